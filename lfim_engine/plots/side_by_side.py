"""Small charts of simulated data sets beside the observed one."""

from collections.abc import Mapping

import numpy as np
import plotly.graph_objects as go

from lfim_engine.arrays import Array
from lfim_engine.language.labels import Factor
from lfim_engine.plots.data import bars
from lfim_engine.plots.theme import MARK, OURS, figure, label, tint

BINS = 20
FEW_POINTS = 60
MOST_POINTS = 1000
GAP = 0.02  # between charts, as a share of the width
# A histogram ends this many interquartile ranges past the quartiles, so that heavy tails leave
# something to see. Its end bars take in the rest.
FENCE = 8
JITTER = 0.22
# Under a chart, the labels of a factor's levels share this many characters, or else stand upright.
LABELS_LENGTH = 12
LONGEST_UPRIGHT = 9
MOST_UPRIGHT = 6


def histograms(observed: Mapping[str, Array], simulated: Mapping[str, Array], x: str) -> go.Figure:
    pool = np.concatenate([*observed.values(), *simulated.values()])
    pool = pool[np.isfinite(pool)]
    low, first, third, high = np.quantile(pool, [0, 0.25, 0.75, 1]) if len(pool) else np.zeros(4)
    if third > first:
        low = max(low, first - FENCE * (third - first))
        high = min(high, third + FENCE * (third - first))
    if high - low <= 2 * BINS and (pool % 1 == 0).all():
        edges = np.arange(int(high - low) + 2) + (low - 0.5)
    else:
        pad = (high == low) * max(abs(low), 1) / 2
        edges = np.linspace(low - pad, high + pad, BINS + 1)

    traces = {
        title: bars(np.clip(values[np.isfinite(values)], low, high), edges, tint(colour, 0.8))
        for title, values, colour in _each(observed, simulated)
    }
    return _in_a_row(traces, x, "Count")


def points(
    observed: Mapping[str, Array],
    simulated: Mapping[str, Array],
    names: tuple[str, str],
    against: Array | None,
) -> go.Figure:
    """Each data set against a covariate, or else as a line in its own order."""

    def trace(values: Array, colour: str) -> go.Scatter:
        x = np.arange(1, len(values) + 1) if against is None else against
        shown = slice(None, None, 1 + len(values) // MOST_POINTS)
        mode = "lines" if against is None and len(values) > 1 else "markers"
        style = {
            "line": {"color": colour, "width": 1.5},
            "marker": {"color": tint(colour, 0.7), "size": 5},
        }
        return go.Scatter(x=x[shown], y=values[shown], mode=mode, **style)

    traces = {title: trace(values, colour) for title, values, colour in _each(observed, simulated)}
    return _in_a_row(traces, *names)


def paths(
    observed: Array | None, simulated: Array, names: tuple[str, str], times: Array, levels: Array
) -> go.Figure:
    """Simulated data sets as lines over time, behind the observed points. Each level has a line."""
    order = np.lexsort((times, levels))[:: 1 + len(times) // MOST_POINTS]
    ends = np.flatnonzero(np.diff(levels[order], append=np.inf)) + 1
    lines = (np.insert(each[order], ends, np.nan) for each in simulated)
    x, y = np.tile(np.insert(times[order], ends, np.nan), len(simulated)), np.hstack(list(lines))
    is_drawn = np.isfinite(y) | np.isnan(x)  # a line goes on across a missing value
    style = {"color": tint(OURS, 0.45), "width": 1.2}
    chart = figure(label(names[0]), label(names[1]))
    chart.add_scatter(
        x=x[is_drawn], y=y[is_drawn], mode="lines", line=style, name="Simulated", hoverinfo="skip"
    )
    if observed is not None:
        marker = {"color": MARK, "size": 6 if len(order) < FEW_POINTS else 4}
        chart.add_scatter(
            x=times[order], y=observed[order], mode="markers", marker=marker, name="Data"
        )
    return chart.update_layout(margin={"t": 20, "b": 30, "r": 8})


def strips(
    observed: Mapping[str, Array], simulated: Mapping[str, Array], factor: Factor, y: str
) -> go.Figure:
    """Each data set by the levels of a factor, with its points spread sideways."""
    count = len(factor.levels)
    places = factor.codes + np.random.default_rng(0).uniform(-JITTER, JITTER, len(factor.codes))
    chart = points(observed, simulated, (factor.name, y), places)
    labels = [label(each) for each in factor.labels[:: 1 + len(places) // MOST_POINTS]]
    chart.update_traces(text=labels, hoverinfo="text+y")
    is_upright = max(map(len, factor.levels)) > LABELS_LENGTH // count
    room = LONGEST_UPRIGHT if is_upright else LABELS_LENGTH
    texts = [each if len(each) <= room else f"{each[: room - 1]}…" for each in factor.levels]
    ticks = {"tickvals": list(range(count)), "ticktext": list(map(label, texts))}
    ticks |= {"tickangle": -90 * is_upright, "showticklabels": count <= MOST_UPRIGHT}
    return chart.update_xaxes(ticks, range=[-1 / 2, count - 1 / 2], showgrid=False)


def _each(
    observed: Mapping[str, Array], simulated: Mapping[str, Array]
) -> list[tuple[str, Array, str]]:
    groups = ((observed, MARK), (simulated, OURS))
    return [(title, values, colour) for sets, colour in groups for title, values in sets.items()]


def _in_a_row(traces: Mapping[str, go.Bar | go.Scatter], x: str, y: str) -> go.Figure:
    chart = figure(label(x), label(y))
    chart.update_layout(showlegend=False, margin={"t": 20, "b": 30, "r": 8})
    usual_axis = chart.layout.xaxis.to_plotly_json() | {"nticks": 3, "tickangle": 0}
    width = 1 / len(traces)
    for j, (title, trace) in enumerate(traces.items()):
        number = j + 1 if j else ""
        domain = [j * width + GAP, (j + 1) * width - GAP]
        shared = {"domain": domain, "anchor": "y", "matches": "x" if j else None}
        chart.layout[f"xaxis{number}"] = usual_axis | shared
        chart.add_trace(trace.update(xaxis=f"x{number}", name=title))
        place = {"x": (j + 0.5) * width, "xref": "paper", "xanchor": "center"}
        place |= {"y": 1, "yref": "paper", "yanchor": "bottom"}
        chart.add_annotation(text=title, showarrow=False, **place)
    return chart
