"""δ at one parameter value."""

import numpy as np

from lfim_engine import limits
from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, NotEvaluated, SimulatorError, one_of, whole_number
from lfim_engine.ranking.focus import Focus, shrink_sides, unit_direction
from lfim_engine.ranking.rank import Depth, check_depth, pooled, rank_pool
from lfim_engine.ranking.whitening import whiten
from lfim_engine.simulation.evaluations import (
    AT_FLOOR,
    DELTA,
    FAILED,
    HEAD,
    RAISED,
    UNFOCUSED,
    blank_row,
)
from lfim_engine.simulation.model import Model, check_model, is_slow_at
from lfim_engine.simulation.pilot import Pilot
from lfim_engine.simulation.sampler import Sampler
from lfim_engine.simulation.streams import Stream

# δ counts as at its floor when it is no higher than this, or than LOW_TAIL where simulating is
# slow.
NEGLIGIBLE = 0.004
LOW_TAIL = 0.025
# It also does when it is below LOW_TAIL and only this many points rank as low, because heavy tails
# leave a stray simulation at every θ.
STRAYS = 2


class Evaluator:
    """A pure function from θ to a row of `Evaluations`. It is what workers receive.

    `replicate` gives a data set of a study simulations of its own.
    """

    def __init__(
        self,
        model: Model,
        observed: Array,
        n_sims: int,
        depth: Depth,
        seed: int,
        focus: str | None,
        *replicate: int,
    ) -> None:
        self.model = model
        self.observed = observed
        self.depth = depth
        self.sampler = Sampler(model, n_sims, seed, Stream.RANKED, *replicate)
        self.pilot = None
        if focus is not None and len(model.summaries) > 1:
            self.pilot = Pilot(model, focus, n_sims, seed, *replicate)

    def __call__(self, point: Array) -> Array:
        """The row at θ. It records an error, since only the search knows if θ was a mere probe."""
        try:
            return self.row(point)
        except SimulatorError:
            row = blank_row(len(self.observed))
            row[FAILED] = RAISED
            return row

    def row(self, point: Array) -> Array:
        try:
            simulated = self.sampler.at(point)
            focus = self.focus_at(point)
        except NotEvaluated:
            return blank_row(len(self.observed))
        negligible = LOW_TAIL if is_slow_at(self.model, point) else NEGLIGIBLE
        return ranked_row(simulated, self.observed, self.depth, focus, negligible)

    def focus_at(self, point: Array) -> Focus | None:
        return self.pilot.focus(point) if self.pilot else None

    def release(self) -> None:
        self.sampler.release()
        if self.pilot:
            self.pilot.sampler.release()


def ranked_row(
    simulated: Array,
    observed: Array,
    depth: Depth,
    focus: Focus | None = None,
    negligible: float = NEGLIGIBLE,
) -> Array:
    """The row of `Evaluations` for the simulations made at one θ."""
    pool = pooled(simulated, observed)
    kept = pool.shape[1] - 1
    row = blank_row(len(observed))
    row[FAILED] = len(simulated) - kept
    if row[FAILED] and kept <= len(observed):  # so few rows tie with any observation
        return row

    delta, outermost = rank_pool(pool, depth, focus)
    among_strays = delta <= min(LOW_TAIL, (STRAYS + 0.5) / (kept + 1))
    row[DELTA] = delta
    row[AT_FLOOR] = outermost or among_strays or delta <= negligible
    row[UNFOCUSED] = delta if focus is None else rank_pool(pool, depth).delta

    whitened = whiten(pool, kept)
    residual = whitened.coordinates[:, -1:]
    if focus is not None:
        direction = unit_direction(whitened, focus.weights @ pool[:, :-1])
        dimension = int(whitened.spanning.sum())
        residual = shrink_sides(residual, direction, dimension, focus.has_nuisance)
    row[HEAD:] = np.concatenate([residual[:, 0], whitened.mean, whitened.sd])
    return row


def checked_options(
    model: Model, n_sims: int, depth: Depth, seed: int, focus: str | None
) -> tuple[int, int]:
    """Check what `infer` and `calibrate` share, and return `n_sims` and `seed` as integers."""
    check_model(model)
    check_depth(depth)
    if focus is not None:
        one_of("focus", focus, model.parameters)
        if depth != "mahalanobis":
            raise InputError(
                "A focused ranking is a form of Mahalanobis depth: use that depth, or no focus."
            )
    n_sims = whole_number("n_sims", n_sims, 1, limits.SIMULATIONS)
    return n_sims, whole_number("seed", seed, 0, limits.SEED)
