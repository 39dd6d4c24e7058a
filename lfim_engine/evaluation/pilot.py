"""The direction of a focused ranking, from pilot simulations at θ. docs/focus.md derives it."""

from contextlib import suppress

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import NotEvaluated, SimulatorError
from lfim_engine.language.features import Feature
from lfim_engine.model.model import Model
from lfim_engine.model.sampler import Sampler
from lfim_engine.model.simulators import FromDraws
from lfim_engine.model.streams import Stream
from lfim_engine.ranking.focus import Focus

# Every number here enters a focused δ, and so is fixed by the release.
FEWEST_SIMULATIONS = 200
# Below these, a summary's spread (beside its mean), a variance of the standardised summaries, and
# the part of a slope that the other parameters leave unexplained are taken for rounding error.
LEAST_SPREAD = 1e-14
LEAST_VARIANCE = 1e-10
LEAST_UNEXPLAINED = 1e-8
# A finite-difference step starts at this share of the parameter's size, and is resized until it
# shifts the mean summary by a usable number of standard deviations.
FIRST_STEP = 0.01
RESIZINGS = 8
LARGEST_RESIZING = 1e3
AIMED_SHIFT = 1.2
LARGEST_SHIFT = 3
# A rough simulator needs a shift that stands clear of its noise; fixed draws need next to none.
LEAST_ROUGH_SHIFT = 0.5
LEAST_SMOOTH_SHIFT = 1e-6
_TINY = 1e-300


class Pilot:
    """Weights on the summaries that estimate one feature once the rest of θ is allowed for.

    The guarantee rests on these depending on θ and the pilot's own stream alone. In particular the
    finite-difference steps are found afresh at each θ, never borrowed from the search, which has
    seen the observed summaries.
    """

    def __init__(
        self, model: Model, focus: Feature, n_sims: int, seed: int, *replicate: int
    ) -> None:
        size = max(n_sims, FEWEST_SIMULATIONS)
        self.sampler = Sampler(model, size, seed, Stream.PILOT, *replicate)
        self._focus = focus
        self._domain = model.traits.domain
        is_smooth = isinstance(model.traits.simulator, FromDraws)
        self._least_shift = LEAST_SMOOTH_SHIFT if is_smooth else LEAST_ROUGH_SHIFT

    @property
    def usual_cost(self) -> int:
        """The data sets for one θ, if no step needs resizing."""
        return self.sampler.size * (1 + len(self._domain.names))

    @property
    def greatest_cost(self) -> int:
        return self.sampler.size * (1 + RESIZINGS * len(self._domain.names))

    def release(self) -> None:
        self.sampler.release()

    def focus(self, point: Array) -> Focus | None:
        """The focused row of (JᵀΣ⁻¹J)⁻¹JᵀΣ⁻¹, up to scale; None where there is none."""
        rows = self._finite_rows(point)
        if len(rows) < 2:
            return None
        with np.errstate(all="ignore"):
            mean = rows.mean(axis=0)
            sd = rows.std(axis=0)
            sd[sd <= LEAST_SPREAD * np.abs(mean)] = np.inf
            standard = (rows - mean) / sd
            found = [self._slope(point, j, mean, sd) for j in range(len(point))]
            slopes = np.column_stack([direction for direction, _ in found])
            basis = self._basis(point, np.array([length for _, length in found]))
        if not all(np.isfinite(each).all() for each in (slopes, standard, basis)):
            return None

        variances, axes = np.linalg.eigh(standard.T @ standard / len(rows))
        varying = variances > LEAST_VARIANCE
        whitening = (axes[:, varying] / np.sqrt(variances[varying])).T
        slopes = whitening @ slopes @ basis
        own, others = slopes[:, 0], slopes[:, 1:]
        unexplained = own - others @ np.linalg.lstsq(others, own)[0] if others.size else own
        if np.linalg.norm(unexplained) <= LEAST_UNEXPLAINED * np.linalg.norm(own):
            return None
        return Focus(unexplained @ whitening / sd, has_nuisance=len(point) > 1)

    def _basis(self, point: Array, lengths: Array) -> Array:
        """A move that changes the feature, and then those that do not, in units of `lengths`."""
        size = len(point)
        if (j := self._focus.index) is not None:
            return np.eye(size)[:, [j, *(i for i in range(size) if i != j)]]
        gradient = self._focus.with_gradient(point[None])[1][0] * lengths
        gradient /= np.abs(gradient).max()
        return np.linalg.svd(gradient[None]).Vh.T if np.isfinite(gradient).all() else gradient

    def _slope(self, point: Array, j: int, mean: Array, sd: Array) -> tuple[Array, float]:
        """The direction in which the standardised mean moves with parameter j, and the change in
        that parameter which moves it by one.
        """
        below = point[j] - self._domain.limits.low[j]
        above = self._domain.limits.high[j] - point[j]
        step = FIRST_STEP * (min(abs(point[j]), below, above) or min(1.0, below, above))
        change, length = np.zeros_like(mean), step
        for _ in range(RESIZINGS):
            signed = min(step, above / 2) if above >= below else -min(step, below / 2)
            rows, taken = self._rows_beside(point, j, signed)
            shift = LARGEST_RESIZING  # a step on which the simulator fails was far too long
            if len(rows):
                change, length = (rows.mean(axis=0) - mean) / sd, taken
                shift = float(np.linalg.norm(change))
            if self._least_shift < shift < LARGEST_SHIFT:
                break
            step *= min(AIMED_SHIFT / max(shift, _TINY), LARGEST_RESIZING)
        size = float(np.linalg.norm(change))
        return change / max(size, _TINY), length / max(size, LEAST_SMOOTH_SHIFT)

    def _rows_beside(self, point: Array, j: int, step: float) -> tuple[Array, float]:
        """One step away in parameter j, or the other way if a constraint forbids that; and the
        step that was taken.
        """
        if self._domain.whole[j]:
            step = np.copysign(max(1, round(abs(step))), step)
        for way in (1, -1):
            moved = point.copy()
            moved[j] += way * step
            if self._domain.holds(moved[None])[0]:
                with suppress(NotEvaluated, SimulatorError):
                    return self._finite_rows(self._domain.off_the_limits(moved, 0)), way * step
                break
        return np.empty(0), step

    def _finite_rows(self, point: Array) -> Array:
        rows = self.sampler.at(point).astype(float, copy=False)
        finite = np.isfinite(rows).all(axis=1)
        return rows if finite.all() else rows[finite]
