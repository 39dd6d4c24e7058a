"""The validified rank, δ = #{pooled points no deeper than the observed one} / (M + 1).

Every depth here treats the M + 1 pooled points alike and counts ties for the observation. With
exchangeable points that is all it takes for P(δ ≤ α) ≤ α.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, listed, quoted
from lfim_engine.ranking.focus import Focus, shrink_sides, unit_direction
from lfim_engine.ranking.neighbours import by_neighbours
from lfim_engine.ranking.scored import count_no_better
from lfim_engine.ranking.tukey import PlanarDepth, ProjectedDepth
from lfim_engine.ranking.whitening import ROUNDING, TOLERANCE, whiten

MAHALANOBIS = "mahalanobis"
NEIGHBOURS = "neighbours"
SCORE = "score"
LEARNED = "learned"  # the name of any ranking from `learn`
PAPER_DEPTHS = (MAHALANOBIS, "tukey", "tukey-mahalanobis")
POOL_DEPTHS = (*PAPER_DEPTHS, NEIGHBOURS)  # these need nothing but the pool
DEPTHS = (*POOL_DEPTHS, SCORE)
FOCUSED_DEPTHS = (MAHALANOBIS, SCORE, LEARNED)
PoolDepth: TypeAlias = str | Callable[[Array], ArrayLike]


class Rank(NamedTuple):
    delta: float
    # The observed point has no copy and nothing ranks below it, so δ is at its floor.
    outermost: bool


def rank(simulated: ArrayLike, observed: ArrayLike, depth: PoolDepth = "mahalanobis") -> float:
    """δ: the share of the pooled points that are no deeper than the observed one.

    Parameters
    ----------
    simulated
        An (M, d) array of summaries. Rows that are not finite are left out; with none left, δ is 1.
    observed
        A (d,) array of summaries.
    depth
        As for `infer`, but not "score" or a `Ranking`, which depend on θ.

    Examples
    --------
    >>> rank([1, 2, 3], [9])
    0.25
    """
    if not callable(depth) and not (isinstance(depth, str) and depth in POOL_DEPTHS):
        raise InputError(
            f"depth must be one of {listed(POOL_DEPTHS)} or a function, not {quoted(depth)}."
        )
    rows = _numbers("simulated", simulated)
    own = np.atleast_1d(_numbers("observed", observed))
    rows = rows[:, None] if rows.ndim == 1 else rows
    if rows.ndim != 2 or not rows.size or own.shape != rows.shape[1:]:
        raise InputError(
            f"simulated must have shape (M, d) and observed (d,), not {rows.shape} and {own.shape}."
        )
    if not np.isfinite(own).all():
        raise InputError(f"observed must hold finite numbers, not {quoted(own)}.")
    return rank_pool(pooled(rows, own), depth).delta


def finite_rows(simulated: Array) -> Array:
    is_finite = np.isfinite(simulated)
    if np.count_nonzero(is_finite) == is_finite.size:
        return simulated
    return simulated[is_finite.all(axis=1)]


def pooled(simulated: Array, observed: Array) -> Array:
    """The finite simulated rows and then the observed one, as a (summaries, points) array."""
    simulated = finite_rows(simulated)
    pool = np.empty((len(observed), len(simulated) + 1))
    pool[:, :-1] = simulated.T
    # Single-precision simulations can tie only with an observation rounded as they were.
    pool[:, -1] = observed.astype(np.float32) if simulated.dtype == np.float32 else observed
    return pool


def rank_pool(pool: Array, depth: PoolDepth, focus: Focus | None = None) -> Rank:
    """The rank of a pool's last point. A focus applies to Mahalanobis depth."""
    size = pool.shape[1]
    if callable(depth):
        return _rank_by_callable(pool, depth)
    if depth == NEIGHBOURS:
        count = count_no_better(by_neighbours(pool, size).misfits, pool)
        return Rank(count / size, count == 1)
    whitened = whiten(pool)
    coordinates = whitened.coordinates
    dimension = int(np.count_nonzero(whitened.spanning))
    if focus is not None:
        coordinates = shrink_sides(
            coordinates,
            unit_direction(whitened, focus.weights @ pool),
            dimension,
            focus.has_nuisance,
        )
    # A point's Mahalanobis distance from the others rises with its pooled distance, so one pass
    # orders them all.
    distances = np.sqrt(np.einsum("ij,ij->j", coordinates, coordinates))
    slack = 2 * whitened.resolution * (1 + distances[-1])
    farther = distances >= distances[-1] - slack
    if depth == "mahalanobis":
        count = int(np.count_nonzero(farther))
        return Rank(count / size, count == 1)
    tukey = PlanarDepth(pool, whitened, distances) if dimension == 2 else ProjectedDepth(whitened)
    if depth == "tukey":
        return Rank(
            tukey.count_at_most(tukey.observed, np.ones(size, dtype=bool)) / size,
            tukey.observed == 1,
        )
    count = tukey.count_at_most(tukey.observed, farther)
    if tukey.observed > 1:
        count += tukey.count_at_most(tukey.observed - 1, ~farther)
    return Rank(count / size, count == 1)


def _rank_by_callable(pool: Array, depth: Callable[[Array], ArrayLike]) -> Rank:
    rows = pool.T[np.lexsort(pool[::-1])]  # sorted, so that the observed row cannot be told
    copies = (np.abs(rows - pool[:, -1]) <= ROUNDING * np.abs(pool[:, -1])).all(axis=1)
    scores = _numbers("The depth function's result", depth(rows)).astype(float)
    if scores.shape != (len(rows),) or np.isnan(scores).any():
        raise InputError(
            f"The depth function must return {len(rows)} scores, none of them NaN, not "
            f"{quoted(scores)}."
        )
    own = scores[copies].max()
    typical = np.abs(scores[np.isfinite(scores)])
    slack = TOLERANCE * max(abs(own), float(np.median(typical))) if np.isfinite(own) else 0.0
    outermost = copies.sum() == 1 and (scores >= own - slack).all()
    return Rank(float(np.mean(scores <= own + slack)), bool(outermost))


def _numbers(name: str, values: ArrayLike) -> Array:
    try:
        array = np.asarray(values)
        if array.dtype.kind == "c":
            raise TypeError
        return array if array.dtype == np.float32 else array.astype(float, copy=False)
    except (TypeError, ValueError):
        raise InputError(
            f"{name} must be an array of real numbers, not {quoted(values)}."
        ) from None
