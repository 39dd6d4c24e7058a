"""A quick, rough fit of a model to some summaries, from starts that owe nothing to real data."""

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.evaluation.budget import Budget
from lfim_engine.evaluation.cache import INSET, EvaluationCache
from lfim_engine.evaluation.evaluator import Evaluator
from lfim_engine.search.local.projection import Arena
from lfim_engine.search.local.stepping import run, together
from lfim_engine.search.regions.descent import CLEAR_MISFIT, Descent, Landing
from lfim_engine.search.regions.screen import Screen

WAVES = 2
STARTS_PER_WAVE = 3


def nearest(evaluator: Evaluator) -> Array | None:
    """The θ whose summaries match the evaluator's observed ones best. None if all fail."""
    domain = evaluator.model.traits.domain
    cache = EvaluationCache(evaluator, None, INSET * np.minimum(domain.limits.width, 1))
    arena = Arena(domain, domain.tightened(domain.limits, "window"))
    screen = Screen(Budget(cache, None), arena)
    landings: list[Landing] = []
    for wave in range(1 + WAVES):
        starts = screen.next_starts([], STARTS_PER_WAVE, None) if wave else screen.first_start()
        descents = [Descent(starts[j], evaluator.observed, arena, True) for j in range(len(starts))]
        landings += run(together(each.run(lambda _: False) for each in descents), screen.steer)
        if any(each.misfit < CLEAR_MISFIT for each in landings):
            break
    best = min(landings, key=lambda each: each.misfit, default=None)
    return None if best is None else cache.callable_at(best.point[None])[0]
