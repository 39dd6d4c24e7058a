"""The g-and-k distribution: μ + σ (1 + c tanh(gz/2)) (1 + z²)ᵏ z for a standard normal z."""

import math
from collections.abc import Mapping
from functools import lru_cache, partial
from itertools import combinations
from types import MappingProxyType

import numpy as np

from lfim_engine import limits
from lfim_engine.arrays import Array
from lfim_engine.compiled import exp, kernel
from lfim_engine.errors import InputError, one_of, quoted, real_number
from lfim_engine.inference.model import Model, Theta, Traits, Transformed, built_in
from lfim_engine.models.description import Description, RawData, Setting, Settings, sample_size

C = 0.8
PARAMETERS = {"mu": (-np.inf, np.inf), "sigma": (0, np.inf), "g": (-np.inf, np.inf), "k": (-0.5, np.inf)}
SUMMARIES = {
    "moments": ["skewness", "kurtosis"],
    "l-moments": ["l1", "l2", "t3", "t4"],
    "octiles": ["median", "iqr", "octile_skewness", "octile_kurtosis"],
}
N = sample_size(100, 5, limits.SAMPLE_SIZE)
SUMMARY = Setting(
    "summary",
    "Summaries",
    "moments",
    choices={"moments": "Skewness and kurtosis", "l-moments": "L-moments", "octiles": "Octiles"},
    help="Kurtosis is m₄/m₂², which is 3 for a normal. L-moments are λ₁, λ₂ and the ratios τ₃, τ₄.",
)


def g_and_k(
    n: int = 100, summary: str = "moments", fixed: Mapping[str, float] | None = MappingProxyType({"mu": 0, "sigma": 1})
) -> Model:
    """A sample of `n`, summarised by "moments", "l-moments" or "octiles". The parameters in `fixed` are known."""
    n, summary, known = N.checked(n), SUMMARY.checked(summary), _checked_fixed(fixed)
    traits = Traits(
        {"name": "g-and-k", "n": n, "summary": summary, "fixed": known},
        block=max(1, 2**15 // n),
        start=partial(_start, summary),
        check=partial(_check, summary),
        thoroughness=2 if n <= 300 else 1,
    )
    simulate = Transformed(partial(_draw, n, summary), partial(_simulated, summary, known), broadcasts=True)
    return built_in(
        simulate, {name: ends for name, ends in PARAMETERS.items() if name not in known}, SUMMARIES[summary], traits
    )


def _checked_fixed(fixed: Mapping[str, float] | None) -> dict[str, float]:
    if fixed is not None and not isinstance(fixed, Mapping):
        raise InputError(f"fixed must map parameter names to values, not {quoted(fixed)}.")
    known = {
        one_of("A fixed parameter", name, PARAMETERS): real_number(name, value) for name, value in (fixed or {}).items()
    }
    for name, value in known.items():
        if value <= PARAMETERS[name][0]:
            raise InputError(f"{name} must be above {PARAMETERS[name][0]:g}, not {value:g}.")
    if len(known) == len(PARAMETERS):
        raise InputError("All four parameters are fixed; leave at least one free.")
    return known


def _draw(n: int, summary: str, size: int, rng: np.random.Generator) -> tuple[Array, ...]:
    z = rng.standard_normal((size, n))
    if summary != "moments":
        z.sort()
    return z, np.log1p(z * z)


def _standard(theta: Theta, z: Array, log_tails: Array) -> Array:
    """The samples at μ = 0 and σ = 1."""
    g, k, samples = np.empty(len(z)), np.empty(len(z)), np.empty_like(z)
    g[:], k[:] = np.ravel(theta["g"]), np.ravel(theta["k"])
    _transform(g, k, z, log_tails, samples)
    return samples


@kernel
def _transform(g: Array, k: Array, z: Array, log_tails: Array, out: Array) -> None:
    """1 + c tanh(gz/2) is written as 1 + c − 2c / (1 + exp(gz))."""
    for i in range(z.shape[0]):
        skew, tails = g[i], k[i]
        for j in range(z.shape[1]):
            out[i, j] = (1 + C - 2 * C / (1 + exp(skew * z[i, j]))) * exp(tails * log_tails[i, j]) * z[i, j]


def _simulated(summary: str, known: Theta, theta: Theta, z: Array, log_tails: Array) -> Array:
    theta = {**known, **theta}
    samples = _standard(theta, z, log_tails)
    if summary == "moments":
        return _moments(samples)
    if np.any(np.less(theta["k"], 0)):  # the transform is increasing for k ≥ 0, but can fold back below that
        samples.sort()
    rows = _ORDERED[summary](samples)
    rows[:, :2] *= theta["sigma"]
    rows[:, :1] += theta["mu"]
    return rows


def _moments(samples: Array) -> Array:
    """Skewness m₃/m₂^1.5 and kurtosis m₄/m₂²."""
    rows = np.empty((len(samples), 2))
    _fill_moments(samples, samples.mean(axis=1), rows)
    return rows


@kernel
def _fill_moments(samples: Array, means: Array, out: Array) -> None:
    n = samples.shape[1]
    for i in range(samples.shape[0]):
        m2 = m3 = m4 = 0.0
        for j in range(n):
            gap = samples[i, j] - means[i]
            square = gap * gap
            m2, m3, m4 = m2 + square, m3 + square * gap, m4 + square * square
        out[i, 0], out[i, 1] = m3 / m2 * math.sqrt(n / m2), n * (m4 / m2) / m2


def _l_moments(ordered: Array) -> Array:
    # Not a matrix product: BLAS may round differently on a different number of threads.
    rows = np.einsum("ij,kj->ik", ordered, _l_weights(ordered.shape[1]))
    rows[:, 2:] /= rows[:, 1:2]
    return rows


@lru_cache(maxsize=4)
def _l_weights(n: int) -> Array:
    """Hosking's unbiased estimators of λ₁ … λ₄, as weights on the order statistics."""
    below = np.arange(n)
    b = np.cumprod([np.full(n, 1 / n), *((below - r) / (n - 1 - r) for r in range(3))], axis=0)
    return np.array([b[0], 2 * b[1] - b[0], 6 * b[2] - 6 * b[1] + b[0], 20 * b[3] - 30 * b[2] + 12 * b[1] - b[0]])


def _octiles(ordered: Array) -> Array:
    """Drovandi and Pettitt's summaries, from octiles interpolated as NumPy and R do by default."""
    position = np.arange(1, 8) / 8 * (ordered.shape[1] - 1)
    below = position.astype(int)
    e1, e2, e3, e4, e5, e6, e7 = (
        ordered[:, below] + (position - below) * (ordered[:, below + 1] - ordered[:, below])
    ).T
    return np.column_stack([e4, e6 - e2, (e6 + e2 - 2 * e4) / (e6 - e2), (e7 - e5 + e3 - e1) / (e6 - e2)])


_ORDERED = {"l-moments": _l_moments, "octiles": _octiles}


def summarise(sample: Array, summary: str) -> Array:
    ordered = np.sort(sample.ravel())[None]
    with np.errstate(all="ignore"):
        values = (_ORDERED | {"moments": _moments})[summary](ordered)[0]
    if not (np.isfinite(values).all() and np.ptp(sample)):
        raise InputError("The sample has no spread, so its summaries are undefined. Its values must vary.")
    return values


def _start(summary: str, observed: Array) -> Theta:
    mu, sigma = (0.0, 1.0) if summary == "moments" else observed[:2]
    return {"mu": mu, "sigma": sigma, "g": 0.5 if observed[-2] > 0 else -0.5, "k": 0.1}


def _check(summary: str, observed: Array) -> None:
    if summary == "moments" and observed[1] < 1 + observed[0] ** 2 - 1e-9:
        raise InputError(
            f"kurtosis must be at least 1 + skewness² = {1 + observed[0] ** 2:.4g}, not {observed[1]:g}. "
            "If it is an excess kurtosis, add 3, or name it excess_kurtosis in a file."
        )
    if summary != "moments":
        if observed[1] <= 0:
            raise InputError(f"{SUMMARIES[summary][1]} must be above 0, not {observed[1]:g}.")
        real_number(SUMMARIES[summary][2], observed[2], -1, 1)


def _is_known(name: str, settings: Settings) -> bool:
    return name not in settings["free"].split(",")


def _known(settings: Settings) -> dict[str, float]:
    return {name: settings[name] for name in PARAMETERS if _is_known(name, settings)}


def _draw_sample(theta: Theta, _: Model, settings: Settings, rng: np.random.Generator) -> Array:
    theta = {**_known(settings), **theta}
    return theta["mu"] + theta["sigma"] * _standard(theta, *_draw(settings["n"], "moments", 1, rng)).T


_EXAMPLE = {"mu": 0.0, "sigma": 1.0, "g": 2.0, "k": 0.25}
_SYMBOLS = {"mu": "μ", "sigma": "σ", "g": "g", "k": "k"}
_SUBSETS = {"g,k": "g, k"} | {
    ",".join(names): ", ".join(_SYMBOLS[name] for name in names)
    for count in (4, 3, 2, 1)
    for names in combinations(PARAMETERS, count)
}

DESCRIPTION = Description(
    "g-and-k",
    (
        N,
        SUMMARY,
        Setting("free", "Unknown parameters", "g,k", choices=_SUBSETS),
        *(
            Setting(
                name, f"Known {_SYMBOLS[name]}", _EXAMPLE[name], PARAMETERS[name][0], applies=partial(_is_known, name)
            )
            for name in PARAMETERS
        ),
    ),
    lambda settings: g_and_k(settings["n"], settings["summary"], _known(settings)),
    truth=_EXAMPLE,
    claims=("3 < g < 4", "k < 0", "g/k > 10"),
    n_sims=250,
    values_per_data_set=lambda settings: settings["n"],
    # Tukey's floor is too high with four summaries.
    depth=lambda settings: "tukey" if settings["summary"] == "moments" else "mahalanobis",
    raw=RawData(
        "columns",
        ("x",),
        "One column, one row per value.",
        lambda sample, _, settings: summarise(sample, settings["summary"]),
        _draw_sample,
    ),
    aliases={
        "skewness": ("skew", "sample skewness"),
        "kurtosis": ("sample kurtosis", "pearson kurtosis", "raw kurtosis", "non-excess kurtosis"),
        "l1": ("lambda1", "l-mean", "mean"),
        "l2": ("lambda2", "l-scale"),
        "t3": ("tau3", "l-skewness", "l-skew"),
        "t4": ("tau4", "l-kurtosis", "l-kurt"),
        "median": ("sa",),
        "iqr": ("sb", "interquartile range"),
        "octile_skewness": ("sg", "bowley skewness"),
        "octile_kurtosis": ("sk", "moors kurtosis"),
    },
)
