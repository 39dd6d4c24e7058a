"""The one owner of what a visitor has chosen on a page, and the address that follows it."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple, NoReturn

import streamlit as st

from lfim_engine.arrays import Array
from lfim_engine.input_file import InputFile
from lfim_engine.reports.link import FILE_SOURCES, PANEL_KEYS, UPLOAD
from lfim_engine.reports.report import Section

SHELVED = 2  # files, for each key
_STATES = "pages"
_CURRENT = "current page"
# Streamlit's own keys, and those that mail programs and social sites add to links.
# They are matched whole, since a model may have a setting such as `embed_dim` or `mc_steps`.
_FOREIGN = {
    *("embed", "embed_options", "fbclid", "gclid", "dclid", "msclkid", "igshid"),
    *("mc_cid", "mc_eid", "_hsenc", "_hsmi", "_ga"),
    *(f"utm_{part}" for part in ("source", "medium", "campaign", "term", "content", "id")),
}


class Mark(NamedTuple):
    """What an address says of a file. Either part may be empty, and a checksum outranks a name."""

    name: str
    sha256: str

    def fits(self, file: InputFile) -> bool:
        return file.sha256.startswith(self.sha256) if self.sha256 else file.name == self.name

    def in_address(self, key: str) -> dict[str, str]:
        return {f"{key}.{part}": text for part, text in self._asdict().items() if text}


@dataclass
class PageState:
    """A widget follows its default until the visitor or a link sets it, and then it stays."""

    page: str
    run: int = 0  # it counts the visitor's runs, of all pages
    # By slot, which is a widget's key with its variant: the values that were set, and those drawn.
    chosen: dict[str, Any] = field(default_factory=dict)
    drawn: dict[str, Any] = field(default_factory=dict)
    firsts: dict[str, Any] = field(default_factory=dict)
    asked: dict[str, str] = field(default_factory=dict)  # the input at each study's last start
    taps: dict[str, Array] = field(default_factory=dict)  # the value to explain, by contour
    # The editor's last text that worked, and the columns of data that were last in use.
    working: Any = None
    columns: dict[str, tuple[float, ...]] = field(default_factory=dict)
    # What each tab has shown, for the report, and of which analysis.
    shown: dict[str, tuple[str, list[Section]]] = field(default_factory=dict)
    # By key: the files in use, and the marks of those that a link names and that are not here.
    files: dict[str, InputFile] = field(default_factory=dict)
    wanted: dict[str, Mark] = field(default_factory=dict)
    # The files last put out of use, with their keys. Back or Forward may ask for them again.
    shelf: list[tuple[str, InputFile]] = field(default_factory=list)
    # Slots that were set before the address was opened. Those that it draws start afresh.
    earlier: set[str] = field(default_factory=set)
    # By key, as a link spells them: values from a link or a preset that no widget has taken yet.
    linked: dict[str, str] = field(default_factory=dict)
    preset: dict[str, str] = field(default_factory=dict)
    # Likewise: what makes the analysis, and the options of its panels.
    inputs: dict[str, str] = field(default_factory=dict)
    panels: dict[str, str] = field(default_factory=dict)
    # On the link that was opened, until the next edit: errors, and lesser remarks.
    refusals: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    address: dict[str, str] = field(default_factory=dict)  # as the browser should have it
    bare: dict[str, str] = field(default_factory=dict)  # what the menu's bare address last led to
    is_edited: bool = False  # since the address was opened
    is_just_opened: bool = False  # in this run, so its messages are yet to be read
    is_touched: bool = False  # this run began with a widget, and not with the browser's buttons

    def touch(self) -> None:
        self.is_touched = True
        self.is_just_opened = False
        self.earlier.clear()

    def edit(self) -> None:
        self.is_edited = True
        if not self.is_just_opened:
            self.refusals.clear()
            self.remarks.clear()

    def open(self, query: dict[str, str]) -> None:
        """Whatever the address does not say goes back to its default. Files are kept at hand."""
        self.edit()
        self.is_edited = False
        self.is_just_opened = True
        self.earlier = set(self.chosen)
        for values in (self.wanted, self.preset, self.panels):
            values.clear()
        self.linked = dict(query)
        self.address = query

    @property
    def panel_query(self) -> dict[str, str]:
        waiting = {key: text for key, text in self.linked.items() if key in PANEL_KEYS}
        return self.panels | waiting

    def put_away(self, key: str) -> None:
        if key in self.files:
            self.shelf.append((key, self.files.pop(key)))
            for oldest in [each for each in self.shelf if each[0] == key][:-SHELVED]:
                self.shelf.remove(oldest)

    def use(self, key: str, file: InputFile) -> None:
        """The file that it replaces goes to the shelf."""
        self.put_away(key)
        self.files[key] = file

    def take_up(self, key: str, mark: Mark) -> None:
        """Put in use the file with this mark, if it is at hand."""
        if key in self.files and mark.fits(self.files[key]):
            return
        for owner, file in (*reversed(self.shelf), *self.files.items()):
            # One file can serve twice, but a name does not show that it is the same file.
            if mark.fits(file) and (owner == key or mark.sha256):
                if (owner, file) in self.shelf:
                    self.shelf.remove((owner, file))
                self.use(key, file)
                return

    def not_reached(self) -> dict[str, str]:
        """What the address says of the widgets that a page which ends early has not drawn."""
        if self.inputs.get("model") != self.address.get("model"):
            return {}

        source = self.inputs.get("data")

        def is_outdated(key: str) -> bool:
            owner, _, part = key.rpartition(".")
            if key.startswith("observed."):
                return source not in (None, "typed")
            if part in Mark._fields and owner in {*self.files, *dict(self.shelf)}:
                its_source = owner.rpartition(".")[2]
                is_passed_over = its_source in FILE_SOURCES and source not in (None, its_source)
                return is_passed_over or owner not in self.files
            return key == UPLOAD and source is not None

        return {key: text for key, text in self.address.items() if not is_outdated(key)}

    def write_address(self) -> None:
        """Each change is an entry in the browser's history, so a link is left as it came."""
        query = self.inputs | self.linked | self.panel_query
        for key, mark in self.wanted.items():
            query |= mark.in_address(key)
        if not self.is_edited:
            query = self.address
        if query != _query():
            st.query_params.from_dict(query)
        self.address = query


def enter(page: str) -> PageState:
    """The page's state, brought in line with a link that was opened, or with Back or Forward."""
    states: dict[str, PageState] = st.session_state.setdefault(_STATES, {})
    state = states.setdefault(page, PageState(page))
    has_arrived = st.session_state.get(_CURRENT) != page
    st.session_state[_CURRENT] = page
    state.run = 1 + max(each.run for each in states.values())
    state.is_just_opened = False
    query = _query()
    if has_arrived and not query:
        state.bare = state.address
    # An edit may be sent before the last address has arrived.
    elif (query or state.bare) != state.address and not state.is_touched:
        state.open(query or state.bare)
    state.is_touched = False
    state.inputs = {}
    return state


def stop() -> NoReturn:
    """Leave out the rest of the page, with the address brought up to date."""
    state: PageState = st.session_state[_STATES][st.session_state[_CURRENT]]
    state.inputs = state.not_reached() | state.inputs
    state.write_address()
    st.stop()


def _query() -> dict[str, str]:
    return {key: text for key, text in st.query_params.items() if key not in _FOREIGN}
