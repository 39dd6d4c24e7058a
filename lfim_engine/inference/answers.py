"""The small objects that a result hands back."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, real_number
from lfim_engine.language.quantities import Monotone
from lfim_engine.search.joint.plane import Exit

USUAL_LEVEL = 0.9


@dataclass(frozen=True)
class Interval:
    """A confidence interval. It unpacks as (low, high), and `value in interval` works.

    Parameters
    ----------
    low, high
        Its ends. They span all pieces of a region that is split.
    open_low, open_high
        Whether the region left the searched window there. The end is then the parameter's limit.
    pieces
        Its separate parts, as ((low, high), ...) from left to right. Most intervals have one.
    low_is_limit, high_is_limit
        Whether that end is merely the parameter's limit, and so says nothing about the data.
    low_is_unfinished, high_is_unfinished
        Whether the search stopped before it had placed that end, which then errs outward.
    """

    low: float
    high: float
    open_low: bool = False
    open_high: bool = False
    pieces: tuple[tuple[float, float], ...] = field(default=(), compare=False)
    low_is_limit: bool = field(default=False, compare=False)
    high_is_limit: bool = field(default=False, compare=False)
    low_is_unfinished: bool = field(default=False, compare=False)
    high_is_unfinished: bool = field(default=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "pieces", tuple(self.pieces) or ((self.low, self.high),))

    def __repr__(self) -> str:
        shown = ["low", "high", "open_low", "open_high"]
        shown += ["pieces"] if len(self.pieces) > 1 else []
        flags = ("low_is_limit", "high_is_limit", "low_is_unfinished", "high_is_unfinished")
        shown += [name for name in flags if getattr(self, name)]
        return f"Interval({', '.join(f'{name}={getattr(self, name)!r}' for name in shown)})"

    def __iter__(self) -> Iterator[float]:
        return iter((self.low, self.high))

    def __contains__(self, value: float) -> bool:
        return self.low <= value <= self.high

    @property
    def stops(self) -> tuple[str, str]:
        """Why each end stopped: at the "level", at the parameter's "limit", at a "pole" of the
        expression, "open" at the window's edge, or "unfinished".
        """
        return (
            _stop(self.low, self.low_is_unfinished, self.open_low, self.low_is_limit),
            _stop(self.high, self.high_is_unfinished, self.open_high, self.high_is_limit),
        )

    @property
    def width(self) -> float:
        """high − low."""
        return self.high - self.low


def _stop(value: float, is_unfinished: bool, is_open: bool, is_limit: bool) -> str:
    reasons = {"unfinished": is_unfinished, "open": is_open, "limit": is_limit}
    at_level = "level" if np.isfinite(value) else "pole"
    return next((name for name, applies in reasons.items() if applies), at_level)


@dataclass(frozen=True, eq=False)
class Marginal:
    """The contour of one parameter, or of an expression of the parameters.

    Parameters
    ----------
    values
        An array of increasing values.
    contour
        The highest π among the θ that give each of them.
    converged
        Whether the search converged, for the result and at every value.
    interpolated
        Whether the heights were interpolated, for want of a simulator or of budget.
    """

    values: Array
    contour: Array
    converged: bool = True
    interpolated: bool = False


@dataclass(frozen=True, eq=False)
class Surface:
    """The contour over two parameters, on a grid. It is for drawing.

    Parameters
    ----------
    names
        The two parameters.
    axes
        An array of increasing values for each.
    heights
        π, indexed as the axes are; NaN where θ was not evaluated.
    exits
        Places on the sides that are not limits of the space, with π there or past them.
    interpolated
        Whether it rests on the search's points alone, for want of a simulator or of budget.
    """

    names: Sequence[str]
    axes: Sequence[Array]
    heights: Array
    exits: Sequence[Exit] = ()
    interpolated: bool = False

    @property
    def points(self) -> Array:
        """The grid as rows of two values, in the order of `heights.ravel()`."""
        return np.stack(np.meshgrid(*self.axes, indexing="ij"), axis=-1).reshape(-1, 2)


@dataclass(frozen=True)
class Region:
    """The joint confidence region {θ: π(θ) > 1 − level}. `theta in region` tests a θ.

    Parameters
    ----------
    level
        The confidence level.
    pieces
        Each separate piece, as its range {name: (low, high)} in every parameter.
    """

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
    return np.maximum.accumulate(_settled(marginal)[::-1])[::-1]


def belief_above(marginal: Marginal) -> Array:
    """The belief in "feature > γ" at each of the marginal's values."""
    return 1 - np.maximum.accumulate(_settled(marginal))


def _settled(marginal: Marginal) -> Array:
    """A search that did not converge has shown no value to be implausible."""
    return marginal.contour if marginal.converged else np.ones_like(marginal.contour)


def interval_through(function: Monotone, interval: Interval) -> Interval:
    """That of an expression of the interval's quantity."""
    way = function.sign
    pieces = [(function(piece[::way][0]), function(piece[::way][1])) for piece in interval.pieces]
    pieces = [(low + 0.0, high + 0.0) for low, high in pieces[::way]]  # never −0
    open_low, open_high = (interval.open_low, interval.open_high)[::way]
    unfinished = (interval.low_is_unfinished, interval.high_is_unfinished)[::way]
    return Interval(
        pieces[0][0],
        pieces[-1][1],
        open_low,
        open_high,
        tuple(pieces),
        low_is_unfinished=unfinished[0],
        high_is_unfinished=unfinished[1],
    )


def marginal_through(function: Monotone, curve: Marginal) -> Marginal:
    values = np.array([function(value) for value in curve.values])
    values, kept = np.unique(values, return_index=True)
    is_finite = np.isfinite(values)
    return replace(curve, values=values[is_finite], contour=curve.contour[kept][is_finite])
