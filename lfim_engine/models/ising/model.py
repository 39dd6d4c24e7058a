"""The Ising model, P(z) ∝ exp(β Σ_edges zᵢzⱼ + Σ Bᵢ zᵢ), with Bᵢ = B + Σ B_name x_name,i."""

import hashlib
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, real_number, yes_or_no
from lfim_engine.files.graphs.graph import Graph
from lfim_engine.model.cost import Cost
from lfim_engine.model.data.raw_data import RawData
from lfim_engine.model.example import Example
from lfim_engine.model.model import Model
from lfim_engine.model.simulators import from_draws
from lfim_engine.models.ising.covariates import Design, checked_covariates
from lfim_engine.models.ising.sampling.enumeration import MOST_NODES
from lfim_engine.models.ising.sampling.lanes import LANES
from lfim_engine.models.ising.sampling.sampler import TRIAL_SWEEPS, ExactSampler, draw_keys
from lfim_engine.space.points import Theta

ALIASES = {
    "edge_sum": ["edges sum", "sum over edges", "interaction sum", "pair sum"],
    "spin_sum": ["spins sum", "sum of spins", "magnetisation", "magnetization"],
}
# On a graph of more nodes than this, once β times the mean degree passes this, a draw nears the
# critical point and costs hundreds of times as much.
LARGE_GRAPH = 1000
NEAR_CRITICAL = 1.25
# With covariates every configuration is listed, which is quick for up to this many nodes.
FEW_NODES = 12
# A rough estimate is shrunk by this, to stay where draws are cheap.
SHRINKAGE = 0.8
EXAMPLE_EFFECT = 0.3
# A typed sum may pass the largest that is possible by this factor, through rounding.
ROUNDED = 1 + 1e-6


def ising(
    graph: Any, field: bool = True, covariates: Mapping[str, ArrayLike] | None = None
) -> Model:
    """Spins of ±1 on a graph, with interaction `beta` ≥ 0 and field `B`. Every draw is exact.

    The summaries are `edge_sum` and, with a field, `spin_sum`.

    Parameters
    ----------
    graph
        A sparse or dense adjacency matrix of 0 and 1, such as `lattice` and `read_graph` return.
    field
        Whether `B` is unknown. Otherwise it is 0.
    covariates
        {name: a value for each node}, used as given. Each adds the parameter `B_name`, which
        multiplies it in a node's field, and the summary `name_sum`, the sum of value × spin.
    """
    field = yes_or_no("field", field)
    whole = Graph.from_matrix(graph)
    design = Design(whole, slice(None), checked_covariates(covariates, whole.size))
    return spin_model(design, field, drawn_example(design, field))


def drawn_example(design: Design, field: bool, **options: Any) -> Example:
    """Each covariate moves the field a little, whatever its unit."""
    truth = {"beta": 0.2, "B": 0.1} if field else {"beta": 0.2}
    for name, values in design.covariates.items():
        size = float(np.sqrt(np.mean(values**2))) or 1.0
        truth[f"B_{name}"] = float(f"{EXAMPLE_EFFECT / size:.1g}")
    return Example(truth, ["beta > 0.1"], **options)


def spin_model(design: Design, field: bool, example: Example, **reader: Any) -> Model:
    """`reader` holds the options of `RawData` that say how a file gives the spins."""
    graph = design.graph
    covariates = checked_covariates(design.covariates, graph.size)
    simulator = _Simulator(graph, covariates, field)
    sums = [*ALIASES, *(f"{name}_sum" for name in covariates)]
    summaries = [sums[j] for j in simulator.used]
    details: dict[str, Any] = {"field": field, "nodes": graph.size, "edges": len(graph.edges)}
    details["graph"] = graph.sha256
    largest = [len(graph.edges), graph.size]
    for name, values in covariates.items():
        details[f"covariate {name}"] = hashlib.sha256(values.astype("<f8").tobytes()).hexdigest()
        largest.append(np.abs(values).sum() * ROUNDED)
    return Model(
        from_draws(draw_keys, simulator.sums),
        {simulator.names[j]: (0 if j == 0 else -np.inf, np.inf) for j in simulator.used},
        summaries,
        start=partial(_start, graph, covariates),
        # An exponential family, so every θ that really produces the observed summaries lies around
        # the one whose mean matches them. docs/ising.md describes the strip at B = 0 left out.
        one_region=True,
        thread_safe=True,
        check=partial(_check, dict(zip(sums, largest, strict=True))),
        raw=RawData(simulator.summarise, simulator.spins, rows=graph.size, **reader),
        example=example,
        aliases={name: others for name, others in ALIASES.items() if name in summaries},
        cost=simulator.cost(),
        name="ising",
        details=details,
        notes=design.notes,
        formulas=design.formulas,
    )


class _Simulator:
    """The exact sampler in the model's terms. It always has a B and its sum, which are not `used`
    without a field.
    """

    def __init__(self, graph: Graph, covariates: Mapping[str, Array], field: bool) -> None:
        self.sampler = ExactSampler(graph, np.reshape(list(covariates.values()), (-1, graph.size)))
        self.names = ["beta", "B", *(f"B_{name}" for name in covariates)]
        self.used = [j for j in range(len(self.names)) if field or j != 1]

    def sums(self, theta: Theta, keys: Array) -> Array:
        # Read-only keys would have Numba compile every kernel a second time.
        return self.sampler.sums(self._coefficients(theta), keys.copy())[:, self.used]

    def spins(self, theta: Theta, size: int, rng: np.random.Generator) -> Array:
        return self.sampler.configurations(self._coefficients(theta), draw_keys(size, rng))

    def summarise(self, states: Array) -> Array:
        if not (np.isin(states, (-1, 1)).all() or np.isin(states, (0, 1)).all()):
            raise InputError("The states must be either −1 and +1, or 0 and 1.")
        spins = np.where(states == 1, 1, -1)
        sums = [spin_sums(self.sampler.graph, spins), spins @ self.sampler.covariates.T]
        return np.hstack(sums)[:, self.used]

    def cost(self) -> Cost:
        graph, has_covariates = self.sampler.graph, len(self.sampler.covariates) > 0
        is_listed_briefly = graph.size <= (FEW_NODES if has_covariates else MOST_NODES)
        # Fields of both signs have no quick sampler for low temperatures, on a graph of any size.
        can_be_costly = graph.size > (MOST_NODES if has_covariates else LARGE_GRAPH)
        return Cost(
            "negligible" if is_listed_briefly else "high",
            block=32 * LANES,
            values=graph.size,
            piece_at=self._piece,
            slow_at=partial(_is_near_critical, graph),
            work_at=self._sweeps if can_be_costly else None,
        )

    def _piece(self, theta: Theta) -> int | None:
        return self.sampler.piece(self._coefficients(theta))

    def _sweeps(self, theta: Theta) -> int:
        sweeps = self.sampler.sweeps(self._coefficients(theta))
        # On a small graph every draw is cheap, and only a θ that is given up on is to avoid.
        return sweeps if self.sampler.graph.size > LARGE_GRAPH else max(sweeps, TRIAL_SWEEPS[1])

    def _coefficients(self, theta: Theta) -> list[float]:
        return [theta.get(name, 0.0) for name in self.names]


def spin_sums(graph: Graph, spins: Array) -> Array:
    """edge_sum and spin_sum of each row of ±1."""
    products = spins[:, graph.edges[:, 0]] * spins[:, graph.edges[:, 1]]
    return np.column_stack([products.sum(axis=1), spins.sum(axis=1)])


def _start(graph: Graph, covariates: Mapping[str, Array], observed: dict[str, float]) -> Theta:
    """The slopes are those of the spins' regression on the covariates, shrunk as β is."""
    start = dict(_plain_start(graph, observed))
    if not covariates:
        return start
    values = np.array(list(covariates.values()))
    mean_spin = observed.get("spin_sum", 0) / graph.size
    means = values.mean(axis=1) * ("B" in start)
    products = np.array([observed[f"{name}_sum"] for name in covariates]) / graph.size
    gaps = values - means[:, None]
    sizes = np.linalg.norm(gaps, axis=1) / np.sqrt(graph.size) + np.finfo(float).tiny
    standard = gaps / sizes[:, None]
    targets = (products - means * mean_spin) / sizes
    slopes = np.linalg.lstsq(standard @ standard.T / graph.size, targets)[0] / sizes
    slopes *= SHRINKAGE / max(1 - mean_spin**2, 1 / graph.size)
    if "B" in start:
        start["B"] -= slopes @ means
    return start | {f"B_{name}": slope for name, slope in zip(covariates, slopes, strict=True)}


def _plain_start(graph: Graph, observed: dict[str, float]) -> Theta:
    """The Bethe approximation for a regular graph, kept on the warm side, where draws are cheap."""
    agreement = observed["edge_sum"] / max(len(graph.edges), 1)
    degree = 2 * len(graph.edges) / graph.size
    one_node = 1 / graph.size
    mean = np.clip(observed.get("spin_sum", 0) / graph.size, -1 + one_node, 1 - one_node)
    # Four times the shares of edges whose ends are both plus, plus and minus, and both minus.
    shares = [1 + 2 * mean + agreement, 1 - agreement, 1 - 2 * mean + agreement]
    both_plus, mixed, both_minus = np.maximum(shares, one_node)
    log_odds_ratio = np.log(both_plus * both_minus / mixed**2)
    beta = float(np.clip(SHRINKAGE * log_odds_ratio / 4, 0.01, 1.2 / max(degree, 1)))
    if "spin_sum" not in observed:
        return {"beta": beta}
    field_per_mean = np.arctanh(abs(mean)) / max(abs(mean), 1e-9) - degree * beta
    return {"beta": beta, "B": mean * max(field_per_mean, 0.1)}


def _is_near_critical(graph: Graph, theta: Theta) -> bool:
    coupling = theta["beta"] * 2 * len(graph.edges) / graph.size
    return graph.size > LARGE_GRAPH and coupling > NEAR_CRITICAL


def _check(largest: Mapping[str, float], observed: dict[str, float]) -> None:
    for name, value in observed.items():
        real_number(f"On this graph {name}", value, -largest[name], largest[name])
