"""Names whose values can be set element by element."""

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError
from lfim_engine.language.labels import Factor
from lfim_engine.language.text.graph import Dataflow, Value

_UNSET = -1


class Variable:
    """Each element is some place in some value of the graph.

    So setting or reading one element costs nothing when the model runs. Places count from 0.
    """

    def __init__(
        self, graph: Dataflow, name: str, whole: Value | None = None, stamp: int = 0
    ) -> None:
        self._graph = graph
        self._name = name
        self._whole = whole
        self._stamp = stamp
        self.length = whole.length if whole else 0
        self.factor: Factor | None = None  # if it has an element for each level
        # For each element: its value's slot, its place there, and the assignment that set it.
        self._table: Array | None = None

    @property
    def stamps(self) -> Array:
        """Which assignment last set each element."""
        return self._table_for(self.length)[2, : self.length]

    @property
    def is_known(self) -> bool:
        """Whether all that it has follows from constants and data."""
        if self._whole:
            return self._whole.known is not None
        slots = np.unique(self._table_for(self.length)[0, : self.length])
        return all(self._graph.values[slot].known is not None for slot in slots[slots != _UNSET])

    @property
    def is_set(self) -> Array:
        return self.stamps != _UNSET

    def put(
        self, places: Array, value: Value, from_places: Array | int, stamp: Array | int
    ) -> None:
        self._graph.spend(values=len(places))
        length = max(self.length, int(places.max()) + 1)
        table = self._table_for(length)
        table[0, places] = value.slot
        table[1, places] = from_places
        table[2, places] = stamp
        self.length = length
        self._whole = None

    def whole(self) -> Value:
        if self._whole is None:
            self._whole = self.take(np.arange(self.length))
        return self._whole

    def take(self, places: Array) -> Value:
        if self._table is None and places.max() < self.length:
            return self._graph.take(self.whole(), places)
        if complaint := missing_from(self._name, self.is_set, places):
            raise InputError(complaint)
        slots, from_places = self._table_for(self.length)[:2, places]
        if len(places) == 1:
            return self._graph.take(self._graph.values[slots[0]], from_places)
        starts = np.flatnonzero(np.diff(slots, prepend=_UNSET))
        self._graph.spend(values=len(places))
        runs = zip(slots[starts], np.split(from_places, starts[1:]), strict=True)
        return self._graph.join([self._graph.take(self._graph.values[s], run) for s, run in runs])

    def _table_for(self, length: int) -> Array:
        room = 0 if self._table is None else self._table.shape[1]
        if self._table is not None and length <= room:
            return self._table
        self._graph.spend(values=length - room)
        table = np.full((3, length), _UNSET, dtype=np.int32)
        if self._table is not None:
            table[:, :room] = self._table
        elif self._whole:
            table[0, : self.length] = self._whole.slot
            table[1, : self.length] = np.arange(self.length)
            table[2, : self.length] = self._stamp
        self._table = table
        return table


def missing_from(name: str, is_set: Array, places: Array) -> str:
    """Which of some elements has no value, in words; or nothing."""
    if (last := int(places.max()) + 1) > len(is_set):
        return f"{name}[{last}] has no value yet: {name} has {len(is_set):,} so far."
    if is_set[places].all():
        return ""
    first = places[is_set[places].argmin()] + 1
    return f"{name}[{first}] has no value yet. To set them all, write {name}[1:{len(is_set)}]."
