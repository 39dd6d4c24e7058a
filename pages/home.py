import numpy as np
import streamlit as st

from lfim_engine.dashboard.navigation import PAGES, begin
from lfim_engine.analysis import Analysis
from lfim_engine.dashboard.inputs.controls import Controls
from lfim_engine.dashboard.runtime import display, work
from lfim_engine.models.correlation.model import LISTING
from lfim_engine.plots import curves, data
from lfim_engine.ranking.rank import rank
from lfim_engine.reports.findings import interval_text

ARROW = ":material/arrow_forward:"

begin(
    __file__,
    "Inference from a simulator, with a guarantee",
    "You can simulate your model, but you cannot write down its likelihood and you have no prior. "
    "Bring the summaries you observed, and leave with confidence intervals and degrees of belief "
    "in claims such as `beta > 0.16`.\n\n**Belief**, from 0 to 1, is how firmly your data rule out "
    "every way in which a claim could be false. It is not a probability. **If the model is right, "
    "a false claim gets belief of 0.95 or more in at most 5% of data sets**, for any sample size "
    "and any number of simulations.",
)
controls = Controls("home")
with st.container(horizontal=True, gap="medium"):
    st.page_link("pages/correlation.py", label="**New here? Start with Correlation**", icon=ARROW)
    st.page_link("pages/your_model.py", label="**Have a model? Write it here**", icon=ARROW)

st.subheader("How it works", anchor=False)
st.markdown(
    "Say 30 pairs gave a sample correlation *r*. To judge a value of the true correlation ρ, "
    "simulate at it and see where *r* falls."
)
left, right = st.columns(2, gap="large")
with left:
    rho = controls.slider("rho", "Candidate ρ: move it", 0.2, -0.3, 0.9, 0.01)
with right:
    r = controls.slider("r", "Observed r", 0.42, 0.0, 0.8, 0.01)

analysis = Analysis.of(LISTING.setup({"n": 30}), {"r": r}, window={"rho": (-0.5, 0.95)})
with display.reported(stop=True):
    result = work.result_of(analysis)
simulated = result.summaries_at([rho])
delta = rank(simulated, [r])

with left:
    st.plotly_chart(
        data.simulations_chart(simulated, np.array([r]), ["Sample correlation r"]),
        alt="Simulated correlations",
    )
    st.markdown(
        f"**1. Rank.** Of {len(simulated):,} simulations at ρ = {rho:g}, "
        f"{round(delta * (len(simulated) + 1)) - 1:,} are at least as unusual as the observed "
        f"*r*. Counting it too, its rank is δ = {delta:.3f}."
    )
with right:
    contour = curves.contour_curve(
        result.marginal("rho"), "rho", result.interval("rho"), 0.9
    ).update_xaxes(range=result.window["rho"])
    st.plotly_chart(
        data.add_point(contour, rho, result.contour([rho]), "This candidate"), alt="The contour"
    )
    st.markdown(
        "**2. Repeat at every ρ.** The ranks, scaled to reach 1, are the possibility contour. "
        "Values above 0.1 form the 90% confidence interval, "
        f"**{interval_text(result.interval('rho'))}**. Belief in ρ > {rho:g} is "
        f"{result.belief(f'rho > {rho!r}'):.2f}: one minus the contour's highest point at or "
        f"below {rho:g}."
    )

st.subheader("Try it on", anchor=False)
TOURS = {
    "correlation": "How much the choice of summary matters.",
    "g_and_k": "A distribution with no density, beside ABC.",
    "privacy": "Noisy releases, and what a privacy budget costs.",
    "ising": "Dependent spins on a lattice or your own graph.",
    "measles": "Did cases cluster in US counties in 2025?",
    "your_model": "Ten lines of text, or a simulator in any language.",
}
for (page, tour), column in zip(TOURS.items(), [*st.columns(3), *st.columns(3)], strict=True):
    with column.container(border=True, height="stretch"):
        st.page_link(f"pages/{page}.py", label=f"**{PAGES[page]}**")
        st.caption(tour)

controls.link.finish()
st.caption(
    "The method is by Leonardo Cella and Emily C. Hector (2026), arXiv:2603.14752. A share link "
    "to this view:"
)
st.code(controls.link.to_share(), language=None, wrap_lines=True)
controls.state.address.write()
