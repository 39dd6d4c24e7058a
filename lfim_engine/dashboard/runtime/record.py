"""Showing something on a page and keeping it for the report, in one step."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from lfim_engine.dashboard.runtime import display
from lfim_engine.dashboard.runtime.display import plain
from lfim_engine.plots.theme import Chart
from lfim_engine.reports.report import Section


class Recorder:
    """All texts are plain, and stay so on the page and in the report."""

    def __init__(self, title: str = "") -> None:
        self._sections = [Section(title)]
        self._charts = 0

    @property
    def sections(self) -> list[Section]:
        return [each for each in self._sections if each != Section(each.title)]

    def heading(self, title: str) -> None:
        st.subheader(plain(title), anchor=False)
        self._sections.append(Section(title))

    def retract(self) -> None:
        """Keep the last heading out of the report, for a study that was offered and not run."""
        del self._sections[-1]

    def say(self, text: str) -> None:
        st.markdown(plain(text))
        self.keep(text)

    def note(self, text: str, **links: str) -> None:
        """A `{name}` in the text stands for the address of that name."""
        shown = plain(text)
        for name, address in links.items():
            shown = shown.replace(plain(f"{{{name}}}"), f"[link]({address})")
        st.caption(shown)
        self.keep(text.format(**links) if links else text)

    def warn(self, text: str) -> None:
        st.warning(plain(text))
        self.keep(f"Warning: {text}")

    def keep(self, text: str) -> None:
        """For a text that the page has shown in a way of its own."""
        section = self._open_section("table", "figures")
        self._sections[-1] = replace(section, paragraphs=[*section.paragraphs, text])

    def table(self, rows: Sequence[Sequence[Any]]) -> None:
        display.table(rows)
        section = self._open_section("table", "figures")
        self._sections[-1] = replace(section, table=rows)

    def chart(self, figure: go.Figure, caption: str) -> None:
        self._charts += 1
        key = f"chart.{self._sections[0].title}.{self._charts}"
        st.plotly_chart(figure, key=key, alt=caption, config={"displaylogo": False})
        st.caption(plain(caption))
        section = self._sections[-1]
        self._sections[-1] = replace(section, figures=[*section.figures, Chart(figure, caption)])

    def keep_code(self, text: str, code: str) -> None:
        """For code that stands in a box on the page."""
        self.keep(text)
        self._sections[-1] = replace(self._sections[-1], code=code)
        self._sections.append(Section(""))

    def keep_table(self, title: str, rows: Sequence[Sequence[Any]]) -> None:
        """For a long table that only the report has room for."""
        self._sections.append(Section(title, table=rows))

    def _open_section(self, *later_parts: str) -> Section:
        """A report's section has its parts in a fixed order, so a later one starts another."""
        if any(getattr(self._sections[-1], part) for part in later_parts):
            self._sections.append(Section(""))
        return self._sections[-1]
