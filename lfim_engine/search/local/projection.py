"""Moving points onto a case of a claim, within the space. This costs no simulations."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import nnls

from lfim_engine.arrays import Array
from lfim_engine.language.claims import Case, meets
from lfim_engine.search.local import sobol
from lfim_engine.space.box import Box
from lfim_engine.space.domain import Domain

# Within this many standard errors a point is on a boundary.
ON_BOUNDARY = 1e-9
MOST_PROJECTION_STEPS = 25
# Newton's steps are at most this long at first, and the cap then grows by the second factor.
FIRST_PROJECTION_STEP = 1e3
PROJECTION_GROWTH = 10.0
_ROUNDING = 2 * np.finfo(float).eps
# Newton's method aims this far inside a condition, in units of ON_BOUNDARY. Where two conditions
# only touch, the one with the larger margin wins.
_CLOSED, _CONSTRAINT, _STRICT = 0.0, 0.5, 4.0
# Each may fall short of its aim by this much, so that two which touch leave room between them.
_GIVE = 0.3
# A least-distance problem has no solution if its residual is this small.
_VANISHED = 1e-13


@dataclass(frozen=True, eq=False)
class Arena:
    """Where a search may go: the part of the space that lies in a box."""

    domain: Domain
    box: Box

    def holds(self, points: Array) -> Array:
        return self.box.holds(points) & self.domain.holds(points)

    def project(self, points: Array, case: Case, frame: Array, near: Array | None = None) -> Array:
        """For each point, the nearest one that meets the case. Those with none are dropped.

        Distance is measured in `frame`, whose columns are unit steps, so a point slides along the
        contour's own ridge. A curved boundary is first taken to be as it is at `near`.
        """
        moved = self._onto_one_face(points, case, frame)
        if moved is not None and meets(_strict(case), moved).all():  # a margin can be rounded away
            return moved
        ready = self.holds(points) & meets(case, points)
        if ready.all():
            return points
        found = np.where(ready[:, None], points, np.nan)
        for constraints in self.domain.cases:
            problem = _Problem(case, constraints, frame, self.box)
            moved = problem.solve(points[~ready], near)
            if self.domain.integers:
                moved = np.array([self._whole(problem, point) for point in moved])
            found[~ready] = _nearer(points[~ready], found[~ready], moved, frame)
        return found[~np.isnan(found[:, 0])]

    def _onto_one_face(self, points: Array, case: Case, frame: Array) -> Array | None:
        """The closed form for the usual case: only parameters are bounded, and one bound binds,
        or the equations alone do.
        """
        if self.domain.constraints or self.domain.integers:
            return None
        ends = self.box.ends.copy()
        for condition in case:
            if (j := condition.feature.index) is None:
                return None
            level = condition.level
            if condition.relation == ">":
                level += condition.sign * _STRICT * ON_BOUNDARY * np.linalg.norm(frame[j])
            if condition.relation == "==" or condition.sign > 0:
                ends[0, j] = max(ends[0, j], level)
            if condition.relation == "==" or condition.sign < 0:
                ends[1, j] = min(ends[1, j], level)
        box = Box(ends)
        if (box.width < 0).any():
            return None
        if (is_pinned := box.width == 0).sum() > 1:  # as on a profile map
            units = np.linalg.norm(frame[is_pinned], axis=1)
            pull = np.linalg.pinv(frame[is_pinned] / units[:, None]) / units
            moved = points + (box.low - points)[:, is_pinned] @ (frame @ pull).T
            moved[:, is_pinned] = box.low[is_pinned]
            return moved if box.holds(moved).all() else None
        covariance = frame @ frame.T
        if is_pinned.sum() == 1 and len(frame) == 2:  # what is left is a segment
            j = is_pinned.argmax()
            shift = (box.low[j] - points[:, j]) / covariance[j, j]
            return box.clip(points + shift[:, None] * covariance[j])
        variances = covariance.diagonal()
        clipped = box.clip(points)
        worst = (np.abs(clipped - points) / np.sqrt(variances)).argmax(axis=1)
        rows = np.arange(len(points))
        shift = (clipped - points)[rows, worst] / variances[worst]
        moved = points + shift[:, None] * covariance[worst]
        moved[rows, worst] = clipped[rows, worst]
        return moved if box.holds(moved).all() else None

    def _whole(self, problem: "_Problem", point: Array) -> Array:
        """Branch on each whole-number parameter: the nearer value first, then the other."""
        loose = np.flatnonzero(self.domain.whole & (point % 1 > 0))
        if not len(loose):
            return point
        j = loose[0]
        neighbours = np.floor(point[j]), np.ceil(point[j])
        for value in sorted(neighbours, key=lambda value: abs(value - point[j])):
            if problem.box.low[j] <= value <= problem.box.high[j]:
                pinned = replace(problem, box=problem.box.moved((0, j), value).moved((1, j), value))
                found = self._whole(pinned, pinned.solve(point[None], None)[0])
                if not np.isnan(found[0]):
                    return found
        return np.full_like(point, np.nan)


def _strict(case: Case) -> Case:
    return tuple(condition for condition in case if condition.relation == ">")


def _nearer(targets: Array, first: Array, second: Array, frame: Array) -> Array:
    if np.isnan(first).all():
        return second
    gaps = [np.linalg.solve(frame, (each - targets).T) for each in (first, second)]
    lengths = np.nan_to_num(np.linalg.norm(gaps, axis=1), nan=np.inf)
    return np.where((lengths[1] < lengths[0])[:, None], second, first)


@dataclass(frozen=True, eq=False)
class _Problem:
    """The points of a box that meet a claim's case and one case of the model's constraints."""

    case: Case
    constraints: Case
    frame: Array
    box: Box

    def solve(self, targets: Array, near: Array | None) -> Array:
        """Newton's method, each step a least-distance problem. NaN marks a failure."""
        points = targets.copy() if near is None else np.tile(near, (len(targets), 1))
        previous = points.copy()
        found = np.full(targets.shape, np.nan)
        pending = np.arange(len(targets))
        with np.errstate(all="ignore"):
            for turn in range(MOST_PROJECTION_STEPS):
                slack, normals, margins, met = self._linearised(points[pending])
                if turn == 0 and near is not None:
                    points, met = targets.copy(), np.zeros_like(met)
                    slack += np.einsum("kcp,pk->kc", normals, self._in_frame(targets - near))
                found[pending[met]] = points[pending[met]]
                longest = FIRST_PROJECTION_STEP * PROJECTION_GROWTH**turn
                going_on = []
                for row in np.flatnonzero(~met):
                    index = pending[row]
                    if np.isnan(slack[row]).any():  # a feature is undefined here, so step back
                        points[index] = (points[index] + previous[index]) / 2
                    elif (step := _step(slack[row], normals[row], margins[row])) is None:
                        continue
                    else:
                        previous[index] = points[index]
                        points[index] += self.frame @ step * min(1, longest / np.abs(step).max())
                    going_on.append(index)
                pending = np.array(going_on, dtype=int)
                if not len(pending):
                    break
                points[pending] = self._snapped(points[pending])
        return self._snapped(found)

    def _in_frame(self, moves: Array) -> Array:
        return np.linalg.solve(self.frame, moves.T)

    def _snapped(self, points: Array) -> Array:
        """Exactly on any face that they touch or have passed, so that the face is recognised."""
        touching = ON_BOUNDARY * np.linalg.norm(self.frame, axis=1)
        points = np.where(points < self.box.low + touching, self.box.low, points)
        return np.where(points > self.box.high - touching, self.box.high, points)

    def _linearised(self, points: Array) -> tuple[Array, Array, Array, Array]:
        """For each point and boundary: the distance inside, the unit normal, and the distance to
        aim for. Last, whether each point meets them all.
        """
        size = points.shape[1]
        excess = [points - self.box.low, self.box.high - points]
        gradients = [np.tile(np.vstack([np.eye(size), -np.eye(size)]), (len(points), 1, 1))]
        kinds = [_CLOSED] * 2 * size
        for place, condition in enumerate((*self.case, *self.constraints)):
            value, gradient = condition.feature.with_gradient(points)
            closed = _CLOSED if place < len(self.case) else _CONSTRAINT
            for sign in (1, -1) if condition.relation == "==" else (condition.sign,):
                excess.append(sign * (value[:, None] - condition.level))
                gradients.append(sign * gradient[:, None])
                kinds.append(_STRICT if condition.relation == ">" else closed)
        return self._measured(points, np.hstack(excess), np.hstack(gradients), np.array(kinds))

    def _measured(
        self, points: Array, excess: Array, gradients: Array, kinds: Array
    ) -> tuple[Array, Array, Array, Array]:
        normals = gradients @ self.frame
        length = np.sqrt(np.square(normals).sum(axis=2))
        # Where a feature is flat or has a cusp, any direction will do to get away.
        lost = ~(np.isfinite(length) & (length > 0))
        anywhere = sobol.normal(1, points.shape[1])[0]
        normals = np.where(lost[..., None], anywhere, normals / length[..., None])
        slack = np.where(lost, np.sign(excess), excess / length)
        slack[lost & (excess >= 0) & ((excess > 0) | (kinds < _STRICT))] = np.inf
        rounding = _ROUNDING * np.einsum("kcp,kp->kc", np.abs(gradients), np.abs(points)) / length
        tolerance = ON_BOUNDARY + np.where(lost, 0, rounding)

        exact = np.where(kinds == _STRICT, excess > 0, excess >= 0)
        # Rounding is forgiven, but not so that x > 1 and x ≤ 1 can both be met.
        nearly = np.where(kinds == _CLOSED, slack >= -tolerance, exact)
        nearly &= (kinds < _STRICT) | (slack > tolerance * _STRICT / 2)
        return slack, normals, tolerance * kinds, np.asarray(exact.all(axis=1) | nearly.all(axis=1))


def _step(slack: Array, normals: Array, margins: Array) -> Array | None:
    """To a margin inside every boundary or, in a set too narrow for that, to its middle."""
    step = _least_step(margins - slack, normals)
    if step is not None or not margins.any():
        return step
    if slack.min() < -margins.max():
        return _least_step(-slack, normals)
    close = slack < margins.max()
    middle = np.linalg.lstsq(normals[close], -slack[close])[0]
    return middle if np.abs(middle).max() > _ROUNDING * margins.max() else None


def _least_step(shortfall: Array, normals: Array) -> Array | None:
    """The shortest z with normals · z ≥ shortfall, or None if there is none.

    This is least-distance programming (Lawson and Hanson, Solving Least Squares Problems, ch. 23).
    """
    scale = shortfall.max()
    if scale <= 0:
        return np.zeros(normals.shape[1])
    if not np.isfinite(scale):
        return None
    worst = scale * normals[shortfall.argmax()]
    if (normals @ worst >= shortfall - ON_BOUNDARY * scale).all():
        return worst
    near = shortfall > -scale / np.sqrt(ON_BOUNDARY)  # the others wait for a later step
    give = ON_BOUNDARY * (scale + _GIVE)
    system = np.vstack([normals[near].T, (shortfall[near] - give) / scale])
    last = np.eye(len(system))[-1]
    try:
        residual = system @ nnls(system, last)[0] - last
    except RuntimeError:  # it ran out of iterations
        return None
    if -residual[-1] < _VANISHED:
        return None
    return -scale * residual[:-1] / residual[-1]
