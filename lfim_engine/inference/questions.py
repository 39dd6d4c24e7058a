"""Putting one question to a contour: with its simulator and a budget, or by interpolation."""

from collections.abc import Sequence
from contextlib import suppress
from typing import TypeVar

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.evaluation.budget import Budget, BudgetSpent
from lfim_engine.evaluation.cache import EvaluationCache
from lfim_engine.evaluation.evaluations import Evaluations
from lfim_engine.inference.answers import Interval, Marginal, Surface
from lfim_engine.language.claims import Case
from lfim_engine.language.features import Feature
from lfim_engine.language.quantities import Range
from lfim_engine.search.contour import Contour
from lfim_engine.search.edges import Edges
from lfim_engine.search.joint import picture
from lfim_engine.search.joint.mesh import Refinement
from lfim_engine.search.joint.plane import Patch, Plane, known_points
from lfim_engine.search.levels.forecast import is_frugal
from lfim_engine.search.levels.heights import Height, Heights
from lfim_engine.search.levels.intervals import End, Span, Spans
from lfim_engine.search.levels.marginal import MARGINAL_LEVELS, marginal
from lfim_engine.search.local.stepping import Search, evaluation, run, together
from lfim_engine.search.profile.curve import Branch, Curve

# A later question may add this share of the budget.
QUESTION_SHARE = 0.2
T = TypeVar("T")
# For an ordinary simulator, a map adds so many places. A profile adds fewer, since each takes a
# climb of about this many evaluations.
MAP_PLACES = 480
PROFILE_PLACES = 280
CLIMB = 4
WITH_PILOTS = 0.6  # of those places, since each then costs twice as much or more


def allowance(budget: int | None) -> float:
    return np.inf if budget is None else int(QUESTION_SHARE * budget)


class Questions:
    """Each starts afresh from the contour, so none depends on another."""

    def __init__(self, contour: Contour, cache: EvaluationCache | None, budget: int | None) -> None:
        self.contour = contour
        self._cache = cache
        self._allowance = allowance(budget)

    def at(self, point: Array) -> Evaluations | None:
        """None if the budget cannot pay for even one θ."""
        try:
            return self._run(evaluation(point[None]))
        except BudgetSpent:
            return None

    def assumed_at(self, point: Array) -> float:
        """The height that claims and intervals give a θ outside the window."""
        contour = self.contour
        edges = Edges(contour)
        stand_in = edges.stand_ins(point[None])
        with_faces = contour.unexplored.items()
        unexplored = [height for face, height in with_faces if edges.are_past(point[None], face)[0]]
        return max([float(contour.heights(contour.estimate(stand_in))[0]), *unexplored])

    def height(self, cases: Sequence[Case]) -> Height:
        contour = self.contour
        return self._run(Heights(contour, Edges(contour), contour.steering()).over(cases))

    def spans(self, feature: Feature, alpha: float, share: float = 1) -> list[Span]:
        contour = self.contour
        is_short = self._cache is not None and is_frugal(share * self._affordable, ends=2)
        spans = Spans(contour, contour.steering(), alpha, is_frugal=is_short)
        return self._run(spans.of(feature), share)

    def _meshes(self, plane: Plane) -> tuple[dict[Patch, Evaluations], bool]:
        """The best θ at places all over a map, and whether their heights are interpolated."""
        contour = self.contour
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

    @property
    def affords_marginal(self) -> bool:
        levels = 2 * MARGINAL_LEVELS * (self.contour.dimension - 1)
        return self._cache is not None and levels <= self._affordable

    def marginal(self, feature: Feature) -> Marginal:
        """It is interpolated if the budget cannot pay for it."""
        contour = self.contour
        if self.affords_marginal:
            with suppress(BudgetSpent):
                values, heights, converged = self._run(marginal(contour, feature))
                return Marginal(values, heights, converged and contour.converged)
        values, heights, converged = run(marginal(contour, feature), contour.estimate)
        # On a line, a parameter's marginal is the evaluated points themselves.
        is_exact = contour.is_table or (contour.dimension == 1 and feature.index is not None)
        return Marginal(
            values, heights, (converged or not is_exact) and contour.converged, not is_exact
        )

    def surface(self, pair: list[int], include: Array | None) -> Surface:
        contour = self.contour
        seen, is_interpolated = known_points(contour), False
        plane = Plane.of(contour, seen, pair, include)
        if contour.is_table and contour.dimension == 2:
            heights = picture.table_heights(contour, plane)
        else:
            meshes, is_interpolated = self._meshes(plane)
            seen = seen if is_interpolated or contour.is_table else sum(meshes.values(), seen)
            heights = picture.pixel_heights(contour, plane, meshes, seen)
        axes = [np.linspace(low, high, picture.PIXELS) for low, high in plane.view.ends.T]
        names = [contour.domain.names[j] for j in pair]
        return Surface(names, axes, heights, plane.exits(contour, seen), is_interpolated)

    @property
    def _affordable(self) -> float:
        """About how many values of θ one question may evaluate."""
        assert self._cache is not None
        return self._allowance / self._cache.evaluator.usual_cost

    def _run(self, search: Search[T], share: float = 1) -> T:
        if self._cache is None:
            return run(search, self.contour.estimate)
        with self._cache.awake():
            budget = Budget(self._cache, share * self._allowance, self.contour.free_rows)
            return run(search, budget)


class ProfileQuestions(Questions):
    """Questions about a profile's own quantity, which are read off its curve."""

    def __init__(
        self,
        contour: Contour,
        feature: Feature,
        branches: Sequence[Branch],
        cache: EvaluationCache | None,
        budget: int | None,
    ) -> None:
        super().__init__(contour, cache, budget)
        self._curve = Curve(contour, feature, branches, cache is not None)

    def spans(self, feature: Feature, alpha: float, share: float = 1) -> list[Span]:
        return self._run(self._curve.spans(alpha))

    def over(self, ranges: Sequence[Range]) -> Height:
        value = self._run(self._curve.sup(ranges))
        return Height(value, None, not self._curve.is_cut_short)

    def marginal(self, feature: Feature) -> Marginal:
        values, heights = self._run(self._curve.drawn())
        is_interpolated = self._cache is None or self._curve.is_cut_short
        return Marginal(values, heights, self.contour.converged, is_interpolated)


def kept_within(spans: Sequence[Span], wider: Interval) -> list[Span]:
    """An end that was not found goes no farther than that of an interval at a higher level."""

    def kept(end: End) -> End:
        if not end.converged and end.value < wider.low:
            return End(wider.low, wider.open_low, converged=False)
        if not end.converged and end.value > wider.high:
            return End(wider.high, wider.open_high, converged=False)
        return end

    return [Span(kept(span.low), kept(span.high)) for span in spans]


def interval_of(spans: Sequence[Span], feature: Feature, contour: Contour) -> Interval:
    """Unless the search converged, an open end says nothing of the contour."""
    limits = None if feature.index is None else contour.domain.limits.ends[:, feature.index]
    converged = contour.converged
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
