"""The link that a visitor came by, and the one that they can share."""

from urllib.parse import urlencode

import streamlit as st

from lfim_engine.analysis import DATA_FILE, RESULT_FILE, Analysis
from lfim_engine.dashboard.runtime.display import plain
from lfim_engine.dashboard.runtime.state import PageState
from lfim_engine.errors import listed, quoted
from lfim_engine.reports.link import MODEL_TEXT, PANEL_KEYS, TAB, link_query


class Link:
    """It lasts for one run, and shows its messages where it was made."""

    def __init__(self, state: PageState) -> None:
        self._address = state.address
        self._choices = state.choices
        self.has_lost_upload = False  # so that the link's ways of reading it are of no use
        self._messages = st.empty()
        self.show_messages()

    def take(self, key: str) -> str | None:
        return self._address.linked.pop(key, None)

    def refuse(self, cause: str) -> None:
        self._address.refusals.append(f"This is not the analysis in the link. {cause}")
        self.show_messages()

    def remark(self, text: str) -> None:
        self._address.remarks.append(text)
        self.show_messages()

    def show_messages(self) -> None:
        self._messages.empty()
        if self._address.refusals or self._address.remarks:
            with self._messages.container():
                for text in self._address.refusals:
                    st.error(plain(text))
                for text in self._address.remarks:
                    st.info(plain(text))

    def finish(self) -> None:
        """Say which of a link's values the page has no use for, and drop a preset's. Those for
        panels stay, since the panels are drawn after this.
        """
        preset = self._choices.preset
        self._choices.preset = {key: preset[key] for key in preset.keys() & PANEL_KEYS}
        unused = [key for key in self._address.linked if key not in PANEL_KEYS]
        for key in unused:
            self.take(key)
        if unused and not self.has_lost_upload:
            self.remark(f"This page does not use the link's {listed(map(quoted, unused))}.")

    def to_share(self, analysis: Analysis | None = None, reveal: bool = False) -> str:
        """The analysis, and then the options of the panels that show it.

        Of raw data it holds the file's name and what the visitor chose, unless it is to `reveal`
        what they gave.
        """
        query = dict(self._address.inputs)
        if analysis and (reveal or not analysis.raw_source):
            query = self._query(analysis)
        elif analysis and MODEL_TEXT in query:  # the editor's may have a mistake
            query[MODEL_TEXT] = str(analysis.origin.text)
        query |= self._address.panel_query
        query.pop(TAB, None)
        return f"{st.context.url or ''}?{urlencode(query)}"

    def follow(self, analysis: Analysis) -> None:
        """Put the analysis in the address. With a file of data, the widgets say all but what the
        file gave, which must come from the file again.
        """
        address = self._address
        if DATA_FILE not in analysis.files or RESULT_FILE in analysis.files:
            # Claims and a model's text stay as typed, mistakes and all.
            typed = {"claims": address.inputs.get("claims", "")}
            if MODEL_TEXT in address.inputs:
                typed[MODEL_TEXT] = address.inputs[MODEL_TEXT]
            address.inputs = self._query(analysis) | typed
        address.write()

    def _query(self, analysis: Analysis) -> dict[str, str]:
        query = link_query(analysis)
        if "model" not in self._address.inputs:  # the page's address says which
            del query["model"]
        return query
