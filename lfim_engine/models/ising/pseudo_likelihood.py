"""Besag's pseudo-likelihood: the product of each spin's chance given its neighbours."""

import numpy as np
from scipy.optimize import minimize

from lfim_engine.arrays import Array
from lfim_engine.files.graph import Graph
from lfim_engine.simulation.box import Box
from lfim_engine.simulation.space import by_name, spelled
from lfim_engine.studies.posterior import Density, Posterior

TITLE = "Beside the pseudo-likelihood"
METHOD = "Pseudo-posterior"
# The quadrature starts on these ranges of log β and B, with this many nodes a side (ten times as
# many for β alone). It closes in, this many times, on where the log density is this near its top.
FIRST_RANGES = [(-9, 5), (-7, 7)]
NODES = 161
ROUNDS = 4
LOG_DEPTH = 16
GOLDEN_SECTION = 0.6180339887


class PseudoLikelihood:
    def __init__(self, graph: Graph, spins: Array, field: bool = True) -> None:
        self.names = ["beta", "B"] if field else ["beta"]
        terms = np.column_stack([spins * (graph.matrix @ spins), spins])[:, : len(self.names)]
        self._terms, self._counts = np.unique(terms, axis=0, return_counts=True)

    def log(self, points: Array) -> Array:
        return -np.logaddexp(0, -2 * points @ self._terms.T) @ self._counts

    def estimate(self) -> dict[str, float]:
        bounds = [(0, 20), (-20, 20)][: len(self.names)]
        start = np.full(len(self.names), 0.1)
        found = minimize(lambda point: -self.log(point), start, bounds=bounds, tol=1e-12)
        return by_name(self.names, found.x)

    def posterior(self) -> Posterior:
        """With the paper's priors, log β ~ N(0, 1) and B ~ N(0, 1), by quadrature."""
        box = Box.of(FIRST_RANGES[: len(self.names)])
        for _ in range(ROUNDS):
            grid = box.grid(NODES if len(self.names) == 2 else 10 * NODES)
            points = np.column_stack([np.exp(grid[:, 0]), grid[:, 1:]])
            logs = self.log(points) - np.square(grid).sum(axis=1) / 2
            mass = Box.around(grid[logs > logs.max() - LOG_DEPTH])
            box = Box(mass.ends + np.array([[-2], [2]]) * box.width / NODES)
        weights = np.exp(logs - logs.max())
        axes = [np.unique(column) for column in points.T]
        masses = weights.reshape([len(axis) for axis in axes])
        density = Density(axes, (weights / points[:, 0]).reshape(masses.shape), masses)
        # Spreading the nodes over their cells keeps P(β > γ) from rising in steps.
        cell = np.ptp(grid[:, 0]) / (len(axes[0]) - 1)
        offsets = (np.arange(len(grid)) * GOLDEN_SECTION) % 1 - 0.5
        points[:, 0] *= np.exp(cell * offsets)
        return Posterior(self.names, points, weights / weights.sum(), density, self._description())

    def _description(self) -> str:
        rounded = {name: round(value, 3) for name, value in self.estimate().items()}
        return (
            "The pseudo-likelihood treats each spin, given its neighbours, as independent of the "
            f"rest. Its maximum is at {spelled(rounded)}. Its posterior, with log β ~ N(0, 1) and "
            "B ~ N(0, 1), carries no guarantee."
        )
