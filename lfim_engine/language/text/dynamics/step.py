"""Checked dynamics, as a function from their inputs to each state's value in each row."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from lfim_engine import limits
from lfim_engine.arrays import Array
from lfim_engine.language.text.dynamics import equations, events
from lfim_engine.language.text.dynamics.paths import COUNTS, Failure, Paths, System
from lfim_engine.language.text.graph import Block, Cause, Support, data_sets_in
from lfim_engine.language.text.machine.run import READING
from lfim_engine.pulse import pulse

# So many paths advance at once. A power of two would crowd the processor's cache.
TOGETHER = 200
# Work can be stopped after about so many operations, which take some hundredths of a second.
BETWEEN_PULSES = 10**7


@dataclass(frozen=True, eq=False)
class DynamicsStep(Block):
    """Its inputs have one value, or one for each level, and fill the table's `inputs` rows.

    Events have one more, a uniform for each level.
    """

    system: System
    registers: int
    constants: Mapping[int, float]
    inputs: Sequence[int]
    ends: Array  # where each level's readings start, and where the last one's end
    at: int
    needs: Array | None = None  # None for equations
    changes: Array | None = None
    is_timed: bool = False

    def __call__(self, *inputs: Array) -> Array:
        readings, failures = self._run(inputs)
        readings[..., failures > 0] = np.nan
        values = readings.reshape(-1, len(failures))
        return values if len(values) > 1 else values[0]

    def support(self, inputs: Sequence[Support]) -> Support:
        return Support() if self.needs is None else Support(0, np.inf, True)

    def cause(self, *inputs: Array) -> Cause:
        is_solved = self.needs is None
        is_runaway = self._run(inputs)[1].max() == Failure.TOO_MUCH_WORK
        if is_runaway:
            words = (
                f"These equations take more than {limits.SOLVER_STEPS:,} steps to solve."
                if is_solved
                else f"A path explodes, or has more than {limits.EVENTS:,} events."
            )
        elif is_solved:
            words = "A state or its slope has no finite value."
        else:
            words = "A rate is negative or undefined, or a state starts at no whole number."
        return Cause("dynamics", self.at, words=words, is_runaway=is_runaway)

    def _run(self, inputs: Sequence[Array]) -> tuple[Array, Array]:
        """Neighbours with the same inputs are worked out once, as all are where none is random."""
        size = data_sets_in(inputs)
        given = np.empty((len(inputs), len(self.ends) - 1, size))
        for row, values in zip(given, inputs, strict=True):
            row[...] = values
        is_new = np.append(True, (given[..., 1:] != given[..., :-1]).any(axis=(0, 1)))
        given = given[..., is_new]
        count = given.shape[-1]
        readings = np.empty((len(self.system.states), len(self.system.rows), count))
        spent, failures = np.zeros((2, count), dtype=np.int64)
        rates = len(self.system.rates)
        kept = rates + equations.PEAKS if self.needs is None else 2 * rates + events.KEPT
        for table, counts, seeds in self._tables(given):
            own = np.zeros((kept, table.shape[1]))
            self._finish(Paths(table, own, counts, readings, spent, failures), seeds)
        if self.needs is not None:
            starts = given[[self.inputs.index(row) for row in self.system.states]]
            failures[~((starts >= 0) & (starts % 1 == 0)).all(axis=(0, 1))] = Failure.UNDEFINED
        places = np.cumsum(is_new) - 1
        return (readings, failures) if count == size else (readings[..., places], failures[places])

    def _tables(self, given: Array) -> Iterator[tuple[Array, Array, Array]]:
        """For some paths at a time: their registers, their counts and their last input."""
        _, level_count, size = given.shape
        for first in range(0, level_count * size, TOGETHER):
            paths = np.arange(first, min(first + TOGETHER, level_count * size))
            data_sets, levels = np.divmod(paths, level_count)
            table = np.empty((self.registers, len(paths)))
            table[list(self.constants)] = np.reshape(list(self.constants.values()), (-1, 1))
            table[self.inputs] = given[: len(self.inputs), levels, data_sets]
            counts = np.zeros((COUNTS + len(self.system.rates), len(paths)), dtype=np.int64)
            counts[:3] = self.ends[levels], self.ends[levels + 1], data_sets
            yield table, counts, given[-1, levels, data_sets]

    def _finish(self, paths: Paths, seeds: Array) -> None:
        system, states = self.system, len(self.system.states)
        work = len(system.code) + 10 * len(system.rates)
        own: list[object]
        if self.needs is None:
            most = limits.SOLVER_STEPS * (len(self.ends) - 1) + len(system.rows)
            advance, own = equations.advance, [most, self.is_timed]
            work *= states + equations.STAGES
        else:
            events.start_clocks(paths, seeds, len(self.needs))
            advance, own = events.advance, [self.needs, self.changes]
        active = len(seeds)
        while active:
            rounds = BETWEEN_PULSES // (work * (active + READING)) + 1
            active = advance(system, paths, active, rounds, *own)
            pulse()
