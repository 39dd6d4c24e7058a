"""Data sets drawn at a known truth, from streams that the ranked simulations never use."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, NotEvaluated
from lfim_engine.model.data.raw_data import as_data_set
from lfim_engine.model.data.rounding import Observed
from lfim_engine.model.model import Model
from lfim_engine.model.sampler import Sampler, count_data_sets, simulating
from lfim_engine.model.streams import Stream, generator
from lfim_engine.model.users_code import blamed_on
from lfim_engine.ranking.interface import finite_rows
from lfim_engine.space.points import Theta, by_name, centre, spelled

# How often failed data sets are drawn again before the truth is given up on.
REDRAWS = 100
# How far inside a limit a truth on that limit is simulated, as a share of a range of up to 1.
TRUTH_INSET = 1e-12
# How many points are tried for an example's truth that meets the constraints.
STAND_BYS = 1000


class Data(NamedTuple):
    observed: dict[str, float]
    raw: Array | None = None


def summarised(model: Model, raw: Any) -> Data:
    observed = model.summarise(raw)
    assert model.traits.raw is not None
    return Data(observed, as_data_set(model.traits.raw, raw))


def computed(model: Model, summaries: ArrayLike) -> Observed:
    """Simulated summaries for `infer`, which then does not take a rare value for a rounded one."""
    return Observed(by_name(model.summaries, np.asarray(summaries)), {})


def true_point(model: Model, truth: Any) -> Array:
    domain = model.traits.domain
    point = domain.point(truth, "truth")
    return domain.off_the_limits(point, TRUTH_INSET * np.minimum(domain.limits.width, 1))


def data_sets(
    model: Model, point: Array, count: int, seed: int, stream: Stream = Stream.STUDY_DATA
) -> Array:
    """The summaries of `count` data sets. Failed ones are drawn again, since none is observed."""
    kept = np.empty((0, len(model.summaries)))
    for attempt in range(REDRAWS):
        rows = Sampler(model, count, seed, stream, attempt).at(point)
        kept = np.vstack([kept, finite_rows(rows)])
        if len(kept) >= count:
            return kept[:count]
    theta = spelled(by_name(model.parameters, point))
    raise InputError(f"Nearly all simulations at {theta} have a NaN or infinite summary.")


def usual_truth(model: Model) -> dict[str, float]:
    """Where a page draws its example; nowhere for a model whose example is real data."""
    if model.traits.example.data is not None:
        return {}
    domain = model.traits.domain
    given = np.array([model.traits.example.truth.get(name, np.nan) for name in domain.names])
    middle = centre(domain.limits)
    # The middle may break a constraint, so other points near it stand by.
    reach = np.minimum(domain.limits.width / 2, np.maximum(np.abs(middle), 1))
    others = middle + reach * generator(0, Stream.DESIGN).uniform(-1, 1, (STAND_BYS, len(middle)))
    points = domain.rounded(np.where(np.isnan(given), np.vstack([middle, others]), given))
    return by_name(domain.names, points[domain.holds(points).argmax()])


def example_data(model: Model, truth: Theta, number: int) -> Data:
    """The model's real example if it has one, and otherwise data set `number` at `truth`."""
    real = model.traits.example.data
    if real is not None:
        with model.traits.turn_to_run(), blamed_on("The example's data"):
            return summarised(model, real() if callable(real) else real)
    point = true_point(model, truth)
    theta = by_name(model.parameters, point)
    try:
        if model.traits.raw is None or model.traits.raw.draw is None:
            row = data_sets(model, point, 1, number, Stream.EXAMPLE)[0]
            return Data(by_name(model.summaries, row))
        return summarised(model, raw_data_set(model, point, number))
    except NotEvaluated:
        raise InputError(
            f"The simulator gave up at {spelled(theta)}. Choose another truth."
        ) from None


def raw_data_set(model: Model, point: Array, number: int) -> Array:
    return raw_data_sets(model, point, 1, generator(number, Stream.EXAMPLE))[0]


def raw_data_sets(model: Model, point: Array, size: int, rng: np.random.Generator) -> Array:
    """From the model's own `draw`, and checked against the size that it states."""
    raw = model.traits.raw
    assert raw is not None and raw.draw is not None
    theta = model.traits.domain.theta(point)
    count_data_sets(size)
    with simulating(model, theta):
        stack = np.array(raw.draw(dict(theta), size, rng))
    if stack.ndim < 2 or len(stack) != size or raw.rows not in (None, stack.shape[1]):
        rows = raw.rows or "rows"
        raise InputError(
            f"draw returned shape {stack.shape} for size={size}. It must return a stack of data "
            f"sets, (size, {rows}) or (size, {rows}, columns)."
        )
    return stack
