"""What a study would show, before it is run: how often a claim gets belief, and typical widths."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lfim_engine import limits
from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, whole_number
from lfim_engine.evaluation.method import Method
from lfim_engine.inference.answers import alpha_of
from lfim_engine.model.data_sets import data_sets, true_point
from lfim_engine.model.example import Focus, Usual
from lfim_engine.model.model import Model
from lfim_engine.parallel.progress import Progress, reporting
from lfim_engine.ranking.registry import Depth
from lfim_engine.studies.many import MOST_DATA_SETS, answers_for
from lfim_engine.studies.shared_line import ON_AVERAGE

# The data sets are analysed in this many groups, each under a seed of its own. One seed would give
# them all the same luck in its M simulations, and the spread between groups measures that luck.
GROUPS = 8
# A belief within rounding error of the level reaches it.
ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Plan:
    """What `plan` found.

    Parameters
    ----------
    power, power_error
        The share of data sets in which the claim's belief reached the level, and its Monte Carlo
        standard error. Both are NaN without a claim.
    widths, width_errors
        {parameter: the median width of its interval}, and the same for their standard errors.
    beliefs
        The claim's belief in each data set.
    simulations
        How many data sets the analyses simulated.
    """

    power: float
    power_error: float
    widths: dict[str, float]
    width_errors: dict[str, float]
    beliefs: Array
    simulations: int


def plan(
    model: Model,
    truth: Any,
    claim: str | None = None,
    level: float = 0.95,
    replicates: int = 200,
    n_sims: int = 200,
    depth: Depth | None = None,
    focus: Focus = Usual.FOCUS,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Plan:
    """Draw data sets at a supposed truth, and analyse each with no hint of it.

    With one parameter, they share their simulations. With more, each takes a full analysis.

    Parameters
    ----------
    model
        A `Model`.
    truth
        The supposed θ, as {name: value} or in order.
    claim
        The claim that the study hopes to support, if there is one.
    level
        The belief that counts as support, and the level of the intervals.
    replicates
        How many data sets to draw.
    n_sims, depth, focus, seed, executor, progress
        As for `infer`.

    Examples
    --------
    >>> model = Model.from_text("parameter mu; summary x ~ normal(mu, 1)")
    >>> plan(model, {"mu": 6}, "mu > 0", replicates=40).power
    1.0
    """
    method = Method.of(model, n_sims, depth, seed, focus)
    replicates = whole_number("replicates", replicates, 2, MOST_DATA_SETS)
    if (alpha := alpha_of(level)) * (method.n_sims + 1) < 1 - ROUNDING:
        raise InputError(
            f"With M = {method.n_sims:,}, no belief can reach {level:g}. M must be at least "
            f"{round(1 / alpha):,}, and several times that for full power."
        )
    claims = [] if claim is None else [claim]
    widths, beliefs, simulations = [], [], 0
    with reporting(progress):
        data = data_sets(model, true_point(model, truth), replicates, method.seed)
        for its_seed, group in grouped(data, method.seed):
            own = replace(method, seed=its_seed)
            found, cost = answers_for(
                model, group, level, claims, own, {}, executor, ON_AVERAGE, is_typed=False
            )
            widths.append([[each.width for each in row.intervals.values()] for row in found])
            beliefs.append([row.support[0][0] if claims else np.nan for row in found])
            simulations += cost
    power, power_error = _power(beliefs, level) if claims else (np.nan, np.nan)
    medians, errors = _median_widths(widths)
    return Plan(
        power,
        power_error,
        dict(zip(model.parameters, medians.tolist(), strict=True)),
        dict(zip(model.parameters, errors.tolist(), strict=True)),
        np.concatenate(beliefs),
        simulations,
    )


def grouped(data: Array, seed: int) -> list[tuple[int, Array]]:
    groups = np.array_split(data, min(GROUPS, len(data)))
    return [((seed + 1 + j) % (limits.SEED + 1), group) for j, group in enumerate(groups)]


def _standard_error(by_group: Array) -> Array:
    with np.errstate(invalid="ignore"):  # an open interval's width is infinite
        return np.std(by_group, axis=0, ddof=1) / np.sqrt(len(by_group))


def _power(beliefs: Sequence[Sequence[float]], level: float) -> tuple[float, float]:
    """So few groups can understate the error, which is at least that of independent data sets."""
    reached = [np.array(group) >= level - ROUNDING for group in beliefs]
    count = sum(map(len, reached))
    power = float(np.concatenate(reached).mean())
    # Two more successes and failures, after Agresti and Coull, keep it above 0 at a power of 1.
    tempered = (power * count + 2) / (count + 4)
    between = _standard_error(np.array([group.mean() for group in reached]))
    return power, float(max(between, np.sqrt(tempered * (1 - tempered) / count)))


def _median_widths(widths: Sequence[Sequence[Sequence[float]]]) -> tuple[Array, Array]:
    by_group = np.array([np.median(group, axis=0) for group in widths])
    # A median of normal values has √(π/2) times the error of their mean.
    return np.median(np.vstack(widths), axis=0), np.sqrt(np.pi / 2) * _standard_error(by_group)


def smallest_reaching(
    values: Sequence[float], powers: Sequence[float], target: float
) -> float | None:
    """Where the curve of power first reaches the target, between the values that were tried."""
    order = np.argsort(values)
    tried, found = np.array(values, dtype=float)[order], np.array(powers)[order]
    if not (found >= target).any():
        return None
    first = int(np.argmax(found >= target))
    pair = slice(max(first - 1, 0), first + 1)
    return float(np.interp(target, found[pair], tried[pair]))
