"""δ from an array of simulations, for those who run their own."""

import numpy as np
from numpy.typing import ArrayLike

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, one_of, quoted
from lfim_engine.ranking.interface import Context, pooled
from lfim_engine.ranking.registry import RANKINGS
from lfim_engine.space.domain import Domain

_BY_THE_POOL = [
    name for name, each in RANKINGS.items() if not (each.needs_simulator or each.needs_training)
]
_ANY_DOMAIN = Domain({"theta": (-np.inf, np.inf)})  # none of those looks at θ


def rank(simulated: ArrayLike, observed: ArrayLike, depth: str = "mahalanobis") -> float:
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
    ranking = RANKINGS[one_of("depth", depth, _BY_THE_POOL)]()
    rows = _numbers("simulated", simulated)
    own = np.atleast_1d(_numbers("observed", observed))
    rows = rows[:, None] if rows.ndim == 1 else rows
    if rows.ndim != 2 or not rows.size or own.shape != rows.shape[1:]:
        raise InputError(
            f"simulated must have shape (M, d) and observed (d,), not {rows.shape} and {own.shape}."
        )
    if not np.isfinite(own).all():
        raise InputError(f"observed must hold finite numbers, not {quoted(own)}.")
    pool = pooled(rows, own)
    rule = ranking.at(np.zeros(1), Context(_ANY_DOMAIN, len(own), len(rows)))
    return rule(pool).count / pool.shape[1]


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
