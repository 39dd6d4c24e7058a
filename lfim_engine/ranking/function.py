"""A ranking by a user's own score of the summaries and θ."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np
from numpy.typing import ArrayLike

from lfim_engine.arrays import Array
from lfim_engine.errors import (
    InputError,
    NotEvaluated,
    SimulatorError,
    check_function,
    described,
    quoted,
)
from lfim_engine.input_file import FilePath
from lfim_engine.parallel.locks import lock_named, place_of
from lfim_engine.ranking.interface import BaseRanking, Context, Rule
from lfim_engine.ranking.misfits import Misfits
from lfim_engine.ranking.outliers import spread_of
from lfim_engine.ranking.whitening import whiten
from lfim_engine.space.domain import Domain
from lfim_engine.space.points import Theta, spelled

if TYPE_CHECKING:
    from lfim_engine.ranking.learned.ranking import LearnedRanking

# The search steers by differences of a score over this share of a parameter's size. It is long
# enough for a function that works in single precision.
STEP = 0.01


class Ranking(BaseRanking):
    """A ranking by any score of a data set's summaries and θ, for `infer(depth=...)`.

    The result is exact whatever the score, provided that it was chosen without the observed data.
    `learn` makes one from simulations.

    Parameters
    ----------
    function
        A function of `(summaries, theta)`: an (m, d) array, and θ as {name: value}. It returns m
        scores, each from its own row, and larger for a better fit. A log likelihood ratio is
        ideal, and so is a log posterior density. A term in θ alone makes no difference.

    Examples
    --------
    >>> ranking = Ranking(lambda summaries, theta: -np.abs(summaries[:, 0] - theta["rho"]))
    >>> 0.4 in infer(models.correlation(), [0.42], n_sims=99, depth=ranking).interval("rho")
    True
    """

    name = "custom"
    description = "a function of our own"
    can_be_saved = False
    follows_shapes = True

    def __init__(self, function: Callable[[Array, dict[str, float]], ArrayLike]) -> None:
        check_function("function", function, "summaries, theta")
        self.function = function

    def __repr__(self) -> str:
        return f"Ranking({getattr(self.function, '__name__', 'function')})"

    def scores(self, summaries: ArrayLike, theta: Theta) -> Array:
        """A score for each row, larger for a better fit.

        Parameters
        ----------
        summaries
            An (m, d) array.
        theta
            {name: value}.
        """
        rows = np.array(summaries, dtype=float, ndmin=2)
        where = f"at {spelled(theta)}"
        try:
            with lock_named(place_of(self.function)), np.errstate(all="ignore"):
                found: Any = self.function(rows, dict(theta))
                scores = np.asarray(found, dtype=float)
        except NotEvaluated:
            raise
        except Exception as error:
            raise SimulatorError(f"The ranking failed {where} with {described(error)}") from error
        if scores.shape not in ((len(rows),), (len(rows), 1), (1, len(rows))):
            raise SimulatorError(
                f"The ranking must return one score for each of {len(rows)} rows, but {where} it "
                f"returned {quoted(found) if scores.ndim == 0 else f'shape {scores.shape}'}."
            )
        if np.isnan(scores).any():
            raise SimulatorError(f"The ranking gave NaN {where}. Give -inf for an impossible row.")
        return scores.ravel()

    def save(self, path: FilePath | BinaryIO) -> None:
        """Write a learned ranking as JSON, for `Ranking.load`.

        Parameters
        ----------
        path
            Where to write, or a file that is open for writing bytes.
        """
        raise InputError("A ranking made from a function cannot be saved. Keep its code instead.")

    @staticmethod
    def load(path: FilePath | BinaryIO) -> "LearnedRanking":
        """Open a learned ranking.

        Parameters
        ----------
        path
            The file that `save` wrote, or that file opened for reading bytes.
        """
        from lfim_engine.ranking.learned.ranking import read_ranking  # which imports this one

        return read_ranking(path)

    def at(self, point: Array, context: Context) -> Rule:
        return partial(self._by_function, context.domain, point)

    def residuals(self, context: Context) -> int:
        return min(context.parameters, context.summaries) + 1

    def _by_function(self, domain: Domain, point: Array, pool: Array) -> Misfits:
        order = np.lexsort(pool[::-1])  # sorted, so that the observed row cannot be told
        rows, places = pool.T[order], np.argsort(order)
        scores = self.scores(rows, domain.theta(point))
        # With more summaries than parameters, only their effect on the score's slope matters.
        steering = pool
        if len(pool) > len(point):
            changes = [self._change(domain, point, j, rows, scores) for j in range(len(point))]
            steering = np.array(changes)[:, places]
        direction = whiten(steering).coordinates[:, -1]
        return Misfits(pool, -scores[places], direction, len(direction), spread_of(pool).distances)

    def _change(self, domain: Domain, point: Array, j: int, rows: Array, scores: Array) -> Array:
        """In each row's score, for a small rise in parameter j."""
        step = STEP * min(max(abs(point[j]), STEP), domain.limits.width[j])
        for way in (1, -1):
            moved = point.copy()
            moved[j] += way * (np.ceil(step) if domain.whole[j] else step)
            if domain.holds(moved[None])[0]:
                theta = domain.theta(domain.off_the_limits(moved, 0))
                with suppress(NotEvaluated, SimulatorError), np.errstate(invalid="ignore"):
                    change = way * (self.scores(rows, theta) - scores)
                    return np.nan_to_num(change, posinf=0, neginf=0)
        return np.zeros(len(rows))
