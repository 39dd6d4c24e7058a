"""The search must find everything.

Closed forms have a Monte Carlo error of about 3% at M = 1,000; tolerances are three times that.
"""

import numpy as np
import pytest
from conftest import POSITIVE, REAL, gaussian
from scipy.stats import chi2, norm

import lfim_engine as lfim
from lfim_engine.model.data_sets import example_data

Z90 = norm.ppf(0.95)


def normal_sample(theta, size, rng):
    z = rng.normal(size=(size, 30))
    return np.column_stack(
        [theta["mu"] + theta["sigma"] * z.mean(axis=1), theta["sigma"] ** 2 * z.var(axis=1, ddof=1)]
    )


NORMAL = lfim.Model(normal_sample, {"mu": REAL, "sigma": POSITIVE}, ["mean", "variance"])


@pytest.mark.parametrize(("centre", "sd"), [(0, 1), (1e6, 0.01), (-3e-9, 1e-10), (5e11, 1e9)])
def test_the_window_is_found_at_any_location_and_scale(centre, sd):
    result = lfim.infer(gaussian(lambda mu: mu, ["mu"], sd), [centre])
    assert (np.array(list(result.interval("mu"))) - centre) / sd == pytest.approx(
        [-Z90, Z90], rel=0.09
    )
    assert result.warnings == []


def test_a_tiny_rate_is_found_with_a_rough_simulator():
    model = lfim.Model(
        lambda theta, size, rng: rng.poisson(theta["rate"] * 1e9, size),
        {"rate": POSITIVE},
        ["count"],
    )
    result = lfim.infer(model, [100])
    # The score interval.
    assert list(result.interval("rate")) == pytest.approx([0.848e-7, 1.179e-7], rel=0.03)
    assert len(result.region().pieces) == 1


def test_two_parameters_are_found_far_from_one():
    near, far = lfim.infer(NORMAL, [0, 1], n_sims=300), lfim.infer(NORMAL, [1e6, 1e-4], n_sims=300)
    assert (np.array(list(far.interval("mu"))) - 1e6) * 100 == pytest.approx(
        list(near.interval("mu")), abs=0.02
    )
    assert np.array(list(far.interval("sigma"))) * 100 == pytest.approx(
        list(near.interval("sigma")), abs=0.02
    )


@pytest.mark.parametrize("window", [None, {"x": (-100, 100)}])
def test_both_modes_of_a_square_are_found(window):
    result = lfim.infer(gaussian(lambda x: x**2, ["x"], 0.1), [4], window=window)
    edge = np.sqrt(4 + 0.1 * Z90)
    assert list(result.interval("x")) == pytest.approx([-edge, edge], abs=0.005)
    assert result.belief("x > 0") < 0.01
    assert len(result.region().pieces) == 2
    assert {"x": -2} in result.region()
    assert {"x": 0} not in result.region()


def test_both_modes_are_found_with_three_parameters():
    result = lfim.infer(
        gaussian(lambda a, b, c: [(a - 3) ** 2, a + b, c], "abc", 0.1), [4, 0, 0], n_sims=400
    )
    reach = np.sqrt(4 + 0.1 * np.sqrt(chi2.ppf(0.9, 3)))
    assert list(result.interval("a")) == pytest.approx([3 - reach, 3 + reach], abs=0.01)
    assert len(result.region().pieces) == 2


@pytest.mark.parametrize(
    "model",
    [lfim.models.correlation(), lfim.models.private_bernoulli()],
    ids=["correlation", "bernoulli"],
)
def test_intervals_and_beliefs_match_a_dense_grid(model):
    (name,) = model.parameters
    result = lfim.infer(model, [0.42] if name == "rho" else [4.3])
    grid = np.linspace(*result.window[name], 3000)
    contour = np.array([result.contour([value]) for value in grid])
    inside = grid[contour > 0.1]
    assert list(result.interval(name)) == pytest.approx(
        [inside[0], inside[-1]], abs=0.01 * np.ptp(inside)
    )
    for cut in np.quantile(inside, [0.05, 0.2, 0.4, 0.7]).tolist():
        assert result.belief(f"{name} > {cut}") == pytest.approx(
            1 - contour[grid <= cut].max(), abs=0.01
        )


@pytest.mark.parametrize("count", [2, 3])
@pytest.mark.slow
def test_a_curved_ridge_matches_brute_force(count):
    """The map from summaries to θ can be inverted, so brute force can search the level set."""
    if count == 2:
        model, back = (
            gaussian(lambda a, b: [a, 8 * (b - a**2)], "ab"),
            lambda u, v: [u, v / 8 + u**2],
        )
    else:
        model = gaussian(lambda a, b, c: [a, 5 * (b - a**2), c - a * b], "abc")
        back = lambda u, v, w: [u, v / 5 + u**2, w + u * (v / 5 + u**2)]  # noqa: E731
    result = lfim.infer(model, np.zeros(count), n_sims=300)
    directions = np.random.default_rng(0).normal(size=(6000, count))
    radii = np.sqrt(chi2.ppf(0.9, count)) * np.linspace(0.85, 1.15, len(directions))
    points = np.transpose(
        back(*(directions / np.linalg.norm(directions, axis=1, keepdims=True)).T * radii)
    )
    contour = np.array([result.contour(point) for point in points])
    for j, name in enumerate(model.parameters):
        inside, found = points[contour > 0.1, j], result.interval(name)
        assert (
            found.low <= inside.min() + 0.01 * found.width
            and found.high >= inside.max() - 0.01 * found.width
        )
        assert found.width < 1.12 * np.ptp(inside)
    cut = float(np.quantile(points[:, 1], 0.97))
    assert result.plausibility(f"b > {cut}") >= contour[points[:, 1] > cut].max() - 0.01


@pytest.mark.parametrize("data_set", [2, 7])
@pytest.mark.slow
def test_a_plateau_in_one_of_four_parameters_hides_no_slope(data_set):
    """g levels off, so its steps dwarf the slope beside the peak.

    Random points near the truth give lower bounds.
    """
    model = lfim.models.g_and_k(summary="l-moments", fixed={})
    rng = np.random.default_rng(0)
    result = lfim.infer(
        model, example_data(model, model.traits.example.truth, data_set).observed, 250
    )
    points = rng.uniform([-0.3, 0.6, 1.2, 0], [0.3, 1.4, 5, 0.6], (3000, 4))
    contour = np.array([result.contour(point) for point in points])
    mu, g = np.quantile(points[contour > 0.1], [0.8, 0.2], axis=0)[[0, 1], [0, 2]].tolist()
    assert result.plausibility(f"mu > {mu}") >= contour[points[:, 0] > mu].max() - 0.01
    assert result.plausibility(f"g < {g}") >= contour[points[:, 2] < g].max() - 0.01
    curve = result.marginal("mu")
    assert (np.interp(points[:, 0], curve.values, curve.contour) >= contour - 0.05).all()


def test_a_low_delta_under_heavy_tails_is_not_a_second_region():
    result = lfim.infer(
        lfim.models.g_and_k(summary="l-moments"), [0.450279, 0.646171, 0.535859, 0.325292], 250
    )
    assert 0.008 < result.contour([5, 2]) * result.fit <= 0.025
    assert len(result.search.found) == 1 and result.interval("k", 0.8).high < 1


def test_a_thin_diagonal_ridge_is_followed():
    result = lfim.infer(
        gaussian(lambda a, b: [100 * (a - b), a + b], "ab"),
        [0, 0],
        window={"a": (-20, 30), "b": (-25, 20)},
    )
    reach = np.sqrt(chi2.ppf(0.9, 2)) / 2
    assert list(result.interval("a")) == pytest.approx([-reach, reach], rel=0.09)
    assert result.plausibility("a == 0.7") == pytest.approx(chi2.sf(1.4**2, 2), abs=0.06)


@pytest.mark.parametrize("count", [3, 4])
@pytest.mark.slow
def test_linear_gaussian_intervals_match_their_closed_forms(count):
    rng = np.random.default_rng(count)
    mixing, truth = (
        np.eye(count) + 0.7 * rng.normal(size=(count, count)),
        10 * rng.normal(size=count),
    )
    model = gaussian(lambda **theta: mixing @ list(theta.values()), [f"x{j}" for j in range(count)])
    sd = np.sqrt(np.linalg.inv(mixing.T @ mixing)[0, 0])
    for focus, freedom in ((None, count), ("x0", 1)):
        interval = lfim.infer(model, mixing @ truth, focus=focus).interval("x0")
        assert interval.width == pytest.approx(2 * sd * np.sqrt(chi2.ppf(0.9, freedom)), rel=0.09)
        assert (interval.low + interval.high) / 2 == pytest.approx(truth[0], abs=0.15 * sd)


def test_focusing_narrows_its_interval_closes_the_rest_and_still_sees_a_misfit():
    model = lfim.models.private_normal()
    plain, focused = (lfim.infer(model, [1.07, 0.72], focus=focus) for focus in (None, "mu"))
    assert focused.interval("mu").width < 0.92 * plain.interval("mu").width
    assert np.isfinite(focused.interval("sigma").width)
    assert focused.contour({"mu": 1, "sigma": 50}) < 0.01
    misfit = lfim.infer(gaussian(lambda a: [a, a], "a"), [-2.5, 2.5], focus="a")
    assert any("Poor fit" in warning for warning in misfit.warnings)


def test_correlated_extra_summaries_do_not_hide_the_contour():
    result = lfim.infer(lfim.models.correlation(summary="sufficient"), [90, 28])
    assert result.fit > 0.02
    assert 0.5 in result.interval("rho", 0.5)


def test_parameters_that_are_not_identified_are_open():
    result = lfim.infer(gaussian(lambda a, b: a + b, "ab"), [1], n_sims=200)
    assert [list(result.interval(name)) for name in "ab"] == [[-np.inf, np.inf]] * 2


@pytest.mark.slow
def test_a_ridge_that_leaves_at_a_slant_opens_the_other_parameter():
    line = lfim.infer(
        gaussian(lambda a, b: a + b, "ab"), [5], 100, window={"a": (-50, 50), "b": (-5, 5)}
    )
    assert (line.belief("a < 100"), line.interval("a").low) == (pytest.approx(0, abs=0.1), -np.inf)
    assert any("open in a too" in warning for warning in line.warnings)
    product = lfim.infer(
        gaussian(lambda a, b, c: [a * b, c], {"a": POSITIVE, "b": POSITIVE, "c": REAL}, 0.1),
        [5, 1],
        100,
    )
    assert product.belief("a > 1e-5") < 0.9 and product.interval("c").width < 1


@pytest.mark.parametrize("window", [pytest.param(None, marks=pytest.mark.slow), {"N": (1, 50_000)}])
def test_a_ridge_that_thins_as_it_goes_still_opens_the_edge(window):
    model = lfim.Model(
        lambda t, size, rng: rng.poisson(t["N"] * t["p"], size),
        {"N": POSITIVE, "p": (0, 1)},
        ["count"],
    )
    result = lfim.infer(model, [50], 100, window=window)
    assert (result.interval("N").high, result.interval("p").low) == (np.inf, 0)
    assert result.belief("N < 1e6") < 0.5 and result.warnings


def test_a_region_that_fans_out_is_open_sideways():
    def three(theta, size, rng):
        x = theta["mu"] + theta["sigma"] * rng.normal(size=(size, 3))
        return np.column_stack([x.mean(axis=1), x.var(axis=1, ddof=1)])

    result = lfim.infer(lfim.Model(three, NORMAL.parameters, NORMAL.summaries), [5, 2], 200)
    assert list(result.interval("mu")) == [-np.inf, np.inf]


@pytest.mark.parametrize("n_sims", [3, 5])
@pytest.mark.slow
def test_very_few_simulations_give_the_whole_space(n_sims):
    result = lfim.infer(lfim.models.ising(lfim.models.lattice(4, 4)), [2, 0], n_sims)
    assert list(result.interval("beta")) == [0, np.inf]
    assert any("Use more simulations" in warning for warning in result.warnings)


def test_switched_labels_are_found():
    model = gaussian(
        lambda a, b, w: [a + b, (a - b) ** 2, w * a + (1 - w) * b],
        {"a": REAL, "b": REAL, "w": (0, 1)},
        0.1,
    )
    assert lfim.infer(model, [24, 16, 12.8], 100).belief("a < b") < 0.1


def test_a_partial_window_that_misses_the_data_is_open():
    result = lfim.infer(
        gaussian(lambda a, b: [a + b, a - b], "ab"), [1, 1], 100, window={"a": (10, 20)}
    )
    assert list(result.interval("a")) == [-np.inf, np.inf]


def test_a_feature_that_turns_round_or_blows_up_gets_its_true_end():
    result = lfim.infer(gaussian(lambda a: a, "a"), [0.3], 100)
    assert [result.interval(feature).low for feature in ("a^2", "abs(a)", "sqrt(a)", "1e-7/a")] == [
        0,
        0,
        0,
        -np.inf,
    ]


def test_plateaus_do_not_stretch_an_interval():
    scale = lfim.Model(lambda t, size, rng: t["s"] * rng.normal(size=size), {"s": POSITIVE}, ["x"])
    assert lfim.infer(scale, [1000]).interval("s").low == pytest.approx(1000 / Z90, rel=0.09)
    counts = lfim.Model(
        lambda t, size, rng: rng.binomial(10, [t["p"], t["q"]], (size, 2)),
        dict.fromkeys("pq", (0, 1)),
        ["x", "y"],
    )
    assert lfim.infer(counts, [0, 10], 100).belief("q > p") > 0.9


def test_a_rounded_observation_off_collinear_summaries_is_a_misfit():
    model = lfim.Model(
        lambda t, size, rng: np.outer(t["a"] + rng.normal(size=size), [1, 2]),
        {"a": REAL},
        ["x", "y"],
    )
    assert any(
        "Poor fit" in warning for warning in lfim.infer(model, np.float32([3, 6.01]), 100).warnings
    )


def test_a_parameter_that_the_summaries_ignore_is_open_and_spares_the_others():
    result = lfim.infer(gaussian(lambda a, b: a, "ab"), [0])
    assert list(result.interval("b")) == [-np.inf, np.inf]
    assert list(result.interval("a")) == pytest.approx([-Z90, Z90], rel=0.09)
    assert any("no information on b" in warning for warning in result.warnings)


def test_evaluations_go_where_the_contour_is_above_its_floor():
    frame = lfim.infer(
        NORMAL, [0, 1], n_sims=300, window={"mu": (-50, 50), "sigma": (0.01, 2)}
    ).to_frame()
    assert (frame["contour"] > 0.01).mean() > 0.4
    assert len(frame) < 1500
