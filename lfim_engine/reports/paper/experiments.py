"""The paper's comparisons, for any settings."""

from concurrent.futures import Executor
from functools import partial

import numpy as np

from lfim_engine.analysis import Analysis, ExampleChoice
from lfim_engine.arrays import Array
from lfim_engine.inference.answers import Marginal
from lfim_engine.inference.result import Result
from lfim_engine.model.data_sets import data_sets, example_data, true_point, usual_truth
from lfim_engine.model.settings.family import Setup
from lfim_engine.models.correlation.likelihood import correlation_contour
from lfim_engine.models.correlation.model import SUMMARY
from lfim_engine.models.releases.likelihood import bernoulli_contour
from lfim_engine.parallel.runner import Runner
from lfim_engine.plots.theme import greek
from lfim_engine.reports.paper import published
from lfim_engine.space.points import Theta
from lfim_engine.studies.intervals import interval_study, level_ends
from lfim_engine.studies.posterior import Posterior


def first_example(setup: Setup, truth: Theta | None = None) -> tuple[Analysis, Array]:
    """The analysis that a model's page opens on, or that at another truth; and its raw data."""
    truth = usual_truth(setup.model) if truth is None else truth
    observed, raw = example_data(setup.model, truth, 1)
    return Analysis.of(setup, observed, example=ExampleChoice(truth, 1)), np.asarray(raw)


def correlation_variants(analysis: Analysis, pairs: Array | None = None) -> dict[str, Analysis]:
    choices = SUMMARY.choices.items()
    return {label: analysis.with_settings(pairs, summary=summary) for summary, label in choices}


def correlation_baseline(sufficient: Analysis) -> Marginal:
    n = sufficient.setup.settings["n"]
    squares, cross = sufficient.observed.values()
    return correlation_contour(n, squares, cross, sufficient.options["n_sims"], sufficient.seed)


def bernoulli_baseline(analysis: Analysis) -> Marginal:
    settings = analysis.setup.settings
    return bernoulli_contour(settings["n"], settings["epsilon"], analysis.observed["release"])


def table_1(
    analysis: Analysis, theta: float, replicates: int, executor: Executor | None = None
) -> list[list[str]]:
    """Mean width × 100 and coverage for the private count, with the published rows below."""
    levels = published.TABLE_1_LEVELS
    study = (analysis.model, {"theta": theta}, ["theta"], levels, replicates)
    computed = (
        interval_study(*study, analysis.method, analysis.window, executor),
        _exact_intervals(analysis, theta, replicates),
    )
    rows = [["Mean width × 100 ± s.e. (coverage)", *(f"{level:.0%}" for level in levels)]]
    for method, ends in zip(published.TABLE_1, computed, strict=True):
        cells = [_width_and_coverage(ends[:, index], theta) for index in range(len(levels))]
        rows.append([f"{method}, computed", *cells])
    for method, pairs in published.TABLE_1.items():
        cells = [f"{width:.2f} ({coverage:.2f})" for width, coverage in pairs]
        rows.append([f"{method}, published", *cells])
    return rows


def _exact_intervals(analysis: Analysis, theta: float, replicates: int) -> Array:
    """The likelihood-based ends for the same data sets. Each rounded release is done once."""
    model = analysis.model
    n = analysis.setup.settings["n"]
    releases = data_sets(model, true_point(model, [theta]), replicates, analysis.seed).ravel()
    distinct, which = np.unique(np.clip(np.round(releases), 0, n), return_inverse=True)
    contour = partial(bernoulli_contour, n, analysis.setup.settings["epsilon"])
    curves = Runner(contour, None).map(list(distinct))
    ends = [[level_ends(curve, level) for level in published.TABLE_1_LEVELS] for curve in curves]
    return np.array(ends)[which]


def _width_and_coverage(ends: Array, truth: float) -> str:
    low, high = ends.T
    widths = 100 * (high - low)
    error = widths.std() / np.sqrt(len(widths))
    coverage = np.mean((low <= truth) & (truth <= high))
    return f"{widths.mean():.2f} ± {error:.2f} ({coverage:.2f})"


def measles_table(result: Result, posterior: Posterior | None) -> list[list[str]]:
    rows = [
        [
            "Claim",
            "Belief",
            "The paper, on belief",
            "Pseudo-posterior probability",
            "The paper, on that",
        ]
    ]
    for claim, (on_belief, on_posterior) in published.MEASLES.items():
        probability = f"{posterior.probability(claim):.3f}" if posterior else "needs case data"
        belief = f"{result.belief(claim):.3f}"
        rows.append([greek(claim), belief, on_belief, probability, on_posterior])
    return rows
