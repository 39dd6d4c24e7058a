"""From any start to a θ whose small sample of summaries matches the observed ones.

This is the Levenberg–Marquardt method with a trust region. SciPy's cannot share its batches with
other starts, nor size its differences to a simulator's noise.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.evaluation.budget import BudgetSpent
from lfim_engine.evaluation.evaluations import Evaluations
from lfim_engine.search.local.linear import FAILED_SHIFT, FIRST_GROWTH, SMOOTH_STEP
from lfim_engine.search.local.projection import Arena
from lfim_engine.search.local.stepping import Search
from lfim_engine.search.regions.coordinates import FARTHEST_COORDINATE, Unconstrained

# Misfits are root mean squares over the summaries. A place is worth the full M below this one.
PROMISING_MISFIT = 4.0
# Under a tight budget, a further place is worth the full M only below this one.
CLEAR_MISFIT = 2.0
MOST_DESCENT_STEPS = 40
# It has arrived at this misfit. It has stalled when a step gains less than this share, and no more
# than the one before.
MATCHED_MISFIT = 0.3
LEAST_DESCENT_GAIN = 0.03
# One that keeps to a valley takes so many steps, each of which must promise to gain this share.
CORRECTIONS = 2
LEAST_CORRECTION = 0.005
# Differences start at the first length and stay within the second. They are resized until they
# shift the summaries by the aim, to within a factor: that is well above the noise of 8 simulations.
FIRST_DIFFERENCE = 0.05
LONGEST_DIFFERENCE = 0.5
AIMED_SHIFT = 2.0
SHIFT_SLACK = 4.0
MOST_RESIZINGS = 6
# A parameter is idle if its longest difference gives less than this share of the aim.
IDLE_SHIFT = 0.5
# The first guess at a standard error that no difference could show.
FLAT_ERROR = 1e-3
# The trust radius starts by about doubling a positive parameter. It grows and shrinks by a factor.
FIRST_TRUST = 0.7
TRUST_FACTOR = 3.0
MOST_TRIALS = 5
# A step neglects a parameter that it moves by less than this share of its longest move.
NEGLECTED = 0.01
# The dampings among which the least that keeps a step within the trust radius is taken.
DAMPINGS = 80
LEAST_DAMPING = 1e-30
HUGE = 1e50  # its sixth power is still finite


class Landing(NamedTuple):
    """Where a descent ended."""

    point: Array
    misfit: float
    errors: Array  # a guess at each parameter's standard error, with the others held fixed
    is_idle: Array  # for each parameter, whether it is too weak there to steer by
    finished: bool


def misfit(samples: Evaluations, observed: Array, scale: Array | None = None) -> Array:
    """The root mean square of the gaps to the observed summaries, in standard deviations."""
    with np.errstate(all="ignore"):
        gaps = samples.mean - observed
        scaled = np.where(gaps == 0, 0, gaps / (samples.sd if scale is None else scale))
        return np.fmin(np.sqrt(np.square(scaled).sum(axis=1) / len(observed)), np.inf)


class Descent:
    """Each step weighs the summaries by their spread at its own starting point. Otherwise any θ
    that makes the simulations wild enough would look like a good fit.

    A bold descent may go further than Newton's step, and tries that step in θ's own units too.
    That crosses many scales quickly, but can leap over the nearest basin.

    One that seeks the twin of a `peak` takes no spread to be less than there. It may leave one
    parameter `held`.
    """

    def __init__(
        self,
        start: Evaluations,
        observed: Array,
        arena: Arena,
        is_bold: bool = False,
        peak: Evaluations | None = None,
        held: int | None = None,
    ) -> None:
        self.is_idle = np.zeros(len(start.point), dtype=bool)
        self._peak = peak
        self._moving = np.flatnonzero(np.arange(len(start.point)) != held)
        self._least_gain = LEAST_DESCENT_GAIN if held is None else LEAST_CORRECTION
        self._is_bold = is_bold
        self._here = start
        self._misfit = float(misfit(start, observed)[0])
        self._step_misfit = self._misfit  # by the spreads at the latest step's starting point
        self._observed = observed
        self._arena = arena
        self._map = Unconstrained(arena)
        self._differences = np.full(len(start.point), FIRST_DIFFERENCE)
        self._trust = FIRST_TRUST
        self._gain = 0.0  # the share of the misfit that the latest step took away
        self._is_flat = np.zeros(len(start.point), dtype=bool)

    def run(self, is_known: Callable[[Array], bool]) -> Search[Landing]:
        """It stops early on reaching a known peak."""
        try:
            yield from self._descend(is_known)
            if (yield from self._revived()):
                yield from self._descend(is_known)
        except BudgetSpent:
            return self._landing(finished=False)
        return self._landing(finished=True)

    def corrected(self, start: Evaluations) -> Search[Evaluations]:
        """A few steps from a new start, which keep the lengths of the differences."""
        self._restart(start)
        for _ in range(CORRECTIONS if len(self._moving) else 0):
            if not (yield from self._step()):
                break
        return self._here

    def _descend(self, is_known: Callable[[Array], bool]) -> Search[None]:
        for _ in range(MOST_DESCENT_STEPS):
            if self._misfit < PROMISING_MISFIT and is_known(self._here.point):
                break
            if self._misfit < MATCHED_MISFIT or not (yield from self._step()):
                break

    def _revived(self) -> Search[bool]:
        """Whether it had stalled with some parameters idle, and has put them back to the peak's."""
        has_stalled = self._misfit >= PROMISING_MISFIT
        if self._peak is None or not has_stalled or self.is_idle.all() or not self.is_idle.any():
            return False
        start = yield np.where(self.is_idle, self._peak.points, self._here.points)
        if start.has_mean[0]:
            self._restart(start)
        return bool(start.has_mean[0])

    def _restart(self, start: Evaluations) -> None:
        self._here = start
        self._misfit = float(misfit(start, self._observed)[0])
        self._trust = FIRST_TRUST
        self._gain = 0.0

    def _landing(self, finished: bool) -> Landing:
        point = self._here.point
        steps = np.array([[1], [-1]]) * self._differences / AIMED_SHIFT
        errors = np.abs(self._map.points(self._map.of(point) + steps) - point).max(axis=0)
        least = np.where(self._arena.domain.whole, 1, np.spacing(np.abs(point)) / SMOOTH_STEP)
        # Hard by a limit even the longest difference can be too short to have any effect.
        if_flat = FLAT_ERROR * np.minimum(self._arena.box.width, 1)
        least = np.maximum(least, np.where(self._is_flat, if_flat, 0))
        return Landing(point, self._misfit, np.maximum(errors, least), self.is_idle, finished)

    def _step(self) -> Search[bool]:
        """Whether it gained enough to go on."""
        gaps = self._observed - self._here.mean[0]
        spread = np.maximum(self._here.sd[0], (self._peak or self._here).sd[0])
        # A summary that does not vary here counts as one standard deviation off, if it is off.
        scale = np.where(spread > 0, spread, np.where(gaps, np.abs(gaps), 1))
        with np.errstate(over="ignore"):
            gaps = np.clip(gaps / scale, -HUGE, HUGE)
        slopes = yield from self._slopes(scale, float(np.linalg.norm(gaps)))
        full = _limited_step(slopes, gaps, np.inf)
        enough = (1 - self._least_gain) * np.linalg.norm(gaps)
        if np.linalg.norm(gaps - slopes @ full) >= enough:
            return False
        start = self._here.point
        before = self._step_misfit = float(misfit(self._here, self._observed, scale)[0])
        yield from self._move(slopes, gaps, scale, float(np.linalg.norm(full)))
        is_slow = self._step_misfit > before / TRUST_FACTOR
        if self._is_bold and is_slow and np.abs(full).max() > self._trust:
            yield from self._leap(start, full, scale)
        # From a scale that is far too small, steps gain little, but each more than the last.
        earlier, self._gain = self._gain, 1 - self._step_misfit / before
        return self._gain > min(LEAST_DESCENT_GAIN, earlier)

    def _move(self, slopes: Array, gaps: Array, scale: Array, full: float) -> Search[None]:
        """Lengthen the step while that helps, or else shorten it until it does."""
        origin = self._map.of(self._here.point)
        radius = min(self._trust, full)
        has_gained = has_failed = False
        for _ in range(MOST_TRIALS):
            step = _limited_step(slopes, gaps, radius) * max(1, radius / full)
            before = self._step_misfit
            if (yield from self._try(self._map.points(origin + step), scale)):
                has_gained = True
                after = self._step_misfit
                # Where the spread shrinks with the gap, a step gains and yet leaves it as far off.
                is_far = after > PROMISING_MISFIT or self._misfit > CLEAR_MISFIT
                is_slow = is_far and after > before / TRUST_FACTOR
                self._trust = radius if has_failed else TRUST_FACTOR * radius
                if has_failed or not ((is_slow and self._is_bold) or radius < full):
                    break
                longer = TRUST_FACTOR * radius
                radius = min(longer, full) if radius < full else longer
            elif has_gained:
                self._trust = radius / TRUST_FACTOR
                break
            else:
                has_failed = True
                radius /= TRUST_FACTOR

    def _leap(self, start: Array, step: Array, scale: Array) -> Search[None]:
        """The whole step in θ's own units, or else only in the parameters that the move neglected.

        One that it would take past a limit stays where it is.
        """
        box, here = self._arena.box, self._here.point
        target = self._map.straight(start, step)
        target = np.where((target > box.low) & (target < box.high), target, here)
        moves = np.abs(self._map.of(here) - self._map.of(start))
        is_neglected = moves < NEGLECTED * moves.max()
        if not (yield from self._try(target, scale)) and is_neglected.any():
            yield from self._try(np.where(is_neglected, target, here), scale)

    def _try(self, point: Array, scale: Array) -> Search[bool]:
        """Move there if that fits better."""
        trial = yield point[None]
        value = float(misfit(trial, self._observed, scale)[0])
        if not value < self._step_misfit:
            return False
        self._here, self._step_misfit = trial, value
        self._misfit = float(misfit(trial, self._observed)[0])
        return True

    def _slopes(self, scale: Array, distance: float) -> Search[Array]:
        """The change in each scaled mean for a unit of each coordinate."""
        origin = self._map.of(self._here.point)
        slopes = np.zeros((len(scale), len(origin)))
        aim = max(AIMED_SHIFT, np.sqrt(distance))  # from afar, longer steps beat the noise
        due = self._moving
        for _ in range(MOST_RESIZINGS):
            beside = yield self._beside(origin, due)
            moved = (self._map.of(beside.points) - origin)[np.arange(len(due)), due]
            with np.errstate(all="ignore"):
                change = np.clip((beside.mean - self._here.mean) / scale, -HUGE, HUGE)
                shift = np.nan_to_num(_size_of(change), nan=aim * FAILED_SHIFT)
                slopes[:, due] = np.nan_to_num(change / moved[:, None], posinf=0, neginf=0).T
                resized = self._differences[due] * np.fmin(aim / shift, FIRST_GROWTH)
            resized = np.clip(resized, np.spacing(FARTHEST_COORDINATE), LONGEST_DIFFERENCE)
            is_off = np.abs(np.log(resized / self._differences[due])) > np.log(SHIFT_SLACK)
            is_finest = self._arena.domain.whole[due] & (shift > aim)
            # A shift that is somewhat too large may be noise, which no shorter step would cure.
            is_resized = is_off | (resized > self._differences[due])
            self._differences[due[is_resized]] = resized[is_resized]
            self._is_flat[due] = shift < SMOOTH_STEP
            is_longest = self._differences[due] >= LONGEST_DIFFERENCE
            self.is_idle[due] = is_longest & (shift < IDLE_SHIFT * aim)
            due = due[is_off & ~is_finest]
            if not len(due):
                break
        return slopes

    def _beside(self, origin: Array, due: Array) -> Array:
        """A neighbour in each of these parameters: toward the middle, if the space allows."""
        point = self._here.point
        own = np.eye(len(origin), dtype=bool)[due]
        sides = []
        for way in np.outer([1, -1], np.where(origin > 0, -1, 1)):
            moved = self._map.points(origin + way * self._differences)
            moved = np.where(self._arena.domain.whole & (moved == point), point + way, moved)
            sides.append(np.where(own, moved, point))
        return self._arena.box.clip(np.where(self._arena.holds(sides[0])[:, None], *sides))


_EVEN_SHARES = np.linspace(0, 1, DAMPINGS)


def _size_of(changes: Array) -> Array:
    """Between the length of each row, which adds up its noise, and its root mean square."""
    return np.linalg.norm(changes, axis=1) / changes.shape[1] ** (1 / 4)


def _limited_step(slopes: Array, gaps: Array, radius: float) -> Array:
    """The step of at most this length that best closes the gaps, if they are linear in it."""
    left, singular, right = np.linalg.svd(slopes, full_matrices=False)
    if not singular[0] > 1 / HUGE:  # a step on so slight a slope would overflow
        return np.zeros(slopes.shape[1])
    relative = singular / singular[0]
    pull = relative * (left.T @ gaps) / singular[0]
    greatest = max(np.linalg.norm(pull) / radius, LEAST_DAMPING)
    dampings = LEAST_DAMPING ** (1 - _EVEN_SHARES) * greatest**_EVEN_SHARES
    steps = pull / (np.square(relative) + dampings[:, None])
    lengths = np.linalg.norm(steps, axis=1)
    # The last that is too long, cut down to the radius.
    chosen = max(np.count_nonzero(lengths > radius) - 1, 0)
    return right.T @ steps[chosen] * (radius / lengths[chosen] if lengths[chosen] > radius else 1)
