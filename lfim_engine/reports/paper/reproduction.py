"""`lfim reproduce`: every figure and the table of the paper, in one report."""

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.inference.answers import Marginal
from lfim_engine.model.settings.family import Setup
from lfim_engine.models.catalogue import CATALOGUE
from lfim_engine.models.correlation.likelihood import correlation_ranks
from lfim_engine.models.g_and_k.comparison import PAPER_DRAWS, PAPER_PRIORS, PAPER_WINDOW
from lfim_engine.models.ising.charts import lattice_chart
from lfim_engine.models.ising.lattices import lattice_graph
from lfim_engine.models.ising.likelihood import ising_contour
from lfim_engine.models.ising.pseudo_likelihood import PseudoLikelihood
from lfim_engine.models.ising.sampling.enumeration import Enumeration
from lfim_engine.models.measles.charts import county_map, with_odds_axis
from lfim_engine.models.measles.family import codes_with_a_case, whole_graph
from lfim_engine.plots import curves, data, maps
from lfim_engine.plots.overview import (
    CALIBRATION_CAPTION,
    REGIONS_CAPTION,
    belief_caption,
    curve_caption,
    map_caption,
)
from lfim_engine.plots.plot import plot
from lfim_engine.plots.theme import Chart
from lfim_engine.reports.findings import interval_text
from lfim_engine.reports.paper import experiments, published
from lfim_engine.reports.paper.experiments import first_example
from lfim_engine.reports.report import Section, html
from lfim_engine.space.points import spelled
from lfim_engine.studies import abc
from lfim_engine.studies.calibration import band, excess
from lfim_engine.studies.false_confidence import false_confidence
from lfim_engine.studies.intervals import level_ends
from lfim_engine.studies.likelihood import LIKELIHOOD

INTRODUCTION = (
    "Every curve and number below was computed by this run, except those marked as published. The "
    "paper does not give its data sets, so each example is the dashboard's data set number 1; "
    "single contours agree with the paper's in kind, and averages in value."
)


def reproduction(share: float, graph_file: str | None, executor: Executor | None) -> bytes:
    measles = CATALOGUE["measles"].setup({"graph": graph_file})  # a bad file is refused at once
    paper = _Paper(share, executor)
    sections = [
        paper.correlation(),
        paper.g_and_k(),
        paper.privacy(),
        paper.small_lattice(),
        paper.large_lattice(),
        paper.measles(measles),
    ]
    return html(
        "Cella and Hector (2026), recomputed",
        [Section("About this report", [INTRODUCTION]), *sections],
    )


def _calibration_rows(ranks: dict[str, Array]) -> Iterator[str]:
    for name, values in ranks.items():
        yield (
            f"{name}: {len(values)} data sets; the curve rises at most {excess(values):.3f} above "
            f"the diagonal, and the band allows {band(len(values)):.3f}."
        )


class _Paper:
    def __init__(self, share: float, executor: Executor | None) -> None:
        self._share = share
        self._executor = executor

    def _count(self, replicates: int) -> int:
        return max(2, round(replicates * self._share))

    def correlation(self) -> Section:
        truth = {"rho": 0.5}
        count = self._count(1000)
        variants = experiments.correlation_variants(
            *first_example(CATALOGUE["correlation"].setup(), truth)
        )
        contours = {name: analysis.run().marginal("rho") for name, analysis in variants.items()}
        baseline = {LIKELIHOOD: experiments.correlation_baseline(list(variants.values())[1])}
        ranks = {
            name: analysis.calibrate(truth, count).ranks for name, analysis in variants.items()
        }
        exact = {LIKELIHOOD: correlation_ranks(30, truth["rho"], count)}
        widths = [
            (name, f"{np.ptp(level_ends(curve, 0.9)):.3f}")
            for name, curve in (baseline | contours).items()
        ]
        return Section(
            "Figure 1: correlation",
            [
                "n = 30, ρ = 0.5, M = 1,000. Published: all four contours are calibrated; the "
                "sample correlation loses little against the likelihood, and the other two "
                "summaries lose more. The order can differ in one data set.",
                *_calibration_rows(ranks | exact),
            ],
            [("Contour", "Width of the 90% interval"), *widths],
            [
                Chart(
                    curves.overlaid_contours(contours, baseline, "rho", truth["rho"]),
                    "The four contours, for one data set.",
                ),
                Chart(curves.calibration_curves(ranks, exact), CALIBRATION_CAPTION),
            ],
        )

    def g_and_k(self) -> Section:
        truth = {"g": 2.0, "k": 0.25}
        analysis, sample = first_example(CATALOGUE["g-and-k"].setup(), truth)
        analysis = replace(analysis, depth="tukey", window=PAPER_WINDOW)
        model = analysis.model
        result = analysis.run(self._executor)
        point = np.array(list(truth.values()))
        table = abc.reference_table(model, PAPER_PRIORS, PAPER_DRAWS, executor=self._executor)
        posterior = table.posterior(np.array(list(analysis.observed.values())))
        study = (
            model,
            truth,
            model.traits.example.claims,
            self._count(500),
            (table, abc.KEPT_SHARE),
        )
        studies = false_confidence(*study, analysis.method, analysis.window, self._executor)
        regions = maps.posterior_regions(result.surface("g", "k", truth), posterior, "ABC", point)
        return Section(
            "Figure 2: g-and-k",
            [
                "n = 100, g = 2, k = 0.25, Tukey depth, M = 250. Published: belief in the three "
                "false claims is calibrated, and ABC's probability is not for the first and "
                f"third; it puts {published.ABC_CLAIM} above 0.5 in {published.ABC_SHARE} of data "
                "sets. The paper does not say how ABC's distance scales the summaries; here each "
                "is divided by its median absolute deviation.",
                f"The 90% interval for g is {interval_text(result.interval('g'))}. The paper does "
                "not discuss open intervals.",
                *result.warnings,
            ],
            [("Claim", "Computed"), *((claim, study.verdict) for claim, study in studies.items())],
            [
                Chart(data.sample_chart(sample, ["x"]), "The sample."),
                Chart(regions, REGIONS_CAPTION),
                *(
                    Chart(
                        curves.false_confidence_curves(claim, study.beliefs, study.probabilities),
                        f"Support for {claim} over many data sets.",
                    )
                    for claim, study in studies.items()
                ),
            ],
        )

    def privacy(self) -> Section:
        analysis, _ = first_example(CATALOGUE["private-bernoulli"].setup(), {"theta": 0.1})
        contours = {"Likelihood-free IM": analysis.run().marginal("theta")}
        baseline = {LIKELIHOOD: experiments.bernoulli_baseline(analysis)}
        chart = curves.overlaid_contours(contours, baseline, "theta", 0.1)
        return Section(
            "Figure 3 and Table 1: differential privacy",
            [
                f"n = 25, ε = 1, M = 1,000, {self._count(1000)} data sets. The paper does not "
                "state θ; 0.1 is used here.",
                "Our likelihood-free intervals are a little wider than the published ones, partly "
                "because the contour is normalised, which the paper takes to be unnecessary. Our "
                "likelihood-based IM is exact and counts ties for the observation, which widens "
                "its low-level intervals.",
            ],
            experiments.table_1(analysis, 0.1, self._count(1000), self._executor),
            [Chart(chart, "Both contours, for one release.")],
        )

    def small_lattice(self) -> Section:
        setup = CATALOGUE["ising"].setup({"rows": 4, "columns": 4, "field": "no"})
        analysis, spins = first_example(setup, {"beta": 0.3})
        curve = replace(analysis, n_sims=500).run().marginal("beta")
        observed = np.array([analysis.observed["edge_sum"]])
        exact = ising_contour(Enumeration.of(lattice_graph(4, 4)), observed, curve.values[:, None])
        baseline = {LIKELIHOOD: Marginal(curve.values, exact)}
        chart = curves.overlaid_contours({"Likelihood-free IM": curve}, baseline, "beta", 0.3)
        return Section(
            "Figure 4: a 4 × 4 lattice",
            [
                "No field, M = 500. The paper does not state β; 0.3 is used here. Published: the "
                "two contours are close."
            ],
            figures=[
                Chart(lattice_chart(spins.reshape(4, 4)), "The spins."),
                Chart(chart, "Both contours."),
            ],
        )

    def large_lattice(self) -> Section:
        analysis, spins = first_example(CATALOGUE["ising"].setup())
        truth = analysis.model.traits.example.truth
        variants = {
            depth.title(): replace(analysis, depth=depth) for depth in ("mahalanobis", "tukey")
        }
        point = np.array(list(truth.values()))
        surfaces = {
            name: variant.run(self._executor).surface("beta", "B", truth)
            for name, variant in variants.items()
        }
        ranks = {
            name: variant.calibrate(truth, self._count(500), self._executor).ranks
            for name, variant in variants.items()
        }
        return Section(
            "Figure 5: a 20 × 20 lattice",
            [
                f"M = 250. The paper does not state the truth; {spelled(truth)} is used here. Its "
                "draws come from a Gibbs sampler, and ours are exact. Published: the two depths "
                "give similar 0.1 level sets, and both are calibrated.",
                *_calibration_rows(ranks),
            ],
            figures=[
                Chart(lattice_chart(spins.reshape(20, 20)), "The spins."),
                Chart(maps.level_set_comparison(surfaces, 0.9, point), "The 90% regions."),
                Chart(curves.calibration_curves(ranks, {}), CALIBRATION_CAPTION),
            ],
        )

    def measles(self, setup: Setup) -> Section:
        analysis, spins = first_example(setup)
        result = analysis.run(self._executor)
        graph = whole_graph(setup.arguments)
        posterior = PseudoLikelihood(graph, spins).posterior()
        curve = result.marginal("beta")
        source = (
            "the given graph"
            if setup.files
            else "the built-in graph; the paper's is the Census adjacency file, which --graph takes"
        )
        above = ("Pseudo-posterior", posterior.probability_above("beta", curve.values))
        return Section(
            "Figure 6: measles",
            [
                f"M = 200, on {source} ({graph.size:,} counties). The answer depends on the graph.",
                "Where the paper finds a sharp drop in belief between β > 0.16 and an odds ratio "
                "above 2, we find a gentler one: our contour is wider than its text implies. The "
                "cause is not known.",
            ],
            experiments.measles_table(result, posterior),
            [
                Chart(county_map(codes_with_a_case(graph, spins)), "The counties with a case."),
                Chart(plot(result, "beta", "B"), map_caption(["beta", "B"], False)),
                Chart(with_odds_axis(plot(result, "beta")), curve_caption("beta")),
                Chart(curves.belief_curves(curve, "beta", above), belief_caption("beta")),
            ],
        )
