"""What every model's page shares: the answer first, and then tabs, of which one is computed."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

from lfim_engine.dashboard.panels.all_rows import all_rows_panel, has_many_rows
from lfim_engine.dashboard.panels.answer import answer_panel
from lfim_engine.dashboard.panels.cautions import Cure, cautions_panel
from lfim_engine.dashboard.panels.check import check_panel, data_panel
from lfim_engine.dashboard.panels.claims import claims_panel
from lfim_engine.dashboard.panels.contour import contour_panel
from lfim_engine.dashboard.panels.export import export_panel
from lfim_engine.dashboard.panels.fit import can_predict, fit_panel
from lfim_engine.dashboard.panels.planning import plan_panel
from lfim_engine.dashboard.runtime import work
from lfim_engine.dashboard.runtime.display import reported
from lfim_engine.dashboard.runtime.record import Recorder
from lfim_engine.dashboard.view import View
from lfim_engine.inference.answers import USUAL_LEVEL
from lfim_engine.inference.notices import Kind
from lfim_engine.plain_data import plain
from lfim_engine.plots.overview import overview
from lfim_engine.reports.findings import Findings
from lfim_engine.reports.report import Section

Panel: TypeAlias = Callable[[View], object]
TABS = {
    "contour": "Contour",
    "fit": "Fit",
    "rows": "All rows",
    "claims": "Claims",
    "comparison": "Comparison",
    "check": "Model check",
    "studies": "Studies",
    "plan": "Plan",
    "export": "Export",
}


def show(
    view: View,
    *,
    as_table: bool = False,
    conclusion: Panel | None = None,
    contour: Sequence[Panel] = (contour_panel,),
    comparison: Sequence[Panel] = (),
    check: Sequence[Panel] = (data_panel,),
    studies: Sequence[Panel] = (),
    credit: Panel | None = None,
    cures: Mapping[Kind, Cure] | None = None,
) -> None:
    """A tab with no panels is left out. `conclusion` stands under the answer, and `credit` last.

    Several parameters stand in a table if `as_table`, or if each has a contour of its own.
    """
    findings = answer_panel(view, len(view.names) > 1 and (as_table or view.analysis.is_each))
    notes = _drawn(view, "Conclusion", [conclusion] if conclusion else [])
    cautions_panel(view, findings, cures or {})
    panels = {
        "contour": contour,
        "fit": [fit_panel] * can_predict(view),
        "rows": [all_rows_panel] * has_many_rows(view),
        "claims": [claims_panel],
        "comparison": comparison,
        "check": [check_panel, *check],
        "studies": studies,
        "plan": [plan_panel] * view.has_simulator,
    }
    labels = {key: label for key, label in TABS.items() if panels.get(key, True)}
    tabs = view.controls.tabs(labels)
    view.controls.link.finish()

    kept = view.controls.state.shown
    for key, tab in tabs.items():
        if tab.open and key in panels:
            with tab:
                kept[key] = (_subject(view, key), _drawn(view, TABS[key], panels[key]))
    shown = {key: each for key, (subject, each) in kept.items() if subject == _subject(view, key)}
    notes += _drawn(view, "Sources", [credit] if credit else [])
    with tabs["export"]:
        if tabs["export"].open and "contour" not in shown:
            shown["contour"] = _usual_figures(view, findings)
        export_panel(view, findings, {TABS[key]: shown[key] for key in TABS if key in shown}, notes)
    view.controls.link.follow(view.analysis)


def _drawn(view: View, title: str, panels: Sequence[Panel]) -> list[Section]:
    view.record = Recorder(title)
    for panel in panels:
        with reported(), work.working("Computing"):
            panel(view)
    return view.record.sections


def _subject(view: View, tab: str) -> str:
    """What a tab's record is of. It counts for the report for as long as that is the same."""
    analysis = view.analysis
    if tab in ("claims", "check"):
        return json.dumps(plain(replace(analysis, claims=(), level=USUAL_LEVEL)))
    return json.dumps([plain(analysis), view.quantities])


def _usual_figures(view: View, findings: Findings) -> list[Section]:
    with reported(), work.working("Drawing the contour"):
        charts = overview(view.result, view.level, list(findings.intervals))
        return [Section(TABS["contour"], figures=charts)]
    return []
