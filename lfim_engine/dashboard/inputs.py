"""The controls for a model's settings and its data."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from lfim_engine.dashboard import hosting, work
from lfim_engine.dashboard.controls import LARGEST_WHOLE, Controls, Upload
from lfim_engine.dashboard.display import name, plain, reported
from lfim_engine.errors import InputError, quoted
from lfim_engine.files.csv_export import csv_bytes
from lfim_engine.files.data import Reading, WhichRow, read_observed, read_raw
from lfim_engine.files.graphs import read_edges
from lfim_engine.files.samples import WhichColumns
from lfim_engine.inference.infer import checked_observed
from lfim_engine.inference.model import spelled
from lfim_engine.models.analysis import Data, Setup
from lfim_engine.models.description import Description


def data_inputs(controls: Controls, description: Description) -> tuple[Reading, dict[str, float] | None]:
    """The data with the settings that go with them, and the truth if they are an example. Bad input raises."""
    sources = {"example": "An example", "typed": "Type summaries", "file": "Upload summaries"}
    sources |= {"raw": "Upload raw data"} if description.raw else {}
    source = controls.choice("data", "Data", sources, variant=description.name, radio=True)
    data_box = st.container()
    setup = _setup(controls, description, source)
    with data_box, reported(stop=True):
        if source == "example":
            return _example(controls, setup)
        if source == "typed":
            return Reading(setup, Data(_typed(controls, setup)), {}, []), None
        reading = _uploaded(controls, setup, source)
        hosting.check_size(reading.setup)
        _show_reading(reading)
        # A link holds the summaries, never the file.
        settings, context = reading.setup.settings, {"own graph": setup.own_graph is not None, "raw": False}
        for setting in description.settings:
            controls.spelled.pop(setting.name, None)
            if setting.applies({**settings, **context}):
                controls.spelled[setting.name] = str(settings[setting.name])
        controls.spelled |= {"data": "typed"} | _spelled(reading.data)
    return reading, None


def _setup(controls: Controls, description: Description, source: str) -> Setup:
    settings, graph, upload = dict[str, Any](), None, None
    if description.graph:
        with st.expander("Your own graph", expanded=controls.expects("graph")), reported(stop=True):
            if upload := controls.file(
                "graph",
                "Edge list",
                linked=True,
                help="Two columns of node names, or the Census county adjacency file.",
            ):
                graph, notes = work.own(["graph", upload.sha256], lambda: read_edges(upload.content))
                st.caption(plain(" ".join(notes)))
    for setting in description.settings:
        if setting.applies(
            {**description.completed({}), **settings, "own graph": graph is not None, "raw": source == "raw"}
        ):
            with reported(stop=True):
                settings[setting.name] = controls.setting(setting, description.name)
    setup = Setup(description, description.completed(settings), graph, upload.name if upload else "")
    with reported(stop=True):
        hosting.check_size(setup)
        _ = setup.model
    return setup


def _spelled(data: Data) -> dict[str, str]:
    return {f"observed.{summary}": repr(value) for summary, value in data.observed.items()}


def _usual_truth(setup: Setup) -> dict[str, float]:
    return {key: value for key, value in setup.description.truth.items() if key in setup.model.parameters}


def _drawn(setup: Setup, truth: dict[str, float], seed: int) -> Data:
    return work.own(["example", setup.key, truth, seed], lambda: setup.example(truth, seed))


def _example(controls: Controls, setup: Setup) -> tuple[Reading, dict[str, float] | None]:
    variant = setup.description.name
    truth = {
        key: controls.number(f"truth.{key}", f"True {name(key)}", value, key, variant)
        for key, value in _usual_truth(setup).items()
    }
    seed = (
        controls.whole(
            "example", "Data set number", 1, 1, LARGEST_WHOLE, variant, help="Each number draws another data set."
        )
        if truth
        else 0
    )
    data = _drawn(setup, truth, seed)
    linked = {key: text for key in _spelled(data) if (text := controls.from_link(key)) is not None}
    if linked and linked != _spelled(data):  # the summaries in a link have the last word
        controls.preset({"data": "typed"} | linked)
        st.rerun()
    controls.spelled |= _spelled(data)
    st.caption(f"Observed: {name(spelled(data.observed))}")
    return Reading(setup, data, {}, []), truth or None


def _typed(controls: Controls, setup: Setup) -> dict[str, float]:
    try:
        example = {key: float(f"{value:.6g}") for key, value in _drawn(setup, _usual_truth(setup), 1).observed.items()}
    except InputError:
        example = dict.fromkeys(setup.model.summaries, 0.0)
    observed = typed_summaries(controls, example, setup.description.name)
    checked_observed(setup.model, observed)
    return observed


def typed_summaries(controls: Controls, defaults: Mapping[str, float], variant: str) -> dict[str, float]:
    """Every box is drawn, even after one that is wrong."""
    observed = {}
    for key, default in defaults.items():
        with reported():
            observed[key] = controls.number(f"observed.{key}", f"Observed {name(key)}", default, key, variant)
    if len(observed) < len(defaults):
        st.stop()
    return observed


def _uploaded(controls: Controls, setup: Setup, source: str) -> Reading:
    raw = setup.description.raw if source == "raw" else None
    advice = (
        raw.help
        if raw
        else plain(
            f"Names in a header, or name–value rows: {', '.join(setup.model.summaries)}. Settings may sit beside them."
        )
    )
    upload = controls.file(f"{setup.description.name}.{source}", "CSV, text, JSON or xlsx file")
    st.caption(advice)
    with reported():
        st.download_button(
            "Download a template",
            _template(setup, source),
            "template.csv",
            "text/csv",
            type="tertiary",
            icon=":material/download:",
        )
    if upload is None:
        st.stop()
    try:
        return _read(upload, setup, read_raw if raw else read_observed)
    except WhichRow as question:
        choices = question.choices
        row = st.selectbox(
            "Which data set?",
            range(1, min(len(choices), 5000) + 1),
            format_func=lambda row: quoted(choices[row - 1]).strip("'"),
        )
        return _read(upload, setup, read_observed, row)
    except WhichColumns as question:
        chosen = st.multiselect("Which columns?", question.choices, max_selections=question.count)
        if len(chosen) < question.count:
            raise
        return _read(upload, setup, read_raw, chosen)


def _read(upload: Upload, setup: Setup, reader: Callable[..., Reading], *choice: Any) -> Reading:
    return work.own([reader.__name__, upload.sha256, setup.key, choice], lambda: reader(upload.content, setup, *choice))


def _template(setup: Setup, source: str) -> bytes:
    data, raw = _drawn(setup, _usual_truth(setup), 1), setup.description.raw
    if source == "file" or raw is None or data.raw is None:
        settings = {key: value for key, value in setup.settings.items() if key in ("n", "epsilon")}
        return csv_bytes([*settings, *data.observed], [[*settings.values(), *data.observed.values()]])
    if raw.kind == "columns" or setup.graph is None:
        return csv_bytes(raw.columns, data.raw[:1000].round(4).tolist())
    if raw.kind == "cases":
        return csv_bytes(["fips"], np.array(setup.graph.labels)[data.raw == 1, None].tolist())
    if setup.own_graph:
        return csv_bytes(raw.columns, zip(setup.graph.labels, data.raw.tolist(), strict=False))
    first, *rest = data.raw.reshape(setup.settings["rows"], -1).tolist()
    return csv_bytes(first, rest)


def _show_reading(reading: Reading) -> None:
    settings = "".join(f"; {key} = {value}" for key, value in reading.settings.items())
    replaced = " The file's settings replace those below." if settings else ""
    st.success(name(f"Read {spelled(reading.data.observed)}{settings}.{replaced}"))
    for note in reading.notes:
        st.caption(plain(note))
    if reading.unplaced:
        with st.expander(f"{len(reading.unplaced):,} rows not placed"):
            st.dataframe(pd.DataFrame(reading.unplaced), hide_index=True)
