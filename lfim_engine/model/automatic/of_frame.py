"""Automatic summaries for a simulator in Python, of which only the covariates are known."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, quoted
from lfim_engine.language.labels import Factor
from lfim_engine.language.text.design import Covariate, of_any_form
from lfim_engine.model.automatic.columns import Automatic
from lfim_engine.model.automatic.regression import Range, Regression
from lfim_engine.model.data.frames import headers_of, numbers_of
from lfim_engine.model.data.raw_data import AutomaticData, RawData, Table, with_table
from lfim_engine.model.settings.setting import checked_column, checked_labels
from lfim_engine.model.simulators import Simulate


def covariates_in(frame: Any, n: int | None) -> list[Covariate]:
    """Words and categories make a factor."""
    covariates = [_covariate(str(header), frame[header]) for header in headers_of(frame)]
    for each in covariates:
        if rows_of(each) != (rows := n or rows_of(covariates[0])):
            raise InputError(f"{each.name} has {rows_of(each):,} values, and a data set {rows:,}.")
    return covariates


def _covariate(name: str, values: Any) -> Covariate:
    is_factor = hasattr(getattr(values, "dtype", None), "categories")
    if is_factor or any(isinstance(each, str) for each in np.asarray(values, dtype=object).flat):
        labels = checked_labels(name, values)
        return Covariate(name, factor=Factor.of(name, labels))
    numbers = checked_column(name, numbers_of(name, values, name).values)
    return Covariate(name, numbers=np.array(numbers))


def rows_of(covariate: Covariate) -> int:
    return len(_values(covariate))


def beside_covariates(
    draw: Simulate, covariates: Sequence[Covariate], n: int, is_series: bool, advice: str
) -> tuple[RawData, Automatic]:
    design = of_any_form(covariates)
    fit = Regression(design, n, Range(), is_series)
    automatic = Automatic({"the values": np.arange(n)}, {0: fit})
    kind = AutomaticData if automatic.counts_ties else RawData
    check = partial(_check_is_no_covariate, covariates)
    raw = kind(partial(_summarised, automatic), draw, rows=n, help=advice, check=check)
    columns = {each.name: _values(each) for each in covariates}
    table = Table(None, automatic.feels_rounding, None, columns, is_series, design=design)
    return with_table(raw, table), automatic


def _values(covariate: Covariate) -> Array:
    return covariate.factor.labels if covariate.factor else np.asarray(covariate.numbers)


def _summarised(automatic: Automatic, stack: Array) -> Array:
    stack = np.asarray(stack, dtype=float)
    is_finite = np.isfinite(stack).all(axis=1, keepdims=True)
    return np.where(is_finite, automatic(np.where(is_finite, stack, 0).T[None]).T, np.nan)


def _check_is_no_covariate(covariates: Sequence[Covariate], values: Array) -> None:
    """Summaries that were made from the observed values would void the guarantee."""
    for each in covariates:
        if _spells(each, values):
            raise InputError(
                f"The column {quoted(each.name)} of data= holds the observed values themselves. "
                "Leave it out, and keep only what the simulator is given."
            )


def _spells(covariate: Covariate, values: Array) -> bool:
    if not covariate.factor:
        return np.array_equal(np.asarray(covariate.numbers), values)
    codes, count = covariate.factor.codes, len(covariate.factor.levels)
    pairs = set(zip(codes.tolist(), values.tolist(), strict=True))
    return 1 < count == len(pairs) == len(np.unique(values)) < len(values) / 2
