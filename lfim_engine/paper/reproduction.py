"""`lfim reproduce`: every figure and the table of the paper, in one report."""

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.baselines import abc, likelihood
from lfim_engine.baselines.pseudo_likelihood import PseudoLikelihood
from lfim_engine.files.findings import interval_text
from lfim_engine.files.report import Section, html
from lfim_engine.inference.answers import Marginal
from lfim_engine.inference.calibration import band, excess
from lfim_engine.inference.model import Theta, spelled
from lfim_engine.models.analysis import Analysis, Setup
from lfim_engine.models.catalogue import BUILT_IN
from lfim_engine.models.ising.enumeration import Enumeration
from lfim_engine.models.ising.graph import Graph
from lfim_engine.paper import experiments, published
from lfim_engine.paper.experiments import LIKELIHOOD
from lfim_engine.plots import curves, data, maps

INTRODUCTION = (
    "Every curve and number below was computed by this run, except those marked as published. The paper does not "
    "give its data sets, so each example is the dashboard's data set number 1; single contours agree with the "
    "paper's in kind, and averages in value."
)


def reproduction(share: float, county_graph: Graph | None, executor: Executor | None) -> bytes:
    paper = _Paper(share, executor)
    sections = [
        paper.correlation(),
        paper.g_and_k(),
        paper.privacy(),
        paper.small_lattice(),
        paper.large_lattice(),
        paper.measles(county_graph),
    ]
    return html("Cella and Hector (2026), recomputed", [Section("About this report", [INTRODUCTION]), *sections])


def _example(name: str, truth: Theta, graph: Graph | None = None, **settings: Any) -> tuple[Analysis, Array]:
    description = BUILT_IN[name]
    setup = Setup(description, description.completed(settings), graph)
    observed, raw = setup.example(truth, seed=1)
    return Analysis(setup, observed, description.n_sims, description.depth(setup.settings)), np.asarray(raw)


def _calibration_rows(ranks: dict[str, Array]) -> Iterator[str]:
    for name, values in ranks.items():
        yield (
            f"{name}: {len(values)} data sets; the curve rises at most {excess(values):.3f} above the diagonal, and "
            f"the band allows {band(len(values)):.3f}."
        )


class _Paper:
    def __init__(self, share: float, executor: Executor | None) -> None:
        self._share, self._executor = share, executor

    def _count(self, replicates: int) -> int:
        return max(2, round(replicates * self._share))

    def correlation(self) -> Section:
        truth, count = {"rho": 0.5}, self._count(1000)
        variants = experiments.correlation_variants(*_example("correlation", truth))
        contours = {name: analysis.run().marginal("rho") for name, analysis in variants.items()}
        baseline = {LIKELIHOOD: experiments.correlation_baseline(list(variants.values())[1])}
        ranks = {name: analysis.calibrate(truth, count).ranks for name, analysis in variants.items()}
        exact = {LIKELIHOOD: likelihood.correlation_ranks(30, truth["rho"], count)}
        widths = [
            (name, f"{np.ptp(likelihood.level_ends(curve, 0.9)):.3f}") for name, curve in (baseline | contours).items()
        ]
        return Section(
            "Figure 1: correlation",
            [
                "n = 30, ρ = 0.5, M = 1,000. Published: all four contours are calibrated; the sample correlation "
                "loses little against the likelihood, and the other two summaries lose more. The order can differ in "
                "one data set.",
                *_calibration_rows(ranks | exact),
            ],
            [("Contour", "Width of the 90% interval"), *widths],
            [
                curves.overlaid_contours(contours, baseline, "rho", truth["rho"]),
                curves.calibration_curves(ranks, exact),
            ],
        )

    def g_and_k(self) -> Section:
        truth, claims = {"g": 2.0, "k": 0.25}, BUILT_IN["g-and-k"].claims
        analysis, sample = _example("g-and-k", truth)
        analysis = replace(analysis, window=experiments.G_AND_K_WINDOW)
        result, point = analysis.run(self._executor), np.array(list(truth.values()))
        table = abc.reference_table(analysis.setup.model, abc.PAPER_PRIORS, abc.PAPER_DRAWS, executor=self._executor)
        posterior = table.posterior(np.array(list(analysis.observed.values())))
        studies = experiments.false_confidence(
            analysis, truth, claims, self._count(500), (table, abc.PAPER_SHARE), self._executor
        )
        return Section(
            "Figure 2: g-and-k",
            [
                "n = 100, g = 2, k = 0.25, Tukey depth, M = 250. Published: belief in the three false claims is "
                f"calibrated, and ABC's probability is not for the first and third; it puts {published.ABC_CLAIM} "
                f"above 0.5 in {published.ABC_SHARE} of data sets. The paper does not say how ABC's distance scales "
                "the summaries; here each is divided by its median absolute deviation.",
                f"The 90% interval for g is {interval_text(result.interval('g'))}. The paper does not discuss open "
                "intervals.",
                *result.warnings,
            ],
            [("Claim", "Computed"), *((claim, study.verdict) for claim, study in studies.items())],
            [
                data.sample_chart(sample, ["x"]),
                experiments.posterior_regions(maps.surface_of(result, truth=point), posterior, "ABC", point),
                *(
                    curves.false_confidence_curves(claim, study.beliefs, study.probabilities)
                    for claim, study in studies.items()
                ),
            ],
        )

    def privacy(self) -> Section:
        analysis, _ = _example("private-bernoulli", {"theta": 0.1})
        contours = {"Likelihood-free IM": analysis.run().marginal("theta")}
        return Section(
            "Figure 3 and Table 1: differential privacy",
            [
                f"n = 25, ε = 1, M = 1,000, {self._count(1000)} data sets. The paper does not state θ; 0.1 is used "
                "here.",
                "Our likelihood-free intervals are a little wider than the published ones, partly because the "
                "contour is normalised, which the paper takes to be unnecessary. Our likelihood-based IM is exact "
                "and counts ties for the observation, which widens its low-level intervals.",
            ],
            experiments.table_1(analysis, 0.1, self._count(1000), self._executor),
            [curves.overlaid_contours(contours, {LIKELIHOOD: experiments.bernoulli_baseline(analysis)}, "theta", 0.1)],
        )

    def small_lattice(self) -> Section:
        analysis, spins = _example("ising", {"beta": 0.3}, rows=4, columns=4, field="no")
        curve = replace(analysis, n_sims=500).run().marginal("beta")
        assert analysis.setup.graph is not None
        exact = likelihood.ising_contour(
            Enumeration.of(analysis.setup.graph), np.array([analysis.observed["edge_sum"]]), curve.values[:, None]
        )
        return Section(
            "Figure 4: a 4 × 4 lattice",
            ["No field, M = 500. The paper does not state β; 0.3 is used here. Published: the two contours are close."],
            figures=[
                data.lattice_chart(spins.reshape(4, 4)),
                curves.overlaid_contours(
                    {"Likelihood-free IM": curve}, {LIKELIHOOD: Marginal(curve.values, exact)}, "beta", 0.3
                ),
            ],
        )

    def large_lattice(self) -> Section:
        truth = BUILT_IN["ising"].truth
        analysis, spins = _example("ising", truth)
        variants = {depth.title(): replace(analysis, depth=depth) for depth in ("mahalanobis", "tukey")}
        point = np.array(list(truth.values()))
        surfaces = {
            name: maps.surface_of(variant.run(self._executor), truth=point) for name, variant in variants.items()
        }
        ranks = {
            name: variant.calibrate(truth, self._count(500), self._executor).ranks for name, variant in variants.items()
        }
        return Section(
            "Figure 5: a 20 × 20 lattice",
            [
                f"M = 250. The paper does not state the truth; {spelled(truth)} is used here. Its draws come from a "
                "Gibbs sampler, and ours are exact. Published: the two depths give similar 0.1 level sets, and both "
                "are calibrated.",
                *_calibration_rows(ranks),
            ],
            figures=[
                data.lattice_chart(spins.reshape(20, 20)),
                maps.level_set_comparison(surfaces, [0.1], point),
                curves.calibration_curves(ranks, {}),
            ],
        )

    def measles(self, county_graph: Graph | None) -> Section:
        analysis, spins = _example("measles", {}, county_graph)
        result, graph = analysis.run(self._executor), analysis.setup.graph
        assert graph is not None
        posterior, curve = PseudoLikelihood(graph, spins).posterior(), result.marginal("beta")
        source = (
            "the given graph"
            if county_graph
            else "the built-in graph; the paper's is the Census adjacency file, which --graph takes"
        )
        return Section(
            "Figure 6: measles",
            [
                f"M = 200, on {source} ({graph.size:,} counties). The answer depends on the graph.",
                "Where the paper finds a sharp drop in belief between β > 0.16 and an odds ratio above 2, we find a "
                "gentler one: our contour is wider than its text implies. The cause is not known.",
            ],
            experiments.measles_table(result, posterior),
            [
                data.county_map(np.array(graph.labels)[spins == 1].tolist()),
                maps.contour_map(result, maps.surface_of(result), 0.9),
                curves.with_odds_axis(
                    curves.contour_curve(curve, "beta", result.interval("beta"), 0.9), 4, "Odds ratio exp(4β)"
                ),
                curves.belief_curves(
                    curve, "beta", ("Pseudo-posterior", posterior.probability_above("beta", curve.values))
                ),
            ],
        )
