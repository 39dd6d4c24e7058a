"""A table of covariates, with a row for each node: named, or placed by its row and column."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, quoted
from lfim_engine.files.account import NotHere, Role, WhichColumns
from lfim_engine.files.formats.sheet import Sheet
from lfim_engine.files.graphs.nodes import node_name
from lfim_engine.files.opening import read_file
from lfim_engine.files.tables.columns import Table, tabulate
from lfim_engine.input_file import InputFile
from lfim_engine.language.headings import key
from lfim_engine.model.data.raw_data import Reading
from lfim_engine.models.ising.data.state_words import STATE_NAMES

MOST_COVARIATES = 10
FULL = 0.75  # a table with this share of a grid's places is taken for one
NODE_NAMES = ("node", "id", "name", "vertex")
# The names of a long table's coordinates: that of the row, and that of the column.
COORDINATES = [("row", "col"), ("row", "column"), ("y", "x"), ("i", "j"), ("r", "c")]


@dataclass(frozen=True, eq=False)
class NodeTable:
    """A value is NaN where it is missing. A lattice's nodes may have `places`, and no names."""

    values: Mapping[str, Array]
    nodes: Sequence[str] = ()
    places: Array | None = None


def read_node_table(file: InputFile) -> Reading:
    return read_file(file, _table_in)


def _table_in(sheet: Sheet) -> Reading:
    table = tabulate(sheet, [*NODE_NAMES, *sheet.layout.columns], least_width=2)
    if coordinates := _coordinates(table):
        places = np.column_stack([table.values(j) for j in coordinates])
        values, note = covariates_in(table, coordinates)
        return Reading(NodeTable(values, places=places), [note])
    return keyed_by(table, node_column(table, NODE_NAMES))


def _coordinates(table: Table) -> list[int]:
    """Covariates may be called x and y too, so those must fill a grid, one row to a place."""
    for names in COORDINATES:
        found = [j for j in map(table.find, names) if j is not None]
        if len(found) < len(names):
            continue
        sides = [len(table.distinct(j)) for j in found]
        places = set(zip(*(table.cells(j).tolist() for j in found), strict=True))
        is_grid = FULL * math.prod(sides) <= len(places) == len(table.rows)
        if "row" in names or (is_grid and table.find(*NODE_NAMES) is None):
            return found
    return []


def node_column(table: Table, names: Sequence[str]) -> int:
    """The first of several that were chosen, unless another is named as the nodes' column."""
    chosen = table.chosen()
    labels = table.row_names()
    named = table.find(*names)
    if len(chosen) > 1 and (named is None or chosen[0] not in table.holding()):
        return chosen[0]
    if named is not None:
        return named
    others = [j for j in table.columns if j not in labels]
    return others[0] if len(others) > 1 else table.columns[0]


def keyed_by(table: Table, node: int) -> Reading:
    table.use([node])
    values, note = covariates_in(table, [node])
    nodes = [node_name(cell) for cell in table.cells(node)]
    return Reading(one_row_each(table, nodes, values), [note])


def covariates_in(table: Table, keys: Sequence[int]) -> tuple[dict[str, Array], str]:
    """The chosen columns, or else all that hold numbers but for the keys and the states."""
    labels = [j for j in table.row_names() if j not in keys]
    table.use(labels, Role.INDEX)
    numeric = [j for j in table.holding() if j not in (*keys, *labels)]
    chosen = [j for j in table.chosen() if j not in keys]
    columns = chosen or [j for j in numeric if key(table.name(j)) not in STATE_NAMES]
    if not columns:
        raise NotHere("The file needs a column that names the nodes, and then columns of numbers.")
    if len(columns) > MOST_COVARIATES:
        raise WhichColumns("numeric columns", table.names(columns), 1)
    values: dict[str, Array] = {}
    read = table.without_codes({j: table.values(j) for j in columns})
    for j, column in zip(columns, read, strict=True):
        name = re.sub(r"\W+", "_", table.name(j)).strip("_") or f"column_{j + 1}"
        if name in values:
            raise InputError(f"Two columns would both be the covariate {name}. Rename one.")
        values[name] = column
    return values, f"Read {table.described(columns)} for each {table.described(keys)}."


def one_row_each(table: Table, nodes: Sequence[str], values: Mapping[str, Array]) -> NodeTable:
    """Rows that name no node are left out, and a node may be repeated only with the same values."""
    rows = np.column_stack(list(values.values()))
    first: dict[str, int] = {}
    for i, (node, line) in enumerate(zip(nodes, table.lines.tolist(), strict=True)):
        if not node:
            table.account.mark([line], Role.UNUSED)
        elif not np.array_equal(rows[first.setdefault(node, i)], rows[i], equal_nan=True):
            raise InputError(
                f"On line {line}, {quoted(node)} has other values than on line "
                f"{table.lines[first[node]]}. Keep one row for each node."
            )
    kept = list(first.values())
    return NodeTable({name: column[kept] for name, column in values.items()}, list(first))
