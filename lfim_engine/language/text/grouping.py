"""Functions that give a value for each level of a factor, as mean(y, by = group) does."""

from collections.abc import Callable
from functools import partial

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, listed, quoted
from lfim_engine.language.labels import Factor
from lfim_engine.language.text.graph import Dataflow, Value


def _sums(ordered: Array, sizes: Array) -> Array:
    return np.add.reduceat(ordered, np.cumsum(sizes) - sizes)


def _means(ordered: Array, sizes: Array) -> Array:
    return _sums(ordered, sizes) / sizes[:, None]


def _variances(ordered: Array, sizes: Array) -> Array:
    gaps = ordered - np.repeat(_means(ordered, sizes), sizes, axis=0)
    return _sums(gaps * gaps, sizes) / (sizes[:, None] - 1)


def _deviations(ordered: Array, sizes: Array) -> Array:
    return np.sqrt(_variances(ordered, sizes))


def _medians(ordered: Array, sizes: Array) -> Array:
    return np.array([np.median(part, axis=0) for part in np.split(ordered, np.cumsum(sizes)[:-1])])


# Each takes the rows in order of their levels, and the number in each level.
BY_LEVEL: dict[str, Callable[..., Array]] = {
    "sum": _sums,
    "mean": _means,
    "var": _variances,
    "sd": _deviations,
    "median": _medians,
}


def by_level(graph: Dataflow, name: str, x: Value, factor: Factor) -> Value:
    if name not in BY_LEVEL:
        raise InputError(f"Only {listed(BY_LEVEL)} take by =, and not {name}.")
    if x.length != len(factor.codes) or x.length == 1:
        raise InputError(
            f"{name} needs a value for each of the {len(factor.codes):,} rows of {factor.name}, "
            f"not {x.length:,}."
        )
    if name in ("var", "sd") and factor.sizes.min() == 1:
        alone = quoted(factor.levels[factor.sizes.argmin()])
        raise InputError(f"The level {alone} of {factor.name} has one row, and so no {name}.")
    ordered = graph.take(x, np.argsort(factor.codes, kind="stable"))
    function = partial(BY_LEVEL[name], sizes=factor.sizes)
    return graph.apply(function, [ordered], len(factor.levels), f"{name} by", work=x.length)
