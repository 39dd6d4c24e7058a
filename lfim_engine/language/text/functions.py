"""The operators and functions of models, with the shapes that they take and give.

An undefined value is NaN, and stays so in all that depends on it, even through a comparison or a
sort. That is how a data set fails.
"""

import ast
import operator
from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError
from lfim_engine.language import features
from lfim_engine.language.text.graph import Dataflow, Value, check_length, common_length
from lfim_engine.language.text.machine.assembly import choose

BAD_SHARES = "In quantile(x, p), p must be fixed numbers from 0 to 1."
BAD_LAGS = "In acf(x, lag), lag must be fixed whole numbers, from 0 to one less than x's length."
BAD_TIMES = "In rep(x, times), times must be one fixed whole number, 1 or more."


def _truth(test: Callable[..., Array], a: Array, b: Array | float = 0.0) -> Array:
    return np.where(np.isnan(np.maximum(a, b)), np.nan, test(a, b))


def _power(x: Array, exponent: Array) -> Array:
    """NumPy's general power takes three times as long as a square."""
    return x * x if np.ndim(exponent) == 0 and exponent == 2 else x**exponent


OPERATORS: dict[type, tuple[str, Callable[..., Array]]] = {
    ast.Add: ("+", operator.add),
    ast.Sub: ("-", operator.sub),
    ast.Mult: ("*", operator.mul),
    ast.Div: ("/", operator.truediv),
    ast.Pow: ("^", _power),
    ast.UAdd: ("+", operator.pos),
    ast.USub: ("-", operator.neg),
    ast.Lt: ("<", partial(_truth, np.less)),
    ast.LtE: ("<=", partial(_truth, np.less_equal)),
    ast.Gt: (">", partial(_truth, np.greater)),
    ast.GtE: (">=", partial(_truth, np.greater_equal)),
    ast.Eq: ("==", partial(_truth, np.equal)),
    ast.NotEq: ("!=", partial(_truth, np.not_equal)),
    ast.And: ("and", partial(_truth, np.logical_and)),
    ast.Or: ("or", partial(_truth, np.logical_or)),
    ast.Not: ("not", partial(_truth, np.equal)),
}
# The operators that give 0 or 1.
TESTS = ("<", "<=", ">", ">=", "==", "!=", "and", "or", "not")


def _clamp(x: Array, low: Array, high: Array) -> Array:
    return np.minimum(np.maximum(x, choose(low <= high, low, np.nan)), high)


def _round(x: Array, digits: Array | float = 0.0) -> Array:
    unit = 10.0 ** np.rint(digits)
    return np.rint(x * unit) / unit


def _sort(x: Array) -> Array:
    ordered = np.array(x.T, order="C")  # rows sort faster than columns
    ordered.sort()
    ordered[np.isnan(ordered[:, -1])] = np.nan
    return ordered.T


def _quantile(x: Array, shares: Array | float = 0.5) -> Array:
    """R's default, type 7."""
    ordered = _sort(x)
    exact = np.ravel(shares) * (len(x) - 1)
    low, high = ordered[np.floor(exact).astype(int)], ordered[np.ceil(exact).astype(int)]
    return np.where(low == high, low, low + (exact % 1)[:, None] * (high - low))


def _centred(x: Array) -> Array:
    return x - x.mean(axis=0)


def _dot(x: Array, y: Array) -> Array:
    return np.einsum("ij,ij->j", x, y)


def _cor(x: Array, y: Array) -> Array:
    x, y = _centred(x), _centred(y)
    return _dot(x, y) / np.sqrt(_dot(x, x)) / np.sqrt(_dot(y, y))


def _acf(x: Array, lags: Array) -> Array:
    x = _centred(x)
    products = [_dot(x[lag:], x[: len(x) - lag]) for lag in np.ravel(lags).astype(int)]
    return np.array(products) / _dot(x, x)


def _elementwise(
    function: Callable[..., Array], graph: Dataflow, name: str, *values: Value
) -> Value:
    return graph.apply(function, values, common_length(values), name)


def _reduction(function: Callable[..., Any], graph: Dataflow, name: str, x: Value) -> Value:
    return x if x.length == 1 else graph.apply(function, [x], 1, name, work=x.length)


def _of_several(function: Callable[..., Any], graph: Dataflow, name: str, *vectors: Value) -> Value:
    """A reduction that single numbers do not have."""
    for each in vectors:
        _check_vector(name, each)
    return graph.apply(function, vectors, 1, name, work=common_length(vectors))


def _rearrangement(function: Callable[..., Array], graph: Dataflow, name: str, x: Value) -> Value:
    return x if x.length == 1 else graph.apply(function, [x], x.length, name)


def _extreme(function: np.ufunc, graph: Dataflow, name: str, *values: Value) -> Value:
    if len(values) == 1:
        return _reduction(function.reduce, graph, name, values[0])
    return reduce(partial(_elementwise, function, graph, name), values)


def _differences(graph: Dataflow, name: str, x: Value) -> Value:
    _check_vector(name, x)
    return graph.apply(_DIFF, [x], x.length - 1, name)


def _quantiles(graph: Dataflow, name: str, x: Value, shares: Value) -> Value:
    _check_vector(name, x)
    graph.spend(values=shares.length)
    if shares.known is None or not np.all((shares.known >= 0) & (shares.known <= 1)):
        raise InputError(BAD_SHARES)
    return graph.apply(_quantile, [x, shares], shares.length, name, work=x.length + shares.length)


def _autocorrelations(graph: Dataflow, name: str, x: Value, lags: Value) -> Value:
    _check_vector(name, x)
    graph.spend(values=lags.length)
    if lags.known is None or np.any(lags.known != np.clip(np.floor(lags.known), 0, x.length - 1)):
        raise InputError(BAD_LAGS)
    return graph.apply(_acf, [x, lags], lags.length, name, work=x.length * lags.length)


def _repeated(graph: Dataflow, name: str, x: Value, times: Value) -> Value:
    count = times_of(times.known)
    check_length(x.length * count)
    return graph.take(x, np.tile(np.arange(x.length), count))


def times_of(known: Array | None) -> int:
    if known is None or np.ndim(known) or not (known >= 1 and known % 1 == 0):
        raise InputError(BAD_TIMES)
    return int(known)


def _check_vector(name: str, x: Value) -> None:
    if x.length == 1:
        raise InputError(needs_a_vector(name))


def needs_a_vector(name: str) -> str:
    return f"{name} needs a vector, not one number. Draw one as x[1:n] ~ ...."


class Function(NamedTuple):
    """In `arguments`, one with ? may be left out, and ... stands for any number more."""

    arguments: str
    build: Callable[..., Value]  # from the graph, the function's name and its arguments

    def takes(self, count: int) -> bool:
        names = self.arguments.split(", ")
        needed = [name for name in names if name[-1] not in "?."]
        return count >= len(needed) and (count <= len(names) or names[-1] == "...")


_DIFF = partial(np.diff, axis=0)
# Their arguments, and formulas that serve the machine's registers too.
FORMULAS: dict[str, tuple[str, Callable[..., Any]]] = {
    **{name: ("x", function) for name, (function, _) in features.FUNCTIONS.items()},
    "floor": ("x", np.floor),
    "round": ("x, digits?", _round),
    "clamp": ("x, low, high", _clamp),
    "ifelse": ("condition, yes, no", choose),
}
ELEMENTWISE = {
    **{name: Function(a, partial(_elementwise, f)) for name, (a, f) in FORMULAS.items()},
    "min": Function("x, ...", partial(_extreme, np.minimum)),
    "max": Function("x, ...", partial(_extreme, np.maximum)),
}
OF_VECTORS = {
    "sum": Function("x", partial(_reduction, np.add.reduce)),
    "mean": Function("x", partial(_reduction, partial(np.mean, axis=0))),
    "var": Function("x", partial(_of_several, partial(np.var, axis=0, ddof=1))),
    "sd": Function("x", partial(_of_several, partial(np.std, axis=0, ddof=1))),
    "median": Function("x", partial(_reduction, _quantile)),
    "sort": Function("x", partial(_rearrangement, _sort)),
    "diff": Function("x", _differences),
    "cumsum": Function("x", partial(_rearrangement, partial(np.cumsum, axis=0))),
    "length": Function("x", lambda graph, _, x: graph.number(x.length)),
    "quantile": Function("x, p", _quantiles),
    "cor": Function("x, y", partial(_of_several, _cor)),
    "rep": Function("x, times", _repeated),
    "acf": Function("x, lag", _autocorrelations),
}
REDUCTIONS = ("sum", "mean", "var", "sd", "median", "quantile", "cor", "acf")
FUNCTIONS = ELEMENTWISE | OF_VECTORS | {"c": Function("x, ...", lambda g, _, *parts: g.join(parts))}


def pick(x: Array, index: Array) -> Array:
    """Elements by a random index, from 1. One that points at none gives NaN."""
    x, index = np.atleast_2d(x, index)
    is_valid = (index >= 1) & (index <= len(x)) & (index % 1 == 0)
    places = np.where(is_valid, index - 1, 0).astype(int)
    return np.where(is_valid, np.take_along_axis(x, places, axis=0), np.nan)


def wrong_count(name: str, arguments: str, given: Sequence[Any]) -> InputError:
    return InputError(f"Expected {name}({arguments}), but found {len(given)} argument(s).")
