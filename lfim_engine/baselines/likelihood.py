"""The likelihood-based IM: π(θ) is the chance, at θ, of a relative likelihood no larger than the observed one."""

import numpy as np
from scipy.signal import lfilter
from scipy.special import logsumexp

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError
from lfim_engine.inference import progress
from lfim_engine.inference.answers import Marginal
from lfim_engine.inference.sampler import Stream, generator
from lfim_engine.models.correlation import draw_squares
from lfim_engine.models.ising.enumeration import Enumeration
from lfim_engine.models.private_bernoulli import binomial

GRID = 301
# Log relative likelihoods closer than this are tied, and a tie counts for the observation.
TIE = 1e-9
LARGEST_BERNOULLI_SD = 300


def correlation_mle(n: int, squares: Array, cross: Array) -> Array:
    """The root of nρ³ − Cρ² + (S − n)ρ − C with the sign of C. There is one, and it is the global maximum."""
    size, step = np.abs(cross), 0.25
    rho = np.full(np.shape(size), 0.5)
    for _ in range(26):
        rho += np.copysign(step, size - ((n * rho - size) * rho + squares - n) * rho)
        step /= 2
    return np.copysign(rho, cross)


def _correlation_statistic(n: int, rho: Array | float, squares: Array, cross: Array) -> Array:
    def log_likelihood(at: Array | float) -> Array:
        return -n / 2 * np.log1p(-np.square(at)) - (squares - 2 * at * cross) / (2 * (1 - np.square(at)))

    return np.minimum(log_likelihood(rho) - log_likelihood(correlation_mle(n, squares, cross)), 0)


def _correlation_reference(n: int, rho: float, size: int, seed: int, stream: Stream = Stream.BASELINE) -> Array:
    plus, minus = (
        part.ravel() * (1 + sign * rho)
        for part, sign in zip(draw_squares(n, size, generator(seed, stream)), (1, -1), strict=True)
    )
    return _correlation_statistic(n, rho, plus + minus, (plus - minus) / 2)


def correlation_contour(n: int, squares: float, cross: float, n_sims: int = 1000, seed: int = 0) -> Marginal:
    """From Σ(x² + y²) and Σxy, by Monte Carlo."""
    mle = float(correlation_mle(n, np.array(squares), np.array(cross)))
    values = np.clip(
        np.tanh(np.arctanh(mle) + np.linspace(-4.5, 4.5, GRID // 2 + 1) / np.sqrt(n)), -1 + 1e-12, 1 - 1e-12
    )
    observed = _correlation_statistic(n, values, np.array(squares), np.array(cross))
    counts = []
    for rho, own in zip(values, observed, strict=True):
        counts.append(np.sum(_correlation_reference(n, rho, n_sims, seed) <= own + TIE))
        progress.advance()
    return Marginal(values, (np.array(counts) + 1) / (n_sims + 1))


def correlation_ranks(n: int, rho: float, replicates: int, seed: int = 0) -> Array:
    """The contour at the truth for each of many data sets, against one large reference sample."""
    reference = np.sort(_correlation_reference(n, rho, 100_000, seed))
    own = _correlation_reference(n, rho, replicates, seed, Stream.STUDY_DATA)
    return (np.searchsorted(reference, own + TIE) + 1) / (len(reference) + 1)


def _tail_chances(chances: Array, log_relative: Array, outcome: int) -> Array:
    """For each θ (rows), the chance of the outcomes (columns) that support it no better than `outcome` does."""
    return np.minimum((chances * (log_relative <= log_relative[:, [outcome]] + TIE)).sum(axis=1), 1)


def bernoulli_contour(n: int, epsilon: float, release: float) -> Marginal:
    """Exact. Tulap noise is a discrete Laplace variable plus a uniform that carries no information, so the likelihood
    depends on the rounded release; and all rounded releases at or below 0, or at or above n, are equivalent.
    """
    b, own = np.exp(-epsilon), int(np.clip(np.round(release), 0, n))
    sd = np.sqrt(own * (n - own) / n + 2 * b / np.expm1(-epsilon) ** 2) + 1.5
    if min(sd, n / 20) > LARGEST_BERNOULLI_SD:
        raise InputError(
            "The exact likelihood is computed only while the release's standard deviation is below "
            f"{LARGEST_BERNOULLI_SD}."
        )
    first, last = max(0, int(own - 22 * sd)), min(n, int(own + 22 * sd))
    shown = np.clip(own + 7 * sd * np.array([-1, 1]), 0, n) / n
    thetas = np.unique(
        np.concatenate([np.linspace(shown[0], shown[1], 2 * GRID), np.linspace(first / n, last / n, GRID), [own / n]])
    )
    chances = np.zeros((len(thetas), last - first + 1))
    for row, theta in zip(chances, thetas, strict=True):
        counts, weights = binomial(n, theta)
        np.add.at(row, np.clip(counts, first, last) - first, weights)
    forwards, backwards = lfilter([1], [1, -b], chances), lfilter([1], [1, -b], chances[:, ::-1])[:, ::-1]
    chances = (forwards + backwards - chances) * (1 - b) / (1 + b)
    chances[:, [0, -1]] /= 1 - b  # the two ends gather the geometric tails beyond them
    logs = np.log(np.maximum(chances, 1e-300))
    contour = _tail_chances(chances, logs - logs.max(axis=0), own - first)
    kept = (thetas >= shown[0]) & (thetas <= shown[1])
    return Marginal(thetas[kept], contour[kept])


def ising_contour(enumeration: Enumeration, observed: Array, points: Array) -> Array:
    """Exact, at (β,) or (β, B) points, on a graph small enough to enumerate."""
    sums, log_counts = enumeration.sums[:, : len(observed)], np.log(enumeration.counts)
    matches = np.flatnonzero((sums == observed).all(axis=1))
    if not len(matches):
        raise InputError(
            f"No configuration of this graph has the summaries {observed.tolist()}, so their likelihood is zero."
        )

    def log_likelihoods(at: Array) -> Array:
        energy = at @ sums.T
        return energy - logsumexp(energy + log_counts, axis=1, keepdims=True)

    # Each outcome's maximum, from a grid that is fine near zero and reaches the frozen limit.
    reach = np.sinh(np.linspace(0, 5, 4000 if len(observed) == 1 else 120)) / 6
    axes = [reach, np.concatenate([-reach, reach])][: len(observed)]
    grid = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, len(observed))
    best = np.max([log_likelihoods(part).max(axis=0) for part in np.array_split(np.vstack([grid, points]), 16)], axis=0)
    logs = log_likelihoods(points)
    return _tail_chances(np.exp(logs + log_counts), logs - best, int(matches[0]))


def level_ends(curve: Marginal, level: float) -> tuple[float, float]:
    """The hull of {π > 1 − level} on a curve's grid, out to midway to the next value."""
    inside = np.flatnonzero(curve.contour > 1 - level)
    if not len(inside):
        return np.nan, np.nan
    padded = np.pad(curve.values, 1, mode="edge")
    return float(padded[inside[0] : inside[0] + 2].mean()), float(padded[inside[-1] + 1 : inside[-1] + 3].mean())
