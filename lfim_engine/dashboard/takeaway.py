"""The last panel of every page: the share link, and the downloads."""

import streamlit as st

from lfim_engine.dashboard.display import reported
from lfim_engine.dashboard.view import View
from lfim_engine.reports.csv_export import frame_csv
from lfim_engine.reports.findings import Findings
from lfim_engine.reports.report import analysis_report
from lfim_engine.reports.script import script


def takeaway_panel(view: View) -> None:
    view.controls.finish_link()
    st.subheader("Take it with you", anchor=False)
    analysis = view.analysis
    result = view.result
    code = script(analysis)
    with reported():
        findings = Findings.of(result, view.level, view.claims)
        downloads = (
            (
                "Report",
                lambda: analysis_report(analysis, result, findings, view.figures),
                "lfim-report.html",
                "text/html",
            ),
            (
                "Contour as CSV",
                lambda: frame_csv(result.to_frame()),
                "lfim-contour.csv",
                "text/csv",
            ),
            ("Saved result", lambda: analysis.saved(result), "result.lfim", "application/json"),
            ("Python lines", code, "lfim_analysis.py", "text/x-python"),
        )
        with st.container(horizontal=True):
            for label, content, file_name, mime in downloads:
                st.download_button(
                    label, content, file_name, mime, on_click="ignore", icon=":material/download:"
                )
    if view.raw is not None and view.analysis.example is None:
        st.caption("The report holds the charts above, so it may show your raw data.")
    with st.expander("The Python lines that repeat this analysis"):
        st.code(code)
    st.markdown(
        "**Share link.** It holds the settings, summaries and claims, and never your raw data or "
        "files."
    )
    st.code(view.controls.link(analysis), language=None, wrap_lines=True)
