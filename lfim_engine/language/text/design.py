"""How an observed column depends on the fixed ones, as far as a text shows it.

Automatic summaries are chosen from this. A wrong reading costs width, and never coverage, so any
line that is not understood simply counts as a curve with errors of any shape.
"""

import ast
import itertools
import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from enum import IntEnum, auto
from functools import reduce
from typing import TypeAlias

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError
from lfim_engine.language import statements as s
from lfim_engine.language.labels import Factor
from lfim_engine.language.text.declarations import Declarations
from lfim_engine.language.text.distributions.catalogue import DISTRIBUTIONS, SYNONYMS
from lfim_engine.language.text.functions import ELEMENTWISE
from lfim_engine.language.text.outline import TextOutline, expressions_of, names_in, nested
from lfim_engine.language.trees import values_read

# A product with more terms than this counts as a curve.
MOST_TERMS = 64
_LINKS = ("exp", "expit")
_CANONICAL = ("poisson", "bernoulli", "binomial")
_CENTRES = ("mu", "location", "mean", "p")


class Errors(IntEnum):
    """Each asks for more summaries than those before it."""

    NONE = auto()
    NORMAL = auto()
    LOGNORMAL = auto()
    CANONICAL = auto()  # Poisson or binomial, for which least squares is sufficient
    SIMPLE = auto()  # one draw from any other distribution, which nothing alters afterwards
    OTHER = auto()
    MIXED = auto()  # a draw chooses between others, so there may be several peaks


@dataclass(frozen=True, order=True)
class Covariate:
    """Numbers, or else a factor, whose levels may each have a draw."""

    name: str
    is_random: bool = False
    numbers: Array | None = field(default=None, compare=False)
    factor: Factor | None = field(default=None, compare=False)
    is_time: bool = field(default=False, compare=False)  # of equations, which may well oscillate


Term: TypeAlias = tuple[Covariate, ...]  # a product; the empty one is the intercept


@dataclass(frozen=True)
class Design:
    terms: frozenset[Term] = frozenset({()})  # the mean is linear in these,
    curves: frozenset[frozenset[Covariate]] = frozenset()  # plus a curve in each of these sets
    is_linked: bool = False  # or it is a function, such as exp, of the terms' sum
    spreads: frozenset[Covariate] = frozenset()  # the errors' size depends on these
    errors: Errors = Errors.NONE
    parameters: frozenset[str] = frozenset()  # of the mean
    is_by_level: bool = False  # it holds a vector of parameters, which an index has yet to pick
    has_switch: bool = False  # a Bernoulli draw went into it

    @property
    def covariates(self) -> frozenset[Covariate]:
        """Of the mean."""
        return frozenset().union(*self.terms, *self.curves)

    @property
    def is_fixed(self) -> bool:
        """Whether it is the same in every row."""
        return not self.covariates and self.errors is Errors.NONE

    def curved(self) -> "Design":
        curves = frozenset({self.covariates} if self.covariates else ())
        return replace(self, terms=frozenset({()}), curves=curves, is_linked=False)

    def unlinked(self) -> "Design":
        return self.curved() if self.is_linked else self


def of_any_form(covariates: Iterable[Covariate]) -> Design:
    """For a simulator that cannot be read. A factor may have parameters, or draws."""
    fixed = frozenset(covariates)
    random = {(replace(each, is_random=True),) for each in fixed if each.factor}
    terms = frozenset({(), *((each,) for each in fixed), *random})
    return Design(terms, frozenset({fixed}), errors=Errors.OTHER)


def design_of(
    outline: TextOutline, declared: Declarations, name: str, rows: int, kept: Array
) -> Design:
    """Of an observed name that has so many `rows`, in those that are `kept`."""
    reader = _Reader(declared, rows, kept)
    for step in outline.steps:
        reader.read(step)
    return reader.of_name(name).unlinked()


def _joined(first: Design, second: Design) -> Design:
    """Their sum."""
    if not (first.is_fixed or second.is_fixed):
        first, second = first.unlinked(), second.unlinked()
    errors = max(first.errors, second.errors)
    return Design(
        first.terms | second.terms,
        first.curves | second.curves,
        first.is_linked or second.is_linked,
        first.spreads | second.spreads,
        errors if errors <= Errors.NORMAL else max(errors, Errors.OTHER),
        first.parameters | second.parameters,
        first.is_by_level or second.is_by_level,
        first.has_switch or second.has_switch,
    )


def _product(first: Design, second: Design) -> Design:
    both = _joined(first, second)
    noisy, other = sorted([first, second], key=lambda each: -each.errors)
    if other.errors > Errors.NONE:
        both = replace(
            both, errors=Errors.MIXED if both.has_switch else max(both.errors, Errors.OTHER)
        )
    if noisy.errors > Errors.NONE:
        both = replace(both, spreads=both.spreads | other.covariates)
    if first.is_fixed or second.is_fixed:
        return replace(both, terms=(second if first.is_fixed else first).terms)
    if first.is_linked != second.is_linked and both.errors is Errors.NONE:  # an exposure
        linked, rest = (first, second) if first.is_linked else (second, first)
        if not rest.curves:
            return replace(
                both, terms=linked.terms | rest.terms, curves=frozenset(), is_linked=True
            )
    if both.curves or len(first.terms) * len(second.terms) > MOST_TERMS:
        return both.curved()
    products = itertools.product(first.terms, second.terms)
    return replace(both, terms=frozenset(tuple(sorted(a + b)) for a, b in products))


def _function_of(arguments: list[Design], is_link: bool = False) -> Design:
    both = reduce(_joined, arguments)
    if both.errors > Errors.NONE:
        return replace(both, errors=max(both.errors, Errors.OTHER))
    if is_link and not (both.is_linked or both.curves):
        return replace(both, is_linked=bool(both.covariates))
    return both.curved()


class _Reader:
    """It works out all that follows from constants and data, and the design of all else."""

    def __init__(self, declared: Declarations, rows: int, kept: Array) -> None:
        self._rows = rows
        self._kept = kept
        self._known = declared.scope()
        self._designs = {
            name: Design(parameters=frozenset({name}), is_by_level=len(each.names) > 1)
            for name, each in declared.parameters.items()
        }

    def of_name(self, name: str) -> Design:
        return self._of(ast.Name(name, col_offset=0))

    def read(self, step: s.Statement) -> None:
        if isinstance(step, s.Summary) and step.assignment:
            step = step.assignment
        if isinstance(step, s.Loop):
            self._read_loop(step)
        elif isinstance(step, s.Dynamics):
            self._read_dynamics(step)
        elif isinstance(step, s.Assignment):
            self._read_assignment(step)

    def _read_assignment(self, step: s.Assignment) -> None:
        if step.index is None and not step.is_draw and self._is_known(step.value):
            self._known.bind(step.name, self._known.value(step.value))
            self._designs.pop(step.name, None)
            return
        design = self._drawn(step.value) if step.is_draw else self._of(step.value)
        is_new = step.name not in self._designs and step.name not in self._known.variables
        if step.index is not None and not is_new:  # some elements keep their values
            design = _function_of([design, self.of_name(step.name)])
        self._set(step.name, design)

    def _read_loop(self, loop: s.Loop) -> None:
        """All that it sets may depend in any way on all that it reads."""
        steps = [each for each in nested([loop]) if isinstance(each, s.Assignment)]
        read = names_in([part for each in steps for part in expressions_of(each)])
        found = (self._factor(ast.Name(name)) for name in read)
        factors = [Covariate(each.name, factor=each) for each in found if each]
        before = read & {*self._designs, *self._known.variables}
        design = _function_of([of_any_form(factors), *map(self.of_name, sorted(before))])
        design = replace(design, curves=frozenset({design.covariates}))
        for step in steps:
            self._set(step.name, design)

    def _read_dynamics(self, dynamics: s.Dynamics) -> None:
        """Each state is a curve in time, and in all else that the block reads."""
        own = [each.name for each in dynamics.body if isinstance(each, s.Start | s.Assignment)]
        self._designs |= dict.fromkeys(own, Design())
        parts = [dynamics.time, dynamics.start, *(expressions_of(e)[-1] for e in dynamics.body)]
        design = _function_of(list(map(self._of, parts)))
        is_drawn = dynamics.has_events or design.errors > Errors.NONE
        times = self._of(dynamics.time).covariates
        covariates = {replace(each, is_time=not dynamics.has_events) for each in times}
        covariates |= design.covariates
        if dynamics.by and (factor := self._factor(dynamics.by)):
            covariates |= {Covariate(factor.name, True, factor=factor)} if is_drawn else set()
            covariates |= {Covariate(factor.name, factor=factor)} if design.is_by_level else set()
        errors = Errors.OTHER if dynamics.has_events else Errors.NONE
        curves = frozenset({frozenset(covariates)})
        for name in own:
            self._set(name, Design(curves=curves, errors=errors, parameters=design.parameters))

    def _set(self, name: str, design: Design) -> None:
        self._designs[name] = design
        self._known.variables.pop(name, None)

    def _is_known(self, node: ast.expr) -> bool:
        return values_read(node).isdisjoint(self._designs)

    def _of(self, node: ast.expr) -> Design:
        if self._is_known(node):
            return self._of_known(node)
        match node:
            case ast.Name(id=name):
                return self._designs[name]
            case ast.UnaryOp(op=ast.UAdd() | ast.USub(), operand=operand):
                return self._of(operand)
            case ast.BinOp(left=left, op=ast.Add() | ast.Sub(), right=right):
                return _joined(self._of(left), self._of(right))
            case ast.BinOp(left=left, op=ast.Mult(), right=right):
                return _product(self._of(left), self._of(right))
            case ast.BinOp(left=left, op=ast.Div(), right=right):
                return _product(self._of(left), self._reciprocal(right))
            case ast.Subscript(value=whole, slice=index):
                return self._indexed(self._of(whole), index)
            case ast.Call(func=ast.Name(id="ifelse"), args=[condition, yes, no]):
                return self._chosen(condition, self._of(yes), self._of(no))
            case ast.Call(func=ast.Name(id=name), args=[argument]) if name in ELEMENTWISE:
                inner = self._of(argument)
                if name == "exp" and inner.errors is Errors.NORMAL:
                    return replace(inner, errors=Errors.LOGNORMAL)
                return _function_of([inner], name in _LINKS)
        parts = [each for each in ast.iter_child_nodes(node) if isinstance(each, ast.expr)]
        design = _function_of([self._of(each) for each in parts[isinstance(node, ast.Call) :]])
        return replace(
            design, is_by_level=design.is_by_level or isinstance(node, ast.List | ast.Call)
        )

    def _of_known(self, node: ast.expr) -> Design:
        try:
            numbers = self._known.known(node, "It")
        except InputError:  # a label, or a factor by itself
            return Design()
        if len(numbers) != self._rows or not np.isfinite(numbers).all():
            return Design()
        if np.ptp(numbers := numbers[self._kept]) == 0:
            return Design()
        name = ast.unparse(node).replace(" ** ", "^").replace("'", '"')
        name = re.sub(r"(?<=\d)\.0\b", "", name)
        return Design(frozenset({(Covariate(name, numbers=numbers),)}))

    def _reciprocal(self, node: ast.expr) -> Design:
        if self._is_known(node):
            one = ast.Constant(1.0, col_offset=0)
            return self._of_known(ast.BinOp(one, ast.Div(), node, col_offset=0))
        design = self._of(node)
        return design if design.is_linked else _function_of([design])

    def _factor(self, node: ast.expr) -> Factor | None:
        factor = self._known.factor(node)
        if factor is None or len(factor.codes) != self._rows:
            return None
        is_whole = len(self._kept) == self._rows
        return factor if is_whole else Factor.of(factor.name, factor.labels[self._kept])

    def _indexed(self, whole: Design, index: ast.expr) -> Design:
        factor = self._factor(index)
        if factor is None and self._is_known(index) and not isinstance(index, ast.Slice):
            for each in self._of_known(index).covariates:
                factor = None if each.numbers is None else Factor.of(each.name, each.numbers)
        elif factor is None and not self._is_known(index):
            return replace(_function_of([whole, self._of(index)]), errors=Errors.MIXED)
        if factor is None:
            # Elements that are shifted, as in a moving average, make the rows depend on each other.
            errors = max(whole.errors, Errors.OTHER) if whole.errors > Errors.NONE else whole.errors
            return replace(whole, is_by_level=False, errors=errors)
        is_drawn = whole.errors > Errors.NONE
        groups = [Covariate(factor.name, is_random=True, factor=factor)] * is_drawn
        groups += [Covariate(factor.name, factor=factor)] * (whole.is_by_level or whole.is_fixed)
        terms = whole.terms - {()} | {(each,) for each in groups}
        return replace(
            whole, terms=terms, errors=Errors.NONE, spreads=frozenset(), is_by_level=False
        )

    def _chosen(self, condition: ast.expr, yes: Design, no: Design) -> Design:
        test, either = self._of(condition), _joined(yes, no)
        if test.errors > Errors.NONE:
            return replace(_joined(test, either), errors=Errors.MIXED)
        if not self._is_known(condition):
            test = test.curved()
        return _joined(_product(test, either), either)

    def _drawn(self, call: ast.expr) -> Design:
        assert isinstance(call, ast.Call) and isinstance(call.func, ast.Name)
        name = SYNONYMS.get(call.func.id, call.func.id)
        given = dict(zip(DISTRIBUTIONS[name].arguments, map(self._of, call.args), strict=True))
        centres = [key for key in given if key in _CENTRES] or list(given)
        centre = reduce(_joined, (given[key] for key in centres))
        rest = reduce(_joined, (given[key] for key in given if key not in centres), Design())
        if "sigma" in given or "location" in given or name == "uniform":
            centre = centre.unlinked()
        inner = max(centre.errors, rest.errors)
        errors: Errors = Errors.SIMPLE if inner is Errors.NONE else max(inner, Errors.OTHER)
        if name in ("normal", "lognormal") and rest.errors is Errors.NONE:
            is_normal = centre.errors <= Errors.NORMAL
            errors = Errors[name.upper()] if is_normal else errors
        if name in _CANONICAL and inner is Errors.NONE:
            errors = errors if rest.parameters else Errors.CANONICAL
            rest = Design()
        spreads = centre.spreads | rest.covariates | rest.spreads
        has_switch = centre.has_switch or name == "bernoulli"
        return replace(
            centre, is_linked=False, spreads=spreads, errors=errors, has_switch=has_switch
        )
