"""The data, with the fitted curve and the prediction band."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import plotly.graph_objects as go

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, listed, one_of
from lfim_engine.inference.result import Result, raw_data_of
from lfim_engine.language.labels import Factor
from lfim_engine.model.new_rows import covariates_of, open_factors
from lfim_engine.plots.data import MOST_POINTS, bars
from lfim_engine.plots.theme import GREEN, GREY, MARK, OURS, PURPLE, Chart, figure, label, tint

if TYPE_CHECKING:
    import pandas as pd

HEIGHT = 420
CURVE_POINTS = 25
# A factor with up to so many levels gets a band for each.
MOST_BANDS = 4
MOST_LEVELS = 40
# A series is carried on for this share of its length, within these numbers of steps.
AHEAD = 0.2
STEPS = (3, 30)
# Rows that are unlike those which the band is for fade to this opacity.
FAINTEST = 0.2
_NEW_LEVEL = "\N{BULLET} new"


def fit_chart(result: Result, name: str, over: str | None, level: float) -> Chart:
    """Of an observed `name`, `over` one of its covariates: by default the first with numbers."""
    raw, data_set = raw_data_of(result)
    column = list(raw.columns).index(one_of("What is drawn", name, raw.columns))
    covariates = covariates_of(raw, name)
    if over is not None and not covariates:
        raise InputError(f"{name} has no covariate to draw it over.")
    y = None if data_set is None else data_set.reshape(len(data_set), -1)[:, column]
    interval = f"{100 * level:g}% prediction interval"
    if raw.table.is_series and raw.table.targets and not covariates:
        steps = int(np.clip(AHEAD * (raw.rows or 0), *STEPS))
        return _series(result.predict(name, level=level, steps=steps), name, y, interval)
    if raw.table.is_series and raw.table.targets:
        caption = "The series. To predict its next steps, give their covariates as new rows."
        return Chart(_line_of(figure("Row", label(name), HEIGHT), y), caption)
    if not covariates and (raw.table.targets or raw.table.is_sample):
        return _sample(result.predict(name, level=level), name, y, interval)
    covariates = covariates or {"row": np.arange(1.0, (raw.rows or 0) + 1)}
    over = one_of("The covariate to draw over", over or usual_axis(covariates), covariates)
    picture = _OverCovariate(covariates, over, name, y)
    if raw.table.targets is None:
        return picture.at_own_rows(result.predict(name, level=level), interval)
    rows = picture.rows(open_factors(raw))
    return picture.with_bands(result.predict(name, rows, level), interval)


def usual_axis(covariates: Mapping[str, Array]) -> str:
    return max(covariates, key=lambda name: covariates[name].dtype != object)


def _series(found: "pd.DataFrame", name: str, y: Array | None, interval: str) -> Chart:
    chart = figure("Row", label(name), HEIGHT)
    _band(chart, found["row"].to_numpy(), found, OURS, f"Predicted, with {interval}")
    caption = f"The series, and its next {len(found)} steps. Each has a {interval} of its own."
    return Chart(_line_of(chart, y), caption + _about_open_ends(found))


def _line_of(chart: go.Figure, y: Array | None) -> go.Figure:
    if y is not None:
        rows = np.arange(1, len(y) + 1)[-MOST_POINTS:]
        style = {"line": {"color": GREY, "width": 1.3}, "marker": {"size": 4}}
        chart.add_scatter(x=rows, y=y[rows - 1], mode="lines+markers", name="Data", **style)
    return chart


def _sample(found: "pd.DataFrame", name: str, y: Array | None, interval: str) -> Chart:
    chart = figure(label(name), "Count", HEIGHT)
    height = 1.0
    if y is not None:
        values = y[np.isfinite(y)]
        counts, edges = np.histogram(values, min(30, len(np.unique(values))))
        chart.add_trace(bars(values, edges, tint(GREY, 0.55), "Data"))
        height = 1.08 * counts.max()
    whiskers = _whiskers(found, OURS)
    chart.add_scatter(
        x=found["estimate"], y=[height], error_x=whiskers, name=interval, **_dots(OURS)
    )
    return Chart(chart, f"The data, and a {interval} for one more value.{_about_open_ends(found)}")


class _OverCovariate:
    """The first other factor with few levels colours the points. The rest are held fixed."""

    def __init__(
        self, covariates: Mapping[str, Array], over: str, name: str, y: Array | None
    ) -> None:
        self._covariates, self._over, self._x = covariates, over, covariates[over]
        self._y = None if y is None else y[: len(self._x)]
        labels = {key: each for key, each in covariates.items() if each.dtype == object}
        self._factors = {key: Factor.of(key, each) for key, each in labels.items()}
        few = (each for each in self._factors.values() if len(each.levels) <= MOST_BANDS)
        self._by = next((each for each in few if each.name != over), None)
        self._bands = len(self._by.levels) if self._by else 1
        self._held: dict[str, Any] = {}
        self._axis = self._factors.get(over)
        self._chart = figure(label(over), label(name), HEIGHT)
        if self._axis:
            ticks = list(map(label, self._axis.levels))
            self._chart.update_xaxes(tickvals=np.arange(len(ticks)), ticktext=ticks, showgrid=False)

    def rows(self, may_be_new: list[str]) -> dict[str, Array]:
        """Those to predict at."""
        grid = self._grid()
        rows = {self._over: np.tile(grid, self._bands)}
        if self._by:
            rows[self._by.name] = np.repeat(np.array(self._by.levels, dtype=object), len(grid))
        for name in (each for each in self._covariates if each not in rows):
            if name in may_be_new:
                self._held[name] = _NEW_LEVEL
            elif factor := self._factors.get(name):
                self._held[name] = factor.levels[factor.sizes.argmax()]
            else:
                self._held[name] = np.quantile(self._covariates[name], 0.5, method="nearest")
        return rows | {name: np.array([value]) for name, value in self._held.items()}

    def _grid(self) -> Array:
        if self._axis and len(self._axis.levels) > MOST_LEVELS:
            raise InputError(f"{self._over} has more than {MOST_LEVELS} levels, too many to draw.")
        if self._axis:
            return np.array(self._axis.levels, dtype=object)
        # Points gather where the data do, since that is where a curve is apt to bend.
        shares = np.linspace(0, 1, CURVE_POINTS)
        distinct = np.unique(self._x)
        grid = (np.quantile(distinct, shares) + distinct[0] + shares * np.ptp(distinct)) / 2
        return np.unique(grid if (distinct % 1).any() else np.round(grid))

    def with_bands(self, found: "pd.DataFrame", interval: str) -> Chart:
        parts = np.array_split(np.arange(len(found)), self._bands)
        for band, (title, colour, _) in enumerate(self._groups()):
            part = found.iloc[parts[band]]
            title = title or f"Fit, with {interval}"
            if self._axis:
                x = np.arange(len(part)) + self._shift(band) + 0.1 / self._bands
                whiskers = _whiskers(part, colour)
                self._chart.add_scatter(
                    x=x, y=part["estimate"], error_y=whiskers, name=title, **_dots(colour)
                )
            else:
                _band(self._chart, self._grid(), part, colour, title)
        each = f"for each {self._over}" if self._axis else f"at each value of {self._over}"
        caption = f"The data, with the fit and a {interval} {each}."
        held = [_held_in_words(name, value) for name, value in self._held.items()]
        if held:
            caption += f" They are for {listed(held)}."
        if held and self._opacities().min() < 1:
            caption += " Rows that are unlike that are faint."
        return Chart(self._with_data(), caption + _about_open_ends(found))

    def at_own_rows(self, found: "pd.DataFrame", interval: str) -> Chart:
        for band, (title, colour, rows) in enumerate(self._groups()):
            part = found[rows]
            self._chart.add_scatter(
                x=self._places(band)[rows],
                y=part["estimate"],
                error_y=_whiskers(part, tint(colour, 0.35)) | {"width": 0},
                name=title or f"Fit, with {interval}",
                **_dots(colour, size=6),
            )
        caption = f"The data, with a {interval} for a new value in each row."
        return Chart(self._with_data(), caption + _about_open_ends(found))

    def _groups(self) -> Iterator[tuple[str, str, Array]]:
        """The title, the colour and the rows of each band."""
        if self._by is None:
            yield "", OURS, np.ones(len(self._x), dtype=bool)
            return
        colours = (OURS, MARK, GREEN, PURPLE)
        for place, level in enumerate(self._by.levels):
            yield label(f"{self._by.name} = {level}"), colours[place], self._by.codes == place

    def _shift(self, band: int) -> float:
        return 0.8 * (band - (self._bands - 1) / 2) / self._bands

    def _places(self, band: int) -> Array:
        """A level's points stand to the left of its interval, and apart from each other."""
        if self._axis is None:
            return self._x
        jitter = np.arange(len(self._x)) * (5**0.5 - 1) / 2 % 1
        return self._axis.codes + self._shift(band) - 0.25 * jitter / self._bands

    def _opacities(self) -> Array:
        squares = np.zeros(len(self._x))
        for name, value in self._held.items():
            values = self._covariates[name]
            if name not in self._factors:
                squares += np.square((values - value) / (values.std() or 1))
            elif value != _NEW_LEVEL:
                squares[values != value] = np.inf
        return np.maximum(np.exp(-squares / 2), FAINTEST)

    def _with_data(self) -> go.Figure:
        if self._y is None:
            return self._chart
        opacities = 0.85 * self._opacities()
        for band, (title, colour, rows) in enumerate(self._groups()):
            shown = np.flatnonzero(rows)[:: 1 + len(rows) // MOST_POINTS]
            marker = {"color": colour if title else GREY, "size": 7}
            self._chart.add_scatter(
                x=self._places(band)[shown],
                y=self._y[shown],
                mode="markers",
                marker=marker | {"opacity": opacities[shown]},
                name=title or "Data",
                showlegend=not title,
            )
        return self._chart


def _held_in_words(name: str, value: Any) -> str:
    if isinstance(value, str):
        return f"a new {name}" if value == _NEW_LEVEL else f"{name} = {value}"
    return f"{name} = {value:g}"


def _band(chart: go.Figure, x: Any, found: "pd.DataFrame", colour: str, title: str) -> None:
    """Only where both ends are finite."""
    is_closed = _are_closed(found)
    places, part = np.asarray(x)[is_closed], found[is_closed]
    chart.add_scatter(
        x=np.append(places, places[::-1]),
        y=np.append(part["low"], part["high"][::-1]),
        mode="none",
        fill="toself",
        fillcolor=tint(colour, 0.16),
        hoverinfo="skip",
        showlegend=False,
    )
    chart.add_scatter(
        x=np.asarray(x),
        y=found["estimate"],
        customdata=found[["low", "high"]],
        hovertemplate="%{y:.4g} (%{customdata[0]:.4g} to %{customdata[1]:.4g})",
        mode="lines",
        line={"color": colour, "width": 2.2},
        name=title,
    )


def _whiskers(found: "pd.DataFrame", colour: str) -> dict[str, Any]:
    above, below = found["high"] - found["estimate"], found["estimate"] - found["low"]
    return {"array": above, "arrayminus": below, "color": colour, "thickness": 2, "width": 5}


def _dots(colour: str, size: int = 10) -> dict[str, Any]:
    return {"mode": "markers", "marker": {"color": colour, "size": size, "symbol": "diamond"}}


def _are_closed(found: "pd.DataFrame") -> Array:
    return np.isfinite(found[["low", "high"]].to_numpy()).all(axis=1)


def _about_open_ends(found: "pd.DataFrame") -> str:
    return "" if _are_closed(found).all() else " Intervals with an open end are not drawn."
