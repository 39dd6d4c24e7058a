"""Many paths that advance side by side, as the columns of a table of the machine's registers."""

from enum import IntEnum
from typing import NamedTuple

from lfim_engine.arrays import Array
from lfim_engine.compiled import inlined, subroutine

# The first rows of a path's counts: the reading that comes next, the one after its last, its data
# set, its own events or steps, those that its data set has counted, and its latest draw.
NEXT, END, DATA_SET, TAKEN, COUNTED, DRAWN = range(6)
COUNTS = 6


class Failure(IntEnum):
    NONE = 0
    UNDEFINED = 1  # a rate or a slope
    TOO_MUCH_WORK = 2


class System(NamedTuple):
    """`code` works out the `rates` from the `states` and the `time`. Those are rows of the table.

    Readings are in order of level and then of time, and each has its row of the data.
    """

    code: Array
    states: Array
    rates: Array  # of each event, or of each state's change
    time: int
    times: Array
    rows: Array


class Paths(NamedTuple):
    """The first three have a column for each path, and the others one for each data set."""

    table: Array
    own: Array  # what a method keeps of each path
    counts: Array
    readings: Array  # (states, rows, data sets)
    spent: Array  # events or steps
    failures: Array


@inlined
def read_before(system: System, paths: Paths, j: int, time: float, or_at: bool) -> bool:
    """Give a path's readings up to a time its present states. Whether it has any left."""
    counts = paths.counts
    while counts[NEXT, j] < counts[END, j]:
        due = system.times[counts[NEXT, j]]
        if due > time or (due == time and not or_at):
            return True
        row = system.rows[counts[NEXT, j]]
        for i in range(len(system.states)):
            paths.readings[i, row, counts[DATA_SET, j]] = paths.table[system.states[i], j]
        counts[NEXT, j] += 1
    return False


@subroutine
def retire(paths: Paths, j: int, active: int, failure: int) -> int:
    """The last active path takes its column. How many are left."""
    data_set = paths.counts[DATA_SET, j]
    paths.failures[data_set] = max(paths.failures[data_set], failure)
    for i in range(len(paths.table)):
        paths.table[i, j] = paths.table[i, active - 1]
    for i in range(len(paths.own)):
        paths.own[i, j] = paths.own[i, active - 1]
    for i in range(len(paths.counts)):
        paths.counts[i, j] = paths.counts[i, active - 1]
    return active - 1
