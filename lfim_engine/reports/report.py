"""Self-contained HTML reports."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import jinja2
from markupsafe import Markup
from plotly.graph_objects import Figure
from plotly.offline import get_plotlyjs

from lfim_engine.analysis import Analysis
from lfim_engine.inference.result import Result
from lfim_engine.inference.summary import how_they_hold
from lfim_engine.plots.forest import quantities_plot
from lfim_engine.plots.overview import FOREST_CAPTION
from lfim_engine.plots.theme import Chart
from lfim_engine.reports.findings import Findings, about_fit, about_search
from lfim_engine.reports.methods import data_in_a_line, methods, model_in_a_line
from lfim_engine.reports.script import script
from lfim_engine.version import __version__

CITATION = (
    "Leonardo Cella and Emily C. Hector (2026). Prior- and likelihood-free probabilistic "
    "inference with finite-sample calibration guarantees. arXiv:2603.14752."
)
INTERPOLATED = "Figures are interpolated between the values of θ that were evaluated."
SHOWS_DATA = "This report shows values from that file. Share it only with those who may see them."


@dataclass(frozen=True)
class Section:
    title: str
    paragraphs: Sequence[str] = ()
    table: Sequence[Sequence[Any]] = ()  # the first row is the header
    figures: Sequence[Chart] = ()
    code: str = ""


def html(title: str, sections: Sequence[Section]) -> bytes:
    """Everything but the charts and their library is escaped by the template."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("lfim_engine.reports", "."), autoescape=True
    )
    page = environment.get_template("report.html").render(
        title=title,
        sections=sections,
        citation=CITATION,
        version=__version__,
        plotly=Markup(get_plotlyjs()),
        chart=_chart,
    )
    return page.encode()


def _chart(figure: Figure) -> Markup:
    styled = Figure(figure).update_layout(template="plotly_white")
    return Markup(
        styled.to_html(
            full_html=False,
            include_plotlyjs=False,
            config={"displaylogo": False, "responsive": True, "showSendToCloud": False},
        )
    )


def analysis_report(
    analysis: Analysis,
    result: Result,
    findings: Findings,
    sections: Sequence[Section],
    cautions: Sequence[str] = (),
    reveal: bool = False,
) -> bytes:
    """`sections` follow the answer. `cautions` are the warnings that are not the result's own.

    `reveal` is for the `script`.
    """
    intervals = [(feature, findings.interval_of(feature)) for feature in findings.intervals]
    subject = [f"Simulations: {model_in_a_line(analysis)}.", f"Data: {data_in_a_line(analysis)}."]
    notes = analysis.model.traits.notes if analysis.runs_on else ()
    subject += [note for note in notes if note not in cautions]
    if analysis.raw_source:
        subject.append(SHOWS_DATA)
    forest = quantities_plot(findings.intervals, findings.estimates)
    answer = [
        Section("Model and data", [*subject, about_fit(result)], code=analysis.origin.text or ""),
        Section(
            "Intervals",
            [
                *filter(None, [how_they_hold(analysis), about_search(result)]),
                *findings.about_pieces(),
            ],
            [("Quantity", f"{100 * findings.level:g}% confidence interval"), *intervals],
            [Chart(forest, FOREST_CAPTION)] if len(analysis.parameters) > 1 else [],
        ),
        Section("Claims", table=findings.claim_table())
        if findings.claims
        else Section("Claims", ["None were made."]),
        Section("Warnings", [*cautions, *result.warnings] or ["None."]),
    ]
    quantities = [feature for feature in findings.intervals if feature not in analysis.parameters]
    code = script(analysis, quantities, reveal)
    closing = Section("Methods", [methods(analysis, result), INTERPOLATED], code=code)
    return html("Likelihood-free inference", [*answer, *sections, closing])
