"""The exact likelihood-based contour, on a graph small enough to enumerate."""

import numpy as np
from scipy.special import logsumexp

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError
from lfim_engine.models.ising.sampling.enumeration import Enumeration
from lfim_engine.studies.likelihood import exact_contour

# The values of each parameter over which likelihoods are maximised, by the number of parameters.
GRID = {1: 4000, 2: 120}
PARTS = 16  # the grid is taken in parts, to save memory


def ising_contour(enumeration: Enumeration, observed: Array, points: Array) -> Array:
    """π at points that are (β,) or (β, B)."""
    size = len(observed)
    sums = enumeration.sums[:, :size]
    log_counts = np.log(enumeration.counts)
    matches = np.flatnonzero((sums == observed).all(axis=1))
    if not len(matches):
        raise InputError(
            f"No configuration of this graph has the summaries {observed.tolist()}, so their "
            "likelihood is zero."
        )

    def log_likelihoods(at: Array) -> Array:
        energy = at @ sums.T
        return energy - logsumexp(energy + log_counts, axis=1, keepdims=True)

    # The grid is fine near zero, and reaches the frozen limit.
    reach = np.sinh(np.linspace(0, 5, GRID[size])) / 6
    axes = [reach, np.concatenate([-reach, reach])][:size]
    grid = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, size)
    parts = np.array_split(np.vstack([grid, points]), PARTS)
    maxima = np.max([log_likelihoods(part).max(axis=0) for part in parts], axis=0)
    logs = log_likelihoods(points)
    return exact_contour(np.exp(logs + log_counts), logs - maxima, int(matches[0]))
