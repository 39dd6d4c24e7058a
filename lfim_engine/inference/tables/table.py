"""Inference from a table of simulations made elsewhere."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from lfim_engine import limits
from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, listed, quoted
from lfim_engine.evaluation.evaluations import Evaluations, RowLayout
from lfim_engine.evaluation.evaluator import ranked_rows
from lfim_engine.evaluation.method import ROOM
from lfim_engine.inference.checks.contour import FEWEST_SIMULATIONS, about_contour
from lfim_engine.inference.checks.lattice import in_full
from lfim_engine.inference.checks.redundancy import about_relations
from lfim_engine.inference.notices import Kind, Notice
from lfim_engine.inference.record import Contours, Record, Surveyed
from lfim_engine.inference.result import Result
from lfim_engine.inference.specification import Specification
from lfim_engine.inference.tables.designs import FEWEST_REPLICATES, coarse_links
from lfim_engine.parallel import progress
from lfim_engine.plain_data import plain
from lfim_engine.ranking.interface import BaseRanking, Context
from lfim_engine.ranking.registry import Depth, ranking_of
from lfim_engine.search.restore import table_contour
from lfim_engine.space.box import Box
from lfim_engine.space.domain import Domain
from lfim_engine.space.points import (
    Ranges,
    as_point,
    as_vector,
    by_name,
    checked_names,
    checked_parameters,
    spelled,
)

# A θ has too few rows if it has less than this share of the usual number.
FEW_ROWS = 0.25
MOST_NAMED = 5


class OneRowEach(InputError):
    """The table cannot be ranked in, but a ranking and a design can be learned from it."""


def infer_from_table(
    table: Any, observed: Mapping[str, float], parameters: Ranges, depth: Depth = "mahalanobis"
) -> Result:
    """A result from simulations made elsewhere, such as a filled `design`.

    Parameters
    ----------
    table
        A data frame, or a mapping of columns, with a row for each simulation and many for each θ.
    observed
        {name: value} for the table's summary columns.
    parameters
        {name: (low, high)}: its parameter columns, with their limits.
    depth
        As for `infer`, but not "score", whose pilots need a simulator.
    """
    if not hasattr(observed, "keys"):
        raise InputError(f"observed must map summary names to values, not {quoted(observed)}.")
    parameters = checked_parameters(parameters)
    names = list(parameters)
    summaries = checked_names("summaries", observed.keys(), limits.SUMMARIES)
    values = as_vector("observed", summaries, observed)
    ranking = ranking_of(depth, names, summaries)
    if ranking.needs_simulator:
        raise InputError(f"The {depth} needs a simulator. With a table, learn a ranking instead.")
    learned = ranking.saved_form
    points, groups = _grouped(table_columns(table, names), table_columns(table, summaries))
    _check_points(points, parameters)

    n_sims = int(np.median([len(group) for group in groups]))
    if ranking.ties_all(len(summaries), n_sims):
        raise InputError(
            f"There are {len(summaries)} summaries and only {n_sims} rows for most parameter "
            f"values, so all ranks would tie. Simulate {ROOM * len(summaries):,} or more for each, "
            "or learn a ranking with lfim.learn."
        )
    context = Context(Domain(parameters), len(summaries), n_sims)
    evaluations = _ranked(points, groups, values, ranking, context)
    best_group = groups[int(np.nanargmax(evaluations.delta))]
    values, mended = in_full(best_group, values, summaries)
    if mended:
        evaluations = _ranked(points, groups, values, ranking, context)
    contour = table_contour(context.domain, evaluations, n_sims)
    specification = Specification(
        parameters=parameters,
        observed=by_name(summaries, values),
        n_sims=None,
        depth=ranking.name,
        training=learned.training if learned else None,
    )
    coarse = coarse_links(points, contour.heights(evaluations), evaluations.evaluated)
    notices = (
        _between_notice(len(points)),
        *_about_small_groups(points, groups, names, n_sims),
        *about_relations(best_group, evaluations, values, summaries),
        *mended,
        *([_coarse_notice(len(coarse))] if len(coarse) else []),
        *about_contour(contour, specification),
    )
    contours = Contours.of(Surveyed(contour, notices, sum(map(len, groups))))
    record = Record(plain(specification), contours, specification.ranking_version, ranking=learned)
    return Result(record, None)


def table_columns(table: Any, names: Sequence[str]) -> Array:
    if missing := [name for name in names if name not in table]:
        raise InputError(f"The table lacks the column {listed(missing)}; it has {listed(table)}.")
    try:
        return np.column_stack([np.asarray(table[name], dtype=float) for name in names])
    except (TypeError, ValueError):
        raise InputError(
            f"The columns {listed(names)} must hold numbers, and be equally long."
        ) from None


def _grouped(thetas: Array, summaries: Array) -> tuple[Array, list[Array]]:
    """Each distinct θ, in increasing order, and its rows of summaries."""
    if not len(thetas) or not np.isfinite(thetas).all():
        raise InputError("The table needs rows, each with a finite value of every parameter.")
    order = np.lexsort(thetas.T[::-1])
    is_new = np.append(True, np.diff(thetas[order], axis=0).any(axis=1))
    starts = np.flatnonzero(is_new)
    typical = np.median(np.diff(starts, append=len(thetas)))
    if typical < FEWEST_REPLICATES:
        raise OneRowEach(
            f"The table has {math.ceil(typical)} row for most parameter values, as ABC tools "
            "write. The observed summaries are ranked among simulations made at one θ, so each θ "
            f"needs many rows (at least {FEWEST_REPLICATES}, better 200). lfim.design_from_table "
            "turns this table into a design that covers the plausible region; run the simulator on "
            "that. With a Python simulator, give the table to lfim.learn."
        )
    return thetas[order[starts]], np.split(summaries[order], starts[1:])


def _check_points(points: Array, parameters: Ranges) -> None:
    window = Box.around(points)
    for corner in window.ends:
        as_point(parameters, corner)
    scaled = (points - points[0]) / np.where(window.width > 0, window.width, 1)
    if np.linalg.matrix_rank(scaled) < len(parameters):
        raise InputError(
            f"The table must vary each of {listed(parameters)} separately. Leave out any that is "
            "fixed."
        )


def _ranked(
    points: Array, groups: list[Array], observed: Array, ranking: BaseRanking, context: Context
) -> Evaluations:
    progress.expect(len(points))
    rows = []
    layout = RowLayout(ranking.residuals(context), len(observed))
    for point, group in zip(points, groups, strict=True):
        rows += ranked_rows(group, [observed], point, ranking, context)
        progress.advance()
    evaluations = Evaluations(points, np.array(rows), layout)
    if not evaluations.evaluated.any():
        raise InputError("The table has no row in which every summary is a finite number.")
    return evaluations


def _about_small_groups(
    points: Array, groups: list[Array], names: Sequence[str], usual: int
) -> list[Notice]:
    sizes = np.array([len(group) for group in groups])
    small = np.flatnonzero(sizes < max(FEW_ROWS * usual, min(FEWEST_SIMULATIONS, usual)))
    if not len(small):
        return []
    named = small[np.argsort(sizes[small], kind="stable")[:MOST_NAMED]]
    places = "; ".join(f"{spelled(by_name(names, points[i]))} has {sizes[i]}" for i in named)
    text = (
        f"{len(small):,} of the table's parameter values have too few rows, where most have "
        f"{usual:,}: {places}. With m rows δ is at least 1/(m + 1), so these look plausible "
        "whatever the data. Simulate the rest, or check that the values are spelled alike."
    )
    return [Notice(Kind.FEW_ROWS, text)]


def _between_notice(count: int) -> Notice:
    return Notice(
        Kind.BETWEEN_TABLE_VALUES,
        f"The guarantee is exact at the table's {count:,} parameter values. Between them the "
        "contour is assumed to be no higher than at the neighbouring values.",
    )


def _coarse_notice(count: int) -> Notice:
    return Notice(
        Kind.COARSE_TABLE,
        f"The table is too coarse between {count} pairs of neighbouring values: the contour falls "
        "steeply there, or an interval ends. Run the follow-up design and append its rows.",
    )
