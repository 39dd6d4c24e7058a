"""A file's bytes as text."""

import codecs
import re

from lfim_engine.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
# Zero-width marks, a DOS end of file, terminal colours, and a fence from a chat or a notebook.
_INVISIBLE = re.compile(r"[\ufeff\u200b\u200e\u200f\x1a\x00]|\x1b\[[\d;]*m")
_FENCE = re.compile(r"(?m)^```\w*$")
# Bytes are not text if more than this share of their start are control characters.
MOST_CONTROLS = 1 / 40


def decoded(content: bytes) -> str:
    """With \\n as its line end."""
    if content.startswith(_OLD_EXCEL):
        raise InputError(
            "This is an old or password-protected Excel file. Save it as an unprotected xlsx, or "
            "as CSV."
        )
    for encoding in _likely_encodings(content):
        try:
            text = content.decode(encoding).rstrip("\0")
        except UnicodeDecodeError:
            continue
        start = text[:2000]
        if len(re.findall(r"[\x00-\x08\x0e-\x19]", start)) <= MOST_CONTROLS * len(start):
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
            text = _INVISIBLE.sub("", text)
            return _FENCE.sub("", text) if "```" in text else text
    raise InputError(
        "The file is not text or a workbook. Accepted: CSV, TSV, plain text, JSON and xlsx."
    )


def _likely_encodings(content: bytes) -> list[str]:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return [encoding]
    start = content[:400]
    if start.count(0) > len(start) / 4:  # UTF-16 without its mark
        return ["utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"]
    return ["utf-8", "cp1252", "latin-1"]
