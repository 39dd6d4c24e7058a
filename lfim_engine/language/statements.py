"""The statements of a model's text. Each has its place in the text as `at`.

Expressions are trees of `ast` nodes, used as plain data, with their place as `col_offset`.
"""

import ast
from dataclasses import dataclass
from typing import TypeVar


@dataclass(frozen=True)
class Statement:
    at: int


Kind = TypeVar("Kind", bound=Statement)


@dataclass(frozen=True)
class Parameter(Statement):
    """Its name, alone or compared with its limits."""

    form: ast.expr
    is_whole: bool


@dataclass(frozen=True)
class NamedConstant(Statement):
    name: str
    value: ast.expr


@dataclass(frozen=True)
class DataColumn(Statement):
    name: str
    header: str | None  # its heading in a file, where that is not its name
    is_factor: bool


@dataclass(frozen=True)
class ExampleValue(Statement):
    name: str
    value: ast.expr


@dataclass(frozen=True)
class Phrase(Statement):
    """`require`, `claim`, `ranking` or `focus`, with the rest of its line."""

    keyword: str
    text: str


@dataclass(frozen=True)
class Observe(Statement):
    name: str
    header: str | None
    kind: str | None  # of its automatic summaries


@dataclass(frozen=True)
class Assignment(Statement):
    name: str
    index: ast.expr | None
    value: ast.expr
    is_draw: bool = False


@dataclass(frozen=True)
class Summary(Statement):
    name: str
    assignment: Assignment | None


@dataclass(frozen=True)
class Loop(Statement):
    name: str
    over: ast.expr
    body: tuple[Statement, ...]


@dataclass(frozen=True)
class Start(Statement):
    name: str
    value: ast.expr


@dataclass(frozen=True)
class Equation(Statement):
    name: str
    value: ast.expr


@dataclass(frozen=True)
class Event(Statement):
    """Each side lists products of a count and a state."""

    taken: ast.List
    given: ast.List
    rate: ast.expr


@dataclass(frozen=True)
class Dynamics(Statement):
    time: ast.Name
    start: ast.expr
    by: ast.Name | None
    body: tuple[Statement, ...]

    @property
    def has_events(self) -> bool:
        return bool(self.all(Event))

    def all(self, kind: type[Kind]) -> list[Kind]:
        return [each for each in self.body if isinstance(each, kind)]


def count_and_name(term: ast.expr) -> tuple[float, ast.Name]:
    """Of one term of an event's side."""
    match term:
        case ast.BinOp(left=ast.Constant(value=float(count)), right=ast.Name() as name):
            return count, name
    raise AssertionError(term)
