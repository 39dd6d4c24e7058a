"""General-purpose summaries of a raw sample or series, for the score or a network to compress.

Each is a function of one data set alone, and is finite for any finite data: with ties, with no
spread at all, or with very heavy tails.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from lfim_engine.arrays import Array

# These numbers enter δ, so a change to any of them belongs in the changelog.
PERCENTILES = (15, 20, 25, 30, 40, 50, 60, 70, 75, 80, 85)
# Beyond those, a sample's order statistics are too skewed to be used as they are. Each is given by
# the log of its distance from the outermost of those above.
TAIL_PERCENTILES = (0, 1, 2, 4, 7, 10, 90, 93, 96, 98, 99, 100)
# A series has fewer, since its order tells more than its shape.
SERIES_PERCENTILES = (0, 10, 25, 50, 75, 90, 100)
DIFFERENCE_PERCENTILES = (25, 75)
MOST_LAGS = 7
# Each lag needs this many values, and so does each term of the autoregression.
VALUES_PER_LAG = 5
FEWEST_FOR_MOMENTS = 5
# The next value is averaged after values near each of these heights above the lowest, as cube roots
# of multiples of the mean height, with a normal kernel of this width.
LEVELS = (0, 0.5, 0.8, 1.1, 1.4)
LEVEL_WIDTH = 0.2
FEWEST_FOR_LEVELS = 20
# Growth is taken between the logs of heights plus the first number. Logs of low heights are noisy,
# so a pair gets about half its weight at the second.
LOG_OFFSET = 0.02
HALF_WEIGHT = 0.5
# It keeps a regression or a logarithm defined on a series with only one or two distinct values.
RIDGE = 1e-3
# A spread below this share of the largest value is rounding error.
LEAST_SPREAD = 1e-14
# So many values at a time stay in the processor's cache, which halves the time.
CHUNK_VALUES = 12_000
_TINY = 1e-300


@dataclass(frozen=True)
class Bank:
    """A function from (size, n) raw data to their summaries.

    A series that `is_normal` has all that it can tell in its first two moments, and up to its
    `order`, if it has one.
    """

    n: int
    is_series: bool
    is_normal: bool = False
    order: int | None = None

    @cached_property
    def names(self) -> list[str]:
        return list(self._columns(np.zeros((1, self.n))))

    def __call__(self, data: Array) -> Array:
        data = np.asarray(data, dtype=float)
        step = max(CHUNK_VALUES // self.n, 1)
        return np.vstack([self._rows(data[at : at + step]) for at in range(0, len(data), step)])

    def _rows(self, data: Array) -> Array:
        is_finite = np.all(np.isfinite(data), axis=1, keepdims=True)
        with np.errstate(all="ignore"):
            columns = self._columns(np.where(is_finite, data, 0))
        return np.where(is_finite, np.array(list(columns.values())).T, np.nan)

    def _columns(self, data: Array) -> dict[str, Array]:
        if self.is_normal and self.n >= FEWEST_FOR_MOMENTS:
            return _of_normal_series(data, self.order or MOST_LAGS)
        ordered = np.sort(data)
        if self.n < FEWEST_FOR_MOMENTS:  # the values say all that there is
            return {f"x{j + 1}": (data if self.is_series else ordered)[:, j] for j in range(self.n)}
        percentiles = SERIES_PERCENTILES if self.is_series else PERCENTILES
        columns = _order_statistics(ordered, percentiles, "q")
        log_spread = _logarithm_for(data, 1 / self.n)
        if not self.is_series:
            columns |= _tails(ordered, _logarithm_for(data, 1))
        columns |= _moments(data, log_spread)
        columns["share_tied"] = (np.diff(ordered) == 0).mean(axis=1)
        columns["share_lowest"] = (data == ordered[:, :1]).mean(axis=1)
        if self.is_series:
            columns |= _of_order(data, ordered, log_spread)
        return columns


Logarithm = Callable[[Array], Array]


def _logarithm_for(data: Array, least_of_counts: float) -> Logarithm:
    """For a spread. Counts may well have none, and that must not lie far from having a little."""
    are_counts = (data == np.round(data)).all(axis=1)
    rounding = LEAST_SPREAD * np.abs(data).max(axis=1) + _TINY
    least = np.maximum(are_counts * least_of_counts, rounding)
    return lambda spread: np.log(spread + least)


@lru_cache
def _places(size: int, percentiles: tuple[int, ...]) -> dict[int, int]:
    """{place: percentile}. In short data several share a place, which goes to the nearest."""
    exact = {each: each * (size - 1) / 100 for each in percentiles}
    farthest_first = sorted(exact, key=lambda each: -abs(exact[each] - round(exact[each])))
    return dict(sorted({round(exact[each]): each for each in farthest_first}.items()))


def _order_statistics(ordered: Array, percentiles: tuple[int, ...], name: str) -> dict[str, Array]:
    places = _places(ordered.shape[1], percentiles)
    return {f"{name}{percentile}": ordered[:, place] for place, percentile in places.items()}


def _tails(ordered: Array, log_spread: Logarithm) -> dict[str, Array]:
    first, *_, last = _places(ordered.shape[1], PERCENTILES)
    return {
        f"log_tail{percentile}": log_spread(np.abs(ordered[:, place] - ordered[:, inner]))
        for place, percentile in _places(ordered.shape[1], TAIL_PERCENTILES).items()
        if (inner := min(max(place, first), last)) != place
    }


def _standardised(data: Array) -> tuple[Array, Array]:
    """With the standard deviation. Squares are taken of scaled values, which cannot overflow."""
    gaps = data - data.mean(axis=1, keepdims=True)
    gaps[np.ptp(data, axis=1) == 0] = 0
    largest = np.abs(gaps).max(axis=1, keepdims=True) + _TINY
    gaps /= largest
    relative = np.sqrt(_mean_product(gaps, gaps))[:, None]
    return gaps / (relative + _TINY), (relative * largest)[:, 0]


def _mean_product(first: Array, second: Array) -> Array:
    """Not by a matrix product, which may round a row differently for its place, and break ties."""
    return np.einsum("ij,ij->i", first, second) / first.shape[1]


def _moments(data: Array, log_spread: Logarithm) -> dict[str, Array]:
    standard, sd = _standardised(data)
    squares = np.square(standard)
    return {
        "mean": data.mean(axis=1),
        "log_sd": log_spread(sd),
        "skewness": _mean_product(squares, standard),
        "log_kurtosis": np.log(np.maximum(_mean_product(squares, squares), 1)),
    }


def _of_normal_series(data: Array, lags: int) -> dict[str, Array]:
    """Its partial autocorrelations are Burg's (1968), which stay sound near a random walk."""
    n = data.shape[1]
    standard, sd = _standardised(data)
    columns = {"mean": data.mean(axis=1)}
    ahead = behind = standard
    for lag in range(1, min(lags, n // VALUES_PER_LAG) + 1):
        ahead, behind = ahead[:, 1:], behind[:, :-1]
        size = (_mean_product(ahead, ahead) + _mean_product(behind, behind)) / 2
        partial = _mean_product(ahead, behind) / (size + _TINY)
        ahead, behind = ahead - partial[:, None] * behind, behind - partial[:, None] * ahead
        columns[f"pacf{lag}"] = partial
    surprise = sd * np.sqrt(_mean_product(ahead, ahead))
    columns["log_surprise"] = _logarithm_for(data, 1 / n)(surprise)
    columns["trend"] = (data * np.linspace(-1, 1, n)).mean(axis=1)
    return columns


def _of_order(data: Array, ordered: Array, log_spread: Logarithm) -> dict[str, Array]:
    n = data.shape[1]
    standard, _ = _standardised(data)
    lags = range(1, min(MOST_LAGS, n // VALUES_PER_LAG) + 1)
    columns = {f"acf{lag}": _mean_product(standard[:, lag:], standard[:, :-lag]) for lag in lags}

    differences = np.diff(data)
    steps, sd = _standardised(differences)
    columns |= _order_statistics(np.sort(differences), DIFFERENCE_PERCENTILES, "diff_q")
    columns["diff_log_sd"] = log_spread(sd)
    columns["diff_skewness"] = _mean_product(np.square(steps), steps)
    columns["trend"] = (standard * np.linspace(-1, 1, n)).mean(axis=1)

    sizes, _ = _standardised(np.abs(standard))
    columns["size_acf1"] = _mean_product(sizes[:, 1:], sizes[:, :-1])
    columns["log_wander"] = np.log(np.cumsum(standard, axis=1).std(axis=1) + RIDGE)

    # Heights above the lowest value, and their roots, tame counts and heavy tails.
    heights = data - ordered[:, :1]
    heights /= heights.mean(axis=1, keepdims=True) + _TINY
    roots = np.cbrt(heights)
    columns |= _autoregression(standard, _standardised(roots)[0])
    if n >= FEWEST_FOR_LEVELS:
        columns |= _after_each_level(roots) | _growth(heights)
    return columns


def _autoregression(standard: Array, roots: Array) -> dict[str, Array]:
    """The next root on the last two values and their roots, which lets the fit bend."""
    terms = {
        "root1": roots[:, 1:-1],
        "value1": standard[:, 1:-1],
        "root2": roots[:, :-2],
        "value2": standard[:, :-2],
    }
    kept = dict(list(terms.items())[: standard.shape[1] // VALUES_PER_LAG])
    return _regression("ar", roots[:, 2:], kept, np.ones(roots[:, 2:].shape))


def _after_each_level(roots: Array) -> dict[str, Array]:
    """A kernel regression of each value on the one before, with the spread about it."""
    columns = {}
    before, after = roots[:, :-1], roots[:, 1:]
    for number, level in enumerate(LEVELS, 1):
        weights = np.exp(-np.square((before - level) / LEVEL_WIDTH) / 2) + RIDGE**2
        weights /= weights.mean(axis=1, keepdims=True)
        columns[f"after{number}_mean"] = mean = _mean_product(weights, after)
        squares = np.square(after - mean[:, None])
        columns[f"after{number}_sd"] = np.sqrt(_mean_product(weights, squares))
    return columns


def _growth(heights: Array) -> dict[str, Array]:
    """The log of the growth on the height before it, as for density dependence."""
    before, after = heights[:, :-1], heights[:, 1:]
    product = before * after
    weights = product / (product + HALF_WEIGHT * (before + after) / 2 + _TINY) + RIDGE**2
    growth = np.diff(np.log(heights + LOG_OFFSET))
    return _regression("growth", growth, {"base": np.ones(before.shape), "slope": before}, weights)


def _regression(
    name: str, response: Array, terms: dict[str, Array], weights: Array
) -> dict[str, Array]:
    """Weighted least squares within each data set: the coefficients, and the log of the error."""
    weights = weights / weights.sum(axis=1, keepdims=True)
    design = np.stack(list(terms.values()), axis=1)
    weighted = design * weights[:, None]
    gram = weighted @ design.transpose(0, 2, 1) + RIDGE * np.eye(len(terms))
    coefficients = np.linalg.solve(gram, weighted @ response[..., None])[..., 0]
    errors = response - np.einsum("nk,nkt->nt", coefficients, design)
    columns = {f"{name}_{term}": values for term, values in zip(terms, coefficients.T, strict=True)}
    squared_error = np.einsum("nt,nt->n", weights, np.square(errors))
    return columns | {f"{name}_log_error": np.log(squared_error + RIDGE**2) / 2}
