"""Numbers as people and their programs write them."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, quoted

_MISSING = {
    "", "na", "n/a", "nan", "null", "none", "nil", "missing", "<na>", "#n/a", "#num!", "#div/0!",
    ".", "-", "–", "—", "--", "?",
}  # fmt: skip
_PLAIN = str.maketrans(
    {"−": "-", "–": "-", "‐": "-", "‑": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "’": "'"}
) | {code + 0xFEE0: code for code in range(0x21, 0x7F)}  # full-width forms
_NUMBER = re.compile(
    r"(?P<sign>[-+]?) ?(?P<digits>\d{1,3}(?:[ ']\d{3})+(?:[.,]\d+)?|\d[\d.,]*|[.,]\d+)"
    r"(?:[eEdD](?P<power>[-+]?\d{1,4}))? ?(?P<percent>%?)"
)
_GROUPED = {
    mark: re.compile(rf"[1-9]\d{{0,2}}(?:\{mark}\d{{2,3}})*\{mark}\d{{3}}") for mark in ".,"
}


class Typed(str):
    """A cell that was a number in its file, and so has a decimal point whatever the file's text
    cells have.
    """


def is_missing(cell: str) -> bool:
    return len(cell) < 8 and cell.lower() in _MISSING


def _parts(cell: str) -> re.Match[str] | None:
    text = cell.strip().translate(_PLAIN).removeprefix("'")
    text = re.sub(r'^="(.*)"$', r"\1", text)
    text = re.sub(r"^\((.*)\)$|^([\d.,]+)-$", r"-\1\2", text)  # accountants' negatives
    return _NUMBER.fullmatch(text) if len(text) < 400 else None


def _marks(digits: str) -> set[str]:
    """The decimal marks under which these digits are a number."""
    fitting = set()
    for decimal, group in (".,", ",."):
        whole, _, fraction = digits.partition(decimal)
        if (group not in whole or _GROUPED[group].fullmatch(whole)) and not re.search(
            "[.,]", fraction
        ):
            fitting.add(decimal)
    return fitting


def is_number(cell: str) -> bool:
    parts = _parts(cell)
    return parts is not None and bool(_marks(parts["digits"]))


class Numbers:
    """A reader for one file's numbers.

    The whole file settles whether 1,234 is a thousand or a little over one.
    """

    def __init__(self, cells: Iterable[str] = (), semicolons: bool = False) -> None:
        texts = [cell for cell in cells if not isinstance(cell, Typed)]
        self._has_commas = any("," in cell and is_number(cell) for cell in texts)
        seen: set[str] = set()
        for cell in set(texts) if self._has_commas else ():
            if (parts := _parts(cell)) and len(marks := _marks(parts["digits"])) == 1:
                seen |= marks
        self._decimal = (
            seen.pop()
            if len(seen) == 1
            else ","
            if semicolons and self._has_commas and not seen
            else None
        )

    def read(self, cell: str, what: str, infinite: bool = False) -> float:
        """The cell's value; NaN if it is marked as missing. `what` says where it stands."""
        if is_missing(cell):
            return math.nan
        if infinite and re.fullmatch(
            r"[-+]?(inf|infinity|∞)", text := cell.translate(_PLAIN).lower()
        ):
            return -math.inf if text[0] == "-" else math.inf
        parts = _parts(cell)
        marks = {"."} if isinstance(cell, Typed) else _marks(parts["digits"]) if parts else set()
        if not (parts and marks):
            raise InputError(f"{what} must be a number such as 0.42, not {quoted(cell)}.")
        digits = re.sub("[ ']", "", parts["digits"])
        decimal = marks.pop() if len(marks) == 1 else self._decimal
        if decimal is None and "," in digits:
            raise InputError(
                f"{what} is {quoted(cell)}, which could be {digits.replace(',', '')} or "
                f"{digits.replace(',', '.')}. Write it as one of those."
            )
        digits = (
            digits.replace(".", "").replace(",", ".") if decimal == "," else digits.replace(",", "")
        )
        value = float(
            f"{parts['sign']}{digits}e{int(parts['power'] or 0) - 2 * bool(parts['percent'])}"
        )
        if math.isinf(value):
            raise InputError(f"{what} is too large: {quoted(cell)}.")
        return value

    def column(
        self, cells: Sequence[str], lines: Sequence[int], name: str, infinite: bool = False
    ) -> Array:
        if not self._has_commas and "_" not in "".join(cells):
            try:
                values = np.array([float(cell) for cell in cells])
                if infinite or not np.isinf(values).any():
                    return values
            except ValueError:
                pass
        known: dict[str, float] = {}
        for cell, line in zip(cells, lines, strict=True):
            if cell not in known:
                known[cell] = self.read(cell, f"On line {line}, {name}", infinite)
        return np.array([known[cell] for cell in cells])


def typed_number(text: str, what: str, infinite: bool = False) -> float:
    """A number typed into a box or given on the command line."""
    value = Numbers().read(text.strip(), what, infinite)
    if math.isnan(value):
        raise InputError(f"{what} needs a number such as 0.42.")
    return value


def typed_ranges(text: str, what: str) -> dict[str, tuple[float, float]]:
    """Ranges written as `g = -2:10; k = -0.5:3`."""
    ranges = {}
    for part in filter(str.strip, text.split(";")):
        if not (match := re.fullmatch(r"\s*(.+?)\s*=([^:=]+):([^:=]+)", part)):
            raise InputError(
                f"{what} must be written as name = low:high, with ; between parameters, not "
                f"{quoted(part)}."
            )
        ranges[match[1]] = (
            typed_number(match[2], f"{what}'s low end", True),
            typed_number(match[3], f"{what}'s high end", True),
        )
    return ranges


def number_text(value: float) -> str:
    """The shortest text that reads back as exactly this number."""
    return repr(value).removesuffix(".0")


def ranges_text(ranges: Mapping[str, tuple[float, float]], digits: int | None = None) -> str:
    """As `typed_ranges` reads them: exactly, unless they are rounded to some digits."""
    spell = number_text if digits is None else f"{{:.{digits}g}}".format
    return "; ".join(f"{name} = {spell(low)}:{spell(high)}" for name, (low, high) in ranges.items())
