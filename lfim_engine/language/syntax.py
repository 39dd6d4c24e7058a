"""From text to trees by grammar.lark, with errors that say what was expected."""

import ast
import re
from collections.abc import Collection
from functools import cache
from importlib.resources import files
from typing import Any

from lark import Lark, UnexpectedInput

from lfim_engine import limits
from lfim_engine.errors import quoted
from lfim_engine.language.faults import Fault, suggestion
from lfim_engine.language.statements import Statement
from lfim_engine.language.trees import Builder

KEYWORDS = (
    *("parameter", "constant", "data", "example", "require", "claim", "ranking", "focus"),
    *("factor", "for", "summary", "observe", "dynamics"),
)
# Each is swapped for one other character, so that no place in the text moves.
_LOOKALIKES = str.maketrans("−–×·∼←", "--**~=")
# R's arrow assigns only at the start of a statement. Anywhere else, x<-1 compares.
_ARROW = re.compile(
    r"((?:^|[;{\n]) *+(?:(?:summary|constant|example) ++)?\w++ *+(?:\[[^\n;=~]*?\] *+)?)<-"
)
# Stan's // starts a comment only where it could not be Python's division.
_COMMENT = re.compile(r'(?m)("[^"\n]*")|#.*|(?:^|(?<=[;{}]))[ \t]*//.*')
_LABEL = re.compile(r'"[^"\n]*"')
_QUOTES = str.maketrans("“”„", '"""')
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
# What the parser would have taken, by the first of these tokens that is among them.
_EXPECTED = {
    "PARAMETER": "a statement, such as x = 1",
    "START": "start, an equation such as x' = -k * x, or an event such as S -> I at rate",
    "_FROM": "the word from, as in dynamics day from 0",
    "_AT": "at and the event's rate",
    "ARROW": "->, = or '",
    "NUMBER": "a number, a name or an opening bracket",
    "TIMES": "an operator such as + or *, or nothing more",
    "_IN": "the word in, as in for t in 1:n",
    "NAME": "a name",
    "REST": "more on this line",
    "TILDE": "= or ~",
    "_GETS": "=",
    "LBRACE": "{",
}
_UNKNOWN_SIGNS = {
    ".": "Names have no dots, and * and / already work value by value.",
    "'": 'A label goes in double quotes, as in group == "treated".',
    '"': 'A label goes between two double quotes, as in group == "treated".',
    "%": "For a remainder, write a - b * floor(a / b).",
    "/": "A comment starts with #, and whole division is floor(a / b).",
}
# Words that open a statement in other languages.
_ELSEWHERE = {
    **dict.fromkeys(["if", "else"], "Choose between values with ifelse(condition, yes, no)."),
    **dict.fromkeys(["while", "repeat"], "A loop has a fixed length: for t in 1:n { ... }."),
    **dict.fromkeys(["real", "int", "vector"], "Values need no declaration."),
    **dict.fromkeys(["model", "parameters"], "There are no blocks: write parameter NAME."),
}


@cache
def _parser() -> Lark:
    grammar = files("lfim_engine.language").joinpath("grammar.lark").read_text("utf-8")
    return Lark(grammar, parser="lalr", start=["expression", "block"], transformer=Builder())


def expression_in(text: str) -> ast.expr:
    return _parsed(text, "expression")


def statements_in(text: str) -> tuple[Statement, ...]:
    text = text.translate(_QUOTES)
    without_comments = _COMMENT.sub(lambda found: found[1] or " " * len(found[0]), text)
    return _parsed(without_comments, "block")


def _parsed(text: str, start: str) -> Any:
    labels = _LABEL.findall(text)  # no sign within them has a meaning
    text = _LABEL.sub(lambda label: f'"{" " * (len(label[0]) - 2)}"', text)
    text = re.sub(r"[^\S\n]", " ", text.translate(_LOOKALIKES))
    places = [label.span() for label in _LABEL.finditer(text)]
    text = _joined_within_brackets(text)
    if start == "block":
        text = _ARROW.sub(r"\1 =", text)
    for (first, last), label in zip(places, labels, strict=True):
        text = text[:first] + label + text[last:]
    try:
        return _parser().parse(text, start)
    except UnexpectedInput as error:
        is_end = getattr(getattr(error, "token", None), "type", None) == "$END"
        at = len(text) if is_end else error.pos_in_stream or 0
        expected = getattr(error, "expected", None) or getattr(error, "allowed", ())
        raise _unexpected(text, at, expected) from None


def _joined_within_brackets(text: str) -> str:
    """It also finds a bracket that is left open, which the parser would notice only lines later."""
    characters = list(text)
    opened: list[int] = []
    for at, character in enumerate(text):
        innermost = text[opened[-1]] if opened else None
        if character in _CLOSERS:
            opened.append(at)
            if len(opened) > limits.NESTING:
                raise Fault(f"Brackets and loops are nested more than {limits.NESTING} deep.", at)
        elif character in _CLOSERS.values():
            if innermost is None or (innermost == "{" and character != "}"):
                raise Fault(f"This {character} closes nothing.", at)
            if character != _CLOSERS[innermost]:
                break
            opened.pop()
        elif character == "\n" and innermost in ("(", "["):
            characters[at] = " "
    if opened:
        bracket = text[opened[-1]]
        raise Fault(f"Expected a {_CLOSERS[bracket]} to close this {bracket}.", opened[-1])
    return "".join(characters)


def _unexpected(text: str, at: int, expected: Collection[str]) -> Fault:
    wanted = next((words for token, words in _EXPECTED.items() if token in expected), None)
    if wanted is None:
        wanted = "(" if "LPAR" in expected else "the end of the line"
    token = re.match(r"\w+|\S", text[at:])
    found = quoted(token[0]) if token else "the end of the line"
    start = max(text.rfind(separator, 0, at) for separator in "\n;{") + 1
    is_outside = text.rfind("dynamics", 0, start) <= text.rfind("}", 0, start)
    advice = _advice(text[start:at], token[0] if token else "", is_outside)
    return Fault(f"Expected {wanted}, not {found}.{advice}", at)


def _advice(before: str, token: str, is_outside: bool) -> str:
    """`before` is the statement up to the token that was not expected, maybe within dynamics."""
    first = before.strip()
    if first in _ELSEWHERE or token in _ELSEWHERE:
        return f" {_ELSEWHERE.get(first) or _ELSEWHERE[token]}"
    if re.match(r"\w+ *['′’]|[\w +]*(->|→)", first + token + ">" * (token == "-")):
        return " Equations and events stand in a block: dynamics day from 0 { ... }" * is_outside
    if first.startswith("dynamics"):
        return " It is written: dynamics day from 0 { ... }"
    if token == "~" and not is_outside:
        return " Draw it before the dynamics."
    if token in _UNKNOWN_SIGNS and not first.startswith("for"):
        return f" {_UNKNOWN_SIGNS[token]}"
    if token == "," and before.count("[") > before.count("]"):
        return " There are no matrices: use a vector for each column."
    if re.match(r"for\b", first):
        return " A loop is written: for t in 1:n { ... }"
    if first.isidentifier() and first not in KEYWORDS:
        return suggestion(first, KEYWORDS)
    if token == "=" and before.count("(") > before.count(")"):
        return " Arguments go in order, without names, and == compares."
    if first.startswith("parameter") and token in ("=", "~"):
        return " A parameter has no value and no prior, only limits: parameter 0 < p < 1."
    if "~" in before and token:
        return " After ~ comes one distribution alone, such as normal(0, 1)."
    if re.search(r"[\d)]$", first) and re.match(r"[\w(]", token):
        return " Write products with *."
    if not token and first.endswith(tuple("+-*/^")):
        return " To go on in the next line, put the expression in brackets."
    return ""
