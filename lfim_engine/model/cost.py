"""What a model says of the cost of simulating it."""

import sys
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lfim_engine import limits
from lfim_engine.errors import check_function, one_of, whole_number

LEVELS = ("negligible", "low", "ordinary", "high")
# Data sets are simulated in blocks of at most about this many values, to bound their memory.
BLOCK_VALUES = 2**20
USUAL_BLOCK = 1000
# NumPy is slow on an array with fewer columns, unless it has just one.
NARROWEST_CHUNK = 6

# Fresh pages of memory cost more than a simulation's arithmetic. glibc keeps freed ones up to twice
# the largest array that it has freed, so one unused array lets every block reuse the last one's.
np.empty(3 * BLOCK_VALUES)


@dataclass(frozen=True)
class Cost:
    """How costly a model is to simulate, for `Model(cost=...)`. None of it affects the guarantee.

    Parameters
    ----------
    level
        "negligible", "low", "ordinary" or "high". The cheaper a simulator, the more values of θ
        the search tries.
    block
        The most data sets that one call of the simulator is asked for. Lower it to save memory.
        Like the seed, it decides which random numbers are used.
    values
        How many values are simulated for one data set. A hosted dashboard caps its work by this.
    slow_at
        A function of `theta` that says where simulating is far slower than elsewhere. The search
        does not follow a low tail of the contour there, and warns of the open edge.
    work_at
        A quick function of `theta` in proportion to the cost of simulating there. The search
        follows the contour past the 90% region only while that is within 8 times the best fit's.
    piece_at
        For a simulator `from_draws` whose arrays all have the data sets along their first axis: a
        function of `theta` that returns a size, usually 1, or None. A size says that `transform`
        gives the same rows for any slice that starts at a multiple of it, and idle threads then
        share the work at that θ.
    """

    level: str = "ordinary"
    block: int = USUAL_BLOCK
    values: int = 1
    slow_at: Callable[[dict[str, float]], bool] | None = None
    work_at: Callable[[dict[str, float]], float] | None = None
    piece_at: Callable[[dict[str, float]], int | None] | None = None

    def __post_init__(self) -> None:
        one_of("level", self.level, LEVELS)
        object.__setattr__(self, "block", whole_number("block", self.block, 1, limits.SIMULATIONS))
        object.__setattr__(self, "values", whole_number("values", self.values, 1, sys.maxsize))
        check_function("slow_at", self.slow_at, "theta", optional=True)
        check_function("work_at", self.work_at, "theta", optional=True)
        check_function("piece_at", self.piece_at, "theta", optional=True)


def block_for(values: int) -> int:
    """How many data sets of this many values make a block."""
    return min(max(BLOCK_VALUES // max(values, 1), 1), USUAL_BLOCK)


def chunk_of(fitting: int) -> int:
    """How many data sets to work on at once, as the columns of an array, if so many would fit."""
    return fitting if fitting >= NARROWEST_CHUNK else 1
