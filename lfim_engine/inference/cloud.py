"""Evaluated parameter values."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from lfim_engine.arrays import Array

# Each row starts with these, and goes on with the residual, the mean and the standard deviation of each summary.
DELTA, DEAD, FAILED, UNFOCUSED, HEAD = range(5)
RAISED = -1  # in the FAILED column: the simulator raised an error


def blank_row(summaries: int) -> Array:
    row = np.full(HEAD + 3 * summaries, np.nan)
    row[[DEAD, FAILED]] = 0
    return row


@dataclass(frozen=True, eq=False)
class Cloud:
    points: Array
    rows: Array

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, index: Any) -> "Cloud":
        return Cloud(np.atleast_2d(self.points[index]), np.atleast_2d(self.rows[index]))

    def __add__(self, other: "Cloud") -> "Cloud":
        return Cloud(np.vstack([self.points, other.points]), np.vstack([self.rows, other.rows]))

    @property
    def delta(self) -> Array:
        """NaN where θ was not evaluated."""
        return self.rows[:, DELTA]

    @property
    def evaluated(self) -> Array:
        return ~np.isnan(self.delta)

    @property
    def live(self) -> Array:
        """Above the floor, and not negligible."""
        return self.evaluated & (self.rows[:, DEAD] == 0)

    @property
    def residual(self) -> Array:
        """The observed summaries in the whitened coordinates of the simulated ones.

        Unlike δ, this is smooth in θ and informative where the contour is dead, so it steers the search.
        """
        return self._third(0)

    @property
    def mean(self) -> Array:
        return self._third(1)

    @property
    def sd(self) -> Array:
        return self._third(2)

    @property
    def radius(self) -> Array:
        return np.fmin(np.sqrt(np.square(self.residual).sum(axis=1)), np.inf)

    def ranked(self) -> "Cloud":
        """Highest δ first, with points that were not evaluated last. The smaller residual breaks a tie."""
        return self[np.lexsort((self.radius, -self.delta))]

    def best(self) -> "Cloud":
        return self.ranked()[:1]

    def _third(self, which: int) -> Array:
        width = (self.rows.shape[1] - HEAD) // 3
        return self.rows[:, HEAD + which * width : HEAD + (which + 1) * width]
