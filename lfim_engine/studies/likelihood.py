"""The likelihood-based inferential model, for models that have a likelihood.

Its π(θ) is the chance, at θ, of a relative likelihood no larger than the observed one.
"""

import numpy as np

from lfim_engine.arrays import Array

LIKELIHOOD = "Likelihood-based IM"
# Log relative likelihoods closer than this are tied, and a tie counts for the observation.
TIE = 1e-9


def exact_contour(chances: Array, log_relative: Array, outcome: int) -> Array:
    """π at each θ (rows), from the chance and log relative likelihood of each outcome (columns)."""
    no_better = log_relative <= log_relative[:, [outcome]] + TIE
    return np.minimum((chances * no_better).sum(axis=1), 1)
