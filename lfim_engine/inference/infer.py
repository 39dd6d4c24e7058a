"""From a model and observed summaries to a result."""

from concurrent.futures import Executor
from typing import Any

from lfim_engine.arrays import Array
from lfim_engine.errors import Caution, InputError, listed
from lfim_engine.evaluation.checkpoint import Checkpoint
from lfim_engine.evaluation.evaluator import Evaluator
from lfim_engine.evaluation.method import Method
from lfim_engine.inference.checks import simulator as simulator_checks
from lfim_engine.inference.checks.lattice import InFull, in_full
from lfim_engine.inference.notices import Kind, Notice
from lfim_engine.inference.record import Record
from lfim_engine.inference.result import Result, with_raw_data
from lfim_engine.inference.specification import Specification, stated_by
from lfim_engine.inference.stages import contours_of, regions_of
from lfim_engine.input_file import FilePath
from lfim_engine.model.data.rounding import Observed, in_words, rounding_of
from lfim_engine.model.data_sets import example_data
from lfim_engine.model.example import Focus, Usual
from lfim_engine.model.hooks import checked_observed
from lfim_engine.model.model import Model
from lfim_engine.model.sampler import counting
from lfim_engine.parallel.helpers import helped_by
from lfim_engine.parallel.progress import Progress, reporting
from lfim_engine.plain_data import plain
from lfim_engine.ranking.registry import Depth
from lfim_engine.space.points import Ranges, by_name, checked_window

# The checks of the simulator are left out if they would take more than this share of a budget.
CHECKS_SHARE = 0.25


def infer(
    model: Model,
    observed: Any = None,
    n_sims: int = 1000,
    depth: Depth | None = None,
    seed: int = 0,
    window: Ranges | None = None,
    focus: Focus = Usual.FOCUS,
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
        The observed summaries, as {name: value} or in order. By default they are those of the
        model's own data, as `Model.from_text(text, data=frame)` has them.
    n_sims
        M, the data sets simulated at each θ.
    depth
        How to rank. "mahalanobis", "tukey" and "tukey-mahalanobis" are the paper's depths. "score"
        compresses many summaries, and "neighbours" suits a curved or two-peaked cloud. It may also
        be a `Ranking`, such as `learn` returns. By default it is the model's usual one, with the
        score in place of one that would have to be learned.
    seed
        The seed of the simulations, which is the same at every θ.
    window
        Where to search, as {name: (low, high)}. It is found for any parameter left out.
    focus
        "each" gives every quantity a sharp interval that holds by itself. With None, all intervals
        hold together. A parameter, or an expression such as "beta/gamma", sharpens the one joint
        contour for that, and only its interval is found at once. A focus goes with "mahalanobis",
        "score" and a learned ranking. By default it is the model's usual one: "each" for a text or
        a model `from_data` with several parameters, and otherwise None.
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
        for the score or a focus. Under "each", every parameter has an equal share, and needs that
        much. A learned ranking's training does not count.

    Examples
    --------
    >>> from lfim_engine.models import correlation
    >>> result = infer(correlation(n=30), {"r": 0.42})
    >>> 0.4 in result.interval("rho")
    True
    """
    method = Method.of(model, n_sims, depth, seed, focus, budget)
    with reporting(progress):
        doubts: tuple[Notice, ...] = ()
        if observed is None:
            observed, doubts = _own_data(model)
        result = inferred(model, observed, method, window, executor, checkpoint, doubts)
        result.converged  # noqa: B018  It finds the profiles, while the executor is open.
        return with_raw_data(result, observed.data_set if isinstance(observed, Observed) else None)


def _own_data(model: Model) -> tuple[Any, tuple[Notice, ...]]:
    """Their summaries, and what was doubtful in reading them."""
    if model.traits.example.data is None:
        raise InputError(
            "The model has no data of its own. Give the observed summaries, or for a text, "
            "data= with its observed columns."
        )
    cautions = (note for note in model.traits.notes if isinstance(note, Caution))
    doubts = tuple(Notice(Kind.DATA, str(note)) for note in cautions)
    return example_data(model, {}, 1).observed, doubts


def inferred(
    model: Model,
    observed: Any,
    method: Method,
    window: Ranges | None = None,
    executor: Executor | None = None,
    checkpoint: FilePath | None = None,
    mended: tuple[Notice, ...] = (),
) -> Result:
    """Any profiles wait until they are needed.

    Typed summaries may prove rounded. The search is then run again on the `mended` ones.
    """
    model = model.rounded(rounding_of(observed))
    values = checked_observed(model, observed)
    learned = method.ranking.saved_form
    specification = Specification(
        **stated_by(model),
        **method.recorded,
        observed=by_name(model.summaries, values),
        training=learned.training if learned else None,
        window=checked_window(model.parameters, window),
        budget=method.budget,
    )
    evaluator = Evaluator(model, values, method)
    log = None
    if checkpoint is not None:
        run = {"parameters": model.parameters, "observed": dict(specification.observed)}
        run |= {"rounding": dict(specification.rounding)} if specification.rounding else {}
        log = Checkpoint(checkpoint, run, evaluator)
    for_search, is_checked = _shared_out(evaluator)
    regions = regions_of(evaluator, specification.window, executor, log, for_search)
    contours = contours_of(regions, specification)

    cache, contour = regions.budget.cache, contours.first.contour
    notices = list(mended)
    helpers = executor if model.traits.thread_safe else None
    with cache.awake(), counting() as checks, helped_by(helpers):
        rows = simulator_checks.best_rows(cache, contour) if is_checked else None
        exact = InFull(values, ())
        if rows is not None and not (mended or isinstance(observed, Observed)):
            exact = in_full(rows, values, model.summaries)
        if rows is not None and not exact.notices:
            notices += simulator_checks.about_simulator(cache, contour, rows)
    if exact.notices:
        _check_can_repeat(specification, exact.values, checkpoint)
        return inferred(model, exact.values, method, window, executor, None, exact.notices)
    if specification.rounding:
        notices.append(Notice(Kind.ROUNDED_DATA, in_words(specification.rounding)))
    record = Record(
        plain(specification),
        contours,
        specification.ranking_version,
        tuple(notices),
        sum(checks),
        cache.inset,
        regions.account,
        learned,
    )
    return Result(record, cache)


def _check_can_repeat(
    specification: Specification, values: Array, checkpoint: FilePath | None
) -> None:
    observed = by_name(specification.observed, values)
    if specification.budget is not None or checkpoint is not None:  # neither covers a second search
        changed = (
            f"{name} = {value!r}"
            for name, value in observed.items()
            if value != specification.observed[name]
        )
        raise InputError(f"A discrete summary was rounded. Enter {listed(changed)} in full.")


def _shared_out(evaluator: Evaluator) -> tuple[int | None, bool]:
    """What the search may spend, and whether the checks of the simulator can be paid for too."""
    if (budget := evaluator.method.budget) is None:
        return None, True
    if budget < evaluator.greatest_cost:
        pilots = " with its pilots" if evaluator.usual_cost > evaluator.method.n_sims else ""
        raise InputError(
            f"A budget of {budget:,} data sets is too small to evaluate a single θ, which can take "
            f"{evaluator.greatest_cost:,}{pilots}. Raise the budget, or lower M."
        )
    checks = simulator_checks.greatest_cost(evaluator.sampler.size)
    is_checked = checks <= min(CHECKS_SHARE * budget, budget - evaluator.greatest_cost)
    return budget - checks * is_checked, is_checked
