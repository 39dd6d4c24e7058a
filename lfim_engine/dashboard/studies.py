"""Panels that check the guarantee by simulation, when asked to."""

import json
from collections.abc import Callable, Mapping
from typing import Any

import streamlit as st

from lfim_engine.analysis import Analysis
from lfim_engine.arrays import Array
from lfim_engine.dashboard import display, hosting, work
from lfim_engine.dashboard.display import name, plain, reported
from lfim_engine.dashboard.view import View
from lfim_engine.plots import curves
from lfim_engine.simulation.space import spelled
from lfim_engine.studies.abc import ReferenceTable
from lfim_engine.studies.calibration import Calibration, stays_below_band
from lfim_engine.studies.false_confidence import ClaimStudy, false_confidence


def asked_for(label: str, key: Any) -> bool:
    """A button whose press holds until the input changes."""
    state = f"asked: {label}"
    text = json.dumps(key, sort_keys=True)
    if st.button(label, icon=":material/play_arrow:"):
        st.session_state[state] = text
    return bool(st.session_state.get(state) == text)


def replicates_input(view: View, key: str, default: int) -> int:
    return view.controls.whole(
        key, "Data sets", default, 10, hosting.allowed(hosting.REPLICATES), step=100, width=220
    )


def _where(view: View) -> str:
    return name(
        f"{'the truth' if view.known_truth else 'the most plausible value'}, {spelled(view.truth)}"
    )


def calibration_panel(
    view: View,
    variants: Mapping[str, Analysis] | None = None,
    baselines: Callable[[int], dict[str, Array]] = lambda _: {},
    replicates: int = 1000,
) -> None:
    st.subheader("Calibration", anchor=False)
    st.markdown(
        f"Draw many data sets at {_where(view)}, and rank each among fresh simulations. The "
        "guarantee is that the rank δ is at most α in at most a share α of them, so a curve "
        "should not rise above the band. Below it is safe, but cautious."
    )
    count = replicates_input(view, "replicates", replicates)
    truth = view.truth
    variants = variants or {"Likelihood-free IM": view.analysis}
    if not asked_for("Run the calibration study", [view.analysis.study_key, truth, count]):
        return
    with reported():
        ours = {text: _ranks(analysis, truth, count) for text, analysis in variants.items()}
        others = work.own(
            ["baseline ranks", view.analysis.study_key, truth, count], lambda: baselines(count)
        )
        view.show(curves.calibration_curves(ours, others), "Calibration curves")
        rows = [
            (
                text,
                f"{Calibration(ranks).coverage(view.level):.1%}",
                "Yes" if stays_below_band(ranks) else "No",
            )
            for text, ranks in (ours | others).items()
        ]
        display.table(
            [
                (
                    "Method",
                    f"Coverage at the {100 * view.level:g}% level",
                    "Stays below the top of the band",
                ),
                *rows,
            ]
        )


def _ranks(analysis: Analysis, truth: dict[str, float], count: int) -> Array:
    key = [analysis.study_key, truth, count]
    return work.shared(
        "Ranking data sets", key, lambda: analysis.calibrate(truth, count, hosting.executor()).ranks
    )


def false_confidence_panel(
    view: View, abc: tuple[ReferenceTable, float] | None = None
) -> dict[str, ClaimStudy]:
    st.subheader("False confidence", anchor=False)
    st.markdown(
        "How often do the claims above get strong support, over many data sets drawn at "
        f"{_where(view)}? For a false claim, a curve above the band is false confidence."
    )
    analysis = view.analysis
    truth = view.truth
    count = replicates_input(view, "study.replicates", 500)
    baseline = abc and [
        {key: value for key, value in view.controls.spelled.items() if key.startswith("abc.")},
        view.result.window,
    ]
    key = [analysis.study_key, truth, view.claims, count, baseline]
    if not view.claims or not asked_for("Run the false-confidence study", key):
        return {}
    with reported():
        studies = work.shared(
            "Weighing the claims in each data set",
            key,
            lambda: false_confidence(
                analysis.model,
                truth,
                view.claims,
                count,
                abc,
                hosting.executor(),
                **analysis.options,
            ),
        )
        slots = [
            slot for _ in range(0, len(studies), 3) for slot in st.columns(min(len(studies), 3))
        ]
        for (claim, study), slot in zip(studies.items(), slots, strict=False):
            with slot:
                view.show(
                    curves.false_confidence_curves(claim, study.beliefs, study.probabilities),
                    f"False confidence in {plain(claim)}",
                )
                st.caption(study.verdict)
        st.caption(
            f"The data sets share one set of M = {view.result.n_sims} simulations at each θ. The "
            "band allows for the data sets alone, so the belief curves may stray a further "
            f"{1 / view.result.n_sims**0.5:.2f} or so together."
        )
        return studies
    return {}
