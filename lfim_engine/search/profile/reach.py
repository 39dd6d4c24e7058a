"""What a push is asked for, and what it returns."""

from enum import Enum, auto
from typing import NamedTuple, TypeAlias

from lfim_engine.evaluation.evaluations import Evaluations
from lfim_engine.search import tuning
from lfim_engine.search.local.stepping import Test

# The low (0) or high (1) end of a parameter, by its index; or of the one expression being profiled.
Side: TypeAlias = tuple[int, int | None]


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


ROUGH = Precision(tuning.ROUGH_END, tuning.ROUGH_RANGE)
CLOSE = Precision(tuning.CLOSE_END, tuning.EXACT_RANGE, tuning.CLOSE_FORECAST)
EXACT = Precision(tuning.EXACT_END, tuning.EXACT_RANGE, tuning.EXACT_FORECAST)
