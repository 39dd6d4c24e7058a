"""The machine's instructions, and those of them that work value by value."""

import math
from enum import IntEnum, auto
from typing import Any

import numpy as np
from llvmlite.binding import add_symbol
from numba import types
from numba.extending import get_cython_function_address

from lfim_engine.arrays import Array
from lfim_engine.compiled import inlined, kernel, subroutine
from lfim_engine.language.text.machine import counts

# SciPy's own, called by name so that the kernels that use it can be kept on disk.
add_symbol(
    "lfim_gammaincinv", get_cython_function_address("scipy.special.cython_special", "gammaincinv")
)
_gamma_quantile: Any = types.ExternalFunction(
    "lfim_gammaincinv", types.float64(types.float64, types.float64, types.intc)
)


class Op(IntEnum):
    """An instruction is one of these, a register for the result, and three for its operands."""

    ADD = auto()
    SUBTRACT = auto()
    MULTIPLY = auto()
    DIVIDE = auto()
    LESS = auto()
    AT_MOST = auto()
    EQUAL = auto()
    MIN = auto()
    MAX = auto()
    CHOOSE = auto()  # the second where the first is not 0, and otherwise the third
    POWER = auto()
    EXP = auto()
    EXPM1 = auto()
    LOG = auto()
    LOG1P = auto()
    SQRT = auto()
    ABS = auto()
    SIN = auto()
    COS = auto()
    TAN = auto()
    ARCTAN = auto()
    FLOOR = auto()
    RINT = auto()
    POISSON = auto()
    BINOMIAL = auto()
    DISCRETE_GAUSSIAN = auto()
    OR_LOG_GAMMA = auto()  # the first, or where it has no value, the log of a gamma quantile
    # The rest work on whole vectors, and only in loops.
    SET = auto()
    PUT = auto()  # the second, at the places that the first gives
    TAKE = auto()
    JOIN = auto()
    RANGE = auto()
    LENGTH = auto()
    SHAPE = auto()  # only the length that the operands have in common
    NOISE = auto()  # the next rows of a kind of noise, as many as the second operand has
    WITHIN = auto()  # the first, or no value where it breaks the second: low, high and is whole
    SUM = auto()
    CUMSUM = auto()
    SORT = auto()
    NEXT = auto()  # a counter steps up, or the loop ends if it has reached the first operand
    REPEAT = auto()
    REQUIRE = auto()  # that no value is 0 or undefined
    REQUIRE_SET = auto()  # that each element of a variable has a value


LAST_BY_VALUE = Op.OR_LOG_GAMMA


@inlined
def _truth(is_true: bool, a: float, b: float) -> float:
    return math.nan if math.isnan(a) | math.isnan(b) else 1.0 * is_true


@inlined
def apply(op: int, out: Array, a: Array, b: Array, c: Array) -> None:
    """An undefined value is NaN, and stays so in all that depends on it."""
    size = len(out)
    if op == Op.ADD:
        for i in range(size):
            out[i] = a[i] + b[i]
    elif op == Op.SUBTRACT:
        for i in range(size):
            out[i] = a[i] - b[i]
    elif op == Op.MULTIPLY:
        for i in range(size):
            out[i] = a[i] * b[i]
    elif op == Op.DIVIDE:
        for i in range(size):
            out[i] = a[i] / b[i]
    elif op == Op.LESS:
        for i in range(size):
            out[i] = _truth(a[i] < b[i], a[i], b[i])
    elif op == Op.AT_MOST:
        for i in range(size):
            out[i] = _truth(a[i] <= b[i], a[i], b[i])
    elif op == Op.EQUAL:
        for i in range(size):
            out[i] = _truth(a[i] == b[i], a[i], b[i])
    elif op == Op.CHOOSE:
        for i in range(size):
            yes, no = b[i], c[i]
            either = yes if a[i] != 0 else no
            out[i] = math.nan if math.isnan(a[i]) else either
    else:
        for i in range(size):
            out[i] = _of_values(op, a[i], b[i], c[i])


@subroutine
def _of_values(op: int, a: float, b: float, c: float) -> float:
    """Those that take far longer than it does to pick them."""
    if op == Op.MIN:
        return np.minimum(a, b)
    if op == Op.MAX:
        return np.maximum(a, b)
    if op == Op.POWER:
        return a**b
    if op == Op.EXP:
        return math.exp(a)
    if op == Op.EXPM1:
        return math.expm1(a)
    if op == Op.LOG:
        return math.log(a)
    if op == Op.LOG1P:
        return math.log1p(a)
    if op == Op.SQRT:
        return math.sqrt(a)
    if op == Op.ABS:
        return abs(a)
    if op == Op.SIN:
        return math.sin(a)
    if op == Op.COS:
        return math.cos(a)
    if op == Op.TAN:
        return math.tan(a)
    if op == Op.ARCTAN:
        return math.atan(a)
    if op == Op.FLOOR:
        return np.floor(a)
    if op == Op.RINT:
        return np.rint(a)
    if op == Op.POISSON:
        return counts.poisson(a, b)
    if op == Op.BINOMIAL:
        return counts.binomial(a, b, c)
    if op == Op.DISCRETE_GAUSSIAN:
        return counts.discrete_gaussian(a, b)
    return math.log(_gamma_quantile(b, c, 0)) if math.isnan(a) else a


@kernel
def _on_rows(op: int, out: Array, a: Array, b: Array, c: Array) -> None:
    apply(op, out, a, b, c)


def on_arrays(op: Op, *arrays: Array) -> Array:
    """One instruction by itself, on arrays that broadcast."""
    out = np.empty(np.broadcast(*arrays).shape)
    rows = [_as_row(np.asarray(each), out.shape) for each in arrays]
    _on_rows(int(op), out.reshape(-1), rows[0], rows[min(1, len(rows) - 1)], rows[-1])
    return out


def _as_row(values: Array, shape: tuple[int, ...]) -> Array:
    """Always of one type, so that the kernel is compiled once."""
    if values.shape == shape and values.dtype == float and values.flags.carray:
        return values.reshape(-1)
    return np.full(shape, values, dtype=float).reshape(-1)


@subroutine
def evaluate(code: Array, table: Array, count: int) -> None:
    """Instructions that all work value by value, on the first columns of a table of registers."""
    for line in range(len(code)):
        op, out, a, b, c = code[line, 0], code[line, 1], code[line, 2], code[line, 3], code[line, 4]
        apply(op, table[out, :count], table[a], table[b], table[c])
