"""A few simulated data sets beside the observed one, so that a wrong model shows at once."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from lfim_engine.analysis import Analysis
from lfim_engine.arrays import Array
from lfim_engine.dashboard.runtime import hosting, work
from lfim_engine.dashboard.runtime.display import name, plain, spoken
from lfim_engine.dashboard.view import View
from lfim_engine.language.labels import Factor
from lfim_engine.language.text.dependence import columns_behind, dynamics_behind, simulates_a_series
from lfim_engine.model.data_sets import raw_data_sets, true_point, usual_truth
from lfim_engine.model.streams import Stream, generator
from lfim_engine.models.text_family import TextFamily, simulator_of
from lfim_engine.plots import side_by_side
from lfim_engine.plots.data import simulations_chart
from lfim_engine.space.points import Theta, spelled

DATA_SETS = 3
# Paths are drawn over the data: so many data sets, or as many as have so many rows.
PATHS = 12
PATH_ROWS = 400
SUMMARY_ROWS = 200
MOST_CHARTS = 12
HEIGHT = 210
# Fewer failures than this share are not worth a warning.
NOTABLE_SHARE = 0.05


class _Picture(NamedTuple):
    charts: dict[str, go.Figure]  # by the title of their tab
    warning: str | None


class ModelPreview:
    """It shows the example's truth while the contour is computed, and then the best fit."""

    def __init__(self) -> None:
        self._place = st.empty()
        self._shown = 0

    def before(self, analysis: Analysis, raw: Array | None) -> None:
        hosting.check_work(analysis)
        if analysis.example and analysis.example.truth:
            self._show(analysis, raw, analysis.example.truth, "the example's truth")
        elif analysis.key not in _fitted():
            model = analysis.model
            guess = usual_truth(model) or model.traits.example.truth
            if len(guess) == len(model.parameters):
                self._show(analysis, raw, guess, "a first guess")

    def after(self, view: View) -> None:
        if view.known_truth is None:
            self._show(view.analysis, view.raw, view.result.estimate, "the best fit")
            _fitted().add(view.key)

    def _show(self, analysis: Analysis, raw: Array | None, theta: Theta, what: str) -> None:
        key = ["preview", work.data_key(analysis, raw), what, dict(theta)]
        with work.working("Simulating a preview"):
            picture = work.own(key, lambda: _picture(analysis, raw, theta))
        self._shown += 1
        rounded = {parameter: float(f"{value:.3g}") for parameter, value in theta.items()}
        caption = f"Preview: simulated at {what}, {spelled(rounded)}."
        if raw is not None or analysis.model.traits.raw is None:
            caption += " If the data look unlike these, the model may be wrong."
        with self._place.container():
            titles = list(map(spoken, picture.charts))
            boxes = st.tabs(titles) if len(titles) > 1 else [st.container()]
            for j, (box, chart) in enumerate(zip(boxes, picture.charts.values(), strict=True)):
                slot = f"preview.{self._shown}.{j}"
                box.plotly_chart(chart, key=slot, alt=caption, config={"displayModeBar": False})
            st.caption(name(caption))
            if picture.warning:
                st.warning(plain(picture.warning))


def _fitted() -> set[str]:
    return work.own("previewed at the best fit", set[str])


def _picture(analysis: Analysis, raw: Array | None, theta: Theta) -> _Picture:
    model = analysis.model
    point = true_point(model, theta)
    inside = model.traits.domain.theta(point)
    rng = generator(analysis.seed, Stream.PREVIEW)
    share, cause = simulator_of(analysis.setup.model).failures(inside, SUMMARY_ROWS, rng)
    warning = None
    if share >= NOTABLE_SHARE:
        warning = f"Here {share:.0%} of simulated data sets fail. {cause or ''}"
    if model.traits.raw and model.traits.raw.draw:
        has_paths = bool(simulator_of(analysis.setup.model).runs.program.places)
        stack = raw_data_sets(model, point, PATHS if has_paths else DATA_SETS, rng)
        charts = itertools.islice(_raw_charts(analysis, raw, stack), MOST_CHARTS)
        return _Picture({tab: chart.update_layout(height=HEIGHT) for tab, chart in charts}, warning)
    rows = model.simulate(inside, min(SUMMARY_ROWS, analysis.n_sims or 1), rng)
    observed = np.array(list(analysis.observed.values()))
    chart = simulations_chart(rows[:, :2], observed[:2], model.summaries[:2])
    return _Picture({"": chart.update_layout(height=HEIGHT)}, warning)


def _raw_charts(
    analysis: Analysis, raw: Array | None, stack: Array
) -> Iterator[tuple[str, go.Figure]]:
    """Each observed column against each column that it depends on, or else by itself."""
    family = analysis.setup.family
    assert isinstance(family, TextFamily)
    outline, rows = family.outline, stack.shape[1]
    stack = stack.reshape(len(stack), rows, -1)
    program = simulator_of(analysis.setup.model).runs.program
    columns = program.columns
    title = "Example" if analysis.example else "Your data"
    for j, observe in enumerate(outline.observed):
        y, behind = observe.name, columns_behind(outline, observe.name)
        real = {} if raw is None else {title: raw.reshape(rows, -1)[:, j]}
        dynamics = dynamics_behind(outline, y)
        if dynamics and len(program.places[dynamics.at].times) == rows:
            some = stack[: max(PATH_ROWS // rows, 1), :, j]
            names, places = (dynamics.time.id, y), program.places[dynamics.at]
            yield y, side_by_side.paths(real.get(title), some, names, *places)
            continue
        drawn = {f"Simulated {k + 1}": values for k, values in enumerate(stack[:DATA_SETS, :, j])}
        covariates = [x for x, values in columns.items() if x in behind and len(values) == rows]
        for x in covariates:
            tab = x if len(outline.observed) == 1 else f"{y} by {x}"
            if x in outline.factors:
                yield tab, side_by_side.strips(real, drawn, Factor.of(x, columns[x]), y)
            else:
                yield tab, side_by_side.points(real, drawn, (x, y), columns[x])
        if observe.kind == "series" or (not observe.kind and simulates_a_series(outline)):
            yield y, side_by_side.points(real, drawn, ("Row", y), None)
        elif not covariates:
            yield y, side_by_side.histograms(real, drawn, y)
