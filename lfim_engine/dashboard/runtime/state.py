"""All that is kept of a visitor's page between runs, and the events that change it."""

from collections.abc import Mapping
from typing import Any, NoReturn

import streamlit as st

from lfim_engine.arrays import Array
from lfim_engine.dashboard.runtime.address import Address, browser_query
from lfim_engine.dashboard.runtime.choices import Choices
from lfim_engine.dashboard.runtime.shelf import Shelf
from lfim_engine.reports.report import Section

_STATES = "pages"
_CURRENT = "current page"


class PageState:
    def __init__(self, page: str) -> None:
        self.choices = Choices(page)
        self.address = Address()
        self.files = Shelf()
        self.run = 0  # it counts the visitor's runs, of all pages
        self.is_touched = False  # this run began with a widget, and not with the browser's buttons
        self.asked: dict[str, str] = {}  # the input at each study's last start
        self.taps: dict[str, Array] = {}  # the value to explain, by contour
        # The editor's last text that worked, and the columns of data that were last in use.
        self.working: Any = None
        self.columns: dict[str, tuple[Any, ...]] = {}
        # What each tab has shown, for the report, and of which analysis.
        self.shown: dict[str, tuple[str, list[Section]]] = {}

    def touch(self) -> None:
        self.is_touched = True
        self.address.is_just_opened = False
        self.choices.earlier.clear()

    def edit(self) -> None:
        """For a callback that changes the analysis."""
        self.touch()
        self.address.edit()

    def preset(self, values: Mapping[str, Any]) -> None:
        """Set widgets by key, from a button's callback."""
        self.edit()
        self.choices.preset |= {key: str(value) for key, value in values.items()}

    def open(self, query: dict[str, str]) -> None:
        """Whatever the address does not say goes back to its default. Files are kept at hand."""
        self.address = Address(query, self.address.bare, linked=dict(query), is_just_opened=True)
        self.choices.earlier = set(self.choices.chosen)
        self.choices.preset.clear()

    def start_afresh(self, keep: str) -> None:
        """Put every other widget back on its default, and every file away."""
        self.choices.forget_all_but(keep)
        self.address.drop_link()
        for key in list(self.files.in_use):
            self.files.put_away(key)


def enter(page: str) -> PageState:
    """The page's state, brought in line with a link that was opened, or with Back or Forward."""
    states: dict[str, PageState] = st.session_state.setdefault(_STATES, {})
    state = states.setdefault(page, PageState(page))
    has_arrived = st.session_state.get(_CURRENT) != page
    st.session_state[_CURRENT] = page
    state.run = 1 + max(each.run for each in states.values())
    address = state.address
    address.is_just_opened = False
    address.inputs = {}
    query = browser_query()
    if has_arrived and not query:
        address.bare = address.query
    # An edit may be sent before the last address has arrived.
    elif (query or address.bare) != address.query and not state.is_touched:
        state.open(query or address.bare)
    state.is_touched = False
    return state


def current() -> PageState:
    return st.session_state[_STATES][st.session_state[_CURRENT]]


def stop() -> NoReturn:
    """Leave out the rest of the page, with the address brought up to date."""
    state = current()
    state.address.inputs = state.address.not_reached(state.files) | state.address.inputs
    state.address.write()
    st.stop()
