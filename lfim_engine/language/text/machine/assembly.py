"""Writing the machine's code. Arithmetic on a register adds the instructions that do it.

So a formula that was written for NumPy's arrays, as each distribution is, also writes its own code.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from scipy import special

from lfim_engine.arrays import Array
from lfim_engine.language.text.machine.arithmetic import Op, on_arrays

# From the check that an instruction has stopped, it words the cause, or raises that itself.
Complaint = Callable[[Any], Any]


class Register(NDArrayOperatorsMixin):
    """A vector. One that `is_known` follows from constants and data, and is kept only once."""

    __hash__ = object.__hash__

    def __init__(self, code: "Assembly", is_known: bool) -> None:
        self.code = code
        self.is_known = is_known
        self.number = len(code.registers)
        code.registers.append(self)

    def __array_ufunc__(self, ufunc: Any, method: Any, *inputs: Any, **_: Any) -> Any:
        return _UFUNCS[ufunc](*inputs)

    def __getitem__(self, index: Any) -> "Register":
        """From 1."""
        return self.code.emit(Op.TAKE, self, index)

    @property
    def length(self) -> "Register":
        return self.code.emit(Op.LENGTH, self, is_known=True)


def operation(op: Op, *operands: Any) -> Any:
    """Its result on arrays, or its code if an operand is a register."""
    for each in operands:
        if isinstance(each, Register):
            return each.code.emit(op, *operands)
    return on_arrays(op, *operands)


choose = partial(operation, Op.CHOOSE)


def _power(x: Any, exponent: Any) -> Any:
    is_square = isinstance(x, Register) and x.code.constant_in(exponent) == 2
    return x * x if is_square else operation(Op.POWER, x, exponent)


_SAME = {
    np.add: Op.ADD, np.subtract: Op.SUBTRACT, np.multiply: Op.MULTIPLY, np.divide: Op.DIVIDE,
    np.less: Op.LESS, np.less_equal: Op.AT_MOST, np.equal: Op.EQUAL, np.minimum: Op.MIN,
    np.maximum: Op.MAX, np.exp: Op.EXP, np.expm1: Op.EXPM1, np.log: Op.LOG, np.log1p: Op.LOG1P,
    np.sqrt: Op.SQRT, np.absolute: Op.ABS, np.sin: Op.SIN, np.cos: Op.COS, np.tan: Op.TAN,
    np.arctan: Op.ARCTAN, np.floor: Op.FLOOR, np.rint: Op.RINT,
}  # fmt: skip
_UFUNCS: dict[Any, Callable[..., Any]] = {
    **{ufunc: partial(operation, op) for ufunc, op in _SAME.items()},
    np.power: _power,
    np.positive: lambda x: x * 1,
    np.negative: lambda x: x * -1,
    np.greater: lambda a, b: operation(Op.LESS, b, a),
    np.greater_equal: lambda a, b: operation(Op.AT_MOST, b, a),
    np.not_equal: lambda a, b: 1 - (a == b),
    np.logical_and: lambda a, b: (a != 0) * (b != 0),
    np.logical_or: lambda a, b: 1 - (a == 0) * (b == 0),
    np.logical_not: lambda x: x == 0,
    np.hypot: lambda a, b: np.sqrt(a * a + b * b),
    special.expit: lambda x: 1 / (1 + np.exp(-x)),
    special.logit: lambda x: np.log(x / (1 - x)),
    special.exprel: lambda x: choose(x, np.expm1(x) / x, 1),
}


@dataclass(eq=False)
class Instruction:
    op: Op
    out: Register
    operands: Sequence[Register]
    at: int  # its place in the text
    stamp: int = 0  # of the assignment that it makes
    complaint: Complaint | None = None


class Origin(NamedTuple):
    """The operation of the text that a register is the result of."""

    label: str
    at: int
    arguments: Sequence[Register]


class Assembly:
    """Only `SET`, `PUT` and `NEXT` write to a register that another instruction has."""

    def __init__(self) -> None:
        self.registers: list[Register] = []
        self.instructions: list[Instruction] = []
        self.constants: dict[int, Array] = {}  # like `origins`, by a register's number
        self.origins: dict[int, Origin] = {}
        self.at = 0
        self.nothing = self.constant([])

    def constant(self, numbers: Any) -> Register:
        register = Register(self, is_known=True)
        self.constants[register.number] = np.ravel(numbers).astype(float)
        return register

    def constant_in(self, value: Any) -> float | None:
        """If it is one fixed number."""
        numbers: Any = (
            self.constants.get(value.number, []) if isinstance(value, Register) else [value]
        )
        return numbers[0] if len(numbers) == 1 else None

    def emit(self, op: Op, *operands: Any, is_known: bool | None = None) -> Register:
        registers = self._registers(operands)
        if is_known is None:
            is_known = all(each.is_known for each in registers)
        return self.write(op, Register(self, is_known), *registers)

    def write(self, op: Op, out: Register, *operands: Any, stamp: int = 0) -> Register:
        self.instructions.append(Instruction(op, out, self._registers(operands), self.at, stamp))
        return out

    def if_stopped(self, complaint: Complaint) -> None:
        """Of the last instruction."""
        self.instructions[-1].complaint = complaint

    def require(self, test: Register, message: str) -> None:
        self.emit(Op.REQUIRE, test)
        self.if_stopped(lambda _: message)

    def variable(self, value: Any, is_known: bool) -> Register:
        """A copy, which can be changed."""
        return self.emit(Op.SET, value, is_known=is_known)

    @contextmanager
    def counting(self, first: Any, last: Any) -> Iterator[Register]:
        """A block that runs for each whole number between two."""
        counter, end = self.variable(first - 1, True), self.variable(last, True)
        self.write(Op.NEXT, counter, end)
        yield counter
        self.write(Op.REPEAT, counter)

    def needed_for(self, outputs: Iterable[Register]) -> tuple[list[Instruction], set[int]]:
        """The instructions that lead to them, and the registers that those use. A loop's counter
        is needed if anything within it is.
        """
        writers: dict[int, list[Instruction]] = {}
        counters: dict[Instruction, list[Register]] = {}
        open_loops: list[Register] = []
        for each in self.instructions:
            writers.setdefault(each.out.number, []).append(each)
            counters[each] = open_loops
            if each.op in (Op.NEXT, Op.REPEAT):
                open_loops = [*open_loops, each.out] if each.op == Op.NEXT else open_loops[:-1]
        needed: set[int] = set()
        waiting = list(outputs)
        while waiting:
            if (number := waiting.pop().number) not in needed:
                needed.add(number)
                for each in writers.get(number, ()):
                    waiting += [*each.operands, *counters[each]]
        return [each for each in self.instructions if each.out.number in needed], needed

    def _registers(self, operands: Iterable[Any]) -> list[Register]:
        return [each if isinstance(each, Register) else self.constant(each) for each in operands]


def encoded(instructions: Sequence[Instruction]) -> Array:
    """A row for each: its kind, its four registers, and its stamp or the line that it jumps to."""
    rows = np.zeros((len(instructions), 6), dtype=np.int64)
    starts = []
    for line, each in enumerate(instructions):
        operands = [*each.operands] or [each.out]
        operands += operands[:1] * (3 - len(operands))
        rows[line] = [each.op, each.out.number, *(o.number for o in operands), each.stamp]
        if each.op == Op.NEXT:
            starts.append(line)
        elif each.op == Op.REPEAT:
            rows[line, -1] = start = starts.pop()
            rows[start, -1] = line + 1
    return rows
