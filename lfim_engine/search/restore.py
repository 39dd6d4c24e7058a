"""Taking up a search again from its evaluated points, as a saved result or a table holds them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from lfim_engine.search.patch import Patch
from lfim_engine.search.terrain import TableTerrain, Terrain
from lfim_engine.simulation.box import Box
from lfim_engine.simulation.evaluations import Evaluations

# Hints under any other name are from another search, and are passed over.
METHOD = "mesh"
MOST_THOROUGH = 16
# A table is searched by look-up, which costs nothing.
TABLE_THOROUGHNESS = 4
# With nothing better to go on, a standard error is taken to be this share of a region's width.
USUAL_STEP = 1 / 8


def hints_of(terrain: Terrain) -> dict[str, Any]:
    """What this search would otherwise have to estimate again: each region's local coordinates."""
    shapes = [{"centre": p.centre, "frame": p.frame, "axes": p.axes} for p in terrain.patches]
    return {"method": METHOD, "thoroughness": terrain.thoroughness, "shapes": shapes}


def table_terrain(space: Box, evaluations: Evaluations) -> Terrain:
    window = Box.around(evaluations.points)
    patch = _plain_patch(window, evaluations)
    return TableTerrain(space, window, (patch,), evaluations, True, TABLE_THOROUGHNESS)


def restored_terrain(
    space: Box,
    window: Box,
    regions: Sequence[Box],
    evaluations: Evaluations,
    converged: bool,
    hints: Mapping[str, Any],
) -> Terrain:
    if hints.get("method") == METHOD:
        shapes = zip(regions, hints["shapes"], strict=True)
        patches = [_hinted_patch(box, shape) for box, shape in shapes]
        thoroughness = min(max(int(hints["thoroughness"]), 1), MOST_THOROUGH)
    else:
        patches = [_estimated_patch(box, evaluations) for box in regions]
        thoroughness = 1
    return Terrain(space, window, tuple(patches), evaluations, converged, thoroughness)


def _hinted_patch(box: Box, shape: Mapping[str, Any]) -> Patch:
    size = len(box.low)
    centre = np.array(shape["centre"], dtype=float).reshape(size)
    frame = np.array(shape["frame"], dtype=float).reshape(size, size)
    axes = np.array(shape["axes"], dtype=float).reshape(size, size)
    return Patch(box, centre, frame, axes)


def _plain_patch(box: Box, inside: Evaluations) -> Patch:
    return Patch.around(box, inside.best().points[0], np.diag(box.width * USUAL_STEP))


def _estimated_patch(box: Box, evaluations: Evaluations) -> Patch:
    """Its steps follow the spread of the points, weighted by δ."""
    inside = evaluations[box.holds(evaluations.points)]
    high = inside[inside.above_floor]
    if len(high) <= len(box.low) + 1:
        return _plain_patch(box, inside)
    scaled = (high.points - box.low) / box.width
    variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(scaled.T, aweights=high.delta)))
    frame = box.width[:, None] * axes * np.sqrt(np.maximum(variances, 1e-12))
    return Patch.around(box, high.best().points[0], frame).fitted_to(inside)
