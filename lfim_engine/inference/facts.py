"""What a result says without being asked a question."""

from typing import TYPE_CHECKING

import numpy as np

from lfim_engine.errors import real_number
from lfim_engine.inference.record import Record
from lfim_engine.ranking.function import Ranking
from lfim_engine.search.regions.account import SearchAccount
from lfim_engine.space.box import Box
from lfim_engine.space.points import by_name, ranges_by_name

if TYPE_CHECKING:
    import pandas as pd


class Facts:
    """These describe what `infer` found: the regions and any profiles, or the joint contour."""

    def __init__(self, record: Record) -> None:
        self._record = record
        self._specification = record.specification
        self._names = list(record.specification.parameters)
        self._contour = record.contours.first.contour

    @property
    def parameters(self) -> dict[str, tuple[float, float]]:
        """The parameters with their limits."""
        return dict(self._specification.parameters)

    @property
    def observed(self) -> dict[str, float]:
        """The observed summaries."""
        return dict(self._specification.observed)

    @property
    def n_sims(self) -> int:
        """M, the simulations at each θ. For a table it is their median."""
        return self._contour.n_sims

    @property
    def fit(self) -> float:
        """sup δ. A small value says that no θ in the window explains the observed summaries."""
        return self._contour.fit

    @property
    def estimate(self) -> dict[str, float]:
        """The most plausible θ that was found."""
        return by_name(self._names, self._contour.evaluations.best().point)

    @property
    def window(self) -> dict[str, tuple[float, float]]:
        """The region that was searched."""
        windows = (each.contour.window.ends for each in self._record.contours.at_once)
        return ranges_by_name(self._names, Box.around(*windows))

    @property
    def converged(self) -> bool:
        """Whether the search for regions and their ends finished. If not, a warning says why."""
        return all(each.contour.converged for each in self._record.contours.at_once)

    @property
    def simulations(self) -> int | None:
        """The data sets that `infer` simulated, or a table's rows. Version 1 saved none."""
        spent = [each.simulations for each in self._record.contours.at_once]
        return None if None in spent else sum(filter(None, spent)) + self._record.checks

    @property
    def search(self) -> SearchAccount | None:
        """The starts made and the regions found. A table has none, and version 1 saved none."""
        return self._record.account

    @property
    def ranking(self) -> Ranking | None:
        """The learned ranking that it used, if any. A saved result holds it too."""
        return self._record.ranking

    def monte_carlo_error(self, height: float) -> float:
        """The standard error, over seeds, of a contour value or a plausibility.

        Parameters
        ----------
        height
            That value, from 0 to 1.
        """
        return float(self._contour.error(real_number("height", height, 0, 1)))

    def to_frame(self) -> "pd.DataFrame":
        """The joint contour's points: each parameter, `delta` (NaN if not evaluated), `contour`."""
        import pandas as pd

        joint = self._record.contours.joint().contour
        surveyed = joint.evaluations
        ordered = surveyed[np.lexsort(surveyed.points.T[::-1])]
        own = [f"{name}_" if name in self._names else name for name in ("delta", "contour")]
        values = np.column_stack([ordered.points, ordered.delta, joint.heights(ordered)])
        return pd.DataFrame(values, columns=[*self._names, *own])
