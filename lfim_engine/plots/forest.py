"""The intervals of several quantities, each on a scale of its own, lined up at zero."""

from collections.abc import Mapping

import numpy as np
import plotly.graph_objects as go

from lfim_engine.inference.answers import Interval
from lfim_engine.plots.theme import GREY, OURS, figure, label

ROW_PIXELS = 36
MARGIN_PIXELS = 40
LONGEST_LABEL = 24
# An infinite end is drawn this far out, where the row's largest finite value is at 1.
OPEN_REACH = 1.25


def quantities_plot(intervals: Mapping[str, Interval], estimates: Mapping[str, float]) -> go.Figure:
    chart = figure("", "", MARGIN_PIXELS + ROW_PIXELS * len(intervals))
    drawn = [0.0]
    for place, (name, interval) in enumerate(intervals.items()):
        drawn += _add_row(chart, place, name, interval, estimates[name])
    chart.add_vline(0, line={"color": GREY, "dash": "dot", "width": 1.5})
    texts = [label(name[:LONGEST_LABEL]) for name in intervals]
    rows = {"tickvals": list(range(len(texts))), "ticktext": texts, "ticksuffix": " "}
    chart.update_yaxes(range=[len(texts) - 0.5, -0.5], **rows)
    chart.update_xaxes(range=[min(drawn) - 0.08, max(drawn) + 0.08], tickvals=[0], showgrid=False)
    return chart.update_layout(showlegend=False, margin={"t": 12, "b": 28, "l": 20})


def _add_row(
    chart: go.Figure, place: int, name: str, interval: Interval, estimate: float
) -> list[float]:
    """Returns where its ends were drawn."""
    pieces = np.array(interval.pieces)
    scale = np.abs(pieces[np.isfinite(pieces)]).max(initial=0) or 1
    drawn = (pieces / scale).clip(-OPEN_REACH, OPEN_REACH)
    hover = f"{label(name)}: %{{customdata:.4g}}<extra></extra>"
    for piece, ends in zip(pieces, drawn, strict=True):
        is_open = np.isinf(piece) | (
            (piece == list(interval)) & (interval.open_low, interval.open_high)
        )
        symbols = np.where(is_open, ["triangle-left", "triangle-right"], "line-ns-open")
        chart.add_scatter(
            x=ends,
            y=[place] * 2,
            customdata=piece,
            mode="lines+markers",
            line={"color": OURS, "width": 2.5},
            marker={"symbol": symbols, "size": 10},
            hovertemplate=hover,
        )
    if abs(estimate / scale) < OPEN_REACH and not (interval.open_low and interval.open_high):
        marker = {"color": OURS, "size": 8}
        chart.add_scatter(
            x=[estimate / scale],
            y=[place],
            customdata=[estimate],
            marker=marker,
            hovertemplate=hover,
        )
    return drawn.ravel().tolist()
