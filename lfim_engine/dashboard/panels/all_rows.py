"""The tab that analyses every data set in an uploaded file of summaries."""

import pandas as pd
import streamlit as st

from lfim_engine.dashboard.panels.claims import threshold_input
from lfim_engine.dashboard.runtime import hosting, work
from lfim_engine.dashboard.runtime.display import download
from lfim_engine.dashboard.view import View
from lfim_engine.files.account import cautions_among
from lfim_engine.models.rows import read_rows
from lfim_engine.plots.studies import forest_plot
from lfim_engine.plots.theme import greek
from lfim_engine.reports.all_rows import AllRows
from lfim_engine.studies.shared_line import can_share

HOLD = {"each": "Each on its own", "together": "All together"}
# With one parameter, so many rows take only seconds.
QUICK_ROWS = 100
SHOWN_WARNINGS = 10


def has_many_rows(view: View) -> bool:
    return bool(view.read and view.read.row)


def all_rows_panel(view: View) -> None:
    assert view.read is not None
    source, analysis = view.read.source, view.analysis
    file_key = [source.file.sha256, source.file.layout.choices, source.setup.key]
    reading = work.own(["rows", file_key], lambda: read_rows(*source))
    rows = reading.value
    view.record.heading(f"All {len(rows):,} data sets")
    for caution in cautions_among(reading.notes):
        if caution not in view.read.notes:
            view.record.say(caution)
    advice = "Intervals that hold together are wider, and need a larger M."
    hold = view.controls.choice(
        "rows.hold", "Intervals hold", HOLD, radio=True, horizontal=True, help=advice
    )
    key = [file_key, analysis.study_key, analysis.claims, analysis.level, hold]
    is_quick = can_share(analysis.model) and len(rows) <= QUICK_ROWS
    if not is_quick and not view.is_asked_for("Analyse every row", key):
        return
    for setup in {row.setup.key: row.setup for row in rows}.values():
        hosting.check_size(setup.model)
        hosting.check_work(analysis.with_settings(**setup.settings))
    found = work.own(
        ["all rows", key],
        lambda: AllRows.of(analysis, rows, hold == "together", hosting.executor()),
    ).with_answer(view.read.row, view.result)
    view.record.say(found.description)
    name = threshold_input(view, "Intervals for")
    intervals = [answer.intervals[name] for answer in found.answers]
    caption = greek(f"The interval for {name} in each data set. An arrow marks an open end.")
    view.record.chart(forest_plot(found.labels, intervals, name), caption)
    header, *cells = found.table()
    st.dataframe(pd.DataFrame(cells, columns=list(map(greek, header))), hide_index=True)
    view.record.keep_table("", found.table())
    for warning in found.warnings[:SHOWN_WARNINGS]:
        view.record.note(warning)
    if len(found.warnings) > SHOWN_WARNINGS:
        view.record.note(f"The download has all {len(found.warnings):,} warnings.")
    download("Download the table", found.csv, "lfim-rows.csv", "text/csv", on_click="ignore")
