"""The tab with the share link and the downloads. It computes nothing until a button is pressed."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from typing import Any

import streamlit as st

from lfim_engine.analysis import DATA_FILE, RESULT_FILE, Analysis
from lfim_engine.dashboard.runtime.display import download, plain
from lfim_engine.dashboard.view import View
from lfim_engine.errors import listed, quoted
from lfim_engine.model.settings.origin import TEXT
from lfim_engine.models.reading import FileData
from lfim_engine.reports.csv_export import frame_csv
from lfim_engine.reports.findings import Findings
from lfim_engine.reports.link import long_columns
from lfim_engine.reports.report import Section, analysis_report
from lfim_engine.reports.script import script

# Common proxies refuse a longer address.
LONGEST_SAFE_LINK = 8000


def export_panel(
    view: View, findings: Findings, tabs: Mapping[str, Sequence[Section]], notes: Sequence[Section]
) -> None:
    """`tabs` holds what each tab has shown of this analysis, and `notes` what stands above them."""
    analysis = view.analysis
    result = view.result
    downloads_box = st.container()
    reveal = _reveal_input(view)
    code = script(analysis, view.quantities, reveal)
    sections = [*notes, *(section for shown in tabs.values() for section in shown)]
    cautions = list(view.controls.cautions)

    def report() -> bytes:
        return analysis_report(analysis, result, findings, sections, cautions, reveal)

    downloads: list[tuple[str, Any, str, str]] = [
        ("Report", report, "lfim-report.html", "text/html"),
        ("Contour as CSV", lambda: frame_csv(result.to_frame()), "lfim-contour.csv", "text/csv"),
        ("Saved result", lambda: analysis.saved(result), "result.lfim", "application/json"),
        ("Python lines", code, "lfim_analysis.py", "text/x-python"),
    ]
    if analysis.origin.text:
        downloads.append(("Model file", analysis.origin.text, "my.model", "text/plain"))
    with downloads_box.container(horizontal=True):
        for label, content, file_name, mime in downloads:
            download(label, content, file_name, mime, on_click="ignore")
    downloads_box.caption(
        f"The report holds the answer, every warning, and these tabs: {listed(tabs)}. Open another "
        f"tab to add it.{_about_downloads(view)}"
    )
    if view.read and view.read.row:
        downloads_box.info(plain(_about_rows(view.read.row, "All rows" in tabs)))
    with st.expander("The Python lines that repeat this analysis"):
        st.code(code)
    link = view.controls.link.to_share(analysis, reveal and not long_columns(analysis))
    st.markdown(f"**Share link.** {plain(_about_link(analysis, reveal))}")
    if len(link) > LONGEST_SAFE_LINK:
        st.warning(
            f"The link has {len(link):,} characters, which some servers and mail programs refuse. "
            "If it fails, send the saved result."
        )
    st.code(link, language=None, wrap_lines=True)


def _reveal_input(view: View) -> bool:
    """Whether the visitor wants what their raw data gave in the link and the Python lines."""
    analysis = view.analysis
    if analysis.raw_source is None or view.read is None:
        return False
    if any(file.sha256 == view.read.file.sha256 for file in analysis.origin.files.values()):
        return False  # the model itself needs that file, so nothing would work without it
    reveal = st.checkbox(
        "Put values from my data in the link and the Python lines, so that they work without the "
        "file",
        key=f"reveal.{_given_by_file(view.read)}",  # the choice is not carried to other values
        on_change=view.controls.state.touch,
    )
    st.caption(plain(_what_is_revealed(view.read)))
    return reveal


def _given_by_file(read: FileData) -> str:
    given = [read.file.sha256, read.data.observed, read.setup.key]
    return hashlib.sha256(json.dumps(given).encode()).hexdigest()


def _what_is_revealed(read: FileData) -> str:
    count = len(read.data.observed)
    parts = ["the summary of your data" if count == 1 else f"the {count:,} summaries of your data"]
    parts += [
        f"every row's {name}" if isinstance(value, tuple) else name
        for name, value in read.settings.items()
    ]
    return (
        f"If you tick this, whoever gets them sees: {'; '.join(parts)}. Summaries can give away "
        "single observations, and those of a small sample can give away all of them."
    )


def _about_rows(label: str, has_table: bool) -> str:
    report = "has the table of all rows too"
    if not has_table:
        report = "gets the table of all rows once you open the tab “All rows”"
    return (
        f"The link, the Python lines and the downloads are for {quoted(label)} alone. The report "
        f"{report}. That tab has the table as a download."
    )


def _about_downloads(view: View) -> str:
    if view.analysis.raw_source is None:
        return " The report and the saved result hold the observed summaries and every setting."
    return (
        " The report and the saved result always hold summaries of your data and the settings that "
        "the file gave, covariates included. The report's charts may show every observation."
    )


def _about_link(analysis: Analysis, reveal: bool) -> str:
    if RESULT_FILE in analysis.files:
        return "It holds the claims and the saved result's checksum, and asks for that file."
    text = "the model's text, " if analysis.origin.name == TEXT else ""
    source = analysis.raw_source
    asking = (
        f"It holds {text}your choices and the file's name, and nothing computed from your data. "
        "Whoever opens it is asked for the file."
    )
    if source and not reveal:
        return f"{asking} The same goes for this page's address."
    if long := long_columns(analysis):
        return f"The values of {listed(long)} are too many for a link. {asking}"
    settings = analysis.origin.settings.items()
    columns = [name for name, value in settings if isinstance(value, tuple) and value]
    fixed = f"every value of {listed(columns)}, " if columns else ""
    address = "So does the address of this page."
    if DATA_FILE in analysis.files:
        address = "This page's address holds nothing from your file but its name."
    return f"It holds {text}{fixed}the settings, the observed summaries and the claims. {address}"
