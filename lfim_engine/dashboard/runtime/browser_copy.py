"""A copy of each file in use, which the browser's tab keeps until it is closed.

The server forgets its files on a reload or a lost connection, and then gets them back from there.
"""

import base64
import zlib
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import streamlit as st

from lfim_engine import limits
from lfim_engine.dashboard.runtime import work
from lfim_engine.dashboard.runtime.shelf import Mark
from lfim_engine.input_file import InputFile

# A tab stores about five million characters in all.
LONGEST = 4_000_000
_SCRIPT = """
export default function ({ data: { slot, copy, wanted }, setTriggerValue }) {
  const key = `lfim.${slot}`;
  try {
    if (wanted) {
      const kept = JSON.parse(sessionStorage.getItem(key));
      if (wanted.sha256 ? kept?.sha256.startsWith(wanted.sha256) : kept?.name === wanted.name) {
        setTriggerValue("copy", kept);
      }
    } else {
      sessionStorage.removeItem(key);
      if (copy) sessionStorage.setItem(key, JSON.stringify(copy));
    }
  } catch {}  // storage is full or switched off, so the page will ask for the file
}
"""


def keep(slot: str, file: InputFile | None) -> None:
    """Without a file, or with too large a one, the tab forgets what it had."""
    copy = file and work.own(["copy", file.name, file.sha256], lambda: _packed(file))
    _mount(f"keep {slot}", {"slot": slot, "copy": copy})


def ask_for(slot: str, wanted: Mark, receive: Callable[[InputFile], None]) -> None:
    """If the tab has that file, `receive` gets it at the start of another run."""
    key = f"ask {slot}"

    def arrived() -> None:
        with suppress(ValueError, TypeError, LookupError, zlib.error):
            receive(_unpacked(st.session_state[_unseen(key)]["copy"]))

    _mount(key, {"slot": slot, "wanted": wanted._asdict()}, arrived)


def _unseen(key: str) -> str:
    """The page's style hides keys that begin so. A component's key may not hold __."""
    return f"unseen-{key.encode().hex()}"


def _mount(key: str, data: Any, on_copy: Callable[[], None] = lambda: None) -> None:
    component = st.components.v2.component("lfim_copy", js=_SCRIPT)
    component(key=_unseen(key), data=data, on_copy_change=on_copy)


def _packed(file: InputFile) -> dict[str, Any] | None:
    content = base64.b64encode(zlib.compress(file.content, level=1)).decode()
    copy = {"name": file.name, "sha256": file.sha256, "is_pasted": file.is_pasted}
    return copy | {"content": content} if len(content) <= LONGEST else None


def _unpacked(copy: Any) -> InputFile:
    content = zlib.decompressobj().decompress(base64.b64decode(copy["content"]), limits.FILE_BYTES)
    file = InputFile(str(copy["name"]), content, is_pasted=bool(copy["is_pasted"]))
    if file.sha256 != copy["sha256"]:
        raise ValueError("The copy is damaged.")
    return file
