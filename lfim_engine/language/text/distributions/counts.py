"""Counts by inversion of fixed normal noise, so that each rises steadily with its parameters.

NumPy's own samplers use a varying number of draws, and SciPy's quantile functions are a hundred
times slower. Large counts use the Cornish–Fisher expansion of the quantile, and the exact sum
whenever that could round either way. The tests compare both with SciPy, value by value.
"""

import math
from collections.abc import Callable

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.compiled import kernel, subroutine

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
# How far probabilities may be from summing to 1.
SUM_TOLERANCE = 1e-8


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
def _binomial(trials: float, p: float, z: float) -> float:
    if not (0 <= trials < math.inf and trials == np.floor(trials) and 0 <= p <= 1):
        return math.nan
    if p > 0.5:
        return trials - _count(trials * (1 - p), 1 - p, -z)
    return _count(trials * p, p, z)


@kernel
def _poissons(means: Array, out: Array) -> None:
    for i in range(len(out)):
        out[i] = _count(means[i], 0.0, out[i]) if 0 <= means[i] < math.inf else math.nan


@kernel
def _binomials(trials: Array, chances: Array, out: Array) -> None:
    for i in range(len(out)):
        out[i] = _binomial(trials[i], chances[i], out[i])


@kernel
def _multinomials(chances: Array, rests: Array, trials: Array, out: Array) -> None:
    """Each cell is binomial, given those before it. `rests` are its chance and all later ones."""
    left = trials.copy()
    for cell in range(len(out)):
        for i in range(len(left)):
            share = chances[cell, i] / rests[cell, i] if chances[cell, i] != 0 else 0.0
            out[cell, i] = _binomial(left[i], share, out[cell, i])
            left[i] -= out[cell, i]


@subroutine
def _discrete_gaussian(sigma: float, z: float) -> float:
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


@kernel
def _discrete_gaussians(sigmas: Array, out: Array) -> None:
    for i in range(len(out)):
        out[i] = _discrete_gaussian(sigmas[i], out[i])


def _filled(values: Array, shape: tuple[int, ...]) -> Array:
    """A copy in one layout, so that each kernel is compiled once."""
    filled = np.empty(shape)
    filled[...] = values
    return filled


def _for_each(function: Callable[..., None], *arrays: Array) -> Array:
    """The last array is the noise, whose copy the kernel overwrites."""
    shape = arrays[-1].shape
    flat = [_filled(each, shape).ravel() for each in arrays]
    function(*flat)
    return flat[-1].reshape(shape)


def poisson(mean: Array, z: Array) -> Array:
    return _for_each(_poissons, mean, z)


def binomial(trials: Array, chance: Array, z: Array) -> Array:
    return _for_each(_binomials, trials, chance, z)


def discrete_gaussian(mu: Array, sigma: Array, z: Array) -> Array:
    return mu + _for_each(_discrete_gaussians, sigma, z)


def multinomial(chances: Array, trials: Array, z: Array) -> Array:
    chances = _filled(chances, z.shape)
    rests = np.cumsum(chances[::-1], axis=0)[::-1].copy()
    is_valid = (np.abs(rests[0] - 1) < SUM_TOLERANCE) & (chances >= 0).all(axis=0)
    out = _filled(z, z.shape)
    _multinomials(chances, rests, np.where(is_valid, trials, np.nan).ravel(), out)
    return out
