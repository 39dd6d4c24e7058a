"""What each rule of grammar.lark builds."""

import ast
import itertools
import math
from collections.abc import Iterable
from typing import Any, TypeVar

from lark import Token, Transformer, v_args

from lfim_engine import limits
from lfim_engine.errors import quoted
from lfim_engine.language import statements
from lfim_engine.language.faults import Fault, suggestion
from lfim_engine.language.statements import Assignment, Statement

Node = TypeVar("Node", bound=ast.expr)
KINDS = ("sample", "series")
_BINARY = {"+": ast.Add, "-": ast.Sub, "*": ast.Mult, "/": ast.Div, "^": ast.Pow, "**": ast.Pow}
_UNARY = {"+": ast.UAdd, "-": ast.USub, "not": ast.Not, "!": ast.Not}
_RELATIONS = {
    "<": ast.Lt, "<=": ast.LtE, "≤": ast.LtE, ">": ast.Gt, ">=": ast.GtE, "≥": ast.GtE,
    "==": ast.Eq, "!=": ast.NotEq, "≠": ast.NotEq,
}  # fmt: skip


def _at(place: Token | ast.expr, node: Node) -> Node:
    node.col_offset = _offset(place)
    return node


def _offset(place: Token | ast.expr) -> int:
    return (place.start_pos or 0) if isinstance(place, Token) else place.col_offset


def is_bracketed(node: ast.expr) -> bool:
    return getattr(node, "is_bracketed", False)


def sides_of(form: ast.expr) -> list[ast.expr]:
    return [form.left, *form.comparators] if isinstance(form, ast.Compare) else [form]


def _limits_a_list(form: ast.expr) -> bool:
    """As the end of a, b > 0 may."""
    first, *others = sides_of(form)
    return isinstance(first, ast.Name | ast.Subscript) and len(others) == 1


def values_read(tree: ast.AST) -> set[str]:
    """The names in it, but for those of functions."""
    called = {node.func for node in ast.walk(tree) if isinstance(node, ast.Call)}
    return {node.id for node in ast.walk(tree) if isinstance(node, ast.Name) and node not in called}


def height(tree: ast.AST) -> int:
    levels = 0
    level = [tree]
    while level:
        levels += 1
        level = [child for node in level for child in ast.iter_child_nodes(node)]
    return levels


@v_args(inline=True)
class Builder(Transformer[Token, Any]):
    """It runs as the parser reduces each rule, so that no nesting can exhaust the stack."""

    def name(self, token: Token) -> ast.Name:
        return _at(token, ast.Name(str(token)))

    def number(self, token: Token) -> ast.expr:
        if math.isinf(value := float(token)):
            raise Fault(f"The number {quoted(token)} is too large.", _offset(token))
        return _at(token, ast.Constant(value))

    def label(self, token: Token) -> ast.expr:
        return _at(token, ast.Constant(token[1:-1]))

    def bracketed(self, inner: Any) -> ast.expr:
        inner.is_bracketed = True
        return inner

    def vector(self, bracket: Token, *items: ast.expr) -> ast.expr:
        return _at(bracket, ast.List(list(items)))

    def element(self, whole: ast.expr, index: ast.expr) -> ast.expr:
        return _at(whole, ast.Subscript(whole, index))

    def span(self, first: ast.expr, last: ast.expr) -> ast.expr:
        return _at(first, ast.Slice(first, last))

    def call(self, name: ast.Name, *arguments: ast.expr | None) -> ast.expr:
        return _at(name, ast.Call(name, list(filter(None, arguments)), []))

    def grouped(self, name: ast.Name, argument: ast.expr, factor: ast.Name) -> ast.expr:
        return _at(name, ast.Call(name, [argument], [ast.keyword("by", factor)]))

    def square(self, base: ast.expr, sign: Token) -> ast.expr:
        return _at(base, ast.BinOp(base, ast.Pow(), _at(sign, ast.Constant(2.0))))

    def binary(self, left: ast.expr, sign: Token, right: ast.expr) -> ast.expr:
        return _at(left, ast.BinOp(left, _BINARY[sign](), right))

    def unary(self, sign: Token, operand: ast.expr) -> ast.expr:
        return _at(sign, ast.UnaryOp(_UNARY[sign](), operand))

    def comparison(self, first: ast.expr, *rest: Any) -> ast.expr:
        relations = [_RELATIONS[sign]() for sign in rest[::2]]
        return _at(first, ast.Compare(first, relations, list(rest[1::2])))

    def all_of(self, *parts: ast.expr) -> ast.expr:
        return _at(parts[0], ast.BoolOp(ast.And(), list(parts)))

    def any_of(self, *parts: ast.expr) -> ast.expr:
        return _at(parts[0], ast.BoolOp(ast.Or(), list(parts)))

    # A line may declare several names, so each statement's rule gives a list.

    def block(self, *lines: Iterable[Statement] | None) -> tuple[Statement, ...]:
        return tuple(statement for line in lines for statement in line or ())

    def parameters(self, _: Token, integer: Token | None, *forms: ast.expr) -> list[Statement]:
        for form, following in itertools.pairwise(forms):
            is_open = isinstance(sides_of(form)[-1], ast.Name | ast.Subscript)
            if is_open and _limits_a_list(following):
                raise Fault(
                    "This limit could be meant for the name before it too. Give each of them its "
                    "own line.",
                    _offset(following),
                )
        return [statements.Parameter(_offset(form), form, bool(integer)) for form in forms]

    def binding(self, name: ast.Name, value: ast.expr) -> tuple[int, str, ast.expr]:
        return _offset(name), name.id, value

    def constants(self, _: Token, *bindings: Any) -> list[Statement]:
        return [statements.NamedConstant(*binding) for binding in bindings]

    def examples(self, _: Token, *bindings: Any) -> list[Statement]:
        return [statements.ExampleValue(*binding) for binding in bindings]

    def column(self, name: ast.Name, header: Token | None) -> tuple[int, str, str | None]:
        return _offset(name), name.id, header[1:-1] if header else None

    def columns(self, keyword: Token, *columns: Any) -> list[Statement]:
        return [
            statements.DataColumn(each[0], each[1], each[2], keyword == "factor")
            for each in columns
        ]

    def phrase(self, keyword: Token, rest: Token) -> list[Statement]:
        return [statements.Phrase(_offset(rest), str(keyword), rest.strip())]

    requirement = claim = ranking = focus = phrase

    def observe(self, _: Token, kind: ast.Name | None, *columns: Any) -> list[Statement]:
        if kind and kind.id not in KINDS:
            advice = suggestion(kind.id, KINDS)
            raise Fault(f"Expected sample or series, not {quoted(kind.id)}.{advice}", _offset(kind))
        word = kind.id if kind else None
        return [statements.Observe(at, name, header, word) for at, name, header in columns]

    def summary(self, _: Token, what: ast.Name | list[Assignment]) -> list[Statement]:
        if isinstance(what, ast.Name):
            return [statements.Summary(_offset(what), what.id, None)]
        return [statements.Summary(each.at, each.name, each) for each in what]

    def target(self, name: ast.Name, index: ast.expr | None) -> tuple[int, str, ast.expr | None]:
        return _offset(name), name.id, index

    def assignment(self, target: tuple[int, str, Any], value: ast.expr) -> list[Assignment]:
        return [Assignment(*target, value)]

    def draw(self, target: tuple[int, str, Any], call: ast.Call) -> list[Assignment]:
        return [Assignment(*target, call, is_draw=True)]

    def loop(self, keyword: Token, name: ast.Name, over: ast.expr, body: Any) -> list[Statement]:
        return [statements.Loop(_offset(keyword), name.id, over, body)]

    def dynamics(
        self, keyword: Token, time: Token, start: ast.expr, by: Token | None, body: Any
    ) -> list[Statement]:
        factor = None if by is None else self.name(by)
        return [statements.Dynamics(_offset(keyword), self.name(time), start, factor, body)]

    def starts(self, _: Token, *bindings: Any) -> list[Statement]:
        return [statements.Start(*binding) for binding in bindings]

    def equation(self, name: Token, slope: ast.expr) -> list[Statement]:
        return [statements.Equation(_offset(name), str(name), slope)]

    def definition(self, name: Token, value: ast.expr) -> list[Statement]:
        return [Assignment(_offset(name), str(name), None, value)]

    def event(self, taken: Any, arrow: Token, given: Any, rate: ast.expr) -> list[Statement]:
        before, after = (_at(arrow, ast.List(each)) for each in (taken, given))
        return [statements.Event(_offset(taken[0] if taken else arrow), before, after, rate)]

    def side(self, *terms: ast.expr | None) -> list[ast.expr]:
        return list(filter(None, terms))

    def term(self, count: Token | None, name: Token) -> ast.expr:
        number = float(count or 1)
        if not (1 <= number <= limits.EVENTS and number % 1 == 0):
            raise Fault(f"Expected a whole number of {name}, such as 2.", _offset(count or name))
        factor = _at(count or name, ast.Constant(number))
        return _at(factor, ast.BinOp(factor, ast.Mult(), self.name(name)))
