"""Bounds on a feature over whole boxes, by interval arithmetic."""

import ast

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.language.features import EXTREMES, Feature, constant_of, varies
from lfim_engine.language.interval_arithmetic import (
    TINY,
    applied,
    holds_zero,
    hull,
    minus,
    negated,
    plus,
    raised,
    reciprocal,
    times,
    unbounded_where,
)


def bounds(feature: Feature, boxes: Array) -> Array:
    """The least and the most that a feature can be in each box. `boxes` is (2, count, parameters).

    Where a parameter occurs twice the plain bounds are loose, and the mean value theorem tightens
    them. Along a parameter in which the feature is monotone, it is expanded at the box's end.
    """
    with np.errstate(all="ignore"):
        plain, slopes = _enclosed(feature.tree, boxes)
        rises, falls = slopes[0] >= 0, slopes[1] <= 0
        tighter = []
        for side in (0, 1):
            at = np.where(rises, boxes[side], np.where(falls, boxes[1 - side], boxes.mean(axis=0)))
            change = times(slopes, boxes - at)[side].sum(axis=1)
            value = feature(at) + change
            # A value can be zero by underflow, which only the plain bounds guard against.
            is_usable = np.isfinite(value) & ((value != 0) | (np.abs(plain[side, :, 0]) > TINY))
            tighter.append(np.where(is_usable, value, np.nan))
    return np.array([np.fmax(plain[0, :, 0], tighter[0]), np.fmin(plain[1, :, 0], tighter[1])])


def range_of(tree: ast.expr, limits: Array) -> tuple[float, float]:
    """The plain bounds in one box, whose ends may be infinite."""
    with np.errstate(all="ignore"):
        low, high = _enclosed(tree, limits[:, None])[0].ravel()
    return float(low), float(high)


def _enclosed(node: ast.expr, boxes: Array) -> tuple[Array, Array]:
    """Intervals for the value, (2, count, 1), and for its gradient, (2, count, parameters)."""
    match node:
        case ast.Constant(value=float(value)):
            return np.full((*boxes.shape[:2], 1), value), np.zeros(boxes.shape)
        case ast.Name(id=name):
            j = int(name[1:])
            slopes = np.zeros(boxes.shape)
            slopes[..., j] = 1
            return boxes[..., [j]], slopes
        case ast.UnaryOp(op=op, operand=operand):
            a, da = _enclosed(operand, boxes)
            return (negated(a), negated(da)) if isinstance(op, ast.USub) else (a, da)
        case ast.Call(func=ast.Name(id=name), args=arguments) if name in EXTREMES:
            values, gradients = zip(*(_enclosed(each, boxes) for each in arguments), strict=True)
            extreme = np.min if name == "min" else np.max
            return extreme(values, axis=0), hull(np.concatenate(gradients))
        case ast.Call(func=ast.Name(id=name), args=[argument]):
            a, da = _enclosed(argument, boxes)
            result, slope = applied(name, a)
            return result, times(slope, da)
    assert isinstance(node, ast.BinOp)
    a, da = _enclosed(node.left, boxes)
    b, db = _enclosed(node.right, boxes)
    match node.op:
        case ast.Add():
            return plus(a, b), plus(da, db)
        case ast.Sub():
            return minus(a, b), minus(da, db)
        case ast.Mult():
            return times(a, b), plus(times(b, da), times(a, db))
        case ast.Div():
            inverse = reciprocal(b)
            ratio = times(a, inverse)
            slopes = times(inverse, minus(da, times(ratio, db)))
            return ratio, unbounded_where(holds_zero(b), slopes)  # it jumps at a pole
    if not varies(node.right):
        power = constant_of(node.right)
        slope = np.sort(power * raised(a, power - 1), axis=0)
        return raised(a, power), unbounded_where(holds_zero(a) & (power < 0), times(slope, da))
    logarithm, inverse = applied("log", a)
    result = applied("exp", times(b, logarithm))[0]
    slopes = times(result, plus(times(db, logarithm), times(b, times(inverse, da))))
    return unbounded_where(a[0] < 0, result), unbounded_where(a[0] < 0, slopes)
