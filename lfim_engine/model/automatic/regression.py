"""Summaries of a column beside its covariates, from a flexible auxiliary fit.

This is indirect inference: simulated data get the same fit as the real ones. Only what the model
can move is summarised, so a normal regression keeps just its sufficient statistics.
"""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import listed
from lfim_engine.language.text.design import Design, Errors
from lfim_engine.model.automatic import fits, peaks
from lfim_engine.model.automatic.bank import Bank
from lfim_engine.model.automatic.basis import Column, basis_of, spread_basis
from lfim_engine.model.automatic.fits import ROUNDING, TINY, Fit, root_mean_square, typical_size

# These numbers enter δ, so a change to any of them belongs in the changelog.
# The errors' shape is told by so many polynomials in the residuals. Each needs a few rows.
SHAPES = 4
ROWS_PER_SHAPE = 4
# Peaks are told by a histogram with up to so many knots, over so many widths of their bulk.
KNOTS = 11
KNOTS_REACH = 1.7
# People round counts to multiples of these.
HEAPS = (5, 10)
# Rounding is notable if it raises the variance by this many of its standard errors.
NOTABLE = 0.1
TYPICAL_SIZE = 0.676  # of a standard normal error


class Range(NamedTuple):
    """What is known of the values that a column can take."""

    low: float = -np.inf
    high: float = np.inf
    is_whole: bool = False


class Summaries(NamedTuple):
    """Some of one kind, with a row of `values` for each name."""

    words: str
    names: list[str]
    values: Array


class Regression:
    def __init__(self, design: Design, rows: int, values: Range, is_series: bool = False) -> None:
        self.basis, self._groups = basis_of(design, rows)
        self._spread_basis = spread_basis(design, rows)
        self._rows = rows
        self._free = rows - len(self.basis.columns)
        self._range = values
        self._errors = errors = max(design.errors, Errors.OTHER) if is_series else design.errors
        self._is_binary = values == Range(0, 1, is_whole=True)
        is_plain = errors <= Errors.CANONICAL or self._is_binary
        is_positive = values.low >= 0 and values.high == np.inf
        # A draw for each level makes even Poisson counts wild, unless they are fitted in logs.
        is_plain &= not (self._groups and is_positive and values.is_whole)
        self._are_counts = is_positive and values.is_whole and not is_plain
        self._is_logged = is_positive and not values.is_whole
        self._is_logged &= errors not in (Errors.NORMAL, Errors.MIXED)
        self._has_slopes = any(len(np.unique(each.values)) > 2 for each in self.basis.columns)
        # Between two peaks, a resistant centre would jump about.
        self._is_resistant = not (is_plain or self._are_counts)
        self._is_resistant &= errors is not Errors.MIXED or len(self.basis.columns) > 1
        self.bank = Bank(rows, is_series=True) if is_series and self._free > 1 else None
        self._room = self._free // ROWS_PER_SHAPE
        self._has_peaks = errors is Errors.MIXED and self._room > SHAPES
        self._has_peaks &= not (is_series or self._is_binary)

        in_logs = self._is_logged or self._are_counts
        self._scale = "_of_log" * in_logs
        others = self.basis.columns[1:]
        self._fit_words = f"a fit on {_in_words(others)}" if others else "the mean"
        self._fit_words += ", in logs" * in_logs
        self._fit_names = ["mean", *(f"on_{each.name}" for each in others)]

    @cached_property
    def _stand_ins(self) -> list[Summaries]:
        return self.summaries(np.ones((self._rows, 1)))[0]

    @property
    def names(self) -> list[str]:
        return [name for each in self._stand_ins for name in each.names]

    @property
    def words(self) -> str:
        return "; ".join(dict.fromkeys(each.words for each in self._stand_ins if each.names))

    @np.errstate(all="ignore")
    def summaries(self, data: Array) -> tuple[list[Summaries], Array]:
        """With the residuals. The data have a column for each data set."""
        fit = self.fit(data)
        names = [name + self._scale for name in self._fit_names]
        found = [Summaries(self._fit_words, names, fit.coefficients), *self._spreads(fit)]
        if self._has_peaks:
            found = _with_peaks(found, fit, min(KNOTS, self._room))
        is_simple = self._errors <= (Errors.SIMPLE if self._are_counts else Errors.CANONICAL)
        if self._free > 1 and not (is_simple and len(self._spread_basis.columns) == 1):
            found += self._changes_of_spread(fit)
            found += () if is_simple else self._shape(fit)
        if self._errors >= Errors.OTHER and not self._is_binary:
            found += self._lumps(data)
        elif self._are_counts:
            found.append(_evenness(data))
        return found, fit.residuals

    @np.errstate(all="ignore")
    def feels_rounding(self, values: Array, step: float) -> bool:
        """Whether it would put values on a limit, or add notably to the variance, by step² / 12."""
        if self._are_counts or np.isin(values, self._range[:2]).any():
            return True
        fit = self.fit(values[:, None])
        residuals = fit.residuals * fit.unit
        for groups in self._groups:
            residuals -= groups.fitted(groups.effects(residuals))
        steps = step / values if self._is_logged else step
        variance = np.square(typical_size(residuals)[0] / TYPICAL_SIZE)
        return not np.mean(np.square(steps)) / 12 < NOTABLE * np.sqrt(2 / self._rows) * variance

    def fit(self, data: Array) -> Fit:
        if self._are_counts:
            return fits.log_linear(self.basis, data)
        values = fits.logarithm(data) if self._is_logged else data
        return fits.least_squares(self.basis, values, fits.RESISTANT_STEPS * self._is_resistant)

    def _spreads(self, fit: Fit) -> Iterator[Summaries]:
        """Between the levels of each factor that has draws, and then of what is left."""
        residuals, free = fit.residuals, self._free
        # Whole numbers may well have no spread, and that must not lie far from having a little.
        least = ROUNDING * fit.unit + self._range.is_whole / self._rows
        for groups in self._groups:
            effects = groups.effects(residuals)
            words = f"the spread between the levels of {groups.words}"
            values = np.log(root_mean_square(effects) * fit.unit + least)
            yield Summaries(words, [f"log_sd_between_{groups.name}"], values[None])
            residuals, free = residuals - groups.fitted(effects), free - groups.count + 1
        is_told = self._errors is Errors.CANONICAL or self._is_binary or self._has_peaks
        if free > 0 and not is_told:
            words = "the spread within them" if self._groups else "the spread about it"
            if self._is_resistant:
                name, size = "log_spread", typical_size(residuals)
            else:
                name, size = "log_sd", root_mean_square(residuals) if self._groups else fit.spread
            values = np.log(size * fit.unit + least)
            yield Summaries(words, [name + self._scale], values[None])

    def _changes_of_spread(self, fit: Fit) -> Iterator[Summaries]:
        basis = self._spread_basis
        if (columns := basis.columns[1:]) and not self._is_binary:
            sizes = np.log1p(np.square(fit.standard))
            slopes = basis.coefficients(basis.project(sizes - sizes[0]))[1:]
            names = [f"spread_on_{each.name}" for each in columns]
            yield Summaries(f"how the spread changes with {_in_words(columns)}", names, slopes)

    def _shape(self, fit: Fit) -> Iterator[Summaries]:
        if self._has_slopes and self._errors >= Errors.OTHER:
            gaps = fit.fitted - fit.fitted.mean(axis=0)
            places = gaps / (root_mean_square(gaps) + ROUNDING)
            values = (np.array([places, fit.bounded]) * (fit.bounded * places)).mean(axis=1)
            yield Summaries("how the residuals bend and fan out", ["bend", "fan"], values)
        if self.bank:
            yield self._order(self.bank, fit)
        elif not (self._is_binary or self._has_peaks):
            yield _moments(fit.bounded, min(SHAPES, self._room))

    def _order(self, bank: Bank, fit: Fit) -> Summaries:
        names = [name for name in bank.names if name not in ("mean", "trend", "log_sd")]
        values = bank((fit.residuals * fit.unit).T).T[np.isin(bank.names, names)]
        return Summaries("the residuals' shape and order", names, values)

    def _lumps(self, data: Array) -> Iterator[Summaries]:
        """Values on a limit, as from censoring or excess zeros, and heaps on round numbers."""
        low, high, is_whole = self._range
        is_mixed = self._errors is Errors.MIXED
        for name, limit in (("lowest", low), ("highest", high)):
            if np.isfinite(limit):
                # A draw may set a value to 0, with a chance that follows the covariates.
                count = len(self._fit_names) if is_mixed and name == "lowest" else 1
                shares = self.basis.coefficients(self.basis.project(1.0 * (data == limit)))[:count]
                names = [f"share_{name}", *(f"{name}_{each}" for each in self._fit_names[1:count])]
                yield Summaries(f"the share at {limit:g}", names, np.round(shares, 12))
        if is_whole and is_mixed:
            shares = np.array([(data % heap == 0).mean(axis=0) for heap in HEAPS])
            names = [f"share_of_{heap}s" for heap in HEAPS]
            yield Summaries("the share of round numbers", names, shares)


def _in_words(columns: Iterable[Column]) -> str:
    """A curve stands for its linear part too."""
    words = list(dict.fromkeys(each.words for each in columns))
    return listed(each for each in words if f"a curve in {each}" not in words)


def _evenness(counts: Array) -> Summaries:
    """From 0 to 1. It rules out a θ whose few huge counts make every other summary wild."""
    values = np.square(np.sqrt(counts).mean(axis=0)) / (counts.mean(axis=0) + TINY)
    return Summaries("how even the counts are", ["evenness"], values[None])


def _moments(bounded: Array, count: int) -> Summaries:
    """Of Chebyshev's polynomials, from the second on."""
    polynomials = [np.ones(1), bounded]
    for _ in range(count):
        polynomials.append(2 * bounded * polynomials[-1] - polynomials[-2])
    values = np.reshape(
        [np.mean(each, axis=0) for each in polynomials[2:]], (count, bounded.shape[1])
    )
    return Summaries("the residuals' shape", [f"shape{j + 1}" for j in range(count)], values)


def _with_peaks(found: list[Summaries], fit: Fit, knots: int) -> list[Summaries]:
    """Two peaks take the place of the spread. The mean stays, after them, since they are erratic
    where the data have only one.

    A histogram shows what they miss. Its outermost shares follow from the others.
    """
    spread, residuals = fit.spread + ROUNDING, np.ascontiguousarray(fit.residuals)
    zeros = np.zeros(len(spread))
    fine = peaks.soft_histogram(residuals, zeros, peaks.FINE_REACH * spread, peaks.FINE_KNOTS)
    both = peaks.two_peaks(fine)
    separation = peaks.separation(both)
    both[1:3] = both[1:3] * spread * fit.unit + fit.coefficients[0]
    both[3:] += np.log(spread * fit.unit)
    names = ["share_of_low_peak", "low_peak", "high_peak", "log_sd_of_low", "log_sd_of_high"]
    middle, reach = peaks.bulk_of(residuals)
    shares = peaks.soft_histogram(residuals, middle, KNOTS_REACH * reach + ROUNDING, knots)[1:-1]
    bins = [f"bin{j + 1}" for j in range(knots - 2)]
    (words, terms, coefficients), *between_groups = found
    return [
        Summaries(words, terms[1:], coefficients[1:]),
        *between_groups,
        Summaries("a fit of two peaks", names, both),
        Summaries("how far apart they stand", ["separation"], separation[None]),
        Summaries(words, terms[:1], coefficients[:1]),
        Summaries("a histogram of the residuals", bins, shares),
    ]
