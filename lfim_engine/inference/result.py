"""The result of an analysis: a possibility contour, and the questions that it answers."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, BinaryIO, NamedTuple

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, SimulatorError, one_of
from lfim_engine.evaluation.cache import EvaluationCache
from lfim_engine.inference import model_check
from lfim_engine.inference.answering import Answering
from lfim_engine.inference.answers import USUAL_LEVEL, Interval, Marginal, Region, Surface, alpha_of
from lfim_engine.inference.facts import Facts
from lfim_engine.inference.fitted import Fitted
from lfim_engine.inference.goodness import DISTRUST, MISFIT, GoodnessOfFit, goodness_of
from lfim_engine.inference.notices import Kind, Notice
from lfim_engine.inference.prediction import check_can_predict, predicted
from lfim_engine.inference.record import Answers, Record
from lfim_engine.inference.saved.content import encode
from lfim_engine.inference.specification import Specification
from lfim_engine.inference.stages import given_ends
from lfim_engine.inference.summary import how_they_hold, summary_frame, summary_html
from lfim_engine.input_file import FilePath
from lfim_engine.model.data.raw_data import RawData
from lfim_engine.model.sampler import counting
from lfim_engine.model.widened import draws_tables, raw_of
from lfim_engine.plain_data import plain
from lfim_engine.search.local.projection import Arena
from lfim_engine.search.pieces import boxes_of
from lfim_engine.search.regions.regions import bounds_of
from lfim_engine.space.points import as_vector, ranges_by_name
from lfim_engine.writing import write_atomically

if TYPE_CHECKING:
    import pandas as pd


class Result(Facts):
    """A possibility contour. Get one from `infer`, `infer_from_table` or `load`.

    A feature is an expression of the parameters, such as "beta/gamma", and a claim compares
    features, as "beta/gamma > 1" does. No question changes the answer to another.
    """

    def __init__(
        self,
        record: Record,
        cache: EvaluationCache | None,
        answers: Answers | None = None,
        data_set: Array | None = None,
    ) -> None:
        super().__init__(record)
        self._cache = cache
        self._data_set = data_set  # the raw data, which are never saved
        self._answering = Answering(record, cache, answers)

    def __repr__(self) -> str:
        return (
            f"Result(observed={self.observed}, window={self.window}, {len(self.warnings)} warnings)"
        )

    def _repr_html_(self) -> str:
        heading = (
            f"90% confidence intervals, from M = {self.n_sims:,}. "
            f"{how_they_hold(self._specification)}"
        ).strip()
        return summary_html(self.summary(), heading, self.warnings)

    @property
    def provenance(self) -> dict[str, Any]:
        """What was analysed and how, as JSON values: the model, data, ranking and claims."""
        return {"claims": list(self._answering.answers.belief)} | plain(self._record.provenance)

    @property
    def warnings(self) -> list[str]:
        """What to know before trusting the answers. Asking a question can add to them."""
        return list(dict.fromkeys(notice.text for notice in self._answering.notices))

    def summary(self, level: float = 0.9) -> "pd.DataFrame":
        """A row for each parameter: its `estimate`, and its interval's `low`, `high` and `note`.

        `attrs["hold"]` says whether the intervals hold "each" by itself, or all "together".

        Parameters
        ----------
        level
            The confidence level, between 0 and 1.
        """
        intervals = {name: self.interval(name, level) for name in self._names}
        frame = summary_frame(self.estimate, intervals)
        frame.attrs["hold"] = "each" if self._specification.is_each else "together"
        return frame

    def check(self) -> "pd.DataFrame":
        """A row for each summary, worst first: the `observed` value beside its simulations.

        They are those at the θ that fits all the summaries best. The columns are their `mean` and
        `sd`, the `low` and `high` ends of their middle 90%, the gap `z` in standard deviations, and
        a two-sided `p_value`. The ends and the p-value need a simulator, and are NaN without one.
        Since θ was fitted, the p-values are a guide. `goodness_of_fit` is a test of the model.
        """
        seen = self._contour.evaluations
        best = seen[np.lexsort((seen.radius, -seen.delta, -seen.unfocused_delta))[0]]
        if self._cache is None:
            return model_check.beside_moments(self.observed, best.mean[0], best.sd[0])
        return model_check.beside_simulations(self.observed, self.summaries_at(best.point))

    def goodness_of_fit(self) -> GoodnessOfFit:
        """A test of the model on statistics of the raw data that the fit did not use."""
        if not can_be_checked(self):
            raise InputError(
                "This check needs the raw data, and a model that simulates them. Give infer what "
                "model.summarise(data) returns, or a text with its own data."
            )
        return self._goodness

    @cached_property
    def _goodness(self) -> GoodnessOfFit:
        return goodness_of(self._fitted())

    def predict(
        self, name: str, data: Any = None, level: float = 0.9, *, steps: int | None = None
    ) -> "pd.DataFrame":
        """A row for each new value: its `estimate`, and the `low` and `high` ends of its interval.

        Each interval holds its value with at least the chance `level`, whatever the true θ. The
        estimate is a median, but for counts a mean.

        Parameters
        ----------
        name
            What the model observes, or any other value in its text, such as each group's effect.
        data
            The new rows' covariates, as a data frame or {name: values}. By default an observed
            name is predicted once more at each row of the data.
        level
            That chance, between 0 and 1.
        steps
            For a text with no covariates: how many values after the last that was observed.
        """
        return predicted(self._fitted(), self._record.contours.at_once, name, data, steps, level)

    def _fitted(self) -> Fitted:
        if self._cache is None:
            raise InputError("This result has no simulator. Load it with its model.")
        evaluator, domain = self._cache.evaluator, self._contour.domain
        return Fitted(
            evaluator.model,
            evaluator.observed,
            self._data_set,
            self._contour,
            Arena(domain, bounds_of(domain, given_ends(self._specification.window, domain))),
            self.n_sims,
            self._specification.seed,
            self._cache.executor,
            self._specification.budget,
        )

    def contour(self, theta: Any) -> float:
        """π at any θ of the parameter space.

        Parameters
        ----------
        theta
            {name: value}, or the values in order.
        """
        point = self._contour.domain.point(theta)
        return self._answering.height_at(point, self._record.contours.first)

    def plausibility(self, claim: str) -> float:
        """The sup of π over the values for which a claim may hold.

        Parameters
        ----------
        claim
            Comparisons joined by and, or, not, such as "0 < mu < 1 and sigma > 2".
        """
        return self._answering.plausibility(claim)

    def belief(self, claim: str) -> float:
        """One minus the plausibility that a claim is false.

        Parameters
        ----------
        claim
            Comparisons joined by and, or, not, such as "0 < mu < 1 and sigma > 2".
        """
        return self._answering.belief(claim)

    def interval(self, feature: str, level: float = 0.9) -> Interval:
        """A confidence interval.

        Parameters
        ----------
        feature
            A parameter, or any expression of the parameters.
        level
            The confidence level, between 0 and 1.
        """
        return self._answering.interval(feature, level)

    def marginal(self, feature: str) -> Marginal:
        """The contour of one quantity.

        Parameters
        ----------
        feature
            A parameter, or any expression of the parameters.
        """
        return self._answering.marginal(feature)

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
        return self._answering.questions(self._answering.joint()).surface(pair, point)

    def region(self, level: float = 0.9) -> Region:
        """The joint confidence region.

        Parameters
        ----------
        level
            The confidence level, between 0 and 1.
        """
        alpha = alpha_of(level)
        answering = self._answering
        joint = answering.joint()
        if self._specification.budget is None and not self._record.contours.table:
            intervals = [self.interval(name, level) for name in self._names]
        else:  # they are all the joint contour's, and share one question's budget
            share = 1 / len(self._names)
            intervals = [answering.joint_interval(name, level, share) for name in self._names]
        boxes = boxes_of(joint.contour, alpha, [interval.pieces for interval in intervals])

        def holds(theta: Any) -> bool:
            point = as_vector("theta", self._names, theta)
            is_in_space = bool(joint.contour.domain.holds(point[None])[0])
            return is_in_space and answering.height_at(point, joint) > alpha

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
        with self._cache.awake():
            return self._cache.evaluator.sampler.at(self._cache.callable_at(point[None])[0])

    def copy(self) -> "Result":
        """The same contour with no memory of the questions asked of it, to hand to someone else."""
        return Result(self._record, self._cache, data_set=self._data_set)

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
        if self._answering.is_exact:
            for text in (*self._names, *self._specification.profiled):
                self.interval(text)
        content = encode(record, self._answering.answers)
        if isinstance(path, str | os.PathLike):
            write_atomically(path, content)
        else:
            path.write(content)


def notices_of(result: Result) -> list[Notice]:
    """Its warnings with their kinds, for the front ends."""
    tabulated(result)
    return result._answering.notices


def can_be_checked(result: Result) -> bool:
    """Whether it has a simulator of tables, and the one that was observed."""
    cache = result._cache
    return (
        cache is not None and result._data_set is not None and draws_tables(cache.evaluator.model)
    )


def is_observed(result: Result, name: Any) -> bool:
    """Whether that is a column of its model's raw data, and no parameter."""
    raw = result._cache and result._cache.evaluator.model.traits.raw
    return bool(raw and name in raw.columns and name not in result._names)


def raw_data_of(result: Result) -> tuple[RawData, Array | None]:
    """What its model says of raw data, and those that were observed, if they are at hand."""
    model = result._fitted().model
    check_can_predict(model)
    return raw_of(model), result._data_set


def with_raw_data(result: Result, data_set: Array | None) -> Result:
    """The same contour, with any misfit that those data show among its warnings."""
    record, cache = result._record, result._cache
    raw = cache and cache.evaluator.model.traits.raw
    if data_set is None or not raw or len(data_set) != raw.rows:  # another model summarised them
        return Result(record, cache)
    result = Result(record, cache, data_set=data_set)
    if not can_be_checked(result) or result._specification.budget is not None:
        return result
    goodness = GoodnessOfFit(np.nan)
    # The answer stands even if this fails, and `goodness_of_fit` then says why.
    with counting() as sizes, suppress(SimulatorError):
        goodness = goodness_of(replace(result._fitted(), executor=None), enough=MISFIT)
    found = [Notice(Kind.MISFIT, f"{goodness} {DISTRUST}")] * bool(goodness.misses)
    record = replace(record, notices=(*found, *record.notices), checks=record.checks + sum(sizes))
    checked = Result(record, cache, data_set=data_set)
    if goodness.misses:  # only then has the search run to its end
        checked._goodness = goodness
    return checked


def specification_of(result: Result) -> Specification:
    return result._specification


class WholeSearch(NamedTuple):
    converged: bool
    simulations: int | None


def tabulated(result: Result) -> WholeSearch:
    """Find every parameter's interval, for those who show them all, and say how that went."""
    if result._specification.is_each or not result._record.contours.table:
        return WholeSearch(result.converged, result.simulations)
    joint = result._answering.joint()
    spent = (result.simulations or 0) + (joint.simulations or 0)
    return WholeSearch(result.converged and joint.contour.converged, spent)


def without_simulator(result: Result) -> Result:
    """The same contour, whose answers are interpolated and so cost no simulations."""
    return Result(result._record, None)


def is_approximate(result: Result, question: str, text: str, level: float = USUAL_LEVEL) -> bool:
    """Whether a "belief", "plausibility" or "interval" was not saved, and has no simulator."""
    answering = result._answering
    return not (answering.is_exact or answering.saved.has_exact(question, text, level))


def _describes(record: Record, key: str) -> bool:
    try:
        return record.specification.key == key
    except (ValueError, TypeError, LookupError, AttributeError):
        return False
