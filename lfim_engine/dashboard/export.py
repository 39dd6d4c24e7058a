"""The tab with the share link and the downloads. It computes nothing until a button is pressed."""

from collections.abc import Mapping, Sequence
from typing import Any

import streamlit as st

from lfim_engine.analysis import RESULT_FILE, Analysis
from lfim_engine.dashboard.display import plain
from lfim_engine.dashboard.view import View
from lfim_engine.errors import listed
from lfim_engine.reports.csv_export import frame_csv
from lfim_engine.reports.findings import Findings
from lfim_engine.reports.link import long_columns
from lfim_engine.reports.report import Section, analysis_report
from lfim_engine.reports.script import script
from lfim_engine.simulation.origin import TEXT

# Common proxies refuse a longer address.
LONGEST_SAFE_LINK = 8000


def export_panel(
    view: View, findings: Findings, tabs: Mapping[str, Sequence[Section]], notes: Sequence[Section]
) -> None:
    """`tabs` holds what each tab has shown of this analysis, and `notes` what stands above them."""
    analysis = view.analysis
    result = view.result
    code = script(analysis, view.quantities)
    sections = [*notes, *(section for shown in tabs.values() for section in shown)]
    cautions = list(view.controls.cautions)

    def report() -> bytes:
        return analysis_report(analysis, result, findings, sections, cautions)

    downloads: list[tuple[str, Any, str, str]] = [
        ("Report", report, "lfim-report.html", "text/html"),
        ("Contour as CSV", lambda: frame_csv(result.to_frame()), "lfim-contour.csv", "text/csv"),
        ("Saved result", lambda: analysis.saved(result), "result.lfim", "application/json"),
        ("Python lines", code, "lfim_analysis.py", "text/x-python"),
    ]
    if analysis.origin.text:
        downloads.append(("Model file", analysis.origin.text, "my.model", "text/plain"))
    with st.container(horizontal=True):
        for label, content, file_name, mime in downloads:
            st.download_button(
                label, content, file_name, mime, on_click="ignore", icon=":material/download:"
            )
    is_own = view.raw is not None and analysis.example is None
    st.caption(
        f"The report holds the answer, every warning, and these tabs: {listed(tabs)}. Open another "
        f"tab to add it.{' Its charts may show your raw data.' * is_own}"
    )
    with st.expander("The Python lines that repeat this analysis"):
        st.code(code)
    link = view.controls.link(analysis)
    st.markdown(f"**Share link.** {_about_link(analysis)} So does this page's address.")
    if len(link) > LONGEST_SAFE_LINK:
        st.warning(
            f"The link has {len(link):,} characters, which some servers and mail programs refuse. "
            "If it fails, send the saved result."
        )
    st.code(link, language=None, wrap_lines=True)


def _about_link(analysis: Analysis) -> str:
    if long := long_columns(analysis):
        return plain(
            f"The values of {listed(long)} are too many for a link, so it asks for your file. It "
            "holds the model, settings and claims."
        )
    if analysis.origin.name != TEXT or RESULT_FILE in analysis.files:
        return "It holds the settings, summaries and claims, and never your raw data or files."
    settings = analysis.origin.settings.items()
    columns = [name for name, value in settings if isinstance(value, tuple) and value]
    fixed = f" the values of {listed(columns)}," if columns else ""
    return plain(
        f"It holds the model's text,{fixed} the settings, summaries and claims, and never your "
        "observed raw data."
    )
