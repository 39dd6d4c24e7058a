"""Evaluating batches of parameter values, each at most once."""

from concurrent.futures import Executor

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import SimulatorError
from lfim_engine.inference.box import Box
from lfim_engine.inference.checkpoint import Checkpoint
from lfim_engine.inference.cloud import FAILED, HEAD, RAISED, Cloud
from lfim_engine.inference.evaluator import Evaluator
from lfim_engine.inference.model import as_theta, spelled
from lfim_engine.inference.parallel import Runner
from lfim_engine.inference.sampler import off_the_limits


class Oracle:
    def __init__(self, evaluator: Evaluator, executor: Executor | None, inset: Array) -> None:
        self.evaluator, self.runner = evaluator, Runner(evaluator, executor)
        self.inset = inset  # how far inside a limit the contour on that limit is evaluated
        self.checkpoint: Checkpoint | None = None
        self._rows: dict[tuple[float, ...], Array] = {}

    def __len__(self) -> int:
        return len(self._rows)

    def __call__(self, points: Array) -> Cloud:
        cloud = self.probe(points)
        self.raise_first_error(cloud)
        return cloud

    def probe(self, points: Array) -> Cloud:
        """Evaluate, and treat a point at which the simulator raises as not evaluated."""
        known, keys = self._rows, [tuple(point) for point in points.tolist()]
        if missing := [key for key in dict.fromkeys(keys) if key not in known]:
            inside = list(self.callable_at(np.array(missing)))
            rows = self.checkpoint.map(self.runner, inside) if self.checkpoint else self.runner.map(inside)
            known.update(zip(missing, rows, strict=True))
        width = HEAD + 3 * len(self.evaluator.observed)
        return Cloud(points, np.array([known[key] for key in keys]).reshape(len(keys), width))

    def callable_at(self, points: Array) -> Array:
        return off_the_limits(self.evaluator.model, points, self.inset)

    def visited(self, box: Box) -> Cloud:
        points = np.array(list(self._rows)).reshape(len(self), len(box.low))
        return self.probe(points[box.holds(points)])

    def raise_first_error(self, cloud: Cloud) -> None:
        for point in self.callable_at(cloud.points[cloud.rows[:, FAILED] == RAISED]):
            self.evaluator.row(point)  # again, here, to raise with the simulator's own traceback
            theta = spelled(as_theta(self.evaluator.model.parameters, point))
            raise SimulatorError(f"The simulator failed at {theta} but not when called again, so it is not repeatable.")

    def rest(self, most_rows: int) -> None:
        """Free memory between queries. Answers do not depend on what is remembered."""
        self.evaluator.release()
        if len(self) > most_rows:
            self._rows = {}
