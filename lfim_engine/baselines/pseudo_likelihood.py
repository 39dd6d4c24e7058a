"""Besag's pseudo-likelihood for the Ising model: the product of each spin's chance given its neighbours."""

import numpy as np
from scipy.optimize import minimize

from lfim_engine.arrays import Array
from lfim_engine.baselines.posterior import Density, Posterior
from lfim_engine.inference.box import Box
from lfim_engine.models.ising.graph import Graph

QUADRATURE = 161


class PseudoLikelihood:
    def __init__(self, graph: Graph, spins: Array, field: bool = True) -> None:
        self.names = ["beta", "B"][: 1 + field]
        terms = np.column_stack([spins * (graph.matrix @ spins), spins])[:, : len(self.names)]
        self._terms, self._counts = np.unique(terms, axis=0, return_counts=True)

    def log(self, points: Array) -> Array:
        return -np.logaddexp(0, -2 * points @ self._terms.T) @ self._counts

    def estimate(self) -> dict[str, float]:
        bounds = [(0, 20), (-20, 20)][: len(self.names)]
        found = minimize(lambda point: -self.log(point), np.full(len(self.names), 0.1), bounds=bounds, tol=1e-12)
        return dict(zip(self.names, found.x.tolist(), strict=True))

    def posterior(self) -> Posterior:
        """With the paper's priors, log β ~ N(0, 1) and B ~ N(0, 1), by quadrature that closes in on the mass."""
        box = Box.of([(-9, 5), (-7, 7)][: len(self.names)])
        for _ in range(4):
            grid = box.grid(QUADRATURE if len(self.names) == 2 else 10 * QUADRATURE)
            points = np.column_stack([np.exp(grid[:, 0]), grid[:, 1:]])
            logs = self.log(points) - np.square(grid).sum(axis=1) / 2
            box = Box(Box.around(grid[logs > logs.max() - 16]).ends + np.array([[-2], [2]]) * box.width / QUADRATURE)
        weights = np.exp(logs - logs.max())
        axes = [np.unique(column) for column in points.T]
        masses = weights.reshape([len(axis) for axis in axes])
        density = Density(axes, (weights / points[:, 0]).reshape(masses.shape), masses)
        # Each node stands for its cell. Spreading nodes over their cells keeps P(β > γ) from rising in steps.
        cell = np.ptp(grid[:, 0]) / (len(axes[0]) - 1)
        points[:, 0] *= np.exp(cell * ((np.arange(len(grid)) * 0.6180339887) % 1 - 0.5))
        return Posterior(self.names, points, weights / weights.sum(), density)
