"""Work that is done only when the visitor asks for it."""

import json
from typing import Any

import streamlit as st

from lfim_engine.dashboard.runtime.state import current


def asked_for(label: str, key: Any) -> bool:
    """A button whose press holds until the input changes."""
    state = current()
    text = json.dumps(key, sort_keys=True)

    def ask() -> None:
        state.touch()
        state.asked[label] = text

    # The callback tells what stands above the button. It has the last run's key, though, and
    # the press may have come with an edit.
    if st.button(label, icon=":material/play_arrow:", on_click=ask):
        state.asked[label] = text
    return has_asked(label, key)


def has_asked(label: str, key: Any) -> bool:
    return current().asked.get(label) == json.dumps(key, sort_keys=True)
