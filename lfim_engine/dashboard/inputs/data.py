"""The controls for a model's data."""

import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from lfim_engine.analysis import DATA_FILE, ExampleChoice
from lfim_engine.dashboard.inputs.controls import Controls
from lfim_engine.dashboard.inputs.file_reading import FileReader
from lfim_engine.dashboard.inputs.settings import (
    asking_for,
    file_inputs,
    label_of,
    setting_inputs,
    show_overruled,
    takes_raw_data,
)
from lfim_engine.dashboard.inputs.uploads import Upload
from lfim_engine.dashboard.runtime import hosting, work
from lfim_engine.dashboard.runtime.display import download, name, plain, spoken
from lfim_engine.dashboard.runtime.state import stop
from lfim_engine.errors import InputError
from lfim_engine.files.numbers import typed_number
from lfim_engine.input_file import InputFile
from lfim_engine.limits import LARGEST_WHOLE
from lfim_engine.model.data.rounding import Observed, Rounding, checked_rounding
from lfim_engine.model.data_sets import Data, example_data, usual_truth
from lfim_engine.model.hooks import checked_observed
from lfim_engine.model.settings.family import Listing, Setup, Unstated
from lfim_engine.model.settings.origin import FileId
from lfim_engine.models.reading import (
    FileData,
    naming_model,
    raw_advice,
    raw_template,
    read_observed,
    read_raw,
    summaries_template,
)
from lfim_engine.models.text_family import TextFamily
from lfim_engine.reports.csv_export import csv_bytes
from lfim_engine.reports.link import (
    FILE_SOURCES,
    RAW,
    SUMMARIES,
    UPLOAD,
    rounding_keys,
    setting_key,
)
from lfim_engine.space.points import Theta, spelled_briefly

SOURCES = {"example": "An example", "typed": "Type summaries", SUMMARIES: "Upload summaries"}
# Another processor may round an example's summaries differently, by no more than this share.
ROUNDING = 1e-9


class Inputs(NamedTuple):
    setup: Setup
    data: Data
    example: ExampleChoice | None
    files: dict[str, FileId]
    read: FileData | None = None


def data_inputs(controls: Controls, listing: Listing, main: DeltaGenerator) -> Inputs:
    """The data with the settings that go with them. Files are previewed in `main`."""
    # The settings stand below the data, but are needed first.
    data_box = st.container()
    setup = file_inputs(controls, listing, main)
    sources = SOURCES | ({RAW: "Upload raw data"} if takes_raw_data(setup) else {})
    with data_box:
        source = source_input(controls, "Data", sources, setup.name)
    setup, places = setting_inputs(controls, setup, source, data_box)
    with data_box:
        if source == "example":
            return _example(controls, setup)
        if source == "typed":
            return Inputs(setup, Data(_typed(controls, setup, main)), None, {})
        read = _uploaded(controls, setup, source, main)
        hosting.check_size(read.setup.model)
        _show_reading(read)
    show_overruled(places, read)
    defer_to_file(controls, read.setup.settings)
    return Inputs(read.setup, read.data, None, {DATA_FILE: read.file}, read)


def defer_to_file(controls: Controls, settings: Iterable[str] = ()) -> None:
    """A link may repeat what its file gave, and the file has the last word."""
    observed = [key for key in controls.state.address.linked if key.startswith("observed.")]
    for key in [*observed, *map(setting_key, settings)]:
        controls.link.take(key)


def source_input(controls: Controls, label: str, sources: Mapping[str, str], owner: str) -> str:
    """Where the data come from. A file of them has the key `owner`, a dot, and that source."""
    if controls.link.take(UPLOAD):
        controls.link.has_lost_upload = True
        advice = "It goes on from that file's summaries. For all else, upload the file again."
        if controls.state.address.linked.get("data") in FILE_SOURCES:
            advice = "Upload it again."
        controls.link.remark(
            "This analysis was of an uploaded file, which the page's address does not hold. "
            + advice
        )
    source = controls.choice("data", label, sources, variant=owner, radio=True)
    for other in set(FILE_SOURCES) - {source}:  # the visitor does without what a link asked for
        controls.state.address.wanted.pop(f"{owner}.{other}", None)
    return source


def _drawn(setup: Setup, truth: Theta, number: int) -> Data:
    key = ["example", setup.key, truth, number]
    return work.own(key, lambda: example_data(setup.model, truth, number))


def _first_example(setup: Setup) -> Data:
    """For filling boxes and templates, where nothing will do if it cannot be drawn."""
    try:
        return _drawn(setup, usual_truth(setup.model), 1)
    except InputError:
        return Data({})


def _example(controls: Controls, setup: Setup) -> Inputs:
    truth = {
        key: controls.number(f"truth.{key}", f"True {spoken(key)}", value, key, setup.name)
        for key, value in usual_truth(setup.model).items()
    }
    number = 1
    if truth:
        advice = "Each number draws another data set."
        label = "Data set number"
        number = controls.whole("example", label, 1, 1, LARGEST_WHOLE, setup.name, help=advice)
    data = _drawn(setup, truth, number)
    _defer_to_link(controls, data.observed)
    return Inputs(setup, data, ExampleChoice(truth, number), {})


def _defer_to_link(controls: Controls, observed: Mapping[str, float]) -> None:
    """The summaries in a link have the last word, if they are not those of its example."""
    values = {f"observed.{summary}": value for summary, value in observed.items()}
    linked = {key: text for key in values if (text := controls.link.take(key)) is not None}
    if linked and not all(_agrees(linked.get(key, ""), value) for key, value in values.items()):
        controls.state.choices.preset |= controls.state.address.inputs | {"data": "typed"} | linked
        st.rerun()


def _agrees(text: str, value: float) -> bool:
    try:
        return math.isclose(float(text), value, rel_tol=ROUNDING, abs_tol=ROUNDING**2)
    except ValueError:
        return False


def _typed(controls: Controls, setup: Setup, main: DeltaGenerator) -> dict[str, float]:
    example = _first_example(setup).observed
    hints = {key: example.get(key, 0.0) for key in setup.model.summaries}
    observed = typed_summaries(controls, hints, setup.name, setup.model.traits.formulas)
    rounding = _linked_rounding(controls, setup)
    facts = [spoken(label_of(setup, each)) for each in setup.unstated]
    wait_for([key for key in hints if key not in observed], main, facts)
    checked_observed(setup.model, observed)
    return Observed(observed, rounding)


def _linked_rounding(controls: Controls, setup: Setup) -> Rounding:
    """A link with the summaries of coarsely rounded data has their step too."""
    raw = setup.model.traits.raw
    steps = {}
    for column in raw.columns if raw else ():
        step, offset = rounding_keys(column)
        if step in controls.state.address.linked or controls.state.choices.is_set(step, setup.name):
            steps[column] = (
                controls.number(step, f"Rounding of {spoken(column)}", 0, step, setup.name),
                controls.number(offset, "Counted from", 0, offset, setup.name),
            )
    return checked_rounding({column: grid for column, grid in steps.items() if grid[0]})


def typed_summaries(
    controls: Controls, hints: Mapping[str, float], variant: str, formulas: Mapping[str, str]
) -> dict[str, float]:
    """Those that are filled in. Every box is drawn, even after one that is wrong.

    A value belongs to its summary's formula, so another formula gets another box.
    """
    typed = {}
    for key, hint in hints.items():
        formula = formulas.get(key, "")
        typed[key] = controls.text(
            f"observed.{key}",
            _label(key),
            "",
            f"{variant} {formula}",
            placeholder=f"Such as {hint:.4g}",
            help=plain(formula) or None,
        )
    return {key: typed_number(text, key) for key, text in typed.items() if text.strip()}


def wait_for(summaries: Iterable[str], main: DeltaGenerator, others: Iterable[str] = ()) -> None:
    """End the page while the boxes of these summaries, or with `others` as labels, are blank."""
    if blank := [*map(_label, summaries), *others]:
        main.info(asking_for(blank))
        stop()


def _label(summary: str) -> str:
    return f"Observed {spoken(summary)}"


def _uploaded(controls: Controls, setup: Setup, source: str, main: DeltaGenerator) -> FileData:
    key = f"{setup.name}.{source}"
    is_raw = source == RAW
    upload = Upload(controls, key, "its raw data" if is_raw else "its summaries", is_data=True)
    upload.draw("CSV, text, JSON or xlsx file")
    _describe_file(setup, is_raw)
    file = upload.required(main)

    def read(file: InputFile, *row: int) -> FileData:
        try:
            return read_raw(file, setup) if is_raw else read_observed(file, setup, *row)
        except Unstated as lack:
            request = asking_for(label_of(setup, each) for each in lack.settings)
            raise InputError(f"{lack} {request}{lack.hint}") from None

    family = setup.family
    wanted = family.file_columns if is_raw and isinstance(family, TextFamily) else ()
    return FileReader(controls, key, read, setup.key, wanted).read(file, main)[1]


def _describe_file(setup: Setup, is_raw: bool) -> None:
    if is_raw:
        advice = raw_advice(setup)
    else:
        summaries = ", ".join(naming_model(setup).summaries)
        advice = (
            f"Names in a header, or name–value rows: {summaries}. Settings may sit beside them."
        )
    st.caption(plain(advice))
    example = _first_example(setup)
    download(
        "Download a template",
        lambda: csv_bytes(
            raw_template(setup, example) if is_raw else summaries_template(setup, example)
        ),
        "template.csv",
        "text/csv",
        type="tertiary",
    )


def _show_reading(read: FileData) -> None:
    given = [
        f"{len(value):,} values of {key}" if isinstance(value, tuple) else f"{key} = {value}"
        for key, value in read.settings.items()
    ]
    settings = f" The file also gives {', '.join(given)}." if given else ""
    st.success(name(f"Read {spelled_briefly(read.data.observed)}.{settings}"))
    if read.unplaced:
        with st.expander(f"{len(read.unplaced):,} rows not placed"):
            st.dataframe(pd.DataFrame(read.unplaced), hide_index=True)
