"""Finding parameter values whose simulated summaries match the observed ones, from anywhere and at
any scale.
"""

import itertools
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.search.climb import Climber
from lfim_engine.search.stepping import Search, together
from lfim_engine.simulation.box import Box, halton
from lfim_engine.simulation.evaluations import Evaluations

DECADES = 8


def ladder(low: float, high: float, per_decade: int = 1) -> Array:
    """Values spread over every scale of a range: log-spaced from zero and from each finite end, in
    both signs.
    """
    powers = np.logspace(-DECADES, DECADES, 2 * DECADES * per_decade + 1)
    if np.isfinite(high - low):
        shares = np.concatenate(
            [powers[powers < 0.05][::2], np.linspace(0, 0.5, 6 * per_decade + 1)]
        )
        values = [low + (high - low) * shares, high - (high - low) * shares]
        values += [sign * powers[powers > 1e-4 * (high - low)] for sign in (1, -1)]
    else:
        values = [low + powers, high - powers, *([powers, -powers] if low < 0 < high else [])]
    rungs = np.unique(np.concatenate(values))
    return rungs[(rungs > low) & (rungs < high)]


def scattered(bounds: Box, count: int) -> Array:
    ladders = [ladder(low, high) for low, high in bounds.ends.T]
    shares = halton(count, len(ladders))
    return np.column_stack(
        [rungs[(shares[:, j] * len(rungs)).astype(int)] for j, rungs in enumerate(ladders)]
    )


def descend(
    start: Evaluations, observed: Array, bounds: Box, known: Callable[[Array], bool]
) -> Search[Climber | None]:
    """Solve "mean simulated summary = observed" by Gauss–Newton. None if the path runs into `known`
    ground.

    Each step weighs the summaries by their spread at its own starting point. Otherwise any θ that
    makes the simulations wild enough would look like a good fit.
    """
    here, steps = start, 0.02 * _magnitude(start.points[0], bounds)
    for _ in range(60):
        if known(here.points[0]):
            return None
        scale = np.where(
            here.sd[0] > 0, here.sd[0], np.maximum(np.abs(here.mean[0] - observed), 1e-100)
        )
        steps, beside = yield from _measure_steps(here, steps, scale, bounds)
        jacobian = np.clip(np.nan_to_num((beside.mean - here.mean) / scale), -1e6, 1e6).T
        gap = (observed - here.mean[0]) / scale
        damping = 1e-3 * np.eye(len(steps))
        move = steps * np.linalg.lstsq(np.vstack([jacobian, damping]), np.append(gap, 0 * steps))[0]
        better, misfit = yield from _line_search(
            here, move, partial(_misfit, observed, scale), bounds
        )
        before = float(np.linalg.norm(gap))
        if before < 0.2 or misfit > 0.97 * before:
            break
        here = better
    with np.errstate(all="ignore"):
        slopes = np.clip(np.nan_to_num(beside.residual - here.residual), -1e6, 1e6).T
        if not here.above_floor[0]:
            slopes = jacobian
    information = slopes.T @ slopes
    # A direction that the summaries say nothing about still needs a finite length.
    information += np.diag(np.maximum(1e-3 * np.diag(information), 0.5 - np.diag(information)))
    curvatures, axes = np.linalg.eigh(information)
    return Climber(here, steps[:, None] * axes / np.sqrt(np.clip(curvatures, 1e-4, 1e4)))


def _misfit(observed: Array, scale: Array, cloud: Evaluations) -> Array:
    with np.errstate(over="ignore", invalid="ignore"):
        return np.fmin(np.linalg.norm((cloud.mean - observed) / scale, axis=1), np.inf)


def _magnitude(point: Array, bounds: Box) -> Array:
    return np.minimum(np.where(point == 0, 1, np.abs(point)), bounds.width)


def _measure_steps(
    here: Evaluations, steps: Array, scale: Array, bounds: Box
) -> Search[tuple[Array, Evaluations]]:
    """For each parameter, a signed step that shifts the summaries by about one s.d., and the
    evaluation there.
    """
    found = yield from together(
        _measure_step(here, j, abs(step), scale, bounds) for j, step in enumerate(steps)
    )
    beside = sum(found[1:], found[0])
    return np.diag(beside.points) - here.points[0], beside


def _measure_step(
    here: Evaluations, j: int, step: float, scale: Array, bounds: Box
) -> Search[Evaluations]:
    value = here.points[0, j]
    below, above = value - bounds.low[j], bounds.high[j] - value
    longest = min(max(below, above) / 2, 3 * max(abs(value), 1))
    sign, too_short, too_long = 1 if above >= below else -1, 0.0, np.inf

    def moved(length: float) -> Search[tuple[Evaluations, float]]:
        seen = yield here.points + sign * length * (np.arange(here.points.size) == j)
        with np.errstate(over="ignore"):
            return seen, np.fmin(
                np.hypot(seen.mean - here.mean, seen.sd - here.sd) / scale, 1e3
            ).max()

    for _ in range(10):
        step = max(min(step, longest), 16 * np.spacing(abs(value)), 1e-100)
        seen, shift = yield from moved(step)
        if 0.4 <= shift <= 2.5 or (shift < 0.4 and step >= longest) or too_long < 2 * too_short:
            break
        too_short, too_long = (step, too_long) if shift < 1 else (too_short, step)
        step = step / max(shift, 0.02)
        if not too_short < step < too_long:
            step = np.sqrt(too_short * too_long)
    # A huge scale, if the effect keeps growing.
    if 1e-15 < shift < 0.02 and step / shift < max(below, above) / 2:
        farther, shift = yield from moved(step / shift)
        return farther if 0.4 <= shift <= 2.5 else seen
    return seen


def _line_search(
    here: Evaluations, move: Array, misfit: Callable[[Evaluations], Array], bounds: Box
) -> Search[tuple[Evaluations, float]]:
    """Try multiples of a move, both straight and on the log scale of the distance to the nearest
    bound or to zero.
    """
    point, best, least = here.points[0], here, float(misfit(here)[0])
    room = np.where(move > 0, bounds.high - point, point - bounds.low)
    anchor = np.where(
        np.isfinite(bounds.low), bounds.low, np.where(np.isfinite(bounds.high), bounds.high, 0)
    )
    length, growing = 1.0, None
    while 1e-7 < length < 100:
        with np.errstate(all="ignore"):
            rate = np.clip(np.nan_to_num(length * move / (point - anchor)), -12, 12)
        moves = np.array([length * move, (point - anchor) * np.expm1(rate)])
        trials = yield point + np.clip(moves, -0.999 * np.abs(room), 0.999 * np.abs(room))
        misfits = misfit(trials)
        improved, halved = misfits.min() < least, misfits.min() < 0.2 * least
        if improved:
            best, least = trials[misfits.argmin()], float(misfits.min())
        growing = improved if growing is None else growing
        if improved != growing or halved or least < 0.2 or (length < 0.1 and least < 3):
            break
        length *= 3 if growing else 0.2
    return best, least


def leads_from(mode: Array, spread: Array, observed: Array, bounds: Box) -> Search[Evaluations]:
    """Other places where the summaries could match, given one where they do: the most promising
    first.

    They come from sweeping each parameter over all scales, from changes of sign and swaps, and from
    a wider scatter.
    """
    dimension = len(mode)
    reach = 3 * np.maximum(np.abs(mode), 5 * spread)
    nearby = Box(bounds.clip(np.array([mode - reach, mode + reach])))
    wide = np.vstack(
        [*_mirrored(mode, bounds), nearby.scatter(12 * dimension), scattered(bounds, 6 * dimension)]
    )
    seen = yield wide[((wide > bounds.low) & (wide < bounds.high)).all(axis=1)]
    far = seen[seen.evaluated & (np.abs(seen.points - mode) > 5 * spread).any(axis=1)]
    leads = far[far.above_floor] + far[np.argsort(far.radius)[: dimension if dimension > 1 else 0]]
    crossings = far[:0]
    for crossed, low in (
        yield from together(_sweep(mode, j, observed, nearby, bounds) for j in range(dimension))
    ):
        crossings, leads = crossings + crossed, leads + low
    return (
        crossings[np.argsort(crossings.radius, kind="stable")]
        + leads[np.argsort(leads.radius, kind="stable")]
    )


def _mirrored(mode: Array, bounds: Box) -> Iterator[Array]:
    """Images under the usual symmetries: changes of sign, and switched labels, with or without w →
    1 − w.
    """
    indices = np.arange(len(mode))
    yield from (mode * signs for signs in itertools.product((1, -1), repeat=len(mode)))
    for order in map(np.array, itertools.permutations(indices)):
        if (order[order] == indices).all():
            yield mode[order]
            for j in indices[(order == indices) & np.isfinite(bounds.width)]:
                yield np.where(indices == j, bounds.ends[:, j].sum() - mode[j], mode[order])


def _sweep(
    mode: Array, j: int, observed: Array, nearby: Box, bounds: Box
) -> Search[tuple[Evaluations, Evaluations]]:
    """Along one parameter: where some summary passes its observed value again, and where the
    residual is low.
    """
    fine = 3 if len(mode) == 1 else 1
    even = np.linspace(nearby.low[j], nearby.high[j], 12 * fine + 1)[1:-1]
    values = np.unique(
        np.concatenate([ladder(bounds.low[j], bounds.high[j], fine), even, mode[[j]]])
    )
    points = np.tile(mode, (len(values), 1))
    points[:, j] = values
    line = yield points
    line = line[line.evaluated]
    radius = np.pad(line.radius, 1, mode="edge")
    beside = np.array([radius[:-2], radius[2:]])
    dips = (line.radius <= beside.min(axis=0)) & (line.radius < 0.7 * beside.max(axis=0))
    gaps = line.mean - observed
    clear = np.abs(gaps) > 2 * line.sd
    unseen = ~(line.above_floor[:-1] | line.above_floor[1:])
    flips = (np.sign(gaps[:-1]) != np.sign(gaps[1:])) & (clear[:-1] | clear[1:]) & unseen[:, None]
    rungs = np.flatnonzero(flips.any(axis=1))[:24]
    crossings = yield from together(
        _bisect(line[i], line[i + 1], observed, int(flips[i].argmax())) for i in rungs
    )
    return sum(crossings, line[:0]), line[line.above_floor | dips]


def _bisect(
    one: Evaluations, other: Evaluations, observed: Array, summary: int
) -> Search[Evaluations]:
    """Close in on where one summary's mean passes its observed value."""
    for _ in range(40):
        middle = yield (one.points + other.points) / 2
        gap, before = (cloud.mean[0, summary] - observed[summary] for cloud in (middle, one))
        if not abs(gap) > middle.sd[0, summary]:
            return middle[middle.evaluated]
        one, other = (middle, other) if np.sign(gap) == np.sign(before) else (one, middle)
    return middle[:0]
