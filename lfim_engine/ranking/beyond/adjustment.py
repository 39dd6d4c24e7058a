"""Taking out of other statistics all that a data set's own estimate of θ accounts for.

This is the regression adjustment of Beaumont, Zhang and Balding (2002), with slopes from pilots.
What is left hardly depends on θ, so a supremum over θ costs little.
"""

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.ranking.focus.direction import LEAST_INFORMATION, side_weights
from lfim_engine.ranking.focus.stabilising import stabilised
from lfim_engine.ranking.focus.studentising import Estimator
from lfim_engine.ranking.outliers import spread_of
from lfim_engine.ranking.pilots import Slopes, finite_or_zero
from lfim_engine.ranking.score import by_score_within
from lfim_engine.ranking.whitening import ROUNDING


class Adjustment:
    """Its data sets are those of the `pool` of fitted summaries, and then any `others`.

    `side` is a light penalty on each pooled one's distance from θ, which turns steep far from it.
    """

    def __init__(self, pilots: Slopes, pool: Array, others: Array | None = None) -> None:
        size, count = pool.shape[1], len(pilots.steps)
        both = pool if others is None else np.hstack([pool, others])
        if len(pool) <= count:
            pilots, both = stabilised(pilots, both)
        pool = both[:, :size]
        spread = spread_of(pool, pilots.deviations)
        slopes = Estimator(pilots, spread, None).slopes
        self._information = slopes.T @ slopes
        self._steps = pilots.steps
        self.scores = slopes.T @ spread.whitened(both - np.median(pool, axis=1, keepdims=True))
        self.scores -= self.scores[:, :size].mean(axis=1, keepdims=True)
        self.pilot_scores = slopes.T @ spread.whitened(pilots.deviations)
        misfits = by_score_within(spread, pilots, pool).misfits
        self.side = misfits * side_weights(misfits, count + 1)

    @property
    def information(self) -> Array:
        """On θ, in its own units."""
        with np.errstate(all="ignore"):
            return finite_or_zero(self._information / np.outer(self._steps, self._steps))

    def weights(self, changes: Array, errors: Array, sizes: Array | float) -> Array:
        """From the scores to what follows each statistic's `changes` over the pilots' steps.

        A change counts for less as its error nears the usual `sizes` for a standard error in θ.
        """
        with np.errstate(all="ignore"):
            doubts = np.square(finite_or_zero(errors / np.reshape(sizes, (-1, 1))))
        doubts += LEAST_INFORMATION * (1 + np.diag(self._information))
        damped = self._information + doubts[:, :, None] * np.eye(changes.shape[1])
        return np.linalg.solve(damped, finite_or_zero(changes)[..., None])[..., 0]

    def weights_for_means(self, statistics: Slopes, usual: float = 1) -> Array:
        """A standard error in θ moves them by about the `usual` share of their own spread."""
        sizes = usual * statistics.deviations.std(axis=1)
        sizes += ROUNDING**0.5 * np.abs(statistics.changes).max(axis=1)
        return self.weights(statistics.changes, statistics.standard_errors, sizes)
