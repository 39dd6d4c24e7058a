"""Asking a model's own functions: its check, its start, and those of its cost."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, one_of, quoted
from lfim_engine.model.model import Model
from lfim_engine.model.users_code import blamed_on
from lfim_engine.space.points import as_vector, by_name


def checked_observed(model: Model, observed: Any) -> Array:
    rows = model.traits.raw and model.traits.raw.rows
    if rows and rows != len(model.summaries) and getattr(observed, "shape", ())[:1] == (rows,):
        raise InputError("These look like raw data. Give infer model.summarise(data) instead.")
    values = as_vector("observed", model.summaries, observed)
    if model.traits.check:
        with model.traits.turn_to_run(), blamed_on("The check of the observed summaries"):
            model.traits.check(by_name(model.summaries, values))
    return values


def starting_guess(model: Model, observed: Array) -> Array:
    """The model's own estimate, with NaN for each parameter that it leaves out."""
    if model.traits.start is None:
        return np.full(len(model.parameters), np.nan)
    with model.traits.turn_to_run(), blamed_on("start"), np.errstate(all="ignore"):
        guess = model.traits.start(by_name(model.summaries, observed))
        if not isinstance(guess, Mapping):
            raise InputError(f"start must return {{parameter: value}}, not {quoted(guess)}.")
        for name in guess:
            one_of("A name that start returns", name, model.parameters)
        return np.array([guess.get(name, np.nan) for name in model.parameters], dtype=float)


def is_slow_at(model: Model, point: Array) -> bool:
    if model.traits.cost.slow_at is None:
        return False
    with model.traits.turn_to_run(), blamed_on("slow_at"):
        return bool(model.traits.cost.slow_at(by_name(model.parameters, point)))


def work_at(model: Model, point: Array) -> float:
    if model.traits.cost.work_at is None:
        return 1.0
    with model.traits.turn_to_run(), blamed_on("work_at"):
        return float(model.traits.cost.work_at(by_name(model.parameters, point)))
