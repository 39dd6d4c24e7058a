"""Exact simulation of events, by Anderson's (2007) modified next-reaction method.

Each kind of event has a clock that runs at its rate, and a stream of waiting times of its own. So a
small change in θ moves a path only a little.

In each round every path takes one event. The loops over the paths have no branches, so that the
processor takes several at once.
"""

import math

import numpy as np

from lfim_engine import limits
from lfim_engine.arrays import Array
from lfim_engine.compiled import inlined, kernel, subroutine
from lfim_engine.language.text.dynamics.paths import (
    COUNTED,
    COUNTS,
    DATA_SET,
    DRAWN,
    END,
    NEXT,
    TAKEN,
    Failure,
    Paths,
    System,
    read_before,
    retire,
)
from lfim_engine.language.text.dynamics.waits import STRIDE, exponential, scrambled
from lfim_engine.language.text.machine.arithmetic import evaluate

# The last rows that a path keeps. Before them are each kind's clock, and then each kind's rate.
WAIT, FIRST, TOTAL, DUE = range(-4, 0)
KEPT = 4
# A path explodes if, after so many events, its present rate would give so many times the limit.
TRIAL_EVENTS = 10_000
EXPLOSION = 100
# Its work is checked after each so many events, and at its end.
AUDIT = 64


@kernel
def start_clocks(paths: Paths, uniforms: Array, kinds: int) -> None:
    """One uniform for each path seeds all its streams."""
    for j in range(len(uniforms)):
        seed = scrambled(np.int64(uniforms[j] * 2.0**53))
        paths.own[DUE, j] = -math.inf
        for kind in range(kinds):
            paths.counts[COUNTS + kind, j] = counter = scrambled(seed + kind)
            paths.own[kind, j] = exponential(counter)


@kernel
def advance(
    system: System, paths: Paths, active: int, rounds: int, needs: Array, changes: Array
) -> int:
    """Up to so many events on each path. How many paths are then still active.

    For each kind of event and each state, `needs` has how many it takes, and `changes` its effect.
    """
    return _advance(system, paths, active, rounds, needs, changes)


@subroutine
def _advance(
    system: System, paths: Paths, active: int, rounds: int, needs: Array, changes: Array
) -> int:
    for _ in range(rounds):
        evaluate(system.code, paths.table, active)
        _race(system, paths, active, needs)
        if _needs_care(system, paths, active):
            active = _look_after(system, paths, active)
        if not active:
            break
        _take_events(system, paths, active, changes)
    return active


@inlined
def _race(system: System, paths: Paths, active: int, needs: Array) -> None:
    """Which clock runs out first, and when. The rates have no total if one of them is negative."""
    own = paths.own
    waits, firsts, totals = own[WAIT], own[FIRST], own[TOTAL]
    for j in range(active):
        waits[j], firsts[j], totals[j] = math.inf, 0, 0
    for kind in range(len(needs)):
        clocks, rates, stated = own[kind], own[len(needs) + kind], paths.table[system.rates[kind]]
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


@inlined
def _needs_care(system: System, paths: Paths, active: int) -> bool:
    """Whether any path has a reading before its next event, or no total, or is due an audit."""
    now, waits = paths.table[system.time], paths.own[WAIT]
    totals, dues = paths.own[TOTAL], paths.own[DUE]
    plain = 0
    for j in range(active):
        plain += (now[j] + waits[j] <= dues[j]) & (totals[j] < math.inf)
    return plain < active or paths.counts[TAKEN, 0] % AUDIT == 0


@subroutine
def _look_after(system: System, paths: Paths, active: int) -> int:
    """Take the readings that are due, and retire the paths that end. How many are left."""
    counts, now = paths.counts, paths.table[system.time]
    waits, totals, dues = paths.own[WAIT], paths.own[TOTAL], paths.own[DUE]
    is_audit = counts[TAKEN, 0] % AUDIT == 0
    for j in range(active - 1, -1, -1):
        time = now[j] + waits[j]
        if time <= dues[j] and totals[j] < math.inf and not is_audit:
            continue
        if not totals[j] < math.inf:
            active = retire(paths, j, active, Failure.UNDEFINED.value)
            continue
        goes_on = read_before(system, paths, j, time, False)
        if _is_overworked(system, paths, j, goes_on):
            active = retire(paths, j, active, Failure.TOO_MUCH_WORK.value)
        elif goes_on:
            dues[j] = system.times[counts[NEXT, j]]
        else:
            active = retire(paths, j, active, Failure.NONE.value)
    return active


@inlined
def _is_overworked(system: System, paths: Paths, j: int, goes_on: bool) -> bool:
    """It adds a path's new events to those of its data set."""
    counts = paths.counts
    paths.spent[counts[DATA_SET, j]] += counts[TAKEN, j] - counts[COUNTED, j]
    counts[COUNTED, j] = counts[TAKEN, j]
    if goes_on and counts[TAKEN, j] > TRIAL_EVENTS:
        time_left = system.times[counts[END, j] - 1] - paths.table[system.time, j]
        if paths.own[TOTAL, j] * time_left > EXPLOSION * limits.EVENTS:
            return True
    return paths.spent[counts[DATA_SET, j]] > limits.EVENTS


@inlined
def _take_events(system: System, paths: Paths, active: int, changes: Array) -> None:
    """The clock that ran out gets the next waiting time of its stream. The others run on."""
    own, kinds = paths.own, len(changes)
    now, waits, firsts, fresh = paths.table[system.time], own[WAIT], own[FIRST], own[TOTAL]
    taken, drawn = paths.counts[TAKEN], paths.counts[DRAWN]
    for j in range(active):
        now[j] += waits[j]
        taken[j] += 1
    for kind in range(kinds):
        counters = paths.counts[COUNTS + kind]
        for j in range(active):
            counter, other = counters[j] + STRIDE * (firsts[j] == kind), drawn[j]
            counters[j], drawn[j] = counter, counter if firsts[j] == kind else other
        for i in range(len(system.states)):
            change, state = changes[kind, i], paths.table[system.states[i]]
            for j in range(active if change else 0):
                state[j] += change if firsts[j] == kind else 0.0
    for j in range(active):
        fresh[j] = exponential(drawn[j])
    for kind in range(kinds):
        clocks, rates = own[kind], own[kinds + kind]
        for j in range(active):
            left, new = max(clocks[j] - rates[j] * waits[j], 0.0), fresh[j]
            clocks[j] = new if firsts[j] == kind else left
