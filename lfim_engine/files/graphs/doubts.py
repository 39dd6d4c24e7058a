"""Signs that two columns are not a plain edge list, and the questions that settle them."""

import re
from dataclasses import replace

from lfim_engine.errors import InputError, listed, quoted
from lfim_engine.files.account import Role
from lfim_engine.files.graphs.nodes import in_order_of_name, node_name, one_spelling
from lfim_engine.files.numbers import is_number
from lfim_engine.files.tables.columns import Table
from lfim_engine.files.tables.footers import is_total
from lfim_engine.files.tables.header import is_header

# Among numbered nodes, names are taken for slips if they are no more than this share.
MOST_SLIPS = 0.2
_YES_AND_NO = ({"0", "1"}, {"0.0", "1.0"}, {"false", "true"})


def rows_of_edges(table: Table, first: int, second: int) -> Table:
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


def unnamed_weight(table: Table, first: int, second: int) -> int | None:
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


def named_ends(table: Table, first: int, second: int) -> list[list[str]]:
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
