"""What a result holds: the contours that were found, and the answers given since."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from lfim_engine.arrays import Array
from lfim_engine.inference.answers import Interval, Marginal
from lfim_engine.inference.notices import Notice
from lfim_engine.inference.specification import Specification, checked_specification
from lfim_engine.ranking.learned.ranking import LearnedRanking
from lfim_engine.search.contour import Contour
from lfim_engine.search.regions.account import SearchAccount


@dataclass(frozen=True, eq=False)
class Surveyed:
    """One contour, with what its search found and had to say."""

    contour: Contour
    notices: tuple[Notice, ...]
    simulations: int | None  # up to the end of that search; version 1 saved none
    # At the usual level, by the text of each quantity that it followed.
    intervals: Mapping[str, Interval] = field(default_factory=dict)
    marginals: dict[str, Marginal] = field(default_factory=dict)  # of parameters, once asked for


@dataclass(eq=False)
class Contours:
    """A contour for each quantity that was profiled, and the joint one, which waits until it is
    needed. Copies of a result share these, since they are pure functions of the analysis.
    """

    profiles: Mapping[str, Surveyed]
    _joint: Surveyed | Callable[[], Surveyed]

    def joint(self) -> Surveyed:
        joint = self._joint
        self._joint = joint = joint if isinstance(joint, Surveyed) else joint()
        return joint

    @property
    def first(self) -> Surveyed:
        """The one that `infer` found."""
        return next(iter(self.profiles.values()), None) or self.joint()


@dataclass(frozen=True, eq=False)
class Record:
    provenance: Mapping[str, Any]  # the JSON form of a specification, or of a whole analysis
    contours: Contours
    ranking_version: str
    notices: tuple[Notice, ...] = ()  # on the data and the simulator, whatever the contour
    checks: int = 0  # the data sets that went into checking the simulator
    inset: Array | None = None  # how far inside a limit the contour on it was simulated
    account: SearchAccount | None = None
    ranking: LearnedRanking | None = None

    @cached_property
    def specification(self) -> Specification:
        return checked_specification(self.provenance)


@dataclass
class Answers:
    """Every answer is a pure function of its question, so remembering it only saves time."""

    plausibility: dict[str, float] = field(default_factory=dict)
    belief: dict[str, float] = field(default_factory=dict)
    intervals: dict[tuple[str, float], Interval] = field(default_factory=dict)
    marginals: dict[str, Marginal] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)
