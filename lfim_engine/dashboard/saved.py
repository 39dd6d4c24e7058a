"""The view of a saved result."""

import io
from collections.abc import Sequence
from dataclasses import replace

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from lfim_engine.analysis import RESULT_FILE, Analysis
from lfim_engine.dashboard import work
from lfim_engine.dashboard.claims import MOST_CLAIMS
from lfim_engine.dashboard.controls import Controls
from lfim_engine.dashboard.display import name, reported
from lfim_engine.dashboard.view import View
from lfim_engine.inference.loading import load
from lfim_engine.inference.result import Result
from lfim_engine.simulation.input_file import InputFile
from lfim_engine.simulation.origin import FileId
from lfim_engine.simulation.space import spelled


def saved_view(controls: Controls, layout: Sequence[DeltaGenerator]) -> View:
    side, main = layout
    with side, reported(stop=True):
        file = controls.file(RESULT_FILE, "Saved result", linked=True, paste=False)
        if file is None:
            main.info(
                "Upload a result that was saved from any page, from the command line, or with "
                "`result.save`."
            )
            st.stop()
        result, saved = work.own(["saved", file.sha256], lambda: _opened(file))
        st.success(
            name(
                f"Read {saved.origin.name or 'a result'} with {spelled(saved.observed)}, M = "
                f"{result.n_sims}, seed {saved.seed}."
            )
        )
    analysis = replace(saved, files={**saved.files, RESULT_FILE: FileId.of(file)})
    return View(controls, analysis, result, main, saved.claims[:MOST_CLAIMS])


def _opened(file: InputFile) -> tuple[Result, Analysis]:
    result = load(io.BytesIO(file.content))
    return result, Analysis.from_json(result.provenance)
