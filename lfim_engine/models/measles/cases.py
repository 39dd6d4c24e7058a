"""Which counties had a case: from the JHU tracker's file, or from a plain list of FIPS codes."""

import datetime
import re
from collections import Counter
from typing import Any

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, listed, quoted
from lfim_engine.files.columns import Table, tabulate
from lfim_engine.files.dates import read_dates
from lfim_engine.files.edges import node_name
from lfim_engine.files.graph import Graph
from lfim_engine.files.notes import Omission
from lfim_engine.files.sheet import Sheet, key, read_sheet
from lfim_engine.models.measles.counties import atlas
from lfim_engine.simulation.raw_data import InputFile, Reading

_CODE = (
    "location_id",
    "fips",
    "county fips",
    "fips code",
    "geoid",
    "county geoid",
    "county code",
    "code",
)
_NAME = ("location_name", "county name", "name", "county")
_DATE = ("date", "report date", "date reported")
_COUNT = ("value", "cases", "count", "case count")
_OUTCOME = "outcome_type"
_CONFIRMED = "caselabconfirmed"


def read_cases(graph: Graph, start: datetime.date, end: datetime.date, file: InputFile) -> Reading:
    """The spins, notes on how they were read, and every row in the date range that could not be
    placed.
    """
    if start > end:
        raise InputError(f"The first day, {start}, is after the last, {end}.")
    table = _table(read_sheet(file))
    code, name, date, count = (
        table.find(*spellings) for spellings in (_CODE, _NAME, _DATE, _COUNT)
    )
    if code is None and len(table.columns) > 1:
        raise InputError(
            "The file needs a column of county codes named location_id or fips. It has "
            f"{listed(map(quoted, table.names))}."
        )
    codes = [node_name(cell) for cell in table.columns[code or 0]]
    places = [""] * len(codes) if name is None or name == (code or 0) else table.columns[name]
    counts = np.ones(len(codes)) if count is None else table.values(count)
    dates = [start] * len(codes) if date is None else read_dates(table.columns[date], table.lines)
    in_range = np.array([day is None or start <= day <= end for day in dates])
    counted = _is_counted(table)
    index = {node_name(label): i for i, label in enumerate(graph.labels)}
    cases = np.zeros(graph.size)
    unplaced: list[dict[str, Any]] = []
    for row in np.flatnonzero(in_range & counted).tolist():
        reasons = {
            "no county code": len(codes[row]) < 4 and codes[row] not in index,
            "the code is not in the graph": codes[row] not in index,
            "no date": dates[row] is None,
            "no count": np.isnan(counts[row]),
        }
        if reason := next((text for text, holds in reasons.items() if holds), None):
            where = {"line": table.lines[row], "place": places[row], "code": codes[row]}
            unplaced.append(where | {"cases": float(counts[row]), "reason": reason})
        else:
            cases[index[codes[row]]] += counts[row]
    if not (cases > 0).any():
        raise InputError(
            f"No row is a county of the graph with a case from {start} to {end}. Check the dates, "
            "and that the codes are FIPS codes."
        )
    notes = [
        f"Placed {cases.sum():,.0f} cases in {(cases > 0).sum():,} counties."
        if count is not None
        else f"Read {(cases > 0).sum():,} counties."
    ]
    if not in_range.all():
        notes.append(f"{(~in_range).sum():,} rows are dated outside {start} to {end}.")
    if date is None:
        notes.append("The file has no dates, so every row counts.")
    if not counted.all():
        notes.append(f"{(~counted).sum():,} rows repeat cases under other outcome types.")
    if unplaced:
        lost = np.nansum([row["cases"] for row in unplaced])
        notes.append(
            Omission(
                f"{len(unplaced):,} rows, holding {lost:,.0f} cases, could not be placed in a "
                "county."
            )
        )
    if borrowed := _borrowed(
        {(codes[row], places[row]) for row in np.flatnonzero(in_range & counted).tolist()}
    ):
        notes.append(
            "These wider areas carry a county's code, and count for that county: "
            f"{'; '.join(borrowed)}."
        )
    return Reading(np.where(cases > 0, 1, -1), [*notes, *table.notes], unplaced=unplaced)


def _table(sheet: Sheet) -> Table:
    """A bare list of codes may run across lines as well as down them."""
    cells = [
        (word, line)
        for row, line in zip(sheet.rows, sheet.lines, strict=True)
        for word in re.split(r"[\s,;]+", " ".join(row))
        if word
    ]
    if len(sheet.rows) < 5000 and all(re.fullmatch(r"\d{4,5}", word) for word, _ in cells):
        return Table(
            None,
            [[word for word, _ in cells]],
            [line for _, line in cells],
            sheet.numbers,
            sheet.notes,
        )
    return tabulate(sheet, [*_CODE, *_NAME, *_DATE, *_COUNT]).without_index(spare=False)


def _is_counted(table: Table) -> Array:
    """The tracker's detailed file lists each case under several outcome types."""
    column = table.find(_OUTCOME)
    kinds = [] if column is None else [key(cell) for cell in table.columns[column]]
    return (
        np.equal(kinds, _CONFIRMED)
        if Counter(kinds)[_CONFIRMED]
        else np.ones(len(table.lines), dtype=bool)
    )


def _borrowed(rows: set[tuple[str, str]]) -> list[str]:
    known = {
        node_name(code): key(name.split(",")[0])
        for code, name in zip(atlas()["fips"], atlas()["names"], strict=True)
    }
    wider = re.compile(r"unknown|region|district|greater|new york city|metro|-", re.IGNORECASE)
    return sorted(
        f"{quoted(place)} ({code.zfill(5)})"
        for code, place in rows
        if code in known
        and wider.search(place.split(",")[0])
        and key(place.split(",")[0]) != known[code]
    )
