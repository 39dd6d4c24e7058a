"""What predictions, checks and comparisons take from a fit, and how they simulate at one θ."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import NotEvaluated
from lfim_engine.evaluation.budget import BudgetSpent
from lfim_engine.evaluation.cache import INSET
from lfim_engine.evaluation.evaluator import LOW_TAIL, Evaluator
from lfim_engine.evaluation.method import Method
from lfim_engine.inference.questions import allowance
from lfim_engine.model.model import LEFT_OUT, Model
from lfim_engine.model.widened import Widening
from lfim_engine.parallel.runner import Runner
from lfim_engine.ranking.interface import Context
from lfim_engine.ranking.pilots import Pilots, Slopes
from lfim_engine.ranking.registry import COMPRESSED
from lfim_engine.search.contour import USUAL_ALPHA, Contour
from lfim_engine.search.local.projection import Arena
from lfim_engine.search.sweep import Found, Sweep

# One simulation serves many answers, so M is raised to the first number where a data set has no
# more values than the second.
SHARP_SIMULATIONS = 999
SMALL_DATA_SET = 2000
# With fewer data sets that do not fail, a θ tells nothing.
FEWEST_KEPT = 5


@dataclass(frozen=True, eq=False)
class Fitted:
    """A model with its data, and the `peaks` of its regions."""

    model: Model
    observed: Array
    data_set: Array | None
    peaks: Contour
    arena: Arena
    n_sims: int
    seed: int
    executor: Executor | None
    budget: int | None  # the analysis's, of which one question has a share

    @cached_property
    def widening(self) -> Widening:
        return Widening(self.model, self.data_set)

    @property
    def sharp_size(self) -> int:
        is_small = self.model.traits.cost.values <= SMALL_DATA_SET
        return max(self.n_sims, SHARP_SIMULATIONS * (is_small and self.budget is None))

    def sweep(
        self,
        judge: Callable[[Array], Found | None],
        heights_of: Callable[[Sequence[Found]], Array],
    ) -> Sweep[Found]:
        runner = Runner(judge, self.executor, self.model.traits.thread_safe)
        runner.forget_closed_executor()

        context = Context(self.arena.domain, len(self.observed), self.n_sims, None, lambda _: [])
        room = allowance(self.budget) / (self.n_sims + Pilots(context).cost.greatest)

        def evaluate(points: Array) -> list[Found | None]:
            nonlocal room
            if (room := room - len(points)) < 0:
                raise BudgetSpent
            inside = self.arena.domain.off_the_limits(points, self._inset)
            return list(runner.map(list(inside)))

        return Sweep(self.peaks, self.arena, evaluate, heights_of)

    @property
    def _inset(self) -> Array:
        return INSET * np.minimum(self.peaks.window.width, self.arena.domain.limits.width)


def outermost(contours: Sequence[Contour]) -> Array:
    """The points at which the contours reach farthest in each parameter, at two levels."""
    found = []
    for level in (USUAL_ALPHA, LOW_TAIL):
        seen = ((each.evaluations, level * each.fit) for each in contours)
        points = np.vstack([each.points[each.delta >= least] for each, least in seen])
        found += [points[points.argmin(axis=0)], points[points.argmax(axis=0)]]
    return np.vstack(found)


class Simulated(NamedTuple):
    """Of a widened model: the data sets that did not fail, as columns, and pilots."""

    pool: Array
    pilots: Slopes
    ranked: int  # what δ is a share of

    def part(self, rows: slice) -> Slopes:
        return replace(self.pilots, samples=self.pilots.samples[rows])


class Simulation:
    """A pure function of θ. A data set fails if any of the first `fitted` summaries does."""

    def __init__(self, wide: Model, fitted: int, n_sims: int, seed: int) -> None:
        self._fitted = fitted
        method = Method.of(wide, n_sims, COMPRESSED, seed)
        self._evaluator = Evaluator(wide, np.empty(0), method)

    def __call__(self, point: Array) -> Simulated | None:
        """None where next to all data sets fail, as an outcome."""
        evaluator = self._evaluator
        rows = evaluator.sampler.at(point)
        kept = rows[np.isfinite(rows[:, : self._fitted]).all(axis=1)]
        pilots = Pilots(replace(evaluator.context, summaries=self._fitted)).slopes(point)
        is_left_out = evaluator.model.traits.failures == LEFT_OUT
        if min(len(kept), pilots.samples.shape[1]) >= FEWEST_KEPT:
            return Simulated(kept.T, pilots, len(kept if is_left_out else rows) + 1)
        if is_left_out:
            raise NotEvaluated
        return None
