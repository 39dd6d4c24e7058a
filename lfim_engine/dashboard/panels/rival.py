"""A model's text beside an earlier one, on the same data."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from lfim_engine import limits
from lfim_engine.arrays import Array
from lfim_engine.dashboard.inputs.settings import built
from lfim_engine.dashboard.runtime import hosting, work
from lfim_engine.dashboard.view import View
from lfim_engine.errors import InputError
from lfim_engine.language.text.outline import TextOutline
from lfim_engine.model.model import Model
from lfim_engine.model.widened import raw_of
from lfim_engine.models.reading import read_raw
from lfim_engine.models.text_family import text_listing
from lfim_engine.reports.findings import ABOUT_PLAUSIBILITY, comparison_table
from lfim_engine.reports.link import RIVAL_TEXT
from lfim_engine.studies.comparison import compare, same_data

OWN, RIVAL = "this model", "the rival"


def rival_panel(view: View) -> None:
    text = view.analysis.origin.text
    if not text:
        return
    view.record.heading("Beside a rival model")
    if view.raw is None:
        view.record.retract()
        st.info("Comparing models needs raw data, and a text with an observe line.")
        return
    preset = view.controls.state.preset
    st.button("Keep this text as the rival", on_click=preset, args=[{RIVAL_TEXT: text}])
    advice = "Keep the text above as a rival and then edit it there, or write a rival here."
    with st.container(key="rival"):
        rival = view.controls.area(
            RIVAL_TEXT, "The rival's text", "", limits.MODEL_LENGTH, placeholder=advice, height=190
        )
    if rival.strip() in ("", text.strip()):
        view.record.retract()
        if rival:
            st.caption("Now edit the model above, and compare the two here.")
        return
    key = ["rival", view.data_key, rival]
    if view.is_asked_for("Compare the two", key):
        raw = view.raw
        found = work.own(key, lambda: _compared(view, raw, rival))
        view.record.keep_code("The rival is this text.", rival)
        view.record.say(found.attrs["verdict"])
        view.record.table(comparison_table(found))
        view.record.note(ABOUT_PLAUSIBILITY)


def _compared(view: View, raw: Array, text: str) -> pd.DataFrame:
    analysis = view.analysis
    try:
        rival, its_data = _rival(view, raw, TextOutline(text))
        hosting.check_values(analysis.options["n_sims"], rival)
    except InputError as error:
        raise InputError(f"In the rival: {error}") from None
    data_set = same_data({OWN: raw, RIVAL: its_data})
    models = {OWN: analysis.setup.model, RIVAL: rival}
    return compare(models, data_set, view.result.n_sims, analysis.seed, hosting.executor())


def _rival(view: View, raw: Array, outline: TextOutline) -> tuple[Model, Array]:
    """It shares the model's columns. Only the file can give it any others."""
    own = raw_of(view.analysis.model)
    columns = own.table.columns
    if [each.name for each in outline.observed] != list(own.columns):
        raise InputError(f"It must have the line: observe {', '.join(own.columns)}")
    if view.read and not set(outline.columns) <= set(columns):
        file = view.read.source.file
        by_name = replace(file, layout=replace(file.layout, columns=()))
        read = read_raw(by_name, text_listing(outline.text).setup({}))
        assert read.data.raw is not None
        return built(read.setup).model, read.data.raw
    table = raw.reshape(len(raw), -1).T
    data = {name: values for name, values in columns.items() if name in outline.columns}
    data |= {each.name: values for each, values in zip(outline.observed, table, strict=True)}
    return Model.from_text(outline.text, _shared_constants(view, outline), data), raw


def _shared_constants(view: View, outline: TextOutline) -> dict[str, float]:
    """Those that both texts state alike take the values that the page or the file has set."""
    setup = view.analysis.setup
    return {
        name: setup.settings[name]
        for name, value in outline.constants.items()
        if name in setup.settings and setup.family.settings[name].default == value
    }
