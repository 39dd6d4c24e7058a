from dataclasses import replace

import numpy as np
import streamlit as st

from lfim_engine.dashboard.navigation import begin
from lfim_engine.dashboard import display, work
from lfim_engine.dashboard.comparisons import posterior_panel
from lfim_engine.dashboard.controls import Controls
from lfim_engine.dashboard.results import result_panels
from lfim_engine.dashboard.studies import calibration_panel, false_confidence_panel
from lfim_engine.dashboard.takeaway import takeaway_panel
from lfim_engine.dashboard.view import analyse
from lfim_engine.models.ising.pseudo_likelihood import METHOD, TITLE, PseudoLikelihood
from lfim_engine.models.measles.charts import county_map, with_odds_axis
from lfim_engine.models.measles.family import LISTING, codes_with_a_case, graph_of
from lfim_engine.reports.findings import interval_text
from lfim_engine.reports.paper.experiments import measles_table

ADJACENCY = "https://www2.census.gov/geo/docs/reference/county_adjacency/county_adjacency2025.txt"
TRACKER = "https://github.com/CSSEGISandData/measles_data"

begin(
    __file__,
    "Measles in United States counties",
    "Do counties with measles cluster? Each county counts as +1 if it reported a case and −1 if "
    "not, in an Ising model. If β is above 0, each neighbour with a case multiplies a county's "
    "odds of a case by exp(4β). *B* sets how rare cases are.",
)
view = analyse(Controls("measles"), LISTING)
result = view.result
setup = view.analysis.setup
graph = graph_of(setup.arguments)

with view.main:
    if view.raw is not None:
        codes = codes_with_a_case(graph, view.raw)
        st.subheader(f"{len(codes):,} of {graph.size:,} counties reported a case", anchor=False)
        view.show(
            work.own(["map", codes], lambda: county_map(codes)), "Map of the counties with a case"
        )
    conclusion = st.container()  # filled in once the level is known
    in_use = (
        "your uploaded graph"
        if setup.files
        else "the built-in one, from the Census Bureau's 2023 boundaries"
    )
    st.caption(
        f"Graph in use: {in_use} ({graph.size:,} nodes, {len(graph.edges):,} edges). The answer "
        f"depends on it. The paper used the [Census county adjacency file]({ADJACENCY}), which "
        "you can upload under “Your own graph”. The example is 2025, from the [JHU Measles "
        f"Tracking Team Data]({TRACKER}) (CC BY 4.0). Island territories are in the graph but not "
        "on the map."
    )

    result_panels(view, lambda name, chart: with_odds_axis(chart) if name == "beta" else chart)
    with conclusion, display.reported(), work.working("Weighing the evidence"):
        beta = result.interval("beta", view.level)
        clustering = result.belief("beta > 0")
        odds = replace(beta, low=np.exp(4 * beta.low), high=np.exp(4 * beta.high))
        st.markdown(
            f"Belief that cases cluster (β > 0) is **{clustering:.3f}**, which is "
            f"{'strong' if clustering >= 0.95 else 'not strong'} evidence. With {view.level:.0%} "
            "confidence, one more neighbour with a case multiplies the odds by "
            f"**{interval_text(odds)}**."
        )
        st.info(
            "The model leaves out cases that were reported without a county, and it ignores "
            "population: a city and an empty county are equally likely to have a case. Populous "
            "counties lie together, so some of the clustering may be population, not spread."
        )
    posterior = posterior_panel(
        view, TITLE, METHOD, lambda spins: PseudoLikelihood(graph, spins).posterior()
    )

    st.subheader("Beside the paper's conclusions", anchor=False)
    with display.reported(), work.working("Weighing the paper's claims"):
        display.table(measles_table(result, posterior))
        st.markdown(
            "The paper's words are about 2025 on the Census graph. They imply belief near 1 in β "
            "> 0.16 and near 0 in an odds ratio above 2; here those are "
            f"{result.belief('beta > 0.16'):.2f} and {result.belief('exp(4*beta) > 2'):.2f}. On "
            "the paper's own graph, too, our contour is wider than its text implies, and we do "
            "not know why."
        )

    calibration_panel(view, replicates=500)
    false_confidence_panel(view)
    takeaway_panel(view)
