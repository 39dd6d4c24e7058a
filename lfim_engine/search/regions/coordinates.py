"""Unconstrained coordinates, in which a descent crosses many scales and stays in the limits."""

import numpy as np
from scipy.special import expit

from lfim_engine.arrays import Array
from lfim_engine.search.local.projection import Arena

# e^40 is past where a float can tell a parameter from its limit.
FARTHEST_COORDINATE = 40.0


class Unconstrained:
    """A logit between two limits, a logarithm beside one, and an inverse sinh with none."""

    def __init__(self, arena: Arena) -> None:
        self._arena = arena
        # A whole number stands for the half unit on each side, so that its limits can be reached.
        room = np.where(arena.domain.whole, 0.5, 0)
        self._low = arena.box.low - room
        self._high = arena.box.high + room
        self._has_low = np.isfinite(self._low)
        self._has_high = np.isfinite(self._high)

    def of(self, points: Array) -> Array:
        with np.errstate(all="ignore"):
            above = np.where(self._has_low, np.log(points - self._low), 0)
            below = np.where(self._has_high, np.log(self._high - points), 0)
        free = np.where(self._has_low | self._has_high, above - below, np.arcsinh(points))
        return np.clip(free, -FARTHEST_COORDINATE, FARTHEST_COORDINATE)

    def points(self, free: Array) -> Array:
        free = np.clip(free, -FARTHEST_COORDINATE, FARTHEST_COORDINATE)
        with np.errstate(all="ignore"):
            width = self._high - self._low
            # From the nearer limit, which keeps the digits of a value close to it.
            between = np.where(
                free < 0, self._low + width * expit(free), self._high - width * expit(-free)
            )
            beside = np.where(self._has_low, self._low + np.exp(free), self._high - np.exp(-free))
        points = np.where(self._has_low | self._has_high, beside, np.sinh(free))
        points = np.where(self._has_low & self._has_high, between, points)
        return self._arena.box.clip(self._arena.domain.rounded(points))

    def straight(self, point: Array, step: Array) -> Array:
        """Where a step in these coordinates would lead if they did not bend, limits aside."""
        return self._arena.domain.rounded(point + self.rate(point) * step)

    def rate(self, point: Array) -> Array:
        """How far each parameter moves for a unit of its coordinate."""
        with np.errstate(divide="ignore"):
            beside = 1 / (1 / (point - self._low) + 1 / (self._high - point))
        return np.where(self._has_low | self._has_high, beside, np.hypot(1, point))
