"""The file that `--out` asks for."""

from pathlib import Path

from lfim_engine.analysis import Analysis
from lfim_engine.errors import InputError
from lfim_engine.inference.result import Result
from lfim_engine.reports.csv_export import frame_csv
from lfim_engine.reports.findings import Findings
from lfim_engine.writing import write_atomically


def check_out(path: str) -> None:
    if not Path(path).resolve().parent.is_dir():
        raise InputError(f"Cannot write {path}: its folder does not exist.")


def write_out(path: str, analysis: Analysis, result: Result, findings: Findings) -> None:
    suffix = Path(path).suffix.lower()
    if suffix in (".html", ".htm"):
        # Plotly is slow to import, and most runs do without it.
        from lfim_engine.plots.overview import overview
        from lfim_engine.reports.report import analysis_report

        content = analysis_report(analysis, result, findings, overview(result, analysis.level))
    elif suffix == ".csv":
        content = frame_csv(result.to_frame())
    else:
        content = analysis.saved(result)
    write_atomically(path, content)
