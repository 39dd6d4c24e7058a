"""The regions as a bare contour, from which the profile of each quantity starts."""

from contextlib import suppress

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.evaluation.budget import BudgetSpent
from lfim_engine.evaluation.evaluations import Evaluations
from lfim_engine.model.hooks import is_slow_at
from lfim_engine.ranking.pilots import finite_or_zero
from lfim_engine.search.contour import EFFORT, Contour
from lfim_engine.search.local.climb import Aim, climb
from lfim_engine.search.local.stepping import run, together
from lfim_engine.search.optional import STAGE_SHARE
from lfim_engine.search.outline import Outline
from lfim_engine.search.regions.regions import Regions
from lfim_engine.space.box import Box

# δ is 1 over a whole patch. The estimate is to lie at its middle, so no δ is high enough to stop.
_TO_THE_MIDDLE = Aim(lambda seen: np.zeros(len(seen), dtype=bool))
# A region is bent if, on a step of this many standard errors along a parameter's ridge, the mean
# summaries turn by the second number of their own, and by the share of their straight change.
PROBE = 2.0
BENT = 3.0
BENT_SHARE = 0.5
# The probes have so many data sets, and a first one goes at most this share of a standard error.
PROBE_SIZE = 32
SHORT = 0.25
# A bent region's outline may take so many values of θ, which many parameters would far exceed.
MOST_POINTS = 800
# The box that marks a peak reaches this many standard errors from it.
MARK = 1e-3


def peaks_of(regions: Regions) -> Contour:
    """Its `regions` mark the peaks, since their whole boxes may overlap.

    A bent region is outlined, for witnesses to any fold in it. The contour also holds each screened
    θ at which the simulator gave no answer.
    """
    budget, steering = regions.budget, regions.steering
    evaluator = budget.cache.evaluator
    climbs = [each.own(climb(each.peak, (), steering, _TO_THE_MIDDLE)) for each in regions.outlines]
    with suppress(BudgetSpent), budget.at_most(STAGE_SHARE * budget.left):
        run(together(climbs), budget.probe)
        _outline_roughly([each for each in regions.outlines if _is_bent(each, regions)], regions)
    boxes = tuple(map(regions.box_of, regions.outlines))
    window = Box.around(*(box.ends for box in boxes))
    unusable = regions.screened[~regions.screened.has_mean]
    return Contour(
        domain=steering.arena.domain,
        window=window,
        evaluations=budget.evaluated().within(window) + unusable,
        n_sims=evaluator.method.n_sims,
        regions=tuple(_mark(each.peak.point, each.model.errors) for each in regions.outlines),
        models=tuple(steering.models),
        effort=EFFORT[evaluator.model.traits.cost.level],
        converged=regions.is_complete,
        unexplored=regions.unexplored,
        searched=boxes,
    )


def _outline_roughly(outlines: list[Outline], regions: Regions) -> None:
    """Only the points are kept, so that an outline which was cut short is not taken for done."""
    copies = [each.copy() for each in outlines]
    budget = regions.budget
    with suppress(BudgetSpent), budget.at_most(MOST_POINTS * budget.cache.evaluator.usual_cost):
        regions.find_cores(copies)
    for outline, copy in zip(outlines, copies, strict=True):
        outline.trail = copy.trail


def _is_bent(outline: Outline, regions: Regions) -> bool:
    """With one parameter, or with its outline known, there is nothing to find out."""
    peak = outline.peak
    if outline.core or len(peak.point) == 1 or not peak.above_floor[0]:
        return False
    model = regions.steering.model_for(peak)
    steps = model.frame @ model.frame.T / model.errors[:, None]
    steps = np.vstack([steps, -steps])
    # Under a focus the frame is long in the nuisance parameters, so the summaries set the scale.
    short = min(model.step, SHORT)
    rates = np.abs(_changes(short * steps, peak, regions)).max(axis=1) / short
    steps *= PROBE / np.maximum(rates, 1)[:, None]
    half, whole = _changes(steps / 2, peak, regions), _changes(steps, peak, regions)
    half[~whole.any(axis=1)] = 0
    turns = np.linalg.norm(whole - 2 * half, axis=1)
    noise = np.sqrt(6 * peak.sd.size / PROBE_SIZE)  # of a second difference, on a rough simulator
    least = np.maximum(BENT + noise, BENT_SHARE * np.linalg.norm(2 * half, axis=1))
    return bool((turns > least).any())


def _changes(steps: Array, peak: Evaluations, regions: Regions) -> Array:
    """In the mean summaries, in standard deviations. None, where a step cannot be simulated."""
    arena, model = regions.steering.arena, regions.budget.cache.evaluator.model
    ends = arena.domain.rounded(peak.point + steps)
    is_usable = [
        bool(holds) and not is_slow_at(model, end)
        for end, holds in zip(ends, arena.holds(ends), strict=True)
    ]
    points = np.vstack([peak.points, np.where(np.c_[is_usable], ends, peak.point)])
    means = regions.budget.probe(points, PROBE_SIZE).mean
    with np.errstate(all="ignore"):
        return finite_or_zero((means[1:] - means[0]) / peak.sd)


def _mark(peak: Array, errors: Array) -> Box:
    return Box(peak + np.outer([-MARK, MARK], errors))
