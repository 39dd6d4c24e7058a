"""Three sets of summaries of a sample, each computed for every row of an array."""

import math
from functools import lru_cache

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.compiled import kernel, subroutine, summing
from lfim_engine.errors import InputError, real_number
from lfim_engine.model.data.aliases import Aliases, Convention

SUMMARIES = {
    "moments": ["skewness", "kurtosis"],
    "l-moments": ["l1", "l2", "t3", "t4"],
    "octiles": ["median", "iqr", "octile_skewness", "octile_kurtosis"],
}


def moments(samples: Array) -> Array:
    """Skewness m₃/m₂^1.5 and kurtosis m₄/m₂²."""
    rows = np.empty((len(samples), 2))
    _fill_moments(np.ascontiguousarray(samples, dtype=float), rows)
    return rows


@kernel
def _fill_moments(samples: Array, out: Array) -> None:
    for i in range(len(samples)):
        out[i, 0], out[i, 1] = moments_of(samples[i])


@subroutine
def moments_of(sample: Array) -> tuple[float, float]:
    n = len(sample)
    m2, m3, m4 = _powers(sample, _total(sample) / n)
    return m3 / m2 * math.sqrt(n / m2), n * (m4 / m2) / m2


@summing
def _total(sample: Array) -> float:
    total = 0.0
    for j in range(len(sample)):
        total += sample[j]
    return total


@summing
def _powers(sample: Array, mean: float) -> tuple[float, float, float]:
    """The sums of the second, third and fourth powers about the mean."""
    m2 = m3 = m4 = 0.0
    for j in range(len(sample)):
        gap = sample[j] - mean
        square = gap * gap
        m2 += square
        m3 += square * gap
        m4 += square * square
    return m2, m3, m4


def l_moments(ordered: Array) -> Array:
    """λ₁, λ₂ and the ratios τ₃, τ₄ of sorted samples."""
    # Not a matrix product: BLAS may round differently on a different number of threads.
    rows = np.einsum("ij,kj->ik", ordered, _l_weights(ordered.shape[1]))
    rows[:, 2:] /= rows[:, 1:2]
    return rows


@lru_cache(maxsize=4)
def _l_weights(n: int) -> Array:
    """Hosking's unbiased estimators of λ₁ … λ₄, as weights on the order statistics."""
    below = np.arange(n)
    factors = [np.full(n, 1 / n), *((below - r) / (n - 1 - r) for r in range(3))]
    b0, b1, b2, b3 = np.cumprod(factors, axis=0)
    return np.array([b0, 2 * b1 - b0, 6 * b2 - 6 * b1 + b0, 20 * b3 - 30 * b2 + 12 * b1 - b0])


def octiles(ordered: Array) -> Array:
    """Drovandi and Pettitt's summaries of sorted samples, interpolated as NumPy and R do."""
    position = np.arange(1, 8) / 8 * (ordered.shape[1] - 1)
    below = position.astype(int)
    rise = ordered[:, below + 1] - ordered[:, below]
    e1, e2, e3, e4, e5, e6, e7 = (ordered[:, below] + (position - below) * rise).T
    spread = e6 - e2
    return np.column_stack([e4, spread, (e6 + e2 - 2 * e4) / spread, (e7 - e5 + e3 - e1) / spread])


FUNCTIONS = {"moments": moments, "l-moments": l_moments, "octiles": octiles}


def summarise(summary: str, samples: Array) -> Array:
    """The summaries of users' samples."""
    rows = FUNCTIONS[summary](np.sort(samples))
    if not (np.isfinite(rows).all() and np.ptp(samples, axis=1).all()):
        raise InputError(
            "The sample has no spread, so its summaries are undefined. Its values must vary."
        )
    return rows


def check_robust(observed: dict[str, float]) -> None:
    """L-moments or octiles."""
    _, spread, skewness, _ = observed
    if observed[spread] <= 0:
        raise InputError(f"{spread} must be above 0, not {observed[spread]:g}.")
    real_number(skewness, observed[skewness], -1, 1)


def _refuse_kurt(_: float) -> float:
    """It is Excel's and pandas' name for the excess, and others' for the plain kurtosis."""
    raise InputError(
        "kurt may or may not have had 3 subtracted. Name it kurtosis (3 for a normal) or "
        "excess_kurtosis (0 for a normal)."
    )


_PLAIN = Convention(
    ["kurtosis", "sample kurtosis", "pearson kurtosis", "raw kurtosis", "non-excess kurtosis"],
    note="kurtosis was read as m₄/m₂², which is 3 for a normal. Name it excess_kurtosis if 3 has "
    "been subtracted.",
)
_EXCESS = Convention(
    [
        "excess_kurtosis",
        "kurtosis excess",
        "ex kurtosis",
        "excess kurt",
        "exkurt",
        "fisher kurtosis",
    ],
    lambda excess: excess + 3,
    "Added 3 to the excess kurtosis.",
)
ALIASES: Aliases = {
    "skewness": ["skew", "sample skewness"],
    "kurtosis": [_PLAIN, _EXCESS, Convention(["kurt"], _refuse_kurt)],
    "l1": ["lambda1", "l-mean", "mean"],
    "l2": ["lambda2", "l-scale"],
    "t3": ["tau3", "l-skewness", "l-skew"],
    "t4": ["tau4", "l-kurtosis", "l-kurt"],
    "median": ["sa"],
    "iqr": ["sb", "interquartile range"],
    "octile_skewness": ["sg", "bowley skewness"],
    "octile_kurtosis": [Convention(["octile_kurtosis", "sk", "moors kurtosis"])],
}
