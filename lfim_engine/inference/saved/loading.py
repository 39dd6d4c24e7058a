"""Opening a saved result."""

import itertools
import re
from contextlib import suppress
from functools import partial
from typing import BinaryIO

import numpy as np

from lfim_engine import limits
from lfim_engine.arrays import Array
from lfim_engine.envelope import RESULT
from lfim_engine.errors import InputError, listed
from lfim_engine.evaluation.budget import Budget
from lfim_engine.evaluation.cache import INSET, EvaluationCache
from lfim_engine.evaluation.evaluator import Evaluator
from lfim_engine.evaluation.method import Method
from lfim_engine.inference.notices import RANKING_CHANGED, Kind, has_kind
from lfim_engine.inference.record import Answers, Record
from lfim_engine.inference.result import Result
from lfim_engine.inference.saved import format_1, format_2
from lfim_engine.inference.saved.content import decode
from lfim_engine.inference.specification import Specification, stated_by
from lfim_engine.input_file import FilePath, opened_for_reading
from lfim_engine.model.data_sets import example_data
from lfim_engine.model.model import Model, check_model
from lfim_engine.model.widened import draws_tables
from lfim_engine.plain_data import plain

# A model must repeat the simulations at this many saved points, to this many standard deviations.
SPOT_CHECKS = 5
TOLERANCE = 1e-6
# For each earlier version, what turns its content into that of the next.
MIGRATIONS = {1: format_1.upgraded, 2: format_2.upgraded}
_START = re.compile(rb'(?:\xef\xbb\xbf)?\s*\{\s*"(?:format|version|sha256|content)"')
_START_BYTES = 4096
_PART_BYTES = 2**20


def load(path: FilePath | BinaryIO, model: Model | None = None) -> Result:
    """Open a result saved by this or any earlier release.

    Parameters
    ----------
    path
        The file that `Result.save` wrote, or that file opened for reading bytes.
    model
        The model that the result came from. With it, new questions are answered in full. Without
        it they are interpolated from the stored points, with a warning. So they are if the
        ranking has changed since.
    """
    with opened_for_reading(path) as file:
        saved = _read_within_limits(file)
    with RESULT.opened(saved) as (version, content):
        for earlier in range(version, RESULT.version):
            content = MIGRATIONS[earlier](content)
        record, answers = decode(content)
    if model is None:
        return Result(record, None, answers)
    has_changed = _has_other_automatic_summaries(model, record.specification)
    model = model if has_changed else _checked(model, record.specification)
    if has_changed or record.ranking_version != record.specification.ranking_version:
        answers.notices.append(RANKING_CHANGED)
        return Result(record, None, answers)
    cache = _cache_for(record, model)
    if has_kind(answers.notices, Kind.APPROXIMATE):  # the model now replaces those answers
        answers = Answers(profiles=answers.profiles)
    return Result(record, cache, answers, _own_data(model, record.specification))


def _own_data(model: Model, saved: Specification) -> Array | None:
    """A file holds no raw data, but the model's own may be those that were analysed."""
    if model.traits.example.data is None or not draws_tables(model):
        return None
    with suppress(InputError):
        own = example_data(model, {}, 1)
        return (
            own.raw
            if np.allclose([*own.observed.values()], [*saved.observed.values()], 1e-9, 0)
            else None
        )
    return None


def _read_within_limits(file: BinaryIO) -> bytes:
    """Parsing takes many times the memory of the text, so what cannot be a result stops here."""
    start = file.read(_START_BYTES)
    if not _START.match(start):
        raise RESULT.damaged()
    too_large = InputError(
        f"The file is past the limits of a saved result: {limits.SAVED_BYTES // 2**20} MB, and "
        f"{limits.SAVED_VALUES:,} values."
    )
    parts = []
    size = lists = values = 0
    for part in itertools.chain([start], iter(partial(file.read, _PART_BYTES), b"")):
        parts.append(part)
        size += len(part)
        lists += part.count(b"[") + part.count(b"{")
        values += part.count(b",")
        if size > limits.SAVED_BYTES or lists > limits.SAVED_LISTS or values > limits.SAVED_VALUES:
            raise too_large
    return b"".join(parts)


def _has_other_automatic_summaries(model: Model, saved: Specification) -> bool:
    """The same text and data give other summaries only if the automatic ones have improved."""
    check_model(model)
    own = model.traits.origin
    settings = [plain({**each.details, **each.settings}) for each in (own, saved.origin)]
    is_the_same = own.text is not None and own.text == saved.origin.text
    return is_the_same and settings[0] == settings[1] and model.summaries != list(saved.observed)


def _checked(model: Model, saved: Specification) -> Model:
    """With the rounding that the result's simulations had."""
    if saved.from_table or not saved.ranking_type.can_be_saved:
        raise InputError(
            "This result came from a simulation table or your own score; load it without a model."
        )
    same_parameters = list(model.parameters.items()) == list(saved.parameters.items())
    if not same_parameters or model.summaries != list(saved.observed):
        raise InputError(
            f"The result is for parameters {listed(saved.parameters)} and summaries "
            f"{listed(saved.observed)}, but the model is {model}."
        )
    model = model.rounded(saved.rounding)
    stated = stated_by(model)
    for name in ("constraints", "integers", "failures"):
        if stated[name] != getattr(saved, name):
            raise InputError(f"The result is for a model with other {name} than this one has.")
    return model


def _cache_for(record: Record, model: Model) -> EvaluationCache:
    saved, contour = record.specification, record.contours.first.contour
    observed = np.array(list(saved.observed.values()))
    depth = record.ranking or saved.depth
    method = Method.of(model, contour.n_sims, depth, saved.seed, saved.focus)
    inset = INSET * contour.window.width if record.inset is None else record.inset
    cache = EvaluationCache(Evaluator(model, observed, method), None, inset)
    stored = contour.evaluations.ranked()[:SPOT_CHECKS]
    again = Budget(cache, None)(stored.points)
    if not np.allclose(again.residual, stored.residual, TOLERANCE, TOLERANCE, equal_nan=True):
        raise InputError(
            "The model does not repeat the saved simulations: it is another model, or has other "
            "settings."
        )
    return cache
