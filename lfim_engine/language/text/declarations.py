"""What a model declares: constants, data, parameters with their limits, and its example."""

import ast
import math
import re
from collections.abc import Mapping

import numpy as np

from lfim_engine import limits
from lfim_engine.arrays import Array
from lfim_engine.errors import quoted, real_number
from lfim_engine.language import statements as s
from lfim_engine.language.faults import Fault, placed, suggestion
from lfim_engine.language.parsing import in_latin
from lfim_engine.language.text.expressions import BUILT_IN, Scope
from lfim_engine.language.text.outline import TextOutline
from lfim_engine.language.trees import sides_of

_FORMS = "Expected a name with any limits, such as mu, sigma > 0 or 0 < p < 1."


class Declarations:
    """`constants` and `columns` are checked values, in place of the text's own."""

    def __init__(
        self, outline: TextOutline, constants: Mapping[str, float], columns: Mapping[str, Array]
    ) -> None:
        self._outline = outline
        self.roles: dict[str, str] = {}  # what each declared name is, in words
        self.constants = outline.constants | dict(constants)
        self.columns: dict[str, Array] = {}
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
            self.columns[column.name] = self._usual_column(column) if given is None else given
            self._scope.bind(column.name, self._scope.graph.known(self.columns[column.name]))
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
            scope.bind(name, scope.graph.known(numbers))
        return scope

    def with_constants(self, claim: str) -> str:
        """A claim's text, with each constant replaced by its number."""
        numbers = {"pi": BUILT_IN["pi"]} | {in_latin(k): v for k, v in self.constants.items()}
        parameters = set(map(in_latin, self.limits))

        def spelled(word: re.Match[str]) -> str:
            name = in_latin(word[0])
            if name in parameters or name not in numbers:
                return word[0]
            text = repr(float(numbers[name])).removesuffix(".0")
            return f"({text})" if text.startswith("-") else text

        return re.sub(r"(?<![\w.])[^\W\d²][^\W²]*+(?! *\()", spelled, claim)

    def _declare(self, name: str, role: str, at: int) -> None:
        if name in self.roles:
            raise Fault(f"{name} is already {self.roles[name]}.", at)
        self.roles[name] = role

    def _usual_column(self, column: s.DataColumn) -> Array:
        if column.name not in self._examples:
            raise Fault(
                f"The model needs the values of {column.name}. Bring raw data with that column, "
                f"or add a line such as: example {column.name} = [1, 2, 5]",
                column.at,
            )
        return _finite(self._scope, self._examples[column.name])

    def _add_parameter(self, parameter: s.Parameter) -> None:
        name, (low, high) = self._name_and_limits(parameter)
        self._declare(name, "a parameter", parameter.at)
        if len(self.limits) == limits.PARAMETERS:
            raise Fault(f"A model has at most {limits.PARAMETERS} parameters.", parameter.at)
        if not low < high:
            raise Fault(f"The limits of {name} leave it no room: {low:g}, {high:g}.", parameter.at)
        self.limits[name] = (low, high)
        if parameter.is_whole:
            self.integers.append(name)

    def _name_and_limits(self, parameter: s.Parameter) -> tuple[str, tuple[float, float]]:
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
        if len(sides) > 3 or not isinstance(named, ast.Name):
            raise Fault(_FORMS, parameter.at)

        low, high = -math.inf, math.inf
        if place > 0:
            low = self._limit(sides[0], signs[0], parameter.is_whole, inward=1)
        if place < len(signs):
            high = self._limit(sides[-1], signs[-1], parameter.is_whole, inward=-1)
        return named.id, (low, high)

    def _place_of_name(self, sides: list[ast.expr]) -> int:
        """The middle of three. Of two, the likelier to be a new name."""
        if len(sides) != 2:
            return len(sides) // 2

        def newness(place: int) -> tuple[bool, ...]:
            name = getattr(sides[place], "id", None)
            is_first = sides[place].col_offset < sides[1 - place].col_offset
            return name is not None, name not in self.roles, name not in BUILT_IN, is_first

        return max((0, 1), key=newness)

    def _limit(self, side: ast.expr, sign: type, is_whole: bool, inward: int) -> float:
        for node in ast.walk(side):
            if isinstance(node, ast.Name) and node.id in self.limits:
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
        if name in self.limits:
            value = self._scope.number(example.value, f"The example's {name}")
            with placed(example.value.col_offset):
                self.truth[name] = real_number(f"The example's {name}", value, *self.limits[name])
            if name in self.integers and value % 1:
                raise Fault(f"{name} must be a whole number.", example.value.col_offset)
        elif name in observed:
            self.example_data[name] = _finite(self._scope, example)
        elif name not in self.columns:
            advice = suggestion(name, [*self.limits, *self.columns, *observed])
            raise Fault(
                f"Expected a parameter, a column of data or an observed name, not {quoted(name)}."
                f"{advice}",
                example.at,
            )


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
