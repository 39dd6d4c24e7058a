"""Charts of data, observed and simulated."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from lfim_engine.arrays import Array
from lfim_engine.models.measles.counties import atlas
from lfim_engine.plots.theme import GREY, MARK, OURS, figure, label, tint

MOST_POINTS = 3000
_OBSERVED = {"color": MARK, "symbol": "diamond", "size": 14, "line": {"color": "white", "width": 1.5}}


def _histogram(chart: go.Figure, values: Array, name: str, edges: Array, colour: str) -> None:
    counts = np.histogram(values, edges)[0]
    chart.add_bar(x=(edges[1:] + edges[:-1]) / 2, y=counts, width=np.diff(edges), name=name, marker_color=colour)


def sample_chart(values: Array, names: Sequence[str]) -> go.Figure:
    """A histogram of one column, or a scatter of two."""
    if values.shape[1] == 1:
        chart = figure("Value", "Count", 260)
        _histogram(chart, values[:, 0], "Data", np.histogram_bin_edges(values, 30), tint(OURS, 0.75))
        return chart
    x, y = values[:: 1 + len(values) // MOST_POINTS].T
    return figure(names[0], names[1], 260).add_scatter(
        x=x, y=y, mode="markers", marker={"color": tint(OURS, 0.75)}, name="Data"
    )


def simulations_chart(simulated: Array, observed: Array, names: Sequence[str]) -> go.Figure:
    """Simulated summaries, one or two of them, with the observed ones among them."""
    simulated = simulated[np.isfinite(simulated).all(axis=1)]
    if len(names) > 1:
        chart = figure(label(names[0]), label(names[1]))
        x, y = simulated[:MOST_POINTS].T
        chart.add_scatter(x=x, y=y, mode="markers", marker={"color": tint(OURS, 0.5), "size": 6}, name="Simulated")
        return chart.add_scatter(x=observed[:1], y=observed[1:], mode="markers", marker=_OBSERVED, name="Observed")
    chart, pool = figure(label(names[0]), "Simulations"), np.append(simulated, observed)
    edges, gaps = np.histogram_bin_edges(pool, 45), np.abs(pool - pool.mean())
    stranger = gaps[:-1] >= gaps[-1]
    _histogram(chart, simulated[~stranger], "More typical", edges, tint(GREY, 0.55))
    _histogram(chart, simulated[stranger], "At least as unusual", edges, OURS)
    chart.add_scatter(x=observed, y=[0], mode="markers", marker=_OBSERVED, name="Observed", cliponaxis=False)
    return chart.update_layout(barmode="stack", legend_traceorder="normal")


def add_point(chart: go.Figure, x: float, y: float, name: str) -> go.Figure:
    return chart.add_scatter(x=[x], y=[y], mode="markers", marker=_OBSERVED, name=name, cliponaxis=False)


def lattice_chart(spins: Array) -> go.Figure:
    chart = figure("Column (blue: +1, grey: −1)", "Row", 300)
    chart.add_heatmap(
        z=spins.astype(np.int8),
        x0=1,
        y0=1,
        zmin=-1,
        zmax=1,
        colorscale=[[0, tint(GREY, 0.25)], [1, OURS]],
        showscale=False,
        xgap=int(len(spins) < 50),
        ygap=int(len(spins) < 50),
        hovertemplate="row %{y}, column %{x}: %{z}<extra></extra>",
    )
    chart.update_xaxes(showgrid=False, constrain="domain")
    return chart.update_yaxes(showgrid=False, autorange="reversed", scaleanchor="x", constrain="domain")


def _rings(rows: Array) -> dict[str, Array]:
    points = np.insert(rows[:, 2:].astype(np.float32), np.flatnonzero(np.diff(rows[:, 1])) + 1, np.nan, axis=0)
    return {"x": points[:, 0], "y": points[:, 1]}


def county_map(codes: Sequence[str]) -> go.Figure:
    """Drawn from outlines that are already projected, so that the browser fetches nothing."""
    outlines, with_case = atlas()["counties"], np.isin(atlas()["fips"], [code.zfill(5) for code in codes])
    marked = outlines[with_case[outlines[:, 0]]]
    chart = figure("", "", 470)
    for rows, name, fill, line in (
        (outlines, "No case", None, {"color": tint(GREY, 0.35), "width": 0.5}),
        (marked, "At least one case", "toself", {"color": MARK, "width": 0.5}),
        (atlas()["states"], "States", None, {"color": GREY, "width": 1}),
    ):
        style = {"line": line | {"simplify": False}, "fill": fill, "fillcolor": MARK, "showlegend": fill is not None}
        chart.add_scatter(**_rings(rows), mode="lines", name=name, hoverinfo="skip", **style)
    drawn = np.unique(marked[:, 0])
    centres = np.array([marked[marked[:, 0] == county, 2:].mean(axis=0) for county in drawn]).reshape(-1, 2)
    chart.add_scatter(
        x=centres[:, 0],
        y=centres[:, 1],
        text=atlas()["names"][drawn],
        mode="markers",
        marker={"color": MARK, "size": 3},
        hoverinfo="text",
        showlegend=False,
    )
    chart.update_xaxes(visible=False, range=[0, 9650]).update_layout(margin={"l": 0, "r": 0, "b": 0})
    return chart.update_yaxes(visible=False, scaleanchor="x").update_layout(showlegend=True)
