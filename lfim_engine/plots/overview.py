"""The standard figures of a result."""

import plotly.graph_objects as go

from lfim_engine.inference.result import Result, record_of
from lfim_engine.plots.curves import belief_curves, contour_curve
from lfim_engine.plots.maps import contour_map, surface_of


def overview(result: Result, level: float) -> list[go.Figure]:
    names = list(record_of(result).parameters)
    figures = [contour_map(result, surface_of(result), level)] if len(names) == 2 else []
    figures += [contour_curve(result.marginal(name), name, result.interval(name, level), level) for name in names]
    return [*figures, belief_curves(result.marginal(names[0]), names[0])]
