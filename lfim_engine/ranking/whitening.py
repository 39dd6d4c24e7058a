"""Coordinates in which a cloud has mean zero and identity covariance, however degenerate the cloud
is.
"""

import math
from typing import NamedTuple

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.compiled import kernel

# Two values of a summary are the same when they differ by less than this share of the summary's
# magnitude (rounding) plus this share of its standard deviation.
ROUNDING = 16 * np.finfo(float).eps
TOLERANCE = 1e-11

# The coordinate given to a point that leaves a direction in which the others do not vary at all.
OFF_THE_SPAN = 1e3


class Whitened(NamedTuple):
    coordinates: Array  # (summaries, points); zero along a summary that adds no direction
    spanning: Array  # which summaries add a direction to those before them
    resolution: float  # distances below this are rounding error
    mean: Array
    sd: Array

    @property
    def degrees(self) -> int:
        """Of freedom of the squared distances: the cloud's dimension, but at least 1."""
        return max(int(np.count_nonzero(self.spanning)), 1)


def whiten(columns: Array, fitted: int | None = None) -> Whitened:
    """Whiten a (summaries, points) array by the moments of its first `fitted` points, by default
    all of them.
    """
    coordinates = np.array(columns, dtype=float, order="C")
    count = len(columns)
    spanning = np.zeros(count, dtype=bool)
    mean, sd, noise = np.empty(count), np.empty(count), np.zeros(count)
    _gram_schmidt(coordinates, fitted or columns.shape[1], spanning, mean, sd, noise)
    return Whitened(coordinates, spanning, sum(noise.tolist()), mean, sd)


def moments(columns: Array) -> tuple[Array, Array]:
    """The mean and the standard deviation of each summary, where no whitening is needed."""
    unit = np.abs(columns).max(axis=1) + 1e-300  # or squares could overflow
    scaled = columns / unit[:, None]
    gaps = scaled - scaled[:, :1]  # so that a constant has no spread at all
    return (scaled[:, 0] + gaps.mean(axis=1)) * unit, gaps.std(axis=1) * unit


@kernel
def _gram_schmidt(
    rows: Array, fitted: int, spanning: Array, mean: Array, sd: Array, noise: Array
) -> None:
    """Orthonormalise in place, carrying a bound on each row's rounding error to tell a real
    direction from noise.
    """
    size = rows.shape[1]
    for j in range(rows.shape[0]):
        row = rows[j]
        unit = 1e-300
        for i in range(fitted):
            unit = max(unit, abs(row[i]))
        origin = row[0] / unit
        total = 0.0
        for i in range(size):
            row[i] = min(max(row[i] / unit, -1e100), 1e100) - origin
        for i in range(fitted):
            total += row[i]
        centre = total / fitted
        squares = 0.0
        for i in range(size):
            row[i] -= centre
        for i in range(fitted):
            squares += row[i] * row[i]
        spread = math.sqrt(squares / fitted)
        mean[j], sd[j] = (origin + centre) * unit, spread * unit
        error = ROUNDING + TOLERANCE * spread
        for k in range(j):
            if spanning[k]:
                earlier = rows[k]
                overlap = 0.0
                squares = 0.0
                for i in range(fitted):
                    overlap += row[i] * earlier[i]
                overlap /= fitted
                for i in range(size):
                    row[i] -= overlap * earlier[i]
                for i in range(fitted):
                    squares += row[i] * row[i]
                error += abs(overlap) * noise[k]
        spread = math.sqrt(squares / fitted)
        # Nearer to its error, a direction would blur every comparison.
        spanning[j] = spread > 30 * error
        if spanning[j]:
            noise[j] = error / spread
            for i in range(size):
                row[i] /= spread
        else:
            for i in range(size):
                row[i] = (
                    math.copysign(OFF_THE_SPAN, row[i])
                    if i >= fitted and abs(row[i]) > 300 * error
                    else 0.0
                )
