"""From a model and observed summaries to a result."""

from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, listed
from lfim_engine.evaluation.budget import Budget
from lfim_engine.evaluation.cache import INSET, EvaluationCache
from lfim_engine.evaluation.checkpoint import Checkpoint, simulator_marks
from lfim_engine.evaluation.evaluator import Evaluator, checked_options
from lfim_engine.evaluation.learned import LearnedRanking
from lfim_engine.evaluation.ranker import depth_name
from lfim_engine.evaluation.rankings import Depth
from lfim_engine.inference.answers import USUAL_LEVEL, alpha_of
from lfim_engine.inference.checks import contour as contour_checks
from lfim_engine.inference.checks import ranking as ranking_checks
from lfim_engine.inference.checks import simulator as simulator_checks
from lfim_engine.inference.checks.lattice import InFull, in_full
from lfim_engine.inference.notices import Kind, Notice
from lfim_engine.inference.questions import interval_of
from lfim_engine.inference.record import Record
from lfim_engine.inference.result import Result
from lfim_engine.inference.specification import (
    Specification,
    checked_budget,
    stated_by,
)
from lfim_engine.input_file import FilePath
from lfim_engine.model.data.rounding import Observed, in_words, rounding_of
from lfim_engine.model.hooks import checked_observed
from lfim_engine.model.model import Model
from lfim_engine.model.sampler import counting
from lfim_engine.parallel.helpers import helped_by
from lfim_engine.parallel.progress import Progress, reporting
from lfim_engine.search.joint.survey import Found, Survey
from lfim_engine.space.points import Ranges, by_name, checked_window

# The checks of the simulator are left out if they would take more than this share of a budget.
CHECKS_SHARE = 0.25


def infer(
    model: Model,
    observed: Any,
    n_sims: int = 1000,
    depth: Depth = "mahalanobis",
    seed: int = 0,
    window: Ranges | None = None,
    focus: str | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    checkpoint: FilePath | None = None,
    budget: int | None = None,
) -> Result:
    """The possibility contour of a model's parameters (Cella and Hector, 2026).

    Choose `depth`, `seed` and `focus` before you look at results, or the guarantee is lost.

    Parameters
    ----------
    model
        A `Model`.
    observed
        The observed summaries, as {name: value} or in order.
    n_sims
        M, the data sets simulated at each θ.
    depth
        How to rank. "mahalanobis", "tukey" and "tukey-mahalanobis" are the paper's depths. "score"
        compresses many summaries, and "neighbours" suits a curved or two-peaked cloud. It may also
        be a `Ranking`, such as `learn` returns, or a function from the (M + 1, d) pool to a score
        for each row, larger for more central ones.
    seed
        The seed of the simulations, which is the same at every θ.
    window
        Where to search, as {name: (low, high)}. It is found for any parameter left out.
    focus
        A parameter, or an expression such as "beta/gamma", to sharpen the ranking for. It goes
        with "mahalanobis", "score" and a learned ranking.
    executor
        Any `concurrent.futures` executor. The result is the same on all. Threads are used only if
        the model is `thread_safe`.
    progress
        A function of `(done, total)`, which may raise to stop the work. `total` may grow.
    checkpoint
        A file that records the work, from which the same call resumes.
    budget
        The most data sets to simulate, pilots and each parameter's 90% interval included. Each
        later question adds at most a fifth. If it is too small, the result has not `converged`,
        and its intervals are wider. Fifty times M for each parameter is usually enough, and
        15,000 more for each unless the model says `one_region`. Pilots count too: triple the first
        for the score, and for a focus without it, multiply it by three more than the parameters.
        A learned ranking's training does not count.

    Examples
    --------
    >>> from lfim_engine.models import correlation
    >>> result = infer(correlation(n=30), {"r": 0.42})
    >>> 0.4 in result.interval("rho")
    True
    """
    n_sims, seed = checked_options(model, n_sims, depth, seed, focus)
    model = model.rounded(rounding_of(observed))
    values = checked_observed(model, observed)
    is_typed = not isinstance(observed, Observed)
    learned = depth if isinstance(depth, LearnedRanking) else None
    specification = Specification(
        **stated_by(model),
        observed=by_name(model.summaries, values),
        n_sims=n_sims,
        depth=depth_name(depth),
        seed=seed,
        focus=focus,
        training=learned.training if learned else None,
        window=checked_window(model.parameters, window),
        budget=checked_budget(budget),
    )
    with reporting(progress):
        return _inferred(model, specification, depth, executor, checkpoint, is_typed)


def _inferred(
    model: Model,
    specification: Specification,
    depth: Depth,
    executor: Executor | None,
    checkpoint: FilePath | None,
    is_typed: bool,
    earlier: tuple[Notice, ...] = (),
) -> Result:
    """Typed summaries may prove rounded. The search is then run again, with `earlier` notices."""
    values = np.array(list(specification.observed.values()))
    options: dict[str, Any] = specification.ranking | {"depth": depth}
    evaluator = Evaluator(model, values, **options)
    log = None
    if checkpoint is not None:
        run = {"parameters": model.parameters, "observed": dict(specification.observed)}
        run |= {"rounding": dict(specification.rounding)} if specification.rounding else {}
        log = Checkpoint(
            checkpoint, run | specification.ranking, simulator_marks(model, depth), evaluator.row
        )
    for_search, is_checked = _shared_out(specification.budget, evaluator)
    found, spending = surveyed(evaluator, specification.window, executor, log, for_search)
    cache = spending.cache
    with counting() as checks, helped_by(executor if model.traits.thread_safe else None):
        rows = simulator_checks.best_rows(cache, found.contour) if is_checked else None
        exact = InFull(values, ())
        flaws: list[Notice] = []
        if rows is not None and is_typed:
            exact = in_full(rows, values, model.summaries)
        if rows is not None and not exact.notices:
            flaws += simulator_checks.about_simulator(cache, found.contour, rows)
    evaluator.release()
    if exact.notices:
        mended = _mended(specification, exact.values, checkpoint)
        return _inferred(model, mended, depth, executor, None, False, exact.notices)
    notices = (*earlier, *flaws, *contour_checks.about_contour(found.contour, specification))
    notices += tuple(contour_checks.about_search(found, specification))
    if specification.rounding:
        notices += (Notice(Kind.ROUNDED_DATA, in_words(specification.rounding)),)
    limits = model.traits.domain.limits.ends.T
    intervals = {
        (name, USUAL_LEVEL): interval_of(spans, ends, found.contour.converged)
        for name, spans, ends in zip(model.parameters, found.intervals, limits, strict=True)
    }
    by_parameter = {name: interval for (name, _), interval in intervals.items()}
    advice = (
        ranking_checks.about_ranking(specification, by_parameter) if found.contour.converged else ()
    )
    record = Record(
        provenance=specification.to_json(),
        contour=found.contour,
        notices=(*notices, *advice),
        inset=cache.inset,
        simulations=spending.spent + sum(checks),
        account=found.account,
        intervals=intervals,
        ranking=depth if isinstance(depth, LearnedRanking) else None,
    )
    return Result(record, cache)


def _mended(
    specification: Specification, values: Array, checkpoint: FilePath | None
) -> Specification:
    observed = by_name(specification.observed, values)
    if specification.budget is not None or checkpoint is not None:  # neither covers a second search
        changed = (
            f"{name} = {value!r}"
            for name, value in observed.items()
            if value != specification.observed[name]
        )
        raise InputError(f"A discrete summary was rounded. Enter {listed(changed)} in full.")
    return replace(specification, observed=observed)


def _shared_out(budget: int | None, evaluator: Evaluator) -> tuple[int | None, bool]:
    """What the search may spend, and whether the checks of the simulator can be paid for too."""
    if budget is None:
        return None, True
    if budget < evaluator.greatest_cost:
        pilots = " with its pilots" if evaluator.pilot else ""
        raise InputError(
            f"A budget of {budget:,} data sets is too small to evaluate a single θ, which can take "
            f"{evaluator.greatest_cost:,}{pilots}. Raise the budget, or lower M."
        )
    checks = simulator_checks.greatest_cost(evaluator.sampler.size)
    is_checked = checks <= min(CHECKS_SHARE * budget, budget - evaluator.greatest_cost)
    return budget - checks * is_checked, is_checked


def surveyed(
    evaluator: Evaluator,
    window: Ranges,
    executor: Executor | None,
    checkpoint: Checkpoint | None = None,
    budget: int | None = None,
) -> tuple[Found, Budget]:
    """Run the search over a checked window, and return what it found and what it spent."""
    domain = evaluator.model.traits.domain
    ends = np.array([window.get(name, (np.nan, np.nan)) for name in domain.names]).T
    ends[np.isinf(ends)] = np.nan  # the search finds each end that is NaN
    scale = np.fmin(ends[1] - ends[0], np.minimum(domain.limits.width, 1))
    spending = Budget(EvaluationCache(evaluator, executor, INSET * scale, checkpoint), budget)
    return Survey(spending, ends).run(alpha_of(USUAL_LEVEL)), spending
