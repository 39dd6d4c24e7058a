"""The top of every page: the data, the intervals, and the claims with their verdicts."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from lfim_engine.dashboard.runtime import display, work
from lfim_engine.dashboard.runtime.display import name, plain, reported, spoken
from lfim_engine.dashboard.view import View
from lfim_engine.errors import InputError
from lfim_engine.inference.answers import Interval, Marginal
from lfim_engine.language.claims import Claim
from lfim_engine.language.parsing import meaning, parse_feature
from lfim_engine.plots.theme import greek
from lfim_engine.reports.findings import ROUGHLY, Findings, interval_text
from lfim_engine.reports.methods import data_in_a_line
from lfim_engine.studies.intervals import level_ends

MOST_CLAIMS = 6
LEVELS = (0.05, 0.99)
LONGEST_LINE = 260  # of the data, in characters
LONGEST_ROW = 40  # of its label
OPEN = (
    "The contour is still high at the edge of the searched window, so the interval runs to the "
    "parameter's limit."
)
UNFINISHED = "The search stopped before it had placed an end, so the interval errs wide."
LIMIT = "An end marked as a limit is the parameter's own limit: the data set no bound on that side."
CLAIMS_HELP = (
    "Comparisons joined by `and`, `or`, `not`, with `+ - * / ^`, `exp`, `log`, `sqrt`, `abs`, "
    "`expit`, `logit`, `sin`, `cos`, `min` and `max`. Separate claims with `;`."
)


def answer_panel(view: View) -> Findings:
    """It puts the visitor's level, claims and quantity into the view."""
    line = data_in_a_line(view.analysis, checksum=False)
    st.caption(name(f"Data: {line if len(line) <= LONGEST_LINE else line[:LONGEST_LINE] + '…'}"))
    intervals_box, level_box, quantity_box = st.columns([3.4, 1.1, 1.2], gap="small")
    row = intervals_box.container(horizontal=True, gap="medium")
    claims_box = st.container()
    errors = st.container()
    with claims_box:
        claims = _claims_input(view, errors.error)
    with level_box:
        level = _level_input(view)
    with errors, reported(), quantity_box:
        view.quantities = _quantity_input(view)
    view.analysis = replace(view.analysis, claims=claims, level=level)

    intervals = [row.empty() for _ in (*view.names, *view.quantities)]
    _preview(view, intervals)
    with errors, reported(stop=True), work.working("Weighing the evidence"):
        findings = _findings(view)
    for (feature, interval), slot in zip(findings.intervals.items(), intervals, strict=False):
        _metric(slot, view, feature, findings.interval_of(feature), _about_ends(interval))
    header, *rows = findings.claim_table()
    if rows:
        display.table([header, *((greek(claim), *cells) for claim, *cells in rows)])
    return findings


def _metric(slot: DeltaGenerator, view: View, feature: str, text: str, help: str | None) -> None:
    row = f", {view.read.row[:LONGEST_ROW]}" if view.read and view.read.row else ""
    label = f"{100 * view.level:g}% interval for {view.called(feature)}{row}"
    # The help's button repeats the label.
    slot.metric(spoken(label) if help else name(label), text, help=help, width="content")


def _preview(view: View, slots: list[DeltaGenerator]) -> None:
    """While a new level's ends are searched for, show those that the curves on show give."""
    levels = work.own(["levels", view.key], set[float])
    if view.level not in levels:
        levels.add(view.level)
        for feature, slot in zip(view.names, slots, strict=False):
            curve = view.curves.get(feature)
            if curve is not None and _closes(curve, 1 - view.level):
                text = interval_text(Interval(*level_ends(curve, view.level)))
                _metric(slot, view, feature, ROUGHLY + text, None)


def _closes(curve: Marginal, height: float) -> bool:
    return bool(curve.contour[[0, -1]].max() < height < curve.contour.max())


def _findings(view: View) -> Findings:
    with reported():
        asked, view.quantities = view.quantities, ()
        for quantity in asked:  # it may have no value in the region
            view.result.interval(quantity, view.level)
        view.quantities = asked
    return Findings.of(view.result, view.level, view.claims, view.quantities)


def _claims_input(view: View, complain: Callable[[str], object]) -> list[str]:
    """Those that can be read, each once however it is spelled."""
    label = f"Claims about {spoken(', '.join(view.names))}"
    usual = "; ".join(view.usual_claims)
    example = f"Such as {view.names[0]} > 0.5"
    try:
        text = view.controls.text(
            "claims", label, usual, view.subject, placeholder=example, help=CLAIMS_HELP
        )
    except InputError as error:
        complain(plain(error))
        return []
    typed = list(filter(None, map(str.strip, text.split(";"))))
    if len(typed) > MOST_CLAIMS:
        complain(f"Only the first {MOST_CLAIMS} of these {len(typed)} claims are assessed.")
    claims: dict[str, str] = {}
    for claim in typed[:MOST_CLAIMS]:
        try:
            Claim(claim, view.names)
            claims.setdefault(meaning(claim, view.names), claim)
        except InputError as error:
            complain(plain(error))
    return list(claims.values())


def _level_input(view: View) -> float:
    opening = float(np.clip(view.level, *LEVELS))  # a saved result has a level of its own
    return view.controls.slider("level", "Confidence level", opening, *LEVELS, 0.01, str(opening))


def _quantity_input(view: View) -> list[str]:
    names = view.names
    example = "/".join(names[:2]) if len(names) > 1 else f"{names[0]}^2"
    typed = view.controls.text(
        "feature",
        "Another quantity",
        focus if (focus := view.analysis.focus) and focus not in names else "",
        f"{view.subject} {names}",
        placeholder=f"Such as {example}",
        help="Any expression of the parameters gets an interval and a contour.",
    ).strip()
    if not typed or typed in names:
        return []
    parse_feature(typed, names)
    return [typed]


def _about_ends(interval: Interval) -> str | None:
    if interval.low_is_unfinished or interval.high_is_unfinished:
        return UNFINISHED
    if interval.open_low or interval.open_high:
        return OPEN
    return LIMIT if interval.low_is_limit or interval.high_is_limit else None
