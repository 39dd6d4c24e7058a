"""The controls for how to rank: focus, M, depth, seed and window."""

from collections.abc import Mapping

import streamlit as st

from lfim_engine.dashboard import hosting
from lfim_engine.dashboard.controls import LARGEST_WHOLE, Controls
from lfim_engine.files.data import Reading
from lfim_engine.files.numbers import ranges_text, typed_ranges
from lfim_engine.models.analysis import Analysis
from lfim_engine.plots.theme import greek
from lfim_engine.ranking.rank import DEPTHS

DEPTH_NAMES = dict(zip(DEPTHS, ("Mahalanobis", "Tukey", "Tukey, ties by Mahalanobis"), strict=True))
DEPTH_HELP = "How a summary's centrality among the simulated ones is measured. Choose it before you look at results."
Window = Mapping[str, tuple[float, float]]


def ranking_inputs(controls: Controls, reading: Reading, usual_window: Window) -> Analysis:
    setup, description = reading.setup, reading.setup.description
    focus = None
    if len(setup.model.summaries) > 1:
        options = {"": "Nothing (the paper's ranking)"} | {key: greek(key) for key in setup.model.parameters}
        advice = "A narrower interval for one parameter, and wider ones for the rest, with the same guarantee."
        focus = controls.choice("focus", "Sharpen for", options, variant=description.name, help=advice) or None
        st.caption("Choose this before you look at the results.")
    with st.expander("Advanced"):
        n_sims = controls.whole(
            "n_sims",
            "Simulations at each θ (M)",
            description.n_sims,
            1,
            hosting.allowed(hosting.SIMULATIONS),
            description.name,
        )
        usual = "mahalanobis" if focus else description.depth(setup.settings)
        depths = {usual: DEPTH_NAMES[usual]} if focus else DEPTH_NAMES
        depth = controls.choice("depth", "Depth", depths, usual, f"{usual}{bool(focus)}", help=DEPTH_HELP)
        seed = controls.whole("seed", "Seed", 0, 0, LARGEST_WHOLE)
        advice = "Such as `g = -2:10; k = -0.4:3`. It is found automatically for any parameter left out."
        usual_text = ranges_text(dict(usual_window))
        text = controls.text(
            "window", "Search window", usual_text, description.name + usual_text, placeholder="Automatic", help=advice
        )
        st.caption("Pick claims after seeing the contour if you like, but not the seed, depth, summaries or focus.")
    return Analysis(setup, reading.data.observed, n_sims, depth, seed, focus, typed_ranges(text, "The window"))
