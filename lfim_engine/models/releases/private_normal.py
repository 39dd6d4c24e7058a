"""The mean and variance of a clamped normal sample, each released with noise of a given scale.

It is compiled, and so several times as fast as the text of `noisy-mean-and-variance`.
"""

from functools import partial
from typing import Any

import numpy as np

from lfim_engine import limits
from lfim_engine.arrays import Array
from lfim_engine.compiled import kernel
from lfim_engine.errors import InputError, listed, quoted
from lfim_engine.model.cost import Cost
from lfim_engine.model.data.raw_data import Reading
from lfim_engine.model.example import Example
from lfim_engine.model.model import Model
from lfim_engine.model.settings.family import Family, Listing
from lfim_engine.model.settings.setting import Setting, Settings, Terms, sample_size
from lfim_engine.model.simulators import from_draws
from lfim_engine.models.releases import terms
from lfim_engine.space.points import Theta

BLOCK_VALUES = 2**18
# Noise can make the released variance negative. σ then starts at the clamp's width over this.
CLAMP_OVER_LEAST_SIGMA = 50

N = sample_size(100, 2, limits.SAMPLE_SIZE)
CLAMP = (
    Setting(
        "clamp_low",
        0.0,
        label="Clamp: low end",
        help="Each value is moved into the clamp before it is summarised.",
        aliases=terms.LOWER,
        required=True,
    ),
    Setting("clamp_high", 3.0, label="Clamp: high end", aliases=terms.UPPER, required=True),
)
NOISE = Setting(
    "noise",
    "gaussian",
    label="Noise",
    choices={"gaussian": "Gaussian", "laplace": "Laplace"},
    aliases=["mechanism", *terms.MECHANISM_ALIASES],
    required=True,
)
SCALES = (
    Setting(
        "mean_scale",
        0.03,
        low=0,
        label="Noise scale: mean",
        help="The standard deviation of Gaussian noise, or b of Laplace noise.",
        aliases=terms.scale_aliases("mean"),
        required=True,
    ),
    Setting(
        "variance_scale",
        0.09,
        low=0,
        label="Noise scale: variance",
        aliases=[*terms.scale_aliases("variance"), *terms.scale_aliases("var")],
        required=True,
    ),
)
ALIASES = {
    "mean": ["noisy mean", "average", "avg", "xbar"],
    "variance": ["noisy variance", "var", "sample variance", "s2"],
}


def private_normal(
    n: int = 100,
    clamp: tuple[float, float] = (0, 3),
    noise: str = "gaussian",
    scales: tuple[float, float] = (0.03, 0.09),
) -> Model:
    """Draws from N(`mu`, `sigma`²) are clamped, and their `mean` and `variance` get noise.

    Parameters
    ----------
    n
        The sample's size.
    clamp
        (low, high), into which each value is moved.
    noise
        "gaussian" or "laplace".
    scales
        The scales of the noise on the mean and on the variance: a standard deviation, or Laplace's
        b.
    """
    n = N.checked(n)
    noise = NOISE.checked(noise)
    clamp = _pair("clamp", CLAMP, clamp)
    scales = _pair("scales", SCALES, scales)
    check_clamp(*clamp)
    return Model(
        from_draws(partial(_draw, n, noise, scales), partial(_release, clamp)),
        {"mu": (-np.inf, np.inf), "sigma": (0, np.inf)},
        ["mean", "variance"],
        start=partial(_start, clamp),
        one_region=True,  # the mean and variance of a clamped normal determine μ and σ
        thread_safe=True,
        example=Example({"mu": 1, "sigma": 1}, ["mu > 0.7"]),
        aliases=ALIASES,
        cost=Cost("low", block=max(1, BLOCK_VALUES // n), values=n),
        name="private-normal",
        details={"n": n, "clamp": clamp, "noise": noise, "scales": scales},
    )


def check_clamp(low: float, high: float) -> None:
    if low >= high:
        raise InputError(f"The clamp's low end must be below its high end, not {low:g}, {high:g}.")


def _pair(name: str, settings: tuple[Setting, Setting], values: Any) -> tuple[float, float]:
    if np.shape(values) != (2,):
        raise InputError(f"{name} must be a pair of numbers, not {quoted(values)}.")
    return settings[0].checked(values[0]), settings[1].checked(values[1])


def _start(clamp: tuple[float, float], observed: dict[str, float]) -> Theta:
    least_sigma = (clamp[1] - clamp[0]) / CLAMP_OVER_LEAST_SIGMA
    variance = max(observed["variance"], np.square(least_sigma))
    return {"mu": observed["mean"], "sigma": np.sqrt(variance)}


def _draw(
    n: int, noise: str, scales: tuple[float, float], size: int, rng: np.random.Generator
) -> tuple[Array, ...]:
    draw_noise = rng.normal if noise == "gaussian" else rng.laplace
    added = draw_noise(size=(size, 2)) * scales
    return rng.standard_normal((n, size)), added


def _release(clamp: tuple[float, float], theta: Theta, normals: Array, added: Array) -> Array:
    n, size = normals.shape
    low, high = clamp
    centre = min(max(theta["mu"], low), high)  # sums about it lose no digits
    total = np.zeros(size)
    squares = np.zeros(size)
    shifted = (theta["mu"] - centre, theta["sigma"], low - centre, high - centre)
    _add_clamped(normals, *shifted, total, squares)
    mean = centre + total / n
    variance = (squares - total**2 / n) / (n - 1)
    return np.column_stack([mean, variance]) + added


@kernel
def _add_clamped(
    normals: Array, mu: float, sigma: float, low: float, high: float, total: Array, squares: Array
) -> None:
    for i in range(normals.shape[0]):
        for j in range(normals.shape[1]):
            value = min(max(mu + sigma * normals[i, j], low), high)
            total[j] += value
            squares[j] += value * value


def _build(**settings: Any) -> Model:
    clamp = settings["clamp_low"], settings["clamp_high"]
    scales = settings["mean_scale"], settings["variance_scale"]
    return private_normal(settings["n"], clamp, settings["noise"], scales)


def _as_scales(given: Settings, before: Settings) -> Reading:
    """One sigma or scale is that of both statistics. A budget fixes neither scale."""
    values = dict(given)
    if values.pop("tool", None) == "diffprivlib":
        raise InputError("For diffprivlib's mean and variance, use noisy-mean-and-variance.")
    if "sigma" in given and values.setdefault("noise", "gaussian") != "gaussian":
        raise InputError("sigma is the scale of Gaussian noise. For Laplace noise, give its scale.")
    for name in sorted(given.keys() & {"sigma", "scale"}):
        for each in SCALES:
            if values.setdefault(each.name, given[name]) != given[name]:
                raise InputError(f"{name} does not go with another {each.name}. Keep one.")
        del values[name]
    budgets = [each.name for each in _BUDGETS if each.name in given]
    has_scales = all(each.name in values or before[each.name] != each.default for each in SCALES)
    if budgets and not has_scales:
        raise InputError(
            f"private-normal takes its noise as mean_scale and variance_scale, not as "
            f"{listed(budgets)}. Give those two, or use noisy-mean-and-variance."
        )
    return Reading(values, terms.drop_needless(values, budgets))


_BUDGETS = (terms.EPSILON, terms.DELTA, terms.RHO, terms.MULTIPLIER, terms.SENSITIVITY)
_TERMS = Terms([terms.SIGMA, terms.SCALE, terms.TOOL, *_BUDGETS], _as_scales)
LISTING = Listing("private-normal", Family(_build, [N, *CLAMP, NOISE, *SCALES], _TERMS))
