import streamlit as st

from lfim_engine.dashboard.navigation import begin
from lfim_engine.dashboard import work
from lfim_engine.dashboard.comparisons import NEEDS_RAW
from lfim_engine.dashboard.controls import Controls
from lfim_engine.dashboard.display import reported
from lfim_engine.dashboard.results import data_panel, result_panels
from lfim_engine.dashboard.studies import calibration_panel, false_confidence_panel
from lfim_engine.dashboard.takeaway import takeaway_panel
from lfim_engine.dashboard.view import analyse
from lfim_engine.inference.contour_checks import POOR_FIT
from lfim_engine.models.correlation.likelihood import correlation_ranks
from lfim_engine.models.correlation.model import LISTING
from lfim_engine.plots import curves
from lfim_engine.reports.paper.experiments import correlation_baseline, correlation_variants
from lfim_engine.studies.likelihood import LIKELIHOOD

begin(
    __file__,
    "Correlation",
    "Pairs from a bivariate normal with means 0, variances 1 and unknown correlation ρ. The "
    "likelihood is known here, so you can see what is lost by doing without it.",
)
view = analyse(Controls("correlation"), LISTING)
analysis = view.analysis
settings = view.analysis.setup.settings

with view.main:
    result_panels(view)

    st.subheader("Three summaries, and the likelihood", anchor=False)
    with reported():
        if view.raw is None and settings["summary"] != "sufficient":
            st.info(f"{NEEDS_RAW} The two sufficient statistics would do as well.")
        else:
            variants = (
                correlation_variants(analysis, view.raw)
                if view.raw is not None
                else {"Two sufficient statistics": analysis}
            )
            sufficient = variants["Two sufficient statistics"]
            results = {name: work.result_of(variant) for name, variant in variants.items()}
            contours = {name: result.marginal("rho") for name, result in results.items()}
            if poor := [name.lower() for name, result in results.items() if result.fit < POOR_FIT]:
                st.warning(
                    f"No ρ fits these data well by: {', '.join(poor)}. Such a contour is scaled "
                    "up from low ranks."
                )
            baseline = work.shared(
                "Computing the likelihood-based IM",
                sufficient.key,
                lambda: correlation_baseline(sufficient),
            )
            truth = view.true("rho")
            view.show(
                curves.overlaid_contours(contours, {LIKELIHOOD: baseline}, "rho", truth),
                "Four contours",
            )
            st.caption(
                "The paper's Figure 1. All four carry the guarantee, and a narrower contour is "
                "more informative. All but the sample correlation rely on the means being 0 and "
                "the variances 1."
            )
    data_panel(view)

    calibration_panel(
        view,
        correlation_variants(analysis),
        lambda count: {
            LIKELIHOOD: correlation_ranks(settings["n"], view.truth["rho"], count, analysis.seed)
        },
    )
    false_confidence_panel(view)
    takeaway_panel(view)
