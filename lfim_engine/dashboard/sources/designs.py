"""Where to simulate: over typed ranges, or as learned from a table with one row for each θ."""

from typing import NoReturn

import pandas as pd
import streamlit as st

from lfim_engine import limits
from lfim_engine.analysis import Analysis
from lfim_engine.dashboard.inputs.ranking import ranking_download
from lfim_engine.dashboard.runtime import work
from lfim_engine.dashboard.runtime.display import download, name, reported
from lfim_engine.dashboard.runtime.requests import asked_for
from lfim_engine.dashboard.runtime.state import stop
from lfim_engine.errors import InputError
from lfim_engine.files.numbers import typed_ranges
from lfim_engine.inference.tables.designs import FEWEST_REPLICATES, design
from lfim_engine.learning.design import USUAL_REPLICATES, design_from_table, ranking_from_table
from lfim_engine.ranking.learned.ranking import LearnedRanking
from lfim_engine.ranking.registry import LEARNED, RANKINGS
from lfim_engine.reports.csv_export import frame_csv
from lfim_engine.reports.findings import ranges_prose


def design_inputs() -> None:
    text = st.text_input(
        "Ranges",
        "rate = 0.1:2",
        help="Such as `mu = 0:2; sigma = 0.1:3`.",
        key="design.ranges",
        persist_state="session",
    )
    points = st.number_input(
        "Parameter values", 2, 100_000, 100, key="design.points", persist_state="session"
    )
    replicates = st.number_input(
        "Replicates at each", 5, 100_000, 200, key="design.replicates", persist_state="session"
    )
    ranges = typed_ranges(text, "A range")
    smallest = work.own(
        ["design", ranges, points], lambda: design(ranges, points, FEWEST_REPLICATES)
    )
    rows = len(smallest) // FEWEST_REPLICATES * replicates
    if rows > limits.ROWS:
        raise InputError(f"That is {rows:,} rows; a table may have {limits.ROWS:,}.")
    download(
        "Download the design",
        lambda: frame_csv(design(ranges, points, replicates)),
        "lfim-design.csv",
    )
    st.caption(
        f"{rows:,} rows. For each, set the seed, simulate one data set, and add its summaries as "
        "columns."
    )


def offer_design(analysis: Analysis, table: pd.DataFrame) -> NoReturn:
    st.info(
        "This table has one row for each parameter value, as ABC and sbi write. An exact answer "
        "needs many rows at each, but only where the data are plausible, and this table can show "
        "where that is. Check its columns and your summaries in the side panel first."
    )
    st.caption(
        "Rows that were chosen by closeness to your data, such as pyABC's accepted particles, "
        "will not do."
    )
    if asked_for("Write a design from this table", analysis.key):
        with reported(stop=True), work.working("Learning from the table"):
            ranking = work.own(
                ["ranking from", analysis.study_key, list(analysis.observed)],
                lambda: ranking_from_table(table, analysis.parameters, list(analysis.observed)),
            )
            rows = design_from_table(ranking, analysis.observed, analysis.parameters)
        _show(rows, ranking)
    stop()


def _show(rows: pd.DataFrame, ranking: LearnedRanking) -> None:
    spanned = {each: (rows[each].min(), rows[each].max()) for each in ranking.parameters}
    st.success(
        name(
            f"The design has {len(rows) // USUAL_REPLICATES:,} parameter values, with "
            f"{USUAL_REPLICATES} replicates each, within {ranges_prose(spanned)}."
        )
    )
    with st.container(horizontal=True):
        download("Download this design", lambda: frame_csv(rows), "lfim-design.csv", type="primary")
        ranking_download(ranking)
    st.markdown(
        "Simulate each row with its seed, add the summaries as columns, and upload that table in "
        f"place of this one. Then choose the ranking **{RANKINGS[LEARNED].label}**, and upload the "
        "ranking too."
    )
