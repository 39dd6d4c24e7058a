"""Self-contained HTML reports."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import jinja2
from markupsafe import Markup
from plotly.graph_objects import Figure
from plotly.offline import get_plotlyjs

from lfim_engine.files.findings import Findings, interval_text, ranges_prose
from lfim_engine.inference.model import spelled
from lfim_engine.inference.result import Result, record_of
from lfim_engine.version import __version__

CITATION = (
    "Leonardo Cella and Emily C. Hector (2026). Prior- and likelihood-free probabilistic inference with finite-sample "
    "calibration guarantees. arXiv:2603.14752."
)


@dataclass(frozen=True)
class Section:
    title: str
    paragraphs: Sequence[str] = ()
    table: Sequence[Sequence[Any]] = ()  # the first row is the header
    figures: Sequence[Figure] = ()
    code: str = ""


def html(title: str, sections: Sequence[Section]) -> bytes:
    """Everything but the charts and their library is escaped by the template."""
    environment = jinja2.Environment(loader=jinja2.PackageLoader("lfim_engine.files", "."), autoescape=True)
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
        styled.to_html(full_html=False, include_plotlyjs=False, config={"displaylogo": False, "responsive": True})
    )


def analysis_report(result: Result, findings: Findings, figures: Sequence[Figure], code: str = "") -> bytes:
    intervals = [(name, interval_text(interval)) for name, interval in findings.intervals.items()]
    sections = [
        Section(
            "Intervals",
            findings.about_pieces(),
            [("Parameter", f"{100 * findings.level:g}% confidence interval"), *intervals],
        ),
        Section("Claims", table=findings.claim_table()) if findings.claims else Section("Claims", ["None were made."]),
        Section("Warnings", result.warnings or ["None."]),
        Section("Figures", figures=figures),
        Section("Methods", [methods(result)], code=code),
    ]
    return html("Likelihood-free inference", sections)


def methods(result: Result) -> str:
    record = record_of(result)
    model = ", ".join(f"{name} = {value}" for name, value in record.model.items() if name != "name")
    source = f"the {record.model['name']} model ({model})" if "name" in record.model else "the user's simulator"
    source = "a table of simulations" if record.from_table else f"{source}, with seed {record.seed}"
    focus = f", focused on {record.focus}" if record.focus else ""
    return (
        "We used a likelihood-free inferential model (Cella and Hector, 2026). The observed summaries "
        f"({spelled(record.observed)}) were ranked by {record.depth} depth{focus} among M = {record.n_sims} simulated "
        f"at each parameter value, from {source}. The ranks were divided by their supremum, {result.fit:.3g}, to give "
        f"a possibility contour over the searched region ({ranges_prose(result.window)}). A claim's plausibility is "
        "the contour's supremum over it, and its belief is one minus the plausibility of its complement. If the "
        "model is right and the search missed nothing, a false claim gets belief of at least 1 − α in at most a "
        "share α of data sets and seeds. The Monte Carlo standard error of a belief or plausibility is at most about "
        f"{result.monte_carlo_error(min(1, 0.5 / result.fit)):.2g}."
    )
