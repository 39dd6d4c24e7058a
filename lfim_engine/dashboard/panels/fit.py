"""The tab that draws the fit, and predicts."""

import streamlit as st

from lfim_engine import limits
from lfim_engine.dashboard.runtime import work
from lfim_engine.dashboard.runtime.display import download, plain, reported, spoken
from lfim_engine.dashboard.view import View
from lfim_engine.input_file import InputFile
from lfim_engine.model.data.raw_data import RawData
from lfim_engine.model.new_rows import OfText, covariates_of
from lfim_engine.model.widened import draws_tables, raw_of
from lfim_engine.models.reading import new_rows_in
from lfim_engine.plots.fit import fit_chart, usual_axis
from lfim_engine.reports.csv_export import frame_csv
from lfim_engine.reports.findings import about_predictions, prediction_table

LONGEST_ROWS = 20_000  # characters
MOST_SHOWN = 50


def can_predict(view: View) -> bool:
    """Of other models, a page knows too little about the rows to draw them."""
    if not (view.has_simulator and draws_tables(view.analysis.model)):
        return False
    table = raw_of(view.analysis.model).table
    return bool(table.targets or table.is_sample or table.columns)


def fit_panel(view: View) -> None:
    raw = raw_of(view.analysis.model)
    text = raw.table.targets if isinstance(raw.table.targets, OfText) else None
    names = list(dict.fromkeys([*raw.columns, *(text.outline.drawn() if text else ())]))
    bar = st.container(horizontal=True)
    name = names[0]
    if len(names) > 1:
        with bar:
            options = {each: spoken(each) for each in names}
            name = view.controls.choice("fit.name", "Predict", options, width=260)
    if name in raw.columns:
        with reported():
            with bar:
                over = _axis_input(view, raw, name)
            key = ["fit", view.data_key, name, over, view.level]
            view.record.chart(
                *work.own(key, lambda: fit_chart(view.result, name, over, view.level))
            )
    if text:
        _predictions(view, raw, name)


def _axis_input(view: View, raw: RawData, name: str) -> str | None:
    covariates = covariates_of(raw, name)
    if len(covariates) < 2 or raw.table.is_series:
        return None
    options = {each: spoken(each) for each in covariates}
    return view.controls.choice("fit.over", "Over", options, usual_axis(covariates), width=260)


def _predictions(view: View, raw: RawData, name: str) -> None:
    is_observed, covariates = name in raw.columns, list(covariates_of(raw, name))
    typed, steps = "", None
    if covariates:
        st.markdown(
            plain(f"New rows: type or paste them, under the heading {', '.join(covariates)}.")
        )
        heading = ",".join(covariates)
        typed = view.controls.area(
            "fit.rows", "New rows", "", LONGEST_ROWS, placeholder=f"{heading}\n…", height=110
        ).strip()
    elif is_observed and raw.table.is_series:
        most = limits.PREDICTIONS
        steps = view.controls.whole("fit.steps", "Steps ahead", 3, 1, most, width=260)
    if is_observed and covariates and not typed:
        return
    file = InputFile("the new rows", typed.encode(), is_pasted=True)
    rows = new_rows_in(file, raw, name) if typed else None
    key = ["prediction", view.data_key, name, typed, steps, view.level]
    found = work.own(key, lambda: view.result.predict(name, rows, view.level, steps=steps))
    view.record.table(prediction_table(found)[: MOST_SHOWN + 1])
    more = f" The download has all {len(found):,} rows." * (len(found) > MOST_SHOWN)
    view.record.note(about_predictions(found) + more)
    download("Predictions as CSV", frame_csv(found), "lfim-predictions.csv", "text/csv")
