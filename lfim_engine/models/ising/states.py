"""Files of spins: a grid for a lattice, or the state of each node of a graph."""

import re
from collections.abc import Sequence

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, listed, quoted
from lfim_engine.files.columns import Table, tabulate
from lfim_engine.files.edges import node_name
from lfim_engine.files.graph import Graph
from lfim_engine.files.numbers import is_missing, is_number
from lfim_engine.files.sheet import Sheet, read_sheet
from lfim_engine.simulation.raw_data import InputFile, Reading

_NODE = ("node", "id", "name", "vertex")
_STATE = ("state", "spin", "value", "z", "status")
_WORDS = {"+": 1, "-": -1, "−": -1, "true": 1, "false": -1, "yes": 1, "no": -1}


def read_grid(file: InputFile) -> Reading:
    """A lattice's spins, row by row, and its size."""
    sheet = read_sheet(file)
    if all(len(row) == 1 and re.fullmatch(r"[01]{2,}|[-+]{2,}", row[0]) for row in sheet.rows):
        sheet = Sheet([list(row[0]) for row in sheet.rows], sheet.lines)
    table = tabulate(_with_signs(sheet)).without_index(spare=True)
    spins = _spins(table, range(len(table.columns)))
    rows, columns = spins.shape
    note = f"Read a grid of {rows} × {columns}, with {(spins == 1).sum():,} plus spins."
    return Reading(spins.ravel(), [note, *table.notes], {"rows": rows, "columns": columns})


def grid_rows(rows: int, spins: Array) -> list[list[int]]:
    return spins.reshape(rows, -1).tolist()


def read_states(graph: Graph, file: InputFile) -> Reading:
    """The spins of a graph's nodes in its order, followed by those of any nodes that its edge list
    does not name.
    """
    table = tabulate(_with_signs(read_sheet(file)), [*_NODE, *_STATE])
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
            raise InputError(
                f"On line {line}, node {quoted(name)} is given a second, different state."
            )
    if missing := [quoted(label) for label in graph.labels if label not in spins]:
        raise InputError(
            f"Every node needs a state, and {len(missing):,} have none: {listed(missing)}."
        )
    extra = sorted(spins.keys() - set(graph.labels))
    notes = [f"Read the states of {len(spins):,} nodes.", *table.notes]
    if extra:
        unnamed = listed(map(quoted, extra))
        notes.append(
            f"These are not in the edge list, and count as nodes without neighbours: {unnamed}."
        )
    ordered = np.array([spins[label] for label in (*graph.labels, *extra)])
    return Reading(ordered, notes, {"isolated": len(extra)})


def state_rows(graph: Graph, spins: Array) -> list[Sequence[object]]:
    return [("node", "state"), *zip(graph.labels, spins.tolist(), strict=False)]


def _with_signs(sheet: Sheet) -> Sheet:
    rows = [
        [str(_WORDS[cell.lower()]) if cell.lower() in _WORDS else cell for cell in row]
        for row in sheet.rows
    ]
    signed = any(cell == "+" for row in sheet.rows for cell in row) or not any(
        cell in "-−" and cell for row in sheet.rows for cell in row
    )
    return Sheet(rows, sheet.lines, sheet.delimiter, sheet.notes) if signed else sheet


def _spins(table: Table, columns: Sequence[int]) -> Array:
    values = np.column_stack([table.values(j) for j in columns])
    for row, column in np.argwhere(~np.isin(values, (-1, 0, 1)))[:1]:
        cell = table.columns[columns[column]][row]
        found = (
            "is missing" if is_missing(cell) else f"is {cell if is_number(cell) else quoted(cell)}"
        )
        raise InputError(
            f"On line {table.lines[row]}, a state {found}. Every node needs one: −1 and +1, or 0 "
            "and 1."
        )
    if (values == 0).any() and (values == -1).any():
        raise InputError("The states mix −1, 0 and 1. Use either −1 and +1, or 0 and 1.")
    return np.where(values == 1, 1, -1)
