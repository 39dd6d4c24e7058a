"""An append-only record of finished work.

Runs are deterministic, so resuming is running again and reading from the record whatever it holds.
Each line has a checksum, and a row that fails it is passed over, and so computed again.
"""

import json
import os
import zlib
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError
from lfim_engine.evaluation.evaluations import FAILED, RAISED
from lfim_engine.evaluation.fingerprint import PYTHON, fingerprint
from lfim_engine.evaluation.learned import LearnedRanking
from lfim_engine.evaluation.rankings import Depth, Ranking
from lfim_engine.input_file import FilePath
from lfim_engine.model.model import Model
from lfim_engine.parallel import progress
from lfim_engine.parallel.runner import Runner

FORMAT = {"format": "lfim-checkpoint", "version": 3}
# These had no checksums. Version 1 also had no steering tasks, and no cost at the end of a row.
UNCHECKED_VERSIONS = (1, 2)
SPOT_CHECKS = 4

Rows: TypeAlias = dict[tuple[float, ...], Array]


def simulator_marks(model: Model, depth: Depth) -> dict[str, Any]:
    """What tells one simulator from another. Only the marks that two runs share are compared."""
    origin = model.traits.origin.to_json()
    marks: dict[str, Any] = {}
    if isinstance(depth, LearnedRanking):
        marks["ranking"] = depth.sha256
    ranks_by = getattr(depth, "function", None) if isinstance(depth, Ranking) else depth
    marks[f"code for {PYTHON}"] = fingerprint(model.traits.simulator, ranks_by)
    if "text" in origin:
        marks["text"] = origin["text"]
    marks["failures"] = model.traits.failures
    marks |= {f"setting {name}": value for name, value in origin["settings"].items()}
    marks |= {f"file {name}": [f["sha256"], f["choices"]] for name, f in origin["files"].items()}
    return marks


class Checkpoint:
    """Rows of `Evaluations` computed by `function`, under a header that names their run."""

    def __init__(
        self,
        path: FilePath,
        run: Mapping[str, Any],
        marks: Mapping[str, Any],
        function: Callable[[Array], Array],
    ) -> None:
        self._path = Path(path)
        self._rows: Rows = {}
        header = json.loads(json.dumps({**FORMAT, **run, "simulator": marks}))
        try:
            if self._path.exists() and self._path.stat().st_size:
                self._resume(header, function)
            else:
                self._append(header | {"checksum": _checksum(header)})
        except OSError as error:
            raise InputError(f"Cannot use the checkpoint {self._path}: {error.strerror}.") from None

    def map(self, runner: Runner, items: Sequence[Array]) -> Iterator[Array]:
        if not self._path.exists():  # a result may be asked questions after it was cleared away
            return runner.map(items)
        keys = [tuple(item.tolist()) for item in items]
        rows = {key: self._rows[key] for key in keys if key in self._rows}
        missing = {key: item for key, item in zip(keys, items, strict=True) if key not in rows}
        progress.advance(len(items) - len(missing))
        for key, row in zip(missing, runner.map(list(missing.values())), strict=True):
            rows[key] = row
            if _is_lasting(row):
                entry = [key, row.tolist()]
                self._append([*entry, _checksum(entry)])
                self._rows[key] = row
        return (rows[key] for key in keys)

    def _append(self, entry: Any) -> None:
        try:
            with self._path.open("a", encoding="utf-8") as file:
                file.write(json.dumps(entry) + "\n")
        except OSError as error:
            raise InputError(
                f"Cannot write the checkpoint {self._path}: {error.strerror}."
            ) from None

    def _resume(self, header: dict[str, Any], function: Callable[[Array], Array]) -> None:
        *lines, torn = self._path.read_bytes().split(b"\n")
        found = self._header(lines)
        is_old = found["version"] in UNCHECKED_VERSIONS
        self._rows = _rows(lines[1:], is_old)
        marks, recorded_marks = header.pop("simulator"), found["simulator"]
        if is_old:
            del header["version"]
        differing = [key for key in header if found.get(key) != header[key]]
        is_edited = any(marks[key] != recorded_marks[key] for key in marks.keys() & recorded_marks)
        if not differing and (is_edited or not self._repeats(function)):
            differing = ["simulator: its code, settings or results have changed"]
        if differing:
            raise InputError(
                f"The checkpoint {self._path} is from another run (different "
                f"{', '.join(differing)}). Give another path."
            )
        os.truncate(self._path, self._path.stat().st_size - len(torn))

    def _header(self, lines: Sequence[bytes]) -> dict[str, Any]:
        with suppress(ValueError, TypeError, LookupError):
            found = dict(json.loads(lines[0]))
            if "checksum" in found:
                is_sound = found.pop("checksum") == _checksum(found)
            else:
                is_sound = found["version"] in UNCHECKED_VERSIONS
            if is_sound and found["format"] == FORMAT["format"] and "version" in found:
                return found | {"simulator": dict(found.get("simulator", {}))}
        raise InputError(
            f"{self._path} is not a checkpoint, or its first line is damaged. It was left as it "
            "is. Give another path. To keep its work, start the same run there, stop it, and add "
            "this file's other lines to the new one."
        )

    def _repeats(self, function: Callable[[Array], Array]) -> bool:
        """The marks cannot see every change, so a few recorded rows are computed again."""
        finite = [key for key, row in self._rows.items() if np.isfinite(row).all()]
        keys = finite or list(self._rows)
        stride = max(1, len(keys) // SPOT_CHECKS)
        for key in keys[::-stride]:
            again = function(np.array(key))
            recorded = self._rows[key][: len(again)]  # without its cost
            if not np.allclose(again, recorded, rtol=1e-9, atol=0, equal_nan=True):
                return False
        return True


def _checksum(content: Any) -> int:
    return zlib.crc32(json.dumps(content).encode())


def _rows(lines: Sequence[bytes], is_old: bool) -> Rows:
    """Those that are sound. Without a checksum, a row must at least have the shape of another."""
    checked: Rows = {}
    unchecked: Rows = {}
    for line in lines:
        with suppress(ValueError, TypeError, LookupError):
            key, row, *checksum = json.loads(line)
            point, values = tuple(map(float, key)), np.array(row, float)
            if checksum == [_checksum([key, row])] and _is_lasting(values):
                checked[point] = values
            elif is_old and not checksum and _is_lasting(values):
                unchecked[point] = values
    shapes = Counter((len(key), row.shape) for key, row in unchecked.items())
    return {key: row for key, row in unchecked.items() if shapes[len(key), row.shape] > 1} | checked


def _is_lasting(row: Array) -> bool:
    """An exception may be a passing one, such as a lost connection, so it is tried again."""
    return bool(row[FAILED] != RAISED)
