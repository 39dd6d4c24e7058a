"""The direction of a focused ranking, from pilot simulations at θ."""

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import NotEvaluated, SimulatorError
from lfim_engine.inference.model import Model, Transformed, simulator_of, space_of
from lfim_engine.inference.sampler import Sampler, Stream
from lfim_engine.ranking.focus import Focus

FEWEST_SIMULATIONS = 200


class Pilot:
    """Weights on the summaries that estimate one parameter once the others are allowed for.

    The guarantee rests on these depending on θ and the pilot's own stream alone. In particular the finite-difference
    steps are found afresh at each θ, never borrowed from the search, which has seen the observed summaries.
    """

    def __init__(self, model: Model, focus: str, n_sims: int, seed: int, *replicate: int) -> None:
        self.sampler = Sampler(model, max(n_sims, FEWEST_SIMULATIONS), seed, Stream.PILOT, *replicate)
        self._focus, self._space = list(model.parameters).index(focus), space_of(model)
        # A rough simulator needs a step that lifts the change in the mean clear of its noise.
        self._least_shift = 0.0 if isinstance(simulator_of(model), Transformed) else 0.5

    def focus(self, point: Array) -> Focus | None:
        """The focused row of (JᵀΣ⁻¹J)⁻¹JᵀΣ⁻¹, up to scale.

        None, the plain ranking, where there is no such direction.
        """
        rows = self._finite_rows(point)
        if len(rows) < 2:
            return None
        with np.errstate(all="ignore"):
            mean, sd = rows.mean(axis=0), rows.std(axis=0)
            sd[sd <= 1e-14 * np.abs(mean)] = np.inf
            standard = (rows - mean) / sd
            slopes = np.column_stack([self._slope(point, j, mean, sd) for j in range(len(point))])
        if not (np.isfinite(slopes).all() and np.isfinite(standard).all()):
            return None
        variances, axes = np.linalg.eigh(standard.T @ standard / len(rows))
        whitening = (axes[:, variances > 1e-10] / np.sqrt(variances[variances > 1e-10])).T
        slopes = whitening @ slopes
        own, others = slopes[:, self._focus], np.delete(slopes, self._focus, axis=1)
        unexplained = own - others @ np.linalg.lstsq(others, own)[0] if others.size else own
        if np.linalg.norm(unexplained) <= 1e-8 * np.linalg.norm(own):
            return None
        return Focus(unexplained @ whitening / sd, len(point) > 1)

    def _slope(self, point: Array, j: int, mean: Array, sd: Array) -> Array:
        """The direction in which the standardised mean moves with parameter j."""
        below, above = point[j] - self._space.low[j], self._space.high[j] - point[j]
        step = 0.01 * (min(abs(point[j]), below, above) or min(1.0, below, above))
        change = np.zeros_like(mean)
        for _ in range(8):
            moved = point.copy()
            moved[j] += min(step, above / 2) if above >= below else -min(step, below / 2)
            try:
                rows = self._finite_rows(moved)
            except (NotEvaluated, SimulatorError):
                rows = np.empty(0)
            if len(rows):
                change = (rows.mean(axis=0) - mean) / sd
            shift = float(np.linalg.norm(change)) if len(rows) else 1e3
            if max(self._least_shift, 1e-6) < shift < 3:
                break
            step *= min(1.2 / max(shift, 1e-300), 1e3)
        return change / max(float(np.linalg.norm(change)), 1e-300)

    def _finite_rows(self, point: Array) -> Array:
        rows = self.sampler.at(point).astype(float, copy=False)
        return rows if np.isfinite(rows).all() else rows[np.isfinite(rows).all(axis=1)]
