"""Pilot simulations, which say how the mean summaries move with θ."""

import math
from collections.abc import Callable, Collection, Generator, Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.compiled import kernel
from lfim_engine.ranking.interface import Context, Pilot, PilotCost

# The differences take this share of M in all, but at least so many pairs for each parameter.
PILOT_SHARE = 1.0
FEWEST_PAIRS = 4
# Where they prove too noisy for a focus, as with counts, they take this many times more.
MORE_PAIRS = 6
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
# Past this shift, that ratio is measured again on a shorter step.
LONG_SHIFT = 4.0
# A trial is trusted if its shift is this many standard errors, and is within a factor of the aim.
CLEAR = 5
NEAR_THE_AIM = 10
# One whose shift is lost in its noise is lengthened at least this much.
LEAST_GROWTH = 3
# A change in a mean counts from the first of these many standard errors, and fully from the second.
DOUBTFUL_AND_CLEAR = (2.0, 4.0)
_TINY = 1e-300

Shift = tuple[float, bool, float]


@dataclass(frozen=True, eq=False)
class Slopes:
    """Samples from both ends of a step in each parameter: the low ends, and then the high ones."""

    steps: Array
    samples: Array  # (summaries, data sets)
    groups: Array  # (data sets, ends): the matrix that averages each end's data sets

    @classmethod
    def of(cls, steps: Array, pairs: Collection[tuple[Array, Array]]) -> "Slopes":
        """From the rows at both ends of each step. One without any counts as no step."""
        samples = [pair[end] for end in (0, 1) for pair in pairs]
        sizes = np.array([len(rows) for rows in samples])
        groups = np.repeat(np.diag(1 / np.maximum(sizes, 1)), sizes, axis=0)
        return cls(np.where(sizes[: len(steps)], steps, 0), np.vstack(samples).T, groups)

    @cached_property
    def _means(self) -> Array:
        origin = self.samples[:, :1].sum(axis=1, keepdims=True)  # so that a constant stays one
        return origin + (self.samples - origin) @ self.groups

    @cached_property
    def changes(self) -> Array:
        """(summaries, parameters): in the mean, over each step."""
        count = len(self.steps)
        return self._means[:, count:] - self._means[:, :count]

    @cached_property
    def deviations(self) -> Array:
        """Of each data set, from the mean at its own end."""
        return self.samples - self._means[:, self.groups.argmax(axis=1)]

    @cached_property
    def paired(self) -> tuple[Array, Array]:
        """How each pair's change departs from its step's, and the matrix that averages by step."""
        before, after = _halves(self.deviations)
        return after - before, self.groups[: before.shape[1], : len(self.steps)]

    @cached_property
    def standard_errors(self) -> Array:
        """Of the changes."""
        noise, groups = self.paired
        return root_mean_squares(noise, np.square(groups))

    @cached_property
    def credibility(self) -> Array:
        """From 0 for a change that may be the pairs' noise, to 1 for one that is clear of it."""
        with np.errstate(all="ignore"):
            in_errors = np.abs(self.changes) / self.standard_errors
        return np.interp(np.fmax(in_errors, 0), DOUBTFUL_AND_CLEAR, (0, 1))

    @cached_property
    def moments(self) -> tuple[tuple[Array, Array], tuple[Array, Array]]:
        """The means and the standard deviations, each at the low ends and at the high ones."""
        sds = root_mean_squares(self.deviations, self.groups)
        return _halves(self._means), _halves(sds)


def _halves(columns: Array) -> tuple[Array, Array]:
    middle = columns.shape[1] // 2
    return columns[:, :middle], columns[:, middle:]


def finite_or_zero(values: Array) -> Array:
    return np.where(np.isfinite(values), values, 0)


def root_mean_squares(rows: Array, groups: Array) -> Array:
    unit = np.abs(rows).max(axis=1, keepdims=True, initial=_TINY)  # or squares could overflow
    return unit * np.sqrt(np.square(rows / unit) @ groups)


class Pilots:
    """Central differences with common random numbers, on a stream for each parameter.

    The guarantee rests on these depending on θ and their own streams alone. So steps are found
    afresh at each θ, and never borrowed from the search, which has seen the observed summaries.
    """

    def __init__(self, context: Context) -> None:
        assert context.simulate is not None
        self._simulate = context.simulate
        self._summaries = context.summaries
        self._domain = context.domain
        self._limits = context.domain.limits.ends.T.tolist()
        count = context.parameters
        self._pairs = max(round(PILOT_SHARE * context.n_sims / (2 * count)), FEWEST_PAIRS)
        noise = np.sqrt(2 * context.summaries / self._pairs)
        self._rough_aim = min(max(OVER_NOISE * noise, AIMED_SHIFT), LARGEST_AIM)
        self.cost = PilotCost(
            usual=TRIAL_SIZE + count * (2 * self._pairs + TRIAL_SIZE),
            greatest=TRIAL_SIZE + count * (2 * self._pairs + TRIALS * TRIAL_SIZE),
        )
        self.cost_of_more = count * 2 * MORE_PAIRS * self._pairs

    def slopes(self, point: Array, too_noisy: Callable[[Slopes], Array] | None = None) -> Slopes:
        """Each step that proves too noisy gets several times as many pairs in place of its own."""
        steps = enumerate(self._sized_steps(point))
        ends = [[self._beside(point, j, way * step) for way in (-1, 1)] for j, step in steps]
        lengths = np.array([high[j] - low[j] for j, (low, high) in enumerate(ends)])
        pairs = self._paired(dict(enumerate(ends)), self._pairs)
        slopes = Slopes.of(lengths, pairs.values())
        if too_noisy and (noisy := np.flatnonzero(too_noisy(slopes)).tolist()):
            pairs |= self._paired({j: ends[j] for j in noisy}, MORE_PAIRS * self._pairs)
            return Slopes.of(lengths, pairs.values())
        return slopes

    def _paired(self, ends: dict[int, list[Array]], size: int) -> dict[int, tuple[Array, Array]]:
        rows = self._rows([Pilot(end, size, j) for j, both in ends.items() for end in both])
        return dict(zip(ends, map(_finite_pairs, rows[::2], rows[1::2]), strict=True))

    def _sized_steps(self, point: Array) -> list[float]:
        """All parameters take their trials together, which saves calls of the simulator."""
        sizings = [self._sized_step(point, j) for j in range(len(point))]
        wanted = dict(enumerate(map(next, sizings)))
        steps = [0.0] * len(point)
        here, *trials = self._trials([point, *wanted.values()])
        while True:
            for j, trial in zip(list(wanted), trials, strict=True):
                try:
                    wanted[j] = sizings[j].send(_shift(*_finite_pairs(here, trial)))
                except StopIteration as sized:
                    steps[j] = sized.value
                    del wanted[j]
            if not wanted:
                return steps
            trials = self._trials(wanted.values())

    def _sized_step(self, point: Array, j: int) -> Generator[Array, Shift, float]:
        """It yields each θ to try, and is sent how far the summaries have shifted there."""
        value = float(point[j])
        low, high = self._limits[j]
        room = max(value - low, high - value) / 2
        # Beside zero or a limit, the distance to it says nothing of the scale.
        size = max(min(abs(value), value - low, high - value), min(1.0, room) / LARGEST_RESIZING)
        step = FIRST_STEP * size
        trials = iter(range(TRIALS))
        for _ in trials:
            # A parameter's effect often levels off far from zero, so the other way is tried first.
            inward = -math.copysign(step, value)
            beside = self._beside(point, j, inward)
            if abs(beside[j] - value) < step / 2:
                ends = (beside, self._beside(point, j, -inward))
                beside = max(ends, key=lambda end: abs(end[j] - value))
            length = abs(float(beside[j]) - value)
            shift, is_clear, roughness = yield beside
            # Over a long step, even summaries that share their noise drift apart.
            is_long = is_clear and LONG_SHIFT < shift < NEAR_THE_AIM * self._rough_aim
            if is_long and roughness > IN_AND_OUT_OF_STEP[0] and next(trials, None) is not None:
                nearer = self._beside(point, j, (beside[j] - value) * AIMED_SHIFT / shift)
                roughness = (yield nearer)[2]
            aim = float(np.interp(roughness, IN_AND_OUT_OF_STEP, (AIMED_SHIFT, self._rough_aim)))
            resizing = min(max(aim / max(shift, _TINY), 1 / LARGEST_RESIZING), LARGEST_RESIZING)
            if is_clear and 1 / NEAR_THE_AIM < resizing < NEAR_THE_AIM:
                return length * resizing
            if (resizing > 1 or not is_clear) and length < step / 2:  # there is no more room
                break
            step = max(length, _TINY) * (resizing if is_clear else max(resizing, LEAST_GROWTH))
        return step

    def _beside(self, point: Array, j: int, step: float) -> Array:
        """A step in one parameter, cut short to keep well within the space."""
        domain, is_whole = self._domain, self._domain.whole[j]
        low, high = self._limits[j]
        share_of_gap = 1 if is_whole else 1 / 2
        step = min(max(step, share_of_gap * (low - point[j])), share_of_gap * (high - point[j]))
        for share in (1, 1 / 4, 1 / 16):
            moved = point.copy()
            length = share * abs(step)
            moved[j] += np.sign(step) * (max(round(length), 1) if is_whole else length)
            if j not in domain.constrained and low < moved[j] < high:  # which is far quicker
                return moved
            if domain.holds(moved[None])[0]:
                return domain.off_the_limits(moved, 0)
        return point

    def _trials(self, points: Iterable[Array]) -> list[Array]:
        """Steps are sized by the fitted summaries, whatever else is simulated after them."""
        trials = self._simulate([Pilot(point, TRIAL_SIZE, len(point)) for point in points])
        return [np.ascontiguousarray(rows[:, : self._summaries], float) for rows in trials]

    def _rows(self, wanted: list[Pilot]) -> list[Array]:
        return [rows.astype(float, order="C", copy=False) for rows in self._simulate(wanted)]


@kernel
def _finite_pairs(before: Array, after: Array) -> tuple[Array, Array]:
    kept = np.ones(len(before), dtype=np.bool_)
    for i in range(len(before)):
        for j in range(before.shape[1]):
            kept[i] &= math.isfinite(after[i, j] - before[i, j])
    return before[kept], after[kept]


@kernel
def _shift(before: Array, after: Array) -> Shift:
    """The largest shift of a summary in standard deviations, whether any is clear of noise, and
    how much a typical summary's change varies, as a ratio to the summary itself.
    """
    if len(before) < 2:  # a step on which the simulator fails was far too long
        return np.inf, True, 0.0
    largest, largest_clear = 0.0, -1.0
    ratios = np.empty(before.shape[1])
    first, second, change = np.empty((3, len(before)))
    varying = 0
    for j in range(before.shape[1]):
        unit = _TINY  # squares of the values themselves could overflow
        for i in range(len(before)):
            unit = max(unit, abs(before[i, j]), abs(after[i, j]))
        for i in range(len(before)):
            first[i], second[i] = before[i, j] / unit, after[i, j] / unit
            change[i] = second[i] - first[i]
        moved, noise = abs(change.mean()), change.std()
        spread = (first.std() + second.std()) / 2
        shift = np.inf if moved > 0 else 0.0
        if spread > 0:
            shift = moved / spread
            ratios[varying] = noise / spread
            varying += 1
        largest = max(largest, shift)
        if moved * math.sqrt(len(first)) > CLEAR * noise:
            largest_clear = max(largest_clear, shift)
    roughness = float(np.median(ratios[:varying])) if varying else 0.0
    return (largest_clear, True, roughness) if largest_clear >= 0 else (largest, False, roughness)
