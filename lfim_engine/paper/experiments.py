"""Each function computes one of the paper's comparisons, for any settings."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import plotly.graph_objects as go

from lfim_engine.arrays import Array
from lfim_engine.baselines import likelihood
from lfim_engine.baselines.abc import ReferenceTable
from lfim_engine.baselines.posterior import Posterior
from lfim_engine.inference.answers import Marginal
from lfim_engine.inference.box import Box
from lfim_engine.inference.calibration import data_sets, stays_below_band, true_point
from lfim_engine.inference.claims import Claim
from lfim_engine.inference.false_confidence import beliefs_over
from lfim_engine.inference.model import Theta, as_theta
from lfim_engine.inference.parallel import Runner
from lfim_engine.inference.progress import reporting
from lfim_engine.inference.result import Result
from lfim_engine.models.analysis import Analysis
from lfim_engine.models.correlation import SUMMARY
from lfim_engine.paper import published
from lfim_engine.plots.maps import Surface, add_baseline, level_set_comparison
from lfim_engine.plots.theme import greek

G_AND_K_WINDOW = {"g": (-2.0, 10.0), "k": (-0.49, 3.0)}
LIKELIHOOD = "Likelihood-based IM"


def with_settings(analysis: Analysis, raw: Array | None = None, **settings: Any) -> Analysis:
    """The same analysis under other settings, with the summaries computed again from raw data if there are any."""
    setup = replace(analysis.setup, settings={**analysis.setup.settings, **settings})
    return replace(analysis, setup=setup, observed=analysis.observed if raw is None else setup.summarised(raw).observed)


def correlation_variants(analysis: Analysis, pairs: Array | None = None) -> dict[str, Analysis]:
    return {text: with_settings(analysis, pairs, summary=summary) for summary, text in SUMMARY.choices.items()}


def correlation_baseline(sufficient: Analysis) -> Marginal:
    squares, cross = sufficient.observed.values()
    return likelihood.correlation_contour(
        sufficient.setup.settings["n"], squares, cross, sufficient.n_sims, sufficient.seed
    )


def bernoulli_baseline(analysis: Analysis) -> Marginal:
    return likelihood.bernoulli_contour(
        analysis.setup.settings["n"], analysis.setup.settings["epsilon"], analysis.observed["release"]
    )


def interval_study(
    analysis: Analysis,
    truth: Theta,
    name: str,
    levels: Sequence[float],
    replicates: int,
    executor: Executor | None = None,
) -> Array:
    """(replicate, level, 2) interval ends from full analyses of fresh data sets, each with a seed of its own."""
    model = analysis.setup.model
    data = data_sets(model, true_point(model, truth), replicates, analysis.seed)
    return np.array(list(Runner(partial(_intervals, analysis, name, levels), executor).map(list(enumerate(data)))))


def _intervals(
    analysis: Analysis, name: str, levels: Sequence[float], numbered: tuple[int, Array]
) -> list[tuple[float, ...]]:
    observed = as_theta(analysis.setup.model.summaries, numbered[1])
    with reporting(lambda *_: None):  # the study counts data sets, not their evaluations
        result = replace(analysis, observed=observed, seed=(analysis.seed + 1 + numbered[0]) % 2**63).run()
        return [tuple(result.interval(name, level)) for level in levels]


def table_1(analysis: Analysis, theta: float, replicates: int, executor: Executor | None = None) -> list[list[str]]:
    """Mean width × 100 and coverage for the private Bernoulli, with the published rows below."""
    levels, (n, epsilon) = published.TABLE_1_LEVELS, (analysis.setup.settings[key] for key in ("n", "epsilon"))
    model = analysis.setup.model
    releases = data_sets(model, true_point(model, [theta]), replicates, analysis.seed).ravel()
    distinct, which = np.unique(np.clip(np.round(releases), 0, n), return_inverse=True)
    curves = Runner(partial(likelihood.bernoulli_contour, n, epsilon), None).map(list(distinct))
    exact = np.array([[likelihood.level_ends(curve, level) for level in levels] for curve in curves])[which]
    rows = [["Mean width × 100 ± s.e. (coverage)", *(f"{level:.0%}" for level in levels)]]
    for method, ends in zip(
        published.TABLE_1,
        (interval_study(analysis, {"theta": theta}, "theta", levels, replicates, executor), exact),
        strict=True,
    ):
        widths, covered = 100 * (ends[..., 1] - ends[..., 0]), (ends[..., 0] <= theta) & (theta <= ends[..., 1])
        cells = zip(widths.mean(axis=0), widths.std(axis=0) / np.sqrt(replicates), covered.mean(axis=0), strict=True)
        rows.append(
            [f"{method}, computed", *(f"{mean:.2f} ± {error:.2f} ({share:.2f})" for mean, error, share in cells)]
        )
    return rows + [
        [f"{method}, published", *(f"{width:.2f} ({share:.2f})" for width, share in cells)]
        for method, cells in published.TABLE_1.items()
    ]


@dataclass(frozen=True, eq=False)
class ClaimStudy:
    """One claim over many data sets."""

    is_true: bool
    beliefs: Array
    probabilities: Array | None

    @property
    def verdict(self) -> str:
        sentences = [f"{'True' if self.is_true else 'False'} at this truth."]
        for subject, values in (("Belief", self.beliefs), ("ABC's probability", self.probabilities)):
            if values is not None:
                outcome = "is calibrated" if stays_below_band(1 - values) else "rises above the band"
                share = f"exceeds 0.5 in {np.mean(values > 0.5):.0%} of data sets"
                sentences.append(f"{subject} {share}." if self.is_true else f"{subject} {outcome}, and {share}.")
        return " ".join(sentences)


def false_confidence(
    analysis: Analysis,
    truth: Theta,
    claims: Sequence[str],
    replicates: int,
    abc: tuple[ReferenceTable, float] | None,
    executor: Executor | None = None,
) -> dict[str, ClaimStudy]:
    model = analysis.setup.model
    point = true_point(model, truth)
    data = data_sets(model, point, replicates, analysis.seed)
    beliefs = beliefs_over(model, data, claims, dict(analysis.window), **analysis.ranking, executor=executor)
    probabilities = (
        None if abc is None else np.array(list(Runner(partial(_probabilities, *abc, claims), None).map(list(data))))
    )
    return {
        claim: ClaimStudy(
            bool(Claim(claim, list(model.parameters)).is_true(point[None])[0]),
            beliefs[:, j],
            None if probabilities is None else probabilities[:, j],
        )
        for j, claim in enumerate(claims)
    }


def _probabilities(table: ReferenceTable, share: float, claims: Sequence[str], observed: Array) -> list[float]:
    posterior = table.posterior(observed, share)
    return [posterior.probability(claim) for claim in claims]


def posterior_regions(surface: Surface, posterior: Posterior, name: str, truth: Array | None = None) -> go.Figure:
    """The 0.2, 0.5 and 0.8 level sets over a posterior's 80%, 50% and 20% highest-density regions."""
    density = posterior.density()
    regions = {f"{mass:.0%}": density.threshold(mass) for mass in (0.2, 0.5, 0.8)}
    chart = level_set_comparison({"Likelihood-free IM": surface}, (0.8, 0.5, 0.2), truth)
    return add_baseline(chart, Surface(surface.names, density.axes, density.values), regions, name)


def region_area(surface: Surface, level: float) -> float:
    """The area of a (g, k) region within the paper's window."""
    inside = ~(surface.heights.ravel() <= 1 - level) & Box.of(G_AND_K_WINDOW.values()).holds(surface.points)
    return float(inside.mean() * np.ptp(surface.axes[0]) * np.ptp(surface.axes[1]))


def measles_table(result: Result, posterior: Posterior | None) -> list[list[str]]:
    rows = [["Claim", "Belief", "The paper, on belief", "Pseudo-posterior probability", "The paper, on that"]]
    for claim, (on_belief, on_posterior) in published.MEASLES.items():
        probability = "needs case data" if posterior is None else f"{posterior.probability(claim):.3f}"
        rows.append([greek(claim), f"{result.belief(claim):.3f}", on_belief, probability, on_posterior])
    return rows
