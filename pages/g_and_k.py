from dataclasses import replace

import streamlit as st

from lfim_engine.dashboard.navigation import begin
from lfim_engine.baselines.abc import PAPER_PRIORS
from lfim_engine.dashboard import work
from lfim_engine.dashboard.comparisons import abc_panel
from lfim_engine.dashboard.controls import Controls
from lfim_engine.dashboard.display import reported
from lfim_engine.dashboard.ranking import Window
from lfim_engine.dashboard.results import result_panels
from lfim_engine.dashboard.studies import calibration_panel, false_confidence_panel
from lfim_engine.dashboard.takeaway import takeaway_panel
from lfim_engine.dashboard.view import analyse
from lfim_engine.models.description import Settings
from lfim_engine.models.g_and_k import DESCRIPTION
from lfim_engine.paper import published
from lfim_engine.paper.experiments import G_AND_K_WINDOW, region_area, with_settings
from lfim_engine.plots import data, maps


def paper_window(values: Settings) -> Window:
    """Skewness and kurtosis never rule out a large g, so examples near the paper's start in its window."""
    near = all(low < values[name] < high for name, (low, high) in G_AND_K_WINDOW.items())
    return G_AND_K_WINDOW if near and values["free"] == "g,k" and values["summary"] == "moments" else {}


begin(
    __file__,
    "The g-and-k distribution",
    "A flexible family that is easy to simulate and has no closed-form density: *g* sets the skew, and *k* the "
    "weight of the tails.",
)
controls = Controls("g_and_k")
with st.container(horizontal=True):
    st.button(
        "The paper's summaries", on_click=controls.preset, args=[{"summary": "moments", "focus": "", "depth": "tukey"}]
    )
    st.button(
        "Switch to L-moments",
        on_click=controls.preset,
        args=[{"summary": "l-moments", "depth": "mahalanobis"}],
        type="primary",
    )
view = analyse(controls, DESCRIPTION, example_window=paper_window)
settings = view.analysis.setup.settings

with view.main:
    result_panels(view)

    if view.raw is not None:
        st.subheader("The data", anchor=False)
        view.show(data.sample_chart(view.raw, ["x"]), "The sample")
        if settings["summary"] != "moments" and view.names == ["g", "k"]:
            st.subheader("The gain over skewness and kurtosis", anchor=False)
            with reported():
                paper = replace(
                    with_settings(view.analysis, view.raw, summary="moments"),
                    depth="tukey",
                    focus=None,
                    window=G_AND_K_WINDOW,
                )
                before = work.surface_of(paper)
                surfaces = {
                    "Skewness and kurtosis": before,
                    DESCRIPTION.setting("summary").choices[settings["summary"]]: view.surface(),
                }
                view.show(
                    maps.level_set_comparison(surfaces, [round(1 - view.level, 9)], view.truth_point),
                    "Regions from both summaries",
                )
                areas = [region_area(surface, view.level) for surface in surfaces.values()]
                st.markdown(
                    f"Within the paper's window, the {view.level:.0%} region's area goes from **{areas[0]:.3g}** to "
                    f"**{areas[1]:.3g}**. The gain varies with the data set."
                )

    abc = abc_panel(view, PAPER_PRIORS if view.names == ["g", "k"] else None)
    if published.ABC_CLAIM in false_confidence_panel(view, abc):
        st.caption(
            f"At its settings, the paper reports ABC's probability of `{published.ABC_CLAIM}` above 0.5 in "
            f"{published.ABC_SHARE} of data sets."
        )
    calibration_panel(view)
    takeaway_panel(view)
