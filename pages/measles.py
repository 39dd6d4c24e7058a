from dataclasses import replace
from functools import partial

import numpy as np
import plotly.graph_objects as go

from lfim_engine.dashboard.navigation import begin
from lfim_engine.dashboard import work
from lfim_engine.dashboard.comparisons import posterior_panel
from lfim_engine.dashboard.contour import contour_panel
from lfim_engine.dashboard.controls import Controls
from lfim_engine.dashboard.layout import show
from lfim_engine.dashboard.studies import calibration_panel, false_confidence_panel
from lfim_engine.dashboard.view import View, analyse
from lfim_engine.models.ising.pseudo_likelihood import METHOD, TITLE, PseudoLikelihood
from lfim_engine.models.measles.charts import county_map, with_odds_axis
from lfim_engine.models.measles.family import LISTING, codes_with_a_case, graph_of
from lfim_engine.reports.findings import interval_text
from lfim_engine.reports.paper.experiments import measles_table

ADJACENCY = "https://www2.census.gov/geo/docs/reference/county_adjacency/county_adjacency2025.txt"
TRACKER = "https://github.com/CSSEGISandData/measles_data"


def conclusion(view: View) -> None:
    beta = view.result.interval("beta", view.level)
    odds = replace(beta, low=np.exp(4 * beta.low), high=np.exp(4 * beta.high), pieces=())
    strength = "strong" if view.result.belief("beta > 0") >= 0.95 else "not strong"
    view.record.say(
        f"The evidence that cases cluster (β > 0) is {strength}. With {view.level:.0%} confidence, "
        f"one more neighbour with a case multiplies the odds by {interval_text(odds)}. Some of "
        "that may be population, not spread."
    )


def with_odds(feature: str, chart: go.Figure) -> go.Figure:
    return with_odds_axis(chart) if feature == "beta" else chart


def map_panel(view: View) -> None:
    if view.raw is not None:
        codes = codes_with_a_case(graph, view.raw)
        view.record.heading(f"{len(codes):,} of {graph.size:,} counties reported a case")
        view.record.chart(
            work.own(["map", codes], lambda: county_map(codes)),
            "The counties with a case. Island territories are in the graph but not on the map.",
        )


def omissions_panel(view: View) -> None:
    view.record.say(
        "The model leaves out cases that were reported without a county, and it ignores "
        "population: a city and an empty county are equally likely to have a case. Populous "
        "counties lie together, so some of the clustering may be population, not spread."
    )


def comparison_panel(view: View) -> None:
    result = view.result
    posterior = posterior_panel(
        view, TITLE, METHOD, lambda spins: PseudoLikelihood(graph, spins).posterior()
    )
    view.record.heading("Beside the paper's conclusions")
    view.record.table(measles_table(result, posterior))
    view.record.say(
        "The paper's words are about 2025 on the Census graph. They imply belief near 1 in β > "
        "0.16 and near 0 in an odds ratio above 2; here those are "
        f"{result.belief('beta > 0.16'):.2f} and {result.belief('exp(4*beta) > 2'):.2f}. On the "
        "paper's own graph, too, our contour is wider than its text implies, and we do not know "
        "why."
    )


def credit(view: View) -> None:
    in_use = "the built-in one, from the Census Bureau's 2023 boundaries"
    if view.analysis.setup.files:
        in_use = "your uploaded graph"
    view.record.note(
        f"Graph in use: {in_use} ({graph.size:,} nodes, {len(graph.edges):,} edges). The answer "
        "depends on it. The paper used the Census county adjacency file ({adjacency}), which you "
        "can upload under “Your own graph”. The example is 2025, from the JHU Measles Tracking "
        "Team Data ({tracker}), under CC BY 4.0.",
        adjacency=ADJACENCY,
        tracker=TRACKER,
    )


begin(
    __file__,
    "Measles in United States counties",
    "Do counties with measles cluster? In this Ising model, each neighbour with a case multiplies "
    "a county's odds of a case by exp(4β), and *B* sets how rare cases are.",
)
view = analyse(Controls("measles"), LISTING)
graph = graph_of(view.analysis.setup.arguments)
show(
    view,
    conclusion=conclusion,
    contour=[partial(contour_panel, decorate=with_odds), map_panel],
    comparison=[comparison_panel],
    check=[omissions_panel],
    studies=[partial(calibration_panel, replicates=500), false_confidence_panel],
    credit=credit,
)
