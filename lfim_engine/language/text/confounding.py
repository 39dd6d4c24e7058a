"""Parameters that no data could tell apart, since only a sum of them enters the model."""

from collections.abc import Mapping

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.language.text.distributions.catalogue import DISTRIBUTIONS
from lfim_engine.language.text.graph import NOISES, THETA, Block, Dataflow, Value
from lfim_engine.language.text.routine import Routine

# Unlimited parameters start about this near to 0, where no link function is flat, and move as far.
SMALL = 1e-5
# A direction is suspect if its slope is below this share of the steepest, and the limits leave room
# for so many steps along it. One step must then change every value by mere rounding.
FLAT = 1e-6
FAR = 100.0
ROUNDING = 1e-11
CORRECTIONS = 4


@np.errstate(all="ignore")
def confounded(
    graph: Dataflow, observed: list[Value], limits: Mapping[str, tuple[float, float]]
) -> list[str]:
    """They move along a line that changes neither the data nor the arguments of any draw."""
    draws = (s for s in graph.steps if s.label in DISTRIBUTIONS or isinstance(s.function, Block))
    arguments = [graph.values[slot] for step in draws for slot in step.inputs]
    routine = Routine(graph, [*observed, *(each for each in arguments if each.known is None)])
    rng = np.random.default_rng(0)
    noise = {kind: rng.uniform(0.2, 0.8, (graph.noise[kind], 1)) for kind in NOISES}

    def values_at(point: Array) -> Array:
        return routine({THETA: list(point), **noise}, np.empty((routine.height, 1)))[:, 0]

    low, high = np.array(list(limits.values())).T
    shares = rng.uniform(0.3, 0.7, len(low))
    start = np.where(
        low > -np.inf, low + shares, np.where(high < np.inf, high - shares, SMALL * shares)
    )
    start = np.where(np.isfinite(high - low), low + shares * (high - low), start)
    usual = values_at(start)
    steps = SMALL * np.minimum(high - low, 1)
    slopes = np.column_stack([values_at(start + each) - usual for each in np.diag(steps)]) / steps
    lengths = np.linalg.norm(slopes, axis=0)
    if not np.isfinite(lengths).all() or np.count_nonzero(lengths) < 2:
        return []
    moving = lengths > 0
    scaled = slopes[:, moving] / lengths[moving]
    squares, axes = np.linalg.eigh(scaled.T @ scaled)
    if squares[0] > FLAT**2 * squares[-1]:
        return []
    is_involved = np.abs(axes[:, 0]) > FLAT**0.5
    move = np.zeros(len(start))
    move[moving] = axes[:, 0] / lengths[moving] * np.sqrt(routine.height)
    # Columns that lie far from zero are nearly collinear too, so the move is made exact first.
    inverse = np.linalg.pinv(scaled, FLAT) / lengths[moving, None]
    for way in (move, -move):
        if not ((low < start + FAR * way) & (start + FAR * way < high))[moving][is_involved].all():
            continue
        end = start + way
        for _ in range(CORRECTIONS):
            end[moving] -= inverse @ (values_at(end) - usual)
        if np.allclose(values_at(end), usual, rtol=ROUNDING / 100, atol=ROUNDING):
            return np.array(list(limits))[moving][is_involved].tolist()
    return []
