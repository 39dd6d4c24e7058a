"""The values that a feature takes on a level set {π > α}."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.evaluation.evaluations import Evaluations
from lfim_engine.language.features import Condition, Feature
from lfim_engine.search.contour import Contour
from lfim_engine.search.edges import Edges
from lfim_engine.search.levels.ends import Ends
from lfim_engine.search.levels.exclusion import not_excluded
from lfim_engine.search.levels.heights import Heights
from lfim_engine.search.levels.reach import EXACT, LevelSet, Outcome, Reach
from lfim_engine.search.local.linear import Steering
from lfim_engine.search.local.projection import ON_BOUNDARY
from lfim_engine.search.local.stepping import Search, recorded, together
from lfim_engine.search.pieces import pieces_of, up_to_neighbours
from lfim_engine.space.box import Face, outward

# The ends that face a gap between pieces get this share of the random steps.
INNER_EFFORT = 0.25
# Pieces are one if a push gets across this share of the gap.
MOST_OF_A_GAP = 0.98
# A feature is tried at zero when it has come within this share of its range of it.
NEAR_ZERO = 0.02
# A feature has a pole if it keeps this share of its rise at each of these shares of the window.
POLE_STEPS = (1e-3, 1e-5, 1e-7)
POLE_RISE = 0.9


class End(NamedTuple):
    value: float
    open: bool = False
    converged: bool = True


class Span(NamedTuple):
    low: End
    high: End


class Spans:
    """`known` holds earlier ends of the features, to fall back on when the budget is spent.

    If the search `is_frugal`, the ends of a level set in one piece are forecast before any push.
    """

    def __init__(
        self,
        contour: Contour,
        steering: Steering,
        alpha: float,
        known: Mapping[Face, Sequence[Reach]] | None = None,
        is_frugal: bool = False,
    ) -> None:
        self._contour = contour
        self._steering = steering
        self._alpha = alpha
        self._known = known or {}
        self._edges = Edges(contour)
        self._heights = Heights(contour, self._edges, steering)
        level_set = LevelSet(lambda seen: contour.heights(seen) > alpha, alpha * contour.fit)
        self._pieces = pieces_of(contour, alpha)
        if contour.is_table:
            self._pieces = [up_to_neighbours(piece, contour) for piece in self._pieces]
        self._trail = [contour.evaluations]
        among = contour.n_sims if is_frugal and len(self._pieces) == 1 else None
        self._ends = Ends(self._trail, level_set, steering, among)

    def of(self, feature: Feature) -> Search[list[Span]]:
        """The pieces of a feature's interval, from left to right. None if it has no value."""
        groups = _overlapping(self._pieces, feature)
        # For each end, the nearest value of the next piece that way.
        ranges = [(values.min(), values.max()) for values in (feature(g.points) for g in groups)]
        below = [-np.inf, *(high for _, high in ranges)]
        above = [*(low for low, _ in ranges[1:]), np.inf]
        searches = [
            self._end(group, feature, side, (below, above)[side][index])
            for index, group in enumerate(groups)
            for side in (0, 1)
        ]
        ends = yield from recorded(together(searches), self._trail)
        spans = sorted(Span(*pair) for pair in zip(ends[::2], ends[1::2], strict=True))
        is_whole = feature.index is not None and self._contour.domain.whole[feature.index]
        # Where the search left both sides of a parameter unexplored, it did the gaps too.
        unexplored = [j for (_, j), top in self._contour.unexplored.items() if top > self._alpha]
        is_unsure = any(unexplored.count(j) == 2 for j in unexplored)
        gap = np.inf if is_unsure else float(is_whole)
        return merged(spans, gap)

    def _end(
        self, inside: Evaluations, feature: Feature, side: int, neighbour: float
    ) -> Search[End]:
        sign = outward(side)
        beyond = self._edges.farthest(inside.points, feature, sign, self._alpha)
        if beyond == np.inf:
            return End(sign * np.inf, open=True)
        if (yield from self._has_pole(feature, sign)):
            return End(sign * np.inf)
        # An end that faces another piece must not leap over the gap.
        farthest = float((sign * feature(inside.points)).max())
        wall = farthest + MOST_OF_A_GAP * (sign * float(neighbour) - farthest)
        share = INNER_EFFORT if np.isfinite(wall) else 1
        precision = EXACT._replace(effort=share * self._contour.effort)
        earlier = () if feature.index is None else self._known.get((side, feature.index), ())
        reaches = yield from self._ends.reaches(feature, sign, precision, inside, wall, earlier)
        reach = max(reaches, key=lambda reach: sign * reach.bound)
        reached = sign * feature(reach.inside.points)[0]
        if np.isclose(reached, wall, rtol=ON_BOUNDARY, atol=0) or reached > wall:
            return End(neighbour)
        if any(each.outcome in (Outcome.UNFINISHED, Outcome.ENDLESS) for each in reaches):
            limit = self._limit(feature, side, reach.inside)
            return End(limit, open=True, converged=all(each.converged for each in reaches))

        last = np.vstack([each.inside.points for each in reaches])  # a push may have met an edge
        beyond = max(beyond, self._edges.farthest(last, feature, sign, self._alpha))
        if beyond > sign * reach.bound:
            return End(sign * beyond, open=True)
        if feature.index is not None and self._contour.domain.whole[feature.index]:
            # The last whole number before the level that failed.
            last_whole = np.ceil(sign * reach.bound) - (reach.outside is not None)
            return End(sign * last_whole, converged=reach.converged)
        bound = yield from self._or_zero(reach.bound, feature, sign, inside)
        return End(bound, converged=reach.converged)

    def _limit(self, feature: Feature, side: int, inside: Evaluations) -> float:
        """A parameter's limit. An expression's is infinite, or zero if it never passes that."""
        if feature.index is not None:
            return float(self._contour.domain.limits.ends[side, feature.index])
        sign = outward(side)
        past_zero = (Condition(feature, ">", sign=sign),)
        frame = self._steering.model_for(inside).frame
        boxes = not_excluded(past_zero, self._contour.domain, inside.point, frame)
        return sign * np.inf if boxes else 0.0

    def _has_pole(self, feature: Feature, sign: int) -> Search[bool]:
        """Whether the feature runs off to infinity at a plausible point, as g/k does at k = 0."""
        for condition in feature.undefined_where():
            case = (Condition(condition.feature, "=="),)
            found = yield from self._heights.over([case])
            if found.value > self._alpha:
                at = found.at or self._contour.evaluations.best()
                frame = self._steering.model_for(at).frame
                pole = self._edges.space.project(at.points, case, frame)
                if runs_off(feature, sign, pole if len(pole) else at.points, self._contour):
                    return True
        return False

    def _or_zero(
        self, bound: float, feature: Feature, sign: int, inside: Evaluations
    ) -> Search[float]:
        """A square or an absolute value turns round at zero, which levels near but never hit."""
        values = feature(inside.points)
        near = NEAR_ZERO * np.ptp(values[np.isfinite(values)]) if feature.index is None else 0
        if not 0 < abs(bound) < near:
            return bound
        if sign * bound > 0:  # a bound past zero is needless if the feature cannot get there
            past = yield from self._heights.over([(Condition(feature, ">", sign=sign),)])
            return bound if past.value > self._alpha else 0.0
        cases = [(Condition(feature, "=="),), *((each,) for each in feature.undefined_where())]
        for found in (yield from together(self._heights.over([case]) for case in cases)):
            # A root loses its value at zero, but a ratio loses it at a pole, which is far from it.
            is_pole = found.at and abs(feature(found.at.points)[0]) > abs(bound)
            if found.value > self._alpha and not is_pole:
                return 0.0
        return bound


def runs_off(feature: Feature, sign: int, pole: Array, contour: Contour) -> bool:
    """Whether it grows without bound that way, as θ nears a point where it has no value."""
    steps = np.vstack([np.diag(contour.window.width), -np.diag(contour.window.width)])
    limits = contour.domain.limits
    far, near, nearer = (sign * feature(limits.clip(pole + share * steps)) for share in POLE_STEPS)
    with np.errstate(invalid="ignore"):
        return bool(((near > far) & (nearer - near > POLE_RISE * (near - far))).any())


def _overlapping(pieces: Sequence[Evaluations], feature: Feature) -> list[Evaluations]:
    """The points where the feature has a value, in groups whose ranges of it do not overlap."""
    defined = [piece[~np.isnan(feature(piece.points))] for piece in pieces]
    groups: list[Evaluations] = []
    for piece in sorted(filter(None, defined), key=lambda piece: feature(piece.points).min()):
        if groups and feature(piece.points).min() <= feature(groups[-1].points).max():
            groups[-1] += piece
        else:
            groups.append(piece)
    return groups


def merged(spans: Sequence[Span], gap: float) -> list[Span]:
    """Joined wherever they are no more than `gap` apart."""
    merged = list(spans[:1])
    for span in spans[1:]:
        last = merged[-1]
        if span.low.value > last.high.value + gap:
            merged.append(span)
        else:
            merged[-1] = Span(last.low, max(last.high, span.high))
    return merged
