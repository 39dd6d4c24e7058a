"""What to do with a table that has one row for each θ: learn from it where to simulate next."""

from typing import NoReturn

import pandas as pd
import streamlit as st

from lfim_engine.analysis import Analysis
from lfim_engine.dashboard.inputs.controls import Controls
from lfim_engine.dashboard.inputs.ranking import ranking_download
from lfim_engine.dashboard.runtime import work
from lfim_engine.dashboard.runtime.display import name, reported
from lfim_engine.dashboard.runtime.state import stop
from lfim_engine.learning.design import USUAL_REPLICATES, design_from_table, ranking_from_table
from lfim_engine.ranking.learned.ranking import LearnedRanking
from lfim_engine.ranking.registry import LEARNED, RANKINGS
from lfim_engine.reports.csv_export import frame_csv
from lfim_engine.reports.findings import ranges_prose


def offer_design(controls: Controls, analysis: Analysis, table: pd.DataFrame) -> NoReturn:
    st.info(
        "This table has one row for each parameter value, as ABC and sbi write. An exact answer "
        "needs many rows at each, but only where the data are plausible, and this table can show "
        "where that is. Check its columns and your summaries in the side panel first."
    )
    st.caption(
        "Rows that were chosen by closeness to your data, such as pyABC's accepted particles, "
        "will not do."
    )
    if controls.asked_for("Write a design from this table", analysis.key):
        with reported(stop=True), work.working("Learning from the table"):
            ranking = work.own(
                ["ranking from", analysis.study_key, list(analysis.observed)],
                lambda: ranking_from_table(table, analysis.parameters, list(analysis.observed)),
            )
            design = design_from_table(ranking, analysis.observed, analysis.parameters)
        _show(design, ranking)
    stop()


def _show(design: pd.DataFrame, ranking: LearnedRanking) -> None:
    spanned = {each: (design[each].min(), design[each].max()) for each in ranking.parameters}
    st.success(
        name(
            f"The design has {len(design) // USUAL_REPLICATES:,} parameter values, with "
            f"{USUAL_REPLICATES} replicates each, within {ranges_prose(spanned)}."
        )
    )
    with st.container(horizontal=True):
        st.download_button(
            "Download this design",
            lambda: frame_csv(design),
            "lfim-design.csv",
            type="primary",
            icon=":material/download:",
        )
        ranking_download(ranking)
    st.markdown(
        "Simulate each row with its seed, add the summaries as columns, and upload that table in "
        f"place of this one. Then choose the ranking **{RANKINGS[LEARNED].label}**, and upload the "
        "ranking too."
    )
