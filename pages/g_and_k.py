from dataclasses import replace

import streamlit as st

from lfim_engine.dashboard.navigation import begin
from lfim_engine.dashboard import work
from lfim_engine.dashboard.comparisons import abc_panel
from lfim_engine.dashboard.controls import Controls
from lfim_engine.dashboard.display import reported
from lfim_engine.dashboard.results import data_panel, result_panels
from lfim_engine.dashboard.studies import calibration_panel, false_confidence_panel
from lfim_engine.dashboard.takeaway import takeaway_panel
from lfim_engine.dashboard.view import View, analyse
from lfim_engine.models.g_and_k.comparison import (
    PAPER_DRAWS,
    PAPER_PRIORS,
    PAPER_WINDOW,
    region_area,
)
from lfim_engine.models.g_and_k.model import LISTING, SUMMARY
from lfim_engine.plots import maps
from lfim_engine.reports.paper import published


def gain_panel(view: View, summary: str) -> None:
    st.subheader("The gain over skewness and kurtosis", anchor=False)
    moments = view.analysis.with_settings(view.raw, summary="moments")
    paper = replace(moments, depth="tukey", focus=None, window=PAPER_WINDOW)
    surfaces = {
        SUMMARY.choices["moments"]: work.surface_of(paper),
        SUMMARY.choices[summary]: view.surface(),
    }
    chart = maps.level_set_comparison(surfaces, [round(1 - view.level, 9)], view.truth_point)
    view.show(chart, "Regions from both summaries")
    before, after = (region_area(surface, view.level) for surface in surfaces.values())
    st.markdown(
        f"Within the paper's window, the {view.level:.0%} region's area goes from **{before:.3g}** "
        f"to **{after:.3g}**. The gain varies with the data set."
    )


begin(
    __file__,
    "The g-and-k distribution",
    "A flexible family that is easy to simulate and has no closed-form density: *g* sets the "
    "skew, and *k* the weight of the tails.",
)
controls = Controls("g_and_k")
with st.container(horizontal=True):
    st.button(
        "The paper's summaries",
        on_click=controls.preset,
        args=[{"summary": "moments", "focus": "", "depth": "tukey"}],
    )
    st.button(
        "Switch to L-moments",
        on_click=controls.preset,
        args=[{"summary": "l-moments", "depth": "mahalanobis"}],
        type="primary",
    )
view = analyse(controls, LISTING)
summary = view.analysis.setup.settings["summary"]
as_in_paper = view.names == ["g", "k"]

with view.main:
    result_panels(view)
    data_panel(view)
    if view.raw is not None and summary != "moments" and as_in_paper:
        with reported():
            gain_panel(view, summary)

    abc = abc_panel(view, PAPER_PRIORS, PAPER_DRAWS) if as_in_paper else abc_panel(view)
    if published.ABC_CLAIM in false_confidence_panel(view, abc):
        st.caption(
            f"At its settings, the paper reports ABC's probability of `{published.ABC_CLAIM}` "
            f"above 0.5 in {published.ABC_SHARE} of data sets."
        )
    calibration_panel(view)
    takeaway_panel(view)
