"""Parameter values, with what was found at each."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.space.box import Box

# A row starts with these columns, and goes on with the residual, and then the mean and the standard
# deviation of each summary. Files hold the parts by name, so the order is free to change.
DELTA, AT_FLOOR, FAILED, UNFOCUSED, COST, HEAD = range(6)
RAISED = -1  # in the FAILED column: the simulator raised an error


class RowLayout(NamedTuple):
    """The sizes of a row's parts. Under the paper's ranking, the two are equal."""

    residuals: int
    summaries: int

    @property
    def width(self) -> int:
        return HEAD + self.residuals + 2 * self.summaries

    @property
    def parts(self) -> dict[str, int | slice]:
        """Where each lies in a row, by the name that it has in files. The cost is kept apart."""
        means = HEAD + self.residuals
        return {
            "delta": DELTA,
            "at_floor": AT_FLOOR,
            "failed": FAILED,
            "unfocused_delta": UNFOCUSED,
            "residual": slice(HEAD, means),
            "mean": slice(means, means + self.summaries),
            "sd": slice(means + self.summaries, self.width),
        }

    def blank_row(self) -> Array:
        """The row of a θ that was not evaluated."""
        return _blank_row(self.width).copy()

    def outside_row(self) -> Array:
        """The row of a θ that breaks a constraint."""
        row = self.blank_row()
        row[[DELTA, UNFOCUSED, AT_FLOOR]] = 0, 0, 1
        return row


@cache
def _blank_row(width: int) -> Array:
    row = np.full(width, np.nan)
    row[[AT_FLOOR, FAILED, COST]] = 0
    return row


@dataclass(frozen=True, eq=False)
class Evaluations:
    """A row for each point. Index it as an array, and join two with +."""

    points: Array
    rows: Array
    layout: RowLayout

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, index: Any) -> "Evaluations":
        points, rows = self.points[index], self.rows[index]
        if rows.ndim == 1:
            points, rows = points[None], rows[None]
        return Evaluations(points, rows, self.layout)

    def __add__(self, other: "Evaluations") -> "Evaluations":
        points = np.concatenate([self.points, other.points])
        return Evaluations(points, np.concatenate([self.rows, other.rows]), self.layout)

    @property
    def point(self) -> Array:
        """The first point, where there is only one."""
        return self.points[0]

    @property
    def delta(self) -> Array:
        """NaN where θ was not evaluated."""
        return self.rows[:, DELTA]

    @property
    def unfocused_delta(self) -> Array:
        """δ by the plain ranking, which notices a misfit that a focused one passes over."""
        return self.rows[:, UNFOCUSED]

    @property
    def failed(self) -> Array:
        """How many simulations had a summary that is not finite."""
        return self.rows[:, FAILED]

    @property
    def evaluated(self) -> Array:
        return ~np.isnan(self.delta)

    @property
    def above_floor(self) -> Array:
        """Where δ is neither as low as it can be nor negligible."""
        return self.evaluated & (self.rows[:, AT_FLOOR] == 0)

    @property
    def residual(self) -> Array:
        """The observed summaries in the whitened coordinates of the simulated ones.

        Under a ranking by misfits it is their like. Unlike δ, it is smooth in θ
        and informative far from the data, so it steers the search.
        """
        return self.rows[:, HEAD : HEAD + self.layout.residuals]

    @property
    def mean(self) -> Array:
        return self.rows[:, HEAD + self.layout.residuals : -self.layout.summaries]

    @property
    def has_mean(self) -> Array:
        """Where enough simulations were finite to steer by."""
        return ~np.isnan(self.mean[:, 0])

    @property
    def sd(self) -> Array:
        return self.rows[:, -self.layout.summaries :]

    @cached_property
    def radius(self) -> Array:
        """The length of the residual; infinite where θ was not evaluated."""
        return np.fmin(np.sqrt(np.square(self.residual).sum(axis=1)), np.inf)

    def within(self, box: Box) -> "Evaluations":
        return self[box.holds(self.points)]

    def ranked(self) -> "Evaluations":
        """Highest δ first, and points that were not evaluated last. The radius breaks ties."""
        return self[np.lexsort((self.radius, -self.delta))]

    def best(self) -> "Evaluations":
        return self.ranked()[:1]
