"""The plain ranking and the score under a focus: a studentised estimate of one quantity.

Standardised by its spread at θ, an estimate would look ordinary wherever a nuisance parameter makes
that spread large, and the profile would reach out to there. So each pooled point's estimate is
divided by the spread that its own summaries imply. For a normal mean that gives Student's t.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.ranking.focus.direction import shrink_sides, unit_direction
from lfim_engine.ranking.focus.stabilising import stabilised
from lfim_engine.ranking.focus.studentising import Estimator
from lfim_engine.ranking.interface import Context, PilotCost, Rule
from lfim_engine.ranking.mahalanobis import Mahalanobis
from lfim_engine.ranking.misfits import Misfits
from lfim_engine.ranking.outliers import Spread, spread_of
from lfim_engine.ranking.pilots import Pilots, Slopes
from lfim_engine.ranking.score import Score, compressed, standing_in
from lfim_engine.ranking.whitening import whiten

# Pilots are too noisy if a standard error of nuisance can move the estimate by this share of one.
MOST_LEAK = 0.06
# A step is not to blame if its own leak is below this.
SLIGHT_LEAK = 0.03
# Noisy pilots make the estimate jitter from one θ to the next. Against the light weight of the
# nuisance parameters, a search would take that for a long slope, and step far off the ridge. So
# the residual's direction weighs them as for this many times the leak, which damps such steps.
DAMPING = 5


class FocusedScore(Score):
    version = 2
    description = "a studentised estimate from their quasi-score, by separate pilot simulations"

    def at(self, point: Array, context: Context) -> Rule:
        gradient = context.gradient(point)
        pilots = Pilots(context).slopes(point, partial(_too_noisy, gradient))
        return partial(self._judged, pilots, gradient)

    def pilot_cost(self, context: Context) -> PilotCost:
        pilots = Pilots(context)
        return PilotCost(pilots.cost.usual, pilots.cost.greatest + pilots.cost_of_more)

    def _statistics(self, spread: Spread, slopes: Array) -> Array:
        """Those in which a point's distance counts."""
        return compressed(spread, slopes)

    def _judged(self, pilots: Slopes, gradient: Array | None, pool: Array) -> Misfits:
        # Many summaries nearly follow from each other. Bending each by a noisy rule breaks that,
        # and a point that is then far out hides in the covariance which it has inflated.
        are_many = self.compresses and len(pool) > len(pilots.steps)
        pilots, summaries = (pilots, pool) if are_many else stabilised(pilots, pool)
        spread = spread_of(summaries, pilots.deviations)
        estimator = Estimator(pilots, spread, gradient)
        whitened = whiten(self._statistics(spread, estimator.slopes))
        coordinates, degrees = whitened.coordinates, whitened.degrees
        if estimator.along is None:
            standing = standing_in(summaries, spread, coordinates, degrees, whitened.spanning)
            return replace(standing, pool=pool)
        direction = unit_direction(whitened, estimator.along @ spread.coordinates)
        estimates = direction @ coordinates
        studentised = estimates * np.exp(-estimator.log_spreads)
        studentised /= np.sqrt(np.square(studentised).mean()) or 1
        shrunk = shrink_sides(coordinates, direction, degrees, estimator.leak)
        focused = shrunk + np.outer(direction, studentised - estimates)
        standing = standing_in(summaries, spread, focused, 1, whitened.spanning)
        damped = shrink_sides(coordinates[:, -1:], direction, degrees, DAMPING * estimator.leak)
        steering = standing.direction + damped[:, 0] - shrunk[:, -1]
        return replace(standing, pool=pool, direction=steering)


class FocusedMahalanobis(FocusedScore):
    """Unlike the score, it keeps every summary in view."""

    name = Mahalanobis.name
    description = "a studentised estimate, by separate pilot simulations"
    compresses = False

    def residuals(self, context: Context) -> int:
        return context.summaries + 1

    def _statistics(self, spread: Spread, slopes: Array) -> Array:
        return spread.coordinates


def _too_noisy(gradient: Array | None, pilots: Slopes) -> Array:
    """For each step."""
    if not pilots.samples.size:
        return np.zeros(len(pilots.steps), dtype=bool)
    estimator = Estimator(pilots, spread_of(pilots.deviations), gradient)
    # Where all summaries count, more pairs also steady their covariance.
    is_to_blame = (estimator.leaks > SLIGHT_LEAK) | (estimator.need_of_the_rest > 0)
    return (estimator.leak > MOST_LEAK) & is_to_blame
