"""The top of every page: the data, the intervals, and the claims with their verdicts."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import streamlit as st

from lfim_engine.dashboard.panels.intervals import IntervalRow, IntervalTable
from lfim_engine.dashboard.runtime import display, work
from lfim_engine.dashboard.runtime.display import name, plain, reported, spoken
from lfim_engine.dashboard.view import View
from lfim_engine.errors import InputError
from lfim_engine.language.claims import Claim
from lfim_engine.language.parsing import meaning, parse_feature
from lfim_engine.plots.theme import greek
from lfim_engine.reports.findings import Findings
from lfim_engine.reports.methods import data_in_a_line

MOST_CLAIMS = 6
MOST_NAMED = 6  # parameters, in a label
LEVELS = (0.05, 0.99)
WIDTHS = (3.4, 1.1, 1.2)
LONGEST_LINE = 260  # of the data, in characters
CLAIMS_HELP = (
    "Comparisons joined by `and`, `or`, `not`, with `+ - * / ^`, `exp`, `log`, `sqrt`, `abs`, "
    "`expit`, `logit`, `sin`, `cos`, `min` and `max`. Separate claims with `;`."
)


def answer_panel(view: View, as_table: bool) -> Findings:
    """It puts the visitor's level, claims and quantity into the view."""
    line = data_in_a_line(view.analysis, checksum=False)
    st.caption(name(f"Data: {line if len(line) <= LONGEST_LINE else line[:LONGEST_LINE] + '…'}"))
    if as_table:
        intervals_box = st.container()
        claims_box, level_box, quantity_box = st.columns(WIDTHS, gap="small")
    else:
        intervals_box, level_box, quantity_box = st.columns(WIDTHS, gap="small")
        claims_box = st.container()
    errors = st.container()
    with claims_box:
        claims = _claims_input(view, errors.error)
    with level_box:
        level = _level_input(view)
    with errors, reported(), quantity_box:
        view.quantities = _quantity_input(view)
    view.analysis = replace(view.analysis, claims=claims, level=level)

    intervals = (IntervalTable if as_table else IntervalRow)(view, intervals_box)
    with errors, reported(stop=True), work.working("Weighing the evidence"):
        intervals.meanwhile()
        findings = _findings(view)
    intervals.show(findings)
    header, *rows = findings.claim_table()
    if rows:
        display.table([header, *((greek(claim), *cells) for claim, *cells in rows)])
    return findings


def _findings(view: View) -> Findings:
    with reported():
        asked, view.quantities = view.quantities, ()
        for quantity in asked:  # it may have no value in the region
            view.result.interval(quantity, view.level)
        view.quantities = asked
    return Findings.of(view.result, view.level, view.claims, view.quantities)


def _claims_input(view: View, complain: Callable[[str], object]) -> list[str]:
    """Those that can be read, each once however it is spelled."""
    is_few = len(view.names) <= MOST_NAMED
    label = f"Claims about {spoken(', '.join(view.names)) if is_few else 'the parameters'}"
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
        "".join(view.analysis.focused_expressions),
        f"{view.subject} {names}",
        placeholder=f"Such as {example}",
        help="Any expression of the parameters gets an interval and a contour.",
    ).strip()
    if not typed or typed in names:
        return []
    parse_feature(typed, names)
    return [typed]
