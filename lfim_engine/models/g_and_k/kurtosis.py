"""Telling an excess kurtosis from a plain one, where the model cannot produce the plain one."""

from functools import lru_cache
from typing import Any

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError
from lfim_engine.model.streams import Stream, generator
from lfim_engine.models.g_and_k.simulator import draw_normals, simulated_summaries

SAMPLES = 16_000
# Smaller samples vary more, so their least kurtosis is a bound for larger ones too.
LARGEST_SIZE = 200
# Among so many samples that are nearest in skewness, the least kurtosis is found. This share of its
# height above 1 + skewness², which no sample can pass, is taken to be out of reach.
NEIGHBOURS = 1000
MARGIN = 0.8
# One wild value gives a skewness² of about n, and no height. Past this share, none is asked.
WILD = 0.1


def check_kurtosis(n: int, observed: dict[str, float]) -> None:
    skewness, kurtosis = observed["skewness"], observed["kurtosis"]
    size = min(n, LARGEST_SIZE)
    least = 1 + skewness**2
    if skewness**2 < WILD * size:
        skews, heights = _reachable(size)
        nearest = np.argsort(np.abs(skews - abs(skewness)))[:NEIGHBOURS]
        least += MARGIN * heights[nearest].min()
    if kurtosis < least - 1e-9:
        raise InputError(
            f"kurtosis must be at least {least:.3g} in a g-and-k sample of {n:,} with a skewness "
            f"of {skewness:g}, not {kurtosis:g}. If it is an excess kurtosis, as Excel and SPSS "
            "give, add 3, or name it excess_kurtosis in a file."
        )


@lru_cache(maxsize=4)
def _reachable(n: int) -> tuple[Array, Array]:
    """The size of the skewness and the kurtosis' height, mostly for the lightest tails."""
    rng = generator(0, Stream.DESIGN)
    theta: dict[str, Any] = {
        "g": 10 ** rng.uniform(-1, 2, (SAMPLES, 1)),
        "k": 10 ** rng.uniform(-2, 0.3, (SAMPLES, 1)) - 0.5,
    }
    normals = draw_normals(n, False, SAMPLES, rng)
    skewness, kurtosis = simulated_summaries("moments", {}, theta, *normals).T
    return np.abs(skewness), kurtosis - 1 - skewness**2
