"""The exceptions of the engine, and the checks on single values that raise them."""

import math
import numbers
from collections.abc import Iterable
from typing import Any


class InputError(ValueError):
    """Bad input. The message names the value and what would be accepted."""


class SimulatorError(InputError):
    """A simulator raised, or returned something that is not a table of summaries."""


class NotEvaluated(Exception):
    """Raised by a simulator to give up on one parameter value, which then counts as fully plausible."""


def quoted(value: object) -> str:
    """A user's value as it appears in a message: on one line, and short."""
    text = " ".join((repr(str(value)) if isinstance(value, str) else str(value)).split())
    return text if len(text) <= 70 else text[:67] + "..."


def listed(names: Iterable[object]) -> str:
    shown = [str(name) for name in names]
    return ", ".join(shown[:12]) + (f" and {len(shown) - 12} more" if len(shown) > 12 else "")


def _is_real(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def real_number(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    """`value` as a finite float within [low, high]."""
    if not _is_real(value) or not -math.inf < value < math.inf or abs(int(value)) >> 1023:
        raise InputError(f"{name} must be a finite number, not {quoted(value)}.")
    if not low <= float(value) <= high:
        accepted = f"at least {low:g}" if high == math.inf else f"between {low:g} and {high:g}"
        raise InputError(f"{name} must be {accepted}, not {float(value):g}.")
    return float(value)


def whole_number(name: str, value: Any, low: int, high: int) -> int:
    """`value` as an int within [low, high]."""
    if not _is_real(value) or not low <= value <= high or value % 1:
        raise InputError(f"{name} must be a whole number from {low:,} to {high:,}, not {quoted(value)}.")
    return int(value)


def one_of(name: str, value: Any, choices: Iterable[str]) -> str:
    choices = list(choices)
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {listed(choices)}, not {quoted(value)}.")
    return value
