"""From a model and observed summaries to a result; and back from a saved result."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, listed, quoted
from lfim_engine.inference import archive, diagnostics
from lfim_engine.inference.checkpoint import Checkpoint, FilePath
from lfim_engine.inference.evaluator import Evaluator, checked_options
from lfim_engine.inference.model import Model, as_theta, as_vector, checked_range, space_of, traits_of
from lfim_engine.inference.oracle import Oracle
from lfim_engine.inference.progress import Progress, reporting
from lfim_engine.inference.record import Record
from lfim_engine.inference.result import APPROXIMATE, Result
from lfim_engine.inference.search.survey import Survey
from lfim_engine.ranking.rank import Depth

SPOT_CHECKS = 5


def infer(
    model: Model,
    observed: Any,
    n_sims: int = 1000,
    depth: Depth = "mahalanobis",
    seed: int = 0,
    window: Mapping[str, tuple[float, float]] | None = None,
    focus: str | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    checkpoint: FilePath | None = None,
) -> Result:
    """The possibility contour of a model's parameters, given observed summaries in order or as {name: value}.

    `window` says where to search; it is found for any parameter left out. `focus` names a parameter to sharpen the
    ranking for. `checkpoint` is a file that records the work, from which the same call resumes.
    """
    n_sims, seed = checked_options(model, n_sims, depth, seed, focus)
    values, given = checked_observed(model, observed), _given_ends(model, window)
    record = Record(dict(model.parameters), as_theta(model.summaries, values), n_sims, depth_name(depth), seed, focus)
    evaluator = Evaluator(model, values, n_sims, depth, seed, focus)
    oracle = Oracle(evaluator, executor, 1e-9 * np.fmin(given[1] - given[0], np.minimum(space_of(model).width, 1)))
    if checkpoint is not None:
        run = {key: vars(record)[key] for key in ("parameters", "observed", "n_sims", "depth", "seed", "focus")}
        oracle.checkpoint = Checkpoint(checkpoint, run, evaluator)
    with reporting(progress):
        terrain = Survey(oracle, given).terrain()
    warnings = (
        *diagnostics.about_simulator(oracle, terrain),
        *diagnostics.about_contour(terrain, list(model.parameters), n_sims, record.depth),
    )
    evaluator.release()
    return Result(replace(record, warnings=warnings, model=traits_of(model).origin), terrain, oracle)


def checked_observed(model: Model, observed: Any) -> Array:
    values = as_vector("observed", model.summaries, observed)
    if check := traits_of(model).check:
        check(values)
    return values


def depth_name(depth: Depth) -> str:
    return "custom" if callable(depth) else depth


def _given_ends(model: Model, window: Any) -> Array:
    """The window as an array of ends, with NaN for each end that is left to the search."""
    ends = np.full((2, len(model.parameters)), np.nan)
    if window is not None and not isinstance(window, Mapping):
        raise InputError(f"window must map parameter names to (low, high), not {quoted(window)}.")
    for name, pair in (window or {}).items():
        if name not in model.parameters:
            raise InputError(f"The window names {quoted(name)}; the parameters are {listed(model.parameters)}.")
        (low, high), (least, most) = checked_range(f"The window of {name}", pair), model.parameters[name]
        if low < least or high > most:
            raise InputError(
                f"The window of {name}, ({low:g}, {high:g}), must lie within its limits ({least:g}, {most:g})."
            )
        ends[:, list(model.parameters).index(name)] = low, high
    return np.where(np.isinf(ends), np.nan, ends)


def load(path: FilePath, model: Model | None = None) -> Result:
    """Open a saved result. Given its model, it answers new questions in full; without, from its stored points."""
    try:
        return restored(Path(path).read_bytes(), model)
    except OSError as error:
        raise InputError(f"Cannot open {path}: {error.strerror}.") from None


def restored(content: bytes, model: Model | None = None) -> Result:
    record, terrain, answers, inset = archive.decode(content)
    if model is None:
        return Result(record, terrain, None, answers)
    if record.from_table or record.depth == "custom":
        raise InputError("This result came from a simulation table or a depth function; load it without a model.")
    space_of(model)
    if list(model.parameters.items()) != list(record.parameters.items()) or model.summaries != list(record.observed):
        raise InputError(
            f"The result is for parameters {listed(record.parameters)} and summaries {listed(record.observed)}, "
            f"but the model is {model}."
        )
    observed = np.array(list(record.observed.values()))
    evaluator = Evaluator(model, observed, record.n_sims, record.depth, record.seed, record.focus)
    oracle = Oracle(evaluator, None, 1e-9 * terrain.window.width if inset is None else inset)
    stored = terrain.cloud.ranked()[:SPOT_CHECKS]
    again = oracle(stored.points)
    if not np.allclose(again.residual, stored.residual, rtol=1e-6, atol=1e-6, equal_nan=True):
        raise InputError("The model does not repeat the saved simulations: it is another model, or has other settings.")
    if APPROXIMATE in answers.notes:  # saved again after interpolated answers, which the model now replaces
        answers = type(answers)()
    return Result(record, terrain, oracle, answers)
