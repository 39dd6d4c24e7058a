"""Graphs as two columns of node names, and the questions for columns that may be something else."""

import os
import re
from collections import Counter
from dataclasses import replace

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, listed, quoted
from lfim_engine.files.account import NotHere, Role, WhichColumns
from lfim_engine.files.formats.sheet import Sheet, counts_up
from lfim_engine.files.graphs.graph import Graph
from lfim_engine.files.graphs.nodes import in_order_of_name, node_name, one_spelling
from lfim_engine.files.numbers import is_number
from lfim_engine.files.tables.columns import Table, tabulate
from lfim_engine.files.tables.footers import is_total
from lfim_engine.files.tables.header import (
    OPENING_ROWS,
    Heading,
    find_heading,
    is_header,
    usual_width,
)
from lfim_engine.language.headings import key

_ENDS = [
    ("county geoid", "neighbor geoid"),
    ("fipscounty", "fipsneighbor"),
    ("from", "to"),
    ("source", "target"),
    ("node1", "node2"),
    ("node a", "node b"),
    ("node", "neighbor"),
    ("node", "neighbour"),
    ("id", "neighbor"),
    ("id", "neighbour"),
    ("src", "dst"),
    ("origin", "destination"),
    ("id1", "id2"),
    ("v1", "v2"),
]
_PAIRED = (["a", "b"], ["1", "2"], ["i", "j"], ["x", "y"])
_WEIGHT = ("weight", "w")
_COUNTERS = ("index", "row", "edge", "edgeid")
# Among numbered nodes, names are taken for slips if they are no more than this share.
MOST_SLIPS = 0.2
_YES_AND_NO = ({"0", "1"}, {"0.0", "1.0"}, {"false", "true"})


def listed_graph(sheet: Sheet) -> tuple[Graph, str]:
    """With the columns that it is from. A row with one name is a node without neighbours."""
    table = tabulate(sheet, heading=_heading(sheet), least_width=2)
    first, second, weight = _edge_columns(table)
    table.use([first, second])
    table = _rows_of_edges(table, first, second)
    weight = _unnamed_weight(table, first, second) if weight is None else weight
    lines = table.lines
    joined = np.ones(len(lines)) if weight is None else _weights(table, weight)
    for row in np.flatnonzero(~np.isin(joined, (0, 1)))[:1]:
        raise InputError(
            f"On line {lines[row]}, the weight is {joined[row]:g}. Only weights of 0 and 1 are "
            "supported."
        )
    ends = _named_ends(table, first, second)
    labels = in_order_of_name({*ends[0], *ends[1]} - {""})
    index = {label: i for i, label in enumerate(labels)} | {"": -1}
    pairs = np.column_stack([[index[name] for name in names] for names in ends])
    is_whole = (pairs >= 0).all(axis=1)
    used = f"{quoted(table.name(first))} and {quoted(table.name(second))}"
    if not (is_whole & (joined == 1)).any():
        raise NotHere(
            f"No row joins two nodes in the columns {used}, so the graph would have no edges."
        )
    graph = Graph.from_pairs(len(labels), pairs[is_whole & (joined == 1)], tuple(labels))
    for rows, what in (
        (~is_whole, "name one node only"),
        (is_whole & (joined == 0), "have weight 0"),
        (is_whole & (pairs[:, 0] == pairs[:, 1]), "join a node to itself"),
    ):
        if rows.any():
            sheet.account.note(
                f"{rows.sum():,} row(s) {what}, and add no edge: line {listed(lines[rows])}."
            )
    return graph, used


def _weights(table: Table, j: int) -> Array:
    """An edge without a weight has weight 1."""
    words = np.strings.lower(table.cells(j))
    if set(words) <= {"true", "false", ""}:
        table.use([j])
        return words != "false"
    return np.nan_to_num(table.values(j), nan=1)


def _heading(sheet: Sheet) -> Heading:
    """Where nodes have names, a header differs from an edge only in naming nothing that recurs."""
    if sheet.delimiter == " " and sheet.layout.header is None and sheet.row(0) == ["0", "1"]:
        return Heading(None, 0)  # as most lists of numbered nodes begin
    known = [*(name for ends in _ENDS for name in ends), "weight", *sheet.layout.columns]
    width = usual_width(sheet, least=2)
    heading = find_heading(sheet, width, known, is_number)
    if sheet.layout.header is not None or heading.header is not None:
        return heading
    rows = sheet.first_rows(OPENING_ROWS)
    # Above the first edge, a lone name is a node and a sentence is a title.
    start = next((i for i, row in enumerate(rows) if len(row) >= width), 0)
    first_node = next(
        i for i, row in enumerate(rows) if i == start or _is_lone_node(row, rows[start])
    )
    row = rows[start]
    counts = Counter(cell for cell in sheet.cells[sheet.starts[start + 1] :] if cell)
    if any(map(is_number, row)) or any(counts[cell] for cell in row) or not counts:
        return Heading(None, first_node)
    if _are_column_names(row, counts) or is_header(sheet, start, _are_unlike(row, counts)):
        return Heading(start, start + 1)
    return Heading(None, first_node)


def _is_lone_node(row: list[str], edge: list[str]) -> bool:
    return len(row) == 1 and (is_number(row[0]) or (" " not in row[0] and not is_number(edge[0])))


def _are_column_names(row: list[str], nodes: Counter[str]) -> bool:
    """They are i and j among longer names, or a pair such as tree_a and tree_b."""
    names = [cell.casefold() for cell in row if cell][:2]
    if names in (["i", "j"], ["u", "v"]):
        return not any(len(node) == 1 and node.isalpha() for node in nodes)
    stem = os.path.commonprefix(names)  # noqa: RUF071 (they are not paths)
    is_pair = len(stem) > 1 and [name.removeprefix(stem) for name in names] in _PAIRED
    return is_pair and not any(node.casefold().startswith(stem) for node in nodes)


def _are_unlike(row: list[str], nodes: Counter[str]) -> bool:
    return not set(map(_shape, filter(None, row))) & set(map(_shape, nodes))


def _shape(name: str) -> str:
    return re.sub(r"\d+", "0", re.sub(r"[a-z]+", "a", re.sub(r"[A-Z]+", "A", name)))


def _edge_columns(table: Table) -> tuple[int, int, int | None]:
    """The two ends, and the weight."""
    if chosen := table.chosen(2, 3):
        return chosen[0], chosen[1], chosen[2] if chosen[2:] else table.find(*_WEIGHT)
    weight = table.find(*_WEIGHT)
    others = [j for j in table.columns if j != weight]
    if len(others) > 2:
        labels = table.row_names()[: len(others) - 2]
        table.use(labels, Role.INDEX)
        others = [j for j in others if j not in labels]
    is_unnamed_third = (
        len(others) == 3
        and weight is None
        and all(re.fullmatch(r"(?:v|column)?\d*", key(name)) for name in table.names(others))
    )
    if is_unnamed_third and set(table.cells(others[2])) <= {"", "0", "1", "0.0", "1.0"}:
        return others[0], others[1], others[2]
    for ends in () if is_unnamed_third else _ENDS:
        first, second = map(table.find, ends)
        if first is not None and second is not None:
            return first, second, weight
    is_counter = len(others) == 3 and key(table.name(others[0])) in _COUNTERS
    if is_counter and counts_up(table.cells(others[0])):
        table.use([others.pop(0)], Role.INDEX)
    if len(others) > 2:
        raise WhichColumns("columns", table.names(others), 2)
    if len(others) < 2:
        raise NotHere(
            "An edge list needs two columns of nodes, such as from and to. The file has "
            f"{table.described(table.columns)}."
        )
    return others[0], others[1], weight


def _rows_of_edges(table: Table, first: int, second: int) -> Table:
    """Without a first row that counts the nodes and edges, or a last one that is a total."""
    sheet, rows = table.sheet, table.rows
    ends = [table.cells(j).tolist() for j in (first, second)]
    is_bare = table.header is None and sheet.layout.header is None
    if is_bare and _has_sizes(ends, len({*ends[0], *ends[1]} - {""})) and is_header(sheet, rows[0]):
        table.account.mark([int(table.lines[0])], Role.HEADER)
        rows = rows[1:]
    if is_total(ends[0][-1]) and len(rows) > 1:
        cause = f"Line {table.lines[-1]} could be an edge, or a total."
        meanings = {"skip": "Leave it out", "data": "Read it as an edge"}
        if table.account.ask("totals", cause, meanings) == "skip":
            sheet.leave_out(rows[-1:], Role.FOOTER)
            rows = rows[:-1]
    return replace(table, rows=rows)


def _unnamed_weight(table: Table, first: int, second: int) -> int | None:
    """A further column of yes and no, which may say which rows are edges."""
    others = () if table.sheet.layout.columns else sorted(set(table.columns) - {first, second})
    found = {
        str(j + 1): j for j in others if {cell.lower() for cell in table.cells(j)} in _YES_AND_NO
    }
    if not found:
        return None
    cause = f"{table.described(found.values())} may say which rows are edges."
    meanings = {
        word: f"Keep the rows in which {quoted(table.name(j))} is 1 or true"
        for word, j in found.items()
    }
    return found.get(table.account.ask("edges", cause, meanings | {"all": "Keep every row"}))


def _named_ends(table: Table, first: int, second: int) -> list[list[str]]:
    """The two columns as the names of nodes, with "" for a missing one."""
    columns = [table.cells(j).tolist() for j in (first, second)]
    cells = {*columns[0], *columns[1]}
    names = {cell: node_name(cell) for cell in cells if not table.sheet.numbers.is_missing(cell)}
    lost = sorted(cell for cell in cells - names.keys() if cell.isalpha())
    if _are_nodes(table, lost, columns[0], list(names.values())):
        names |= {cell: cell for cell in lost}
    spelling = one_spelling(in_order_of_name(set(names.values())), table.account)
    names = {cell: spelling.get(name, name) for cell, name in names.items()}
    ends = [[names.get(cell, "") for cell in column] for column in columns]
    labels = in_order_of_name(set(names.values()))
    _check_slips(table, labels, ends)
    if odd := _unlikely_names(labels):
        cause = (
            f"An edge list has one pair of nodes on each line, and {listed(map(quoted, odd))} "
            "looks like no node's name. Give each edge a line of its own, or choose the columns."
        )
        table.account.ask("names", cause, {"nodes": "Read each as one node"})
    return ends


def _are_nodes(table: Table, words: list[str], firsts: list[str], names: list[str]) -> bool:
    """NA is R's missing neighbour, and Namibia among other codes of two letters."""
    if not words or any(map(is_number, names)) or table.sheet.layout.missing:
        return False
    is_like_the_others = all(len(name) == len(words[0]) for name in names)
    if not (is_like_the_others or set(words) & set(firsts)):
        return False
    cause = f"{listed(map(quoted, words))} could be a node's name, or stand for “missing”."
    meanings = {"node": "Read it as a node", "missing": "Read it as missing"}
    return table.account.ask("na", cause, meanings) == "node"


def _check_slips(table: Table, labels: list[str], ends: list[list[str]]) -> None:
    words = [label for label in labels if not is_number(label)]
    if 0 < len(words) <= MOST_SLIPS * len(labels):
        rows = zip(table.lines, *ends, strict=True)
        line = next(line for line, *pair in rows if words[0] in pair)
        raise InputError(
            f"On line {line}, the node {quoted(words[0])} is not a number, as the others are. "
            "Correct it, or leave it empty."
        )


def _has_sizes(ends: list[list[str]], labels: int) -> bool:
    """Whether the first row could count the nodes and the edges. It may add two labels itself."""
    edges = len(ends[0]) - 1
    counts_nodes = ends[0][0] in map(str, range(labels - 2, labels + 1))
    return edges > 2 and counts_nodes and ends[1][0] == str(edges)


def _unlikely_names(labels: list[str]) -> list[str]:
    """Fractions, and lists of other nodes."""
    known = set(labels)
    unlikely = []
    for label in labels:
        parts = re.split(r"\s*[,;|]\s*", label)
        words = label.split()
        is_list = len(parts) > 1 and not known.isdisjoint(parts)
        is_spaced_list = len(words) > 1 and known.issuperset(words)
        if is_list or is_spaced_list or re.fullmatch(r"-?0\.\d+", label):
            unlikely.append(label)
    return unlikely
