"""Reading a result saved in version 2, which has one contour, by rewriting it as version 3."""

from typing import Any

from lfim_engine.ranking.registry import first_version


def upgraded(content: dict[str, Any]) -> dict[str, Any]:
    analysis, contour = content["analysis"], content["contour"]
    sizes = len(analysis["parameters"]), len(analysis["observed"])
    joint = contour | {
        "quantity": None,
        "notices": _notices(contour),
        "intervals": {},
        "evaluations": content["evaluations"],
        "hints": content.get("hints", {}),
    }
    return {
        "analysis": analysis,
        "ranking_version": first_version(analysis["depth"], *sizes, analysis["focus"] is not None),
        "search": contour.get("search"),
        "inset": contour["inset"],
        "checks": 0,  # they are among the contour's simulations
        "notices": [],
        "contours": [{"searched": [], "unexplored": [], "simulations": None} | joint],
        "answers": _answers(content["answers"], dict(analysis["parameters"])),
        "ranking": content.get("ranking"),
    }


def _answers(old: dict[str, Any], parameters: dict[str, Any]) -> dict[str, Any]:
    intervals = []
    for entry in old["intervals"]:
        least, most = parameters.get(entry["feature"], (None, None))
        flags = {"low_is_limit": entry["low"] == least, "high_is_limit": entry["high"] == most}
        intervals.append([entry["feature"], entry["level"], flags | entry])
    claims = {name: dict(old[name]) for name in ("belief", "plausibility")}
    return old | claims | {"intervals": intervals, "notices": _notices(old)}


def _notices(part: dict[str, Any]) -> list[list[str]]:
    return [[warning["kind"], warning["text"]] for warning in part["warnings"]]
