from dataclasses import replace
from functools import partial

import streamlit as st

from lfim_engine.dashboard.navigation import begin
from lfim_engine.dashboard.inputs.controls import Controls
from lfim_engine.dashboard.layout import show
from lfim_engine.dashboard.panels.cautions import Cure, cure_button
from lfim_engine.dashboard.panels.comparisons import USUAL_DRAWS, abc_inputs, abc_panel
from lfim_engine.dashboard.panels.studies import calibration_panel, false_confidence_panel
from lfim_engine.dashboard.runtime import work
from lfim_engine.dashboard.sources.simulator import analyse
from lfim_engine.dashboard.view import View
from lfim_engine.inference.notices import Kind
from lfim_engine.models.g_and_k.comparison import (
    PAPER_DRAWS,
    PAPER_PRIORS,
    PAPER_WINDOW,
    region_area,
)
from lfim_engine.models.g_and_k.model import AUTOMATIC, LISTING, SUMMARY
from lfim_engine.plots import maps
from lfim_engine.reports.paper import published

PAPER = {"summary": "moments", "focus": "", "depth": "tukey-mahalanobis"}
L_MOMENTS = {"summary": "l-moments", "depth": "mahalanobis"}
RAW_SAMPLE = {"summary": AUTOMATIC, "depth": "score"}
NEEDS_RAW = "Other summaries need the raw data, and only summaries were given."


def gain_panel(view: View) -> None:
    if view.raw is None or summary == "moments" or not as_in_paper:
        return
    view.record.heading("Beside skewness and kurtosis")
    moments = view.analysis.with_settings(view.raw, summary="moments")
    paper = replace(moments, depth=PAPER["depth"], focus=None, window=PAPER_WINDOW)
    before, after = (
        work.shared(
            "Measuring the region",
            [each.key, view.level],
            partial(region_area, work.result_of(each).copy(), view.level),
        )
        for each in (paper, view.analysis)
    )
    outcome = "a gain" if after < before else "no gain"
    view.record.say(
        f"Within the paper's window, the {view.level:.0%} region's area goes from {before:.3g} to "
        f"{after:.3g}, which is {outcome}. It varies with the data set."
    )
    surfaces = {
        SUMMARY.choices["moments"]: work.surface_of(paper),
        SUMMARY.choices[summary]: view.surface(),
    }
    chart = maps.level_set_comparison(surfaces, view.level, view.truth_point)
    view.record.chart(chart, f"The {view.level:.0%} regions from both sets of summaries.")


def false_confidence(view: View) -> None:
    studies = false_confidence_panel(view, partial(abc_inputs, priors=priors, usual_draws=draws))
    if published.ABC_CLAIM in studies:
        view.record.note(
            f"At its settings, the paper reports ABC's probability of {published.ABC_CLAIM} above "
            f"0.5 in {published.ABC_SHARE} of data sets."
        )


begin(
    __file__,
    "The g-and-k distribution",
    "Easy to simulate, with no closed-form density: *g* sets the skew, and *k* the weight of the "
    "tails.",
)
controls = Controls("g_and_k")
presets = st.sidebar.container()
view = analyse(controls, LISTING)
summary = view.analysis.setup.settings["summary"]
as_in_paper = view.names == ["g", "k"]
priors, draws = (PAPER_PRIORS, PAPER_DRAWS) if as_in_paper else (None, USUAL_DRAWS)

switch = Cure("Switch to L-moments", L_MOMENTS)
if summary != "moments":
    switch = Cure("Use the paper's summaries", PAPER)
if view.raw is None:
    switch = switch._replace(obstacle=NEEDS_RAW)
with presets:
    cure_button(switch, "switch")
    if summary == "moments" and view.analysis.depth == PAPER["depth"]:
        cure_button(Cure("Use the paper's plain Tukey depth", {"depth": "tukey"}), "tukey")
    if summary != AUTOMATIC and view.raw is not None:
        cure_button(Cure("Use the raw sample", RAW_SAMPLE), "raw")
# Skewness and kurtosis never rule out a large g, and say nothing of μ and σ.
cures = dict.fromkeys([Kind.OPEN_EDGE, Kind.NO_INFORMATION], switch) if summary == "moments" else {}
show(
    view,
    comparison=[gain_panel, partial(abc_panel, priors=priors, usual_draws=draws)],
    studies=[false_confidence, calibration_panel],
    cures=cures,
)
