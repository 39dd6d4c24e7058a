"""The view of a table of simulations made elsewhere."""

import math
import re
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from lfim_engine.analysis import DATA_FILE, TABLE_FILE, Analysis
from lfim_engine.dashboard.inputs.controls import Controls
from lfim_engine.dashboard.inputs.data import (
    defer_to_file,
    source_input,
    typed_summaries,
    wait_for,
)
from lfim_engine.dashboard.inputs.file_reading import FileReader
from lfim_engine.dashboard.inputs.ranking import RANKING_HELP, ranking_upload, saved_ranking
from lfim_engine.dashboard.inputs.uploads import Upload
from lfim_engine.dashboard.runtime import work
from lfim_engine.dashboard.runtime.display import download, name, reported
from lfim_engine.dashboard.sources.designs import design_inputs, offer_design
from lfim_engine.dashboard.view import View
from lfim_engine.errors import InputError, listed, quoted
from lfim_engine.files.numbers import ranges_text, typed_ranges
from lfim_engine.files.tables.simulations import read_simulations
from lfim_engine.inference.tables.designs import OWN_COLUMNS
from lfim_engine.inference.tables.table import OneRowEach, infer_from_table
from lfim_engine.language.headings import key as loosely
from lfim_engine.model.settings.origin import FileId
from lfim_engine.models.reading import read_summaries
from lfim_engine.ranking.registry import RANKINGS
from lfim_engine.reports.csv_export import frame_csv
from lfim_engine.reports.link import SUMMARIES
from lfim_engine.reports.script import EXAMPLE_TABLE
from lfim_engine.space.points import Ranges, spelled

# A column is taken for a parameter if its value changes in at most this share of the rows.
MOST_CHANGES = 0.2


class ExampleTable(NamedTuple):
    """What the page shows until a table is uploaded."""

    description: str
    limits: Ranges
    make: Callable[[], pd.DataFrame]


def table_view(controls: Controls, example: ExampleTable) -> View:
    main = st.container()
    with reported(stop=True), st.sidebar:
        with st.expander("1. Write a design"), reported():
            design_inputs()
        table, files = _table(controls, example, main)
        # A table with more rows is the same subject, and keeps all that was typed for it.
        source = "own" if files else "example"
        parameters, summaries = _roles(controls, table, source, {} if files else example.limits)
        observed, data_files = _observed(controls, table, summaries, source, main)
        ranking = _ranking(controls, main)
    files |= data_files | ranking.pop("files", {})
    analysis = Analysis(
        parameters=parameters, observed=observed, n_sims=None, files=files, **ranking
    )
    depth = analysis.options["depth"]
    with reported(stop=True):
        try:
            with work.working("Ranking the table"):
                result = work.own(
                    analysis.key, lambda: infer_from_table(table, observed, parameters, depth)
                )
        except OneRowEach:
            offer_design(analysis, table)
    return View(controls, analysis, result)


def _ranking(controls: Controls, main: DeltaGenerator) -> dict[str, Any]:
    offered = {name: each.label for name, each in RANKINGS.items() if not each.needs_simulator}
    depth = controls.choice("depth", "Ranking", offered, help=RANKING_HELP)
    if not RANKINGS[depth].needs_training:
        return {"depth": depth}
    request = "Upload the ranking that came with your design in the side panel."
    return {"depth": depth, **saved_ranking(ranking_upload(controls).required(main, request))}


def _table(
    controls: Controls, example: ExampleTable, main: DeltaGenerator
) -> tuple[pd.DataFrame, dict[str, FileId]]:
    advice = (
        "The design's columns, and one more for each summary. A table from ABC or sbi, with one "
        "row for each θ, gives a design."
    )
    upload = Upload(controls, TABLE_FILE, "a simulation table")
    if file := upload.draw("2. Upload the filled table", advice).optional(main):
        file, reading = FileReader(controls, TABLE_FILE, read_simulations, None).read(file, main)
        return reading.value, {TABLE_FILE: FileId.of(file)}
    table = work.own("example table", example.make)
    st.caption(f"Until you do, this is an example: {example.description}.")
    download("Download the example", lambda: frame_csv(table), EXAMPLE_TABLE, type="tertiary")
    return table, {}


def _likely_roles(table: pd.DataFrame) -> tuple[list[str], list[str]]:
    """The columns that look like parameters, and all that could be parameters or summaries."""
    names = list(table.columns)
    own = [column for column in names if loosely(column) in OWN_COLUMNS]
    varying = [column for column in names if column not in own and table[column].nunique() > 1]
    steady = [column for column in varying if (table[column].diff() != 0).mean() <= MOST_CHANGES]
    # In a shuffled table none is steady, but a design puts the parameters before its own columns.
    leading = [column for column in varying if own and names.index(column) < names.index(own[0])]
    from_sbi = [column for column in varying if re.fullmatch(r"theta\d*", column)]
    return steady or leading or from_sbi or varying[:1], varying


def _roles(
    controls: Controls, table: pd.DataFrame, source: str, usual_limits: Ranges
) -> tuple[Ranges, list[str]]:
    """The parameters with their limits, and the summaries."""
    names = list(table.columns)
    guess, varying = _likely_roles(table)
    text = controls.text("parameters", "Parameter columns", ", ".join(guess), str(names))
    parameters = _named(text, names)
    rest = [column for column in varying if column not in parameters]
    text = controls.text("summaries", "Summary columns", ", ".join(rest), str([names, parameters]))
    summaries = _named(text, names)
    if not parameters or not summaries or set(parameters) & set(summaries):
        raise InputError(
            "Name at least one parameter column, and at least one other as a summary. The table "
            f"has {listed(names)}."
        )
    usual = ranges_text(usual_limits)
    advice = (
        "Such as `rate = 0:inf`. An interval that reaches the edge of the table runs on to these."
    )
    given = typed_ranges(
        controls.text(
            "limits",
            "Parameter limits",
            usual,
            f"{source} {parameters}",
            placeholder="None",
            help=advice,
        ),
        "A limit",
    )
    if unknown := given.keys() - set(parameters):
        raise InputError(
            f"The limits name {listed(map(quoted, unknown))}; the parameters are "
            f"{listed(parameters)}."
        )
    return {column: given.get(column, (-math.inf, math.inf)) for column in parameters}, summaries


def _named(text: str, columns: list[str]) -> list[str]:
    """The columns in a list of names; a name may itself hold a comma."""
    by_spelling = {column.replace(", ", ","): column for column in reversed(columns)}
    parts = [part.strip() for part in text.split(",") if part.strip()]
    found = []
    while parts:
        longest_first = range(len(parts), 0, -1)
        taken = next(
            (count for count in longest_first if ",".join(parts[:count]) in by_spelling), 0
        )
        if not taken:
            raise InputError(
                f"The table has no numeric column {quoted(parts[0])}. It has {listed(columns)}."
            )
        found.append(by_spelling[",".join(parts[:taken])])
        parts = parts[taken:]
    return list(dict.fromkeys(found))


def _observed(
    controls: Controls, table: pd.DataFrame, summaries: list[str], source: str, main: DeltaGenerator
) -> tuple[dict[str, float], dict[str, FileId]]:
    ways = {"typed": "Type them", SUMMARIES: "Upload them"}
    if source_input(controls, "3. Observed summaries", ways, "summaries") == "typed":
        medians = {column: float(f"{table[column].median():.4g}") for column in summaries}
        if not (observed := typed_summaries(controls, medians, source, {})):
            main.info("This shows the table's medians. Type your own summaries in the side panel.")
            return medians, {}
        wait_for([column for column in summaries if column not in observed], main)
        return observed, {}
    key = f"summaries.{SUMMARIES}"
    upload = Upload(controls, key, "its summaries", is_data=True)
    file = upload.draw("File of summaries").required(main)
    reader = FileReader(controls, key, partial(read_summaries, summaries), summaries)
    file, reading = reader.read(file, main)
    defer_to_file(controls)
    observed = reading.value
    st.success(name(f"Read {spelled(observed)}."))
    return observed, {DATA_FILE: FileId.of(file)}
