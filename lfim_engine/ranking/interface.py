"""What a ranking is.

The M simulated summaries and the observed ones form the *pool*, a (summaries, points) array whose
last point is the observed one. δ is the share of the pool that fits no better than that point. It
is exact for any ranking that goes by θ, by its own pilots, and by the pool as an unordered set.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, NamedTuple, TypeAlias

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.language.features import Feature
from lfim_engine.ranking.whitening import moments
from lfim_engine.space.domain import Domain

if TYPE_CHECKING:
    from lfim_engine.ranking.learned.ranking import LearnedRanking


def finite_rows(simulated: Array) -> Array:
    is_finite = np.isfinite(simulated)
    if np.count_nonzero(is_finite) == is_finite.size:
        return simulated
    return simulated[is_finite.all(axis=1)]


def pooled(simulated: Array, observed: Array) -> Array:
    """The finite simulated rows, and then the observed one."""
    simulated = finite_rows(simulated)
    pool = np.empty((len(observed), len(simulated) + 1))
    pool[:, :-1] = simulated.T
    # Single-precision simulations can tie only with an observation rounded as they were.
    pool[:, -1] = observed.astype(np.float32) if simulated.dtype == np.float32 else observed
    return pool


class Standing(ABC):
    """How the last point of a pool stands in it. Each part is computed when it is asked for."""

    pool: Array

    @property
    @abstractmethod
    def count(self) -> int:
        """How many pooled points fit no better. Ties count."""

    @property
    @abstractmethod
    def residual(self) -> Array:
        """What the search steers by: smooth in θ, and longer for a worse fit."""

    @property
    def plain_count(self) -> int:
        """The count by all summaries alike, which notices any misfit."""
        return self.count

    @property
    def is_outermost(self) -> bool:
        """Whether δ is at its floor."""
        return self.count == 1

    @property
    def moments(self) -> tuple[Array, Array]:
        """The mean and the standard deviation of the other points."""
        return moments(self.pool[:, :-1])


Rule: TypeAlias = Callable[[Array], Standing]  # a ranking at one θ


class Pilot(NamedTuple):
    """A sample to simulate, from other random numbers than the pool's."""

    point: Array
    size: int
    stream: int


@dataclass(frozen=True, eq=False)
class Context:
    """All that a ranking may know of an analysis. The observed summaries are no part of it."""

    domain: Domain
    summaries: int
    n_sims: int
    focus: Feature | None = None
    # It gives each pilot's summaries: NaN where the simulator fails, which says nothing of θ.
    simulate: Callable[[list[Pilot]], list[Array]] | None = None

    @property
    def parameters(self) -> int:
        return len(self.domain.names)

    def gradient(self, point: Array) -> Array | None:
        """Of the focus. None if there is nothing to focus on, or no nuisance parameter."""
        if self.focus is None or len(point) == 1:
            return None
        # Beside a pole, the gradient turns toward that of the denominator.
        poles = (each.feature for each in self.focus.undefined_where())
        steepest = next((each for each in poles if each(point[None])[0] == 0), self.focus)
        gradient = steepest.with_gradient(point[None])[1][0]
        size = np.abs(gradient).max()
        return gradient / size if 0 < size < np.inf else None


class PilotCost(NamedTuple):
    """The data sets that a ranking simulates for one θ, besides the M."""

    usual: int = 0
    greatest: int = 0


class BaseRanking(ABC):
    """A ranking needs its words and `at`. The rest has defaults that suit one by `Misfits`."""

    name: ClassVar[str]  # for `depth=`, links and saved results
    label: ClassVar[str]  # on a page
    advice: ClassVar[str]  # when to pick it
    description: ClassVar[str]  # in a report, after "ranked by"
    # Raise it whenever δ changes. Saved results and checkpoints of another are not continued.
    version: ClassVar[int] = 1

    can_focus: ClassVar[bool] = False
    can_be_saved: ClassVar[bool] = True
    needs_simulator: ClassVar[bool] = False
    needs_training: ClassVar[bool] = False
    # It goes by a few statistics of the summaries, and so passes over most misfits.
    compresses: ClassVar[bool] = False
    # It is a depth in all the summaries, which is greatest near their mean, and pays for each.
    is_depth: ClassVar[bool] = False
    # Each dense part of the cloud can have a region of its own, which the search must look for.
    follows_shapes: ClassVar[bool] = False
    # If ties leave δ an uneven floor: the name of a like ranking that has none.
    without_floor: ClassVar[str | None] = None

    @abstractmethod
    def at(self, point: Array, context: Context) -> Rule:
        """The rule at one θ, after any pilots."""

    def residuals(self, context: Context) -> int:
        """The length of a residual."""
        return context.summaries + 1

    def pilot_cost(self, context: Context) -> PilotCost:
        return PilotCost()

    def peaks(self, observed: Array) -> Iterator[tuple[Array, Array]]:
        """Likely peaks of the contour for the search, each with its covariance, the best first."""
        return iter(())

    def check_suits(self, parameters: Sequence[str], summaries: Sequence[str]) -> None:  # noqa: B027
        """Raise unless it can rank a model with these names."""

    @property
    def saved_form(self) -> "LearnedRanking | None":
        """What a result must hold of it, where its name is not enough."""
        return None

    @property
    def checksum(self) -> str | None:
        """What tells it from others of its name, if anything can."""
        return None

    @classmethod
    def is_worth_trying(cls, parameters: int, summaries: int) -> bool:
        """Whether a comparison of rankings should include it."""
        return True

    @classmethod
    def ties_all(cls, summaries: int, n_sims: int) -> bool:
        """M + 1 points in M or more dimensions are the corners of a simplex, all equally deep."""
        return cls.is_depth and summaries >= n_sims
