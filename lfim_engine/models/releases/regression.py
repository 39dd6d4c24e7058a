"""Five noisy moments of a simple regression.

It is the release of Awan and Wang, "Simulation-based, finite-sample inference for privatized data".
An analysis simulates millions of data sets, so this is compiled, where the other releases are text.
"""

from functools import partial
from typing import Any

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.compiled import kernel
from lfim_engine.model.cost import Cost, block_for
from lfim_engine.model.example import Example
from lfim_engine.model.model import Model
from lfim_engine.model.simulators import from_draws
from lfim_engine.models.releases.noise import REPLACED, Noise
from lfim_engine.space.points import Theta

SUMMARIES = ["mean_x", "mean_y", "mean_xx", "mean_yy", "mean_xy"]
STEEPEST = 5
# The intercept, the mean of x and both spreads lie within this many clamps of 0.
REACH = 2.5
NOTE = "x is normal with this centre and spread, and y is normal about its line, with this noise."


def regression(**settings: Any) -> Model:
    n, clamp = settings["n"], settings["clamp"]
    ranges = np.array([2 * clamp, 2 * clamp, clamp**2, clamp**2, 2 * clamp**2])
    sensitivities = dict(zip(SUMMARIES, ranges / n, strict=True))
    noise = Noise(settings, sensitivities, len(ranges), REPLACED, are_separate=True)
    scales = np.array(list(noise.scales.values()))
    reach = REACH * clamp
    parameters = {
        "slope": (-STEEPEST, STEEPEST),
        "intercept": (-reach, reach),
        "centre": (-reach, reach),
        "spread": (0, reach),
        "noise": (0, reach),
    }
    truth = [0.2, -clamp / 4, clamp / 4, clamp / 2, clamp / 4]
    example = Example(
        dict(zip(parameters, truth, strict=True)), ["slope > 0"], n_sims=200, focus="slope"
    )
    return Model(
        from_draws(partial(_draw, n, settings["mechanism"], scales), partial(_release, clamp)),
        parameters,
        SUMMARIES,
        one_region=True,
        thread_safe=True,
        example=example,
        cost=Cost(block=block_for(2 * n), values=2 * n),
        notes=[NOTE, *noise.notes],
    )


def _draw(
    n: int, mechanism: str, scales: Array, size: int, rng: np.random.Generator
) -> tuple[Array, ...]:
    for_x, for_y = rng.standard_normal((2, n, size))
    draw_noise = rng.normal if mechanism == "gaussian" else rng.laplace
    return for_x, for_y, scales[:, None] * draw_noise(size=(len(scales), size))


def _release(clamp: float, theta: Theta, for_x: Array, for_y: Array, added: Array) -> Array:
    sums = np.zeros_like(added)
    line = (theta["intercept"], theta["slope"], theta["noise"])
    _add_up(for_x, for_y, theta["centre"], theta["spread"], *line, clamp, *sums)
    return (sums / len(for_x) + added).T


@kernel
def _add_up(
    for_x: Array,
    for_y: Array,
    centre: float,
    spread: float,
    intercept: float,
    slope: float,
    noise: float,
    clamp: float,
    sum_x: Array,
    sum_y: Array,
    sum_xx: Array,
    sum_yy: Array,
    sum_xy: Array,
) -> None:
    for i in range(for_x.shape[0]):
        for j in range(for_x.shape[1]):
            x = centre + spread * for_x[i, j]
            y = intercept + slope * x + noise * for_y[i, j]
            clamped_x = min(max(x, -clamp), clamp)
            clamped_y = min(max(y, -clamp), clamp)
            sum_x[j] += clamped_x
            sum_y[j] += clamped_y
            sum_xx[j] += clamped_x * clamped_x
            sum_yy[j] += clamped_y * clamped_y
            sum_xy[j] += min(max(x * y, -clamp * clamp), clamp * clamp)
