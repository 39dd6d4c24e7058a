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


def _histogram(chart: go.Figure, values: Array, name: str, edges: Array, colour: str) -> None:
    counts = np.histogram(values, edges)[0]
    chart.add_bar(
        x=(edges[1:] + edges[:-1]) / 2,
        y=counts,
        width=np.diff(edges),
        name=name,
        marker_color=colour,
    )


def sample_chart(values: Array, names: Sequence[str]) -> go.Figure:
    """A histogram of one column, or a scatter of the first two."""
    columns = values.reshape(len(values), -1)
    if columns.shape[1] == 1:
        finite = columns[np.isfinite(columns)]
        chart = figure(label(names[0]), "Count", 260)
        _histogram(chart, finite, "Data", np.histogram_bin_edges(finite, 30), tint(OURS, 0.75))
        return chart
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
        return chart.add_scatter(
            x=observed[:1], y=observed[1:], mode="markers", marker=_OBSERVED, name="Observed"
        )
    chart = figure(label(names[0]), "Simulations")
    pool = np.append(simulated, observed)
    edges = np.histogram_bin_edges(pool, 45)
    gaps = np.abs(pool - pool.mean())
    stranger = gaps[:-1] >= gaps[-1]
    _histogram(chart, simulated[~stranger], "More typical", edges, tint(GREY, 0.55))
    _histogram(chart, simulated[stranger], "At least as unusual", edges, OURS)
    chart.add_scatter(
        x=observed, y=[0], mode="markers", marker=_OBSERVED, name="Observed", cliponaxis=False
    )
    return chart.update_layout(barmode="stack", legend_traceorder="normal")


def add_point(chart: go.Figure, x: float, y: float, name: str) -> go.Figure:
    return chart.add_scatter(
        x=[x], y=[y], mode="markers", marker=_OBSERVED, name=name, cliponaxis=False
    )
