"""The Python lines that repeat an analysis. Users' text appears in them only as literals."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from lfim_engine.analysis import RANKING_FILE, RESULT_FILE, TABLE_FILE, Analysis
from lfim_engine.simulation.origin import FileId

# The name under which the dashboard offers its example table.
EXAMPLE_TABLE = "lfim-table.csv"
_NEEDED_BY = {
    "import runpy": r"runpy\.",
    "from math import inf": r"\binf\b",
    "from pathlib import Path": r"(?m)^Path\(",
}


class _FileArgument(NamedTuple):
    """It prints as the argument that reads a file the way the analysis did."""

    file: FileId

    def __repr__(self) -> str:
        choices = "".join(f", {name}={value!r}" for name, value in self.file.choices.items())
        return f"lfim.open_file({self.file.name!r}{choices})" if choices else repr(self.file.name)


def script(analysis: Analysis, quantities: Sequence[str] = ()) -> str:
    files = [*analysis.origin.files.values(), *filter(None, [analysis.files.get(TABLE_FILE)])]
    writes = [
        f"Path({file.name!r}).write_bytes({file.pasted!r}.encode())"
        for file in files
        if file.pasted is not None
    ]
    opening = "\n".join([*writes, *_result_lines(analysis)])
    imports = [line for line, pattern in _NEEDED_BY.items() if re.search(pattern, opening)]
    lines = [*imports, "", "import lfim_engine as lfim", "", opening, ""]
    if (
        analysis.origin.source
        or len(files) > len(writes)
        or (analysis.from_table and not files)
        or {RESULT_FILE, RANKING_FILE} & analysis.files.keys()
    ):
        lines.insert(0, "# Run this in the folder that holds the files named below.")
    for feature in (*analysis.parameters, *quantities):
        lines.append(f"print(result.interval({feature!r}, level={analysis.level!r}))")
    for claim in analysis.claims:
        lines.append(f"print(result.belief({claim!r}), result.plausibility({claim!r}))")
    return "\n".join(lines).lstrip() + "\n"


def _ranking_lines(analysis: Analysis) -> list[str]:
    if RANKING_FILE in analysis.files:
        return [f"ranking = lfim.Ranking.load({analysis.files[RANKING_FILE].name!r})"]
    if (training := analysis.training) is None:
        return []
    arguments = f"{training.simulations}, ranges={dict(training.ranges)!r}, seed={training.seed}"
    return [f"ranking = lfim.learn(model, {arguments})"]


def _result_lines(analysis: Analysis) -> list[str]:
    files = analysis.files
    observed = dict(analysis.observed)
    if RESULT_FILE in files:
        return [f"result = lfim.load({files[RESULT_FILE].name!r})"]
    depth = "ranking" if analysis.training else repr(analysis.depth)
    if analysis.from_table:
        path = _FileArgument(files[TABLE_FILE]) if TABLE_FILE in files else EXAMPLE_TABLE
        arguments = f"{observed!r}, {dict(analysis.parameters)!r}, depth={depth}"
        return [
            f"table = lfim.read_table({path!r})",
            *_ranking_lines(analysis),
            f"result = lfim.infer_from_table(table, {arguments})",
        ]
    origin = analysis.origin
    values = {
        **origin.settings,
        **{name: _FileArgument(file) for name, file in origin.files.items()},
    }
    options = [
        f"{name}={depth if name == 'depth' else repr(value)}"
        for name, value in analysis.options.items()
        if value not in (None, {})
    ]
    assert analysis.setup.listing is not None
    return [
        f"model = {analysis.setup.listing.python(values)}",
        f"observed = {observed!r}",
        *_ranking_lines(analysis),
        f"result = lfim.infer(model, observed, {', '.join(options)})",
    ]
