"""An append-only record of finished work.

Runs are deterministic, so resuming is running again and reading from the record whatever it already
holds.
"""

import json
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError
from lfim_engine.simulation import progress
from lfim_engine.simulation.parallel import Runner
from lfim_engine.simulation.raw_data import FilePath

FORMAT = {"format": "lfim-checkpoint", "version": 1}
SPOT_CHECKS = 4


class Checkpoint:
    """Rows computed by `function`, keyed by its argument, with a header that says which run they
    belong to.
    """

    def __init__(
        self, path: FilePath, run: Mapping[str, Any], function: Callable[[Array], Array]
    ) -> None:
        self._path = Path(path)
        self._rows: dict[tuple[float, ...], Array] = {}
        header = json.loads(json.dumps({**FORMAT, **run}))
        try:
            if self._path.exists() and self._path.stat().st_size:
                self._resume(header, function)
            else:
                self._path.write_text(json.dumps(header) + "\n", encoding="utf-8")
        except OSError as error:
            raise InputError(f"Cannot use the checkpoint {self._path}: {error.strerror}.") from None

    def map(self, runner: Runner, items: Sequence[Array]) -> Iterator[Array]:
        if (
            not self._path.exists()
        ):  # a result may be asked questions after its checkpoint was cleared away
            return runner.map(items)
        keys = [tuple(item.tolist()) for item in items]
        missing = {
            key: item for key, item in zip(keys, items, strict=True) if key not in self._rows
        }
        progress.advance(len(items) - len(missing))
        with self._path.open("a", encoding="utf-8", buffering=1) as file:
            for key, row in zip(missing, runner.map(list(missing.values())), strict=True):
                file.write(json.dumps([key, row.tolist()]) + "\n")
                self._rows[key] = row
        return (self._rows[key] for key in keys)

    def _resume(self, header: dict[str, Any], function: Callable[[Array], Array]) -> None:
        *lines, torn = self._path.read_bytes().split(b"\n")
        try:
            found = json.loads(lines[0])
            if found["format"] != FORMAT["format"]:
                raise ValueError
            self._rows = {
                tuple(key): np.array(row, dtype=float) for key, row in map(json.loads, lines[1:])
            }
        except (ValueError, TypeError, LookupError):
            raise InputError(
                f"{self._path} is not a checkpoint, or is damaged. Give another path."
            ) from None
        differing = [key for key in header if found.get(key) != header[key]]
        if not differing and not self._repeats(function):
            differing = ["simulator"]
        if differing:
            raise InputError(
                f"The checkpoint {self._path} is from another run (different "
                f"{', '.join(differing)}). Give another path."
            )
        os.truncate(self._path, self._path.stat().st_size - len(torn))

    def _repeats(self, function: Callable[[Array], Array]) -> bool:
        """Names cannot tell two simulators apart, so a few recorded rows are computed again."""
        keys = [key for key, row in self._rows.items() if np.isfinite(row).all()] or list(
            self._rows
        )
        return all(
            np.allclose(function(np.array(key)), self._rows[key], rtol=1e-9, atol=0, equal_nan=True)
            for key in keys[:: -max(1, len(keys) // SPOT_CHECKS)]
        )
