"""The panel in which claims are typed and weighed."""

from dataclasses import replace

import streamlit as st

from lfim_engine.dashboard import display, work
from lfim_engine.dashboard.display import name, reported
from lfim_engine.dashboard.view import View
from lfim_engine.errors import InputError
from lfim_engine.language.claims import Claim
from lfim_engine.plots import curves
from lfim_engine.plots.theme import greek
from lfim_engine.reports.findings import Findings, largest_error

MOST_CLAIMS = 6


def claim_input(view: View) -> None:
    st.subheader("Claims", anchor=False)
    advice = (
        "Comparisons joined by `and`, `or`, `not`, with `+ - * / ^`, `exp`, `log`, `sqrt` and "
        "`abs`. Separate claims with `;`."
    )
    usual = work.own(["usual claims", view.subject], lambda: "; ".join(view.usual_claims))
    typed: list[str] = []
    with reported():
        text = view.controls.text(
            "claims",
            f"Claims about {name(', '.join(view.names))}",
            usual,
            view.subject,
            help=advice,
        )
        typed = list(dict.fromkeys(filter(None, map(str.strip, text.split(";")))))
        if len(typed) > MOST_CLAIMS:
            raise InputError(
                f"Only the first {MOST_CLAIMS} of these {len(typed)} claims are assessed."
            )
    claims = []
    for claim in typed[:MOST_CLAIMS]:
        with reported():
            Claim(claim, view.names)
            claims.append(claim)
    view.analysis = replace(view.analysis, claims=claims)


def claims_panel(view: View) -> None:
    with work.working("Weighing the claims"):
        header, *rows = Findings.of(view.result, view.level, view.claims).claim_table()
    if rows:
        display.table([header, *((greek(claim), *cells) for claim, *cells in rows)])
    error = largest_error(view.result)
    st.caption(
        "Belief is how firmly the data rule out the claim's opposite; plausibility is how far "
        "they leave the claim open. Neither is a probability. Their Monte Carlo standard error is "
        f"at most {error:.3f}."
    )
    parameter = view.names[0]
    if len(view.names) > 1:
        parameter = view.controls.choice(
            "curves",
            "Thresholds on",
            {key: greek(key) for key in view.names},
            variant=",".join(view.names),
            width=220,
        )
    view.show(
        curves.belief_curves(view.result.marginal(parameter), parameter),
        "Belief and plausibility by threshold",
    )
