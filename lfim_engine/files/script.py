"""The Python lines that repeat an analysis."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from lfim_engine.inference.model import traits_of
from lfim_engine.models.analysis import Analysis, Setup
from lfim_engine.models.catalogue import BUILT_IN


def python_lines(opening: Sequence[str], level: float, claims: Sequence[str], names: Iterable[str]) -> str:
    """A script from the lines that make `result`. Users' text appears only as Python literals."""
    lines = ["import lfim_engine as lfim", "", *opening, ""]
    lines += [f"print(result.interval({name!r}, level={level!r}))" for name in names]
    lines += [f"print(result.belief({claim!r}), result.plausibility({claim!r}))" for claim in claims]
    needs = {"import runpy": r"runpy\.", "from math import inf": r"\binf\b"}
    imports = [line for line, pattern in needs.items() if re.search(pattern, "\n".join(opening))]
    return "\n".join([*imports, "", *lines, ""]).lstrip()


def analysis_lines(analysis: Analysis) -> list[str]:
    options = {
        name: value
        for name, value in (analysis.ranking | {"window": dict(analysis.window) or None}).items()
        if value is not None
    }
    return [
        f"model = {_model_code(analysis.setup)}",
        f"observed = {dict(analysis.observed)!r}",
        f"result = lfim.infer(model, observed, {_keywords(options)})",
    ]


def _model_code(setup: Setup) -> str:
    settings, name = setup.settings, setup.description.name
    if name not in BUILT_IN:
        file, variable = name.rsplit(":", 1)
        return f"runpy.run_path({file!r})[{variable!r}]"
    origin = dict(traits_of(setup.model).origin)
    if setup.graph is None:
        return f"lfim.models.{origin.pop('name').replace('-', '_')}({_keywords(origin)})"
    if setup.own_graph is not None:
        graph = f"lfim.read_graph({setup.graph_file!r}, isolated={settings.get('isolated', 0)})"
    elif "rows" in settings:
        graph = (
            f"lfim.models.lattice({settings['rows']}, {settings['columns']}, "
            f"periodic={settings['boundary'] == 'periodic'})"
        )
    else:
        graph = "lfim.models.counties()"
    return f"lfim.models.ising({graph}, field={origin['field']})"


def _keywords(arguments: dict[str, Any]) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in arguments.items())
