"""From a user's file to a model's data, for any model."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError
from lfim_engine.files.formats.sheet import Sheet
from lfim_engine.files.opening import read_file
from lfim_engine.files.tables.entries import Entry, settings_in, summaries_in
from lfim_engine.files.tables.new_rows import read_new_rows
from lfim_engine.files.tables.samples import Needs, read_columns
from lfim_engine.files.tables.summaries import chosen_entry, find_entries
from lfim_engine.files.tables.vocabulary import Vocabulary
from lfim_engine.input_file import InputFile
from lfim_engine.model.data.raw_data import RawData, Reading, as_reading
from lfim_engine.model.data_sets import Data, summarised
from lfim_engine.model.hooks import checked_observed
from lfim_engine.model.model import Model, plain_summaries
from lfim_engine.model.new_rows import OfText, covariates_of
from lfim_engine.model.settings.family import Setup, Unstated, setting_named
from lfim_engine.model.settings.origin import FileId
from lfim_engine.model.users_code import blamed_on
from lfim_engine.models.text_family import TextFamily

# The names of summaries are looked for in this many rows and columns.
NAMES_WITHIN = 300


class Source(NamedTuple):
    """A file, and the settings that stood before it was read."""

    file: InputFile
    setup: Setup


@dataclass(frozen=True, eq=False)
class FileData:
    source: Source
    file: FileId
    setup: Setup  # with the settings that the file gave or implied
    data: Data
    settings: Mapping[str, Any]  # those settings alone
    notes: Sequence[str]
    unplaced: Sequence[Mapping[str, Any]] = ()
    row: str = ""  # its label, if the file has several data sets


def read_observed(file: InputFile, setup: Setup, row: int | None = None) -> FileData:
    """Summaries, with any settings beside them. `row` picks one of several data sets, from 1."""
    source = Source(file, setup)
    one_column = len(naming_model(setup).summaries) == 1
    reading = read_file(file, partial(_observed_in, setup, row), "names", one_column)
    setup = setup.changed(reading.settings)
    observed, label = reading.value
    checked_observed(setup.model, observed)
    file_id = FileId.of(file, **({"row": row} if row else {}))
    return FileData(
        source, file_id, setup, Data(observed), reading.settings, reading.notes, row=label
    )


def _observed_in(setup: Setup, row: int | None, sheet: Sheet) -> Reading:
    """The summaries, and the label of their row among several."""
    settings = choice_implied_by(sheet, setup)
    vocabulary = vocabulary_of(setup.changed(settings))
    found = find_entries(sheet, vocabulary)
    if 1 <= (row or 1) <= len(found.entries) and (row or len(found.entries) == 1):
        settings |= settings_given(found.entries[(row or 1) - 1], setup, vocabulary, sheet)
        # They may change the summaries, or how those are converted.
        vocabulary = vocabulary_of(setup.changed(settings))
    reading = _summaries_in(vocabulary, row, sheet)
    if unstated := setup.changed(settings).unstated:
        raise Unstated(setup, unstated, found.spare_numbers)
    label = found.entries[row - 1].label if row and len(found.entries) > 1 else ""
    return replace(reading, value=(reading.value, label), settings=settings)


def settings_given(
    entry: Entry, setup: Setup, vocabulary: Vocabulary, sheet: Sheet
) -> dict[str, Any]:
    reading = setup.translated(settings_in(entry, vocabulary, sheet))
    for note in reading.notes:
        sheet.account.note(note)
    return reading.value


def read_summaries(summaries: Sequence[str], file: InputFile, row: int | None = None) -> Reading:
    """Summaries that are known only by their names, as a simulation table's are."""
    interpret = partial(_summaries_in, Vocabulary(summaries, {}), row)
    return read_file(file, interpret, "names", one_column=len(summaries) == 1)


def _summaries_in(vocabulary: Vocabulary, row: int | None, sheet: Sheet) -> Reading:
    entry = chosen_entry(sheet, find_entries(sheet, vocabulary), row)
    return Reading(summaries_in(entry, vocabulary, sheet))


def naming_model(setup: Setup) -> Model:
    """The model whose names a file uses. Settings may make none until the file adds its own."""
    try:
        return setup.model
    except InputError:
        with suppress(InputError):
            return Setup.of(setup.family, setup.files, setup.listing).model
        raise


def vocabulary_of(setup: Setup) -> Vocabulary:
    model = naming_model(setup)
    settings = [each for each in setup.family.settings.values() if each.kind is not tuple]
    for name in sorted({*setup.family.shorthands, *setup.family.terms}):
        term = setting_named(setup.family, name)
        # A column with a parameter's name is no setting, unless that is among its aliases.
        if name not in model.parameters or name in term.aliases:
            settings.append(term)
    return Vocabulary(model.summaries, model.traits.aliases, settings)


def choice_implied_by(sheet: Sheet, setup: Setup) -> dict[str, Any]:
    """If a file names none of the summaries, but all of those under another choice, that choice."""
    cells = {cell for row in sheet.first_rows(NAMES_WITHIN) for cell in row[:NAMES_WITHIN]}
    if any(map(vocabulary_of(setup).is_summary, cells)):
        return {}
    for setting in setup.family.settings.values():
        for choice in setting.choices:
            with suppress(InputError):  # not every choice goes with the other settings
                other = vocabulary_of(setup.changed({setting.name: choice}))
                named = {other.name(cell) for cell in cells if other.is_summary(cell)}
                if len(named) >= len(other.summaries):
                    return {setting.name: choice}
    return {}


def read_raw(file: InputFile, setup: Setup) -> FileData:
    """Raw data, by the model's own reader if it has one."""
    source = Source(file, setup)
    reading = _raw_reading(file, setup)
    setup = setup.changed(reading.settings)
    if unstated := [each for each in setup.unstated if not each.from_data]:
        raise Unstated(setup, unstated)
    data = summarised(setup.model, reading.value)
    stated = setup.stated_settings.items()
    choices = {name: value for name, value in stated if setup.family.settings[name].for_data}
    file_id = FileId.of(file, **choices)
    implied = {name: value for name, value in reading.settings.items() if name in setup.settings}
    return FileData(source, file_id, setup, data, implied, reading.notes, reading.unplaced)


def _raw_reading(file: InputFile, setup: Setup) -> Reading:
    if isinstance(setup.family, TextFamily):
        return setup.family.read(file, setup)
    raw = setup.model.traits.raw
    if raw is None:
        raise InputError(f"{setup.name} takes summaries only, not raw data.")
    if raw.read is None:
        needs = Needs(raw.columns, 0, _numbers_of(setup), summarise=partial(_summaries_of, setup))
        reading = read_columns(file, needs)
        settings = setup.family.settings
        given = {name: settings[name].checked(value) for name, value in reading.settings.items()}
        return replace(reading, settings=given | _sizes(setup, len(reading.value)))
    with setup.model.traits.turn_to_run(), blamed_on(f"Reading {file.name}"):
        return as_reading(raw.read(file))


def new_rows_in(file: InputFile, raw: RawData, name: str) -> dict[str, Any]:
    """The covariates at which to predict a value, from a file."""
    if isinstance(raw.table.targets, OfText):
        raw.table.targets.check_name(name)
    covariates = covariates_of(raw, name)
    if not covariates or not isinstance(text := raw.table.targets, OfText):
        raise InputError(f"New rows need a text in which {name} depends on a column of data.")
    headers = {each: text.outline.headers[each] for each in covariates}
    return read_new_rows(file, headers, text.outline.factors).value


def _numbers_of(setup: Setup) -> list[str]:
    """The settings that a column of raw data may give."""
    return [
        name
        for name, each in setup.family.settings.items()
        if each.kind in (int, float) and not each.from_data and setup.applies(each)
    ]


def _summaries_of(setup: Setup, table: Array) -> Array | None:
    """None if the model cannot take so many rows."""
    with suppress(InputError):
        model = setup.changed(_sizes(setup, len(table))).model
        raw = model.traits.raw
        if raw and raw.rows in (None, len(table)):
            return plain_summaries(model, table[:, 0] if table.shape[1] == 1 else table)
    return None


def _sizes(setup: Setup, rows: int) -> dict[str, int]:
    counters = [
        each for each in setup.family.settings.values() if each.from_data and each.kind is int
    ]
    try:
        return {setting.name: setting.checked(rows) for setting in counters}
    except InputError as error:
        raise InputError(f"The file has {rows:,} complete row(s), but {error}") from None


def summaries_template(setup: Setup, example: Data) -> list[Sequence[Any]]:
    """The rows of a file that `read_observed` reads as the example, with its numeric settings."""
    numeric = {
        name: value
        for name, value in setup.origin.settings.items()
        if setup.family.settings[name].kind in (int, float)
    }
    cells = numeric | (example.observed or dict.fromkeys(naming_model(setup).summaries, 0.0))
    return [list(cells), list(cells.values())]


def raw_advice(setup: Setup) -> str:
    """A sentence on the file that `read_raw` reads."""
    if isinstance(setup.family, TextFamily):
        return setup.family.advice
    raw = setup.model.traits.raw
    assert raw is not None
    return raw.help or f"One row for each observation. Columns: {', '.join(raw.columns)}."


def raw_template(setup: Setup, example: Data) -> Iterable[Sequence[Any]]:
    """The rows of a file that `read_raw` reads as the example; its header if there is none."""
    if isinstance(setup.family, TextFamily):
        return setup.family.template(setup, example.raw)
    raw = setup.model.traits.raw
    assert raw is not None
    if example.raw is None or (raw.read and not raw.write):
        return [raw.columns]
    if raw.write:
        return raw.write(example.raw)
    rows = example.raw.reshape(len(example.raw), -1).tolist()
    return [
        raw.columns,
        *([int(value) if value % 1 == 0 else value for value in row] for row in rows),
    ]
