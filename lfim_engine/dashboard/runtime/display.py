"""Text, tables, downloads and errors on a page. Whatever a user wrote stays text."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import pandas as pd
import streamlit as st

from lfim_engine.dashboard.runtime import state
from lfim_engine.errors import InputError
from lfim_engine.plots.theme import greek

# Streamlit turns addresses into links and :names: into icons even after escaping; a word joiner
# breaks them up.
_JOINER = "\u2060"
# Other signs that `plain` escapes mean nothing to a label without one of these. An underscore
# within a word, as names have them, means nothing either.
_LOOKALIKES = dict(zip("\\`*<>~$&#+-", "∖ˋ∗＜＞∼＄＆＃＋−", strict=True))


def plain(text: object) -> str:
    """Markdown that shows exactly this text."""
    broken = re.sub(
        r"(?<=:)(?=\S)|(?<=@)|(?<=www)(?=\.)",
        _JOINER,
        " ".join(str(text).split()),
        flags=re.IGNORECASE,
    )
    return re.sub(r"([\\`*_{}\[\]<>()#!|~$&]|^[-+])", r"\\\1", broken)


def spoken(text: str) -> str:
    """For a widget's label. Screen readers are given its Markdown as it is, so it has no escapes:
    what would need one is swapped for a sign that looks like it.
    """
    bare = re.sub(r"\\(.)", lambda match: _LOOKALIKES.get(match[1], match[1]), plain(greek(text)))
    # Brackets stay, as in centre[OJ]. They make a link only with what directly follows them.
    return re.sub(r"(?<=\])(?=[(\[:])", _JOINER, bare)


def name(text: str) -> str:
    return plain(greek(text))


def table(rows: Sequence[Sequence[Any]]) -> None:
    """A small table whose first row is its header."""
    body = pd.DataFrame(
        [[plain(cell) for cell in row] for row in rows[1:]],
        columns=[plain(cell) for cell in rows[0]],
    )
    st.table(body, border="horizontal", hide_index=True)


def download(
    label: str, content: Any, file_name: str, mime: str | None = None, **more: Any
) -> None:
    st.download_button(label, content, file_name, mime, icon=":material/download:", **more)


@contextmanager
def reported(stop: bool = False) -> Iterator[None]:
    """Show bad input as a message right here. With `stop`, the rest of the page is left out."""
    try:
        yield
    except InputError as error:
        st.error(plain(error))
        if stop:
            state.stop()
