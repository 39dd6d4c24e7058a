"""Why a value is implausible: the observed summaries among the simulations there."""

import numpy as np
import streamlit as st

from lfim_engine.arrays import Array
from lfim_engine.dashboard.runtime.display import spoken
from lfim_engine.dashboard.view import View
from lfim_engine.errors import InputError, NotEvaluated
from lfim_engine.inference.model_check import most_out_of_line
from lfim_engine.plots import data
from lfim_engine.plots.theme import greek
from lfim_engine.ranking.rank import rank
from lfim_engine.space.points import by_name, spelled

# The summaries on show do not account for the rank if theirs is this many times as high.
UNEXPLAINED = 3
TAP_DIGITS = 3  # of the width of the map


def explain_panel(view: View, tap: Array | None) -> None:
    state = view.controls.state
    if tap is not None:
        state.taps[view.key] = _rounded(view, tap)
    if (start := state.taps.get(view.key)) is None:
        if not st.button("Why is a value implausible? Tap the map, or type one", type="tertiary"):
            return
        start = state.taps[view.key] = np.array(list(view.truth.values()))
    view.record.heading("Why is this value implausible?")
    point = [
        box.number_input(spoken(key), value=value, format="%g", key=f"explain.{key}.{start}")
        for box, (key, value) in zip(st.columns(2), by_name(view.names, start).items(), strict=True)
    ]
    height = view.result.contour(point)
    place = spelled(dict(zip(view.names, point, strict=True)))
    simulations_panel(view, np.array(point), f"At {place}, π = {height:.3f}.")
    view.record.heading("Each quantity by itself")


def simulations_panel(view: View, point: Array, opening: str) -> None:
    """It opens on the summaries that are most out of line."""
    observed = view.result.observed
    try:
        simulated = view.result.summaries_at(point)
    except NotEvaluated:
        raise InputError(
            "The simulator gave up at this value, so it counts as fully plausible."
        ) from None
    shown = most_out_of_line(observed, simulated)
    if len(observed) > len(shown):
        shown = (
            st.multiselect("Summaries to plot", list(observed), shown, max_selections=2) or shown
        )
    own = np.array(list(observed.values()))
    picks = [list(observed).index(key) for key in shown]
    reading = "The farther out the observation lies among the simulations, the lower π is."
    if rank(simulated[:, picks], own[picks]) > UNEXPLAINED * rank(simulated, own):
        reading = "It is less unusual in this picture than in all the summaries together."
    chart = data.simulations_chart(simulated[:, picks], own[picks], shown)
    view.record.chart(chart, greek(f"{opening} {reading}"))


def _rounded(view: View, tap: Array) -> Array:
    domain = view.analysis.domain
    widths = np.ptp(view.surface().axes, axis=1)
    steps = 10 ** (np.floor(np.log10(widths)) - TAP_DIGITS)
    return domain.limits.clip(domain.rounded(np.round(tap / steps) * steps))
