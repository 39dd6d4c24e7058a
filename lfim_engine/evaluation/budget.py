"""Counting and capping the data sets that one search simulates."""

import copy
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import NotEvaluated, SimulatorError
from lfim_engine.evaluation.cache import EvaluationCache, Key
from lfim_engine.evaluation.evaluations import COST, Evaluations
from lfim_engine.ranking.interface import finite_rows


class BudgetSpent(Exception):
    """The points that a search asked for would take it past its budget."""


class Budget:
    """One search's access to the simulator.

    It pays for every point but the `free` ones, whatever a cache or checkpoint already holds. So
    where a search stops never depends on earlier work.
    """

    def __init__(
        self, cache: EvaluationCache, most: float | None, free: Mapping[Key, Array] | None = None
    ) -> None:
        self.cache = cache
        self.spent = 0
        self._most = math.inf if most is None else most
        self._free = free or {}
        self._paid: dict[int | None, dict[Key, Array]] = {None: {}}

    @property
    def left(self) -> float:
        return self._most - self.spent

    @property
    def affordable(self) -> float:
        """About how many more values of θ can be evaluated with the full M."""
        return self.left / self.cache.evaluator.usual_cost

    def copy(self) -> "Budget":
        """For a later stage, which goes on from here and leaves this as it is."""
        other = copy.copy(self)
        other._paid = {size: dict(rows) for size, rows in self._paid.items()}
        return other

    @contextmanager
    def at_most(self, amount: float) -> Iterator[None]:
        """A block that may spend only this much."""
        whole = self._most
        self._most = min(whole, self.spent + amount)
        try:
            yield
        finally:
            self._most = whole

    def __call__(self, points: Array) -> Evaluations:
        """Evaluate, and stop at an error of the simulator."""
        evaluations = self.probe(points)
        self.cache.raise_first_error(evaluations)
        return evaluations

    def probe(self, points: Array, steering: int | None = None) -> Evaluations:
        """Evaluate, and treat a point at which the simulator raises as not evaluated."""
        paid = self._paid.setdefault(steering, {})
        keys = [tuple(point) for point in points.tolist()]
        if steering is None:
            paid.update((key, self._free[key]) for key in keys if key in self._free)
        missing = [key for key in dict.fromkeys(keys) if key not in paid]
        evaluator = self.cache.evaluator
        if len(missing) * (steering or evaluator.usual_cost) > self.left:
            raise BudgetSpent
        while missing:  # the cost of a pilot is known only afterwards
            affordable = int(min(len(missing), self.left / (steering or evaluator.greatest_cost)))
            if not affordable:
                raise BudgetSpent
            batch, missing = missing[:affordable], missing[affordable:]
            for key, row in zip(batch, self.cache.rows(batch, steering), strict=True):
                paid[key] = row
                self.spent += int(row[COST])
        return self._evaluations(keys, paid)

    def summaries_at(self, point: Array) -> Array:
        """The finite simulated rows themselves; none if the simulator fails."""
        sampler = self.cache.evaluator.sampler
        if sampler.size > self.left:
            raise BudgetSpent
        self.spent += sampler.size
        try:
            rows = sampler.at(self.cache.callable_at(point[None])[0])
        except (NotEvaluated, SimulatorError):
            return np.empty((0, self.cache.evaluator.layout.summaries))
        return finite_rows(rows).astype(float)

    def evaluated(self) -> Evaluations:
        """All that this search has evaluated with the full M."""
        return self._evaluations(list(self._paid[None]), self._paid[None])

    def _evaluations(self, keys: list[Key], rows: Mapping[Key, Array]) -> Evaluations:
        evaluator = self.cache.evaluator
        points = np.array(keys).reshape(len(keys), len(evaluator.model.parameters))
        table = np.array([rows[key] for key in keys]).reshape(len(keys), evaluator.layout.width)
        return Evaluations(points, table, evaluator.layout)
