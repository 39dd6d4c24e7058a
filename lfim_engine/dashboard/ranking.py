"""The controls for how to rank: focus, M, depth, seed, budget and window."""

from typing import Any

import streamlit as st

from lfim_engine.dashboard import hosting
from lfim_engine.dashboard.controls import Controls
from lfim_engine.files.numbers import ranges_text, typed_ranges
from lfim_engine.limits import LARGEST_WHOLE
from lfim_engine.plots.theme import greek
from lfim_engine.ranking.rank import DEPTHS
from lfim_engine.simulation.family import Setup
from lfim_engine.simulation.space import Ranges

DEPTH_NAMES = dict(zip(DEPTHS, ("Mahalanobis", "Tukey", "Tukey, ties by Mahalanobis"), strict=True))
DEPTH_HELP = (
    "How a summary's centrality among the simulated ones is measured. Choose it before you look "
    "at results."
)
BUDGET_STEP = 10_000
BUDGET_HELP = (
    "0 means no limit. Fifty times M for each parameter is usually enough, and several times "
    "that with sharpening. Each claim or chart may add up to a fifth."
)


def ranking_inputs(controls: Controls, setup: Setup, usual_window: Ranges) -> dict[str, Any]:
    """The options of the analysis."""
    example = setup.model.traits.example
    focus = None
    if len(setup.model.summaries) > 1:
        options = {"": "Nothing (the paper's ranking)"} | {
            key: greek(key) for key in setup.model.parameters
        }
        advice = (
            "A narrower interval for one parameter, and wider ones for the rest, with the same "
            "guarantee."
        )
        focus = (
            controls.choice("focus", "Sharpen for", options, variant=setup.name, help=advice)
            or None
        )
        st.caption("Choose this before you look at the results.")
    with st.expander("Advanced"):
        n_sims = controls.whole(
            "n_sims",
            "Simulations at each θ (M)",
            example.n_sims,
            1,
            hosting.allowed(hosting.SIMULATIONS),
            setup.name,
        )
        usual = "mahalanobis" if focus else example.depth
        depths = {usual: DEPTH_NAMES[usual]} if focus else DEPTH_NAMES
        variant = f"{setup.name} {usual} {bool(focus)}"
        depth = controls.choice("depth", "Depth", depths, usual, variant, help=DEPTH_HELP)
        seed = controls.whole("seed", "Seed", 0, 0, LARGEST_WHOLE)
        budget = controls.whole(
            "budget",
            "Most data sets to simulate",
            0,
            0,
            LARGEST_WHOLE,
            step=BUDGET_STEP,
            help=BUDGET_HELP,
        )
        advice = (
            "Such as `g = -2:10; k = -0.4:3`. It is found automatically for any parameter left out."
        )
        usual_text = ranges_text(usual_window)
        text = controls.text(
            "window",
            "Search window",
            usual_text,
            f"{setup.name} {list(setup.model.parameters)}",
            placeholder="Automatic",
            help=advice,
        )
        st.caption(
            "Pick claims after seeing the contour if you like, but not the seed, depth, summaries "
            "or focus."
        )
    window = typed_ranges(text, "The window")
    ranking = {"n_sims": n_sims, "depth": depth, "seed": seed, "focus": focus}
    return ranking | {"window": window, "budget": budget or None}
