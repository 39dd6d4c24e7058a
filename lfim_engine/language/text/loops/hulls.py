"""The values that a loop can produce, by interval arithmetic that is repeated until it settles.

All elements and all turns of a register share one interval. An end that keeps moving is widened, as
in Cousot and Cousot's (1977) abstract interpretation.
"""

from collections.abc import Mapping, Sequence
from functools import reduce

import numpy as np

from lfim_engine.language.text.graph import Support
from lfim_engine.language.text.loops.body import Body
from lfim_engine.language.text.machine.arithmetic import Op
from lfim_engine.language.text.machine.assembly import Register
from lfim_engine.language.text.machine.memory import Check
from lfim_engine.language.text.support import by_rule, filled

_MOVES = ("c", "rep", "The index")
_SUMS = ("sum", "cumsum")
# Ends may move for so many rounds.
PATIENCE = 3


class Hulls:
    """Registers go by their numbers. `origins` have each one's label, place and arguments."""

    def __init__(
        self,
        body: Body,
        check: Check,
        variables: Sequence[Register],
        inputs: Sequence[int],
        origins: Mapping[int, tuple[str, int, list[int]]],
    ) -> None:
        self._inputs = inputs
        self._origins = origins
        self._fixed = {
            j: _hull(Support(each, each, each % 1 == 0))
            for j, each in body.code.constants.items()
            if len(each)
        }
        own = {each.number for each in body.variables.values()}
        writes = [each for each in body.code.instructions if each.op in (Op.SET, Op.PUT)]
        self._copies = [
            (each.out.number, each.operands[-1].number)
            for each in writes
            if each.out.number in own and each.operands[-1] is not body.code.nothing
        ]
        self._open = own | origins.keys()
        self._assigned = {stamp: each.number for stamp, each in body.assigned.items()}
        marks = np.concatenate([check.marks(each) for each in variables])
        self._stamps = marks[marks > 0]
        self._ceilings = np.full(len(self._stamps), np.inf)
        for stamp in body.trials.keys() & set(self._stamps):
            (places,) = (p for v in variables if len(p := np.flatnonzero(check.marks(v) == stamp)))
            self._ceilings[self._stamps == stamp] = check.values(body.trials[stamp])[places]

    def of_elements(self, inputs: Sequence[Support]) -> Support:
        found = self._fixed | dict(zip(self._inputs, map(_hull, inputs), strict=True))
        rounds, before = 0, None
        while found != before:
            rounds, before = rounds + 1, dict(found)
            for number, (label, _, arguments) in self._origins.items():
                # An argument that nothing has reached yet may be reached in a later round.
                if all(each in found or each not in self._open for each in arguments):
                    parts = [found.get(each, Support()) for each in arguments]
                    _grow(found, number, _result(label, parts), may_widen=False)
            for variable, source in self._copies:
                if source in found or source not in self._open:
                    _grow(found, variable, found.get(source, Support()), rounds > PATIENCE)
        stamps, places = np.unique(self._stamps, return_inverse=True)
        own = np.array([found.get(self._assigned[stamp], Support()) for stamp in stamps])
        low, high, is_whole = own[places].T[..., None]
        return Support(low, np.minimum(high, self._ceilings[:, None]), is_whole)


def _result(label: str, parts: list[Support]) -> Support:
    if label in _MOVES:
        return reduce(_union, parts if label == "c" else parts[:1])
    if label in _SUMS:
        label, parts = "*", [*parts, Support(1, np.inf, True)]
    return _hull(by_rule(label, [filled(each, 1) for each in parts]))


def _hull(support: Support) -> Support:
    low, high = np.min(support.low), np.max(support.high)
    low, high = np.where(np.isnan([low, high]), [-np.inf, np.inf], [low, high]).tolist()
    return Support(low, high, bool(np.all(support.is_whole)))


def _union(first: Support, second: Support) -> Support:
    is_whole = first.is_whole and second.is_whole
    return Support(min(first.low, second.low), max(first.high, second.high), is_whole)


def _grow(found: dict[int, Support], number: int, more: Support, may_widen: bool) -> None:
    before = found.get(number, more)
    low, high, is_whole = _union(before, more)
    if may_widen and low < before.low:
        low = 0 if low >= 0 else -np.inf
    if may_widen and high > before.high:
        high = np.inf
    found[number] = Support(low, high, is_whole)
