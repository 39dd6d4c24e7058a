"""The forms that a simulator can take."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from lfim_engine.arrays import Array
from lfim_engine.errors import SimulatorError, check_function, quoted, yes_or_no

Simulate: TypeAlias = Callable[[dict[str, float], int, np.random.Generator], ArrayLike]
SimulateOne: TypeAlias = Callable[[dict[str, float], np.random.Generator], ArrayLike]


@dataclass(frozen=True)
class OneAtATime:
    simulate_one: SimulateOne

    def __call__(self, theta: dict[str, float], size: int, rng: np.random.Generator) -> Any:
        # A stream for each data set keeps the rows in step across θ, however many draws each takes.
        return [self.simulate_one(dict(theta), stream) for stream in rng.spawn(size)]


def one_at_a_time(simulate_one: SimulateOne) -> Simulate:
    """Make a simulator for `Model` from a function that simulates one data set.

    Parameters
    ----------
    simulate_one
        A function of `(theta, rng)` that returns the summaries of one data set.
    """
    return OneAtATime(simulate_one)


@dataclass(frozen=True)
class FromDraws:
    draw: Callable[[int, np.random.Generator], Any]
    transform: Callable[..., ArrayLike]
    broadcasts: bool

    def __call__(self, theta: dict[str, float], size: int, rng: np.random.Generator) -> ArrayLike:
        return self.transform(theta, *self.draws(size, rng))

    def draws(self, size: int, rng: np.random.Generator) -> tuple[Array, ...]:
        """Read-only arrays, because a transform that changed them would spoil every later θ."""
        drawn = self.draw(size, rng)
        parts = drawn if isinstance(drawn, tuple) else (drawn,)
        if not all(isinstance(part, np.ndarray) for part in parts):
            raise SimulatorError(
                f"draw must return a NumPy array or a tuple of them, not {quoted(drawn)}."
            )
        return tuple(read_only(part) for part in parts)

    @property
    def batch(self) -> int:
        """Up to how many data sets gain from sharing one call of `transform_each`."""
        return 0

    def transform_each(
        self, thetas: Sequence[dict[str, float]], draws: Sequence[tuple[Array, ...]]
    ) -> list[ArrayLike]:
        return [self.transform(theta, *own) for theta, own in zip(thetas, draws, strict=True)]


@dataclass(frozen=True)
class Summarised:
    """A simulator or a transform, whose output then passes through some steps."""

    source: Callable[..., Any]
    steps: tuple[Callable[[Any], Any], ...]

    def __call__(self, *arguments: Any) -> Any:
        output = self.source(*arguments)
        for step in self.steps:
            output = step(output)
        return output


def read_only(array: Array) -> Array:
    view = array.view()
    view.flags.writeable = False
    return view


def from_draws(
    draw: Callable[[int, np.random.Generator], Any],
    transform: Callable[..., ArrayLike],
    broadcasts: bool = False,
) -> Simulate:
    """Make a simulator for `Model` whose random numbers do not depend on θ.

    They are then drawn once instead of at every θ, which saves time and keeps the contour smooth.

    Parameters
    ----------
    draw
        A function of `(size, rng)` that returns all the random numbers for `size` data sets, as an
        array or a tuple of arrays.
    transform
        A function of `(theta, *draws)` that returns the (size, d) summaries. The draws are
        read-only, and it uses no other random numbers.
    broadcasts
        Whether `transform` also takes a (size, 1) array for each parameter, one θ for each data
        set. That makes ABC much faster.

    Examples
    --------
    >>> simulate = from_draws(
    ...     lambda size, rng: rng.standard_exponential((size, 20)),
    ...     lambda theta, waits: waits.mean(axis=1, keepdims=True) / theta["rate"],
    ... )
    """
    check_function("draw", draw, "size, rng")
    check_function("transform", transform, "theta, *draws")
    return FromDraws(draw, transform, yes_or_no("broadcasts", broadcasts))
