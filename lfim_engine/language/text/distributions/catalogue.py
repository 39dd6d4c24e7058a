"""The distributions of models: their arguments, what those may be, and their noise."""

import math
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError
from lfim_engine.language.text.distributions import transforms
from lfim_engine.language.text.graph import EXPONENTIAL as E
from lfim_engine.language.text.graph import NORMAL as Z
from lfim_engine.language.text.graph import UNIFORM as U
from lfim_engine.language.text.graph import Dataflow, Value, common_length

_LARGEST = sys.float_info.max
_SMALLEST = math.ulp(0)
BAD_MULTINOMIAL = "multinomial(p, n) takes a vector of chances, and then one number."


class Allowed(NamedTuple):
    """The values of an argument, ends included."""

    words: str
    low: float = -_LARGEST
    high: float = _LARGEST
    is_whole: bool = False

    def holds(self, values: Array) -> Array:
        held = (values >= self.low) & (values <= self.high)
        return held & (values == np.floor(values)) if self.is_whole else held


REAL = Allowed("finite")
POSITIVE = Allowed("above 0", _SMALLEST)
NOT_NEGATIVE = Allowed("0 or more", 0)
CHANCE = Allowed("from 0 to 1", 0, 1)
COUNT = Allowed("a whole number, 0 or more", 0, is_whole=True)


@dataclass(frozen=True)
class Distribution:
    transform: Callable[..., Array]
    arguments: Mapping[str, Allowed]
    noise: Sequence[str]
    # Whether the transform itself gives NaN for arguments that are not allowed, which is quicker.
    checks_itself: bool = False

    def draw(self, graph: Dataflow, name: str, arguments: Sequence[Value], length: int) -> Value:
        """`length` independent values, or as many as the arguments have if that is 1."""
        length = self._length(name, arguments, length)
        if complaint := self.complaint(name, [each.known for each in arguments]):
            raise InputError(complaint)
        pairs = enumerate(zip(self.arguments.values(), arguments, strict=True))
        unsure = {j: allowed for j, (allowed, value) in pairs if value.known is None}
        function = partial(_guarded, self.transform, {} if self.checks_itself else unsure)
        noise = [graph.fresh_noise(kind, length) for kind in self.noise]
        return graph.apply(function, [*arguments, *noise], length, name, work=length * len(noise))

    def complaint(self, name: str, values: Sequence[Array | None]) -> str | None:
        """What is wrong with these arguments, of which None are not known."""
        usage = f"{name}({', '.join(self.arguments)})"
        for (argument, allowed), value in zip(self.arguments.items(), values, strict=False):
            if value is not None and not (held := allowed.holds(value)).all():
                wrong = np.ravel(value)[np.argmin(held)]
                return f"In {usage}, {argument} must be {allowed.words}, not {wrong:.6g}."
        first, second, *_ = *values, None
        if first is None:
            return None
        if name == "uniform" and second is not None and np.any(first > second):
            return f"In {usage}, low must not be above high."
        if name == "multinomial" and np.any(np.abs(first.sum(0) - 1) >= transforms.SUM_TOLERANCE):
            return f"In {usage}, the chances p must sum to 1."
        return None

    def _length(self, name: str, arguments: Sequence[Value], wanted: int) -> int:
        if name == "multinomial" and (arguments[0].length == 1 or arguments[1].length > 1):
            raise InputError(BAD_MULTINOMIAL)
        own = common_length(arguments)
        if own != wanted and min(own, wanted) > 1:
            raise InputError(f"Expected {wanted:,} values, but the arguments have {own:,}.")
        return max(own, wanted)


def _guarded(
    transform: Callable[..., Array], unsure: Mapping[int, Allowed], *inputs: Array
) -> Array:
    """NaN wherever an argument is not allowed."""
    drawn = transform(*inputs)
    for j, allowed in unsure.items():
        held = allowed.holds(inputs[j])
        if not (held.all() if held.ndim else held):
            drawn = np.where(held, drawn, np.nan)
    return drawn


_CENTRED = {"mu": REAL, "sigma": NOT_NEGATIVE}
_GAMMA = (Z, E, E, U)
_STABLE = {
    "alpha": Allowed("above 0 and at most 2", _SMALLEST, 2),
    "beta": Allowed("from -1 to 1", -1, 1),
    "scale": NOT_NEGATIVE,
    "location": REAL,
}
_BELOW_ONE = Allowed("at least 0 and below 1", 0, math.nextafter(1, 0))
# The order of each one's noise enters δ, so a change to it would change a model's answers.
DISTRIBUTIONS = {
    "normal": Distribution(transforms.normal, _CENTRED, [Z]),
    "lognormal": Distribution(transforms.lognormal, _CENTRED, [Z]),
    "cauchy": Distribution(transforms.cauchy, _CENTRED, [U]),
    "laplace": Distribution(transforms.laplace, _CENTRED, [E, E]),
    "logistic": Distribution(transforms.logistic, _CENTRED, [U]),
    "gumbel": Distribution(transforms.gumbel, _CENTRED, [E]),
    "gev": Distribution(transforms.gev, _CENTRED | {"xi": REAL}, [E]),
    "student_t": Distribution(transforms.student_t, {"nu": POSITIVE} | _CENTRED, [Z, *_GAMMA]),
    "uniform": Distribution(transforms.uniform, {"low": REAL, "high": REAL}, [U]),
    "exponential": Distribution(transforms.exponential, {"rate": POSITIVE}, [E]),
    "gamma": Distribution(transforms.gamma, {"shape": POSITIVE, "rate": POSITIVE}, _GAMMA),
    "beta": Distribution(transforms.beta, {"a": POSITIVE, "b": POSITIVE}, 2 * _GAMMA),
    "weibull": Distribution(transforms.weibull, {"shape": POSITIVE, "scale": POSITIVE}, [E]),
    "pareto": Distribution(transforms.pareto, {"minimum": POSITIVE, "shape": POSITIVE}, [E]),
    "stable": Distribution(transforms.stable, _STABLE, [U, E]),
    "bernoulli": Distribution(transforms.bernoulli, {"p": CHANCE}, [U]),
    "binomial": Distribution(transforms.binomial, {"n": COUNT, "p": CHANCE}, [Z], True),
    "multinomial": Distribution(transforms.multinomial, {"p": CHANCE, "n": COUNT}, [Z], True),
    "poisson": Distribution(transforms.poisson, {"mean": NOT_NEGATIVE}, [Z], True),
    "neg_binomial": Distribution(
        transforms.neg_binomial, {"shape": POSITIVE, "rate": POSITIVE}, [Z, *_GAMMA]
    ),
    "neg_binomial_2": Distribution(
        transforms.neg_binomial_2, {"mean": NOT_NEGATIVE, "phi": POSITIVE}, [Z, *_GAMMA]
    ),
    "discrete_laplace": Distribution(
        transforms.discrete_laplace, {"mu": REAL, "scale": NOT_NEGATIVE}, [E, E]
    ),
    "discrete_gaussian": Distribution(transforms.discrete_gaussian, _CENTRED, [Z]),
    "tulap": Distribution(transforms.tulap, {"mu": REAL, "b": _BELOW_ONE}, [E, E, U]),
}
# Stan's name for the Laplace distribution.
SYNONYMS = {"double_exponential": "laplace"}
