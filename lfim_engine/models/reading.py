"""From a user's file to a model's data, for any model."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from lfim_engine.errors import InputError, whole_number
from lfim_engine.files.samples import read_columns
from lfim_engine.files.sheet import Sheet, read_sheet
from lfim_engine.files.summaries import find_entries, settings_in, summaries_in
from lfim_engine.files.vocabulary import Vocabulary
from lfim_engine.simulation.data_sets import Data, summarised
from lfim_engine.simulation.family import Setup
from lfim_engine.simulation.model import checked_observed
from lfim_engine.simulation.origin import FileId
from lfim_engine.simulation.raw_data import InputFile, RawData, Reading, as_reading
from lfim_engine.simulation.users_code import blamed_on

# The names of summaries are looked for in this many rows and columns.
NAMES_WITHIN = 300


@dataclass(frozen=True, eq=False)
class FileData:
    file: FileId
    setup: Setup  # with the settings that the file gave or implied
    data: Data
    settings: Mapping[str, Any]  # those settings alone
    notes: Sequence[str]
    unplaced: Sequence[Mapping[str, Any]] = ()


class WhichRow(InputError):
    """A file holds the summaries of several data sets."""

    def __init__(self, choices: list[str]) -> None:
        super().__init__(f"The file holds {len(choices):,} sets of summaries. Choose one.")
        self.choices = choices


def read_observed(file: InputFile, setup: Setup, row: int | None = None) -> FileData:
    """Summaries, with any settings beside them. `row` picks one of several data sets, from 1."""
    sheet = read_sheet(file, one_column=len(setup.model.summaries) == 1)
    settings = _choice_implied_by(sheet, setup)
    vocabulary = _vocabulary(setup.changed(settings))
    entries, notes = find_entries(sheet, vocabulary)
    if row is None and len(entries) > 1:
        raise WhichRow([entry.label for entry in entries])
    index = whole_number("The row", 1 if row is None else row, 1, len(entries)) - 1
    settings |= settings_in(entries[index], vocabulary, sheet.numbers)
    setup = setup.changed(settings)
    # The file's settings may have changed the summaries, or how they are converted.
    vocabulary = _vocabulary(setup)
    entries, notes = find_entries(sheet, vocabulary)
    entry = entries[min(index, len(entries) - 1)]
    observed, more_notes = summaries_in(entry, vocabulary, sheet.numbers)
    checked_observed(setup.model, observed)
    file_id = FileId.of(file, **({"row": row} if row else {}))
    return FileData(file_id, setup, Data(observed), settings, notes + more_notes)


def read_summaries(file: InputFile, summaries: Sequence[str]) -> dict[str, float]:
    """Summaries that are known only by their names, as a simulation table's are."""
    sheet = read_sheet(file, one_column=len(summaries) == 1)
    vocabulary = Vocabulary(summaries, {})
    entries, _ = find_entries(sheet, vocabulary)
    if len(entries) > 1:
        raise WhichRow([entry.label for entry in entries])
    return summaries_in(entries[0], vocabulary, sheet.numbers)[0]


def _vocabulary(setup: Setup) -> Vocabulary:
    settings = list(setup.family.settings.values())
    return Vocabulary(setup.model.summaries, setup.model.traits.aliases, settings)


def _choice_implied_by(sheet: Sheet, setup: Setup) -> dict[str, Any]:
    """If a file names none of the summaries, but all of those under another choice, that choice."""
    cells = {cell for row in sheet.rows[:NAMES_WITHIN] for cell in row[:NAMES_WITHIN]}
    if any(map(_vocabulary(setup).is_summary, cells)):
        return {}
    for setting in setup.family.settings.values():
        for choice in setting.choices:
            with suppress(InputError):  # not every choice goes with the other settings
                other = _vocabulary(setup.changed({setting.name: choice}))
                named = {other.name(cell) for cell in cells if other.is_summary(cell)}
                if len(named) >= len(other.summaries):
                    return {setting.name: choice}
    return {}


def read_raw(file: InputFile, setup: Setup, columns: Sequence[str] = ()) -> FileData:
    """Raw data, by the model's own reader if it has one. `columns` picks among several."""
    raw = setup.model.traits.raw
    if raw is None:
        raise InputError(f"{setup.name} takes summaries only, not raw data.")
    settings = setup.family.settings.values()
    if raw.read is None:
        values, notes = read_columns(file, raw.columns, columns)
        sizes = {each.name: len(values) for each in settings if each.from_data and each.kind is int}
        reading = Reading(values, notes, sizes)
    else:
        with setup.model.traits.turn_to_run(), blamed_on(f"Reading {file.name}"):
            reading = as_reading(raw.read(file))
    setup = setup.changed(reading.settings)
    data = summarised(setup.model, reading.value)
    choices = {each.name: setup.settings[each.name] for each in settings if each.for_data}
    file_id = FileId(file.name, file.sha256, choices | ({"columns": columns} if columns else {}))
    return FileData(file_id, setup, data, reading.settings, reading.notes, reading.unplaced)


def summaries_template(setup: Setup, example: Data) -> list[Sequence[Any]]:
    """The rows of a file that `read_observed` reads as the example, with its numeric settings."""
    numeric = {
        name: value
        for name, value in setup.origin.settings.items()
        if setup.family.settings[name].kind in (int, float)
    }
    cells = numeric | example.observed
    return [list(cells), list(cells.values())]


def raw_template(raw: RawData, example: Data) -> Iterable[Sequence[Any]]:
    """The rows of a file that `read_raw` reads as the example; its header if there is none."""
    if example.raw is None or (raw.read and not raw.write):
        return [raw.columns]
    if raw.write:
        return raw.write(example.raw)
    rows = example.raw.reshape(len(example.raw), -1).tolist()
    return [raw.columns, *rows]
