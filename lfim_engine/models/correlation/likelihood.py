"""The likelihood-based contour for a correlation, by Monte Carlo."""

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.inference.answers import Marginal
from lfim_engine.model.streams import Stream, generator
from lfim_engine.models.correlation.model import (
    draw_bartlett,
    draw_squares,
    sample_correlation,
    sufficient_statistics,
)
from lfim_engine.parallel import progress
from lfim_engine.studies.likelihood import TIE

# The contour is computed at this many values, out to this many standard errors of Fisher's z.
GRID = 151
REACH = 4.5
INSIDE = 1 - 1e-12
# Bisection steps, which find the maximum to about 1e-8.
BISECTIONS = 26
REFERENCE_SIZE = 100_000


def correlation_mle(n: int, squares: Array, cross: Array) -> Array:
    """The root of nρ³ − Cρ² + (S − n)ρ − C with the sign of C. It is the global maximum."""
    size = np.abs(cross)
    rho = np.full(np.shape(size), 0.5)
    step = 0.25
    for _ in range(BISECTIONS):
        rho += np.copysign(step, size - ((n * rho - size) * rho + squares - n) * rho)
        step /= 2
    return np.copysign(rho, cross)


def _log_relative(n: int, rho: Array | float, squares: Array, cross: Array) -> Array:
    def log_likelihood(at: Array | float) -> Array:
        quadratic = (squares - 2 * at * cross) / (2 * (1 - np.square(at)))
        return -n / 2 * np.log1p(-np.square(at)) - quadratic

    return np.minimum(log_likelihood(rho) - log_likelihood(correlation_mle(n, squares, cross)), 0)


def _simulated(n: int, rho: float, size: int, seed: int, stream: Stream = Stream.BASELINE) -> Array:
    """The log relative likelihood of ρ in data sets drawn at ρ."""
    squares, cross = sufficient_statistics(rho, *draw_squares(n, size, generator(seed, stream)))
    return _log_relative(n, rho, squares.ravel(), cross.ravel())


def correlation_contour(
    n: int, squares: float, cross: float, n_sims: int = 1000, seed: int = 0
) -> Marginal:
    """From Σ(x² + y²) and Σxy."""
    sums = np.array(squares), np.array(cross)
    values = _grid(n, float(correlation_mle(n, *sums)))
    counts = []
    for rho, own in zip(values, _log_relative(n, values, *sums), strict=True):
        counts.append(np.sum(_simulated(n, rho, n_sims, seed) <= own + TIE))
        progress.advance()
    return Marginal(values, (np.array(counts) + 1) / (n_sims + 1))


def contour_in_any_units(n: int, r: float, n_sims: int = 1000, seed: int = 0) -> Marginal:
    """For unknown means and variances. With those profiled out, the relative likelihood of ρ is
    ((1 − ρ²)(1 − r²) / (1 − ρr)²)^(n/2), and its law depends on ρ alone.
    """

    def relative(rho: float, r: Array | float) -> Array:
        return (1 - rho**2) * (1 - np.square(r)) / np.square(1 - rho * r)

    draws = draw_bartlett(n, n_sims, generator(seed, Stream.BASELINE))
    values = _grid(n, r)
    counts = [
        np.sum(relative(rho, sample_correlation({"rho": rho}, *draws)) <= relative(rho, r) + TIE)
        for rho in values
    ]
    return Marginal(values, (np.array(counts) + 1) / (n_sims + 1))


def _grid(n: int, estimate: float) -> Array:
    fisher_z = np.arctanh(np.clip(estimate, -INSIDE, INSIDE))
    return np.clip(
        np.tanh(fisher_z + np.linspace(-REACH, REACH, GRID) / np.sqrt(n)), -INSIDE, INSIDE
    )


def correlation_ranks(n: int, rho: float, replicates: int, seed: int = 0) -> Array:
    """The contour at the truth for each of many data sets, against one large reference sample."""
    reference = np.sort(_simulated(n, rho, REFERENCE_SIZE, seed))
    own = _simulated(n, rho, replicates, seed, Stream.STUDY_DATA)
    return (np.searchsorted(reference, own + TIE) + 1) / (len(reference) + 1)
