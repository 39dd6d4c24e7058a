"""Putting each summary on a scale where its spread does not follow its mean (Bartlett, 1947).

A variance or a standard deviation becomes its logarithm, and a count something like its root. A
summary that needs nothing is left as it is.
"""

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.ranking.pilots import Slopes, finite_or_zero

# The scale is a logarithm down to where the spread should be this share of the usual one, and goes
# on straight from there, since the pilots cannot place its zero exactly.
LEAST_SPREAD = 0.02
# The step that shifts a summary most has the say. This power of the shifts gives it without a jump.
POWER = 4
# Shifts of fewer standard deviations than this tell too little of how the spread follows them.
TELLING_SHIFT = 0.7


def stabilised(pilots: Slopes, pool: Array) -> tuple[Slopes, Array]:
    """The pilots take each spread to be linear in the mean, and say where it would be zero."""
    (low, high), (low_sd, high_sd) = pilots.moments
    centre = np.sort(pool)[:, [pool.shape[1] // 2]]
    with np.errstate(all="ignore"):
        weights = finite_or_zero((2 * (high - low) / (low_sd + high_sd)) ** POWER)
        share = np.clip((centre - low) / (high - low), 0, 1)
        rates = (high_sd - low_sd) / (high - low) / (low_sd + share * (high_sd - low_sd))
        says = weights / (weights.sum(axis=1, keepdims=True) + TELLING_SHIFT**POWER)
        parts = rates * pilots.credibility * says
        rate = finite_or_zero(parts).sum(axis=1, keepdims=True)

    def rescaled(columns: Array) -> Array:
        with np.errstate(all="ignore"):
            rise = np.clip(rate * (columns - centre), -1e100, 1e100)
            bent = np.maximum(rise, LEAST_SPREAD - 1)
            logs = np.log1p(bent) + (rise - bent) / LEAST_SPREAD
            return np.where(rate == 0, columns, logs / rate)

    return Slopes(pilots.steps, rescaled(pilots.samples), pilots.groups), rescaled(pool)
