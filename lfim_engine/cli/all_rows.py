"""`lfim run --all-rows`: every data set in a file of summaries."""

import json
from collections.abc import Sequence
from pathlib import Path

import click

from lfim_engine.analysis import Analysis
from lfim_engine.cli import printouts
from lfim_engine.cli.inputs import Options
from lfim_engine.cli.working import working
from lfim_engine.errors import InputError
from lfim_engine.files.account import cautions_among
from lfim_engine.models.reading import FileData
from lfim_engine.models.rows import Row, read_rows
from lfim_engine.parallel.executors import executor_for
from lfim_engine.reports.all_rows import AllRows
from lfim_engine.reports.methods import model_in_a_line
from lfim_engine.studies.many import as_frame
from lfim_engine.writing import write_atomically

_REPORTS = (".html", ".htm")


def check_options(options: Options) -> None:
    if options["together"] and not options["all_rows"]:
        raise InputError("--together goes with --all-rows.")
    if not options["all_rows"]:
        return
    flags = {"data": "--data", "row": "--row", "checkpoint": "--checkpoint"}
    for name, flag in (flags | {"quantities": "--interval"}).items():
        if options[name]:
            raise InputError(f"--all-rows does not go with {flag}.")
    if options["out"] and Path(options["out"]).suffix.lower() not in (".csv", *_REPORTS):
        raise InputError("With --all-rows, --out writes a table (.csv) or a report (.html).")


def run_all_rows(options: Options, analysis: Analysis, read: FileData) -> None:
    rows = read_rows(*read.source).value
    with executor_for(options["workers"], options["scheduler"]) as executor, working():
        found = AllRows.of(analysis, rows, options["together"], executor)
    notes = [*read.notes, *printouts.notes_on_settings(read.setup), *found.notes]
    if options["as_json"]:
        click.echo(_as_json(found, notes))
    else:
        click.echo(_as_text(analysis, rows, found, notes))
    if path := options["out"]:
        is_report = Path(path).suffix.lower() in _REPORTS
        write_atomically(path, _report(analysis, found, notes) if is_report else found.csv())
        click.echo(f"Wrote the {'report' if is_report else 'table'} to {path}.", err=True)


def _as_text(analysis: Analysis, rows: Sequence[Row], found: AllRows, notes: list[str]) -> str:
    first = rows[0].setup.settings
    own = {name for row in rows for name in first if row.setup.settings[name] != first[name]}
    head = printouts.heading(analysis, notes, dict.fromkeys(own, "(each row's)"))
    warnings = [f"Warning: {warning}" for warning in (*cautions_among(notes), *found.warnings)]
    tables = [printouts.aligned(head), printouts.aligned(found.table())]
    return "\n\n".join([*tables, found.description, *warnings])


def _as_json(found: AllRows, notes: list[str]) -> str:
    frame = as_frame(found.answers, found.claims, found.labels).reset_index(names="data set")
    rows: Sequence[object] = json.loads(frame.to_json(orient="records", double_precision=15))
    about = {"level": found.level, "together": found.together, "simulations": found.simulations}
    return json.dumps(about | {"notes": notes, "warnings": cautions_among(notes), "rows": rows})


def _report(analysis: Analysis, found: AllRows, notes: list[str]) -> bytes:
    # Plotly is slow to import, and most runs do without it.
    from lfim_engine.plots.studies import forest_plot
    from lfim_engine.plots.theme import Chart
    from lfim_engine.reports.report import Section, html

    charts = [
        Chart(
            forest_plot(found.labels, [each.intervals[name] for each in found.answers], name),
            f"The interval for {name} in each data set.",
        )
        for name in analysis.parameters
    ]
    texts = [
        f"Simulations: {model_in_a_line(analysis)}, or a row's own settings.",
        *notes,
        found.description,
    ]
    sections = [Section("All data sets", texts, found.table(), charts)]
    if found.warnings:
        sections.append(Section("Warnings", found.warnings))
    return html("Likelihood-free inference", sections)
