"""Summaries of residuals that may have several peaks. Arrays have a column for each data set."""

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.compiled import kernel, subroutine

# These numbers enter δ, so a change to any of them belongs in the changelog.
# Two normal peaks are fitted to a histogram with so many knots, within so many standard deviations.
FINE_KNOTS = 37
FINE_REACH = 3.6
STEPS = 20
# Each peak has this much imagined weight, spread about its own side, and so cannot vanish.
IMAGINED = 1e-3
# The bulk of the values leaves out this share at each end.
OUTER_SHARE = 0.1


@kernel
def soft_histogram(residuals: Array, middles: Array, reaches: Array, knots: int) -> Array:
    """The share at each of some even knots, which span each data set's reach about its middle.

    A value between two knots is split over both.
    """
    rows, size = residuals.shape
    shares = np.zeros(knots * size)
    half = (knots - 1) / 2
    rates = half / reaches
    cells, parts = np.empty(size, dtype=np.uint32), np.empty(size)
    for row in residuals:
        for j in range(size):  # apart from the sums, this takes several data sets at once
            place = half + (row[j] - middles[j]) * rates[j]
            place = min(place, knots - 1.0) if place > 0 else 0.0
            below = min(np.floor(place), knots - 2.0)
            cells[j], parts[j] = np.int32(below) * size + j, place - below
        above = shares[size:]
        for j in range(size):
            shares[cells[j]] += 1 - parts[j]
            above[cells[j]] += parts[j]
    return shares.reshape(knots, size) / rows


def bulk_of(residuals: Array) -> tuple[Array, Array]:
    """The middle and the half-width of all but the outermost values."""
    ordered = np.array(residuals.T, order="C")  # rows sort faster than columns
    ordered.sort()
    outer = int(OUTER_SHARE * len(residuals))
    low, high = ordered[:, outer], ordered[:, -1 - outer]
    return (low + high) / 2, (high - low) / 2


@kernel
def two_peaks(shares: Array) -> Array:
    """The lower peak's share, both centres and both log spreads, from a fine histogram.

    This is the EM algorithm (Dempster, Laird and Rubin, 1977), from Otsu's (1979) cut in two.
    """
    size = shares.shape[1]
    places = np.linspace(-FINE_REACH, FINE_REACH, FINE_KNOTS)
    parts = np.zeros((2, FINE_KNOTS, size))
    for j in range(size):
        cut = _best_cut(places, shares[:, j])
        for k in range(FINE_KNOTS):
            parts[int(k > cut), k, j] = shares[k, j]
    low, high = np.empty((3, size)), np.empty((3, size))
    _refine(places, parts, low, high)
    found = np.empty((5, size))
    for j in range(size):
        found[0, j], found[1, j], found[2, j] = low[0, j], low[1, j], high[1, j]
        found[3, j], found[4, j] = np.log(low[2, j]) / 2, np.log(high[2, j]) / 2
    return found


def separation(both: Array) -> Array:
    """Fisher's criterion for `two_peaks`: the squared gap, over the sum of the variances.

    A narrow peak on a broad one can mimic each part of the fit to two distinct peaks, but not this.
    """
    return np.square(both[2] - both[1]) / np.exp(2 * both[3:]).sum(axis=0)


@subroutine
def _best_cut(places: Array, shares: Array) -> int:
    """The last knot of the lower part, such that the variance between the parts is largest."""
    best, cut = -1.0, 0
    weight = total = 0.0
    for k in range(FINE_KNOTS):
        weight += shares[k]
        total += shares[k] * places[k]
        between = total * total / ((weight + IMAGINED) * (1 - weight + IMAGINED))
        if between > best:
            best, cut = between, k
    return cut


@kernel
def _refine(places: Array, parts: Array, low: Array, high: Array) -> None:
    """`parts` are each peak's of each knot. A peak has a share, a centre and a variance."""
    size = low.shape[1]
    odds, low_rates, high_rates = np.empty(size), np.empty(size), np.empty(size)
    for _ in range(STEPS):
        _measure(places, parts[0], -1.0, low)
        _measure(places, parts[1], 1.0, high)
        for j in range(size):
            odds[j] = high[0, j] / low[0, j] * np.sqrt(low[2, j] / high[2, j])
            low_rates[j], high_rates[j] = 0.5 / low[2, j], 0.5 / high[2, j]
        for k in range(len(places)):
            for j in range(size):
                lead = low_rates[j] * (places[k] - low[1, j]) ** 2
                lead -= high_rates[j] * (places[k] - high[1, j]) ** 2
                both = parts[0, k, j] + parts[1, k, j]
                parts[0, k, j] = both / (1 + odds[j] * _rough_exp(lead))
                parts[1, k, j] = both - parts[0, k, j]


@subroutine
def _measure(places: Array, part: Array, side: float, peak: Array) -> None:
    weights, totals, squares = peak[0], peak[1], peak[2]
    for j in range(len(weights)):
        weights[j], totals[j], squares[j] = IMAGINED, side * IMAGINED / 2, IMAGINED
    for k in range(len(places)):
        place, own = places[k], part[k]
        for j in range(len(weights)):
            weights[j] += own[j]
            totals[j] += own[j] * place
            squares[j] += own[j] * place * place
    for j in range(len(weights)):
        totals[j] /= weights[j]
        squares[j] = squares[j] / weights[j] - totals[j] ** 2


@subroutine
def _rough_exp(x: float) -> float:
    """Unlike the exact one, the processor takes it for several data sets at once."""
    part = min(max(x / 16, -1.0), 1.0)
    return (1 + part + part * part / 2) ** 16
