"""Ranking many data sets against one simulation at each θ."""

from collections.abc import Iterator
from concurrent.futures import Executor
from functools import partial

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import NotEvaluated, SimulatorError
from lfim_engine.evaluation.evaluations import FAILED, RAISED, Evaluations
from lfim_engine.evaluation.evaluator import Evaluator
from lfim_engine.model.sampler import counting
from lfim_engine.parallel.runner import Runner
from lfim_engine.search.contour import Contour


class SharedEvaluator:
    """`evaluator` gives the model and the method; its own observed summaries play no part."""

    def __init__(self, evaluator: Evaluator, data: Array, executor: Executor | None) -> None:
        self.simulations = 0
        self._evaluator = evaluator
        is_safe = evaluator.model.traits.thread_safe
        self._runner = Runner(partial(_rows, evaluator, data), executor, is_safe)

    def at(self, points: Array, wanted: list[Array]) -> Iterator[Evaluations]:
        """For each point in turn, a row for each of the data sets that are `wanted` there."""
        found = self._runner.map(list(zip(points, wanted, strict=True)))
        for point, (rows, cost) in zip(points, found, strict=True):
            self.simulations += cost
            yield Evaluations(np.tile(point, (len(rows), 1)), rows, self._evaluator.layout)

    def heights(self, seen: Evaluations) -> Array:
        """π, from the evaluations of one data set."""
        domain, n_sims = self._evaluator.context.domain, self._evaluator.method.n_sims
        contour = Contour(domain, domain.limits, seen, n_sims, regions=(), models=(), effort=0)
        return contour.heights(seen)


def _rows(evaluator: Evaluator, data: Array, task: tuple[Array, Array]) -> tuple[Array, int]:
    point, wanted = task
    rows = np.tile(evaluator.layout.blank_row(), (len(wanted), 1))
    with counting() as sizes:
        try:
            rows[:] = evaluator.rows(point, data[wanted])
        except NotEvaluated:
            pass
        except SimulatorError:
            rows[:, FAILED] = RAISED
    return rows, sum(sizes)
