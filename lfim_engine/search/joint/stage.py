"""The joint contour: outline each region in every parameter, fill it, and settle the window."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.evaluation.budget import BudgetSpent
from lfim_engine.evaluation.evaluations import Evaluations
from lfim_engine.evaluation.evaluator import LOW_TAIL
from lfim_engine.language.features import Condition, Feature
from lfim_engine.model.hooks import is_slow_at
from lfim_engine.search.contour import EFFORT, USUAL_ALPHA, Contour
from lfim_engine.search.joint.fill import fill, usual_count
from lfim_engine.search.levels.intervals import End, Span, Spans
from lfim_engine.search.levels.push import NEAR_ENOUGH
from lfim_engine.search.levels.reach import Outcome, Reach
from lfim_engine.search.local import sobol
from lfim_engine.search.local.climb import Aim, climb, is_top, radius_of, scatter
from lfim_engine.search.local.projection import Arena
from lfim_engine.search.local.stepping import Search, evaluation, recorded, run, together
from lfim_engine.search.optional import STAGE_SHARE, most_work
from lfim_engine.search.outline import MOST_PASSES, Outline
from lfim_engine.search.regions.regions import Regions
from lfim_engine.space.box import Box, Face, outward, within_any

# An uneven floor, as Tukey depth has, is sampled at this many points for each parameter if it comes
# within this share of the level. With so many of them above it, it could be above it anywhere.
FLOOR_POINTS = 40
NEAR_THE_LEVEL = 0.8
FLOOR_POCKETS = 2


class Found(NamedTuple):
    contour: Contour
    intervals: list[list[Span]]  # the pieces of each feature's interval, at the usual level
    regions: Regions  # as this stage left them
    stopped: Sequence[Evaluations]  # where tails were left for their cost


class JointSurvey:
    """It works on a copy of the `regions`."""

    def __init__(self, regions: Regions) -> None:
        self._found = regions.copy()
        self._features = regions.parameters
        self._regions = self._found.outlines
        self._budget = self._found.budget
        self._steering = self._found.steering
        self._bounds = self._found.bounds
        self._model = self._budget.cache.evaluator.model
        self._domain = self._model.traits.domain
        self._effort = EFFORT[self._model.traits.cost.level]

    def run(self) -> Found:
        self._outline()
        self._optional(self._fill(region) for region in self._regions)
        for _ in range(MOST_PASSES):
            window = self._settled_window()
            contour = replace(self._contour(window), unexplored=self._unexplored(window))
            found = self._with_intervals(self._with_floor(contour))
            if not self._has_outgrown(found.contour):
                break
        return found

    def _settled_window(self) -> Box:
        self._steering.arena = Arena(self._domain, self._bounds)
        self._find_tails()
        self._add_margins()
        window = Box.around(*(box.ends for box in self._searched()))
        self._steering.arena = Arena(self._domain, window)
        self._optional([self._unusable_points()])
        self._optional(self._edge(window, face) for face in window.faces())
        self._raise_any_error()
        return window

    def _has_outgrown(self, contour: Contour) -> bool:
        """Whether a face that seemed closed has proved plausible. Its region takes those points."""
        seen = contour.evaluations
        high = seen[seen.above_floor & (seen.delta > LOW_TAIL)]
        has_outgrown = False
        for region, box in zip(self._regions, contour.regions, strict=True):
            own = high.within(box)
            for face in box.faces():
                is_fixed = contour.window.ends[face] == self._bounds.ends[face]
                on_edge = own[contour.window.on_face(own.points, face)]
                if on_edge and not is_fixed and region.seemed_closed(face):
                    region.trail.append(on_edge)
                    has_outgrown = True
        return has_outgrown

    def _fill(self, region: Outline) -> Search[None]:
        wanted = self._effort * usual_count(len(self._domain.names)) / np.sqrt(len(self._regions))
        affordable = self._budget.affordable / len(self._regions)
        box = self._found.box_of(region)
        count = int(min(wanted, affordable))
        return region.own(fill(region.evaluations, box, region.model, self._steering.arena, count))

    def _unusable_points(self) -> Search[None]:
        """Where a small sample gave nothing, the full M may not either, and then π is 1."""
        screened = self._found.screened
        screened = screened[within_any(self._searched(), screened.points)]
        points = screened.points[~screened.has_mean]
        if len(points):
            outermost = np.union1d(points.argmin(axis=0), points.argmax(axis=0))
            yield points[outermost]

    def _edge(self, window: Box, face: Face) -> Search[None]:
        """The top of the contour on an edge, which says whether the edge is open."""
        if window.ends[face] == self._domain.limits.ends[face]:
            return
        case = (Condition(Feature.parameter(face[1]), "==", window.ends[face]),)
        seen = self._budget.evaluated().within(window)
        section = seen[window.on_face(seen.points, face)]
        if not section:
            section = yield self._entry(seen, window, face, case)
        if section and section.best().above_floor[0] and len(window.low) > 1:
            section += yield self._peaks_moved_to(window, face)
            yield from self._top(section.best(), case)

    def _peaks_moved_to(self, window: Box, face: Face) -> Array:
        """A push may leave by a low ridge, while a parameter that has no effect keeps the peak."""
        points = np.vstack([region.peak.points for region in self._regions])
        points[:, face[1]] = window.ends[face]
        return points[self._steering.arena.holds(points)]

    def _entry(self, seen: Evaluations, window: Box, face: Face, case: tuple[Condition]) -> Array:
        """The point of a face that lies ahead of the contour."""
        high = seen[seen.above_floor] or seen.best()
        nearest = high[np.argmax(outward(face[0]) * high.points[:, face[1]])]
        frame = self._steering.model_for(nearest).frame
        return self._steering.arena.project(nearest.points, case, frame)

    def _unexplored(self, window: Box) -> dict[Face, float]:
        faces: dict[Face, float] = {}
        fit = self._found.fit
        for region in self._regions:
            for face, reach in (*region.tail.items(), *region.core.items()):
                # Its last point shows that it is open, unless the window has gone on past it.
                is_hidden = not window.on_face(reach.inside.points, face)[0]
                if reach.outcome is Outcome.ENDLESS and is_hidden:
                    faces[face] = max(faces.get(face, 0), float(reach.inside.delta[0] / fit))
        if self._has_unfinished_end():
            return _all_faces(window)
        return faces | self._found.unexplored

    def _with_floor(self, contour: Contour) -> Contour:
        """An uneven floor can rise above the level in pockets, which no residual points to."""
        seen, alpha = contour.evaluations, USUAL_ALPHA
        floor = contour.heights(seen[seen.evaluated & ~seen.above_floor])
        if not (floor.max(initial=0) > NEAR_THE_LEVEL * alpha and floor.min() <= alpha):
            return contour
        points = sobol.across(contour.window, FLOOR_POINTS * contour.dimension)
        points = self._domain.rounded(points)
        points = points[[not is_slow_at(self._model, point) for point in points]]
        sample: list[Evaluations] = []
        self._optional([recorded(evaluation(points), sample)])
        contour = replace(contour, evaluations=self._evaluations(contour.window))
        spread = sum(sample, seen[:0])
        heights = contour.heights(spread[spread.evaluated & ~spread.above_floor])
        if np.count_nonzero(heights > alpha) < FLOOR_POCKETS:
            return contour
        anywhere = {
            face: max(float(heights.max()), contour.unexplored.get(face, 0))
            for face in contour.window.faces()
        }
        return replace(contour, unexplored=anywhere)

    def _with_intervals(self, contour: Contour) -> Found:
        intervals = self._intervals(contour)
        if any(end.open and not end.converged for end in ends_of(intervals)):
            contour = replace(contour, unexplored=_all_faces(contour.window))
            found = self._finished(contour, self._intervals(contour))
            return found._replace(contour=replace(found.contour, converged=False))
        return self._finished(contour, intervals)

    def _outline(self) -> None:
        """Each region's ends at the usual level, its very top, and its tails down to the floor."""
        self._found.find_cores(self._regions)
        self._optional(region.own(self._top(region.peak, ())) for region in self._regions)
        self._find_tails()

    def _find_tails(self) -> None:
        self._optional(each.find_tail(self._features, self._steering) for each in self._regions)

    def _add_margins(self) -> None:
        is_slow = partial(is_slow_at, self._model)
        self._optional(region.add_margin(self._steering, is_slow) for region in self._regions)

    def _optional(self, searches: Iterable[Search[object]]) -> None:
        """A stage that the answers can do without, if the budget is short."""
        with suppress(BudgetSpent), self._budget.at_most(STAGE_SHARE * self._budget.left):
            run(together(searches), self._probe_unless_costly)

    def _probe_unless_costly(self, points: Array) -> Evaluations:
        """To the search that asked, a costly θ seems one at which the simulator gives no answer."""
        if self._model.traits.cost.work_at is None:
            return self._budget.probe(points)
        is_cheap = ~self._is_costly(points)
        layout = self._budget.cache.evaluator.layout
        rows = np.tile(layout.blank_row(), (len(points), 1))
        rows[is_cheap] = self._budget.probe(points[is_cheap]).rows
        return Evaluations(points, rows, layout)

    def _is_costly(self, points: Array) -> Array:
        return self._budget.cache.work_at(points) > self._most_work

    @cached_property
    def _most_work(self) -> float:
        peaks = np.vstack([region.peak.points for region in self._regions])
        ends = [reach.inside.points for region in self._regions for reach in region.core.values()]
        return most_work(self._budget.cache.work_at, peaks, np.vstack([peaks[:0], *ends]))

    def _stopped_by_cost(self) -> list[Evaluations]:
        """The last point of each tail that goes on into costly values."""
        return [
            reach.inside
            for region in self._regions
            for reach in region.tail.values()
            if reach.outcome is Outcome.BLOCKED
            and reach.outside
            and self._is_costly(reach.outside.points)[0]
        ]

    def _top(self, start: Evaluations, case: tuple[Condition, ...]) -> Search[Evaluations]:
        top = yield from climb(start, case, self._steering, Aim(is_top))
        effort = self._effort if top.at.above_floor[0] else 0
        return (yield from scatter(top.at, case, self._steering, is_top, effort)).at

    def _searched(self) -> tuple[Box, ...]:
        """Each region's box, out to any end of the window that the user gave."""
        boxes = (self._found.box_of(region) for region in self._regions)
        return tuple(
            Box(np.where(self._found.is_given, self._bounds.ends, box.ends)) for box in boxes
        )

    def _raise_any_error(self) -> None:
        """An error outside the window came from a mere probe."""
        seen = self._budget.evaluated() + self._found.screened
        seen = seen[within_any(self._searched(), seen.points)]
        for region in self._regions:  # but not one that the region itself ran into
            seen = sum((reach.outside for reach in region.core.values() if reach.outside), seen)
        self._budget.cache.raise_first_error(seen)

    def _evaluations(self, window: Box) -> Evaluations:
        seen = self._budget.evaluated().within(window)
        return seen[seen.evaluated | within_any(self._searched(), seen.points)]

    def _contour(self, window: Box) -> Contour:
        return Contour(
            domain=self._domain,
            window=window,
            evaluations=self._evaluations(window),
            searched=self._searched(),
            n_sims=self._budget.cache.evaluator.method.n_sims,
            regions=tuple(self._found.box_of(region) for region in self._regions),
            models=tuple(self._steering.models),
            effort=self._effort,
        )

    def _has_unfinished_end(self) -> bool:
        outcomes = [reach.outcome for region in self._regions for reach in region.core.values()]
        return Outcome.UNFINISHED in outcomes

    def _finished(self, contour: Contour, intervals: list[list[Span]]) -> Found:
        """The intervals' evaluations join the contour, so that later answers agree with them."""
        is_settled = all(end.converged for end in ends_of(intervals))
        contour = replace(
            contour,
            evaluations=self._evaluations(contour.window),
            models=tuple(self._steering.models),
            converged=is_settled and self._found.is_complete and not self._has_unfinished_end(),
        )
        return Found(contour, intervals, self._found, self._stopped_by_cost())

    def _intervals(self, contour: Contour) -> list[list[Span]]:
        alpha = USUAL_ALPHA
        known = self._known_ends(alpha * contour.fit)
        spans = Spans(contour, self._steering, alpha, known, self._found.is_frugal)
        return run(together(map(spans.of, self._features)), self._budget)

    def _known_ends(self, level: float) -> dict[Face, list[Reach]]:
        """The pushes whose level sets hold the interval's, so that their bounds hold for it too.

        They are too wide to count as converged if a much higher peak has been found since.
        """
        known: dict[Face, list[Reach]] = {}
        depth = partial(radius_of, summaries=self._budget.cache.evaluator.layout.residuals)
        for region in (each for each in self._regions if each.level <= level):
            is_close = depth(region.level) - depth(level) < NEAR_ENOUGH
            for side, reach in region.core.items():
                if reach.converged and reach.outcome is Outcome.CLOSED:
                    known.setdefault(side, []).append(reach._replace(converged=is_close))
        return known


def ends_of(intervals: Sequence[Sequence[Span]]) -> list[End]:
    return [end for pieces in intervals for span in pieces for end in span]


def _all_faces(window: Box) -> dict[Face, float]:
    """As unexplored. Beyond an end that the budget did not reach, a region may bend any way."""
    return dict.fromkeys(window.faces(), 1.0)
