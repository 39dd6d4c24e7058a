"""Tables of values, each with the number of times that it occurred."""

import re
from collections.abc import Collection

import numpy as np

from lfim_engine import limits
from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, quoted
from lfim_engine.files.tables.columns import Table
from lfim_engine.language.headings import key
from lfim_engine.model.data.times import counts_time

_FREQUENCY = re.compile(r"freq|frequenc(?:y|ies)|fréquence|frecuencia|häufigkeit|effectifs?")
# These may also name what was measured.
_COUNT = re.compile(r"n|f|counts?|number|tally|occurrences|anzahl")
# Tallied values seldom run further than this without one being absent. Row numbers do.
LONGEST_RUN = 30


def frequencies(table: Table, used: list[int], constants: Collection[str]) -> Array | None:
    """How often each row occurred; None if each is one observation."""
    others = [j for j in table.holding() if j not in (*used, *table.row_names())]
    free = [j for j in others if table.name(j) not in constants]
    named = [
        j for words in (_FREQUENCY, _COUNT) for j in free if words.fullmatch(key(table.name(j)))
    ]
    for j in named:
        if _holds_counts(table, j) and _is_answered_so(table, j, used):
            return _counts(table, j)
    if len(used) == len(others) == len(free) == 1 and is_tally(table, used[0], free[0]):
        return _counts(table, free[0])
    return None


def is_tally(table: Table, first: int, second: int) -> bool:
    """Whether a file's only two columns of numbers hold values and their frequencies."""
    if counts_time(table.name(first)) or table.is_named_as_index(first):
        return False
    is_run = len(table.rows) <= LONGEST_RUN and table.numbers_rows(first)
    is_named_so = bool(_FREQUENCY.fullmatch(key(table.name(second))))
    could_be = (is_run or is_named_so) and _holds_counts(table, second)
    return could_be and _is_answered_so(table, second, [first])


def _holds_counts(table: Table, j: int) -> bool:
    """A column of 0 and 1 is a yes or no, and one that gives the number of rows is no tally."""
    values = table.distinct(j)
    are_whole = all(value >= 0 and value % 1 == 0 for value in values)
    return are_whole and max(values, default=0) > 1 and values != [len(table.rows)]


def _is_answered_so(table: Table, j: int, used: list[int]) -> bool:
    name = quoted(table.name(j))
    cause = f"{name} may say how often each value of {table.described(used)} occurred."
    meanings = {
        "yes": f"Repeat each row as often as {name} says",
        "no": "Read each row as one observation",
    }
    return table.account.ask("frequencies", cause, meanings) == "yes"


def _counts(table: Table, j: int) -> Array:
    counts = np.nan_to_num(table.values(j))  # a tally leaves a blank for none
    if counts.sum() > limits.ROWS:
        raise InputError(
            f"{quoted(table.name(j))} adds up to {counts.sum():,.0f} rows; the limit is "
            f"{limits.ROWS:,}."
        )
    return counts.astype(int)
