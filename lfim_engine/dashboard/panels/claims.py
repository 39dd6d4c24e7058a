"""The tab on claims: what belief is, and belief at every threshold."""

from lfim_engine.dashboard.panels.contour import APPROXIMATE, threshold_input
from lfim_engine.dashboard.view import View
from lfim_engine.plots import curves
from lfim_engine.plots.overview import belief_caption
from lfim_engine.reports.findings import largest_error

UNSETTLED = "The search did not converge here, so no threshold gets any belief."
TOGETHER = "You may choose claims after seeing the contour."
BY_ITSELF = (
    "You may choose a threshold after seeing a quantity's contour, but not which quantity to "
    "report. A claim about several quantities is weighed on the joint contour."
)


def claims_panel(view: View) -> None:
    freedom = BY_ITSELF if view.analysis.is_each else TOGETHER
    view.record.say(
        "Belief is how firmly the data rule out the claim's opposite; plausibility is how far "
        "they leave the claim open. Neither is a probability. Their Monte Carlo standard error is "
        f"at most {largest_error(view.result):.3f}. {freedom}"
    )
    parameter = threshold_input(view)
    curve = view.marginal(parameter)
    caption = " ".join([belief_caption(parameter), *[APPROXIMATE] * curve.interpolated])
    caption += "" if curve.converged else f" {UNSETTLED}"
    view.record.chart(curves.belief_curves(curve, parameter), caption)
