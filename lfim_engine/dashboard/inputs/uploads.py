"""A file that is uploaded or pasted. The page's state owns it, and the boxes only hand it over."""

import secrets
from dataclasses import dataclass, field
from functools import partial
from typing import Self

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from lfim_engine.dashboard.inputs.controls import Controls
from lfim_engine.dashboard.runtime import browser_copy
from lfim_engine.dashboard.runtime.display import plain
from lfim_engine.dashboard.runtime.shelf import Mark
from lfim_engine.dashboard.runtime.state import stop
from lfim_engine.input_file import InputFile

LONGEST_PASTE = 1_000_000
LONGEST_NAME = 255
PASTED = "pasted-"
WAITING = "Upload or paste your file in the side panel."


def _new_key() -> str:
    return secrets.token_hex(4)


@dataclass
class _Boxes:
    """A browser sends a box's old value again when it redraws it, or an empty one. So a box that
    no longer stands for the file in use is replaced by one with a new key.
    """

    upload: str = field(default_factory=_new_key)
    paste: str = field(default_factory=_new_key)
    file: InputFile | None = None  # that they last stood for
    shows_file: bool = False  # the upload box does, so emptying it removes the file
    is_removed: bool = False  # by the user's last act
    run: int = 0  # in which they were last drawn


class Upload:
    """An address names the file, which is of a `kind` such as "a graph". The user's own data go by
    their name alone, since a few values can be found from their checksum by trial.
    """

    def __init__(self, controls: Controls, key: str, kind: str, is_data: bool = False) -> None:
        self._state = controls.state
        self._files = controls.state.files
        self._key = key
        self._kind = kind
        self._is_data = is_data
        self._slot = f"{self._state.choices.page}.{key}"
        self._boxes: _Boxes = st.session_state.setdefault(f"{self._slot}.boxes", _Boxes())
        mark = Mark(*(controls.link.take(f"{key}.{part}") or "" for part in Mark._fields))
        if any(mark):
            self._state.address.wanted[key] = mark
            self._files.take_up(key, mark)
        elif self._state.address.is_just_opened:  # an address that names no such file uses none
            self._files.put_away(key)

    @property
    def is_wanted_or_here(self) -> bool:
        return self._key in self._state.address.wanted or self._key in self._files.in_use

    def draw(self, label: str, help: str | None = None, paste: bool = True) -> Self:
        file, boxes = self._files.in_use.get(self._key), self._boxes
        was_off_the_page = boxes.run != self._state.run - 1
        if boxes.file is not file or (was_off_the_page and boxes.shows_file):
            boxes.upload, boxes.paste = _new_key(), _new_key()
            boxes.file, boxes.shows_file = file, False
        boxes.run = self._state.run
        key = f"{self._slot}.upload.{boxes.upload}"
        st.file_uploader(label, key=key, help=help, on_change=self._upload, args=[key])
        if paste:
            self._paste_box(file)
        if file and not boxes.shows_file:
            st.button(
                f"Remove {plain(file.name)}",
                key=f"{self._slot}.remove",
                on_click=self._keep,
                args=[None],
                type="tertiary",
                icon=":material/close:",
            )
        return self

    def required(self, main: DeltaGenerator, request: str = WAITING) -> InputFile:
        """Until there is a file, the page ends with the request in `main`."""
        if (file := self.optional(main)) is None:
            main.info(request)
            stop()
        return file

    def optional(self, main: DeltaGenerator) -> InputFile | None:
        file = self._files.in_use.get(self._key)
        with main:
            self._check(file)
        return file

    def _check(self, file: InputFile | None) -> None:
        """End the page with a request, if its address needs another file."""
        wanted = self._state.address.wanted.get(self._key)
        if wanted and not (file and wanted.fits(file)):
            browser_copy.ask_for(self._slot, wanted, partial(self._files.use, self._key))
            cause = f"This analysis needs {self._kind}"
            if file is not None:
                cause = f"That is not the link's file. It needs {self._kind}"
            st.warning(plain(f"{cause}, {_request(wanted)}"))
            label = "Use this file instead" if file else "Start afresh without it"
            st.button(label, key=f"{self._slot}.leave", on_click=self._leave, args=[bool(file)])
            stop()
        self._state.address.wanted.pop(self._key, None)
        if file or self._boxes.is_removed:  # Back only puts a file out of use
            browser_copy.keep(self._slot, file)
        if file:
            mark = Mark(file.name, "" if self._is_data else file.sha256)
            self._state.address.inputs |= mark.in_address(self._key)

    def _paste_box(self, file: InputFile | None) -> None:
        key = f"{self._slot}.paste.{self._boxes.paste}"
        with st.popover("Paste instead", width="stretch"):
            # With `max_chars`, the browser would drop a longer paste without a word.
            text = st.text_area(
                "Paste the file's contents",
                _pasted(file),
                key=key,
                on_change=self._paste,
                args=[key],
            )
        if len(text) > LONGEST_PASTE:
            st.error(
                f"The pasted text has {len(text):,} characters, and was not used: the limit is "
                f"{LONGEST_PASTE:,}. Upload it as a file."
            )

    def _upload(self, key: str) -> None:
        if given := st.session_state[key]:
            self._boxes.file = InputFile(given.name, given.getvalue())
            self._keep(self._boxes.file)
            self._boxes.paste, self._boxes.shows_file = _new_key(), True
        elif self._boxes.shows_file:
            self._keep(None)
            # The box keeps its key, since a file that replaces the last may be on its way to it.
            self._boxes.file, self._boxes.shows_file = None, False

    def _paste(self, key: str) -> None:
        text = st.session_state[key]
        if text == _pasted(self._files.in_use.get(self._key)) or len(text) > LONGEST_PASTE:
            return
        name = PASTED + _new_key()  # an address may hold it
        file = InputFile(name, text.encode(errors="replace"), is_pasted=True) if text else None
        self._keep(file)
        self._boxes.file = file
        self._boxes.upload, self._boxes.shows_file = _new_key(), False

    def _keep(self, file: InputFile | None) -> None:
        self._state.edit()
        self._files.put_away(self._key)
        self._boxes.is_removed = file is None
        if file:
            self._files.in_use[self._key] = file
            # Nobody can give a paste's name again, so any new file answers the request for one.
            if (wanted := self._state.address.wanted.get(self._key)) and _is_pasted_data(wanted):
                del self._state.address.wanted[self._key]

    def _leave(self, keeps_settings: bool) -> None:
        self._state.edit()
        del self._state.address.wanted[self._key]
        if not keeps_settings:
            self._state.address.linked.clear()


def _pasted(file: InputFile | None) -> str:
    return file.content.decode(errors="replace") if file and file.is_pasted else ""


def _is_pasted_data(mark: Mark) -> bool:
    return mark.name.startswith(PASTED) and not mark.sha256


def _request(wanted: Mark) -> str:
    if _is_pasted_data(wanted):
        return "which were pasted. A link does not hold them, so paste them in the side panel."
    name = f" “{wanted.name[:LONGEST_NAME]}”" if wanted.name else ""
    if wanted.sha256:
        return f"the file{name} with SHA-256 {wanted.sha256[:64]}. Upload it in the side panel."
    return f"the file{name}. A link holds only its name, so upload it in the side panel."
