"""What a model declares: constants, data, parameters with their limits, and its example."""

import ast
import itertools
import math
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from lfim_engine import limits
from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, quoted, real_number
from lfim_engine.language import statements as s
from lfim_engine.language.faults import Fault, placed, suggestion
from lfim_engine.language.labels import Factor, element_name
from lfim_engine.language.parsing import in_latin
from lfim_engine.language.text.expressions import BUILT_IN, Scope
from lfim_engine.language.text.functions import times_of
from lfim_engine.language.text.graph import check_length
from lfim_engine.language.text.outline import TextOutline
from lfim_engine.language.trees import sides_of

_FORMS = "Expected a name with any limits, such as mu, sigma > 0 or 0 < p < 1."


class Elements(NamedTuple):
    """The parameters that one declared name stands for."""

    names: list[str]
    factor: Factor | None


class Declarations:
    """`constants` and `columns` are checked values, in place of the text's own."""

    def __init__(
        self, outline: TextOutline, constants: Mapping[str, float], columns: Mapping[str, Array]
    ) -> None:
        self._outline = outline
        self._given = set(columns)
        self.roles: dict[str, str] = {}  # what each declared name is, in words
        self.constants = outline.constants | dict(constants)
        self.columns: dict[str, Array] = {}  # of numbers, or of a factor's labels
        self.factors: dict[str, Factor] = {}
        self.parameters: dict[str, Elements] = {}  # as declared; `limits` has each element
        self.limits: dict[str, tuple[float, float]] = {}
        self.integers: list[str] = []
        self.truth: dict[str, float] = {}
        self.example_data: dict[str, Array] = {}  # by the observed name
        self._examples = _by_name(outline.all(s.ExampleValue))

        for constant in outline.all(s.NamedConstant):
            self._declare(constant.name, "a constant", constant.at)
        self._scope = self.scope()  # one graph, so that all declarations share one budget
        for column in outline.all(s.DataColumn):
            self._declare(column.name, "a column of data", column.at)
            given = columns.get(column.name)
            values = self._usual_column(column) if given is None else given
            if column.is_factor:
                self.factors[column.name] = Factor.of(column.name, values)
                values = self.factors[column.name].labels
            self.columns[column.name] = values
            self._bind(self._scope, column.name, values)
        for parameter in outline.all(s.Parameter):
            self._add_parameter(parameter)
        if not self.limits:
            raise Fault("Expected at least one parameter, declared as in: parameter mu")
        for example in self._examples.values():
            self._add_example(example)

    def scope(self) -> Scope:
        """A new graph, with the constants and the data."""
        scope = Scope()
        for name, numbers in (self.constants | self.columns).items():
            self._bind(scope, name, numbers)
        return scope

    def _bind(self, scope: Scope, name: str, values: Array | float) -> None:
        if np.ndim(values):
            scope.by_row.add(name)
        if name in self.factors:
            scope.factors[name] = self.factors[name]
        else:
            scope.bind(name, scope.graph.known(values))

    def with_constants(self, claim: str) -> str:
        """A claim's text, with each constant replaced by its number."""
        numbers = {"pi": BUILT_IN["pi"]} | {in_latin(k): v for k, v in self.constants.items()}
        parameters = set(map(in_latin, self.limits))

        def spelled(word: re.Match[str]) -> str:
            name = in_latin(word[0])
            if name in parameters or name not in numbers:  # so is any label in brackets
                return word[0]
            text = repr(float(numbers[name])).removesuffix(".0")
            return f"({text})" if text.startswith("-") else text

        return re.sub(r'\[(?:"[^"]*"|[^\]])*+\]|(?<![\w.])[^\W\d²][^\W²]*+(?! *\()', spelled, claim)

    def _declare(self, name: str, role: str, at: int) -> None:
        if name in self.roles:
            raise Fault(f"{name} is already {self.roles[name]}.", at)
        self.roles[name] = role

    def _usual_column(self, column: s.DataColumn) -> Array:
        if column.name not in self._examples:
            values = '["a", "a", "b"]' if column.is_factor else "[1, 2, 5]"
            raise Fault(
                f"The model needs the values of {column.name}. Bring raw data with that column, "
                f"or add a line such as: example {column.name} = {values}",
                column.at,
            )
        example = self._examples[column.name]
        with placed(example.at):
            return (
                self._labels(example.value) if column.is_factor else _finite(self._scope, example)
            )

    def _labels(self, node: ast.expr) -> Array:
        match node:
            case ast.Constant(value=str(label)):
                return np.array([label], dtype=object)
            case ast.List(elts=parts) | ast.Call(func=ast.Name(id="c"), args=[_, *_] as parts):
                labels = np.concatenate([self._labels(part) for part in parts])
            case ast.Call(func=ast.Name(id="rep"), args=[part, times]):
                labels, count = self._labels(part), times_of(self._scope.value(times).known)
                check_length(len(labels) * count)
                labels = np.tile(labels, count)
            case _:
                labels = self._scope.known(node, "An example").astype(object)
        self._scope.graph.spend(values=len(labels))
        return labels

    def _add_parameter(self, parameter: s.Parameter) -> None:
        target, (low, high) = self._name_and_limits(parameter)
        name, index = _name_of(target), getattr(target, "slice", None)
        assert name is not None
        self._declare(name, "a parameter", parameter.at)
        factor = self._scope.factor(index)
        labels: Sequence[object] = [None] if index is None else self._indices(name, index)
        if len(self.limits) + len(labels) > limits.PARAMETERS:
            cause = f"A model has at most {limits.PARAMETERS} parameters"
            if factor:
                cause = (
                    f"{factor.name} has {len(labels):,} levels, but a model has at most "
                    f"{limits.PARAMETERS} parameters. Draw an effect for each level instead: "
                    f"{name}[{factor.name}] ~ normal(mu, tau)"
                )
            raise Fault(cause + "." * (not factor), parameter.at)
        if not low < high:
            raise Fault(f"The limits of {name} leave it no room: {low:g}, {high:g}.", parameter.at)
        names = [name] if index is None else [element_name(name, str(each)) for each in labels]
        self.parameters[name] = Elements(names, factor)
        self.limits |= dict.fromkeys(names, (low, high))
        self.integers += names * parameter.is_whole

    def _indices(self, name: str, index: ast.expr) -> Sequence[object]:
        if factor := self._scope.factor(index):
            return factor.levels
        if isinstance(index, ast.Slice):
            numbers = self._scope.whole_numbers(index, "An index")
            if isinstance(numbers, range) and numbers and numbers.start == 1:
                return numbers
        is_column = isinstance(index, ast.Name) and index.id in self.columns
        advice = f"Declare {ast.unparse(index)} with factor, and not with data." * is_column
        raise Fault(
            f"Expected {name}[1:3], or {name}[group] with a factor. {advice}".strip(),
            index.col_offset,
        )

    def _name_and_limits(self, parameter: s.Parameter) -> tuple[ast.expr, tuple[float, float]]:
        form = parameter.form
        sides = sides_of(form)
        signs = [type(sign) for sign in getattr(form, "ops", [])]
        if set(signs) <= {ast.Gt, ast.GtE}:
            sides.reverse()
            signs.reverse()
        elif not set(signs) <= {ast.Lt, ast.LtE}:
            raise Fault(_FORMS, parameter.at)
        place = self._place_of_name(sides)
        named = sides[place]
        if len(sides) > 3 or _name_of(named) is None:
            raise Fault(_FORMS, parameter.at)

        low, high = -math.inf, math.inf
        if place > 0:
            low = self._limit(sides[0], signs[0], parameter.is_whole, inward=1)
        if place < len(signs):
            high = self._limit(sides[-1], signs[-1], parameter.is_whole, inward=-1)
        return named, (low, high)

    def _place_of_name(self, sides: list[ast.expr]) -> int:
        """The middle of three. Of two, the likelier to be a new name."""
        if len(sides) != 2:
            return len(sides) // 2

        def newness(place: int) -> tuple[bool, ...]:
            name = _name_of(sides[place])
            is_first = sides[place].col_offset < sides[1 - place].col_offset
            return name is not None, name not in self.roles, name not in BUILT_IN, is_first

        return max((0, 1), key=newness)

    def _limit(self, side: ast.expr, sign: type, is_whole: bool, inward: int) -> float:
        for node in ast.walk(side):
            if isinstance(node, ast.Name) and node.id in self.parameters:
                raise Fault(
                    "A limit cannot be another parameter. Add a line such as: require a < b",
                    node.col_offset,
                )
        limit = self._scope.number(side, "A limit")
        if not is_whole or math.isinf(limit):
            return limit
        if limit % 1 == 0:
            return limit + inward * (sign in (ast.Lt, ast.Gt))
        return float(math.ceil(limit) if inward > 0 else math.floor(limit))

    def _add_example(self, example: s.ExampleValue) -> None:
        name = example.name
        observed = [each.name for each in self._outline.observed]
        if name in self.parameters:
            with placed(example.value.col_offset):
                self._add_truth(name, example.value)
        elif name in observed:
            self.example_data[name] = _finite(self._scope, example)
        elif name not in self.columns:
            advice = suggestion(name, [*self.parameters, *self.columns, *observed])
            raise Fault(
                f"Expected a parameter, a column of data or an observed name, not {quoted(name)}."
                f"{advice}",
                example.at,
            )

    def _add_truth(self, name: str, node: ast.expr) -> None:
        """The example's values for each level do not go with a file that has other levels."""
        elements, factor = self.parameters[name]
        values = self._scope.known(node, f"The example's {name}").tolist()
        if len(values) not in (1, len(elements)):
            if factor and factor.name in self._given:
                return
            wanted = "one number" if len(elements) == 1 else f"one number, or {len(elements)}"
            raise InputError(f"The example's {name} must be {wanted}.")
        for each, value in zip(elements, itertools.cycle(values)):
            self.truth[each] = real_number(f"The example's {each}", value, *self.limits[each])
            if each in self.integers and value % 1:
                raise InputError(f"{each} must be a whole number.")


def _name_of(side: ast.expr) -> str | None:
    named = side.value if isinstance(side, ast.Subscript) else side
    return named.id if isinstance(named, ast.Name) else None


def _by_name(examples: list[s.ExampleValue]) -> dict[str, s.ExampleValue]:
    found: dict[str, s.ExampleValue] = {}
    for example in examples:
        if found.setdefault(example.name, example) is not example:
            raise Fault(f"The example already has a value of {example.name}.", example.at)
    return found


def _finite(scope: Scope, example: s.ExampleValue) -> Array:
    numbers = scope.known(example.value, "An example")
    if not np.isfinite(numbers).all():
        raise Fault(f"The example's {example.name} must be finite numbers.", example.at)
    return numbers
