"""The exact distribution of the summaries on a graph small enough to list every configuration."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.files.graphs.graph import Graph

MOST_NODES = 20


@dataclass(frozen=True, eq=False)
class Enumeration:
    sums: Array  # each possible edge_sum, spin_sum and covariates' sums, in increasing order
    counts: Array  # how many configurations give it

    @classmethod
    def of(cls, graph: Graph, covariates: Array | None = None) -> "Enumeration":
        states = np.arange(2**graph.size, dtype=np.uint32)
        disagreeing = np.zeros(len(states), dtype=np.uint32)
        for a, b in graph.edges.tolist():
            disagreeing += ((states >> a) ^ (states >> b)) & 1
        codes = (len(graph.edges) - disagreeing).astype(int) * (graph.size + 1)
        codes += np.bitwise_count(states)
        if covariates is not None and len(covariates):  # hardly any two configurations then agree
            more = np.array([_sums_over_states(values) for values in covariates])
            order = np.lexsort([*more[::-1], codes])
            codes, counts, more = codes[order], np.ones(len(codes), dtype=int), more[:, order]
        else:
            codes, counts = np.unique(codes, return_counts=True)
            more = np.empty((0, len(codes)), dtype=int)
        agreeing, plus = np.divmod(codes, graph.size + 1)
        sums = [2 * agreeing - len(graph.edges), 2 * plus - graph.size, *more]
        return cls(np.array(sums).T, counts)

    def chances(self, *coefficients: float) -> Array:
        """With β, B, and one for each covariate."""
        energy = np.sum(
            [each * sums for each, sums in zip(coefficients, self.sums.T, strict=True)], 0
        )
        weights = self.counts * np.exp(energy - energy.max())
        return weights / weights.sum()

    def draw(self, coefficients: Sequence[float], keys: Array) -> Array:
        cumulative = np.cumsum(self.chances(*coefficients))
        shares = (keys >> np.uint64(11)) * 2.0**-53
        return self.sums[np.searchsorted(cumulative, shares * cumulative[-1], side="right")]


def _sums_over_states(values: Array) -> Array:
    """Σ values × spins for every configuration, in which node i is plus if bit i is set."""
    sums = np.zeros(1)
    for value in values:
        sums = np.concatenate([sums - value, sums + value])
    return sums
