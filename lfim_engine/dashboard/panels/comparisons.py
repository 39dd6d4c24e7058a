"""Panels that set the contour beside the likelihood's, ABC's posterior, or a model's own."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
import streamlit as st

from lfim_engine.arrays import Array
from lfim_engine.dashboard.panels.contour import threshold_input
from lfim_engine.dashboard.runtime import hosting, work
from lfim_engine.dashboard.runtime.requests import asked_for
from lfim_engine.dashboard.view import View
from lfim_engine.files.numbers import ranges_text, typed_ranges
from lfim_engine.inference.answers import Marginal
from lfim_engine.plots import curves
from lfim_engine.plots.maps import posterior_regions
from lfim_engine.plots.overview import REGIONS_CAPTION, belief_caption
from lfim_engine.plots.theme import greek
from lfim_engine.reports.findings import ranges_prose
from lfim_engine.space.points import Ranges
from lfim_engine.studies import abc
from lfim_engine.studies.likelihood import LIKELIHOOD
from lfim_engine.studies.posterior import Posterior

USUAL_DRAWS = 20_000
# With a page's own priors, ABC runs unasked if a data set has no more values than this.
QUICK_VALUES = 300
NEEDS_RAW = (
    "This comparison needs the raw data, and only summaries were given. Choose the example, or "
    "upload raw data."
)


class AbcSettings(NamedTuple):
    priors: Ranges
    draws: int
    share: float  # that is kept

    @property
    def description(self) -> str:
        return greek(
            f"ABC drew {self.draws:,} values from uniform priors ({ranges_prose(self.priors)}), "
            f"and kept the closest {100 * self.share:g}%."
        )

    def key(self, view: View) -> list[object]:
        return [view.analysis.setup.key, self.priors, self.draws, view.analysis.seed]

    def table(self, view: View) -> abc.ReferenceTable:
        analysis = view.analysis
        arguments = (analysis.model, self.priors, self.draws, analysis.seed, hosting.executor())
        return work.shared(
            "Simulating for ABC", self.key(view), lambda: abc.reference_table(*arguments)
        )


def beside_likelihood(
    view: View, baseline: Marginal, caption: str, ours: Mapping[str, Marginal] | None = None
) -> None:
    """For a model with one parameter. `ours` are contours to show in place of the view's own."""
    (name,) = view.names
    ours = ours or {"Likelihood-free IM": view.result.marginal(name)}
    chart = curves.overlaid_contours(ours, {LIKELIHOOD: baseline}, name, view.true(name))
    view.record.chart(chart, caption)


def abc_panel(view: View, priors: Ranges | None = None, usual_draws: int = USUAL_DRAWS) -> None:
    """Without `priors`, they are uniform on the searched window."""
    view.record.heading("Beside ABC")
    view.record.note(
        "Rejection ABC keeps the prior draws whose summaries land closest to yours. Its "
        "probabilities depend on the prior, and carry no guarantee."
    )
    settings = abc_inputs(view, priors, usual_draws)
    is_quick = priors and view.analysis.model.traits.cost.values <= QUICK_VALUES
    if is_quick or asked_for("Run ABC", settings.key(view)):
        table = settings.table(view)
        observed = np.array(list(view.analysis.observed.values()))
        key = [settings.key(view), settings.share]
        posterior = work.own(
            ["abc", key, view.key], lambda: table.posterior(observed, settings.share)
        )
        view.record.note(settings.description)
        _beside(view, posterior, "ABC", key)


def abc_inputs(
    view: View, priors: Ranges | None = None, usual_draws: int = USUAL_DRAWS
) -> AbcSettings:
    controls = view.controls
    variant = f"{view.subject} {view.names}"
    usual = dict(priors or view.result.window)
    advice = "Such as `a = -10:10`. The ranges shown apply to parameters left out."
    most = hosting.allowed(hosting.ABC_DRAWS)
    with st.expander("ABC's prior and settings"):
        text = controls.text(
            "abc.priors",
            "Uniform priors",
            "",
            variant,
            placeholder=ranges_text(usual, 4),
            help=advice,
        )
        draws = controls.whole("abc.draws", "Draws", usual_draws, 100, most, variant, step=10_000)
        percent = controls.slider(
            "abc.percent", "Closest draws kept (%)", 100 * abc.KEPT_SHARE, 0.1, 20.0, 0.1
        )
    return AbcSettings(usual | typed_ranges(text, "A prior"), draws, percent / 100)


def posterior_panel(
    view: View, title: str, method: str, fit: Callable[[Array], Posterior]
) -> Posterior | None:
    """`fit` gives the posterior from the raw data."""
    view.record.heading(title)
    raw = view.raw
    if raw is None:
        st.info(NEEDS_RAW)
        return None
    key = [view.key, hash(raw.tobytes())]
    posterior = work.own(["posterior", method, key], lambda: fit(raw))
    view.record.note(greek(posterior.description))
    _beside(view, posterior, method, key)
    return posterior


def _beside(view: View, posterior: Posterior, method: str, key: object) -> None:
    if len(view.names) == 2:
        chart = work.own(
            [method, key, view.key, view.known_truth],
            lambda: posterior_regions(view.surface(), posterior, method, view.truth_point),
        )
        view.record.chart(chart, REGIONS_CAPTION)
    parameter = threshold_input(view)
    curve = view.marginal(parameter)
    probabilities = (f"{method} probability", posterior.probability_above(parameter, curve.values))
    view.record.chart(
        curves.belief_curves(curve, parameter, probabilities),
        f"{belief_caption(parameter)} The dashed line is the {method} probability.",
    )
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
        view.record.table([("Claim", "Belief", "Plausibility", f"{method} probability"), *rows])
