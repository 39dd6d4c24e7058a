"""Reading claims and features. The text is parsed and checked, and never executed."""

import ast
import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np

from lfim_engine import limits
from lfim_engine.errors import InputError, listed, quoted
from lfim_engine.language.faults import Fault
from lfim_engine.language.features import EXTREMES, FUNCTIONS, NAMES, Feature, constant_of, varies
from lfim_engine.language.labels import label_of, no_such_level
from lfim_engine.language.syntax import expression_in
from lfim_engine.language.trees import height

# Claims also take these, which in a model's text could be mistakes.
_SPELLINGS = {"=": "==", "ln": "log"}
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?"
_OPERATOR = r"\*\*|[<>=!]=|&&|\|\||[-+*/^()<>=≥≤≠−–×·²&|!]|(?<![0-9]),|,(?![0-9])"
_WORD = r"[^\W\d²][^\W²]*"
_ELEMENT = rf"""(?P<vector>{_WORD})\s*\[\s*(?:["“](?P<quoted>[^"”]*)["”]|(?P<bare>[^\]]*?))\s*\]"""


def parse_feature(text: Any, names: Sequence[str]) -> Feature:
    tree = _parse("feature", text, names)
    if not _is_arithmetic(tree) or not varies(tree):
        raise InputError(
            f"{quoted(text)} is not a feature. Write an expression of {listed(names)}, such as "
            f"2*{names[0]}."
        )
    return Feature(tree)


def parse_claim(text: Any, names: Sequence[str]) -> ast.expr:
    tree = _parse("claim", text, names)
    if not _is_logical(tree):
        raise InputError(
            f"{quoted(text)} is not a claim. Write comparisons, such as {names[0]} > 0, joined by "
            "and, or, not."
        )
    return tree


def meaning(text: str, names: Sequence[str]) -> str:
    """The same for any two claims or features that differ only in spelling, such as spaces."""
    return ast.dump(_parse("claim", text, names))


def _parse(what: str, text: Any, names: Sequence[str]) -> ast.expr:
    """The grammar reads the tokens once parameters, whose names can be any text, are numbered."""
    if not isinstance(text, str) or not text.strip():
        raise InputError(f"A {what} must be text about {listed(names)}, not {quoted(text)}.")
    if len(text) > limits.CLAIM_LENGTH:
        raise InputError(
            f"The {what} has {len(text):,} characters; the limit is {limits.CLAIM_LENGTH}."
        )
    tokens = _tokens(text, names)
    too_deep = InputError(f"The {what} is nested more than {limits.NESTING} deep.")
    open_brackets = np.cumsum([(token == "(") - (token == ")") for token in tokens])
    if open_brackets.max() > limits.NESTING:
        raise too_deep
    try:
        tree = expression_in(" ".join(tokens))
    except Fault:
        raise InputError(
            f"Cannot read {quoted(text)}. Check its brackets and operators, and write products "
            "with *."
        ) from None
    if height(tree) > 3 * limits.NESTING:  # a bracket adds up to three levels to the tree
        raise too_deep
    if any(map(_has_no_value, ast.walk(tree))):
        raise InputError(f"{quoted(text)} has a part with no value, such as a division by zero.")
    return tree


def _tokens(text: str, names: Sequence[str]) -> list[str]:
    longest_first = sorted(names, key=len, reverse=True)
    own = "|".join(rf"{re.escape(name)}(?![^\W²])" for name in longest_first)
    kinds = {"name": own, "element": _ELEMENT, "number": _NUMBER, "word": _WORD}
    pattern = "|".join(f"(?P<{kind}>{form})" for kind, form in kinds.items())
    matches = re.finditer(rf"{pattern}|(?P<operator>{_OPERATOR})|\S", text)
    return [_translate(match, names) for match in matches]


def _has_no_value(node: ast.AST) -> bool:
    if not isinstance(node, ast.BinOp | ast.Call) or not _is_arithmetic(node):
        return False
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Div) and _constant(node.right) == 0:
        return True
    return not np.isfinite(_constant(node))


def _constant(node: ast.expr) -> float:
    """The value of an expression without parameters; 1 for any other."""
    return 1.0 if varies(node) else constant_of(node)


def _translate(match: re.Match[str], names: Sequence[str]) -> str:
    token = match.group()
    if match.lastgroup == "name":
        return f"p{names.index(token)}"
    if match.lastgroup == "element":
        return f"p{_place_of_element(match, names)}"
    if match.lastgroup == "number":
        if not np.isfinite(value := float(token.replace("−", "-"))):
            raise InputError(f"The number {quoted(token)} is too large.")
        return repr(value)
    if match.lastgroup == "operator":
        return _SPELLINGS.get(token, token)
    if match.lastgroup != "word":
        advice = (
            "Write decimals with a point, and a space after a comma between numbers."
            if token == ","
            else "Use + - * / ^, comparisons, and, or, not."
        )
        raise InputError(f"The character {quoted(token)} is not accepted. {advice}")
    word = _SPELLINGS.get(token.lower(), token.lower())
    if word in NAMES or word in ("and", "or", "not"):
        return word
    for j, name in enumerate(names):
        if in_latin(name) == in_latin(token):
            return f"p{j}"
    raise InputError(
        f"Unknown name {quoted(token)}. The parameters are {listed(names)}; the functions "
        f"{listed(NAMES)}."
    )


def _place_of_element(match: re.Match[str], names: Sequence[str]) -> int:
    vector, label = match["vector"], match["quoted"] or match["bare"] or ""
    places = {
        rest.removesuffix("]").strip('"'): j
        for j, (stem, _, rest) in enumerate(name.partition("[") for name in names)
        if rest and in_latin(stem) == in_latin(vector)
    }
    if not places:
        raise InputError(f"{quoted(vector)} has no elements. The parameters are {listed(names)}.")
    for spelling in (label, label.strip("'")):
        if label_of(spelling) in places:
            return places[label_of(spelling)]
    raise no_such_level(vector, label, list(places))


def in_latin(text: str) -> str:
    """Spell out lower-case Greek letters: β₁ becomes beta1."""
    return "".join(map(_spelled_out, unicodedata.normalize("NFKC", text)))


def _spelled_out(letter: str) -> str:
    name = unicodedata.name(letter, "")
    if not name.startswith("GREEK SMALL LETTER"):
        return letter
    return name.split()[-1].lower().replace("lamda", "lambda")  # Unicode's own spelling


def _is_arithmetic(node: ast.expr) -> bool:
    match node:
        case ast.Constant():
            return True
        case ast.Name(id=name):
            return name not in NAMES
        case ast.UnaryOp(op=ast.USub() | ast.UAdd(), operand=operand):
            return _is_arithmetic(operand)
        case ast.BinOp(
            left=left, op=ast.Add() | ast.Sub() | ast.Mult() | ast.Div() | ast.Pow(), right=right
        ):
            return _is_arithmetic(left) and _is_arithmetic(right)
        case ast.Call(func=ast.Name(id=name), args=[argument]):
            return name in FUNCTIONS and _is_arithmetic(argument)
        case ast.Call(func=ast.Name(id=name), args=[_, _, *_] as arguments):
            return name in EXTREMES and all(map(_is_arithmetic, arguments))
    return False


def _is_logical(node: ast.expr) -> bool:
    match node:
        case ast.BoolOp(values=values):
            return all(map(_is_logical, values))
        case ast.UnaryOp(op=ast.Not(), operand=operand):
            return _is_logical(operand)
        case ast.Compare(left=left, comparators=comparators):
            return all(map(_is_arithmetic, [left, *comparators]))
    return False


def focused_feature(focus: Any, names: Sequence[str]) -> Feature:
    if isinstance(focus, str) and focus in names:
        return Feature.parameter(list(names).index(focus))
    try:
        return parse_feature(focus, names)
    except InputError as error:
        raise InputError(
            f"focus must be one of {listed(names)}, or an expression of them. {error}"
        ) from None
