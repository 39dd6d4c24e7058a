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
from lfim_engine.search.profile.curve import Branch
from lfim_engine.search.regions.account import SearchAccount


@dataclass(frozen=True, eq=False)
class Surveyed:
    """One contour, with what its search found and had to say."""

    contour: Contour
    notices: tuple[Notice, ...]
    simulations: int | None  # by its own stage; version 1 saved none
    # At the usual level, by the text of each quantity that it followed.
    intervals: Mapping[str, Interval] = field(default_factory=dict)
    branches: tuple[Branch, ...] = ()  # of a profile; any other contour has its whole outline
    marginals: dict[str, Marginal] = field(default_factory=dict)  # of parameters, once asked for


class Later:
    """A contour that waits until it is needed."""

    def __init__(self, contour: Surveyed | Callable[[], Surveyed]) -> None:
        self._contour = contour

    def __call__(self) -> Surveyed:
        contour = self._contour
        self._contour = contour = contour if isinstance(contour, Surveyed) else contour()
        return contour

    @property
    def is_found(self) -> bool:
        return isinstance(self._contour, Surveyed)


@dataclass(frozen=True, eq=False)
class Contours:
    """Copies of a result share these, since they are pure functions of the analysis."""

    first: Surveyed  # with a focus, the regions' bare peaks; otherwise the joint contour
    joint: Later
    # The focus's own contour, or under "each" every parameter's, by the quantity's key.
    table: Mapping[str, Later] = field(default_factory=dict)

    @classmethod
    def of(cls, joint: Surveyed) -> "Contours":
        return cls(joint, Later(joint))

    @property
    def at_once(self) -> list[Surveyed]:
        """Those that `infer` finds."""
        return [self.first, *(each() for each in self.table.values())]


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
    # Under "each", the contours of other quantities than the table's. Files hold them apart.
    profiles: dict[str, Any] = field(default_factory=dict, repr=False)
