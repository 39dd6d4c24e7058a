"""Exact simulation of events, by Anderson's (2007) modified next-reaction method.

Each kind of event has a clock that runs at its rate, and a stream of waiting times of its own. So a
small change in θ moves a path only a little.
"""

import math

import numpy as np

from lfim_engine import limits
from lfim_engine.arrays import Array
from lfim_engine.compiled import inlined, kernel, subroutine
from lfim_engine.language.text.dynamics.paths import (
    COUNTS,
    DATA_SET,
    END,
    NEXT,
    TAKEN,
    Failure,
    Paths,
    System,
    read_before,
    retire,
)
from lfim_engine.language.text.machine.arithmetic import evaluate

# A path explodes if, after so many events, its present rate would give so many times the limit.
TRIAL_EVENTS = 10_000
EXPLOSION = 100
# SplitMix64 (Steele, Lea and Flood, 2014): a stream is a counter, which is scrambled.
_STRIDE = np.uint64(0x9E3779B97F4A7C15)
_FIRST = np.uint64(0xBF58476D1CE4E5B9)
_SECOND = np.uint64(0x94D049BB133111EB)


@inlined
def _scrambled(bits: np.uint64) -> np.uint64:
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND
    return bits ^ (bits >> np.uint64(31))


@inlined
def _wind(paths: Paths, kind: int, j: int) -> None:
    """A clock gets the next standard exponential of its stream."""
    counter = np.uint64(paths.counts[COUNTS + kind, j]) + _STRIDE
    paths.counts[COUNTS + kind, j] = np.int64(counter)
    uniform = (np.int64(_scrambled(counter) >> np.uint64(12)) + 0.5) * 2.0**-52
    paths.own[kind, j] = -math.log(uniform)


@kernel
def start_clocks(paths: Paths, uniforms: Array) -> None:
    """One uniform for each path seeds all its streams."""
    for j in range(len(uniforms)):
        seed = _scrambled(np.uint64(uniforms[j] * 2.0**53))
        for kind in range(len(paths.own)):
            paths.counts[COUNTS + kind, j] = np.int64(_scrambled(seed + np.uint64(kind)))
            _wind(paths, kind, j)


@kernel
def advance(
    system: System, paths: Paths, active: int, rounds: int, needs: Array, changes: Array
) -> int:
    """Up to so many events on each path. How many paths are then still active.

    For each kind of event and each state, `needs` has how many it takes, and `changes` its effect.
    """
    scratch = np.empty((len(needs) + 3, active))
    return _advance(system, paths, active, rounds, needs, changes, scratch)


@subroutine
def _advance(
    system: System,
    paths: Paths,
    active: int,
    rounds: int,
    needs: Array,
    changes: Array,
    scratch: Array,
) -> int:
    table, counts, states = paths.table, paths.counts, system.states
    waits, firsts, totals, now = scratch[-1], scratch[-2], scratch[-3], table[system.time]
    for _ in range(rounds):
        evaluate(system.code, table, active)
        _race(system, paths, active, needs, scratch)
        for j in range(active - 1, -1, -1):
            failure, time = Failure.NONE.value, now[j] + waits[j]
            if not totals[j] < math.inf:
                failure = Failure.UNDEFINED.value
            elif time <= system.times[counts[NEXT, j]] or read_before(
                system, paths, j, time, False
            ):
                kind = int(firsts[j])
                now[j] = time
                for i in range(len(states)):
                    table[states[i], j] += changes[kind, i]
                _wind(paths, kind, j)
                if _count_event(system, paths, j, totals[j]):
                    continue
                failure = Failure.TOO_MUCH_WORK.value
            active = retire(paths, j, active, failure)
        if not active:
            break
    return active


@inlined
def _race(system: System, paths: Paths, active: int, needs: Array, scratch: Array) -> None:
    """Which clock runs out first, and when. The others run on until then.

    The total of the rates is undefined if one of them is negative.
    """
    waits, firsts, totals = scratch[-1, :active], scratch[-2, :active], scratch[-3, :active]
    for j in range(active):
        waits[j], firsts[j], totals[j] = math.inf, 0, 0
    for kind in range(len(needs)):
        rates, stated, clocks = scratch[kind], paths.table[system.rates[kind]], paths.own[kind]
        for j in range(active):
            rates[j] = stated[j] + 0.0  # a rate of −0 would give a wait of −∞
        for i in range(len(system.states)):
            needed, state = needs[kind, i], paths.table[system.states[i]]
            for j in range(active if needed else 0):
                rates[j] = rates[j] if state[j] >= needed else 0.0
        for j in range(active):
            wait, shortest, first = clocks[j] / rates[j], waits[j], firsts[j]
            waits[j] = wait if wait < shortest else shortest
            firsts[j] = kind if wait < shortest else first
        for j in range(active):
            totals[j] += rates[j] if rates[j] >= 0 else math.nan
    for kind in range(len(needs)):
        rates, clocks = scratch[kind], paths.own[kind]
        for j in range(active):
            clocks[j] = max(clocks[j] - rates[j] * waits[j], 0.0)


@inlined
def _count_event(system: System, paths: Paths, j: int, rate: float) -> bool:
    """Whether the path may go on."""
    counts = paths.counts
    counts[TAKEN, j] += 1
    paths.spent[counts[DATA_SET, j]] += 1
    if counts[TAKEN, j] > TRIAL_EVENTS:
        time_left = system.times[counts[END, j] - 1] - paths.table[system.time, j]
        if rate * time_left > EXPLOSION * limits.EVENTS:
            return False
    return paths.spent[counts[DATA_SET, j]] <= limits.EVENTS
