import streamlit as st

from lfim_engine.dashboard.navigation import begin
from lfim_engine.dashboard.inputs.controls import Controls
from lfim_engine.dashboard.layout import show
from lfim_engine.dashboard.panels.comparisons import NEEDS_RAW, beside_likelihood
from lfim_engine.dashboard.panels.studies import calibration_panel, false_confidence_panel
from lfim_engine.dashboard.runtime import work
from lfim_engine.dashboard.sources.simulator import analyse
from lfim_engine.dashboard.view import View
from lfim_engine.inference.checks.contour import POOR_FIT
from lfim_engine.models.correlation.assumption import are_standard
from lfim_engine.models.correlation.likelihood import contour_in_any_units, correlation_ranks
from lfim_engine.models.correlation.model import LISTING, SUMMARY
from lfim_engine.reports.paper.experiments import correlation_baseline, correlation_variants
from lfim_engine.studies.likelihood import LIKELIHOOD


def any_units_panel(view: View) -> None:
    view.record.heading("Beside the likelihood")
    analysis = view.analysis
    n, r = analysis.setup.settings["n"], analysis.observed["r"]
    baseline = contour_in_any_units(n, r, view.result.n_sims, analysis.seed)
    beside_likelihood(
        view,
        baseline,
        "Both inferential models (IMs), for normal pairs with unknown means and variances. The "
        "paper's other summaries need raw pairs with means of 0 and variances of 1.",
    )


def comparison_panel(view: View) -> None:
    if summary == "r" and (view.raw is None or not are_standard(view.raw)):
        any_units_panel(view)
        return
    view.record.heading("Three summaries, and the likelihood")
    if view.raw is None and summary != "sufficient":
        st.info(f"{NEEDS_RAW} The two sufficient statistics would do as well.")
        return
    label = SUMMARY.choices["sufficient"]
    variants = {label: view.analysis}
    if view.raw is not None:
        variants = correlation_variants(view.analysis, view.raw)
    results = {name: work.result_of(variant) for name, variant in variants.items()}
    if poor := [name.lower() for name, result in results.items() if result.fit < POOR_FIT]:
        view.record.warn(f"No ρ fits these data well by: {', '.join(poor)}.")
    baseline = work.shared(
        "Computing the likelihood-based contour",
        variants[label].key,
        lambda: correlation_baseline(variants[label]),
    )
    contours = {name: result.marginal("rho") for name, result in results.items()}
    beside_likelihood(
        view,
        baseline,
        "The paper's Figure 1. A narrower contour is more informative. Each inferential model (IM) "
        "carries the guarantee if the means are 0 and the variances 1; the sample correlation's "
        "does in any units.",
        contours,
    )


def calibration(view: View) -> None:
    n, rho, seed = view.analysis.setup.settings["n"], view.truth["rho"], view.analysis.seed
    calibration_panel(
        view,
        correlation_variants(view.analysis),
        lambda count: {LIKELIHOOD: correlation_ranks(n, rho, count, seed)},
    )


begin(
    __file__,
    "Correlation",
    "Normal pairs with correlation ρ. The likelihood is known here, so you can see what is lost by "
    "doing without it.",
)
view = analyse(Controls("correlation"), LISTING)
summary = view.analysis.setup.settings["summary"]
show(view, comparison=[comparison_panel], studies=[calibration, false_confidence_panel])
