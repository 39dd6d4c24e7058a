"""From the regions' peaks to the contour of one quantity, as MINUIT's minos goes from migrad."""

import itertools
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.evaluation.budget import Budget, BudgetSpent
from lfim_engine.evaluation.evaluations import Evaluations
from lfim_engine.language.bounds import range_of
from lfim_engine.language.claims import cases_inside
from lfim_engine.language.features import Condition, Feature
from lfim_engine.model.hooks import is_slow_at
from lfim_engine.search.contour import USUAL_ALPHA, Contour
from lfim_engine.search.levels.exclusion import not_excluded
from lfim_engine.search.levels.intervals import Span, runs_off
from lfim_engine.search.local.climb import Aim, climb, is_top
from lfim_engine.search.local.linear import EXACT_RANGE, Steering
from lfim_engine.search.local.projection import Arena
from lfim_engine.search.local.stepping import Search, evaluation, run, together
from lfim_engine.search.optional import STAGE_SHARE, most_work
from lfim_engine.search.profile.curve import Branch, Curve
from lfim_engine.search.profile.ladder import Ladder, Stop
from lfim_engine.search.profile.ridge import settled
from lfim_engine.search.profile.shoulders import shoulders
from lfim_engine.search.profile.track import LEEWAY, Track, Witnesses
from lfim_engine.search.regions.regions import bounds_of
from lfim_engine.search.regions.screen import STEERING_SIZES
from lfim_engine.space.box import Box

# The window leaves each parameter this many standard errors of room around the ridges.
ROOM = 4.0
# So many witnesses to other ridges are heard. If a clear one is left, the profile does not serve.
MOST_WITNESSES = 8


class Profile(NamedTuple):
    contour: Contour
    branches: tuple[Branch, ...]
    interval: list[Span]  # its pieces, at the usual level
    stops: Sequence[Stop | None] = (None, None)  # why each branch ended


def unfinished(peaks: Contour, feature: Feature) -> Profile:
    """One that has ruled nothing out."""
    point = peaks.evaluations.best().points
    level = np.nan_to_num(feature(point))
    walls = range_of(feature.tree, peaks.domain.limits.ends)
    branches = tuple(
        Branch(sign, level, np.ones(1), point, wall, is_at_wall=False, converged=False)
        for sign, wall in zip((-1, 1), walls, strict=True)
    )
    contour = replace(peaks, converged=False)
    curve = Curve(contour, feature, branches, is_exact=False)
    return Profile(contour, branches, run(curve.spans(USUAL_ALPHA), contour.estimate))


class ProfileSearch:
    """`budget` evaluates under the feature's own focus, and the `peaks` may be under another.

    It serves only where the ridges stay clear of the window's edges, and of any θ at which the
    simulator gives up. What those mean for an interval shows only in a region's whole outline.
    """

    def __init__(self, peaks: Contour, feature: Feature, budget: Budget, given: Array) -> None:
        self._peaks = peaks
        self._feature = feature
        self._budget = budget
        self._is_given = ~np.isnan(given)
        self._arena = Arena(peaks.domain, bounds_of(peaks.domain, given))
        self._steering = Steering(self._arena)
        self._tracks: list[Track] = []

    @property
    def _ladders(self) -> list[Ladder]:
        return [ladder for track in self._tracks for ladder in track.ladders]

    def run(self) -> Profile | None:
        """None if it does not serve."""
        if self._feature.parameters & self._peaks.unfinished:
            return unfinished(self._peaks, self._feature)
        peaks = [self._peaks.evaluations.within(box).best() for box in self._peaks.regions]
        distinct = {tuple(peak.point): peak for peak in peaks}.values()
        try:
            found = run(together(map(self._summits, distinct)), self._budget.probe)
        except BudgetSpent:
            return unfinished(self._peaks, self._feature)
        summits = list(itertools.chain(*found))
        values = [self._feature(each.points)[0] + each.radius[0] for each in summits]
        if not np.isfinite(values).all():
            return None
        self._follow(summits)
        try:
            if not self._has_every_ridge():
                return None
        except BudgetSpent:
            return unfinished(self._peaks, self._feature)
        self._follow_tails(np.vstack([each.points for each in summits]))
        if any(ladder.stop is Stop.LOST for ladder in self._ladders) or self._meets_the_window():
            return None
        try:
            gaps = run(self._gaps(), self._budget.probe)
        except BudgetSpent:
            return unfinished(self._peaks, self._feature)
        return self._profile(gaps) if gaps is not None and self._is_usable() else None

    def _summits(self, peak: Evaluations) -> Search[list[Evaluations]]:
        here = yield from evaluation(peak.points)
        model = self._peaks.steering().model_for(peak)
        if np.array_equal(here.rows, peak.rows):  # the ranking is the same
            self._steering.models.append(model)
        elif np.isfinite(here.radius[0]):
            yield from self._steering.measure_first(here, model.frame, self._peaks.n_sims)
        top = (yield from climb(here, (), self._steering, Aim(is_top))).at
        if not top.above_floor[0]:
            return [top]
        others = yield from shoulders(top, self._feature, self._steering, self._peaks.n_sims)
        return [top, *others]

    def _follow(self, starts: Sequence[Evaluations]) -> None:
        """New tracks, down to the usual level whatever that costs."""
        size = self._peaks.n_sims
        self._tracks += [Track(self._feature, start, self._steering, size) for start in starts]
        usual = self._usual_level()
        with suppress(BudgetSpent):
            searches = [ladder.down_to(usual, lambda _: False) for ladder in self._ladders]
            run(together(searches), self._budget.probe)

    def _has_every_ridge(self) -> bool:
        if any(ladder.stop is Stop.LOST for ladder in self._ladders):
            return False
        witnesses = Witnesses(self._peaks, self._feature, self._steering)
        for _ in range(MOST_WITNESSES):
            if (witness := witnesses.strongest(self._tracks)) is None:
                return True
            if start := run(witnesses.heard(witness[0], self._tracks), self._budget.probe):
                self._follow([start])
        return (witness := witnesses.strongest(self._tracks)) is None or witness[1] < LEEWAY

    def _follow_tails(self, summits: Array) -> None:
        """As far as is affordable. Regions below the usual level may cost as much as all else.

        Wild simulations leave such low shelves, which can go on without end.
        """
        work_at = self._budget.cache.work_at
        most = most_work(work_at, summits, self._points())

        def follow(tracks: list[Track], amount: float) -> None:
            searches = [
                ladder.down_to(0, lambda point: work_at(point[None])[0] > most)
                for track in tracks
                for ladder in track.ladders
            ]
            with suppress(BudgetSpent), self._budget.at_most(amount):
                run(together(searches), self._budget.probe)

        low = [track for track in self._tracks if track.rungs.delta.max() <= self._usual_level()]
        with self._budget.at_most(STAGE_SHARE * self._budget.left):
            follow([track for track in self._tracks if track not in low], np.inf)
            follow(low, self._budget.spent)

    def _usual_level(self) -> float:
        return USUAL_ALPHA * max(track.rungs.delta.max() for track in self._tracks)

    def _gaps(self) -> Search[Evaluations | None]:
        """The tops of the sets on which the feature has no value; None if one was not settled."""
        domain, steering = self._arena.domain, self._steering
        found = self._budget.evaluated()[:0]
        undefined = cases_inside(self._feature.undefined_where(), domain.limits.ends, domain.whole)
        for case, ladder in itertools.product(undefined, self._ladders):
            high = ladder.rungs[ladder.rungs.above_floor] or ladder.rungs[0]
            model = steering.model_for(high[-1])
            entries = self._arena.project(high.points[[0, -1]], case, model.frame)
            if not len(entries):
                if not_excluded(case, domain, high.point, model.frame):
                    return None
                continue
            start = (yield entries).best()
            top = yield from settled(start, case, steering, Aim(is_top), EXACT_RANGE, model)
            if not top.converged:
                return None
            found += top.at[top.at.above_floor]
        return found

    def _points(self) -> Array:
        return np.vstack([ladder.rungs.points for ladder in self._ladders])

    def _meets_the_window(self) -> bool:
        """Whether a ridge leaves it by any face but the quantity's own."""
        box, limits = self._arena.box, self._arena.domain.limits
        high = np.vstack([each.rungs.points[each.rungs.above_floor] for each in self._ladders])
        edges = [face for face in box.faces() if box.ends[face] != limits.ends[face]]
        others = [face for face in edges if face[1] != self._feature.index]
        return any(box.on_face(high, face).any() for face in others)

    def _window(self, with_room: Array) -> Box:
        """Around the ridges, and out to any end that the user gave."""
        room = ROOM * np.max([model.errors for model in self._peaks.models], axis=0) * with_room
        ends = Box.around(self._points()).ends + np.outer([-1, 1], room)
        outer = np.array([np.floor(ends[0]), np.ceil(ends[1])])
        ends = np.where(self._arena.domain.whole, outer, ends)
        return Box(np.where(self._is_given, self._arena.box.ends, self._arena.box.clip(ends)))

    def _is_usable(self) -> bool:
        """By all that was simulated there, and by a small sample where a ridge meets each edge."""
        domain = self._arena.domain
        window = self._window(np.arange(len(domain.names)) != self._feature.index)
        for seen in (self._budget.evaluated(), self._peaks.evaluations):
            if not seen.within(window).evaluated.all():
                return False
        edges = [face for face in window.faces() if window.ends[face] != domain.limits.ends[face]]
        points = [window.ends[:0]]
        for ladder, face in itertools.product(self._ladders[::2], edges):
            case = (Condition(Feature.parameter(face[1]), "==", window.ends[face]),)
            frame = self._peaks.steering().nearest(ladder.rungs.point).frame
            points.append(Arena(domain, window).project(ladder.rungs.points[:1], case, frame))
        model = self._budget.cache.evaluator.model
        cheap = [point for point in np.vstack(points) if not is_slow_at(model, point)]
        with suppress(BudgetSpent):
            places = np.reshape(cheap, (-1, len(domain.names)))
            return bool(self._budget.probe(places, STEERING_SIZES[0]).has_mean.all())
        return True

    def _profile(self, gaps: Evaluations) -> Profile:
        window = self._window(np.ones(len(self._arena.box.low)))
        seen = self._budget.evaluated().within(window)
        contour = replace(
            self._peaks,
            window=window,
            evaluations=seen[seen.evaluated],
            regions=(window,),
            searched=(),
            unexplored={},
            models=tuple(self._steering.models),
        )
        branches = tuple(_branches(self._tracks, contour, self._feature, gaps))
        curve = Curve(contour, self._feature, branches, is_exact=True)
        interval = run(curve.spans(USUAL_ALPHA), self._budget)
        converged = all(end.converged for span in interval for end in span)
        stops = [ladder.stop for ladder in self._ladders]
        return Profile(replace(contour, converged=converged), branches, interval, stops)


def _branches(
    tracks: Sequence[Track], contour: Contour, feature: Feature, gaps: Evaluations
) -> Iterator[Branch]:
    """The two of a track share the height of its summit, and the highest summit has π = 1."""
    halves = [list(track.halves(contour.heights)) for track in tracks]
    summits = np.array([max(heights[0] for *_, heights in each) for each in halves])
    summits[summits == summits.max()] = 1
    for track, both, summit in zip(tracks, halves, summits, strict=True):
        for ladder, (levels, points, heights) in zip(track.ladders, both, strict=True):
            is_pole = [runs_off(feature, ladder.sign, each[None], contour) for each in gaps.points]
            yield Branch(
                ladder.sign,
                levels,
                np.array([summit, *heights[1:]]),
                points,
                ladder.wall,
                is_at_wall=ladder.stop is Stop.WALL,
                converged=ladder.stop is not None,
                gap=float(contour.heights(gaps).max(initial=0)),
                pole=float(contour.heights(gaps)[is_pole].max(initial=0)),
            )
