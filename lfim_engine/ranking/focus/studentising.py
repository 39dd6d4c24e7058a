"""Each pooled point's estimate of the focus, and the spread that its own summaries give it."""

from functools import cached_property

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.ranking.focus.direction import LEAST_INFORMATION, focus_weights
from lfim_engine.ranking.outliers import Spread
from lfim_engine.ranking.pilots import Slopes, finite_or_zero, root_mean_squares

# A point's own spread counts as within this many powers of e of the one at θ. It may be larger by
# only the second number, since more would excuse data that are far from every simulation.
LARGEST_LOG = 3.0
LARGEST_RISE = 1.0
# It changes by at most this much for a standard error of nuisance, as with one degree of freedom.
STEEPEST = 0.7
# Where a parameter has levelled off, its slope is noise, and so is each point's value of it. So the
# point's own spread counts for less from the first of these leaks, and for nothing from the second.
DOUBTFUL_LEAKS = (0.2, 0.5)
# The first summaries, one for each parameter, estimate θ alone if they have the second of these
# shares of the information on each. The rest count in full below the first.
ENOUGH_INFORMATION = (0.7, 0.8)


class Estimator:
    """Least squares for θ, in the coordinates that `spread` whitens.

    `along` is the unit vector that estimates the focus, or None if the summaries cannot tell the
    focus from the rest of θ.
    """

    def __init__(self, pilots: Slopes, spread: Spread, gradient: Array | None) -> None:
        self._pilots = pilots
        self._spread = spread
        self._kept = _credible_shares(pilots)
        self.slopes = slopes = spread.whitened(pilots.changes * self._kept)
        self.need_of_the_rest = _need_of_the_rest(slopes)
        slopes[len(pilots.steps) :] *= self.need_of_the_rest
        self.along: Array | None = None
        if gradient is None:
            return
        weights = focus_weights(slopes.T @ slopes, gradient * pilots.steps)
        if weights is not None:
            self.along = slopes @ weights / np.linalg.norm(slopes @ weights)
            # From a point to its θ, in steps. The focus is held where it is, as in a score test.
            to_theta = np.linalg.pinv(slopes, LEAST_INFORMATION**0.5)
            self._to_nuisance = to_theta - np.outer(to_theta @ self.along, self.along)

    @property
    def leak(self) -> float:
        """How far the pilots' noise lets the estimate move, for a standard error of nuisance."""
        return float(np.linalg.norm(self.leaks))

    @cached_property
    def leaks(self) -> Array:
        """That of each step's noise."""
        if self.along is None:
            return np.zeros(len(self._pilots.steps))
        noise, groups = self._pilots.paired
        kept = self._spread.whitened(noise * self._kept[:, groups.argmax(axis=1)])
        variances = np.square(self.along @ kept) @ np.square(groups)
        return np.sqrt(variances * np.square(self._to_nuisance).sum(axis=1))

    @property
    def log_spreads(self) -> Array:
        """How far each point's nuisance parameters would raise the estimate's log spread."""
        pilots, spread = self._pilots, self._spread
        variances = np.square(self.along @ spread.whitened(pilots.deviations)) @ pilots.groups
        with np.errstate(all="ignore"):
            low, high = np.log(variances).reshape(2, -1) / 2
            rises = finite_or_zero(high - low)
        rates = rises @ self._to_nuisance
        rates /= max(np.linalg.norm(rates) / STEEPEST, 1)
        rates *= np.interp(self.leak, DOUBTFUL_LEAKS, (1, 0))
        logs = LARGEST_LOG * np.tanh(rates @ spread.coordinates / LARGEST_LOG)
        return np.minimum(logs, LARGEST_RISE)


def _need_of_the_rest(slopes: Array) -> float:
    """From 0 to 1. What a near-duplicate adds to the first summaries is mostly curvature, which a
    profile would use by moving the nuisance parameters. It still counts in a point's distance.
    """
    count = slopes.shape[1]
    lengths = np.linalg.norm(slopes, axis=0)
    if len(slopes) <= count or not lengths.all():
        return 1.0
    units = slopes / lengths
    alone, together = units[:count].T @ units[:count], units.T @ units
    if np.linalg.eigvalsh(alone)[0] < LEAST_INFORMATION:
        return 1.0
    shares = np.diag(np.linalg.inv(together)) / np.diag(np.linalg.inv(alone))
    return float(np.interp(shares.min(), ENOUGH_INFORMATION, (1, 0)))


def _credible_shares(pilots: Slopes) -> Array:
    """How much of each mean's change over each step to believe.

    A step in a scale parameter seems to move every mean that it spreads.
    """
    noise, groups = pilots.paired
    low_sd, high_sd = pilots.moments[1]
    with np.errstate(all="ignore"):
        # The share of the pairs' noise that is merely a change of scale.
        by_scale = np.fmax(np.square((high_sd - low_sd) / root_mean_squares(noise, groups)), 0)
    return 1 - (1 - pilots.credibility) * np.minimum(by_scale, 1)
