"""The file that `--out` asks for."""

import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

from lfim_engine.analysis import Analysis
from lfim_engine.errors import InputError
from lfim_engine.files.account import cautions_among
from lfim_engine.inference.result import Result
from lfim_engine.reports.csv_export import frame_csv
from lfim_engine.reports.findings import Findings, check_table
from lfim_engine.writing import check_writable, write_atomically


def check_out(path: str, inputs: Iterable[str | None]) -> None:
    """A model's file, and the modules that it imports, count among the inputs."""
    check_writable(path)
    out = Path(path).resolve()
    modules = (getattr(module, "__dict__", {}) for module in list(sys.modules.values()))
    sources = [module.get("__file__") for module in modules] if out.is_file() else []
    for name in filter(None, [*inputs, *sources]):
        other = Path(name).resolve()
        if other == out or (out.is_file() and other.is_file() and out.samefile(other)):
            raise InputError(f"--out would overwrite the input {name}. Give another name.")


def write_out(
    path: str, analysis: Analysis, result: Result, findings: Findings, notes: Sequence[str]
) -> str:
    """Returns a sentence that says what was written."""
    suffix = Path(path).suffix.lower()
    advice = ""
    if suffix in (".html", ".htm"):
        # Plotly is slow to import, and most runs do without it.
        from lfim_engine.plots.overview import overview
        from lfim_engine.reports.report import Section, analysis_report

        what = "the report (HTML)"
        charts = overview(result, analysis.level, list(findings.intervals))
        sections = [
            Section("Model check", table=check_table(result.check())),
            Section("Figures", figures=charts),
        ]
        content = analysis_report(analysis, result, findings, sections, cautions_among(notes))
    elif suffix == ".csv":
        what = "the contour (CSV)"
        content = frame_csv(result.to_frame())
    else:
        what = "the saved result (JSON)"
        content = analysis.saved(result)
        if suffix not in ("", ".lfim", ".json"):
            advice = " For a report use .html, and for the contour .csv."
    write_atomically(path, content)
    return f"Wrote {what} to {path}.{advice}"
