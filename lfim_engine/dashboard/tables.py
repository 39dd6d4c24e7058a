"""Views without a simulator: from a table of simulations made elsewhere, or from a saved result."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from lfim_engine.dashboard import work
from lfim_engine.dashboard.controls import Controls
from lfim_engine.dashboard.display import name, plain, reported
from lfim_engine.dashboard.inputs import typed_summaries
from lfim_engine.dashboard.ranking import DEPTH_HELP, DEPTH_NAMES
from lfim_engine.dashboard.view import View, opening_claims
from lfim_engine.errors import InputError, listed, quoted
from lfim_engine.files.csv_export import frame_csv
from lfim_engine.files.data import read_observed, table_from
from lfim_engine.files.numbers import typed_ranges
from lfim_engine.files.sheet import key as loosely
from lfim_engine.inference.infer import restored
from lfim_engine.inference.model import outline, spelled
from lfim_engine.inference.result import answers_of, record_of
from lfim_engine.inference.table import design, follow_up_design, infer_from_table
from lfim_engine.models.analysis import Setup
from lfim_engine.models.catalogue import describe
from lfim_engine.models.correlation import correlation

BOOKKEEPING = ("replicate", "seed")


def table_view(controls: Controls, layout: Sequence[DeltaGenerator]) -> View:
    side, main = layout
    with side, reported(stop=True):
        with st.expander("1. Write a design"), reported():
            _design_inputs()
        upload = controls.file(
            "table",
            "2. Upload the filled table",
            linked=True,
            help="The design's columns, and one more for each summary.",
        )
        source = upload.sha256 if upload else "example"
        table, notes = work.own(
            ["table", source], lambda: table_from(upload.content) if upload else (_example_table(), [])
        )
        st.caption(
            plain(" ".join(notes))
            if upload
            else "Until you do, this is an example: the sample correlation r of 30 pairs."
        )
        if not upload:
            st.download_button(
                "Download the example",
                lambda: frame_csv(table),
                "lfim-table.csv",
                type="tertiary",
                icon=":material/download:",
            )
        parameters, summaries = _roles(controls, table, source)
        observed = _observed(controls, table, parameters, summaries, source)
        depth = controls.choice("depth", "Depth", DEPTH_NAMES, help=DEPTH_HELP)
    key = str([source, parameters, observed, depth])
    with main, reported(stop=True):
        with work.working("Ranking the table"):
            result = work.own(key, lambda: infer_from_table(table, observed, parameters, depth))
        if len(more := work.own(["follow-up", key], lambda: follow_up_design(result))):
            advice = "Simulate these rows too, and append them to your table."
            st.download_button(
                "Download the follow-up design",
                lambda: frame_csv(more),
                "lfim-follow-up.csv",
                help=advice,
                icon=":material/download:",
            )
    opening = [
        f"table = lfim.read_table({upload.name if upload else 'lfim-table.csv'!r})",
        f"result = lfim.infer_from_table(table, {observed!r}, {parameters!r}, depth={depth!r})",
    ]
    return View(controls, result, key, opening, main, opening_claims(result))


def _design_inputs() -> None:
    text = st.text_input(
        "Ranges",
        "rate = 0.1:2",
        help="Such as `mu = 0:2; sigma = 0.1:3`.",
        key="design.ranges",
        persist_state="session",
    )
    points = st.number_input("Parameter values", 2, 100_000, 100, key="design.points", persist_state="session")
    replicates = st.number_input(
        "Replicates at each", 5, 100_000, 200, key="design.replicates", persist_state="session"
    )
    ranges = typed_ranges(text, "A range")
    rows = len(work.own(["design", ranges, points], lambda: design(ranges, points, 5))) // 5 * replicates
    if rows > 1_000_000:
        raise InputError(f"That is {rows:,} rows; a table may have 1,000,000.")
    st.download_button(
        "Download the design",
        lambda: frame_csv(design(ranges, points, replicates)),
        "lfim-design.csv",
        icon=":material/download:",
    )
    st.caption(f"{rows:,} rows. For each, set the seed, simulate one data set, and add its summaries as columns.")


def _example_table() -> pd.DataFrame:
    table, model = design({"rho": (-0.6, 0.95)}, 156, 300), correlation()
    draws = [model.simulate({"rho": rho}, 300, np.random.default_rng(0))[:, 0] for rho in table["rho"].unique()]
    return table.drop(columns="seed").assign(r=np.concatenate(draws).round(6))


def _roles(controls: Controls, table: pd.DataFrame, source: str) -> tuple[dict[str, tuple[float, float]], list[str]]:
    """A design puts the parameters before its own columns; otherwise they are the columns that change least often."""
    names = list(table.columns)
    own = [column for column in names if loosely(column) in BOOKKEEPING]
    changes = {
        column: float((table[column].diff() != 0).mean())
        for column in names
        if column not in own and table[column].nunique() > 1
    }
    guess = [column for column, share in changes.items() if share <= 0.2] or [
        c for c in changes if own and names.index(c) < names.index(own[0])
    ]
    parameters = _named(
        controls.text("parameters", "Parameter columns", ", ".join(guess or list(changes)[:1]), source), names
    )
    rest = [column for column in changes if column not in parameters]
    summaries = _named(controls.text("summaries", "Summary columns", ", ".join(rest), source + str(parameters)), names)
    if not parameters or not summaries or set(parameters) & set(summaries):
        raise InputError(
            f"Name at least one parameter column, and at least one other as a summary. The table has {listed(names)}."
        )
    usual = "rho = -1:1" if source == "example" else ""
    advice = "Such as `rate = 0:inf`. An interval that reaches the edge of the table runs on to these."
    limits = typed_ranges(
        controls.text("limits", "Parameter limits", usual, source, placeholder="None", help=advice), "A limit"
    )
    if unknown := limits.keys() - set(parameters):
        raise InputError(f"The limits name {listed(map(quoted, unknown))}; the parameters are {listed(parameters)}.")
    return {column: limits.get(column, (-math.inf, math.inf)) for column in parameters}, summaries


def _named(text: str, columns: list[str]) -> list[str]:
    """The columns in a list of names; a name may itself hold a comma."""
    parts, found = [part.strip() for part in text.split(",") if part.strip()], []
    while parts:
        taken = next(
            (k for k in range(len(parts), 0, -1) if ",".join(parts[:k]) in (c.replace(", ", ",") for c in columns)), 0
        )
        if not taken:
            raise InputError(f"The table has no numeric column {quoted(parts[0])}. It has {listed(columns)}.")
        found.append(next(c for c in columns if c.replace(", ", ",") == ",".join(parts[:taken])))
        parts = parts[taken:]
    return list(dict.fromkeys(found))


def _observed(
    controls: Controls,
    table: pd.DataFrame,
    parameters: dict[str, tuple[float, float]],
    summaries: list[str],
    source: str,
) -> dict[str, float]:
    setup = Setup(describe(outline(parameters, summaries), "table"), {})
    if (
        controls.choice("data", "3. Observed summaries", {"typed": "Type them", "file": "Upload them"}, radio=True)
        == "typed"
    ):
        if source != "example":
            st.caption("These start at the table's medians. Replace them with your own.")
        return typed_summaries(
            controls, {column: float(f"{table[column].median():.4g}") for column in summaries}, source
        )
    if (upload := controls.file("summaries", "File of summaries")) is None:
        st.stop()
    observed = read_observed(upload.content, setup).data.observed
    st.success(name(f"Read {spelled(observed)}."))
    controls.spelled |= {"data": "typed"} | {f"observed.{column}": repr(value) for column, value in observed.items()}
    return observed


def saved_view(controls: Controls, layout: Sequence[DeltaGenerator]) -> View:
    side, main = layout
    with side, reported(stop=True):
        if (upload := controls.file("result", "Saved result", linked=True, paste=False)) is None:
            main.info("Upload a result that was saved from any page, from the command line, or with `result.save`.")
            st.stop()
        result = work.own(["saved", upload.sha256], lambda: restored(upload.content))
        record = record_of(result)
        st.success(
            name(
                f"Read {record.model.get('name', 'a result')} with {spelled(record.observed)}, M = {record.n_sims}, "
                f"seed {record.seed}."
            )
        )
    return View(
        controls,
        result,
        upload.sha256,
        [f"result = lfim.load({upload.name!r})"],
        main,
        opening_claims(result, list(answers_of(result).belief)[:3]),
    )
