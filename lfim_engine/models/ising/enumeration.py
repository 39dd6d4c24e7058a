"""The exact distribution of the summaries on a graph small enough to list every configuration."""

from dataclasses import dataclass

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.files.graph import Graph

MOST_NODES = 20


@dataclass(frozen=True, eq=False)
class Enumeration:
    sums: Array  # each possible (edge_sum, spin_sum), in increasing order
    counts: Array  # how many configurations give it

    @classmethod
    def of(cls, graph: Graph) -> "Enumeration":
        states = np.arange(2**graph.size, dtype=np.uint32)
        disagreeing = np.zeros(len(states), dtype=np.uint32)
        for a, b in graph.edges.tolist():
            disagreeing += ((states >> a) ^ (states >> b)) & 1
        codes = (len(graph.edges) - disagreeing).astype(int) * (graph.size + 1) + np.bitwise_count(
            states
        )
        counts = np.bincount(codes)
        agreeing, plus = np.divmod(np.flatnonzero(counts), graph.size + 1)
        return cls(
            np.column_stack([2 * agreeing - len(graph.edges), 2 * plus - graph.size]),
            counts[counts > 0],
        )

    def chances(self, beta: float, field: float) -> Array:
        energy = beta * self.sums[:, 0] + field * self.sums[:, 1]
        weights = self.counts * np.exp(energy - energy.max())
        return weights / weights.sum()

    def draw(self, beta: float, field: float, keys: Array) -> Array:
        cumulative = np.cumsum(self.chances(beta, field))
        return self.sums[
            np.searchsorted(
                cumulative, (keys >> np.uint64(11)) * 2.0**-53 * cumulative[-1], side="right"
            )
        ]
