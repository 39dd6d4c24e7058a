"""Running code with loops and vectors.

A register's values lie together in one array, element after element, and each element has one value
for every data set, or just one if it is known. Lengths follow from constants and data. So a check
with one data set finds every fault of a text, and how much room each register needs.
"""

import math
from enum import IntEnum

import numpy as np

from lfim_engine import limits
from lfim_engine.arrays import Array
from lfim_engine.compiled import inlined, kernel, subroutine
from lfim_engine.language.text.machine.arithmetic import LAST_BY_VALUE, Op, apply

# The columns of the table of registers. A kind of noise counts its used rows as its longest.
START, ROOM, LENGTH, WIDTH, LONGEST, IS_KNOWN = range(6)
# Its last rows are spare registers, into which operands are recycled. The very last holds no
# values: its start is the first free place in memory.
SPARES = 4
# The marks of a variable's elements, beside the stamps of the assignments that set them.
UNSET, SET_BEFORE = 0, -1
# Reading an instruction takes about as long as working on so many values.
READING = 10
# A whole number may be off by this much, as 0.1 * 30 is.
ROUNDING = 1e-9
FARTHEST = 2**53


class Mode(IntEnum):
    RUN = 0
    CHECK = 1
    WATCH = 2  # it stops where a variable is given a value that is not finite


class Ending(IntEnum):
    DONE = 0
    STOPPED = 1  # by a fault that the instruction can explain
    TOO_LONG = 2
    OUT_OF_MEMORY = 3
    OUT_OF_WORK = 4


@inlined
def _resize(table: Array, memory: Array, marks: Array, register: int, length: int) -> int:
    """Only in a check can there be too little room. The register then moves to the end."""
    if length > table[register, ROOM]:
        old, new = table[register, START], table[-1, START]
        room = max(length, 2 * table[register, ROOM])
        if length > limits.SAMPLE_SIZE:
            table[-1, LENGTH] = length
            return Ending.TOO_LONG.value
        if new + room > len(marks):
            return Ending.OUT_OF_MEMORY.value
        for i in range(table[register, LENGTH]):
            memory[new + i], marks[new + i] = memory[old + i], marks[old + i]
        table[register, START], table[register, ROOM], table[-1, START] = new, room, new + room
    table[register, LENGTH] = length
    table[register, LONGEST] = max(table[register, LONGEST], length)
    return Ending.DONE.value


@inlined
def _element(table: Array, register: int, place: int) -> slice:
    """A single number is recycled."""
    width = table[register, WIDTH]
    start = table[register, START] + place * width * (table[register, LENGTH] > 1)
    return slice(start, start + width)


@inlined
def _copy(out: Array, values: Array) -> None:
    if len(values) == len(out):
        for i in range(len(out)):
            out[i] = values[i]
    else:
        value = values[0]
        for i in range(len(out)):
            out[i] = value


@inlined
def _all_of(table: Array, register: int) -> slice:
    start = table[register, START]
    return slice(start, start + table[register, LENGTH] * table[register, WIDTH])


@inlined
def _recycled(table: Array, memory: Array, register: int, out: int, spare: int) -> slice:
    """Where its values are, in the shape of `out`."""
    length, width = table[out, LENGTH], table[out, WIDTH]
    if table[register, LENGTH] == length and table[register, WIDTH] == width:
        return _all_of(table, register)
    room = memory[table[spare, START] :]
    for i in range(length):
        _copy(room[i * width : (i + 1) * width], memory[_element(table, register, i)])
    return slice(table[spare, START], table[spare, START] + length * width)


@inlined
def _place(number: float, length: int) -> int:
    """From 0, of an index that is known. It is -1 if there is no such place."""
    whole = np.rint(number)
    return int(whole) - 1 if abs(number - whole) < ROUNDING and 1 <= whole <= length else -1


@inlined
def _length_of(op: int, table: Array, memory: Array, out: int, a: int, b: int, c: int) -> int:
    """That of an instruction's result, or -1 if its operands do not fit."""
    first, second, third = table[a, LENGTH], table[b, LENGTH], table[c, LENGTH]
    if op <= LAST_BY_VALUE or op == Op.SHAPE:
        most = max(first, second, third)
        fit = (first <= 1 or first == most) and (second <= 1 or second == most)
        return most if fit and (third <= 1 or third == most) else -1
    if (op == Op.TAKE) | (op == Op.NOISE):
        return max(second, 1)
    if op == Op.JOIN:
        return first + second
    if (op == Op.LENGTH) | (op == Op.SUM):
        return 1
    if op == Op.RANGE:
        count = memory[table[b, START]] - memory[table[a, START]] + 1
        return int(min(count, FARTHEST)) if count >= 1 else -1
    if op == Op.PUT:
        most = table[out, LENGTH]
        for number in memory[_all_of(table, a)]:
            place = _place(number, FARTHEST)
            if place < 0:
                return -1
            most = max(most, place + 1)
        return most if (second == 1) | (second == first) else -1
    return first


@inlined
def _take(table: Array, memory: Array, marks: Array, out: int, whole: int, index: int) -> bool:
    """A known index must point at a value. A random one that does not gives NaN."""
    length = table[whole, LENGTH]
    for i in range(table[out, LENGTH]):
        taken, numbers = memory[_element(table, out, i)], memory[_element(table, index, i)]
        if table[index, IS_KNOWN]:
            place = _place(numbers[0], length)
            if place < 0 or (len(marks) and marks[table[whole, START] + place] == UNSET):
                return False
            _copy(taken, memory[_element(table, whole, place)])
            continue
        for j in range(len(taken)):
            taken[j] = math.nan
            if 1 <= numbers[j] <= length and numbers[j] % 1 == 0:
                values = memory[_element(table, whole, int(numbers[j]) - 1)]
                taken[j] = values[min(j, len(values) - 1)]
    return True


@subroutine
def _sort(values: Array, width: int) -> None:
    """Shell's method, for each data set. One undefined value leaves them all so."""
    for first in range(width):
        own = values[first::width]
        gap = len(own)
        while gap > 1:
            gap = max(gap * 5 // 11, 1)
            for i in range(gap, len(own)):
                j, value = i, own[i]
                while j >= gap and own[j - gap] > value:
                    own[j] = own[j - gap]
                    j -= gap
                own[j] = value
        has_gap = False
        for value in own:
            has_gap |= math.isnan(value)
        for i in range(len(own) * has_gap):
            own[i] = math.nan


@inlined
def _on_vectors(op: int, table: Array, memory: Array, out: int, a: int, b: int) -> None:
    values, first = memory[_all_of(table, out)], memory[_all_of(table, a)]
    width, length = table[out, WIDTH], table[out, LENGTH]
    if (op == Op.SET) | (op == Op.JOIN) | (op == Op.SORT) | (op == Op.CUMSUM):
        count = table[a, LENGTH]
        for i in range(length):
            source = memory[_element(table, a if i < count else b, i if i < count else i - count)]
            _copy(values[i * width : (i + 1) * width], source)
    if op == Op.PUT:
        for i in range(len(first)):
            place = _place(first[i], length)
            _copy(values[place * width : (place + 1) * width], memory[_element(table, b, i)])
    elif op == Op.WITHIN:
        rule = memory[_all_of(table, b)]
        low, high, may_have_a_fraction = rule[0], rule[1], rule[2] == 0
        for i in range(len(values)):
            value = first[i]
            is_whole = may_have_a_fraction | (value == np.floor(value))
            values[i] = value if (low <= value) & (value <= high) & is_whole else math.nan
    elif op == Op.RANGE:
        for i in range(length):
            values[i] = first[0] + i
    elif op == Op.LENGTH:
        values[0] = table[a, LENGTH]
    elif op == Op.SUM:
        _copy(values, first[:width])
        for i in range(1, table[a, LENGTH]):
            apply(Op.ADD.value, values, values, first[i * width :], values)
    elif op == Op.CUMSUM:
        for i in range(width, len(values)):
            values[i] += values[i - width]
    elif op == Op.SORT:
        _sort(values, width)


@subroutine
def _mark(line: Array, table: Array, memory: Array, marks: Array, before: int) -> int:
    """Note which elements an instruction has set, and count them."""
    op, out, index, stamp = line[0], line[1], line[2], line[5]
    own = marks[table[out, START] : table[out, START] + table[out, LENGTH]]
    for i in range(before if op == Op.PUT else 0, len(own)):
        own[i] = UNSET if op == Op.PUT else stamp or SET_BEFORE
        if op == Op.SET and marks[table[index, START] + i] == UNSET:
            own[i] = UNSET
    if op != Op.PUT:
        return len(own)
    for number in memory[_all_of(table, index)]:
        own[_place(number, len(own))] = stamp or SET_BEFORE
    return table[index, LENGTH]


@subroutine
def _holds(op: int, table: Array, memory: Array, marks: Array, register: int) -> bool:
    holds = table[register, LENGTH] > 0
    for i in range(table[register, START], table[register, START] + table[register, LENGTH]):
        holds &= abs(memory[i]) > 0 if op == Op.REQUIRE else marks[i] != UNSET
    return holds


@inlined
def _step(line: Array, table: Array, memory: Array, marks: Array, mode: int) -> int:
    op, out, a, b, c = line[0], line[1], line[2], line[3], line[4]
    if op >= Op.REQUIRE:
        return Ending.DONE.value if _holds(op, table, memory, marks, a) else Ending.STOPPED.value
    length = _length_of(op, table, memory, out, a, b, c)
    if length < 0:
        return Ending.STOPPED.value
    ending = _resize(table, memory, marks, out, length)
    if ending:
        return ending
    if op <= LAST_BY_VALUE:
        for spare in range(-SPARES, -1 if mode == Mode.CHECK else -SPARES):
            ending = _resize(table, memory, marks, spare, length)
            if ending:
                return ending
        first = _recycled(table, memory, a, out, -2)
        second = first if b == a else _recycled(table, memory, b, out, -3)
        third = first if c == a else _recycled(table, memory, c, out, -4)
        apply(op, memory[_all_of(table, out)], memory[first], memory[second], memory[third])
    elif op == Op.TAKE:
        if not _take(table, memory, marks, out, a, b):
            return Ending.STOPPED.value
    elif op == Op.NOISE:
        values = memory[_all_of(table, out)]
        start = table[a, START] + table[a, LONGEST] * table[a, WIDTH]
        _copy(values, memory[start : start + len(values)] if mode != Mode.CHECK else memory[:1])
        table[a, LONGEST] += length
    else:
        _on_vectors(op, table, memory, out, a, b)
    return Ending.DONE.value


@subroutine
def _run(
    code: Array, table: Array, memory: Array, marks: Array, writes: Array, mode: int, most: int
) -> tuple[int, int, int]:
    at = work = 0
    while at < len(code):
        line = code[at]
        op, out = line[0], line[1]
        work += READING
        if work > most:
            return Ending.OUT_OF_WORK.value, at, work
        if op == Op.REPEAT:
            at = line[5]
            continue
        if op == Op.NEXT:
            memory[table[out, START]] += 1
            at = at + 1 if memory[table[out, START]] <= memory[table[line[2], START]] else line[5]
            continue
        before = table[out, LENGTH]
        ending = _step(line, table, memory, marks, mode)
        if ending:
            return ending, at, work
        if mode == Mode.CHECK:
            count = _mark(line, table, memory, marks, before)
            writes[at] += count
            reads_all = (op != Op.TAKE) & (op != Op.LENGTH) & (op != Op.SHAPE)
            work += max(count, table[line[2], LENGTH] * reads_all)
        elif mode == Mode.WATCH and line[5]:
            for value in memory[_all_of(table, line[3])]:
                if not math.isfinite(value):
                    return Ending.STOPPED.value, at, work
        at += 1
    return Ending.DONE.value, at, work


@kernel
def run(
    code: Array, table: Array, memory: Array, marks: Array, writes: Array, mode: int, most: int
) -> tuple[int, int, int]:
    """How it ended, at which line, and after how much work, which may be `most`.

    Only a check has `marks` beside its memory, and counts the values that each line `writes`.
    Its memory starts with a NaN, which stands in for all noise.
    """
    return _run(code, table, memory, marks, writes, mode, most)
