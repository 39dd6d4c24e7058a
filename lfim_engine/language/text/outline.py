"""A model's text, parsed and sorted: all that is known of it before its constants and data are."""

import ast
import dataclasses
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from lfim_engine import limits
from lfim_engine.errors import InputError, quoted
from lfim_engine.language import statements as s
from lfim_engine.language.faults import Fault, located_in
from lfim_engine.language.parsing import in_latin
from lfim_engine.language.statements import Kind
from lfim_engine.language.syntax import statements_in
from lfim_engine.language.text.expressions import Scope
from lfim_engine.language.trees import height

_RUNNING = (s.Assignment, s.Loop, s.Dynamics, s.Summary)


class TextOutline:
    """Declarations count wherever they stand. `steps` are the statements that run, in order."""

    def __init__(self, text: Any) -> None:
        self.text = checked_text(text)
        with located_in(self.text), np.errstate(all="ignore"):
            parsed = statements_in(self.text)
            _check_sizes(parsed)
            spellings: dict[str, str] = {}
            self._statements = [_respelled(each, spellings) for each in parsed]
            self.constants = {each.name: _default(each) for each in self.all(s.NamedConstant)}
        self.columns = [each.name for each in self.all(s.DataColumn)]
        self.factors = [each.name for each in self.all(s.DataColumn) if each.is_factor]
        examples = {each.name for each in self.all(s.ExampleValue)}
        self.needed_columns = [name for name in self.columns if name not in examples]
        self.observed = self.all(s.Observe)
        # What a file of raw data calls its columns, by their names here.
        named: list[s.DataColumn | s.Observe] = [*self.all(s.DataColumn), *self.observed]
        self.headers = {each.name: each.header or each.name for each in named}
        self.steps = [each for each in self._statements if isinstance(each, _RUNNING)]

    def all(self, kind: type[Kind]) -> list[Kind]:
        return [each for each in self._statements if isinstance(each, kind)]

    def sizing_constants(self) -> list[str]:
        """Those that an index or a range depends on."""
        running = list(nested(self.steps))
        nodes = (n for each in running for part in expressions_of(each) for n in ast.walk(part))
        sizing = names_in([node for node in nodes if isinstance(node, ast.Slice)])
        for each in reversed(running):
            if isinstance(each, s.Assignment) and each.name in sizing:
                sizing |= names_in([each.value])
        return [name for name in self.constants if name in sizing]

    @property
    def automatic(self) -> list[s.Observe]:
        """Those that get automatic summaries: all of them, unless the text has its own."""
        return [each for each in self.observed if each.kind or not self.all(s.Summary)]

    def indexing_factors(self) -> list[str]:
        """Those with a parameter for each level."""
        named = names_in([each.form for each in self.all(s.Parameter)])
        return [name for name in self.factors if name in named]

    def drawn(self) -> list[str]:
        """The names that are drawn, or are states of dynamics."""
        steps = list(nested(self.steps))
        draws = [each.name for each in steps if isinstance(each, s.Assignment) and each.is_draw]
        return [*draws, *(each.name for each in steps if isinstance(each, s.Start))]

    def drawn_factors(self) -> list[str]:
        """Those that can have new levels: with a draw or a path for each, and no parameter."""
        steps = list(nested(self.steps))
        indices = [each.index for each in steps if isinstance(each, s.Assignment) and each.is_draw]
        indices += [each.by for each in steps if isinstance(each, s.Dynamics)]
        drawn = names_in(list(filter(None, indices))) - set(self.indexing_factors())
        return [name for name in self.factors if name in drawn]

    def phrases(self, keyword: str) -> list[s.Phrase]:
        return [each for each in self.all(s.Phrase) if each.keyword == keyword]


def checked_text(text: Any) -> str:
    if not isinstance(text, str):
        raise InputError(f"A model's text must be a str, not {quoted(text)}.")
    if len(text) > limits.MODEL_LENGTH:
        raise InputError(
            f"The model has {len(text):,} characters; the limit is {limits.MODEL_LENGTH:,}."
        )
    text = text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    return text.encode(errors="replace").decode()  # half of a surrogate pair could not be saved


def names_in(trees: Sequence[ast.expr]) -> set[str]:
    return {node.id for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Name)}


def nested(statements: Sequence[s.Statement]) -> Iterator[s.Statement]:
    for statement in statements:
        yield statement
        if isinstance(statement, s.Loop | s.Dynamics):
            yield from nested(statement.body)
        elif isinstance(statement, s.Summary) and statement.assignment:
            yield statement.assignment


def expressions_of(statement: s.Statement) -> list[ast.expr]:
    return [part for part in vars(statement).values() if isinstance(part, ast.expr)]


def _check_sizes(statements: Sequence[s.Statement]) -> None:
    written = [each for each in nested(statements) if not getattr(each, "assignment", None)]
    if len(written) > limits.MODEL_STATEMENTS:
        first_too_many = written[limits.MODEL_STATEMENTS]
        raise Fault(f"A model has at most {limits.MODEL_STATEMENTS} statements.", first_too_many.at)
    for statement in written:
        if max(map(height, expressions_of(statement)), default=0) > limits.EXPRESSION_HEIGHT:
            raise Fault(
                f"This has more than {limits.EXPRESSION_HEIGHT} operations, one within another. "
                "Split it over several lines.",
                statement.at,
            )
        for inner in statement.body if isinstance(statement, s.Loop) else ():
            if not isinstance(inner, s.Assignment | s.Loop):
                raise Fault("Only values, draws and loops can stand inside a loop.", inner.at)


def _respelled(statement: Kind, spellings: dict[str, str]) -> Kind:
    """σ and sigma are one name, spelled as it first was."""

    def spelling(name: str) -> str:
        return spellings.setdefault(in_latin(name), name)

    changes: dict[str, Any] = {}
    if name := getattr(statement, "name", None):
        changes["name"] = spelling(name)
    for expression in expressions_of(statement):
        nodes = list(ast.walk(expression))
        called = {node.func for node in nodes if isinstance(node, ast.Call)}
        for node in nodes:
            if isinstance(node, ast.Name) and node not in called:
                node.id = spelling(node.id)
    if isinstance(statement, s.Loop | s.Dynamics):
        changes["body"] = tuple(_respelled(each, spellings) for each in statement.body)
    if isinstance(statement, s.Summary) and statement.assignment:
        changes["assignment"] = _respelled(statement.assignment, spellings)
    return dataclasses.replace(statement, **changes)


def _default(constant: s.NamedConstant) -> float:
    try:
        value = Scope().number(constant.value, "A constant")
    except Fault as fault:
        advice = f"A constant is a plain number. For anything else, write {constant.name} = ...."
        raise Fault(f"{fault} {advice}", fault.at) from None
    if not math.isfinite(value):
        raise Fault("A constant must be finite.", constant.value.col_offset)
    return value
