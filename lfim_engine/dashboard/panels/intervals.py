"""The intervals at the top of a page: a row of large figures, or a table with a forest plot."""

import time
from collections.abc import Mapping

from streamlit.delta_generator import DeltaGenerator

from lfim_engine.dashboard.runtime import display, work
from lfim_engine.dashboard.runtime.display import name, spoken
from lfim_engine.dashboard.view import View
from lfim_engine.inference.answers import Interval, Marginal
from lfim_engine.inference.summary import how_they_hold
from lfim_engine.plots.forest import quantities_plot
from lfim_engine.plots.overview import FOREST_CAPTION
from lfim_engine.plots.theme import greek
from lfim_engine.reports.findings import ROUGHLY, Findings, estimate_text, interval_text
from lfim_engine.studies.intervals import level_ends

LONGEST_ROW = 40  # of its label
PENDING = "…"
OPEN = (
    "The contour is still high at the edge of the searched window, so the interval runs to the "
    "parameter's limit."
)
UNFINISHED = "The search stopped before it had placed an end, so the interval errs wide."
LIMIT = "An end marked as a limit is the parameter's own limit: the data set no bound on that side."


class IntervalRow:
    def __init__(self, view: View, box: DeltaGenerator) -> None:
        self._view = view
        row = box.container(horizontal=True, gap="medium")
        self._slots = [row.empty() for _ in (*view.names, *view.quantities)]

    def meanwhile(self) -> None:
        """While a new level's ends are searched for, show those that the curves on show give."""
        view = self._view
        levels = work.own(["levels", view.key], set[float])
        if view.level not in levels:
            levels.add(view.level)
            for feature, slot in zip(view.names, self._slots, strict=False):
                curve = view.curves.get(feature)
                if curve is not None and _closes(curve, 1 - view.level):
                    text = interval_text(Interval(*level_ends(curve, view.level)))
                    self._metric(slot, feature, ROUGHLY + text, None)

    def show(self, findings: Findings) -> None:
        for (feature, interval), slot in zip(findings.intervals.items(), self._slots, strict=False):
            self._metric(slot, feature, findings.interval_of(feature), _about_ends(interval))

    def _metric(self, slot: DeltaGenerator, feature: str, text: str, help: str | None) -> None:
        view = self._view
        label = f"{100 * view.level:g}% interval for {view.called(feature)}{_row_of(view)}"
        # The help's button repeats the label.
        slot.metric(spoken(label) if help else name(label), text, help=help, width="content")


class IntervalTable:
    def __init__(self, view: View, box: DeltaGenerator) -> None:
        self._view = view
        left, right = box.container(key="intervals").columns([1.15, 1], gap="medium")
        self._table, self._words = left.empty(), left.empty()
        self._chart, self._caption = right.empty(), right.empty()

    def meanwhile(self) -> None:
        """Find the intervals one by one, and show each row as it finishes."""
        view = self._view
        cells = dict.fromkeys(view.names, (PENDING, PENDING))
        drawn = time.monotonic()
        for feature, estimate in view.result.estimate.items():
            interval = view.result.interval(feature, view.level)
            cells[feature] = estimate_text(estimate, interval), interval_text(interval)
            if time.monotonic() > drawn + work.UPDATE_SECONDS:
                drawn = time.monotonic()
                self._draw(cells)

    def show(self, findings: Findings) -> None:
        view, intervals, estimates = self._view, findings.intervals, findings.estimates
        self._draw(
            {
                feature: (
                    estimate_text(estimates[feature], interval),
                    findings.interval_of(feature),
                )
                for feature, interval in intervals.items()
            }
        )
        about_ends = dict.fromkeys(filter(None, map(_about_ends, intervals.values())))
        self._words.caption(" ".join([how_they_hold(view.analysis), *about_ends]))
        chart = quantities_plot(intervals, estimates)
        config = {"displayModeBar": False}
        self._chart.plotly_chart(chart, key="forest", alt=FOREST_CAPTION, config=config)
        self._caption.caption(FOREST_CAPTION)

    def _draw(self, cells: Mapping[str, tuple[str, str]]) -> None:
        view = self._view
        header = ("Quantity", "Estimate", f"{100 * view.level:g}% interval{_row_of(view)}")
        with self._table:
            display.table(
                [header, *((greek(view.called(key)), *row) for key, row in cells.items())]
            )


def _row_of(view: View) -> str:
    return f", {view.read.row[:LONGEST_ROW]}" if view.read and view.read.row else ""


def _closes(curve: Marginal, height: float) -> bool:
    return bool(curve.contour[[0, -1]].max() < height < curve.contour.max())


def _about_ends(interval: Interval) -> str | None:
    if interval.low_is_unfinished or interval.high_is_unfinished:
        return UNFINISHED
    if interval.open_low or interval.open_high:
        return OPEN
    return LIMIT if interval.low_is_limit or interval.high_is_limit else None
