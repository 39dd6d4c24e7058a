"""The values that θ can take: its limits, its whole-number parameters and its constraints."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, one_of, quoted, texts
from lfim_engine.language.claims import Case, Claim, meets_any
from lfim_engine.language.solving import all_hold
from lfim_engine.space.box import Box
from lfim_engine.space.points import Ranges, as_point, by_name, spelled

# A point on a limit is moved at least this many floating-point numbers inside it.
LEAST_INSET = 4


class Domain:
    """`parameters` are already checked. A θ at which a constraint is undefined breaks it."""

    def __init__(self, parameters: Ranges, constraints: Any = (), integers: Any = ()) -> None:
        self.parameters = dict(parameters)
        self.names = list(parameters)
        self.constraints = texts("constraints", constraints or ())
        named = [
            one_of("A name in integers", name, self.names)
            for name in texts("integers", integers or ())
        ]
        self.integers = tuple(name for name in self.names if name in named)
        self.whole = np.isin(self.names, self.integers)
        self.limits = self.tightened(Box.of(parameters.values()), "limits")
        self._each = [self._parsed(text) for text in self.constraints]

    @cached_property
    def cases(self) -> list[Case]:
        """The constraints together, as a union of cases."""
        return all_hold(self._each)

    @cached_property
    def constrained(self) -> set[int]:
        """The places of the parameters that some constraint names."""
        conditions = (each for cases in self._each for case in cases for each in case)
        return {j for each in conditions for j in each.feature.parameters}

    def holds(self, points: Array) -> Array:
        """For each row, whether it lies in the space."""
        held = self.limits.holds(points)
        if self.integers:
            held &= (points[:, self.whole] % 1 == 0).all(axis=1)
        for cases in self._each:
            held &= meets_any(cases, points)
        return held

    def claim(self, text: Any) -> Claim:
        """A claim about this space, which knows its limits."""
        return Claim(text, self.names, self.limits.ends, self.whole)

    def point(self, theta: Any, what: str = "theta") -> Array:
        """θ as an array, refused if it lies outside the space."""
        point = as_point(self.parameters, theta, what)
        for name, value in by_name(self.names, point).items():
            if name in self.integers and value % 1:
                raise InputError(f"{name} must be a whole number, not {value:g}.")
        for text, cases in zip(self.constraints, self._each, strict=True):
            if not meets_any(cases, point[None])[0]:
                place = spelled(by_name(self.names, point))
                raise InputError(f"{place} breaks the constraint {quoted(text)}.")
        return point

    def theta(self, point: Array) -> dict[str, float]:
        """θ as a simulator gets it, with an `int` for each whole number."""
        theta = by_name(self.names, point)
        for name in self.integers:
            theta[name] = round(theta[name])
        return theta

    def rounded(self, points: Array) -> Array:
        return np.where(self.whole, np.round(points), points) if self.integers else points

    def tightened(self, box: Box, what: str) -> Box:
        """With each whole-number parameter's ends moved in to whole numbers."""
        inward = np.array([np.ceil(box.low), np.floor(box.high)])
        tight = Box(np.where(self.whole, inward, box.ends))
        for name, width in zip(self.names, tight.width, strict=True):
            if not width > 0:
                raise InputError(f"The {what} of {name} must hold at least two whole numbers.")
        return tight

    def off_the_limits(self, points: Array, inset: Array | float) -> Array:
        """Move points on a limit just inside it, where a simulator can be called.

        A whole number is simulated on its limits too.
        """
        limits = self.limits
        if ((points > limits.low) & (points < limits.high)).all():
            return points
        with np.errstate(invalid="ignore"):
            distance = np.maximum(inset, LEAST_INSET * np.spacing(np.abs(limits.ends)))
            low, high = limits.ends + np.array([[1], [-1]]) * np.where(self.whole, 0, distance)
        return np.where(points <= limits.low, low, np.where(points >= limits.high, high, points))

    def _parsed(self, text: str) -> Sequence[Case]:
        try:
            cases = Claim(text, self.names).holds
        except InputError as error:
            raise InputError(f"In the constraints: {error}") from None
        if any(condition.relation == "==" for case in cases for condition in case):
            raise InputError(
                f"The constraint {quoted(text)} is an equation. Leave one of its parameters out "
                "of the model, and work it out from the others in the simulator."
            )
        return cases
