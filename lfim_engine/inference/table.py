"""Inference from a table of simulations made elsewhere, and the designs that ask for such tables."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from lfim_engine import limits
from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, listed, one_of, quoted, whole_number
from lfim_engine.inference import diagnostics, progress
from lfim_engine.inference.box import Box
from lfim_engine.inference.cloud import Cloud
from lfim_engine.inference.evaluator import ranked_row
from lfim_engine.inference.model import as_point, as_theta, as_vector, outline, space_of
from lfim_engine.inference.record import Record
from lfim_engine.inference.result import Result, record_of, terrain_of
from lfim_engine.inference.sampler import Stream, generator
from lfim_engine.inference.search.patch import Patch
from lfim_engine.inference.search.terrain import TableTerrain
from lfim_engine.ranking.rank import DEPTHS

if TYPE_CHECKING:
    import pandas as pd

LARGEST_STEP = 0.1
FEWEST_REPLICATES = 5
BETWEEN = (
    "The guarantee is exact at the table's {count:,} parameter values. Between them the contour is assumed to be no "
    "higher than at the neighbouring values."
)


def infer_from_table(
    table: Any, observed: Mapping[str, float], parameters: Mapping[str, tuple[float, float]], depth: str = "mahalanobis"
) -> Result:
    """A result from simulations made elsewhere.

    `table` is a data frame, or a mapping of columns, with one row per simulation and many rows per θ. `observed` names
    its summary columns, and `parameters` its parameter columns with their limits.
    """
    if not hasattr(observed, "keys"):
        raise InputError(f"observed must map summary names to values, not {quoted(observed)}.")
    shape = outline(parameters, list(observed.keys()))
    values, depth = as_vector("observed", shape.summaries, observed), one_of("depth", depth, DEPTHS)
    points, groups = _grouped(_columns(table, list(shape.parameters)), _columns(table, shape.summaries))
    window = Box.around(points)
    for corner in window.ends:
        as_point(shape.parameters, corner)
    if np.linalg.matrix_rank((points - points[0]) / np.where(window.width > 0, window.width, 1)) < points.shape[1]:
        raise InputError(
            f"The table must vary each of {listed(shape.parameters)} separately. Leave out any that is fixed."
        )
    progress.expect(len(points))
    rows = []
    for group in groups:
        rows.append(ranked_row(group, values, depth))
        progress.advance()
    cloud = Cloud(points, np.array(rows))
    if not cloud.evaluated.any():
        raise InputError("The table has no row in which every summary is a finite number.")
    patch = Patch.around(window, cloud.best().points[0], np.diag(window.width / 8))
    terrain = TableTerrain(space_of(shape), window, (patch,), cloud, True, 4)
    n_sims = int(np.median([len(group) for group in groups]))
    record = Record(shape.parameters, as_theta(shape.summaries, values), n_sims, depth, 0, None, from_table=True)
    best = groups[int(np.nanargmax(cloud.delta))]
    warnings = [BETWEEN.format(count=len(points)), *diagnostics.about_lattice(best, values, shape.summaries)]
    if len(steep := _steep(terrain)):
        warnings.append(
            f"The contour differs by more than {LARGEST_STEP} between {len(steep)} pairs of neighbouring values, so "
            "the table is too coarse there. Run the follow-up design and append its rows."
        )
    warnings += diagnostics.about_contour(terrain, list(shape.parameters), n_sims, depth)
    return Result(replace(record, warnings=tuple(warnings)), terrain, None)


def design(window: Mapping[str, tuple[float, float]], points: int, replicates: int, seed: int = 0) -> "pd.DataFrame":
    """What to simulate: a grid of about `points` θ values, with a row and a seed for each replicate."""
    box = space_of(outline(window, ["summary"]))
    if not np.isfinite(box.ends).all():
        raise InputError("A design needs a finite low and high value for every parameter.")
    per_side = max(2, round(whole_number("points", points, 2, limits.ROWS) ** (1 / len(window))))
    return _rows_for(list(window), box.grid(per_side), replicates, seed)


def follow_up_design(result: Result, seed: int = 0) -> "pd.DataFrame":
    """More rows to simulate and append: the middles between neighbours whose contours differ by more than 0.1."""
    terrain, record = terrain_of(result), record_of(result)
    if not isinstance(terrain, TableTerrain):
        raise InputError("A follow-up design needs a result from a simulation table.")
    middles = terrain.cloud.points[_steep(terrain)].mean(axis=1)[: limits.ROWS // record.n_sims]
    return _rows_for(list(record.parameters), middles, record.n_sims, seed)


def _rows_for(names: Sequence[str], points: Array, replicates: int, seed: int) -> "pd.DataFrame":
    import pandas as pd

    replicates = whole_number("replicates", replicates, FEWEST_REPLICATES, limits.ROWS)
    if len(points) * replicates > limits.ROWS:
        raise InputError(f"The design would have {len(points) * replicates:,} rows; the limit is {limits.ROWS:,}.")
    if taken := {"replicate", "seed"} & set(names):
        raise InputError(f"A design has its own column {listed(taken)}; give the parameter another name.")
    # Twelve digits survive a trip through any spreadsheet, so equal values stay equal.
    points = np.unique(np.vectorize(lambda value: float(f"{value:.12g}"), otypes=[float])(points), axis=0)
    frame = pd.DataFrame(np.repeat(points, replicates, axis=0), columns=list(names))
    # A replicate has the same seed at every θ, which makes the contour smooth. R takes 31-bit seeds.
    rng = generator(whole_number("seed", seed, 0, limits.SEED), Stream.DESIGN)
    seeds = rng.choice(2**31 - 1, replicates, replace=False)
    return frame.assign(replicate=np.tile(np.arange(1, replicates + 1), len(points)), seed=np.tile(seeds, len(points)))


def _steep(terrain: TableTerrain) -> Array:
    pairs, contour = terrain.neighbours(), terrain.contour(terrain.cloud)
    pairs = pairs[terrain.cloud.evaluated[pairs].all(axis=1)]
    return pairs[np.abs(contour[pairs[:, 0]] - contour[pairs[:, 1]]) > LARGEST_STEP]


def _columns(table: Any, names: Sequence[str]) -> Array:
    if missing := [name for name in names if name not in table]:
        raise InputError(f"The table lacks the column {listed(missing)}; it has {listed(table)}.")
    try:
        return np.column_stack([np.asarray(table[name], dtype=float) for name in names])
    except (TypeError, ValueError):
        raise InputError(f"The columns {listed(names)} must hold numbers, and be equally long.") from None


def _grouped(thetas: Array, summaries: Array) -> tuple[Array, list[Array]]:
    if not len(thetas) or not np.isfinite(thetas).all():
        raise InputError("The table needs rows, each with a finite value of every parameter.")
    order = np.lexsort(thetas.T[::-1])
    starts = np.flatnonzero(np.append(True, np.diff(thetas[order], axis=0).any(axis=1)))
    typical = np.median(np.diff(starts, append=len(thetas)))
    if typical < FEWEST_REPLICATES:
        raise InputError(
            f"The table has {math.ceil(typical)} row for most parameter values, as ABC tools write. The observed "
            "summaries are ranked among simulations made at one θ, so each θ needs many rows (at least "
            f"{FEWEST_REPLICATES}, better 200). Write a design, which repeats each θ, and run the simulator on that."
        )
    return thetas[order[starts]], np.split(summaries[order], starts[1:])
