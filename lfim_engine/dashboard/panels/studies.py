"""Panels that check the guarantee by simulation, when asked to."""

from collections.abc import Callable, Mapping

import streamlit as st

from lfim_engine.analysis import Analysis
from lfim_engine.arrays import Array
from lfim_engine.dashboard.panels.comparisons import AbcSettings
from lfim_engine.dashboard.runtime import hosting, work
from lfim_engine.dashboard.runtime.requests import asked_for
from lfim_engine.dashboard.view import View
from lfim_engine.plots import curves
from lfim_engine.plots.overview import CALIBRATION_CAPTION
from lfim_engine.plots.theme import greek
from lfim_engine.space.points import spelled
from lfim_engine.studies.calibration import Calibration, stays_below_band
from lfim_engine.studies.false_confidence import ClaimStudy, false_confidence


def replicates_input(view: View, key: str, default: int) -> int:
    return view.controls.whole(
        key, "Data sets", default, 10, hosting.allowed(hosting.REPLICATES), step=100, width=220
    )


def _where(view: View) -> str:
    return greek(
        f"{'the truth' if view.known_truth else 'the most plausible value'}, {spelled(view.truth)}"
    )


def calibration_panel(
    view: View,
    variants: Mapping[str, Analysis] | None = None,
    baselines: Callable[[int], dict[str, Array]] = lambda _: {},
    replicates: int = 1000,
) -> None:
    view.record.heading("Calibration")
    view.record.say(
        f"Draw many data sets at {_where(view)}, and rank each among fresh simulations. The "
        "guarantee is that the rank δ is at most α in at most a share α of them, so a curve "
        "should not rise above the band. Below it is safe, but cautious. This tests the "
        "simulator and the method, and not whether the model suits your data."
    )
    count = replicates_input(view, "replicates", replicates)
    truth = view.truth
    variants = variants or {"Likelihood-free IM": view.analysis}
    key = [view.analysis.study_key, truth, count]
    if not view.is_asked_for("Run the calibration study", key):
        return
    ours = {text: _ranks(analysis, truth, count) for text, analysis in variants.items()}
    others = work.own(["baseline ranks", key], lambda: baselines(count))
    caption = f"{CALIBRATION_CAPTION} There are {count:,} data sets."
    view.record.chart(curves.calibration_curves(ours, others), caption)
    rows = [
        (
            "Method",
            f"Coverage at the {100 * view.level:g}% level",
            "Stays below the top of the band",
        )
    ]
    for text, ranks in (ours | others).items():
        coverage = f"{Calibration(ranks).coverage(view.level):.1%}"
        rows.append((text, coverage, "Yes" if stays_below_band(ranks) else "No"))
    view.record.table(rows)


def _ranks(analysis: Analysis, truth: dict[str, float], count: int) -> Array:
    key = [analysis.study_key, truth, count]
    analysis = work.with_ranking(analysis)
    return work.shared(
        "Ranking data sets", key, lambda: analysis.calibrate(truth, count, hosting.executor()).ranks
    )


def false_confidence_panel(
    view: View, abc_inputs: Callable[[View], AbcSettings] | None = None
) -> dict[str, ClaimStudy]:
    view.record.heading("False confidence")
    view.record.say(
        "How often do your claims get strong support, over many data sets drawn at "
        f"{_where(view)}? For a false claim, a curve above the band is false confidence."
    )
    analysis = view.analysis
    count = replicates_input(view, "study.replicates", 500)
    abc = abc_inputs(view) if abc_inputs else None
    key = [analysis.study_key, view.truth, view.claims, count, abc]
    if not view.claims or not asked_for("Run the false-confidence study", key):
        view.record.retract()
        return {}
    baseline = (abc.table(view), abc.share) if abc else None
    arguments = (analysis.model, view.truth, view.claims, count, baseline)
    studies = work.shared(
        "Weighing the claims in each data set",
        key,
        lambda: false_confidence(*arguments, analysis.method, analysis.window, hosting.executor()),
    )
    slots = [slot for _ in range(0, len(studies), 3) for slot in st.columns(min(len(studies), 3))]
    for (claim, study), slot in zip(studies.items(), slots, strict=False):
        with slot:
            chart = curves.false_confidence_curves(claim, study.beliefs, study.probabilities)
            view.record.chart(chart, f"{greek(claim)}: {study.verdict}")
    view.record.note(
        f"The {count:,} data sets share one set of M = {view.result.n_sims} simulations at each θ. "
        "The band allows for the data sets alone, so the belief curves may stray a further "
        f"{1 / view.result.n_sims**0.5:.2f} or so together."
    )
    if abc:
        view.record.note(abc.description)
    return studies
