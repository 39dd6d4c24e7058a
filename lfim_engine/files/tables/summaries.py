"""Finding summaries, and any settings beside them: under a header, or as name–value rows."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

from lfim_engine.errors import InputError, listed, quoted, whole_number
from lfim_engine.files.account import NotHere, Role
from lfim_engine.files.formats.sheet import Sheet, counts_up
from lfim_engine.files.numbers import is_missing, is_number
from lfim_engine.files.tables.columns import tabulate
from lfim_engine.files.tables.cross_tables import crossed_cells
from lfim_engine.files.tables.entries import Cell, Entry
from lfim_engine.files.tables.vocabulary import Vocabulary

Rows: TypeAlias = list[tuple[int, list[str]]]  # each with its line

# A file of summaries is small. Its header lies within the first of these, and it has no more rows
# or columns than the second.
HEADER_WITHIN = 300
MOST_ROWS = 100_000
# A name is in one of the first cells of its row, after any labels.
NAME_WITHIN = 3


class Entries(NamedTuple):
    entries: list[Entry]
    header: list[str]  # none for name–value rows
    header_line: int = 0
    used_columns: tuple[int, ...] = ()
    label_columns: tuple[int, ...] = ()
    spare_numbers: tuple[str, ...] = ()  # the headings of other columns that hold numbers
    remark: str = ""


class WhichRow(InputError):
    """A file holds the summaries of several data sets."""

    def __init__(self, choices: list[str]) -> None:
        super().__init__(f"The file holds {len(choices):,} sets of summaries. Choose one.")
        self.choices = choices


def find_entries(sheet: Sheet, vocabulary: Vocabulary) -> Entries:
    """Every data set in the sheet."""
    if len(sheet) > MOST_ROWS:
        raise InputError(f"A file of summaries may have {MOST_ROWS:,} rows, not {len(sheet):,}.")
    if sheet.layout.columns:
        return _from_chosen_columns(sheet, vocabulary)
    rows = list(sheet.numbered())
    if len(rows) == 1 and all(map(vocabulary.name, rows[0][1])):
        raise NotHere("The file has names but no values. Put a row of values under the names.")
    header = _header_row(sheet, rows, vocabulary)
    if header is None:
        found = Entries(_from_pairs(rows, vocabulary), [])
    else:
        found = _from_header(rows[header], rows[header + 1 :], vocabulary)
        above = next(iter(_from_pairs(rows[:header], vocabulary)), Entry("", {}))
        entries = [
            _entry(each.label, [*above.cells.items(), *each.cells.items()])
            for each in found.entries
        ]
        found = found._replace(entries=entries)
    if any(map(vocabulary.is_summary, found.entries[0].cells if found.entries else ())):
        return found
    return _from_cross_table(rows, vocabulary) or _in_order(sheet, rows, vocabulary)


def chosen_entry(sheet: Sheet, found: Entries, row: int | None) -> Entry:
    """Data set `row`, from 1."""
    _account_for_columns(sheet, found)
    if row is None and len(found.entries) > 1:
        raise WhichRow([entry.label for entry in found.entries])
    entry = found.entries[
        whole_number("The row", 1 if row is None else row, 1, len(found.entries)) - 1
    ]
    if len(found.entries) > 1:
        sheet.account.note(f"Read data set {row} of {len(found.entries):,}, {quoted(entry.label)}.")
    account_for(sheet, found, [entry])
    return entry


def account_for(sheet: Sheet, found: Entries, used: list[Entry]) -> None:
    """Tell the sheet's account what was used, and what was not."""
    _account_for_columns(sheet, found)
    account = sheet.account
    of_any_entry = _lines_of(found.entries)
    account.mark(of_any_entry - _lines_of(used), Role.UNUSED)
    for line, cells in sheet.numbered():
        if line not in of_any_entry and line not in account.roles:
            if not found.header and _is_heading_of_pairs(cells, line, of_any_entry):
                account.mark([line], Role.HEADER)
            else:
                account.leave_out(line, " ".join(cells), Role.UNUSED)
    if found.remark:
        account.note(found.remark)


def _account_for_columns(sheet: Sheet, found: Entries) -> None:
    if not found.header:
        return
    account = sheet.account
    account.names = [name or f"column {j + 1}" for j, name in enumerate(found.header)]
    unnamed = [] if found.header[0] else [0]
    account.column_roles |= dict.fromkeys([*unnamed, *found.label_columns], Role.INDEX)
    account.column_roles |= dict.fromkeys(found.used_columns, Role.DATA)
    account.mark([found.header_line], Role.HEADER)


def _lines_of(entries: list[Entry]) -> set[int]:
    return {cell.line for entry in entries for cell in entry.cells.values()}


def _is_heading_of_pairs(cells: list[str], line: int, used: set[int]) -> bool:
    return line == min(used) - 1 and len(cells) > 1 and not any(map(is_number, cells))


def _header_row(sheet: Sheet, rows: Rows, vocabulary: Vocabulary) -> int | None:
    if sheet.layout.header == 0:
        return None
    candidates: Iterable[int] = range(min(len(rows) - 1, HEADER_WITHIN))
    if sheet.layout.header:
        candidates = [i for i in [sheet.index_of(sheet.layout.header)] if i < len(rows) - 1]
    for i in candidates:
        row = rows[i][1][:MOST_ROWS]
        below = rows[i + 1][1]
        named = [j for j, cell in enumerate(row) if vocabulary.is_summary(cell)]
        if (
            named
            and not any(map(is_number, row))
            and not any(map(vocabulary.name, below[named[0] :][:1]))
        ):
            return i
    return None


def _from_header(heading: tuple[int, list[str]], rows: Rows, vocabulary: Vocabulary) -> Entries:
    header_line, header = heading
    rows = [(line, row) for line, row in rows if any(map(is_number, row))] or rows[:1]
    has_row_names = all(len(row) == len(header) + 1 for _, row in rows)
    if has_row_names and counts_up([row[0] for _, row in rows], [1]):  # R gives them no heading
        header = ["", *header]
    names = [vocabulary.name(cell) for cell in header]
    for line, row in rows:
        if len(row) > len(header):
            raise InputError(
                f"Line {line} has {len(row)} values under {len(header)} names. With commas "
                "between values, write decimals with a point."
            )
    rows = [(line, row + [""] * (len(header) - len(row))) for line, row in rows]
    used = tuple(j for j, name in enumerate(names) if name)
    others = [j for j, name in enumerate(names) if not name]
    labels, labelling = _row_labels(rows, others)
    entries = [
        _entry(label, [(str(names[j]), Cell(row[j], line)) for j in used])
        for label, (line, row) in zip(labels, rows, strict=True)
    ]
    spare = (j for j in others if header[j] and j not in labelling)
    numeric = tuple(header[j] for j in spare if any(is_number(row[j]) for _, row in rows))
    return Entries(entries, header, header_line, used, labelling, numeric)


def _from_chosen_columns(sheet: Sheet, vocabulary: Vocabulary) -> Entries:
    """The chosen columns are the summaries: those that they name, and then the rest in order.

    Settings are still known by their names.
    """
    table = tabulate(sheet, sheet.layout.columns)
    chosen = table.chosen(len(vocabulary.summaries))
    own = [vocabulary.name(table.name(j)) for j in chosen]
    unnamed = (
        summary
        for summary, conventions in vocabulary.conventions.items()
        if not any(each.names[0] in own for each in conventions)
    )
    names = [name if name and vocabulary.is_summary(name) else next(unnamed) for name in own]
    columns = list(zip(names, chosen, strict=True))
    for j in table.columns:
        name = vocabulary.name(table.name(j))
        if name and name in vocabulary.settings and j not in chosen:
            columns.append((name, j))
    table.use(j for _, j in columns)
    cells = [(name, table.cells(j)) for name, j in columns]
    entries = [
        _entry(f"line {line}", [(name, Cell(column[i], line)) for name, column in cells])
        for i, line in enumerate(table.lines.tolist())
    ]
    remark = f"Read {table.described(chosen)} as {listed(names)}."
    return Entries(entries, [], remark=remark)


def _from_pairs(rows: Rows, vocabulary: Vocabulary) -> list[Entry]:
    """A name on each row, with a value for each data set after it."""
    pairs = []
    heading: list[str] = []
    for line, row in rows:
        names = [vocabulary.name(cell) for cell in row[:NAME_WITHIN]]
        at, name = next(((j, name) for j, name in enumerate(names) if name), (0, ""))
        if name and len(row) > at + 1:
            pairs.append((name, row[at + 1 :], line))
        elif at == 1 and is_number(row[0]):  # the value comes first
            pairs.append((name, row[:1], line))
        elif not pairs and (len(row) == 1 or not is_number(row[-1])):
            heading = row
    if not pairs:
        return []
    count, line = max((sum(map(is_number, values)), -line) for _, values, line in pairs)
    if count > max(1, len(heading)):
        raise InputError(
            f"Line {-line} has {count} values after its name. Write decimals with a point, or head "
            "each column of values."
        )

    def value_of(name: str, values: list[str], k: int) -> str:
        if k < len(values):
            return values[k]
        serves_all = name in vocabulary.settings and len(values) == 1
        return values[0] if serves_all else ""

    return [
        _entry(
            label, [(name, Cell(value_of(name, values, k), line)) for name, values, line in pairs]
        )
        for k, label in enumerate(heading[-count:] if count > 1 else [""])
    ]


def _in_order(sheet: Sheet, rows: Rows, vocabulary: Vocabulary) -> Entries:
    """Values without names, if there is just one for each summary."""
    names = listed(vocabulary.summaries)
    cells = [Cell(cell, line) for line, row in rows[:HEADER_WITHIN] for cell in row]
    is_bare = not sheet.layout.header and all(is_number(cell.text) for cell in cells)
    if len(cells) != len(vocabulary.summaries) or not is_bare:
        raise NotHere(
            f"Found no value for {names}. Put the names in a header above a row of values, or one "
            "name and value on each row, or choose the columns. The file begins "
            f"{quoted(sheet.text(0))}."
        )
    entry = Entry("", dict(zip(vocabulary.summaries, cells, strict=True)))
    return Entries(
        [entry], [], remark=f"The values have no names, so they were read in the order {names}."
    )


def _from_cross_table(rows: Rows, vocabulary: Vocabulary) -> Entries | None:
    """A 2 × 2 table, with any settings as name–value rows above or below it."""
    settings, table = [], []
    for line, row in rows[:HEADER_WITHIN]:
        name = vocabulary.name(row[0])
        if name and name in vocabulary.settings and not any(row[2:]):
            settings += [(name, Cell(text, line)) for text in row[1:2]]
        else:
            table.append((line, row))
    if (crossed := crossed_cells(table, vocabulary)) is None:
        return None
    named, remark = crossed
    return Entries([_entry("", [*settings, *named])], [], remark=remark)


def _entry(label: str, named: list[tuple[str, Cell]]) -> Entry:
    cells: dict[str, Cell] = {}
    for name, cell in named:
        if name not in cells or is_missing(cells[name].text):
            cells[name] = cell
        elif cell.text != cells[name].text and not is_missing(cell.text):
            raise InputError(
                f"{name} is given twice, as {quoted(cells[name].text)} and {quoted(cell.text)}. "
                "Keep one."
            )
    return Entry(label, cells)


def _row_labels(rows: Rows, columns: Sequence[int]) -> tuple[list[str], tuple[int, ...]]:
    """A different label for each (line, cells), and which of the spare `columns` they are from.

    They take as many columns of text as tell the rows apart. Failing those, a first column of
    numbers is taken for codes.
    """
    texts = [j for j in columns if any(row[j] and not is_number(row[j]) for _, row in rows)]

    def joined(chosen: Sequence[int]) -> list[str]:
        return [", ".join(filter(None, (row[j] for j in chosen))) for _, row in rows]

    used: list[int] = []
    for j in texts or [j for j in columns if j == 0]:
        if len(set(joined([*used, j]))) > len(set(joined(used))):
            used.append(j)
    if len(rows) > 1:
        used = used or texts[:1]
    labels = joined(used)
    counts = Counter(labels)
    distinct = [
        label if label and counts[label] == 1 else f"{label}, line {line}".removeprefix(", ")
        for label, (line, _) in zip(labels, rows, strict=True)
    ]
    return distinct, tuple(used)
