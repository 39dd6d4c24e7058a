"""The tab that checks the model against the data."""

from collections.abc import Callable

import pandas as pd
import streamlit as st

from lfim_engine.dashboard.runtime import work
from lfim_engine.dashboard.view import View
from lfim_engine.errors import InputError, NotEvaluated
from lfim_engine.inference.result import can_be_checked
from lfim_engine.plots import data
from lfim_engine.reports.findings import about_fit, check_table, goodness_table, is_saturated

ABOUT_SIGNS = (
    "Each statistic of the data beside what the fitted model gives. Among several, one or two may "
    "well be 2 off. The p-value allows for that, and holds whatever the true parameters."
)


def check_panel(view: View) -> None:
    view.record.say(about_fit(view.result))
    if can_be_checked(view.result) and view.result.goodness_of_fit().deviates:
        view.record.table(goodness_table(view.result.goodness_of_fit()))
        view.record.note(ABOUT_SIGNS)
    if is_saturated(view.result):
        return
    try:
        view.record.table(work.own(["check", view.key], lambda: check_table(view.result.check())))
    except NotEvaluated:
        raise InputError("The simulator gave up at the best fit when asked again.") from None
    view.record.note("Each observed summary beside its simulations at the best fit, worst first.")


def unfitted_panel(
    view: View, check: pd.DataFrame | None, verdict: Callable[[pd.DataFrame], str], advice: str
) -> None:
    """`check` is as `Result.check` gives it, of statistics that need the raw data."""
    view.record.heading("What was not fitted")
    if check is None:
        st.info("This check needs the raw data, and only summaries were given.")
        return
    view.record.say(verdict(check))
    view.record.table(check_table(check, "Pattern"))
    view.record.note(f"{advice} The p-values are for the best fit, taken as known.")


def data_panel(view: View) -> None:
    """A chart of raw data that are columns of numbers."""
    raw = view.analysis.model.traits.raw if view.has_simulator else None
    if raw and raw.read is None and view.raw is not None:
        view.record.heading("The data")
        chart = data.sample_chart(view.raw, raw.columns)
        view.record.chart(chart, f"The {len(view.raw):,} observations.")
