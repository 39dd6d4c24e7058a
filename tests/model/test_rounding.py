"""Rounded raw data, beside a continuous simulator."""

import io
import pickle

import numpy as np
import pytest
from conftest import POSITIVE, REAL, warned
from promise import is_calibrated

import lfim_engine as lfim
from lfim_engine.analysis import Analysis, checked_analysis
from lfim_engine.evaluation.evaluations import DELTA
from lfim_engine.evaluation.evaluator import Evaluator
from lfim_engine.evaluation.method import Method
from lfim_engine.model.data.rounding import Grid, grid_of
from lfim_engine.model.data_sets import example_data, usual_truth
from lfim_engine.models.gallery import gallery
from lfim_engine.models.text_family import text_listing
from lfim_engine.plain_data import plain
from lfim_engine.reports.script import script
from lfim_engine.search.profile.ladder import deviate

NORMAL = "parameter mu; parameter s > 0; x[1:40] ~ normal(mu, s)"
SPREAD = "parameter s > 0; x[1:200] ~ normal(0, s); observe x; summary spread = sd(x)"


def normal_draws(theta, size, rng):
    return theta["mu"] + rng.standard_normal((size, 60))


def to_digits(values, digits=3):
    return np.vectorize(lambda value: float(f"{value:.{digits}g}"))(values)


def ends(result):
    return np.array([[each.low, each.high] for each in map(result.interval, result.parameters)])


def assert_alike(rounded, exact, share):
    widths = np.diff(exact)
    assert np.isfinite(rounded).all() and (np.abs(rounded - exact) <= share * widths).all()


@pytest.mark.parametrize(
    ("values", "grid"),
    [
        ([1.2, 2.4, 1.3], Grid(0.1)),
        (np.float32([1.2, 2.4, 1.3]), Grid(0.1)),
        ([10, 20, 40], Grid(1)),  # three values may well be multiples of 10
        ([850, 740, 900, 1070, 930, 850], Grid(10)),
        ([2.5, 7.5, 12.5, 7.5, 17.5], Grid(5, 2.5)),
        ([3e-7, 1.2e-6], Grid(1e-7)),
        ([np.pi, np.e, 2**0.5], None),
    ],
)
def test_the_grid_of_a_column(values, grid):
    assert grid_of(np.array(values, dtype=float)) == grid


@pytest.mark.parametrize(
    ("text", "kept"),
    [
        (f"{NORMAL}; y = x", []),
        (f"{NORMAL}; y = max(x, 0)", [0]),
        (f"{NORMAL}; y = clamp(x, 0, 1)", [0, 1]),
        ("parameter a > 0, b > 0; y[1:40] ~ weibull(a, b)", []),  # it underflows to 0
        ("parameter a > 0, b > 0; x[1:40] ~ weibull(a, b); y = min(x, 8760)", [8760]),
        ("parameter 0 < p < 1, a > 0; z[1:9] ~ bernoulli(p); x[1:9] ~ gamma(a, 1); y = z*x", [0]),
    ],
)
def test_a_models_own_ties_are_found(text, kept):
    (atoms,) = lfim.Model.from_text(f"{text}; observe sample y").traits.atoms
    assert atoms.are_few and [each for each in (0, 1, 8760) if each in atoms.values] == kept


@pytest.mark.parametrize("form", ["k", "k / 8", "log(1 + k)"])
def test_a_discrete_models_data_are_left_as_they_are(form):
    text = f"parameter a > 0; k[1:30] ~ poisson(a); y = {form}; observe sample y"
    model = lfim.Model.from_text(text)
    data = model.traits.raw.draw({"a": 2}, 1, np.random.default_rng(0))
    observed = model.summarise(data[0])
    assert list(observed.values()) == model.traits.raw.summarise(data)[0].tolist()
    assert observed["share_tied"] > 0.5 and not observed.rounding


def test_only_the_ties_of_rounding_are_spread_out():
    model = lfim.Model.from_text(f"{NORMAL}; y = max(x, 0); observe sample y")
    data = np.round(np.maximum(np.random.default_rng(0).normal(0.5, 1, 40), 0), 1)
    zeros = (data == 0).sum()
    observed = model.summarise(data)
    assert len(np.unique(data)) < 41 - zeros
    assert (observed["share_lowest"], observed["share_tied"]) == (zeros / 40, (zeros - 1) / 39)


@pytest.mark.parametrize(
    "record",
    [lambda x: np.round(x, 2), lambda x: np.round(x, 1), lambda x: np.log(to_digits(np.exp(x), 2))],
)
@pytest.mark.parametrize("kind", ["sample", pytest.param("series", marks=pytest.mark.slow)])
def test_finely_rounded_data_give_the_answer_of_unrounded_ones(record, kind):
    model = lfim.Model.from_data(normal_draws, {"mu": REAL}, 60, kind, one_region=True)
    data = normal_draws({"mu": 1}, 1, np.random.default_rng(1))[0]
    assert len(np.unique(record(data))) < 60
    exact, rounded = (
        lfim.infer(model, dict(model.summarise(each)), 100, "score")
        for each in (data, record(data))
    )
    assert_alike(ends(rounded), ends(exact), 0.1)


@pytest.mark.parametrize("step", [0.05, 1])
@pytest.mark.parametrize("observe", ["sample x", "series x"])
def test_rounded_data_are_calibrated_and_were_not_as_they_stand(step, observe):
    model = lfim.Model.from_text(f"{NORMAL}; observe {observe}")
    truth, rng = {"mu": 0.3, "s": 1}, np.random.default_rng(2)
    data = np.round(model.traits.raw.draw(truth, 150, rng) / step) * step
    ranks, naive = [], []
    for each in data:
        observed = model.summarise(each)
        ranks.append(
            lfim.rank(
                model.rounded(observed.rounding).simulate(truth, 99, rng), [*observed.values()]
            )
        )
        naive.append(
            lfim.rank(model.simulate(truth, 99, rng), model.traits.raw.summarise(each[None])[0])
        )
    assert is_calibrated(ranks) and not is_calibrated(naive)


@pytest.fixture(scope="module")
def coarse():
    """Rounding to 1.5 standard deviations raises the data's own by 9%."""
    data = np.round(np.random.default_rng(3).normal(0, 1, 200) / 1.5) * 1.5
    model = lfim.Model.from_text(SPREAD, one_region=True)
    observed = model.summarise(data)
    return model, observed, lfim.infer(model, observed, 200)


def test_coarse_rounding_is_shared_by_the_simulations_and_said(coarse):
    model, observed, result = coarse
    assert warned(result, "x in steps of 1.5")
    sheppard = np.sqrt(observed["spread"] ** 2 - 1.5**2 / 12)
    assert np.mean(ends(result)) == pytest.approx(sheppard, abs=0.02)
    stated = lfim.infer(model.rounded({"x": 1.5}), dict(observed), 200)
    assert (ends(stated) == ends(result)).all()
    assert pickle.loads(pickle.dumps(observed)).rounding == {"x": (1.5, 0)}


def test_a_saved_result_and_a_script_keep_the_rounding(coarse):
    model, observed, result = coarse
    result.save(file := io.BytesIO())
    file.seek(0)
    assert lfim.load(file, model).belief("s > 0.97") == result.belief("s > 0.97")
    analysis = Analysis.of(text_listing(SPREAD).setup(), observed, n_sims=200)
    assert checked_analysis(plain(analysis)).key == analysis.key
    exec(script(analysis), names := {})
    assert_alike(ends(names["result"]), ends(result), 0.02)


def test_many_data_sets_share_one_rounding(coarse):
    model, observed, result = coarse
    frame = lfim.infer_many(model, [observed, observed], n_sims=200)
    assert_alike(frame[["s low", "s high"]].to_numpy()[:1], ends(result), 0.05)
    with pytest.raises(lfim.InputError, match="the same step"):
        lfim.infer_many(model, [observed, {"spread": 1.0}])


def test_the_spread_about_a_trend_decides_what_is_coarse():
    text = "parameter s > 0; e[1:50] ~ normal(0, s); x = 100 * (1:50) + e; observe x"
    model = lfim.Model.from_text(f"{text}; summary spread = sd(diff(x))")
    data = model.traits.raw.draw({"s": 0.6}, 1, np.random.default_rng(0))[0]
    assert model.summarise(np.round(data)).rounding == {"x": (1, 0)}
    assert not model.summarise(np.round(data, 2)).rounding


def test_summaries_without_a_unit_never_round_the_simulations():
    pairs = 10 * np.random.default_rng(0).integers(1, 6, (30, 2))
    assert not lfim.models.correlation(30).summarise(pairs).rounding


def test_only_raw_data_can_be_rounded():
    with pytest.raises(lfim.InputError, match="draws raw data"):
        lfim.models.private_bernoulli().rounded({"x": 1})
    model = lfim.Model.from_data(normal_draws, {"mu": POSITIVE}, 60)
    for steps, cause in [({"y": 1}, "must be one of x"), ({"x": 0}, "step of x"), (2, "must map")]:
        with pytest.raises(lfim.InputError, match=cause):
            model.rounded(steps)


@pytest.mark.slow
@pytest.mark.parametrize("name", gallery())
def test_a_gallery_example_to_three_digits_gives_nearly_the_same_contour(name):
    """At the same θ, since two searches of a rough δ differ by more than rounding does."""
    model = lfim.Model.from_text(gallery()[name].text)
    observed, raw = example_data(model, usual_truth(model), 1)
    if raw is None:
        rounded = dict(zip(observed, to_digits([*observed.values()]), strict=True))
    else:
        rounded = model.summarise(to_digits(raw))
    if rounded != observed:  # counts stay as they are
        first = next(iter(model.parameters))
        result = lfim.infer(model, rounded, 200, focus=first)
        assert np.isfinite(result.interval(first).width)
        seen = result._contour.evaluations
        plausible = seen[seen.delta > 0.1]
        near = plausible[:: len(plausible) // 20 + 1]
        method = Method.of(model, 200, None, 0, first)
        unrounded = Evaluator(model, np.array([*observed.values()]), method)
        exact = np.array([unrounded(point)[DELTA] for point in near.points])
        # In standard errors, against 5% of a 90% interval.
        shifts = np.abs(deviate(near.delta) - deviate(exact))
        assert len(shifts) >= 5 and shifts.mean() < 0.05 * 2 * deviate(0.1)
