"""Finding what separates the values on a line."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator

from lfim_engine.files.numbers import is_missing, is_number

ONE_COLUMN = "\x1f"  # a separator that no file uses
_DELIMITERS = ("\t", ";", "|", ",", " ")
_DECIMAL_COMMA = re.compile(r"\s*[-+−]?[\d.]+,\d+(?:[eE][-+]?\d+)?\s*")
# A space also occurs within cells, and a tab, semicolon or bar hardly ever does.
_PREFERENCE = 0.3


def records(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip(" \n") + "\n" for line in lines)
    for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True):
        yield [cell.strip() for cell in row]


def cells_of(line: str, delimiter: str) -> list[str]:
    try:
        return next(records([line], delimiter), [])
    except csv.Error:  # one cell is too long for this to be the separator
        return [line]


def likely_delimiter(sample: list[str], one_column: bool) -> str:
    """The separator that gives the most even rows and the most whole numbers."""
    if _is_one_column(sample, one_column):
        return ONE_COLUMN
    merits = {delimiter: _merit(sample, delimiter) for delimiter in _DELIMITERS}
    best = max(merits, key=merits.__getitem__)
    return best if merits[best] > _PREFERENCE else ONE_COLUMN


def _is_one_column(sample: list[str], is_wanted: bool) -> bool:
    """Lines such as 1,5 and 1 500 can each hold one number or two."""
    values = [line for line in sample if is_number(line) or is_missing(line.strip())]
    if not values or len(values) < len(sample) / 2:
        return False
    with_commas = [line for line in values if "," in line]
    has_spaces = any(re.search(r"\d +[-\d]", line) for line in values)
    others = (line for line in sample if line not in values)
    if not is_wanted and any(
        re.fullmatch(r"\s*[-+.\d]+(?:[\t;|, ]+[-+.\d]+)+\s*", line) for line in others
    ):
        return False  # some rows are longer than others
    if not with_commas and not has_spaces:
        return True
    if not all(map(_DECIMAL_COMMA.fullmatch, with_commas)):
        return False
    first = sample.index(values[0])
    if first == 0:
        return is_wanted and not has_spaces
    has_one_name = "," not in sample[first - 1]
    return has_one_name and (is_wanted or len(values) == 1)


def _merit(sample: list[str], delimiter: str) -> float:
    rows = [row for line in sample if any(row := cells_of(line, delimiter))]
    split = [row for row in rows if len(row) > 1]
    widths = Counter(map(len, [row for row in split if any(map(is_number, row))] or split))
    if not widths:
        return 0
    width = max(widths, key=lambda width: (widths[width], width))
    full = [row for row in rows if len(row) == width]
    evenness = len(full) / len(rows)
    numbers = sum(is_number(cell) for row in full for cell in row) / (len(full) * width)
    if delimiter == " ":
        return evenness + numbers - _PREFERENCE
    return evenness + numbers + _PREFERENCE * (delimiter != "," and evenness > 0.4)
