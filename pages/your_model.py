import streamlit as st

from lfim_engine.dashboard.navigation import begin
from lfim_engine.dashboard import hosting
from lfim_engine.dashboard.comparisons import abc_panel
from lfim_engine.dashboard.controls import Controls
from lfim_engine.dashboard.display import plain, reported
from lfim_engine.dashboard.results import result_panels
from lfim_engine.dashboard.studies import calibration_panel, false_confidence_panel
from lfim_engine.dashboard.tables import saved_view, table_view
from lfim_engine.dashboard.takeaway import takeaway_panel
from lfim_engine.dashboard.view import ModelView, View, analyse, columns

begin(
    __file__,
    "Your model",
    "For a simulator in Python, start the dashboard with `lfim app --model FILE.py`. For one in R, Julia or anything "
    "else, download a design, run your simulator on each row, and upload the table. No code is ever taken from this "
    "page.",
)
controls, layout = Controls("your_model"), columns()
with layout[0], reported(stop=True):
    description = hosting.own_model()
    sources = {description.name: plain(description.name)} if description else {}
    source = controls.choice(
        "model", "Model", sources | {"table": "A simulation table", "saved": "A saved result"}, radio=True
    )

view: View
if description and source == description.name:
    view = analyse(controls, description, layout)
else:
    view = (table_view if source == "table" else saved_view)(controls, layout)

with view.main:
    result_panels(view)
    if isinstance(view, ModelView):
        abc = abc_panel(view)
        calibration_panel(view, replicates=500)
        false_confidence_panel(view, abc)
    else:
        st.caption("ABC and the calibration studies need a simulator that the dashboard can call.")
    takeaway_panel(view)
