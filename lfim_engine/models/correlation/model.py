"""The correlation model, with its three choices of summary."""

from functools import partial

import numpy as np

from lfim_engine import limits
from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, real_number
from lfim_engine.model.cost import Cost
from lfim_engine.model.data.raw_data import RawData
from lfim_engine.model.example import Example
from lfim_engine.model.model import Model
from lfim_engine.model.settings.family import Family, Listing
from lfim_engine.model.settings.setting import Setting, sample_size
from lfim_engine.model.simulators import from_draws
from lfim_engine.models.correlation.assumption import check_standard
from lfim_engine.space.points import Theta

SUMMARIES = {
    "r": ["r"],
    "sufficient": ["sum_squares", "cross_product"],
    "cross-product": ["cross_product"],
}
ALIASES = {
    "r": [
        "correlation",
        "corr",
        "cor",
        "sample correlation",
        "pearson",
        "pearson r",
        "correlation coefficient",
    ],
    "sum_squares": ["sum of squares", "ss"],
    "cross_product": ["sum xy", "sxy", "cross products"],
}
N = sample_size(30, 3, limits.SAMPLE_SIZE)
SUMMARY = Setting(
    "summary",
    "r",
    label="Summary",
    choices={
        "r": "Sample correlation",
        "sufficient": "Two sufficient statistics",
        "cross-product": "Cross-product alone",
    },
    help="The sufficient statistics are sum_squares = Σ(x² + y²) and cross_product = Σxy.",
)


def correlation(n: int = 30, summary: str = "r") -> Model:
    """Pairs from a bivariate normal with means 0, variances 1 and correlation `rho`.

    Parameters
    ----------
    n
        The number of pairs.
    summary
        "r", the sample correlation; "sufficient", Σ(x² + y²) and Σxy; or "cross-product", Σxy.
    """
    n = N.checked(n)
    summary = SUMMARY.checked(summary)
    names = SUMMARIES[summary]
    if summary == "r":
        simulate = from_draws(partial(draw_bartlett, n), sample_correlation, broadcasts=True)
    else:
        simulate = from_draws(partial(draw_squares, n), partial(_sums, len(names)), broadcasts=True)
    raw = RawData(
        partial(_summarise, summary),
        partial(_draw_pairs, n),
        rows=n,
        columns=["x", "y"],
        help="Two columns, one row per pair. Except for the sample correlation, both must have "
        "mean 0 and variance 1.",
    )
    return Model(
        simulate,
        {"rho": (-1, 1)},
        names,
        one_region=True,  # each summary's mean rises with ρ, or is constant
        thread_safe=True,
        check=_check,
        raw=raw,
        example=Example({"rho": 0.5}, ["rho > 0.2"]),
        aliases={name: ALIASES[name] for name in names},
        cost=Cost("negligible"),
        name="correlation",
        details={"n": n, "summary": summary},
    )


def draw_bartlett(n: int, size: int, rng: np.random.Generator) -> tuple[Array, ...]:
    """Bartlett's decomposition of the centred scatter matrix: three draws, whatever n is."""
    length = np.sqrt(rng.chisquare(n - 1, (size, 1)))
    rest = rng.chisquare(n - 2, (size, 1))
    return length, rest, rng.standard_normal((size, 1))


def sample_correlation(theta: Theta, length: Array, rest: Array, normal: Array) -> Array:
    unshared = 1 - theta["rho"] ** 2
    along = theta["rho"] * length + np.sqrt(unshared) * normal
    return along / np.sqrt(along**2 + unshared * rest)


def draw_squares(n: int, size: int, rng: np.random.Generator) -> tuple[Array, ...]:
    """Σ(x + y)²/2 and Σ(x − y)²/2 are independent χ²ₙ variables, scaled by 1 + ρ and 1 − ρ."""
    return rng.chisquare(n, (size, 1)), rng.chisquare(n, (size, 1))


def sufficient_statistics(rho: float, plus: Array, minus: Array) -> tuple[Array, Array]:
    """Σ(x² + y²) and Σxy, from the two of `draw_squares`."""
    plus = (1 + rho) * plus
    minus = (1 - rho) * minus
    return plus + minus, (plus - minus) / 2


def _sums(count: int, theta: Theta, plus: Array, minus: Array) -> Array:
    return np.hstack(sufficient_statistics(theta["rho"], plus, minus)[-count:])


def _check(observed: dict[str, float]) -> None:
    if "r" in observed:
        real_number("r", observed["r"], -1, 1)
    elif "sum_squares" in observed:
        cross = abs(observed["cross_product"])
        if observed["sum_squares"] < 2 * cross:
            raise InputError(
                f"sum_squares must be at least twice |cross_product| = {cross:g}, not "
                f"{observed['sum_squares']:g}."
            )


def _summarise(summary: str, data_sets: Array) -> list[list[Array]]:
    if summary != "r":
        # A stack has one source. Checking all of a large one would refuse it by chance.
        check_standard(data_sets[0], summary)
    return [_summaries_of(summary, *pairs.T) for pairs in data_sets]


def _summaries_of(summary: str, x: Array, y: Array) -> list[Array]:
    if summary == "sufficient":
        return [x @ x + y @ y, x @ y]
    if summary == "cross-product":
        return [x @ y]
    if np.ptp(x) == 0 or np.ptp(y) == 0:
        raise InputError(
            "A column holds one value only, so it has no correlation. Both columns must vary."
        )
    return [np.corrcoef(x, y)[0, 1]]


def _draw_pairs(n: int, theta: Theta, size: int, rng: np.random.Generator) -> Array:
    x, noise = rng.standard_normal((2, size, n))
    y = theta["rho"] * x + np.sqrt(1 - theta["rho"] ** 2) * noise
    return np.stack([x, y], axis=-1)


LISTING = Listing("correlation", Family(correlation, [N, SUMMARY]))
