"""A file that is uploaded or pasted. Only the one that is in use is ever on show."""

import hashlib
import secrets

import streamlit as st

from lfim_engine.dashboard.controls import Controls
from lfim_engine.dashboard.display import plain
from lfim_engine.dashboard.state import PageState, stop
from lfim_engine.simulation.input_file import InputFile

LONGEST_PASTE = 1_000_000
SHOWN_DIGITS = 8  # of a checksum


class Upload:
    """With a `kind`, such as "a graph", the file is named in links by its SHA-256, and is asked
    for when one is opened.
    """

    def __init__(self, controls: Controls, key: str, kind: str | None = None) -> None:
        self._state: PageState = controls.state
        self._key = key
        self._kind = kind
        self._slot = f"{self._state.page}.{key}"
        state = self._state
        if kind and (sha256 := controls.from_link(f"{key}.sha256")):
            state.wanted[key] = sha256
            state.take_up(key, sha256)
        elif kind and state.is_just_opened:  # an address that names no such file uses none
            state.put_away(key)

    @property
    def is_wanted(self) -> bool:
        return self._key in self._state.wanted

    def draw(self, label: str, help: str | None = None, paste: bool = True) -> InputFile | None:
        file = self._state.files.get(self._key)
        # Back and Forward change the file behind the boxes' backs.
        if st.session_state.get(f"{self._slot}.given") != (file and file.sha256):
            self._empty_boxes()
        # The browser of a visitor whom the server forgot would go on showing their old file.
        box = st.session_state.setdefault(f"{self._slot}.box", self._new_box())
        uploaded = st.file_uploader(label, key=box, help=help, on_change=self._upload, args=(box,))
        if paste:
            self._paste_box()
        if file and not uploaded:  # pasted, or kept from before a visit to another page
            st.button(
                f"Remove {plain(file.name)}",
                key=f"{self._slot}.remove",
                on_click=self._remove,
                type="tertiary",
                icon=":material/close:",
            )
        return file

    def check(self, file: InputFile | None) -> None:
        """End the page with a request, if a link needs another file."""
        wanted = self._state.wanted.get(self._key)
        if wanted and (file is None or file.sha256 != wanted):
            cause = f"This analysis needs {self._kind}"
            if file is not None:
                cause = f"That is not the link's file. It needs {self._kind}"
            st.warning(plain(f"{cause}, the file with SHA-256 {wanted[:64]}. Upload it."))
            label = "Use this file instead" if file else "Start afresh without it"
            st.button(label, key=f"{self._slot}.leave", on_click=self._leave, args=[bool(file)])
            stop()
        self._state.wanted.pop(self._key, None)
        if file and self._kind:
            self._state.inputs[f"{self._key}.sha256"] = file.sha256

    def _empty_boxes(self) -> None:
        file = self._state.files.get(self._key)
        st.session_state[f"{self._slot}.given"] = file and file.sha256
        st.session_state[f"{self._slot}.box"] = self._new_box()
        st.session_state[f"{self._slot}.paste"] = ""

    def _new_box(self) -> str:
        return f"{self._slot}.upload.{secrets.token_hex(4)}"

    def _paste_box(self) -> None:
        key = f"{self._slot}.paste"
        with st.popover("Paste instead", width="stretch"):
            # With `max_chars`, the browser would drop a longer paste without a word.
            text = st.text_area("Paste the file's contents", key=key, on_change=self._paste)
        if len(text) > LONGEST_PASTE:
            st.error(
                f"The pasted text has {len(text):,} characters, and was not used: the limit is "
                f"{LONGEST_PASTE:,}. Upload it as a file."
            )

    def _upload(self, box: str) -> None:
        if given := st.session_state[box]:
            st.session_state[f"{self._slot}.paste"] = ""
            self._keep(InputFile(given.name, given.getvalue()))
        else:
            self._keep(None)

    def _paste(self) -> None:
        text = st.session_state[f"{self._slot}.paste"]
        current = self._state.files.get(self._key)
        if 0 < len(text) <= LONGEST_PASTE:
            content = text.encode(errors="replace")
            name = f"pasted-{hashlib.sha256(content).hexdigest()[:SHOWN_DIGITS]}"
            st.session_state[f"{self._slot}.box"] = self._new_box()
            self._keep(InputFile(name, content, is_pasted=True))
        elif not text and current and current.is_pasted:
            self._keep(None)

    def _remove(self) -> None:
        st.session_state[f"{self._slot}.paste"] = ""
        self._keep(None)

    def _keep(self, file: InputFile | None) -> None:
        self._state.touch()
        self._state.edit()
        self._state.put_away(self._key)
        st.session_state[f"{self._slot}.given"] = file and file.sha256
        if file:
            self._state.files[self._key] = file

    def _leave(self, keeps_settings: bool) -> None:
        self._state.touch()
        self._state.edit()
        del self._state.wanted[self._key]
        if not keeps_settings:
            self._state.linked.clear()
