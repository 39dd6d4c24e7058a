"""The rules that keep the guarantee, as a result shows them."""

import subprocess
import sys

import numpy as np
import pytest
from conftest import POSITIVE, REAL, gaussian, one, warned

import lfim_engine as lfim


def test_importing_the_engine_loads_no_interface():
    check = "import sys, lfim_engine.public; assert not {'streamlit', 'plotly'} & set(sys.modules)"
    assert subprocess.run([sys.executable, "-c", check]).returncode == 0


def test_no_query_changes_the_answer_to_another():
    questions = [
        lambda result: result.belief("a > -1 and b < 2"),
        lambda result: result.interval("a + b", 0.8),
        lambda result: result.marginal("a*b").contour.tolist(),
        lambda result: (
            result.fit,
            result.contour([0.3, 0.3]),
            result.to_frame().to_numpy().tolist(),
        ),
    ]
    first, second = (
        lfim.infer(gaussian(lambda a, b: [a, b], "ab"), [0, 0], n_sims=100) for _ in range(2)
    )
    assert [ask(first) for ask in questions] == [ask(second) for ask in questions[::-1]][::-1]


def test_a_level_set_that_reaches_the_window_is_open():
    result = lfim.infer(gaussian(lambda mu: mu, {"mu": (-10, 10)}), [0], window={"mu": (-5, 1)})
    interval, edge = result.interval("mu"), result.contour([1])
    assert (interval.high, interval.open_high, interval.open_low) == (10, True, False)
    assert warned(result, "edge of the window, mu = 1")
    assert result.belief("mu < 1") == result.belief("mu < 5") == 1 - edge
    assert result.plausibility("7 < mu < 7.1") == result.plausibility("mu == 9") == edge
    assert result.interval("mu", 0.5).high < 1
    assert result.window == {"mu": (-5, 1)}


def test_an_interval_that_is_open_at_a_faint_edge_says_so():
    result = lfim.infer(gaussian(lambda mu: mu, ["mu"]), [0], window={"mu": (-5, 5)})
    assert result.warnings == []
    assert result.interval("mu", 0.9999).open_high and warned(result, "is open")


def test_the_papers_g_and_k_window_does_not_bound_g():
    model, window = lfim.models.g_and_k(), {"g": (-2, 10), "k": (-0.49, 3)}
    observed = model.simulate({"g": 2, "k": 0.25}, 1, np.random.default_rng(0))[0]
    result = lfim.infer(model, observed, 250, "tukey", window=window)
    frame = result.to_frame()
    assert result.interval("g").high == np.inf
    assert result.belief("g < 10") <= 1 - frame.loc[frame["g"] == 10, "contour"].max() < 0.9
    assert warned(result, "tukey-mahalanobis has no such floor")
    assert result.interval("k", 0.99).high == np.inf


def test_a_limit_belongs_to_the_space_but_is_never_simulated():
    model = gaussian(lambda beta: beta, {"beta": POSITIVE})
    result = lfim.infer(model, [0.5])
    assert result.belief("beta > 0") == pytest.approx(1 - result.contour([0]), abs=0.002)
    assert result.belief("beta > 0") < 0.5
    assert (
        result.belief("beta >= 0"),
        result.plausibility("beta < 0"),
        result.interval("beta").low,
    ) == (1, 0, 0)
    assert min(theta["beta"] for theta in model.calls) > 0
    assert {"beta": -1} not in result.region()


def test_normalising_does_not_hide_a_misfit():
    result = lfim.infer(lfim.models.private_bernoulli(), [-4])
    assert result.fit < 0.05
    assert warned(result, "Poor fit")
    assert result.to_frame()["contour"].max() == 1
    assert not warned(lfim.infer(lfim.models.private_bernoulli(), [4]), "Poor fit")


@pytest.mark.parametrize(
    ("simulate", "observed", "highest"),
    [
        (lambda theta, size, rng: theta["mu"] + rng.laplace(0, 2, size), -5, 10),
        (lambda theta, size, rng: rng.poisson(theta["mu"], (size, 30)).mean(axis=1), 0, 0.15),
    ],
)
@pytest.mark.parametrize("seed", range(3))
def test_data_at_or_past_a_limit_give_a_closed_interval(simulate, observed, highest, seed):
    interval = lfim.infer(one(simulate, POSITIVE), [observed], 200, seed=seed).interval("mu")
    assert interval.low == 0 and 0 < interval.high < highest
    assert (interval.low_is_limit, interval.high_is_limit, interval.open_high) == (
        True,
        False,
        False,
    )


def test_a_small_fit_does_not_lift_the_floor():
    result = lfim.infer(gaussian(lambda mu: mu, {"mu": POSITIVE}), [-2.1], 200)
    assert result.fit < 0.1 and result.contour([10]) == 1 / 201


@pytest.fixture(scope="module")
def plane():
    return lfim.infer(gaussian(lambda a, b: [a, b], "ab"), [0.3, 0.2], 200)


@pytest.mark.parametrize(
    "vanishing",
    ["a^2 + b^2", "a^4 + b^4", "a^20 + 100*b^6", "abs(a) + abs(b)", "exp(a^2 + b^2) - 1"],
)
def test_a_claim_that_fails_at_one_point_gets_no_free_belief(plane, vanishing):
    assert plane.belief(f"{vanishing} > 0") == pytest.approx(1 - plane.contour([0, 0]), abs=0.02)


def test_a_narrow_claim_is_not_taken_for_an_empty_one(plane):
    assert plane.plausibility("1 < a < 1.0000000001") == pytest.approx(
        plane.plausibility("a == 1"), abs=0.01
    )


def test_no_theta_is_more_plausible_than_a_claim_that_holds_it(plane):
    for a, b in np.random.default_rng(0).uniform(-4, 4, (12, 2)).tolist():
        for claim in (
            f"a == {a} and b == {b}",
            f"a*b >= {a * b}",
            f"(a - {a})^2 + (b - {b})^2 < 0.1",
        ):
            assert plane.contour([a, b]) <= plane.plausibility(claim) + 0.015


def test_a_plausible_theta_outside_a_given_window_is_pointed_out():
    result = lfim.infer(gaussian(lambda x: x**2, "x", 0.1), [4], 200, window={"x": (0, 5)})
    assert result.contour([-6]) < 0.01 and not result.warnings
    assert result.contour([-2]) > 0.5 and warned(result, "x = -2, outside the searched window")


@pytest.mark.parametrize("names", ["a", "ab", "abcd"])
def test_a_split_interval_gives_its_pieces_in_any_number_of_parameters(names, tmp_path):
    model = gaussian(lambda a, **others: [a**2, *others.values()], names, 0.1)
    result = lfim.infer(model, [4, *[0] * (len(names) - 1)], 200)
    for feature, centres in (("a", [-2, 2]), ("exp(a)", np.exp([-2, 2])), ("a^2", [4])):
        interval = result.interval(feature)
        assert np.mean(interval.pieces, axis=1) == pytest.approx(centres, rel=0.02)
        assert (interval.pieces[0][0], interval.pieces[-1][1]) == tuple(interval)
    assert len(result.search.found) == len(result.region().pieces) == 2
    result.save(tmp_path / "r.lfim")
    loaded = lfim.load(tmp_path / "r.lfim")
    assert loaded.interval("a").pieces == result.interval("a").pieces
    assert (loaded.search, loaded.simulations) == (result.search, result.simulations)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"observed": {"x": 1}}, "lacks r"),
        ({"observed": [0.1, 0.2]}, "needs 1"),
        ({"observed": ["high"]}, "r must be a finite number"),
        ({"observed": [1.3]}, "between -1 and 1, not 1.3"),
        ({"n_sims": 0}, "n_sims"),
        ({"n_sims": 10**9}, "1,000,000"),
        ({"seed": -1}, "seed"),
        ({"window": {"mu": (0, 1)}}, "parameters are rho"),
        ({"window": {"rho": (0, 2)}}, "within its limits"),
        ({"window": {"rho": (0.5, 0.1)}}, "low < high"),
        ({"focus": "mu"}, "one of rho"),
        ({"focus": "rho", "depth": "tukey"}, "mahalanobis, score, learned"),
    ],
)
def test_bad_arguments_name_the_cause(options, words):
    with pytest.raises(lfim.InputError, match=words):
        lfim.infer(lfim.models.correlation(), **{"observed": [0.4]} | options)


def test_a_result_says_what_it_is_and_shows_its_simulations():
    result = lfim.infer(gaussian(lambda a, b: [a, b], {"a": POSITIVE, "b": REAL}), [3, -1], 200)
    assert (result.parameters, result.n_sims) == ({"a": POSITIVE, "b": REAL}, 200)
    assert result.contour(result.estimate) == 1
    delta = lfim.rank(result.summaries_at([2, 0]), [3, -1])
    assert delta / result.fit == result.contour([2, 0]) < 1
    result.belief("a > 1")
    assert (result.provenance["claims"], result.copy().provenance["claims"]) == (["a > 1"], [])
