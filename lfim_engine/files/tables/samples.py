"""Raw data that come as columns of numbers."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, listed, quoted
from lfim_engine.files.account import NotHere, Role, WhichColumns
from lfim_engine.files.formats.sheet import Sheet
from lfim_engine.files.numbers import is_missing, is_number
from lfim_engine.files.opening import read_file
from lfim_engine.files.questions import WHICH_IS_WHICH
from lfim_engine.files.tables.cells import labels_in, numbers_in
from lfim_engine.files.tables.columns import Table, tabulate
from lfim_engine.files.tables.frequencies import frequencies, is_tally
from lfim_engine.files.tables.header import Heading
from lfim_engine.files.tables.series import series_rows
from lfim_engine.input_file import InputFile
from lfim_engine.language.headings import key
from lfim_engine.language.labels import no_rows
from lfim_engine.model.data.frames import leaving_out, used_rows
from lfim_engine.model.data.raw_data import Reading
from lfim_engine.model.data.times import counts_time

FEWEST_IN_A_RUN = 3
# Summaries are the same if they differ by no more than adding up in another order makes them.
SAME_SUMMARIES = 1e-9


@dataclass(frozen=True)
class Needs:
    """What a model takes from a file of raw data.

    Parameters
    ----------
    names
        Its columns. It takes the first `given` of them as data, and simulates the rest.
    can_hide
        From a table with missing observed values, to whether the model can leave those as gaps.
    factors, indexing
        The places of the columns that hold labels, and of those with a parameter for each label.
    constants
        Its numbers that a column may set.
    sizes
        Those of them that count rows. A column of such a name that varies is something else.
    is_series
        Whether a row's place is known to matter.
    summarise
        From a table of values to its summaries, or to None if the model cannot take the table.
        This shows whether the order of the rows, or of the columns, could change the answer.
    """

    names: Sequence[str]
    given: int = 0
    constants: Collection[str] = ()
    sizes: Collection[str] = ()
    is_series: bool = False
    summarise: Callable[[Array], Array | None] | None = None
    can_hide: Callable[[Array], bool] | None = None
    factors: Collection[int] = ()
    indexing: Collection[int] = ()
    # While a file is read, a label stands in the table as its place among these.
    levels: Mapping[int, Array] = field(default_factory=dict)

    def labelled(self, values: Array) -> Array:
        table = values.astype(object) if self.levels else values
        for place, levels in self.levels.items():
            table[:, place] = levels[values[:, place].astype(int)]
        return table

    def minds_order_of_columns(self, values: Array, places: list[int]) -> bool:
        if min(places) < self.given:
            return True
        moved = [values.copy(), values.copy()]  # together they lead to every other order
        moved[0][:, places] = values[:, np.roll(places, 1)]
        moved[1][:, places[:2]] = values[:, places[1::-1]]
        return self._tells_apart(values, moved, if_unknown=True)

    def minds_order_of_rows(self, values: Array) -> bool:
        shuffled = np.random.default_rng(0).permutation(values)
        return self.is_series or self._tells_apart(
            values, [values[::-1], shuffled], if_unknown=False
        )

    def _tells_apart(self, values: Array, others: list[Array], if_unknown: bool) -> bool:
        if self.summarise is None:
            return False
        own, *theirs = (self.summarise(self.labelled(each)) for each in (values, *others))
        if own is None:
            return if_unknown
        # Beside columns of data, a summary for each row moves with its row.
        arranged = np.sort if self.given else np.asarray
        near = partial(np.allclose, rtol=SAME_SUMMARIES, equal_nan=True)
        least = SAME_SUMMARIES * np.abs(own[np.isfinite(own)]).max(initial=0)
        return not all(
            other is not None and near(arranged(other), arranged(own), atol=least)
            for other in theirs
        )


def read_columns(file: InputFile, needs: Needs) -> Reading:
    """An array with a column for each name, and the constants that the file sets.

    Rows with a missing value are left out, unless the model can hide it.
    """
    return read_file(file, partial(_columns_in, needs), one_column=len(needs.names) == 1)


def _columns_in(needs: Needs, sheet: Sheet) -> Reading:
    names = needs.names
    table = _run_of_values(sheet) if len(names) == 1 else None
    table = table or tabulate(sheet, sheet.layout.columns or names, has_statistics=True)
    chosen = table.chosen(len(names))
    columns = chosen or _likely_columns(table, needs)
    labels = {place: labels_in(table, columns[place]) for place in needs.factors}
    needs = replace(needs, levels={place: each.levels for place, each in labels.items()})
    numbers = {
        j: numbers_in(table, j, names[i] if i < needs.given else None)
        for i, j in enumerate(columns)
        if i not in labels
    }
    cleaned = iter(table.without_codes(numbers))
    values = np.column_stack(
        [labels[i].codes if i in labels else next(cleaned) for i in range(len(names))]
    )
    for j in np.compress(np.isnan(values).all(axis=0), columns):
        raise InputError(f"The column {quoted(table.name(j))} has no values.")
    is_complete = ~np.isnan(values).any(axis=1)
    order = list(range(len(names)))
    if not chosen:
        order = _order_of_columns(table, needs, columns, values[is_complete])
    columns, values = [columns[i] for i in order], values[:, order]

    is_complete = _with_gaps(table, needs, values, is_complete)
    repeats = frequencies(table, columns, set(needs.constants) - set(needs.sizes))
    constants = _constants(table, needs, columns)
    _account_for_gaps(table, is_complete)
    for place, (levels, codes) in labels.items():
        emptied = np.delete(levels, codes[is_complete].astype(int))
        if len(emptied) and place in needs.indexing:
            raise InputError(no_rows(table.name(columns[place]), emptied[0]))
    if repeats is None:
        order_matters = partial(needs.minds_order_of_rows, values[is_complete])
        given, observed = columns[: needs.given], columns[needs.given :]
        rows = series_rows(table, is_complete, observed, given, order_matters)
        table.account.mark(np.delete(table.lines, rows)[np.delete(is_complete, rows)], Role.UNUSED)
    else:
        rows = np.repeat(np.flatnonzero(is_complete), repeats[is_complete])
    note = f"Read {len(rows):,} rows of {table.described(columns)}"
    if len(names) > 1 and list(map(key, table.names(columns))) != list(map(key, names)):
        note += f", as {listed(names)}"
    return Reading(needs.labelled(values[rows]), [f"{note}."], constants)


def _with_gaps(table: Table, needs: Needs, values: Array, is_complete: Array) -> Array:
    """The rows to use: the complete ones, and any whose missing values the model can hide."""
    is_answered = any(answer.startswith("gaps=") for answer in table.account.answers)
    if is_complete.all() or needs.can_hide is None or is_answered:
        return is_complete
    is_used = used_rows(values[:, needs.given :], needs.is_series, keeps_gaps=True)
    is_used &= ~np.isnan(values[:, : needs.given]).any(axis=1)
    can_hide = is_used.any() and needs.can_hide(needs.labelled(values[is_used]))
    return is_used if can_hide else is_complete


def _account_for_gaps(table: Table, is_complete: Array) -> None:
    if lines := table.lines[~is_complete].tolist():
        table.account.mark(lines, Role.MISSING)
        table.account.caution(f"{leaving_out(len(lines))}, on line {listed(lines)}.")
    if len(table.columns) == 1 and table.blank_lines:
        table.account.note("Blank rows between the values were skipped.")


def _order_of_columns(table: Table, needs: Needs, columns: list[int], values: Array) -> list[int]:
    """Columns that lack the model's names go by their order, where that cannot matter."""
    order = list(range(len(columns)))
    named = _named_columns(table, needs.names)
    places = [i for i in order if named[i] != columns[i] and i not in needs.factors]
    if len(places) < 2 or not needs.minds_order_of_columns(values, places):
        return order
    wanted = [needs.names[i] for i in places]
    found = [quoted(table.name(columns[i])) for i in places]
    cause = (
        f"The model needs {listed(wanted)}, and the file has {listed(found)}. Say which is which, "
        "or choose the columns in the model's order."
    )

    def pairing(names: list[str]) -> str:
        return listed(f"{column} as {name}" for column, name in zip(found, names, strict=True))

    meanings = {"in-order": f"Read {pairing(wanted)}", "reversed": f"Read {pairing(wanted[::-1])}"}
    if table.account.ask(WHICH_IS_WHICH, cause, meanings) == "reversed":
        for place, other in zip(places, places[::-1], strict=True):
            order[place] = other
    return order


def _constant_columns(table: Table, needs: Needs) -> dict[str, int]:
    """Case tells single letters apart, as it does T and t."""
    found = {name: table.find(name) for name in needs.constants}
    return {
        name: j
        for name, j in found.items()
        if j is not None and (len(name) > 1 or table.name(j).swapcase() != name)
    }


def _constants(table: Table, needs: Needs, used: list[int]) -> dict[str, float]:
    constants = {}
    for name, j in _constant_columns(table, needs).items():
        if j in used or table.account.column_roles.get(j) is Role.DATA:
            continue
        values = table.distinct(j)
        if len(values) == 1:
            table.use([j])
            table.account.note(f"The column {quoted(table.name(j))} sets {name} = {values[0]:g}.")
            constants[name] = values[0]
        elif not values and name not in needs.sizes:
            cause = f"The column {quoted(table.name(j))} would set {name}, but holds no number."
            table.account.ask(f"column-{name}", cause, {"skip": "Leave that column out"})
        elif name not in needs.sizes:
            cause = (
                f"The model has one {name} for all rows, but the column {quoted(table.name(j))} "
                f"runs from {values[0]:g} to {values[-1]:g}. To use it, the model must take it "
                f"as data: in a model's text, write data {name} in place of the constant."
            )
            table.account.ask(f"column-{name}", cause, {"skip": "Leave that column out"})
    return constants


def _run_of_values(sheet: Sheet) -> Table | None:
    """One line of values, alone or under a line of labels; or one that was wrapped."""
    last = sheet.row(len(sheet) - 1)
    if sheet.layout.columns or sheet.layout.header:
        return None
    if _is_wrapped(sheet):
        return tabulate(sheet.as_one_column(), heading=Heading(None, 0))
    if len(sheet) > 2:
        return None
    if not all(is_number(cell) or is_missing(cell) for cell in last):
        return None
    if len(sheet) == 2:
        if len(last) < FEWEST_IN_A_RUN or any(map(is_number, sheet.row(0))):
            return None
        sheet.leave_out([0], Role.UNUSED)
    return tabulate(sheet.as_one_column(len(sheet) - 1), heading=Heading(None, 0))


def _is_wrapped(sheet: Sheet) -> bool:
    """As R's write and print leave a vector: lines of one length, and a shorter last one."""
    width = sheet.widths[0]
    is_full = (sheet.widths[:-1] == width).all() and width >= FEWEST_IN_A_RUN
    if not (is_full and sheet.widths[-1] < width and all(map(is_number, sheet.cells))):
        return False
    if sheet.delimiter == " ":
        sheet.account.note("The values of all lines were read as one sample.")
        return True
    cause = f"The file has {width} columns with no names, and a shorter last line."
    meanings = {"all": "Read all its values as one sample", "column": "Choose one column"}
    return sheet.account.ask("values", cause, meanings) == "all"


def _named_columns(table: Table, names: Sequence[str]) -> list[int | None]:
    """A column that two names find goes only to one that is exactly its own."""
    found = [table.find(name) for name in names]
    return [
        j if j is None or found.count(j) == 1 or table.name(j) == name else None
        for name, j in zip(names, found, strict=True)
    ]


def _likely_columns(table: Table, needs: Needs) -> list[int]:
    """Those with the model's names, and for its other names the other numeric ones, in order."""
    names = needs.names
    labels = table.row_names()
    table.use(labels, Role.INDEX)
    named = [None if j in labels else j for j in _named_columns(table, names)]
    missing = [name for name, j in zip(names, named, strict=True) if j is None]
    numeric = [] if None not in named else [j for j in table.holding() if j not in labels]
    if lacking := [i for i in needs.factors if named[i] is None]:
        worded = [j for j in table.columns if j not in (*labels, *numeric, *named)]
        if len(lacking) > 1 or len(worded) != 1:
            others = table.names(j for j in table.columns if j not in labels)
            raise WhichColumns("columns", others, len(names), missing)
        named[lacking[0]] = worded[0]
    unnamed = [i for i, j in enumerate(named) if j is None]
    if not unnamed:
        return [j for j in named if j is not None]
    spare = [j for j in numeric if j not in named]
    for j in _constant_columns(table, needs).values():
        if j in spare and len(table.distinct(j)) == 1:
            spare.remove(j)
    if len(names) == 1 and len(spare) == 2 and is_tally(table, spare[0], spare[1]):
        return spare[:1]
    if _numbers_the_rows(table, spare, len(unnamed), unnamed[0] < needs.given):
        table.use([spare.pop(0)], Role.INDEX)
    if len(spare) > len(unnamed):
        raise WhichColumns("numeric columns", table.names(numeric), len(names), missing)
    if len(spare) < len(unnamed):
        raise NotHere(_too_few(table, len(names), len(names) - len(unnamed) + len(spare)))
    return [spare.pop(0) if j is None else j for j in named]


def _numbers_the_rows(table: Table, spare: list[int], needed: int, needs_data: bool) -> bool:
    """Whether the first column does. No simulated values count 1, 2, 3, but doses or days may."""
    first = table.columns[0]
    if first not in spare or len(table.columns) == 1:
        return False
    is_index = table.is_named_as_index(first)
    is_time = counts_time(table.name(first)) and not needs_data
    has_enough_others = len(spare) > needed
    if not (is_index or table.numbers_rows(first) or (is_time and has_enough_others)):
        return False
    if has_enough_others and (is_index or not needs_data):
        return True
    if needs_data and not (is_index or has_enough_others):
        return False
    cause = f"{quoted(table.name(first))} could be data, or could just number the rows."
    meanings = {"data": "Read it as data", "labels": "Leave it out"}
    return table.account.ask("first-column", cause, meanings) == "labels"


def _too_few(table: Table, needed: int, found: int) -> str:
    sheet = table.sheet
    if not any(map(is_number, sheet.cells)):
        return f"The file holds no numbers. It begins {quoted(sheet.text(0))}."
    return (
        f"The data need {needed} column(s) of numbers, and the file has {found}. Its first row is "
        f"{quoted(sheet.text(table.rows[0]))}."
    )
