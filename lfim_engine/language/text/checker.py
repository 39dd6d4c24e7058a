"""Checking a model's statements, and building their graph."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from lfim_engine import limits
from lfim_engine.arrays import Array
from lfim_engine.errors import InputError
from lfim_engine.language import statements as s
from lfim_engine.language.faults import Fault, placed
from lfim_engine.language.text.declarations import Declarations
from lfim_engine.language.text.dynamics.checking import Places, places_of, states_of
from lfim_engine.language.text.graph import OBSERVED, THETA, Value
from lfim_engine.language.text.loops.body import Body
from lfim_engine.language.text.loops.step import run_into
from lfim_engine.language.text.outline import TextOutline, nested
from lfim_engine.language.text.variables import Variable

_COUNTER = "the counter of a loop"
_IN_ITS_PLACE = {
    "a parameter": "It has no prior: draw the data from it, under another name.",
    "a column of data": "Name what the model simulates with observe, and not with data.",
}


class Checker:
    """It leaves the `graph`, with the values of the `summaries` and the `observed` variables.

    After the `simulated` one, each assignment that last sets an observed element gives the
    observed value instead. That graph leads from raw data to their summaries. Once it is set,
    such a variable holds only the places that are `kept`.
    """

    def __init__(
        self,
        outline: TextOutline,
        declarations: Declarations,
        simulated: "Checker | None" = None,
        kept: Sequence[Array] = (),
        grown: tuple[int, int] = (0, 0),
    ) -> None:
        self._scope = declarations.scope()
        self._scope.grown = grown
        self.graph = self._scope.graph
        self._roles = dict(declarations.roles)
        self._stamp = 0  # it counts the assignments
        observed = simulated.observed if simulated else {}
        self._replayed = {
            name: (self._observed(j, variable.length), variable.stamps, kept[j])
            for j, (name, variable) in enumerate(observed.items())
        }
        self.writes: dict[int, int] = {}  # how many elements each assignment in a loop sets
        self._simulated_writes = simulated.writes if simulated else {}
        self.places: dict[int, Places] = {}  # of each block of dynamics, by its place in the text
        self.summaries: dict[s.Summary, Value] = {}
        theta = {name: self.graph.given(THETA, j, 1) for j, name in enumerate(declarations.limits)}
        for name, (elements, factor) in declarations.parameters.items():
            self._scope.bind(name, self.graph.join([theta[each] for each in elements]), 0, factor)
        self._run(outline.steps)
        self.observed: dict[str, Variable] = {}
        for observe in outline.observed:
            with placed(observe.at):
                self._observe(observe.name)

    def simulated(self, name: str) -> Variable:
        """As it stands at the end of the text."""
        if self._roles.get(name, "a summary") != "a summary":
            raise InputError(f"{name} is {self._roles[name]}, which the model does not simulate.")
        return self._scope.variable(name)

    def _observed(self, j: int, length: int) -> Value:
        """A column of the raw data, in which others may be longer."""
        return self.graph.given(OBSERVED, (j, slice(length) if length > 1 else 0), length)

    def _run(self, statements: Sequence[s.Statement]) -> None:
        for statement in statements:
            with placed(statement.at):
                if isinstance(statement, s.Assignment):
                    self._assign(statement)
                elif isinstance(statement, s.Loop):
                    self._loop(statement)
                elif isinstance(statement, s.Dynamics):
                    self._dynamics(statement)
                elif isinstance(statement, s.Summary):
                    self._summary(statement)

    def _assign(self, assignment: s.Assignment) -> None:
        name = assignment.name
        self._check_free(name)
        self._stamp += 1
        if assignment.index is None:
            # As in Stan, a draw fills a vector that is already there.
            earlier = self._scope.variables.get(name)
            value = self._right_side(assignment, earlier.length if earlier else 1, is_fixed=False)
            by = [each.value for each in getattr(assignment.value, "keywords", ())]
            self._scope.bind(name, value, self._stamp, self._scope.factor(*by or [None]))
        else:
            factor = self._scope.factor(assignment.index)
            places = (
                np.arange(len(factor.levels)) if factor else self._scope.places(assignment.index)
            )
            with self._scope.for_each_level(factor):
                value = self._right_side(assignment, len(places), is_fixed=True)
            self._put(name, places, value)
            self._scope.variables[name].factor = factor or self._scope.variables[name].factor
        self._note_order(assignment)
        if name in self._replayed:
            self._replay(name, self._stamp)

    def _note_order(self, assignment: s.Assignment) -> None:
        """By row or by level. Lengths cannot tell, where a factor has one row for each level."""
        scope, name = self._scope, assignment.name
        if scope.variables[name].factor:
            scope.by_row.discard(name)
        elif scope.follows_rows(assignment.value):
            scope.by_row.add(name)
        elif assignment.index is None:
            scope.by_row.discard(name)

    def _right_side(self, assignment: s.Assignment, length: int, is_fixed: bool) -> Value:
        with placed(assignment.value.col_offset):
            if assignment.is_draw:
                value = self._scope.draw(assignment.value, length)
            else:
                value = self._scope.value(assignment.value)
            if is_fixed and value.length not in (1, length):
                raise InputError(f"Expected {length:,} value(s), not {value.length:,}.")
        return value

    def _put(self, name: str, places: Array, value: Value) -> None:
        variable = self._scope.variables.setdefault(name, Variable(self.graph, name))
        from_places = np.arange(len(places)) if value.length > 1 else 0
        variable.put(places, value, from_places, self._stamp)

    def _replay(self, name: str, first_stamp: int) -> None:
        """The elements that were last set by the assignments from this one on."""
        given, stamps, kept = self._replayed[name]
        final = np.flatnonzero((first_stamp <= stamps) & (stamps <= self._stamp))
        if len(final):
            self._scope.variables[name].put(final, given, final, self._stamp)
        if len(kept) < len(stamps) and first_stamp <= stamps.max() <= self._stamp:
            self._scope.bind(name, self._scope.variables[name].take(kept), self._stamp)

    def _loop(self, loop: s.Loop) -> None:
        self._check_names_in(loop)
        turns = self._scope.whole_numbers(loop.over, "A loop's range")
        if isinstance(turns, range) and turns.stop < turns.start:
            raise InputError("A loop counts upwards. To go down, index by n + 1 - t.")
        assignments = [each for each in nested(loop.body) if isinstance(each, s.Assignment)]
        first = self._stamp + 1
        self._stamp += len(assignments)
        if isinstance(turns, range) and not turns:
            return
        stamps = {each: stamp for stamp, each in enumerate(assignments, first)}
        body = Body(self._scope, loop, stamps, dict(self._observed_by(stamps)))
        self.graph.at = loop.at
        self.writes |= run_into(self._scope, body, is_replay=bool(self._replayed))
        for counter in (each for each in nested([loop]) if isinstance(each, s.Loop)):
            if counter.name not in body.variables:
                self._scope.variables.pop(counter.name, None)
        for assignment in (each for each in assignments if each.name in self._scope.variables):
            self._note_order(assignment)
        for name in body.variables.keys() & self._replayed.keys():
            self._replay(name, first)

    def _observed_by(self, stamps: Mapping[s.Assignment, int]) -> Iterator[tuple[int, Value]]:
        """For each of a loop's assignments that only ever sets elements for the last time."""
        for assignment, stamp in stamps.items():
            if assignment.name in self._replayed:
                given, last, _ = self._replayed[assignment.name]
                places = np.flatnonzero(last == stamp)
                if len(places) and len(places) == self._simulated_writes[stamp]:
                    is_whole = assignment.index is None
                    yield stamp, self.graph.take(given, places) if is_whole else given

    def _check_names_in(self, loop: s.Loop) -> None:
        self._check_free(loop.name)
        self._roles[loop.name] = _COUNTER
        for statement in loop.body:
            with placed(statement.at):
                if isinstance(statement, s.Loop):
                    self._check_names_in(statement)
                elif isinstance(statement, s.Assignment):
                    self._check_free(statement.name)
        del self._roles[loop.name]

    def _dynamics(self, dynamics: s.Dynamics) -> None:
        for start in dynamics.all(s.Start):
            with placed(start.at):
                self._check_free(start.name)
        self._stamp += 1
        self.places[dynamics.at] = places = places_of(self._scope, dynamics)
        for name, value in states_of(self._scope, dynamics, places).items():
            self._scope.bind(name, value, self._stamp)
            self._scope.by_row.add(name)
            if name in self._replayed:
                self._replay(name, self._stamp)

    def _summary(self, summary: s.Summary) -> None:
        if summary.assignment:
            self._assign(summary.assignment)
        self.summaries[summary] = self._scope.variable(summary.name).whole()
        self._roles[summary.name] = self._roles.get(summary.name, "a summary")
        count = sum(value.length for value in self.summaries.values())
        if count > limits.SUMMARIES:
            raise InputError(
                f"That makes {count:,} summaries; the limit is {limits.SUMMARIES}. For raw data, "
                f"write: observe sample {summary.name}"
            )

    def _observe(self, name: str) -> None:
        if name in self.observed:
            raise InputError(f"{name} is already observed.")
        if self._roles.get(name, "a summary") != "a summary":
            raise InputError(f"{name} is {self._roles[name]}. Observe what the model simulates.")
        variable = self._scope.variable(name)
        variable.whole()  # it may have a gap
        self.observed[name] = variable

    def _check_free(self, name: str) -> None:
        if role := self._roles.get(name):
            advice = _IN_ITS_PLACE.get(role, "Choose another name.")
            raise InputError(f"{name} is {role}, and cannot be given a value. {advice}")


def summary_names(summaries: Mapping[s.Summary, Value]) -> list[str]:
    """A vector q gives q1, q2 and so on."""
    names: list[str] = []
    for summary, value in summaries.items():
        numbers = range(1, value.length + 1) if value.length > 1 else [""]
        for name in (f"{summary.name}{number}" for number in numbers):
            if name in names:
                raise Fault(f"There is already a summary called {name}.", summary.at)
            names.append(name)
    return names
