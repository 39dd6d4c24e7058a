"""Taking up a search again from its evaluated points, as a saved result or a table holds them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from lfim_engine.evaluation.evaluations import Evaluations
from lfim_engine.search.contour import EFFORT, Contour
from lfim_engine.search.extent import MOST_ELONGATION
from lfim_engine.search.local.linear import LinearModel
from lfim_engine.space.box import Box
from lfim_engine.space.domain import Domain

# A table or a loaded result is searched by look-up, which costs nothing.
LOOK_UP_EFFORT = 4.0
# With nothing better to go on, a standard error is this share of a region's width.
USUAL_ERROR = 1 / 8
# Hints under any other name are from another search, and are passed over.
METHOD = "linear-models"


def hints_of(contour: Contour) -> dict[str, Any]:
    """What this search would otherwise have to measure again."""
    names = ("point", "residual", "frame", "slopes", "step")
    models = [{name: getattr(model, name) for name in names} for model in contour.models]
    return {"method": METHOD, "effort": contour.effort, "models": models}


def table_contour(domain: Domain, evaluations: Evaluations, n_sims: int) -> Contour:
    window = Box.around(evaluations.points)
    models = (_guessed_model(window, evaluations),)
    effort = LOOK_UP_EFFORT
    return Contour(domain, window, evaluations, n_sims, (window,), models, effort, is_table=True)


def with_models(contour: Contour, hints: Mapping[str, Any]) -> Contour:
    """A saved contour, with linear models from its hints, or else guessed from its points."""
    if hints.get("method") != METHOD:
        guessed = [_guessed_model(box, contour.evaluations) for box in contour.regions]
        return replace(contour, models=tuple(guessed))
    models = [_hinted_model(hint, contour.evaluations) for hint in hints["models"]]
    efforts = EFFORT.values()
    effort = float(np.clip(hints["effort"], min(efforts), max(efforts)))
    if not (models and effort > 0):
        raise ValueError
    return replace(contour, models=tuple(models), effort=effort)


def _hinted_model(hint: Mapping[str, Any], evaluations: Evaluations) -> LinearModel:
    size = evaluations.points.shape[1]
    residuals = evaluations.layout.residuals
    shapes = {
        "point": size,
        "residual": residuals,
        "frame": (size, size),
        "slopes": (residuals, size),
    }
    arrays = {
        name: np.array(hint[name], dtype=object).astype(float).reshape(shape)
        for name, shape in shapes.items()
    }
    return LinearModel(**arrays, step=float(hint["step"]))


def _guessed_model(box: Box, evaluations: Evaluations) -> LinearModel:
    """Its frame follows the spread of the points, weighted by δ."""
    inside = evaluations.within(box)
    high = inside[inside.above_floor]
    frame = np.diag(box.width * USUAL_ERROR)
    if len(high) > len(box.low) + 1:
        scaled = (high.points - box.low) / box.width
        variances, axes = np.linalg.eigh(np.atleast_2d(np.cov(scaled.T, aweights=high.delta)))
        thinnest = USUAL_ERROR / MOST_ELONGATION
        frame = box.width[:, None] * axes * np.sqrt(np.maximum(variances, thinnest**2))
    return LinearModel.guess(inside.best().point, frame, inside.layout.residuals)
