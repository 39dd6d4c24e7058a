"""Evaluating batches of parameter values, each at most once."""

from concurrent.futures import Executor

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import SimulatorError
from lfim_engine.simulation.box import Box
from lfim_engine.simulation.checkpoint import Checkpoint
from lfim_engine.simulation.evaluations import RAISED, Evaluations, row_width
from lfim_engine.simulation.evaluator import Evaluator
from lfim_engine.simulation.model import space_of
from lfim_engine.simulation.parallel import Runner
from lfim_engine.simulation.space import by_name, off_the_limits, spelled

# Between questions, a cache that has grown past this many rows is emptied.
REMEMBERED_ROWS = 10_000
# The contour on a limit is evaluated this far inside it, as a share of the parameter's scale.
INSET = 1e-9


class EvaluationCache:
    """Call it with points to get their `Evaluations`.

    `inset` says how far inside a limit the contour on that limit is evaluated.
    """

    def __init__(
        self,
        evaluator: Evaluator,
        executor: Executor | None,
        inset: Array,
        checkpoint: Checkpoint | None = None,
    ) -> None:
        self.evaluator = evaluator
        self.runner = Runner(evaluator, executor, evaluator.model.traits.thread_safe)
        self.inset = inset
        self.checkpoint = checkpoint
        self._space = space_of(evaluator.model)
        self._rows: dict[tuple[float, ...], Array] = {}

    def __call__(self, points: Array) -> Evaluations:
        evaluations = self.probe(points)
        self.raise_first_error(evaluations)
        return evaluations

    def probe(self, points: Array) -> Evaluations:
        """Evaluate, and treat a point at which the simulator raises as not evaluated."""
        known = self._rows  # another visitor's `rest` may replace the attribute meanwhile
        keys = [tuple(point) for point in points.tolist()]
        if missing := [key for key in dict.fromkeys(keys) if key not in known]:
            inside = list(self.callable_at(np.array(missing)))
            log = self.checkpoint
            rows = log.map(self.runner, inside) if log else self.runner.map(inside)
            known.update(zip(missing, rows, strict=True))
        shape = (len(keys), row_width(len(self.evaluator.observed)))
        return Evaluations(points, np.array([known[key] for key in keys]).reshape(shape))

    def callable_at(self, points: Array) -> Array:
        return off_the_limits(self._space, points, self.inset)

    def visited(self, box: Box) -> Evaluations:
        """All that has been evaluated within a box."""
        points = np.array(list(self._rows)).reshape(len(self._rows), len(box.low))
        return self.probe(points[box.holds(points)])

    def raise_first_error(self, evaluations: Evaluations) -> None:
        for point in self.callable_at(evaluations.points[evaluations.failed == RAISED]):
            self.evaluator.row(point)  # again, here, to raise with the simulator's own traceback
            theta = spelled(by_name(self.evaluator.model.parameters, point))
            raise SimulatorError(
                f"The simulator failed at {theta} but not when called again, so it is not "
                "repeatable. With a checkpoint, running again goes on from here."
            )

    def rest(self) -> None:
        """Free memory between questions. Answers do not depend on what is remembered."""
        self.evaluator.release()
        if len(self._rows) > REMEMBERED_ROWS:
            self._rows = {}
