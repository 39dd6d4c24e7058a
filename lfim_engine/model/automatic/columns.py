"""The automatic summaries of all observed columns together."""

import itertools
from collections.abc import Collection, Mapping
from functools import cached_property

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.model.automatic.bank import Bank
from lfim_engine.model.automatic.fits import TINY
from lfim_engine.model.automatic.regression import Regression
from lfim_engine.model.cost import chunk_of

# So many values at a time stay in the processor's cache.
CHUNK_VALUES = 2**16


class Automatic:
    """A function from raw data, of shape (columns, rows, data sets), to (summaries, data sets).

    `observed` has the rows that each column fills, and `parts` go by a column's place there. Those
    that are `related` share draws, and have a correlation. No name is among those `taken`.
    """

    def __init__(
        self,
        observed: Mapping[str, Array],
        parts: Mapping[int, Bank | Regression],
        related: Collection[tuple[int, int]] = (),
        taken: Collection[str] = (),
    ) -> None:
        self.parts = parts
        self._observed = list(observed)
        self._kept = list(observed.values())
        self._taken = taken
        fitted = [j for j, part in parts.items() if isinstance(part, Regression)]
        self._pairs = [pair for pair in itertools.combinations(fitted, 2) if pair in related]

    @cached_property
    def names(self) -> list[str]:
        """They are led by their column's name, wherever that is needed."""
        own = [(self._observed[j], name) for j, part in self.parts.items() for name in part.names]
        if len(self.parts) == 1 and not any(name in self._taken for _, name in own):
            names = [name for _, name in own]
        else:
            names = [f"{column}_{name}" for column, name in own]
        names += [f"{self._observed[i]}_with_{self._observed[j]}" for i, j in self._pairs]
        return [name + "_" * names[:place].count(name) for place, name in enumerate(names)]

    @property
    def counts_ties(self) -> bool:
        banks = (part if isinstance(part, Bank) else part.bank for part in self.parts.values())
        return any(bank and not bank.is_normal for bank in banks)

    def feels_rounding(self, j: int, values: Array, step: float) -> bool | None:
        """Of one real column, without its gaps. None if its summaries cannot say."""
        part = self.parts.get(j)
        return part.feels_rounding(values, step) if isinstance(part, Regression) else None

    @property
    def notes(self) -> list[str]:
        notes = [
            f"Automatic summaries of {self._observed[j]}: {part.words}."
            for j, part in self.parts.items()
            if isinstance(part, Regression)
        ]
        return notes + ["Their residuals' correlations are summaries too."] * bool(self._pairs)

    def __call__(self, raw: Array) -> Array:
        step = chunk_of(CHUNK_VALUES // raw.shape[1])
        starts = range(0, raw.shape[-1], step)
        return np.hstack([self._of_chunk(raw[..., at : at + step]) for at in starts])

    def _of_chunk(self, raw: Array) -> Array:
        rows, residuals = [], {}
        for j, part in self.parts.items():
            kept = self._kept[j] if len(self._kept[j]) < raw.shape[1] else slice(None)
            if isinstance(part, Bank):
                rows.append(part(np.ascontiguousarray(raw[j, kept].T)).T)
                continue
            summaries, own = part.summaries(raw[j, kept])
            rows += [each.values for each in summaries]
            if self._pairs:
                residuals[j] = np.zeros(raw.shape[1:])
                residuals[j][kept] = own
        return np.vstack(rows + [correlation(residuals[i], residuals[j]) for i, j in self._pairs])


def correlation(first: Array, second: Array) -> Array:
    """On Fisher's scale, and short of infinity."""
    lengths = np.linalg.norm(first, axis=0) * np.linalg.norm(second, axis=0)
    return np.arctanh((1 - 1e-9) * (first * second).sum(axis=0) / (lengths + TINY))
