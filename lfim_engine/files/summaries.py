"""Observed summaries, and any settings beside them: under a header, or as name–value rows."""

import math
from typing import Any, NamedTuple

from lfim_engine.errors import InputError, listed, quoted
from lfim_engine.files.notes import Omission
from lfim_engine.files.numbers import Numbers, is_missing, is_number
from lfim_engine.files.sheet import Sheet, key
from lfim_engine.files.vocabulary import Vocabulary
from lfim_engine.simulation.settings import Setting
from lfim_engine.simulation.users_code import blamed_on

_YES_OR_NO = {"yes": "yes", "true": "yes", "1": "yes", "no": "no", "false": "no", "0": "no"}


class Entry(NamedTuple):
    """One data set's cells, by the model's own names, each with its line."""

    label: str
    cells: dict[str, tuple[str, int]]


def find_entries(sheet: Sheet, vocabulary: Vocabulary) -> tuple[list[Entry], list[str]]:
    """Every data set in the sheet, and notes on what was passed over."""
    rows = list(zip(sheet.rows, sheet.lines, strict=True))
    if len(rows) == 1 and all(map(vocabulary.name, sheet.rows[0])):
        raise InputError("The file has names but no values. Put a row of values under the names.")
    header = next(
        (i for i in range(min(len(rows) - 1, 300)) if _is_header(sheet.rows, i, vocabulary)), None
    )
    if header is None:
        entries, ignored = _from_pairs(rows[:2000], vocabulary)
    else:
        entries, ignored = _from_header(rows[header][0], rows[header + 1 :], vocabulary)
        above = _from_pairs(rows[:header], vocabulary)[0]
        entries = [
            Entry(entry.label, (above[0].cells if above else {}) | entry.cells) for entry in entries
        ]
    notes = (
        [*sheet.notes, f"Ignored {listed(map(quoted, ignored))}."] if ignored else [*sheet.notes]
    )
    cells = [(cell, line) for row, line in rows[:500] for cell in row]
    if (
        not entries
        and len(cells) == len(vocabulary.summaries)
        and all(is_number(cell) for cell, _ in cells)
    ):
        in_order = Entry("", dict(zip(vocabulary.summaries, cells, strict=True)))
        return [in_order], [
            "The values have no names, so they were read in the order "
            f"{listed(vocabulary.summaries)}."
        ]
    if not entries:
        raise InputError(
            f"Found no value for {listed(vocabulary.summaries)}. Put the names in a header above "
            "a row of values, or one name and value on each row. The file begins "
            f"{quoted(' '.join(sheet.rows[0]))}."
        )
    return entries, notes


def _is_header(rows: list[list[str]], i: int, vocabulary: Vocabulary) -> bool:
    row = rows[i][:2000]
    below = rows[i + 1]
    named = [j for j, cell in enumerate(row) if vocabulary.is_summary(cell)]
    return (
        bool(named)
        and not any(map(is_number, row))
        and not (named[0] < len(below) and vocabulary.name(below[named[0]]))
    )


def _from_header(
    header: list[str], rows: list[tuple[list[str], int]], vocabulary: Vocabulary
) -> tuple[list[Entry], list[str]]:
    rows = [
        (row, line)
        for row, line in rows
        if row != header and (len(rows) == 1 or any(map(is_number, row)))
    ] or rows[:1]
    if all(
        len(row) == len(header) + 1 and row[0] == str(i) for i, (row, _) in enumerate(rows, 1)
    ):  # R's row names
        header = ["", *header]
    names = [vocabulary.name(cell) for cell in header]
    entries = []
    for row, line in rows:
        if len(row) > len(header):
            raise InputError(
                f"Line {line} has {len(row)} values under {len(header)} names. With commas "
                "between values, write decimals with a point."
            )
        padded = list(zip(names, row + [""] * (len(header) - len(row)), strict=True))
        label = next(
            (cell for name, cell in padded if name is None and cell and not is_number(cell)),
            f"line {line}",
        )
        entries.append(Entry(label, _merged([(name, cell, line) for name, cell in padded if name])))
    return entries, [
        cell for cell, name in zip(header, names, strict=True) if cell and name is None
    ]


def _from_pairs(
    rows: list[tuple[list[str], int]], vocabulary: Vocabulary
) -> tuple[list[Entry], list[str]]:
    pairs = []
    ignored = []
    heading = list[str]()
    for row, line in rows:
        at = next((j for j, cell in enumerate(row[:3]) if vocabulary.name(cell)), None)
        if at is not None and len(row) > at + 1:
            pairs.append((vocabulary.name(row[at]) or "", row[at + 1 :], line))
        elif at == 1 and is_number(row[0]):  # the value column comes first
            pairs.append((vocabulary.name(row[1]) or "", row[:1], line))
        elif len(row) > 1 and is_number(row[-1]):
            ignored += [cell for cell in row if cell and not is_number(cell)][:1]
        elif not pairs:
            heading = row
    count = max((sum(map(is_number, values)) for _, values, _ in pairs), default=0)
    if count > 1 and len(heading) <= count - 1:
        line = next(line for _, values, line in pairs if sum(map(is_number, values)) == count)
        raise InputError(
            f"Line {line} has {count} values after its name. Write decimals with a point, or head "
            "each column of values."
        )
    labels = heading[-count:] if count > 1 else [""]

    def cell_of(name: str, values: list[str], k: int) -> str:
        """A setting given once serves every data set."""
        return values[k] if k < len(values) else values[-1] if name in vocabulary.settings else ""

    entries = [
        Entry(
            label, _merged([(name, cell_of(name, values, k), line) for name, values, line in pairs])
        )
        for k, label in enumerate(labels)
    ]
    return entries if pairs else [], ignored


def _merged(found: list[tuple[str, str, int]]) -> dict[str, tuple[str, int]]:
    cells: dict[str, tuple[str, int]] = {}
    for name, cell, line in found:
        if cells.setdefault(name, (cell, line))[0] != cell:
            raise InputError(
                f"{name} is given twice, as {quoted(cells[name][0])} and {quoted(cell)}. Keep one."
            )
    return cells


def settings_in(entry: Entry, vocabulary: Vocabulary, numbers: Numbers) -> dict[str, Any]:
    given = {
        name: cell
        for name, cell in entry.cells.items()
        if name in vocabulary.settings and not is_missing(cell[0])
    }
    return {
        name: setting_from(vocabulary.settings[name], cell, numbers)
        for name, (cell, _) in given.items()
    }


def setting_from(setting: Setting, text: str, numbers: Numbers) -> Any:
    """A setting's value from its text in a file, a link or an option."""
    if setting.kind in (int, float):
        return setting.checked(numbers.read(text, setting.name))
    answer = _YES_OR_NO.get(key(text))
    if setting.kind is bool:
        return setting.checked(answer == "yes" if answer else text)
    if text in setting.choices:
        return text
    spellings = {
        key(words): value for value, label in setting.choices.items() for words in (label, value)
    }
    return setting.checked(spellings.get(key(text)) or spellings.get(answer or "") or text)


def summaries_in(
    entry: Entry, vocabulary: Vocabulary, numbers: Numbers
) -> tuple[dict[str, float], list[str]]:
    values = {
        name: numbers.read(cell, f"On line {line}, {name}")
        for name, (cell, line) in entry.cells.items()
        if name not in vocabulary.settings
    }
    blank = [
        name
        for name, (cell, _) in entry.cells.items()
        if name in vocabulary.settings and is_missing(cell)
    ]
    notes: list[str] = [
        Omission(f"The file's {name} is missing, so the setting is not taken from it.")
        for name in blank
    ]
    observed = {}
    for summary, conventions in vocabulary.conventions.items():
        used = next((each for each in conventions if each.names[0] in values), None)
        if used and not math.isnan(value := values[used.names[0]]):
            with blamed_on(f"Converting {used.names[0]}"):
                observed[summary] = float(used.convert(value))
            notes += [used.note] if used.note else []
    if missing := [name for name in vocabulary.summaries if name not in observed]:
        raise InputError(
            f"The file has no value for {listed(missing)}. The model needs "
            f"{listed(vocabulary.summaries)}."
        )
    return observed, notes
