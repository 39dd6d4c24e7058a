"""The exact likelihood-based contour for a private count.

Tulap noise is a discrete Laplace variable plus a uniform that carries no information, so the
likelihood depends on the rounded release. All those at or below 0, or at or above n, are alike.
"""

import numpy as np
from scipy.signal import lfilter

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError
from lfim_engine.inference.answers import Marginal
from lfim_engine.models.releases.private_bernoulli import binomial
from lfim_engine.studies.likelihood import exact_contour

GRID = 301
LARGEST_SD = 300  # past which the table of chances is too large
# In standard deviations of the release: the outcomes summed over, and the θ shown.
OUTCOME_REACH = 22
SHOWN_REACH = 7


def bernoulli_contour(n: int, epsilon: float, release: float) -> Marginal:
    decay = np.exp(-epsilon)
    own = int(np.clip(np.round(release), 0, n))
    noise_variance = 2 * decay / np.expm1(-epsilon) ** 2
    sd = np.sqrt(own * (n - own) / n + noise_variance) + 1.5  # with room for a count near 0 or n
    if min(sd, n / 20) > LARGEST_SD:
        raise InputError(
            "The exact likelihood is computed only while the release's standard deviation is "
            f"below {LARGEST_SD}."
        )
    first = max(0, int(own - OUTCOME_REACH * sd))
    last = min(n, int(own + OUTCOME_REACH * sd))
    low, high = np.clip(own + SHOWN_REACH * sd * np.array([-1, 1]), 0, n) / n
    # The wider grid holds the maximum of every outcome's likelihood.
    grids = [np.linspace(low, high, 2 * GRID), np.linspace(first / n, last / n, GRID)]
    thetas = np.unique(np.append(np.concatenate(grids), own / n))

    chances = _outcome_chances(n, decay, thetas, first, last)
    logs = np.log(np.maximum(chances, 1e-300))
    contour = exact_contour(chances, logs - logs.max(axis=0), own - first)
    shown = (thetas >= low) & (thetas <= high)
    return Marginal(thetas[shown], contour[shown])


def _outcome_chances(n: int, decay: float, thetas: Array, first: int, last: int) -> Array:
    """The chance at each θ (rows) of each rounded release from `first` to `last` (columns)."""
    chances = np.zeros((len(thetas), last - first + 1))
    for row, theta in zip(chances, thetas, strict=True):
        counts, weights = binomial(n, theta)
        np.add.at(row, np.clip(counts, first, last) - first, weights)
    # Convolving with the discrete Laplace distribution is a recursive filter in each direction.
    forwards = lfilter([1], [1, -decay], chances)
    backwards = lfilter([1], [1, -decay], chances[:, ::-1])[:, ::-1]
    chances = (forwards + backwards - chances) * (1 - decay) / (1 + decay)
    chances[:, [0, -1]] /= 1 - decay  # the two ends gather the geometric tails beyond them
    return chances
