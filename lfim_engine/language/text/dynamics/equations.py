"""Solving differential equations, stiff or not, by RODAS (Hairer and Wanner, 1996, IV.7).

It is a Rosenbrock method of order four. Each path has its own steps, and many take theirs at once.
SciPy's solvers take one path at a time and call Python for each slope, which is far too slow where
every subject of every data set has rates of its own.
"""

import math

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.compiled import inlined, kernel, subroutine
from lfim_engine.language.text.dynamics.paths import (
    DATA_SET,
    END,
    NEXT,
    Failure,
    Paths,
    System,
    read_before,
    retire,
)
from lfim_engine.language.text.machine.arithmetic import evaluate

# A step's error may be this share of a state's size. That size counts as at least the second share
# of the state's greatest so far, and the third of any state's.
TOLERANCE = 1e-6
OF_ITS_PEAK = 1e-6
OF_ANY_PEAK = 1e-12
# As shares of a path's span: the first step, and one that is taken whatever its error.
FIRST_STEP = 1e-4
LEAST_STEP = 1e-13
# Where the equations read the time, no step is longer than this share, or it could leap a dose.
LONGEST_TIMED_STEP = 1 / 200
# From one step to the next, its length changes by a factor in this range.
SHRINKING, GROWTH, SAFETY = 0.2, 6.0, 0.9
DIFFERENCE = 1e-8
TINY = 1e-200

# The rows of what is kept of a path. Each state's peak follows them.
STEP, SPAN, PEAKS = range(3)

# The method's constants: its diagonal, and for each stage its time, its weight on the slopes'
# change in time, and its weights on the earlier stages, in the states and in the right-hand side.
GAMMA = 0.25
STAGE_TIMES = np.array([0, 0.386, 0.21, 0.63, 1, 1])
DRIFTS = np.array([0.25, -0.1043, 0.1035, -0.0362, 0, 0])
_FIFTH = [1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950]
IN_STATES = np.array([
    [0, 0, 0, 0, 0],
    [1.544, 0, 0, 0, 0],
    [0.9466785280815826, 0.2557011698983284, 0, 0, 0],
    [3.314825187068521, 2.896124015972201, 0.9986419139977817, 0, 0],
    [*_FIFTH, 0],
    [*_FIFTH, 1],
])  # fmt: skip
IN_SIDES = np.array([
    [0, 0, 0, 0, 0],
    [-5.6688, 0, 0, 0, 0],
    [-2.430093356833875, -0.2063599157091915, 0, 0, 0],
    [-0.1073529058151375, -9.594562251023355, -20.47028614809616, 0, 0],
    [7.496443313967647, -10.24680431464352, -33.99990352819905, 11.70890893206160, 0],
    [8.083246795922, -7.981132988064893, -31.52159432874371, 16.31930543123136, -6.058818238834054],
])  # fmt: skip
STAGES = 6
# In the scratch space, these follow the stages: the states and slopes at a step's start, and the
# slopes' change in time.
BEFORE, SLOPES, DRIFT = range(STAGES, STAGES + 3)


@kernel
def advance(
    system: System, paths: Paths, active: int, rounds: int, most: int, is_timed: bool
) -> int:
    """Up to so many steps on each path. How many paths are then still active.

    A data set may take `most` steps.
    """
    count = len(system.states)
    vectors, matrix = np.zeros((DRIFT + 1, count, active)), np.empty((count, count, active))
    times = np.empty((3, active))
    for _ in range(rounds):
        active = _read(system, paths, active, most)
        if not active:
            break
        starts, steps, spare = times[0, :active], times[1, :active], times[2, :active]
        _begin(system, paths, starts, steps, is_timed)
        _linearise(system, paths, steps, vectors, matrix, spare)
        if is_timed:
            _find_drift(system, paths, steps, vectors)
        _decompose(matrix, active)
        for stage in range(STAGES):
            _take_stage(system, paths, stage, starts, steps, vectors)
            _solve(matrix, vectors[stage], active)
        for j in range(active - 1, -1, -1):
            if not _accept_or_undo(system, paths, j, starts[j], steps[j], vectors):
                active = retire(paths, j, active, Failure.UNDEFINED.value)
    return active


@subroutine
def _read(system: System, paths: Paths, active: int, most: int) -> int:
    for j in range(active - 1, -1, -1):
        data_set = paths.counts[DATA_SET, j]
        paths.spent[data_set] += 1
        if paths.spent[data_set] > most:
            active = retire(paths, j, active, Failure.TOO_MUCH_WORK.value)
        elif not read_before(system, paths, j, paths.table[system.time, j], True):
            active = retire(paths, j, active, Failure.NONE.value)
    return active


@subroutine
def _begin(system: System, paths: Paths, starts: Array, steps: Array, is_timed: bool) -> None:
    """No step goes past the next reading."""
    own = paths.own
    for j in range(len(starts)):
        starts[j] = paths.table[system.time, j]
        if not own[SPAN, j]:
            own[SPAN, j] = system.times[paths.counts[END, j] - 1] - starts[j]
            own[STEP, j] = FIRST_STEP * own[SPAN, j]
        if is_timed:
            own[STEP, j] = min(own[STEP, j], LONGEST_TIMED_STEP * own[SPAN, j])
        steps[j] = min(own[STEP, j], system.times[paths.counts[NEXT, j]] - starts[j])


@subroutine
def _linearise(
    system: System, paths: Paths, steps: Array, vectors: Array, matrix: Array, shifts: Array
) -> None:
    """The matrix becomes 1 / (γ × step), less the slopes' Jacobian by forward differences."""
    table, active, count = paths.table, len(steps), len(system.states)
    evaluate(system.code, table, active)
    for i in range(count):
        for j in range(active):
            vectors[BEFORE, i, j] = table[system.states[i], j]
            vectors[SLOPES, i, j] = table[system.rates[i], j]
    for k in range(count):
        state, before, peaks = table[system.states[k]], vectors[BEFORE, k], paths.own[PEAKS + k]
        for j in range(active):
            peaks[j] = max(peaks[j], abs(before[j]))
            size = abs(before[j]) + abs(steps[j] * vectors[SLOPES, k, j]) + OF_ITS_PEAK * peaks[j]
            shifts[j] = DIFFERENCE * size + TINY
            state[j] += shifts[j]
        evaluate(system.code, table, active)
        for i in range(count):
            entries, slopes, moved = matrix[i, k], vectors[SLOPES, i], table[system.rates[i]]
            for j in range(active):
                entries[j] = (slopes[j] - moved[j]) / shifts[j]
        for j in range(active):
            state[j] = before[j]
            matrix[k, k, j] += 1 / (GAMMA * steps[j])


@subroutine
def _find_drift(system: System, paths: Paths, steps: Array, vectors: Array) -> None:
    """The slopes' change in time, over a whole step."""
    share = DIFFERENCE**0.5
    for j in range(len(steps)):
        paths.table[system.time, j] += share * steps[j]
    evaluate(system.code, paths.table, len(steps))
    for i in range(len(system.states)):
        for j in range(len(steps)):
            vectors[DRIFT, i, j] = (paths.table[system.rates[i], j] - vectors[SLOPES, i, j]) / share


@inlined
def _less_product(out: Array, first: Array, second: Array, active: int) -> None:
    for j in range(active):
        out[j] -= first[j] * second[j]


@subroutine
def _decompose(matrix: Array, active: int) -> None:
    """Into triangles, with the diagonal inverted. A shorter step mends a poor pivot."""
    for k in range(len(matrix)):
        pivots = matrix[k, k]
        for j in range(active):
            pivots[j] = 1 / pivots[j]
        for i in range(k + 1, len(matrix)):
            factors = matrix[i, k]
            for j in range(active):
                factors[j] *= pivots[j]
            for column in range(k + 1, len(matrix)):
                _less_product(matrix[i, column], factors, matrix[k, column], active)


@subroutine
def _solve(matrix: Array, sides: Array, active: int) -> None:
    for i in range(len(matrix)):
        for k in range(i):
            _less_product(sides[i], matrix[i, k], sides[k], active)
    for i in range(len(matrix) - 1, -1, -1):
        for k in range(i + 1, len(matrix)):
            _less_product(sides[i], matrix[i, k], sides[k], active)
        side, pivots = sides[i], matrix[i, i]
        for j in range(active):
            side[j] *= pivots[j]


@inlined
def _add_stages(out: Array, weights: Array, vectors: Array, stage: int, i: int) -> None:
    for earlier in range(stage):
        weight, values = weights[earlier], vectors[earlier, i]
        for j in range(len(out)):
            out[j] += weight * values[j]


@subroutine
def _take_stage(
    system: System, paths: Paths, stage: int, starts: Array, steps: Array, vectors: Array
) -> None:
    """It leaves the stage's right-hand side."""
    table, active = paths.table, len(steps)
    for j in range(active):
        table[system.time, j] = starts[j] + STAGE_TIMES[stage] * steps[j]
    for i in range(len(system.states)):
        state, before = table[system.states[i], :active], vectors[BEFORE, i]
        for j in range(active):
            state[j] = before[j]
        _add_stages(state, IN_STATES[stage], vectors, stage, i)
    evaluate(system.code, table, active)
    for i in range(len(system.states)):
        side, slopes, drift = vectors[stage, i, :active], table[system.rates[i]], vectors[DRIFT, i]
        for j in range(active):
            side[j] = 0
        _add_stages(side, IN_SIDES[stage], vectors, stage, i)
        for j in range(active):
            side[j] = side[j] / steps[j] + slopes[j] + DRIFTS[stage] * drift[j]


@inlined
def _accept_or_undo(
    system: System, paths: Paths, j: int, start: float, step: float, vectors: Array
) -> bool:
    """The last stage is the error. It returns whether the path can go on."""
    table, own, count = paths.table, paths.own, len(system.states)
    least, squares = TINY, 0.0
    for i in range(count):
        table[system.states[i], j] += vectors[STAGES - 1, i, j]
        least = max(least, OF_ANY_PEAK * own[PEAKS + i, j])
    for i in range(count):
        before, after, peak = vectors[BEFORE, i, j], table[system.states[i], j], own[PEAKS + i, j]
        size = max(abs(before), abs(after)) + OF_ITS_PEAK * peak + least
        squares += (vectors[STAGES - 1, i, j] / size) ** 2
        # The method can follow x' = x² through infinity with no error, and come out below zero.
        if abs(before) == peak and before * vectors[SLOPES, i, j] > 0 > before * after:
            squares = math.inf
    error = math.sqrt(squares) / TOLERANCE
    shortest = LEAST_STEP * (own[SPAN, j] + abs(start))
    is_accepted = error <= 1 or (step <= shortest and error < math.inf)
    factor = SAFETY / math.sqrt(math.sqrt(error)) if error < math.inf else 0.0
    proposed = max(step * min(max(factor, SHRINKING), GROWTH), shortest)
    due = system.times[paths.counts[NEXT, j]]
    if is_accepted and step == due - start:  # cut short by a reading, it says little of the next
        table[system.time, j], own[STEP, j] = due, max(proposed, own[STEP, j])
    else:
        table[system.time, j], own[STEP, j] = start + step * is_accepted, proposed
    for i in range(0 if is_accepted else count):
        table[system.states[i], j] = vectors[BEFORE, i, j]
    return is_accepted or step > shortest
