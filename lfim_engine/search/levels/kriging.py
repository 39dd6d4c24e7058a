"""Gaussian-process regression (Rasmussen and Williams, 2006, chapters 2 and 5).

scikit-learn's spends longer checking one query than this takes to answer it, and an end of an
interval makes hundreds of queries.
"""

from collections.abc import Callable, Sequence
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dtrtri, dtrtrs
from scipy.spatial.distance import cdist

from lfim_engine.arrays import Array

# What departs from a quadratic is alike over about the radius of a region.
CORRELATION_LENGTH = 3.0
# This share of each variance is added to it, so that close points leave the covariance invertible.
LEAST_PIVOT = 1e-12


class Separations(NamedTuple):
    """All that a prior needs to know of pairs of places."""

    products: Array
    nearness: Array  # Matérn's correlation, of smoothness 5/2

    @classmethod
    def of(cls, first: Array, second: Array) -> "Separations":
        scaled = cdist(first, second) * (np.sqrt(5) / CORRELATION_LENGTH)
        return cls(first @ second.T, (1 + scaled + scaled**2 / 3) * np.exp(-scaled))


class Prior(NamedTuple):
    """Standard deviations of the parts of a function: a quadratic, and what departs from one."""

    constant: float
    linear: float
    quadratic: float
    departure: float

    def covariance(self, pairs: Separations) -> Array:
        products = pairs.products
        polynomial = self.constant**2 + products * (self.linear**2 + self.quadratic**2 * products)
        return polynomial + self.departure**2 * pairs.nearness


class Process:
    """Given a row of `values` at each place, whose `noise` is a standard deviation.

    The columns are independent, and share the prior.
    """

    def __init__(self, prior: Prior, among: Separations, values: Array, noise: Array) -> None:
        self._prior = prior
        covariance = prior.covariance(among)
        covariance += np.diag(noise**2 + LEAST_PIVOT * covariance.diagonal())
        self._factor = np.linalg.cholesky(covariance)
        self._whitened = dtrtrs(self._factor, values, lower=True)[0]
        log_volume = np.log(self._factor.diagonal()).sum() * values.shape[1]
        self.log_likelihood = float(-np.square(self._whitened).sum() / 2 - log_volume)

    def predict(self, places: Array, with_known: Separations) -> tuple[Array, Array]:
        """The mean at each new place, and its variance without the noise."""
        weights = self._prior.covariance(with_known) @ self._inverse.T
        own = Separations(np.square(places).sum(axis=1), np.ones(len(places)))
        variance = self._prior.covariance(own) - np.square(weights).sum(axis=1)
        return weights @ self._whitened, np.maximum(variance, 0)

    @cached_property
    def _inverse(self) -> Array:
        return dtrtri(self._factor, lower=True)[0]


def likeliest(
    process_of: Callable[..., Process], grids: Sequence[Sequence[float]]
) -> tuple[Process, list[float]]:
    """The likeliest process with an argument from each grid, by steps from their middles."""

    def arguments(indices: tuple[int, ...]) -> list[float]:
        return [grid[index] for grid, index in zip(grids, indices, strict=True)]

    @cache
    def process_at(indices: tuple[int, ...]) -> Process:
        return process_of(*arguments(indices))

    best, before = tuple(len(grid) // 2 for grid in grids), None
    while best != before:
        before = best
        for j, grid in enumerate(grids):
            near = [best[j], max(best[j] - 1, 0), min(best[j] + 1, len(grid) - 1)]
            rivals = [(*best[:j], index, *best[j + 1 :]) for index in near]
            best = max(rivals, key=lambda indices: process_at(indices).log_likelihood)
    return process_at(best), arguments(best)
