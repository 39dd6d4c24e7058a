"""Rows from JSON, as people write it and in each of pandas' orientations."""

import itertools
import json
import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeAlias

from lfim_engine.errors import InputError, listed, quoted
from lfim_engine.files.account import NOT_USED, Account
from lfim_engine.files.formats.printed import is_printed
from lfim_engine.files.formats.sheet import Sheet, counts_up
from lfim_engine.files.numbers import cell_text
from lfim_engine.input_file import Layout

RowsOf: TypeAlias = Callable[[Any], list[list[Any]] | None]

_COMMENT_LINE = re.compile(r"(?m)^[ \t]*(?://|#).*")
_START = re.compile(r"(?:\s*+(?://|#).*+)*+\s*+[{\[]")
_ROW_LABEL = re.compile(r"-?\d[\d\-:.TZ+ ]*")  # a row's number, or its date
# A table has this many times as many rows as columns, and hardly ever the reverse.
TALL = 4


def is_json(text: str) -> bool:
    return bool(_START.match(text)) and not is_printed(text)


def json_sheet(
    text: str,
    layout: Layout,
    account: Account,
    rows_of: RowsOf | None = None,
    by_names: bool = False,
) -> Sheet:
    """Its lines are the rows of the table that the JSON stands for.

    `rows_of(document)` gives them for a form that only one reader knows, and None for any other.
    With `by_names`, the reader finds its values whether their names head rows or columns.
    """
    text, comments = _COMMENT_LINE.subn("", text)
    if comments:
        account.note(f"Left out {comments:,} line(s) of comments.")
    _check_size(text, account)
    try:
        document = _parsed(text)
        rows = (rows_of and rows_of(document)) or _tabulated(document, account, by_names)
        numbered = ((line, list(map(cell_text, row))) for line, row in enumerate(rows, 1))
        return Sheet.of(numbered, layout, account)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(
            f"The file is not valid JSON: {error.msg} at line {error.lineno}, column {error.colno}."
        ) from None
    except (RecursionError, ValueError):
        raise InputError(
            "The JSON is nested too deeply, or holds a number that is too long."
        ) from None


def _check_size(text: str, account: Account) -> None:
    """By its punctuation, because parsing takes many times the memory of the text."""
    values = text.count(",") + 1
    containers = text.count("[") + text.count("{")
    # The values fill a row for each container, or else a column for each.
    account.check_size(max(containers // 2, values // max(containers, 1)), values)


def _parsed(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
    lines = filter(str.strip, text.split("\n"))
    return [json.loads(line, object_pairs_hook=_without_repeats) for line in lines]


def _without_repeats(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name, value in pairs:
        if found.setdefault(name, value) is not value and found[name] != value:
            raise InputError(
                f"The JSON gives {quoted(name)} twice, with different values. Keep one."
            )
    return found


def _tabulated(document: Any, account: Account, by_names: bool = False) -> Iterable[list[Any]]:
    if isinstance(document, list):
        if document and all(isinstance(item, dict) for item in document):
            return _from_records([_flat(item) for item in document], account)
        return (item if isinstance(item, list) else [_or_na(item)] for item in document)
    data = document.get("data")
    if isinstance(data, list) and (
        "schema" in document or "index" in document or "columns" in document
    ):
        return _from_split(document, account)
    if _is_indexed(document) and not any(isinstance(each, dict) for each in document.values()):
        return _tabulated(list(document.values()), account)  # a Series
    if _is_grid(document):
        return _from_grid(document, account, by_names)
    return _from_fields(_flat(document), account)


def _or_na(value: Any) -> Any:
    """An empty cell at the end of a row would be lost, and with it a whole row."""
    return "NA" if value is None else value


def _from_records(records: list[dict[str, Any]], account: Account) -> Iterator[list[Any]]:
    names = list(dict.fromkeys(name for record in records for name in record))
    account.check_size(len(records), len(names) * len(records))
    yield names
    yield from ([_or_na(record.get(name)) for name in names] for record in records)


def _from_split(document: dict[str, Any], account: Account) -> Iterable[list[Any]]:
    """pandas' orient="split" and orient="table"."""
    index = document.get("index")
    if isinstance(index, list) and not counts_up(list(map(str, index))):
        account.note(f"Left out as row labels: the index, {listed(map(quoted, index[:3]))}, ….")
    rows = _tabulated(document["data"], account)
    if not isinstance(names := document.get("columns"), list):
        return rows
    body = ([_or_na(value) for value in row] for row in rows)
    return itertools.chain([_as_header(names)], body)


def _as_header(names: Iterable[Any]) -> list[Any]:
    """JSON leaves no doubt that these are names, even where they are numbers."""
    return [f"V{name}" if _ROW_LABEL.fullmatch(str(name)) else name for name in names]


def _is_indexed(value: Any) -> bool:
    return isinstance(value, dict) and bool(value) and all(map(_ROW_LABEL.fullmatch, value))


def _is_grid(document: dict[str, Any]) -> bool:
    first = next(iter(document.values()), None)
    if not isinstance(first, dict) or any(isinstance(each, dict | list) for each in first.values()):
        return False
    is_even = all(
        isinstance(each, dict) and each.keys() == first.keys() for each in document.values()
    )
    return is_even and (len(document) > 1 or _is_indexed(first) or _is_indexed(document))


def _from_grid(
    document: dict[str, dict[str, Any]], account: Account, by_names: bool
) -> Iterator[list[Any]]:
    """pandas' orient="columns" and orient="index", which only their keys tell apart."""
    first = next(iter(document.values()))
    by_rows = _is_indexed(document)
    if by_rows == _is_indexed(first):
        by_rows = len(document) > len(first)
        fewer, more = sorted([len(document), len(first)])
        if by_names or more >= TALL * fewer:
            account.note(f"The JSON's {'outer' if by_rows else 'inner'} keys were read as rows.")
        else:
            cause = "The JSON does not say which of its keys are rows and which are columns."
            meanings = {side: f"Read the {side} keys as rows" for side in ("inner", "outer")}
            by_rows = account.ask("rows", cause, meanings, "outer" if by_rows else "") == "outer"
    rows, names = (document, first) if by_rows else (first, document)
    is_labelled = not _is_indexed(rows)
    yield [""] * is_labelled + _as_header(names)
    for row in rows:
        values = (document[row][name] if by_rows else document[name][row] for name in names)
        yield [row] * is_labelled + [_or_na(value) for value in values]


def _from_fields(fields: dict[str, Any], account: Account) -> Iterable[list[Any]]:
    """Single values become name–value rows, above a table or above columns."""
    lists = {name: value for name, value in fields.items() if isinstance(value, list) and value}
    tables = {name: value for name, value in lists.items() if isinstance(value[0], dict | list)}
    columns = {
        name: value for name, value in lists.items() if len(value) > 1 and name not in tables
    }
    single = {
        name: value[0] if name in lists else value
        for name, value in fields.items()
        if name not in tables and name not in columns
    }
    above = [[name, value] for name, value in single.items()]
    if tables and (name := _chosen_table(tables, columns, account)) is not None:
        return itertools.chain(above, _tabulated(tables[name], account))
    if not columns:
        return [list(single), list(single.values())]
    body = ([_or_na(value) for value in row] for row in itertools.zip_longest(*columns.values()))
    return itertools.chain(above, [_as_header(columns)], body)


def _chosen_table(
    tables: dict[str, list[Any]], columns: dict[str, list[Any]], account: Account
) -> str | None:
    """The name of a list of rows; or None for the plain lists, as columns."""
    names = sorted(tables, key=lambda name: -len(tables[name]))
    meanings = {str(i): f"Read the list {quoted(name)}" for i, name in enumerate(names, 1)}
    if any(isinstance(values[0], int | float) for values in columns.values()):
        meanings["columns"] = f"Read {listed(map(quoted, columns))}"
    elif columns:
        account.note(f"{NOT_USED}: {listed(map(quoted, columns))}.")
    if len(meanings) == 1:
        return names[0]
    answer = account.ask("list", "Several lists of the JSON could hold the data.", meanings)
    return None if answer == "columns" else names[int(answer) - 1]


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    pairs: list[tuple[str, Any]] = []
    for name, value in record.items():
        if _is_indexed(value):
            value = list(value.values())
        pairs += _flat(value).items() if isinstance(value, dict) else [(name, value)]
    return _without_repeats(pairs)
