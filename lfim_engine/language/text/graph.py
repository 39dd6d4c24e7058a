"""A model as a graph of array operations, built step by step within the limits on its cost.

A vector is an array of shape (length, data sets), and a single number one of shape (data sets,).
What is the same in all data sets has 1 in their place, or no axes, so that NumPy broadcasts it.
"""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from functools import partial
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from lfim_engine import limits
from lfim_engine.arrays import Array
from lfim_engine.errors import InputError

# What a run is given: θ, the observed columns, and fixed noise of each kind.
THETA = "theta"
OBSERVED = "observed"
NORMAL = "normal"
UNIFORM = "uniform"
EXPONENTIAL = "exponential"
NOISES = (NORMAL, UNIFORM, EXPONENTIAL)
SOURCES = (THETA, OBSERVED, *NOISES)


class Value(NamedTuple):
    """A node of the graph. `known` holds its numbers if they follow from constants and data."""

    slot: int
    length: int
    known: Any = None


class Step(NamedTuple):
    function: Callable[..., Any] | None  # None for a source or a known value
    inputs: tuple[int, ...] = ()
    held: int = 0  # the values that it keeps in memory for each data set
    work: int = 0  # and those that it reads or computes
    at: int = 0  # its place in the text
    label: str = ""  # what an error calls it


class Support(NamedTuple):
    """Each field has an entry for each element of a value, or one for all."""

    low: Any = -np.inf
    high: Any = np.inf
    is_whole: Any = False


class Cause(NamedTuple):
    """Where a value that is not finite arose, and from what."""

    label: str
    at: int
    arguments: Sequence[Any] = ()
    words: str = ""  # if it is not that the label gives no finite value
    is_runaway: bool = False  # it took all the work that a data set may


class Block(ABC):
    """A step that the machine runs: a loop, or dynamics."""

    @abstractmethod
    def __call__(self, *inputs: Array) -> Array: ...

    @abstractmethod
    def support(self, inputs: Sequence[Support]) -> Support: ...

    @abstractmethod
    def cause(self, *inputs: Array) -> Cause | None:
        """For one data set that has failed."""


class Dataflow:
    def __init__(self) -> None:
        self.steps = [Step(None) for _ in SOURCES]
        self.values = [Value(slot, 0) for slot in range(len(SOURCES))]
        self.noise: Counter[str] = Counter()
        self.draws: list[tuple[str, int, int]] = []  # the kind, first row and length of each
        self.at = 0  # the place of the steps that are added next
        self._made: dict[Hashable, Value] = {}
        self.values_left = limits.MODEL_VALUES

    def spend(self, values: int) -> None:
        self.values_left -= values
        if self.values_left < 0:
            raise too_much_work()

    def number(self, number: float) -> Value:
        key = float(number).hex()
        if key not in self._made:
            self._made[key] = self._add(Step(None, at=self.at), 1, np.float64(number))
        return self._made[key]

    def known(self, numbers: Any) -> Value:
        column = np.asarray(numbers, dtype=float).reshape(-1, 1)
        if len(column) == 1:
            return self.number(column[0, 0])
        return self._add(Step(None, at=self.at), len(column), column)

    def given(self, source: str, index: Any, length: int) -> Value:
        self.spend(values=length)
        return self._add(Step(itemgetter(index), (SOURCES.index(source),), at=self.at), length)

    def fresh_noise(self, kind: str, length: int) -> Value:
        """Rows of the fixed noise that no other draw uses."""
        first = self.noise[kind]
        self.noise[kind] += length
        self.draws.append((kind, first, length))
        return self.given(kind, first if length == 1 else slice(first, first + length), length)

    def apply(
        self,
        function: Callable[..., Any],
        inputs: Sequence[Value],
        length: int,
        label: str = "",
        *,
        work: int = 0,
        held: int = 0,
    ) -> Value:
        """What is known is worked out now, and what is repeated is done once."""
        slots = tuple(each.slot for each in inputs)
        if (function, slots) in self._made:
            return self._made[function, slots]
        work = max(work, length)
        self.spend(values=work)
        if all(each.known is not None for each in inputs):
            value = self.known(function(*(each.known for each in inputs)))
        else:
            value = self._add(Step(function, slots, held or length, work, self.at, label), length)
        self._made[function, slots] = value
        return value

    def block(
        self, function: Block, inputs: Sequence[Value], length: int, work: int, held: int
    ) -> Value:
        slots = tuple(each.slot for each in inputs)
        return self._add(Step(function, slots, held, work, self.at), length)

    def take(self, whole: Value, places: Array) -> Value:
        """Some elements, by their places from 0."""
        first, count = int(places[0]), len(places)
        if whole.length == 1:
            return whole if count == 1 else self.apply(partial(_repeat, count), [whole], count)
        if count > 1 and (np.diff(places) != 1).any():
            return self.apply(itemgetter(places), [whole], count)
        if count == whole.length:
            return whole
        view = itemgetter(first if count == 1 else slice(first, first + count))
        return self.apply(view, [whole], count, held=self.steps[whole.slot].held)

    def join(self, pieces: Sequence[Value]) -> Value:
        if len(pieces) == 1:
            return pieces[0]
        ends = np.cumsum([piece.length for piece in pieces]).tolist()
        check_length(ends[-1])
        return self.apply(partial(_join, ends), pieces, ends[-1])

    def _add(self, step: Step, length: int, known: Any = None) -> Value:
        self.steps.append(step)
        self.values.append(Value(len(self.values), length, known))
        return self.values[-1]


def check_length(length: float) -> None:
    if length > limits.SAMPLE_SIZE:
        raise InputError(f"A vector has at most {limits.SAMPLE_SIZE:,} values, not {length:,.0f}.")


def too_much_work() -> InputError:
    return InputError(f"One data set takes more than {limits.MODEL_VALUES:,} computed values.")


def common_length(values: Sequence[Value]) -> int:
    return common_of([each.length for each in values])


def common_of(lengths: Sequence[int]) -> int:
    """Only single numbers are recycled."""
    lengths = sorted({*lengths} - {1})
    if len(lengths) > 1:
        raise InputError(
            f"Expected vectors of one length, not of {lengths[0]:,} and {lengths[-1]:,}."
        )
    return lengths[0] if lengths else 1


def data_sets_in(inputs: Sequence[Array]) -> int:
    return max((each.shape[-1] for each in inputs if each.ndim), default=1)


def _repeat(count: int, number: Array) -> Array:
    return np.broadcast_to(number, (count, number.size))


def _join(ends: Sequence[int], *pieces: Array) -> Array:
    joined = np.empty((ends[-1], data_sets_in(pieces)))
    start = 0
    for end, piece in zip(ends, pieces, strict=True):
        joined[start:end] = piece
        start = end
    return joined
