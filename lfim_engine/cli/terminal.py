"""Printing to a terminal or a file whose encoding lacks some of our characters."""

import codecs
import sys
import unicodedata

from lfim_engine.language.parsing import in_latin

_HANDLER = "lfim-spelled-out"
_SPELLINGS = {"−": "-", "–": "-", "∞": "inf", "≤": "<=", "≥": ">=", "≠": "!=", "×": "x", "Σ": "sum"}


def spell_out_what_cannot_be_printed() -> None:
    """A question mark in place of a minus sign would change a number."""
    codecs.register_error(_HANDLER, _spelled_out)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors=_HANDLER)


def _spelled_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    spelling = _SPELLINGS.get(character) or unicodedata.normalize("NFKD", in_latin(character))
    without_accents = "".join(part for part in spelling if not unicodedata.combining(part))
    return without_accents.encode("ascii", "backslashreplace").decode(), error.start + 1
