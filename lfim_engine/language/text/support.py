"""The values that a model can produce at all, whatever θ is, by interval arithmetic on its graph.

The bounds may be too wide, and are never too narrow. So a value outside them is impossible, and
one that is merely rare lies inside.
"""

import operator
from collections.abc import Callable, Mapping, Sequence
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.language.features import FUNCTIONS
from lfim_engine.language.interval_arithmetic import (
    ANYTHING,
    applied,
    minus,
    negated,
    plus,
    reciprocal,
    times,
)
from lfim_engine.language.text.functions import TESTS
from lfim_engine.language.text.graph import SOURCES, THETA, Block, Dataflow, Support, Value


class _Rule(NamedTuple):
    """A step's ends from its inputs' intervals, and whether it is whole from whether they are."""

    ends: Callable[..., Any]
    is_whole: Callable[..., Any] = lambda *_: False


def _always(*_: Array) -> bool:
    return True


def _if_all_are(*are_whole: Array) -> Array:
    return reduce(operator.and_, are_whole)


def _if_the_vector_is(is_whole: Array, *_: Array) -> Any:
    return is_whole.all()


def _any_element(x: Array, *_: Array) -> tuple[float, float]:
    return x[0].min(), x[1].max()


def _extreme(function: np.ufunc) -> _Rule:
    """Of one vector, or of two values."""
    return _Rule(
        lambda x, y=None: _any_element(x) if y is None else function(x, y),
        lambda x, y=None: x.all() if y is None else x & y,
    )


def _function(name: str, x: Array) -> Array:
    return applied(name, x)[0]


def _round(x: Array, digits: Array | None = None) -> Any:
    return (np.floor(x[0]), np.ceil(x[1])) if digits is None else ANYTHING


# By a step's label. Any other step can give any number.
_RULES = {
    "+": _Rule(lambda *terms: reduce(plus, terms), _if_all_are),
    "-": _Rule(lambda x, y=None: negated(x) if y is None else minus(x, y), _if_all_are),
    "*": _Rule(times, _if_all_are),
    "/": _Rule(lambda x, y: times(x, reciprocal(y))),
    **{name: _Rule(partial(_function, name)) for name in FUNCTIONS},
    "abs": _Rule(partial(_function, "abs"), _if_all_are),
    "min": _extreme(np.minimum),
    "max": _extreme(np.maximum),
    "clamp": _Rule(np.clip, _if_all_are),
    "ifelse": _Rule(
        lambda _, x, y: (np.minimum(x[0], y[0]), np.maximum(x[1], y[1])), lambda _, x, y: x & y
    ),
    "floor": _Rule(np.floor, _always),
    "round": _Rule(_round, lambda _, digits=None: digits is None),
    "sort": _Rule(_any_element, _if_the_vector_is),
    "The index": _Rule(_any_element, _if_the_vector_is),
    "sum": _Rule(partial(np.sum, axis=1), _if_the_vector_is),
    "mean": _Rule(partial(np.mean, axis=1)),
    "cumsum": _Rule(partial(np.cumsum, axis=1), _if_the_vector_is),
    "uniform": _Rule(lambda low, high, *_: (low[0], high[1])),
    "pareto": _Rule(lambda minimum, *_: (minimum[0].clip(0), np.inf)),
    "binomial": _Rule(lambda n, *_: (0, n[1]), _always),
    "multinomial": _Rule(lambda _, n, *__: (0, n[1]), _always),
    "beta": _Rule(lambda *_: (0, 1)),
    **dict.fromkeys(("bernoulli", *TESTS), _Rule(lambda *_: (0, 1), _always)),
    **dict.fromkeys(
        ("lognormal", "exponential", "gamma", "weibull"), _Rule(lambda *_: (0, np.inf))
    ),
    **dict.fromkeys(
        ("poisson", "neg_binomial", "neg_binomial_2"), _Rule(lambda *_: (0, np.inf), _always)
    ),
    **dict.fromkeys(
        ("discrete_laplace", "discrete_gaussian"), _Rule(lambda *_: ANYTHING, lambda mu, *_: mu)
    ),
}


def supports_of(
    graph: Dataflow, outputs: Sequence[Value], parameters: Sequence[Support]
) -> list[Support]:
    found: dict[int, Support] = {}
    with np.errstate(all="ignore"):
        for slot in _needed(graph, outputs):
            support = _support(graph, slot, found, parameters)
            found[slot] = filled(support, graph.values[slot].length)
    return [found[each.slot] for each in outputs]


def _needed(graph: Dataflow, outputs: Sequence[Value]) -> list[int]:
    """In order. A normal draw can be anything, so its arguments are not needed."""
    needed = {each.slot for each in outputs}
    for slot in reversed(range(len(SOURCES), len(graph.steps))):
        step = graph.steps[slot]
        if slot in needed and (step.label in _RULES or not step.label):
            needed.update(each for each in step.inputs if each >= len(SOURCES))
    return sorted(needed)


def _support(
    graph: Dataflow, slot: int, found: Mapping[int, Support], parameters: Sequence[Support]
) -> Support:
    step, known = graph.steps[slot], graph.values[slot].known
    if step.function is None:
        return Support(known, known, known % 1 == 0)
    if step.inputs[0] < len(SOURCES):
        return step.function(parameters) if SOURCES[step.inputs[0]] == THETA else Support()
    if step.label and step.label not in _RULES:
        return Support()
    inputs = [found[each] for each in step.inputs]
    if isinstance(step.function, Block):
        return step.function.support(inputs)
    if step.label:
        return by_rule(step.label, inputs)
    # A step without a label only moves elements about.
    return Support(*(step.function(*fields) for fields in zip(*inputs, strict=True)))


def by_rule(label: str, inputs: Sequence[Support]) -> Support:
    if (rule := _RULES.get(label)) is None:
        return Support()
    low, high = rule.ends(*(np.array([each.low, each.high], dtype=float) for each in inputs))
    return Support(low, high, rule.is_whole(*(each.is_whole for each in inputs)))


def filled(support: Support, length: int) -> Support:
    """With a row for each element. An undefined bound is no bound."""
    low = np.where(np.isnan(support.low), -np.inf, support.low)
    high = np.where(np.isnan(support.high), np.inf, support.high)
    fields = (low, high, np.asarray(support.is_whole, dtype=bool))
    return Support(*(np.broadcast_to(field, (length, 1)) for field in fields))
