"""The result of an analysis: a possibility contour, and the questions that it answers."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, quoted, real_number
from lfim_engine.inference import archive, profiles
from lfim_engine.inference.answers import Interval, Marginal, Region, alpha_of
from lfim_engine.inference.checkpoint import FilePath
from lfim_engine.inference.claims import Case, Claim
from lfim_engine.inference.diagnostics import UNSETTLED, about_open_interval
from lfim_engine.inference.model import as_point, as_theta, as_vector, spelled
from lfim_engine.inference.oracle import Oracle
from lfim_engine.inference.parsing import parse_feature
from lfim_engine.inference.pieces import pieces_of
from lfim_engine.inference.record import Answers, Record
from lfim_engine.inference.search.queries import Queries
from lfim_engine.inference.search.stepping import Search, run, together
from lfim_engine.inference.search.terrain import Terrain

if TYPE_CHECKING:
    import pandas as pd

T = TypeVar("T")
REMEMBERED_POINTS = 10_000
APPROXIMATE = (
    "Answers that were not saved with this result are approximate: they are interpolated from its stored points. "
    "Load it with its model to compute them in full."
)


class Result:
    """A possibility contour. Make one with `infer`, `infer_from_table` or `load`."""

    def __init__(self, record: Record, terrain: Terrain, oracle: Oracle | None, answers: Answers | None = None) -> None:
        self._record, self._terrain, self._oracle = record, terrain, oracle
        self._answers, self._queries = answers or Answers(), Queries(terrain)
        self._names = list(record.parameters)
        self._parameter_marginals: dict[str, Marginal] = {}  # costly, and nobody's secret, so copies share them

    def __repr__(self) -> str:
        return (
            f"Result(observed={self.observed}, window={self.window}, fit={self.fit:.3g}, {len(self.warnings)} warnings)"
        )

    @property
    def fit(self) -> float:
        """sup δ. A small value says that no θ in the window explains the observed summaries."""
        return self._terrain.fit

    @property
    def observed(self) -> dict[str, float]:
        return dict(self._record.observed)

    @property
    def window(self) -> dict[str, tuple[float, float]]:
        """The region that was searched."""
        return _ranges(self._names, self._terrain.window.ends)

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys([*self._record.warnings, *self._answers.notes]))

    def contour(self, theta: Any) -> float:
        """π at any θ of the parameter space, given as {name: value}."""
        point = as_point(self._record.parameters, theta)
        return float(self._terrain.contour(self._run(_evaluation(point)))[0])

    def plausibility(self, claim: str) -> float:
        """The sup of π over the values for which the claim may hold."""
        parsed, known = Claim(claim, self._names), self._answers.plausibility
        if claim not in known:
            known[claim] = self._height(parsed.may_hold)
        return known[claim]

    def belief(self, claim: str) -> float:
        """One minus the plausibility that the claim is false."""
        parsed, known = Claim(claim, self._names), self._answers.belief
        if claim not in known:
            known[claim] = 1 - self._height(parsed.may_fail)
        return known[claim]

    def interval(self, feature: str, level: float = 0.9) -> Interval:
        """A confidence interval for a parameter, or for any expression of the parameters."""
        parsed, alpha, known = parse_feature(feature, self._names), alpha_of(level), self._answers.intervals
        if (feature, level) not in known:
            low, high = self._run(together(self._queries.end(parsed, side, alpha) for side in (0, 1)))
            if np.isnan(low.value):
                raise InputError(f"{quoted(feature)} has no value anywhere in the {level:.0%} region.")
            if not (low.settled and high.settled):
                self._note(UNSETTLED)
            if low.open or high.open:
                self._answers.notes += about_open_interval(self.warnings)
            interval = Interval(float(low.value), float(high.value), bool(low.open), bool(high.open))
            known[feature, float(level)] = interval
        return known[feature, level]

    def marginal(self, feature: str) -> Marginal:
        """The contour of a parameter, or of any expression of the parameters."""
        parsed, known = parse_feature(feature, self._names), self._answers.marginals
        if feature not in known:
            shared = self._parameter_marginals if feature in self._names else {}
            if feature not in shared:
                shared[feature] = self._run(profiles.marginal(self._terrain, self._queries, parsed))
            known[feature] = shared[feature]
        return Marginal(known[feature].values.copy(), known[feature].contour.copy())

    def region(self, level: float = 0.9) -> Region:
        """The joint confidence region."""
        alpha = alpha_of(level)
        boxes = pieces_of(self._terrain, alpha, self.monte_carlo_error(alpha))
        ends = np.array([box.ends for box in boxes])
        for j, name in enumerate(self._names):  # the outermost pieces end where the intervals do
            ends[ends[:, 0, j].argmin(), 0, j], ends[ends[:, 1, j].argmax(), 1, j] = self.interval(name, level)

        def holds(theta: Any) -> bool:
            point = as_vector("theta", self._names, theta)
            return bool(self._terrain.space.holds(point)) and self.contour(point) > alpha

        return Region(level, tuple(_ranges(self._names, piece) for piece in ends), holds)

    def monte_carlo_error(self, height: float) -> float:
        """The standard error, over seeds, of a contour value or a plausibility of this size."""
        delta = real_number("height", height, 0, 1) * self.fit
        return float(np.sqrt(delta * (1 - delta) / self._record.n_sims) / self.fit)

    def to_frame(self) -> "pd.DataFrame":
        """The surveyed points: a column for each parameter, then `delta` (NaN if not evaluated) and `contour`."""
        import pandas as pd

        cloud = self._terrain.cloud[np.lexsort(self._terrain.cloud.points.T[::-1])]
        own = [f"{name}_" if name in self._names else name for name in ("delta", "contour")]
        values = np.column_stack([cloud.points, cloud.delta, self._terrain.contour(cloud)])
        return pd.DataFrame(values, columns=[*self._names, *own])

    def save(self, path: FilePath) -> None:
        """Write the contour, with every answer given so far, for `load`."""
        archive.write_atomically(path, saved_bytes(self))

    def _height(self, cases: Sequence[Case]) -> float:
        height = self._run(self._queries.height(cases))
        if not height.settled:
            self._note(UNSETTLED)
        if height.at is not None and not height.at.evaluated[0] and self._terrain.cloud.evaluated.all():
            theta = spelled(as_theta(self._names, height.at.points[0]))
            self._note(f"The simulator was not evaluated at {theta}, which counts as fully plausible.")
        return height.value

    def _run(self, search: Search[T]) -> T:
        if self._oracle is None:
            if not self._record.from_table:
                self._note(APPROXIMATE)
            return run(search, self._terrain.estimate)
        self._oracle.runner.forget_closed_executor()
        try:
            return run(search, self._oracle)
        finally:
            self._oracle.rest(REMEMBERED_POINTS)

    def _note(self, text: str) -> None:
        if text not in self._answers.notes:
            self._answers.notes.append(text)


def _evaluation(point: Array) -> Search[Any]:
    return (yield point[None])


def _ranges(names: Sequence[str], ends: Array) -> dict[str, tuple[float, float]]:
    return {name: (low, high) for name, (low, high) in zip(names, ends.T.tolist(), strict=True)}


# The rest of the package reaches a result's insides through these, which keeps them out of the public interface.


def record_of(result: Result) -> Record:
    return result._record


def terrain_of(result: Result) -> Terrain:
    return result._terrain


def answers_of(result: Result) -> Answers:
    return result._answers


def unasked(result: Result) -> Result:
    """The same contour with no memory of the questions asked of it, for handing to another person."""
    copy = Result(result._record, result._terrain, result._oracle)
    copy._parameter_marginals = result._parameter_marginals
    return copy


def saved_bytes(result: Result) -> bytes:
    if result._oracle is not None or result._record.from_table:
        for name in result._names:
            result.interval(name)
    inset = None if result._oracle is None else result._oracle.inset
    return archive.encode(archive.Saved(result._record, result._terrain, result._answers, inset))


def pair_profile(result: Result, first: int, second: int) -> tuple[Array, Array]:
    return result._run(profiles.pair_profile(result._terrain, result._queries, first, second))


def simulations_at(result: Result, point: Array) -> Array | None:
    """The very summaries among which the observed ones are ranked at θ; None without a simulator."""
    if result._oracle is None:
        return None
    try:
        return result._oracle.evaluator.sampler.at(result._oracle.callable_at(point[None])[0])
    finally:
        result._oracle.rest(REMEMBERED_POINTS)
