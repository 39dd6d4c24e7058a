from dataclasses import replace

import numpy as np
import streamlit as st

from lfim_engine.dashboard.navigation import begin
from lfim_engine.dashboard import display, work
from lfim_engine.dashboard.comparisons import abc_panel
from lfim_engine.dashboard.controls import Controls
from lfim_engine.dashboard.display import reported
from lfim_engine.dashboard.results import result_panels
from lfim_engine.dashboard.studies import (
    asked_for,
    calibration_panel,
    false_confidence_panel,
    replicates_input,
)
from lfim_engine.dashboard.takeaway import takeaway_panel
from lfim_engine.dashboard.view import View, analyse, columns
from lfim_engine.models.catalogue import CATALOGUE
from lfim_engine.plots import curves
from lfim_engine.reports.paper.experiments import bernoulli_baseline, table_1
from lfim_engine.studies.likelihood import LIKELIHOOD

BUDGETS = np.array([0.05, 0.1, 0.2, 0.5, 1, 2, 5])
RELEASES = {"private-bernoulli": "A noisy count", "private-normal": "A noisy mean and variance"}


def likelihood_panel(view: View) -> None:
    st.subheader("Beside the likelihood", anchor=False)
    baseline = work.shared(
        "Computing the likelihood-based IM", view.key, lambda: bernoulli_baseline(view.analysis)
    )
    ours = {"Likelihood-free IM": view.result.marginal("theta")}
    truth = view.true("theta")
    view.show(
        curves.overlaid_contours(ours, {LIKELIHOOD: baseline}, "theta", truth), "Both contours"
    )
    st.caption(
        "The paper's Figure 3. The likelihood depends only on the release rounded to a whole "
        "number, so its contour has steps."
    )


def budget_panel(view: View) -> None:
    st.subheader("What a privacy budget costs", anchor=False)
    n = view.analysis.setup.settings["n"]
    theta = view.truth["theta"]
    typical = [
        replace(
            view.analysis.with_settings(epsilon=float(e)),
            observed={"release": n * theta},
            window={},
        )
        for e in BUDGETS
    ]
    results = work.shared(
        "Trying other budgets", typical[0].key, lambda: [analysis.run() for analysis in typical]
    )
    widths = {"Width": np.array([result.interval("theta", view.level).width for result in results])}
    view.show(
        curves.width_curves(
            BUDGETS, widths, "Privacy budget ε", f"Width of the {view.level:.0%} interval"
        ),
        "Width by budget",
    )
    st.caption(
        f"For n = {n:,} and a release equal to its expected value at θ = {theta:.3g}. Where the "
        "curve is flat, a larger ε buys almost nothing."
    )


def table_panel(view: View) -> None:
    st.subheader("Width and coverage", anchor=False)
    st.markdown(
        "The paper's Table 1, at the settings on the left. Its own rows are for n = 25, ε = 1 and "
        "a θ that it does not state."
    )
    analysis = replace(view.analysis, window={})
    theta = view.truth["theta"]
    count = replicates_input(view, "table.replicates", 200)
    if asked_for("Compute the table", key := [analysis.study_key, theta, count]):
        display.table(
            work.shared("Analysing data sets", key, lambda: table_1(analysis, theta, count))
        )


begin(
    __file__,
    "Differential privacy",
    "A data steward releases a statistic only after adding noise to it. The mechanism is public, "
    "so it can be simulated, and the intervals allow for it exactly. The budget ε says how much "
    "privacy is given up.",
)
controls = Controls("privacy")
layout = columns()
with layout[0]:
    release = controls.choice("model", "What was released", RELEASES)
view = analyse(controls, CATALOGUE[release], layout)

with view.main:
    result_panels(view)
    abc = None
    if release == "private-bernoulli":
        for panel in (likelihood_panel, budget_panel, table_panel):
            with reported():
                panel(view)
    else:
        abc = abc_panel(view)
    calibration_panel(view)
    false_confidence_panel(view, abc)
    takeaway_panel(view)
