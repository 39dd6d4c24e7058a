"""The choice among the Ising model's exact samplers."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import NotEvaluated
from lfim_engine.files.graph import Graph
from lfim_engine.models.ising import clusters
from lfim_engine.models.ising.enumeration import MOST_NODES, Enumeration
from lfim_engine.models.ising.lanes import LANES
from lfim_engine.models.ising.spins import MOST_NEIGHBOURS, SpinSampler

# Spin coupling is chosen when a trial run meets within as many sweeps as there are nodes, kept
# within this range. Past that, clusters are cheaper.
TRIAL_SWEEPS = (256, 2048)
# With fields of both signs there are no clusters to turn to, so the trial goes on for longer.
LONG_TRIAL_SWEEPS = 2**13
TRIAL_KEY = np.uint64(0x5DEECE66D)
# The budgets, past which a θ is not evaluated: sweeps for spins, and steps per draw and per bond
# for clusters.
SPIN_SWEEPS = 2**16
CLUSTER_STEPS = 2000


class ExactSampler:
    """Independent exact draws, one for each key.

    The method is chosen from (graph, θ) alone: the trial run has a constant key, unrelated to the
    draws. Switching method after a slow draw, or dropping it, would favour the configurations that
    are quick to reach.
    """

    def __init__(self, graph: Graph, covariates: Array | None = None) -> None:
        self.graph = graph
        self.covariates = np.empty((0, graph.size)) if covariates is None else covariates

    @cached_property
    def enumeration(self) -> Enumeration:
        return Enumeration.of(self.graph, self.covariates)

    def sums(self, coefficients: Sequence[float], keys: Array) -> Array:
        """The coefficients are β, B, and one for each covariate. So are the sums."""
        if self.graph.size <= MOST_NODES:
            return self.enumeration.draw(coefficients, keys)
        beta, field = self._beta_and_field(coefficients)
        if chosen := self._spin_sampler(beta, field):
            spins, first = chosen
            return spins.draw(keys[::LANES], first, SPIN_SWEEPS)[: len(keys)]
        return clusters.draw(self.graph, beta, field, keys, self._steps, self.covariates)[0]

    def configurations(self, coefficients: Sequence[float], keys: Array) -> Array:
        """A row of ±1 for each key."""
        beta, field = self._beta_and_field(coefficients)
        if not (chosen := self._spin_sampler(beta, field)):
            each_alone = keys[:, None]
            return np.array(
                [clusters.draw(self.graph, beta, field, k, self._steps)[1] for k in each_alone]
            )
        spins, first = chosen
        blocks = []
        for key in keys[::LANES, None]:
            spins.draw(key, first, SPIN_SWEEPS)
            blocks.append(spins.configurations())
        return np.vstack(blocks)[: len(keys)].astype(int)

    def sweeps(self, coefficients: Sequence[float]) -> int:
        """About what a draw costs, by the trial run."""
        if self.graph.most_neighbours > MOST_NEIGHBOURS:
            return 1
        spins = SpinSampler(self.graph, *self._beta_and_field(coefficients))
        return spins.sweeps_to_meet(TRIAL_KEY, TRIAL_SWEEPS[0]) or TRIAL_SWEEPS[1]

    @property
    def _steps(self) -> int:
        return CLUSTER_STEPS * (len(self.graph.edges) + self.graph.size)

    def _beta_and_field(self, coefficients: Sequence[float]) -> tuple[float, float | Array]:
        beta, field, *slopes = coefficients
        return beta, field + np.dot(slopes, self.covariates) if slopes else field

    def _spin_sampler(self, beta: float, field: float | Array) -> tuple[SpinSampler, int] | None:
        """With the sweeps to start from; or None where clusters are to be used."""
        has_both_signs = np.min(field) < 0 < np.max(field)  # which one ghost node cannot give
        if self.graph.most_neighbours > MOST_NEIGHBOURS:
            if has_both_signs:
                raise NotEvaluated
            return None
        spins = SpinSampler(self.graph, beta, field, self.covariates)
        most = LONG_TRIAL_SWEEPS if has_both_signs else int(np.clip(self.graph.size, *TRIAL_SWEEPS))
        if sweeps := spins.sweeps_to_meet(TRIAL_KEY, most):
            return spins, sweeps + max(1, sweeps // 5)  # a little more, so that few start again
        if has_both_signs:
            raise NotEvaluated
        return None


def draw_keys(size: int, rng: np.random.Generator) -> Array:
    return rng.integers(2**64, size=size, dtype=np.uint64)
