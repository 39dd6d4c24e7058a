"""The tab on claims: what belief is, and belief at every threshold."""

from lfim_engine.dashboard.panels.contour import APPROXIMATE
from lfim_engine.dashboard.view import View
from lfim_engine.plots import curves
from lfim_engine.plots.overview import belief_caption
from lfim_engine.plots.theme import greek
from lfim_engine.reports.findings import largest_error

UNSETTLED = "The search did not converge here, so no threshold gets any belief."


def claims_panel(view: View) -> None:
    view.record.say(
        "Belief is how firmly the data rule out the claim's opposite; plausibility is how far "
        "they leave the claim open. Neither is a probability. Their Monte Carlo standard error is "
        f"at most {largest_error(view.result):.3f}. You may choose claims after seeing the contour."
    )
    parameter = threshold_input(view)
    curve = view.marginal(parameter)
    caption = " ".join([belief_caption(parameter), *[APPROXIMATE] * curve.interpolated])
    caption += "" if curve.converged else f" {UNSETTLED}"
    view.record.chart(curves.belief_curves(curve, parameter), caption)


def threshold_input(view: View, label: str = "Thresholds on") -> str:
    if len(view.names) == 1:
        return view.names[0]
    options = {key: greek(key) for key in view.names}
    return view.controls.choice("curves", label, options, variant=str(options), width=220)
