"""The Ising model, P(z) ∝ exp(β Σ_edges zᵢzⱼ + B Σ zᵢ), and the choice among its exact samplers."""

from functools import cached_property, partial
from typing import Any

import numpy as np

from lfim_engine import limits
from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, real_number
from lfim_engine.inference.model import Model, Theta, Traits, Transformed, built_in
from lfim_engine.models.description import Description, RawData, Setting, Settings
from lfim_engine.models.ising import clusters
from lfim_engine.models.ising.enumeration import MOST_NODES, Enumeration
from lfim_engine.models.ising.graph import Graph, lattice_graph
from lfim_engine.models.ising.lanes import LANES
from lfim_engine.models.ising.spins import MOST_NEIGHBOURS, SpinSampler

# Spin coupling is chosen when a trial run meets within as many sweeps as there are nodes, kept within this range.
# Past that, clusters are cheaper.
TRIAL_SWEEPS = (256, 2048)
TRIAL_KEY = np.uint64(0x5DEECE66D)
# The budgets, past which a θ is not evaluated: sweeps for spins, and steps per draw and per bond for clusters.
SPIN_SWEEPS = 2**16
CLUSTER_STEPS = 2000


class ExactSampler:
    """Independent exact draws, one for each key.

    The method is chosen from (graph, θ) alone: the trial run has a constant key, unrelated to the draws. Switching
    method after a slow draw, or dropping it, would favour the configurations that are quick to reach.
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
            if sweeps := spins.sweeps_to_meet(TRIAL_KEY, int(np.clip(self.graph.size, *TRIAL_SWEEPS))):
                sums, configuration = spins.draw(keys[::LANES], sweeps + max(1, sweeps // 5), SPIN_SWEEPS)
                return sums[: len(keys)], configuration
        return clusters.draw(self.graph, beta, field, keys, CLUSTER_STEPS * (len(self.graph.edges) + self.graph.size))


def ising(graph: Any, field: bool = True) -> Model:
    """Spins of ±1 on a graph, given as a sparse or dense adjacency matrix, with interaction `beta` ≥ 0 and field `B`.

    The summaries are `edge_sum` and, with a field, `spin_sum`. Without one, B is 0.
    """
    graph = graph if isinstance(graph, Graph) else Graph.from_matrix(graph)
    count = 2 if field else 1
    traits = Traits(
        {"name": "ising", "field": bool(field), "nodes": graph.size, "edges": len(graph.edges), "graph": graph.sha256},
        block=32 * LANES,
        start=partial(_start, graph),
        # An exponential family, so every θ that really produces the observed summaries lies around the one whose mean
        # matches them. docs/ising.md describes the sliver at B = 0 that this leaves out.
        one_region=True,
        costly=partial(_is_costly, graph),
        mesh_points=600 if graph.size > MOST_NODES else 3000,
        check=partial(_check, graph),
        thoroughness=4 if graph.size <= MOST_NODES else 1,
    )
    parameters = dict([("beta", (0, np.inf)), ("B", (-np.inf, np.inf))][:count])
    simulate = Transformed(draw_keys, partial(_simulated, ExactSampler(graph), count))
    return built_in(simulate, parameters, ["edge_sum", "spin_sum"][:count], traits)


def draw_keys(size: int, rng: np.random.Generator) -> tuple[Array]:
    return (rng.integers(2**64, size=size, dtype=np.uint64),)


def _simulated(sampler: ExactSampler, count: int, theta: Theta, keys: Array) -> Array:
    return sampler.sums(theta["beta"], theta.get("B", 0.0), keys)[:, :count].astype(float)


def _start(graph: Graph, observed: Array) -> Theta:
    """The Bethe approximation for a regular graph, kept on the warm side, where draws are cheap."""
    agreement, degree = observed[0] / max(len(graph.edges), 1), 2 * len(graph.edges) / graph.size
    mean = np.clip(observed[1] / graph.size, -1 + 1 / graph.size, 1 - 1 / graph.size) if len(observed) > 1 else 0.0
    both_plus, mixed, both_minus = np.maximum(
        [1 + 2 * mean + agreement, 1 - agreement, 1 - 2 * mean + agreement], 1 / graph.size
    )
    beta = float(np.clip(0.8 * np.log(both_plus * both_minus / mixed**2) / 4, 0.01, 1.2 / max(degree, 1)))
    return {"beta": beta, "B": mean * max(np.arctanh(abs(mean)) / max(abs(mean), 1e-9) - degree * beta, 0.1)}


def _is_costly(graph: Graph, point: Array) -> bool:
    """On a large graph a faint tail runs on to the critical point, where a draw costs hundreds of times as much."""
    return graph.size > 1000 and bool(point[0] * 2 * len(graph.edges) / graph.size > 1.25)


def _check(graph: Graph, observed: Array) -> None:
    for name, value, most in zip(("edge_sum", "spin_sum"), observed, (len(graph.edges), graph.size), strict=False):
        real_number(f"On this graph {name}", value, -most, most)


def _lattice(settings: Settings) -> Graph:
    return lattice_graph(settings["rows"], settings["columns"], settings["boundary"] == "periodic")


def summarise(spins: Array, model: Model, settings: Settings) -> Array:
    if len(spins) != settings["graph"].size:
        raise InputError(f"There are {len(spins):,} states for a graph of {settings['graph'].size:,} nodes.")
    return settings["graph"].sums(spins)[: len(model.summaries)]


def draw_spins(theta: Theta, _: Model, settings: Settings, rng: np.random.Generator) -> Array:
    return ExactSampler(settings["graph"]).coupled(theta["beta"], theta.get("B", 0.0), *draw_keys(1, rng))[1]


def _is_drawn_lattice(settings: Settings) -> bool:
    return not (settings["own graph"] or settings["raw"])


ALIASES = {
    "edge_sum": ("edges sum", "sum over edges", "interaction sum", "pair sum"),
    "spin_sum": ("spins sum", "sum of spins", "magnetisation", "magnetization"),
}

DESCRIPTION = Description(
    "ising",
    (
        Setting("rows", "Rows", 20, 1, limits.NODES, applies=_is_drawn_lattice),
        Setting("columns", "Columns", 20, 1, limits.NODES, aliases=("cols",), applies=_is_drawn_lattice),
        Setting(
            "boundary",
            "Boundary",
            "free",
            choices={"free": "Free", "periodic": "Periodic (a torus)"},
            applies=lambda s: not s["own graph"],
        ),
        Setting("field", "External field", "yes", choices={"yes": "Unknown B", "no": "None (B = 0)"}),
        Setting(
            "isolated",
            "Nodes beyond the edge list",
            0,
            0,
            limits.NODES,
            help="Nodes without neighbours that it does not name.",
            applies=lambda s: s["own graph"] and not s["raw"],
        ),
    ),
    lambda settings: ising(settings["graph"], settings["field"] == "yes"),
    truth={"beta": 0.2, "B": 0.1},
    claims=("beta > 0.1",),
    n_sims=250,
    values_per_data_set=lambda settings: settings["graph"].size,
    raw=RawData(
        "states",
        ("node", "state"),
        "A grid of ±1 or 0/1; or, with an edge list, one row per node with its state.",
        summarise,
        draw_spins,
    ),
    aliases=ALIASES,
    graph=_lattice,
)
