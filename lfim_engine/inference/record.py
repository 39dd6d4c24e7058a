"""What a result holds: the contour that was found, and the answers given since."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from lfim_engine.arrays import Array
from lfim_engine.evaluation.learned import LearnedRanking
from lfim_engine.inference.answers import Interval, Marginal
from lfim_engine.inference.notices import Notice
from lfim_engine.inference.specification import Specification
from lfim_engine.search.contour import Contour
from lfim_engine.search.regions.account import SearchAccount


@dataclass(frozen=True, eq=False)
class Record:
    provenance: Mapping[str, Any]  # the JSON form of a specification, or of a whole analysis
    contour: Contour
    notices: tuple[Notice, ...]
    inset: Array | None  # how far inside a limit the contour on it was simulated
    simulations: int | None = None  # None if an earlier release did not count them
    account: SearchAccount | None = None
    # Each parameter's interval at the usual level, where the search found them.
    intervals: Mapping[tuple[str, float], Interval] = field(default_factory=dict)
    ranking: LearnedRanking | None = None

    @cached_property
    def specification(self) -> Specification:
        return Specification.from_json(self.provenance)


@dataclass
class Answers:
    """Every answer is a pure function of its question, so remembering it only saves time."""

    plausibility: dict[str, float] = field(default_factory=dict)
    belief: dict[str, float] = field(default_factory=dict)
    intervals: dict[tuple[str, float], Interval] = field(default_factory=dict)
    marginals: dict[str, Marginal] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)
