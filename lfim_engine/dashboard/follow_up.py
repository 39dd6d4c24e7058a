"""The download of more rows for a simulation table."""

import pandas as pd
import streamlit as st

from lfim_engine.dashboard.runtime import work
from lfim_engine.dashboard.view import View
from lfim_engine.inference.tables.designs import follow_up_design
from lfim_engine.reports.csv_export import frame_csv


def follow_up_button(view: View) -> None:
    """The rows narrow the intervals on the page: each parameter's, and a typed quantity's."""

    def design() -> pd.DataFrame:
        features = [None, *view.quantities]
        parts = [follow_up_design(view.result, level=view.level, feature=f) for f in features]
        return pd.concat(parts).drop_duplicates()

    more = work.own(["follow-up", view.analysis.key, view.level, view.quantities], design)
    if len(more):
        st.download_button(
            "Download the follow-up design",
            lambda: frame_csv(more),
            "lfim-follow-up.csv",
            help="Simulate these rows too, and append them to your table.",
            icon=":material/download:",
        )
