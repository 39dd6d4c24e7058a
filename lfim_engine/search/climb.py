"""Local searches: raising δ within a case, and pushing a feature as far as a level set allows."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.language.claims import Case
from lfim_engine.language.features import Condition, Feature
from lfim_engine.search.projection import project
from lfim_engine.search.stepping import Search, jitter
from lfim_engine.simulation.box import Box
from lfim_engine.simulation.evaluations import Evaluations

PUSH_CYCLES = 25


@dataclass(frozen=True)
class Effort:
    newton: int  # Gauss–Newton steps on the residual, which follow a ridge
    rounds: int  # rounds of random steps on δ itself, which is rough on a small scale
    batch: int  # points in each such round


@dataclass(frozen=True)
class Climber:
    """A position with its evaluation, and the local shape of the contour."""

    at: Evaluations
    frame: Array  # columns are steps of about one standard error
    converged: bool = True

    @property
    def point(self) -> Array:
        return self.at.points[0]


def _look(points: Array, window: Box) -> Search[Evaluations]:
    """Evaluate points, taking the contour beyond an edge of the window to be as high as on that
    edge.
    """
    cloud = yield window.clip(points)
    return Evaluations(points, cloud.rows)


def climb(
    start: Climber, case: Case, window: Box, effort: Effort, enough: Callable[[Evaluations], Array]
) -> Search[Climber]:
    """The highest point found within the case, or the first that is high `enough`."""
    best, frame, guide, converged = start.at, start.frame, start.at, True
    bounds, dimension = Box.around(window.ends, start.at.points), len(start.point)
    steerable = (
        (dimension > 1 or not best.above_floor[0])
        and window.holds(start.point)
        and np.isfinite(best.radius[0])
    )
    for step in range(effort.newton if steerable else 0):
        if enough(best)[0]:
            break
        move, frame = yield from _newton_step(guide, frame, window)
        trials = yield project(
            guide.points + np.array([[1.0], [0.5], [0.15]]) * move, case, frame, bounds
        )
        best = _better(best, trials, enough)
        if not len(trials) or not trials.radius.min() < guide.radius[0]:
            break
        gain, guide = guide.radius[0] - trials.radius.min(), trials[trials.radius.argmin()]
        if gain < 0.01 * max(1, guide.radius[0]):
            break
        converged = step < effort.newton - 1 or gain < 0.1 or not guide.above_floor[0]
    for turn, scale in enumerate(np.geomspace(0.5, 0.06, effort.rounds) / np.sqrt(dimension)):
        if enough(best)[0]:
            break
        steps = (
            scale
            * jitter(effort.batch, dimension, turn)
            * np.resize([1.5, 0.6, 0.25], effort.batch)[:, None]
        )
        points = project(best.points + steps @ frame.T, case, frame, bounds)
        points = points[
            (np.abs(points - best.points) > 1e-5 * np.abs(frame).sum(axis=1)).any(axis=1)
        ]
        best = _better(best, (yield from _look(points, window)), enough)
    return Climber(best, frame, converged)


def _better(
    best: Evaluations, trials: Evaluations, enough: Callable[[Evaluations], Array]
) -> Evaluations:
    both = best + trials
    sufficient = enough(both)
    return (both[sufficient] if sufficient.any() else both).best()


def _newton_step(here: Evaluations, frame: Array, window: Box) -> Search[tuple[Array, Array]]:
    """The move that minimises a linear model of the residual, and the frame in which that model is
    round.
    """
    ahead = here.points + 0.4 * frame.T
    ahead = window.clip(np.where(window.holds(ahead)[:, None], ahead, here.points - 0.4 * frame.T))
    seen = yield ahead
    change = np.nan_to_num(seen.residual - here.residual)
    jacobian = np.linalg.lstsq(
        np.linalg.solve(frame, (ahead - here.points).T).T, change, rcond=1e-3
    )[0].T
    curvatures, axes = np.linalg.eigh(jacobian.T @ jacobian)
    # The bounds keep the frame from running away along a flat direction, or collapsing at a jump.
    curvatures = np.maximum(curvatures, 0.1)
    move = -frame @ (axes / curvatures) @ axes.T @ jacobian.T @ here.residual[0]
    shaped = frame @ (axes / np.sqrt(np.minimum(curvatures, 1e3)))
    contained = shaped / np.maximum(1, np.abs(shaped / window.width[:, None]).max(axis=0))
    return move, contained if np.linalg.cond(contained / window.width[:, None]) < 1e10 else frame


def push(
    start: Climber,
    feature: Feature,
    sign: int,
    window: Box,
    effort: Effort,
    inside: Callable[[Evaluations], Array],
) -> Search[tuple[Climber, float]]:
    """The point `inside` with the most extreme feature that is found, and a bound on the feature
    just beyond it.

    Two moves alternate: go straight until the level set ends, then look along the next level for a
    way back in.
    """
    climber, bound = start, float(feature(start.at.points)[0])
    for _ in range(PUSH_CYCLES):
        value, gradient = feature.with_gradient(climber.at.points)
        normal = gradient[0] @ climber.frame
        scale = float(np.linalg.norm(normal))
        if not 0 < scale < np.inf:
            return climber, float(value[0])
        direction = sign * climber.frame @ normal / scale
        last, beyond = yield from _advance(climber.at, direction, feature, sign, window, inside)
        climber, reached = replace(climber, at=last), float(feature(last.points)[0])
        bound = sign * max(sign * reached, sign * beyond)
        if len(climber.point) == 1:
            return climber, bound
        level = bound + sign * 0.01 * scale
        case = (Condition(feature, ">=", level, sign),)
        edge = np.nan if feature.index is None else window.ends[max(sign, 0), feature.index]
        if sign * reached < sign * edge <= sign * level:
            case = (Condition(feature, "==", edge),)
        entry = project(last.points, case, climber.frame, window)
        if not len(entry):
            return climber, bound
        found = yield from climb(replace(climber, at=(yield entry)), case, window, effort, inside)
        if not inside(found.at)[0]:
            return replace(climber, converged=found.converged), bound
        climber = found
    return replace(climber, converged=False), float(feature(climber.at.points)[0])


def _advance(
    start: Evaluations,
    direction: Array,
    feature: Feature,
    sign: int,
    window: Box,
    inside: Callable[[Evaluations], Array],
) -> Search[tuple[Evaluations, float]]:
    """The last point inside along a ray, and the feature at the first point past it."""
    last, near, far, beyond = start, 0.0, np.inf, float(feature(start.points)[0])
    precision, leap = 0.002 if len(direction) == 1 else 0.015, 0.0
    # Where the frame is far too long, as on a plateau, the residual still leaps across a bracket
    # that looks short.
    while far - near > (1e-7 if leap > 0.15 else precision) * max(1, near) and near < 1e9:
        lengths = near + (
            np.array([1, 2]) * (far - near) / 3
            if far < np.inf
            else np.array([1, 4]) * max(near, 0.04)
        )
        seen = yield window.clip(start.points + lengths[:, None] * direction)
        values = feature(seen.points)
        gained = np.flatnonzero(inside(seen) & (sign * values > sign * feature(last.points)))
        stop = gained[-1] + 1 if len(gained) else 0
        if len(gained):
            last, near = seen[stop - 1], lengths[stop - 1]
        if stop < len(lengths):
            far, beyond, outer_radius = lengths[stop], float(values[stop]), seen.radius[stop]
        leap = (
            outer_radius - last.radius[0]
            if far < np.inf and np.isfinite(outer_radius + last.radius[0])
            else 0.0
        )
    return last, beyond if np.isfinite(beyond) else float(feature(last.points)[0])
