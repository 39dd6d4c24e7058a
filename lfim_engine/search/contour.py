"""What a search found. It never changes, and every question starts from it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.evaluation.evaluations import Evaluations
from lfim_engine.search.extent import Extent
from lfim_engine.search.interpolation import between_points, highest_neighbour
from lfim_engine.search.local.linear import LinearModel, Steering
from lfim_engine.search.local.projection import Arena
from lfim_engine.search.local.stepping import Evaluate
from lfim_engine.space.box import Box, Face, within_any
from lfim_engine.space.domain import Domain

# What multiplies the optional work, for each level of a model's `Cost`.
EFFORT = {"negligible": 4.0, "low": 1.5, "ordinary": 1.0, "high": 0.4}
# The level whose intervals a survey finds itself. The excess keeps π = 0.1 outside.
USUAL_ALPHA = 0.1 + 1e-13
# Below this fit, a θ at the floor keeps π = δ. Above it, scaling lifts the floor by under a ninth.
SCALED_FLOOR_FIT = 0.9


@dataclass(frozen=True, eq=False)
class Contour:
    domain: Domain
    window: Box
    evaluations: Evaluations
    n_sims: int
    regions: tuple[Box, ...]
    models: tuple[LinearModel, ...]
    effort: float
    converged: bool = True
    # Faces of the window past which π is taken to be at least so high, whatever it is on them.
    unexplored: Mapping[Face, float] = field(default_factory=dict)
    is_table: bool = False
    # The parts of the window that count as searched, where that is not all of it: an automatic
    # window also spans the gaps between regions.
    searched: tuple[Box, ...] = ()

    @cached_property
    def fit(self) -> float:
        return float(np.nanmax(self.evaluations.delta))

    @property
    def dimension(self) -> int:
        return len(self.window.low)

    @property
    def unfinished(self) -> set[int]:
        """The parameters in which regions may have been missed anywhere, even inside the window."""
        if self.converged:
            return set()
        sides = [j for (_, j), height in self.unexplored.items() if height == 1]
        return {j for j in sides if sides.count(j) == 2}

    def heights(self, evaluations: Evaluations) -> Array:
        """π; 1 where θ was not evaluated, within what was searched.

        Dividing by a small fit would lift the Monte Carlo floor into every region, so there π = δ.
        """
        scaled = np.fmin(evaluations.delta / self.fit, 1)
        if self.searched and not evaluations.evaluated.all():
            is_stray = ~evaluations.evaluated & ~within_any(self.searched, evaluations.points)
            scaled[is_stray] = 1 / (self.n_sims + 1)
        if not self._keeps_floor_down:
            return scaled
        at_floor = evaluations.evaluated & ~evaluations.above_floor
        return np.where(at_floor, evaluations.delta, scaled)

    def error(self, heights: Array | float) -> Array:
        """The Monte Carlo standard error of values of π."""
        delta = heights * self.fit
        return np.sqrt(delta * (1 - delta) / self.n_sims) / self.fit

    @cached_property
    def _keeps_floor_down(self) -> bool:
        """Not if the best θ is at the floor too, since then nothing has been told apart."""
        return self.fit < SCALED_FLOOR_FIT and bool(self.evaluations.best().above_floor[0])

    @cached_property
    def ranked(self) -> Evaluations:
        """The most plausible first."""
        seen = self.evaluations
        return seen[np.lexsort((seen.radius, -self.heights(seen)))]

    @cached_property
    def free_rows(self) -> dict[tuple[float, ...], Array]:
        seen = self.evaluations
        return dict(zip(map(tuple, seen.points.tolist()), seen.rows, strict=True))

    def steering(self) -> Steering:
        """A new one for each question, so that none learns from another."""
        return Steering(Arena(self.domain, self.window), self.models, not self.is_table)

    @cached_property
    def extents(self) -> list[Extent]:
        steering = self.steering()
        extents = []
        for box in self.regions:
            inside = self.evaluations.within(box)
            peak = inside.best()
            extent = Extent.around(box, peak.point, steering.model_for(peak).frame)
            extents.append(extent.fitted_to(inside))
        return extents

    @cached_property
    def estimate(self) -> Evaluate:
        """Evaluations without simulating: for pictures, for choosing starts, for loaded results."""
        if self.is_table:
            return highest_neighbour(self.evaluations, self.window, self.heights)
        return between_points(self.evaluations, self.window, self.extents)

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "estimate"}
