"""Reading a result saved in version 2, which has one contour, by rewriting it as version 3."""

from typing import Any

from lfim_engine.ranking.registry import first_version


def upgraded(content: dict[str, Any]) -> dict[str, Any]:
    analysis, contour = content["analysis"], content["contour"]
    sizes = len(analysis["parameters"]), len(analysis["observed"])
    parts = {"evaluations": content["evaluations"], "hints": content.get("hints", {})}
    return {
        "analysis": analysis,
        "ranking_version": first_version(analysis["depth"], *sizes, analysis["focus"] is not None),
        "search": contour.get("search"),
        "inset": contour["inset"],
        "checks": 0,  # they are among the contour's simulations
        "warnings": [],
        "contours": [contour | parts | {"quantity": None, "intervals": []}],
        "answers": content["answers"],
        "ranking": content.get("ranking"),
    }
