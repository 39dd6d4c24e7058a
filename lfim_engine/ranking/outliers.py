"""Distances in many summaries at once, and a penalty for the points that are far out in them."""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dtrtri
from scipy.special import ndtri

from lfim_engine.arrays import Array
from lfim_engine.compiled import kernel
from lfim_engine.ranking.whitening import ROUNDING, TOLERANCE

# A ridge of RIDGE × (summaries / points)³ is added to the correlations. It is next to nothing with
# few summaries, and keeps the inverse usable with more summaries than points.
RIDGE = 1.0
LEAST_RIDGE = 1e-6
# A standardised value is cut off here, so that its square leaves the others some precision.
FARTHEST = 1e4
# Normal scores get a heavy ridge, which leaves the weight on broad shifts of many summaries, as in
# Neyman's smooth test.
HEAVY_RIDGE = 3.0
# A distance is measured in steps past the pool's 90th percentile, a step being the gap from the
# median to there. Its penalty is (rate × (steps − onset))², past an onset. Each pair below is an
# onset and a rate, and costs about half a percent of the pool.
FAR_IN_VALUE = (1.5, 2.0)
FAR_IN_RANK = (0.8, 5.0)
LEAST_STEP = 0.05
# Where tails are light, those onsets lie far past every simulation, and a second-best fit could
# pass for a region. So the farthest points, up to a share of the pool, have an earlier and steeper
# penalty. With one point the data could hide behind a wild simulation, and many leave a tail.
ALONE = (0.7, 6.0)
ALONE_SHARE = 0.01


class Spread(NamedTuple):
    """A cloud, whitened by a covariance with a ridge."""

    coordinates: Array  # (summaries, points)
    left_out: Array  # the factor on each point's, had the covariance left that point out
    distances: Array  # the squared Mahalanobis distances, each with its point left out
    scale: Array
    whitener: Array  # of the correlations with their ridge

    def whitened(self, changes: Array) -> Array:
        """Columns of changes in the summaries, in the same coordinates."""
        scaled = np.clip(changes / self.scale[:, None], -FARTHEST, FARTHEST)
        return self.whitener @ scaled


def spread_of(pool: Array, more: Array | None = None) -> Spread:
    """By its own points, and by `more` deviations from a mean of their own."""
    # The median, since one wild point would drag the mean away from all the others.
    gaps = pool - _medians(np.sort(pool))[:, None]
    scale = _scale_of(gaps, np.abs(pool).max(axis=1))
    standard = np.clip(gaps / scale[:, None], -FARTHEST, FARTHEST)
    standard -= standard.mean(axis=1, keepdims=True)
    sample = standard
    if more is not None:
        sample = np.hstack([sample, np.clip(more / scale[:, None], -FARTHEST, FARTHEST)])
    summaries, size = sample.shape
    ridge = max(RIDGE * (summaries / size) ** 3, LEAST_RIDGE)
    whitener = _whitener(sample, ridge)
    coordinates = whitener @ standard
    distances = np.einsum("ij,ij->j", coordinates, coordinates)
    # Sherman and Morrison's formula. Without it, an outlier would hide in its own variance.
    leverage = distances / size * len(distances) / max(len(distances) - 1, 1)
    left_out = 1 / np.maximum(1 - leverage, ROUNDING)
    return Spread(coordinates, left_out, distances * left_out, scale, whitener)


def _whitener(sample: Array, ridge: float) -> Array:
    """The inverse of a Cholesky factor. Solving with the factor would wake BLAS's threads."""
    summaries, size = sample.shape
    root = np.linalg.cholesky(sample @ sample.T / size + ridge * np.eye(summaries))
    return dtrtri(root, lower=True)[0] if summaries else root


def _medians(ordered: Array) -> Array:
    """Of sorted rows. NumPy's own takes several times as long on so few values."""
    size = ordered.shape[1]
    return (ordered[:, (size - 1) // 2] + ordered[:, size // 2]) / 2


def _scale_of(gaps: Array, magnitude: Array) -> Array:
    """The median gap, or the mean one where most values tie. It is infinite for a constant."""
    sizes = np.sort(np.abs(gaps))
    noise = ROUNDING * magnitude
    median = _medians(sizes)
    scale = np.where(median > ROUNDING * sizes[:, -2:][:, 0], median, 0)
    scale = np.where(scale > 0, scale, sizes.mean(axis=1))
    return np.where((sizes[:, -1] > noise) & (scale > 0), scale, np.inf)


def penalties_in_value(distances: Array) -> Array:
    return _penalties(np.log1p(distances), *FAR_IN_VALUE)


def penalties(pool: Array, distances: Array) -> Array:
    """Zero for all but the few points that are far out in the summaries taken together.

    A few sharp statistics can look ordinary at a θ far from the data. This closes the contour
    there. Heavy tails can hide any point from the Mahalanobis `distances`, so ranks count too.
    """
    scores = normal_scores(pool)
    lengths = np.linalg.norm(_whitener(scores, HEAVY_RIDGE) @ scores, axis=0)
    return penalties_in_value(distances) + _penalties(lengths, *FAR_IN_RANK)


def penalty_for_standing_alone(distances: Array) -> Array:
    steps = _steps(np.log1p(distances))
    onset, rate = ALONE
    last_of_the_rest = np.sort(steps)[-1 - max(int(ALONE_SHARE * len(steps)), 1)]
    return np.square(rate * np.maximum(steps - max(last_of_the_rest, onset), 0))


def _penalties(distances: Array, onset: float, rate: float) -> Array:
    return np.square(rate * np.maximum(_steps(distances) - onset, 0))


def _steps(distances: Array) -> Array:
    places = np.arange(len(distances))  # np.quantile takes ten times as long
    median, high = np.interp([0.5 * places[-1], 0.9 * places[-1]], places, np.sort(distances))
    return (distances - high) / max(high - median, LEAST_STEP)


def normal_scores(pool: Array) -> Array:
    """Of each value's rank in the pool. Values that differ by rounding share their middle rank."""
    doubled = _doubled_ranks(np.array(pool, dtype=float, order="C"), np.argsort(pool))
    size = pool.shape[1]
    return ndtri((np.arange(2 * size + 1) + 1) / (2 * size + 2))[doubled]


@kernel
def _doubled_ranks(pool: Array, order: Array) -> Array:
    """How many values lie below each, plus how many do not lie above it."""
    doubled = np.empty(pool.shape, dtype=np.int64)
    size = pool.shape[1]
    for j in range(len(pool)):
        ordered = pool[j][order[j]]
        least_slack = TOLERANCE * (ordered[3 * size // 4] - ordered[size // 4])
        below = not_above = 0
        for place in range(size):
            value = ordered[place]
            slack = ROUNDING * abs(value) + least_slack
            while ordered[below] < value - slack:
                below += 1
            while not_above < size and ordered[not_above] <= value + slack:
                not_above += 1
            doubled[j, order[j, place]] = below + not_above
    return doubled
