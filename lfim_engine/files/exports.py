"""Text that users take away: CSV files, findings, and the Python lines that repeat an analysis."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from lfim_engine.inference.answers import Interval
from lfim_engine.inference.model import traits_of
from lfim_engine.inference.result import Result, record_of
from lfim_engine.models.analysis import Analysis, Setup
from lfim_engine.models.catalogue import BUILT_IN


def csv_bytes(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> bytes:
    """A CSV file in which no text can be taken for a spreadsheet formula."""

    def inert(cell: Any) -> Any:
        if isinstance(cell, str) and cell.lstrip()[:1] in tuple("=+-@"):
            return "'" + cell
        return "" if isinstance(cell, float) and math.isnan(cell) else cell

    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([inert(cell) for cell in row] for row in (header, *rows))
    return text.getvalue().encode()


def frame_csv(frame: Any) -> bytes:
    return csv_bytes(list(frame.columns), frame.itertuples(index=False))


@dataclass(frozen=True)
class Findings:
    """The numbers that the command line prints, a page shows and a report holds."""

    level: float
    intervals: dict[str, Interval]
    claims: dict[str, tuple[float, float]]  # belief, plausibility

    @classmethod
    def of(cls, result: Result, level: float, claims: Sequence[str]) -> "Findings":
        intervals = {name: result.interval(name, level) for name in record_of(result).parameters}
        return cls(level, intervals, {claim: (result.belief(claim), result.plausibility(claim)) for claim in claims})


def interval_text(interval: Interval) -> str:
    """The ends, with enough digits to show the width."""
    finite = [abs(end) for end in interval if math.isfinite(end)]
    digits = 3 + (max(0, math.ceil(math.log10(max(finite) / interval.width))) if 0 < interval.width < math.inf else 0)
    low, high = (f"{end:.{digits}g}".replace("inf", "∞").replace("-", "−", int(end < 0)) for end in interval)
    return f"{low} to {high}" + " (open)" * (interval.open_low or interval.open_high)


def verdict(belief: float, plausibility: float) -> str:
    """Belief and plausibility in plain words."""
    strength, side = max((belief, "support"), (1 - plausibility, "speak against"))
    if strength < 0.5:
        return "The data leave this open: the claim and its opposite are both plausible."
    if strength < 0.9:
        return f"The data lean {'towards' if side == 'support' else 'against'} this claim, but do not settle it."
    kind = "a false claim gets this much belief" if side == "support" else "a true claim gets this little plausibility"
    return (
        f"The data {side} this claim: {kind} in at most {math.ceil(round(1000 * (1 - strength), 6)) / 10 or 0.1:g}% "
        "of data sets."
    )


def python_lines(opening: Sequence[str], level: float, claims: Sequence[str], names: Iterable[str]) -> str:
    """A script from the lines that make `result`. Users' text appears only as Python literals."""
    lines = ["import lfim_engine as lfim", "", *opening, ""]
    lines += [f"print(result.interval({name!r}, level={level!r}))" for name in names]
    lines += [f"print(result.belief({claim!r}), result.plausibility({claim!r}))" for claim in claims]
    imports = ["import runpy"] * any("runpy." in line for line in opening) + ["from math import inf"] * any(
        "inf" in line.replace("infer", "") for line in opening
    )
    return "\n".join([*imports, *[""] * bool(imports), *lines, ""])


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
