"""Matching the names in a model to the headings of a table."""

import re

from lfim_engine.language.parsing import in_latin


def key(name: str) -> str:
    """A name without its case, spacing, punctuation or unit, and with Greek spelled out."""
    return _letters(without_unit(name))


def finds(name: str, heading: str) -> bool:
    """A unit is passed over, unless both state one."""
    if _letters(name) == _letters(heading) != "":
        return True
    has_no_unit = without_unit(name) == name or without_unit(heading) == heading
    return has_no_unit and key(name) == key(heading) != ""


def without_unit(heading: str) -> str:
    return re.sub(r"(?<=\w)\s+[(\[].*[)\]]\s*$", "", heading)


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", in_latin(name.casefold()))
