from dataclasses import replace
from functools import partial

import numpy as np
import streamlit as st

from lfim_engine.dashboard.navigation import begin
from lfim_engine.analysis import Analysis
from lfim_engine.arrays import Array
from lfim_engine.dashboard.inputs.controls import Controls
from lfim_engine.dashboard.layout import show
from lfim_engine.dashboard.panels.cautions import Cure, cure_button
from lfim_engine.dashboard.panels.check import unfitted_panel
from lfim_engine.dashboard.panels.comparisons import beside_likelihood, posterior_panel
from lfim_engine.dashboard.panels.studies import calibration_panel, false_confidence_panel
from lfim_engine.dashboard.runtime import work
from lfim_engine.dashboard.sources.simulator import analyse
from lfim_engine.dashboard.view import View
from lfim_engine.inference.answers import Marginal
from lfim_engine.models.ising import patterns
from lfim_engine.models.ising.charts import lattice_chart
from lfim_engine.models.ising.family import LISTING, design_of
from lfim_engine.models.ising.likelihood import ising_contour
from lfim_engine.models.ising.pseudo_likelihood import METHOD, TITLE, PseudoLikelihood
from lfim_engine.models.ising.sampling.enumeration import MOST_NODES, Enumeration
from lfim_engine.plots import maps
from lfim_engine.studies.likelihood import LIKELIHOOD
from lfim_engine.studies.posterior import Posterior

SMALL = {
    "data": "example",
    "rows": 4,
    "columns": 4,
    "field": "no",
    "truth.beta": 0.3,
    "n_sims": 500,
}
LARGE = {
    "data": "example",
    "rows": 20,
    "columns": 20,
    "field": "yes",
    "truth.beta": 0.2,
    "n_sims": 250,
}


def likelihood_panel(view: View) -> None:
    if graph.size > MOST_NODES or design.covariates:
        return
    view.record.heading("Beside the exact likelihood")
    enumeration = work.own(["enumeration", graph.sha256], partial(Enumeration.of, graph))
    observed = np.array(list(view.result.observed.values()))
    caption = (
        "Both inferential models (IMs). This graph is small enough to sum over all "
        f"{enumeration.counts.sum():,} configurations, as in the paper's Figure 4."
    )
    if len(view.names) == 1:
        values = view.result.marginal("beta").values
        exact = Marginal(values, ising_contour(enumeration, observed, values[:, None]))
        beside_likelihood(view, exact, caption)
        return
    surface = view.surface()
    heights = work.own(
        ["exact", view.key, view.known_truth],
        lambda: ising_contour(enumeration, observed, surface.points),
    )
    baseline = {LIKELIHOOD: replace(surface, heights=heights.reshape(surface.heights.shape))}
    ours = {"Likelihood-free IM": surface}
    view.record.chart(maps.level_set_comparison(ours, 0.9, view.truth_point, baseline), caption)


def under_both_depths(view: View) -> dict[str, Analysis]:
    depths = ("mahalanobis", "tukey")
    return {depth.capitalize(): replace(view.analysis, depth=depth, focus=None) for depth in depths}


def depths_panel(view: View) -> None:
    if has_field and not design.covariates:
        view.record.heading("Two depths")
        surfaces = {name: work.surface_of(each) for name, each in under_both_depths(view).items()}
        view.record.chart(
            maps.level_set_comparison(surfaces, 0.9, view.truth_point),
            "The 90% confidence regions under both depths, as in the paper's Figure 5.",
        )


def pseudo_likelihood_panel(view: View) -> None:
    def fit(spins: Array) -> Posterior:
        return PseudoLikelihood(graph, spins, has_field, design.covariates).posterior()

    posterior_panel(view, TITLE, METHOD, fit)


def patterns_panel(view: View) -> None:
    check = None
    if (spins := view.raw) is not None:
        arguments = (view.analysis.model, graph, spins, view.result.estimate, view.analysis.seed)
        key = ["patterns", view.key, hash(spins.tobytes())]
        check = work.own(key, lambda: patterns.pattern_check(*arguments))
    unfitted_panel(view, check, patterns.verdict, "A cluster is a connected group of plus spins.")


def spins_panel(view: View) -> None:
    setup = view.analysis.setup
    rows, columns = setup.settings["rows"], setup.settings["columns"]
    if view.raw is not None and "graph" not in setup.files and graph.size == rows * columns:
        view.record.heading("The data")
        view.record.chart(lattice_chart(view.raw.reshape(rows, -1)), "The spins on the lattice.")


def calibration(view: View) -> None:
    calibration_panel(view, None if design.covariates else under_both_depths(view), replicates=500)


begin(
    __file__,
    "The Ising model",
    "Spins of ±1 on a graph: β makes neighbours agree, and *B* favours one sign. `edge_sum` counts "
    "agreeing minus disagreeing neighbours. Every simulation is an exact draw.",
)
controls = Controls("ising")
presets = st.sidebar.container(horizontal=True)
view = analyse(controls, LISTING)
design = design_of(view.analysis.setup.arguments)
graph = design.graph
has_field = "B" in view.names
if not view.analysis.setup.files:  # they are lattices, and the visitor's own graph stays
    with presets:
        cure_button(Cure("4 × 4, no field (Figure 4)", SMALL), "small")
        cure_button(Cure("20 × 20 (Figure 5)", LARGE), "large")
show(
    view,
    comparison=[likelihood_panel, depths_panel, pseudo_likelihood_panel],
    check=[patterns_panel, spins_panel],
    studies=[calibration, false_confidence_panel],
)
