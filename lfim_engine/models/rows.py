"""Reading every data set in a file of summaries."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from lfim_engine.errors import InputError, listed, quoted
from lfim_engine.files.formats.sheet import Sheet
from lfim_engine.files.opening import read_file
from lfim_engine.files.tables.entries import Entry, NoValue, summaries_in
from lfim_engine.files.tables.summaries import account_for, find_entries
from lfim_engine.input_file import InputFile
from lfim_engine.model.data.raw_data import Reading
from lfim_engine.model.hooks import checked_observed
from lfim_engine.model.settings.family import Setup, Unstated
from lfim_engine.model.settings.setting import Setting, Settings
from lfim_engine.models.reading import (
    choice_implied_by,
    naming_model,
    settings_given,
    vocabulary_of,
)

MOST_CAUSES = 5  # that are spelled out, of the rows that are left out


class Row(NamedTuple):
    """One of a file's data sets, with any settings that stand beside it."""

    number: int  # from 1
    label: str
    setup: Setup
    observed: dict[str, float]


def read_rows(file: InputFile, setup: Setup) -> Reading:
    """A `Row` for every data set in a file of summaries. A bad one is left out, with its cause."""
    one_column = len(naming_model(setup).summaries) == 1
    return read_file(replace(file), partial(_rows_in, setup), "names", one_column)


def _rows_in(setup: Setup, sheet: Sheet) -> Reading:
    setup = setup.changed(choice_implied_by(sheet, setup))
    vocabulary = vocabulary_of(setup)
    found = find_entries(sheet, vocabulary)
    given: dict[int, dict[str, Any]] = {}  # by the row's number
    faults: dict[int, InputError] = {}
    for number, entry in enumerate(found.entries, 1):
        with _noted(faults, number):
            given[number] = settings_given(entry, setup, vocabulary, sheet)
    in_some_row = set().union(*given.values())
    if given and (unstated := _unstated(setup, given.values())):
        raise Unstated(setup, unstated, found.spare_numbers)
    # No other value may stand in for a fact that a row lacks and other rows give.
    needed = {name for name in in_some_row if not setup.family.settings[name].optional}
    labels = [entry.label or str(number) for number, entry in enumerate(found.entries, 1)]
    setups = {setup.key: setup}  # so that rows with the same settings share one model
    rows, incomplete = [], []
    for number, settings in given.items():
        with _noted(faults, number):
            own = setup.changed(settings)
            own = setups.setdefault(own.key, own)
            observed = _complete_summaries(found.entries[number - 1], own, sheet)
            if observed is None or not needed <= settings.keys():
                incomplete.append(labels[number - 1])
            else:
                rows.append(Row(number, labels[number - 1], own, observed))
    causes = [f"{quoted(labels[number - 1])}: {faults[number]}" for number in sorted(faults)]
    if not rows and causes:
        raise InputError(f"No row of the file can be used. In the data set {causes[0]}")
    if not rows:
        names = listed([*vocabulary.summaries, *sorted(needed)])
        raise InputError(f"No row of the file has a value for each of {names}.")
    if incomplete:
        sheet.account.caution(f"Left out for a missing value: {listed(map(quoted, incomplete))}.")
    for cause in causes[:MOST_CAUSES]:
        sheet.account.caution(f"Left out the data set {cause}")
    if others := sorted(faults)[MOST_CAUSES:]:
        names = listed(quoted(labels[number - 1]) for number in others)
        sheet.account.caution(f"Left out for a fault too: {names}.")
    account_for(sheet, found, [found.entries[row.number - 1] for row in rows])
    return Reading(rows)


def _complete_summaries(entry: Entry, setup: Setup, sheet: Sheet) -> dict[str, float] | None:
    try:
        observed = summaries_in(entry, vocabulary_of(setup), sheet)
    except NoValue:
        return None
    checked_observed(setup.model, observed)
    return observed


def _unstated(setup: Setup, given: Iterable[Settings]) -> list[Setting]:
    """The facts that no row gives. A row's other settings decide which of them matter."""
    stated = {name: value for settings in given for name, value in settings.items()}
    return setup.changed(stated).unstated


@contextmanager
def _noted(faults: dict[int, InputError], number: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        faults[number] = error
