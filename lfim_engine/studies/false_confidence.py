"""How often claims get strong support, from belief and from ABC, over data sets from one truth."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.model.data_sets import data_sets, true_point
from lfim_engine.model.model import Model
from lfim_engine.parallel.runner import Runner
from lfim_engine.space.points import Theta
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
    executor: Executor | None = None,
    budget: int | None = None,
    **options: Any,
) -> dict[str, ClaimStudy]:
    """`abc` is a table and the share of it to keep. `options` are the window and the ranking.

    The data sets share their simulations, so the `budget` of one analysis does not apply.
    """
    point = true_point(model, truth)
    data = data_sets(model, point, replicates, options["seed"])
    beliefs = beliefs_over(model, data, claims, **options, executor=executor)
    probabilities = None
    if abc is not None:
        runner = Runner(partial(_probabilities, *abc, claims), None)
        probabilities = np.array(list(runner.map(list(data))))
    studies = {}
    for j, claim in enumerate(claims):
        is_true = bool(model.traits.domain.claim(claim).is_true(point[None])[0])
        own = None if probabilities is None else probabilities[:, j]
        studies[claim] = ClaimStudy(is_true, beliefs[:, j], own)
    return studies


def _probabilities(
    table: ReferenceTable, share: float, claims: Sequence[str], observed: Array
) -> list[float]:
    posterior = table.posterior(observed, share)
    return [posterior.probability(claim) for claim in claims]
