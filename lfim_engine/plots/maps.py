"""Charts over a plane of two parameters. The legend names each line, so no label hides another."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import contourpy
import numpy as np
import plotly.graph_objects as go
from scipy.ndimage import gaussian_filter
from scipy.signal import savgol_filter

from lfim_engine.arrays import Array
from lfim_engine.inference.answers import Surface, alpha_of
from lfim_engine.language.claims import Claim
from lfim_engine.plots.theme import BASELINE, GREEN, GREY, MARK, OURS, SERIES, figure, label, tint
from lfim_engine.search.joint.plane import MARGIN, Exit
from lfim_engine.space.box import Box
from lfim_engine.studies.posterior import Posterior

HEIGHT = 440
INNER_LEVEL = 0.5
# The paper's levels for a contour beside a posterior, with its styles of line.
PAPER_LEVELS = {0.8: "solid", 0.5: "dash", 0.2: "dot"}
GOES_ON = "The region goes on"
UNKNOWN = "Not simulated, so plausible"
_ARROWS = (("triangle-left", "triangle-down"), ("triangle-right", "triangle-up"))
_FILL = [[0, tint(OURS, 0)], [0.05, tint(OURS, 0)], [0.1, tint(OURS, 0.1)], [1, tint(OURS, 0.8)]]
_EVENED_OVER = 25  # points of an outline, which lie about a pixel apart
_ARROW_ROOM = 20  # in pixels
_MASK_BLUR = 1.2  # in pixels, which takes the steps out of a mask's outline


def contour_map(
    surface: Surface, level: float, truth: Array | None = None, claims: Sequence[str] = ()
) -> go.Figure:
    """`claims` must be about the surface's own two parameters."""
    chart = _plane(surface)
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
        colorbar={"title": {"text": "π"}, "thickness": 10, "outlinewidth": 0, "xpad": 4},
    )
    _add_outline(chart, surface, alpha_of(level), _region(level), OURS, width=2.5)
    if level != INNER_LEVEL:
        _add_outline(chart, surface, 1 - INNER_LEVEL, _region(INNER_LEVEL), OURS, "dash", 1.5)
    _hatch_unknown(chart, surface)
    for claim in claims:
        holds = Claim(claim, surface.names).is_true(surface.points)
        if 0 < holds.mean() < 1:  # the first claim whose edge is in view
            edge = replace(surface, heights=_softened(surface, holds))
            _add_outline(chart, edge, 0.5, f"Edge of {label(claim)}", GREEN, "dot", 1.5)
            break
    return _marked(chart, [surface], alpha_of(level), truth)


def level_set_comparison(
    ours: Mapping[str, Surface],
    level: float,
    truth: Array | None = None,
    baselines: Mapping[str, Surface] | None = None,
) -> go.Figure:
    """The confidence regions of several contours, at one level."""
    alpha = alpha_of(level)
    chart = _plane(*ours.values())
    for (name, surface), (colour, dash) in zip(ours.items(), SERIES, strict=False):
        _add_outline(chart, surface, alpha, name, colour, dash)
    for name, surface in (baselines or {}).items():
        _add_outline(chart, surface, alpha, name, BASELINE, "dash")
    return _marked(chart, ours.values(), alpha, truth)


def posterior_regions(
    surface: Surface, posterior: Posterior, name: str, truth: Array | None = None
) -> go.Figure:
    """Confidence regions, over a posterior's highest-density regions at the same levels."""
    density = posterior.density()
    theirs = Surface(surface.names, density.axes, density.values)
    widest = max(PAPER_LEVELS)
    extent = Box.around(
        *_outlines(theirs, density.threshold(widest)), _corners(surface).mean(axis=0)
    )
    room = np.array([[-1], [1]]) * MARGIN / 2 * extent.width
    chart = _within(_plane(surface), Box.around(_corners(surface), extent.ends + room))
    for level, dash in PAPER_LEVELS.items():
        _add_outline(chart, surface, alpha_of(level), "Likelihood-free IM", OURS, dash)
        _add_outline(chart, theirs, density.threshold(level), name, BASELINE, dash)
    for level, dash in PAPER_LEVELS.items():
        line = {"color": GREY, "width": 2, "dash": dash}
        chart.add_scatter(x=[None], y=[None], mode="lines", line=line, name=f"{level:.0%}")
    return _marked(chart, [surface], alpha_of(widest), truth)


def transposed(surface: Surface) -> Surface:
    exits = [
        Exit((side, 1 - axis), place[::-1], height) for (side, axis), place, height in surface.exits
    ]
    flipped = (surface.names[::-1], surface.axes[::-1], surface.heights.T)
    return Surface(*flipped, exits, surface.interpolated)


def _region(level: float) -> str:
    return f"{100 * level:g}% region"


def _corners(surface: Surface) -> Array:
    return np.array([axis[[0, -1]] for axis in surface.axes]).T


def _plane(*surfaces: Surface) -> go.Figure:
    x, y = map(label, surfaces[0].names)
    chart = figure(x, y, HEIGHT)
    frame = {"showgrid": False, "showline": True, "mirror": True, "ticks": "outside"}
    frame |= {"linecolor": tint(GREY, 0.6), "tickcolor": tint(GREY, 0.6)}
    chart.update_xaxes(frame).update_yaxes(frame).update_layout(margin={"pad": 0})
    return _within(chart, Box.around(*map(_corners, surfaces)))


def _within(chart: go.Figure, view: Box) -> go.Figure:
    return chart.update_xaxes(range=view.ends[:, 0]).update_yaxes(range=view.ends[:, 1])


def _tracer(surface: Surface, heights: Array) -> Any:
    x, y = surface.axes
    return contourpy.contour_generator(x, y, heights.T, fill_type="OuterOffset")


def _outlines(surface: Surface, height: float) -> list[Array]:
    lines = _tracer(surface, np.nan_to_num(surface.heights, nan=1)).lines(height)
    return [_evened(line) for line in lines]


def _evened(line: Array) -> Array:
    """Without the kinks of single pixels. Local parabolas keep its tips, unlike averages."""
    if len(line) <= 2 * _EVENED_OVER:
        return line
    if (line[0] != line[-1]).any():
        return savgol_filter(line, _EVENED_OVER, 2, axis=0)
    ring = savgol_filter(line[:-1], _EVENED_OVER, 2, axis=0, mode="wrap")
    return np.vstack([ring, ring[:1]])


def _softened(surface: Surface, mask: Array) -> Array:
    return gaussian_filter(mask.reshape(surface.heights.shape).astype(float), _MASK_BLUR)


def _add_outline(
    chart: go.Figure,
    surface: Surface,
    height: float,
    name: str,
    colour: str,
    dash: str = "solid",
    width: float = 2,
) -> None:
    """Outlines that share a name share an entry in the legend."""
    gap = np.full((1, 2), np.nan)
    points = np.vstack([gap, *(np.vstack([line, gap]) for line in _outlines(surface, height))])
    chart.add_scatter(
        x=points[:, 0],
        y=points[:, 1],
        mode="lines",
        line={"color": colour, "width": width, "dash": dash},
        name=name,
        legendgroup=name,
        showlegend=not list(chart.select_traces({"name": name})),
        hoverinfo="name",
    )


def _hatch_unknown(chart: go.Figure, surface: Surface) -> None:
    is_unknown = np.isnan(surface.heights)
    if not is_unknown.any():
        return
    rings = [
        ring
        for points, cuts in zip(*_tracer(surface, 1.0 * is_unknown).filled(0.5, 2), strict=True)
        for ring in np.split(points, cuts[1:-1])
    ]
    # One closed path that returns to its start after each ring, so that holes stay empty.
    path = np.vstack([part for ring in rings for part in (ring, rings[0][:1])])
    pattern = {"shape": "/", "fgcolor": tint(GREY, 0.5), "bgcolor": tint(GREY, 0), "solidity": 0.1}
    chart.add_scatter(
        x=path[:, 0],
        y=path[:, 1],
        mode="none",
        fill="toself",
        fillpattern=pattern,
        name=UNKNOWN,
        hoverinfo="skip",
    )


def _crossings(surface: Surface, alpha: float) -> Iterator[Exit]:
    """One in the middle of each stretch of the border that the region reaches, and any others."""
    points = surface.points.reshape(*surface.heights.shape, 2)
    taken = [each for each in surface.exits if each.height > alpha]
    for side, axis in dict.fromkeys(each.face for each in surface.exits):
        border = np.take(points, -side, axis)
        is_inside = ~(np.take(surface.heights, -side, axis) <= alpha)
        stretches = np.flatnonzero(np.diff(is_inside, prepend=False, append=False)).reshape(-1, 2)
        yield from (Exit((side, axis), border[i], 1) for i in stretches.sum(axis=1) // 2)
        for way in (each for each in taken if each.face == (side, axis)):
            nearest = np.abs(border - way.place).sum(axis=1).argmin()
            beside = slice(max(nearest - _ARROW_ROOM, 0), nearest + _ARROW_ROOM)
            if not is_inside[beside].any():
                is_inside[nearest] = True
                yield way


def _marked(
    chart: go.Figure, surfaces: Iterable[Surface], alpha: float, truth: Array | None
) -> go.Figure:
    """With the truth, and an arrow wherever the region runs out of the picture."""
    if truth is not None:
        marker = {"color": MARK, "symbol": "x", "size": 11, "line": {"color": "white", "width": 1}}
        chart.add_scatter(x=truth[:1], y=truth[1:], mode="markers", marker=marker, name="Truth")
    if taken := [each for surface in surfaces for each in _crossings(surface, alpha)]:
        x, y = np.transpose([each.place for each in taken])
        symbols = [_ARROWS[side][axis] for (side, axis), *_ in taken]
        chart.add_scatter(
            x=x,
            y=y,
            mode="markers",
            marker={"color": MARK, "symbol": symbols, "size": 13},
            name=GOES_ON,
            hoverinfo="name",
            cliponaxis=False,
        )
    return chart
