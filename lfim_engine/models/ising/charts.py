"""A picture of a lattice's spins."""

import numpy as np
import plotly.graph_objects as go

from lfim_engine.arrays import Array
from lfim_engine.plots.theme import GREY, OURS, figure, tint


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
    return chart.update_yaxes(
        showgrid=False, autorange="reversed", scaleanchor="x", constrain="domain"
    )
