"""The choice among the Ising model's exact samplers."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import NotEvaluated
from lfim_engine.files.graphs.graph import Graph
from lfim_engine.models.ising.sampling import clusters
from lfim_engine.models.ising.sampling.enumeration import MOST_NODES, Enumeration
from lfim_engine.models.ising.sampling.lanes import LANES
from lfim_engine.models.ising.sampling.spins import MOST_NEIGHBOURS, SpinGraph, SpinSampler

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
# The samplers of about a batch of θ are kept.
RECENT_SAMPLERS = 16


class ExactSampler:
    """Independent exact draws, one for each key.

    The method is chosen from (graph, θ) alone: the trial run has a constant key, unrelated to the
    draws. Switching method after a slow draw, or dropping it, would favour the configurations that
    are quick to reach.
    """

    def __init__(self, graph: Graph, covariates: Array | None = None) -> None:
        self.graph = graph
        self.covariates = np.empty((0, graph.size)) if covariates is None else covariates
        self._recent: dict[tuple[float, ...], SpinSampler] = {}

    @cached_property
    def enumeration(self) -> Enumeration:
        return Enumeration.of(self.graph, self.covariates)

    def sums(self, coefficients: Sequence[float], keys: Array) -> Array:
        """The coefficients are β, B, and one for each covariate. So are the sums."""
        if self.graph.size <= MOST_NODES:
            return self.enumeration.draw(coefficients, keys)
        if chosen := self._spin_sampler(coefficients):
            spins, first = chosen
            return spins.draw(keys[::LANES], first, SPIN_SWEEPS)[: len(keys)]
        beta, field = self._beta_and_field(coefficients)
        return clusters.draw(self.graph, beta, field, keys, self._steps, self.covariates)[0]

    def configurations(self, coefficients: Sequence[float], keys: Array) -> Array:
        """A row of ±1 for each key."""
        if not (chosen := self._spin_sampler(coefficients)):
            beta, field = self._beta_and_field(coefficients)
            each_alone = keys[:, None]
            return np.array(
                [clusters.draw(self.graph, beta, field, k, self._steps)[1] for k in each_alone]
            )
        spins, first = chosen
        blocks = [spins.configurations(key, first, SPIN_SWEEPS) for key in keys[::LANES]]
        return np.vstack(blocks)[: len(keys)].astype(int)

    def sweeps(self, coefficients: Sequence[float]) -> int:
        """About what a draw costs, by the first part of the trial run."""
        if self.graph.most_neighbours > MOST_NEIGHBOURS:
            return 1
        spins = self._spins(coefficients)
        if self._has_both_signs(coefficients):
            # All of it, since a θ at which it fails is not evaluated, and so counts as plausible.
            met = spins.sweeps_to_meet(TRIAL_KEY, LONG_TRIAL_SWEEPS, LONG_TRIAL_SWEEPS)
            return met or SPIN_SWEEPS
        length = self._trial_length(has_both_signs=False)
        return spins.sweeps_to_meet(TRIAL_KEY, length, TRIAL_SWEEPS[0]) or TRIAL_SWEEPS[1]

    def piece(self, coefficients: Sequence[float]) -> int | None:
        """How many draws must be made together. Those by clusters all share one budget."""
        return LANES if self.graph.size > MOST_NODES and self._spin_sampler(coefficients) else None

    def __getstate__(self) -> dict[str, object]:
        """Without what each process makes for itself."""
        state: dict[str, object] = vars(self) | {"_recent": {}}
        state.pop("_spin_graph", None)
        return state

    @cached_property
    def _spin_graph(self) -> SpinGraph:
        return SpinGraph(self.graph, self.covariates)

    @property
    def _steps(self) -> int:
        return CLUSTER_STEPS * (len(self.graph.edges) + self.graph.size)

    def _beta_and_field(self, coefficients: Sequence[float]) -> tuple[float, float | Array]:
        beta, field, *slopes = coefficients
        return beta, field + np.dot(slopes, self.covariates) if slopes else field

    def _spins(self, coefficients: Sequence[float]) -> SpinSampler:
        """A θ's cost, its pieces and their draws all need the same tables and trial run."""
        key = tuple(coefficients)
        if (spins := self._recent.get(key)) is None:
            spins = SpinSampler(self._spin_graph, *self._beta_and_field(key))
            # A new dictionary, since other threads may be reading this one.
            self._recent = dict([*self._recent.items(), (key, spins)][-RECENT_SAMPLERS:])
        return spins

    def _spin_sampler(self, coefficients: Sequence[float]) -> tuple[SpinSampler, int] | None:
        """With the sweeps to start from; or None where clusters are to be used."""
        has_both_signs = self._has_both_signs(coefficients)
        if self.graph.most_neighbours > MOST_NEIGHBOURS:
            if has_both_signs:
                raise NotEvaluated
            return None
        spins = self._spins(coefficients)
        length = self._trial_length(has_both_signs)
        if sweeps := spins.sweeps_to_meet(TRIAL_KEY, length, length):
            return spins, sweeps + max(1, sweeps // 5)  # a little more, so that few start again
        if has_both_signs:
            raise NotEvaluated
        return None

    def _has_both_signs(self, coefficients: Sequence[float]) -> bool:
        """Such a field rules out clusters, whose one ghost node has one sign."""
        field = self._beta_and_field(coefficients)[1]
        return isinstance(field, np.ndarray) and field.min() < 0 < field.max()

    def _trial_length(self, has_both_signs: bool) -> int:
        usual = min(max(self.graph.size, TRIAL_SWEEPS[0]), TRIAL_SWEEPS[1])
        return LONG_TRIAL_SWEEPS if has_both_signs else usual


def draw_keys(size: int, rng: np.random.Generator) -> Array:
    return rng.integers(2**64, size=size, dtype=np.uint64)
