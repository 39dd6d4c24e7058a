"""Exact draws by monotone coupling from the past on the random-cluster model, which stays fast at
low temperature.

Bonds are open or closed. The field is a bond from each node to a ghost node whose spin is the
field's sign. A bond opens with chance p if its ends are otherwise connected and p / (2 − p) if not,
which keeps configurations in order, so chains from all closed and all open bound every other.
Giving each cluster of an exact bond draw a fair random spin, and the ghost's cluster its own, is an
exact Ising draw (Edwards and Sokal, 1988).
"""

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.compiled import kernel, subroutine
from lfim_engine.errors import NotEvaluated
from lfim_engine.files.graphs.graph import Graph
from lfim_engine.models.ising.sampling.lanes import random_word

Links = tuple[Array, Array, Array]  # those of a `Graph`
LOWER, UPPER = 1, 2  # a bond's bit in each chain


def draw(
    graph: Graph,
    beta: float,
    field: float | Array,
    keys: Array,
    budget: int,
    covariates: Array | None = None,
) -> tuple[Array, Array]:
    """edge_sum, spin_sum and each covariate's sum, of one draw for each key; and the last
    configuration.

    `field` is one number, or one for each node with none of opposite signs. `budget` caps the steps
    per draw, on average.
    """
    # The first row is for the edges, and the others for each node's bond to the ghost.
    p = -np.expm1(-2 * np.append(beta, np.broadcast_to(np.abs(field), graph.size)))
    chances = (np.column_stack([p / (2 - p), p]) * 2.0**53).astype(np.int64)
    values = np.empty((0, graph.size)) if covariates is None else np.array(covariates, order="C")
    sums = np.zeros((len(keys), 2 + len(values)))
    spins = np.zeros(graph.size, dtype=np.int64)
    bonds = np.zeros(len(graph.edges) + graph.size, dtype=np.uint8)
    marks = np.zeros(graph.size + 2, dtype=np.int64)
    queues = np.zeros((2, graph.size + 1), dtype=np.uint32)
    sign = -1 if np.min(field) < 0 else 1
    scratch = (bonds, marks, queues)
    if not _draw(
        graph.links, graph.edges, chances, sign, keys, budget, scratch, values, spins, sums
    ):
        raise NotEvaluated
    return sums, spins


@subroutine
def _connected(
    links: Links, bonds: Array, chain: int, a: int, b: int, marks: Array, queues: Array
) -> bool:
    """Whether open bonds join node a to node b, or to the ghost when b < 0.

    Searches from both ends take turns, so a small cluster at either end settles it quickly. One
    that reaches the ghost waits there. The last two marks hold the current stamp and the steps
    taken.
    """
    starts, neighbours, edge_ids = links
    size = len(starts) - 1
    ghost = len(bonds) - len(starts) + 1
    marks[size] += 2
    mine = marks[size]
    other = marks[size] + 1
    side = 0
    head = 0
    tail = 1
    other_head = 0
    other_tail = 1
    other_waits = b < 0
    marks[a], queues[0, 0] = mine, a
    if b >= 0:
        marks[b], queues[1, 0] = other, b
    while head < tail:
        node = queues[side, np.uint32(head)]
        head += 1
        marks[size + 1] += 1
        waits = bonds[np.uint64(ghost + node)] & chain != 0
        if waits and other_waits:
            return True
        for link in range(starts[node], starts[node + 1]):
            reached = neighbours[np.uint32(link)]
            is_open = bonds[edge_ids[np.uint32(link)]] & chain != 0
            mark = marks[reached]
            if is_open & (mark == other):
                return True
            fresh = is_open & (mark != mine)
            queues[side, np.uint32(tail)], marks[reached] = reached, mine if fresh else mark
            tail += fresh
        if not other_waits and (head < tail or waits):
            mine, other, side, other_waits = other, mine, 1 - side, waits
            head, tail, other_head, other_tail = other_head, other_tail, head, tail
    return False


@kernel
def _draw(
    links: Links,
    edges: Array,
    chances: Array,
    sign: int,
    keys: Array,
    budget: int,
    scratch: tuple[Array, Array, Array],
    covariates: Array,
    spins: Array,
    sums: Array,
) -> bool:
    bonds, marks, queues = scratch
    size = len(spins)
    ghost = len(edges)
    sweeps = 4
    updated = len(bonds) if chances[1:, 1].any() else ghost
    for draw in range(len(keys)):
        key = keys[draw]
        met_after = 0
        while not met_after:
            for bond in range(updated):
                bonds[bond] = UPPER
            for time in range(sweeps, 0, -1):
                apart = 0
                for bond in range(updated):
                    kind = max(bond - ghost + 1, 0)
                    uniform = np.int64(random_word(key, time * len(bonds) + bond) >> np.uint64(11))
                    state = (LOWER | UPPER) * (uniform < chances[kind, 0])
                    if np.uint64(uniform - chances[kind, 0]) < np.uint64(
                        chances[kind, 1] - chances[kind, 0]
                    ):
                        bonds[bond] = 0
                        a, b = (bond - ghost, -1) if kind else (edges[bond, 0], edges[bond, 1])
                        for chain in range(LOWER, LOWER + 1 + (met_after == 0)):
                            if _connected(links, bonds, chain, a, b, marks, queues):
                                state = LOWER | UPPER if chain == LOWER else UPPER
                                break
                        apart += state == UPPER
                    bonds[bond] = state
                if not apart and not met_after:
                    met_after = sweeps - time + 1
                marks[size + 1] += updated
                if marks[size + 1] > budget * min(draw + 4, len(keys) + 3):
                    return False
            # The start affects only the time taken, never the draw, so it can follow what earlier
            # draws needed.
            sweeps = (3 * sweeps + met_after + met_after // 3 + 3) // 4 if met_after else 2 * sweeps
        _colour(links, bonds, key, sign, queues[0], spins)
        for edge in range(ghost):
            sums[draw, 0] += spins[edges[edge, 0]] * spins[edges[edge, 1]]
        for node in range(size):
            sums[draw, 1] += spins[node]
            for j in range(len(covariates)):
                sums[draw, 2 + j] += covariates[j, node] * spins[node]
    return True


@subroutine
def _colour(links: Links, bonds: Array, key: int, sign: int, queue: Array, spins: Array) -> None:
    """Give each cluster its spin, from the random numbers of time 0, which no sweep uses."""
    starts, neighbours, edge_ids = links
    ghost = len(bonds) - len(spins)
    for node in range(len(spins)):
        spins[node] = 0
    for first in range(len(spins)):
        if spins[first]:
            continue
        spin = sign if random_word(key, first) >> np.uint64(63) else -sign
        queue[0], spins[first], head, tail = first, 1, 0, 1
        while head < tail:
            node = queue[head]
            head += 1
            if bonds[ghost + node]:
                spin = sign
            for link in range(starts[node], starts[node + 1]):
                if bonds[edge_ids[link]] and not spins[neighbours[link]]:
                    queue[tail], spins[neighbours[link]] = neighbours[link], 1
                    tail += 1
        for member in range(tail):
            spins[queue[member]] = spin
