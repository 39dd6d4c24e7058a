"""From a loop's statements to the machine's code."""

import ast
from collections.abc import Mapping, Sequence
from functools import partial, reduce
from typing import Any

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError
from lfim_engine.language import statements as s
from lfim_engine.language.faults import placed
from lfim_engine.language.text import expressions
from lfim_engine.language.text.distributions.catalogue import DISTRIBUTIONS
from lfim_engine.language.text.expressions import Scope
from lfim_engine.language.text.graph import NOISES, Value
from lfim_engine.language.text.machine.arithmetic import Op
from lfim_engine.language.text.machine.assembly import Register
from lfim_engine.language.text.machine.formulas import drawn, joined
from lfim_engine.language.text.machine.memory import Check
from lfim_engine.language.text.machine.run import FARTHEST, ROUNDING, UNSET
from lfim_engine.language.text.outline import nested
from lfim_engine.language.text.variables import missing_from
from lfim_engine.language.text.varying import Varying

_RANGE = "A loop's range"


class Body(Varying):
    """`stamps` number the assignments. Those that are `replayed` give observed values instead."""

    def __init__(
        self,
        scope: Scope,
        loop: s.Loop,
        stamps: Mapping[s.Assignment, int],
        replayed: Mapping[int, Value],
    ) -> None:
        super().__init__(scope)
        self.noise = {kind: Register(self.code, is_known=False) for kind in NOISES}
        self.assigned: dict[int, Register] = {}  # each assignment's value, by its stamp
        self.trials: dict[int, Register] = {}  # and for a binomial draw, each element's number
        self._stamps = stamps
        self._replayed = replayed
        self._is_set: dict[int, Array] = {}
        self._has_a_value = set(scope.variables)
        # What names were just given. Reading that in their place parts the uses of one name.
        self._latest: dict[str, Register] = {}
        random = _random_names(scope, list(stamps))
        for name in dict.fromkeys(each.name for each in stamps):
            self.names[name] = self.code.variable(self._so_far(name), name not in random)
        self.variables = dict(self.names)
        self._loop(loop)

    def checked(self) -> Check:
        unknown = {number: np.full(each.length, np.nan) for number, each in self.inputs.items()}
        given = self.code.constants | unknown
        return Check(self.code, given, self._is_set, self.scope.graph.values_left)

    def _so_far(self, name: str) -> Register:
        """With 0 for each element that has no value yet."""
        variable, graph = self.scope.variables.get(name), self.scope.graph
        if variable is None:
            return self.code.nothing
        is_set = variable.is_set
        whole = variable.take(np.flatnonzero(is_set))
        if not is_set.all():
            whole = graph.take(graph.join([graph.number(0), whole]), np.cumsum(is_set) * is_set)
        register = self.given(whole)
        self._is_set[register.number] = is_set
        return register

    def _loop(self, loop: s.Loop) -> None:
        self.code.at = loop.at
        if isinstance(loop.over, ast.Slice):
            turns, ends = None, self._ends(loop.over, _RANGE)
        else:
            turns = self.code.variable(self._whole(loop.over, _RANGE), is_known=True)
            ends = (self.code.constant(1), turns.length)
        changed = {each.name for each in nested([loop]) if isinstance(each, s.Assignment)}
        unchanged = {name: each for name, each in self._latest.items() if name not in changed}
        self._latest = dict(unchanged)
        with self.code.counting(*ends) as counter:
            self.names[loop.name] = counter if turns is None else turns[counter]
            self._has_a_value.add(loop.name)
            for statement in loop.body:
                with placed(statement.at):
                    if isinstance(statement, s.Loop):
                        self._loop(statement)
                    elif isinstance(statement, s.Assignment):
                        self._assign(statement)
        self._latest = unchanged
        del self.names[loop.name]
        self._has_a_value.discard(loop.name)

    def _assign(self, assignment: s.Assignment) -> None:
        code, stamp = self.code, self._stamps[assignment]
        variable, index = self.names[assignment.name], assignment.index
        if self.scope.factor(index):
            raise InputError("Give each level its value outside the loop.")
        places = None if index is None else self._whole(index, "An index")
        if stamp in self._replayed:
            observed = self.given(self._replayed[stamp])
            value = observed if places is None else observed[places]
        elif assignment.is_draw:
            value = self._draw(assignment.value, variable if places is None else places)
        else:
            value = self.value(assignment.value)
        self.assigned[stamp] = value
        self._has_a_value.add(assignment.name)
        code.at = assignment.value.col_offset
        self._latest.pop(assignment.name, None)
        if places is None:
            code.write(Op.SET, variable, value, stamp=stamp)
            if not any(value is each for each in self.names.values()):  # those may yet change
                self._latest[assignment.name] = value
            return
        value = code.variable(value, value.is_known) if value is variable else value
        code.write(Op.PUT, variable, places, value, stamp=stamp)
        code.if_stopped(partial(_misfit, places, value))
        label, _, arguments = code.origins.get(value.number, ("", 0, ()))
        if label == "binomial" and arguments[0].is_known:
            self.trials[stamp] = code.write(Op.PUT, Register(code, True), places, arguments[0])

    def _draw(self, call: ast.expr, like: Register) -> Register:
        """As many values as `like` has, or as the arguments have if that is at most one."""
        with placed(call.col_offset):
            name, nodes = expressions.distribution_of(call)
        arguments = list(map(self.value, nodes))
        self.code.at = call.col_offset
        shape = reduce(partial(self.code.emit, Op.SHAPE, is_known=True), arguments, like)
        kinds = DISTRIBUTIONS[name].noise
        noise = [self.code.emit(Op.NOISE, self.noise[kind], shape) for kind in kinds]
        return self.result(call, name, lambda *_: drawn(name, arguments, noise), arguments)

    def _varying(self, node: ast.expr) -> Register:
        match node:
            case ast.Name(id=name) if name in self._latest:
                return self._latest[name]
            case ast.Name(id=name) if name in self.variables:
                register = self._variable(node)
                self.code.emit(Op.REQUIRE_SET, register)
                self.code.if_stopped(partial(_missing, name, register, None))
                return register
            case ast.List(elts=items):
                return self.result(node, "c", joined, list(map(self.value, items)))
            case ast.Slice():
                expressions.check_brackets(node)
                return self._whole(node, "A range")
            case ast.Subscript(value=whole, slice=index):
                return self._elements(node, whole, index)
        return super()._varying(node)

    def _variable(self, node: ast.Name) -> Register:
        """Some of its elements may have no value yet."""
        self.code.at = node.col_offset
        if node.id not in self._has_a_value:
            return self.given(self.scope.value(node))  # a built-in name, or a fault
        registers = self.names | self._latest
        return registers[node.id] if node.id in registers else self._so_far(node.id)

    def _elements(self, node: ast.expr, whole: ast.expr, index: ast.expr) -> Register:
        if isinstance(index, ast.Compare | ast.BoolOp):
            raise InputError(expressions.NO_SELECTION)
        places = self._index(whole, index)
        is_named = isinstance(whole, ast.Name) and places.is_known
        vector = self._variable(whole) if is_named else self.value(whole)  # type: ignore[arg-type]
        taken = self.result(node, "The index", Register.__getitem__, [vector, places])
        name = ast.unparse(whole) if is_named else "the vector"
        self.code.if_stopped(partial(_missing, name, vector, places))
        return taken

    def _index(self, whole: ast.expr, index: ast.expr) -> Register:
        scope, name = self.scope, ast.unparse(whole)
        earlier = scope.variables.get(name)
        rows = index.slice if isinstance(index, ast.Subscript) else None
        if factor := scope.factor(index.value if isinstance(index, ast.Subscript) else index):
            if earlier:
                expressions.check_levels(name, earlier, factor)
            codes = self.code.constant(factor.codes + 1)
            return codes if rows is None else codes[self._whole(rows, "An index")]
        if earlier and earlier.factor:
            expressions.check_places_are_clear(name, earlier.factor)
        return self._whole(index, "An index") if isinstance(index, ast.Slice) else self.value(index)

    def _whole(self, node: ast.expr, what: str) -> Register:
        """Whole numbers that are known. Here a colon binds last."""
        if isinstance(node, ast.Slice):
            numbers = self.code.emit(Op.RANGE, *(ends := self._ends(node, what)))
            self.code.if_stopped(partial(_empty_range, *ends))
            return numbers
        exact: Any = self.value(node)
        if not exact.is_known:
            raise expressions.not_fixed(what, node)
        if exact.number in self.code.constants:
            fixed = self.code.constants[exact.number]
            return self.code.constant(expressions.as_whole(fixed, node, what))
        if isinstance(node, ast.Name) and node.id not in self.variables:  # a counter
            return exact
        self.code.at = node.col_offset
        rounded = np.rint(exact)
        self.code.emit(Op.REQUIRE, abs(exact - rounded) < ROUNDING)
        self.code.if_stopped(lambda check: expressions.as_whole(check.values(exact), node, what))
        return rounded

    def _ends(self, node: ast.Slice, what: str) -> tuple[Register, Register]:
        assert node.lower and node.upper
        first, last = (self._whole(end, what) for end in (node.lower, node.upper))
        self.code.at = node.col_offset
        self.code.require(first.length * last.length == 1, f"{what} must be one number.")
        return first, last


def _random_names(scope: Scope, assignments: Sequence[s.Assignment]) -> set[str]:
    """Those that ever depend on a parameter or a draw."""
    random = {name for name, each in scope.variables.items() if not each.is_known}
    while True:
        more = {each.name for each in assignments if each.is_draw or _reads(each.value, random)}
        if more <= random:
            return random
        random |= more


def _reads(node: ast.AST, names: set[str]) -> bool:
    """A length is always known."""
    match node:
        case ast.Name(id=name):
            return name in names
        case ast.Call(func=ast.Name(id=name), args=arguments):
            return name != "length" and any(_reads(each, names) for each in arguments)
    return any(_reads(each, names) for each in ast.iter_child_nodes(node))


def _bad_index(numbers: Array) -> str:
    if (np.abs(numbers - np.rint(numbers)) < ROUNDING).all():
        return f"Indices start at 1, so {numbers.min():g} is not one." * bool(numbers.min() < 1)
    return f"An index needs whole numbers, not {numbers[np.argmax(numbers % 1 != 0)]:g}."


def _missing(name: str, vector: Register, places: Register | None, check: Check) -> str:
    is_set = check.marks(vector) != UNSET
    numbers = np.arange(len(is_set) or 1) + 1 if places is None else check.values(places)
    wanted = np.rint(np.minimum(numbers, FARTHEST)).astype(int) - 1
    return _bad_index(numbers) or missing_from(name, is_set, wanted)


def _misfit(places: Register, value: Register, check: Check) -> str:
    numbers, count = check.values(places), len(check.values(value))
    return _bad_index(numbers) or f"Expected {len(numbers):,} value(s), not {count:,}."


def _empty_range(first: Register, last: Register, check: Check) -> str:
    return f"The range {check.values(first)[0]:g}:{check.values(last)[0]:g} is empty."
