"""The regions as a bare contour, from which the profile of each quantity starts."""

import numpy as np

from lfim_engine.search.contour import EFFORT, Contour
from lfim_engine.search.local.climb import Aim, climb
from lfim_engine.search.local.stepping import run, together
from lfim_engine.search.optional import STAGE_SHARE
from lfim_engine.search.regions.regions import Regions
from lfim_engine.space.box import Box

# δ is 1 over a whole patch. The estimate is to lie at its middle, so no δ is high enough to stop.
_TO_THE_MIDDLE = Aim(lambda seen: np.zeros(len(seen), dtype=bool))


def peaks_of(regions: Regions) -> Contour:
    """It also holds each screened θ at which the simulator gave no answer."""
    budget, steering = regions.budget, regions.steering
    evaluator = budget.cache.evaluator
    climbs = [each.own(climb(each.peak, (), steering, _TO_THE_MIDDLE)) for each in regions.outlines]
    with budget.at_most(STAGE_SHARE * budget.left):
        run(together(climbs), budget.probe)
    boxes = tuple(map(regions.box_of, regions.outlines))
    window = Box.around(*(box.ends for box in boxes))
    unusable = regions.screened[~regions.screened.has_mean]
    return Contour(
        domain=steering.arena.domain,
        window=window,
        evaluations=budget.evaluated().within(window) + unusable,
        n_sims=evaluator.method.n_sims,
        regions=boxes,
        models=tuple(steering.models),
        effort=EFFORT[evaluator.model.traits.cost.level],
        converged=regions.is_complete,
        unexplored=regions.unexplored,
        searched=boxes,
    )
