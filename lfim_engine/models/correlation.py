"""The correlation of a bivariate normal with zero means and unit variances."""

from functools import partial

import numpy as np

from lfim_engine import limits
from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, real_number
from lfim_engine.inference.model import Model, Theta, Traits, Transformed, built_in
from lfim_engine.models.description import Description, RawData, Setting, Settings, sample_size

SUMMARIES = {"r": ["r"], "sufficient": ["sum_squares", "cross_product"], "cross-product": ["cross_product"]}
N = sample_size(30, 3, limits.SAMPLE_SIZE)
SUMMARY = Setting(
    "summary",
    "Summary",
    "r",
    choices={
        "r": "Sample correlation",
        "sufficient": "Two sufficient statistics",
        "cross-product": "Cross-product alone",
    },
    help="The sufficient statistics are sum_squares = Σ(x² + y²) and cross_product = Σxy.",
)


def correlation(n: int = 30, summary: str = "r") -> Model:
    """`n` pairs with correlation `rho`, summarised by "r", "sufficient" or "cross-product"."""
    n, summary = N.checked(n), SUMMARY.checked(summary)
    if summary == "r":
        simulate = Transformed(partial(_draw_bartlett, n), _sample_correlation, broadcasts=True)
    else:
        simulate = Transformed(partial(draw_squares, n), partial(_sums, len(SUMMARIES[summary])), broadcasts=True)
    # Each summary's mean rises with ρ or is constant, so the contour has one live region.
    traits = Traits(
        {"name": "correlation", "n": n, "summary": summary},
        one_region=True,
        check=partial(_check, summary),
        thoroughness=4,
    )
    return built_in(simulate, {"rho": (-1, 1)}, SUMMARIES[summary], traits)


def _draw_bartlett(n: int, size: int, rng: np.random.Generator) -> tuple[Array, ...]:
    """Bartlett's decomposition of the centred scatter matrix: three draws per data set, whatever n is."""
    return np.sqrt(rng.chisquare(n - 1, (size, 1))), rng.chisquare(n - 2, (size, 1)), rng.standard_normal((size, 1))


def _sample_correlation(theta: Theta, length: Array, rest: Array, normal: Array) -> Array:
    unshared = 1 - theta["rho"] ** 2
    along = theta["rho"] * length + np.sqrt(unshared) * normal
    return along / np.sqrt(along**2 + unshared * rest)


def draw_squares(n: int, size: int, rng: np.random.Generator) -> tuple[Array, ...]:
    """Σ(x + y)²/2 and Σ(x − y)²/2 are independent χ²ₙ variables, scaled by 1 + ρ and 1 − ρ."""
    return rng.chisquare(n, (size, 1)), rng.chisquare(n, (size, 1))


def _sums(count: int, theta: Theta, plus: Array, minus: Array) -> Array:
    plus, minus = (1 + theta["rho"]) * plus, (1 - theta["rho"]) * minus
    return np.hstack([plus + minus, (plus - minus) / 2][-count:])


def _check(summary: str, observed: Array) -> None:
    if summary == "r":
        real_number("r", observed[0], -1, 1)
    elif summary == "sufficient" and observed[0] < 2 * abs(observed[1]):
        raise InputError(
            f"sum_squares must be at least twice |cross_product| = {abs(observed[1]):g}, not {observed[0]:g}."
        )


def summarise(pairs: Array, summary: str) -> Array:
    x, y = pairs.T
    if summary != "r":
        return np.array([x @ x + y @ y, x @ y])[-len(SUMMARIES[summary]) :]
    if not np.ptp(pairs, axis=0).all():
        raise InputError("A column holds one value only, so it has no correlation. Both columns must vary.")
    return np.corrcoef(x, y)[0, 1:]


def _draw_pairs(theta: Theta, _: Model, settings: Settings, rng: np.random.Generator) -> Array:
    x, noise = rng.standard_normal((2, settings["n"]))
    return np.column_stack([x, theta["rho"] * x + np.sqrt(1 - theta["rho"] ** 2) * noise])


DESCRIPTION = Description(
    "correlation",
    (N, SUMMARY),
    lambda settings: correlation(settings["n"], settings["summary"]),
    truth={"rho": 0.5},
    claims=("rho > 0.2",),
    raw=RawData(
        "columns",
        ("x", "y"),
        "Two columns, one row per pair. Except for the sample correlation, both must have mean 0 and variance 1.",
        lambda pairs, _, settings: summarise(pairs, settings["summary"]),
        _draw_pairs,
    ),
    aliases={
        "r": ("correlation", "corr", "cor", "sample correlation", "pearson", "pearson r", "correlation coefficient"),
        "sum_squares": ("sum of squares", "ss"),
        "cross_product": ("sum xy", "sxy", "cross products"),
    },
)
