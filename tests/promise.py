"""The statistical test that every calibration test shares, with its negative control."""

import numpy as np
from scipy.stats import binom

ALPHAS = np.array([0.05, 0.1, 0.2, 0.35, 0.5, 0.75])
FALSE_ALARM = 1e-4  # for one call, over all of ALPHAS


def is_calibrated(ranks):
    """A one-sided binomial test of P(δ ≤ α) ≤ α."""
    counts = (np.asarray(ranks)[:, None] <= ALPHAS).sum(axis=0)
    return bool(binom.sf(counts - 1, len(ranks), ALPHAS).min() > FALSE_ALARM / len(ALPHAS))
