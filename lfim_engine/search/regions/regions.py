"""What the first stage found, from which the later ones go on."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.evaluation.budget import Budget
from lfim_engine.evaluation.evaluations import Evaluations
from lfim_engine.language.features import Feature
from lfim_engine.search.contour import USUAL_ALPHA
from lfim_engine.search.levels.forecast import is_frugal
from lfim_engine.search.local.linear import Steering
from lfim_engine.search.local.projection import Arena
from lfim_engine.search.local.stepping import run, together
from lfim_engine.search.outline import Outline
from lfim_engine.search.regions.account import SearchAccount
from lfim_engine.space.box import Box, Face
from lfim_engine.space.domain import Domain


def bounds_of(domain: Domain, given: Array) -> Box:
    """`given` holds the ends of the window that the user chose, and NaN for the others."""
    return domain.tightened(Box(np.where(np.isnan(given), domain.limits.ends, given)), "window")


@dataclass(eq=False)
class Regions:
    """A stage changes this as it works, so each takes a `copy`."""

    budget: Budget
    steering: Steering
    bounds: Box  # the limits, or the window where the user gave one
    is_given: Array  # which of those ends the user gave
    is_frugal: bool  # the budget is so short that ends are to be forecast
    screened: Evaluations  # the small samples
    outlines: list[Outline] = field(default_factory=list)
    account: SearchAccount = field(default=SearchAccount(0, ()))
    is_complete: bool = False  # the starts went on until they found nothing new
    has_no_end: bool = False  # they kept finding regions

    @classmethod
    def none_yet(cls, budget: Budget, given: Array) -> "Regions":
        domain = budget.cache.evaluator.model.traits.domain
        is_given = ~np.isnan(given)
        bounds = bounds_of(domain, given)
        steering = Steering(Arena(domain, bounds))
        is_short = is_frugal(budget.affordable, given.size)
        return cls(budget, steering, bounds, is_given, is_short, budget.evaluated())

    def copy(self) -> "Regions":
        steering = Steering(Arena(self.steering.arena.domain, self.bounds), self.steering.models)
        outlines = [outline.copy() for outline in self.outlines]
        return replace(self, budget=self.budget.copy(), steering=steering, outlines=outlines)

    @property
    def parameters(self) -> list[Feature]:
        return [Feature.parameter(j) for j in range(len(self.bounds.low))]

    @property
    def fit(self) -> float:
        return max((outline.peak.delta[0] for outline in self.outlines), default=0.0)

    def matters(self, outline: Outline) -> bool:
        """Whether it is high enough to enter an interval."""
        return bool(outline.peak.delta[0] > USUAL_ALPHA * self.fit)

    def box_of(self, outline: Outline) -> Box:
        box = outline.box(self.steering)
        margin = np.array([[-1], [1]]) * np.where(box.width > 0, 0, outline.model.errors)
        return Box(self.bounds.clip(box.ends + margin))

    @property
    def unexplored(self) -> dict[Face, float]:
        """The faces past which there may be more regions. With no end of them, as in a periodic
        parameter, only those in which they differ.
        """
        differs = np.full(len(self.bounds.low), not self.is_complete)
        if self.has_no_end:
            boxes = np.array([self.box_of(outline).ends for outline in self.outlines])
            differs = boxes[:, 0].max(axis=0) > boxes[:, 1].min(axis=0)
        return {face: 1.0 for face in self.bounds.faces() if differs[face[1]]}

    def find_cores(self, outlines: Iterable[Outline]) -> None:
        """How far these regions reach in each parameter. A frugal search passes over low ones."""
        frugal_at = self.budget.cache.evaluator.method.n_sims if self.is_frugal else None
        searches = []
        for outline in outlines:
            if self.matters(outline) or not self.is_frugal:
                level = min(USUAL_ALPHA * self.fit, outline.peak.delta[0] / 2)
                searches.append(outline.find_core(self.parameters, level, self.steering, frugal_at))
        run(together(searches), self.budget.probe)
