"""Interval arithmetic. See Moore, Kearfott and Cloud, Introduction to Interval Analysis (2009).

Intervals are an array of three axes, of which the first holds the low and the high ends. Rounding
keeps the order of numbers, so the ends are not rounded outward, and a square's least value stays
exactly 0. The caller silences NumPy's warnings.
"""

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.language.features import FUNCTIONS

TINY = np.finfo(float).tiny
ANYTHING = np.array([-np.inf, np.inf])[:, None, None]


def plus(a: Array, b: Array) -> Array:
    total = a + b
    return unbounded_where(np.isnan(total), total)


def negated(a: Array) -> Array:
    return -a[::-1]


def minus(a: Array, b: Array) -> Array:
    return plus(a, negated(b))


def times(a: Array, b: Array) -> Array:
    products = (a[:, None] * b).reshape(4, *np.broadcast_shapes(a.shape, b.shape)[1:])
    signs = (np.sign(a)[:, None] * np.sign(b)).reshape(products.shape)
    products[signs == 0] = 0  # also where the other factor is infinite
    return _kept_off_zero(hull(products), hull(signs))


def reciprocal(a: Array) -> Array:
    inverse = np.where(a[::-1] == 0, ANYTHING, 1 / a[::-1])
    return unbounded_where((a[0] < 0) & (a[1] > 0), inverse)


def applied(name: str, a: Array) -> tuple[Array, Array]:
    """Intervals for a function and its derivative, over the part of `a` where it has a value."""
    function = FUNCTIONS[name][0]
    match name:
        case "abs":
            return _magnitude(a), np.where([a[0] >= 0, a[1] > 0], 1.0, -1.0)
        case "sin":
            return _wave(a, "sin"), _wave(a, "cos")
        case "cos":
            return _wave(a, "cos"), negated(_wave(a, "sin"))
        case "sqrt":
            return raised(a, 0.5), raised(a, -0.5) / 2
        case "log":
            return function(a.clip(0)), reciprocal(a.clip(0))
        case "logit":
            inside = a.clip(0, 1)
            return function(inside), reciprocal(times(inside, 1 - inside[::-1]))
    result = function(a)
    result[1] = result[1].clip(TINY)  # underflow must not pass for a true zero
    return result, result if name == "exp" else times(result, function(negated(a)))


def _wave(a: Array, name: str) -> Array:
    ends = hull(FUNCTIONS[name][0](a))
    turns = a / (2 * np.pi) - (name == "sin") / 4  # crests are at whole turns
    has_crest = np.floor(turns[1]) >= turns[0]
    has_trough = np.floor(turns[1] - 0.5) >= turns[0] - 0.5
    return np.array([np.where(has_trough, -1, ends[0]), np.where(has_crest, 1, ends[1])])


def raised(a: Array, power: float) -> Array:
    if power < 0:
        return reciprocal(raised(a, -power))
    base = a.clip(0) if power % 1 else a if power % 2 else _magnitude(a)
    return _kept_off_zero(base**power, base)


def holds_zero(a: Array) -> Array:
    return (a[0] <= 0) & (a[1] >= 0)


def _magnitude(a: Array) -> Array:
    return np.array([np.maximum(a[0], -a[1]).clip(0), np.abs(a).max(axis=0)])


def _kept_off_zero(a: Array, signs: Array) -> Array:
    """An end that underflowed toward the inside of its interval is put back outside zero."""
    low = np.where(signs[0] < 0, np.minimum(a[0], -TINY), a[0])
    high = np.where(signs[1] > 0, np.maximum(a[1], TINY), a[1])
    return np.array([low, high])


def hull(values: Array) -> Array:
    return np.array([values.min(axis=0), values.max(axis=0)])


def unbounded_where(is_unknown: Array, a: Array) -> Array:
    return np.where(is_unknown, ANYTHING, a)
