"""The exceptions of the engine, and the checks on single values that raise them."""

import math
import numbers
import sys
from collections.abc import Iterable
from typing import Any

LONGEST_QUOTE = 70
LONGEST_LIST = 12


class InputError(ValueError):
    """Bad input, or a simulator that fails. The message names the cause and what is accepted."""


class SimulatorError(InputError):
    """A simulator raised, or returned something that is not a table of summaries."""


class NotEvaluated(Exception):
    """Raised by a simulator to give up on one θ, which then counts as fully plausible."""


def on_one_line(text: object) -> str:
    return " ".join(str(text).split())


def quoted(value: object) -> str:
    """A user's value as it appears in a message: on one line, and short."""
    text = on_one_line(repr(str(value)) if isinstance(value, str) else value)
    return text if len(text) <= LONGEST_QUOTE else text[: LONGEST_QUOTE - 3] + "..."


def listed(names: Iterable[object]) -> str:
    texts = [str(name) for name in names]
    shown = ", ".join(texts[:LONGEST_LIST])
    hidden = len(texts) - LONGEST_LIST
    return f"{shown} and {hidden} more" if hidden > 0 else shown


def described(error: BaseException) -> str:
    """An exception from a user's code, as it appears in a message."""
    return on_one_line(f"{type(error).__name__}: {error}")


def _is_real(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def real_number(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    """`value` as a finite float within [low, high]."""
    is_finite = _is_real(value) and -math.inf < value < math.inf
    if not is_finite or abs(int(value)) > sys.float_info.max / 2:
        raise InputError(f"{name} must be a finite number, not {quoted(value)}.")
    if not low <= float(value) <= high:
        accepted = f"at least {low:g}" if high == math.inf else f"between {low:g} and {high:g}"
        raise InputError(f"{name} must be {accepted}, not {float(value):g}.")
    return float(value)


def whole_number(name: str, value: Any, low: int, high: int) -> int:
    """`value` as an int within [low, high]."""
    if not _is_real(value) or not low <= value <= high or value % 1:
        accepted = f"from {low:,} to {high:,}"
        raise InputError(f"{name} must be a whole number {accepted}, not {quoted(value)}.")
    return int(value)


def one_of(name: str, value: Any, choices: Iterable[str]) -> str:
    choices = list(choices)
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {listed(choices)}, not {quoted(value)}.")
    return value


def check_function(name: str, value: Any, arguments: str, optional: bool = False) -> None:
    if not callable(value) and not (optional and value is None):
        raise InputError(f"{name} must be a function of ({arguments}), not {quoted(value)}.")


def texts(name: str, value: Any) -> tuple[str, ...]:
    """`value` as a tuple of texts. A lone text counts as one, not as its letters."""
    items = tuple(value) if isinstance(value, Iterable) and not isinstance(value, str) else (value,)
    if not all(isinstance(item, str) for item in items):
        raise InputError(f"{name} must be a list of texts, not {quoted(value)}.")
    return items
