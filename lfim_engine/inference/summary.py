"""A result as a table, for Python and for a notebook."""

import html
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from lfim_engine.inference.answers import Interval
from lfim_engine.inference.specification import Specification

if TYPE_CHECKING:
    import pandas as pd


def how_they_hold(specification: Specification) -> str:
    """Every table says which kind of intervals it shows. With one parameter both are alike."""
    if specification.is_each:
        return "Each interval holds by itself."
    return "The intervals hold all together." if len(specification.parameters) > 1 else ""


def summary_frame(
    estimate: Mapping[str, float], intervals: Mapping[str, Interval]
) -> "pd.DataFrame":
    import pandas as pd

    rows = [(estimate[name], *each, _note(each)) for name, each in intervals.items()]
    index = pd.Index(list(intervals), name="parameter")
    return pd.DataFrame(rows, index, ["estimate", "low", "high", "note"])


def _note(interval: Interval) -> str:
    notes = [f"{len(interval.pieces)} pieces"] if len(interval.pieces) > 1 else []
    for end, stop in zip(("low", "high"), interval.stops, strict=True):
        if stop != "level":
            notes.append(f"{end} is {'the limit' if stop == 'limit' else stop}")
    return "; ".join(notes)


def summary_html(frame: "pd.DataFrame", heading: str, warnings: Sequence[str]) -> str:
    table = frame.to_html(float_format="{:.6g}".format)
    lines = [f"<p>Warning: {html.escape(warning)}</p>" for warning in warnings]
    # Notebooks typeset what stands between dollar signs, except within these classes.
    opening = '<div class="tex2jax_ignore mathjax_ignore">'
    return "\n".join([opening, f"<p>{html.escape(heading)}</p>", table, *lines, "</div>"])
