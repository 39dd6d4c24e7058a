"""A vector of signed 16-bit lanes for compiled kernels, one replicate to a lane.

Numba's loop vectoriser gives up on short inner loops, so these operations are written as LLVM
vector instructions, which LLVM then fits to whatever registers the processor has.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.extending import lower_builtin, models, register_model, type_callable

# Its own annotations describe the typing function, not the call.
intrinsic: Callable[..., Any] = extending.intrinsic

LANES = 32
_VECTOR = ir.VectorType(ir.IntType(16), LANES)
_WORDS = ir.VectorType(ir.IntType(64), LANES // 4)
WORDS = LANES // 4

# SplitMix64 (Steele, Lea and Flood, 2014): its n-th output is a hash of key + n·GAMMA, so no state
# is needed.
GAMMA = 0x9E3779B97F4A7C15
_MIX = ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1))


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_lanes = _Lanes()


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _operator(function: Callable[..., Any], instruction: Callable[[Any, Any, Any], Any]) -> None:
    type_callable(function)(lambda _: lambda a, b: _lanes if a == b == _lanes else None)
    lower_builtin(function, _Lanes, _Lanes)(
        lambda _, builder, __, values: instruction(builder, *values)
    )


def _comparison(symbol: str) -> Callable[[Any, Any, Any], Any]:
    """All ones, that is −1, in the lanes where the signed comparison holds, and 0 elsewhere."""
    return lambda builder, a, b: builder.sext(builder.icmp_signed(symbol, a, b), _VECTOR)


for _function, _instruction in {
    operator.add: ir.IRBuilder.add,
    operator.sub: ir.IRBuilder.sub,
    operator.and_: ir.IRBuilder.and_,
    operator.or_: ir.IRBuilder.or_,
    operator.xor: ir.IRBuilder.xor,
    operator.rshift: ir.IRBuilder.lshr,
    operator.gt: _comparison(">"),
}.items():
    _operator(_function, _instruction)


def _splat(builder: Any, value: Any, vector: Any) -> Any:
    first = builder.insert_element(vector(ir.Undefined), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), vector.count)(None))


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    row = context.cast(builder, values[1], signature.args[1], types.int64)
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [row])


def _mixed(builder: Any, value: Any, constant: Callable[[int], Any]) -> Any:
    for shift, factor in _MIX:
        value = builder.mul(
            builder.xor(value, builder.lshr(value, constant(shift))), constant(factor)
        )
    return value


@intrinsic
def every(_: Any, value: Any) -> Any:
    """One value in every lane."""
    return _lanes(value), lambda context, builder, _, values: _splat(
        builder, context.cast(builder, values[0], value, types.int16), _VECTOR
    )


@intrinsic
def load(_: Any, array: Any, row: Any) -> Any:
    """A row of a C-ordered (rows, LANES) array of int16."""
    return _lanes(array, row), lambda *call: call[1].load(_address(*call), align=2)


@intrinsic
def store(_: Any, array: Any, row: Any, value: Any) -> Any:
    def generate(*call: Any) -> None:
        call[1].store(call[3][2], _address(*call), align=2)

    return types.void(array, row, value), generate


@intrinsic
def equal(_: Any, a: Any, b: Any) -> Any:
    return _lanes(a, b), lambda _, builder, __, values: _comparison("==")(builder, *values)


@intrinsic
def least(_: Any, a: Any, b: Any) -> Any:
    """The smaller in each lane, read without sign."""
    return _lanes(a, b), lambda _, builder, __, values: builder.select(
        builder.icmp_unsigned("<", *values), *values
    )


@intrinsic
def any_lane(_: Any, value: Any) -> Any:
    """Whether any lane is not zero."""

    def generate(_: Any, builder: Any, __: Any, values: Any) -> Any:
        bits = builder.bitcast(
            builder.icmp_signed("!=", values[0], _VECTOR(None)), ir.IntType(LANES)
        )
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(value), generate


@intrinsic
def random_word(_: Any, key: Any, counter: Any) -> Any:
    """Output number `counter` of the stream `key`: 64 random bits."""

    def generate(_: Any, builder: Any, __: Any, values: Any) -> Any:
        word = ir.IntType(64)
        return _mixed(builder, builder.add(values[0], builder.mul(values[1], word(GAMMA))), word)

    return types.uint64(types.uint64, types.int64), generate


@intrinsic
def random_lanes(_: Any, key: Any, counter: Any) -> Any:
    """Vector number `counter` of the stream `key`: 16 random bits in each lane."""

    def generate(_: Any, builder: Any, __: Any, values: Any) -> Any:
        first = builder.add(
            values[0], builder.mul(values[1], ir.IntType(64)(WORDS * GAMMA % 2**64))
        )
        states = builder.add(
            _splat(builder, first, _WORDS), _WORDS([k * GAMMA % 2**64 for k in range(WORDS)])
        )
        return builder.bitcast(
            _mixed(builder, states, lambda value: _WORDS([value] * WORDS)), _VECTOR
        )

    return _lanes(types.uint64, types.int64), generate
