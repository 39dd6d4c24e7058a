"""Discrete summaries that were typed with too few digits, such as 0.17 for 1/6.

Such a value ties with no simulation, which makes δ too small.
"""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError
from lfim_engine.inference.notices import Kind, Notice

# Values of a summary closer than this share of their size are one value.
DOUBLE_PRECISION = 1e-11
SINGLE_PRECISION = 1e-6
# Past this size every float is near a whole number, which then says nothing.
LARGEST_COUNT = 1e12
# A summary is taken to be discrete if at most this share of its simulated values are distinct:
# whatever their spacing, if it is even, and if it is not.
MOST_DISTINCT = 0.8
MOST_DISTINCT_EVEN = 0.5
MOST_DISTINCT_UNEVEN = 0.2
# In steps: how nearly the spacing must be even, and how near a rounded value is to an uneven one.
EVEN = 1e-3
NEAR = 0.2


class InFull(NamedTuple):
    """The observed summaries, and a notice for each one that had been rounded."""

    values: Array
    notices: tuple[Notice, ...]


class _Nearest(NamedTuple):
    value: float
    step: float  # to the next possible value
    is_sure: bool  # that none lies between, as on an even lattice


def in_full(rows: Array, observed: Array, names: Sequence[str]) -> InFull:
    """Each discrete summary takes the one value that rounds to its digits. `rows` are simulated."""
    values, notices = observed.copy(), []
    for j, (name, column, typed) in enumerate(zip(names, rows.T, observed, strict=True)):
        nearest = _nearest_possible(column[np.isfinite(column)], typed)
        if nearest is None or half_a_digit(typed) < DOUBLE_PRECISION * abs(typed):  # it is in full
            continue
        gap, room = abs(nearest.value - typed), half_a_digit(typed) * (1 + EVEN)
        found = f"{name} is discrete, and the observed {typed:.12g} is not one of its values"
        if gap <= room < nearest.step - gap:
            values[j] = nearest.value
            text = f"{found}. It was taken as {nearest.value:.12g}, the one that rounds to it."
            notices.append(Notice(Kind.ROUNDED_SUMMARY, text))
        elif gap <= room:
            raise InputError(f"{found}, and several of them round to it. Enter it in full.")
        elif nearest.is_sure:
            raise InputError(
                f"{found}, nor one of them rounded; the nearest is {nearest.value:.12g}. Check it, "
                "and any settings such as n. If it is right but rare, raise M."
            )
    return InFull(values, tuple(notices))


def half_a_digit(value: float) -> float:
    """Half a unit in the last digit that a value was given with."""
    return 0.5 * 10.0 ** int(Decimal(repr(float(value))).as_tuple().exponent) if value % 1 else 0.5


def _nearest_possible(column: Array, value: float) -> _Nearest | None:
    """The nearest value of a discrete summary; None if it is not discrete, or takes `value`."""
    values = np.unique(column).astype(float)
    if len(values) < 2:
        return None
    precision = SINGLE_PRECISION if column.dtype == np.float32 else DOUBLE_PRECISION
    slack = precision * max(np.abs(values).max(), abs(value))
    values = values[np.append(True, np.diff(values) > slack)]
    distinct = len(values) / len(column)
    are_counts = bool((values % 1 == 0).all()) and np.abs(values).max() < LARGEST_COUNT
    if len(values) < 2 or (distinct > MOST_DISTINCT and not are_counts):
        return None

    steps = (values - values[0]) / np.diff(values).min()
    seen = float(values[np.abs(values - value).argmin()])
    is_even = len(values) > 2 and np.abs(steps - np.round(steps)).max() < EVEN
    if is_even and distinct < MOST_DISTINCT_EVEN:
        step = (values[-1] - values[0]) / np.round(steps[-1])
        place = values[0] + step * np.round((value - values[0]) / step)
        # A simulated value itself is sure to tie.
        nearest = _Nearest(seen if abs(seen - place) < EVEN * step else place, step, True)
    elif are_counts:
        nearest = _Nearest(float(np.round(value)), 1, True)
    else:
        nearest = _Nearest(seen, np.sort(np.abs(values - seen))[1], False)
        if distinct > MOST_DISTINCT_UNEVEN or abs(seen - value) > NEAR * nearest.step:
            return None
    return nearest if abs(nearest.value - value) > 10 * slack else None
