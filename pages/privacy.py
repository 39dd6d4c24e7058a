from dataclasses import replace
from functools import partial

import streamlit as st

from lfim_engine.dashboard.navigation import begin
from lfim_engine.dashboard import work
from lfim_engine.dashboard.comparisons import abc_inputs, abc_panel
from lfim_engine.dashboard.controls import Controls
from lfim_engine.dashboard.layout import show
from lfim_engine.dashboard.studies import (
    calibration_panel,
    false_confidence_panel,
    replicates_input,
)
from lfim_engine.dashboard.view import View, analyse
from lfim_engine.models.catalogue import CATALOGUE
from lfim_engine.plots import curves
from lfim_engine.reports.paper.experiments import bernoulli_baseline, table_1
from lfim_engine.studies.likelihood import LIKELIHOOD

RELEASES = {"private-bernoulli": "A noisy count", "private-normal": "A noisy mean and variance"}


def likelihood_panel(view: View) -> None:
    view.record.heading("Beside the likelihood")
    baseline = work.shared(
        "Computing the likelihood-based IM", view.key, lambda: bernoulli_baseline(view.analysis)
    )
    ours = {"Likelihood-free IM": view.result.marginal("theta")}
    truth = view.true("theta")
    view.record.chart(
        curves.overlaid_contours(ours, {LIKELIHOOD: baseline}, "theta", truth),
        "Both inferential models (IMs), as in the paper's Figure 3. The likelihood depends only on "
        "the release rounded to a whole number, so its contour has steps.",
    )


def table_panel(view: View) -> None:
    view.record.heading("Width and coverage")
    view.record.say(
        "The paper's Table 1, at your settings. Its own rows are for n = 25, ε = 1 and "
        "a θ that it does not state."
    )
    analysis = replace(view.analysis, window={})
    theta = view.truth["theta"]
    count = replicates_input(view, "table.replicates", 200)
    key = [analysis.study_key, theta, count]
    if not view.controls.asked_for("Compute the table", key):
        view.record.retract()
        return
    view.record.table(
        work.shared("Analysing data sets", key, lambda: table_1(analysis, theta, count))
    )


begin(
    __file__,
    "Differential privacy",
    "A statistic is released only after noise is added. The mechanism is public, so it can be "
    "simulated, and the intervals allow for it exactly.",
)
controls = Controls("privacy")
with st.sidebar:
    release = controls.choice("model", "What was released", RELEASES)
view = analyse(controls, CATALOGUE[release])
if release == "private-bernoulli":
    show(
        view,
        comparison=[likelihood_panel],
        studies=[table_panel, calibration_panel, false_confidence_panel],
    )
else:
    beside_abc = partial(false_confidence_panel, abc_inputs=abc_inputs)
    show(view, comparison=[abc_panel], studies=[calibration_panel, beside_abc])
