"""Claims as sets of parameter values."""

import ast
import itertools
import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from lfim_engine import limits
from lfim_engine.arrays import Array
from lfim_engine.errors import InputError
from lfim_engine.language.features import Condition, Feature
from lfim_engine.language.parsing import parse_claim

Case: TypeAlias = tuple[Condition, ...]  # the points that meet all of these conditions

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
    either side. `holds` leaves such points out.
    """

    def __init__(self, text: Any, names: Sequence[str]) -> None:
        tree = parse_claim(text, names)
        self.holds = _cases(tree, negated=False, undefined=False)
        self.may_hold = _cases(tree, negated=False, undefined=True)
        self.may_fail = _cases(tree, negated=True, undefined=True)

    def is_true(self, points: Array) -> Array:
        return ~meets_any(self.may_fail, points)


def meets_any(cases: Sequence[Case], points: Array) -> Array:
    return np.any([meets(case, points) for case in cases], axis=0)


def meets(case: Case, points: Array) -> Array:
    met = np.ones(len(points), dtype=bool)
    for condition in case:
        excess = condition.sign * (condition.feature(points) - condition.level)
        met &= _TESTS[condition.relation](excess, 0)
    return met


def all_hold(parts: Sequence[Sequence[Case]]) -> list[Case]:
    """The intersection of several unions of cases."""
    _check_count(math.prod(map(len, parts)))
    return [tuple(itertools.chain(*choice)) for choice in itertools.product(*parts)]


def _cases(node: ast.expr, negated: bool, undefined: bool) -> list[Case]:
    """The disjunctive normal form of a claim, or of its negation."""
    if isinstance(node, ast.UnaryOp):
        return _cases(node.operand, not negated, undefined)
    if isinstance(node, ast.BoolOp):
        parts = [_cases(value, negated, undefined) for value in node.values]
        needs_all = isinstance(node.op, ast.And) != negated
    else:
        assert isinstance(node, ast.Compare)
        sides = itertools.pairwise([node.left, *node.comparators])
        kinds = (_OPPOSITE[type(op)] if negated else type(op) for op in node.ops)
        parts = [_compare(a, kind, b, undefined) for (a, b), kind in zip(sides, kinds, strict=True)]
        needs_all = not negated
    if needs_all:
        return all_hold(parts)
    _check_count(sum(map(len, parts)))
    return list(itertools.chain(*parts))


def _check_count(cases: int) -> None:
    if cases > limits.CLAIM_CASES:
        raise InputError(
            f"The claim splits into more than {limits.CLAIM_CASES} cases. Use fewer comparisons."
        )


def _compare(left: ast.expr, kind: type, right: ast.expr, undefined: bool) -> list[Case]:
    difference = Feature(ast.BinOp(left, ast.Sub(), right))
    stated = [Condition(difference, relation, sign=sign) for relation, sign in _RELATIONS[kind]]
    gaps = difference.undefined_where() if undefined else ()
    return [(condition,) for condition in (*stated, *gaps)]
