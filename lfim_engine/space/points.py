"""The parameter space, and values in it: by name (a θ), or in order (a point)."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from lfim_engine import limits
from lfim_engine.arrays import Array
from lfim_engine.errors import LONGEST_LIST, InputError, listed, quoted, real_number
from lfim_engine.space.box import Box

Theta: TypeAlias = Mapping[str, float]
Ranges: TypeAlias = Mapping[str, tuple[float, float]]
FIRST_FEW = 3


def checked_names(what: str, names: Any, most: int) -> list[str]:
    if isinstance(names, str):
        names = [names]
    names = list(names) if np.iterable(names) else []
    if not 1 <= len(names) <= most:
        raise InputError(f"A model has 1 to {most} {what}, not {len(names)}.")
    are_texts = all(isinstance(name, str) and name.strip() for name in names)
    if not are_texts or len(set(names)) < len(names):
        raise InputError(
            f"The names of {what} must be distinct, non-empty texts, not {quoted(names)}."
        )
    return [str(name) for name in names]


def checked_range(what: str, pair: Any) -> tuple[float, float]:
    try:
        low, high = (float(end) for end in pair)
    except (TypeError, ValueError):
        low = high = math.nan
    if not low < high:
        raise InputError(f"{what} must be a pair (low, high) with low < high, not {quoted(pair)}.")
    return low, high


def checked_parameters(parameters: Any) -> dict[str, tuple[float, float]]:
    if not isinstance(parameters, Mapping):
        raise InputError(f"parameters must map each name to (low, high), not {quoted(parameters)}.")
    names = checked_names("parameters", list(parameters), limits.PARAMETERS)
    return {name: checked_range(f"The limits of {name}", parameters[name]) for name in names}


def checked_window(parameters: Ranges, window: Any, what: str = "window") -> Ranges:
    if window is not None and not isinstance(window, Mapping):
        raise InputError(
            f"The {what} must map parameter names to (low, high), not {quoted(window)}."
        )
    checked = {}
    for name, pair in (window or {}).items():
        if name not in parameters:
            raise InputError(
                f"The {what} names {quoted(name)}; the parameters are {listed(parameters)}."
            )
        low, high = checked[name] = checked_range(f"The {what} of {name}", pair)
        least, most = parameters[name]
        if low < least or high > most:
            raise InputError(
                f"The {what} of {name}, ({low:g}, {high:g}), must lie within its limits "
                f"({least:g}, {most:g})."
            )
    return checked


def as_vector(what: str, names: Sequence[str], values: Any) -> Array:
    """Values given by name, or in order, as an array in the order of `names`."""
    if _has_names(values):
        given = list(values.keys())
        if missing := [name for name in names if name not in given]:
            raise InputError(f"{what} lacks {listed(missing)}; it needs {listed(names)}.")
        if unknown := [quoted(name) for name in given if name not in names]:
            raise InputError(
                f"{what} has the unknown name {listed(unknown)}; it needs {listed(names)}."
            )
        values = [values[name] for name in names]
    values = np.asarray(values, dtype=object).ravel()
    if len(values) != len(names):
        raise InputError(
            f"{what} has {len(values)} values; it needs {len(names)}: {listed(names)}."
        )
    return np.array([real_number(name, value) for name, value in zip(names, values, strict=True)])


def _has_names(values: Any) -> bool:
    if not hasattr(values, "keys"):
        return False
    is_numbered_series = hasattr(values, "index") and list(values.keys()) == [*range(len(values))]
    return not is_numbered_series


def as_point(parameters: Ranges, theta: Any, what: str = "theta") -> Array:
    """θ as an array, checked against the parameters' limits."""
    point = as_vector(what, list(parameters), theta)
    for (name, (low, high)), value in zip(parameters.items(), point, strict=True):
        real_number(name, value, low, high)
    return point


def by_name(names: Iterable[str], values: Array) -> dict[str, float]:
    return dict(zip(names, values.tolist(), strict=True))


def ranges_by_name(names: Iterable[str], box: Box) -> dict[str, tuple[float, float]]:
    pairs = box.ends.T.tolist()
    return {name: (low, high) for name, (low, high) in zip(names, pairs, strict=True)}


def spelled(theta: Theta) -> str:
    return ", ".join(f"{name} = {value:.6g}" for name, value in theta.items())


def spelled_briefly(values: Mapping[str, float]) -> str:
    """Many summaries are counted, and only the first few shown."""
    if len(values) <= LONGEST_LIST:
        return spelled(values)
    first = dict(list(values.items())[:FIRST_FEW])
    return f"{spelled(first)} and {len(values) - FIRST_FEW} more summaries"


def centre(bounds: Box) -> Array:
    """The least surprising point of a box: its middle, unless that is far from any usual value."""
    with np.errstate(invalid="ignore"):
        near_zero = np.clip(0.5, bounds.low + 1, bounds.high - 1)
        middle = np.where(np.isfinite(bounds.width), bounds.ends.mean(axis=0), near_zero)
    # Limits such as (0, 1000) say nothing of the scale.
    generous = (bounds.low <= 0) & (bounds.width > 100) & (bounds.high > 50)
    return np.where(generous, near_zero, middle)
