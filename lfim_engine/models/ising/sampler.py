"""The choice among the Ising model's exact samplers."""

from functools import cached_property

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.files.graph import Graph
from lfim_engine.models.ising import clusters
from lfim_engine.models.ising.enumeration import MOST_NODES, Enumeration
from lfim_engine.models.ising.lanes import LANES
from lfim_engine.models.ising.spins import MOST_NEIGHBOURS, SpinSampler

# Spin coupling is chosen when a trial run meets within as many sweeps as there are nodes, kept
# within this range. Past that, clusters are cheaper.
TRIAL_SWEEPS = (256, 2048)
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

    def __init__(self, graph: Graph) -> None:
        self.graph = graph

    @cached_property
    def enumeration(self) -> Enumeration:
        return Enumeration.of(self.graph)

    def sums(self, beta: float, field: float, keys: Array) -> Array:
        if self.graph.size <= MOST_NODES:
            return self.enumeration.draw(beta, field, keys)
        return self.coupled(beta, field, keys)[0]

    def coupled(self, beta: float, field: float, keys: Array) -> tuple[Array, Array]:
        """The sums, and one of the configurations."""
        if self.graph.most_neighbours <= MOST_NEIGHBOURS:
            spins = SpinSampler(self.graph, beta, field)
            most = int(np.clip(self.graph.size, *TRIAL_SWEEPS))
            if sweeps := spins.sweeps_to_meet(TRIAL_KEY, most):
                first = sweeps + max(1, sweeps // 5)  # a little more, so that few start again
                sums, configuration = spins.draw(keys[::LANES], first, SPIN_SWEEPS)
                return sums[: len(keys)], configuration
        bonds = len(self.graph.edges) + self.graph.size
        return clusters.draw(self.graph, beta, field, keys, CLUSTER_STEPS * bonds)


def draw_keys(size: int, rng: np.random.Generator) -> Array:
    return rng.integers(2**64, size=size, dtype=np.uint64)
