"""Fitting a text to the shape of its data: the constants that count rows, and the gaps."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, listed
from lfim_engine.language.text.declarations import Declarations
from lfim_engine.language.text.outline import TextOutline
from lfim_engine.language.text.program import Program
from lfim_engine.model.settings.setting import plain_number

# Each constant that may be a size is tried by building the program, so only so many are.
MOST_SIZES = 4


class Shape(NamedTuple):
    sizes: dict[str, float]  # the constants that must change
    gaps: dict[str, tuple[int, ...]]  # for each observed name that has any, rows from 1


class Sizing:
    """The constants that are `settled` stay as they are."""

    def __init__(
        self,
        outline: TextOutline,
        constants: Mapping[str, float],
        columns: Mapping[str, Array],
        settled: Collection[str] = (),
    ) -> None:
        self._outline = outline
        self._constants = outline.constants | dict(constants)
        self._columns = columns
        self._free = [name for name in outline.sizing_constants() if name not in settled]

    def shape_for(self, observed: Array) -> Shape:
        """A shorter column gets a size of its own if the text has one, and otherwise gaps."""
        is_missing = np.isnan(observed)
        wanted = len(observed) - is_missing[::-1].argmin(axis=0)
        sizes: dict[str, float] = {}
        for j in np.argsort(-wanted, kind="stable") if self._free else ():
            sizes |= self._size(
                sizes, j, int(wanted[j]), is_first=not sizes and wanted[j] == wanted.max()
            )
        lengths = self._lengths(sizes) if is_missing.any() else None
        gaps = {
            each.name: tuple((np.flatnonzero(column[:length]) + 1).tolist())
            for each, column, length in zip(
                self._outline.observed, is_missing.T, lengths or (), strict=False
            )
        }
        return Shape(sizes, {name: rows for name, rows in gaps.items() if rows})

    def can_hide(self, observed: Array) -> bool:
        """Whether the text's own summaries, if any, can do without the missing values."""
        with suppress(InputError):
            sizes, gaps = self.shape_for(observed)
            return max(self._program(sizes, gaps).lengths) == len(observed)
        return False

    def _size(
        self, sizes: Mapping[str, float], j: int, rows: int, is_first: bool
    ) -> dict[str, float]:
        """The one constant, if any, that gives a column so many rows, and no other changes."""
        before = self._lengths(sizes)
        simulated = before[j] if before else None
        if simulated == rows:
            return {}
        fitting = {}
        for name in (each for each in self._free[:MOST_SIZES] if each not in sizes):
            for value in _sizes_to_try(self._constants[name], simulated, rows):
                after = self._lengths({**sizes, name: value})
                if (
                    after
                    and after[j] == rows
                    and (is_first or self._keeps_others(before, after, j))
                ):
                    fitting[name] = value
        if len(fitting) > 1:
            raise InputError(
                f"The data have {rows:,} complete rows, and the model simulates another number. "
                f"Set {listed(fitting)} so that they agree."
            )
        return fitting

    @staticmethod
    def _keeps_others(before: list[int] | None, after: list[int], j: int) -> bool:
        return bool(before) and (np.delete(before or [], j) == np.delete(after, j)).all().item()

    def _lengths(self, sizes: Mapping[str, float]) -> list[int] | None:
        with suppress(InputError):
            return self._program(sizes, {}).lengths
        return None

    @np.errstate(all="ignore")
    def _program(self, sizes: Mapping[str, float], gaps: Mapping[str, Collection[int]]) -> Program:
        declared = Declarations(self._outline, {**self._constants, **sizes}, self._columns)
        return Program(self._outline, declared, gaps)


def _sizes_to_try(value: float, simulated: int | None, rows: int) -> set[float]:
    """The rows may be as many as the constant, or a fixed number more, or a multiple of it."""
    if value % 1:
        return set()
    if simulated is None:
        return {rows}
    sizes = {value + rows - simulated, value * rows / simulated}
    return {plain_number(size) for size in sizes if size % 1 == 0}
