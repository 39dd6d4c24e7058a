"""Linear models of the residual, which tell a search where the contour rises and how fast."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.evaluation.evaluations import Evaluations
from lfim_engine.language.features import Feature
from lfim_engine.search.local.projection import Arena
from lfim_engine.search.local.stepping import Search

# Differences span this many standard errors on a smooth simulator, and up to the second number on a
# rough one, so as to be several times its noise.
SMOOTH_STEP = 0.05
ROUGH_STEP = 1.0
STEP_OVER_NOISE = 12
# The noise is measured over steps of this length. Samplers fall out of step in jumps, which shorter
# ones can pass between.
PROBE_STEP = 0.15
# With many summaries or a small M they are longer still: this many times the whole residual's noise
# at an interval's end, where its squared length is the second number more than usual.
CLEAR_OF_NOISE = 3
BOUNDARY_EXCESS = 6
# Differences are measured again if they shifted the residual by more than the first number, or if a
# standard error came out longer by the second.
TOO_STEEP = 4.0
TOO_FLAT = 20.0
# A direction is flat if the longest step that a frame allows in it shifts the residual by less.
FLAT_SLOPE = 0.5
# A frame that was just measured lies along a bend if its steps shift the residual by this much.
BENT = 3.0
# A standard error may grow by the first factor from one measurement to the next, and by the second
# in the first few, when it is still a guess.
GROWTH = 4.0
FIRST_GROWTH = 300.0
MOST_MEASUREMENTS = 2
MOST_FIRST_MEASUREMENTS = 6
# One in a parameter that has no effect stops at this multiple of the parameter's size.
LONGEST_ERROR = 1e3
# A direction in which the simulator fails counts as this many times too long.
FAILED_SHIFT = 10.0
# Steps whose lengths differ by more than this cannot be told apart in floating point.
WORST_CONDITION = 1e12
# A model serves within this distance of where it was measured, for exact work and for rough work.
EXACT_RANGE = 0.6
ROUGH_RANGE = 2.0
# Two points are in different places if they are this far apart.
APART = 0.7


@dataclass(frozen=True, eq=False)
class LinearModel:
    point: Array
    residual: Array  # there; NaN if the model is only a guess at the frame
    frame: Array  # its columns are steps of one standard error, or less along a flat direction
    slopes: Array  # the change in the residual for each of those steps
    step: float  # the length of differences that stands clear of the simulator's noise

    @classmethod
    def guess(cls, point: Array, frame: Array, summaries: int) -> "LinearModel":
        slopes = np.zeros((summaries, len(point)))
        return cls(point, np.full(summaries, np.nan), frame, slopes, ROUGH_STEP)

    @cached_property
    def inverse(self) -> Array:
        errors = self.errors
        return np.linalg.inv(self.frame / errors[:, None]) / errors

    @cached_property
    def log_volume(self) -> float:
        return float(np.linalg.slogdet(self.frame)[1])

    @cached_property
    def errors(self) -> Array:
        """Each parameter's standard error."""
        return np.linalg.norm(self.frame, axis=1)

    @cached_property
    def is_rough_plateau(self) -> bool:
        """Whether the simulator was found to be noisy, and all but flat in some direction."""
        is_rough = self.step > SMOOTH_STEP and np.isfinite(self.residual).all()
        return bool(is_rough and np.linalg.norm(self.slopes, -2) < FLAT_SLOPE)

    def error_of(self, feature: Feature, at: Evaluations) -> float:
        if feature.index is not None:
            return float(self.errors[feature.index])
        with np.errstate(all="ignore"):
            return float(np.linalg.norm(feature.with_gradient(at.points)[1][0] @ self.frame))

    def distance(self, points: Array, origin: Array | None = None) -> Array:
        moves = points - (self.point if origin is None else origin)
        return np.linalg.norm(moves @ self.inverse.T, axis=-1)

    def serves(self, here: Evaluations, reach: float) -> bool:
        """Whether it was measured near enough, both in θ and in the residual."""
        drift = np.linalg.norm(here.residual[0] - self.residual)
        noise = self.step / STEP_OVER_NOISE * np.sqrt(len(self.residual))
        return bool(self.distance(here.point) <= reach and drift <= reach + noise)

    def top(self, here: Evaluations) -> Array:
        """Where it puts the shortest residual: a Gauss–Newton step, damped by the frame."""
        return here.point - self.frame @ (self.slopes.T @ here.residual[0])

    def radius_at(self, point: Array, here: Evaluations) -> float:
        change = self.slopes @ (self.inverse @ (point - here.point))
        return float(np.linalg.norm(here.residual[0] + change))

    def moved_to(self, point: Array) -> "LinearModel":
        """Its frame, as a guess at another point."""
        return LinearModel.guess(point, self.frame, len(self.residual))

    def shortened(self, move: Array, share: float) -> "LinearModel":
        """Damped, so that it would make only this share of a move that went too far."""
        direction = self.inverse @ move
        along = np.outer(direction, direction) / (direction @ direction)
        squeeze = np.eye(len(move)) - (1 - np.sqrt(share)) * along
        return replace(self, frame=self.frame @ squeeze, slopes=self.slopes @ squeeze)


class Steering:
    """An arena, and the linear models that have been measured in it so far."""

    def __init__(
        self, arena: Arena, models: Iterable[LinearModel] = (), has_slopes: bool = True
    ) -> None:
        self.has_slopes = has_slopes  # a table has none between its points
        self.arena = arena
        self.models = list(models)
        self._stacked: list[Array] = []
        self._chosen: dict[Evaluations, LinearModel] = {}
        self._chosen_among = 0  # how many models there were then

    def nearest(self, point: Array, residual: Array | None = None) -> LinearModel:
        """One measured close by, or else the one whose frame makes the point most likely.

        Mere distance would favour a model from a plateau, in whose frame everything looks near.
        """
        if not self._stacked or len(self._stacked[0]) < len(self.models):
            parts = [(m.point, m.inverse, m.residual, m.log_volume) for m in self.models]
            self._stacked = [np.array(part) for part in zip(*parts, strict=True)]
        points, inverses, residuals, log_volumes = self._stacked
        distances = np.linalg.norm(np.einsum("kij,kj->ki", inverses, point - points), axis=1)
        if residual is not None:
            drifts = np.linalg.norm(residuals - residual, axis=1)
            both = np.maximum(distances, np.fmin(drifts, np.inf))
            if both.min() <= EXACT_RANGE:
                return self.models[len(both) - 1 - int(both[::-1].argmin())]  # the latest of equals
            distances = np.fmax(distances, drifts)
        surprise = (len(point) + 1) * np.log1p(distances) + log_volumes  # as for a Cauchy density
        return self.models[int(surprise.argmin())]

    def forget_after(self, count: int) -> None:
        del self.models[count:]
        self._stacked = []
        self._chosen = {}

    def model_for(self, here: Evaluations) -> LinearModel:
        """Searches ask about the same points many times over, so the answers are kept."""
        if self._chosen_among != len(self.models):
            self._chosen, self._chosen_among = {}, len(self.models)
        if here not in self._chosen:
            self._chosen[here] = self.nearest(here.point, here.residual[0])
        return self._chosen[here]

    def measure(self, here: Evaluations, like: LinearModel) -> Search[LinearModel]:
        if not self.has_slopes:
            return replace(like, point=here.point, residual=here.residual[0])
        model = yield from _measured(here, like, self.arena, GROWTH)
        if here.above_floor[0]:  # far from the data, a model says nothing of the contour
            self.models.append(model)
        return model

    def measure_first(self, here: Evaluations, frame: Array, n_sims: int) -> Search[LinearModel]:
        """Far from any other model, from a guess at the frame that may be far off."""
        summaries = here.residual.shape[1]
        longest = _rough_step(summaries, n_sims)
        model = replace(LinearModel.guess(here.point, frame, summaries), step=longest)
        model = yield from _measured(here, model, self.arena, FIRST_GROWTH)
        step = yield from _clear_step(here, model, self.arena)
        model = replace(model, step=step)
        if step < longest / 2:  # long steps may have cut across a curve
            model = yield from _measured(here, model, self.arena, GROWTH)
        self.models.append(model)
        return model


def _measured(
    here: Evaluations, model: LinearModel, arena: Arena, growth: float
) -> Search[LinearModel]:
    """Differences along the frame, repeated in the new frame while they were far off in size."""
    is_first = growth > GROWTH
    for turn in range(MOST_FIRST_MEASUREMENTS if is_first else MOST_MEASUREMENTS):
        beside = yield _neighbours(here.point, model, arena)
        moves = (beside.points - here.point) @ model.inverse.T
        change = beside.residual - here.residual
        failed = np.isnan(change).any(axis=1)
        slopes = np.linalg.lstsq(moves, np.where(failed[:, None], 0, change))[0].T
        # A failure gives no slope, but says that its direction is too long.
        steepness = np.vstack([slopes, FAILED_SHIFT * moves[failed] / model.step])
        errors = model.errors
        # A direction that was found flat here and now proves steep lies along a bend. It is too
        # long, and the bend goes as the square of its length.
        steepest = np.linalg.norm(steepness, 2) if steepness.size else 0
        allowed = 1 / np.sqrt(steepest) if turn and steepest > BENT else growth
        resize = _resizing(steepness, model.frame, here.point, arena, allowed)
        model = LinearModel(
            here.point, here.residual[0], model.frame @ resize, slopes @ resize, model.step
        )
        factors = np.linalg.svd(resize, compute_uv=False)
        was_too_long = factors.min() * TOO_STEEP < min(model.step, 1)
        was_too_short = (model.errors / errors).max() > TOO_FLAT
        if not (was_too_long or was_too_short):
            break
    return model


def _resizing(slopes: Array, frame: Array, point: Array, arena: Arena, growth: float) -> Array:
    """The matrix that turns a frame into one whose steps shift the residual by at most 1."""
    size = len(point)
    padded = np.vstack([slopes, np.zeros((size, size))])
    _, steepness, axes = np.linalg.svd(padded, full_matrices=False)
    resize = axes.T / np.clip(steepness, 1 / FIRST_GROWTH, FIRST_GROWTH)
    longest = np.minimum(LONGEST_ERROR * np.maximum(np.abs(point), 1), arena.box.width)
    # Growth is limited in the parameters, since a ridge that turns needs much of it in the frame.
    before = np.linalg.norm(frame, axis=1)
    longest = np.minimum(longest, growth * before * np.linalg.norm(frame / before[:, None], 2))
    _, excess, axes = np.linalg.svd(frame @ resize / longest[:, None])
    resize = resize @ (axes.T / np.maximum(excess, 1)) @ axes
    resized = frame @ resize
    errors = np.linalg.norm(resized, axis=1)
    is_too_thin = np.linalg.cond(resized / errors[:, None]) > WORST_CONDITION
    is_too_fine = (errors * SMOOTH_STEP < np.spacing(np.abs(point))).any()
    return np.eye(size) if is_too_thin or is_too_fine else resize


def whole_steps(model: LinearModel, length: float, whole: Array) -> Array:
    """Rows of steps along the frame, which change each whole-number parameter by at least 1."""
    if not whole.any():
        return length * model.frame.T
    # In a triangular frame, only the first steps move the whole numbers.
    order = np.argsort(~whole, kind="stable")
    upper = length * np.linalg.qr(model.frame[order].T).R
    own = np.abs(np.diag(upper))
    upper *= np.where(whole[order], np.maximum(np.round(own), 1) / own, 1)[:, None]
    return upper[:, np.argsort(order)]


def _neighbours(point: Array, model: LinearModel, arena: Arena) -> Array:
    """One along each step of the frame, whichever way stays in the arena."""
    steps = whole_steps(model, model.step, arena.domain.whole)
    forward, backward = (arena.domain.rounded(point + way * steps) for way in (1, -1))
    beside = np.where(arena.holds(forward)[:, None], forward, backward)
    if arena.holds(beside).all():
        return beside
    # In a corner both ways can lead out, but one parameter at a time has room.
    lengths = model.step / np.linalg.norm(model.inverse, axis=0)
    steps = np.diag(np.where(arena.domain.whole, np.ceil(lengths), lengths))
    beside = np.where(arena.holds(point + steps)[:, None], point + steps, point - steps)
    return arena.project(beside, (), model.frame)


def _rough_step(summaries: int, n_sims: int) -> float:
    """Long enough to stand clear of the noise if no two θ share any random numbers.

    Otherwise that noise would pass for a slope, and every frame would shrink to nothing. Most of it
    comes from whitening a residual whose squared length is about the number of summaries.
    """
    noise = np.sqrt(summaries * (summaries + BOUNDARY_EXCESS) / n_sims)
    return float(max(ROUGH_STEP, CLEAR_OF_NOISE * noise))


def _clear_step(here: Evaluations, model: LinearModel, arena: Arena) -> Search[float]:
    """A third difference over short steps cancels the curvature, and leaves the noise.

    It overstates the noise of one step, on average. That is the safe side, since it rests on a
    single draw, and slopes that are only noise can close an interval far too soon.
    """
    whole = arena.domain.whole
    steps = whole_steps(model, PROBE_STEP, whole)[np.count_nonzero(whole) :]
    if not len(steps):
        return model.step
    # A step along a flat direction can be long enough to bend sharply.
    shifts = np.linalg.norm(steps @ model.inverse.T @ model.slopes.T, axis=1)
    steps = steps[shifts >= shifts.max() / 2]
    move = steps.sum(axis=0) / np.sqrt(len(steps))
    for way in (1, -1):
        line = here.point + way * np.outer([1, 2, 3], move)
        if arena.holds(line).all():
            changes = (yield line).residual - here.residual
            noise = np.sqrt(np.square([3, -3, 1] @ changes).mean())
            if changes.any() and np.isfinite(noise):
                step = STEP_OVER_NOISE * noise
                return float(np.clip(step, SMOOTH_STEP, model.step))
            break
    return model.step
