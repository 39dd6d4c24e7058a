"""What a push is asked for, and what it returns."""

from enum import Enum, auto
from typing import NamedTuple

from lfim_engine.evaluation.evaluations import Evaluations
from lfim_engine.search.local.linear import EXACT_RANGE, ROUGH_RANGE
from lfim_engine.search.local.stepping import Test

# An end is placed to within these many standard errors: half a percent of an interval's width in
# the end, 2% at first, and roughly for the window. A rough simulator's noise allows only the fourth
# for each unit of its difference step. A table costs nothing to look up.
EXACT_END = 0.02
CLOSE_END = 0.08
ROUGH_END = 1.0
NOISY_END = 0.04
TABLE_END = 0.002
# The doubt that a forecast may leave, as a share of the interval's width: in a region's first
# outline, and in the end.
CLOSE_FORECAST = 0.015
EXACT_FORECAST = 0.004
# A point that lags the farthest by less than this could yet lead to the end.
RIVAL_LAG = 0.5


class Outcome(Enum):
    CLOSED = auto()  # the level set ends here, or the arena does
    BLOCKED = auto()  # the simulator gives no answer just beyond
    ENDLESS = auto()  # it goes on as far as it was followed
    UNFINISHED = auto()  # the budget ran out before the end was near, or no climb settled it


class Reach(NamedTuple):
    """How far a push got."""

    inside: Evaluations  # the farthest point of the level set
    bound: float  # a value of the feature just past the level set, if that is closed
    outcome: Outcome
    converged: bool = True
    outside: Evaluations | None = None  # the best point at that value


class LevelSet(NamedTuple):
    holds: Test
    delta: float  # about where it ends


class Precision(NamedTuple):
    end: float  # in standard errors
    reach: float  # of the linear model that has the last word
    doubt: float = 0  # that may remain in a forecast, as a share of the interval's width
    effort: float = 0  # for random steps at the last level


ROUGH = Precision(ROUGH_END, ROUGH_RANGE)
CLOSE = Precision(CLOSE_END, EXACT_RANGE, CLOSE_FORECAST)
EXACT = Precision(EXACT_END, EXACT_RANGE, EXACT_FORECAST)
