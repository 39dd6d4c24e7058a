"""Charts over a plane of two parameters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import contourpy
import numpy as np
import plotly.graph_objects as go
from scipy.interpolate import griddata

from lfim_engine.arrays import Array
from lfim_engine.inference.box import Box
from lfim_engine.inference.claims import Claim
from lfim_engine.inference.result import Result, pair_profile, record_of, terrain_of
from lfim_engine.inference.salience import salient_range
from lfim_engine.plots.theme import BASELINE, GREEN, GREY, MARK, OURS, PURPLE, figure, label, tint
from lfim_engine.ranking.whitening import whiten

PIXELS = 140
CLICKABLE = 36
_FILL = [[0, tint(OURS, 0)], [0.06, tint(OURS, 0.04)], [1, tint(OURS, 0.85)]]


@dataclass(frozen=True, eq=False)
class Surface:
    """Heights on a grid, indexed [x, y]."""

    names: Sequence[str]
    axes: Sequence[Array]
    heights: Array

    @property
    def points(self) -> Array:
        return np.stack(np.meshgrid(*self.axes, indexing="ij"), axis=-1).reshape(-1, 2)


def surface_of(result: Result, pair: tuple[int, int] = (0, 1), truth: Array | None = None) -> Surface:
    """The contour, or with more than two parameters its profile over the rest, interpolated for drawing."""
    terrain, columns = terrain_of(result), list(pair)
    names, window = [list(record_of(result).parameters)[j] for j in pair], Box(terrain.window.ends[:, columns])
    cloud, contour = terrain.cloud, terrain.contour(terrain.cloud)
    points = cloud.points[:, columns]
    salient = Box.of(salient_range(column, contour) for column in points.T)
    shown = salient.clip(points[(cloud.live & (contour > 0.03)) | ~cloud.evaluated])
    view = window
    if len(shown) > 2 and np.ptp(shown, axis=0).all():
        view = Box.around(shown) if truth is None else Box.around(shown, truth[columns])
        view = Box(window.clip(view.ends + np.array([[-0.1], [0.1]]) * view.width))
    axes, grid = [np.linspace(low, high, PIXELS) for low, high in view.ends.T], view.grid(PIXELS)
    if terrain.dimension == 2:
        # Triangles that are round in the whole window can be needles in the view.
        seen = cloud[view.holds(cloud.points)]
        patches = tuple(patch.fitted_to(seen[patch.box.holds(seen.points)]) for patch in terrain.patches)
        estimates = replace(terrain, patches=patches).estimate(grid)
        heights = np.where(estimates.evaluated, terrain.contour(estimates), np.nan)
    else:
        nodes, tops = pair_profile(result, *pair)
        positions = whiten(np.vstack([nodes, grid]).T, len(nodes)).coordinates.T
        heights = griddata(positions[: len(nodes)], tops, positions[len(nodes) :], fill_value=0)
    return Surface(names, axes, heights.reshape(PIXELS, PIXELS))


def _tracer(surface: Surface, heights: Array) -> Any:
    return contourpy.contour_generator(surface.axes[0], surface.axes[1], heights.T, fill_type="OuterOffset")


def _outlines(surface: Surface, height: float) -> list[Array]:
    return list(_tracer(surface, np.nan_to_num(surface.heights, nan=1)).lines(height))


def _joined(lines: Sequence[Array]) -> dict[str, Array]:
    points = np.vstack([np.empty((0, 2)), *(np.vstack([line, [np.nan, np.nan]]) for line in lines)])
    return {"x": points[:, 0], "y": points[:, 1]}


def add_level_sets(
    chart: go.Figure, surface: Surface, levels: Mapping[str, float], name: str, colour: str, dash: str = "solid"
) -> None:
    """Outlines at the given heights, each labelled where it runs farthest right or, for a dashed one, left."""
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
            inner = (np.abs(longest - [axis.mean() for axis in surface.axes]) < 0.45 * span).all(axis=1)
            lean = (longest / span) @ ([1, 1.5] if dash == "solid" else [0.2, -1]) - 10 * ~inner
            x, y = longest[lean.argmax()]
            chart.add_annotation(
                x=x, y=y, text=text, showarrow=False, font={"color": "white", "size": 11}, bgcolor=colour, borderpad=1
            )


def _plane(surface: Surface, truth: Array | None) -> go.Figure:
    chart = figure(label(surface.names[0]), label(surface.names[1]), 440)
    chart.update_xaxes(range=surface.axes[0][[0, -1]], showgrid=False).update_yaxes(
        range=surface.axes[1][[0, -1]], showgrid=False
    )
    if truth is not None:
        marker = {"color": MARK, "symbol": "x", "size": 11, "line": {"color": "white", "width": 1}}
        chart.add_scatter(x=truth[:1], y=truth[1:], mode="markers", marker=marker, name="Truth", zorder=5)
    return chart


def contour_map(
    result: Result, surface: Surface, level: float, truth: Array | None = None, claims: Sequence[str] = ()
) -> go.Figure:
    chart, (x, y) = _plane(surface, truth), (label(name) for name in surface.names)
    chart.add_heatmap(
        x=surface.axes[0],
        y=surface.axes[1],
        z=surface.heights.T.astype(np.float32),
        colorscale=_FILL,
        zmin=0,
        zmax=1,
        zsmooth="fast",
        hoverinfo="skip",
        colorbar={"title": {"text": "π"}, "thickness": 12, "outlinewidth": 0},
    )
    for claim in claims if len(record_of(result).parameters) == 2 else ():
        mask = Claim(claim, surface.names).is_true(surface.points)
        if 0 < mask.mean() < 1:  # the first claim whose boundary is in view
            _shade(chart, surface, mask, label(claim), GREEN)
            break
    _shade(chart, surface, np.isnan(surface.heights), "Not evaluated", GREY)
    levels = {f"{100 * share:g}%": 1 - share for share in sorted({level, 0.5})}
    add_level_sets(chart, surface, levels, "Confidence regions", OURS)
    _mark_open_edges(chart, result, surface, level)
    # A heat map reports no clicks, so an invisible lattice of points lies over it.
    picks = np.linspace(0, PIXELS - 1, CLICKABLE).round().astype(int)
    lattice = Surface(surface.names, [axis[picks] for axis in surface.axes], surface.heights[np.ix_(picks, picks)])
    chart.add_scatter(
        x=lattice.points[:, 0],
        y=lattice.points[:, 1],
        customdata=lattice.heights.ravel().astype(np.float32),
        mode="markers",
        marker={"color": "rgba(0,0,0,0)", "size": 14},
        selected={"marker": {"color": PURPLE, "size": 10}},
        showlegend=False,
        hovertemplate=f"{x} = %{{x:.4g}}<br>{y} = %{{y:.4g}}<br>π ≈ %{{customdata:.2f}}<extra></extra>",
    )
    return chart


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
            x=path[:, 0], y=path[:, 1], mode="none", fill="toself", fillpattern=pattern, name=name, hoverinfo="skip"
        )


def _mark_open_edges(chart: go.Figure, result: Result, surface: Surface, level: float) -> None:
    terrain, names, lines = terrain_of(result), list(record_of(result).parameters), []
    view = Box.of(axis[[0, -1]] for axis in surface.axes)
    for (_, j), edge in terrain.edges().items():
        high = edge.points[terrain.contour(edge) > 1 - level][:, [names.index(name) for name in surface.names]]
        if len(high) and names[j] in surface.names:
            lines.append(view.clip(Box.around(high).ends))  # the view may end sooner than the window
    if lines:
        chart.add_scatter(
            **_joined(lines),
            mode="lines",
            line={"color": MARK, "width": 9, "dash": "3px,3px"},
            name="Open edge",
            hoverinfo="name",
        )


def level_set_comparison(
    ours: Mapping[str, Surface], heights: Sequence[float], truth: Array | None = None
) -> go.Figure:
    chart = _plane(next(iter(ours.values())), truth)
    for (name, surface), (colour, dash) in zip(ours.items(), ((OURS, "solid"), (GREEN, "dot")), strict=False):
        add_level_sets(chart, surface, {f"π = {height:g}": height for height in heights}, name, colour, dash)
    return chart


def add_baseline(chart: go.Figure, surface: Surface, levels: Mapping[str, float], name: str) -> go.Figure:
    """Overlay a baseline's regions, and widen the view to hold them."""
    add_level_sets(chart, surface, levels, name, BASELINE, "dash")
    shown = np.array([chart.layout.xaxis.range, chart.layout.yaxis.range]).T
    view = Box.around(shown, *_outlines(surface, min(levels.values())))
    return chart.update_xaxes(range=view.ends[:, 0]).update_yaxes(range=view.ends[:, 1])
