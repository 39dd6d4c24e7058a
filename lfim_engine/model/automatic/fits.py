"""Auxiliary fits of many data sets at once. Arrays have a column for each data set.

None needs to converge, or to be right: any function of one data set is a valid summary.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.compiled import kernel
from lfim_engine.model.automatic.basis import Basis

# These numbers enter δ, so a change to any of them belongs in the changelog.
# A resistant fit takes so many steps, and weighs down errors from about this many typical sizes.
RESISTANT_STEPS = 3
RESISTANT_REACH = 2.0
# Bounded residuals level off from about this many typical sizes.
BOUND = 2.5
# Counts are fitted in so many steps, as if their variance were mean + mean² / the second number.
COUNT_STEPS = 2
DISPERSION = 3.0
LARGEST_STEP = 2.0
# No measurement has a logarithm as far from 0 as this.
LARGEST_LOG = 100.0
# A share of the largest value that is rounding error.
ROUNDING = 1e-13
TINY = 1e-300


@dataclass(frozen=True, eq=False)
class Fit:
    """All but the coefficients are in the `unit`, which keeps their squares from overflowing."""

    basis: Basis
    projections: Array
    unit: Array
    residuals: Array
    spread: Array  # their root mean square

    @property
    def coefficients(self) -> Array:
        return self.basis.coefficients(self.projections) * self.unit

    @cached_property
    def fitted(self) -> Array:
        return self.basis.fitted(self.projections)

    @cached_property
    def standard(self) -> Array:
        return self.residuals / (typical_size(self.residuals) + ROUNDING)

    @cached_property
    def bounded(self) -> Array:
        """Between −1 and 1."""
        return self.standard / np.sqrt(BOUND**2 + np.square(self.standard))


def least_squares(basis: Basis, data: Array, steps: int = 0) -> Fit:
    """Each of the `steps` makes it more resistant to outliers."""
    residuals = np.array(data, dtype=float, order="C")
    unit = _scale_down(residuals)
    projections = basis.project(residuals)
    residuals -= basis.fitted(projections)
    for _ in range(steps):
        reach = RESISTANT_REACH * typical_size(residuals) + ROUNDING
        weights = 1 / np.sqrt(1 + np.square(residuals / reach))
        change = basis.project(weights * residuals) / weights.sum(axis=0) * len(data)
        projections += change
        residuals -= basis.fitted(change)
    return _tidied(basis, projections, unit, residuals)


def _scale_down(data: Array) -> Array:
    """Divide each data set by its largest size, which is returned."""
    if data.shape[1] > 1:
        return _scale_down_together(data)
    # NumPy takes one long column several times as fast as the loop does.
    unit = np.array([np.fmax.reduce(np.abs(data[:, 0]), initial=TINY)])
    data *= 1 / unit
    return unit


@kernel
def _scale_down_together(data: Array) -> Array:
    units = np.full(data.shape[1], TINY)
    for row in data:
        for j in range(len(units)):
            units[j] = max(units[j], abs(row[j]))
    factors = 1 / units
    for row in data:
        for j in range(len(units)):
            row[j] *= factors[j]
    return units


def log_linear(basis: Basis, counts: Array) -> Fit:
    """By quasi-likelihood, from least squares on the logs."""
    counts = np.maximum(counts, 0)
    projections = basis.project(np.log(counts + 1 / 2))
    for _ in range(COUNT_STEPS):
        means = np.exp(basis.fitted(projections))
        weights = 1 / (means + DISPERSION)
        errors = np.minimum((counts - means) * weights, LARGEST_STEP)
        projections += basis.project(errors) / (means * weights).max(axis=0)
    means = np.exp(basis.fitted(projections))
    residuals = np.log((counts + DISPERSION) / (means + DISPERSION))
    return _tidied(basis, projections, np.ones(counts.shape[1]), residuals)


def _tidied(basis: Basis, projections: Array, unit: Array, residuals: Array) -> Fit:
    """Rounding error differs with a data set's place in a batch, and must not break a tie."""
    projections[np.abs(projections) < ROUNDING * np.sqrt(len(residuals))] = 0
    spread = root_mean_square(residuals)
    is_exact = spread <= ROUNDING
    if is_exact.any():
        residuals[:, is_exact], spread[is_exact] = 0, 0
    return Fit(basis, projections, unit, residuals, spread)


def typical_size(residuals: Array) -> Array:
    """It has a finite mean even for Cauchy errors, and needs no sorting."""
    return np.square(np.sqrt(np.abs(residuals)).sum(axis=0) / len(residuals))


def root_mean_square(residuals: Array) -> Array:
    return np.sqrt(np.einsum("ij,ij->j", residuals, residuals) / len(residuals))


def logarithm(data: Array) -> Array:
    """Where some values are 0, a part of the others' geometric mean is added to all.

    A data set whose zeros look like underflow has no logarithms, and so fails. Otherwise a θ with
    an absurd spread could match any data.
    """
    if data.min() > 0:
        return np.log(data)
    is_zero = data <= 0
    logs = np.log(np.where(is_zero, 1, data))
    typical = np.exp(logs.sum(axis=0) / (~is_zero).sum(axis=0))
    typical[np.abs(logs).max(axis=0) > LARGEST_LOG] = np.nan
    offsets = np.where(is_zero.any(axis=0), is_zero.mean(axis=0) * typical, 0)
    return np.log(np.maximum(data, 0) + offsets)
