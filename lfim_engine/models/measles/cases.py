"""Which counties had a case: from the JHU tracker's file, or from a plain list of FIPS codes."""

import datetime
import re
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import Caution, InputError, quoted
from lfim_engine.files.account import NotHere, Role, WhichColumns
from lfim_engine.files.dates import read_dates
from lfim_engine.files.formats.sheet import Sheet
from lfim_engine.files.graphs.graph import Graph
from lfim_engine.files.graphs.nodes import node_name
from lfim_engine.files.opening import read_file
from lfim_engine.files.tables.columns import Table, tabulate
from lfim_engine.files.tables.header import Heading
from lfim_engine.input_file import InputFile
from lfim_engine.language.headings import key
from lfim_engine.model.data.raw_data import Reading
from lfim_engine.models.measles.codes import CODE_NAMES, PART_NAMES, code_parts, joined_codes
from lfim_engine.models.measles.counties import atlas

_NAME = ("location_name", "county name", "name", "county")
_DATE = ("date", "report date", "date reported")
_COUNT = ("value", "cases", "count", "case count")
_OUTCOME = "outcome_type"
_CONFIRMED = "caselabconfirmed"
_ABOUT_CASES = re.compile(r"case|confirmed|total|count(?!y)|^n$")
_SURELY_CASES = re.compile(r"case|confirmed|^n$")
_YES_AND_NO = ({"yes", "no"}, {"y", "n"}, {"true", "false"})
_YEAR = re.compile(r"[12]\d{3}")
_ABOUT_TIME = re.compile(r"year|month|week|day|date|time|onset")
# Signs of a wider area, unless they are part of the county's own name.
_WIDER_AREA = re.compile(r"(?i)unknown|region|district|greater|new york city|metro|\w+-\w+")
_CONNECTICUT = "09"  # whose counties are planning regions
# A county's code has five digits, or four without its leading zero.
_SHORTEST_CODE = 4
_LONGEST_LIST = 5000


class _Columns(NamedTuple):
    code: int
    cases: int | None
    date: int | None
    state: int | None = None  # if `code` is only the county's part


def read_cases(graph: Graph, start: datetime.date, end: datetime.date, file: InputFile) -> Reading:
    """Each county's number of cases, and every row in the date range that could not be placed."""
    if start > end:
        raise InputError(f"The first day, {start}, is after the last, {end}.")
    return read_file(file, partial(_cases_in, graph, start, end))


def _cases_in(graph: Graph, start: datetime.date, end: datetime.date, sheet: Sheet) -> Reading:
    table = _table(sheet)
    columns = _columns(table)
    table.use(j for j in columns if j is not None)
    lines = table.lines.tolist()
    if columns.state is None:
        codes = [node_name(cell) for cell in table.cells(columns.code)]
    else:
        codes = joined_codes(table, [columns.state, columns.code])
    places = _places(table, columns.code)
    counts = np.ones(len(codes)) if columns.cases is None else _counts(table, columns.cases)
    dates = _dates(table, columns, start, end)
    is_dated = dates is not None
    dates = dates or [start] * len(codes)
    in_range = np.array([day is None or start <= day <= end for day in dates])
    counted = _is_counted(table)
    used = np.flatnonzero(in_range & counted).tolist()
    table.account.mark(table.lines[~(in_range & counted)].tolist(), Role.UNUSED)

    index = {node_name(label): i for i, label in enumerate(graph.labels)}
    cases = np.zeros(graph.size)
    unplaced: list[dict[str, Any]] = []
    for row in used:
        if reason := _why_unplaced(codes[row], codes[row] in index, dates[row], counts[row]):
            where = {"line": lines[row], "place": places[row], "code": codes[row]}
            unplaced.append(where | {"cases": float(counts[row]), "reason": reason})
        else:
            cases[index[codes[row]]] += counts[row]
    if not (cases > 0).any():
        raise InputError(
            f"No row is a county of the graph with a case from {start} to {end}. Check the dates, "
            "and that the codes are FIPS codes."
        )

    notes = [f"Read {(cases > 0).sum():,} counties."]
    if columns.cases is not None:
        notes = [f"Placed {cases.sum():,.0f} cases in {(cases > 0).sum():,} counties."]
    if not in_range.all():
        notes.append(f"{(~in_range).sum():,} rows are dated outside {start} to {end}.")
    notes.append(about_dates(start, end) if is_dated else "Every row counts, whatever its date.")
    if not counted.all():
        notes.append(f"{(~counted).sum():,} rows repeat cases under other outcome types.")
    notes += _about_unplaced(table, unplaced) + _about_wider_areas(
        {(codes[row], places[row]) for row in used}
    )
    if table.header:
        notes.append(f"Used {table.described(j for j in columns if j is not None)}.")
    return Reading(cases, notes, unplaced=unplaced)


def _table(sheet: Sheet) -> Table:
    """A bare list of codes may run across lines as well as down them."""
    if len(sheet) < _LONGEST_LIST and not sheet.layout.header and not sheet.layout.columns:
        rows = [(line, re.findall(r"[^\s,;]+", " ".join(row))) for line, row in sheet.numbered()]
        words = [word for _, row in rows for word in row]
        # Short numbers that fill a column are counts, and one or two among codes are slips.
        short = sum(len(word) < _SHORTEST_CODE for word in words)
        is_list = len(rows) == 1 or short < len(rows) / 2
        if is_list and all(re.fullmatch(r"\d{1,5}", word) for word in words):
            listing = Sheet.of(rows, sheet.layout, sheet.account).as_one_column()
            return tabulate(listing, heading=Heading(None, 0))
    known = [*CODE_NAMES, *PART_NAMES, *_NAME, *_DATE, *_COUNT]
    return tabulate(sheet, [*known, *sheet.layout.columns])


def _columns(table: Table) -> _Columns:
    """A user chooses the count; or the code and the count; or those and the date."""
    chosen = table.chosen(1, 2, 3)
    labels = table.row_names()
    table.use(labels, Role.INDEX)
    others = [j for j in table.columns if j not in labels]
    dated = [j for j in others if "date" in key(table.name(j))]
    date = chosen[2] if chosen[2:] else table.find(*_DATE)
    date = dated[0] if date is None and len(dated) == 1 else date
    if len(chosen) > 1:
        return _Columns(chosen[0], chosen[1], date)
    state, code = code_parts(table) or (None, table.find(*CODE_NAMES))
    if code is None and (chosen or len(others) == 1):
        return _Columns((chosen or others)[0], None, date)
    if code is None:
        raise NotHere(
            "The file needs a column of county codes named location_id or fips, or else choose the "
            f"columns of codes and of counts. It has {table.described(table.columns)}."
        )
    if chosen:
        return _Columns(code, None if chosen == [code] else chosen[0], date, state)
    spare = [j for j in others if j not in (code, date, state)]
    return _Columns(code, _count_column(table, spare), date, state)


def _count_column(table: Table, candidates: list[int]) -> int | None:
    if (named := table.find(*_COUNT)) is not None:
        return named
    numeric = [j for j in table.holding() if j in candidates]
    likely = [j for j in numeric if _ABOUT_CASES.search(key(table.name(j)))]
    if len(likely) > 1:
        raise WhichColumns("columns of counts", table.names(likely), 1)
    if likely and _SURELY_CASES.search(key(table.name(likely[0]))):
        return likely[0]
    flags = [j for j in candidates if {key(cell) for cell in table.cells(j)} in _YES_AND_NO]
    untimed = [j for j in numeric if not _ABOUT_TIME.search(key(table.name(j)))]
    found = {str(j + 1): j for j in likely or [*untimed, *flags]}
    if not found:
        return None
    cause = f"No column is named as the cases, but {table.described(found.values())} may be them."
    meanings = {word: f"Count the cases by {quoted(table.name(j))}" for word, j in found.items()}
    meanings["rows"] = "Take every row for a case"
    return found.get(table.account.ask("cases", cause, meanings, meanwhile="rows"))


def _counts(table: Table, j: int) -> Array:
    """The tracker uses no codes for missing, so its 99 is 99 cases."""
    words = [key(cell) for cell in table.cells(j)]
    if set(words) in _YES_AND_NO:
        return np.isin(words, ["yes", "y", "true"]).astype(float)
    counts = table.values(j)
    return counts if table.find(_OUTCOME) is not None else table.without_codes({j: counts})[0]


def _dates(
    table: Table, columns: _Columns, start: datetime.date, end: datetime.date
) -> list[datetime.date | None] | None:
    """None if every row counts. Years will do for dates, where whole years are asked for."""
    if columns.date is not None:
        return read_dates(table.cells(columns.date).tolist(), table.lines.tolist(), table.account)
    year = table.find("year")
    are_whole_years = (start.month, start.day, end.month, end.day) == (1, 1, 12, 31)
    if year is not None and are_whole_years and all(map(_YEAR.fullmatch, table.cells(year))):
        table.use([year])
        return [datetime.date(int(cell), 1, 1) for cell in table.cells(year)]
    others = [j for j in table.columns if j not in columns]
    if times := [j for j in others if _ABOUT_TIME.search(key(table.name(j)))]:
        cause = (
            f"The file has {table.described(times)}, but no column of whole dates to hold against "
            f"{start} to {end}. Choose the columns of codes, counts and dates, if it has them."
        )
        table.account.ask("times", cause, {"all": "Count every row"})
    return None


def _places(table: Table, code: int) -> list[str]:
    name = table.find(*_NAME)
    if name is None or name == code:
        return [""] * len(table.rows)
    table.use([name])
    return table.cells(name).tolist()


def _is_counted(table: Table) -> Array:
    """The tracker's detailed file lists each case under several outcome types."""
    column = table.find(_OUTCOME)
    if column is not None:
        is_confirmed = np.array([key(cell) == _CONFIRMED for cell in table.cells(column)])
        if is_confirmed.any():
            table.use([column])
            return is_confirmed
    return np.ones(len(table.rows), dtype=bool)


def _why_unplaced(code: str, is_known: bool, date: datetime.date | None, count: float) -> str:
    if not is_known:
        return "no county code" if len(code) < _SHORTEST_CODE else "the code is not in the graph"
    if date is None:
        return "no date"
    return "no count" if np.isnan(count) else ""


def about_dates(start: datetime.date | str, end: datetime.date | str) -> str:
    return f"Cases count if they were reported from {start} to {end}."


def _about_unplaced(table: Table, unplaced: list[dict[str, Any]]) -> list[str]:
    if not unplaced:
        return []
    if len(set(table.lines.tolist())) == len(table.rows):  # a line may also hold many codes
        table.account.mark((row["line"] for row in unplaced), Role.UNUSED)
    lost = np.nansum([row["cases"] for row in unplaced])
    cases = f"{lost:,.0f} case{'s' * int(lost != 1)}"
    rows = f"{len(unplaced):,} row{'s' * (len(unplaced) != 1)}, holding {cases},"
    return [Caution(f"{rows} could not be placed in a county.")]


def _about_wider_areas(rows: set[tuple[str, str]]) -> list[str]:
    counties = zip(atlas()["fips"], atlas()["names"], strict=True)
    known = {
        node_name(code): key(name.split(",")[0] + " planning region" * (code[:2] == _CONNECTICUT))
        for code, name in counties
    }
    borrowers = []
    for code, place in rows:
        signs = _WIDER_AREA.findall(place.split(",")[0])
        if code in known and any(key(sign) not in known[code] for sign in signs):
            borrowers.append(f"{quoted(place)} ({code.zfill(5)})")
    if not borrowers:
        return []
    return [
        "These wider areas carry a county's code, and count for that county: "
        f"{'; '.join(sorted(borrowers))}."
    ]
