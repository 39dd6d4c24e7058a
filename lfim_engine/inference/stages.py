"""Running the stages of the search that an analysis needs, and no others."""

from concurrent.futures import Executor
from dataclasses import replace
from functools import partial

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.evaluation.budget import Budget
from lfim_engine.evaluation.cache import INSET, EvaluationCache
from lfim_engine.evaluation.checkpoint import Checkpoint
from lfim_engine.evaluation.evaluator import Evaluator
from lfim_engine.inference.checks.contour import (
    about_contour,
    about_peaks,
    about_profile,
    about_regions,
    about_search,
)
from lfim_engine.inference.checks.ranking import about_ranking
from lfim_engine.inference.questions import interval_of
from lfim_engine.inference.record import Contours, Later, Surveyed
from lfim_engine.inference.specification import Specification
from lfim_engine.language.quantities import Quantity, named
from lfim_engine.search.joint.stage import JointSurvey
from lfim_engine.search.profile.stage import ProfileSearch, unfinished
from lfim_engine.search.regions.discovery import find_regions
from lfim_engine.search.regions.peaks import peaks_of
from lfim_engine.search.regions.regions import Regions
from lfim_engine.space.domain import Domain
from lfim_engine.space.points import Ranges

# Where a profile does not serve, the whole region is outlined if the budget pays for so many θ.
FEWEST_FOR_AN_OUTLINE = 20


def regions_of(
    evaluator: Evaluator,
    window: Ranges,
    executor: Executor | None,
    checkpoint: Checkpoint | None = None,
    budget: int | None = None,
) -> Regions:
    """The first stage, over a checked window. The later ones spend what it leaves of the budget."""
    domain = evaluator.model.traits.domain
    ends = given_ends(window, domain)
    scale = np.fmin(ends[1] - ends[0], np.minimum(domain.limits.width, 1))
    cache = EvaluationCache(evaluator, executor, INSET * scale, checkpoint)
    return find_regions(Budget(cache, budget), ends)


def given_ends(window: Ranges, domain: Domain) -> Array:
    """The search finds each end that is NaN."""
    ends = np.array([window.get(name, (np.nan, np.nan)) for name in domain.names]).T
    return np.where(np.isinf(ends), np.nan, ends)


def contours_of(regions: Regions, specification: Specification) -> Contours:
    """With a focus, each contour waits until it is needed."""
    quantities = specification.profiled
    if not quantities:
        return Contours.of(_joint(regions, specification))
    contour, cache = peaks_of(regions), regions.budget.cache
    notices = (*about_peaks(contour, specification), *about_regions(regions))
    first = Surveyed(contour, notices, regions.budget.spent)
    share = regions.budget.left / len(quantities)
    table = {
        quantity.key: Later(partial(own_contour, first, cache, quantity, share, specification))
        for quantity in quantities.values()
    }
    joint = partial(_joint_after, regions, list(table.values()), specification)
    return Contours(first, Later(joint), table)


def own_contour(
    first: Surveyed,
    cache: EvaluationCache,
    quantity: Quantity,
    most: float,
    specification: Specification,
) -> Surveyed:
    """One quantity's, under its own focus, for at `most` so many data sets."""
    feature, given = quantity.feature, given_ends(specification.window, first.contour.domain)
    own = cache.about(quantity)
    budget = Budget(own, most, first.contour.free_rows if own is cache else None)
    with own.awake():
        profile = ProfileSearch(first.contour, feature, budget, given).run()
        if profile is None and budget.affordable > FEWEST_FOR_AN_OUTLINE:
            whole = _joint(find_regions(Budget(own, budget.left), given), specification)
            return replace(whole, simulations=budget.spent + (whole.simulations or 0))
    profile = profile or unfinished(first.contour, feature)
    intervals = {quantity.key: interval_of(profile.interval, feature, profile.contour)}
    name = named(quantity, list(specification.parameters))
    notices = list(about_profile(profile, name, specification))
    if profile.contour.converged and feature.index is not None:
        notices += about_ranking(specification, {name: intervals[quantity.key]})
    return Surveyed(profile.contour, tuple(notices), budget.spent, intervals, profile.branches)


def _joint_after(regions: Regions, table: list[Later], specification: Specification) -> Surveyed:
    """It may spend what the table has left of the budget."""
    regions = regions.copy()
    before = regions.budget.spent = regions.budget.spent + sum(
        each().simulations or 0 for each in table
    )
    with regions.budget.cache.awake():
        joint = _joint(regions, specification)
    return replace(joint, simulations=(joint.simulations or 0) - before)


def _joint(regions: Regions, specification: Specification) -> Surveyed:
    found = JointSurvey(regions).run()
    contour = found.contour
    parameters = zip(specification.parameters, regions.parameters, found.intervals, strict=True)
    intervals = {name: interval_of(spans, feature, contour) for name, feature, spans in parameters}
    notices = [*about_contour(contour, specification), *about_search(found, specification)]
    notices += about_ranking(specification, intervals) if contour.converged else ()
    return Surveyed(contour, tuple(notices), found.regions.budget.spent, intervals)
