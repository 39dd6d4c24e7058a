"""Ranking by statistics that a model's parameters do not account for, and toward its rivals."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.ranking.beyond.adjustment import Adjustment
from lfim_engine.ranking.misfits import Misfits, as_chi_squared
from lfim_engine.ranking.outliers import FARTHEST, normal_scores
from lfim_engine.ranking.pilots import Slopes, finite_or_zero
from lfim_engine.ranking.whitening import ROUNDING

# A statistic counts if the estimate of θ leaves the second of these shares of its variance. Below
# the first, the fit has used it up.
LEFT_OVER = (0.1, 0.25)
# The way to a rival counts from the first of these many standard deviations, and fully from the
# second. A rival that can mimic the model lies nearer than that.
CLEAR_GAP = (0.5, 1.0)
GAP_RIDGE = 0.02
# Statistics are cut off here, in standard deviations, before that way is found.
OUTLYING = 8.0
# What comes off a squared deviate, beside 2 log(their number), so that the way to a rival has most
# of the level. A rival's own summaries come next, as they show what a wider model adds.
BEHIND_A_RIVAL = 3.0
BEHIND_ITS_SUMMARIES = 2.0


class Judged(NamedTuple):
    delta: float
    height: float  # it rises with δ, smoothly and past the floor, in about normal deviates
    deviates: Array  # of each statistic of the observed data set; NaN if the fit has used it up
    information: Array


def judged(
    adjustment: Adjustment,
    pilots: Slopes,
    statistics: Array,
    signs: int,
    rivals: Sequence[int],
    ranked: int,
) -> Judged:
    """The first `statistics` are `signs` of any misfit, and the rest the rivals' summaries.

    After those of the pool come the data sets of the `rivals`, so many of each.
    """
    size = len(adjustment.side)
    left = statistics - adjustment.weights_for_means(pilots) @ adjustment.scores
    sds, before = left[:, :size].std(axis=1), statistics[:, :size].std(axis=1)
    varies = before > ROUNDING * np.abs(statistics[:, :size]).max(axis=1)
    weights = np.interp(finite_or_zero(np.square(sds / before)) * varies, LEFT_OVER, (0, 1))
    pool, *others = np.split(left, np.cumsum([size, *rivals])[:-1], axis=1)
    deviates = _deviates(pool) * weights[:, None]

    scores = [_largest(deviates[:signs], weights[:signs]) - BEHIND_ITS_SUMMARIES]
    scores.append(_largest(deviates[signs:], weights[signs:]))
    scores += [_toward(each[weights > 0], pool[weights > 0]) for each in others if each.size]
    misfits = np.max(scores, axis=0) + adjustment.side
    count = Misfits(statistics[:, :size], misfits, misfits[-1:], 1).count
    excess = as_chi_squared(misfits[-1:], misfits[:-1], 1)[0]
    own = np.where(weights > 0, deviates[:, -1], np.nan)
    return Judged(count / ranked, -float(np.arcsinh(excess)), own, adjustment.information)


def _deviates(pool: Array) -> Array:
    """Normal scores, and for the outermost values also how far they lie past all the others."""
    ordered = np.sort(pool)
    within = np.clip(pool, ordered[:, [1]], ordered[:, [-2]])
    gaps = np.nan_to_num((pool - within) / within.std(axis=1, keepdims=True))
    return normal_scores(pool) + np.clip(gaps, -FARTHEST, FARTHEST)


def _largest(deviates: Array, weights: Array) -> Array:
    """Less what so many would reach by chance."""
    chance = 2 * np.log(max(weights.sum(), 1)) + BEHIND_A_RIVAL
    return np.square(deviates).max(axis=0, initial=0) - chance - FARTHEST * (not weights.any())


def _toward(rival: Array, pool: Array) -> Array:
    """Each pooled point's signed squared deviate along Fisher's discriminant."""
    centre, scale = np.median(pool, axis=1, keepdims=True), pool.std(axis=1, keepdims=True)
    ours, theirs = ((each - centre) / scale for each in (pool, rival))
    middle = np.median(theirs, axis=1, keepdims=True)
    clouds = [np.clip(each, -OUTLYING, OUTLYING) for each in (ours, theirs - middle)]
    gap = middle[:, 0] + clouds[1].mean(axis=1) - clouds[0].mean(axis=1)
    deviations = np.hstack([each - each.mean(axis=1, keepdims=True) for each in clouds])
    covariance = deviations @ deviations.T / deviations.shape[1] + GAP_RIDGE * np.eye(len(gap))
    way = np.linalg.solve(covariance, gap)
    credit = np.interp(np.sqrt(gap @ way), CLEAR_GAP, (0, 1))
    if not credit:
        return np.full(pool.shape[1], -np.inf)
    along = _deviates((way @ ours)[None])[0]
    return along * np.abs(along) - (1 - credit) * BEHIND_A_RIVAL
