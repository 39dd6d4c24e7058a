"""The standard figures of a result, with their captions."""

from lfim_engine.inference.result import Result
from lfim_engine.plots.curves import belief_curves
from lfim_engine.plots.plot import plot
from lfim_engine.plots.theme import Chart, greek

CALIBRATION_CAPTION = (
    "How often the truth's rank δ is at most α. A calibrated method does not rise above the band."
)
FOREST_CAPTION = "Intervals and estimates. Each row has its own scale."
REGIONS_CAPTION = (
    "Confidence regions at 20%, 50% and 80%, beside the regions that hold those shares of the "
    "posterior."
)


def overview(result: Result, level: float, quantities: list[str]) -> list[Chart]:
    names = list(result.parameters)
    charts = []
    if len(names) == 2:
        charts.append(Chart(plot(result, names[0], names[1], level), map_caption(names, False)))
    charts += [Chart(plot(result, each, level=level), curve_caption(each)) for each in quantities]
    beliefs = belief_curves(result.marginal(names[0]), names[0])
    return [*charts, Chart(beliefs, belief_caption(names[0]))]


def map_caption(pair: list[str], is_profile: bool) -> str:
    others = ", at its highest over the other parameters" if is_profile else ""
    return greek(
        f"The joint contour π over {pair[0]} and {pair[1]}{others}. Bluer is more plausible."
    )


def curve_caption(feature: str) -> str:
    return greek(f"The contour of {feature}. Near 1, data like yours are typical.")


def belief_caption(feature: str) -> str:
    return greek(f"Belief and plausibility of the claim {feature} > γ, for each threshold γ.")
