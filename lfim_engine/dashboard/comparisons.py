"""Panels that set the contour beside a posterior: rejection ABC, or the pseudo-likelihood's."""

from collections.abc import Mapping

import numpy as np
import streamlit as st

from lfim_engine.baselines import abc
from lfim_engine.baselines.posterior import Posterior
from lfim_engine.baselines.pseudo_likelihood import PseudoLikelihood
from lfim_engine.dashboard import display, hosting, work
from lfim_engine.dashboard.display import name, reported
from lfim_engine.dashboard.studies import asked_for
from lfim_engine.dashboard.view import ModelView
from lfim_engine.files.numbers import ranges_text, typed_ranges
from lfim_engine.inference.model import spelled
from lfim_engine.paper.experiments import posterior_regions
from lfim_engine.plots import curves
from lfim_engine.plots.theme import greek

NEEDS_RAW = "This comparison needs the raw data, and only summaries were given. Choose the example, or upload raw data."


def abc_panel(
    view: ModelView, priors: Mapping[str, tuple[float, float]] | None = None
) -> tuple[abc.ReferenceTable, float] | None:
    """With `priors`, the paper's settings at once; without, uniform priors on the window, when asked for."""
    setup, controls, variant = view.analysis.setup, view.controls, "paper" if priors else ",".join(view.names)
    st.subheader("Beside ABC", anchor=False)
    st.caption(
        "Rejection ABC keeps the prior draws whose summaries land closest to yours. Its probabilities depend on the "
        "prior, and carry no guarantee."
    )
    with reported():
        with st.expander("ABC's prior and settings", expanded=not priors):
            usual = dict(priors or view.result.window)
            text = controls.text(
                "abc.priors",
                "Uniform priors",
                "",
                variant,
                placeholder=ranges_text(usual, 4),
                help="Such as `g = -10:10`. The ranges shown apply to parameters left out.",
            )
            draws = controls.whole(
                "abc.draws",
                "Draws",
                abc.PAPER_DRAWS if priors else 20_000,
                100,
                hosting.allowed(hosting.ABC_DRAWS),
                variant,
                step=10_000,
            )
            share = (
                controls.slider("abc.percent", "Closest draws kept (%)", 100 * abc.PAPER_SHARE, 0.1, 20.0, 0.1) / 100
            )
        ranges = usual | typed_ranges(text, "A prior")
        key = [setup.key, ranges, draws, view.analysis.seed]
        if not (priors and setup.settings["n"] <= 300) and not asked_for("Run ABC", key):
            return None
        table = work.shared(
            "Simulating for ABC",
            key,
            lambda: abc.reference_table(setup.model, ranges, draws, view.analysis.seed, work.executor_for(setup)),
        )
        posterior = work.own(
            ["abc", key, view.key, share], lambda: table.posterior(np.array(list(view.result.observed.values())), share)
        )
        _beside(view, posterior, "ABC", [key, share])
        return table, share
    return None


def pseudo_posterior_panel(view: ModelView) -> Posterior | None:
    st.subheader("Beside the pseudo-likelihood", anchor=False)
    graph, spins = view.analysis.setup.graph, view.raw
    if spins is None or graph is None:
        st.info(NEEDS_RAW)
        return None
    pseudo = PseudoLikelihood(graph, spins, field=len(view.names) == 2)
    key = [view.key, hash(spins.tobytes())]
    posterior, estimate = work.own(["pseudo", key], lambda: (pseudo.posterior(), pseudo.estimate()))
    st.caption(
        "The pseudo-likelihood treats each spin, given its neighbours, as independent of the rest. Its maximum is at "
        f"{name(spelled({key: round(value, 3) for key, value in estimate.items()}))}. Its posterior, with log β ~ "
        "N(0, 1) and B ~ N(0, 1), carries no guarantee."
    )
    with reported():
        _beside(view, posterior, "Pseudo-posterior", key)
    return posterior


def _beside(view: ModelView, posterior: Posterior, method: str, key: object) -> None:
    if len(view.names) == 2:
        chart = work.own(
            [method, key, view.key, view.known_truth],
            lambda: posterior_regions(view.surface(), posterior, method, view.truth_point),
        )
        view.show(chart, f"Level sets beside {method}")
        st.caption(
            "The level set π = 0.2 is an 80% confidence region, to be compared with the region that holds 80% of the "
            "posterior."
        )
    parameter = view.controls.spelled.get("curves", view.names[0])
    curve = view.result.marginal(parameter)
    probabilities = (f"{method} probability", posterior.probability_above(parameter, curve.values))
    view.show(curves.belief_curves(curve, parameter, probabilities), f"Belief beside {method}")
    if view.claims:
        rows = [
            (
                greek(claim),
                f"{view.result.belief(claim):.3f}",
                f"{view.result.plausibility(claim):.3f}",
                f"{posterior.probability(claim):.3f}",
            )
            for claim in view.claims
        ]
        display.table([("Claim", "Belief", "Plausibility", f"{method} probability"), *rows])
