"""The rankings' widths on simulated data, so that one can be chosen before results are seen."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from lfim_engine.analysis import Analysis
from lfim_engine.arrays import Array
from lfim_engine.dashboard.runtime import hosting, work
from lfim_engine.dashboard.runtime.display import name, reported
from lfim_engine.dashboard.runtime.record import Recorder
from lfim_engine.dashboard.runtime.requests import asked_for
from lfim_engine.errors import InputError
from lfim_engine.inference.answers import USUAL_LEVEL
from lfim_engine.learning.learn import USUAL_SIMULATIONS, planned_training
from lfim_engine.model.data_sets import usual_truth
from lfim_engine.plots.theme import greek
from lfim_engine.ranking.registry import RANKINGS
from lfim_engine.space.points import Theta, spelled
from lfim_engine.studies.intervals import interval_study

DATA_SETS = 5
MOST_SIMULATIONS = 200
# Each analysis may simulate this many data sets for each parameter, which bounds the wait.
BUDGET = 50_000


def comparison_button(analysis: Analysis, main: DeltaGenerator) -> None:
    """The table goes in `main`, above the answer. It never sees the observed data."""
    st.caption("Choose these before you look at the results.")
    truth = _supposed_truth(analysis)
    if not truth or len(analysis.observed) == 1:
        return
    key = [analysis.setup.key, truth, analysis.focus, analysis.n_sims, analysis.seed]
    if asked_for("Compare rankings", key):
        with main, st.container(border=True), reported():
            _show_widths(analysis, truth)


def _supposed_truth(analysis: Analysis) -> Theta:
    if analysis.example and analysis.example.truth:
        return dict(analysis.example.truth)
    stated = analysis.model.traits.example.truth
    return stated if len(stated) == len(analysis.parameters) else usual_truth(analysis.model)


def _show_widths(analysis: Analysis, truth: Theta) -> None:
    n_sims = min(analysis.n_sims or 1, MOST_SIMULATIONS)
    base = replace(analysis, n_sims=n_sims, window={}, budget=None)
    features = list(dict.fromkeys([*analysis.profiled, *analysis.parameters]))
    rows = [("Ranking", *map(greek, features))]
    rivals = list(_rivals(base))
    for rival in rivals:
        widths = np.median(_widths(rival, truth, features), axis=0)
        cells = (f"{width:.3g}" if np.isfinite(width) else "Open" for width in widths)
        rows.append((rival.ranking_type.label, *cells))
    st.markdown(f"**Widths of {USUAL_LEVEL:.0%} intervals on simulated data.** Smaller is sharper.")
    Recorder().table(rows)
    has_no_ranges = len(analysis.observed) > len(truth) and not any(r.training for r in rivals)
    st.caption(
        name(
            f"Medians of {DATA_SETS} data sets drawn at {spelled(truth)}, with M = {n_sims}. Your "
            "data play no part. Differences under a tenth may be chance. To try another truth, "
            "choose the example as your data."
        )
        + " To include a learned ranking, choose it and give its ranges." * has_no_ranges
    )


def _rivals(analysis: Analysis) -> Iterator[Analysis]:
    """The chosen ranking, and those that could suit the model."""
    summaries, parameters = len(analysis.observed), len(analysis.parameters)
    for depth, ranking in RANKINGS.items():
        if depth != analysis.depth and not ranking.is_worth_trying(parameters, summaries):
            continue
        has_room = not ranking.ties_all(summaries, analysis.n_sims or 1)
        if not (ranking.can_focus if analysis.focus else has_room):
            continue
        training = analysis.training
        if ranking.needs_training and training is None:
            model = analysis.model
            count = min(USUAL_SIMULATIONS, hosting.allowed(hosting.TRAINING))
            try:
                training = planned_training(
                    model, count, model.traits.example.window, analysis.seed
                )
            except InputError:  # its limits are infinite
                continue
        yield replace(analysis, depth=depth, training=training)


def _widths(analysis: Analysis, truth: Theta, features: list[str]) -> Array:
    def study() -> Array:
        hosting.check_work(analysis)
        budget = BUDGET * len(truth) * (len(truth) if analysis.is_each else 1)
        method = replace(work.with_ranking(analysis), budget=budget).method
        design = (analysis.model, truth, features, [USUAL_LEVEL], DATA_SETS)
        ends = interval_study(*design, method, analysis.window, hosting.executor())
        return ends[..., 1] - ends[..., 0]

    return work.shared(
        f"Trying the ranking “{analysis.ranking_type.label}”", [analysis.study_key, truth], study
    )
