"""A regression that predicts, from all of a region's evaluations, where a level set ends.

It works on δ's *depth*: the length of the residual that would go with δ if the summaries were
normal. One regression gives the residual, and a second the *offset* from its length to the depth.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, gammaln

from lfim_engine.arrays import Array
from lfim_engine.evaluation.evaluations import Evaluations
from lfim_engine.evaluation.evaluator import floor_of
from lfim_engine.search.levels.kriging import Prior, Process, Separations, likeliest
from lfim_engine.search.local import sobol
from lfim_engine.search.local.linear import SMOOTH_STEP, LinearModel

# In the regression's standard errors: how far inside the level set a θ is aimed so as to be
# plausible, and how far out the end could be.
AIM_INSIDE = 0.5
HOPE = 2.0
# The farthest of some hundreds of stray points is about this many times δ's jitter out.
STRAY_REACH = 2.5
# δ's jitter counts as roughness up to this many times the residual's.
ROUGHER_THAN_RESIDUAL = 2
# The surrogate is scanned at this many points for lobes of the level set.
SCANNED_POINTS = 512
# In the regression's prior, the linear trend is all but free.
TREND = 30.0
# The likeliest is taken from each of these: the residual's curvature, its departure from a
# quadratic, the change in δ that it does not explain, and the jitter in Monte Carlo errors.
BENDS = (0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30)
DEPARTURES = (0.01, 0.03, 0.1, 0.3, 1, 3, 10)
OFFSETS = (0.01, 0.02, 0.04, 0.08, 0.16, 0.3)
JITTERS = (0.02, 0.06, 0.15, 0.3, 0.5, 0.75, 1)
# So is a residual's error for each unit by which it is past the level set. That is small enough for
# a θ to rule itself out, until it is past by the second number, and then grows as the square.
WILDNESSES = (1e-4, 1e-3, 0.01, 0.04, 0.15)
RUNAWAY = 10.0
# It is fitted to at most so many points, within this distance of the peak and of the data.
MOST_FITTED = 200
FARTHEST_FITTED = 1e3


class Prediction(NamedTuple):
    radius: Array
    boundary: Array  # the radius at which the level set would end here
    error: Array  # of the difference between the two
    roughness: float  # how much δ's depth jitters from one θ to the next

    def likely(self) -> Array:
        """The longest residual that should be plausible."""
        return self.boundary - AIM_INSIDE * self.error

    def possible(self) -> Array:
        """The longest that could be, if the regression errs or δ strays upward."""
        return self.boundary + np.hypot(HOPE * self.error, self.blur)

    def removable_share(self) -> Array:
        """Of the way from likely to possible. No evaluation can take away the blur."""
        return 1 - self.blur / (self.possible() - self.likely())

    @property
    def is_rough(self) -> bool:
        return self.blur > SMOOTH_STEP

    @property
    def blur(self) -> float:
        return STRAY_REACH * self.roughness


class Surrogate:
    """For the level set where δ is above `level`. `peak` is the model at the region's peak."""

    def __init__(self, seen: Evaluations, peak: LinearModel, level: float, n_sims: int) -> None:
        self._pool = n_sims + 1
        self._summaries = seen.residual.shape[1]
        # Half way between the last count that is outside and the first that is inside.
        outside = max(np.floor(max(level, floor_of(self._pool)) * self._pool), 1)
        self._level = (outside + 1 / 2) / self._pool
        self.boundary = float(self._depth(self._level))
        seen = self._most_telling(seen[is_within_reach(seen, peak)])
        self.peak = _spanning(peak, seen.points[seen.above_floor])
        self._known = self._places(seen.points)
        among = Separations.of(self._known, self._known)
        self._residual, out_of_step = self._fit_residual(seen, among)
        self._offset, self._roughness = self._fit_offset(seen, among, out_of_step)

    def predict(self, points: Array) -> Prediction:
        places = self._places(points)
        with_known = Separations.of(places, self._known)
        residual, variance = self._residual.predict(places, with_known)
        offset, offset_variance = self._offset.predict(places, with_known)
        radius = np.sqrt(np.square(residual).sum(axis=1))
        error = np.sqrt(variance + offset_variance)
        return Prediction(radius, self.boundary - offset[:, 0], error, self._roughness)

    @cached_property
    def scan(self) -> tuple[Array, Prediction]:
        """Points all over the region, which show a lobe that no local step would lead to."""
        size = len(self.peak.point)
        steps = sobol.normal(SCANNED_POINTS, size) * self.boundary / np.sqrt(size)
        points = self.peak.point + steps @ self.peak.frame.T
        return points, self.predict(points)

    def _most_telling(self, seen: Evaluations) -> Evaluations:
        """The peak, and distinct points near the boundary. A fit takes the cube of their number."""
        seen = seen[np.unique(seen.points, axis=0, return_index=True)[1]].ranked()
        order = np.argsort(np.abs(seen.radius[1:] - self.boundary), kind="stable")
        return seen[:1] + seen[1:][order[:MOST_FITTED]]

    def _places(self, points: Array) -> Array:
        return (points - self.peak.point) @ self.peak.inverse.T

    def _fit_residual(self, seen: Evaluations, among: Separations) -> tuple[Process, float]:
        """With its jitter, as a share of the Monte Carlo error."""
        # Past the level set a residual may still show how a ridge bends, or may have run wild.
        is_inside = seen.delta >= min(self._level, seen.delta.max())
        excess = np.maximum(seen.radius - seen.radius[is_inside].max(), 0)
        distrust = excess * (1 + excess / RUNAWAY)
        monte_carlo = np.sqrt((1 + seen.radius**2 / self._summaries) / self._pool)

        def process(bend: float, departure: float, jitter: float, wildness: float) -> Process:
            prior = Prior(TREND, TREND, bend, departure)
            return Process(prior, among, seen.residual, jitter * monte_carlo + wildness * distrust)

        grids = (BENDS, DEPARTURES, JITTERS, WILDNESSES)
        found, (_, _, jitter, _) = likeliest(process, grids)
        return found, jitter

    def _fit_offset(
        self, seen: Evaluations, among: Separations, out_of_step: float
    ) -> tuple[Process, float]:
        """With the roughness. A δ that jitters where the residual does not is merely a count."""
        radius = np.linalg.norm(self._residual.predict(self._known, among)[0], axis=1)
        offsets = self._depth(np.minimum(seen.delta, 1 - 1 / self._pool)) - radius
        # Another δ rests on another quantile of the simulations, which has an error of its own.
        counts_away = np.abs(seen.delta - self._level) * self._pool + 1 / 2
        slope = np.minimum(self._slope(np.minimum(seen.delta, 1 / 2)), self._slope(self._level))
        away = np.sqrt(counts_away) / self._pool / slope
        # At the very floor, δ says only that the depth is at least so much.
        is_lowest = seen.delta * self._pool < 3 / 2
        usual = np.median(offsets[~is_lowest])
        is_mute = is_lowest & (offsets < usual)
        offsets[is_mute], away[is_mute] = usual, TREND
        monte_carlo = float(np.sqrt(self._level / self._pool) / self._slope(self._level))

        def process(departure: float, jitter: float) -> Process:
            noise = np.hypot(away, jitter * monte_carlo)
            return Process(Prior(1, departure, 0, departure), among, offsets[:, None], noise)

        found, (_, jitter) = likeliest(process, (OFFSETS, JITTERS))
        return found, min(jitter, ROUGHER_THAN_RESIDUAL * out_of_step) * monte_carlo

    def _depth(self, delta: Array | float) -> Array:
        return np.sqrt(chdtri(self._summaries, delta))

    def _slope(self, delta: Array | float) -> Array:
        """How fast δ falls with its depth: the density of the chi distribution."""
        depth, half = self._depth(delta), self._summaries / 2
        constant = (half - 1) * np.log(2) + gammaln(half)
        return np.exp((2 * half - 1) * np.log(depth) - depth**2 / 2 - constant)


def is_within_reach(seen: Evaluations, peak: LinearModel) -> Array:
    """Whether each is of use to a regression around a peak, and safe in its arithmetic."""
    is_near = peak.distance(seen.points) < FARTHEST_FITTED
    return seen.evaluated & is_near & (seen.radius < FARTHEST_FITTED)


def _spanning(peak: LinearModel, points: Array) -> LinearModel:
    """With a frame that spans the points too, which a curved ridge leads far from the peak's."""
    places = (points - points.mean(axis=0)) @ peak.inverse.T
    spread = np.eye(len(peak.point)) + places.T @ places / len(points)
    return LinearModel.guess(peak.point, peak.frame @ np.linalg.cholesky(spread), 0)
