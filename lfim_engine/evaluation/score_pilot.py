"""The pilot simulations of the score ranking, which say how the mean summaries move with θ."""

from contextlib import suppress

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import NotEvaluated, SimulatorError
from lfim_engine.model.model import Model
from lfim_engine.model.sampler import Sampler
from lfim_engine.model.streams import Stream
from lfim_engine.ranking.score import Score

# Every number here enters δ, and so is fixed by the release.
# The differences take this share of M in all, but at least so many pairs for each parameter.
PILOT_SHARE = 1.0
FEWEST_PAIRS = 4
# A step starts at this share of the parameter's size. It is tried on a small sample, and resized
# to move the summary that moves most by the aimed number of standard deviations.
FIRST_STEP = 0.2
TRIAL_SIZE = 8
TRIALS = 4
AIMED_SHIFT = 2.0
LARGEST_RESIZING = 100
# Where the two sides of a step do not share their noise, it aims at this many times the noise of
# the whole estimate, up to a point. Otherwise that noise would pass for a direction, and leave
# stray values of θ with a high δ far from the data.
OVER_NOISE = 8
LARGEST_AIM = 8.0
# The aim grows smoothly between these ratios of the changes' spread to the summaries' own, which
# is √2 for independent draws. A jump in the step would show as an island in the contour.
IN_AND_OUT_OF_STEP = (1.0, 1.3)
# A trial is trusted if its shift is this many standard errors, and is within a factor of the aim.
CLEAR = 5
NEAR_THE_AIM = 10
# One whose shift is lost in its noise is lengthened at least this much.
LEAST_GROWTH = 3
_TINY = 1e-300


class ScorePilot:
    """Central differences with common random numbers, on a stream for each parameter.

    The guarantee rests on these depending on θ and their own streams alone. So steps are found
    afresh at each θ, and never borrowed from the search, which has seen the observed summaries.
    """

    def __init__(self, model: Model, n_sims: int, seed: int, *replicate: int) -> None:
        self._domain = model.traits.domain
        self._summaries = len(model.summaries)
        count = len(model.parameters)
        pairs = max(round(PILOT_SHARE * n_sims / (2 * count)), FEWEST_PAIRS)
        noise = np.sqrt(2 * self._summaries / pairs)
        self._rough_aim = float(np.clip(OVER_NOISE * noise, AIMED_SHIFT, LARGEST_AIM))
        self._trial = Sampler(model, TRIAL_SIZE, seed, Stream.SCORE, count, *replicate)
        self._samplers = [
            Sampler(model, pairs, seed, Stream.SCORE, j, *replicate) for j in range(count)
        ]
        self.usual_cost = TRIAL_SIZE + count * (2 * pairs + TRIAL_SIZE)
        self.greatest_cost = TRIAL_SIZE + count * (2 * pairs + TRIALS * TRIAL_SIZE)

    def release(self) -> None:
        for sampler in (self._trial, *self._samplers):
            sampler.release()

    def score(self, point: Array, gradient: Array | None) -> Score:
        """`gradient` is that of the focused feature."""
        here = self._rows(self._trial, point)
        changes = np.zeros((self._summaries, len(point)))
        lengths = np.zeros(len(point))
        deviations = [np.empty((0, self._summaries))]
        for j, sampler in enumerate(self._samplers):
            step = self._sized_step(point, j, here)
            low, high = (self._beside(point, j, way * step) for way in (-1, 1))
            before, after = _finite_pairs(self._rows(sampler, low), self._rows(sampler, high))
            if len(before):
                changes[:, j] = (after - before).mean(axis=0)
                lengths[j] = high[j] - low[j]
                deviations += [rows - rows.mean(axis=0) for rows in (before, after)]
        focus = None if gradient is None else gradient * lengths
        return Score(changes, np.vstack(deviations).T, focus)

    def _sized_step(self, point: Array, j: int, here: Array) -> float:
        below = point[j] - self._domain.limits.low[j]
        above = self._domain.limits.high[j] - point[j]
        room = max(below, above) / 2
        # Beside zero or a limit, the distance to it says nothing of the scale.
        size = max(min(abs(point[j]), below, above), min(1.0, room) / LARGEST_RESIZING)
        step = FIRST_STEP * size
        for _ in range(TRIALS):
            # A parameter's effect often levels off far from zero, so the other way is tried first.
            inward = -np.copysign(step, point[j])
            beside = self._beside(point, j, inward)
            if abs(beside[j] - point[j]) < step / 2:
                ends = (beside, self._beside(point, j, -inward))
                beside = max(ends, key=lambda end: abs(end[j] - point[j]))
            length = abs(beside[j] - point[j])
            pairs = _finite_pairs(here, self._rows(self._trial, beside))
            shift, is_clear, roughness = _shift(*pairs)
            aim = np.interp(roughness, IN_AND_OUT_OF_STEP, (AIMED_SHIFT, self._rough_aim))
            resizing = np.clip(aim / max(shift, _TINY), 1 / LARGEST_RESIZING, LARGEST_RESIZING)
            if is_clear and 1 / NEAR_THE_AIM < resizing < NEAR_THE_AIM:
                return float(length * resizing)
            if (resizing > 1 or not is_clear) and length < step / 2:  # there is no more room
                break
            step = max(length, _TINY) * (resizing if is_clear else max(resizing, LEAST_GROWTH))
        return step

    def _beside(self, point: Array, j: int, step: float) -> Array:
        """A step in one parameter, cut short to keep well within the space."""
        limits = self._domain.limits
        gaps = limits.ends[:, j] - point[j]
        is_whole = self._domain.whole[j]
        step = float(np.clip(step, *(gaps if is_whole else gaps / 2)))
        for share in (1, 1 / 4, 1 / 16):
            moved = point.copy()
            length = share * abs(step)
            moved[j] += np.sign(step) * (max(round(length), 1) if is_whole else length)
            if self._domain.holds(moved[None])[0]:
                return self._domain.off_the_limits(moved, 0)
        return point

    def _rows(self, sampler: Sampler, point: Array) -> Array:
        """A simulator that fails beside θ says nothing of θ itself."""
        with suppress(NotEvaluated, SimulatorError):
            return sampler.at(point).astype(float, copy=False)
        return np.full((sampler.size, self._summaries), np.nan)


def _finite_pairs(before: Array, after: Array) -> tuple[Array, Array]:
    with np.errstate(all="ignore"):
        kept = np.isfinite(after - before).all(axis=1)
    return before[kept], after[kept]


def _shift(before: Array, after: Array) -> tuple[float, bool, float]:
    """The largest shift of a summary in standard deviations, whether any is clear of noise, and
    how much a typical summary's change varies, as a ratio to the summary itself.
    """
    if len(before) < 2:  # a step on which the simulator fails was far too long
        return np.inf, True, 0
    unit = np.abs([before, after]).max(axis=(0, 1)) + _TINY  # or squares could overflow
    before, after = before / unit, after / unit
    changes = after - before
    moved = np.abs(changes.mean(axis=0))
    noise = changes.std(axis=0)
    spread = (before.std(axis=0) + after.std(axis=0)) / 2
    with np.errstate(all="ignore"):
        shifts = np.nan_to_num(moved / spread, nan=0)
    is_clear = moved * np.sqrt(len(changes)) > CLEAR * noise
    varying = spread > 0
    roughness = np.median(noise[varying] / spread[varying]) if varying.any() else 0
    largest = shifts[is_clear].max() if is_clear.any() else shifts.max()
    return float(largest), bool(is_clear.any()), float(roughness)
