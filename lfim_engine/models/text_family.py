"""A model's text as a family, whose settings are its constants and its columns of data."""

import itertools
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, listed, real_number
from lfim_engine.files.tables.samples import Needs, read_columns
from lfim_engine.input_file import InputFile
from lfim_engine.language.text.dependence import simulates_a_series
from lfim_engine.language.text.outline import TextOutline
from lfim_engine.model.data.raw_data import Reading
from lfim_engine.model.from_text import TextSimulator
from lfim_engine.model.model import Model
from lfim_engine.model.settings.family import Family, Listing, Setup
from lfim_engine.model.settings.origin import TEXT
from lfim_engine.model.settings.setting import Setting, Settings, checked_column, plain_number

SUFFIX = ".model"
# Each constant that may be a file's size is tried by building the model, so only so many are.
MOST_SIZES = 4
COLUMN_HELP = "Numbers with commas between them. Raw data bring their own."


class _OfText(Setting):
    def _check_own_name(self) -> None:
        """The language has checked it, and allows words such as lambda."""


class _Constant(_OfText):
    """A number. A whole default does not make it a whole number."""

    @property
    def kind(self) -> type:
        return float

    def checked(self, value: Any) -> float:
        return plain_number(real_number(self.name, value))


class _Column(_OfText):
    """A column of data. While it is empty, the text's example uses its own."""

    @property
    def kind(self) -> type:
        return tuple

    def checked(self, value: Any) -> tuple[float, ...]:
        return checked_column(self.name, value)


class TextFamily(Family):
    """A file of raw data holds its columns of data, and then what is observed.

    Such a file can be read before there is a model, which may need those very columns.
    """

    def __init__(self, text: str) -> None:
        self.outline = TextOutline(text)
        self.file_columns = [*self.outline.columns, *(each.name for each in self.outline.observed)]
        constants = [_Constant(*pair) for pair in self.outline.constants.items()]
        columns = [
            _Column(name, (), help=COLUMN_HELP, from_data=True) for name in self.outline.columns
        ]
        settings = {setting.name: setting for setting in (*constants, *columns)}
        super().__init__(self._build, list(settings.values()))

    def _build(self, /, **settings: Any) -> Model:
        return Model.from_text(self.outline.text, **self._arguments(settings))

    def _arguments(self, settings: Settings) -> dict[str, dict[str, Any]]:
        return {
            "constants": {name: settings[name] for name in self.outline.constants},
            "data": {name: settings[name] for name in self.outline.columns if settings[name]},
        }

    def python(self, settings: Settings) -> str:
        """A literal for each line, so that the text is readable and stays text."""
        lines = [repr(line) for line in self.outline.text.splitlines(keepends=True)]
        lines[-1] += ","
        arguments = self._arguments(settings)
        lines += [f"{name}={values!r}," for name, values in arguments.items() if values]
        return "lfim.Model.from_text(\n" + "".join(f"    {line}\n" for line in lines) + ")"

    @property
    def advice(self) -> str:
        order = ", in order" * simulates_a_series(self.outline)
        return f"One row for each observation{order}. Columns: {listed(self.file_columns)}."

    def read(self, file: InputFile, setup: Setup) -> Reading:
        if not self.outline.observed:
            raise InputError("The model has no observe line, so it takes summaries only.")
        given = len(self.outline.columns)
        sizes = self.outline.sizing_constants()
        needs = Needs(
            self.file_columns,
            given,
            constants=list(self.outline.constants),
            sizes=sizes,
            is_series=simulates_a_series(self.outline),
            summarise=partial(self._summaries_of, setup),
        )
        reading = read_columns(file, needs)
        settings = self._settings_for(setup, reading.value, reading.settings)
        return replace(reading, value=reading.value[:, given:], settings=settings)

    def _settings_for(self, setup: Setup, table: Array, constants: Settings) -> dict[str, Any]:
        """A file's constants, its columns of data, and the size that its rows imply."""
        settings = {**constants, **dict(zip(self.outline.columns, table.T, strict=False))}
        settings |= self.size_for(setup.changed(settings), len(table))
        return {name: self.settings[name].checked(value) for name, value in settings.items()}

    def _summaries_of(self, setup: Setup, table: Array) -> Array | None:
        with suppress(InputError):
            runs = simulator_of(setup.changed(self._settings_for(setup, table, {})).model).runs
            observed = table[:, len(self.outline.columns) :]
            if runs.rows == len(table):
                return runs.summarise(observed[None])[0]
        return None

    def size_for(self, setup: Setup, rows: int) -> dict[str, float]:
        """The one constant, if any, whose change makes the model simulate as many rows."""
        simulated = _rows_of(setup)
        if simulated == rows:
            return {}
        fitting = {
            name: value
            for name in self.outline.sizing_constants()[:MOST_SIZES]
            for value in _sizes_to_try(setup.settings[name], simulated, rows)
            if _rows_of(setup.changed({name: value})) == rows
        }
        if len(fitting) > 1:
            raise InputError(
                f"The file has {rows:,} complete rows, and the model simulates another number. "
                f"Set {listed(fitting)} so that they agree."
            )
        return fitting

    def template(self, setup: Setup, observed: Array | None) -> Iterator[Sequence[Any]]:
        yield self.file_columns
        if observed is not None:
            fixed = simulator_of(setup.model).runs.program.columns
            arrays = [*fixed.values(), *observed.reshape(len(observed), -1).T]
            columns = [map(plain_number, each.tolist()) for each in arrays]
            yield from itertools.zip_longest(*columns, fillvalue="")


def simulator_of(model: Model) -> TextSimulator:
    simulator = model.traits.simulator
    assert isinstance(simulator, TextSimulator)
    return simulator


def _sizes_to_try(value: float, simulated: int | None, rows: int) -> set[float]:
    """The rows may be as many as the constant, or a fixed number more, or a multiple of it."""
    if value % 1:
        return set()
    if simulated is None:
        return {rows}
    sizes = {value + rows - simulated, value * rows / simulated}
    return {plain_number(size) for size in sizes if size % 1 == 0}


def _rows_of(setup: Setup) -> int | None:
    with suppress(InputError):
        raw = setup.model.traits.raw
        return raw.rows if raw else None
    return None


def text_listing(text: str, name: str = TEXT) -> Listing:
    family = TextFamily(text)
    return Listing(name, family, family.python, text=family.outline.text)
