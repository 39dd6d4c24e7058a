"""Rows from delimited text. A comment is never data, and a stray quote swallows no rows."""

import csv
import itertools
import re
from collections.abc import Iterator

from lfim_engine import limits
from lfim_engine.errors import InputError
from lfim_engine.files.account import Account, Role
from lfim_engine.files.formats.delimiters import ONE_COLUMN, cells_of, likely_delimiter, records
from lfim_engine.files.formats.printed import without_brackets
from lfim_engine.files.formats.sheet import NumberedRows, Sheet
from lfim_engine.files.numbers import is_missing, is_number
from lfim_engine.input_file import Layout

# The separator is judged from this much of the file.
SAMPLE_LINES = 300
SAMPLE_CHARACTERS = 200_000

_MARK = r"\s*(?:#+>?|%+|//)"
# A spreadsheet's errors begin with # too, as does a first column that is called # or %.
_COMMENT = re.compile(rf"(?!\s*#(?:N/A|[A-Z/0]+[!?]|#*\s*[,;|\t])|%[,;|\t]){_MARK}")
_SPACED_COMMENT = re.compile(rf"{_MARK}(?: |$)")
_TRAILING_COMMENT = re.compile(r"(?<=\d)[ \t]+(#(?: [^\"]*|[A-Za-z][^\",;|\t]*))$")
_ASSIGNMENT = re.compile(r"\s*([^\W\d][^=:,;\t]*?)\s*(?:=|:|<-)\s*([^\s,;=]+(?:,\d+)?)\s*[,;]?")
_LONGEST_ASSIGNMENTS = 5000


def text_sheet(
    text: str, layout: Layout, account: Account, one_column: bool = False, delimiter: str = ""
) -> Sheet:
    """`one_column` says that lines such as 1,5 hold one number with a decimal comma, not two."""
    account.check_size(text.count("\n") // 2)  # every other line may be blank
    if declared := re.match(r'"?sep=(.)"?\n', text):
        delimiter = declared[1]
        text = text[declared.end() - 1 :]
    text = _without_printing_marks(text)
    comment = _comment_pattern(text)
    opening = (line for line in _lines(text) if line.strip(" \t,;\n") and not comment.match(line))
    sample = _sample(opening)
    if not delimiter and _are_assignments(sample):
        return Sheet.of(_assignments(text, comment, account), layout, account, ONE_COLUMN)
    delimiter = delimiter or likely_delimiter(sample, one_column)
    rows = _with_commented_header(
        _rows(text, delimiter, comment, account), delimiter, layout, account
    )
    return Sheet.of(rows, layout, account, delimiter)


def _lines(text: str) -> Iterator[str]:
    return (match[0] for match in re.finditer(r"[^\n]*\n|[^\n]+", text))


def _sample(lines: Iterator[str]) -> list[str]:
    sample = []
    room = SAMPLE_CHARACTERS
    for line in itertools.islice(lines, SAMPLE_LINES):
        if room > 0:
            sample.append(_TRAILING_COMMENT.sub("", line[:room].rstrip("\n")))
            room -= len(line)
    return sample


def _without_printing_marks(text: str) -> str:
    """Output copied from knitr also has a mark before every line."""
    if all(_SPACED_COMMENT.match(line) for line in _lines(text) if line.strip()):
        text = re.sub(r"(?m)^(?:##|#>) ", "", text)
    return without_brackets(text)


def _comment_pattern(text: str) -> re.Pattern[str]:
    """Where most lines begin as #12 or #tag do, those are labels."""
    opening = itertools.islice(_lines(text), SAMPLE_LINES)
    lines = [line for line in opening if line.strip() and not _SPACED_COMMENT.match(line)]
    marked = [line for line in lines if _COMMENT.match(line)]
    has_other_rows = sum(not _COMMENT.match(line) for line in lines) > 1
    is_labelled = len(marked) > 2 and not has_other_rows and _COMMENT.match(lines[-1])
    return _SPACED_COMMENT if is_labelled else _COMMENT


def _without_comment(line: int, words: str, comment: re.Pattern[str], account: Account) -> str:
    if "#" in words or "%" in words or "//" in words:
        if comment.match(words):
            account.leave_out(line, words.strip(), Role.COMMENT)
            return ""
        if trailing := _TRAILING_COMMENT.search(words):
            account.note("Comments at the ends of lines were left out.")
            return words[: trailing.start()] + "\n"
    return words


def _are_assignments(sample: list[str]) -> bool:
    short = [line for line in sample if len(line) < _LONGEST_ASSIGNMENTS]
    count = sum(not _ASSIGNMENT.sub("", line).strip() for line in short)
    return len(sample) / 2 < count and len(sample) < SAMPLE_LINES


def _assignments(text: str, comment: re.Pattern[str], account: Account) -> NumberedRows:
    """Lines such as `n = 30, r = 0.42`, as a row for each name."""
    for line, words in enumerate(_lines(text), 1):
        words = _without_comment(line, words, comment, account).strip()
        pairs = _ASSIGNMENT.findall(words) if len(words) < _LONGEST_ASSIGNMENTS else []
        for pair in pairs or [(words,)]:
            yield line, [cell.strip().strip("\"'") for cell in pair]


def _rows(text: str, delimiter: str, comment: re.Pattern[str], account: Account) -> NumberedRows:
    record: list[str] = []  # the lines that the current row has taken
    first = 0

    def feed() -> Iterator[str]:
        nonlocal first
        for line, words in enumerate(_lines(text), 1):
            if not record:
                first = line
                words = _without_comment(line, words, comment, account)
            if len(words) > limits.ROWS:
                account.check_size(words.count(delimiter))
            record.append(words)
            yield words

    try:
        for row in records(feed(), delimiter):
            if len(record) > 1:
                _check_quote(first, record, row, delimiter, account)
            yield first, row
            record.clear()
    except csv.Error:
        raise InputError(
            f"Line {first} cannot be read: it has a quote that is never closed, or a very long "
            "cell."
        ) from None


def _check_quote(
    first: int, record: list[str], row: list[str], delimiter: str, account: Account
) -> None:
    """A quoted cell may hold line breaks, but not what look like further rows."""
    has_numbers = any(map(is_number, row))
    could_hold_rows = len(row) == 1 or any(delimiter in cell for cell in row if "\n" in cell)
    for words in filter(str.strip, record[1:]):
        cells = cells_of(words.replace('"', ""), delimiter)
        looks_full = len(cells) >= len(row) and (len(row) > 1 or is_number(cells[0]))
        is_unclosed = '"' not in "".join(record[1:])
        if is_unclosed or (
            could_hold_rows and looks_full and (not has_numbers or any(map(is_number, cells)))
        ):
            raise InputError(
                f"Line {first} has a quote that is not closed on that line, and would swallow the "
                "rows below it. Close it, or remove it."
            )
    account.note("Some quoted cells hold line breaks.")


def _with_commented_header(
    rows: NumberedRows, delimiter: str, layout: Layout, account: Account
) -> NumberedRows:
    """NumPy writes a header as a comment. One is taken if it has a name for each column."""
    rows = iter(rows)
    comments = account.left_out
    for line, row in rows:
        if any(row) and (layout.header is None or line > layout.header):
            above = (
                max(comments(Role.COMMENT), default=0) if layout.header is None else layout.header
            )
            if above in comments(Role.COMMENT):
                words = re.sub(_MARK, "", comments(Role.COMMENT)[above], count=1)
                names = cells_of(words.strip(" "), delimiter)
                if layout.header or _are_names_for(names, row):
                    account.take_back(above)
                    yield above, names
            yield line, row
            break
        yield line, row
    yield from rows


def _are_names_for(names: list[str], row: list[str]) -> bool:
    are_values = all(is_number(cell) or is_missing(cell) for cell in row)
    are_words = all(name and not is_number(name) and not re.search("[=:]", name) for name in names)
    is_remark = len(names) == 1 and " " in names[0]
    return are_values and are_words and not is_remark and len(names) == len(row)
