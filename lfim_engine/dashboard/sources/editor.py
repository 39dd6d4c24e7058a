"""The editor of a model's text, with the gallery. A mistake leaves the last result on show."""

from collections.abc import Mapping
from typing import Any, NamedTuple
from urllib.parse import quote

import streamlit as st

from lfim_engine import limits
from lfim_engine.dashboard.inputs.controls import Controls
from lfim_engine.dashboard.inputs.settings import built
from lfim_engine.dashboard.runtime import work
from lfim_engine.dashboard.runtime.display import plain
from lfim_engine.dashboard.runtime.state import stop
from lfim_engine.dashboard.sources.language_reference import show_reference
from lfim_engine.dashboard.sources.preview import ModelPreview
from lfim_engine.dashboard.sources.simulator import analyse
from lfim_engine.dashboard.sources.starter import starter_panel
from lfim_engine.dashboard.view import View
from lfim_engine.errors import InputError
from lfim_engine.language.faults import TextError
from lfim_engine.model.data_sets import true_point, usual_truth
from lfim_engine.model.model import Model
from lfim_engine.model.settings.family import Listing
from lfim_engine.model.streams import Stream, generator
from lfim_engine.models.gallery import FIRST, gallery
from lfim_engine.models.text_family import TextFamily, simulator_of, text_listing
from lfim_engine.reports.link import MODEL_TEXT, setting_key
from lfim_engine.space.points import spelled

HEIGHT = 285
PHONE_HEIGHT = 150
LINE_PIXELS = 19
NUMBERED_LINES = 2 * limits.MODEL_STATEMENTS
# A text works if any of this many data sets at its example can be simulated.
TRIALS = 200
# A faulty line is shown to this many characters on each side of the fault.
CONTEXT = 50
_PICKER = "gallery"
_REFERENCE = "shows the reference"


def _style() -> str:
    """A text area has no line numbers, so they are a picture that scrolls with it."""
    numbers = "".join(
        f'<text x="26" y="{line * LINE_PIXELS - 5}">{line}</text>'
        for line in range(1, NUMBERED_LINES + 1)
    )
    picture = quote(
        f'<svg xmlns="http://www.w3.org/2000/svg" width="30" height="{NUMBERED_LINES * LINE_PIXELS}'
        f'" font-family="monospace" font-size="11" text-anchor="end" fill="#8A94A0">{numbers}</svg>'
    )
    return f"""<style>
.st-key-editor textarea {{
  font: 13px/{LINE_PIXELS}px "Source Code Pro", monospace; white-space: pre; overflow-x: auto;
  padding: 8px 8px 8px 38px; background: url("data:image/svg+xml,{picture}") 0 8px no-repeat local;
}}
@media (max-width: 640px) {{
  .st-key-editor, .st-key-editor * {{ max-height: {PHONE_HEIGHT}px; }}
}}
.st-key-rival textarea {{ font: 13px/{LINE_PIXELS}px "Source Code Pro", monospace; }}
.st-key-reference {{ gap: 0.3rem; padding: 0.3rem 0.6rem; }}
.st-key-reference :is(p, table, code) {{ font-size: 0.72rem; line-height: 1.25; }}
.st-key-reference table {{ width: 100%; margin-bottom: 1rem; }}
.st-key-reference :is(td, th, tr) {{ padding: 0 !important; border: none !important; }}
.st-key-reference thead {{ display: none; }}
.st-key-reference code {{ padding: 0; background: none; }}
</style>"""


STYLE = _style()


class _Working(NamedTuple):
    """A text that works, with what it says that the controls should open on, by their keys."""

    listing: Listing
    usual: Mapping[str, Any]


def text_view(controls: Controls, hosted_text: str | None) -> View:
    st.html(STYLE)
    top = st.container()
    left, right = st.columns([1.15, 1])
    with left:
        typed = _editor(controls, hosted_text or gallery()[FIRST].text)
        with top:
            is_example = any(entry.text == typed for entry in gallery().values())
            starter_panel(controls, typed if is_example else None)
        listing = _last_working(controls, typed)
    with right:
        if st.session_state.get(_REFERENCE):
            with st.container(border=True, key="reference"):
                show_reference()
        preview = ModelPreview()
    view = analyse(controls, listing, preview.before, is_users=True)
    preview.after(view)
    settings = view.analysis.setup.settings.items()
    controls.state.columns = {name: value for name, value in settings if isinstance(value, tuple)}
    return view


def _editor(controls: Controls, usual: str) -> str:
    bar = st.container(horizontal=True, vertical_alignment="center")
    with st.container(key="editor"):
        typed = controls.area(MODEL_TEXT, "Model text", usual, limits.MODEL_LENGTH, height=HEIGHT)
    entries = gallery()
    shown = next((name for name, entry in entries.items() if entry.text == typed), None)
    with bar:
        # The box follows the text, so that it is empty once the text is the visitor's own.
        st.session_state[_PICKER] = shown
        st.selectbox(
            "Gallery",
            list(entries),
            None,
            lambda name: entries[name].title,
            _PICKER,
            on_change=_open_entry,
            args=[controls],
            placeholder="Open an example",
            label_visibility="collapsed",
        )
        st.toggle("Reference", key=_REFERENCE, on_change=controls.state.touch)
        # Leaving the text area sends its text, so the button has nothing more to do.
        advice = "Or press Ctrl+Enter in the text."
        st.button("Run", type="primary", help=advice, on_click=controls.state.touch)
    return typed


def _open_entry(controls: Controls) -> None:
    """Nothing that was chosen for another model carries over. Back brings it all again."""
    if name := st.session_state[_PICKER]:
        controls.state.start_afresh(keep="model")
        controls.state.preset({MODEL_TEXT: gallery()[name].text})


def _last_working(controls: Controls, typed: str) -> Listing:
    state = controls.state
    before: _Working | None = state.working
    found = work.own(["text", typed, state.columns], lambda: _tried(typed, state.columns))
    if isinstance(found, InputError):
        _show_error(found, typed)
        # A link's other values are for its own text.
        if before is None or state.address.is_just_opened:
            state.working = None
            stop()
        st.caption("The result below is that of the last text that worked.")
        return before.listing
    if before and not state.address.is_just_opened:
        for key, value in before.usual.items():
            if found.usual.get(key) != value:  # the text has the last word
                state.choices.forget(key)
    state.working = found
    return found.listing


def _tried(text: str, columns: Mapping[str, tuple[Any, ...]]) -> _Working | InputError:
    """`columns` are those in use, without which some texts cannot be checked."""
    try:
        listing = text_listing(text)
        family = listing.family
        assert isinstance(family, TextFamily)
        usual: dict[str, Any] = {setting_key(k): v for k, v in family.outline.constants.items()}
        needed = {name: columns.get(name) for name in family.outline.needed_columns}
        if all(needed.values()):
            usual |= _tried_out(family, listing, needed)
        return _Working(listing, usual)
    except InputError as error:
        return error.with_traceback(None)


def _tried_out(family: TextFamily, listing: Listing, columns: Mapping[str, Any]) -> dict[str, Any]:
    setup = listing.setup(columns)
    if columns and family.outline.observed:  # a file's size may settle a constant too
        setup = setup.changed(family.size_for(setup, len(next(iter(columns.values())))))
    model = built(setup).model
    _check_example(model)
    example = model.traits.example
    names = list(model.parameters)
    return {
        **{f"truth.{name}": value for name, value in usual_truth(model).items()},
        "claims": (names, example.claims),
        **dict.fromkeys(["focus", "feature", "window"], names),
    }


def _check_example(model: Model) -> None:
    if not (truth := usual_truth(model)):
        return
    theta = model.traits.domain.theta(true_point(model, truth))
    share, cause = simulator_of(model).failures(theta, TRIALS, generator(0, Stream.PREVIEW))
    if share == 1:
        message = (
            f"{cause or ''} Every data set fails at {spelled(truth)}. Correct the model, or give "
            "other values in an example line."
        )
        raise TextError(message, cause.line, cause.column) if cause else InputError(message)


def _show_error(error: InputError, text: str) -> None:
    st.error(plain(error))
    lines = text.split("\n")
    if isinstance(error, TextError) and error.line <= len(lines):
        start = max(error.column - 1 - CONTEXT, 0)
        line = lines[error.line - 1].replace("\t", " ")[start : error.column + CONTEXT]
        number = f"{error.line}  "
        pointer = " " * (len(number) + error.column - 1 - start) + "^"
        st.code(f"{number}{line}\n{pointer}", language=None)
