"""What a page has on show, and the layout that every model page shares."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import plotly.graph_objects as go
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from lfim_engine.arrays import Array
from lfim_engine.dashboard import work
from lfim_engine.dashboard.controls import Controls
from lfim_engine.dashboard.display import reported
from lfim_engine.dashboard.inputs import data_inputs
from lfim_engine.dashboard.ranking import Window, ranking_inputs
from lfim_engine.errors import InputError
from lfim_engine.files.script import analysis_lines
from lfim_engine.inference.claims import Claim
from lfim_engine.inference.model import as_theta
from lfim_engine.inference.result import Result, record_of, terrain_of
from lfim_engine.models.analysis import Analysis
from lfim_engine.models.description import Description, Settings
from lfim_engine.plots.maps import Surface, surface_of


@dataclass(eq=False)
class View:
    controls: Controls
    result: Result
    key: str  # identifies the result
    opening: Sequence[str]  # the Python lines that make it
    main: DeltaGenerator
    usual_claims: Sequence[str] = ()
    known_truth: dict[str, float] | None = None
    level: float = 0.9
    claims: list[str] = field(default_factory=list)
    figures: list[go.Figure] = field(default_factory=list)  # for the report

    @property
    def names(self) -> list[str]:
        return list(record_of(self.result).parameters)

    @property
    def truth_point(self) -> Array | None:
        return None if self.known_truth is None else np.array([self.known_truth[name] for name in self.names])

    @property
    def truth(self) -> dict[str, float]:
        """Where studies draw their data: the example's truth, or else the most plausible θ."""
        return self.known_truth or as_theta(self.names, terrain_of(self.result).cloud.best().points[0])

    def true(self, name: str) -> float | None:
        return None if self.known_truth is None else self.known_truth[name]

    def surface(self, pair: tuple[int, int] = (0, 1)) -> Surface:
        return work.own(
            ["surface", self.key, pair, self.known_truth], lambda: surface_of(self.result, pair, self.truth_point)
        )

    def show(self, figure: go.Figure, description: str, **more: Any) -> Any:
        """`description` is for screen readers, and must be unique on the page."""
        self.figures.append(figure)
        return st.plotly_chart(figure, key=description, alt=description, config={"displaylogo": False}, **more)


@dataclass(eq=False, kw_only=True)
class ModelView(View):
    """A view that has a simulator behind it."""

    analysis: Analysis
    raw: Array | None


def opening_claims(result: Result, usual: Sequence[str] = ()) -> list[str]:
    """Those of the usual claims that are about this result's parameters, or else a threshold on the first."""
    names, claims = list(record_of(result).parameters), []
    for claim in usual:
        with suppress(InputError):
            Claim(claim, names)
            claims.append(claim)
    return claims or [f"{names[0]} > {terrain_of(result).window.ends[:, 0] @ [0.6, 0.4]:.3g}"]


def columns() -> list[DeltaGenerator]:
    """A narrow column for the controls, and a wide one for the results."""
    side, main = st.columns([1, 3], gap="medium")
    return [side.container(border=True), main]


def analyse(
    controls: Controls,
    description: Description,
    layout: Sequence[DeltaGenerator] = (),
    example_window: Callable[[Settings], Window] = lambda _: {},
) -> ModelView:
    """Draw the controls and compute the contour."""
    side, main = layout or columns()
    with side, reported(stop=True):
        reading, truth = data_inputs(controls, description)
        analysis = ranking_inputs(
            controls, reading, example_window({**reading.setup.settings, **truth}) if truth else {}
        )
    with main, reported(stop=True):
        result = work.result_of(analysis)
    claims = opening_claims(result, description.claims)
    return ModelView(
        controls,
        result,
        analysis.key,
        analysis_lines(analysis),
        main,
        claims,
        truth,
        analysis=analysis,
        raw=reading.data.raw,
    )
