"""The content of a saved result, version 3.

It states what was evaluated and answered, in terms that hold for any search. What only one search
needs lies apart in `hints`, without which the result still opens whole.
"""

import platform
from collections.abc import Mapping
from dataclasses import replace
from importlib.metadata import version
from typing import Any

import numpy as np

from lfim_engine import limits
from lfim_engine.arrays import Array
from lfim_engine.envelope import RESULT
from lfim_engine.errors import whole_number
from lfim_engine.evaluation.evaluations import Evaluations, RowLayout
from lfim_engine.inference.answers import Interval
from lfim_engine.inference.notices import Notice
from lfim_engine.inference.record import Answers, Contours, Later, Record, Surveyed
from lfim_engine.inference.specification import Specification, checked_specification
from lfim_engine.plain_data import typed
from lfim_engine.ranking.learned.ranking import checked_ranking
from lfim_engine.search.contour import EFFORT, Contour
from lfim_engine.search.profile.curve import Branch
from lfim_engine.search.regions.account import SearchAccount
from lfim_engine.search.restore import hints_of, table_contour, with_models
from lfim_engine.space.box import Box
from lfim_engine.version import __version__


def encode(record: Record, answers: Answers) -> bytes:
    versions = {name: version(name) for name in ("numpy", "scipy", "numba")}
    found = record.contours
    table = {key: later() for key, later in found.table.items()}
    contours = [(None, found.joint()), *(table | answers.profiles).items()]
    intervals = [[*question, interval] for question, interval in answers.intervals.items()]
    content = {
        "versions": {"lfim": __version__, "python": platform.python_version(), **versions},
        "analysis": record.provenance,
        "ranking_version": record.ranking_version,
        "search": record.account,
        "inset": record.inset,
        "checks": record.checks,
        "notices": record.notices,
        "contours": [_of_contour(quantity, each) for quantity, each in contours],
        "peaks": _of_contour(None, found.first) if table else None,
        "answers": vars(answers) | {"intervals": intervals, "profiles": {}},
        "ranking": record.ranking,
    }
    return RESULT.sealed(content)


def _of_contour(quantity: str | None, surveyed: Surveyed) -> dict[str, Any]:
    contour = surveyed.contour
    seen = contour.evaluations
    columns = {name: seen.rows[:, at] for name, at in seen.layout.parts.items()}
    return {
        "quantity": quantity,
        "n_sims": contour.n_sims,
        "window": contour.window.ends.T,
        "regions": [box.ends.T for box in contour.regions],
        "searched": [box.ends.T for box in contour.searched],
        "converged": contour.converged,
        "unexplored": [[*face, height] for face, height in contour.unexplored.items()],
        "simulations": surveyed.simulations,
        "notices": surveyed.notices,
        "intervals": surveyed.intervals,
        "branches": surveyed.branches,
        "evaluations": {"theta": seen.points, **columns},
        "hints": hints_of(contour),
    }


def decode(content: Mapping[str, Any]) -> tuple[Record, Answers]:
    specification = checked_specification(content["analysis"])
    size = len(specification.parameters)
    contours = {each["quantity"]: _surveyed(each, specification) for each in content["contours"]}
    joint = contours.pop(None)
    found = Contours.of(joint)
    if peaks := content.get("peaks"):
        keys = [quantity.key for quantity in specification.profiled.values()]
        table = {key: Later(contours.pop(key)) for key in keys}
        found = Contours(_surveyed(peaks, specification), found.joint, table)
    inset, account, ranking = content["inset"], content["search"], content["ranking"]
    record = Record(
        provenance=content["analysis"],
        contours=found,
        ranking_version=str(content["ranking_version"]),
        notices=typed(tuple[Notice, ...], content["notices"]),
        checks=int(content["checks"]),
        inset=None if inset is None else typed(Array, inset).reshape(size),
        account=None if account is None else typed(SearchAccount, account),
        ranking=None if ranking is None else checked_ranking(ranking),
    )
    return record, replace(_answers(content["answers"]), profiles=contours)


def _surveyed(saved: Mapping[str, Any], specification: Specification) -> Surveyed:
    return Surveyed(
        _contour(saved, specification),
        typed(tuple[Notice, ...], saved["notices"]),
        None if saved["simulations"] is None else int(saved["simulations"]),
        typed(dict[str, Interval], saved["intervals"]),
        _branches(saved, len(specification.parameters)),
    )


def _branches(saved: Mapping[str, Any], parameters: int) -> tuple[Branch, ...]:
    branches = typed(tuple[Branch, ...], saved.get("branches", ()))
    signs = [each.sign for each in branches]
    if branches and not (saved["quantity"] in saved["intervals"] and signs[:2] == [-1, 1]):
        raise ValueError
    for each in branches:
        rungs = len(each.points)
        shapes = each.levels.shape, each.heights.shape, each.points.shape
        if not rungs or shapes != ((rungs,), (rungs,), (rungs, parameters)):
            raise ValueError
    return branches


def _contour(saved: Mapping[str, Any], specification: Specification) -> Contour:
    size = len(specification.parameters)
    evaluations = _evaluations(saved["evaluations"], size, len(specification.observed))
    n_sims = whole_number("n_sims", saved["n_sims"], 1, limits.LARGEST_WHOLE)
    window = _box(saved["window"], size)
    regions = tuple(_box(ranges, size) for ranges in saved["regions"])
    if not (regions and (evaluations.delta > 0).any() and (window.width > 0).all()):
        raise ValueError
    if specification.from_table:
        return table_contour(specification.domain, evaluations, n_sims)
    contour = Contour(
        domain=specification.domain,
        window=window,
        evaluations=evaluations,
        n_sims=n_sims,
        regions=regions,
        searched=tuple(_box(ranges, size) for ranges in saved["searched"]),
        models=(),
        effort=EFFORT["ordinary"],
        converged=bool(saved["converged"]),
        unexplored={(int(side), int(j)): float(top) for side, j, top in saved["unexplored"]},
    )
    return with_models(contour, saved.get("hints", {}))


def _box(ranges: Any, size: int) -> Box:
    return Box(typed(Array, ranges).reshape(size, 2).T)


def _evaluations(saved: Any, parameters: int, summaries: int) -> Evaluations:
    columns = typed(dict[str, Array], saved)
    points = columns["theta"].reshape(-1, parameters)
    layout = RowLayout(columns["residual"].reshape(len(points), -1).shape[1], summaries)
    rows = np.tile(layout.blank_row(), (len(points), 1))
    for name, at in layout.parts.items():
        rows[:, at] = columns[name].reshape(rows[:, at].shape)
    return Evaluations(points, rows, layout)


def _answers(saved: dict[str, Any]) -> Answers:
    intervals = {(feature, level): interval for feature, level, interval in saved["intervals"]}
    answers = typed(Answers, saved | {"intervals": intervals})
    for curve in answers.marginals.values():
        if not curve.values.shape == curve.contour.shape == (curve.values.size,):
            raise ValueError
    return answers
