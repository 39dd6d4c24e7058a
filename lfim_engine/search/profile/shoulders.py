"""Where a plateau in a nuisance parameter ends.

On a plateau no slope leads to its edge. Yet only there does that parameter trade off against the
quantity, so the ridge that reaches farthest may start from there.
"""

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.evaluation.evaluations import Evaluations
from lfim_engine.language.features import Feature
from lfim_engine.search.local.climb import Aim, climb, is_top
from lfim_engine.search.local.linear import APART, FLAT_SLOPE, Steering
from lfim_engine.search.local.stepping import Search, evaluation, together

# A plateau is walked for this many times the parameter's size, or its standard error.
LONGEST_WALK = 10.0
# On its shoulder, the residual is longer than at the summit by an amount in this range.
RISE = (1.0, 3.0)
BISECTIONS = 20


def shoulders(
    summit: Evaluations, feature: Feature, steering: Steering, n_sims: int
) -> Search[list[Evaluations]]:
    """The top of each, unless it is the summit again."""
    model = steering.model_for(summit)
    flat = yield from _flat_parameters(summit, feature, steering)
    walks = np.diag(LONGEST_WALK * np.maximum(model.errors, np.abs(summit.point)))
    ends = (summit.point + way * walks[j] for j in flat for way in (-1, 1))
    tops = []
    for edge in filter(None, (yield from together(_edge(summit, end, steering) for end in ends))):
        sloping = yield from steering.measure_first(edge, model.frame, n_sims)
        top = (yield from climb(edge, (), steering, Aim(is_top))).at
        if top.above_floor[0] and sloping.distance(top.point, summit.point) > APART:
            tops.append(top)
    return tops


def _flat_parameters(summit: Evaluations, feature: Feature, steering: Steering) -> Search[Array]:
    """Under a focus, any nuisance parameter can look flat. The mean summaries show which are."""
    model = steering.model_for(summit)
    steps = np.diag(model.errors)
    is_suspect = np.linalg.norm(steps @ model.inverse.T @ model.slopes.T, axis=1) < FLAT_SLOPE
    is_suspect[list(feature.parameters)] = False
    suspects = np.tile(np.flatnonzero(is_suspect), 2)
    moves = np.vstack([steps[is_suspect], -steps[is_suspect]])
    points = steering.arena.domain.rounded(steering.arena.box.clip(summit.point + moves))
    is_usable = steering.arena.holds(points) & (points != summit.point).any(axis=1)
    if not is_usable.any():
        return suspects[:0]
    beside = yield points[is_usable]
    is_unmoved = (np.abs(beside.mean - summit.mean) <= FLAT_SLOPE * summit.sd).all(axis=1)
    return np.unique(suspects[is_usable][is_unmoved])


def _edge(summit: Evaluations, end: Array, steering: Steering) -> Search[Evaluations | None]:
    """Where the residual begins to grow, on the way to `end`; None if it never does."""
    arena = steering.arena
    inner, outer = summit.point, arena.box.clip(end)
    point = outer
    for _ in range(BISECTIONS):
        points = arena.domain.rounded(point[None])
        seen = (yield from evaluation(points)) if arena.holds(points)[0] else None
        rise = seen.radius[0] - summit.radius[0] if seen else np.inf
        if RISE[0] < rise < RISE[1]:
            return seen
        if rise <= RISE[0] and point is outer:
            return None
        inner, outer = (point, outer) if rise <= RISE[0] else (inner, point)
        point = (inner + outer) / 2
    return None
