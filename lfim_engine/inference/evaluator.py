"""δ at one parameter value."""

import numpy as np

from lfim_engine import limits
from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, NotEvaluated, SimulatorError, one_of, whole_number
from lfim_engine.inference import cloud
from lfim_engine.inference.model import Model, space_of, traits_of
from lfim_engine.inference.pilot import Pilot
from lfim_engine.inference.sampler import Sampler, Stream
from lfim_engine.ranking.focus import Focus, shrink_sides, unit_direction
from lfim_engine.ranking.rank import Depth, check_depth, pooled, rank_pool
from lfim_engine.ranking.whitening import whiten

# The window need not grow where δ is no higher than this, or than FAINT where simulating is costly.
NEGLIGIBLE = 0.004
FAINT = 0.025
# Nor where it is faint and only this many points rank as low: heavy tails leave a stray simulation at every θ.
STRAYS = 2


class Evaluator:
    """A pure function from θ to a row of a `Cloud`. It is what workers receive."""

    def __init__(
        self, model: Model, observed: Array, n_sims: int, depth: Depth, seed: int, focus: str | None, *replicate: int
    ) -> None:
        self.model, self.observed, self.depth = model, observed, depth
        self.sampler = Sampler(model, n_sims, seed, Stream.RANKED, *replicate)
        self.pilot = None
        if focus is not None and len(model.summaries) > 1:
            self.pilot = Pilot(model, focus, n_sims, seed, *replicate)

    def __call__(self, point: Array) -> Array:
        """The row at θ. An error is recorded in it, because only the search knows whether θ was a mere probe."""
        try:
            return self.row(point)
        except SimulatorError:
            row = cloud.blank_row(len(self.observed))
            row[cloud.FAILED] = cloud.RAISED
            return row

    def row(self, point: Array) -> Array:
        try:
            simulated = self.sampler.at(point)
            focus = self.pilot.focus(point) if self.pilot else None
        except NotEvaluated:
            return cloud.blank_row(len(self.observed))
        costly = traits_of(self.model).costly
        negligible = FAINT if costly and costly(point) else NEGLIGIBLE
        return ranked_row(simulated, self.observed, self.depth, focus, negligible)

    def release(self) -> None:
        self.sampler.release()
        if self.pilot:
            self.pilot.sampler.release()


def ranked_row(
    simulated: Array, observed: Array, depth: Depth, focus: Focus | None = None, negligible: float = NEGLIGIBLE
) -> Array:
    row, pool = cloud.blank_row(len(observed)), pooled(simulated, observed)
    kept = pool.shape[1] - 1
    row[cloud.FAILED] = len(simulated) - kept
    if kept < len(simulated) and kept <= len(observed):  # so few rows tie with any observation, however far off
        return row
    delta, outermost = rank_pool(pool, depth, focus)
    stray = delta <= min(FAINT, (STRAYS + 0.5) / (kept + 1))
    row[cloud.DELTA], row[cloud.DEAD] = delta, outermost or stray or delta <= negligible
    row[cloud.UNFOCUSED] = row[cloud.DELTA] if focus is None else rank_pool(pool, depth).delta
    whitened = whiten(pool, kept)
    residual = whitened.coordinates[:, -1:]
    if focus is not None:
        direction = unit_direction(whitened, focus.weights @ pool[:, :-1])
        residual = shrink_sides(residual, direction, int(whitened.spanning.sum()), focus.has_nuisance)
    row[cloud.HEAD :] = np.concatenate([residual[:, 0], whitened.mean, whitened.sd])
    return row


def checked_options(model: Model, n_sims: int, depth: Depth, seed: int, focus: str | None) -> tuple[int, int]:
    """Check what `infer` and `calibrate` share, and return `n_sims` and `seed` as plain integers."""
    space_of(model)
    check_depth(depth)
    if focus is not None:
        one_of("focus", focus, model.parameters)
        if depth != "mahalanobis":
            raise InputError("A focused ranking is a form of Mahalanobis depth: use that depth, or no focus.")
    return whole_number("n_sims", n_sims, 1, limits.SIMULATIONS), whole_number("seed", seed, 0, limits.SEED)
