"""The small objects that a result hands back."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, real_number


@dataclass(frozen=True)
class Interval:
    """The hull of a marginal level set. It unpacks as (low, high).

    An open end is one where the level set left the searched window; it runs to the limit of the parameter space.
    """

    low: float
    high: float
    open_low: bool = False
    open_high: bool = False

    def __iter__(self) -> Iterator[float]:
        return iter((self.low, self.high))

    def __contains__(self, value: float) -> bool:
        return self.low <= value <= self.high

    @property
    def width(self) -> float:
        return self.high - self.low


@dataclass(frozen=True, eq=False)
class Marginal:
    """The contour of one feature, at increasing values."""

    values: Array
    contour: Array


@dataclass(frozen=True)
class Region:
    """The joint confidence region {θ: π(θ) > 1 − level}. Each piece is given by its range in every parameter."""

    level: float
    pieces: tuple[dict[str, tuple[float, float]], ...]
    _holds: Callable[[Any], bool] = field(repr=False, compare=False)

    def __contains__(self, theta: Any) -> bool:
        return self._holds(theta)


def alpha_of(level: float) -> float:
    """1 − level without its rounding error, which would put π = 0.1 inside the 90% region."""
    if not 0 < real_number("level", level) < 1:
        raise InputError(f"level must be between 0 and 1, such as 0.9, not {level:g}.")
    return round(1 - level, 12) + 1e-13


def plausibility_above(marginal: Marginal) -> Array:
    """The plausibility of "feature > γ" at each of the marginal's values."""
    return np.maximum.accumulate(marginal.contour[::-1])[::-1]


def belief_above(marginal: Marginal) -> Array:
    return 1 - np.maximum.accumulate(marginal.contour)
