"""What a map draws is what the contour is."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from conftest import REAL, gaussian
from scipy.spatial import KDTree

import lfim_engine as lfim
from lfim_engine.analysis import Analysis
from lfim_engine.inference.answers import belief_above
from lfim_engine.inference.result import without_simulator
from lfim_engine.model.data_sets import example_data, usual_truth
from lfim_engine.model.example import window_around
from lfim_engine.models.catalogue import CATALOGUE
from lfim_engine.models.gallery import gallery
from lfim_engine.models.text_family import text_listing
from lfim_engine.plots.maps import GOES_ON, UNKNOWN

POINTS = 400
CLOSE = 0.1
# Here π itself jumps by more than that between neighbouring pixels: by chaos, or by draws that
# fall out of step. Under the regression's focus, climbs over three more parameters end on different
# branches. These are held to the same error at nine points in ten.
ROUGH = {"ricker", "influenza", "noisy-regression"}
# An outline may miss an interval's end by this share of the picture.
SPANS = 0.05
slow = pytest.mark.slow
exhaustive = [slow, pytest.mark.exhaustive]
EXAMPLES = [
    "g-and-k",
    "g-and-k summary=l-moments",
    "private-normal",
    "dose_response",
    *(pytest.param(name, marks=slow) for name in ("ising", "measles", "private_mean")),
    *(pytest.param(name, marks=slow) for name in ("absorption", "influenza")),
    *(
        pytest.param(f"noisy-{name}", marks=slow)
        for name in ("count-and-total", "mean-and-variance")
    ),
    *(
        pytest.param(name, marks=exhaustive)
        for name in ("lifetimes", "ricker", "floods", "moving_average")
    ),
    *(pytest.param(f"noisy-{name}", marks=exhaustive) for name in ("two-by-two", "regression")),
    *(
        pytest.param(name, marks=exhaustive)
        for name in ("stable_returns", "measles adjust=population")
    ),
    pytest.param("random_effects", marks=exhaustive),
]


@cache
def example(name):
    """As its page opens, but with joint intervals, and with the map of its first two parameters."""
    model, *settings = name.split()
    listing = CATALOGUE.get(model) or text_listing(gallery()[model].text)
    setup = listing.setup(dict(each.split("=") for each in settings))
    truth = usual_truth(setup.model)
    window = window_around(setup.model.traits.example, truth)
    analysis = Analysis.of(setup, example_data(setup.model, truth, 1).observed, window=window)
    result = (replace(analysis, focus=None) if analysis.is_each else analysis).run()
    return result, result.surface(*list(result.parameters)[:2])


def errors_of(result, surface):
    picks = np.random.default_rng(0).choice(surface.heights.size, POINTS, replace=False)
    first, second = surface.names

    def height(a, b):
        if len(result.parameters) == 2 and not result.provenance["constraints"]:
            return result.contour([a, b])
        return result.plausibility(f"{first} == {a!r} and {second} == {b!r}")

    exact = [height(*point) for point in surface.points[picks].tolist()]
    return np.abs(np.nan_to_num(surface.heights.ravel()[picks], nan=1) - exact)


def misses(result, surface):
    """By how much the 90% region's ends differ from the intervals', within the picture."""
    inside = surface.points[~(surface.heights.ravel() <= 0.1)]
    ends = np.array([list(result.interval(name)) for name in surface.names]).T
    view = np.array([axis[[0, -1]] for axis in surface.axes]).T
    ends = np.where(np.isfinite(ends), ends, view)
    return np.abs([inside.min(axis=0), inside.max(axis=0)] - ends) / np.ptp(view, axis=0)


def test_every_model_with_a_map_is_listed():
    """Of the gallery, those with up to three parameters, since each height then takes a climb.
    With events, so many climbs would take hours.
    """
    listed = {getattr(each, "values", [each])[0] for each in EXAMPLES}
    built_in = {name for name, each in CATALOGUE.items() if len(each.setup().model.parameters) > 1}
    sizes = {
        name: len(lfim.Model.from_text(each.text).parameters)
        for name, each in gallery().items()
        if "->" not in each.text
    }
    assert built_in | {name for name in sizes if sizes[name] <= 3} <= listed


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_map_is_close_to_the_contour_and_spans_its_intervals(name):
    result, surface = example(name)
    errors = errors_of(result, surface)
    assert (np.quantile(errors, 0.9) if name in ROUGH else errors.max()) <= CLOSE
    assert misses(result, surface).max() <= SPANS and not surface.interpolated


@pytest.mark.parametrize(
    ("means", "observed", "crest"),
    [
        (lambda a, b: [a, 20 * (b - a**2)], [0, 0], lambda t: (t, t**2)),
        (
            lambda a, b: [20 * np.hypot(a, b)],
            [60],
            lambda t: (3 * np.cos(2 * t), 3 * np.sin(2 * t)),
        ),
    ],
    ids=["banana", "ring"],
)
def test_a_thin_curved_ridge_is_drawn_all_along_its_crest(means, observed, crest):
    result = lfim.infer(gaussian(means, {"a": REAL, "b": REAL}), observed, 500)
    surface = result.surface("a", "b")
    places = np.transpose(crest(np.linspace(-1.5, 1.5, 100)))
    nearest = KDTree(surface.points).query(places)[1]
    exact = np.array([result.contour(point) for point in surface.points[nearest]])
    drawn = surface.heights.ravel()[nearest]
    assert (drawn[exact > 0.3] > 0.1).all() and np.median(np.abs(drawn - exact)) < CLOSE


def test_a_tables_map_spans_its_intervals():
    table = lfim.design({"a": (-5, 5), "b": (-5, 5)}, 200, 200)
    noise = np.random.default_rng(0).normal(size=(2, len(table)))
    table = table.assign(s=table["a"] + noise[0], t=table["b"] + noise[1])
    result = lfim.infer_from_table(table, {"s": 0, "t": 0}, {"a": REAL, "b": REAL})
    assert misses(result, result.surface("a", "b")).max() <= SPANS


@pytest.mark.parametrize("name", ["g-and-k", "private-normal"])
def test_an_examples_belief_curves_are_not_void(name):
    result, _ = example(name)
    assert all(belief_above(result.marginal(each)).max() > 0.9 for each in result.parameters)


def test_the_same_check_fails_on_the_map_of_other_data():
    result, _ = example("g-and-k")
    assert errors_of(result, example("g-and-k summary=l-moments")[1]).max() > CLOSE


def test_without_a_simulator_a_map_has_no_island_and_says_that_it_is_interpolated():
    result, _ = example("g-and-k")
    surface = without_simulator(result).surface("g", "k")
    left = surface.axes[0] < result.interval("g").low - 0.1
    assert surface.interpolated and left.any() and surface.heights[left].max() <= 0.1


def test_values_that_were_not_evaluated_are_drawn_as_plausible():
    def means(a, b, c):
        if a > 1:
            raise lfim.NotEvaluated
        return [a, b, c]

    model = gaussian(means, {"a": (-9, 4), "b": (-5, 5), "c": (-5, 5)})
    result = lfim.infer(model, [0, 0, 0], 100, window=model.parameters)
    assert result.interval("a").high == 4
    assert misses(result, result.surface("a", "b")).max() <= SPANS
    assert list(lfim.plot(result, "a", "b").select_traces({"name": UNKNOWN}))


def test_a_closed_region_has_no_arrow_and_a_smooth_outline():
    result = lfim.infer(gaussian(lambda a, b: [a, b], {"a": REAL, "b": REAL}), [0, 0], 1000)
    chart = lfim.plot(result, "a", "b")
    assert not list(chart.select_traces({"name": GOES_ON}))
    (outline,) = chart.select_traces({"name": "90% region"})
    points = (outline.x + 1j * outline.y)[1:-1]
    assert np.abs(np.abs(points) - np.sqrt(-2 * np.log(0.1))).max() < 0.2
    # A circle turns once. Every wiggle adds to that.
    turns = np.angle(np.diff(points[::4])[1:] / np.diff(points[::4])[:-1])
    assert np.abs(turns).sum() < 1.5 * 2 * np.pi
