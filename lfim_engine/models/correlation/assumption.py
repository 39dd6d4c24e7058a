"""Whether pairs could have come from the model's means of 0 and variances of 1."""

import numpy as np
from scipy.special import chdtr, chdtrc, ndtr

from lfim_engine.arrays import Array

# Pairs that do come from the model are doubted in at most this share of data sets.
FALSE_ALARMS = 0.001


def are_standard(pairs: Array) -> bool:
    """Exact tests of each column's mean and variance, joined by Bonferroni's rule."""
    n = len(pairs)
    squares = n * pairs.var(axis=0)
    tails = [
        ndtr(-np.sqrt(n) * np.abs(pairs.mean(axis=0))),
        np.minimum(chdtr(n - 1, squares), chdtrc(n - 1, squares)),
    ]
    return bool(2 * np.min(tails) * np.size(tails) > FALSE_ALARMS)
