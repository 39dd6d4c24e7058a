"""A page's address: what it brought, and what it should say of the visitor's choices."""

from dataclasses import dataclass, field

import streamlit as st

from lfim_engine.dashboard.runtime.shelf import Mark, Shelf
from lfim_engine.reports.link import FILE_SOURCES, PANEL_KEYS, UPLOAD

# Streamlit's own keys, and those that mail programs and social sites add to links.
# They are matched whole, since a model may have a setting such as `embed_dim` or `mc_steps`.
_FOREIGN = {
    *("embed", "embed_options", "fbclid", "gclid", "dclid", "msclkid", "igshid"),
    *("mc_cid", "mc_eid", "_hsenc", "_hsmi", "_ga"),
    *(f"utm_{part}" for part in ("source", "medium", "campaign", "term", "content", "id")),
}


@dataclass
class Address:
    """Its values are by key, as a link spells them."""

    query: dict[str, str] = field(default_factory=dict)  # as the browser should have it
    bare: dict[str, str] = field(default_factory=dict)  # what the menu's bare address last led to
    # From a link: the values that no widget has taken yet, and the files that are not here.
    linked: dict[str, str] = field(default_factory=dict)
    wanted: dict[str, Mark] = field(default_factory=dict)
    # From the widgets: what makes the analysis, and the options of its panels.
    inputs: dict[str, str] = field(default_factory=dict)
    panels: dict[str, str] = field(default_factory=dict)
    # On the link that was opened, until the next edit: errors, and lesser remarks.
    refusals: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    is_edited: bool = False  # since it was opened
    is_just_opened: bool = False  # in this run, so its messages are yet to be read

    def edit(self) -> None:
        self.is_edited = True
        if not self.is_just_opened:
            self.refusals.clear()
            self.remarks.clear()

    def drop_link(self) -> None:
        self.linked.clear()
        self.wanted.clear()

    @property
    def panel_query(self) -> dict[str, str]:
        waiting = {key: text for key, text in self.linked.items() if key in PANEL_KEYS}
        return self.panels | waiting

    def not_reached(self, files: Shelf) -> dict[str, str]:
        """What it says of the widgets that a page which ends early has not drawn."""
        if self.inputs.get("model") != self.query.get("model"):
            return {}

        source = self.inputs.get("data")

        def is_outdated(key: str) -> bool:
            owner, _, part = key.rpartition(".")
            if key.startswith("observed."):
                return source not in (None, "typed")
            if part in Mark._fields and owner in {*files.in_use, *dict(files.spare)}:
                its_source = owner.rpartition(".")[2]
                is_passed_over = its_source in FILE_SOURCES and source not in (None, its_source)
                return is_passed_over or owner not in files.in_use
            return key == UPLOAD and source is not None

        return {key: text for key, text in self.query.items() if not is_outdated(key)}

    def write(self) -> None:
        """Each change is an entry in the browser's history, so a link is left as it came."""
        query = self.inputs | self.linked | self.panel_query
        for key, mark in self.wanted.items():
            query |= mark.in_address(key)
        if not self.is_edited:
            query = self.query
        if query != browser_query():
            st.query_params.from_dict(query)
        self.query = query


def browser_query() -> dict[str, str]:
    return {key: text for key, text in st.query_params.items() if key not in _FOREIGN}
