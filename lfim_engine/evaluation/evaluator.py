"""δ at one parameter value."""

from collections.abc import Iterable, Sequence

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import NotEvaluated, SimulatorError
from lfim_engine.evaluation.evaluations import (
    AT_FLOOR,
    COST,
    DELTA,
    FAILED,
    HEAD,
    RAISED,
    UNFOCUSED,
    RowLayout,
)
from lfim_engine.evaluation.method import Method
from lfim_engine.model.hooks import is_slow_at
from lfim_engine.model.model import LEFT_OUT, Model
from lfim_engine.model.sampler import Sampler, at_each, counting
from lfim_engine.model.streams import Stream
from lfim_engine.ranking.interface import BaseRanking, Context, Pilot, finite_rows, pooled
from lfim_engine.ranking.whitening import whiten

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

    def __init__(self, model: Model, observed: Array, method: Method, *replicate: int) -> None:
        self.model = model
        self.observed = observed
        self.method = method
        self.sampler = Sampler(model, method.n_sims, method.seed, Stream.RANKED, *replicate)
        self._replicate = replicate
        self._small_samplers: dict[tuple[int, ...], Sampler] = {}
        domain, summaries = model.traits.domain, len(model.summaries)
        focus = method.quantity.feature if method.quantity else None
        self.context = Context(domain, summaries, method.n_sims, focus, self._pilots)
        self.layout = RowLayout(method.ranking.residuals(self.context), summaries)
        pilots = method.ranking.pilot_cost(self.context)
        # The data sets that one θ takes.
        self.usual_cost = method.n_sims + pilots.usual
        self.greatest_cost = method.n_sims + pilots.greatest

    def __call__(self, task: Array) -> Array:
        """The row with its cost. It records an error: only the search knows if θ was a probe."""
        with counting() as sizes:
            try:
                row = self.row(task)
            except SimulatorError:
                row = self.layout.blank_row()
                row[FAILED] = RAISED
        row[COST] = sum(sizes)
        return row

    def row(self, task: Array) -> Array:
        """A task is a θ, which may be followed by the size of a small sample to steer by."""
        size = len(self.model.parameters)
        point, steering = task[:size], task[size:]
        try:
            if len(steering):
                sample = self._small_sampler(int(steering[0]), Stream.STEERING).at(point)
                return _steering_row(sample, self.layout)
            return self.rows(point, [self.observed])[0]
        except NotEvaluated:
            return self.layout.blank_row()

    def rows(self, point: Array, data: Iterable[Array]) -> list[Array]:
        """A row for each of several data sets, from one simulation at θ and one set of pilots."""
        negligible = LOW_TAIL if is_slow_at(self.model, point) else NEGLIGIBLE
        simulated, ranking = self.sampler.at(point), self.method.ranking
        failures = self.model.traits.failures
        return ranked_rows(simulated, data, point, ranking, self.context, negligible, failures)

    def release(self) -> None:
        self.sampler.release()
        self._small_samplers = {}

    def _pilots(self, wanted: Sequence[Pilot]) -> list[Array]:
        return at_each(
            [
                (self._small_sampler(size, Stream.PILOT, stream, *self._replicate), point)
                for point, size, stream in wanted
            ]
        )

    def _small_sampler(self, size: int, *key: int) -> Sampler:
        samplers = self._small_samplers  # `release` may replace the attribute meanwhile
        if (size, *key) not in samplers:
            samplers[size, *key] = Sampler(self.model, size, self.method.seed, *key)
        return samplers[size, *key]


def _steering_row(simulated: Array, layout: RowLayout) -> Array:
    """A row with the mean and the standard deviation of a small sample, and no δ."""
    row = layout.blank_row()
    kept = finite_rows(simulated)
    row[FAILED] = len(simulated) - len(kept)
    if len(kept) > 1:
        whitened = whiten(kept.T)
        row[HEAD + layout.residuals :] = np.concatenate([whitened.mean, whitened.sd])
    return row


def ranked_rows(
    simulated: Array,
    data: Iterable[Array],
    point: Array,
    ranking: BaseRanking,
    context: Context,
    negligible: float = NEGLIGIBLE,
    failures: str = LEFT_OUT,
) -> list[Array]:
    """Each data set's row of `Evaluations`, among the simulations made at one θ."""
    rule = ranking.at(point, context)
    finite = finite_rows(simulated)
    kept = len(finite)
    blank = RowLayout(ranking.residuals(context), context.summaries).blank_row()
    blank[FAILED] = len(simulated) - kept
    # As outcomes, failed data sets rank above all others, and so only add to the denominator.
    ranked = kept + 1 if failures == LEFT_OUT else len(simulated) + 1
    rows = []
    for observed in data:
        rows.append(row := blank.copy())
        if blank[FAILED] and (kept <= 1 or ranking.ties_all(context.summaries, kept)):
            if failures != LEFT_OUT:
                row[[DELTA, UNFOCUSED]] = (kept + 1) / ranked
                row[AT_FLOOR] = 1
            continue
        standing = rule(pooled(finite, observed))
        row[DELTA] = standing.count / ranked
        row[UNFOCUSED] = standing.plain_count / ranked
        row[AT_FLOOR] = standing.is_outermost or row[DELTA] <= floor_of(ranked, negligible)
        row[HEAD:] = np.concatenate([standing.residual, *standing.moments])
    return rows


def floor_of(ranked: int, negligible: float = NEGLIGIBLE) -> float:
    """The δ up to which a θ is at the floor, among so many ranked points."""
    return max(min(LOW_TAIL, (STRAYS + 0.5) / ranked), negligible)
