"""Solving comparisons by algebra, so that equivalent claims become the same plain conditions.

`a^2 <= 0` becomes `a == 0`, which a search can follow, and `log(a) < 0` becomes `a < 1`. A feature
is taken to have a value throughout, since a claim adds the places where it has none.
"""

import ast
import itertools
import math
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
from scipy.special import expit, logit

from lfim_engine import limits
from lfim_engine.arrays import Array
from lfim_engine.errors import InputError
from lfim_engine.language.bounds import range_of
from lfim_engine.language.features import Condition, Feature, Relation, constant_of, varies
from lfim_engine.language.interval_arithmetic import TINY
from lfim_engine.language.sums import (
    Factor,
    Sum,
    Term,
    added,
    as_squares,
    collected,
    number,
    product,
    scaled,
    tree_of,
)

Cases: TypeAlias = list[tuple[Condition, ...]]  # a union of intersections
ALWAYS: Cases = [()]
NEVER: Cases = []
# The increasing functions, each with its inverse.
_INVERSES: dict[str, Callable[[float], float]] = {
    "exp": np.log,
    "log": lambda level: max(np.exp(level), TINY),
    "sqrt": lambda level: max(level * level, TINY) if level else 0.0,
    "expit": logit,
    "logit": lambda level: max(expit(level), TINY),
}
# A level this near to one with fewer digits is that one, so that exp(log(5)) is 5.
_ROUNDING, _DIGITS = 1e-14, 12
# Nested functions can double the work at every level, and so can each elimination.
_MOST_STEPS = 2000
_MOST_INEQUALITIES = 200


def all_hold(parts: Sequence[Sequence[tuple[Condition, ...]]]) -> Cases:
    """The intersection of several unions of cases."""
    _check_count(math.prod(map(len, parts)))
    return [tuple(itertools.chain(*choice)) for choice in itertools.product(*parts)]


def any_holds(parts: Sequence[Cases]) -> Cases:
    _check_count(sum(map(len, parts)))
    return ALWAYS if any(() in part for part in parts) else list(itertools.chain(*parts))


def _check_count(cases: int) -> None:
    if cases > limits.CLAIM_CASES:
        raise InputError(
            f"The claim splits into more than {limits.CLAIM_CASES} cases. Use fewer comparisons."
        )


def solved(condition: Condition, ends: Array) -> Cases:
    """The same set within the limits `ends`. One too intricate to solve is left as it is."""
    try:
        with np.errstate(all="ignore"):
            return _Solver(ends).where(_excess(condition), condition.relation)
    except (InputError, OverflowError):
        return [(condition,)]


def is_linear(case: Sequence[Condition]) -> bool:
    try:
        terms = [term for condition in case for term in _excess(condition) if term]
    except OverflowError:
        return False
    return all(Feature(tree_of({term: 1.0})).index is not None for term in terms)


def is_contradictory(case: Sequence[Condition], ends: Array) -> bool:
    """Whether Fourier–Motzkin elimination, with the terms as unknowns, shows a case is empty."""
    try:
        rows = [(_excess(condition), condition.relation == ">") for condition in case]
        rows += [(scaled(_excess(each), -1), False) for each in case if each.relation == "=="]
        for term in sorted({term for terms, _ in rows for term in terms if term}):
            low, high = range_of(tree_of({term: 1.0}), ends)
            rows += [(added({term: 1.0}, number(-low)), False)] if math.isfinite(low) else []
            rows += [(added({term: -1.0}, number(high)), False)] if math.isfinite(high) else []
            rows = _without(term, rows)[:_MOST_INEQUALITIES]
    except OverflowError:
        return False
    return any(terms[()] < 0 if terms else is_strict for terms, is_strict in rows)


def _without(term: Term, rows: list[tuple[Sum, bool]]) -> list[tuple[Sum, bool]]:
    """Each row says that a sum is at least 0, and whether strictly so."""
    below = [row for row in rows if row[0].get(term, 0) > 0]
    above = [row for row in rows if row[0].get(term, 0) < 0]
    kept = [row for row in rows if term not in row[0]]
    for (first, strict), (second, other) in itertools.product(below, above):
        both = added(scaled(first, 1 / first[term]), scaled(second, -1 / second[term]))
        kept.append((both, strict or other))
    return kept


def _excess(condition: Condition) -> Sum:
    terms = added(collected(condition.feature.tree), number(-condition.level))
    return scaled(terms, condition.sign)


class _Solver:
    def __init__(self, ends: Array) -> None:
        self._ends = ends
        self._steps = 0

    def where(self, terms: Sum, relation: Relation, is_rearranged: bool = False) -> Cases:
        """Where a sum stands in this relation to zero."""
        self._steps += 1
        if self._steps > _MOST_STEPS:
            raise OverflowError
        low, high = range_of(tree_of(terms), self._ends)
        if high < 0 or (high == 0 and relation == ">") or (low > 0 and relation == "=="):
            return NEVER
        if low > 0 or (low == 0 and relation == ">=") or low == high == 0:
            return ALWAYS
        if high == 0:
            relation = "=="
        rules = (self._inverted, self._factored, self._termwise, self._paired, self._piecewise)
        for rule in rules:
            if (cases := rule(terms, relation)) is not None:
                return cases
        if not is_rearranged and (squares := as_squares(terms)) not in (None, terms):
            return self.where(squares or {}, relation, is_rearranged=True)
        return [(_condition(terms, relation),)]

    def _compared(self, tree: ast.expr, sign: int, relation: Relation, level: float) -> Cases:
        """Where sign × (tree − level) stands in the relation to zero. The level may be infinite."""
        if math.isfinite(level):
            return self.where(scaled(added(collected(tree), number(-level)), sign), relation)
        if sign * level < 0 and relation != "==":
            return ALWAYS
        is_approached = level in range_of(tree, self._ends)
        return self._poles(tree) if is_approached and relation != ">" else NEVER

    def _poles(self, tree: ast.expr) -> Cases:
        """A feature is infinite only where it has no value of its own."""
        gaps = Feature(tree).undefined_where()
        return any_holds([self.where(_excess(gap), gap.relation) for gap in gaps])

    def _inverted(self, terms: Sum, relation: Relation) -> Cases | None:
        """One function or power against a number."""
        varying = [term for term in terms if term]
        if len(varying) != 1 or len(varying[0]) != 1:
            return None
        ((factor, power),), coefficient = varying[0], terms[varying[0]]
        sign, level = int(np.sign(coefficient)), -terms.get((), 0.0) / coefficient
        if power < 0:
            return None
        if power > 1:
            root = tidy(math.copysign(abs(level) ** (1 / power), level))
            base = factor.tree if power % 2 else ast.Call(ast.Name("abs"), [factor.tree], [])
            return self._compared(base, sign, relation, root)
        return self._undone(factor.tree, sign, relation, level)

    def _undone(self, tree: ast.expr, sign: int, relation: Relation, level: float) -> Cases | None:
        match tree:
            case ast.Call(func=ast.Name(id=name), args=[inner]) if name in _INVERSES:
                return self._compared(inner, sign, relation, tidy(_INVERSES[name](level)))
            case ast.Call(func=ast.Name(id="abs"), args=[inner]):
                ways = (1,) if level == 0 and relation == "==" else (1, -1)
                sides = [self._compared(inner, way * sign, relation, way * level) for way in ways]
                return any_holds(sides) if sign > 0 or relation == "==" else all_hold(sides)
            case ast.BinOp(left=base, op=ast.Pow(), right=exponent) if not varies(exponent):
                power = constant_of(exponent)
                root = tidy(np.float64(abs(level)) ** (1 / power))
                root = max(root, TINY) if level else root
                return self._compared(base, sign if power > 0 else -sign, relation, root)
            case ast.BinOp(left=base, op=ast.Pow(), right=exponent) if not varies(base):
                if (rate := np.log(constant_of(base))) and np.isfinite(rate):
                    inverse = tidy(np.log(level) / rate)
                    return self._compared(exponent, sign if rate > 0 else -sign, relation, inverse)
            case ast.BinOp(op=ast.Add() | ast.Mult()) | ast.Constant():  # it was in brackets
                return self._compared(tree, sign, relation, level)
        return None

    def _factored(self, terms: Sum, relation: Relation) -> Cases | None:
        """Take out a factor of every term, or a denominator of any, and go by the signs."""
        if len(terms) == 1 and [power for term in terms for _, power in term] == [1]:
            return None
        for factor in sorted({factor for term in terms for factor, _ in term}):
            powers = [dict(term).get(factor, 0) for term in terms]
            if power := min(powers):
                break
        else:
            return None
        rest = product(terms, {((factor, -power),): 1.0})
        parts = []
        if relation != ">" and power > 0:
            parts.append(self._compared(factor.tree, 1, "==", 0))
        if relation != ">" and max(powers) < 0:
            parts.append(self._poles(factor.tree))
        if relation == "==" or (relation == ">=" and power % 2 == 0):
            return any_holds([*parts, self.where(rest, relation)])
        for way in (1, -1):
            side = self._compared(factor.tree, way, ">", 0)
            # On a limit, a denominator has the sign that it has inside.
            if power < 0 and not self._compared(factor.tree, -way, ">", 0):
                side = ALWAYS
            if side:
                signed = scaled(rest, way if power % 2 else 1)
                parts.append(all_hold([side, self.where(signed, relation)]))
        return any_holds(parts)

    def _termwise(self, terms: Sum, relation: Relation) -> Cases | None:
        """Terms of one sign add up to zero only where each is zero."""
        each = [{term: coefficient} for term, coefficient in terms.items()]
        if relation != "==" or len(each) < 2:
            return None
        lows, highs = zip(*(range_of(tree_of(term), self._ends) for term in each), strict=True)
        if min(lows) < 0 < max(highs):
            return None
        return all_hold([self.where(term, "==") for term in each])

    def _paired(self, terms: Sum, relation: Relation) -> Cases | None:
        """The same increasing function or power on both sides."""
        if len(terms) != 2 or math.fsum(terms.values()) or any(len(term) != 1 for term in terms):
            return None
        ((first, power),), ((second, other),) = sorted(terms, key=lambda term: -terms[term])
        left, right = first.tree, second.tree
        if power == other > 1:
            difference: ast.expr = ast.BinOp(left, ast.Sub(), right)
            if power % 2 == 0:
                difference = ast.BinOp(difference, ast.Mult(), ast.BinOp(left, ast.Add(), right))
            return self.where(collected(difference), relation)
        match left, right:
            case ast.Call(ast.Name(name), [a]), ast.Call(ast.Name(same), [b]) if (
                name == same and name in _INVERSES and power == other == 1
            ):
                return self.where(collected(ast.BinOp(a, ast.Sub(), b)), relation)
        return None

    def _piecewise(self, terms: Sum, relation: Relation) -> Cases | None:
        """A case for each argument that abs, min or max may return."""
        for term, coefficient in terms.items():
            match term:
                case [(Factor(tree=ast.Call(ast.Name("abs" | "min" | "max" as name), args)), 1)]:
                    options = [collected(each) for each in args]
                    options += [scaled(options[0], -1)] if name == "abs" else []
                    rest = {each: value for each, value in terms.items() if each != term}
                    sums = [added(rest, scaled(option, coefficient)) for option in options]
                    is_largest = (name == "min") == (coefficient < 0)
                    return self._extreme(sums, 1 if is_largest else -1, relation)
        return None

    def _extreme(self, sums: list[Sum], way: int, relation: Relation) -> Cases:
        """Where the largest of some sums, or for a `way` of −1 the least, is so related to zero."""
        parts = [self.where(each, relation) for each in sums]
        if relation != "==":
            return any_holds(parts) if way > 0 else all_hold(parts)
        none_beyond = [self.where(scaled(each, -way), ">=") for each in sums]
        return all_hold([any_holds(parts), *none_beyond])


def _condition(terms: Sum, relation: Relation) -> Condition:
    """Scaled so that its first term has the coefficient 1, which leaves a parameter bare."""
    lead = terms[min(term for term in terms if term)]
    varying = {term: coefficient / lead for term, coefficient in terms.items() if term}
    level = -terms.get((), 0.0) / lead + 0.0
    level = level if abs(lead) == 1 else tidy(level)
    if not all(0 < abs(value) < math.inf for value in (*varying.values(), level or 1)):
        raise OverflowError
    return Condition(Feature(tree_of(varying)), relation, level, int(np.sign(lead)))


def tidy(level: float) -> float:
    short = float(f"{level:.{_DIGITS}g}")
    return short if math.isclose(short, level, rel_tol=_ROUNDING) else float(level)
