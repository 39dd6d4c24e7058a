"""From a model and observed summaries to a result."""

from concurrent.futures import Executor
from typing import Any

import numpy as np

from lfim_engine.inference import contour_checks, simulator_checks
from lfim_engine.inference.notices import without_symptoms
from lfim_engine.inference.record import Record
from lfim_engine.inference.result import Result
from lfim_engine.inference.specification import CUSTOM_DEPTH, Specification
from lfim_engine.ranking.rank import Depth
from lfim_engine.search.survey import Survey
from lfim_engine.search.terrain import Terrain
from lfim_engine.simulation.cache import INSET, EvaluationCache
from lfim_engine.simulation.checkpoint import Checkpoint, simulator_marks
from lfim_engine.simulation.evaluator import Evaluator, checked_options
from lfim_engine.simulation.input_file import FilePath
from lfim_engine.simulation.model import Model, checked_observed, space_of
from lfim_engine.simulation.progress import Progress, reporting
from lfim_engine.simulation.space import Ranges, by_name, checked_window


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
        "mahalanobis", "tukey" or "tukey-mahalanobis"; or a function from the (M + 1, d) pool to a
        score for each row, larger for more central ones.
    seed
        The seed of the simulations, which is the same at every θ.
    window
        Where to search, as {name: (low, high)}. It is found for any parameter left out.
    focus
        A parameter to sharpen the ranking for.
    executor
        Any `concurrent.futures` executor. The result is the same on all. Threads are used only if
        the model is `thread_safe`.
    progress
        A function of `(done, total)`, which may raise to stop the work. `total` may grow.
    checkpoint
        A file that records the work, from which the same call resumes.

    Examples
    --------
    >>> from lfim_engine.models import correlation
    >>> result = infer(correlation(n=30), {"r": 0.42})
    >>> 0.4 in result.interval("rho")
    True
    """
    n_sims, seed = checked_options(model, n_sims, depth, seed, focus)
    values = checked_observed(model, observed)
    specification = Specification(
        origin=model.traits.origin,
        parameters=model.parameters,
        observed=by_name(model.summaries, values),
        n_sims=n_sims,
        depth=depth_name(depth),
        seed=seed,
        focus=focus,
        window=checked_window(model.parameters, window),
    )
    ties = simulator_checks.warn_of_ties(len(values), n_sims, depth, focus)
    evaluator = Evaluator(model, values, n_sims, depth, seed, focus)
    log = None
    if checkpoint is not None:
        run = {"parameters": model.parameters, "observed": dict(specification.observed)}
        log = Checkpoint(
            checkpoint, run | specification.ranking, simulator_marks(model, depth), evaluator.row
        )
    with reporting(progress):
        terrain, cache = surveyed(evaluator, specification.window, executor, log)
    notices = (
        *ties,
        *simulator_checks.about_simulator(cache, terrain),
        *contour_checks.about_contour(terrain, list(model.parameters), n_sims, specification.depth),
    )
    evaluator.release()
    record = Record(
        specification.to_json(), n_sims, terrain, without_symptoms(notices), cache.inset
    )
    return Result(record, cache)


def surveyed(
    evaluator: Evaluator,
    window: Ranges,
    executor: Executor | None,
    checkpoint: Checkpoint | None = None,
) -> tuple[Terrain, EvaluationCache]:
    """Run the search over a checked window, and return what it found with its evaluations."""
    model = evaluator.model
    ends = np.array([window.get(name, (np.nan, np.nan)) for name in model.parameters]).T
    ends[np.isinf(ends)] = np.nan  # the search finds each end that is NaN
    scale = np.fmin(ends[1] - ends[0], np.minimum(space_of(model).width, 1))
    cache = EvaluationCache(evaluator, executor, INSET * scale, checkpoint)
    return Survey(cache, ends).terrain(), cache


def depth_name(depth: Depth) -> str:
    return CUSTOM_DEPTH if callable(depth) else depth
