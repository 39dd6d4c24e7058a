"""Reading a result saved in version 1, by rewriting its content as version 2.

Both layouts are fixed, so this file refers to nothing else in the engine.
"""

from typing import Any

# Version 1 kept warnings as bare texts. These are the words that its release used for each kind.
_KINDS = {
    "Poor fit:": "poor-fit",
    "at the edge of the window": "open-edge",
    "so a 90% region is the whole space": "floor",
    "has a floor near": "floor",
    "carry no information on": "no-information",
    "not evaluated": "not-evaluated",
    "simulations failed (": "failed-simulations",
    "The search had not settled": "not-converged",
    "Draw every random number from rng": "randomness",
    "identical rows within a call": "randomness",
    "is not one of its values": "rounded-summary",
    "The guarantee is exact at the table's": "between-table-values",
    "the table is too coarse there": "coarse-table",
    "Answers that were not saved with this result": "approximate",
}
_COLUMNS = ("delta", "at_floor", "failed", "unfocused_delta")
_PER_SUMMARY = ("residual", "mean", "sd")
_INTERVAL = ("feature", "level", "low", "high", "open_low", "open_high")


def upgraded(content: dict[str, Any]) -> dict[str, Any]:
    analysis = content["analysis"]
    search = content["search"]
    patches = search["patches"]
    shapes = [{name: patch[name] for name in ("centre", "frame", "axes")} for patch in patches]
    return {
        "versions": content["versions"],
        "analysis": _analysis(analysis),
        "contour": {
            "n_sims": analysis["n_sims"],
            "window": _ranges(search["window"]),
            "regions": [_ranges(patch["box"]) for patch in patches],
            "converged": search["settled"],
            "inset": search["inset"],
            "warnings": _warnings(analysis["warnings"]),
        },
        "evaluations": _evaluations(content, len(analysis["observed"])),
        "answers": _answers(content["answers"]),
        "hints": {"method": "mesh", "thoroughness": search["thoroughness"], "shapes": shapes},
    }


def _analysis(old: dict[str, Any]) -> dict[str, Any]:
    settings = dict(old["model"])
    name = settings.pop("name", None)
    return {
        "model": {"name": name, "settings": settings, "files": {}, "source": None},
        **{key: old[key] for key in ("parameters", "observed", "depth", "seed", "focus")},
        "n_sims": None if old["from_table"] else old["n_sims"],
        "window": {},  # version 1 did not say which ends of the window had been given
    }


def _ranges(ends: list[list[Any]]) -> list[tuple[Any, Any]]:
    lows, highs = ends
    return list(zip(lows, highs, strict=True))


def _warnings(texts: list[str]) -> list[dict[str, str]]:
    warnings = []
    for text in texts:
        kind = next((kind for words, kind in _KINDS.items() if words in text), "other")
        warnings.append({"kind": kind, "text": text})
    return warnings


def _evaluations(content: dict[str, Any], summaries: int) -> dict[str, Any]:
    rows = content["evaluations"]
    columns = {"theta": content["points"]}
    for index, name in enumerate(_COLUMNS):
        columns[name] = [row[index] for row in rows]
    for index, name in enumerate(_PER_SUMMARY):
        start = len(_COLUMNS) + index * summaries
        columns[name] = [row[start : start + summaries] for row in rows]
    return columns


def _answers(old: dict[str, Any]) -> dict[str, Any]:
    return {
        "belief": list(old["belief"].items()),
        "plausibility": list(old["plausibility"].items()),
        "intervals": [dict(zip(_INTERVAL, entry, strict=True)) for entry in old["intervals"]],
        "marginals": {
            feature: {"values": values, "contour": contour}
            for feature, (values, contour) in old["marginals"].items()
        },
        "warnings": _warnings(old["notes"]),
    }
