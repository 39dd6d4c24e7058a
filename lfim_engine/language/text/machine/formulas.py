"""The language's functions and draws, on the machine's registers."""

import ast
from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import Any

import numpy as np

from lfim_engine.language.text.distributions.catalogue import BAD_MULTINOMIAL, DISTRIBUTIONS
from lfim_engine.language.text.distributions.transforms import SUM_TOLERANCE, binomial
from lfim_engine.language.text.functions import (
    BAD_LAGS,
    BAD_SHARES,
    BAD_TIMES,
    FORMULAS,
    needs_a_vector,
)
from lfim_engine.language.text.machine.arithmetic import Op
from lfim_engine.language.text.machine.assembly import Register, choose, operation

SIGNS: dict[type, Any] = {
    ast.Add: np.add, ast.Sub: np.subtract, ast.Mult: np.multiply, ast.Div: np.divide,
    ast.Pow: np.power, ast.UAdd: np.positive, ast.USub: np.negative, ast.Lt: np.less,
    ast.LtE: np.less_equal, ast.Gt: np.greater, ast.GtE: np.greater_equal, ast.Eq: np.equal,
    ast.NotEq: np.not_equal, ast.And: np.logical_and, ast.Or: np.logical_or,
    ast.Not: np.logical_not,
}  # fmt: skip

_sum, _sort, _range = (partial(operation, op) for op in (Op.SUM, Op.SORT, Op.RANGE))


def joined(*parts: Register) -> Register:
    return reduce(partial(operation, Op.JOIN), parts)


def _vector(name: str, x: Register) -> Register:
    x.code.require(x.length > 1, needs_a_vector(name))
    return x


def _fixed(x: Any, holds: Any, message: str) -> None:
    x.code.require(holds if x.is_known else x.code.constant(0), message)


def _mean(x: Any) -> Any:
    return _sum(x) / x.length


def _centred(x: Any) -> Any:
    return x - _mean(x)


def _variance(name: str, x: Register) -> Any:
    return _sum(_centred(_vector(name, x)) ** 2) / (x.length - 1)


def _extreme(function: np.ufunc, x: Register, *others: Register) -> Any:
    if others:
        return reduce(function, others, x)
    return _sort(x)[1 if function is np.minimum else x.length]


def _differences(x: Register) -> Any:
    return _vector("diff", x)[_range(2, x.length)] - x[_range(1, x.length - 1)]


def _quantile(x: Register, shares: Any) -> Any:
    ordered, exact = _sort(x), shares * (x.length - 1) + 1
    low, high = ordered[np.floor(exact)], ordered[-np.floor(-exact)]
    return choose(low == high, low, low + (exact - np.floor(exact)) * (high - low))


def _quantiles(x: Register, shares: Any) -> Any:
    _fixed(shares, (shares >= 0) * (shares <= 1), BAD_SHARES)
    return _quantile(_vector("quantile", x), shares)


def _correlation(x: Any, y: Any) -> Any:
    x, y = _centred(_vector("cor", x)), _centred(_vector("cor", y))
    return _sum(x * y) / np.sqrt(_sum(x * x)) / np.sqrt(_sum(y * y))


def _autocorrelations(x: Any, lags: Any) -> Any:
    x, code = _centred(_vector("acf", x)), x.code
    _fixed(lags, (lags == np.floor(lags)) * (lags >= 0) * (lags < x.length), BAD_LAGS)
    products = code.variable(code.nothing, x.is_known)
    with code.counting(1, lags.length) as k:
        later, earlier = x[_range(1 + lags[k], x.length)], x[_range(1, x.length - lags[k])]
        code.write(Op.PUT, products, k, _sum(later * earlier))
    return products / _sum(x * x)


def _repeated(x: Register, times: Any) -> Register:
    _fixed(times, (times >= 1) * (times == np.floor(times)) * (times.length == 1), BAD_TIMES)
    places = _range(0, x.length * times - 1)
    return x[places - np.floor(places / x.length) * x.length + 1]


CALLS: dict[str, Callable[..., Any]] = {
    **{name: formula for name, (_, formula) in FORMULAS.items()},
    "min": partial(_extreme, np.minimum),
    "max": partial(_extreme, np.maximum),
    "sum": _sum,
    "mean": _mean,
    "var": partial(_variance, "var"),
    "sd": lambda x: np.sqrt(_variance("sd", x)),
    "median": lambda x: _quantile(x, 0.5),
    "sort": _sort,
    "diff": _differences,
    "cumsum": partial(operation, Op.CUMSUM),
    "length": lambda x: x.length,
    "quantile": _quantiles,
    "cor": _correlation,
    "rep": _repeated,
    "acf": _autocorrelations,
    "c": joined,
}


def drawn(name: str, arguments: Sequence[Register], noise: Sequence[Register]) -> Register:
    allowed = [_allowed(name, place, each) for place, each in enumerate(arguments)]
    transform: Any = _multinomial if name == "multinomial" else DISTRIBUTIONS[name].transform
    return transform(*allowed, *noise)


def _allowed(name: str, place: int, argument: Register) -> Register:
    """NaN where it is not. For one that is known, that is a fault."""
    code, distribution = argument.code, DISTRIBUTIONS[name]
    _, *rule = list(distribution.arguments.values())[place]
    within = code.emit(Op.WITHIN, argument, rule)
    if argument.is_known:
        code.emit(Op.REQUIRE, within == within)
        before = [None] * place
        code.if_stopped(lambda run: distribution.complaint(name, [*before, run.values(argument)]))
    return within


def _multinomial(chances: Any, trials: Any, z: Any) -> Register:
    code, count = z.code, chances.length
    code.require((count > 1) * (trials.length == 1), BAD_MULTINOMIAL)
    backwards = count + 1 - _range(1, count)
    rests = operation(Op.CUMSUM, chances[backwards])[backwards]
    shares = choose(chances, chances / rests, 0)
    left = code.variable(choose(abs(rests[1] - 1) < SUM_TOLERANCE, trials, np.nan), False)
    cells = code.variable(code.nothing, False)
    with code.counting(1, count) as k:
        cell = binomial(left, shares[k], z[k])
        code.write(Op.PUT, cells, k, cell)
        code.write(Op.SET, left, left - cell)
    return cells
