"""Claims as sets of parameter values."""

import ast
import itertools
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError
from lfim_engine.language.features import Condition, Feature
from lfim_engine.language.parsing import parse_claim
from lfim_engine.language.quantities import Quantity, Range, only_quantity, ranges_of
from lfim_engine.language.solving import all_hold, any_holds, is_contradictory, solved

Case: TypeAlias = tuple[Condition, ...]  # the points that meet all of these conditions
# A comparison's cases, from the conditions under which it holds and those that leave it undefined.
_Comparison: TypeAlias = Callable[[list[Condition], list[Condition]], list[Case]]

_OPPOSITE: dict[type, type] = {
    ast.Gt: ast.LtE,
    ast.GtE: ast.Lt,
    ast.Lt: ast.GtE,
    ast.LtE: ast.Gt,
    ast.Eq: ast.NotEq,
    ast.NotEq: ast.Eq,
}
_TESTS = {">": np.greater, ">=": np.greater_equal, "==": np.equal}
# A comparison as alternatives, each a relation of ±(left − right) to zero.
_RELATIONS: dict[type, list[tuple[Any, int]]] = {
    ast.Gt: [(">", 1)],
    ast.GtE: [(">=", 1)],
    ast.Lt: [(">", -1)],
    ast.LtE: [(">=", -1)],
    ast.Eq: [("==", 1)],
    ast.NotEq: [(">", 1), (">", -1)],
}


class Claim:
    """Where a claim may be true and where it may be false, each as a union of cases.

    A point at which a comparison is undefined belongs to both, so it counts against belief on
    either side, unless it lies on a limit: there a feature takes its value from inside. `holds` is
    the claim as it was typed, without such points.

    `ends` holds the parameters' limits, in two rows, and `whole` marks the whole numbers.
    """

    def __init__(
        self, text: Any, names: Sequence[str], ends: Array | None = None, whole: Array | None = None
    ) -> None:
        self._tree = parse_claim(text, names)
        self._ends = np.outer([-np.inf, np.inf], np.ones(len(names))) if ends is None else ends
        self._whole = np.zeros(len(names), dtype=bool) if whole is None else whole
        self.holds = _cases(self._tree, False, lambda stated, _: _each(stated))
        self._as_typed = {
            negated: _cases(self._tree, negated, lambda stated, gaps: _each([*stated, *gaps]))
            for negated in (False, True)
        }

    @cached_property
    def may_hold(self) -> list[Case]:
        return self._side(negated=False)

    @cached_property
    def may_fail(self) -> list[Case]:
        return self._side(negated=True)

    @cached_property
    def quantity(self) -> Quantity | None:
        """The one that it is about, if there is just one."""
        return only_quantity(self.holds, self._ends)

    def ranges(self, negated: bool) -> list[Range]:
        """The values of that quantity at which it is true, or else false."""
        return ranges_of(_cases(self._tree, negated, lambda stated, _: _each(stated)), self._ends)

    def is_true(self, points: Array) -> Array:
        return ~meets_any(self.may_fail, points)

    def _side(self, negated: bool) -> list[Case]:
        try:
            cases = _cases(self._tree, negated, self._solved)
        except InputError:  # solving split it into too many cases
            cases = self._as_typed[negated]
        distinct = {_spelling(case): case for case in cases}.values()
        return [case for case in distinct if not is_contradictory(case, self._ends)]

    def _solved(self, stated: list[Condition], gaps: list[Condition]) -> list[Case]:
        inside = cases_inside(gaps, self._ends, self._whole)
        return any_holds([*(solved(condition, self._ends) for condition in stated), inside])


def cases_inside(gaps: Iterable[Condition], ends: Array, whole: Array) -> list[Case]:
    """Where a feature has no value, but for limits, on which it takes one from inside.

    A whole number has no inside from which to come near its limit.
    """

    def is_a_limit(condition: Condition) -> bool:
        j = condition.feature.index
        if j is None or whole[j]:
            return False
        return condition.relation == "==" and condition.level in ends[:, j]

    undefined = any_holds([solved(gap, ends) for gap in gaps])
    return [case for case in undefined if not any(map(is_a_limit, case))]


def meets_any(cases: Sequence[Case], points: Array) -> Array:
    met = np.zeros(len(points), dtype=bool)
    for case in cases:
        met |= meets(case, points)
    return met


def meets(case: Case, points: Array) -> Array:
    met = np.ones(len(points), dtype=bool)
    for condition in case:
        excess = condition.sign * (condition.feature(points) - condition.level)
        met &= _TESTS[condition.relation](excess, 0)
    return met


def _each(conditions: list[Condition]) -> list[Case]:
    return [(condition,) for condition in conditions]


def _spelling(case: Case) -> frozenset[tuple[str, str, float, int]]:
    return frozenset(
        (ast.dump(each.feature.tree), each.relation, each.level, each.relation == "==" or each.sign)
        for each in case
    )


def _cases(node: ast.expr, negated: bool, compared: _Comparison) -> list[Case]:
    """The disjunctive normal form of a claim, or of its negation."""
    if isinstance(node, ast.UnaryOp):
        return _cases(node.operand, not negated, compared)
    if isinstance(node, ast.BoolOp):
        parts = [_cases(value, negated, compared) for value in node.values]
        needs_all = isinstance(node.op, ast.And) != negated
    else:
        assert isinstance(node, ast.Compare)
        parts = []
        sides = itertools.pairwise([node.left, *node.comparators])
        for (left, right), op in zip(sides, node.ops, strict=True):
            difference = Feature(ast.BinOp(left, ast.Sub(), right))
            relations = _RELATIONS[_OPPOSITE[type(op)] if negated else type(op)]
            stated = [Condition(difference, relation, sign=sign) for relation, sign in relations]
            parts.append(compared(stated, list(difference.undefined_where())))
        needs_all = not negated
    return all_hold(parts) if needs_all else any_holds(parts)
