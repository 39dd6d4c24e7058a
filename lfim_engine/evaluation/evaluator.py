"""δ at one parameter value."""

import numpy as np

from lfim_engine import limits
from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, NotEvaluated, SimulatorError, whole_number
from lfim_engine.evaluation.evaluations import (
    AT_FLOOR,
    DELTA,
    FAILED,
    HEAD,
    RAISED,
    UNFOCUSED,
    Layout,
)
from lfim_engine.evaluation.ranker import Ranker, check_ranking
from lfim_engine.evaluation.rankings import Depth
from lfim_engine.model.hooks import is_slow_at
from lfim_engine.model.model import LEFT_OUT, Model, check_model
from lfim_engine.model.sampler import Sampler, counting
from lfim_engine.model.streams import Stream
from lfim_engine.ranking.rank import PAPER_DEPTHS, finite_rows, pooled
from lfim_engine.ranking.rules import ByScores, Rule
from lfim_engine.ranking.whitening import whiten

# δ counts as at its floor when it is no higher than this, or than LOW_TAIL where simulating is
# slow.
NEGLIGIBLE = 0.004
LOW_TAIL = 0.025
# It also does when it is below LOW_TAIL and only this many points rank as low, because heavy tails
# leave a stray simulation at every θ.
STRAYS = 2
# The plain ranking has room to tell points apart with this many simulations for each summary.
ROOM = 10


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
        self.ranker = Ranker(model, n_sims, depth, seed, focus, *replicate)
        self.pilot = self.ranker.pilot
        self.layout = Layout(self.ranker.residuals, len(observed))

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
                row = self.layout.blank_row()
                row[FAILED] = RAISED
        return np.concatenate([row, [sum(sizes)]])

    def priced(self, row: Array) -> Array:
        """A checkpoint of version 1 holds rows without their cost."""
        has_cost = len(row) > self.layout.width
        return row if has_cost else np.append(row, self.usual_cost)

    def row(self, task: Array) -> Array:
        """A task is a θ, which may be followed by the size of a small sample to steer by."""
        size = len(self.model.parameters)
        point, steering = task[:size], task[size:]
        try:
            if len(steering):
                sample = self._steering_sampler(int(steering[0])).at(point)
                return steering_row(sample, self.layout)
            simulated = self.sampler.at(point)
            negligible = LOW_TAIL if is_slow_at(self.model, point) else NEGLIGIBLE
            failures = self.model.traits.failures
            rule = self.ranker.at(point)
            return ranked_row(simulated, self.observed, rule, self.layout, negligible, failures)
        except NotEvaluated:
            return self.layout.blank_row()

    def release(self) -> None:
        self.sampler.release()
        self._steering = {}
        if self.pilot:
            self.pilot.release()

    def _steering_sampler(self, size: int) -> Sampler:
        sampler = self._steering.get(size) or Sampler(self.model, size, self._seed, Stream.STEERING)
        return self._steering.setdefault(size, sampler)


def steering_row(simulated: Array, layout: Layout) -> Array:
    """A row with the mean and the standard deviation of a small sample, and no δ."""
    row = layout.blank_row()
    kept = finite_rows(simulated)
    row[FAILED] = len(simulated) - len(kept)
    if len(kept) > 1:
        whitened = whiten(kept.T)
        row[HEAD + layout.residuals :] = np.concatenate([whitened.mean, whitened.sd])
    return row


def ranked_row(
    simulated: Array,
    observed: Array,
    rule: Rule,
    layout: Layout,
    negligible: float = NEGLIGIBLE,
    failures: str = LEFT_OUT,
) -> Array:
    """The row of `Evaluations` for the simulations made at one θ."""
    pool = pooled(simulated, observed)
    kept = pool.shape[1] - 1
    row = layout.blank_row()
    row[FAILED] = len(simulated) - kept
    # As outcomes, failed data sets rank above all others, and so only add to the denominator.
    ranked = kept + 1 if failures == LEFT_OUT else len(simulated) + 1
    share = (kept + 1) / ranked
    too_few = 1 if isinstance(rule, ByScores) else len(observed)  # they tie with any observation
    if row[FAILED] and kept <= too_few:
        if failures != LEFT_OUT:
            row[[DELTA, UNFOCUSED, AT_FLOOR]] = share, share, 1
        return row

    (delta, outermost), unfocused, *parts = rule.verdict(pool)
    row[DELTA] = round(delta * (kept + 1)) / ranked
    row[UNFOCUSED] = round(unfocused * (kept + 1)) / ranked
    row[AT_FLOOR] = outermost or row[DELTA] <= floor_of(ranked, negligible)
    row[HEAD:] = np.concatenate(parts)
    return row


def floor_of(ranked: int, negligible: float = NEGLIGIBLE) -> float:
    """The δ up to which a θ is at the floor, among so many ranked points."""
    return max(min(LOW_TAIL, (STRAYS + 0.5) / ranked), negligible)


def all_tie(summaries: int, n_sims: int, depth: Depth, focus: str | None) -> bool:
    """M + 1 points in M or more dimensions are the corners of a simplex, and all equally deep."""
    return summaries >= n_sims and depth in PAPER_DEPTHS and focus is None


def checked_options(
    model: Model, n_sims: int, depth: Depth, seed: int, focus: str | None
) -> tuple[int, int]:
    """Check what `infer` and `calibrate` share, and return `n_sims` and `seed` as integers."""
    check_model(model)
    check_ranking(depth, focus, list(model.parameters), model.summaries)
    n_sims = whole_number("n_sims", n_sims, 1, limits.SIMULATIONS)
    if all_tie(count := len(model.summaries), n_sims, depth, focus):
        raise InputError(
            f"There are {count} summaries and only M = {n_sims} simulations, so all ranks would "
            f"tie, and δ would be 1 at every θ. Raise M to {ROOM * count:,}, or use the ranking "
            '"score".'
        )
    return n_sims, whole_number("seed", seed, 0, limits.SEED)
