"""What the two later stages share: from the regions to a contour, and to some intervals on it."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.evaluation.budget import BudgetSpent
from lfim_engine.evaluation.evaluations import Evaluations
from lfim_engine.language.features import Condition, Feature
from lfim_engine.model.hooks import is_slow_at
from lfim_engine.search.contour import EFFORT, USUAL_ALPHA, Contour
from lfim_engine.search.local.climb import Aim, climb, is_top, radius_of, scatter
from lfim_engine.search.local.stepping import Search, run, together
from lfim_engine.search.outline import Outline
from lfim_engine.search.profile.intervals import End, Span, Spans
from lfim_engine.search.profile.push import NEAR_ENOUGH
from lfim_engine.search.profile.reach import Outcome, Reach, Side
from lfim_engine.search.regions.regions import Regions
from lfim_engine.space.box import Box, within_any

# Each optional stage may take this share of what is left, so the last one still gets some.
STAGE_SHARE = 0.25
# Optional work stays away from a θ that costs more than this many times the best fit, and
# than the second number times any end of the 90% region.
MOST_WORK = 8
WORK_PAST_ENDS = 2


class Found(NamedTuple):
    contour: Contour
    intervals: list[list[Span]]  # the pieces of each feature's interval, at the usual level
    regions: Regions  # as this stage left them
    stopped: Sequence[Evaluations]  # where tails were left for their cost


class Survey:
    """It follows each region out in the `features`, on a copy of the `regions`."""

    def __init__(self, regions: Regions, features: Sequence[Feature]) -> None:
        self._found = regions.copy()
        self._features = features
        self._regions = self._found.outlines
        self._budget = self._found.budget
        self._steering = self._found.steering
        self._bounds = self._found.bounds
        self._model = self._budget.cache.evaluator.model
        self._domain = self._model.traits.domain
        self._effort = EFFORT[self._model.traits.cost.level]

    def _outline(self) -> None:
        """Each region's ends at the usual level, its very top, and its tails down to the floor."""
        self._found.find_cores(self._features, self._regions)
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
        """The 90% regions have been found whatever they cost, so their ends are not too costly."""
        work_at = self._budget.cache.work_at
        peaks = np.vstack([region.peak.points for region in self._regions])
        ends = [reach.inside.points for region in self._regions for reach in region.core.values()]
        at_peaks = work_at(peaks).max()
        at_ends = work_at(np.vstack([peaks, *ends])).max()
        return max(MOST_WORK * at_peaks, WORK_PAST_ENDS * at_ends)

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

    def _box(self, region: Outline) -> Box:
        box = region.box(self._steering)
        margin = np.array([[-1], [1]]) * np.where(box.width > 0, 0, region.model.errors)
        return Box(self._bounds.clip(box.ends + margin))

    def _searched(self) -> tuple[Box, ...]:
        """Each region's box, out to any end of the window that the user gave."""
        boxes = (self._box(region) for region in self._regions)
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
            regions=tuple(self._box(region) for region in self._regions),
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

    def _known_ends(self, level: float) -> dict[Side, list[Reach]]:
        """The pushes whose level sets hold the interval's, so that their bounds hold for it too.

        They are too wide to count as converged if a much higher peak has been found since.
        """
        known: dict[Side, list[Reach]] = {}
        depth = partial(radius_of, summaries=self._budget.cache.evaluator.layout.residuals)
        for region in (each for each in self._regions if each.level <= level):
            is_close = depth(region.level) - depth(level) < NEAR_ENOUGH
            for side, reach in region.core.items():
                if reach.converged and reach.outcome is Outcome.CLOSED:
                    known.setdefault(side, []).append(reach._replace(converged=is_close))
        return known


def ends_of(intervals: Sequence[Sequence[Span]]) -> list[End]:
    return [end for pieces in intervals for span in pieces for end in span]
