"""Exact draws by monotone coupling from the past on the spins (Propp and Wilson, 1996), 32
replicates at a time.

With β ≥ 0 a heat-bath update keeps configurations in order, so every chain stays between one
started from all minus and one from all plus. Once those two have met, their state at time 0 is an
exact draw. The random numbers for a (time, node) come from a counter, so starting further back
reuses them, and the draw is the same whatever the start.
"""

import threading
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from lfim_engine.arrays import Array
from lfim_engine.compiled import kernel, subroutine
from lfim_engine.errors import NotEvaluated
from lfim_engine.files.graphs.graph import Graph
from lfim_engine.models.ising.sampling.lanes import (
    LANES,
    any_lane,
    equal,
    every,
    least,
    load,
    random_lanes,
    store,
)

# A lane holds the lower chain's spin in its low byte and the upper chain's in its high byte, so one
# addition counts the plus neighbours in both. A byte can count this many.
MOST_NEIGHBOURS = 255
_APART = 0x0100
# A uniform has this many 16-bit digits. The later ones are drawn only when the first ties with a
# threshold.
DIGITS = 3
_SHIFTS = 16 * np.arange(DIGITS)[::-1, None]
# Where each node's neighbours start, those neighbours, where its chances start, and their digits.
Tables = tuple[Array, Array, Array, Array]


class _Rows(NamedTuple):
    """The layout of a table of chances. A row has one for each count of plus neighbours."""

    firsts: Array  # where each node's row begins
    neighbour_sums: Array  # of the spins, at each chance

    @classmethod
    def of(cls, degrees: Array) -> "_Rows":
        lengths = degrees + 1
        firsts = np.cumsum(lengths) - lengths
        plus = np.arange(lengths.sum()) - np.repeat(firsts, lengths)
        return cls(firsts.astype(np.uint32), 2 * plus - np.repeat(degrees, lengths))


class SpinGraph:
    """What the samplers at every θ share. `covariates` has a row for each covariate."""

    def __init__(self, graph: Graph, covariates: Array | None = None) -> None:
        # In order of degree the kernel's inner loops keep their length, so the processor predicts
        # them.
        by_degree, self.numbers = graph.by_degree
        self.starts, self.neighbours = by_degree.links[:2]
        self.covariates = np.empty((0 if covariates is None else len(covariates), graph.size))
        if covariates is not None:
            self.covariates[:, self.numbers] = covariates
        # A sum is its value when all spins are minus, plus a multiple of what the kernel counts.
        self.all_minus = np.array([len(graph.edges), -graph.size, *-self.covariates.sum(axis=1)])
        self.multiples = np.array([-1, 2, *[2] * len(self.covariates)])
        self._degrees = np.diff(self.starts).astype(int)
        self._threads = threading.local()

    @cached_property
    def rows_by_node(self) -> _Rows:
        return _Rows.of(self._degrees)

    @cached_property
    def rows_by_degree(self) -> _Rows:
        """In a uniform field, nodes of one degree share a row."""
        distinct, which = np.unique(self._degrees, return_inverse=True)
        rows = _Rows.of(distinct)
        return rows._replace(firsts=rows.firsts[which])

    def at_each_chance(self, values: Array) -> Array:
        """A value for each node, laid out as `rows_by_node` is."""
        in_order = np.empty(len(values))
        in_order[self.numbers] = values
        return np.repeat(in_order, self._degrees + 1)

    @property
    def state(self) -> Array:
        """The calling thread's own chains: a row for each node, and one to spare."""
        if not hasattr(self._threads, "state"):
            size = len(self.numbers)
            buffer = np.empty((size + 2) * LANES, dtype=np.int16)
            offset = -buffer.ctypes.data % 64 // 2  # whole cache lines
            self._threads.state = buffer[offset : offset + (size + 1) * LANES].reshape(-1, LANES)
        return self._threads.state


class SpinSampler:
    """`field` is one number, or one for each node."""

    def __init__(self, graph: SpinGraph, beta: float, field: float | Array) -> None:
        self._graph = graph
        if isinstance(field, np.ndarray):
            rows, field = graph.rows_by_node, graph.at_each_chance(field)
        else:
            rows = graph.rows_by_degree
        # A node turns plus when its uniform is below the chance for its count of plus neighbours.
        chances = expit(2 * (beta * rows.neighbour_sums + field))
        scaled = np.minimum(chances * 2.0**48, 2**48 - 1).astype(np.int64)
        digits = ((scaled >> _SHIFTS & 0xFFFF) - 2**15).astype(np.int16)  # signed, as lanes are
        self._tables = graph.starts, graph.neighbours, rows.firsts, digits
        self._trials: dict[tuple[np.uint64, int], int] = {}

    def sweeps_to_meet(self, key: np.uint64, start: int, most: int) -> int | None:
        """How many sweeps all chains take to meet from so far back, if they do within `most`."""
        made = self._trials.get((key, start), 0)  # negative if they have not met in so many
        if -most < made <= 0:
            met = _sweep(self._tables, self._graph.state, key, start, most)
            made = self._trials[key, start] = met or -most
        return made if 0 < made <= most else None

    def draw(self, keys: Array, first: int, most: int) -> Array:
        """edge_sum, spin_sum and each covariate's sum, of `LANES` draws for each key."""
        graph = self._graph
        counts = np.zeros((len(graph.multiples), len(keys) * LANES))
        keys = np.ascontiguousarray(keys)
        if not _draw(self._tables, graph.state, keys, first, most, graph.covariates, counts):
            raise NotEvaluated
        return graph.all_minus + graph.multiples * counts.T

    def configurations(self, key: np.uint64, first: int, most: int) -> Array:
        """A row of ±1 for each lane."""
        self.draw(np.array([key]), first, most)
        return 2 * (self._graph.state[self._graph.numbers].T & 1).astype(np.int8) - 1


@kernel
def _draw(
    tables: Tables, state: Array, keys: Array, first: int, most: int, covariates: Array, out: Array
) -> bool:
    """For each key, start twice as far back until the chains meet.

    False if `most` sweeps are not enough.
    """
    for block in range(len(keys)):
        sweeps = first
        key = keys[block]
        while not _sweep(tables, state, key, sweeps, np.int64(0)):
            if sweeps >= most:
                return False
            sweeps = min(2 * sweeps, most)
        lane = block * LANES
        _count(tables, state, out[:2, lane:])
        for j in range(len(covariates)):
            _add_plus(covariates[j], state, out[2 + j, lane:])
    return True


@kernel
def _sweep(tables: Tables, state: Array, key: int, sweeps: int, trial: int) -> int:
    """Run from time −sweeps to 0. A `trial` stops when the chains meet, or after so many sweeps.

    Returns the number of sweeps made if the chains have met, and otherwise 0.
    """
    starts, neighbours, rows, chances = tables
    size = len(starts) - 1
    byte = every(8)
    low_byte = every(0xFF)
    for node in range(size):
        store(state, node, every(_APART))
    for time in range(sweeps - 1, -1, -1):
        for node in range(size):
            counter = (time * size + node) * DIGITS
            uniform = random_lanes(key, counter)
            plus = every(0)
            for link in range(starts[node], starts[node + 1]):
                plus = plus + load(state, neighbours[link])
            # `needed` is the fewest plus neighbours that turn the node plus: how many chances its
            # uniform is above.
            degree = np.uint32(starts[node + 1] - starts[node])
            row = rows[node]
            needed = every(0)
            nearest = every(1)
            for count in range(degree + np.uint32(1)):
                chance = every(chances[0, np.uint64(row + count)])
                needed = needed - (uniform > chance)
                nearest = least(nearest, uniform ^ chance)
            if any_lane(nearest ^ every(1)):  # some uniform's first digit ties with a chance's
                second = random_lanes(key, counter + 1)
                third = random_lanes(key, counter + 2)
                for count in range(degree + 1):
                    finer = every(chances[1, row + count])
                    rest = (second > finer) | (
                        equal(second, finer) & (third > every(chances[2, row + count]))
                    )
                    needed = needed - (equal(uniform, every(chances[0, row + count])) & rest)
            lower_minus = needed > (plus & low_byte)
            upper_minus = needed > (plus >> byte)
            upper_plus = (upper_minus & every(_APART)) ^ every(_APART)
            store(state, node, (lower_minus + every(1)) | upper_plus)
        if trial or time == 0:
            node = 0
            while node < size and not any_lane(equal(load(state, node), every(_APART))):
                node += 1
            if node == size:
                return sweeps - time
            if sweeps - time == trial:
                break
    return 0


@subroutine
def _add_plus(values: Array, state: Array, out: Array) -> None:
    """Add up, for each lane, the values of the nodes whose spin is plus."""
    for node in range(len(values)):
        value = values[node]
        for lane in range(LANES):
            out[lane] += value * (state[node, lane] & 1)


@subroutine
def _count(tables: Tables, state: Array, out: Array) -> None:
    """Add up, for each lane, the ends of edges whose spins disagree, and the plus spins.

    The last row is scratch.
    """
    starts, neighbours, _, _ = tables
    size = len(starts) - 1
    one = every(1)
    for first in range(0, size, 128):  # few enough nodes for 16-bit sums
        disagreeing = every(0)
        plus = every(0)
        for node in range(first, min(first + 128, size)):
            spin = load(state, node)
            plus = plus + (spin & one)
            for link in range(starts[node], starts[node + 1]):
                disagreeing = disagreeing + ((spin ^ load(state, neighbours[link])) & one)
        for which in range(2):
            store(state, size, plus if which else disagreeing)
            for lane in range(LANES):
                out[which, lane] += state[size, lane]
