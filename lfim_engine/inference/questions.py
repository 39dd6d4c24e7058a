"""Putting one question to a contour: with its simulator and a budget, or by interpolation."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.evaluation.budget import Budget, BudgetSpent
from lfim_engine.evaluation.cache import EvaluationCache
from lfim_engine.evaluation.evaluations import Evaluations
from lfim_engine.inference.answers import Interval
from lfim_engine.language.claims import Case
from lfim_engine.language.features import Feature
from lfim_engine.search import tuning
from lfim_engine.search.contour import Contour
from lfim_engine.search.joint.mesh import Refinement
from lfim_engine.search.joint.plane import Patch, Plane
from lfim_engine.search.local.stepping import Search, evaluation, run, together
from lfim_engine.search.profile.edges import Edges
from lfim_engine.search.profile.forecast import is_frugal
from lfim_engine.search.profile.heights import Height, Heights
from lfim_engine.search.profile.intervals import End, Span, Spans
from lfim_engine.search.profile.marginal import Profile

T = TypeVar("T")
# For an ordinary simulator, a map adds so many places. A profile adds fewer, since each takes a
# climb of about this many evaluations.
MAP_PLACES = 480
PROFILE_PLACES = 280
CLIMB = 4
WITH_PILOTS = 0.6  # of those places, since each then costs twice as much or more


class Questions:
    """Each starts afresh from the contour, so none depends on another."""

    def __init__(self, contour: Contour, cache: EvaluationCache | None, budget: int | None) -> None:
        self._contour = contour
        self._cache = cache
        self._allowance = np.inf if budget is None else int(tuning.QUESTION_SHARE * budget)

    def at(self, point: Array) -> Evaluations | None:
        """None if the budget cannot pay for even one θ."""
        try:
            return self._run(evaluation(point[None]))
        except BudgetSpent:
            return None

    def assumed_at(self, point: Array) -> float:
        """The height that claims and intervals give a θ outside the window."""
        contour = self._contour
        edges = Edges(contour)
        stand_in = edges.stand_ins(point[None])
        with_faces = contour.unexplored.items()
        unexplored = [height for face, height in with_faces if edges.are_past(point[None], face)[0]]
        return max([float(contour.heights(contour.estimate(stand_in))[0]), *unexplored])

    def height(self, cases: Sequence[Case]) -> Height:
        contour = self._contour
        return self._run(Heights(contour, Edges(contour), contour.steering()).over(cases))

    def spans(self, feature: Feature, alpha: float, share: float = 1) -> list[Span]:
        contour = self._contour
        is_short = self._cache is not None and is_frugal(share * self._affordable, ends=2)
        spans = Spans(contour, contour.steering(), alpha, is_frugal=is_short)
        return self._run(spans.of(feature), share)

    def meshes(self, plane: Plane) -> tuple[dict[Patch, Evaluations], bool]:
        """The best θ at places all over a map, and whether their heights are interpolated."""
        contour = self._contour
        patches = plane.patches(contour)
        is_profile = contour.dimension > 2
        places = (PROFILE_PLACES if is_profile else MAP_PLACES) * contour.effort
        if self._cache and self._cache.evaluator.usual_cost > contour.n_sims:
            places *= WITH_PILOTS
        each = round(places / np.sqrt(max(len(patches), 1)))
        search = together(Refinement(contour, patch).tops(each) for patch in patches)
        cost = each * len(patches) * (CLIMB if is_profile else 1)
        is_real = self._cache is not None and cost <= self._affordable
        tops = self._run(search) if is_real else run(search, contour.estimate)
        return dict(zip(patches, tops, strict=True)), not (is_real or contour.is_table)

    def profile(self, search: Callable[[], Search[Profile]]) -> tuple[Profile, bool]:
        """With whether it is interpolated, as it is when the budget cannot pay for it."""
        if self._cache is not None:
            levels = 2 * tuning.MARGINAL_LEVELS * (self._contour.dimension - 1)
            if levels <= self._affordable:
                try:
                    return self._run(search()), False
                except BudgetSpent:
                    pass
        return run(search(), self._contour.estimate), not self._contour.is_table

    @property
    def _affordable(self) -> float:
        """About how many values of θ one question may evaluate."""
        assert self._cache is not None
        return self._allowance / self._cache.evaluator.usual_cost

    def _run(self, search: Search[T], share: float = 1) -> T:
        if self._cache is None:
            return run(search, self._contour.estimate)
        self._cache.wake()
        try:
            return run(
                search, Budget(self._cache, share * self._allowance, self._contour.free_rows)
            )
        finally:
            self._cache.rest()


def kept_within(spans: Sequence[Span], wider: Interval) -> list[Span]:
    """An end that was not found goes no farther than that of an interval at a higher level."""

    def kept(end: End) -> End:
        if not end.converged and end.value < wider.low:
            return End(wider.low, wider.open_low, converged=False)
        if not end.converged and end.value > wider.high:
            return End(wider.high, wider.open_high, converged=False)
        return end

    return [Span(kept(span.low), kept(span.high)) for span in spans]


def interval_of(spans: Sequence[Span], limits: Array | None, converged: bool) -> Interval:
    """`limits` are those of a bare parameter. Unless the search `converged`, an open end says
    nothing of the contour.
    """
    low, high = spans[0].low, spans[-1].high
    return Interval(
        float(low.value) + 0.0,  # never −0
        float(high.value) + 0.0,
        bool(low.open),
        bool(high.open),
        pieces=tuple((float(span.low.value) + 0.0, float(span.high.value) + 0.0) for span in spans),
        low_is_limit=limits is not None and bool(low.value == limits[0]),
        high_is_limit=limits is not None and bool(high.value == limits[1]),
        low_is_unfinished=bool(not low.converged or (low.open and not converged)),
        high_is_unfinished=bool(not high.converged or (high.open and not converged)),
    )
