"""From an expression's tree to its value in the graph."""

import ast
import itertools
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import reduce

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, listed, quoted
from lfim_engine.language.faults import A_SLIP, Fault, placed, suggestion
from lfim_engine.language.labels import Factor, label_of
from lfim_engine.language.text.distributions.catalogue import DISTRIBUTIONS, SYNONYMS
from lfim_engine.language.text.distributions.spellings import advice_on, conversions, usage
from lfim_engine.language.text.functions import (
    FUNCTIONS,
    OPERATORS,
    REDUCTIONS,
    TESTS,
    pick,
    wrong_count,
)
from lfim_engine.language.text.graph import Dataflow, Value, check_length, common_length
from lfim_engine.language.text.grouping import by_level
from lfim_engine.language.text.machine.run import FARTHEST, ROUNDING
from lfim_engine.language.text.variables import Variable
from lfim_engine.language.trees import is_bracketed

BUILT_IN = {"pi": math.pi, "π": math.pi, "inf": math.inf, "Inf": math.inf}
# What R and Stan call functions that have other names here.
_KNOWN_AS = {
    "inv_logit": "expit", "plogis": "expit", "qlogis": "logit", "ln": "log", "pmin": "min",
    "pmax": "max", "fmin": "min", "fmax": "max", "len": "length", "variance": "var", "std": "sd",
}  # fmt: skip
NO_SELECTION = (
    "A condition cannot select elements, since lengths are fixed. Multiply by it, as in "
    "sum(x * (x > 0))."
)


class Scope:
    """The names that have values so far."""

    def __init__(self) -> None:
        self.graph = Dataflow()
        self.variables: dict[str, Variable] = {}
        self.factors: dict[str, Factor] = {}
        self.by_row: set[str] = set()  # the columns, and what follows their rows
        # If rows were added to predict at: how many there were before, and how many there are now.
        self.grown = (0, 0)
        self._levels: Factor | None = None  # while a value is worked out for each of them

    def bind(self, name: str, value: Value, stamp: int = 0, factor: Factor | None = None) -> None:
        self.variables[name] = Variable(self.graph, name, value, stamp)
        self.variables[name].factor = factor

    def factor(self, node: ast.AST | None) -> Factor | None:
        """The one that the node names, if any."""
        return self.factors.get(node.id) if isinstance(node, ast.Name) else None

    def follows_rows(self, node: ast.AST) -> bool:
        if isinstance(node, ast.Name):
            return node.id in self.by_row
        is_grouped = isinstance(node, ast.Call) and bool(node.keywords)
        return not is_grouped and any(map(self.follows_rows, ast.iter_child_nodes(node)))

    @contextmanager
    def for_each_level(self, factor: Factor | None) -> Iterator[None]:
        """A block in which columns have a value for each level, and not for each row."""
        before, self._levels = self._levels, factor
        try:
            yield
        finally:
            self._levels = before

    def variable(self, name: str) -> Variable:
        if name in self.variables:
            return self.variables[name]
        if name in self.factors:
            label = self.factors[name].levels[-1]
            raise InputError(
                f'{name} holds labels, not numbers. Compare it, as in ({name} == "{label}"), or '
                f"index by it, as in effect[{name}]."
            )
        if name in BUILT_IN:
            return Variable(self.graph, name, self.graph.number(BUILT_IN[name]))
        advice = suggestion(name, self.variables)
        if not advice and self.variables:
            advice = f" The names so far are {listed(self.variables)}."
        if name in ("n", "N", "T"):
            advice = f" Declare it, as in: constant {name} = 50"
        raise InputError(f"{quoted(name)} has no value here.{advice}")

    def value(self, node: ast.expr) -> Value:
        with placed(node.col_offset):
            return self._value(node)

    def known(self, node: ast.expr, what: str) -> Array:
        """The numbers of an expression that must be the same in every data set."""
        value = self.value(node)
        if value.known is None:
            raise not_fixed(what, node)
        return np.ravel(value.known)

    def number(self, node: ast.expr, what: str) -> float:
        numbers = self.known(node, what)
        if len(numbers) > 1 or np.isnan(numbers[0]):
            raise Fault(f"{what} must be one number.", node.col_offset)
        return float(numbers[0])

    def whole_numbers(self, node: ast.expr, what: str) -> Sequence[int] | Array:
        """Here a colon binds last, as in Stan, so that 1:n-1 ends at n − 1."""
        if not isinstance(node, ast.Slice):
            return as_whole(self.known(node, what), node, what)
        assert node.lower and node.upper
        first, last = (self._end(end, what) for end in (node.lower, node.upper))
        return range(first, last + 1)

    def places(self, index: ast.expr) -> Array:
        """Those that a fixed index stands for, from 0."""
        return self._places(self.whole_numbers(index, "An index"), index)

    def draw(self, call: ast.expr, length: int) -> Value:
        name, arguments = distribution_of(call)
        return DISTRIBUTIONS[name].draw(self.graph, name, self._values(call, arguments), length)

    def _values(self, parent: ast.expr, nodes: Sequence[ast.expr]) -> list[Value]:
        values = [self.value(node) for node in nodes]
        self.graph.at = parent.col_offset
        return values

    def _value(self, node: ast.expr) -> Value:
        match node:
            case ast.Constant(value=float(number)):
                return self.graph.number(number)
            case ast.Constant(value=str(label)):
                raise InputError(f"The label {quoted(label)} can only be compared with a factor.")
            case ast.Name(id=name):
                return self._in_context(name, self.variable(name).whole())
            case ast.Compare(left=left, ops=[ast.Eq() | ast.NotEq() as sign], comparators=[right]):
                if factor := self.factor(left) or self.factor(right):
                    return self._has_label(factor, right if self.factor(left) else left, sign)
                return self._operate(sign, *self._values(node, [left, right]))
            case ast.BinOp(left=left, op=sign, right=right):
                return self._operate(sign, *self._values(node, [left, right]))
            case ast.UnaryOp(op=sign, operand=operand):
                return self._operate(sign, *self._values(node, [operand]))
            case ast.BoolOp(op=sign, values=parts):
                return self._chain(sign, self._values(node, parts))
            case ast.Compare(left=left, ops=signs, comparators=others):
                pairs = itertools.pairwise(self._values(node, [left, *others]))
                tests = [self._operate(s, *pair) for s, pair in zip(signs, pairs, strict=True)]
                return self._chain(ast.And(), tests)
            case ast.List(elts=items):
                return self.graph.join(self._values(node, items))
            case ast.Subscript(value=whole, slice=index):
                return self._elements(whole, index)
            case ast.Call(func=ast.Name(id=name), args=[argument], keywords=[by]):
                return self._grouped(node, name, argument, by.value)
            case ast.Call(func=ast.Name(id="length"), args=[only]) if factor := self.factor(only):
                return self.graph.number(len(factor.codes))
            case ast.Call(func=ast.Name(id=name), args=arguments):
                return self._call(node, name, arguments)
        assert isinstance(node, ast.Slice)
        return self._sequence(node)

    def _in_context(self, name: str, value: Value) -> Value:
        factor = self._levels
        if factor is None or value.length != len(factor.codes):
            return value
        firsts = np.unique(factor.codes, return_index=True)[1]
        if len(firsts) == value.length:  # with a row for each level, only the order differs
            return self.graph.take(value, firsts) if name in self.by_row else value
        if value.known is None or (value.known != value.known[firsts][factor.codes]).any():
            raise InputError(
                f"{name} varies within a level of {factor.name}, so it has no one value there."
            )
        return self.graph.take(value, firsts)

    def _codes(self, factor: Factor) -> Array:
        codes = self._in_context(factor.name, self.graph.known(factor.codes)).known
        return np.ravel(codes).astype(int)

    def _has_label(self, factor: Factor, other: ast.expr, sign: ast.AST) -> Value:
        with placed(other.col_offset):
            place = factor.place_of(self.label(other))
        return self.graph.known((self._codes(factor) == place) == isinstance(sign, ast.Eq))

    def label(self, node: ast.expr) -> str:
        """A text in quotes, or a number."""
        if isinstance(node, ast.Constant):
            return label_of(node.value)
        if isinstance(node, ast.Name) and node.id not in self.variables:
            raise InputError(f'A label goes in double quotes, as in "{node.id}".')
        return label_of(self.number(node, "A label"))

    def _grouped(self, node: ast.expr, name: str, argument: ast.expr, by: ast.expr) -> Value:
        if (factor := self.factor(by)) is None:
            raise InputError(f"by = takes a factor. Declare it, as in: factor {ast.unparse(by)}")
        with self.for_each_level(None):
            (values,) = self._values(node, [argument])
        return by_level(self.graph, name, values, factor)

    def _operate(self, sign: ast.AST, *values: Value) -> Value:
        label, function = OPERATORS[type(sign)]
        return self.graph.apply(function, values, common_length(values), label)

    def _chain(self, sign: ast.AST, values: Sequence[Value]) -> Value:
        return reduce(lambda first, second: self._operate(sign, first, second), values)

    def _call(self, node: ast.expr, name: str, arguments: Sequence[ast.expr]) -> Value:
        check_call(name, arguments)
        values = self._values(node, arguments)
        if name in REDUCTIONS or (name in ("min", "max") and len(values) == 1):
            values = list(map(self._without_new_rows, values))
        return FUNCTIONS[name].build(self.graph, name, *values)

    def _without_new_rows(self, value: Value) -> Value:
        """So that x - mean(x) stays what it was for the data."""
        before, now = self.grown
        return self.graph.take(value, np.arange(before)) if value.length == now else value

    def _sequence(self, node: ast.Slice) -> Value:
        check_brackets(node)
        return self.graph.known(self._spelled_out(self.whole_numbers(node, "A range")))

    def _elements(self, whole: ast.expr, index: ast.expr) -> Value:
        if isinstance(whole, ast.Name):
            variable = self.variable(whole.id)
        else:
            variable = Variable(self.graph, "the vector", self.value(whole))
        if factor := self.factor(index):
            check_levels(ast.unparse(whole), variable, factor)
            return variable.take(self._codes(factor))
        if isinstance(index, ast.Subscript) and (factor := self.factor(index.value)):
            check_levels(ast.unparse(whole), variable, factor)
            return variable.take(self._codes(factor)[self.places(index.slice)])
        if variable.factor and (label := self._label_in(index)):
            return variable.take(np.array([variable.factor.place_of(label)]))
        if variable.factor:
            check_places_are_clear(ast.unparse(whole), variable.factor)
        if isinstance(index, ast.Slice):
            return variable.take(self.places(index))
        (numbers,) = self._values(whole, [index])
        if self._is_condition(index, numbers):
            raise InputError(NO_SELECTION)
        if numbers.known is None:
            return self.graph.apply(pick, [variable.whole(), numbers], numbers.length, "The index")
        fixed = as_whole(np.ravel(numbers.known), index, "An index")
        return variable.take(self._places(fixed, index))

    def _label_in(self, index: ast.expr) -> str | None:
        """In centre[OJ], as in a claim, a label needs no quotes."""
        if isinstance(index, ast.Name) and index.id not in self.variables:
            return index.id
        return label_of(index.value) if isinstance(index, ast.Constant) else None

    def _is_condition(self, node: ast.expr, value: Value) -> bool:
        if value.known is None:
            return self.graph.steps[value.slot].label in (*TESTS, "bernoulli")
        is_binary = value.length > 1 and value.known.min() == 0 and value.known.max() <= 1
        return bool(is_binary) or isinstance(node, ast.Compare | ast.BoolOp)

    def _end(self, node: ast.expr, what: str) -> int:
        number = self.number(node, what)
        return int(as_whole(np.array([number]), node, what)[0])

    def _places(self, numbers: Sequence[int] | Array, index: ast.expr) -> Array:
        places = self._spelled_out(numbers) - 1
        if (first := places.min()) < 0:
            raise Fault(f"Indices start at 1, so {first + 1} is not one.", index.col_offset)
        check_length(places.max() + 1)
        return places

    def _spelled_out(self, numbers: Sequence[int] | Array) -> Array:
        if isinstance(numbers, range) and not numbers:
            raise InputError(f"The range {numbers.start}:{numbers.stop - 1} is empty.")
        check_length(len(numbers))
        self.graph.spend(values=len(numbers))
        if isinstance(numbers, range):
            return np.arange(numbers.start, numbers.stop)
        return np.asarray(numbers)


def not_fixed(what: str, node: ast.expr) -> Fault:
    return Fault(
        f"{what} must follow from constants and data, not from parameters or draws.",
        node.col_offset,
    )


def distribution_of(call: ast.expr) -> tuple[str, list[ast.expr]]:
    """With its arguments."""
    assert isinstance(call, ast.Call) and isinstance(call.func, ast.Name)
    name = SYNONYMS.get(call.func.id, call.func.id)
    if call.keywords:
        raise InputError("For a draw in each level, index by the factor: shift[group] ~ ....")
    if name not in DISTRIBUTIONS:
        raise InputError(f"There is no distribution {quoted(name)}.{advice_on(name)}")
    if len(call.args) != len(arguments := DISTRIBUTIONS[name].arguments):
        error = wrong_count(name, ", ".join(arguments), call.args)
        raise InputError(f"{error}{conversions(name)}")
    return name, call.args


def check_call(name: str, arguments: Sequence[ast.expr]) -> None:
    if name not in FUNCTIONS:
        raise _not_a_function(name)
    if not FUNCTIONS[name].takes(len(arguments)):
        raise wrong_count(name, FUNCTIONS[name].arguments.replace("?", ""), arguments)


def check_brackets(node: ast.Slice) -> None:
    if any(isinstance(e, ast.BinOp) and not is_bracketed(e) for e in (node.lower, node.upper)):
        raise InputError(
            "R and Stan would read this range differently. Add brackets, as in 1:(n - 1) or "
            "(1:n) / n."
        )


def check_levels(name: str, variable: Variable, factor: Factor) -> None:
    own = variable.factor
    if own and own.levels != factor.levels:
        raise InputError(f"{name} has a value for each level of {own.name}, not of {factor.name}.")
    if variable.length != len(factor.levels):
        raise InputError(
            f"{name} has {variable.length:,} value(s), but {factor.name} has "
            f"{len(factor.levels):,} levels. Declare or draw it as {name}[{factor.name}]."
        )


def check_places_are_clear(name: str, factor: Factor) -> None:
    """With the levels 0, 1 and 2, an index that works out as 1 could mean either of two."""
    places = [str(place + 1) for place in range(len(factor.levels))]
    moved = {label for label, own in zip(factor.levels, places, strict=True) if label != own}
    if moved.intersection(places):
        raise InputError(
            f"The labels of {factor.name} are numbers, so this index could be a label or a place. "
            f"Write a label itself, as in {name}[{factor.levels[-1]}], or {name}[{factor.name}]."
        )


def as_whole(numbers: Array, node: ast.expr, what: str) -> Array:
    """Rounding error, as in 0.1 * 30, is forgiven."""
    rounded = np.rint(numbers)
    is_whole = (np.abs(numbers - rounded) < ROUNDING) & (np.abs(numbers) < FARTHEST)
    if not is_whole.all():
        wrong = numbers[is_whole.argmin()]
        size = " of an ordinary size" if abs(wrong) >= FARTHEST else ""
        raise Fault(f"{what} needs whole numbers{size}, not {wrong:g}.", node.col_offset)
    return rounded.astype(np.int64)


def _not_a_function(name: str) -> InputError:
    """Only a slip of the hand gets a suggestion, since log10 is not log."""
    if usage(name) or conversions(name):
        form = usage(name) or "distribution(arguments)"
        curve = " The logistic curve is expit." * ("logis" in name)
        advice = f"Draw from it first: e ~ {form}.{conversions(name)}{curve}"
        return InputError(f"{name} is a distribution. {advice}")
    meant = _KNOWN_AS.get(name.lower(), name)
    near = [each for each in FUNCTIONS if abs(len(each) - len(meant)) <= 1]
    advice = suggestion(meant, near, A_SLIP) or f" There are {', '.join(FUNCTIONS)}."
    return InputError(f"There is no function {quoted(name)}.{advice}")
