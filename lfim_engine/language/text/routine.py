"""The interpreter: the steps that lead to some outputs of a graph, on many data sets at once."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from operator import itemgetter
from typing import Any

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.language.text.graph import NOISES, SOURCES, Block, Cause, Dataflow, Step, Value


class Routine:
    """A run is given each source that it reads, with the data sets along the last axis.

    The caller silences NumPy's warnings, since an undefined value is just a failed data set.
    """

    def __init__(self, graph: Dataflow, outputs: Sequence[Value]) -> None:
        self.lengths = [each.length for each in outputs]
        self.height = sum(self.lengths)
        self._outputs = [each.slot for each in outputs]
        last_uses = _last_uses(graph.steps, self._outputs)
        self._steps = {slot: graph.steps[slot] for slot in sorted(last_uses)}
        self._known = {slot: graph.values[slot].known for slot in self._steps}
        self.reads = {source for slot, source in enumerate(SOURCES) if slot in last_uses}
        noises = {(SOURCES.index(kind),) for kind in NOISES}
        drawn = (slot for slot, step in self._steps.items() if step.inputs in noises)
        self.random_numbers = sum(graph.values[slot].length for slot in drawn)
        # For one data set: the values that are computed, and the most that are held at once.
        self.work = sum(step.work for step in self._steps.values())
        self.held = self._assign_registers(last_uses) + self.height

    def _assign_registers(self, last_uses: Mapping[int, int]) -> int:
        """A value's register is used again after its last use, which frees its memory."""
        fixed = [slot for slot, step in self._steps.items() if step.function is None]
        fixed = list(dict.fromkeys([*range(len(SOURCES)), *fixed]))
        registers = {slot: register for register, slot in enumerate(fixed)}
        largest = [0] * len(fixed)
        free: list[int] = []
        self._code: list[tuple[Callable[..., Any], Callable[..., Any], int]] = []
        for slot, step in self._steps.items():
            if step.function is None:
                continue
            inputs = [registers[each] for each in step.inputs]
            done = {registers[each] for each in step.inputs if last_uses[each] == slot}
            free += [register for register in sorted(done) if register >= len(fixed)]
            if not free:
                free.append(len(largest))
                largest.append(0)
            registers[slot] = register = free.pop()
            largest[register] = max(largest[register], step.held)
            self._code.append((step.function, _getter(inputs), register))
        self._first = [self._known.get(slot) for slot in fixed]
        self._first += [None] * (len(largest) - len(fixed))
        bounds = itertools.pairwise(itertools.accumulate(self.lengths, initial=0))
        rows = itertools.starmap(slice, bounds)
        self._results = list(zip(rows, map(registers.__getitem__, self._outputs), strict=True))
        return sum(largest)

    def __call__(self, given: Mapping[str, Any], out: Array) -> Array:
        """Fill an array that has a row for each value of each output, in order."""
        registers: list[Any] = self._first.copy()
        registers[: len(SOURCES)] = map(given.get, SOURCES)
        for function, arguments, register in self._code:
            registers[register] = function(*arguments(registers))
        for rows, register in self._results:
            out[rows] = registers[register]
        return out

    def cause(self, given: Mapping[str, Any]) -> Cause | None:
        """Of a value that is not finite, on the way to an output."""
        values: dict[int, Any] = self._known | dict(enumerate(map(given.get, SOURCES)))
        for slot, step in self._steps.items():
            if step.function:
                values[slot] = step.function(*(values[each] for each in step.inputs))
        found = None
        suspects: Sequence[int] = self._outputs
        while failed := [each for each in suspects if not np.isfinite(values[each]).all()]:
            found = self._steps[failed[0]]
            suspects = [each for each in found.inputs if each >= len(SOURCES)]
        if found is None:
            return None
        cause = Cause(found.label, found.at, [values[each] for each in found.inputs])
        if isinstance(found.function, Block):
            return found.function.cause(*cause.arguments) or cause
        return cause


def _last_uses(steps: Sequence[Step], outputs: Sequence[int]) -> dict[int, int]:
    """For each slot that the outputs need, the last step that reads it."""
    last_uses = dict.fromkeys(outputs, len(steps))
    for slot in reversed(range(len(steps))):
        if slot in last_uses:
            for each in steps[slot].inputs:
                last_uses.setdefault(each, slot)
    return last_uses


def _getter(registers: Sequence[int]) -> Callable[..., Any]:
    """It gives a sequence even of one."""
    first, *more = registers
    return itemgetter(first, *more) if more else itemgetter(slice(first, first + 1))
