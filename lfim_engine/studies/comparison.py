"""Comparing models of the same data. docs/predict.md gives the method."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from lfim_engine import limits
from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, NotEvaluated, SimulatorError, listed, quoted
from lfim_engine.evaluation.evaluator import Evaluator
from lfim_engine.evaluation.method import Method
from lfim_engine.inference.fitted import Fitted
from lfim_engine.inference.goodness import Judge, highest, judge_for, misses_in
from lfim_engine.inference.stages import regions_of
from lfim_engine.model.data.possible import Impossible
from lfim_engine.model.data.raw_data import as_data_set
from lfim_engine.model.data.rounding import rounding_of
from lfim_engine.model.hooks import checked_observed
from lfim_engine.model.model import Model, check_model
from lfim_engine.model.sampler import Sampler
from lfim_engine.model.streams import Stream
from lfim_engine.model.widened import Statistics, draws_tables, raw_of, summaries_of
from lfim_engine.parallel.progress import Progress, reporting
from lfim_engine.ranking.interface import finite_rows
from lfim_engine.ranking.registry import COMPRESSED
from lfim_engine.search.regions.nearest import nearest
from lfim_engine.search.regions.peaks import peaks_of

if TYPE_CHECKING:
    import pandas as pd

# The words call a model ruled out at this plausibility, or below.
RULED_OUT = 0.1
# So many data sets of a rival show the way to it.
RIVAL_PILOTS = 400
# The regions that a test starts from are found with this M.
SEARCH_SIZE = 200


def compare(
    models: Mapping[str, Model],
    data: Any = None,
    n_sims: int = 1000,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> "pd.DataFrame":
    """A row for each model of the same data, with its `plausibility` and what it `misses`.

    The true model's plausibility is α or less in at most a share α of data sets. All may be
    plausible, or none, and `attrs["verdict"]` says which in words.

    Parameters
    ----------
    models
        {name: Model}. Each is a text with an `observe` line, or a model `from_data`.
    data
        The observed values. By default they are the models' own, from `from_text(text, data=...)`.
    n_sims, seed, executor, progress
        As for `infer`.

    Examples
    --------
    >>> data = {"y": np.random.default_rng(0).exponential(size=60)}
    >>> text = "parameter a > 0, b > 0; constant n = 60; y[1:n] ~ {}(a, b); observe y"
    >>> models = {key: Model.from_text(text.format(key), data=data) for key in ("normal", "gamma")}
    >>> compare(models, n_sims=200).attrs["verdict"]
    'The data rule out normal at the 10% level. Only gamma stays plausible.'
    """
    import pandas as pd

    data_set = _shared_data(models, data)
    rows = {}
    with reporting(progress):
        for name, model in models.items():
            rivals = [each for other, each in models.items() if other != name]
            try:
                rows[name] = _tested(model, rivals, data_set, n_sims, seed, executor)
            except Impossible:
                rows[name] = 0.0, "it cannot produce some of the values"
    frame = pd.DataFrame(rows.values(), pd.Index(rows, name="model"), ["plausibility", "misses"])
    frame.attrs["verdict"] = verdict({str(name): row[0] for name, row in rows.items()})
    return frame


def verdict(plausibilities: Mapping[str, float]) -> str:
    kept = [name for name, value in plausibilities.items() if value > RULED_OUT]
    out = [name for name in plausibilities if name not in kept]
    level = f"at the {RULED_OUT:.0%} level"
    if not out:
        return f"All of these models stay plausible {level}: the data cannot tell them apart."
    if not kept:
        return f"The data rule out all of these models {level}. Look for another."
    left = f"Only {kept[0]} stays" if len(kept) == 1 else f"{listed(kept)} stay"
    return f"The data rule out {listed(out)} {level}. {left} plausible."


def _shared_data(models: Any, data: Any) -> Array:
    if not isinstance(models, Mapping) or not 2 <= len(models) <= limits.RIVALS:
        raise InputError(f"Give 2 to {limits.RIVALS} models, as {{name: model}}.")
    found = {}
    for name, model in models.items():
        check_model(model)
        if not draws_tables(model):
            raise InputError(
                f"{quoted(name)} simulates no raw data. Give its text an observe line, or make it "
                "with from_data."
            )
        own = model.traits.example.data if data is None else data
        if own is not None:
            found[name] = as_data_set(raw_of(model), own() if callable(own) else own)
    _check_same_columns({name: raw_of(model).columns for name, model in models.items()})
    if not found:
        raise InputError("The models have no data of their own. Give the observed values as data=.")
    data_set = same_data(found)
    for model in models.values():
        as_data_set(raw_of(model), data_set)
    return data_set


def _check_same_columns(columns: Mapping[str, Sequence[str]]) -> None:
    """A lone column may go by any name."""
    (first, own), *others = columns.items()
    for name, other in others:
        if list(own) != list(other) and len(own) + len(other) > 2:
            raise InputError(
                f"{quoted(first)} observes {listed(own)}, and {quoted(name)} {listed(other)}. Give "
                "them the same names, in the same order."
            )


def same_data(data_sets: Mapping[str, Any]) -> Array:
    """The one data set that these all are, by the names of their models."""
    (first, data_set), *others = data_sets.items()
    for name, other in others:
        if not np.array_equal(np.squeeze(data_set), np.squeeze(other), equal_nan=True):
            counts = f"{len(data_set):,} and {len(other):,} rows"
            cause = counts if len(data_set) != len(other) else "other values"
            raise InputError(
                f"{quoted(first)} and {quoted(name)} are models of different data: they have "
                f"{cause}. Both must observe the same columns, in the same rows."
            )
    return data_set


def _tested(
    model: Model,
    rivals: Sequence[Model],
    data_set: Array,
    n_sims: int,
    seed: int,
    executor: Executor | None,
) -> tuple[float, str]:
    summaries = model.summarise(data_set)
    model = model.rounded(rounding_of(summaries))
    observed = checked_observed(model, summaries)
    n_sims = Method.of(model, n_sims, COMPRESSED, seed).n_sims
    evaluator = Evaluator(model, observed, Method.of(model, SEARCH_SIZE, COMPRESSED, seed))
    regions = regions_of(evaluator, {}, executor)
    arena = regions.steering.arena
    fitted = Fitted(
        model, observed, data_set, peaks_of(regions), arena, n_sims, seed, executor, None
    )
    best = highest(fitted, judge_beside(fitted, rivals))
    if best is None:
        return 1.0, "the search did not converge"
    words = "; ".join(misses_in(fitted, best)) or "the data lean toward a rival"
    return best.delta, words if best.delta <= RULED_OUT else ""


@dataclass(frozen=True, eq=False)
class _Rivals:
    """Each rival is fitted to the tested model's own pilots, and never to the data."""

    models: Sequence[Model]
    samplers: Sequence[Sampler]  # of the tested model's statistics, on each rival's data sets
    seed: int

    def __call__(self, usual: Array) -> list[Array]:
        parts = np.split(usual, np.cumsum([len(each.summaries) for each in self.models])[:-1])
        found = []
        for model, sampler, summaries in zip(self.models, self.samplers, parts, strict=True):
            method = Method.of(model, SEARCH_SIZE, COMPRESSED, self.seed)
            with suppress(NotEvaluated, SimulatorError):
                if (point := nearest(Evaluator(model, summaries, method))) is not None:
                    found.append(finite_rows(sampler.at(point)).T)
        return found


def judge_beside(fitted: Fitted, rivals: Sequence[Model]) -> Judge:
    widening = fitted.widening
    theirs = [partial(summaries_of, each) for each in rivals]
    statistics: list[Statistics] = [widening.signs, *theirs]
    count = len(widening.signs.meanings) + sum(len(each.summaries) for each in rivals)
    wide = (widening.widened(statistics, count, source=each) for each in rivals)
    samplers = [Sampler(each, RIVAL_PILOTS, fitted.seed, Stream.RIVAL) for each in wide]
    return judge_for(fitted, fitted.n_sims, theirs, _Rivals(rivals, samplers, fitted.seed))
