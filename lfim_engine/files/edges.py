"""Graphs, from edge lists and adjacency matrices."""

import re

import numpy as np
from scipy import sparse

from lfim_engine.errors import InputError, listed, quoted
from lfim_engine.files.columns import Table, tabulate
from lfim_engine.files.graph import Graph
from lfim_engine.files.numbers import Numbers, is_missing, is_number
from lfim_engine.files.sheet import read_sheet
from lfim_engine.simulation.raw_data import FilePath, InputFile, Reading

_ENDS = [
    ("county geoid", "neighbor geoid"),
    ("fipscounty", "fipsneighbor"),
    ("from", "to"),
    ("source", "target"),
    ("node1", "node2"),
    ("node a", "node b"),
    ("node", "neighbor"),
    ("node", "neighbour"),
    ("src", "dst"),
    ("id1", "id2"),
    ("v1", "v2"),
]
_LETTER_ENDS = [["i", "j"], ["u", "v"]]


def node_name(cell: str) -> str:
    """Whole numbers lose their spelling, so that 08001, 8001.0 and R's 8.001e+03 are one node."""
    if cell.isascii() and cell.isdecimal():
        return cell.lstrip("0") or "0"
    if (
        is_number(cell)
        and not re.search(r"[.,]\d{3}$|\d[eE]\d|[dD%]", cell)
        and (value := Numbers().read(cell, "A node")) % 1 == 0
    ):
        return str(int(value))
    return cell


def read_graph(path: FilePath, isolated: int = 0) -> sparse.csr_array:
    """The adjacency matrix of the graph in a file, with its nodes in order of name.

    Parameters
    ----------
    path
        An edge list, or a square matrix of 0 and 1.
    isolated
        How many nodes without neighbours to add at the end.
    """
    return read_edges(InputFile.at(path)).value.with_isolated(isolated).matrix


def read_edges(file: InputFile) -> Reading:
    """A graph from two columns of node names. A row with one name is a node without neighbours."""
    sheet = read_sheet(file)
    if len(sheet.rows) > 2 and all(
        len(row) == len(sheet.rows) and set(row) <= {"0", "1"} for row in sheet.rows
    ):
        graph = Graph.from_matrix(np.array(sheet.rows, dtype=float))
        numbered = Graph(graph.size, graph.edges, tuple(map(str, range(1, graph.size + 1))))
        return Reading(numbered, ["Read an adjacency matrix; its nodes are 1, 2, …"])
    letters = [
        cell
        for ends in _LETTER_ENDS
        for cell in ends
        if [c.lower() for c in sheet.rows[0][:2]] == ends
    ]
    table = tabulate(sheet, [*(name for ends in _ENDS for name in ends), *letters])
    unnamed = all(table.find(a) is None for a, _ in _ENDS)
    table = table.without_index(spare=unnamed and len(table.columns) > 2)
    first, second, weight = _edge_columns(table)
    weights = (
        np.ones(len(table.lines)) if weight is None else np.nan_to_num(table.values(weight), nan=1)
    )
    if (odd := np.flatnonzero(~np.isin(weights, (0, 1)))).size:
        raise InputError(
            f"On line {table.lines[odd[0]]}, the weight is {weights[odd[0]]:g}. Only weights of 0 "
            "and 1 are supported."
        )
    ends = [
        ["" if is_missing(cell) else node_name(cell) for cell in table.columns[j]]
        for j in (first, second)
    ]
    labels = sorted(
        {*ends[0], *ends[1]} - {""},
        key=lambda name: (len(name), name) if name.isdecimal() else (np.inf, name),
    )
    named = [label for label in labels if not is_number(label)]
    if 0 < len(named) <= len(labels) / 5:
        line = next(
            line for line, *pair in zip(table.lines, *ends, strict=True) if named[0] in pair
        )
        raise InputError(
            f"On line {line}, the node {quoted(named[0])} is not a number, as the others are. "
            "Correct it, or leave it empty."
        )
    index = {label: i for i, label in enumerate(labels)}
    pairs = [
        (index[a], index[b])
        for a, b, joined in zip(*ends, weights, strict=True)
        if a and b and joined
    ]
    used = f"{quoted(table.names[first])} and {quoted(table.names[second])}"
    if not pairs:
        raise InputError(
            f"No row joins two nodes in the columns {used}, so the graph would have no edges."
        )
    graph = Graph.from_pairs(len(labels), np.array(pairs), tuple(labels))
    alone = int((np.diff(graph.links[0]) == 0).sum())
    counts = (
        f"{graph.size:,} nodes, {alone:,} of them without neighbours, and {len(graph.edges):,} "
        "edges"
    )
    notes = [f"Read {counts} from {used}.", *table.notes]
    if halves := [line for line, a, b in zip(table.lines, *ends, strict=True) if not (a and b)]:
        notes.append(
            f"{len(halves):,} row(s) name one node only, and add no edge: line {listed(halves)}."
        )
    return Reading(graph, notes)


def _edge_columns(table: Table) -> tuple[int, int, int | None]:
    weight = table.find("weight", "w")
    for a, b in _ENDS:
        if (first := table.find(a)) is not None and (second := table.find(b)) is not None:
            return first, second, weight
    others = [j for j in range(len(table.columns)) if j != weight]
    if len(others) == 3 and table.header is None:
        return 0, 1, 2
    if len(others) != 2:
        raise InputError(
            "An edge list needs two columns of nodes, such as from and to. The file has "
            f"{listed(map(quoted, table.names))}."
        )
    return others[0], others[1], weight
