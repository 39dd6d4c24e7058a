import streamlit as st

from lfim_engine.dashboard.navigation import begin
from lfim_engine.dashboard import hosting
from lfim_engine.dashboard.comparisons import abc_panel
from lfim_engine.dashboard.controls import Controls
from lfim_engine.dashboard.display import plain, reported
from lfim_engine.dashboard.results import data_panel, result_panels
from lfim_engine.dashboard.saved import saved_view
from lfim_engine.dashboard.studies import calibration_panel, false_confidence_panel
from lfim_engine.dashboard.tables import ExampleTable, table_view
from lfim_engine.dashboard.takeaway import takeaway_panel
from lfim_engine.dashboard.view import analyse, columns
from lfim_engine.models.correlation.example_table import example_table
from lfim_engine.reports.link import SAVED, TABLE

EXAMPLE = ExampleTable("the sample correlation r of 30 pairs", {"rho": (-1, 1)}, example_table)

begin(
    __file__,
    "Your model",
    "For a simulator in Python, start the dashboard with `lfim app --model FILE.py`. For one in "
    "R, Julia or anything else, download a design, run your simulator on each row, and upload the "
    "table. No code is ever taken from this page.",
)
controls = Controls("your_model")
layout = columns()
with layout[0], reported(stop=True):
    listing = hosting.own_model()
    sources = {listing.name: plain(listing.name)} if listing else {}
    sources |= {TABLE: "A simulation table", SAVED: "A saved result"}
    source = controls.choice("model", "Model", sources, radio=True)

if listing and source == listing.name:
    view = analyse(controls, listing, layout)
elif source == TABLE:
    view = table_view(controls, layout, EXAMPLE)
else:
    view = saved_view(controls, layout)

with view.main:
    result_panels(view)
    if view.has_simulator:
        data_panel(view)
        abc = abc_panel(view)
        calibration_panel(view, replicates=500)
        false_confidence_panel(view, abc)
    else:
        st.caption("ABC and the calibration studies need a simulator that the dashboard can call.")
    takeaway_panel(view)
