"""The file that `--out` asks for."""

import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from lfim_engine.analysis import Analysis
from lfim_engine.errors import InputError
from lfim_engine.files.account import cautions_among
from lfim_engine.inference.result import Result, can_be_checked, raw_data_of
from lfim_engine.reports.csv_export import frame_csv
from lfim_engine.reports.findings import (
    Findings,
    about_fit,
    about_predictions,
    check_table,
    goodness_table,
    is_saturated,
    prediction_table,
)
from lfim_engine.writing import check_writable, write_atomically

if TYPE_CHECKING:
    from lfim_engine.reports.report import Section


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
            *_fit_sections(analysis, result, findings),
            Section("Model check", [about_fit(result)], _checks(result)),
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


def _fit_sections(analysis: Analysis, result: Result, findings: Findings) -> list["Section"]:
    from lfim_engine.plots.fit import fit_chart
    from lfim_engine.reports.report import Section

    sections = []
    if can_be_checked(result):
        for name in raw_data_of(result)[0].columns:
            with suppress(InputError):  # not every model can predict, and the rest still stands
                chart = fit_chart(result, name, None, analysis.level)
                sections.append(Section(f"The fit to {name}", figures=[chart]))
    if (found := findings.predictions) is not None:
        sections.append(Section("Predictions", [about_predictions(found)], prediction_table(found)))
    return sections


def _checks(result: Result) -> list[tuple[str, ...]]:
    if can_be_checked(result) and result.goodness_of_fit().deviates:
        return goodness_table(result.goodness_of_fit())
    return [] if is_saturated(result) else check_table(result.check())
