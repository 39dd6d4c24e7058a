"""Edge lists, and the states of a graph's nodes."""

import re
from collections.abc import Sequence

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, listed, quoted
from lfim_engine.files.columns import Table, tabulate
from lfim_engine.files.numbers import Numbers, is_missing, is_number
from lfim_engine.files.sheet import Sheet, read_sheet
from lfim_engine.models.ising.graph import Graph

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
_NODE, _STATE = ("node", "id", "name", "vertex"), ("state", "spin", "value", "z", "status")
_WORDS = {"+": 1, "-": -1, "−": -1, "true": 1, "false": -1, "yes": 1, "no": -1}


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


def read_edges(content: bytes) -> tuple[Graph, list[str]]:
    """A graph from two columns of node names. A row with one name is a node without neighbours."""
    sheet = read_sheet(content)
    if len(sheet.rows) > 2 and all(len(row) == len(sheet.rows) and set(row) <= {"0", "1"} for row in sheet.rows):
        graph = Graph.from_matrix(np.array(sheet.rows, dtype=float))
        return Graph(graph.size, graph.edges, tuple(map(str, range(1, graph.size + 1)))), [
            "Read an adjacency matrix; its nodes are 1, 2, …"
        ]
    letters = [cell for ends in _LETTER_ENDS for cell in ends if [c.lower() for c in sheet.rows[0][:2]] == ends]
    table = tabulate(sheet, [*(name for ends in _ENDS for name in ends), *letters])
    unnamed = all(table.find(a) is None for a, _ in _ENDS)
    table = table.without_index(spare=unnamed and len(table.columns) > 2)
    first, second, weight = _edge_columns(table)
    weights = np.ones(len(table.lines)) if weight is None else np.nan_to_num(table.values(weight), nan=1)
    if (odd := np.flatnonzero(~np.isin(weights, (0, 1)))).size:
        raise InputError(
            f"On line {table.lines[odd[0]]}, the weight is {weights[odd[0]]:g}. Only weights of 0 and 1 are supported."
        )
    ends = [["" if is_missing(cell) else node_name(cell) for cell in table.columns[j]] for j in (first, second)]
    labels = sorted(
        {*ends[0], *ends[1]} - {""}, key=lambda name: (len(name), name) if name.isdecimal() else (np.inf, name)
    )
    named = [label for label in labels if not is_number(label)]
    if 0 < len(named) <= len(labels) / 5:
        line = next(line for line, *pair in zip(table.lines, *ends, strict=True) if named[0] in pair)
        raise InputError(
            f"On line {line}, the node {quoted(named[0])} is not a number, as the others are. Correct it, or leave it "
            "empty."
        )
    index = {label: i for i, label in enumerate(labels)}
    pairs = [(index[a], index[b]) for a, b, joined in zip(*ends, weights, strict=True) if a and b and joined]
    used = f"{quoted(table.names[first])} and {quoted(table.names[second])}"
    if not pairs:
        raise InputError(f"No row joins two nodes in the columns {used}, so the graph would have no edges.")
    graph = Graph.from_pairs(len(labels), np.array(pairs), tuple(labels))
    alone = int((np.diff(graph.links[0]) == 0).sum())
    counts = f"{graph.size:,} nodes, {alone:,} of them without neighbours, and {len(graph.edges):,} edges"
    notes = [f"Read {counts} from {used}.", *table.notes]
    if halves := [line for line, a, b in zip(table.lines, *ends, strict=True) if not (a and b)]:
        notes.append(f"{len(halves):,} row(s) name one node only, and add no edge: line {listed(halves)}.")
    return graph, notes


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


def read_grid(content: bytes) -> tuple[Array, list[str]]:
    """A lattice's spins, as a (rows, columns) array of ±1."""
    sheet = read_sheet(content)
    if all(len(row) == 1 and re.fullmatch(r"[01]{2,}|[-+]{2,}", row[0]) for row in sheet.rows):
        sheet = Sheet([list(row[0]) for row in sheet.rows], sheet.lines)
    table = tabulate(_with_signs(sheet)).without_index(spare=True)
    spins = _spins(table, range(len(table.columns)))
    return spins, [
        f"Read a grid of {len(spins)} × {spins.shape[1]}, with {(spins == 1).sum():,} plus spins.",
        *table.notes,
    ]


def read_states(content: bytes, graph: Graph) -> tuple[Array, list[str]]:
    """The spins of a graph's nodes in its order, followed by those of any nodes that its edge list does not name."""
    table = tabulate(_with_signs(read_sheet(content)), [*_NODE, *_STATE])
    table = table.without_index(spare=len(table.columns) > 2) if len(table.columns) > 2 else table
    if len(table.columns) < 2:
        raise InputError("With an edge list, the states need two columns: node and state.")
    state = table.find(*_STATE)
    state = len(table.columns) - 1 if state is None else state
    node = table.find(*_NODE)
    names = [node_name(cell) for cell in table.columns[int(state == 0) if node is None else node]]
    spins: dict[str, int] = {}
    for name, spin, line in zip(names, _spins(table, [state])[:, 0], table.lines, strict=True):
        if spins.setdefault(name, spin) != spin:
            raise InputError(f"On line {line}, node {quoted(name)} is given a second, different state.")
    if missing := [quoted(label) for label in graph.labels if label not in spins]:
        raise InputError(f"Every node needs a state, and {len(missing):,} have none: {listed(missing)}.")
    extra = sorted(spins.keys() - set(graph.labels))
    notes = [f"Read the states of {len(spins):,} nodes.", *table.notes]
    if extra:
        unnamed = listed(map(quoted, extra))
        notes.append(f"These are not in the edge list, and count as nodes without neighbours: {unnamed}.")
    return np.array([spins[label] for label in (*graph.labels, *extra)]), notes


def _with_signs(sheet: Sheet) -> Sheet:
    rows = [[str(_WORDS[cell.lower()]) if cell.lower() in _WORDS else cell for cell in row] for row in sheet.rows]
    signed = any(cell == "+" for row in sheet.rows for cell in row) or not any(
        cell in "-−" and cell for row in sheet.rows for cell in row
    )
    return Sheet(rows, sheet.lines, sheet.delimiter, sheet.notes) if signed else sheet


def _spins(table: Table, columns: Sequence[int]) -> Array:
    values = np.column_stack([table.values(j) for j in columns])
    for row, column in np.argwhere(~np.isin(values, (-1, 0, 1)))[:1]:
        cell = table.columns[columns[column]][row]
        found = "is missing" if is_missing(cell) else f"is {cell if is_number(cell) else quoted(cell)}"
        raise InputError(f"On line {table.lines[row]}, a state {found}. Every node needs one: −1 and +1, or 0 and 1.")
    if (values == 0).any() and (values == -1).any():
        raise InputError("The states mix −1, 0 and 1. Use either −1 and +1, or 0 and 1.")
    return np.where(values == 1, 1, -1)
