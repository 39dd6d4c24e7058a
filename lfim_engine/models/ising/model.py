"""The Ising model, P(z) ∝ exp(β Σ_edges zᵢzⱼ + B Σ zᵢ)."""

from functools import partial
from typing import Any

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, real_number, yes_or_no
from lfim_engine.files.graph import Graph
from lfim_engine.models.ising.enumeration import MOST_NODES
from lfim_engine.models.ising.lanes import LANES
from lfim_engine.models.ising.sampler import ExactSampler, draw_keys
from lfim_engine.simulation.cost import Cost
from lfim_engine.simulation.example import Example
from lfim_engine.simulation.model import Model
from lfim_engine.simulation.raw_data import RawData
from lfim_engine.simulation.simulators import from_draws
from lfim_engine.simulation.space import Theta

PARAMETERS = {"beta": (0, np.inf), "B": (-np.inf, np.inf)}
ALIASES = {
    "edge_sum": ["edges sum", "sum over edges", "interaction sum", "pair sum"],
    "spin_sum": ["spins sum", "sum of spins", "magnetisation", "magnetization"],
}
# On a graph of more nodes than this, once β times the mean degree passes this, a draw nears the
# critical point and costs hundreds of times as much.
LARGE_GRAPH = 1000
NEAR_CRITICAL = 1.25


def ising(graph: Any, field: bool = True) -> Model:
    """Spins of ±1 on a graph, with interaction `beta` ≥ 0 and field `B`. Every draw is exact.

    The summaries are `edge_sum` and, with a field, `spin_sum`.

    Parameters
    ----------
    graph
        A sparse or dense adjacency matrix of 0 and 1, such as `lattice` and `read_graph` return.
    field
        Whether `B` is unknown. Otherwise it is 0.
    """
    field = yes_or_no("field", field)
    return spin_model(Graph.from_matrix(graph), field, drawn_example(field))


def drawn_example(field: bool, **options: Any) -> Example:
    return Example({"beta": 0.2, "B": 0.1} if field else {"beta": 0.2}, ["beta > 0.1"], **options)


def spin_model(graph: Graph, field: bool, example: Example, **reader: Any) -> Model:
    """`reader` holds the options of `RawData` that say how a file gives the spins."""
    count = 2 if field else 1
    parameters = dict(list(PARAMETERS.items())[:count])
    aliases = dict(list(ALIASES.items())[:count])
    sampler = ExactSampler(graph)
    raw = RawData(
        partial(_summarise, graph, count), partial(_draw_spins, sampler), rows=graph.size, **reader
    )
    cost = Cost(
        "negligible" if graph.size <= MOST_NODES else "high",
        block=32 * LANES,
        values=graph.size,
        slow_at=partial(_is_near_critical, graph),
    )
    counts = {"nodes": graph.size, "edges": len(graph.edges)}
    return Model(
        from_draws(draw_keys, partial(_simulated, sampler, count)),
        parameters,
        list(aliases),
        start=partial(_start, graph),
        # An exponential family, so every θ that really produces the observed summaries lies around
        # the one whose mean matches them. docs/ising.md describes the strip at B = 0 left out.
        one_region=True,
        thread_safe=True,
        check=partial(_check, graph),
        raw=raw,
        example=example,
        aliases=aliases,
        cost=cost,
        name="ising",
        details={"field": field, **counts, "graph": graph.sha256},
    )


def _simulated(sampler: ExactSampler, count: int, theta: Theta, keys: Array) -> Array:
    # Read-only keys would have Numba compile every kernel a second time.
    return sampler.sums(theta["beta"], theta.get("B", 0.0), keys.copy())[:, :count]


def _draw_spins(sampler: ExactSampler, theta: Theta, size: int, rng: np.random.Generator) -> Array:
    keys = draw_keys(size, rng)[:, None]
    return np.array([sampler.coupled(theta["beta"], theta.get("B", 0.0), key)[1] for key in keys])


def _summarise(graph: Graph, count: int, states: Array) -> Array:
    if not (np.isin(states, (-1, 1)).all() or np.isin(states, (0, 1)).all()):
        raise InputError("The states must be either −1 and +1, or 0 and 1.")
    return spin_sums(graph, np.where(states == 1, 1, -1))[:, :count]


def spin_sums(graph: Graph, spins: Array) -> Array:
    """edge_sum and spin_sum of each row of ±1."""
    products = spins[:, graph.edges[:, 0]] * spins[:, graph.edges[:, 1]]
    return np.column_stack([products.sum(axis=1), spins.sum(axis=1)])


def _start(graph: Graph, observed: dict[str, float]) -> Theta:
    """The Bethe approximation for a regular graph, kept on the warm side, where draws are cheap."""
    agreement = observed["edge_sum"] / max(len(graph.edges), 1)
    degree = 2 * len(graph.edges) / graph.size
    one_node = 1 / graph.size
    mean = np.clip(observed.get("spin_sum", 0) / graph.size, -1 + one_node, 1 - one_node)
    # Four times the shares of edges whose ends are both plus, plus and minus, and both minus.
    shares = [1 + 2 * mean + agreement, 1 - agreement, 1 - 2 * mean + agreement]
    both_plus, mixed, both_minus = np.maximum(shares, one_node)
    log_odds_ratio = np.log(both_plus * both_minus / mixed**2)
    beta = float(np.clip(0.8 * log_odds_ratio / 4, 0.01, 1.2 / max(degree, 1)))
    if "spin_sum" not in observed:
        return {"beta": beta}
    field_per_mean = np.arctanh(abs(mean)) / max(abs(mean), 1e-9) - degree * beta
    return {"beta": beta, "B": mean * max(field_per_mean, 0.1)}


def _is_near_critical(graph: Graph, theta: Theta) -> bool:
    coupling = theta["beta"] * 2 * len(graph.edges) / graph.size
    return graph.size > LARGE_GRAPH and coupling > NEAR_CRITICAL


def _check(graph: Graph, observed: dict[str, float]) -> None:
    largest = {"edge_sum": len(graph.edges), "spin_sum": graph.size}
    for name, value in observed.items():
        real_number(f"On this graph {name}", value, -largest[name], largest[name])
