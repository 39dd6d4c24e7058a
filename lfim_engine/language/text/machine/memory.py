"""Laying out the registers in memory: for a check, and then for runs."""

from collections.abc import Mapping

import numpy as np

from lfim_engine import limits
from lfim_engine.arrays import Array
from lfim_engine.errors import InputError
from lfim_engine.language.faults import placed
from lfim_engine.language.text.graph import check_length, common_of, too_much_work
from lfim_engine.language.text.machine.arithmetic import Op
from lfim_engine.language.text.machine.assembly import Assembly, Instruction, Register, encoded
from lfim_engine.language.text.machine.run import (
    IS_KNOWN,
    LENGTH,
    LONGEST,
    READING,
    ROOM,
    SET_BEFORE,
    SPARES,
    START,
    UNSET,
    WIDTH,
    Ending,
    Mode,
    run,
)

# A check first has room for so many values beside those it is given, and then more by this factor.
FIRST_ROOM = 2**12
GROWTH = 16
_NO_MARKS = np.zeros(0, dtype=np.int32)
_NO_WRITES = np.zeros(0, dtype=np.int64)


class Memory:
    """For so many data sets. `rooms` has each register's greatest length, and the spares'."""

    def __init__(self, is_known: Array, rooms: Array, size: int, free: int = 0) -> None:
        self.table = np.zeros((len(rooms), IS_KNOWN + 1), dtype=np.int64)
        widths = np.where(is_known, 1, size)
        ends = np.cumsum(rooms * widths) + 1
        self.table[:, START], self.table[:, ROOM] = ends - rooms * widths, rooms
        self.table[:, WIDTH], self.table[:, IS_KNOWN] = widths, is_known
        self.values = np.empty(ends[-1] + free)
        self.values[0] = np.nan

    def load(self, number: int, values: Array, length: int) -> None:
        self.table[number, LENGTH] = length
        self.read(number)[...] = values

    def read(self, number: int) -> Array:
        """With a row for each element."""
        start, length, width = self.table[number, [START, LENGTH, WIDTH]].tolist()
        return self.values[start : start + length * width].reshape(length, width)

    def run(self, code: Array, mode: Mode = Mode.RUN) -> int:
        """The line at which it ended."""
        most = np.iinfo(np.int64).max
        return run(code, self.table, self.values, _NO_MARKS, _NO_WRITES, int(mode), most)[1]


class Check:
    """A run with NaN for all that is not known. It raises the text's first fault.

    `given` has what registers hold at first, `is_set` which of those elements count, and `most` is
    the number of computed values that the limit leaves.
    """

    def __init__(
        self, code: Assembly, given: Mapping[int, Array], is_set: Mapping[int, Array], most: int
    ) -> None:
        self.is_known = np.array([*(each.is_known for each in code.registers), *[False] * SPARES])
        rooms = np.array([len(given.get(j, ())) for j in range(len(self.is_known))])
        lines, free = encoded(code.instructions), FIRST_ROOM
        while True:
            self._memory = memory = Memory(self.is_known, rooms, 1, free)
            self._marks = np.full(len(memory.values), SET_BEFORE, dtype=np.int32)
            for number, values in given.items():
                memory.load(number, values[:, None], len(values))
                self.marks(code.registers[number])[~is_set.get(number, np.True_)] = UNSET
            writes = np.zeros(len(lines), dtype=np.int64)
            ending, line, work = run(
                lines, memory.table, memory.values, self._marks, writes, +Mode.CHECK, READING * most
            )
            if ending != Ending.OUT_OF_MEMORY or free == limits.MODEL_VALUES:
                break
            free = min(GROWTH * free, limits.MODEL_VALUES)
        if ending != Ending.DONE:
            self._complain(ending, code.instructions[line])
        self.work = work // READING
        self.rooms = np.maximum(rooms, memory.table[:, LONGEST])
        pairs = zip(code.instructions, writes.tolist(), strict=True)
        self.writes = {each.stamp: count for each, count in pairs if each.stamp}

    def values(self, register: Register) -> Array:
        return self._memory.read(register.number)[:, 0]

    def marks(self, register: Register) -> Array:
        start, length = self._memory.table[register.number, [START, LENGTH]]
        return self._marks[start : start + length]

    def _complain(self, ending: int, instruction: Instruction) -> None:
        with placed(instruction.at):
            if ending == Ending.TOO_LONG:
                check_length(self._memory.table[-1, LENGTH])
            if ending != Ending.STOPPED:
                raise too_much_work()
            if instruction.complaint:
                raise InputError(instruction.complaint(self))
            if instruction.op != Op.TAKE:
                common_of([len(self.values(each)) or 1 for each in instruction.operands])
            raise InputError("This reaches past the end of a vector.")
