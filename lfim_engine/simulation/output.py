"""What a simulator returns, as an array of summaries."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import SimulatorError, listed, quoted


def as_rows(output: Any, size: int, summaries: Sequence[str], who: str = "The simulator") -> Array:
    """A (size, d) array, in single precision only if it came so."""
    shape = (size, len(summaries))
    try:
        if hasattr(output, "columns") and set(output.columns) == set(summaries):
            output = output[summaries]
        rows = np.asarray(output)
        if output is None or rows.dtype.kind in "cUS":
            raise TypeError
        if rows.dtype != np.float32:
            rows = rows.astype(float, copy=False)
    except (TypeError, ValueError):
        raise SimulatorError(
            f"{who} must return real numbers of shape {shape}, not {quoted(output)}."
        ) from None
    if rows.shape == shape or (shape[1] == 1 and rows.shape == (size,)):
        return rows.reshape(shape)
    advice = f"one row per data set and one column for each of {listed(summaries)}."
    if rows.shape == shape[::-1]:
        advice += " It looks transposed: use np.column_stack."
    elif rows.size == shape[1]:
        advice += " If it makes one data set per call, wrap it in lfim.one_at_a_time."
    raise SimulatorError(
        f"{who} returned shape {rows.shape} for size={size}. Expected {shape}: {advice}"
    )
