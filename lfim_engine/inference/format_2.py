"""The content of a saved result, version 2.

It states what was evaluated and answered, in terms that hold for any search. What only one search
needs lies apart in `hints`, without which the result still opens whole.
"""

import platform
from collections.abc import Mapping
from dataclasses import asdict
from importlib.metadata import version
from typing import Any

import numpy as np

from lfim_engine import limits
from lfim_engine.arrays import Array
from lfim_engine.errors import whole_number
from lfim_engine.inference.answers import Interval, Marginal
from lfim_engine.inference.notices import Kind, Notice
from lfim_engine.inference.record import Answers, Record
from lfim_engine.inference.specification import Specification
from lfim_engine.search.restore import hints_of, restored_terrain, table_terrain
from lfim_engine.search.terrain import Terrain
from lfim_engine.simulation.box import Box
from lfim_engine.simulation.evaluations import (
    AT_FLOOR,
    DELTA,
    FAILED,
    HEAD,
    UNFOCUSED,
    Evaluations,
    row_width,
)
from lfim_engine.version import __version__

_COLUMNS = {"delta": DELTA, "at_floor": AT_FLOOR, "failed": FAILED, "unfocused_delta": UNFOCUSED}
_PER_SUMMARY = ("residual", "mean", "sd")


def content_of(record: Record, answers: Answers) -> dict[str, Any]:
    terrain = record.terrain
    evaluations = terrain.cloud
    versions = {name: version(name) for name in ("numpy", "scipy", "numba")}
    return {
        "versions": {"lfim": __version__, "python": platform.python_version(), **versions},
        "analysis": record.provenance,
        "contour": {
            "n_sims": record.n_sims,
            "window": terrain.window.ends.T,
            "regions": [patch.box.ends.T for patch in terrain.patches],
            "converged": bool(terrain.converged),
            "inset": record.inset,
            "warnings": [notice._asdict() for notice in record.notices],
        },
        "evaluations": {
            "theta": evaluations.points,
            **{name: evaluations.rows[:, column] for name, column in _COLUMNS.items()},
            **{name: getattr(evaluations, name) for name in _PER_SUMMARY},
        },
        "answers": {
            "belief": list(answers.belief.items()),
            "plausibility": list(answers.plausibility.items()),
            "intervals": [
                {"feature": feature, "level": level, **asdict(interval)}
                for (feature, level), interval in answers.intervals.items()
            ],
            "marginals": {feature: asdict(curve) for feature, curve in answers.marginals.items()},
            "warnings": [notice._asdict() for notice in answers.notices],
        },
        "hints": hints_of(terrain),
    }


def read(content: Mapping[str, Any]) -> tuple[Record, Answers]:
    specification = Specification.from_json(content["analysis"])
    contour = content["contour"]
    inset = contour["inset"]
    record = Record(
        provenance=content["analysis"],
        n_sims=whole_number("n_sims", contour["n_sims"], 1, limits.LARGEST_WHOLE),
        terrain=_terrain(content, specification),
        notices=tuple(_notices(contour["warnings"])),
        inset=None if inset is None else _array(inset, len(specification.parameters)),
    )
    return record, _answers(content["answers"])


def _terrain(content: Mapping[str, Any], specification: Specification) -> Terrain:
    space = Box.of(specification.parameters.values())
    size = len(specification.parameters)
    evaluations = _evaluations(content["evaluations"], size, len(specification.observed))
    contour = content["contour"]
    window = Box(_array(contour["window"], size, 2).T)
    regions = [Box(_array(ranges, size, 2).T) for ranges in contour["regions"]]
    if not (regions and (evaluations.delta > 0).any() and (window.width > 0).all()):
        raise ValueError
    if specification.from_table:
        return table_terrain(space, evaluations)
    converged = bool(contour["converged"])
    hints = content.get("hints", {})
    return restored_terrain(space, window, regions, evaluations, converged, hints)


def _evaluations(columns: Mapping[str, Any], parameters: int, summaries: int) -> Evaluations:
    points = _array(columns["theta"], -1, parameters)
    rows = np.empty((len(points), row_width(summaries)))
    for name, column in _COLUMNS.items():
        rows[:, column] = _array(columns[name], len(points))
    blocks = [_array(columns[name], len(points), summaries) for name in _PER_SUMMARY]
    rows[:, HEAD:] = np.hstack(blocks)
    return Evaluations(points, rows)


def _answers(asked: Mapping[str, Any]) -> Answers:
    answers = Answers(notices=_notices(asked["warnings"]))
    answers.belief.update((str(claim), float(value)) for claim, value in asked["belief"])
    answers.plausibility.update(
        (str(claim), float(value)) for claim, value in asked["plausibility"]
    )
    for entry in asked["intervals"]:
        ends = float(entry["low"]), float(entry["high"])
        interval = Interval(*ends, bool(entry["open_low"]), bool(entry["open_high"]))
        answers.intervals[str(entry["feature"]), float(entry["level"])] = interval
    for feature, curve in asked["marginals"].items():
        values = _array(curve["values"], -1)
        answers.marginals[feature] = Marginal(values, _array(curve["contour"], len(values)))
    return answers


def _notices(entries: list[dict[str, str]]) -> list[Notice]:
    return [Notice(Kind(entry["kind"]), str(entry["text"])) for entry in entries]


def _array(values: Any, *shape: int) -> Array:
    """By way of objects, so that "inf" and "nan" among numbers cost them no digits."""
    return np.array(values, dtype=object).astype(float).reshape(shape)
