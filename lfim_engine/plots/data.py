"""Charts of data, observed and simulated."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from lfim_engine.arrays import Array
from lfim_engine.plots.theme import GREY, MARK, OURS, figure, label, tint
from lfim_engine.ranking.interface import finite_rows

MOST_POINTS = 3000
_OBSERVED = {
    "color": MARK,
    "symbol": "diamond",
    "size": 14,
    "line": {"color": "white", "width": 1.5},
}


def bars(values: Array, edges: Array, colour: str, name: str | None = None) -> go.Bar:
    counts = np.histogram(values, edges)[0]
    middles = (edges[1:] + edges[:-1]) / 2
    return go.Bar(x=middles, y=counts, width=np.diff(edges), marker_color=colour, name=name)


def sample_chart(values: Array, names: Sequence[str]) -> go.Figure:
    """A histogram of one column, or a scatter of the first two."""
    columns = values.reshape(len(values), -1)
    if columns.shape[1] == 1:
        finite = columns[np.isfinite(columns)]
        chart = figure(label(names[0]), "Count", 260)
        edges = np.histogram_bin_edges(finite, 30)
        return chart.add_trace(bars(finite, edges, tint(OURS, 0.75), "Data"))
    x, y = columns[:: 1 + len(columns) // MOST_POINTS, :2].T
    chart = figure(label(names[0]), label(names[1]), 260)
    return chart.add_scatter(
        x=x, y=y, mode="markers", marker={"color": tint(OURS, 0.75)}, name="Data"
    )


def simulations_chart(simulated: Array, observed: Array, names: Sequence[str]) -> go.Figure:
    """Simulated summaries, one or two of them, with the observed ones among them."""
    simulated = finite_rows(simulated)
    if len(names) > 1:
        chart = figure(label(names[0]), label(names[1]))
        x, y = simulated[:MOST_POINTS].T
        chart.add_scatter(
            x=x, y=y, mode="markers", marker={"color": tint(OURS, 0.5), "size": 6}, name="Simulated"
        )
        return add_point(chart, observed[0], observed[1], "Observed")
    chart = figure(label(names[0]), "Simulations")
    pool = np.append(simulated, observed)
    edges = np.histogram_bin_edges(pool, 45)
    gaps = np.abs(pool - pool.mean())
    stranger = gaps[:-1] >= gaps[-1]
    chart.add_trace(bars(simulated[~stranger], edges, tint(GREY, 0.55), "More typical"))
    chart.add_trace(bars(simulated[stranger], edges, OURS, "At least as unusual"))
    add_point(chart, observed[0], 0, "Observed")
    return chart.update_layout(barmode="stack", legend_traceorder="normal")


def add_point(chart: go.Figure, x: float, y: float, name: str) -> go.Figure:
    return chart.add_scatter(
        x=[x], y=[y], mode="markers", marker=_OBSERVED, name=name, cliponaxis=False
    )
