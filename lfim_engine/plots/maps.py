"""Charts over a plane of two parameters."""

from collections.abc import Mapping, Sequence
from typing import Any

import contourpy
import numpy as np
import plotly.graph_objects as go

from lfim_engine.arrays import Array
from lfim_engine.inference.answers import Surface
from lfim_engine.language.claims import Claim
from lfim_engine.plots.theme import BASELINE, GREEN, GREY, MARK, OURS, SERIES, figure, label, tint
from lfim_engine.simulation.box import Box
from lfim_engine.studies.posterior import Posterior

LABEL_ROOM = 0.08  # of the width and height of a map
_GOES_ON = "The region goes on"
_ARROWS = (("triangle-left", "triangle-down"), ("triangle-right", "triangle-up"))
_FILL = [[0, tint(OURS, 0)], [0.06, tint(OURS, 0.04)], [1, tint(OURS, 0.85)]]


def _tracer(surface: Surface, heights: Array) -> Any:
    return contourpy.contour_generator(
        surface.axes[0], surface.axes[1], heights.T, fill_type="OuterOffset"
    )


def _outlines(surface: Surface, height: float) -> list[Array]:
    return list(_tracer(surface, np.nan_to_num(surface.heights, nan=1)).lines(height))


def _joined(lines: Sequence[Array]) -> dict[str, Array]:
    points = np.vstack([np.empty((0, 2)), *(np.vstack([line, [np.nan, np.nan]]) for line in lines)])
    return {"x": points[:, 0], "y": points[:, 1]}


def add_level_sets(
    chart: go.Figure,
    surface: Surface,
    levels: Mapping[str, float],
    name: str,
    colour: str,
    dash: str = "solid",
) -> None:
    """Outlines at the given heights, each labelled where it runs farthest right or, for a dashed
    one, left.
    """
    for index, (text, height) in enumerate(levels.items()):
        lines = _outlines(surface, height)
        chart.add_scatter(
            **_joined(lines),
            mode="lines",
            line={"color": colour, "width": 2, "dash": dash},
            name=name,
            legendgroup=name,
            showlegend=index == 0,
            hovertemplate=text,
        )
        if lines and len(levels) > 1:
            longest = max(lines, key=len)
            span = np.array([np.ptp(axis) for axis in surface.axes])
            inner = (np.abs(longest - [axis.mean() for axis in surface.axes]) < 0.45 * span).all(
                axis=1
            )
            lean = (longest / span) @ ([1, 1.5] if dash == "solid" else [0.2, -1]) - 10 * ~inner
            for truth in chart.select_traces({"name": "Truth"}):  # a label would hide it
                gaps = np.abs(longest - [truth.x[0], truth.y[0]]) / span
                lean -= 10 * (gaps < LABEL_ROOM).all(axis=1)
            x, y = longest[lean.argmax()]
            chart.add_annotation(
                x=x,
                y=y,
                text=text,
                showarrow=False,
                font={"color": "white", "size": 11},
                bgcolor=colour,
                borderpad=1,
            )


def _plane(surface: Surface, truth: Array | None) -> go.Figure:
    chart = figure(label(surface.names[0]), label(surface.names[1]), 440)
    chart.update_xaxes(range=surface.axes[0][[0, -1]], showgrid=False).update_yaxes(
        range=surface.axes[1][[0, -1]], showgrid=False
    )
    if truth is not None:
        marker = {"color": MARK, "symbol": "x", "size": 11, "line": {"color": "white", "width": 1}}
        chart.add_scatter(
            x=truth[:1], y=truth[1:], mode="markers", marker=marker, name="Truth", zorder=5
        )
    return chart


def contour_map(
    surface: Surface, level: float, truth: Array | None = None, claims: Sequence[str] = ()
) -> go.Figure:
    """`claims` must be about the surface's own two parameters."""
    chart = _plane(surface, truth)
    x, y = map(label, surface.names)
    chart.add_heatmap(
        x=surface.axes[0],
        y=surface.axes[1],
        z=surface.heights.T.astype(np.float32),
        colorscale=_FILL,
        zmin=0,
        zmax=1,
        zsmooth="fast",
        hovertemplate=f"{x} = %{{x:.4g}}<br>{y} = %{{y:.4g}}<br>π ≈ %{{z:.2f}}<extra></extra>",
        colorbar={"title": {"text": "π"}, "thickness": 12, "outlinewidth": 0},
    )
    for claim in claims:
        mask = Claim(claim, surface.names).is_true(surface.points)
        if 0 < mask.mean() < 1:  # the first claim whose boundary is in view
            _shade(chart, surface, mask, label(claim), GREEN)
            break
    _shade(chart, surface, np.isnan(surface.heights), "Not evaluated", GREY)
    levels = {f"{100 * share:g}%": 1 - share for share in sorted({level, 0.5})}
    add_level_sets(chart, surface, levels, "Confidence regions", OURS)
    _mark_open_edges(chart, surface, level)
    _mark_cropped(chart, surface, level)
    return chart


def transposed(surface: Surface) -> Surface:
    edges = [(points[:, ::-1], heights) for points, heights in surface.edges]
    flipped = (surface.names[::-1], surface.axes[::-1], surface.heights.T)
    return Surface(*flipped, edges, surface.cropped[:, ::-1])


def _shade(chart: go.Figure, surface: Surface, mask: Array, name: str, colour: str) -> None:
    if mask.any():
        generator = _tracer(surface, mask.reshape(surface.heights.shape).astype(float))
        rings = [
            ring
            for points, cuts in zip(*generator.filled(0.5, 2), strict=True)
            for ring in np.split(points, cuts[1:-1])
        ]
        # One closed path that returns to its start after each ring, so that holes stay empty.
        path = np.vstack([part for ring in rings for part in (ring, rings[0][:1])])
        pattern = {
            "shape": "/",
            "fgcolor": tint(colour, 0.4),
            "bgcolor": tint(colour, 0),
            "size": 11,
            "solidity": 0.1,
        }
        chart.add_scatter(
            x=path[:, 0],
            y=path[:, 1],
            mode="none",
            fill="toself",
            fillpattern=pattern,
            name=name,
            hoverinfo="skip",
        )


def _mark_open_edges(chart: go.Figure, surface: Surface, level: float) -> None:
    view = Box.of(axis[[0, -1]] for axis in surface.axes)
    lines = []
    for points, heights in surface.edges:
        high = points[heights > 1 - level]
        if len(high) and view.overlaps(Box.around(high)):  # the view may end before the window
            lines.append(view.clip(Box.around(high).ends))
    if lines:
        chart.add_scatter(
            **_joined(lines),
            mode="lines",
            line={"color": MARK, "width": 9, "dash": "3px,3px"},
            name="Open edge",
            hoverinfo="name",
        )


def _mark_cropped(chart: go.Figure, surface: Surface, level: float) -> None:
    """Arrows where the region runs out of the picture, though the search followed it further."""
    points = surface.points.reshape(*surface.heights.shape, 2)
    places, symbols = [], []
    for side, axis in np.argwhere(surface.cropped):
        border = np.take(points, -side, axis)
        is_inside = np.take(surface.heights, -side, axis) > 1 - level
        if is_inside.any():
            places.append(border[is_inside][np.count_nonzero(is_inside) // 2])
            symbols.append(_ARROWS[side][axis])
    if places:
        x, y = np.transpose(places)
        marker = {"color": MARK, "symbol": symbols, "size": 14}
        chart.add_scatter(
            x=x,
            y=y,
            mode="markers",
            marker=marker,
            name=_GOES_ON,
            hoverinfo="name",
            cliponaxis=False,
        )


def level_set_comparison(
    ours: Mapping[str, Surface], heights: Sequence[float], truth: Array | None = None
) -> go.Figure:
    chart = _plane(next(iter(ours.values())), truth)
    for (name, surface), (colour, dash) in zip(ours.items(), SERIES, strict=False):
        add_level_sets(
            chart, surface, {f"π = {height:g}": height for height in heights}, name, colour, dash
        )
        _mark_cropped(chart, surface, 1 - min(heights))
    # One entry in the legend serves all the arrows.
    for arrows in list(chart.select_traces({"name": _GOES_ON}))[1:]:
        arrows.showlegend = False
    view = Box.around(*(surface.points[[0, -1]] for surface in ours.values()))
    return chart.update_xaxes(range=view.ends[:, 0]).update_yaxes(range=view.ends[:, 1])


def add_baseline(
    chart: go.Figure, surface: Surface, levels: Mapping[str, float], name: str
) -> go.Figure:
    """Overlay a baseline's regions, and widen the view to hold them."""
    add_level_sets(chart, surface, levels, name, BASELINE, "dash")
    shown = np.array([chart.layout.xaxis.range, chart.layout.yaxis.range]).T
    view = Box.around(shown, *_outlines(surface, min(levels.values())))
    return chart.update_xaxes(range=view.ends[:, 0]).update_yaxes(range=view.ends[:, 1])


def posterior_regions(
    surface: Surface, posterior: Posterior, name: str, truth: Array | None = None
) -> go.Figure:
    """The 0.2, 0.5 and 0.8 level sets, over a posterior's highest-density regions to match."""
    density = posterior.density()
    regions = {f"{mass:.0%}": density.threshold(mass) for mass in (0.2, 0.5, 0.8)}
    chart = level_set_comparison({"Likelihood-free IM": surface}, (0.8, 0.5, 0.2), truth)
    return add_baseline(chart, Surface(surface.names, density.axes, density.values), regions, name)
