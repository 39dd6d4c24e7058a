from dataclasses import replace
from functools import partial

import numpy as np
import streamlit as st

from lfim_engine.dashboard.navigation import begin
from lfim_engine.dashboard import work
from lfim_engine.dashboard.comparisons import posterior_panel
from lfim_engine.dashboard.controls import Controls
from lfim_engine.dashboard.display import reported
from lfim_engine.dashboard.ranking import DEPTH_NAMES
from lfim_engine.dashboard.results import result_panels
from lfim_engine.dashboard.studies import calibration_panel, false_confidence_panel
from lfim_engine.dashboard.takeaway import takeaway_panel
from lfim_engine.dashboard.view import View, analyse
from lfim_engine.inference.answers import Marginal
from lfim_engine.models.ising.charts import lattice_chart
from lfim_engine.models.ising.enumeration import MOST_NODES, Enumeration
from lfim_engine.models.ising.family import LISTING, graph_of
from lfim_engine.models.ising.likelihood import ising_contour
from lfim_engine.models.ising.pseudo_likelihood import METHOD, TITLE, PseudoLikelihood
from lfim_engine.plots import curves, maps
from lfim_engine.studies.likelihood import LIKELIHOOD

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


def likelihood_panel(view: View, enumeration: Enumeration) -> None:
    st.subheader("Beside the exact likelihood", anchor=False)
    observed = np.array(list(view.result.observed.values()))
    if len(view.names) == 1:
        ours = view.result.marginal("beta")
        truth = view.true("beta")
        exact = Marginal(ours.values, ising_contour(enumeration, observed, ours.values[:, None]))
        chart = curves.overlaid_contours(
            {"Likelihood-free IM": ours}, {LIKELIHOOD: exact}, "beta", truth
        )
    else:
        surface = view.surface()
        heights = work.own(
            ["exact", view.key, view.known_truth],
            lambda: ising_contour(enumeration, observed, surface.points),
        )
        chart = maps.level_set_comparison({"Likelihood-free IM": surface}, [0.1], view.truth_point)
        maps.add_baseline(
            chart,
            replace(surface, heights=heights.reshape(surface.heights.shape)),
            {"π = 0.1": 0.1},
            LIKELIHOOD,
        )
    view.show(chart, "Both contours")
    st.caption(
        f"This graph is small enough to sum over all {enumeration.counts.sum():,} configurations, "
        "as in the paper's Figure 4."
    )


begin(
    __file__,
    "The Ising model",
    "Each node of a graph has a spin of +1 or −1. The interaction β makes neighbours agree, and "
    "the field *B* favours one sign. The summaries are `edge_sum`, agreeing minus disagreeing "
    "neighbours, and `spin_sum`. Every simulation is an exact draw.",
)
controls = Controls("ising")
with st.container(horizontal=True):
    st.button("4 × 4, no field (Figure 4)", on_click=controls.preset, args=[SMALL])
    st.button("20 × 20 (Figure 5)", on_click=controls.preset, args=[LARGE])
view = analyse(controls, LISTING)
setup = view.analysis.setup
graph = graph_of(setup.arguments)
has_field = "B" in view.names

with view.main:
    result_panels(view)

    if view.raw is not None and not setup.files:
        st.subheader("The data", anchor=False)
        view.show(lattice_chart(view.raw.reshape(setup.settings["rows"], -1)), "The spins")

    depths = {
        DEPTH_NAMES[depth]: replace(view.analysis, depth=depth, focus=None)
        for depth in ("mahalanobis", "tukey")
    }
    with reported():
        if graph.size <= MOST_NODES:
            likelihood_panel(
                view, work.own(["enumeration", graph.sha256], partial(Enumeration.of, graph))
            )
    with reported():
        if has_field:
            st.subheader("Two depths", anchor=False)
            surfaces = {name: work.surface_of(analysis) for name, analysis in depths.items()}
            view.show(
                maps.level_set_comparison(surfaces, [0.1], view.truth_point),
                "Level sets under both depths",
            )
            st.caption(
                "The level sets π = 0.1, which are 90% confidence regions, as in the paper's "
                "Figure 5."
            )

    posterior_panel(
        view, TITLE, METHOD, lambda spins: PseudoLikelihood(graph, spins, has_field).posterior()
    )
    calibration_panel(view, depths, replicates=500)
    false_confidence_panel(view)
    takeaway_panel(view)
