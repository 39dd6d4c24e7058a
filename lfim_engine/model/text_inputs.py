"""What `Model.from_text` is given beside the text: constants, columns, gaps and observed data."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, listed, quoted, real_number
from lfim_engine.language.faults import suggestion
from lfim_engine.language.text.dependence import may_keep_gaps, simulates_a_series
from lfim_engine.language.text.outline import TextOutline
from lfim_engine.model.data.frames import (
    Cells,
    OwnData,
    cells_in,
    check_even_steps,
    header_for,
    headers_of,
    own_data,
)
from lfim_engine.model.data.sizes import Sizing
from lfim_engine.model.data.times import counts_time
from lfim_engine.model.settings.setting import checked_column, checked_labels, checked_rows


@dataclass(frozen=True)
class TextInputs:
    constants: dict[str, float]
    columns: dict[str, tuple[Any, ...]]
    gaps: dict[str, tuple[int, ...]]
    observed: Array | None = None
    notes: list[str] = field(default_factory=list)
    lacks_observed: bool = False  # and the example's must not stand in for them


def gaps_setting(name: str) -> str:
    """No constant can have such a name."""
    return f"gaps in {name}"


def text_inputs(outline: TextOutline, constants: Any, data: Any, gaps: Any) -> TextInputs:
    observed = [each.name for each in outline.observed]
    constants = _named("constants", constants, list(outline.constants), "constant")
    gaps = _named("gaps", gaps, observed, "observed column")
    gaps = {name: checked_rows(gaps_setting(name), rows) for name, rows in gaps.items()}
    cells = {} if data is None else cells_in(data, outline)
    used = {each.header for each in cells.values()}
    if hasattr(data, "columns"):
        _check_has_columns(data, cells, outline)
        constants = _constants_in(data, outline, constants, used)
    elif data:
        _named(
            "data", {k: 0 for k in data if k not in used}, list(outline.headers), "column of data"
        )
    constants = {name: real_number(name, value) for name, value in constants.items()}
    has_values = [name for name in observed if name in cells and not cells[name].is_missing.all()]
    if not observed or has_values != observed:
        columns = {name: cells[name].values for name in outline.columns if name in cells}
        notes = [note for name in columns for note in cells[name].notes]
        is_a_table = hasattr(data, "columns") or any(name in cells for name in observed)
        return TextInputs(constants, _checked(columns, outline), gaps, None, notes, is_a_table)
    knows_times = any(counts_time(cells[name].header) for name in outline.columns if name in cells)
    if hasattr(data, "columns") and simulates_a_series(outline) and not knows_times:
        check_even_steps(data, used)
    own = rows_to_use(cells, outline, constants)
    sizes, gaps = Sizing(outline, constants, own.columns, constants).shape_for(own.observed)
    return TextInputs(
        constants | sizes, _checked(own.columns, outline), gaps, own.observed, own.notes
    )


def rows_to_use(
    cells: Mapping[str, Cells], outline: TextOutline, constants: Mapping[str, float]
) -> OwnData:
    if may_keep_gaps(outline):
        own = own_data(cells, outline, keeps_gaps=True)
        sizing = Sizing(outline, constants, own.columns)
        if not np.isnan(own.observed).any() or sizing.can_hide(own.observed):
            return own
    return own_data(cells, outline, keeps_gaps=False)


def _checked(columns: Mapping[str, Array], outline: TextOutline) -> dict[str, tuple[Any, ...]]:
    return {
        name: (checked_labels if name in outline.factors else checked_column)(name, values)
        for name, values in columns.items()
    }


def _check_has_columns(frame: Any, cells: Mapping[str, Cells], outline: TextOutline) -> None:
    """A data frame may well have other columns too, but an example's never fill a gap in it."""
    if missing := [outline.headers[name] for name in outline.columns if name not in cells]:
        raise InputError(
            f"The model needs {listed(missing)}, but the data frame has only "
            f"{listed(map(quoted, headers_of(frame)))}."
        )


def _constants_in(
    frame: Any, outline: TextOutline, given: Mapping[str, Any], used: Collection[str]
) -> dict[str, Any]:
    """A column that is named after a constant sets it."""
    constants = dict(given)
    free = [each for each in frame.columns if str(each) not in used]
    for name in outline.constants:
        # Case tells single letters apart, as it does T and t.
        header = header_for(name, free if len(name) > 1 else {name}.intersection(free))
        if header is None:
            continue
        values = set(checked_column(name, frame[header]))
        if len(values) != 1:
            raise InputError(
                f"{name} is a constant, but its column varies. Declare it as: data {name}"
            )
        if constants.setdefault(name, *values) not in values:
            raise InputError(f"constants and the data frame give different values of {name}.")
    return constants


def _named(what: str, given: Any, known: list[str], kind: str) -> Mapping[str, Any]:
    if given is not None and not isinstance(given, Mapping):
        raise InputError(f"{what} must map names to values, not {quoted(given)}.")
    for name in given or {}:
        if name not in known:
            advice = suggestion(str(name), known) or f" It has {listed(known) or 'none'}."
            raise InputError(f"The model has no {kind} called {quoted(name)}.{advice}")
    return given or {}
