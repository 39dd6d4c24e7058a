"""The content of a saved result, version 3.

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
from lfim_engine.evaluation.evaluations import Evaluations, Layout
from lfim_engine.inference.answers import Interval, Marginal
from lfim_engine.inference.notices import Kind, Notice
from lfim_engine.inference.record import Answers, Contours, Record, Surveyed
from lfim_engine.inference.specification import Specification
from lfim_engine.ranking.learned.ranking import LearnedRanking
from lfim_engine.search.contour import EFFORT, Contour
from lfim_engine.search.regions.account import SearchAccount
from lfim_engine.search.restore import hints_of, table_contour, with_models
from lfim_engine.space.box import Box
from lfim_engine.version import __version__


def content_of(record: Record, answers: Answers) -> dict[str, Any]:
    versions = {name: version(name) for name in ("numpy", "scipy", "numba")}
    contours = [(None, record.contours.joint()), *record.contours.profiles.items()]
    return {
        "versions": {"lfim": __version__, "python": platform.python_version(), **versions},
        "analysis": record.provenance,
        "ranking_version": record.ranking_version,
        "search": record.account and asdict(record.account),
        "inset": record.inset,
        "checks": record.checks,
        "warnings": [notice._asdict() for notice in record.notices],
        "contours": [_of_contour(quantity, each) for quantity, each in contours],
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
        "ranking": record.ranking and record.ranking.to_json(),
    }


def _of_contour(quantity: str | None, surveyed: Surveyed) -> dict[str, Any]:
    contour = surveyed.contour
    seen = contour.evaluations
    columns = {name: seen.rows[:, at] for name, at in seen.layout.parts.items()}
    intervals = [{"feature": text, **asdict(each)} for text, each in surveyed.intervals.items()]
    return {
        "quantity": quantity,
        "n_sims": contour.n_sims,
        "window": contour.window.ends.T,
        "regions": [box.ends.T for box in contour.regions],
        "searched": [box.ends.T for box in contour.searched],
        "converged": bool(contour.converged),
        "unexplored": [[*face, height] for face, height in contour.unexplored.items()],
        "simulations": surveyed.simulations,
        "warnings": [notice._asdict() for notice in surveyed.notices],
        "intervals": intervals,
        "evaluations": {"theta": seen.points, **columns},
        "hints": hints_of(contour),
    }


def read(content: Mapping[str, Any]) -> tuple[Record, Answers]:
    specification = Specification.from_json(content["analysis"])
    contours = {each["quantity"]: _surveyed(each, specification) for each in content["contours"]}
    joint = contours.pop(None)
    if not contours.keys() <= {specification.focus}:
        raise ValueError
    inset, account, ranking = content["inset"], content["search"], content["ranking"]
    record = Record(
        provenance=content["analysis"],
        contours=Contours(contours, joint),
        ranking_version=str(content["ranking_version"]),
        notices=tuple(_notices(content["warnings"])),
        checks=int(content["checks"]),
        inset=None if inset is None else _array(inset, len(specification.parameters)),
        account=account and _account(account),
        ranking=ranking and LearnedRanking.from_json(ranking),
    )
    return record, _answers(content["answers"], specification)


def _surveyed(saved: Mapping[str, Any], specification: Specification) -> Surveyed:
    simulations = saved.get("simulations")
    return Surveyed(
        _contour(saved, specification),
        tuple(_notices(saved["warnings"])),
        None if simulations is None else int(simulations),
        {str(each["feature"]): _interval(each, specification) for each in saved["intervals"]},
    )


def _account(saved: Mapping[str, Any]) -> SearchAccount:
    found = tuple(map(int, saved["found"]))
    return SearchAccount(int(saved["starts"]), found, bool(saved["one_region"]))


def _contour(saved: Mapping[str, Any], specification: Specification) -> Contour:
    size = len(specification.parameters)
    evaluations = _evaluations(saved["evaluations"], size, len(specification.observed))
    n_sims = whole_number("n_sims", saved["n_sims"], 1, limits.LARGEST_WHOLE)
    window = Box(_array(saved["window"], size, 2).T)
    regions = tuple(Box(_array(ranges, size, 2).T) for ranges in saved["regions"])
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
        searched=tuple(Box(_array(ranges, size, 2).T) for ranges in saved.get("searched", ())),
        models=(),
        effort=EFFORT["ordinary"],
        converged=bool(saved["converged"]),
        unexplored={
            (int(side), int(j)): float(top) for side, j, top in saved.get("unexplored", ())
        },
    )
    return with_models(contour, saved.get("hints", {}))


def _evaluations(columns: Mapping[str, Any], parameters: int, summaries: int) -> Evaluations:
    points = _array(columns["theta"], -1, parameters)
    layout = Layout(_array(columns["residual"], len(points), -1).shape[1], summaries)
    rows = np.tile(layout.blank_row(), (len(points), 1))
    for name, at in layout.parts.items():
        rows[:, at] = _array(columns[name], *rows[:, at].shape)
    return Evaluations(points, rows, layout)


def _answers(asked: Mapping[str, Any], specification: Specification) -> Answers:
    answers = Answers(notices=_notices(asked["warnings"]))
    answers.belief.update((str(claim), float(value)) for claim, value in asked["belief"])
    answers.plausibility.update(
        (str(claim), float(value)) for claim, value in asked["plausibility"]
    )
    for entry in asked["intervals"]:
        key = str(entry["feature"]), float(entry["level"])
        answers.intervals[key] = _interval(entry, specification)
    for feature, curve in asked["marginals"].items():
        values = _array(curve["values"], -1)
        flags = bool(curve.get("converged", True)), bool(curve.get("interpolated", False))
        answers.marginals[feature] = Marginal(values, _array(curve["contour"], len(values)), *flags)
    return answers


def _interval(entry: Mapping[str, Any], specification: Specification) -> Interval:
    low, high = float(entry["low"]), float(entry["high"])
    least, most = specification.parameters.get(entry["feature"], (None, None))
    return Interval(
        low,
        high,
        bool(entry["open_low"]),
        bool(entry["open_high"]),
        tuple((float(start), float(end)) for start, end in entry.get("pieces", ())),
        bool(entry.get("low_is_limit", low == least)),
        bool(entry.get("high_is_limit", high == most)),
        bool(entry.get("low_is_unfinished")),
        bool(entry.get("high_is_unfinished")),
    )


def _notices(entries: list[dict[str, str]]) -> list[Notice]:
    return [Notice(Kind(entry["kind"]), str(entry["text"])) for entry in entries]


def _array(values: Any, *shape: int) -> Array:
    """By way of objects, so that "inf" and "nan" among numbers cost them no digits."""
    return np.array(values, dtype=object).astype(float).reshape(shape)
