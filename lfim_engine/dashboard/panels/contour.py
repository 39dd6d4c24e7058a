"""The tab with the contour: its map, and a curve for each quantity."""

import itertools
from collections.abc import Callable

import plotly.graph_objects as go
import streamlit as st

from lfim_engine.dashboard.panels.explain import explain_panel
from lfim_engine.dashboard.panels.taps import MAP_BOX, tapped
from lfim_engine.dashboard.runtime.display import reported
from lfim_engine.dashboard.runtime.requests import asked_for
from lfim_engine.dashboard.view import REFINE, View
from lfim_engine.language.parsing import parse_feature
from lfim_engine.plots import curves, maps
from lfim_engine.plots.overview import curve_caption, map_caption
from lfim_engine.plots.theme import greek
from lfim_engine.reports.findings import about_search, pieces_text, ranges_prose

Decorate = Callable[[str, go.Figure], go.Figure]
APPROXIMATE = "It is approximate: estimated from the search's points alone."
JOINT_MAP = "A map holds for all parameters at once, so it reaches past the intervals above."
MOST_CURVES = 12


def contour_panel(view: View, decorate: Decorate = lambda _, chart: chart) -> None:
    result = view.result
    is_each = view.analysis.is_each
    if len(view.names) > 1 and not is_each:
        _map(view)
    names = view.names if len(view.names) <= MOST_CURVES else [threshold_input(view, "Contour of")]
    features = [*names, *view.quantities]
    rows = (st.columns(min(len(features), 2)) for _ in itertools.count())
    for feature, slot in zip(features, itertools.chain.from_iterable(rows), strict=False):
        with slot, reported():
            view.record.chart(decorate(feature, _curve(view, feature)), _caption(view, feature))
    if view.is_sketched:
        asked_for(REFINE, view.key)
    view.record.note(
        greek(
            f"{about_search(result)} Searched {ranges_prose(result.window)}. The Monte Carlo "
            f"standard error of π at this level is {result.monte_carlo_error(1 - view.level):.3f}, "
            f"from M = {result.n_sims:,} simulations. Charts are interpolated between the values "
            "that were evaluated."
        ).strip()
    )
    if is_each and asked_for("Draw the joint map", view.key):
        view.record.heading("All together")
        view.record.note(JOINT_MAP)
        _map(view)


def threshold_input(view: View, label: str = "Thresholds on") -> str:
    if len(view.names) == 1:
        return view.names[0]
    options = {key: greek(key) for key in view.names}
    return view.controls.choice("curves", label, options, variant=str(options), width=220)


def _map(view: View) -> None:
    is_profile = len(view.names) > 2
    pair = _pair_input(view) if is_profile else (0, 1)
    truth = None if view.truth_point is None else view.truth_point[list(pair)]
    claims = () if is_profile else view.claims
    surface = view.surface(pair)
    chart = maps.contour_map(surface, view.level, truth, claims)
    with st.container(key=MAP_BOX):
        caption = map_caption([view.names[j] for j in pair], is_profile)
        view.record.chart(chart, f"{caption} {APPROXIMATE}" if surface.interpolated else caption)
    if view.has_simulator and not is_profile:
        with reported():
            explain_panel(view, tapped(view.controls))


def _pair_input(view: View) -> tuple[int, int]:
    pairs = {
        f"{i},{j}": f"{greek(a)} and {greek(b)}"
        for (i, a), (j, b) in itertools.combinations(enumerate(view.names), 2)
    }
    chosen = view.controls.choice("pair", "Profile map of", pairs, variant=str(pairs), width=220)
    first, second = chosen.split(",")
    return int(first), int(second)


def _curve(view: View, feature: str) -> go.Figure:
    point = view.truth_point
    truth = None if point is None else float(parse_feature(feature, view.names)(point[None])[0])
    interval = view.result.interval(feature, view.level)
    view.curves[feature] = curve = view.marginal(feature)
    return curves.contour_curve(curve, view.called(feature), interval, view.level, truth)


def _caption(view: View, feature: str) -> str:
    sentences = [curve_caption(view.called(feature))]
    if view.marginal(feature).interpolated:
        sentences.append(APPROXIMATE)
    if len((interval := view.result.interval(feature, view.level)).pieces) > 1:
        sentences.append(f"Its interval has separate pieces: {pieces_text(interval)}.")
    return " ".join(sentences)
