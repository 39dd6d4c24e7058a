"""Intervals and beliefs for many data sets of one model."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, NotEvaluated, quoted, texts, yes_or_no
from lfim_engine.evaluation.evaluator import Evaluator
from lfim_engine.evaluation.method import Method
from lfim_engine.inference.answers import USUAL_LEVEL, alpha_of
from lfim_engine.inference.checks.lattice import InFull, in_full
from lfim_engine.inference.infer import inferred
from lfim_engine.inference.result import Result, tabulated
from lfim_engine.model.data.rounding import Rounding, rounding_of
from lfim_engine.model.data_sets import computed, true_point
from lfim_engine.model.example import Focus, Usual
from lfim_engine.model.hooks import checked_observed
from lfim_engine.model.model import Model
from lfim_engine.model.settings.setting import check_settings_in
from lfim_engine.parallel.progress import Progress, reporting
from lfim_engine.parallel.runner import Runner
from lfim_engine.ranking.registry import Depth
from lfim_engine.space.points import Ranges
from lfim_engine.studies.shared_line import FOR_EACH, Answer, Placing, SharedLine, can_share

if TYPE_CHECKING:
    import pandas as pd

MOST_DATA_SETS = 10_000


def answers_for(
    model: Model,
    data: Array,
    level: float,
    claims: Sequence[str],
    method: Method,
    window: Ranges,
    executor: Executor | None = None,
    placing: Placing = FOR_EACH,
    is_typed: bool = True,
) -> tuple[list[Answer], int]:
    """What `infer` would give for each row, and the data sets that were simulated for them all.

    Summaries that were typed may have been rounded.
    """
    alpha = alpha_of(level)
    parsed = [model.traits.domain.claim(claim) for claim in claims]
    found: list[Answer | None] = [None] * len(data)
    simulations = 0
    if can_share(model) and not window:
        evaluator = Evaluator(model, data[0], method)
        line = SharedLine(evaluator, data, executor)
        found = line.answers(alpha, parsed, placing)
        simulations = line.shared.simulations
        if is_typed and (data % 1).any() and any(found):
            exact = _in_full(evaluator, data, [each for each in found if each])
            simulations += method.n_sims
            if any(row.notices for row in exact):
                data = np.array([row.values for row in exact])
                again, cost = answers_for(
                    model, data, level, claims, method, window, executor, placing, False
                )
                return list(map(_with_notices, again, exact)), simulations + cost

    def analyse(row: Sequence[float]) -> tuple[Answer, int]:
        with reporting(lambda *_: None):  # progress counts data sets, not their evaluations
            result = inferred(model, row if is_typed else computed(model, row), method, window)
            return answer_of(result, level, claims), tabulated(result).simulations or 0

    rest = list({tuple(row) for row, known in zip(data.tolist(), found, strict=True) if not known})
    runner = Runner(analyse, executor, model.traits.thread_safe)
    alone = dict(zip(rest, runner.map(rest), strict=True))
    each = [known or alone[tuple(row)][0] for row, known in zip(data.tolist(), found, strict=True)]
    return each, simulations + sum(cost for _, cost in alone.values())


def _in_full(evaluator: Evaluator, data: Array, answers: Sequence[Answer]) -> list[InFull]:
    """By the simulations at one θ, amid the rows' intervals."""
    ends = [end for answer in answers for interval in answer.intervals.values() for end in interval]
    point = true_point(evaluator.model, [np.mean(ends)])
    try:
        rows = evaluator.sampler.at(point)
    except NotEvaluated:
        rows = data[:0]
    return [in_full(rows, row, evaluator.model.summaries) for row in data]


def _with_notices(answer: Answer, exact: InFull) -> Answer:
    return answer._replace(warnings=[*(each.text for each in exact.notices), *answer.warnings])


def answer_of(result: Result, level: float, claims: Sequence[str]) -> Answer:
    intervals = {name: result.interval(name, level) for name in result.parameters}
    support = [(result.belief(claim), result.plausibility(claim)) for claim in claims]
    return Answer(intervals, support, result.fit, result.warnings)


def level_for_each(level: float, rows: int, n_sims: int) -> float:
    """By Bonferroni's inequality, which holds however the rows depend on each other."""
    alpha = alpha_of(level) / rows
    if alpha * (n_sims + 1) < 1:
        raise InputError(
            f"For {rows:,} intervals to hold together at the {100 * level:g}% level, M must be at "
            f"least {int(np.ceil(1 / alpha)):,}, and several times that for steady ends."
        )
    return 1 - alpha


def as_frame(answers: Sequence[Answer], claims: Sequence[str], labels: Any) -> "pd.DataFrame":
    import pandas as pd

    rows = []
    for answer in answers:
        row: dict[str, Any] = {}
        for name, interval in answer.intervals.items():
            row |= {f"{name} low": interval.low, f"{name} high": interval.high}
        for claim, (belief, plausibility) in zip(claims, answer.support, strict=True):
            row |= {f"belief: {claim}": belief, f"plausibility: {claim}": plausibility}
        rows.append(row | {"fit": answer.fit, "warnings": " ".join(answer.warnings)})
    return pd.DataFrame(rows, index=labels)


def infer_many(
    model: Model,
    observed: Any,
    claims: Sequence[str] = (),
    level: float = USUAL_LEVEL,
    together: bool = False,
    n_sims: int = 1000,
    depth: Depth | None = None,
    seed: int = 0,
    focus: Focus = Usual.FOCUS,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> "pd.DataFrame":
    """Intervals and beliefs for many data sets, as a data frame with a row for each.

    With one parameter the rows share their simulations, which `attrs["simulations"]` counts.

    Parameters
    ----------
    model
        A `Model`.
    observed
        A row of summaries for each data set: a data frame with their names, or a sequence.
    claims
        Claims to assess in each row.
    level
        The level of the intervals.
    together
        Whether all the rows' intervals must hold at once with that confidence.
    n_sims, depth, seed, focus, executor, progress
        As for `infer`.
    """
    claims = texts("claims", claims)
    method = Method.of(model, n_sims, depth, seed, focus)
    is_frame = hasattr(observed, "columns")
    if is_frame:
        check_settings_in(observed, model.traits.origin.settings, "or use `lfim run --all-rows`")
        rows = observed[[name for name in model.summaries if name in observed]].to_dict("records")
    else:
        rows = list(observed) if np.iterable(observed) and not isinstance(observed, Mapping) else []
    if not 1 <= len(rows) <= MOST_DATA_SETS:
        raise InputError(
            f"observed must have 1 to {MOST_DATA_SETS:,} rows of summaries, not {quoted(observed)}."
        )
    data = np.array([_checked_row(model, row, number) for number, row in enumerate(rows, 1)])
    if yes_or_no("together", together):
        level = level_for_each(level, len(data), method.n_sims)
    model = model.rounded(_shared_rounding(rows))
    with reporting(progress):
        answers, simulations = answers_for(model, data, level, claims, method, {}, executor)
    frame = as_frame(answers, claims, observed.index if is_frame else None)
    frame.attrs["simulations"] = simulations
    return frame


def _shared_rounding(rows: Sequence[Any]) -> Rounding:
    """The rows share their simulations, and so must share any rounding of them."""
    first, *others = map(rounding_of, rows)
    if any(other != first for other in others):
        raise InputError(
            "The data sets are coarsely rounded, but do not all show the same step. State it, as "
            'in model = model.rounded({"x": 0.5}), and summarise them with that model.'
        )
    return first


def _checked_row(model: Model, row: Any, number: int) -> Array:
    try:
        return checked_observed(model, row)
    except InputError as error:
        raise InputError(f"In row {number}: {error}") from None
