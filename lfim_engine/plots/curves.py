"""Line charts: contours of one feature, belief curves, and calibration."""

from collections.abc import Iterable, Mapping

import numpy as np
import plotly.graph_objects as go

from lfim_engine.arrays import Array
from lfim_engine.inference.answers import Interval, Marginal, belief_above, plausibility_above
from lfim_engine.plots.theme import BASELINE, GREY, MARK, OURS, SERIES, figure, label, tint
from lfim_engine.search.plot_range import plot_range
from lfim_engine.studies.calibration import band

UNIT_RANGE = [-0.02, 1.04]


def _line(
    chart: go.Figure, x: Array, y: Array, name: str, style: tuple[str, str], **more: object
) -> None:
    line = {"color": style[0], "dash": style[1], "width": 2.2}
    chart.add_scatter(
        x=x, y=y, name=name, mode="lines", line=line, hovertemplate="%{y:.3f} at %{x:.4g}", **more
    )


def _zoom(chart: go.Figure, curves: list[Marginal], marks: Iterable[float | None] = ()) -> None:
    """Show where the contours rise and fall, and the finite `marks`, rather than all of a long
    tail.
    """
    shown = [end for curve in curves for end in plot_range(curve.values, curve.contour)]
    everything = np.concatenate([curve.values for curve in curves])
    margin = 0.04 * np.ptp(shown)
    for mark in marks:
        if mark is not None and everything.min() < mark < everything.max():
            shown += [mark - margin, mark + margin]
    if margin > 0:
        chart.update_xaxes(
            range=[max(min(shown), everything.min()), min(max(shown), everything.max())]
        )


def _mark_truth(chart: go.Figure, truth: float | None) -> None:
    if truth is not None and np.isfinite(truth):
        chart.add_scatter(
            x=[truth] * 2,
            y=[0, 1],
            name="Truth",
            mode="lines",
            line={"color": MARK, "dash": "dot", "width": 1.5},
        )


def contour_curve(
    curve: Marginal, feature: str, interval: Interval, level: float, truth: float | None = None
) -> go.Figure:
    chart = figure(label(feature), "Plausibility π")
    _line(
        chart,
        curve.values,
        curve.contour,
        "Contour",
        SERIES[0],
        fill="tozeroy",
        fillcolor=tint(OURS, 0.15),
        showlegend=False,
    )
    _zoom(chart, [curve], [*interval, truth])
    ends = np.clip(list(interval), *(chart.layout.xaxis.range or curve.values[[0, -1]]))
    symbols = [
        "triangle-left" if interval.open_low else "line-ns",
        "triangle-right" if interval.open_high else "line-ns",
    ]
    chart.add_scatter(
        x=ends,
        y=[1 - level] * 2,
        name=f"{100 * level:g}% interval",
        mode="lines+markers",
        line={"color": GREY, "width": 3},
        marker={"symbol": symbols, "size": 11, "line": {"color": GREY, "width": 2}},
        cliponaxis=False,
        hovertemplate="%{x:.4g}",
    )
    _mark_truth(chart, truth)
    return chart.update_yaxes(range=UNIT_RANGE).update_layout(showlegend=True)


def overlaid_contours(
    ours: Mapping[str, Marginal],
    baselines: Mapping[str, Marginal],
    feature: str,
    truth: float | None = None,
) -> go.Figure:
    chart = figure(label(feature), "Plausibility π", 380)
    for (name, curve), style in zip(ours.items(), SERIES, strict=False):
        _line(chart, curve.values, curve.contour, name, style)
    for name, curve in baselines.items():
        _line(chart, curve.values, curve.contour, name, (BASELINE, "dash"))
    _mark_truth(chart, truth)
    _zoom(chart, [*ours.values(), *baselines.values()], [truth])
    return chart.update_yaxes(range=UNIT_RANGE)


def belief_curves(
    curve: Marginal, feature: str, baseline: tuple[str, Array] | None = None
) -> go.Figure:
    """Belief and plausibility of "feature > γ", and a baseline's probability at the same values."""
    chart = figure("Threshold γ", f"Support for {label(feature)} &gt; γ")
    _line(chart, curve.values, belief_above(curve), "Belief", SERIES[0])
    _line(
        chart,
        curve.values,
        plausibility_above(curve),
        "Plausibility",
        SERIES[1],
        fill="tonexty",
        fillcolor=tint(OURS, 0.1),
    )
    if baseline:
        _line(chart, curve.values, baseline[1], baseline[0], (BASELINE, "dash"))
    _zoom(chart, [curve])
    return chart.update_yaxes(range=UNIT_RANGE).update_layout(legend_traceorder="normal")


def distribution_curves(
    ours: Mapping[str, Array], baselines: Mapping[str, Array], x: str, y: str
) -> go.Figure:
    """Empirical distribution functions against the diagonal.

    A calibrated one stays below the top of the band.
    """
    chart = figure(x, y, 380)
    margin = band(len(next(iter(ours.values()))))
    chart.add_scatter(
        x=[0, 1, 1, 0],
        y=[margin, 1 + margin, 1 - margin, -margin],
        name="95% band",
        mode="none",
        fill="toself",
        fillcolor=tint(GREY, 0.22),
        hoverinfo="skip",
    )
    chart.add_scatter(
        x=[0, 1],
        y=[0, 1],
        mode="lines",
        line={"color": GREY, "width": 1},
        showlegend=False,
        hoverinfo="skip",
    )
    styles = [*SERIES[: len(ours)], *[(BASELINE, "dash")] * len(baselines)]
    alphas = np.linspace(0, 1, 401)
    for (name, values), style in zip({**ours, **baselines}.items(), styles, strict=True):
        _line(
            chart,
            alphas,
            np.searchsorted(np.sort(values), alphas + 1e-12) / len(values),
            name,
            style,
        )
    return chart.update_xaxes(range=[0, 1]).update_yaxes(range=[0, 1.01])


def calibration_curves(ours: Mapping[str, Array], baselines: Mapping[str, Array]) -> go.Figure:
    return distribution_curves(ours, baselines, "α", "Share of data sets with δ(truth) ≤ α")


def false_confidence_curves(claim: str, beliefs: Array, probabilities: Array | None) -> go.Figure:
    baselines = {} if probabilities is None else {"ABC": 1 - probabilities}
    chart = distribution_curves(
        {"Belief": 1 - beliefs}, baselines, f"α, for {label(claim)}", "Share with support ≥ 1 − α"
    )
    return chart.update_layout(height=320).update_traces(
        showlegend=False, selector={"name": "95% band"}
    )
