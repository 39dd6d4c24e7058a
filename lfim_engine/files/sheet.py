"""The one reader behind every upload, paste box and path: any supported file becomes rows of text
cells.
"""

import codecs
import csv
import io
import itertools
import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

from lfim_engine import limits
from lfim_engine.errors import InputError
from lfim_engine.files import structured
from lfim_engine.files.numbers import Numbers, is_missing, is_number
from lfim_engine.language.parsing import in_latin
from lfim_engine.simulation.raw_data import InputFile

_DELIMITERS = ("\t", ";", "|", ",", " ")
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_ASSIGNMENT = re.compile(r"\s*([^\W\d][^=:,;\t]*?)\s*(?:=|:|<-)\s*([^\s,;=]+(?:,\d+)?)\s*[,;]?")
_DECIMAL_COMMA = re.compile(r"\s*[-+−]?[\d.]+,\d+(?:[eE][-+]?\d+)?\s*")
_COMMENT_LINE = r"(?m)^[ \t]*(?://|#).*"
_JSON_START = re.compile(r"(?:\s*+(?://|#).*+)*+\s*+(?!\[1\] )[{\[]")  # "[1] " is how R prints
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x1a"))


@dataclass(frozen=True, eq=False)
class Sheet:
    """Rows without blank ones or trailing empty cells, and the line on which each began."""

    rows: list[list[str]]
    lines: list[int]
    delimiter: str = ""
    notes: tuple[str, ...] = ()

    @cached_property
    def numbers(self) -> Numbers:
        return Numbers(itertools.chain.from_iterable(self.rows), semicolons=self.delimiter == ";")


def key(name: str) -> str:
    """A name without its case, spacing, punctuation or unit, and with Greek spelled out."""
    return re.sub(
        r"[\W_]", "", in_latin(re.sub(r"(?<=\w)\s+[(\[].*[)\]]\s*$", "", name).casefold())
    )


def read_sheet(file: InputFile, one_column: bool = False) -> Sheet:
    """`one_column` says that lines such as 1,5 hold one number with a decimal comma, not two."""
    content = file.content
    if len(content) > limits.FILE_BYTES:
        raise InputError(f"The file is larger than the limit of {limits.FILE_BYTES // 2**20} MB.")
    delimiter = ""
    notes = list[str]()
    gaps = False
    if content.startswith(b"PK\x03\x04"):
        numbered, notes = structured.workbook_rows(content)
    elif _JSON_START.match(text := _decoded(content)):
        numbered = enumerate(structured.json_rows(re.sub(_COMMENT_LINE, "", text)), 1)
    else:
        delimiter, numbered = _text_rows(text, one_column)
    rows = list[list[str]]()
    lines = list[int]()
    cells = 0
    for line, row in numbered:
        while row and not row[-1]:
            row.pop()
        if row:
            gaps |= (
                bool(lines) and line > lines[-1] + 1 and is_number(rows[-1][0]) and len(row) == 1
            )
            rows.append(row)
            lines.append(line)
            cells += len(row)
            if len(rows) > limits.ROWS + 100 or len(row) > limits.ROWS or cells > limits.CELLS:
                raise InputError(
                    f"The file has more than the limit of {limits.ROWS:,} rows or "
                    f"{limits.CELLS:,} cells."
                )
    if not rows:
        raise InputError(
            "The file is empty. It should be a CSV, TSV, text, JSON or xlsx file with the values "
            "in it."
        )
    if gaps:
        notes.append("Blank rows between the values were skipped.")
    return Sheet(rows, lines, delimiter, tuple(notes))


def _decoded(content: bytes) -> str:
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            "This is an old or password-protected Excel file. Save it as an unprotected xlsx, or "
            "as CSV."
        )
    guesses = [encoding for mark, encoding in _MARKS.items() if content.startswith(mark)][:1]
    if not guesses and content[:400].count(0) > len(content[:400]) / 4:
        guesses = [
            "utf-16-le" if content[1:400:2].count(0) > content[:400:2].count(0) else "utf-16-be"
        ]
    for encoding in guesses or ("utf-8", "cp1252", "latin-1"):
        try:
            text = content.decode(encoding).translate(_INVISIBLE).rstrip("\0")
        except UnicodeDecodeError:
            continue
        if len(re.findall(r"[\x00-\x08\x0e-\x1a]", text[:2000])) <= len(text[:2000]) // 40:
            text = re.sub(
                r"\x1b\[[\d;]*m|\x00", "", re.sub(r"\r\r\n|\r\n?", "\n", text)
            )  # terminal colours
            return re.sub(r"(?m)^```\w*$", "", text)  # a fence from a chat or a notebook
    raise InputError(
        "The file is not text or a workbook. Accepted: CSV, TSV, plain text, JSON and xlsx."
    )


def _text_rows(text: str, one_column: bool) -> tuple[str, structured.NumberedRows]:
    if text.count("\n") > 2 * limits.ROWS + 100:
        raise InputError(f"The file has more than the limit of {limits.ROWS:,} rows.")
    text = re.sub(
        r"(?m)^ *(?:#+ |\[\d+\] )", "", text
    )  # NumPy's header mark, and R's printed positions
    sample = [line for line in text[:200_000].split("\n")[:300] if line.strip(" \t,;")]
    if declared := re.match(r'"?sep=(.)"?\n', text):
        return declared[1], _split("\n" + text[declared.end() :], declared[1])
    if (
        sample
        and sum(not _ASSIGNMENT.sub("", line).strip() for line in sample) > len(sample) / 2
        and len(sample) < 300
    ):
        pairs = (
            (line, pair)
            for line, words in enumerate(text.split("\n"), 1)
            for pair in _ASSIGNMENT.findall(words) or [(words,)]
        )
        return "", ((line, [cell.strip().strip("\"'") for cell in pair]) for line, pair in pairs)
    delimiter = _delimiter(sample, one_column)
    return delimiter, _split(text, delimiter)


def _delimiter(sample: list[str], one_column: bool) -> str:
    """The separator that gives the most even rows and the most whole numbers; \\0 for a single
    column.
    """
    values = [line for line in sample if is_number(line) or is_missing(line.strip())]
    commas = [line for line in values if "," in line]
    if len(values) >= len(sample) / 2 and values:
        heading = sample[sample.index(values[0]) - 1] if sample.index(values[0]) else None
        named = heading is not None and "," not in heading
        spaced = any(re.search(r"\d +[-\d]", line) for line in values)
        alone = all(map(_DECIMAL_COMMA.fullmatch, commas)) and (
            one_column if heading is None else named and (one_column or len(values) == 1)
        )
        if (not commas and not spaced) or (alone and (named or not spaced)):
            return "\0"

    def merit(delimiter: str) -> float:
        rows = [row for _, row in _split("\n".join(sample), delimiter) if any(row)]
        widths = Counter(
            len(row) for row in rows if len(row) > 1 and any(map(is_number, row))
        ) or Counter(len(row) for row in rows if len(row) > 1)
        if not widths:
            return 0
        width = max(widths, key=lambda width: (widths[width], width))
        cells = [cell for row in rows if len(row) == width for cell in row]
        even = sum(len(row) == width for row in rows) / len(rows)
        numeric = sum(map(is_number, cells)) / len(cells)
        return (
            even + numeric - 0.3 * (delimiter == " ") + 0.3 * (delimiter in "\t;|" and even > 0.4)
        )

    best = max(_DELIMITERS, key=merit)
    return best if merit(best) > 0.3 else "\0"


def _split(text: str, delimiter: str) -> structured.NumberedRows:
    if delimiter == " ":
        text = re.sub(r"(?m)^ +| +$", "", text.replace("\t", " "))
    reader = csv.reader(
        io.StringIO(text),
        delimiter="\x1f" if delimiter == "\0" else delimiter,
        skipinitialspace=True,
    )
    line = 1
    try:
        for row in reader:
            yield line, [cell.strip() for cell in row]
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"Line {line} cannot be read: it has a quote that is never closed, or a very long cell."
        ) from None
