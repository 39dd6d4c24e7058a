"""Samples from the g-and-k distribution, as a transform of normal draws."""

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.compiled import exp, kernel
from lfim_engine.models.g_and_k.summaries import FUNCTIONS, moments
from lfim_engine.simulation.simulators import read_only
from lfim_engine.simulation.space import Theta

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
    samples = _standard_samples(theta, z, log_tails)
    if summary == "moments":
        return moments(samples)
    if np.any(np.less(theta["k"], 0)):  # the transform is increasing only for k ≥ 0
        samples.sort()
    # The first two summaries are a location and a scale, and the others depend on neither.
    rows = FUNCTIONS[summary](samples)
    rows[:, :2] *= theta["sigma"]
    rows[:, :1] += theta["mu"]
    return rows


def draw_samples(n: int, known: Theta, theta: Theta, size: int, rng: np.random.Generator) -> Array:
    return samples_from(known, theta, *draw_normals(n, False, size, rng))


def samples_from(known: Theta, theta: Theta, z: Array, log_tails: Array) -> Array:
    theta = {**known, **theta}
    return theta["mu"] + theta["sigma"] * _standard_samples(theta, z, log_tails)


def _standard_samples(theta: Theta, z: Array, log_tails: Array) -> Array:
    """The samples at μ = 0 and σ = 1. θ may have a value for each."""
    g = np.full(len(z), np.ravel(theta["g"]), dtype=float)
    k = np.full(len(z), np.ravel(theta["k"]), dtype=float)
    samples = np.empty(z.shape)
    _transform(g, k, z, log_tails, samples)
    return samples


@kernel
def _transform(g: Array, k: Array, z: Array, log_tails: Array, out: Array) -> None:
    """1 + c tanh(gz/2) is written as 1 + c − 2c / (1 + exp(gz))."""
    for i in range(z.shape[0]):
        skew = g[i]
        tails = k[i]
        for j in range(z.shape[1]):
            skewing = 1 + C - 2 * C / (1 + exp(skew * z[i, j]))
            out[i, j] = skewing * exp(tails * log_tails[i, j]) * z[i, j]
