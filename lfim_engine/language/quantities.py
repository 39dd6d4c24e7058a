"""The one quantity that a feature or a claim is about, which decides the contour that it goes to.

`a > b` and `exp(b - a) < 2` are both about a − b. Only the text decides that, never an answer.
"""

import ast
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.special import expit, logit

from lfim_engine.arrays import Array
from lfim_engine.language.bounds import range_of
from lfim_engine.language.features import FUNCTIONS, Condition, Feature
from lfim_engine.language.solving import tidy
from lfim_engine.language.sums import collected, tree_of

Range: TypeAlias = tuple[float, float]  # with both its ends
DIGITS = 13  # after the first, that survive the rounding of a few operations


class _Increasing(NamedTuple):
    inverse: Callable[[float], float]
    needs: Range = (-math.inf, math.inf)  # of its argument, to have a value


_INCREASING = {
    "exp": _Increasing(lambda level: np.log(max(level, 0))),
    "expit": _Increasing(lambda level: logit(np.clip(level, 0, 1))),
    "log": _Increasing(np.exp, (0, math.inf)),
    "sqrt": _Increasing(lambda level: level * abs(level), (0, math.inf)),
    "logit": _Increasing(expit, (0, 1)),
}


@dataclass(frozen=True)
class Quantity:
    key: str  # saved results and checkpoints hold it
    feature: Feature = field(compare=False)

    @classmethod
    def of(cls, tree: ast.expr) -> "Quantity":
        return cls(ast.unparse(tree), Feature(tree))


class _Step(NamedTuple):
    """From x to scale × function(x) + shift."""

    scale: float
    shift: float
    function: str | None = None


@dataclass(frozen=True)
class Monotone:
    """A feature as a strictly monotone function of a quantity."""

    quantity: Quantity
    steps: tuple[_Step, ...] = ()  # from the inside out

    @property
    def sign(self) -> int:
        return math.prod(1 if step.scale > 0 else -1 for step in self.steps)

    def __call__(self, value: float) -> float:
        for scale, shift, function in self.steps:
            with np.errstate(all="ignore"):
                inner = FUNCTIONS[function][0](np.array(value)) if function else value
            value = scale * float(inner) + shift
        return value

    def inverse(self, level: float) -> float:
        for scale, shift, function in reversed(self.steps):
            level = _less(level, shift) / scale
            with np.errstate(all="ignore"):
                level = float(_INCREASING[function].inverse(level)) if function else level
            level = tidy(level) if function or abs(scale) != 1 else level
        return level


def _less(level: float, shift: float) -> float:
    """4.1 less 0.1 is 4, and not a hair below it, where a whole number would change sides."""
    if not (shift and math.isfinite(level)):
        return level
    return round(level - shift, DIGITS - math.floor(math.log10(max(abs(level), abs(shift)))))


def monotone(feature: Feature, limits: Array) -> Monotone:
    """A feature that cannot be simplified, or whose terms all cancel, is its own quantity."""
    as_typed = Monotone(Quantity.of(feature.tree))
    try:
        terms = collected(feature.tree)
    except OverflowError:
        return as_typed
    shift = terms.pop((), 0.0)
    if not terms:
        return as_typed
    scale = terms[min(terms)]
    core = tree_of({term: tidy(coefficient / scale) for term, coefficient in terms.items()})
    if any(feature.undefined_where()) and not any(Feature(core).undefined_where()):
        return as_typed  # a denominator has cancelled
    match core:
        case ast.Call(func=ast.Name(id=name), args=[argument]) if name in _INCREASING:
            (low, high), (least, most) = range_of(argument, limits), _INCREASING[name].needs
            if least <= low and high <= most:
                inner = monotone(Feature(argument), limits)
                return Monotone(inner.quantity, (*inner.steps, _Step(scale, shift, name)))
    return Monotone(Quantity.of(core), (_Step(scale, shift),))


def only_quantity(cases: Sequence[Sequence[Condition]], limits: Array) -> Quantity | None:
    """That of all these conditions, if they share one."""
    found = {monotone(each.feature, limits).quantity for case in cases for each in case}
    quantity = found.pop() if len(found) == 1 else None
    return quantity if quantity and quantity.feature.varies else None


def ranges_of(cases: Sequence[Sequence[Condition]], limits: Array) -> list[Range]:
    """Where in their only quantity these cases lie."""
    ranges = []
    for case in cases:
        lows, highs = zip(*(_range_of(condition, limits) for condition in case), strict=True)
        ranges.append((max(lows), min(highs)))
    return [
        (low, high) for low, high in ranges if low <= high and -math.inf < high and low < math.inf
    ]


def _range_of(condition: Condition, limits: Array) -> Range:
    function = monotone(condition.feature, limits)
    level = function.inverse(condition.level)
    if condition.relation == "==":
        return level, level
    way = function.sign * condition.sign * math.inf
    level = math.nextafter(level, way) if condition.relation == ">" and level != -way else level
    return min(level, way), max(level, way)


def named(quantity: Quantity, names: Sequence[str]) -> str:
    text = re.sub(r"\+ -1\.0 \* ", "- ", quantity.key)
    text = re.sub(r"^(p\d+) \*\* -1\.0 \* (p\d+)", r"\2 / \1", text)
    text = re.sub(r"\* (p\d+) \*\* -1\.0", r"/ \1", text).replace(" ** ", "^")
    text = re.sub(r"(?<=\d)\.0\b", "", text)
    return re.sub(r"\bp(\d+)\b", lambda number: names[int(number[1])], text)
