"""The mean and variance of a clamped normal sample, each released with noise."""

from functools import partial
from typing import Any

import numpy as np

from lfim_engine import limits
from lfim_engine.arrays import Array
from lfim_engine.compiled import kernel
from lfim_engine.errors import InputError, quoted
from lfim_engine.inference.model import Model, Theta, Traits, Transformed, built_in
from lfim_engine.models.description import Description, Setting, Settings, sample_size

N = sample_size(100, 2, limits.SAMPLE_SIZE)
CLAMP = (
    Setting("clamp_low", "Clamp: low end", 0.0, help="Each value is moved into the clamp before it is summarised."),
    Setting("clamp_high", "Clamp: high end", 3.0),
)
NOISE = Setting("noise", "Noise", "gaussian", choices={"gaussian": "Gaussian", "laplace": "Laplace"})
SCALES = (
    Setting(
        "mean_scale",
        "Noise scale: mean",
        0.03,
        0,
        help="The standard deviation of Gaussian noise, or b of Laplace noise.",
    ),
    Setting("variance_scale", "Noise scale: variance", 0.09, 0),
)


def private_normal(
    n: int = 100,
    clamp: tuple[float, float] = (0, 3),
    noise: str = "gaussian",
    scales: tuple[float, float] = (0.03, 0.09),
) -> Model:
    """`n` draws from N(mu, sigma²) are clamped; their `mean` and sample `variance` get noise of the two `scales`."""
    n, noise = N.checked(n), NOISE.checked(noise)
    clamp, scales = _pair("clamp", CLAMP, clamp), _pair("scales", SCALES, scales)
    if clamp[0] >= clamp[1]:
        raise InputError(f"The clamp's low end must be below its high end, not {clamp}.")
    traits = Traits(
        {"name": "private-normal", "n": n, "clamp": clamp, "noise": noise, "scales": scales},
        block=max(1, 2**18 // n),
        start=lambda observed: {
            "mu": observed[0],
            "sigma": np.sqrt(max(observed[1], ((clamp[1] - clamp[0]) / 50) ** 2)),
        },
        one_region=True,  # the mean and variance of a clamped normal determine μ and σ
        thoroughness=2,
    )
    simulate = Transformed(partial(_draw, n, noise, scales), partial(_release, clamp))
    return built_in(simulate, {"mu": (-np.inf, np.inf), "sigma": (0, np.inf)}, ["mean", "variance"], traits)


def _pair(name: str, settings: tuple[Setting, Setting], values: Any) -> tuple[float, float]:
    if np.shape(values) != (2,):
        raise InputError(f"{name} must be a pair of numbers, not {quoted(values)}.")
    return settings[0].checked(values[0]), settings[1].checked(values[1])


def _draw(n: int, noise: str, scales: tuple[float, float], size: int, rng: np.random.Generator) -> tuple[Array, ...]:
    added = (rng.normal if noise == "gaussian" else rng.laplace)(size=(size, 2)) * scales
    return rng.standard_normal((n, size)), added


def _release(clamp: tuple[float, float], theta: Theta, normals: Array, added: Array) -> Array:
    n, centre = len(normals), min(max(theta["mu"], clamp[0]), clamp[1])
    total, squares = sums = np.zeros((2, len(added)))
    _add_clamped(normals, theta["mu"] - centre, theta["sigma"], clamp[0] - centre, clamp[1] - centre, total, squares)
    sums[:] = centre + total / n, (squares - total**2 / n) / (n - 1)
    return sums.T + added


@kernel
def _add_clamped(
    normals: Array, mu: float, sigma: float, low: float, high: float, total: Array, squares: Array
) -> None:
    for i in range(normals.shape[0]):
        for j in range(normals.shape[1]):
            value = min(max(mu + sigma * normals[i, j], low), high)
            total[j] += value
            squares[j] += value * value


def _build(settings: Settings) -> Model:
    clamp, scales = ((settings[first.name], settings[second.name]) for first, second in (CLAMP, SCALES))
    return private_normal(settings["n"], clamp, settings["noise"], scales)


DESCRIPTION = Description(
    "private-normal",
    (N, *CLAMP, NOISE, *SCALES),
    _build,
    truth={"mu": 1.0, "sigma": 1.0},
    claims=("mu > 0.7",),
    values_per_data_set=lambda settings: settings["n"],
    aliases={
        "mean": ("noisy mean", "average", "avg", "xbar"),
        "variance": ("noisy variance", "var", "sample variance", "s2"),
    },
)
