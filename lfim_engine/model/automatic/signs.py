"""Statistics of raw data that would show a model to be wrong, each with its meaning in words."""

import itertools
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.language.text.design import Design
from lfim_engine.model.automatic.basis import Basis, Column
from lfim_engine.model.automatic.columns import correlation
from lfim_engine.model.automatic.fits import ROUNDING, Fit, root_mean_square
from lfim_engine.model.automatic.regression import Range, Regression

# Residuals show a shape if they have so many degrees of freedom.
FEWEST_FOR_A_SHAPE = 4
# They level off from about this many standard deviations, so that no one value has the say.
BOUND = 4.0
# A series has a sign for each of the first lags, and one for all others up to the second number.
LAGS = (3, 24)
VALUES_PER_LAG = 4


class Sign(NamedTuple):
    """With what it means if the data have more, or less, than the model gives."""

    name: str
    more: str
    less: str


class Observable(NamedTuple):
    """One column of raw data, in the rows that it fills."""

    name: str
    rows: Array
    design: Design = Design()
    values: Range = Range()


Measured = Iterator[tuple[Sign, Array]]


class Signs:
    """A function from (size, rows, columns) raw data to their (size, signs) values.

    Simulations that have a unit of their own, as for a correlation, are judged by shape alone.
    """

    def __init__(self, columns: Sequence[Observable], is_series: bool, has_unit: bool) -> None:
        self._columns = [_OfColumn(each, is_series, has_unit) for each in columns]
        self._rows = max(each.rows[-1] for each in columns) + 1

    @cached_property
    def meanings(self) -> list[Sign]:
        return [sign for sign, _ in self._measured(np.ones((1, self._rows, len(self._columns))))]

    def __call__(self, stack: Array) -> Array:
        values = [values for _, values in self._measured(stack)]
        return np.reshape(values, (len(values), len(stack))).T

    def _measured(self, stack: Array) -> Measured:
        residuals = []
        for column, data in zip(self._columns, stack.T, strict=True):
            data = np.ascontiguousarray(data[column.rows])
            fit = column.regression.fit(data)
            residuals.append((column, fit.residuals))
            lead = f"in {column.name}, " * (len(self._columns) > 1)
            for sign, values in column.signs(data, fit):
                yield Sign(*(lead + words for words in sign)), values
        for (one, first), (other, second) in itertools.combinations(residuals, 2):
            if np.array_equal(one.rows, other.rows):
                both = f"{one.name} and {other.name}"
                sign = _of_degree(f"correlation of {both}", f"{both} rise together {{}}")
                yield sign, correlation(first, second)


def _of_degree(name: str, words: str) -> Sign:
    return Sign(name, words.format("more than it allows"), words.format("less than it says"))


def _either_way(name: str, words: str) -> Sign:
    return Sign(name, words, words)


class _OfColumn:
    def __init__(self, column: Observable, is_series: bool, has_unit: bool) -> None:
        self.name, self.rows, design, self._range = column
        size = len(self.rows)
        # A draw for each level stays in the residuals, whose spread then shows it.
        self.regression = Regression(design, size, self._range)
        self._own = own = self.regression.basis.columns
        self._basis = Basis(size, [*own[1:], *_squares(design)])
        self._has_shape = size - len(self._basis.columns) >= FEWEST_FOR_A_SHAPE
        self._is_binary = self._range == Range(0, 1, is_whole=True)
        self._is_series, self._has_unit = is_series, has_unit
        self._values = "the counts" if self._range.is_whole else "the values"

    def signs(self, data: Array, fit: Fit) -> Measured:
        standard = fit.residuals / (fit.spread + ROUNDING)
        bounded = standard / np.sqrt(1 + np.square(standard / BOUND))
        if self._has_unit:
            yield from self._of_size(data, fit)
        if self._has_shape:
            yield from self._of_trends(bounded, fit)
        if self._has_shape and not self._is_binary:
            yield from self._of_shape(bounded)
        if self._has_shape and self._is_series:
            yield from self._of_order(bounded)

    def _of_size(self, data: Array, fit: Fit) -> Measured:
        for column, values in zip(self._own[1:], fit.coefficients[1:], strict=True):
            words = f"the mean does not follow {_subject(column)} as it says"
            yield _either_way(f"slope on {column.name}", words), values
        if self._is_binary or len(data) <= len(self._own):
            return
        least = ROUNDING * fit.unit + self._range.is_whole / len(data)
        spread = np.log(fit.spread * fit.unit + least)
        yield _of_degree("spread", f"{self._values} vary {{}}"), spread
        for limit in filter(np.isfinite, self._range[:2]):
            what = "zeros" if limit == 0 else f"values of {limit:g}"
            sign = Sign(
                f"share of {what}", f"there are too many {what}", f"there are too few {what}"
            )
            yield sign, (data == limit).mean(axis=0)

    def _of_trends(self, bounded: Array, fit: Fit) -> Measured:
        known = len(self._own)
        curves = self._basis.project(bounded)[known:]
        for column, values in zip(self._basis.columns[known:], curves, strict=True):
            words = f"the mean bends with {column.words} in a way that the model lacks"
            yield _either_way(f"bend in {column.words}", words), values
        if known == 1 or self._is_binary:
            return
        gaps = fit.fitted - fit.fitted.mean(axis=0)
        places = gaps / (root_mean_square(gaps) + ROUNDING)
        words = "beside low values, high ones vary {}"
        fan = _of_degree("spread at high values", words)
        yield fan, (np.square(bounded) * places).mean(axis=0)

    def _of_shape(self, bounded: Array) -> Measured:
        squares = np.square(bounded)
        lean = f"{self._values} have a longer {{}} tail than it allows"
        skewness = Sign("skewness", lean.format("upper"), lean.format("lower"))
        yield skewness, (squares * bounded).mean(axis=0)
        tails = Sign(
            "weight of the tails",
            f"{self._values} have more outliers than it allows",
            f"{self._values} have shorter tails than it says, or several peaks",
        )
        yield tails, np.log(np.square(squares).mean(axis=0) + ROUNDING)

    def _of_order(self, bounded: Array) -> Measured:
        most = min(LAGS[1], len(bounded) // VALUES_PER_LAG)
        by_lag = [correlation(bounded[lag:], bounded[:-lag]) for lag in range(1, most + 1)]
        for lag, values in enumerate(by_lag[: LAGS[0]], 1):
            words = f"values {lag} step(s) apart are alike {{}}"
            yield _of_degree(f"autocorrelation at lag {lag}", words), values
        if later := by_lag[LAGS[0] :]:
            sign = _of_degree("autocorrelation at later lags", "the series repeats itself {}")
            yield sign, np.max(later, axis=0)
        drift = np.linspace(-1, 1, len(bounded)) @ bounded
        yield _either_way("drift", "the series drifts more than it allows"), drift
        sizes = np.abs(bounded) - np.abs(bounded).mean(axis=0)
        sign = _of_degree("clustering of large values", "large swings come together {}")
        yield sign, correlation(sizes[1:], sizes[:-1])


def _subject(column: Column) -> str:
    return column.words.removeprefix("a curve in ")


def _squares(design: Design) -> Iterator[Column]:
    for each in sorted(design.covariates):
        if each.numbers is not None:
            yield Column(each.name, each.name, np.square(each.numbers - each.numbers.mean()))
