from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from lfim_engine.dashboard.navigation import begin
from lfim_engine.analysis import Analysis
from lfim_engine.arrays import Array
from lfim_engine.dashboard.inputs.controls import Controls
from lfim_engine.dashboard.layout import show
from lfim_engine.dashboard.panels.cautions import Cure, cure_button
from lfim_engine.dashboard.panels.check import unfitted_panel
from lfim_engine.dashboard.panels.comparisons import posterior_panel
from lfim_engine.dashboard.panels.contour import APPROXIMATE, contour_panel
from lfim_engine.dashboard.panels.studies import calibration_panel, false_confidence_panel
from lfim_engine.dashboard.runtime import hosting, work
from lfim_engine.dashboard.sources.simulator import analyse
from lfim_engine.dashboard.view import View
from lfim_engine.inference.infer import infer
from lfim_engine.inference.result import Result, without_simulator
from lfim_engine.models.ising import patterns
from lfim_engine.models.ising.pseudo_likelihood import METHOD, TITLE, PseudoLikelihood
from lfim_engine.models.measles import conclusions
from lfim_engine.models.measles.cases import about_dates
from lfim_engine.models.measles.charts import county_map, with_odds_axis
from lfim_engine.models.measles.counties import cases_2025, county_name
from lfim_engine.models.measles.county_tables import POPULATION
from lfim_engine.models.measles.family import (
    LISTING,
    codes_left_out,
    codes_with_a_case,
    design_of,
    without_covariates,
)
from lfim_engine.plots import curves
from lfim_engine.ranking.registry import PLAIN
from lfim_engine.reports.findings import interval_text
from lfim_engine.reports.paper.experiments import measles_table
from lfim_engine.studies.posterior import Posterior

ADJACENCY = "https://www2.census.gov/geo/docs/reference/county_adjacency/county_adjacency2025.txt"
TRACKER = "https://github.com/CSSEGISandData/measles_data"
MAP_CAPTION = "The counties with a case. Island territories are in the graph but not on the map."
YEAR_2025 = about_dates("2025-01-01", "2025-12-31")


def odds_text(result: Result, level: float) -> str:
    beta = result.interval("beta", level)
    return interval_text(
        replace(beta, low=np.exp(4 * beta.low), high=np.exp(4 * beta.high), pieces=())
    )


def conclusion(view: View) -> None:
    (adjusted_conclusion if design.covariates else plain_conclusion)(view)
    if view.raw is not None and patterns.misfits(check := pattern_check(view, view.raw)):
        view.record.say(patterns.verdict(check))
    if not design.covariates:
        adjust = Cure("Adjust for population", {"adjust": POPULATION})
        if view.raw is None:
            adjust = adjust._replace(obstacle="That needs the counties with a case, not summaries.")
        cure_button(adjust, "adjust")


def plain_conclusion(view: View) -> None:
    view.record.say(
        f"The evidence that cases cluster (β > 0) is {conclusions.strength(view.result)}. With "
        f"{view.level:.0%} confidence, one more neighbour with a case multiplies the odds by "
        f"{odds_text(view.result, view.level)}. Some of that may be population, not spread."
    )


def unadjusted(view: View) -> Result:
    """On the same counties, from the first two summaries, and focused on β if that is."""
    analysis = view.analysis
    observed = list(analysis.observed.values())[:2]
    focus = "beta" if analysis.focus == "beta" or analysis.is_each else None
    options = (view.result.n_sims, PLAIN, analysis.seed)

    def run() -> Result:
        model = without_covariates(design)
        return infer(model, observed, *options, focus=focus, executor=hosting.executor())

    key = [design.graph.sha256, observed, options, focus]
    return work.own(["unadjusted", key], lambda: work.shared("Unadjusted", key, run).copy())


def adjusted_conclusion(view: View) -> None:
    before = unadjusted(view)
    view.record.say(
        conclusions.adjustment(list(design.covariates), before, view.result, view.level)
    )
    rows = [("Model", "Most plausible β", f"{view.level:.0%} interval for β", "Odds ratio")]
    for name, result in (("Unadjusted", before), ("Adjusted", view.result)):
        beta = interval_text(result.interval("beta", view.level))
        rows.append((name, f"{result.estimate['beta']:.3f}", beta, odds_text(result, view.level)))
    view.record.table(rows)


def both_contours_panel(view: View) -> None:
    if not design.covariates:
        return
    before = unadjusted(view)
    if view.is_sketched:
        before = work.own(["unadjusted sketch", view.key], lambda: without_simulator(before))
    both = {"Adjusted": view.marginal("beta"), "Unadjusted": before.marginal("beta")}
    caption = "The contour of β with and without the covariates, on the same counties."
    view.record.chart(
        with_odds_axis(curves.overlaid_contours(both, {}, "beta")),
        f"{caption} {APPROXIMATE}" if view.is_sketched else caption,
    )


def with_odds(feature: str, chart: go.Figure) -> go.Figure:
    return with_odds_axis(chart) if feature == "beta" else chart


def titled_map(analysis: Analysis, spins: Array) -> tuple[str, go.Figure]:
    graph = design_of(analysis.setup.arguments).graph
    codes = codes_with_a_case(graph, spins)
    title = f"{len(codes):,} of {graph.size:,} counties reported a case"
    left_out = codes_left_out(analysis.setup.arguments)
    return title, work.own(["map", codes, left_out], lambda: county_map(codes, left_out))


def about_left_out(view: View) -> str:
    """A file's own lost cases are counted as it is read."""
    left_out = {code.zfill(5) for code in codes_left_out(view.analysis.setup.arguments)}
    if not left_out:
        return ""
    lost = f"; {len(left_out & set(cases_2025())):,} of them had a case"
    return (
        f" Left out for want of a covariate: {len(left_out):,} counties{'' if view.read else lost}."
    )


def early_map(analysis: Analysis, spins: Array | None) -> None:
    """The map needs no simulation, so it stands in while the answer is computed."""
    if spins is not None and not work.is_known(analysis.key):
        title, chart = titled_map(analysis, spins)
        with waiting_room.container():
            st.subheader(title, anchor=False)
            st.plotly_chart(chart, key="early map", alt=MAP_CAPTION, config={"displaylogo": False})


def map_panel(view: View) -> None:
    if view.raw is not None:
        title, chart = titled_map(view.analysis, view.raw)
        view.record.heading(title)
        view.record.chart(chart, MAP_CAPTION + about_left_out(view))


def pattern_check(view: View, spins: Array) -> pd.DataFrame:
    arguments = (view.analysis.model, design.graph, spins, view.result.estimate, view.analysis.seed)
    key = ["patterns", view.key, hash(spins.tobytes())]
    return work.own(key, lambda: patterns.pattern_check(*arguments))


def patterns_panel(view: View) -> None:
    check = None if view.raw is None else pattern_check(view, view.raw)
    unfitted_panel(
        view, check, patterns.verdict, "A cluster is a connected group of counties with a case."
    )
    omitted = "The model leaves out cases that were reported without a county."
    if POPULATION not in design.covariates:
        omitted += (
            " It also ignores population: a city and an empty county are equally likely to have a "
            "case. Populous counties lie together, so some of the clustering may be population."
        )
    view.record.say(omitted)


def comparison_panel(view: View) -> None:
    result = view.result

    def fit(spins: Array) -> Posterior:
        return PseudoLikelihood(design.graph, spins, True, design.covariates).posterior()

    posterior = posterior_panel(view, TITLE, METHOD, fit)
    is_2025 = view.analysis.example or (view.read and YEAR_2025 in view.read.notes)
    if design.covariates or not is_2025:
        return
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
    setup = view.analysis.setup
    in_use = "the built-in one, from the Census Bureau's 2023 boundaries"
    if "graph" in setup.files:
        in_use = "your uploaded graph"
    text = (
        f"Graph in use: {in_use} ({design.graph.size:,} nodes, {len(design.graph.edges):,} edges). "
        "The answer depends on it. The paper used the Census county adjacency file ({adjacency}), "
        "which you can upload under “Your own graph”."
    )
    source = "the JHU Measles Tracking Team Data ({tracker}), under CC BY 4.0."
    if view.analysis.example:
        text += f" The example is 2025, as known on 6 March 2026, from {source}"
    elif view.read:
        text += f" The cases are from your file. If that is the tracker's, credit {source}"
    if setup.origin.settings.get("adjust") == POPULATION:
        text += " Populations are the Census Bureau's 2020 estimates, by way of CMU's delphi-utils."
    view.record.note(text, adjacency=ADJACENCY, tracker=TRACKER)
    keep_the_data(view)


def keep_the_data(view: View) -> None:
    """The side panel and the map have shown these; the report lists them."""
    for note in view.read.notes if view.read else ():
        view.record.keep(note)
    if view.raw is not None:
        names = map(county_name, codes_with_a_case(design.graph, view.raw))
        view.record.keep(f"The counties with a case: {'; '.join(names)}.")
    if view.read and (unplaced := view.read.unplaced):
        rows = [list(unplaced[0]), *(list(row.values()) for row in unplaced)]
        view.record.keep_table("Cases not placed", rows)


begin(
    __file__,
    "Measles in United States counties",
    "Do counties with measles cluster? In this Ising model, each neighbour with a case multiplies "
    "a county's odds of a case by exp(4β), and *B* sets how rare cases are.",
)
answer = st.container()
waiting_room = st.empty()
with answer:
    view = analyse(Controls("measles"), LISTING, early_map)
    design = design_of(view.analysis.setup.arguments)
    show(
        view,
        conclusion=conclusion,
        contour=[both_contours_panel, partial(contour_panel, decorate=with_odds), map_panel],
        comparison=[comparison_panel],
        check=[patterns_panel],
        studies=[partial(calibration_panel, replicates=500), false_confidence_panel],
        credit=credit,
    )
waiting_room.empty()
