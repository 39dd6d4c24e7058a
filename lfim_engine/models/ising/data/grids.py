"""A lattice's spins: as a grid, with or without labels, or as a long table."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, listed, quoted
from lfim_engine.files.account import NotHere, Role, WhichColumns
from lfim_engine.files.formats.sheet import Sheet, counts_up
from lfim_engine.files.graphs.nodes import in_order_of_name
from lfim_engine.files.numbers import is_number
from lfim_engine.files.opening import read_file
from lfim_engine.files.tables.columns import Table, tabulate
from lfim_engine.files.tables.header import (
    JUDGED_ROWS,
    OPENING_ROWS,
    Heading,
    find_heading,
    is_header,
    mostly,
    usual_width,
)
from lfim_engine.input_file import InputFile
from lfim_engine.language.headings import key
from lfim_engine.model.data.raw_data import Reading
from lfim_engine.models.ising.data.node_tables import COORDINATES
from lfim_engine.models.ising.data.state_words import STATE_NAMES, spins_of, state_test

_CORNERS = {"row", "rows", "index", "id", "y", "unnamed0"}
_UNSEPARATED = re.compile(r"[01]{2,}|[-+]{2,}|[YN]{2,}")


def read_grid(file: InputFile) -> Reading:
    """The spins row by row, and the lattice's size."""
    return read_file(file, _grid_in, wanted="cells")


def grid_rows(rows: int, spins: Array) -> list[list[int]]:
    return spins.reshape(rows, -1).tolist()


def _grid_in(sheet: Sheet) -> Reading:
    if (sheet.widths == 1).all() and all(map(_UNSEPARATED.fullmatch, sheet.cells)):
        letters = [(line, list(row[0])) for line, row in sheet.numbered()]
        sheet = Sheet.of(letters, sheet.layout, sheet.account)
    is_state = state_test(sheet)
    table = tabulate(sheet, heading=_heading(sheet, is_state))
    if coordinates := _coordinates(table, is_state):
        spins = _from_long_table(table, coordinates, is_state)
    else:
        spins = _from_wide_table(table, is_state)
    rows, columns = spins.shape
    note = f"Read a grid of {rows} × {columns}, with {(spins == 1).sum():,} plus spins."
    return Reading(spins.ravel(), [note], {"rows": rows, "columns": columns})


def _heading(sheet: Sheet, is_state: Callable[[str], bool]) -> Heading | None:
    """The data start at the first full row that ends in a state and does not number the columns."""
    if sheet.layout.header is not None:
        return None
    width = usual_width(sheet)
    rows = sheet.first_rows(OPENING_ROWS)
    for i, row in enumerate(rows):
        has_values = any(is_state(cell) or is_number(cell) for cell in row[width > 1 :])
        if _names_coordinates(row):
            return find_heading(sheet, width, row, is_number)
        if len(row) >= min(width, 2) and has_values and not _numbers_columns(row, width, is_state):
            has_header = i > 0 and len(rows[i - 1]) >= max(width - 1, min(width, 2))
            is_doubtful = not has_header and row == ["0", "1"] and sheet.delimiter != " "
            if is_doubtful and is_header(sheet, i):
                return Heading(i, i + 1)
            return Heading(i - 1 if has_header else None, i)
    raise NotHere(f"The file holds no grid of states. It begins {quoted(sheet.text(0))}.")


def _names_coordinates(row: list[str]) -> bool:
    return any(set(map(key, row)).issuperset(names) for names in COORDINATES)


def _numbers_columns(row: list[str], width: int, is_state: Callable[[str], bool]) -> bool:
    has_corner = not is_number(row[0]) and not is_state(row[0])
    labels = row[has_corner:]
    if not labels or not all(map(is_number, labels)):
        return False
    if counts_up(labels) and (
        len(labels) > 2 or len(row) < width or key(row[0]) in {"", *_CORNERS}
    ):
        return len(labels) > 1
    return len(set(labels)) == len(labels) > 1 + (not has_corner) and not mostly(is_state, labels)


def _holds_states(table: Table, j: int, is_state: Callable[[str], bool]) -> bool:
    cells = table.cells(j)[:JUDGED_ROWS].tolist()
    return mostly(is_state, cells) and not (len(cells) > 2 and counts_up(cells))


def _from_wide_table(table: Table, is_state: Callable[[str], bool]) -> Array:
    first = table.columns[0]
    corner = table.header[first] if table.header else None
    cells = table.cells(first).tolist()
    are_distinct = len(set(cells)) == len(cells)
    is_named_so = corner is not None and (not key(corner) or key(corner) in _CORNERS)
    is_numbered_so = (
        corner is not None and not is_number(corner) and counts_up(table.names(table.columns[1:]))
    )
    has_labels = (
        len(table.columns) > 1
        and are_distinct
        and (is_named_so or is_numbered_so or not _holds_states(table, first, is_state))
    )
    if has_labels:
        table.use([first], Role.INDEX)
    columns = table.chosen() or list(range(first + has_labels, table.columns[-1] + 1))
    table.use(columns)
    if 0 < table.blank_lines < len(table.rows) - 1:
        table = _one_grid(table)
    return spins_of(table.sheet, np.column_stack([table.cells(j) for j in columns]), table.lines)


def _one_grid(table: Table) -> Table:
    cause = "A blank line parts the rows, so the file may hold several grids."
    meanings = {"join": "Read all rows as one grid", "cut": "Read only the first grid"}
    if table.account.ask("gaps", cause, meanings) == "join":
        return table
    count = table.after_blank_lines().argmax() + 1
    table.sheet.leave_out(table.rows[count:], Role.UNUSED)
    return replace(table, rows=table.rows[:count])


def _coordinates(table: Table, is_state: Callable[[str], bool]) -> list[int]:
    """A long table's columns for the row and the column; none for a grid."""
    if len(table.columns) < 3:
        return []
    chosen = table.chosen()
    if len(chosen) == 3 and _has_unique_places(table, chosen[:2], repeats=True):
        return chosen[:2]
    for names in COORDINATES:
        found = [j for j in map(table.find, names) if j is not None]
        if len(found) == 2 and _has_unique_places(table, found, repeats=False):
            return found
    labels = table.row_names()
    others = [j for j in table.columns if j not in labels]
    is_narrow = len(others) == 3 or (len(others) > 3 and table.header is not None)
    are_placed = is_narrow and _has_unique_places(table, others[:2], repeats=True)
    if are_placed and not all(set(map(is_state, table.cells(j))) == {True} for j in others[:2]):
        return others[:2]
    return []


def _has_unique_places(table: Table, columns: list[int], repeats: bool) -> bool:
    """Whether the pairs are nearly all distinct; with `repeats`, though neither column alone is."""
    first, second = (table.cells(j).tolist() for j in columns)
    if repeats and max(len(set(first)), len(set(second))) > len(first) / 2 + 1:
        return False
    distinct = len(set(zip(first, second, strict=True)))
    return distinct > max(2, (0.9 if repeats else 0.5) * len(first))


def _from_long_table(
    table: Table, coordinates: list[int], is_state: Callable[[str], bool]
) -> Array:
    labels = table.row_names()
    table.use(labels, Role.INDEX)
    others = [j for j in table.columns if j not in coordinates and j not in labels]
    states = (
        table.chosen(1, 3)[-1:]
        or [j for j in others if key(table.name(j)) in STATE_NAMES]
        or [j for j in others if _holds_states(table, j, is_state)]
        or others
    )
    if len(states) > 1:
        raise WhichColumns("columns of states", table.names(states), 1)
    table.use([*coordinates, *states])
    table.account.note(
        f"Its rows, columns and states are {table.described([*coordinates, *states])}."
    )
    spins = spins_of(table.sheet, table.cells(states[0])[:, None], table.lines)[:, 0]
    (row_labels, rows), (column_labels, columns) = (_positions(table, j) for j in coordinates)
    places = rows * len(column_labels) + columns
    _, firsts = np.unique(places, return_index=True)
    for again in np.setdiff1d(np.arange(len(places)), firsts)[:1]:
        raise InputError(f"Line {table.lines[again]} gives a place that an earlier line gave.")
    if len(places) < len(row_labels) * len(column_labels):
        absent = np.setdiff1d(np.arange(len(places) + 1), places)[0]
        row, column = divmod(int(absent), len(column_labels))
        raise InputError(
            f"Every place needs a state, and row {row_labels[row]}, column "
            f"{column_labels[column]} has none."
        )
    return spins[firsts].reshape(len(row_labels), -1)


def _in_order(table: Table, j: int) -> list[str]:
    """Labels such as A, B, C or R1, R2, R10 show their order. North, Middle and South do not."""
    in_file = list(dict.fromkeys(table.cells(j).tolist()))
    by_name = sorted(in_order_of_name(in_file), key=len)  # so that R2 comes before R10
    stems = {re.sub(r"\d+$|(?<![A-Za-z])(?:[A-Z]{1,2}|[a-z])$", "", label) for label in in_file}
    if len(stems) == 1 or in_file == by_name or len(in_file) == 2:
        return by_name
    cause = f"The file does not show how the values of {quoted(table.name(j))} lie side by side."
    meanings = {
        "file": f"Take them as {listed(in_file)}",
        "name": f"Take them as {listed(by_name)}",
    }
    return in_file if table.account.ask(f"order-{j + 1}", cause, meanings) == "file" else by_name


def _positions(table: Table, j: int) -> tuple[list[str], Array]:
    """A coordinate's labels in order, and each row's place among them."""
    cells = table.cells(j).tolist()
    name = quoted(table.name(j))
    for line, cell in zip(table.lines, cells, strict=True):
        if table.sheet.numbers.is_missing(cell):
            raise InputError(f"On line {line}, {name} is missing.")
    if mostly(is_number, cells):
        values, places = np.unique(table.values(j), return_inverse=True)
        steps = np.diff(values)
        if len(steps) and np.ptp(steps) > 0.01 * steps.min():
            cause = (
                f"The values of {name} are unevenly spaced, so a part of the grid may be absent."
            )
            meanings = {"join": "Take each to neighbour the next"}
            table.account.ask(f"spacing-{j + 1}", cause, meanings)
        return [f"{value:g}" for value in values], places
    labels = _in_order(table, j)
    index = {label: place for place, label in enumerate(labels)}
    return labels, np.array([index[cell] for cell in cells])
