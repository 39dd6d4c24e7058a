"""Running the stages of the search that an analysis needs, and no others."""

from concurrent.futures import Executor
from functools import partial

import numpy as np

from lfim_engine.evaluation.budget import Budget
from lfim_engine.evaluation.cache import INSET, EvaluationCache
from lfim_engine.evaluation.checkpoint import Checkpoint
from lfim_engine.evaluation.evaluator import Evaluator
from lfim_engine.inference.checks.contour import about_contour, about_search
from lfim_engine.inference.checks.ranking import about_ranking
from lfim_engine.inference.questions import interval_of
from lfim_engine.inference.record import Contours, Surveyed
from lfim_engine.inference.specification import Specification
from lfim_engine.language.features import Feature
from lfim_engine.search.joint.stage import JointSurvey
from lfim_engine.search.profile.stage import ProfileSurvey
from lfim_engine.search.regions.discovery import find_regions
from lfim_engine.search.regions.regions import Regions
from lfim_engine.search.survey import Found
from lfim_engine.space.points import Ranges


def regions_of(
    evaluator: Evaluator,
    window: Ranges,
    executor: Executor | None,
    checkpoint: Checkpoint | None = None,
    budget: int | None = None,
) -> Regions:
    """The first stage, over a checked window. The later ones spend what it leaves of the budget."""
    domain = evaluator.model.traits.domain
    ends = np.array([window.get(name, (np.nan, np.nan)) for name in domain.names]).T
    ends[np.isinf(ends)] = np.nan  # the search finds each end that is NaN
    scale = np.fmin(ends[1] - ends[0], np.minimum(domain.limits.width, 1))
    cache = EvaluationCache(evaluator, executor, INSET * scale, checkpoint)
    return find_regions(Budget(cache, budget), ends)


def contours_of(regions: Regions, specification: Specification) -> Contours:
    """With a focus, its profile is found now, and the joint contour only if it is asked for."""
    focus, feature = specification.focus, regions.budget.cache.evaluator.context.focus
    if focus is not None and feature is not None and len(specification.parameters) > 1:
        survey = ProfileSurvey(regions, feature)
        found = survey.run()
        regions = survey.regions
        if found is not None:
            profile = _surveyed(found, {focus: feature}, specification)
            return Contours({focus: profile}, partial(_joint_later, regions, specification))
    return Contours({}, _joint(regions, specification))


def _joint_later(regions: Regions, specification: Specification) -> Surveyed:
    with regions.budget.cache.awake():
        return _joint(regions, specification)


def _joint(regions: Regions, specification: Specification) -> Surveyed:
    found = JointSurvey(regions).run()
    features = dict(zip(specification.parameters, regions.parameters, strict=True))
    return _surveyed(found, features, specification)


def _surveyed(found: Found, features: dict[str, Feature], specification: Specification) -> Surveyed:
    contour = found.contour
    intervals = {
        text: interval_of(spans, feature, contour)
        for (text, feature), spans in zip(features.items(), found.intervals, strict=True)
    }
    notices = [*about_contour(contour, specification), *about_search(found, specification)]
    notices += about_ranking(specification, intervals) if contour.converged else ()
    return Surveyed(contour, tuple(notices), found.regions.budget.spent, intervals)
