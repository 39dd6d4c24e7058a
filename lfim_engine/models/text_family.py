"""A model's text as a family, whose settings are its constants and its columns of data."""

import csv
import itertools
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, listed, real_number
from lfim_engine.files.tables.samples import Needs, read_columns
from lfim_engine.input_file import InputFile
from lfim_engine.language.text.dependence import may_keep_gaps, simulates_a_series
from lfim_engine.language.text.outline import TextOutline
from lfim_engine.model.data.raw_data import Reading
from lfim_engine.model.data.sizes import Sizing
from lfim_engine.model.from_text import TextSimulator
from lfim_engine.model.model import Model
from lfim_engine.model.settings.family import Family, Listing, Setup
from lfim_engine.model.settings.origin import TEXT
from lfim_engine.model.settings.setting import (
    Setting,
    Settings,
    checked_column,
    checked_labels,
    checked_rows,
    plain_number,
)
from lfim_engine.model.text_inputs import gaps_setting

SUFFIX = ".model"
GAPS_HELP = "The rows, from 1, that have no value. Raw data bring their own."
LABELS_HELP = "Labels with commas between them. Raw data bring their own."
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


class _Labels(_Column):
    holds_labels = True

    def checked(self, value: Any) -> Any:
        """They are typed as a line of a CSV file is."""
        if isinstance(value, str):
            value = next(csv.reader([" ".join(value.split())], skipinitialspace=True))
        return checked_labels(self.name, value)


class _Gaps(_Column):
    """The rows in which an observed column has no value."""

    def checked(self, value: Any) -> Any:
        return checked_rows(self.name, value)


class TextFamily(Family):
    """A file of raw data holds its columns of data, and then what is observed.

    Such a file can be read before there is a model, which may need those very columns.
    """

    def __init__(self, text: str) -> None:
        self.outline = TextOutline(text)
        self.file_columns = list(self.outline.headers.values())
        constants = [_Constant(*pair) for pair in self.outline.constants.items()]
        columns = [
            _Labels(name, (), help=LABELS_HELP, from_data=True)
            if name in self.outline.factors
            else _Column(name, (), help=COLUMN_HELP, from_data=True)
            for name in self.outline.columns
        ]
        observed = [each.name for each in self.outline.observed]
        self._gapped = observed if may_keep_gaps(self.outline) else []
        gaps = [
            _Gaps(
                gaps_setting(name),
                (),
                help=GAPS_HELP,
                from_data=True,
                optional=True,
                required=False,
            )
            for name in self._gapped
        ]
        settings = {setting.name: setting for setting in (*constants, *columns, *gaps)}
        super().__init__(self._build, list(settings.values()))

    def _build(self, /, **settings: Any) -> Model:
        return Model.from_text(self.outline.text, **self._arguments(settings))

    def _arguments(self, settings: Settings) -> dict[str, dict[str, Any]]:
        return {
            "constants": {name: settings[name] for name in self.outline.constants},
            "data": {name: settings[name] for name in self.outline.columns if settings[name]},
            "gaps": {
                name: rows for name in self._gapped if (rows := settings.get(gaps_setting(name)))
            },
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
            can_hide=partial(self._can_hide, setup) if self._gapped else None,
            factors=list(map(self.outline.columns.index, self.outline.factors)),
            indexing=list(map(self.outline.columns.index, self.outline.indexing_factors())),
        )
        reading = read_columns(file, needs)
        settings = self._settings_for(setup, reading.value, reading.settings)
        return replace(reading, value=reading.value[:, given:].astype(float), settings=settings)

    def _settings_for(self, setup: Setup, table: Array, constants: Settings) -> dict[str, Any]:
        """A file's constants, its columns of data, and the sizes and gaps that its rows imply."""
        sizing, observed = self._sizing(setup.changed(constants), table)
        sizes, gaps = sizing.shape_for(observed)
        settings = {**constants, **dict(zip(self.outline.columns, table.T, strict=False)), **sizes}
        settings |= {
            gaps_setting(name): gaps.get(name, ())
            for name in self._gapped
            if gaps or setup.settings[gaps_setting(name)]
        }
        return {name: self.settings[name].checked(value) for name, value in settings.items()}

    def _sizing(self, setup: Setup, table: Array) -> tuple[Sizing, Array]:
        """With the observed columns."""
        outline = self.outline
        constants = {name: setup.settings[name] for name in outline.constants}
        columns = {
            name: values if name in outline.factors else values.astype(float)
            for name, values in zip(outline.columns, table.T, strict=False)
        }
        return Sizing(outline, constants, columns), table[:, len(columns) :].astype(float)

    def _can_hide(self, setup: Setup, table: Array) -> bool:
        sizing, observed = self._sizing(setup, table)
        return sizing.can_hide(observed)

    def _summaries_of(self, setup: Setup, table: Array) -> Array | None:
        with suppress(InputError):
            runs = simulator_of(setup.changed(self._settings_for(setup, table, {})).model).runs
            observed = table[:, len(self.outline.columns) :].astype(float)
            if runs.rows == len(table):
                return runs.summarise(observed[None])[0]
        return None

    def size_for(self, setup: Setup, rows: int) -> dict[str, float]:
        """The constant, if any, whose change makes the model simulate as many rows."""
        arguments = self._arguments(setup.settings)
        columns = {name: np.array(values) for name, values in arguments["data"].items()}
        sizing = Sizing(self.outline, arguments["constants"], columns)
        return sizing.shape_for(np.zeros((rows, len(self.outline.observed)))).sizes

    def template(self, setup: Setup, observed: Array | None) -> Iterator[Sequence[Any]]:
        yield self.file_columns
        if observed is not None:
            fixed = simulator_of(setup.model).runs.program.columns
            arrays = [*fixed.values(), *observed.reshape(len(observed), -1).T]
            columns = [map(_cell, each.tolist()) for each in arrays]
            yield from itertools.zip_longest(*columns, fillvalue="")


def _cell(value: str | float) -> str | float:
    if isinstance(value, str):
        return value
    return "" if np.isnan(value) else plain_number(value)


def simulator_of(model: Model) -> TextSimulator:
    simulator = model.traits.simulator
    assert isinstance(simulator, TextSimulator)
    return simulator


def text_listing(text: str, name: str = TEXT) -> Listing:
    family = TextFamily(text)
    return Listing(name, family, family.python, text=family.outline.text)
