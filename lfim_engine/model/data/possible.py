"""Refusing raw values that a model cannot produce, such as 14 deaths among 10."""

from collections.abc import Callable, Sequence

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError
from lfim_engine.model.data.atoms import Atoms
from lfim_engine.model.data.rounding import grid_of

# A computed bound, or a count that was worked out in a spreadsheet, may be off by this share.
ERROR = 1e-6


class Impossible(InputError):
    """The data hold a value that the model never gives."""


def check_within(name: str, values: Array, low: Array, high: Array, is_whole: Array) -> None:
    """Each row has bounds of its own. Rounding may take any but a count half a step past them."""
    grid = grid_of(values[~np.isnan(values)])
    slack = np.where(is_whole, 0, grid.step / 2 if grid else 0) + ERROR * np.abs(values)
    is_outside = (values <= low - slack) | (values >= high + slack)
    is_outside &= (values < low) | (values > high)
    wrong = np.flatnonzero(is_outside | (is_whole & _are_fractions(values)))
    if len(wrong):
        row = wrong[0]
        _refuse(name, values, wrong, _in_words(low[row], high[row], is_whole[row]))


def check_counts(
    data_set: Array, names: Sequence[str], find_atoms: Callable[[], Sequence[Atoms]]
) -> None:
    """For any simulator, whose bounds are not known."""
    for j, values in enumerate(data_set.reshape(len(data_set), -1).T):
        wrong = np.flatnonzero(_are_fractions(values))
        # Values in full precision were simulated, and are spared the probes.
        if len(wrong) and grid_of(values[~np.isnan(values)]) and find_atoms()[j].are_counts:
            _refuse(names[j], values, wrong, "whole numbers")


def _are_fractions(values: Array) -> Array:
    return np.abs(values - np.round(values)) > ERROR


def _in_words(low: float, high: float, is_whole: bool) -> str:
    kind = "whole numbers" if is_whole else "values"
    if low == high:
        return f"{low:g}"
    if np.isfinite([low, high]).all():
        return f"{kind} from {low:g} to {high:g}"
    if np.isfinite(low):
        return f"{kind} of {low:g} or more"
    return f"{kind} up to {high:g}" if np.isfinite(high) else kind


def _refuse(name: str, values: Array, wrong: Array, possible: str) -> None:
    others = f" The same goes for {len(wrong) - 1:,} more row(s)." if len(wrong) > 1 else ""
    raise Impossible(
        f"The model cannot produce {name} = {values[wrong[0]]:.10g}, in row {wrong[0] + 1} of the "
        f"data: there it gives only {possible}.{others} Correct the data, or the model and its "
        "constants."
    )
