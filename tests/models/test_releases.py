"""Private releases: their noise, their calibration, and the intervals that ignore the noise."""

import json

import numpy as np
import pytest
from conftest import built_in
from promise import is_calibrated
from scipy import special, stats

import lfim_engine as lfim
from lfim_engine.analysis import Analysis
from lfim_engine.models.releases.families import LISTINGS, ODDS_RATIO
from lfim_engine.models.releases.naive import naive_intervals
from lfim_engine.models.releases.noise import FOR_COUNTS, Noise

RELEASES = [(listing.name, {}) for listing in LISTINGS]
RELEASES += [("noisy-count", {"mechanism": each, "measure": "rho"}) for each in FOR_COUNTS]


@pytest.mark.parametrize(("name", "settings"), RELEASES, ids=str)
def test_a_release_is_calibrated_and_one_that_understates_its_noise_is_not(name, settings):
    amount = 0.002 if settings else 0.5 if name == "randomised-response" else 0.1
    model = lfim.models.built_in(name, **settings, amount=amount)
    truth = model.traits.example.truth
    assert is_calibrated(lfim.calibrate(model, truth, 400, 19).ranks)
    too_quiet = lfim.models.built_in(name, **settings, amount=10)
    rng = np.random.default_rng(0)
    data = model.simulate(truth, 400, rng)
    assert not is_calibrated([lfim.rank(too_quiet.simulate(truth, 19, rng), row) for row in data])


# Each budget is what OpenDP 0.16 reports for a scale of 4, when one person moves two counts by 1.
@pytest.mark.parametrize(
    ("mechanism", "measure", "amount"),
    [
        ("discrete-laplace", "epsilon", 0.5),
        ("laplace", "rho", 0.125),
        ("discrete-gaussian", "rho", 0.0625),
        ("gaussian", "mu", 2**0.5 / 4),
        ("tulap", "scale", 4),
    ],
)
def test_a_budget_gives_the_scale_that_opendp_does(mechanism, measure, amount):
    settings = {"mechanism": mechanism, "measure": measure, "amount": amount}
    assert Noise(settings, {"a": 1, "b": 1}, 2, "").unit_scale == pytest.approx(4)
    assert "noise of scale 4." in " ".join(
        built_in("noisy-two-by-two", **settings).model.traits.notes
    )


# Each ρ is what OpenDP 0.16 reports for k composed Laplace measurements of scale 4.
@pytest.mark.parametrize(
    ("name", "settings", "noise"),
    [
        ("noisy-count", {"rho": 0.03125}, "of scale 4."),
        ("noisy-count-and-total", {"rho": 0.0625}, "of scale 4."),
        ("noisy-mean-and-variance", {"rho": 0.0625}, "of scale 0.12 for mean, 0.36 for variance."),
        ("noisy-regression", {"rho": 0.15625, "n": 4}, "of scale 4 for mean_x,"),
    ],
)
def test_rho_adds_up_over_separate_laplace_measurements(name, settings, noise):
    notes = " ".join(built_in(name, mechanism="laplace", **settings).model.traits.notes)
    assert noise in notes


def test_a_budget_that_does_not_fix_the_scale_is_refused():
    with pytest.raises(lfim.InputError, match="ε does not fix the scale of Gaussian noise"):
        lfim.models.built_in("noisy-count", mechanism="gaussian")


@pytest.mark.parametrize("mechanism", ["discrete-laplace", "discrete-gaussian"])
@pytest.mark.parametrize("release", [-3, 7])
def test_a_count_agrees_with_the_exact_convolution(mechanism, release):
    n, scale, noise = 30, 2.5, np.arange(-80, 81)
    logs = -np.abs(noise) / scale if "laplace" in mechanism else -(noise**2) / (2 * scale**2)
    values = np.arange(-80, n + 81)
    model = lfim.models.built_in(
        "noisy-count", n=n, mechanism=mechanism, measure="scale", amount=scale
    )
    for p in (0.01, 0.11, 0.32):
        chances = np.convolve(stats.binom.pmf(range(n + 1), n, p), special.softmax(logs))
        exact = chances[np.abs(values - n * p) >= abs(release - n * p)].sum()
        simulated = model.simulate([p], 100_000, np.random.default_rng(0))
        assert lfim.rank(simulated, [release]) == pytest.approx(exact, abs=0.006)


@pytest.mark.parametrize("name", [listing.name for listing in LISTINGS])
def test_the_usual_interval_covers_without_noise_and_not_with_much(name):
    wide = {"clamp": 9} if "regression" in name else {}
    wide |= {"clamp_low": -20, "clamp_high": 20} if "variance" in name else {}
    truth = built_in(name).model.traits.example.truth

    def coverages(**settings):
        setup = built_in(name, **settings)
        observed = setup.model.simulate(truth, 1, np.random.default_rng(0))[0]
        return [each.coverage for each in naive_intervals(setup, observed, truth, 0.9, 0).values()]

    assert all(0.87 < each < 0.93 for each in coverages(amount=1e6, **wide))
    assert max(coverages(amount=0.1)) < 0.8


def test_a_table_with_a_negative_cell_gives_an_odds_ratio(command, write):
    table = write("a,b,c,d,n,epsilon\n41,160,-1,199,400,1")
    arguments = ["--observed", table, "--interval", ODDS_RATIO, "--n-sims", 200, "--json"]
    arguments += ["--claim", "risk1 > risk0"]
    printed = json.loads(command("run", "noisy-two-by-two", *arguments)[1])
    assert (
        printed["intervals"][ODDS_RATIO][0] > 4
        and printed["claims"]["risk1 > risk0"]["belief"] > 0.95
    )
    assert "Discrete Laplace noise of scale 2." in printed["notes"]


@pytest.mark.parametrize(
    ("options", "focus"),
    [
        ({}, "slope"),
        ({"depth": "score", "focus": None}, "slope"),
        ({"focus": "noise"}, "noise"),
        ({"focus": ""}, None),
        ({"depth": "tukey"}, None),
    ],
)
def test_a_regression_is_focused_on_its_slope_unless_told_otherwise(options, focus):
    setup = built_in("noisy-regression")
    observed = dict.fromkeys(setup.model.summaries, 0.5)
    assert Analysis.of(setup, observed, **options).focus == focus


@pytest.mark.parametrize("mechanism", ["gaussian", "laplace"])
def test_the_compiled_regression_has_the_law_of_its_definition(mechanism):
    settings = {"n": 20, "clamp": 1.5, "mechanism": mechanism, "multiplier": 0.5}
    rng, size = np.random.default_rng(0), 20_000
    drawn = lfim.models.built_in("noisy-regression", **settings).simulate(
        {"slope": -0.8, "intercept": 0.3, "centre": 0.6, "spread": 1.2, "noise": 0.7}, size, rng
    )
    x = rng.normal(0.6, 1.2, (size, 20))
    y = rng.normal(0.3 - 0.8 * x, 0.7)
    cx, cy = x.clip(-1.5, 1.5), y.clip(-1.5, 1.5)
    means = np.mean([cx, cy, cx**2, cy**2, (x * y).clip(-2.25, 2.25)], axis=2).T
    scales = 0.5 * np.array([3, 3, 2.25, 2.25, 4.5]) / 20
    defined = (rng.normal if mechanism == "gaussian" else rng.laplace)(means, scales)
    assert stats.ks_2samp(drawn, defined).pvalue.min() > 1e-4


def test_a_measure_must_name_a_setting_with_choices():
    amount = lfim.Setting("amount", 1.0, measure="unit")
    with pytest.raises(lfim.InputError, match="The measure of amount must be one of scale"):
        lfim.Family(print, [amount, lfim.Setting("scale", "km", choices=["km", "miles"])])
