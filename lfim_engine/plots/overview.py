"""The standard figures of a result."""

import plotly.graph_objects as go

from lfim_engine.inference.result import Result
from lfim_engine.plots.curves import belief_curves, contour_curve
from lfim_engine.plots.maps import contour_map


def overview(result: Result, level: float) -> list[go.Figure]:
    names = list(result.parameters)
    figures = [contour_map(result.surface(*names), level)] if len(names) == 2 else []
    figures += [
        contour_curve(result.marginal(name), name, result.interval(name, level), level)
        for name in names
    ]
    return [*figures, belief_curves(result.marginal(names[0]), names[0])]
