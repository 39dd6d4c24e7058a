"""The usual intervals, which take a release for the statistic itself and so ignore its noise.

Each function takes the (data sets, d) summaries, the settings and a normal quantile. It gives the
(2, data sets) ends for each feature, which are NaN where there is no interval.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from lfim_engine.arrays import Array
from lfim_engine.language.parsing import parse_feature
from lfim_engine.model.data_sets import data_sets, true_point
from lfim_engine.model.settings.family import Setup
from lfim_engine.model.settings.setting import Settings
from lfim_engine.models.releases.families import ODDS_RATIO, RISK_DIFFERENCE
from lfim_engine.space.points import Theta

DATA_SETS = 2000
_WAYS = np.array([[-1], [1]])
Ends = dict[str, Array]


def _wilson(count: Array, n: Array | int, z: float) -> Array:
    n = np.maximum(n, 1)
    share = np.clip(count / n, 0, 1)
    reach = z * np.sqrt(share * (1 - share) / n + (z / n / 2) ** 2)
    return (share + z**2 / n / 2 + _WAYS * reach) / (1 + z**2 / n)


def _of_count(rows: Array, settings: Settings, z: float) -> Ends:
    return {"p": _wilson(rows[:, 0], settings["n"] if "n" in settings else rows[:, 1], z)}


def _of_table(rows: Array, _: Settings, z: float) -> Ends:
    """Woolf's and Wald's, with a half added to each cell."""
    a, b, c, d = cells = np.maximum(rows.T, 0) + 0.5
    risks, sizes = np.array([a / (a + b), c / (c + d)]), np.array([a + b, c + d])
    error = np.sqrt((risks * (1 - risks) / sizes).sum(axis=0))
    return {
        ODDS_RATIO: a * d / (b * c) * np.exp(_WAYS * z * np.sqrt((1 / cells).sum(axis=0))),
        RISK_DIFFERENCE: risks[0] - risks[1] + _WAYS * z * error,
    }


def _of_moments(rows: Array, settings: Settings, z: float) -> Ends:
    mean, sd = rows[:, 0], np.sqrt(rows[:, 1])
    reach = _WAYS * z / np.sqrt(settings["n"])
    return {"mu": mean + reach * sd, "sigma": sd * np.exp(reach / np.sqrt(2))}


def _of_regression(rows: Array, settings: Settings, z: float) -> Ends:
    x, y, xx, yy, xy = rows.T
    variance = np.where(xx > x**2, xx - x**2, np.nan)
    slope = (xy - x * y) / variance
    error = np.sqrt(((yy - y**2) / variance - slope**2) / (settings["n"] - 2))
    return {"slope": slope + _WAYS * z * error}


NAIVE: dict[str, Callable[[Array, Settings, float], Ends]] = {
    "noisy-count": _of_count,
    "noisy-count-and-total": _of_count,
    "randomised-response": _of_count,
    "noisy-two-by-two": _of_table,
    "noisy-mean-and-variance": _of_moments,
    "noisy-regression": _of_regression,
}


class Naive(NamedTuple):
    low: float
    high: float
    coverage: float  # a data set that gives no interval counts as a miss


def naive_intervals(
    setup: Setup, observed: Array, truth: Theta, level: float, seed: int
) -> dict[str, Naive]:
    """By feature, with how often each holds the truth in data sets drawn there."""
    model = setup.model
    point = true_point(model, truth)
    rows = np.vstack([observed, data_sets(model, point, DATA_SETS, seed)])
    with np.errstate(all="ignore"):
        ends = NAIVE[setup.name](rows, setup.settings, float(ndtri((1 + level) / 2)))
    found = {}
    for feature, (low, high) in ends.items():
        true = parse_feature(feature, list(model.parameters))(point[None])[0]
        covered = (low[1:] <= true) & (true <= high[1:])
        found[feature] = Naive(float(low[0]), float(high[0]), float(covered.mean()))
    return found
