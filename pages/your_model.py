from functools import partial

import streamlit as st

from lfim_engine.dashboard.navigation import begin
from lfim_engine.dashboard.inputs.controls import Controls
from lfim_engine.dashboard.layout import show
from lfim_engine.dashboard.panels.comparisons import abc_inputs, abc_panel
from lfim_engine.dashboard.panels.rival import rival_panel
from lfim_engine.dashboard.panels.studies import calibration_panel, false_confidence_panel
from lfim_engine.dashboard.runtime import hosting
from lfim_engine.dashboard.runtime.display import reported, spoken
from lfim_engine.dashboard.sources.editor import text_view
from lfim_engine.dashboard.sources.saved import saved_view
from lfim_engine.dashboard.sources.simulator import analyse
from lfim_engine.dashboard.sources.table import ExampleTable, table_view
from lfim_engine.dashboard.view import View
from lfim_engine.model.settings.origin import TEXT
from lfim_engine.models.correlation.example_table import example_table
from lfim_engine.reports.link import SAVED, TABLE

EXAMPLE = ExampleTable("the sample correlation r of 30 pairs", {"rho": (-1, 1)}, example_table)
SOURCES = {TEXT: "Written here", TABLE: "A simulation table", SAVED: "A saved result"}


def show_with_studies(view: View) -> None:
    calibration = partial(calibration_panel, replicates=500)
    beside_abc = partial(false_confidence_panel, abc_inputs=abc_inputs)
    show(
        view, as_table=True, comparison=[rival_panel, abc_panel], studies=[calibration, beside_abc]
    )


begin(
    __file__,
    "Your model",
    "Write it here, bring a table of simulations from any program, or run `lfim app --model "
    "FILE.py`.",
)
controls = Controls("your_model")
with reported(stop=True), st.sidebar:
    hosted = hosting.own_model()
    in_python = {hosted.name: spoken(hosted.name)} if hosted and not hosted.text else {}
    source = controls.choice("model", "Model", in_python | SOURCES, radio=True)

if source == TEXT:
    show_with_studies(text_view(controls, hosted.text if hosted else None))
elif source == TABLE:
    show(table_view(controls, EXAMPLE), as_table=True)
elif source == SAVED:
    show(saved_view(controls), as_table=True)
elif hosted:
    show_with_studies(analyse(controls, hosted, is_users=True))
