"""The contour with its intervals, map and marginals, above the claims."""

import itertools
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from lfim_engine.arrays import Array
from lfim_engine.dashboard import work
from lfim_engine.dashboard.claims import claim_input, claims_panel
from lfim_engine.dashboard.display import name, plain, reported
from lfim_engine.dashboard.follow_up import follow_up_button
from lfim_engine.dashboard.view import View
from lfim_engine.errors import InputError, NotEvaluated
from lfim_engine.inference.answers import Interval
from lfim_engine.language.parsing import parse_feature
from lfim_engine.plots import curves, data, maps
from lfim_engine.plots.theme import greek
from lfim_engine.reports.findings import (
    Findings,
    about_search,
    interval_text,
    pieces_text,
    ranges_prose,
)
from lfim_engine.simulation.space import by_name, spelled

OPEN = (
    "The contour is still high at the edge of the searched window, so the interval runs to the "
    "parameter's limit."
)
LIMIT = "An end marked as a limit is the parameter's own limit: the data set no bound on that side."
LEVELS = (0.05, 0.99)
Decorate = Callable[[str, go.Figure], go.Figure]


def result_panels(view: View, decorate: Decorate = lambda _, chart: chart) -> None:
    """The claim is typed below the contour but shaded on it, so the two panels are filled in the
    other order.
    """
    contour_box = st.container()
    claims_box = st.container()
    with claims_box:
        claim_input(view)
    with contour_box, reported(stop=True):
        _contour_panel(view, decorate)
    with claims_box, reported():
        claims_panel(view)


def data_panel(view: View) -> None:
    """A chart of raw data that are columns of numbers."""
    raw = view.analysis.model.traits.raw
    if raw and raw.read is None and view.raw is not None:
        st.subheader("The data", anchor=False)
        view.show(data.sample_chart(view.raw, raw.columns), "The data")


def _contour_panel(view: View, decorate: Decorate) -> None:
    result = view.result
    st.subheader("Possibility contour", anchor=False)
    st.caption(
        "π near 1: data like yours are typical at that value. π near 0: they would be a surprise."
    )
    level_column, *others = st.columns([1.2, *[1] * min(len(view.names), 2)], gap="medium")
    opening = float(np.clip(view.level, *LEVELS))  # a saved result has a level of its own
    with level_column:
        level = view.controls.slider(
            "level", "Confidence level", opening, *LEVELS, 0.01, variant=str(opening)
        )
    view.analysis = replace(view.analysis, level=level)
    warnings_box = st.container()
    with work.working("Finding the intervals"):
        findings = Findings.of(result, view.level, ())
        for (parameter, interval), column in zip(
            findings.intervals.items(), itertools.cycle(others)
        ):
            column.metric(
                f"{100 * view.level:g}% interval for {name(parameter)}",
                interval_text(interval),
                help=_about_ends(interval),
            )
        if account := about_search(result):
            st.caption(account)
        for sentence in findings.about_pieces():
            st.info(name(sentence))
        if len(view.names) > 1:
            _map(view)
        typed = _marginals(view, decorate)
    for warning in result.warnings:
        warnings_box.warning(name(warning))
    if view.analysis.from_table:
        with warnings_box:
            follow_up_button(view, typed)
    st.caption(
        f"Searched {name(ranges_prose(result.window))}. Fit (the highest rank δ, before scaling "
        f"to 1): {result.fit:.2f}. Monte Carlo standard error: "
        f"{result.monte_carlo_error(1 - view.level):.3f} in π at this level, from M = "
        f"{result.n_sims:,} simulations. Charts are interpolated between the values that were "
        "evaluated."
    )


def _about_ends(interval: Interval) -> str | None:
    if interval.open_low or interval.open_high:
        return OPEN
    return LIMIT if interval.low_is_limit or interval.high_is_limit else None


def _map(view: View) -> None:
    pair = (0, 1)
    if len(view.names) > 2:
        pairs = {
            f"{i},{j}": f"{greek(a)} and {greek(b)}"
            for (i, a), (j, b) in itertools.combinations(enumerate(view.names), 2)
        }
        advice = "At each point, the highest π over the other parameters."
        first, second = view.controls.choice(
            "pair", "Profile map of", pairs, variant=str(len(pairs)), help=advice
        ).split(",")
        pair = (int(first), int(second))
    truth = None if view.truth_point is None else view.truth_point[list(pair)]
    is_profile = len(view.names) > 2
    chart = maps.contour_map(
        view.surface(pair), view.level, truth, () if is_profile else view.claims
    )
    if is_profile or not view.has_simulator:
        view.show(chart, "Map of the contour")
        return
    picked = view.show(
        chart, "Map of the contour", on_select="rerun", selection_mode="points"
    ).selection.points
    with (
        st.expander(
            "Why is a value implausible? Click the map, or type one", expanded=bool(picked)
        ),
        reported(),
    ):
        _explain(view, np.array([picked[0]["x"], picked[0]["y"]]) if picked else None)


def _explain(view: View, clicked: Array | None) -> None:
    domain = view.analysis.domain
    start = view.truth if clicked is None else by_name(view.names, domain.rounded(clicked))
    boxes = zip(st.columns(2), start.items(), strict=True)
    point = np.array(
        [
            box.number_input(name(key), value=value, format="%g", key=f"explain.{key}.{value}")
            for box, (key, value) in boxes
        ]
    )
    height = view.result.contour(point)
    observed = view.result.observed
    shown = list(observed)
    if len(shown) > 2:
        shown = st.multiselect("Summaries to plot", shown, shown[:2], max_selections=2) or shown[:2]
    try:
        simulated = view.result.summaries_at(point)
    except NotEvaluated:
        raise InputError(
            "The simulator gave up at this value, so it counts as fully plausible."
        ) from None
    picks = [list(observed).index(key) for key in shown]
    st.plotly_chart(
        data.simulations_chart(
            simulated[:, picks], np.array([observed[key] for key in shown]), shown
        ),
        alt="Simulated summaries",
    )
    st.caption(
        name(
            f"At {spelled(by_name(view.names, point))}, π = {height:.3f}. The farther out the "
            "observed summary lies among the simulated ones, the lower π is."
        )
    )


def _marginals(view: View, decorate: Decorate) -> str | None:
    """It returns the typed quantity, if there is one that can be read."""
    typed = ""
    charts = st.container()
    with reported():
        typed = view.controls.text(
            "feature",
            "Contour of another quantity",
            "",
            placeholder=f"Any expression, such as {_example_feature(view)}",
        ).strip()
    slots = itertools.chain.from_iterable(
        charts.columns(min(len(view.names), 2)) for _ in itertools.count()
    )
    for parameter, slot in zip(view.names, slots, strict=False):
        with slot:
            view.show(
                decorate(parameter, _marginal_chart(view, parameter)),
                f"Contour of {plain(parameter)}",
            )
    if any(view.result.marginal(parameter).interpolated for parameter in view.names):
        charts.caption(
            "These curves are estimated from the search's points, with no new simulations."
        )
    if typed:
        with reported():
            view.show(_marginal_chart(view, typed), "Contour of the typed quantity")
            interval = view.result.interval(typed, view.level)
            st.metric(f"{100 * view.level:g}% interval for {name(typed)}", interval_text(interval))
            if len(interval.pieces) > 1:
                st.caption(f"It has separate pieces: {pieces_text(interval)}.")
            return typed
    return None


def _example_feature(view: View) -> str:
    return "/".join(view.names[:2]) if len(view.names) > 1 else f"{view.names[0]}^2"


def _marginal_chart(view: View, feature: str) -> go.Figure:
    truth = (
        None
        if view.truth_point is None
        else float(parse_feature(feature, view.names)(view.truth_point[None])[0])
    )
    return curves.contour_curve(
        view.result.marginal(feature),
        feature,
        view.result.interval(feature, view.level),
        view.level,
        truth,
    )
