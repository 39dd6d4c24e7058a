"""Signs that two columns are not the plain edge list that they were read as."""

import re

from lfim_engine.errors import InputError, listed, quoted
from lfim_engine.files.columns import Table
from lfim_engine.files.footers import is_total
from lfim_engine.files.header import caution_header
from lfim_engine.files.numbers import is_number

# Among numbered nodes, names are taken for slips if they are no more than this share.
MOST_SLIPS = 0.2
_YES_AND_NO = ({"0", "1"}, {"0.0", "1.0"}, {"false", "true"})


def check_edge_list(
    table: Table, labels: list[str], ends: list[list[str]], used: list[int | None]
) -> None:
    """`ends` are the two columns as names, and `used` their places and that of the weight."""
    _check_slips(table, labels, ends)
    caution = table.account.caution
    if table.header is None and table.sheet.layout.header is None and _has_sizes(ends, len(labels)):
        caution_header(table.sheet, table.rows[0], is_taken=False)
    if is_total(ends[0][-1]):
        caution(f"Line {table.lines[-1]} was read as an edge. If it is a total, delete it.")
    if odd := _unlikely_names(labels):
        caution(
            f"Each of {listed(map(quoted, odd))} was read as one node. An edge list has one pair "
            "of nodes on each line."
        )
    if not any(map(is_number, labels)):
        cells = {cell for j in used[:2] if j is not None for cell in table.cells(j)}
        if lost := [cell for cell in cells.difference(labels) if cell.isalpha()]:
            caution(f"{listed(map(quoted, sorted(lost)))} was read as missing, not as a node.")
    for j in () if table.sheet.layout.columns else sorted(set(table.columns) - set(used)):
        if {cell.lower() for cell in table.cells(j)} in _YES_AND_NO:
            caution(
                f"Every row was read as an edge. If {table.described([j])} says which are, choose "
                "it as the third column."
            )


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
