"""The observed summaries beside their simulations at one θ."""

import itertools
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.ranking.interface import pooled
from lfim_engine.ranking.whitening import whiten

if TYPE_CHECKING:
    import pandas as pd

# `low` and `high` hold this share of the simulations between them.
USUAL_SHARE = 0.9
# Pairs are tried among so many of the summaries that are most out of line on their own.
PAIRED = 30


def beside_simulations(observed: Mapping[str, float], simulated: Array) -> "pd.DataFrame":
    pool = pooled(simulated, np.array(list(observed.values())))
    own, rows = pool[:, -1:], pool[:, :-1]
    if not rows.size:
        unknown = np.full(len(observed), np.nan)
        return beside_moments(observed, unknown, unknown)
    # Each tail counts the observation and its ties, as δ does.
    tail = np.minimum((pool <= own).mean(axis=1), (pool >= own).mean(axis=1))
    low, high = np.quantile(rows, [(1 - USUAL_SHARE) / 2, (1 + USUAL_SHARE) / 2], axis=1)
    moments = whiten(rows)
    return beside_moments(observed, moments.mean, moments.sd, low, high, np.minimum(2 * tail, 1))


def beside_moments(
    observed: Mapping[str, float],
    mean: Array,
    sd: Array,
    low: Array | float = np.nan,
    high: Array | float = np.nan,
    p_value: Array | float = np.nan,
) -> "pd.DataFrame":
    """A row for each summary, worst first."""
    import pandas as pd

    own = np.array(list(observed.values()))
    with np.errstate(all="ignore"):
        z = np.where(own == mean, 0, (own - mean) / sd)
    columns = {"observed": own, "mean": mean, "sd": sd, "low": low, "high": high, "z": z}
    frame = pd.DataFrame(columns | {"p_value": p_value}, pd.Index(list(observed), name="summary"))
    return frame.iloc[np.lexsort((-np.abs(z), frame["p_value"].fillna(1)))]


def most_out_of_line(observed: Mapping[str, float], simulated: Array) -> list[str]:
    """The two summaries in whose plane the observation lies farthest from the simulations.

    Each may be ordinary by itself, if the simulations tie them together and the data do not.
    """
    suspects = list(beside_simulations(observed, simulated).index[:PAIRED])
    if len(suspects) <= 2:
        return list(observed)
    columns = dict(zip(observed, pooled(simulated, np.array([*observed.values()])), strict=True))

    def distance(pair: tuple[str, str]) -> float:
        coordinates = whiten(np.array([columns[name] for name in pair])).coordinates
        return float(np.linalg.norm(coordinates[:, -1]))

    return list(max(itertools.combinations(suspects, 2), key=distance))
