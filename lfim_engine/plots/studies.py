"""Charts of many analyses: a forest plot, and power over a setting."""

from collections.abc import Mapping, Sequence

import numpy as np
import plotly.graph_objects as go

from lfim_engine.inference.answers import Interval
from lfim_engine.plots.theme import GREY, OURS, figure, label
from lfim_engine.studies.planning import Plan

ROW_PIXELS = 20
MARGIN_PIXELS = 110
# With more rows than this, they go by their number, in a chart of this many rows' height.
MOST_LABELS = 60
LONGEST_LABEL = 28
# An open end is drawn this share of the others' range beyond them.
OPEN_REACH = 0.08


def forest_plot(labels: Sequence[str], intervals: Sequence[Interval], feature: str) -> go.Figure:
    ends = np.array([list(interval) for interval in intervals])
    finite = ends[np.isfinite(ends)] if np.isfinite(ends).any() else np.zeros(1)
    reach = OPEN_REACH * (np.ptp(finite) or 1)
    drawn = ends.clip(finite.min() - reach, finite.max() + reach)
    places = np.arange(1, len(labels) + 1)
    height = MARGIN_PIXELS + ROW_PIXELS * min(len(labels), MOST_LABELS)
    chart = figure(label(feature), "" if len(labels) <= MOST_LABELS else "Row", height)
    gaps = np.full(len(labels), np.nan)  # they part one row's line from the next
    x, y = np.column_stack([drawn, gaps]).ravel(), np.repeat(places, 3)
    is_open = np.isinf(ends) | [(each.open_low, each.open_high) for each in intervals]
    symbols = np.where(is_open, ["triangle-left", "triangle-right"], "line-ns-open")
    marker = {"symbol": np.column_stack([symbols, symbols[:, 0]]).ravel(), "size": 9}
    chart.add_scatter(
        x=x,
        y=y,
        mode="lines+markers",
        line={"color": OURS, "width": 2.2},
        marker=marker,
        text=np.repeat([label(text) for text in labels], 3),
        hovertemplate="%{text}: %{x:.4g}<extra></extra>",
    )
    chart.update_layout(showlegend=False).update_yaxes(range=[len(labels) + 0.7, 0.3])
    if len(labels) <= MOST_LABELS:
        texts = [label(text[:LONGEST_LABEL]) for text in labels]
        chart.update_yaxes(tickvals=places, ticktext=texts)
    return chart


def power_curve(plans: Mapping[float, Plan], setting: str, target: float) -> go.Figure:
    chart = _over(plans, setting, "Share of data sets with support")
    powers, errors = zip(*((each.power, each.power_error) for each in plans.values()), strict=True)
    _add_points(chart, plans, powers, errors)
    # The label goes on the side of the line that the curve's first point leaves free.
    corner = "bottom left" if powers[0] > target else "top left"
    line = {"color": GREY, "dash": "dot"}
    chart.add_hline(target, line=line, annotation_text="Target", annotation_position=corner)
    return chart.update_yaxes(range=[-0.02, 1.04])


def width_curve(plans: Mapping[float, Plan], setting: str, parameter: str) -> go.Figure:
    chart = _over(plans, setting, f"Median width for {label(parameter)}")
    pairs = ((each.widths[parameter], each.width_errors[parameter]) for each in plans.values())
    _add_points(chart, plans, *zip(*pairs, strict=True))
    return chart.update_yaxes(rangemode="tozero")


def _over(plans: Mapping[float, Plan], setting: str, y_title: str) -> go.Figure:
    values = list(plans)
    chart = figure(label(setting), y_title).update_layout(showlegend=False)
    ticks = {"tickvals": values, "ticktext": [f"{value:g}" for value in values]}
    return chart.update_xaxes(type="log" if min(values) > 0 else "linear", **ticks)


def _add_points(
    chart: go.Figure, plans: Mapping[float, Plan], y: Sequence[float], errors: Sequence[float]
) -> None:
    bars = {"array": errors, "color": OURS, "thickness": 1}
    chart.add_scatter(x=list(plans), y=y, error_y=bars, mode="lines+markers", line_color=OURS)
