"""Besag's pseudo-likelihood: the product of each spin's chance given its neighbours."""

from collections.abc import Mapping

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, softmax

from lfim_engine.arrays import Array
from lfim_engine.files.graphs.graph import Graph
from lfim_engine.model.cost import BLOCK_VALUES
from lfim_engine.model.streams import Stream, generator
from lfim_engine.space.box import Box
from lfim_engine.space.points import by_name, spelled
from lfim_engine.studies.posterior import Density, Posterior

TITLE = "Beside the pseudo-likelihood"
METHOD = "Pseudo-posterior"
# The quadrature starts on these ranges of log β and B, with this many nodes a side (ten times as
# many for β alone). It closes in, this many times, on where the log density is this near its top.
FIRST_RANGES = [(-9, 5), (-7, 7)]
NODES = 161
ROUNDS = 4
LOG_DEPTH = 16
PROPOSALS = 10_000
PROPOSAL_DEGREES = 5
GOLDEN_SECTION = 0.6180339887


class PseudoLikelihood:
    def __init__(
        self,
        graph: Graph,
        spins: Array,
        field: bool = True,
        covariates: Mapping[str, Array] | None = None,
    ) -> None:
        columns = {"beta": graph.matrix @ spins} | ({"B": np.ones(len(spins))} if field else {})
        self._has_covariates = bool(covariates)
        # Each covariate is measured in its own size, so that its unit does not matter.
        sizes = [1.0] * len(columns)
        for name, values in (covariates or {}).items():
            sizes.append(float(np.sqrt(np.mean(np.square(values)))) or 1.0)
            columns[f"B_{name}"] = values
        self.names = list(columns)
        self._sizes = np.array(sizes)
        terms = spins[:, None] * np.column_stack(list(columns.values()))
        self._terms, self._counts = np.unique(terms, axis=0, return_counts=True)

    def log(self, points: Array) -> Array:
        return -np.logaddexp(0, -2 * points @ self._terms.T) @ self._counts

    def estimate(self) -> dict[str, float]:
        bounds = [(0, 20)] + [(-20, 20)] * (len(self.names) - 1)
        start = np.full(len(self.names), 0.1)
        found = minimize(lambda x: -self.log(x / self._sizes), start, bounds=bounds, tol=1e-12)
        return by_name(self.names, found.x / self._sizes)

    def posterior(self) -> Posterior:
        """With the paper's priors, log β ~ N(0, 1) and B ~ N(0, 1)."""
        return self._by_resampling() if self._has_covariates else self._by_quadrature()

    def _by_resampling(self) -> Posterior:
        """Importance resampling from a wide t distribution around the mode."""
        from scipy.stats import multivariate_t  # slow to import

        def point(x: Array) -> Array:
            return np.concatenate([np.exp(x[..., :1]), x[..., 1:]], axis=-1) / self._sizes

        def log_density(x: Array) -> Array:
            return self.log(point(x)) - np.square(x).sum(axis=-1) / 2

        start = np.append(-2.0, np.zeros(len(self.names) - 1))
        mode = minimize(lambda x: -log_density(x), start).x
        chances = expit(2 * self._terms @ point(mode))
        slopes = self._terms / self._sizes * np.append(np.exp(mode[0]), np.ones(len(mode) - 1))
        weighted = slopes * (4 * chances * (1 - chances) * self._counts)[:, None]
        spread = np.linalg.inv(weighted.T @ slopes + np.eye(len(mode)))
        rng = generator(0, Stream.BASELINE)
        proposal = multivariate_t(mode, spread, df=PROPOSAL_DEGREES, seed=rng)
        draws = proposal.rvs(PROPOSALS)
        parts = np.array_split(draws, 1 + PROPOSALS * len(self._terms) // BLOCK_VALUES)
        logs = np.concatenate([log_density(part) for part in parts]) - proposal.logpdf(draws)
        kept = point(rng.choice(draws, PROPOSALS, p=softmax(logs)))
        weights = np.full(PROPOSALS, 1 / PROPOSALS)
        return Posterior(self.names, kept, weights, description=self._description())

    def _by_quadrature(self) -> Posterior:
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
        rounded = {name: float(f"{value:.3g}") for name, value in self.estimate().items()}
        priors = "log β ~ N(0, 1)" + " and B ~ N(0, 1)" * ("B" in self.names)
        return (
            "The pseudo-likelihood treats each spin, given its neighbours, as independent of the "
            f"rest. Its maximum is at {spelled(rounded)}. Its posterior, with {priors}, carries no "
            "guarantee."
        ) + " A covariate's effect at its typical size is N(0, 1) too." * self._has_covariates
