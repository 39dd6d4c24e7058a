"""A trained network as plain arrays, which can be saved without pickle and run anywhere."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from lfim_engine.arrays import Array

# A summary's normal score is interpolated between this many of its quantiles.
KNOTS = 65


@dataclass(frozen=True, eq=False)
class NormalScores:
    """Each summary mapped to be about standard normal, so that no scale or tail dominates."""

    values: Sequence[Array]  # increasing, for each summary
    scores: Sequence[Array]

    @classmethod
    def of(cls, rows: Array) -> "NormalScores":
        reach = -ndtri(1 / (2 * len(rows) + 2))
        levels = np.linspace(-reach, reach, KNOTS)
        usual = ndtri((np.arange(len(rows)) + 1 / 2) / len(rows))
        places = np.minimum(np.searchsorted(usual, levels), len(rows) - 1)
        values, scores = [], []
        for knots in np.sort(rows, axis=0)[places].T:
            distinct, which = np.unique(knots, return_inverse=True)
            # Tied knots share the score of the middle of their mass.
            weights = np.exp(-np.square(levels) / 2)
            values.append(distinct)
            scores.append(np.bincount(which, weights * levels) / np.bincount(which, weights))
        return cls(values, scores)

    def __call__(self, rows: Array) -> Array:
        knots = zip(rows.T, self.values, self.scores, strict=True)
        return np.column_stack([np.interp(*each) for each in knots])


@dataclass(frozen=True, eq=False)
class Network:
    """A perceptron with rectified hidden layers."""

    weights: Sequence[Array]
    biases: Sequence[Array]

    def __call__(self, inputs: Array) -> Array:
        values = inputs
        for weights, biases in zip(self.weights[:-1], self.biases[:-1], strict=True):
            values = np.maximum(values @ weights + biases, 0)
        return values @ self.weights[-1] + self.biases[-1]
