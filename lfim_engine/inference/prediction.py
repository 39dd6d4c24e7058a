"""Intervals for values that have not been observed. docs/predict.md gives the method."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from lfim_engine import limits
from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, quoted, whole_number
from lfim_engine.inference.answers import alpha_of
from lfim_engine.inference.fitted import Fitted, Simulation, outermost
from lfim_engine.inference.notices import Kind, has_kind
from lfim_engine.inference.record import Surveyed
from lfim_engine.language.text.graph import Support
from lfim_engine.model.model import Model
from lfim_engine.model.new_rows import Targets, in_a_fresh_data_set
from lfim_engine.model.sampler import simulating
from lfim_engine.model.streams import Stream, generator
from lfim_engine.model.widened import Widening, draws_tables, raw_of
from lfim_engine.ranking.beyond.adjustment import Adjustment
from lfim_engine.ranking.beyond.new_values import Accepted, Parts, accepted
from lfim_engine.search.sweep import Swept

if TYPE_CHECKING:
    import pandas as pd

# An end is settled once further values of θ move it by less than this share of the width.
TOLERANCE = 0.01
# So many data sets at the estimate show whether a new value is defined.
TRIALS = 20
# So many simulated values must lie beyond each end.
FEWEST_BEYOND = 2
# Where the contour is open, an end that lies so many of the best θ's widths away has no bound.
RUN_OFF = 30
ANSWERS = ("estimate", "low", "high")


def check_can_predict(model: Model) -> None:
    if not draws_tables(model):
        raise InputError(
            "A prediction needs simulated raw data: a text with an observe line, or a model "
            "from_data."
        )


def targets_of(model: Model, name: Any, data: Any, steps: Any, point: Array) -> Targets:
    """It refuses what cannot be predicted. `point` is any θ at which the model runs."""
    check_can_predict(model)
    if not isinstance(name, str):
        raise InputError(f"Name what to predict, such as 'y', not {quoted(name)}.")
    steps = None if steps is None else whole_number("steps", steps, 1, limits.PREDICTIONS)
    raw, theta = raw_of(model), model.traits.domain.theta(point)
    if raw.table.targets is None:
        return in_a_fresh_data_set(raw, name, data, steps)
    targets: Targets = raw.table.targets(name, data, steps, theta)
    with simulating(model, theta):
        values = targets.draw(theta, TRIALS, generator(0, Stream.PREVIEW))[1]
    for row in np.flatnonzero(~np.isfinite(values).any(axis=0)):
        raise InputError(f"The model gives {name} no finite value in new row {row + 1}.")
    return targets


def predicted(
    fitted: Fitted, contours: Sequence[Surveyed], name: str, data: Any, steps: Any, level: float
) -> "pd.DataFrame":
    import pandas as pd

    alpha = alpha_of(level)
    if fitted.sharp_size + 1 < (needed := math.ceil(2 * FEWEST_BEYOND / alpha)):
        raise InputError(f"A {100 * level:g}% prediction needs n_sims of at least {needed:,}.")
    point = fitted.arena.domain.off_the_limits(fitted.peaks.evaluations.best().point, 0)
    targets = targets_of(fitted.model, name, data, steps, point)
    widening = fitted.widening
    if fitted.data_set is not None and not widening.has_unit:
        raise InputError(
            "The summaries are the same in any unit, so the fit says nothing of the size of a new "
            "value. Add a summary such as the standard deviation, or use automatic ones."
        )
    sweep = fitted.sweep(judge_for(fitted, targets, alpha), _heights)
    support = _support(widening, name, targets.support)
    swept = sweep.run(outermost([each.contour for each in contours]), TOLERANCE)
    middle, ends = _over_all(swept, contours, support, targets.count)
    converged = not swept.is_rising.any() and all(map(_is_whole, contours))
    if grid := fitted.model.traits.rounding.get(name):
        ends = grid.nearest(ends)
    answers = _within(support, middle, ends)
    rows = {key + "_" * (key in ANSWERS): values for key, values in targets.rows.items()}
    frame = pd.DataFrame(rows | dict(zip(ANSWERS, answers, strict=True)))
    frame.attrs |= {"name": name, "level": level, "converged": converged}
    return frame.set_axis(data.index) if isinstance(data, pd.DataFrame) else frame


def _over_all(
    swept: Swept[Accepted], contours: Sequence[Surveyed], support: Support, count: int
) -> tuple[Array, Array]:
    """The best θ's estimates, and the outermost ends. One that was not settled is open."""
    endless = np.repeat([[-np.inf], [np.inf]], count, axis=1)
    if not swept.found:
        return np.full(count, np.nan), endless
    every = _ends(swept.found)
    best = int(np.argmin([each.side for each in swept.found]))
    low, median, high = every[best]
    ends = np.array([np.fmin.reduce(every[:, 0]), np.fmax.reduce(every[:, 2])])
    is_open = np.resize(swept.is_rising, ends.shape) | np.isnan(ends)
    is_open |= not all(map(_is_whole, contours))
    if any(has_kind(each.notices, Kind.OPEN_EDGE) for each in contours):
        is_open |= (np.abs(ends - median) > RUN_OFF * (high - low)) & (high > low)
    middle = np.where(support.is_whole, swept.found[best].means, median)
    return middle, np.where(is_open, endless, ends)


def _is_whole(surveyed: Surveyed) -> bool:
    """A θ that was not reached, or not simulated, could give any new value."""
    return surveyed.contour.converged and not has_kind(surveyed.notices, Kind.NOT_EVALUATED)


@dataclass(frozen=True, eq=False)
class _Judge:
    """From θ to the new values that it accepts. `observed` has the summaries, and then clues."""

    simulation: Simulation
    observed: Array
    fitted: int
    alpha: float

    @np.errstate(all="ignore")
    def __call__(self, point: Array) -> Accepted | None:
        if (simulated := self.simulation(point)) is None:
            return None
        beyond = int(self.alpha / 2 * simulated.ranked)
        if 2 * beyond > simulated.pool.shape[1]:  # most of its data sets fail, as an outcome
            return None
        known = len(self.observed)
        own, clues, new = slice(self.fitted), slice(self.fitted, known), slice(known, None)
        pool = np.column_stack([simulated.pool[:known], self.observed])
        return accepted(
            Adjustment(simulated.part(own), pool[own]),
            Parts(simulated.part(clues), pool[clues]),
            Parts(simulated.part(new), simulated.pool[new]),
            beyond,
        )


def judge_for(fitted: Fitted, targets: Targets, alpha: float) -> _Judge:
    widening = fitted.widening
    clues, observed = [], fitted.observed
    if fitted.data_set is not None:
        clues = [widening.clues]
        observed = np.append(observed, widening.further(clues, fitted.data_set[None]))
    own = len(fitted.observed)
    wide = widening.widened(clues, len(observed) - own + targets.count, draw=targets.draw)
    return _Judge(Simulation(wide, own, fitted.sharp_size, fitted.seed), observed, own, alpha)


def _ends(found: Sequence[Accepted]) -> Array:
    """The best θ is let off its penalty, as a contour is divided by its peak."""
    least = min(each.side for each in found)
    return np.array([each.ends(least) for each in found])


def _heights(found: Sequence[Accepted]) -> Array:
    """How far out each θ puts each end, in widths of the interval."""
    low, _, high = _ends(found).transpose(1, 0, 2)
    with np.errstate(all="ignore"):
        widths = np.nanmedian(high - low, axis=0)
        return np.hstack([-low / widths, high / widths])


def _support(widening: Widening, name: str, stated: Support) -> Support:
    raw = raw_of(widening.model)
    are_counts = raw.table.targets is None and widening.are_counts(raw.columns.index(name))
    return stated._replace(is_whole=True) if are_counts else stated


def _within(support: Support, middle: Array, ends: Array) -> Array:
    """The estimate, and ends that can occur."""
    low, high = ends
    nearest = np.round(np.clip(middle, low, high))
    # An end that should be a whole number may be a hair short of it.
    whole = [np.fmin(np.ceil(low - 1e-9), nearest), np.fmax(np.floor(high + 1e-9), nearest)]
    values = np.vstack([middle, np.where(support.is_whole, whole, ends)])
    return np.clip(values, support.low, support.high) + 0.0
