"""The values of new observations that one θ accepts.

Each pooled data set predicts its own new value, and the errors are studentised, as for Student's
prediction interval. The candidate value moves only the observed data set's error, so the accepted
ones run between two order statistics, and need no search.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from lfim_engine.arrays import Array
from lfim_engine.ranking.beyond.adjustment import Adjustment
from lfim_engine.ranking.focus.studentising import LARGEST_LOG, LARGEST_RISE
from lfim_engine.ranking.pilots import Slopes, finite_or_zero

# Values that are never negative are taken as logarithms from this skewness on.
SKEWED = 0.25
# A new value is regressed on so many clues at most. Each must be correlated with it by this many
# standard errors more than the largest that chance would give.
MOST_CLUES = 8
CLEAR = 1.2
NEEDED = 3.0  # standard errors of its slope, beside the other clues
CLUE_RIDGE = 1e-12  # a walk may have strayed a million steps from its mean
# Correlations are taken of values that are cut off here, in standard deviations.
OUTLYING = 4.0
# A standard error in θ usually changes a log spread, a slope, or a mean in units of its spread, by
# about this much. Noisy pilots are shrunk toward that.
USUAL_CHANGE = 0.2
_TINY = 1e-300


class Accepted(NamedTuple):
    """Each array has an entry for each new value. `side` is the observed data set's penalty."""

    side: float
    centre: Array
    spread: Array
    bounds: Array  # (3, new values): the low end, median and high end of the signed squared error
    offset: float | None  # of the logarithm, if one was taken
    extremes: Array  # (2, new values): the least and the greatest that were simulated
    means: Array  # given the data, were this θ true
    information: Array

    def ends(self, allowed: float) -> Array:
        """Like the bounds, as values. NaN if none is accepted. `allowed` comes off the side."""
        low, middle, high = self.bounds
        side = self.side - allowed
        errors = [-np.sqrt(np.maximum(-low - side, 0)), middle, np.sqrt(np.maximum(high - side, 0))]
        values = _undone(self.centre + self.spread * np.array(errors), self.offset)
        values[0] = np.fmax(values[0], self.extremes[0])
        values[2] = np.fmin(values[2], self.extremes[1])
        return np.where(side <= np.maximum(-low, high), values, np.nan)


class Parts(NamedTuple):
    """Pilots and pooled data sets of some statistics."""

    pilots: Slopes
    pool: Array


def accepted(adjustment: Adjustment, clues: Parts, new: Parts, beyond: int) -> Accepted:
    """`clues` are parts of a data set that may tell of its `new` values, such as its last row.

    Only the simulated data sets have new values. So many of them lie `beyond` each end. One of
    those pays for refusing all that is past every simulated value, where a prediction overshoots.
    """
    extremes = np.array([-_largest(-new.pool, min(beyond, 1)), _largest(new.pool, min(beyond, 1))])
    beyond = max(beyond - 1, 0)
    new, offset = _evened(new)
    surprises, foreseen = _less_what_clues_tell(adjustment, _evened(clues)[0], new)
    weights = adjustment.weights_for_means(surprises, USUAL_CHANGE)
    centres = foreseen + weights @ adjustment.scores
    centres += np.median(surprises.samples, axis=1, keepdims=True)
    pilot_errors = surprises.deviations - weights @ adjustment.pilot_scores
    spreads = _spreads(adjustment, replace(surprises, samples=pilot_errors))
    spreads += 1e-12 * np.abs(centres).max(axis=1, keepdims=True) + _TINY

    errors = (new.pool - centres[:, :-1]) / spreads[:, :-1]
    # A data set that is far from θ counts toward one end, and an undefined value toward both.
    scores = np.copysign(np.square(errors) + adjustment.side[:-1], errors)
    low = -_largest(-scores, beyond)
    middle = np.median(np.nan_to_num(errors), axis=1)
    bounds = np.array([np.minimum(low, 0), middle, np.maximum(_largest(scores, beyond), 0)])
    side = float(adjustment.side[-1])
    centre, spread = centres[:, -1], spreads[:, -1]
    given_the_data = _undone(new.pool - foreseen[:, :-1] + foreseen[:, -1:], offset)
    means = np.clip(given_the_data, extremes[0, :, None], extremes[1, :, None]).mean(axis=1)
    return Accepted(side, centre, spread, bounds, offset, extremes, means, adjustment.information)


def _undone(values: Array, offset: float | None) -> Array:
    with np.errstate(over="ignore"):
        return values if offset is None else np.exp(values) - offset


def _largest(scores: Array, place: int) -> Array:
    if not place:
        return np.full(len(scores), np.inf)
    return np.sort(np.where(np.isnan(scores), np.inf, scores))[:, -place]


def _evened(parts: Parts) -> tuple[Parts, float | None]:
    """On a log scale if they are skewed, so that a change of θ mostly shifts them."""
    samples = parts.pilots.samples
    if samples.min(initial=0) < 0 or not samples.any():
        return parts, None
    if np.mean(_standardised(parts.pilots.deviations) ** 3) < SKEWED:
        return parts, None
    offset = float(samples[samples > 0].min())

    def logarithm(values: Array) -> Array:
        return np.log(np.maximum(values + offset, _TINY))

    return Parts(replace(parts.pilots, samples=logarithm(samples)), logarithm(parts.pool)), offset


def _standardised(deviations: Array) -> Array:
    standard = finite_or_zero(deviations / deviations.std(axis=1, keepdims=True))
    return np.clip(standard, -OUTLYING, OUTLYING)


def _less_what_clues_tell(adjustment: Adjustment, clues: Parts, new: Parts) -> tuple[Slopes, Array]:
    """The pilots' new values less their best linear prediction, and that of each pooled point."""
    chosen, is_clear = _clearest(clues.pilots.deviations, new.pilots.deviations)
    if not is_clear.any():
        return new.pilots, np.zeros((len(new.pool), adjustment.scores.shape[1]))
    candidates = clues.pilots.deviations[chosen]
    # A group's rows add nothing to its mean but noise, so all but the closest must earn a place.
    is_clear[:, 1:] &= _regressed(new.pilots.deviations, candidates, is_clear)[1][:, 1:] > NEEDED
    slopes = _regressed(new.pilots.deviations, candidates, is_clear)[0]
    told = replace(
        new.pilots, samples=np.einsum("kc,kcn->kn", slopes, clues.pilots.samples[chosen])
    )
    surprises = replace(new.pilots, samples=new.pilots.samples - told.samples)
    foreseen = np.einsum("kc,kcn->kn", slopes, clues.pool[chosen])

    # The slopes follow θ too, as a series' does its autocorrelation.
    variances = np.square(told.deviations).mean(axis=1, keepdims=True)
    products = finite_or_zero(surprises.deviations * told.deviations / variances)
    tilts = replace(told, samples=products)
    rates = adjustment.weights(tilts.changes, tilts.standard_errors, USUAL_CHANGE)
    gaps = foreseen - told.samples.mean(axis=1, keepdims=True)
    return surprises, foreseen + gaps * np.tanh(rates @ adjustment.scores)


def _regressed(new: Array, clues: Array, is_used: Array) -> tuple[Array, Array]:
    """Each new value's slopes on its own clues, and the same in standard errors."""
    size = new.shape[1]
    sds = clues.std(axis=2) + _TINY
    units = clues * (is_used / sds)[..., None]
    gram = units @ units.transpose(0, 2, 1) + CLUE_RIDGE * size * np.eye(clues.shape[1])
    slopes = np.linalg.solve(gram, units @ new[..., None])[..., 0]
    left = (new - np.einsum("kc,kcn->kn", slopes, units)).std(axis=1, keepdims=True)
    errors = left * np.sqrt(2 * np.linalg.inv(gram).diagonal(axis1=1, axis2=2))
    return slopes / sds, finite_or_zero(np.abs(slopes) / errors)


def _clearest(clues: Array, new: Array) -> tuple[Array, Array]:
    """For each new value, the places of some clues, and whether each is clear of chance."""
    size = new.shape[1]
    # In a walk all rows are close to the next, and only the exact correlations find the closest.
    closeness = finite_or_zero(np.abs(new @ clues.T) / clues.std(axis=1))
    chosen = np.argsort(-closeness)[:, :MOST_CLUES]
    correlations = np.abs(_standardised(new) @ _standardised(clues).T) / size
    # The two ends of a step share their noise, so half of the pilots are independent.
    least = (np.sqrt(2 * np.log(len(clues) + 1)) + CLEAR) / np.sqrt(size / 2)
    return chosen, np.take_along_axis(correlations, chosen, axis=1) > least


def _spreads(adjustment: Adjustment, errors: Slopes) -> Array:
    """That of each pooled point's error, by its own estimate of θ."""
    low, high = np.quantile(errors.samples, [0.05, 0.95], axis=1)
    # Most counts may tie, and then only the standard deviation tells their spread.
    usual = np.maximum((high - low) / (2 * ndtri(0.95)), errors.samples.std(axis=1) / OUTLYING)
    sds = np.hstack(errors.moments[1])
    squares = finite_or_zero(np.square(errors.deviations / sds[:, errors.groups.argmax(axis=1)]))
    rises = np.log(errors.moments[1][1] / errors.moments[1][0])
    halved = replace(errors, samples=squares / 2)
    rates = adjustment.weights(rises, halved.standard_errors, USUAL_CHANGE)
    logs = LARGEST_LOG * np.tanh(rates @ adjustment.scores / LARGEST_LOG)
    return usual[:, None] * np.exp(np.minimum(logs, LARGEST_RISE))
