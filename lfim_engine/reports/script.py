"""The Python lines that repeat an analysis. Users' text appears in them only as literals."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from lfim_engine.analysis import (
    DATA_FILE,
    RANKING_FILE,
    RESULT_FILE,
    TABLE_FILE,
    Analysis,
    RawSource,
)
from lfim_engine.model.settings.origin import FileId
from lfim_engine.models.catalogue import CATALOGUE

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


def script(analysis: Analysis, quantities: Sequence[str] = (), reveal: bool = False) -> str:
    """It reads any raw data from their file. With `reveal`, it holds what they gave instead."""
    source = None if reveal else analysis.raw_source
    given = [*_settings(analysis, source).values(), analysis.files.get(TABLE_FILE)]
    files = [each for each in given if isinstance(each, FileId)]
    writes = [
        f"Path({file.name!r}).write_bytes({file.pasted!r}.encode())"
        for file in files
        if file.pasted is not None
    ]
    opening = "\n".join([*writes, *_result_lines(analysis, source)])
    imports = [line for line, pattern in _NEEDED_BY.items() if re.search(pattern, opening)]
    lines = [*imports, "", "import lfim_engine as lfim", "", opening, ""]
    if (
        source
        or analysis.origin.source
        or len(files) > len(writes)
        or (analysis.from_table and not files)
        or {RESULT_FILE, RANKING_FILE} & analysis.files.keys()
    ):
        lines.insert(0, "# Run this in the folder that holds the files named below.")
    if (data := analysis.files.get(DATA_FILE)) and "row" in data.choices:
        lines.insert(0, f"# This is data set {data.choices['row']} of the file, and no other.")
    for feature in dict.fromkeys([*analysis.parameters, *quantities, *analysis.named_quantities]):
        lines.append(f"print(result.interval({feature!r}, level={analysis.level!r}))")
    for claim in analysis.claims:
        lines.append(f"print(result.belief({claim!r}), result.plausibility({claim!r}))")
    return "\n".join(lines).lstrip() + "\n"


def _settings(analysis: Analysis, source: RawSource | None) -> dict[str, Any]:
    origin = analysis.origin
    return dict(source.settings) if source else {**origin.settings, **origin.files}


def _ranking_lines(analysis: Analysis) -> list[str]:
    if RANKING_FILE in analysis.files:
        return [f"ranking = lfim.Ranking.load({analysis.files[RANKING_FILE].name!r})"]
    if (training := analysis.training) is None:
        return []
    # The limits go without saying, and a model may have taken them from raw data.
    limits = analysis.parameters
    ranges = {name: ends for name, ends in training.ranges.items() if ends != limits[name]}
    arguments = f"{training.simulations}, ranges={ranges!r}, seed={training.seed}"
    return [f"ranking = lfim.learn(model, {arguments})"]


def _result_lines(analysis: Analysis, source: RawSource | None) -> list[str]:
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
    options = [
        f"{name}={depth if name == 'depth' else repr(value)}"
        for name, value in analysis.options.items()
        if value not in (None, {}) or (name == "focus" and analysis.model.traits.example.focus)
    ]
    return [
        *_model_lines(analysis, source),
        *_ranking_lines(analysis),
        f"result = lfim.infer(model, observed, {', '.join(options)})",
    ]


def _model_lines(analysis: Analysis, source: RawSource | None) -> list[str]:
    """They define `model` and `observed`."""
    listing = analysis.setup.listing
    assert listing is not None
    values = {
        name: _FileArgument(value) if isinstance(value, FileId) else value
        for name, value in _settings(analysis, source).items()
    }
    if source is None:
        steps = {name: tuple(grid) for name, grid in analysis.rounding.items()}
        rounded = f".rounded({steps!r})" if steps else ""
        return [
            f"model = {listing.python(values)}{rounded}",
            f"observed = {dict(analysis.observed)!r}",
        ]
    lines = []
    if source.file.pasted is not None:
        lines.append("# First save the data that you pasted under the name below.")
    model = repr(listing.name)
    if listing.text and listing.name not in CATALOGUE:
        lines += ["text = (", *(f"    {line!r}" for line in listing.text.splitlines(True)), ")"]
        model = "text=text"
    arguments = f"{_FileArgument(source.file)!r}, {model}, settings={values!r}"
    return [*lines, f"model, observed = lfim.read_data({arguments})"]
