"""Samples from the g-and-k distribution, as a transform of normal draws."""

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.compiled import exp, kernel, subroutine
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


def draw_samples(n: int, known: Theta, theta: Theta, size: int, rng: np.random.Generator) -> Array:
    return samples_from(known, theta, *draw_normals(n, False, size, rng))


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
