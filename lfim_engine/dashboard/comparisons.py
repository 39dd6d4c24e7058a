"""Panels that set the contour beside a posterior: rejection ABC's, or one of a model's own."""

from collections.abc import Callable

import numpy as np
import streamlit as st

from lfim_engine.arrays import Array
from lfim_engine.dashboard import display, hosting, work
from lfim_engine.dashboard.display import name, reported
from lfim_engine.dashboard.studies import asked_for
from lfim_engine.dashboard.view import View
from lfim_engine.files.numbers import ranges_text, typed_ranges
from lfim_engine.plots import curves
from lfim_engine.plots.maps import posterior_regions
from lfim_engine.plots.theme import greek
from lfim_engine.simulation.space import Ranges
from lfim_engine.studies import abc
from lfim_engine.studies.posterior import Posterior

USUAL_DRAWS = 20_000
# With a page's own priors, ABC runs unasked if a data set has no more values than this.
QUICK_VALUES = 300
NEEDS_RAW = (
    "This comparison needs the raw data, and only summaries were given. Choose the example, or "
    "upload raw data."
)


def abc_panel(
    view: View, priors: Ranges | None = None, usual_draws: int = USUAL_DRAWS
) -> tuple[abc.ReferenceTable, float] | None:
    """The table and the share kept. Without `priors`, they are uniform on the searched window."""
    analysis = view.analysis
    st.subheader("Beside ABC", anchor=False)
    st.caption(
        "Rejection ABC keeps the prior draws whose summaries land closest to yours. Its "
        "probabilities depend on the prior, and carry no guarantee."
    )
    with reported():
        with st.expander("ABC's prior and settings", expanded=not priors):
            ranges, draws, share = _abc_inputs(view, priors, usual_draws)
        key = [analysis.setup.key, ranges, draws, analysis.seed]
        is_quick = priors and analysis.model.traits.cost.values <= QUICK_VALUES
        if not is_quick and not asked_for("Run ABC", key):
            return None
        arguments = (analysis.model, ranges, draws, analysis.seed, hosting.executor())
        table = work.shared("Simulating for ABC", key, lambda: abc.reference_table(*arguments))
        observed = np.array(list(analysis.observed.values()))
        posterior = work.own(
            ["abc", key, view.key, share], lambda: table.posterior(observed, share)
        )
        _beside(view, posterior, "ABC", [key, share])
        return table, share
    return None


def _abc_inputs(view: View, priors: Ranges | None, usual_draws: int) -> tuple[Ranges, int, float]:
    controls = view.controls
    variant = "own priors" if priors else ",".join(view.names)
    usual = dict(priors or view.result.window)
    advice = "Such as `a = -10:10`. The ranges shown apply to parameters left out."
    text = controls.text(
        "abc.priors", "Uniform priors", "", variant, placeholder=ranges_text(usual, 4), help=advice
    )
    most = hosting.allowed(hosting.ABC_DRAWS)
    draws = controls.whole("abc.draws", "Draws", usual_draws, 100, most, variant, step=10_000)
    percent = controls.slider(
        "abc.percent", "Closest draws kept (%)", 100 * abc.KEPT_SHARE, 0.1, 20.0, 0.1
    )
    return usual | typed_ranges(text, "A prior"), draws, percent / 100


def posterior_panel(
    view: View, title: str, method: str, fit: Callable[[Array], Posterior]
) -> Posterior | None:
    """`fit` gives the posterior from the raw data."""
    st.subheader(title, anchor=False)
    raw = view.raw
    if raw is None:
        st.info(NEEDS_RAW)
        return None
    key = [view.key, hash(raw.tobytes())]
    posterior = work.own(["posterior", method, key], lambda: fit(raw))
    st.caption(name(posterior.description))
    with reported():
        _beside(view, posterior, method, key)
    return posterior


def _beside(view: View, posterior: Posterior, method: str, key: object) -> None:
    if len(view.names) == 2:
        chart = work.own(
            [method, key, view.key, view.known_truth],
            lambda: posterior_regions(view.surface(), posterior, method, view.truth_point),
        )
        view.show(chart, f"Level sets beside {method}")
        st.caption(
            "The level set π = 0.2 is an 80% confidence region, to be compared with the region "
            "that holds 80% of the posterior."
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
