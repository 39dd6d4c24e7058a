"""Checking a block of dynamics, and making it a step of the graph."""

import ast
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lfim_engine import limits
from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, listed, quoted
from lfim_engine.language import statements as s
from lfim_engine.language.faults import Fault, placed, suggestion
from lfim_engine.language.labels import Factor
from lfim_engine.language.text.dynamics.paths import System
from lfim_engine.language.text.dynamics.step import DynamicsStep
from lfim_engine.language.text.expressions import Scope
from lfim_engine.language.text.functions import ELEMENTWISE, FUNCTIONS
from lfim_engine.language.text.graph import UNIFORM, Value
from lfim_engine.language.text.machine.assembly import Register, encoded
from lfim_engine.language.text.varying import Varying

# Before it runs, a reading of a state is taken to cost as much as computing so many values.
USUAL_WORK = 30


class Places(NamedTuple):
    """For each row, its time and which path it is on."""

    times: Array
    levels: Array


def places_of(scope: Scope, dynamics: s.Dynamics) -> Places:
    times = scope.known(dynamics.time, "The times")
    factor = scope.factor(dynamics.by)
    if dynamics.by and not factor:
        name = dynamics.by.id
        raise Fault(f"by takes a factor. Declare it, as in: factor {name}", dynamics.by.col_offset)
    levels = factor.codes if factor else np.zeros(len(times), dtype=int)
    if len(levels) != len(times) or not np.isfinite(times).all():
        raise InputError(
            f"{dynamics.time.id} needs a finite time for each of {len(levels):,} rows."
        )
    return Places(times, levels)


def states_of(scope: Scope, dynamics: s.Dynamics, places: Places) -> dict[str, Value]:
    """Each with a value for every row."""
    times, levels = places
    with scope.for_each_level(factor := scope.factor(dynamics.by)):
        rates = _Rates(scope, dynamics, factor)
    rates.check_start(times, levels)
    whole, rows = rates.added_to_graph(times, levels), np.arange(len(times))
    return {
        name: scope.graph.take(whole, rows + place * len(times))
        for place, name in enumerate(rates.states)
    }


class _Rates(Varying):
    """The code that gives each event's rate, or each state's slope, at one instant."""

    def __init__(self, scope: Scope, dynamics: s.Dynamics, factor: Factor | None) -> None:
        super().__init__(scope)
        self._dynamics = dynamics
        self._factor = factor
        self._events = dynamics.all(s.Event)
        self._start = self._one_for_each_path(dynamics.start)
        starts = {each.name: self._start_of(each) for each in _checked_starts(dynamics)}
        self.states = {name: self.input(value) for name, value in starts.items()}
        self._time = self.input(self._start)
        self.names = {dynamics.time.id: self._time, **self.states}
        rates: dict[object, Register] = {}
        for statement in dynamics.body:
            with placed(statement.at):
                if isinstance(statement, s.Assignment):
                    self._define(statement)
                elif isinstance(statement, s.Event):
                    rates[statement] = self._rate(statement.rate)
                elif isinstance(statement, s.Equation):
                    self._check_is_state(statement.name)
                    if statement.name in rates:
                        raise InputError(f"{statement.name} already has an equation.")
                    rates[statement.name] = self.value(statement.value)
        if not self._events and (idle := [name for name in self.states if name not in rates]):
            raise InputError(f"{listed(idle)} must change, as in {idle[0]}' = 0, or by events.")
        self._rates = [rates[each] for each in self._events or self.states]

    def check_start(self, times: Array, levels: Array) -> None:
        """An unknown start may lie after some times, which then get the starting values."""
        if self._start.known is None:
            return
        starts = np.resize(self._start.known, levels.max() + 1)[levels]
        if (is_early := ~(times >= starts)).any():
            raise InputError(
                f"The dynamics start at {starts[is_early][0]:g}, but {self._dynamics.time.id} has "
                f"the earlier value {times[is_early][0]:g}."
            )

    def added_to_graph(self, times: Array, levels: Array) -> Value:
        code, graph = self.code, self.scope.graph
        instructions, needed = code.needed_for(self._rates)
        order = np.lexsort((times, levels))
        states = np.array([each.number for each in self.states.values()])
        rates = np.array([each.number for each in self._rates])
        system = System(
            encoded(instructions), states, rates, self._time.number, times[order], order
        )
        ends = np.append(0, np.cumsum(np.bincount(levels)))
        inputs, needs, changes = list(self.inputs.values()), None, None
        if self._events:
            inputs.append(graph.fresh_noise(UNIFORM, len(ends) - 1))
            needs = np.array([self._counts(each.taken) for each in self._events])
            changes = np.array([self._counts(each.given) for each in self._events]) - needs
        constants = {j: each[0] for j, each in code.constants.items() if len(each)}
        is_timed = self._time.number in needed
        step = DynamicsStep(
            system, len(code.registers), constants, list(self.inputs), ends, self._dynamics.at,
            needs, changes, is_timed,
        )  # fmt: skip
        length = len(states) * len(times)
        graph.spend(length + len(inputs) * len(ends))
        held = 2 * length + len(inputs) * len(ends)
        return graph.block(step, inputs, length, USUAL_WORK * length, held)

    def value(self, node: ast.expr) -> Register:
        if self.varies(node):
            return super().value(node)
        value = self._one_for_each_path(node)
        return self.given(value) if value.length == 1 else self.input(value)

    def _varying(self, node: ast.expr) -> Register:
        match node:
            case ast.Call(func=ast.Name(id=name), args=arguments):
                of_a_vector = name in ("min", "max") and len(arguments) == 1
                if of_a_vector or (name not in ELEMENTWISE and name in FUNCTIONS):
                    raise InputError(f"{name} needs a vector, and here a state is one number.")
        return super()._varying(node)

    def _one_for_each_path(self, node: ast.expr) -> Value:
        value, factor = self.scope.value(node), self._factor
        if value.length not in (1, len(factor.levels) if factor else 1):
            wanted = f", or one for each level of {factor.name}" if factor else ""
            advice = " For a path in each group, add: by GROUP" * (not factor)
            raise Fault(
                f"Within dynamics this must be one number{wanted}, not {value.length:,}.{advice}",
                node.col_offset,
            )
        return value

    def _start_of(self, start: s.Start) -> Value:
        value = self._one_for_each_path(start.value)
        is_a_count = value.known is None or ((value.known >= 0) & (value.known % 1 == 0)).all()
        if self._events and not is_a_count:
            raise Fault("Events count whole things, so a state starts at 0, 1, 2 or so.", start.at)
        return value

    def _define(self, assignment: s.Assignment) -> None:
        """A name for a part of the rates, which holds only within the block."""
        name = assignment.name
        if name in self.names or name in self.scope.variables:
            advice = f"For its slope, write {name}' = ...." if name in self.states else ""
            raise InputError(f"{name} already has a value. {advice or 'Choose another name.'}")
        self.names[name] = self.value(assignment.value)

    def _rate(self, node: ast.expr) -> Register:
        rate = self.value(node)
        if self._time.number in self.code.needed_for([rate])[1]:
            raise InputError(
                f"An event's rate cannot depend on {self._dynamics.time.id}, only on the states."
            )
        if (self.code.constant_in(rate) or 0) < 0:
            raise InputError("A rate cannot be negative.")
        return rate

    def _counts(self, side: ast.List) -> Array:
        counts = dict.fromkeys(self.states, 0.0)
        for count, name in map(s.count_and_name, side.elts):
            with placed(name.col_offset):
                self._check_is_state(name.id)
            counts[name.id] += count
        return np.array(list(counts.values()))

    def _check_is_state(self, name: str) -> None:
        if name not in self.states:
            advice = suggestion(name, self.states) or f" Add it, as in: start {name} = 0"
            raise InputError(f"{quoted(name)} is not a state.{advice}")


def _checked_starts(dynamics: s.Dynamics) -> Sequence[s.Start]:
    starts = dynamics.all(s.Start)
    if not starts:
        raise InputError("Expected the states and their first values, as in: start S = 99, I = 1")
    if len(starts) > limits.STATES:
        raise Fault(f"Dynamics have at most {limits.STATES} states.", starts[limits.STATES].at)
    if dynamics.has_events and (equations := dynamics.all(s.Equation)):
        raise Fault("A block has equations or events, not both.", equations[0].at)
    names = [dynamics.time.id]
    for start in starts:
        if start.name in names:
            raise Fault(f"{start.name} is already the time or a state.", start.at)
        names.append(start.name)
    return starts
