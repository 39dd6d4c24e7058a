"""A curve that rises and falls with a path, however late the path sets off.

The log of the path grows at a rate that depends on the share of its total that has been seen so
far, much as an epidemic slows with the number who have had it. Arrays have a column for each data
set, and rows in order of path and then of time.
"""

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.model.automatic.fits import TINY

# These numbers enter δ, so a change to any of them belongs in the changelog.
# Values are in units of their mean, and the first number is added before their log is taken. Logs
# of low ones are noisy, so a value gets half its weight at the second.
LOG_OFFSET = 0.005
HALF_WEIGHT = 0.25
# They keep the fit, and the log of its error, defined for a path that never moves.
RIDGE = 0.01
LEAST_ERROR = 0.01
PHASES = ("early", "late", "middle")


class GrowthCurve:
    """Each path has a height of its own, and all share the rates."""

    def __init__(self, times: Array, levels: Array) -> None:
        is_first = np.append(True, np.diff(levels) != 0)
        self._firsts = np.flatnonzero(is_first)
        self._paths = np.cumsum(is_first) - 1
        gaps = np.where(is_first[1:], 0, np.diff(times))
        self._gaps = gaps[:, None] / (gaps.mean() + TINY)

    def fit(self, data: Array) -> tuple[Array, Array]:
        """By weighted least squares: each phase's rate for a usual gap, and the log error."""
        heights = np.maximum(data, 0)
        heights /= heights.mean(axis=0) + TINY
        weights = (heights + LOG_OFFSET) / (heights + HALF_WEIGHT)
        seen = self._integral(heights)
        seen -= seen[self._firsts][self._paths]
        shares = seen / (np.maximum.reduceat(seen, self._firsts)[self._paths] + TINY)
        phases = (1 - shares, shares, shares * (1 - shares))
        columns = np.array([*map(self._integral, phases), np.log(heights + LOG_OFFSET)])

        sums = np.add.reduceat(columns * weights, self._firsts, axis=1)
        columns -= (sums / np.add.reduceat(weights, self._firsts))[:, self._paths]
        products = np.einsum("irn,jrn->nij", columns * weights, columns)
        terms = products[:, :-1, :-1] + RIDGE * np.eye(len(PHASES))
        rates = np.linalg.solve(terms, products[:, :-1, -1:])[..., 0].T

        errors = columns[-1] - np.einsum("irn,in->rn", columns[:-1], rates)
        variance = (weights * np.square(errors)).sum(axis=0) / weights.sum(axis=0)
        return rates, np.log(variance + LEAST_ERROR**2) / 2

    def _integral(self, values: Array) -> Array:
        """Over time, by the trapezium rule. It carries on from one path to the next."""
        areas = np.zeros(values.shape)
        areas[1:] = self._gaps * (values[1:] + values[:-1]) / 2
        return areas.cumsum(axis=0)
