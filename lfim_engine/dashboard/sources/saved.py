"""The view of a saved result."""

import io
from dataclasses import replace

import streamlit as st

from lfim_engine.analysis import RESULT_FILE, Analysis, checked_analysis
from lfim_engine.dashboard.inputs.controls import Controls
from lfim_engine.dashboard.inputs.uploads import Upload
from lfim_engine.dashboard.panels.answer import MOST_CLAIMS
from lfim_engine.dashboard.runtime import work
from lfim_engine.dashboard.runtime.display import name, reported
from lfim_engine.dashboard.view import View
from lfim_engine.inference.result import Result
from lfim_engine.inference.saved.loading import load
from lfim_engine.input_file import InputFile
from lfim_engine.model.settings.origin import TEXT, FileId

REQUEST = (
    "In the side panel, upload a result that was saved from any page, from the command line, or "
    "with `result.save`."
)


def saved_view(controls: Controls) -> View:
    upload = Upload(controls, RESULT_FILE, "a saved result")
    with st.sidebar:
        upload.draw("Saved result", paste=False)
    file = upload.required(st.container(), REQUEST)
    with reported(stop=True):
        result, saved = work.own(["saved", file.sha256], lambda: _opened(file))
    model = "a result" if saved.origin.name in (None, TEXT) else saved.origin.name
    st.sidebar.success(name(f"Read {model}, with M = {result.n_sims} and seed {saved.seed}."))
    if saved.origin.text:
        with st.expander("The model's text"):
            st.code(saved.origin.text, language=None, line_numbers=True)
    analysis = replace(saved, files={**saved.files, RESULT_FILE: FileId.of(file)})
    return View(controls, analysis, result, saved.claims[:MOST_CLAIMS])


def _opened(file: InputFile) -> tuple[Result, Analysis]:
    result = load(io.BytesIO(file.content))
    return result, checked_analysis(result.provenance)
