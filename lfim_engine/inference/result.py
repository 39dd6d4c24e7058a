"""The result of an analysis: a possibility contour, and the questions that it answers."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, BinaryIO

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, one_of, quoted, real_number
from lfim_engine.evaluation.cache import EvaluationCache
from lfim_engine.evaluation.rankings import Ranking
from lfim_engine.inference import model_check, notices
from lfim_engine.inference.answers import USUAL_LEVEL, Interval, Marginal, Region, Surface, alpha_of
from lfim_engine.inference.notices import Kind, Notice, has_kind
from lfim_engine.inference.questions import Questions, interval_of, kept_within
from lfim_engine.inference.record import Answers, Record
from lfim_engine.inference.saved import archive
from lfim_engine.inference.saved.answers import SavedAnswers
from lfim_engine.inference.summary import summary_frame, summary_html
from lfim_engine.input_file import FilePath
from lfim_engine.language.claims import Case
from lfim_engine.language.parsing import parse_feature
from lfim_engine.plain_data import plain
from lfim_engine.search.joint import picture
from lfim_engine.search.joint.pieces import boxes_of
from lfim_engine.search.joint.plane import Plane, known_points
from lfim_engine.search.profile import marginal as profiles
from lfim_engine.search.regions.account import SearchAccount
from lfim_engine.space.points import as_vector, by_name, ranges_by_name, spelled
from lfim_engine.writing import write_atomically

if TYPE_CHECKING:
    import pandas as pd

# A θ outside the window contradicts the other answers if its π is this much higher than assumed.
NOTICEABLE = 0.05


class Result:
    """A possibility contour. Get one from `infer`, `infer_from_table` or `load`.

    A feature is an expression of the parameters, such as "beta/gamma", and a claim compares
    features, as "beta/gamma > 1" does. No question changes the answer to another.
    """

    def __init__(
        self, record: Record, cache: EvaluationCache | None, answers: Answers | None = None
    ) -> None:
        self._record = record
        self._cache = cache
        self._answers = answers or Answers()
        self._saved = SavedAnswers(record, self._answers)
        self._contour = record.contour
        self._specification = record.specification
        self._questions = Questions(record.contour, cache, record.specification.budget)
        self._names = list(record.specification.parameters)
        # These are costly, and nobody's secret, so copies share them.
        self._parameter_marginals: dict[str, Marginal] = {}

    def __repr__(self) -> str:
        return (
            f"Result(observed={self.observed}, window={self.window}, fit={self.fit:.3g}, "
            f"{len(self.warnings)} warnings)"
        )

    def _repr_html_(self) -> str:
        heading = f"90% confidence intervals, from M = {self.n_sims:,}. The fit is {self.fit:.2g}."
        return summary_html(self.summary(), heading, self.warnings)

    @property
    def parameters(self) -> dict[str, tuple[float, float]]:
        """The parameters with their limits."""
        return dict(self._specification.parameters)

    @property
    def observed(self) -> dict[str, float]:
        """The observed summaries."""
        return dict(self._specification.observed)

    @property
    def n_sims(self) -> int:
        """M, the simulations at each θ. For a table it is their median."""
        return self._contour.n_sims

    @property
    def provenance(self) -> dict[str, Any]:
        """What was analysed and how, as JSON values: the model, data, ranking and claims."""
        return {"claims": list(self._answers.belief)} | plain(self._record.provenance)

    @property
    def fit(self) -> float:
        """sup δ. A small value says that no θ in the window explains the observed summaries."""
        return self._contour.fit

    @property
    def estimate(self) -> dict[str, float]:
        """The most plausible θ that was found."""
        return by_name(self._names, self._contour.evaluations.best().point)

    @property
    def window(self) -> dict[str, tuple[float, float]]:
        """The region that was searched."""
        return ranges_by_name(self._names, self._contour.window)

    @property
    def converged(self) -> bool:
        """Whether the search for regions and their ends finished. If not, a warning says why."""
        return self._contour.converged

    @property
    def simulations(self) -> int | None:
        """The data sets that `infer` simulated, or a table's rows. The first release saved none."""
        return self._record.simulations

    @property
    def search(self) -> SearchAccount | None:
        """The starts made and the regions found. A table has none, nor has the first release."""
        return self._record.account

    @property
    def ranking(self) -> Ranking | None:
        """The learned ranking that it used, if any. A saved result holds it too."""
        return self._record.ranking

    @property
    def warnings(self) -> list[str]:
        """What to know before trusting the answers. Asking a question can add to them."""
        return list(dict.fromkeys(notice.text for notice in self._notices))

    def summary(self, level: float = 0.9) -> "pd.DataFrame":
        """A row for each parameter: its `estimate`, and its interval's `low`, `high` and `note`.

        Parameters
        ----------
        level
            The confidence level, between 0 and 1.
        """
        intervals = {name: self.interval(name, level) for name in self._names}
        return summary_frame(self.estimate, intervals)

    def check(self) -> "pd.DataFrame":
        """A row for each summary, worst first: the `observed` value beside its simulations.

        They are those at the θ that fits all the summaries best. The columns are their `mean` and
        `sd`, the `low` and `high` ends of their middle 90%, the gap `z` in standard deviations, and
        a two-sided `p_value`. The ends and the p-value need a simulator, and are NaN without one.
        Since θ was fitted, the p-values are a guide, and `fit` is the test of the model.
        """
        seen = self._contour.evaluations
        best = seen[np.lexsort((seen.radius, -seen.delta, -seen.unfocused_delta))[0]]
        if self._cache is None:
            return model_check.beside_moments(self.observed, best.mean[0], best.sd[0])
        return model_check.beside_simulations(self.observed, self.summaries_at(best.point))

    def contour(self, theta: Any) -> float:
        """π at any θ of the parameter space.

        Parameters
        ----------
        theta
            {name: value}, or the values in order.
        """
        point = self._contour.domain.point(theta)
        seen = self._asked().at(point)
        if seen is None:
            self._add_notice(notices.QUESTION_OUT_OF_BUDGET)
            return 1.0
        height = float(self._contour.heights(seen)[0])
        if (seen.evaluated[0] and height < NOTICEABLE) or self._contour.window.holds(point):
            return height
        assumed = self._questions.assumed_at(point)
        if not seen.evaluated[0]:  # only inside the window does that count as fully plausible
            return assumed
        if height > assumed + NOTICEABLE and not has_kind(self._notices, Kind.OUTSIDE_WINDOW):
            self._add_notice(notices.outside_window(by_name(self._names, point), height, assumed))
        return height

    def plausibility(self, claim: str) -> float:
        """The sup of π over the values for which a claim may hold.

        Parameters
        ----------
        claim
            Comparisons joined by and, or, not, such as "0 < mu < 1 and sigma > 2".
        """
        parsed = self._contour.domain.claim(claim)
        known = self._answers.plausibility
        if claim not in known:
            alike = self._saved.spelling("plausibility", claim)
            known[claim] = known[alike] if alike else self._height(parsed.may_hold)
        return known[claim]

    def belief(self, claim: str) -> float:
        """One minus the plausibility that a claim is false.

        Parameters
        ----------
        claim
            Comparisons joined by and, or, not, such as "0 < mu < 1 and sigma > 2".
        """
        parsed = self._contour.domain.claim(claim)
        known = self._answers.belief
        if claim not in known:
            alike = self._saved.spelling("belief", claim)
            known[claim] = known[alike] if alike else 1 - self._height(parsed.may_fail)
        return known[claim]

    def interval(self, feature: str, level: float = 0.9) -> Interval:
        """A confidence interval.

        Parameters
        ----------
        feature
            A parameter, or any expression of the parameters.
        level
            The confidence level, between 0 and 1.
        """
        parse_feature(feature, self._names)  # bad input is refused before it is looked up
        alpha_of(level)
        known = self._answers.intervals
        if (feature, level) not in known:
            alike = self._saved.spelling("interval", feature, level)
            found = known[alike, level] if alike else self._interval(feature, level)
            known[feature, float(level)] = found
        return known[feature, level]

    def marginal(self, feature: str) -> Marginal:
        """The contour of one quantity.

        Parameters
        ----------
        feature
            A parameter, or any expression of the parameters.
        """
        parsed = parse_feature(feature, self._names)
        known = self._answers.marginals
        if feature not in known:
            shared = self._parameter_marginals if feature in self._names else {}
            if feature not in shared:
                search = partial(profiles.marginal, self._contour, parsed)
                (values, heights, converged), interpolated = self._asked().profile(search)
                # On a line, a parameter's marginal is the evaluated points themselves.
                interpolated &= len(self._names) > 1 or parsed.index is None
                converged = (converged or interpolated) and self.converged
                shared[feature] = Marginal(values, heights, converged, interpolated)
            known[feature] = shared[feature]
        curve = known[feature]
        return replace(curve, values=curve.values.copy(), contour=curve.contour.copy())

    def surface(self, first: str, second: str, include: Any = None) -> Surface:
        """The contour over two parameters, for drawing. It is the highest π over any others.

        Parameters
        ----------
        first, second
            The two parameters, in the model's order.
        include
            A θ, such as a known truth, that the picture should reach if the window does.
        """
        names = [one_of("A parameter", name, self._names) for name in (first, second)]
        pair = [self._names.index(name) for name in names]
        if pair[0] >= pair[1]:
            raise InputError(f"Give two parameters in the order {', '.join(self._names)}.")
        point = None if include is None else as_vector("include", self._names, include)
        contour = self._contour
        seen, is_interpolated = known_points(contour), False
        plane = Plane.of(contour, seen, pair, point)
        if contour.is_table and contour.dimension == 2:
            heights = picture.table_heights(contour, plane)
        else:
            meshes, is_interpolated = self._questions.meshes(plane)
            seen = seen if is_interpolated or contour.is_table else sum(meshes.values(), seen)
            heights = picture.pixel_heights(contour, plane, meshes, seen)
        axes = [np.linspace(low, high, picture.PIXELS) for low, high in plane.view.ends.T]
        return Surface(names, axes, heights, plane.exits(contour, seen), is_interpolated)

    def region(self, level: float = 0.9) -> Region:
        """The joint confidence region.

        Parameters
        ----------
        level
            The confidence level, between 0 and 1.
        """
        alpha = alpha_of(level)
        if self._specification.budget is None:
            intervals = [self.interval(name, level) for name in self._names]
        else:  # they share one question's budget
            share = 1 / len(self._names)
            intervals = [self._interval(name, level, share) for name in self._names]
        boxes = boxes_of(self._contour, alpha, [interval.pieces for interval in intervals])

        def holds(theta: Any) -> bool:
            point = as_vector("theta", self._names, theta)
            return bool(self._contour.domain.holds(point[None])[0]) and self.contour(point) > alpha

        return Region(level, tuple(ranges_by_name(self._names, box) for box in boxes), holds)

    def summaries_at(self, theta: Any) -> Array:
        """The (M, d) simulated summaries among which the observed ones are ranked at a θ.

        Parameters
        ----------
        theta
            {name: value}, or the values in order. The simulator may raise `NotEvaluated` there.
        """
        point = self._contour.domain.point(theta)
        if self._cache is None:
            raise InputError("This result has no simulator. Load it with its model.")
        try:
            return self._cache.evaluator.sampler.at(self._cache.callable_at(point[None])[0])
        finally:
            self._cache.rest()

    def monte_carlo_error(self, height: float) -> float:
        """The standard error, over seeds, of a contour value or a plausibility.

        Parameters
        ----------
        height
            That value, from 0 to 1.
        """
        return float(self._contour.error(real_number("height", height, 0, 1)))

    def to_frame(self) -> "pd.DataFrame":
        """The surveyed points: each parameter, `delta` (NaN if not evaluated) and `contour`."""
        import pandas as pd

        surveyed = self._contour.evaluations
        ordered = surveyed[np.lexsort(surveyed.points.T[::-1])]
        own = [f"{name}_" if name in self._names else name for name in ("delta", "contour")]
        values = np.column_stack([ordered.points, ordered.delta, self._contour.heights(ordered)])
        return pd.DataFrame(values, columns=[*self._names, *own])

    def copy(self) -> "Result":
        """The same contour with no memory of the questions asked of it, to hand to someone else."""
        fresh = Result(self._record, self._cache)
        fresh._parameter_marginals = self._parameter_marginals
        return fresh

    def save(self, path: FilePath | BinaryIO, provenance: Mapping[str, Any] | None = None) -> None:
        """Write the contour, with its 90% intervals and every answer given so far, for `load`.

        Parameters
        ----------
        path
            Where to write, or a file that is open for writing bytes.
        provenance
            This result's `provenance` with keys added or its claims changed, to save in its place.
        """
        record = self._record
        if provenance is not None:
            record = replace(record, provenance=plain(provenance))
            if not _describes(record, self._specification.key):
                raise InputError("provenance must be this result's own, with only keys added.")
        if self._cache is not None or self._specification.from_table:
            for name in self._names:
                self.interval(name)
        content = archive.encode(record, self._answers)
        if isinstance(path, str | os.PathLike):
            write_atomically(path, content)
        else:
            path.write(content)

    @property
    def _notices(self) -> list[Notice]:
        return [*self._record.notices, *self._answers.notices]

    def _add_notice(self, notice: Notice) -> None:
        if notice not in self._answers.notices:
            self._answers.notices.append(notice)

    def _asked(self) -> Questions:
        if self._cache is None and not self._specification.from_table:
            self._add_notice(notices.APPROXIMATE)
        return self._questions

    def _note_failure(self) -> None:
        if not has_kind(self._notices, Kind.NOT_CONVERGED):
            has_budget = self._specification.budget is not None and self._cache is not None
            self._add_notice(
                notices.QUESTION_OUT_OF_BUDGET if has_budget else notices.NOT_CONVERGED
            )

    def _interval(self, feature: str, level: float, share: float = 1) -> Interval:
        parsed = parse_feature(feature, self._names)
        name = None if parsed.index is None else self._names[parsed.index]
        found = (
            {**self._record.intervals, **self._answers.intervals} if level == USUAL_LEVEL else {}
        )
        interval = found.get((name or "", level))
        if interval is None:
            spans = self._asked().spans(parsed, alpha_of(level), share)
            if not spans:
                raise InputError(
                    f"{quoted(feature)} has no value anywhere in the {level:.0%} region."
                )
            if not all(end.converged for span in spans for end in span):
                self._note_failure()
            usual = self._record.intervals.get((name or "", USUAL_LEVEL))
            if usual is not None and level < USUAL_LEVEL:
                spans = kept_within(spans, usual)
            limits = self._contour.domain.limits.ends.T
            own_limits = None if parsed.index is None else limits[parsed.index]
            interval = interval_of(spans, own_limits, self.converged)
        is_explained = any(
            has_kind(self._notices, kind) for kind in (Kind.OPEN_EDGE, Kind.NOT_CONVERGED)
        )
        if (interval.open_low or interval.open_high) and not is_explained:
            self._add_notice(notices.OPEN_INTERVAL)
        return interval

    def _height(self, cases: Sequence[Case]) -> float:
        height = self._asked().height(cases)
        if not height.converged:
            self._note_failure()
        is_first_gap = self._contour.evaluations.evaluated.all()
        if height.at and not height.at.evaluated[0] and height.value == 1 and is_first_gap:
            theta = spelled(by_name(self._names, height.at.point))
            text = f"The simulator was not evaluated at {theta}, which counts as fully plausible."
            self._add_notice(Notice(Kind.NOT_EVALUATED, text))
        return height.value


def notices_of(result: Result) -> list[Notice]:
    """Its warnings with their kinds, for the front ends."""
    return list(dict.fromkeys(result._notices))


def without_simulator(result: Result) -> Result:
    """The same contour, whose answers are interpolated and so cost no simulations."""
    return Result(result._record, None)


def is_approximate(result: Result, question: str, text: str, level: float = USUAL_LEVEL) -> bool:
    """Whether a "belief", "plausibility" or "interval" was not saved, and has no simulator."""
    if result._cache is not None or result._specification.from_table:
        return False
    return not result._saved.has_exact(question, text, level)


def _describes(record: Record, key: str) -> bool:
    try:
        return record.specification.key == key
    except (ValueError, TypeError, LookupError, AttributeError):
        return False
