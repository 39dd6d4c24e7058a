"""What a text's values depend on: the lines behind a summary, and whether the rows are a series."""

import ast
import itertools
from collections.abc import Iterable, Mapping, Sequence

from lfim_engine.language import statements as s
from lfim_engine.language.text.functions import ELEMENTWISE, FUNCTIONS
from lfim_engine.language.text.outline import TextOutline, expressions_of, names_in, nested

_ALONG_THE_ROWS = {"diff", "cumsum"}


def formula_of(outline: TextOutline, names: Sequence[str], constants: Mapping[str, float]) -> str:
    """The lines that lead to some values from those that are observed or drawn."""
    observed = {each.name for each in outline.observed}
    computed = [
        each
        for each in _assignments(outline.steps)
        if not each.is_draw and each.name not in observed
    ]
    needed = leading_to(names, computed)
    lines = [_line(each) for each in computed if each.name in needed]
    # A size is a fact about the data, and often given after their summaries.
    values = sorted(needed & constants.keys() - set(outline.sizing_constants()))
    return "; ".join([*lines, *(f"{name} = {constants[name]:g}" for name in values)])


def _line(step: s.Assignment) -> str:
    index = "" if step.index is None else f"[{ast.unparse(step.index)}]"
    return f"{step.name}{index} = {ast.unparse(step.value)}".replace("**", "^")


def _assignments(steps: Sequence[s.Statement]) -> list[s.Assignment]:
    """Each state counts as set from all that its dynamics read, and as drawn if by events."""
    found = []
    for step in nested(steps):
        if isinstance(step, s.Assignment):
            found.append(step)
        elif isinstance(step, s.Dynamics):
            read = ast.List([part for each in nested([step]) for part in expressions_of(each)])
            is_drawn = step.has_events
            found += [s.Assignment(e.at, e.name, None, read, is_drawn) for e in step.all(s.Start)]
    return found


def dynamics_behind(outline: TextOutline, name: str) -> s.Dynamics | None:
    """The last block with a state that a value depends on."""
    needed = leading_to([name], _assignments(outline.steps))
    blocks = reversed(outline.all(s.Dynamics))
    return next((b for b in blocks if any(each.name in needed for each in b.all(s.Start))), None)


def leading_to(names: Iterable[str], assignments: Sequence[s.Assignment]) -> set[str]:
    """These names, and all that their assignments read, directly or not."""
    needed: set[str] = set()
    waiting = set(names)
    while waiting:
        needed |= waiting
        parts = [
            part for each in assignments if each.name in waiting for part in expressions_of(each)
        ]
        waiting = names_in(parts) - needed
    return needed


def columns_behind(outline: TextOutline, name: str) -> set[str]:
    """The columns of data and the factors that a value depends on."""
    return leading_to([name], _assignments(outline.steps)) & set(outline.columns)


def share_draws(outline: TextOutline, first: str, second: str) -> bool:
    assignments = _assignments(outline.steps)
    shared = leading_to([first], assignments) & leading_to([second], assignments)
    return any(each.is_draw and each.name in shared for each in assignments)


def may_keep_gaps(outline: TextOutline) -> bool:
    """Whether leaving out a row with a missing value would lose more than that value."""
    names = [each.name for each in outline.observed]
    are_apart = not any(share_draws(outline, *pair) for pair in itertools.combinations(names, 2))
    are_apart |= bool(outline.all(s.Dynamics))  # each reading has its own time
    return simulates_a_series(outline) or (len(names) > 1 and are_apart)


def simulates_a_series(outline: TextOutline) -> bool:
    """Whether rows depend on their place, or on those before. The summaries are not looked at.

    A loop that only draws independent rows makes no series.
    """
    if any(each.kind == "series" for each in outline.observed):
        return True
    needed = leading_to([each.name for each in outline.observed], _assignments(outline.steps))
    for step in outline.steps:
        assignments = [each for each in _assignments([step]) if each.name in needed]
        if not isinstance(step, s.Loop):
            if any(_minds_places(each.value, None) for each in assignments):
                return True
        elif any(each.index and step.name in names_in([each.index]) for each in assignments):
            minds_places = any(_minds_places(each.value, step.name) for each in assignments)
            if minds_places or _carries_over(assignments):
                return True
    return False


def _minds_places(node: ast.AST, counter: str | None) -> bool:
    """As x[t-1], e[2:n], cumsum(e) and the trends b * t and b * (1:n) do, and dose[t] does not."""
    if isinstance(node, ast.Subscript):
        return _is_shifted(node.slice, counter) or _minds_places(node.value, counter)
    if isinstance(node, ast.Slice) or (isinstance(node, ast.Name) and node.id == counter):
        return True
    if isinstance(node, ast.Call) and names_in([node.func]) & _ALONG_THE_ROWS:
        return True
    return any(_minds_places(child, counter) for child in ast.iter_child_nodes(node))


def _is_shifted(index: ast.expr, counter: str | None) -> bool:
    if isinstance(index, ast.Slice):
        return not (isinstance(index.lower, ast.Constant) and index.lower.value == 1)
    return not isinstance(index, ast.Name) and _minds_places(index, counter)


def _carries_over(assignments: Sequence[s.Assignment]) -> bool:
    """Whether a turn of a loop reads a value that the turn before it left."""
    left_over = {each.name for each in assignments if each.index is None}
    for each in assignments:
        if names_in([each.value]) & left_over:
            return True
        left_over.discard(each.name)
    return False


def is_jointly_normal(outline: TextOutline, name: str) -> bool:
    """Whether all its draws are normal, and are only ever added up, as in an autoregression."""
    needed = leading_to([name], _assignments(outline.steps))
    steps = [each for each in _assignments(outline.steps) if each.name in needed]
    random = _random_among(steps)

    def is_linear(node: ast.expr) -> bool:
        if is_fixed(node):
            return True
        match node:
            case ast.BinOp(left=left, op=ast.Add() | ast.Sub(), right=right):
                return is_linear(left) and is_linear(right)
            case ast.BinOp(left=left, op=ast.Mult(), right=part) if is_fixed(left):
                return is_linear(part)
            case ast.BinOp(left=part, op=ast.Mult() | ast.Div(), right=right):
                return is_linear(part) and is_fixed(right)
            case ast.Subscript(value=part, slice=index):
                return is_linear(part) and is_fixed(index)
            case ast.UnaryOp(op=ast.USub(), operand=part):
                return is_linear(part)
            case ast.Call(func=ast.Name(id="cumsum" | "diff"), args=[part]):
                return is_linear(part)
        return isinstance(node, ast.Name)

    def is_fixed(node: ast.expr) -> bool:
        return names_in([node]).isdisjoint(random)

    def is_normal(step: s.Assignment) -> bool:
        match step.value:
            case ast.Call(func=ast.Name(id="normal"), args=[centre, spread]) if step.is_draw:
                return is_linear(centre) and is_fixed(spread)
        return not step.is_draw and is_linear(step.value)

    return not dynamics_behind(outline, name) and all(map(is_normal, steps))


def order_of(outline: TextOutline, name: str) -> int | None:
    """How far back a series reads, if it reads only its own values, as x[t-2] does."""
    steps = _assignments(outline.steps)
    random = _random_among(steps) & leading_to([name], steps)
    lags = []
    for node in (node for each in steps if each.name in random for node in ast.walk(each.value)):
        match node:
            case ast.Subscript(
                value=ast.Name(id=read),
                slice=ast.BinOp(op=ast.Sub(), right=ast.Constant(float(lag))),
            ) if read == name:
                lags.append(int(lag))
            case ast.Subscript(slice=ast.Name()):
                continue
            case ast.Subscript(value=whole) if names_in([whole]) & random:
                return None
    return max(lags, default=None)


def _random_among(steps: Sequence[s.Assignment]) -> set[str]:
    drawn = {each.name for each in steps if each.is_draw}
    return {each.name for each in steps if leading_to([each.name], steps) & drawn}


def keeps_rows_apart(outline: TextOutline, name: str) -> bool:
    """Whether a row of that value, and of all that is observed, reads no other row's draws."""
    steps = _assignments(outline.steps)
    needed = leading_to([name, *(each.name for each in outline.observed)], steps)
    random = _random_among(steps) & needed

    def is_by_level(index: ast.expr) -> bool:
        return isinstance(index, ast.Name) and index.id in outline.factors

    def mixes_rows(node: ast.AST) -> bool:
        match node:
            case ast.Subscript(value=whole, slice=index) if not is_by_level(index):
                return bool(names_in([whole]) & random)
            case ast.Call(func=ast.Name(id=function)) if function in FUNCTIONS:
                return function not in ELEMENTWISE and bool(names_in([node]) & random)
            case ast.List():
                return bool(names_in([node]) & random)
        return False

    def is_apart(step: s.Statement) -> bool:
        if isinstance(step, s.Dynamics) or not any(e.name in random for e in _assignments([step])):
            return True
        if isinstance(step, s.Loop):
            return False
        (own,) = _assignments([step])
        is_whole = isinstance(own.index, ast.Slice) and not _is_shifted(own.index, None)
        is_plain = own.index is None or is_whole or is_by_level(own.index)
        return is_plain and not any(map(mixes_rows, ast.walk(own.value)))

    return all(map(is_apart, outline.steps))
