"""A page's warnings: a short sentence for each kind, with its cure as a button."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd
import streamlit as st

from lfim_engine.analysis import RESULT_FILE
from lfim_engine.dashboard.runtime import hosting, work
from lfim_engine.dashboard.runtime.display import download, name
from lfim_engine.dashboard.runtime.state import current
from lfim_engine.dashboard.view import View
from lfim_engine.inference.notices import Kind
from lfim_engine.inference.result import notices_of
from lfim_engine.inference.tables.designs import follow_up_design
from lfim_engine.ranking.registry import COMPRESSED, LEARNED
from lfim_engine.reports.csv_export import frame_csv
from lfim_engine.reports.findings import Findings
from lfim_engine.reports.link import TAB

# A cure for too few simulations multiplies M by this.
MORE_SIMULATIONS = 4
# A kind that is not here shows its own text, which names what to mend.
HEADLINES = {
    Kind.POOR_FIT: "The model fits these summaries poorly, so the intervals cannot be trusted.",
    Kind.FLOOR: "The contour never falls to zero, which caps belief.",
    Kind.OPEN_EDGE: "An open end means that your data give no bound there, as far as was searched.",
    Kind.NO_INFORMATION: "The summaries say nothing about some parameter.",
    Kind.NOT_EVALUATED: "The simulator gave up at some values, which count as plausible.",
    Kind.FAILED_SIMULATIONS: "Some simulations failed, and were left out.",
    Kind.NOT_CONVERGED: "The search did not converge.",
    Kind.OUTSIDE_WINDOW: "A plausible value lies outside the searched window.",
    Kind.RANDOMNESS: "The simulator does not draw its random numbers from rng as it should.",
    Kind.ROUNDED_DATA: "The data are coarsely rounded, so the simulations are rounded alike.",
    Kind.ROUNDED_RELATION: "Rounding in a redundant summary rejects every value.",
    Kind.BROKEN_RELATION: "The model can never produce these summaries together.",
    Kind.FOREIGN_LABELS: "The simulator's labels are not the summaries' names.",
    Kind.UNLIKE_RAW_DATA: "The simulator and the model's own raw data disagree.",
    Kind.ALL_TIED: "There are too few simulations for this many summaries.",
    Kind.MANY_SUMMARIES: "With this many summaries, a compressed or learned ranking is sharper.",
    Kind.MOSTLY_PLAUSIBLE: "Most of the space is plausible. A learned ranking may be sharper.",
    Kind.BEYOND_TRAINING: "The region reaches beyond the ranges that the ranking was learned over.",
    Kind.FEW_ROWS: "Some parameter values have too few rows in the table.",
    Kind.BETWEEN_TABLE_VALUES: "The guarantee is exact only at the table's own values.",
    Kind.COARSE_TABLE: "The table is too coarse in places.",
    Kind.APPROXIMATE: "Answers marked ≈ were not saved, and are interpolated.",
}


FAINT_TAIL = "The contour has a faint tail, so intervals at a higher level may be open."
# These are part of a right answer, and stand under it in plain text.
REMARKS = {Kind.OPEN_EDGE, Kind.ROUNDED_DATA, Kind.ROUNDED_SUMMARY, Kind.BETWEEN_TABLE_VALUES}


class Cure(NamedTuple):
    label: str
    values: Mapping[str, Any]  # of the controls, by key
    obstacle: str | None = None  # why it cannot be used now


class _Message(NamedTuple):
    headline: str
    details: Sequence[str] = ()
    cure: Cure | None = None
    is_remark: bool = False


def cautions_panel(view: View, findings: Findings, cures: Mapping[Kind, Cure]) -> None:
    """`cures` are the page's own answers to the result's warnings."""
    texts: dict[Kind, list[str]] = {}
    for kind, text in notices_of(view.result):
        texts.setdefault(Kind.OPEN_EDGE if kind is Kind.COSTLY else kind, []).append(text)
    if pieces := findings.about_pieces():
        headline = "The region is in separate pieces, and an interval spans them all."
        _show(view, _Message(headline, pieces, is_remark=True))
    has_open_end = any(each.open_low or each.open_high for each in findings.intervals.values())
    headlines = HEADLINES if has_open_end else HEADLINES | {Kind.OPEN_EDGE: FAINT_TAIL}
    offered = []
    cured_by_rows = Kind.COARSE_TABLE if Kind.COARSE_TABLE in texts else Kind.BETWEEN_TABLE_VALUES
    for kind, details in texts.items():
        cure = cures.get(kind) or _usual_cure(view, kind)
        cure = None if cure in offered else cure
        offered.append(cure)
        message = _Message(headlines.get(kind) or " ".join(details), details, cure, kind in REMARKS)
        _show(view, message, has_design=kind is cured_by_rows)


def cure_button(cure: Cure, key: str) -> None:
    is_barred = cure.obstacle is not None
    st.button(cure.label, key, disabled=is_barred, on_click=current().preset, args=[cure.values])
    if is_barred:
        st.caption(cure.obstacle, width="content")


def _show(view: View, message: _Message, has_design: bool = False) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        if message.is_remark:
            st.caption(name(message.headline), width="content")
        else:
            st.warning(name(message.headline))
        if message.cure:
            cure_button(message.cure, f"cure.{message.headline}")
        if has_design:
            _follow_up_button(view)
        with st.popover("Details", type="tertiary"):
            for text in message.details:
                st.markdown(name(text))


def _follow_up_button(view: View) -> None:
    """The rows narrow the intervals on the page: each parameter's, and a typed quantity's."""

    def design() -> pd.DataFrame:
        features = [None, *view.quantities]
        parts = [follow_up_design(view.result, level=view.level, feature=f) for f in features]
        return pd.concat(parts).drop_duplicates()

    more = work.own(["follow-up", view.analysis.key, view.level, view.quantities], design)
    if len(more):
        download(
            "Download the follow-up design",
            lambda: frame_csv(more),
            "lfim-follow-up.csv",
            help="Simulate these rows too, and append them to your table.",
        )


def _usual_cure(view: View, kind: Kind) -> Cure | None:
    analysis = view.analysis
    if kind in (Kind.POOR_FIT, Kind.MISFIT):
        return Cure("Check the model", {TAB: "check"})
    if RESULT_FILE in analysis.files:  # nothing of it can be changed
        return None
    without_floor = analysis.ranking_type.without_floor
    if kind is Kind.FLOOR and without_floor and len(analysis.observed) > 1:
        return Cure("Break Tukey's ties", {"depth": without_floor})
    if not view.has_simulator:
        return None
    if kind is Kind.MANY_SUMMARIES:
        return Cure("Compress the summaries", {"depth": COMPRESSED})
    if kind is Kind.MOSTLY_PLAUSIBLE:
        return Cure("Learn a ranking", {"depth": LEARNED})
    more = min(MORE_SIMULATIONS * view.result.n_sims, hosting.allowed(hosting.SIMULATIONS))
    if kind is Kind.FLOOR and more > view.result.n_sims:
        return Cure(f"Raise M to {more:,}", {"n_sims": more})
    if kind is Kind.NOT_CONVERGED and analysis.budget is not None:
        return Cure("Lift the budget", {"budget": 0})
    if kind in (Kind.OPEN_EDGE, Kind.OUTSIDE_WINDOW) and analysis.window:
        return Cure("Find the window automatically", {"window": ""})
    return None
