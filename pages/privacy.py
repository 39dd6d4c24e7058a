from dataclasses import replace
from functools import partial

import numpy as np
import streamlit as st

from lfim_engine.dashboard.navigation import begin
from lfim_engine.dashboard.inputs.controls import Controls
from lfim_engine.dashboard.layout import show
from lfim_engine.dashboard.panels.comparisons import abc_inputs, abc_panel, beside_likelihood
from lfim_engine.dashboard.panels.studies import (
    calibration_panel,
    false_confidence_panel,
    replicates_input,
)
from lfim_engine.dashboard.runtime import work
from lfim_engine.dashboard.sources.simulator import analyse
from lfim_engine.dashboard.view import View
from lfim_engine.inference.answers import Interval
from lfim_engine.models.catalogue import CATALOGUE
from lfim_engine.models.releases.naive import DATA_SETS, NAIVE, naive_intervals
from lfim_engine.plots.theme import greek
from lfim_engine.reports.findings import interval_text
from lfim_engine.reports.paper.experiments import bernoulli_baseline, table_1

RELEASES = {
    "private-bernoulli": "The paper's count, with Tulap noise",
    "noisy-count": "A count, or a table of counts",
    "noisy-count-and-total": "A count, and a noisy total",
    "noisy-two-by-two": "A 2 × 2 table",
    "noisy-mean-and-variance": "A mean and variance, by budget",
    "private-normal": "A mean and variance, by scales",
    "randomised-response": "Randomised response",
    "noisy-regression": "A regression's five moments",
}
TOOLS = (
    "Supported: OpenDP's Laplace, Gaussian and randomised response; diffprivlib's counts, mean and "
    "variance, under “Mechanism”; and any tool that only adds noise of a known scale."
)
ALSO_WIDER = (
    " The first is also wider because it holds for every quantity at once. For narrower ones, "
    "let intervals hold “Each by itself”."
)


def naive_panel(view: View) -> None:
    analysis = view.analysis
    observed = np.array(list(analysis.observed.values()))
    arguments = (analysis.setup, observed, view.truth, view.level, analysis.seed)
    found = work.own(
        ["naive", view.key, view.truth, view.level], lambda: naive_intervals(*arguments)
    )
    rows = [("Quantity", "Allowing for the noise", "Ignoring it", "How often that one is right")]
    for feature, (low, high, coverage) in found.items():
        ours = interval_text(view.result.interval(feature, view.level))
        theirs = interval_text(Interval(low, high)) if low <= high else "None"
        rows.append((greek(view.called(feature)), ours, theirs, f"{coverage:.0%}"))
    view.record.table(rows)
    where = "the example's truth" if view.known_truth else "the best fit"
    is_joint = len(view.names) > 1 and not analysis.focus
    view.record.note(
        f"Both are meant to be right {view.level:.0%} of the time. The second is the usual "
        f"interval for data without noise, tried on {DATA_SETS:,} data sets at {where}."
        + ALSO_WIDER
        * is_joint
    )


def likelihood_panel(view: View) -> None:
    view.record.heading("Beside the likelihood")
    baseline = work.shared(
        "Computing the likelihood-based IM", view.key, lambda: bernoulli_baseline(view.analysis)
    )
    beside_likelihood(
        view,
        baseline,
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
    if not view.is_asked_for("Compute the table", key):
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
    st.caption(TOOLS)
view = analyse(controls, CATALOGUE[release])
if release == "private-bernoulli":
    show(
        view,
        comparison=[likelihood_panel],
        studies=[table_panel, calibration_panel, false_confidence_panel],
    )
else:
    beside_abc = partial(false_confidence_panel, abc_inputs=abc_inputs)
    conclusion = naive_panel if release in NAIVE else None
    show(
        view, conclusion=conclusion, comparison=[abc_panel], studies=[calibration_panel, beside_abc]
    )
