"""Columns that tell the time of a series, and the steps at which they skip."""

import re

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.language.headings import key

# The names of columns that count time, from the coarsest.
_UNITS = [
    r"years?|yr|jahr|ann[eé]e|a[nñ]o",
    r"quarters?|qtr",
    r"months?|monat|mois|mes",
    r"(?:epi|iso)?weeks?|wk|woche|semaine",
    r"days?|doy|tag|jour|d[ií]a",
    r"hours?|hrs?",
    r"minutes?",
    r"seconds?|secs?",
    r"t|time(?:s|step|point|stamp|min|sec|ms|h)?|dates?|datum|zeit|period|step|generation",
]
DAY = 86_400
# A step is a gap if it is this many times longer or shorter than the usual one. Months are not.
UNEVEN = 1.4
# A counter may begin again from this share of its highest value, as days do after February.
FULL_CYCLE = 0.9
# Holidays close a market for at most a week, and for at most this share of its working days.
LONGEST_CLOSURE = 5
HOLIDAY_SHARE = 0.1


def counts_time(name: str) -> bool:
    return time_unit(name) is not None


def time_unit(name: str) -> int | None:
    return next((i for i, words in enumerate(_UNITS) if re.fullmatch(words, key(name))), None)


def skipped(times: Array) -> Array:
    """Whether each step is a gap, in any of the units."""
    is_gap = np.zeros(len(times) - 1, dtype=bool)
    for counter in times.T:
        steps = np.diff(counter)
        if (steps > 0).any():
            usual = np.quantile(steps[steps > 0], 0.5, method="lower")
            is_gap |= (steps > UNEVEN * usual) | ((steps > 0) & (UNEVEN * steps < usual))
            is_full_cycle = (counter[:-1] >= FULL_CYCLE * counter.max()) & (counter[1:] <= 1)
            is_gap |= (steps < 0) & ~is_full_cycle
    return is_gap


def skipped_days(seconds: Array) -> Array:
    """Trading days leave out every weekend, and a few holidays."""
    is_gap = skipped(seconds[:, None])
    days = (seconds // DAY).astype("datetime64[D]")
    steps = np.busday_count(days[:-1], days[1:])
    spans_a_weekend = steps.sum() < np.ptp(seconds // DAY)
    if not (np.is_busday(days).all() and spans_a_weekend and steps.min() == 1):
        return is_gap
    holidays = (steps - 1).sum()
    are_few = holidays <= 1 + HOLIDAY_SHARE * steps.sum()
    return steps - 1 > (LONGEST_CLOSURE if are_few else 0)
