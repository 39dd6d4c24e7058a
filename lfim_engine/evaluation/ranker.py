"""The rule that ranks the pool at each θ, with any pilot simulations that it takes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, listed, quoted
from lfim_engine.evaluation.learned import LearnedRanking
from lfim_engine.evaluation.pilot import Pilot
from lfim_engine.evaluation.rankings import Depth, Ranking
from lfim_engine.evaluation.score_pilot import ScorePilot
from lfim_engine.language.parsing import focused_feature
from lfim_engine.model.model import Model
from lfim_engine.ranking.rank import DEPTHS, FOCUSED_DEPTHS, LEARNED, MAHALANOBIS, NEIGHBOURS, SCORE
from lfim_engine.ranking.rules import ByDepth, ByScores, Rule, rule_of
from lfim_engine.space.domain import Domain

CUSTOM_DEPTH = "custom"  # a function, which cannot be recorded


class Ranker:
    """It never sees the observed summaries. `depth` and `focus` are already checked."""

    def __init__(
        self, model: Model, n_sims: int, depth: Depth, seed: int, focus: str | None, *replicate: int
    ) -> None:
        self._domain = model.traits.domain
        parameters, summaries = len(model.parameters), len(model.summaries)
        self._feature = None if focus is None else focused_feature(focus, self._domain.names)
        if depth == SCORE and summaries <= (1 if focus else parameters):
            depth = MAHALANOBIS  # there is nothing to compress
        self._depth = depth
        self.residuals = residuals_of(depth, parameters, summaries)
        self.is_by_scores = isinstance(depth, Ranking) or depth in (SCORE, NEIGHBOURS)
        # Whether the best fit can lie far from the mean, as on a cloud with two peaks. A learned
        # ranking says itself where.
        self.follows_shapes = self.is_by_scores and depth_name(depth) not in (SCORE, LEARNED)
        self.pilot: Pilot | ScorePilot | None = None
        if depth == SCORE:
            self.pilot = ScorePilot(model, n_sims, seed, *replicate)
        elif depth == MAHALANOBIS and self._feature is not None and summaries > 1:
            self.pilot = Pilot(model, self._feature, n_sims, seed, *replicate)

    def at(self, point: Array) -> Rule:
        if isinstance(self.pilot, Pilot):
            return ByDepth(MAHALANOBIS, self.pilot.focus(point))
        if isinstance(self.pilot, ScorePilot):
            return ByScores(self.pilot.score(point, self._gradient(point)))
        return rule_at(self._depth, self._domain, point, self._gradient(point))

    def _gradient(self, point: Array) -> Array | None:
        """None where there is nothing to focus on, or no other parameter to allow for."""
        if self._feature is None or len(point) == 1:
            return None
        gradient = self._feature.with_gradient(point[None])[1][0]
        size = np.abs(gradient).max()
        return gradient / size if 0 < size < np.inf else None


def rule_at(depth: Depth, domain: Domain, point: Array, gradient: Array | None = None) -> Rule:
    """For any ranking that takes no pilots."""
    if isinstance(depth, Ranking):
        return ByScores(depth._scorer(domain, point, gradient))
    return rule_of(depth)


def residuals_of(depth: Depth, parameters: int, summaries: int) -> int:
    """The length of the residual that the search steers by."""
    if isinstance(depth, Ranking):
        return depth._directions(parameters, summaries) + 1
    if depth == SCORE:
        return parameters + 1
    return summaries + 1 if depth == NEIGHBOURS else summaries


def depth_name(depth: Depth) -> str:
    if isinstance(depth, LearnedRanking):
        return LEARNED
    return depth if isinstance(depth, str) else CUSTOM_DEPTH


def check_ranking(
    depth: Any, focus: Any, parameters: Sequence[str], summaries: Sequence[str]
) -> None:
    if isinstance(depth, Ranking):
        depth._check_suits(parameters, summaries)
    elif not callable(depth) and not (isinstance(depth, str) and depth in DEPTHS):
        raise InputError(
            f"depth must be one of {listed(DEPTHS)}, a Ranking such as lfim.learn returns, or a "
            f"function, not {quoted(depth)}."
        )
    if focus is not None:
        focused_feature(focus, parameters)
        if depth_name(depth) not in FOCUSED_DEPTHS:
            raise InputError(
                "A focused ranking is a form of Mahalanobis depth, of the score or of a learned "
                "ranking: use one of those, or no focus."
            )
