"""Limits on the work that answers can do without, such as following a faint tail."""

from collections.abc import Callable

import numpy as np

from lfim_engine.arrays import Array

# Each optional stage may take this share of what is left, so the last one still gets some.
STAGE_SHARE = 0.25
# Optional work stays away from a θ that costs more than this many times the best fit, and
# than the second number times any end of the 90% region.
MOST_WORK = 8
WORK_PAST_ENDS = 2


def most_work(work_at: Callable[[Array], Array], peaks: Array, ends: Array) -> float:
    """The 90% regions have been found whatever they cost, so their ends are not too costly."""
    at_ends = work_at(np.vstack([peaks, ends])).max()
    return float(max(MOST_WORK * work_at(peaks).max(), WORK_PAST_ENDS * at_ends))
