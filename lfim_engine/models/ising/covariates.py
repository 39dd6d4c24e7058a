"""Covariates for the nodes of a graph: joined to it, prepared, and checked."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import Caution, InputError, listed, quoted
from lfim_engine.files.graphs.graph import Graph
from lfim_engine.files.graphs.nodes import node_name
from lfim_engine.model.settings.setting import Setting, checked_column
from lfim_engine.models.ising.data.node_tables import MOST_COVARIATES, NodeTable

# A covariate has logarithms if none of its values is negative, and this share are above 0.
MOSTLY_POSITIVE = 0.9
# Leaving out fewer nodes than this share, none with a neighbour, is worth a note and no warning.
SLIGHT_SHARE = 0.001
YES_OR_NO = {"no": "No", "yes": "Yes"}


@dataclass(frozen=True, eq=False)
class Design:
    """The part of a graph whose nodes have all their covariates."""

    graph: Graph
    kept: Array | slice  # of the whole graph's nodes
    covariates: Mapping[str, Array] = field(default_factory=dict)
    notes: Sequence[str] = ()
    formulas: Mapping[str, str] = field(default_factory=dict)  # of the covariates' summaries


def preparation_settings(centred: str, applies: Any) -> list[Setting]:
    advice = "To base 10, of each covariate that is positive. A 0 then counts as missing."
    common = {"choices": YES_OR_NO, "applies": applies, "optional": True}
    return [
        Setting("logarithms", "no", label="Take logarithms of covariates", help=advice, **common),
        Setting("centre", centred, label="Centre the covariates", **common),
    ]


def by_name(table: NodeTable, labels: Sequence[str]) -> dict[str, Array]:
    """Each covariate in the order of these nodes, with NaN for those that the table lacks."""
    rows = {node: i for i, node in enumerate(table.nodes)}
    return _in_order(table, np.array([rows.get(node_name(label), -1) for label in labels]))


def on_lattice(table: NodeTable, rows: int, columns: int) -> dict[str, Array]:
    """Its nodes are placed by row and column, or else numbered row by row from 0 or 1."""
    if table.places is None:
        first = int("0" not in table.nodes)
        return by_name(table, [str(first + number) for number in range(rows * columns)])
    row, column = map(_positions, table.places.T, (rows, columns))
    is_inside = (row >= 0) & (column >= 0)
    nodes = (row * columns + column)[is_inside]
    if len(np.unique(nodes)) < len(nodes):
        raise InputError("The covariates have two rows for one place on the lattice.")
    order = np.full(rows * columns, -1)
    order[nodes] = np.flatnonzero(is_inside)
    return _in_order(table, order)


def _positions(coordinates: Array, side: int) -> Array:
    """From 0, and −1 for a coordinate that is off the lattice."""
    distinct, ranks = np.unique(coordinates, return_inverse=True)
    if len(distinct) == side and np.isfinite(distinct).all():
        return ranks
    positions = coordinates - (distinct[0] != 0)
    return np.where(np.isin(positions, np.arange(side)), positions, -1).astype(int)


def _in_order(table: NodeTable, order: Array) -> dict[str, Array]:
    return {name: np.append(values, np.nan)[order] for name, values in table.values.items()}


def can_take_logarithms(values: Array) -> bool:
    known = values[~np.isnan(values)]
    is_positive = (known >= 0).all() and (known > 0).sum() >= MOSTLY_POSITIVE * len(known)
    return bool(is_positive and len(np.unique(known)) > 2)


def designed(
    graph: Graph,
    labels: Sequence[str],
    values: Mapping[str, Array],
    logged: Collection[str],
    centred: Collection[str],
) -> Design:
    """Nodes with a missing value are left out with their edges, and never filled in."""
    values = {name: _logarithms(each) if name in logged else each for name, each in values.items()}
    constant = [name for name, each in values.items() if _is_constant(each)]
    values = {name: each for name, each in values.items() if name not in constant}
    notes = [f"{name} is the same at every node, so it is left out." for name in constant]
    if not values:
        return Design(graph, slice(None), notes=notes)
    kept = np.isnan(list(values.values())).sum(axis=0) == 0
    if not kept.any():
        raise InputError(
            f"No node of the graph has a value of {listed(values)}. Its nodes are named "
            f"{listed(map(quoted, labels[:3]))} and so on."
        )
    part = graph.restricted_to(kept)
    covariates = {}
    formulas = {}
    for name, column in values.items():
        mean = column[kept].mean()
        covariates[name] = column[kept] - mean * (name in centred)
        made = f"the base-10 logarithm of {name}" if name in logged else f"{name} as given"
        made += f", less its mean of {mean:.6g}" * (name in centred)
        notes.append(f"B_{name} multiplies {made}.")
        formulas[f"{name}_sum"] = f"The sum of each spin times {made}."
    if not kept.all():
        missing = [label for label, has_values in zip(labels, kept, strict=True) if not has_values]
        cause = f"{listed(values)}{', or a 0 with no logarithm' * bool(logged)}"
        lost_edges = len(graph.edges) - len(part.edges)
        note = (
            f"Left out {len(missing):,} node(s) and their {lost_edges:,} edge(s), for a missing "
            f"value of {cause}: {listed(missing)}."
        )
        is_slight = not lost_edges and len(missing) < SLIGHT_SHARE * graph.size
        notes.append(note if is_slight else Caution(note))
    return Design(part, kept, covariates, notes, formulas)


def _is_constant(values: Array) -> bool:
    return len(np.unique(values[~np.isnan(values)])) == 1


def _logarithms(values: Array) -> Array:
    return np.log10(np.where(values > 0, values, np.nan))


def checked_covariates(covariates: Any, nodes: int) -> dict[str, Array]:
    if covariates is None:
        return {}
    if not hasattr(covariates, "keys") or len(covariates.keys()) > MOST_COVARIATES:
        raise InputError(
            f"covariates must map up to {MOST_COVARIATES} names to their values, not "
            f"{quoted(covariates)}."
        )
    checked = {}
    for name, values in covariates.items():
        if not isinstance(name, str) or name in ("", "edge", "spin"):
            raise InputError(f"A covariate cannot be called {quoted(name)}. Rename it.")
        checked[name] = np.array(checked_column(name, values))
        if len(checked[name]) != nodes:
            raise InputError(
                f"{name} has {len(checked[name]):,} values, but the graph has {nodes:,} nodes."
            )
    return checked
