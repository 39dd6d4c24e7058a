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
    row_width,
)
from lfim_engine.simulation.model import LEFT_OUT, Model, check_model, is_slow_at
from lfim_engine.simulation.pilot import Pilot
from lfim_engine.simulation.sampler import Sampler, counting
from lfim_engine.simulation.streams import Stream

# δ counts as at its floor when it is no higher than this, or than LOW_TAIL where simulating is
# slow.
NEGLIGIBLE = 0.004
LOW_TAIL = 0.025
# It also does when it is below LOW_TAIL and only this many points rank as low, because heavy tails
# leave a stray simulation at every θ.
STRAYS = 2


class Evaluator:
    """A pure function from θ to a row of `Evaluations` and its cost. It is what workers receive.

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
        self._seed = seed
        self._steering: dict[int, Sampler] = {}
        self.pilot = None
        if focus is not None and len(model.summaries) > 1:
            self.pilot = Pilot(model, focus, n_sims, seed, *replicate)

    @property
    def usual_cost(self) -> int:
        """The data sets that one θ takes, pilots included."""
        return self.sampler.size + (self.pilot.usual_cost if self.pilot else 0)

    @property
    def greatest_cost(self) -> int:
        return self.sampler.size + (self.pilot.greatest_cost if self.pilot else 0)

    def __call__(self, task: Array) -> Array:
        """The row, followed by the data sets that it took.

        It records an error, since only the search knows if θ was a mere probe.
        """
        with counting() as sizes:
            try:
                row = self.row(task)
            except SimulatorError:
                row = blank_row(len(self.observed))
                row[FAILED] = RAISED
        return np.append(row, sum(sizes))

    def priced(self, row: Array) -> Array:
        """A checkpoint of version 1 holds rows without their cost."""
        has_cost = len(row) > row_width(len(self.observed))
        return row if has_cost else np.append(row, self.usual_cost)

    def row(self, task: Array) -> Array:
        """A task is a θ, which may be followed by the size of a small sample to steer by."""
        size = len(self.model.parameters)
        point, steering = task[:size], task[size:]
        try:
            if len(steering):
                return steering_row(self._steering_sampler(int(steering[0])).at(point))
            simulated = self.sampler.at(point)
            focus = self.focus_at(point)
        except NotEvaluated:
            return blank_row(len(self.observed))
        negligible = LOW_TAIL if is_slow_at(self.model, point) else NEGLIGIBLE
        failures = self.model.traits.failures
        return ranked_row(simulated, self.observed, self.depth, focus, negligible, failures)

    def focus_at(self, point: Array) -> Focus | None:
        return self.pilot.focus(point) if self.pilot else None

    def release(self) -> None:
        self.sampler.release()
        self._steering = {}
        if self.pilot:
            self.pilot.sampler.release()

    def _steering_sampler(self, size: int) -> Sampler:
        sampler = self._steering.get(size) or Sampler(self.model, size, self._seed, Stream.STEERING)
        return self._steering.setdefault(size, sampler)


def steering_row(simulated: Array) -> Array:
    """A row with the mean and the standard deviation of a small sample, and no δ."""
    size, summaries = simulated.shape
    row = blank_row(summaries)
    kept = simulated[np.isfinite(simulated).all(axis=1)].astype(float, copy=False)
    row[FAILED] = size - len(kept)
    if len(kept) > 1:
        whitened = whiten(kept.T)
        row[HEAD + summaries :] = np.concatenate([whitened.mean, whitened.sd])
    return row


def ranked_row(
    simulated: Array,
    observed: Array,
    depth: Depth,
    focus: Focus | None = None,
    negligible: float = NEGLIGIBLE,
    failures: str = LEFT_OUT,
) -> Array:
    """The row of `Evaluations` for the simulations made at one θ."""
    pool = pooled(simulated, observed)
    kept = pool.shape[1] - 1
    row = blank_row(len(observed))
    row[FAILED] = len(simulated) - kept
    # As outcomes, failed data sets rank above all others, and so only add to the denominator.
    ranked = kept + 1 if failures == LEFT_OUT else len(simulated) + 1
    share = (kept + 1) / ranked
    if row[FAILED] and kept <= len(observed):  # so few rows tie with any observation
        if failures != LEFT_OUT:
            row[[DELTA, UNFOCUSED, AT_FLOOR]] = share, share, 1
        return row

    delta, outermost = rank_pool(pool, depth, focus)
    unfocused = delta if focus is None else rank_pool(pool, depth).delta
    row[DELTA] = round(delta * (kept + 1)) / ranked
    row[UNFOCUSED] = round(unfocused * (kept + 1)) / ranked
    among_strays = row[DELTA] <= min(LOW_TAIL, (STRAYS + 0.5) / ranked)
    row[AT_FLOOR] = outermost or among_strays or row[DELTA] <= negligible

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
