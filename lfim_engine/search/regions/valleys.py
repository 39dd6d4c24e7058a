"""From a known peak to its twins, along the valleys of the misfit.

A twin differs from the peak in some parameter, so that parameter's profile of the misfit falls
again there. Each profile is followed outward by the predictor and corrector steps of numerical
continuation, and descents start where it dips. That needs no guess at a twin's scale.
"""

from collections.abc import Callable

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.evaluation.evaluations import Evaluations
from lfim_engine.search.local import sobol
from lfim_engine.search.local.climb import closest_to_zero
from lfim_engine.search.local.projection import Arena
from lfim_engine.search.local.stepping import Search, together
from lfim_engine.search.regions.coordinates import FARTHEST_COORDINATE, Unconstrained
from lfim_engine.search.regions.descent import HUGE, Descent
from lfim_engine.space.box import Box, Face, outward

# The first stride, in standard errors, is about an interval's width. In a logarithm or a logit it
# is at most the second number.
FIRST_STRIDE = 4.0
LONGEST_FIRST_STRIDE = 0.5
# Strides grow by the first factor. They grow by the second while the gaps are linear in the way
# gone, to within the share, since nothing new has then come into view.
GROWTH = 2.0
STRAIGHT_GROWTH = 6.0
STRAIGHT = 0.05
# A stride that more than doubles a parameter can pass over a dip, so it then grows only slowly.
LONG_STRIDE = 0.8
SLOW_GROWTH = 1.2
MOST_STRIDES = 16
# A valley is followed for at most this many times its peak's size, or its first stride.
FARTHEST = 1e5
# A stride is flat if it moves the summaries by less than their noise, or than this share of their
# gap. So many in a row end a valley, once it is this many times the noise away from its peak.
FLAT = 0.02
MOST_FLAT_STRIDES = 2
CLEAR_OF_PEAK = 3
# A dip lies this many standard deviations below an earlier pass. The lowest few get a start.
DIP = 1.0
MOST_DIPS = 2
# A valley's range ends where less than this share of its change is still to come. That range gets
# so many starts for each parameter.
LEVELLED = 0.05
ACROSS = 2


class Valleys:
    """Those that lead away from one peak, whose `frame` holds steps of one standard error.

    A twin simulates the same data as the peak, so gaps are measured by the spreads at the peak.
    """

    def __init__(
        self,
        peak: Evaluations,
        frame: Array,
        observed: Array,
        arena: Arena,
        is_slow: Callable[[Array], bool],
    ) -> None:
        self._peak = peak
        self._frame = frame
        self._observed = observed
        self._arena = arena
        self._is_slow = is_slow
        self._map = Unconstrained(arena)
        # Without a limit nothing marks a scale, so such a parameter is its own coordinate.
        self._is_unlimited = np.isinf(arena.box.low) & np.isinf(arena.box.high)
        self._spread = np.where(peak.sd[0] > 0, peak.sd[0], 1)

    def starts(self) -> Search[Evaluations]:
        """The dips of each valley; its far end, unless that would lead straight back; and points
        across the range that the valleys cover.
        """
        ways = [(self, face) for face in self._arena.box.faces()]
        ways += [self._towards_zero(j) for j in self._can_change_sign()]
        paths = yield from together(valleys._followed(face) for valleys, face in ways)
        dips, slopes, ends = [], [], self._peak[:0]
        for (valleys, face), path in zip(ways, paths, strict=True):
            dips.append(valleys._dips(path))
            if not valleys._is_straight(path, face[1]):
                ends += path[1:][-1:]
                slopes.append(self._before_it_levels(path, face[1]))
        points = np.vstack([*dips, self._across(slopes)])
        seen = yield points[[not self._is_slow(point) for point in points]]
        return seen[seen.has_mean] + ends

    def _can_change_sign(self) -> list[int]:
        """The parameters that are clear of 0 at the peak, and could pass it."""
        box = self._arena.box
        is_clear = np.abs(self._peak.point) > FIRST_STRIDE * np.linalg.norm(self._frame, axis=1)
        can_pass = (box.low < 0) & (box.high > 0) & ~self._arena.domain.whole
        return np.flatnonzero(is_clear & can_pass).tolist()

    def _towards_zero(self, j: int) -> tuple["Valleys", Face]:
        """Even strides step over a twin of a far smaller size. With 0 as a limit, they shrink."""
        face = (int(self._peak.point[j] < 0), j)
        arena = Arena(self._arena.domain, self._arena.box.moved(face, 0))
        return Valleys(self._peak, self._frame, self._observed, arena, self._is_slow), face

    def _before_it_levels(self, path: Evaluations, held: int) -> Array:
        """The peak, with the held parameter at each of its values up to there."""
        gaps = self._gaps(path)
        to_go = np.linalg.norm(gaps - gaps[-1], axis=1)
        points = path.points[to_go > LEVELLED * to_go.max()]
        return np.where(np.arange(points.shape[1]) == held, points, self._peak.point)

    def _across(self, slopes: list[Array]) -> Array:
        """Where valleys bend or level off, they show the range in which each parameter matters. A
        twin that no valley leads to, as when labels are switched, still lies in that range.
        """
        span = Box.around(self._map.of(np.vstack([self._peak.points, *slopes])))
        count = ACROSS * len(span.low) * bool(slopes)
        points = self._map.points(sobol.across(span, count))
        return points[self._arena.holds(points)]

    def _followed(self, face: Face) -> Search[Evaluations]:
        """Points along the profile of one parameter, one way, with the peak first."""
        held = face[1]
        path = self._peak
        home = self._coordinates(path.point)
        stride = self._first_stride(face)
        corrector = Descent(path, self._observed, self._arena, peak=self._peak, held=held)
        farthest = FARTHEST * max(abs(home[held]), abs(stride[held]))
        flat_strides = 0
        for _ in range(MOST_STRIDES):
            last = self._coordinates(path.points[-1])
            point = self._points(last + stride)
            if point[held] == path.points[-1, held]:  # a whole number, or a limit
                stride *= GROWTH
                continue
            if self._is_slow(point):
                break
            predicted = yield point[None]
            if not predicted.has_mean[0]:
                break
            path += yield from corrector.corrected(predicted)
            is_flat = self._is_flat(path)
            flat_strides = flat_strides + 1 if is_flat and self._has_left_the_peak(path) else 0
            if flat_strides == MOST_FLAT_STRIDES:
                return path[:-1]
            here = self._coordinates(path.points[-1])
            if abs(here[held] - home[held]) > farthest:
                break
            stride = (here - last) * self._growth(path, held, is_flat)
            # A parameter that has lost its effect would only drift, so it goes back to the peak's.
            stride = np.where(corrector.is_idle, home - here, stride)
        return path

    def _first_stride(self, face: Face) -> Array:
        side, held = face
        along = self._frame @ self._frame[held] / np.linalg.norm(self._frame[held])
        rate = np.where(self._is_unlimited, 1, self._map.rate(self._peak.point))
        stride = outward(side) * FIRST_STRIDE * along / np.where(rate > 0, rate, 1)
        longest = np.abs(stride[~self._is_unlimited]).max(initial=0)
        return stride / max(1, longest / LONGEST_FIRST_STRIDE)

    def _growth(self, path: Evaluations, held: int, is_flat: bool) -> float:
        growth = STRAIGHT_GROWTH if self._is_straight(path, held) else GROWTH
        stride = np.ptp(self._coordinates(path.points[-2:])[:, held])
        if self._is_unlimited[held] or is_flat or growth * stride < LONG_STRIDE:
            return growth
        return max(LONG_STRIDE / stride, SLOW_GROWTH)

    def _is_straight(self, path: Evaluations, held: int) -> bool:
        """Whether its last stride kept the gaps in proportion to the way gone."""
        if len(path) < 3:
            return False
        first, before, after = self._coordinates(path.points[[0, -2, -1]])[:, held]
        gaps = self._gaps(path)
        bend = np.linalg.norm(gaps[-1] * (before - first) - gaps[-2] * (after - first))
        return bool(bend < STRAIGHT * np.linalg.norm(gaps[-1]) * abs(before - first))

    def _is_flat(self, path: Evaluations) -> bool:
        """Of its last stride."""
        before, after = self._gaps(path[-2:])
        least = max(self._noise(path), FLAT * float(np.linalg.norm(after)))
        return bool(np.linalg.norm(after - before) < least)

    def _has_left_the_peak(self, path: Evaluations) -> bool:
        gaps = self._gaps(path)
        return bool(np.linalg.norm(gaps[-1] - gaps[0]) > CLEAR_OF_PEAK * self._noise(path))

    def _noise(self, path: Evaluations) -> float:
        """That of one simulation at its end."""
        return float(np.linalg.norm(np.minimum(path.sd[-1], HUGE * self._spread) / self._spread))

    def _dips(self, path: Evaluations) -> Array:
        """A stride can step over a twin, so each is judged by its closest approach to the data."""
        gaps = self._gaps(path)
        shares, closest = closest_to_zero(gaps[:-1], gaps[1:])
        passes = np.maximum.accumulate(np.linalg.norm(gaps[:-1], axis=1))
        beside = np.concatenate([[0], closest, [np.inf]])
        is_dip = (closest < beside[:-2]) & (closest <= beside[2:]) & (closest < passes - DIP)
        dips = np.flatnonzero(is_dip)
        dips = dips[np.argsort(closest[dips])[:MOST_DIPS]]
        places = self._coordinates(path.points)
        return self._points(places[dips] + shares[dips, None] * np.diff(places, axis=0)[dips])

    def _gaps(self, path: Evaluations) -> Array:
        with np.errstate(over="ignore"):
            return np.clip((path.mean - self._observed) / self._spread, -HUGE, HUGE)

    def _coordinates(self, points: Array) -> Array:
        return np.where(self._is_unlimited, points, self._map.of(points))

    def _points(self, coordinates: Array) -> Array:
        farthest = np.sinh(FARTHEST_COORDINATE)
        own = self._arena.domain.rounded(np.clip(coordinates, -farthest, farthest))
        return np.where(self._is_unlimited, own, self._map.points(coordinates))
