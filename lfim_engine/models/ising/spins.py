"""Exact draws by monotone coupling from the past on the spins (Propp and Wilson, 1996), 32
replicates at a time.

With β ≥ 0 a heat-bath update keeps configurations in order, so every chain stays between one
started from all minus and one from all plus. Once those two have met, their state at time 0 is an
exact draw. The random numbers for a (time, node) come from a counter, so starting further back
reuses them, and the draw is the same whatever the start.
"""

import numpy as np
from scipy.special import expit

from lfim_engine.arrays import Array
from lfim_engine.compiled import kernel, subroutine
from lfim_engine.errors import NotEvaluated
from lfim_engine.files.graph import Graph
from lfim_engine.models.ising.lanes import (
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


class SpinSampler:
    """`field` is one number, or one for each node. `covariates` has a row for each covariate."""

    def __init__(
        self, graph: Graph, beta: float, field: float | Array, covariates: Array | None = None
    ) -> None:
        # In order of degree the kernel's inner loops keep their length, so the processor predicts
        # them.
        self._graph, self._numbers = graph.by_degree
        self._starts, self._neighbours = self._graph.links[:2]
        self._covariates = np.empty((0 if covariates is None else len(covariates), graph.size))
        if covariates is not None:
            self._covariates[:, self._numbers] = covariates
        # Each node has a row of chances, one for each count of plus neighbours.
        degrees = np.diff(self._starts).astype(int)
        if np.ndim(field):
            fields = np.empty(graph.size)
            fields[self._numbers] = field
            firsts = self._starts[:-1] + np.arange(graph.size)
            plus = np.arange(firsts[-1] + degrees[-1] + 1) - np.repeat(firsts, degrees + 1)
            degree, field = np.repeat(degrees, degrees + 1), np.repeat(fields, degrees + 1)
        else:  # nodes of one degree share theirs
            firsts = degrees * (graph.most_neighbours + 1)
            degree, plus = np.divmod(np.arange((graph.most_neighbours + 1) ** 2), degrees[-1] + 1)
        self._rows = firsts.astype(np.uint32)
        # A node turns plus when its uniform is below the chance for its count of plus neighbours.
        scaled = np.minimum(
            expit(2 * (beta * (2 * plus - degree) + field)) * 2.0**48, 2**48 - 1
        ).astype(np.int64)
        digits = np.stack([scaled >> 16 * (DIGITS - 1 - digit) & 0xFFFF for digit in range(DIGITS)])
        self._chances = (digits - 2**15).astype(np.int16)  # signed, as the lanes are
        self._trials: dict[tuple[np.uint64, int], int] = {}

    def sweeps_to_meet(self, key: np.uint64, most: int) -> int | None:
        """How many sweeps the chains of all lanes take to meet, if they do within `most`."""
        if (key, most) not in self._trials:  # the run starts `most` back, so that decides its draws
            self._trials[key, most] = _sweep(*self._arrays, self._new_state(), key, most, True)
        return self._trials[key, most] or None

    def draw(self, keys: Array, first: int, most: int) -> Array:
        """edge_sum, spin_sum and each covariate's sum, of `LANES` draws for each key."""
        return self._sums(keys, first, most, self._new_state())

    def configurations(self, key: np.uint64, first: int, most: int) -> Array:
        """A row of ±1 for each lane."""
        state = self._new_state()
        self._sums(np.array([key]), first, most, state)
        return 2 * (state[self._numbers].T & 1).astype(np.int8) - 1

    def _sums(self, keys: Array, first: int, most: int, state: Array) -> Array:
        counts = np.zeros((len(keys), 2, LANES), dtype=np.int64)
        totals = np.zeros((len(keys), len(self._covariates), LANES))
        seeds = np.ascontiguousarray(keys)
        if not _draw(*self._arrays, state, seeds, first, most, counts, self._covariates, totals):
            raise NotEvaluated
        disagreeing_ends, plus = counts.transpose(1, 0, 2).reshape(2, -1)
        of_plus_spins = totals.transpose(0, 2, 1).reshape(len(plus), -1)
        sums = [
            len(self._graph.edges) - disagreeing_ends,
            2 * plus - self._graph.size,
            *(2 * of_plus_spins - self._covariates.sum(axis=1)).T,
        ]
        return np.column_stack(sums)

    def _new_state(self) -> Array:
        """Each call has its own, so that threads can share a sampler."""
        size = self._graph.size
        buffer = np.empty((size + 2) * LANES, dtype=np.int16)
        offset = -buffer.ctypes.data % 64 // 2  # whole cache lines
        return buffer[offset : offset + (size + 1) * LANES].reshape(-1, LANES)

    @property
    def _arrays(self) -> tuple[Array, ...]:
        return self._starts, self._neighbours, self._rows, self._chances


@kernel
def _draw(
    starts: Array,
    neighbours: Array,
    rows: Array,
    chances: Array,
    state: Array,
    keys: Array,
    first: int,
    most: int,
    counts: Array,
    covariates: Array,
    totals: Array,
) -> bool:
    """For each key, start twice as far back until the chains meet.

    False if `most` sweeps are not enough.
    """
    for block in range(len(keys)):
        sweeps = first
        key = keys[block]
        while not _sweep(starts, neighbours, rows, chances, state, key, sweeps, np.bool_(False)):
            if sweeps >= most:
                return False
            sweeps = min(2 * sweeps, most)
        _count(starts, neighbours, state, counts[block])
        for j in range(len(covariates)):
            _add_plus(covariates[j], state, totals[block, j])
    return True


@kernel
def _sweep(
    starts: Array,
    neighbours: Array,
    rows: Array,
    chances: Array,
    state: Array,
    key: int,
    sweeps: int,
    stop_on_meeting: bool,
) -> int:
    """Run from time −sweeps to 0.

    Returns the number of sweeps made if the chains have met, and otherwise 0.
    """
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
            store(
                state,
                node,
                (lower_minus + every(1)) | ((upper_minus & every(_APART)) ^ every(_APART)),
            )
        if stop_on_meeting or time == 0:
            node = 0
            while node < size and not any_lane(equal(load(state, node), every(_APART))):
                node += 1
            if node == size:
                return sweeps - time
    return 0


@subroutine
def _add_plus(values: Array, state: Array, out: Array) -> None:
    """Add up, for each lane, the values of the nodes whose spin is plus."""
    for node in range(len(values)):
        value = values[node]
        for lane in range(LANES):
            out[lane] += value * (state[node, lane] & 1)


@subroutine
def _count(starts: Array, neighbours: Array, state: Array, out: Array) -> None:
    """Add up, for each lane, the ends of edges whose spins disagree, and the plus spins.

    The last row is scratch.
    """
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
