"""An append-only record of finished work.

Runs are deterministic, so resuming is running again and reading from the record whatever it holds.
Each line has a checksum, and a row that fails it is passed over, and so computed again.
"""

import copy
import json
import os
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from operator import itemgetter
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError
from lfim_engine.evaluation.evaluations import COST, FAILED, RAISED
from lfim_engine.evaluation.evaluator import Evaluator
from lfim_engine.input_file import FilePath
from lfim_engine.parallel import progress
from lfim_engine.parallel.runner import Runner
from lfim_engine.plain_data import MALFORMED, plain
from lfim_engine.ranking.registry import current_version, first_version

FORMAT = {"format": "lfim-checkpoint", "version": 3}
# These have no checksums, and a row is a bare list of these parts. Version 2 may add its cost.
OLD_VERSIONS = (1, 2)
OLD_PARTS = ("delta", "at_floor", "failed", "unfocused_delta", "residual", "mean", "sd")
# On resuming, about so many rows are computed again, besides the outermost in each parameter.
SPOT_CHECKS = 4

Rows: TypeAlias = dict[tuple[float, ...], Array]


class Checkpoint:
    """Rows of `Evaluations`, under a header that names their `run` and the evaluator's method.

    `function` computes a row, and is by default the evaluator's own.
    """

    def __init__(
        self,
        path: FilePath,
        run: Mapping[str, Any],
        evaluator: Evaluator,
        function: Callable[[Array], Array] | None = None,
    ) -> None:
        self._path = Path(path)
        self._evaluator = evaluator
        self._function = function or evaluator.row
        self._rows: Rows = {}
        self._quantity: str | None = None  # under "each", whose contour its rows belong to
        self._lines: dict[str | None, list[tuple[Any, Any]]] = {}  # as found, by that quantity
        method, context = evaluator.method, evaluator.context
        self._ranked = (method.depth, context.parameters, context.summaries, bool(method.focus))
        header = {**FORMAT, **run, **method.recorded, "simulator": _marks(evaluator)}
        header = json.loads(json.dumps(header | {"ranking": current_version(*self._ranked)}))
        try:
            if self._path.exists() and self._path.stat().st_size:
                self._resume(header)
            else:
                self._append(header | {"checksum": _checksum(header)})
        except OSError as error:
            raise InputError(f"Cannot use the checkpoint {self._path}: {error.strerror}.") from None

    def about(self, quantity: str, evaluator: Evaluator) -> "Checkpoint":
        """For one quantity's own contour, in the same file."""
        other = copy.copy(self)
        other._quantity, other._evaluator = quantity, evaluator
        other._rows = other._own_rows()
        return other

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
                parts = {name: row[at].tolist() for name, at in self._parts.items()}
                entry = [key, parts | ({"quantity": self._quantity} if self._quantity else {})]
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

    @property
    def _parts(self) -> dict[str, int | slice]:
        return self._evaluator.layout.parts | {"cost": COST}

    def _resume(self, header: dict[str, Any]) -> None:
        *lines, torn = self._path.read_bytes().split(b"\n")
        found = self._header(lines)
        marks, recorded_marks = header.pop("simulator"), found["simulator"]
        is_old = found["version"] in OLD_VERSIONS
        if is_old:
            found |= {"version": FORMAT["version"], "ranking": first_version(*self._ranked)}
        differing = [key for key in header if found.get(key) != header[key]]
        if differing == ["ranking"]:
            raise InputError(
                f"The checkpoint {self._path} is from another version of this ranking, whose δ "
                "cannot be mixed with today's. It was left as it is. Give another path."
            )
        self._read(lines[1:], is_old)
        self._rows = self._own_rows()
        is_edited = any(marks[key] != recorded_marks[key] for key in marks.keys() & recorded_marks)
        if not differing and (is_edited or not self._repeats()):
            differing = ["simulator: its settings or results have changed"]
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
                is_sound = found["version"] in OLD_VERSIONS
            if is_sound and found["format"] == FORMAT["format"] and "version" in found:
                return found | {"simulator": dict(found.get("simulator", {}))}
        raise InputError(
            f"{self._path} is not a checkpoint, or its first line is damaged. It was left as it "
            "is. Give another path. To keep its work, start the same run there, stop it, and add "
            "this file's other lines to the new one."
        )

    def _read(self, lines: Sequence[bytes], is_old: bool) -> None:
        """Without a checksum, a row must at least have the right length."""
        for line in lines:
            with suppress(*MALFORMED):
                key, parts, *checksum = json.loads(line)
                if is_old and not checksum:
                    parts = self._named(parts)
                elif checksum != [_checksum([key, parts])]:
                    continue
                self._lines.setdefault(parts.get("quantity"), []).append((key, parts))

    def _own_rows(self) -> Rows:
        rows: Rows = {}
        for key, parts in self._lines.get(self._quantity, ()):
            with suppress(*MALFORMED):
                row = self._evaluator.layout.blank_row()
                for name, at in self._parts.items():
                    row[at] = parts[name]
                if _is_lasting(row):
                    rows[tuple(map(float, key))] = row
        return rows

    def _named(self, values: list[float]) -> dict[str, Any]:
        """The parts of a row of an old version."""
        residuals, summaries = self._evaluator.layout
        *parts, rest = np.split(values, np.cumsum([1, 1, 1, 1, residuals, summaries, summaries]))
        if len(parts[-1]) < summaries or len(rest) > 1:
            raise ValueError
        named = {name: part.squeeze() for name, part in zip(OLD_PARTS, parts, strict=True)}
        return named | {"cost": rest[0] if len(rest) else self._evaluator.usual_cost}

    def _repeats(self) -> bool:
        """Whether the simulator still gives some of the recorded rows, from all over the run."""
        finite = [key for key, row in self._rows.items() if np.isfinite(row).all()]
        keys = finite or list(self._rows)
        places = range(min(map(len, keys), default=0))
        outermost = [pick(keys, key=itemgetter(j)) for j in places for pick in (min, max)]
        for key in dict.fromkeys(keys[:: -max(1, len(keys) // SPOT_CHECKS)] + outermost):
            again, recorded = self._function(np.array(key)), self._rows[key]
            again[COST] = recorded[COST]
            if not np.allclose(again, recorded, rtol=1e-9, atol=0, equal_nan=True):
                return False
        return True


def _marks(evaluator: Evaluator) -> dict[str, Any]:
    """What tells one simulator from another. Only the marks that two runs share are compared."""
    traits = evaluator.model.traits
    origin = plain(traits.origin)
    marks = {"ranking": evaluator.method.ranking.checksum, "text": origin.get("text")}
    marks["failures"] = traits.failures
    marks = {name: mark for name, mark in marks.items() if mark}
    marks |= {f"setting {name}": value for name, value in origin["settings"].items()}
    marks |= {f"file {name}": [f["sha256"], f["choices"]] for name, f in origin["files"].items()}
    return marks


def _checksum(content: Any) -> int:
    return zlib.crc32(json.dumps(content).encode())


def _is_lasting(row: Array) -> bool:
    """An exception may be a passing one, such as a lost connection, so it is tried again."""
    return bool(row[FAILED] != RAISED)
