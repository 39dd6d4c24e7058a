from functools import partial

import streamlit as st

from lfim_engine.dashboard.navigation import begin
from lfim_engine.dashboard import hosting
from lfim_engine.dashboard.comparisons import abc_inputs, abc_panel
from lfim_engine.dashboard.controls import Controls
from lfim_engine.dashboard.display import reported, spoken
from lfim_engine.dashboard.layout import show
from lfim_engine.dashboard.saved import saved_view
from lfim_engine.dashboard.studies import calibration_panel, false_confidence_panel
from lfim_engine.dashboard.tables import ExampleTable, table_view
from lfim_engine.dashboard.view import analyse
from lfim_engine.models.correlation.example_table import example_table
from lfim_engine.reports.link import SAVED, TABLE

EXAMPLE = ExampleTable("the sample correlation r of 30 pairs", {"rho": (-1, 1)}, example_table)

begin(
    __file__,
    "Your model",
    "For a simulator in Python, run `lfim app --model FILE.py`. For any other, download a design, "
    "simulate its rows, and upload the table. No code is ever taken from this page.",
)
controls = Controls("your_model")
with reported(stop=True), st.sidebar:
    listing = hosting.own_model()
    sources = {listing.name: spoken(listing.name)} if listing else {}
    sources |= {TABLE: "A simulation table", SAVED: "A saved result"}
    source = controls.choice("model", "Model", sources, radio=True)

if listing and source == listing.name:
    calibration = partial(calibration_panel, replicates=500)
    beside_abc = partial(false_confidence_panel, abc_inputs=abc_inputs)
    show(analyse(controls, listing), comparison=[abc_panel], studies=[calibration, beside_abc])
elif source == TABLE:
    show(table_view(controls, EXAMPLE))
else:
    show(saved_view(controls))
