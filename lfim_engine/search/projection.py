"""Moving points onto a case of a claim. This costs no simulations."""

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.language.claims import Case, meets
from lfim_engine.simulation.box import Box

# In units of the frame: how near counts as on a boundary, and how far past it an inequality aims.
NEAR = 1e-7
MARGIN = 1e-9
ITERATIONS = 30


def project(points: Array, case: Case, frame: Array, bounds: Box) -> Array:
    """For each point, a near point within the bounds that meets the case. Those for which none is
    found are dropped.

    Distance is measured in `frame`, whose columns are unit steps, so a point slides along the
    contour's own ridge. It may be a stack of frames, one for each point. Newton steps act on the
    conditions that fail, and on the one that last failed worst, which undoes an overshoot.
    """
    if not case and bounds.holds(points).all():
        return points
    count, dimension = points.shape
    equalities = np.array([c.relation == "==" for c in case] + [False] * 2 * dimension)
    strict = np.array([c.relation == ">" for c in case] + [False] * 2 * dimension)
    # Slack lets `x >= 1 and x <= 1` be met; beside a strict condition it would let `x > 1 and x <=
    # 1` be met too.
    lenient = equalities if strict.any() else np.ones_like(strict)
    found, done = np.full(points.shape, np.nan), np.zeros(count, dtype=bool)
    held, previous, rows = np.zeros((count, len(strict)), dtype=bool), points, np.arange(count)
    with np.errstate(all="ignore"):
        for iteration in range(ITERATIONS):
            distance, normals, rounding = _distances(points, case, frame, bounds)
            near = np.abs(distance) <= NEAR + rounding
            met = np.where(
                equalities, near, np.where(strict, distance > 0, distance >= 0) | (near & lenient)
            )
            met[:, len(case) :] |= near[:, len(case) :]
            feasible = met.all(axis=1) & ~done
            found[feasible] = points[feasible]
            done |= feasible & ~(held & (np.abs(distance) > 1e-4 + 4 * rounding)).any(axis=1)
            if done.all():
                break
            active = (~met | held | equalities) & np.isfinite(distance)
            failing = ~met.all(axis=1)
            held[failing] = False
            held[rows[failing], np.where(met, -1, np.abs(distance)).argmax(axis=1)[failing]] = True
            aim = np.where(equalities, 0, MARGIN + rounding)
            normals = np.where(active[..., None], normals, 0)
            pull = np.einsum("kcp,kc->kp", normals, np.where(active, aim - distance, 0))
            gram = np.einsum("kcp,kcq->kpq", normals, normals) + 1e-11 * np.eye(dimension)
            step = np.linalg.solve(gram, pull[..., None])[..., 0]
            step *= np.minimum(1, 8 * 4.0**iteration / np.abs(step).max(axis=1, keepdims=True))
            if (
                iteration > 3
                and not (np.abs(step[~done]) > 1e-3 * NEAR).any()
                and np.isfinite(distance[:, : len(case)]).all()
            ):
                break  # stuck between conditions that contradict each other
            lost = ~np.isfinite(distance[:, : len(case)]).all(axis=1, keepdims=True)
            moved = np.where(
                lost, (points + previous) / 2, points + (frame @ step[..., None])[..., 0]
            )
            points, previous = (
                np.where(done[:, None], points, moved),
                np.where(lost, previous, points),
            )
    found = bounds.clip(found[np.isfinite(found).all(axis=1)])
    for condition in case:
        if condition.relation == ">":  # the clip may have crossed a strict boundary
            found = found[meets((condition,), found)]
        elif condition.relation == "==" and condition.feature.index is not None:
            # Exactly, so that a face is recognised.
            found[:, condition.feature.index] = condition.level
    return found


def _distances(points: Array, case: Case, frame: Array, bounds: Box) -> tuple[Array, Array, Array]:
    """Signed distance to each boundary, its unit normal in the frame, and the rounding error of the
    distance.
    """
    count, dimension = points.shape
    excess = np.empty((count, len(case) + 2 * dimension))
    gradients = np.empty((*excess.shape, dimension))
    for index, condition in enumerate(case):
        value, gradient = condition.feature.with_gradient(points)
        excess[:, index], gradients[:, index] = (
            condition.sign * (value - condition.level),
            condition.sign * gradient,
        )
    excess[:, len(case) :] = np.hstack([points - bounds.low, bounds.high - points])
    gradients[:, len(case) :] = np.vstack([np.eye(dimension), -np.eye(dimension)])
    normals = gradients @ frame
    length = np.sqrt(np.square(normals).sum(axis=2))
    usable = np.isfinite(length) & (length > 0)
    length = np.where(usable, length, 0)
    rounding = 4e-16 * (np.abs(gradients) * np.abs(points)[:, None]).sum(axis=2) / length
    return (
        np.where(excess == 0, 0, excess / length),
        np.where(usable[..., None], normals / length[..., None], 0),
        np.where(usable, rounding, 0),
    )
