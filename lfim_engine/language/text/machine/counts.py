"""Counts by inversion of fixed normal noise, so that each rises steadily with its parameters.

NumPy's own samplers use a varying number of draws, and SciPy's quantile functions are a hundred
times slower. Large counts use the Cornish–Fisher expansion of the quantile, and the exact sum
whenever that could round either way. The tests compare both with SciPy, value by value.
"""

import math

import numpy as np

from lfim_engine.compiled import subroutine

# Below this variance the sum from zero is short, and the expansion is poor.
SMALL_VARIANCE = 10.0
# The expansion's error is bounded for normal values within this reach, and counts above the first.
BOUNDED_REACH = 3.0
# Above this variance its error is below a millionth of one count, and the sum would be long.
HUGE_VARIANCE = 1e7
# A probability that changes no sum.
NEGLIGIBLE = 1e-18
# From this σ on, a rounded normal has the discrete Gaussian's probabilities to nine digits.
WIDE_SIGMA = 100.0


@subroutine
def _ratio(mean: float, p: float, k: float) -> float:
    """P(k + 1) / P(k) for a binomial count. With p = 0 it is a Poisson count."""
    return (mean - p * k) / ((1 - p) * (k + 1))


@subroutine
def _upward(mean: float, p: float, k: float, weight: float, share: float) -> float:
    """The count at which weights, from `weight` at k on, add up to `share`."""
    while share > weight:
        share -= weight
        weight *= _ratio(mean, p, k)
        if weight < NEGLIGIBLE and k > mean:
            break
        k += 1
    return k


@subroutine
def _by_full_sum(mean: float, p: float, share: float) -> float:
    """Weights relative to that at the mean need no factorials."""
    total = lowest_weight = 1.0
    lowest = k = np.floor(mean)
    while lowest > 0 and lowest_weight > NEGLIGIBLE:
        lowest -= 1
        lowest_weight /= _ratio(mean, p, lowest)
        total += lowest_weight
    weight = 1.0
    while weight > NEGLIGIBLE:
        weight *= _ratio(mean, p, k)
        total += weight
        k += 1
    return _upward(mean, p, lowest, lowest_weight, share * total)


@subroutine
def _count(mean: float, p: float, z: float) -> float:
    """The quantile at Φ(z), for p up to a half."""
    q = 1 - p
    variance = mean * q
    if variance < SMALL_VARIANCE:
        at_zero = math.exp(-mean if p < NEGLIGIBLE else mean * math.log1p(-p) / p)
        return _upward(mean, p, 0.0, at_zero, math.erfc(-z / math.sqrt(2)) / 2)
    sd = math.sqrt(variance)
    square = z * z
    guess = mean + sd * z + (2 + 2 * p + (q - p) * square) / 6
    guess += z * (14 * p * q - 2 - (1 + 2 * p * q) * square) / (72 * sd)
    error = (1 / 40 + square / 80 + square * square / 160) * (1 + p) * (1 + q) / variance
    is_bounded = abs(z) < BOUNDED_REACH and guess > SMALL_VARIANCE
    if variance > HUGE_VARIANCE or (is_bounded and error < guess - np.floor(guess) < 1 - error):
        return np.floor(guess)
    return _by_full_sum(mean, p, math.erfc(-z / math.sqrt(2)) / 2)


@subroutine
def binomial(trials: float, p: float, z: float) -> float:
    if not (0 <= trials < math.inf and trials == np.floor(trials) and 0 <= p <= 1):
        return math.nan
    if p > 0.5:
        return trials - _count(trials * (1 - p), 1 - p, -z)
    return _count(trials * p, p, z)


@subroutine
def poisson(mean: float, z: float) -> float:
    return _count(mean, 0.0, z) if 0 <= mean < math.inf else math.nan


@subroutine
def discrete_gaussian(sigma: float, z: float) -> float:
    if not 0 <= sigma < math.inf:
        return math.nan
    if sigma >= WIDE_SIGMA:
        return np.rint(z * sigma * math.sqrt(1 - 1 / (12 * sigma * sigma)))
    first = math.exp(-0.5 / (sigma * sigma))
    # From σ = 1.5 on, the weights' sum equals their integral to rounding error.
    total = math.sqrt(2 * math.pi) * sigma
    if sigma < 1.5:
        total = 1.0
        for k in range(1, 16):
            total += 2 * first ** (k * k)
    share = math.erf(abs(z) / math.sqrt(2)) * total - 1
    size = 0.0
    weight = 1.0
    ratio = first
    while share > 0 and weight > NEGLIGIBLE:
        size += 1
        weight *= ratio
        ratio *= first * first
        share -= 2 * weight
    return math.copysign(size, z)
