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
from lfim_engine.evaluation.evaluations import (
    AT_FLOOR,
    DELTA,
    FAILED,
    HEAD,
    UNFOCUSED,
    Evaluations,
    Layout,
)
from lfim_engine.evaluation.learned import LearnedRanking
from lfim_engine.inference.answers import Interval, Marginal
from lfim_engine.inference.notices import Kind, Notice
from lfim_engine.inference.record import Answers, Record
from lfim_engine.inference.specification import Specification
from lfim_engine.search import tuning
from lfim_engine.search.contour import Contour
from lfim_engine.search.regions.account import SearchAccount
from lfim_engine.search.restore import hints_of, table_contour, with_models
from lfim_engine.space.box import Box
from lfim_engine.version import __version__

_COLUMNS = {"delta": DELTA, "at_floor": AT_FLOOR, "failed": FAILED, "unfocused_delta": UNFOCUSED}
_VECTORS = ("residual", "mean", "sd")


def content_of(record: Record, answers: Answers) -> dict[str, Any]:
    contour = record.contour
    evaluations = contour.evaluations
    versions = {name: version(name) for name in ("numpy", "scipy", "numba")}
    return {
        "versions": {"lfim": __version__, "python": platform.python_version(), **versions},
        "analysis": record.provenance,
        "contour": {
            "n_sims": contour.n_sims,
            "window": contour.window.ends.T,
            "regions": [box.ends.T for box in contour.regions],
            "searched": [box.ends.T for box in contour.searched],
            "converged": bool(contour.converged),
            "unexplored": [[*face, height] for face, height in contour.unexplored.items()],
            "simulations": record.simulations,
            "search": record.account and asdict(record.account),
            "inset": record.inset,
            "warnings": [notice._asdict() for notice in record.notices],
        },
        "evaluations": {
            "theta": evaluations.points,
            **{name: evaluations.rows[:, column] for name, column in _COLUMNS.items()},
            **{name: getattr(evaluations, name) for name in _VECTORS},
        },
        "answers": {
            "belief": list(answers.belief.items()),
            "plausibility": list(answers.plausibility.items()),
            "intervals": [
                {"feature": feature, "level": level, **asdict(interval)}
                for (feature, level), interval in {**record.intervals, **answers.intervals}.items()
            ],
            "marginals": {feature: asdict(curve) for feature, curve in answers.marginals.items()},
            "warnings": [notice._asdict() for notice in answers.notices],
        },
        "ranking": record.ranking and record.ranking.to_json(),
        "hints": hints_of(contour),
    }


def read(content: Mapping[str, Any]) -> tuple[Record, Answers]:
    specification = Specification.from_json(content["analysis"])
    contour = content["contour"]
    inset = contour["inset"]
    simulations, account = contour.get("simulations"), contour.get("search")
    ranking = content.get("ranking")
    record = Record(
        provenance=content["analysis"],
        contour=_contour(content, specification),
        notices=tuple(_notices(contour["warnings"])),
        inset=None if inset is None else _array(inset, len(specification.parameters)),
        simulations=None if simulations is None else int(simulations),
        account=account and _account(account),
        ranking=ranking and LearnedRanking.from_json(ranking),
    )
    return record, _answers(content["answers"], specification)


def _account(saved: Mapping[str, Any]) -> SearchAccount:
    found = tuple(map(int, saved["found"]))
    return SearchAccount(int(saved["starts"]), found, bool(saved["one_region"]))


def _contour(content: Mapping[str, Any], specification: Specification) -> Contour:
    size = len(specification.parameters)
    evaluations = _evaluations(content["evaluations"], size, len(specification.observed))
    saved = content["contour"]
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
        effort=tuning.EFFORT["ordinary"],
        converged=bool(saved["converged"]),
        unexplored={
            (int(side), int(j)): float(top) for side, j, top in saved.get("unexplored", ())
        },
    )
    return with_models(contour, content.get("hints", {}))


def _evaluations(columns: Mapping[str, Any], parameters: int, summaries: int) -> Evaluations:
    points = _array(columns["theta"], -1, parameters)
    residual, mean, sd = (_array(columns[name], len(points), -1) for name in _VECTORS)
    layout = Layout(residual.shape[1], summaries)
    rows = np.empty((len(points), layout.width))
    for name, column in _COLUMNS.items():
        rows[:, column] = _array(columns[name], len(points))
    rows[:, HEAD:] = np.hstack([residual, mean, sd])
    return Evaluations(points, rows, layout)


def _answers(asked: Mapping[str, Any], specification: Specification) -> Answers:
    answers = Answers(notices=_notices(asked["warnings"]))
    answers.belief.update((str(claim), float(value)) for claim, value in asked["belief"])
    answers.plausibility.update(
        (str(claim), float(value)) for claim, value in asked["plausibility"]
    )
    for entry in asked["intervals"]:
        feature = str(entry["feature"])
        low, high = float(entry["low"]), float(entry["high"])
        least, most = specification.parameters.get(feature, (None, None))
        answers.intervals[feature, float(entry["level"])] = Interval(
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
    for feature, curve in asked["marginals"].items():
        values = _array(curve["values"], -1)
        flags = bool(curve.get("converged", True)), bool(curve.get("interpolated", False))
        answers.marginals[feature] = Marginal(values, _array(curve["contour"], len(values)), *flags)
    return answers


def _notices(entries: list[dict[str, str]]) -> list[Notice]:
    return [Notice(Kind(entry["kind"]), str(entry["text"])) for entry in entries]


def _array(values: Any, *shape: int) -> Array:
    """By way of objects, so that "inf" and "nan" among numbers cost them no digits."""
    return np.array(values, dtype=object).astype(float).reshape(shape)
