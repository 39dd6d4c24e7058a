"""The panel that writes a first model for a visitor's table."""

from collections.abc import Sequence

import streamlit as st

from lfim_engine.dashboard.inputs.controls import Controls
from lfim_engine.dashboard.runtime import work
from lfim_engine.dashboard.runtime.display import reported
from lfim_engine.errors import InputError
from lfim_engine.files.tables.survey import Column, surveyed
from lfim_engine.input_file import InputFile
from lfim_engine.language.headings import key
from lfim_engine.language.text.outline import TextOutline
from lfim_engine.model.settings.origin import TEXT
from lfim_engine.models import starting_text as start
from lfim_engine.reports.link import MODEL_TEXT, RAW

_FILE = f"{TEXT}.{RAW}"
_WRITTEN = "first models written"


def starter_panel(controls: Controls, example: str | None) -> None:
    """It opens by itself for a file that the `example` in the editor was not written for."""
    in_use = controls.state.files.in_use.get(_FILE)
    is_open = bool(in_use and example and not _suits(in_use, example))
    # A new key closes the panel, and empties its box.
    turn = st.session_state.get(_WRITTEN, 0)
    with st.expander("Start from your own table", is_open, key=f"starter.{turn}.{is_open}"):
        given = st.file_uploader(
            "A CSV or xlsx file with a row for each observation",
            key=f"starter.file.{turn}",
            on_change=controls.state.touch,
        )
        if file := InputFile(given.name, given.getvalue()) if given else in_use:
            with reported():
                _offer(controls, file)


def _columns_of(file: InputFile) -> Sequence[Column] | InputError:
    def survey() -> Sequence[Column] | InputError:
        try:
            return surveyed(InputFile(file.name, file.content))
        except InputError as error:
            return error.with_traceback(None)

    return work.own(["survey", file.sha256], survey)


def _suits(file: InputFile, text: str) -> bool:
    columns = _columns_of(file)
    if isinstance(columns, InputError):  # the reader says what is wrong
        return True
    wanted = TextOutline(text).headers.values()
    return len(columns) == len(wanted) == 1 or (
        set(map(key, wanted)) <= {key(each.header) for each in columns}
    )


def _offer(controls: Controls, file: InputFile) -> None:
    if isinstance(columns := _columns_of(file), InputError):
        raise columns
    touch = controls.state.touch
    left, middle, right, last = st.columns([2, 2, 3, 1.6], vertical_alignment="bottom")
    responses = {each.header: each for each in start.responses_among(columns)}
    slot = f"starter.{file.sha256}"
    header = left.selectbox(
        "Response", responses, None, key=slot, on_change=touch, placeholder="What to explain"
    )
    if header is None:
        return
    response, slot = responses[header], f"{slot}.{header}"
    titles = {start.LAWS[name].title: name for name in start.laws_for(response)}
    title = middle.selectbox("Its values are", titles, key=f"{slot}.law", on_change=touch)
    others = {each.header: each for each in start.covariates_for(response, columns)}
    usual = list(others)[: start.USUAL_COVARIATES]
    chosen = right.multiselect("Explained by", others, usual, key=f"{slot}.by", on_change=touch)
    text = start.starting_text(response, [others[each] for each in chosen], titles[title])
    arguments = [controls, file, text]
    last.button("Write the model", type="primary", on_click=_write, args=arguments, width="stretch")


def _write(controls: Controls, file: InputFile, text: str) -> None:
    """As with the gallery, Back brings the earlier text again."""
    state = controls.state
    state.start_afresh(keep="model")
    state.files.use(_FILE, file)
    state.columns = {}
    state.preset({MODEL_TEXT: text, "data": RAW})
    st.session_state[_WRITTEN] = st.session_state.get(_WRITTEN, 0) + 1
