"""The format of saved results: JSON with a checksum. docs/files.md describes it."""

import hashlib
import json
import math
import os
import platform
import secrets
from dataclasses import asdict, astuple
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError
from lfim_engine.inference.answers import Interval, Marginal
from lfim_engine.inference.box import Box
from lfim_engine.inference.checkpoint import FilePath
from lfim_engine.inference.cloud import HEAD, Cloud
from lfim_engine.inference.model import outline
from lfim_engine.inference.record import Answers, Record
from lfim_engine.inference.search.patch import Patch
from lfim_engine.inference.search.terrain import TableTerrain, Terrain
from lfim_engine.version import __version__

FORMAT = "lfim-result"
VERSION = 1


class Saved(NamedTuple):
    record: Record
    terrain: Terrain
    answers: Answers
    inset: Array | None


def encode(saved: Saved) -> bytes:
    record, terrain, answers, inset = saved
    analysis = asdict(record) | {
        "parameters": list(record.parameters.items()),
        "observed": list(record.observed.items()),
    }
    content = _plain(
        {
            "versions": {"lfim": __version__, "python": platform.python_version()}
            | {name: version(name) for name in ("numpy", "scipy", "numba")},
            "analysis": analysis,
            "search": {
                "window": terrain.window.ends,
                "patches": [
                    {"box": p.box.ends, "centre": p.centre, "frame": p.frame, "axes": p.axes} for p in terrain.patches
                ],
                "settled": terrain.settled,
                "thoroughness": terrain.thoroughness,
                "inset": inset,
            },
            "answers": {
                "belief": answers.belief,
                "plausibility": answers.plausibility,
                "intervals": [[*question, *astuple(interval)] for question, interval in answers.intervals.items()],
                "marginals": {text: [curve.values, curve.contour] for text, curve in answers.marginals.items()},
                "notes": answers.notes,
            },
            "points": terrain.cloud.points,
            "evaluations": terrain.cloud.rows,
        }
    )
    document = {"format": FORMAT, "version": VERSION, "sha256": _checksum(content), "content": content}
    return json.dumps(document, allow_nan=False, separators=(",", ":")).encode()


def decode(content: bytes) -> Saved:
    damaged = InputError("The file is damaged, or is not a result saved by LFIM.")
    try:
        document = json.loads(content)
        if document["format"] != FORMAT:
            raise damaged
        if document["version"] > VERSION:
            raise InputError(
                f"The result is in format version {int(document['version'])}, from a newer LFIM; this one reads up to "
                f"version {VERSION}. Upgrade LFIM to open it."
            )
        if document["sha256"] != _checksum(document["content"]):
            raise damaged
        return _saved(document["content"])
    except InputError:
        raise
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError, OverflowError):
        raise damaged from None


def _saved(content: dict[str, Any]) -> Saved:
    analysis, search, asked = content["analysis"], content["search"], content["answers"]
    observed = {name: float(value) for name, value in analysis["observed"]}
    parameters = outline(dict(analysis["parameters"]), list(observed)).parameters
    record = Record(
        parameters,
        observed,
        max(1, int(analysis["n_sims"])),
        str(analysis["depth"]),
        int(analysis["seed"]),
        analysis["focus"],
        tuple(map(str, analysis["warnings"])),
        bool(analysis["from_table"]),
        dict(analysis["model"]),
    )
    p = len(parameters)
    cloud = Cloud(
        _array(content["points"], -1, p),
        _array(content["evaluations"], len(content["points"]), HEAD + 3 * len(observed)),
    )
    patches = tuple(
        Patch(Box(_array(q["box"], 2, p)), _array(q["centre"], p), _array(q["frame"], p, p), _array(q["axes"], p, p))
        for q in search["patches"]
    )
    terrain = (TableTerrain if record.from_table else Terrain)(
        Box.of(parameters.values()), Box(_array(search["window"], 2, p)), patches, cloud,
        bool(search["settled"]), min(max(int(search["thoroughness"]), 1), 16),
    )  # fmt: skip
    if not (patches and cloud.evaluated.any() and terrain.fit > 0 and (terrain.window.width > 0).all()):
        raise ValueError
    answers = Answers(
        {text: float(value) for text, value in asked["plausibility"].items()},
        {text: float(value) for text, value in asked["belief"].items()},
        {
            (text, level): Interval(float(low), float(high), *map(bool, flags))
            for text, level, low, high, *flags in asked["intervals"]
        },
        {text: Marginal(*_array(curve, 2, -1)) for text, curve in asked["marginals"].items()},
        list(map(str, asked["notes"])),
    )
    return Saved(record, terrain, answers, None if search["inset"] is None else _array(search["inset"], p))


def _array(values: Any, *shape: int) -> Array:
    return np.array(values, dtype=object).astype(float).reshape(shape)


def _plain(value: Any) -> Any:
    """Strict JSON has no infinity or NaN, so those become the texts "inf", "-inf" and "nan"."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def _checksum(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def write_atomically(path: FilePath, content: bytes) -> None:
    """Leave either the whole new file or whatever was there before."""
    target = Path(path).resolve()
    draft = target.with_name(f".lfim-{secrets.token_hex(6)}.tmp")
    try:
        try:
            with draft.open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None
