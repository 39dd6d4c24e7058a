"""Samples from the g-and-k distribution, as a transform of normal draws."""

import math
from typing import Any

import numba
import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.compiled import kernel, subroutine
from lfim_engine.model.simulators import read_only
from lfim_engine.models.g_and_k.summaries import FUNCTIONS, moments_of
from lfim_engine.space.points import Theta

C = 0.8  # the conventional bound on the skewness factor


def draw_normals(n: int, ordered: bool, size: int, rng: np.random.Generator) -> tuple[Array, ...]:
    """z and log(1 + z²)."""
    z = rng.standard_normal((size, n))
    if ordered:
        z.sort()
    return read_only(z), read_only(np.log1p(z * z))


def simulated_summaries(
    summary: str, known: Theta, theta: Theta, z: Array, log_tails: Array
) -> Array:
    theta = {**known, **theta}
    if summary == "moments":
        rows = np.empty((len(z), 2))
        _fill_moments(*_shapes(theta), z, log_tails, np.empty(z.shape[1]), rows)
        return rows
    samples = _standard_samples(theta, z, log_tails)
    if np.any(np.less(theta["k"], 0)):  # the transform is increasing only for k ≥ 0
        samples.sort()
    # The first two summaries are a location and a scale, and the others depend on neither.
    rows = FUNCTIONS[summary](samples)
    rows[:, :2] *= theta["sigma"]
    rows[:, :1] += theta["mu"]
    return rows


def samples_from(known: Theta, theta: Theta, z: Array, log_tails: Array) -> Array:
    theta = {**known, **theta}
    return theta["mu"] + theta["sigma"] * _standard_samples(theta, z, log_tails)


def _standard_samples(theta: Theta, z: Array, log_tails: Array) -> Array:
    """The samples at μ = 0 and σ = 1."""
    samples = np.empty(z.shape)
    _fill_samples(*_shapes(theta), z, log_tails, samples)
    return samples


def _shapes(theta: Theta) -> tuple[Array, Array]:
    """g and k, each with one value, or with one for each sample."""
    return np.array(theta["g"], dtype=float).ravel(), np.array(theta["k"], dtype=float).ravel()


@kernel
def _fill_samples(g: Array, k: Array, z: Array, log_tails: Array, out: Array) -> None:
    for i in range(len(z)):
        _transform(g[i % len(g)], k[i % len(k)], z[i], log_tails[i], out[i])


@kernel
def _fill_moments(
    g: Array, k: Array, z: Array, log_tails: Array, sample: Array, out: Array
) -> None:
    """One sample at a time, which stays in the processor's nearest cache."""
    for i in range(len(z)):
        _transform(g[i % len(g)], k[i % len(k)], z[i], log_tails[i], sample)
        out[i, 0], out[i, 1] = moments_of(sample)


@subroutine
def _transform(g: float, k: float, z: Array, log_tails: Array, out: Array) -> None:
    """1 + c tanh(gz/2) is written as 1 + c − 2c / (1 + exp(gz))."""
    for j in range(len(z)):
        skewing = 1 + C - 2 * C / (1 + exp(g * z[j]))
        out[j] = skewing * exp(k * log_tails[j]) * z[j]


# The coefficients of each even power and the odd one after it, from the highest down.
_TAYLOR = tuple((1 / math.factorial(n), 1 / math.factorial(n + 1)) for n in range(12, -1, -2))
_ROUNDER = 1.5 * 2**52  # adding this leaves the nearest whole number in the low bits
_LN2_HIGH = 0.693145751953125
_LN2_LOW = 1.4286068203094173e-06


@numba.njit(error_model="numpy", fastmath={"contract"}, forceinline=True)
def exp(x: float) -> float:
    """exp(x) to rounding error, for kernels.

    Numba calls the C library's one value at a time; this one vectorises.
    """
    bounded = min(max(x, -700.0), 700.0)
    shifted = bounded * math.log2(math.e) + _ROUNDER
    halvings = shifted - _ROUNDER
    rest = bounded - halvings * _LN2_HIGH - halvings * _LN2_LOW
    # Two short chains of multiplications, which the processor runs side by side.
    square = rest * rest
    even, odd = _TAYLOR[0]
    for of_even, of_odd in _TAYLOR[1:]:
        even = even * square + of_even
        odd = odd * square + of_odd
    series = even + odd * rest
    power: Any = np.int64((np.float64(shifted).view(np.int64) + 1023) << 52)
    return series * power.view(np.float64) if x <= 700 else math.inf
