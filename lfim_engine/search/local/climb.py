"""Raising δ within a case: Gauss–Newton steps on the residual, then random steps on δ itself."""

from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from lfim_engine.arrays import Array
from lfim_engine.evaluation.budget import BudgetSpent
from lfim_engine.evaluation.evaluations import Evaluations
from lfim_engine.evaluation.evaluator import NEGLIGIBLE
from lfim_engine.language.claims import Case
from lfim_engine.search.local import sobol
from lfim_engine.search.local.linear import EXACT_RANGE, LinearModel, Steering, whole_steps
from lfim_engine.search.local.projection import ON_BOUNDARY
from lfim_engine.search.local.stepping import Search, Test

MOST_CLIMB_STEPS = 24
# A climb is at the top when its model promises less than this gain in radius, plus a share of the
# difference step, for a rough simulator, plus a share of the radius.
LEAST_GAIN = 0.003
ROUGH_GAIN = 0.03
RELATIVE_GAIN = 0.002
# A step that failed is cut to a share within this range, up to this many times.
SHORTENED_SHARES = (0.05, 0.5)
MOST_SHORTENINGS = 3
# Two steps go the same way if the cosine between them is above this.
ONWARD = 0.99
# A climb gives up if even this many times the promised gain would not do.
OPTIMISM = 3.0
# The noise in a radius, for each unit of the difference step.
ROUGH_NOISE = 0.15
# The residual is of use up to this far beyond where δ reaches its floor.
PAST_FLOOR = 2.0
# δ is rough, so a climb ends with rounds of random steps of these sizes. Each round mixes lengths,
# and has this many points for each parameter. One that gains is repeated, up to a point.
SCATTER_SIZES = (0.6, 0.25, 0.1)
SCATTER_MIX = (1.5, 0.6, 0.25)
SCATTER_POINTS = 3
MOST_SCATTER_ROUNDS = 8
# A change in the residual's length that is too large to be a model's error.
LEAP = 0.5


class Top(NamedTuple):
    """The highest point that a climb found, or the first that was high enough."""

    at: Evaluations
    converged: bool = True
    spent: bool = False  # the budget stopped it


class Aim(NamedTuple):
    enough: Test
    radius: float | None = None  # about the longest residual that could be; by default the floor's
    patience: float = np.inf  # the most linear models to measure while δ stays at its floor


def is_top(seen: Evaluations) -> Array:
    """No climb can do better than δ = 1."""
    return seen.delta >= 1


def radius_of(delta: float, summaries: int) -> float:
    """The length of the residual that goes with a δ, if the summaries are normal."""
    return float(np.sqrt(chdtri(summaries, delta)))


def closest_to_zero(start: Array, end: Array, most: float = 1) -> tuple[Array, Array]:
    """On a line between residuals: the share of the way, up to `most`, and the radius there."""
    span = end - start
    with np.errstate(all="ignore"):
        share = np.nan_to_num(-np.vecdot(start, span) / np.vecdot(span, span))
    share = np.clip(share, 0, most)
    return share, np.linalg.norm(start + share[..., None] * span, axis=-1)


def climb(
    start: Evaluations,
    case: Case,
    steering: Steering,
    aim: Aim,
    reach: float | None = EXACT_RANGE,
    model: LinearModel | None = None,
) -> Search[Top]:
    """It has converged when a model measured within `reach` promises no more, or far too little.

    With no reach it measures nothing, and goes only as far as the given model leads.
    """
    best = here = start
    if not np.isfinite(start.radius[0]):
        return Top(best)
    enough = aim.enough
    needed = aim.radius or radius_of(NEGLIGIBLE, here.residual.shape[1]) + PAST_FLOOR
    nearest = steering.model_for(here)
    model = nearest if model is None or nearest.serves(here, EXACT_RANGE) else model
    shortenings = 0
    measurements = 0

    def measured(here: Evaluations, like: LinearModel) -> Search[LinearModel]:
        nonlocal reach, measurements
        measurements += not best.above_floor[0]
        reach = None if measurements >= aim.patience else reach
        return steering.measure(here, like)

    try:
        for _ in range(MOST_CLIMB_STEPS):
            if enough(best)[0] or shortenings > MOST_SHORTENINGS:
                return Top(best)
            is_current = (
                reach is None or shortenings > 0 or model.serves(here, max(reach, model.step))
            )
            target, promised = _target(here, model, case, steering)
            promise = here.radius[0] - promised
            is_hopeless = here.radius[0] - OPTIMISM * promise > needed + LEAP / 2
            if target is None or (is_hopeless and is_current):
                if is_current:
                    return Top(best)
                model = yield from measured(here, model)
                continue
            trials = yield from _trials(target, here, model, case, steering)
            best = better(best, trials, enough)
            closest = trials[trials.radius.argmin()]
            gain = here.radius[0] - closest.radius[0]
            if gain > 0:
                was_misled = gain < promise / 2 - ROUGH_NOISE * model.step
                if was_misled and reach is None:  # or it would zigzag across the ridge
                    share = _best_share(here.radius[0], promised, trials.radius[0])
                    model = model.shortened(target - here.point, share)
                here, shortenings = closest, 0
                is_stale = reach is not None and not model.serves(here, model.step)
                if was_misled and is_stale and not enough(best)[0]:
                    model = yield from measured(here, model)
            elif reach is None or (is_current and promise < ROUGH_NOISE * model.step):
                return Top(best)
            elif model.serves(here, model.step) or shortenings:
                share = _best_share(here.radius[0], promised, trials.radius[0])
                model = model.shortened(target - here.point, share)
                shortenings += 1
            else:
                model = yield from measured(here, model)
    except BudgetSpent:
        return Top(best, converged=False, spent=True)
    return Top(best, converged=bool(enough(best)[0]) or not best.above_floor[0])


def _best_share(before: float, promised: float, after: float) -> float:
    """How much of a step to take: the lowest point of a parabola in the squared radius."""
    fall = before**2 - promised**2
    return float(np.clip(fall / (after**2 - before**2 + 2 * fall), *SHORTENED_SHARES))


def _target(
    here: Evaluations, model: LinearModel, case: Case, steering: Steering
) -> tuple[Array | None, float]:
    """The model's best point in the case, if it is worth a step, and the radius promised there."""
    radius = here.radius[0]
    found = steering.arena.project(model.top(here)[None], case, model.frame, here.point)
    if not len(found):
        return None, radius
    promised = model.radius_at(found[0], here)
    least = LEAST_GAIN + ROUGH_GAIN * model.step + RELATIVE_GAIN * radius
    return (found[0] if radius - promised > least else None), promised


def _trials(
    target: Array, here: Evaluations, model: LinearModel, case: Case, steering: Steering
) -> Search[Evaluations]:
    """The step, a way back if it fell off a curved ridge, and a correction of the last's length."""
    trials = yield target[None]
    if (back := _way_back(here, trials, model, case, steering)) is not None:
        trials += yield back[None]
    path = here + trials
    share, promised = closest_to_zero(path.residual[-2], path.residual[-1], OPTIMISM)
    if promised < path.radius.min() - LEAP - ROUGH_NOISE * model.step:
        point = path.points[-2] + share * (path.points[-1] - path.points[-2])
        trials += yield steering.arena.project(point[None], case, model.frame, here.point)
    return trials


def _way_back(
    here: Evaluations, trial: Evaluations, model: LinearModel, case: Case, steering: Steering
) -> Array | None:
    if not here.radius[0] + LEAP < trial.radius[0] < np.inf:
        return None
    back, promised = _target(trial, model, case, steering)
    if back is None or promised >= here.radius[0]:
        return None
    first, second = model.inverse @ (trial.point - here.point), model.inverse @ (back - trial.point)
    # More of the step that failed is no way back: the model has that slope's sign wrong.
    is_onward = first @ second >= ONWARD * np.linalg.norm(first) * np.linalg.norm(second)
    return None if is_onward else back


def scatter(
    start: Evaluations, case: Case, steering: Steering, enough: Test, effort: float
) -> Search[Top]:
    """Random steps find what the residual cannot see: δ's roughness, and a skewed cloud's depth."""
    best = start
    size = len(start.point)
    count = max(2, round(SCATTER_POINTS * size * effort))
    lengths = np.resize(SCATTER_MIX, count)[:, None] / np.sqrt(size)
    scales = list(SCATTER_SIZES)
    try:
        for turn in range(MOST_SCATTER_ROUNDS):
            if enough(best)[0] or not scales:
                break
            model = steering.model_for(best)
            steps = whole_steps(model, scales[0], steering.arena.domain.whole)
            points = best.point + (lengths * sobol.normal(count, size, turn * count)) @ steps
            points = steering.arena.project(points, case, model.frame)
            points = points[model.distance(points, best.point) > np.sqrt(ON_BOUNDARY)]
            before = best.delta[0]
            best = better(best, (yield points), enough)
            if not best.delta[0] > before:
                del scales[0]
    except BudgetSpent:  # this stage only adds to a finished climb
        return Top(best, spent=True)
    return Top(best)


def better(best: Evaluations, trials: Evaluations, enough: Test) -> Evaluations:
    both = best + trials
    sufficient = enough(both)
    return (both[sufficient] if sufficient.any() else both).best()
