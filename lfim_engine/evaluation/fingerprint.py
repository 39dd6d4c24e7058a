"""A checksum of a user's simulator, by which a checkpoint notices that it was edited.

It covers the compiled code of the simulator and of the user's functions and classes that it names,
the numbers that they close over, and the lines that assign their module's constants. It leaves
out whatever may differ between two runs of one program, such as the contents of a list.
"""

import ast
import dis
import functools
import hashlib
import inspect
import sys
import types
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from lfim_engine.errors import is_library
from lfim_engine.model.simulators import FromDraws, OneAtATime, Summarised

# Compiled code differs between versions of Python, so checksums compare only within one.
PYTHON = sys.implementation.cache_tag


def fingerprint(*functions: Any) -> str:
    walk = _Walk()
    for function in functions:
        walk.visit(function)
    return hashlib.sha256("\n".join(walk.parts).encode(errors="replace")).hexdigest()


class _Walk:
    def __init__(self) -> None:
        self.parts: list[str] = []
        self._seen: dict[Any, Any] = {}  # it keeps each object alive, so that no id is used twice

    def visit(self, value: Any) -> None:
        if isinstance(value, int | float) and not isinstance(value, bool):
            self.parts.append(repr(value))
        elif self._is_new(id(value), value):
            if isinstance(value, types.FunctionType):
                self._function(value)
            for inner in _code_within(value):
                self.visit(inner)

    def _is_new(self, key: Any, value: Any = None) -> bool:
        is_new = key not in self._seen
        self._seen[key] = value
        return is_new

    def _function(self, function: types.FunctionType) -> None:
        if is_library(function.__code__.co_filename):
            return
        codes = list(_nested(function.__code__))
        instructions = [each for code in codes for each in dis.get_instructions(code)]
        self.parts += map(_spelled, instructions)
        # A name that the code assigns, such as a counter of calls, is its state.
        state = {each.argval for each in instructions if each.opname.startswith("STORE_")}
        cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
        for name, cell in cells:
            with suppress(ValueError):  # an empty cell
                if name not in state:
                    self.visit(cell.cell_contents)
        for default in [*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values()]:
            self.visit(default)
        names = sorted({name for code in codes for name in code.co_names} - state)
        self._globals(function.__globals__, names)

    def _globals(self, namespace: Mapping[str, Any], names: list[str]) -> None:
        statements = _statements(namespace.get("__file__"))
        for name in names:
            if name not in namespace:
                continue
            value = namespace[name]
            if isinstance(value, types.ModuleType):  # the other names may be its attributes
                is_own = not is_library(getattr(value, "__file__", None))
                if is_own and self._is_new((id(value), *names), value):
                    self._globals(vars(value), names)
            elif self._is_new((id(namespace), name)):
                assignments = [each for each in statements if _assigns(each, name)]
                for statement in assignments:
                    self.parts.append(ast.unparse(statement))
                    self._globals(namespace, _names_in(statement))
                if not assignments or not isinstance(value, int | float):
                    self.visit(value)


def _code_within(value: Any) -> list[Any]:
    """The objects through which a callable reaches more code."""
    if isinstance(value, FromDraws | OneAtATime):
        return list(vars(value).values())
    if isinstance(value, Summarised):
        return [value.source, *value.steps]
    if isinstance(value, functools.partial):
        own = not is_library(getattr(getattr(value.func, "__code__", None), "co_filename", None))
        return [value.func, *value.args, *value.keywords.values()] if own else [value.func]
    if isinstance(value, types.MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, property):
        return [value.fget]
    if isinstance(value, type):
        members = (member for kind in value.__mro__ for member in vars(kind).values())
        kinds = types.FunctionType | property | staticmethod | classmethod
        return [member for member in members if isinstance(member, kinds)]
    # A decorated function, as with Numba or functools, or an instance of a user's class.
    wrapped = inspect.getattr_static(value, "__wrapped__", None)
    if isinstance(value, staticmethod | classmethod):
        wrapped = value.__func__
    return [wrapped, type(value)]


def _nested(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _nested(constant)


def _spelled(instruction: dis.Instruction) -> str:
    """Without line numbers, addresses or the order of a set, none of which alters what it does."""
    argument = instruction.argval
    if isinstance(argument, frozenset):
        argument = sorted(map(repr, argument))
    return f"{instruction.opname} {'' if isinstance(argument, types.CodeType) else repr(argument)}"


def _statements(filename: str | None) -> list[ast.stmt]:
    """A module's top-level assignments; none if it has no file."""
    try:
        body = ast.parse(Path(filename or "").read_bytes()).body
    except (OSError, SyntaxError, ValueError):
        return []
    return [each for each in body if isinstance(each, ast.Assign | ast.AugAssign | ast.AnnAssign)]


def _assigns(statement: Any, name: str) -> bool:
    targets = statement.targets if isinstance(statement, ast.Assign) else [statement.target]
    return any(name in _names_in(target) for target in targets)


def _names_in(tree: ast.AST) -> list[str]:
    return sorted({node.id for node in ast.walk(tree) if isinstance(node, ast.Name)})
