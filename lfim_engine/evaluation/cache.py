"""Evaluating batches of parameter values, each at most once."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import SimulatorError
from lfim_engine.evaluation.checkpoint import Checkpoint
from lfim_engine.evaluation.evaluations import RAISED, Evaluations
from lfim_engine.evaluation.evaluator import Evaluator
from lfim_engine.language.quantities import Quantity
from lfim_engine.model.hooks import work_at
from lfim_engine.parallel.helpers import helped_by, shared
from lfim_engine.parallel.runner import Runner
from lfim_engine.space.points import by_name, spelled

# Between questions, a cache that has grown past this many rows is emptied.
REMEMBERED_ROWS = 10_000
# The contour on a limit is evaluated this far inside it, as a share of the parameter's scale.
INSET = 1e-9

Key = tuple[float, ...]


class EvaluationCache:
    """`inset` says how far inside a limit the contour on that limit is evaluated."""

    def __init__(
        self,
        evaluator: Evaluator,
        executor: Executor | None,
        inset: Array,
        checkpoint: Checkpoint | None = None,
    ) -> None:
        self.evaluator = evaluator
        self.inset = inset
        self._checkpoint = checkpoint
        self._domain = evaluator.model.traits.domain
        # A runner sizes its tasks by the latest times, and steering is far quicker than ranking.
        thread_safe = evaluator.model.traits.thread_safe
        self._ranking = Runner(evaluator, executor, thread_safe)
        self._steering = Runner(evaluator, executor, thread_safe)
        self._rows: dict[Key, Array] = {}

    @property
    def executor(self) -> Executor | None:
        return self._ranking.executor

    def about(self, quantity: Quantity) -> "EvaluationCache":
        """For that quantity's own contour, with the same workers and checkpoint."""
        own = self.evaluator
        if (method := own.method.about(quantity)) is own.method:
            return self
        evaluator = Evaluator(own.model, own.observed, method)
        checkpoint = self._checkpoint and self._checkpoint.about(quantity.key, evaluator)
        return EvaluationCache(evaluator, self.executor, self.inset, checkpoint)

    def rows(self, keys: Sequence[Key], steering: int | None = None) -> list[Array]:
        """The row at each point, with the data sets that it takes to simulate.

        `steering` is the size of a small sample to simulate in place of the M. A point at which
        the simulator raises is marked so, and one outside the space is never simulated.
        """
        known = self._rows if steering is None else {}  # `awake` may replace it meanwhile
        if missing := [key for key in dict.fromkeys(keys) if key not in known]:
            points = self.callable_at(np.array(missing))
            allowed = self._domain.holds(points)
            found = iter(self._computed(points[allowed], steering))
            outside = self.evaluator.layout.outside_row()
            rows = [next(found) if is_allowed else outside for is_allowed in allowed]
            known.update(zip(missing, rows, strict=True))
        return [known[key] for key in keys]

    def callable_at(self, points: Array) -> Array:
        return self._domain.off_the_limits(points, self.inset)

    def work_at(self, points: Array) -> Array:
        """What the model says that each point would cost. That may take a trial run."""
        model, inside = self.evaluator.model, self.callable_at(points)

        def works(start: int, stop: int) -> list[float]:
            return [work_at(model, point) for point in inside[start:stop]]

        with helped_by(self.executor if model.traits.cost.work_at else None):
            return np.concatenate(shared(works, len(points)))

    def raise_first_error(self, evaluations: Evaluations) -> None:
        for point in self.callable_at(evaluations.points[evaluations.failed == RAISED]):
            self.evaluator.row(point)  # again, here, to raise with the simulator's own traceback
            theta = spelled(by_name(self.evaluator.model.parameters, point))
            raise SimulatorError(
                f"The simulator failed at {theta} but not when called again, so it is not "
                "repeatable. With a checkpoint, running again goes on from here."
            )

    @contextmanager
    def awake(self) -> Iterator[None]:
        """A block for one question, which may come after the executor was closed.

        It frees memory afterwards. Answers do not depend on what is remembered.
        """
        self._ranking.forget_closed_executor()
        try:
            yield
        finally:
            self.evaluator.release()
            if len(self._rows) > REMEMBERED_ROWS:
                self._rows = {}

    def _computed(self, points: Array, steering: int | None) -> list[Array]:
        runner = self._ranking if steering is None else self._steering
        if steering is not None:
            points = np.column_stack([points, np.full(len(points), steering)])
        tasks = list(points)
        return list(self._checkpoint.map(runner, tasks) if self._checkpoint else runner.map(tasks))
