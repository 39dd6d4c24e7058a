"""From an expression within a loop or within dynamics to the machine's code."""

import ast
import itertools
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

from lfim_engine.errors import InputError
from lfim_engine.language.faults import placed
from lfim_engine.language.text.expressions import Scope, check_call
from lfim_engine.language.text.functions import OPERATORS
from lfim_engine.language.text.graph import Value
from lfim_engine.language.text.machine.assembly import Assembly, Origin, Register
from lfim_engine.language.text.machine.formulas import CALLS, SIGNS
from lfim_engine.language.trees import values_read


class Varying:
    """What reads none of the `names` never changes. The graph works it out, and it is an input."""

    def __init__(self, scope: Scope) -> None:
        self.scope = scope
        self.code = Assembly()
        self.names: dict[str, Register] = {}
        self.inputs: dict[int, Value] = {}  # by their register's number

    def value(self, node: ast.expr) -> Register:
        with placed(node.col_offset):
            if self.varies(node):
                return self._varying(node)
            return self.given(self.scope.value(node))

    def varies(self, node: ast.expr) -> bool:
        return not values_read(node).isdisjoint(self.names)

    def given(self, value: Value) -> Register:
        if value.known is not None:
            return self.code.constant(value.known)
        return self.input(value)

    def input(self, value: Value) -> Register:
        """A register that is filled for each data set, even if the value is known."""
        register = Register(self.code, is_known=False)
        self.inputs[register.number] = value
        return register

    def result(
        self, node: ast.expr, label: str, formula: Callable[..., Any], parts: Sequence[Register]
    ) -> Register:
        self.code.at = node.col_offset
        register = formula(*parts)
        self.code.origins.setdefault(register.number, Origin(label, node.col_offset, parts))
        return register

    def _varying(self, node: ast.expr) -> Register:
        match node:
            case ast.Name(id=name):
                return self.names[name]
            case ast.BinOp(left=left, op=sign, right=right):
                return self._operate(node, sign, self.value(left), self.value(right))
            case ast.UnaryOp(op=sign, operand=operand):
                return self._operate(node, sign, self.value(operand))
            case ast.BoolOp(op=sign, values=parts):
                return self._chain(node, sign, list(map(self.value, parts)))
            case ast.Compare(left=left, ops=signs, comparators=others):
                pairs = itertools.pairwise(map(self.value, [left, *others]))
                tests = [self._operate(node, s, *p) for s, p in zip(signs, pairs, strict=True)]
                return self._chain(node, ast.And(), tests)
            case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
                check_call(name, arguments)
                return self.result(node, name, CALLS[name], list(map(self.value, arguments)))
        raise InputError("This cannot be worked out from values that change within the block.")

    def _operate(self, node: ast.expr, sign: ast.AST, *parts: Register) -> Register:
        return self.result(node, OPERATORS[type(sign)][0], SIGNS[type(sign)], parts)

    def _chain(self, node: ast.expr, sign: ast.AST, parts: Sequence[Register]) -> Register:
        return reduce(lambda first, second: self._operate(node, sign, first, second), parts)
