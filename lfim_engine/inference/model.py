"""A model: a simulator of summaries, and the parameters it takes."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from lfim_engine import limits
from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, NotEvaluated, SimulatorError, listed, quoted, real_number
from lfim_engine.inference.box import Box

Theta: TypeAlias = Mapping[str, float]
Simulate: TypeAlias = Callable[[dict[str, float], int, np.random.Generator], ArrayLike]


@dataclass(frozen=True)
class Transformed:
    """A simulator that transforms draws which do not depend on θ.

    The draws are made once, and the contour is smooth. `transform` must leave them unchanged.
    """

    draw: Callable[[int, np.random.Generator], tuple[Array, ...]]
    transform: Callable[..., Array]
    broadcasts: bool = False  # transform also takes a (size, 1) array for each parameter: one θ per row

    def __call__(self, theta: dict[str, float], size: int, rng: np.random.Generator) -> Array:
        return self.transform(theta, *self.draw(size, rng))


@dataclass(frozen=True)
class Traits:
    """What a built-in model can tell the engine about itself."""

    origin: dict[str, Any] = field(default_factory=dict)  # its name and settings, for saved results
    block: int = 1000  # the most rows asked for in one call
    start: Callable[[Array], Theta] | None = None  # a rough estimate from observed summaries
    one_region: bool = False  # the contour has one live region, so the whole space need not be probed
    check: Callable[[Array], None] | None = None  # raises InputError for summaries that cannot occur
    costly: Callable[[Array], bool] | None = None  # where a faint tail of the contour is not worth following
    mesh_points: int = 3000  # the most that one patch may take
    thoroughness: int = 1  # cheap simulators can afford this many times the evaluations in a search


class Model:
    """A simulator with named parameters and summaries.

    `simulate(theta, size, rng)` takes {name: value}, a count and a NumPy Generator, and returns the summaries of `size`
    independent data sets as a (size, d) array, or (size,) when d = 1. `parameters` maps each name to its limits.
    """

    def __init__(
        self, simulate: Simulate, parameters: Mapping[str, tuple[float, float]], summaries: Sequence[str]
    ) -> None:
        if not callable(simulate):
            raise InputError(f"simulate must be a function of (theta, size, rng), not {quoted(simulate)}.")
        if not isinstance(parameters, Mapping):
            raise InputError(f"parameters must map each name to (low, high), not {quoted(parameters)}.")
        self.parameters = {
            name: checked_range(f"The limits of {name}", parameters[name])
            for name in _names("parameters", list(parameters), limits.PARAMETERS)
        }
        self.summaries = _names("summaries", summaries, limits.SUMMARIES)
        self._simulate = simulate
        self._traits = Traits()

    def __repr__(self) -> str:
        return f"Model(parameters={self.parameters}, summaries={self.summaries})"

    def simulate(self, theta: Theta, size: int, rng: np.random.Generator) -> Array:
        """The (size, d) summaries of `size` data sets drawn at θ."""
        point = as_point(self.parameters, theta)
        return as_rows(self, self._simulate(as_theta(self.parameters, point), size, rng), size)


def built_in(
    simulate: Simulate, parameters: Mapping[str, tuple[float, float]], summaries: Sequence[str], traits: Traits
) -> Model:
    model = Model(simulate, parameters, summaries)
    model._traits = traits
    return model


def outline(parameters: Mapping[str, tuple[float, float]], summaries: Sequence[str]) -> Model:
    """Checked names and limits, for a result that has no simulator."""

    def absent(*_: object) -> Array:
        raise NotEvaluated

    return Model(absent, parameters, summaries)


def traits_of(model: Model) -> Traits:
    return model._traits


def simulator_of(model: Model) -> Simulate:
    return model._simulate


def space_of(model: Model) -> Box:
    if not isinstance(model, Model):
        raise InputError(f"model must be an lfim.Model, not {quoted(model)}.")
    return Box.of(model.parameters.values())


@dataclass(frozen=True)
class _OneAtATime:
    simulate_one: Callable[[dict[str, float], np.random.Generator], ArrayLike]

    def __call__(self, theta: dict[str, float], size: int, rng: np.random.Generator) -> list[ArrayLike]:
        # A stream for each data set keeps the rows in step across θ, however many draws each one takes.
        return [self.simulate_one(dict(theta), stream) for stream in rng.spawn(size)]


def one_at_a_time(simulate_one: Callable[[dict[str, float], np.random.Generator], ArrayLike]) -> Any:
    """Turn `simulate_one(theta, rng)`, which returns the summaries of one data set, into a simulator for `Model`."""
    return _OneAtATime(simulate_one)


def as_rows(model: Model, output: Any, size: int) -> Array:
    """A simulator's output as a (size, d) array."""
    shape = (size, len(model.summaries))
    try:
        if hasattr(output, "columns") and set(output.columns) == set(model.summaries):
            output = output[model.summaries]
        rows = np.asarray(output)
        if output is None or rows.dtype.kind in "cUS":
            raise TypeError
        rows = rows if rows.dtype == np.float32 else rows.astype(float, copy=False)
    except (TypeError, ValueError):
        raise SimulatorError(
            f"The simulator must return real numbers of shape {shape}, not {quoted(output)}."
        ) from None
    if rows.shape == shape or (shape[1] == 1 and rows.shape == (size,)):
        return rows.reshape(shape)
    advice = f"one row per data set and one column for each of {listed(model.summaries)}."
    if rows.shape == shape[::-1]:
        advice += " It looks transposed: use np.column_stack."
    elif rows.size == shape[1]:
        advice += " If it makes one data set per call, wrap it in lfim.one_at_a_time."
    raise SimulatorError(f"The simulator returned shape {rows.shape} for size={size}. Expected {shape}: {advice}")


def as_vector(what: str, names: Sequence[str], values: Any) -> Array:
    """Values given by name, or in order, as an array in the order of `names`."""
    if hasattr(values, "keys") and not (hasattr(values, "index") and list(values.keys()) == list(range(len(values)))):
        given = list(values.keys())
        if missing := [name for name in names if name not in given]:
            raise InputError(f"{what} lacks {listed(missing)}; it needs {listed(names)}.")
        if unknown := [quoted(name) for name in given if name not in names]:
            raise InputError(f"{what} has the unknown name {listed(unknown)}; it needs {listed(names)}.")
        values = [values[name] for name in names]
    values = np.asarray(values, dtype=object).ravel()
    if len(values) != len(names):
        raise InputError(f"{what} has {len(values)} values; it needs {len(names)}: {listed(names)}.")
    return np.array([real_number(name, value) for name, value in zip(names, values, strict=True)])


def as_point(parameters: Mapping[str, tuple[float, float]], theta: Any, what: str = "theta") -> Array:
    point = as_vector(what, list(parameters), theta)
    for (name, (low, high)), value in zip(parameters.items(), point, strict=True):
        real_number(name, value, low, high)
    return point


def as_theta(names: Mapping[str, Any] | Sequence[str], point: Array) -> dict[str, float]:
    return dict(zip(names, point.tolist(), strict=True))


def spelled(theta: Theta) -> str:
    return ", ".join(f"{name} = {value:.6g}" for name, value in theta.items())


def checked_range(what: str, pair: Any) -> tuple[float, float]:
    try:
        low, high = (float(end) for end in pair)
    except (TypeError, ValueError):
        low = high = math.nan
    if not low < high:
        raise InputError(f"{what} must be a pair (low, high) with low < high, not {quoted(pair)}.")
    return low, high


def _names(what: str, names: Any, most: int) -> list[str]:
    names = [names] if isinstance(names, str) else list(names) if np.iterable(names) else []
    if not 1 <= len(names) <= most:
        raise InputError(f"A model has 1 to {most} {what}, not {len(names)}.")
    if not all(isinstance(name, str) and name.strip() for name in names) or len(set(names)) < len(names):
        raise InputError(f"The names of {what} must be distinct, non-empty texts, not {quoted(names)}.")
    return [str(name) for name in names]
