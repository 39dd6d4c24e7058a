"""How often claims get strong support, from belief and from ABC, over data sets from one truth."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.evaluation.method import Method
from lfim_engine.model.data_sets import data_sets, true_point
from lfim_engine.model.model import Model
from lfim_engine.parallel.runner import Runner
from lfim_engine.space.points import Ranges, Theta
from lfim_engine.studies.abc import ReferenceTable
from lfim_engine.studies.calibration import stays_below_band
from lfim_engine.studies.shared_beliefs import beliefs_over


@dataclass(frozen=True, eq=False)
class ClaimStudy:
    """One claim over many data sets."""

    is_true: bool
    beliefs: Array
    probabilities: Array | None

    @property
    def verdict(self) -> str:
        sentences = [f"{self.is_true} at this truth.", self._sentence("Belief", self.beliefs)]
        if self.probabilities is not None:
            sentences.append(self._sentence("ABC's probability", self.probabilities))
        return " ".join(sentences)

    def _sentence(self, subject: str, support: Array) -> str:
        share = f"exceeds 0.5 in {np.mean(support > 0.5):.0%} of data sets"
        if self.is_true:
            return f"{subject} {share}."
        outcome = "is calibrated" if stays_below_band(1 - support) else "rises above the band"
        return f"{subject} {outcome}, and {share}."


def false_confidence(
    model: Model,
    truth: Theta,
    claims: Sequence[str],
    replicates: int,
    abc: tuple[ReferenceTable, float] | None,
    method: Method,
    window: Ranges,
    executor: Executor | None = None,
) -> dict[str, ClaimStudy]:
    """`abc` is a table and the share of it to keep."""
    point = true_point(model, truth)
    data = data_sets(model, point, replicates, method.seed)
    beliefs = beliefs_over(model, data, claims, method, window, executor)
    probabilities: Any = [None] * len(claims)
    if abc is not None:
        table, share = abc
        posteriors = Runner(lambda row: table.posterior(row, share), None).map(list(data))
        probabilities = np.array([list(map(each.probability, claims)) for each in posteriors]).T
    truths = [bool(model.traits.domain.claim(claim).is_true(point[None])[0]) for claim in claims]
    return dict(zip(claims, map(ClaimStudy, truths, beliefs.T, probabilities), strict=True))
