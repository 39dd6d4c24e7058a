"""A checked loop, as a function from its inputs to the elements that it sets."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.language.text.expressions import Scope
from lfim_engine.language.text.graph import Block, Cause, Dataflow, Support, Value, data_sets_in
from lfim_engine.language.text.loops.body import Body
from lfim_engine.language.text.loops.hulls import Hulls
from lfim_engine.language.text.machine.assembly import Register, encoded
from lfim_engine.language.text.machine.memory import Check, Memory
from lfim_engine.language.text.machine.run import SET_BEFORE, SPARES, Mode
from lfim_engine.language.text.variables import Variable


def run_into(scope: Scope, body: Body, is_replay: bool) -> dict[int, int]:
    """Give a loop's variables their new values. It returns how many each assignment set.

    In a replay each has a step of its own, which shows what it depends on.
    """
    graph, check = scope.graph, body.checked()
    graph.spend(check.work)
    counts = {each.number: (kind, check.rooms[each.number]) for kind, each in body.noise.items()}
    noise = {j: graph.fresh_noise(kind, int(count)) for j, (kind, count) in counts.items() if count}
    places = {name: places_set(check, each) for name, each in body.variables.items()}
    changed = [name for name in places if len(places[name])]
    random = [name for name in changed if not body.variables[name].is_known]
    values = {
        name: (graph.known(check.values(body.variables[name])[places[name]]), 0)
        for name in changed
        if name not in random
    }
    for names in [[name] for name in random] if is_replay else filter(None, [random]):
        value = LoopStep(body, check, names, noise).added_to(graph)
        starts = itertools.accumulate((len(places[name]) for name in names), initial=0)
        values |= {name: (value, start) for name, start in zip(names, starts, strict=False)}
    for name, (value, start) in values.items():
        marks, own = check.marks(body.variables[name]), places[name]
        earlier = scope.variables.get(name)
        if earlier is None or not (marks == SET_BEFORE).any():
            scope.variables[name] = Variable(graph, name)
            if earlier and earlier.length == len(marks):
                scope.variables[name].factor = earlier.factor
        scope.variables[name].put(own, value, start + np.arange(len(own)), marks[own])
    return check.writes


class LoopStep(Block):
    """It runs only what leads to the variables that are named. `noise` is by register."""

    def __init__(
        self, body: Body, check: Check, names: Sequence[str], noise: Mapping[int, Value]
    ) -> None:
        variables = [body.variables[name] for name in names]
        instructions, needed = body.code.needed_for(variables)
        self._code = encoded(instructions)
        self._inputs = {j: each for j, each in (body.inputs | dict(noise)).items() if j in needed}
        self._constants = {j: each for j, each in body.code.constants.items() if j in needed}
        self._is_known = check.is_known
        is_needed = np.isin(np.arange(len(check.rooms)), list(needed))
        is_needed[-SPARES:] = True
        self._rooms = check.rooms * is_needed
        self._work = check.work
        places = {each.number: places_set(check, each) for each in variables}
        self._length = sum(map(len, places.values()))
        self._places = {j: _as_a_run(own) for j, own in places.items()}
        self._origins = {
            j: (label, at, [each.number for each in arguments])
            for j, (label, at, arguments) in body.code.origins.items()
            if j in needed
        }
        self._hulls = Hulls(body, check, variables, list(self._inputs), self._origins)

    def added_to(self, graph: Dataflow) -> Value:
        held = int(self._rooms[~self._is_known].sum()) + self._length
        return graph.block(self, list(self._inputs.values()), self._length, self._work, held)

    def __call__(self, *inputs: Array) -> Array:
        memory = self._loaded(inputs)
        memory.run(self._code)
        parts = [memory.read(j)[places] for j, places in self._places.items()]
        values = np.concatenate(parts) if len(parts) > 1 else parts[0]
        return values if len(values) > 1 else values[0]

    def support(self, inputs: Sequence[Support]) -> Support:
        return self._hulls.of_elements(inputs)

    def cause(self, *inputs: Array) -> Cause | None:
        memory = self._loaded(inputs)
        line = memory.run(self._code, Mode.WATCH)
        cause, suspects = None, self._code[line : line + 1, 3].tolist()
        while failed := [j for j in suspects if not np.isfinite(memory.read(j)).all()]:
            if failed[0] not in self._origins:
                break
            label, at, suspects = self._origins[failed[0]]
            cause = Cause(label, at, list(map(memory.read, suspects)))
        return cause

    def _loaded(self, inputs: Sequence[Any]) -> Memory:
        size = data_sets_in(inputs)
        memory = Memory(self._is_known, self._rooms, size)
        for number, values in self._constants.items():
            memory.load(number, values[:, None], len(values))
        for (number, value), values in zip(self._inputs.items(), inputs, strict=True):
            memory.load(number, values, value.length)
        return memory


def _as_a_run(places: Array) -> Array | slice:
    """Where they have no gap, since a copy would take longer than most loops do."""
    return slice(places[0], places[-1] + 1) if np.ptp(places) < len(places) else places


def places_set(check: Check, variable: Register) -> Array:
    """The elements that the loop gave a value."""
    return np.flatnonzero(check.marks(variable) > 0)
