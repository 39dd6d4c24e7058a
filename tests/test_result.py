"""The rules that keep the guarantee, as a result shows them."""

import subprocess
import sys

import numpy as np
import pytest
from conftest import POSITIVE, REAL, gaussian

import lfim_engine as lfim


def one(simulate, limits=REAL):
    return lfim.Model(simulate, {"mu": limits}, ["s"])


def warned(result, words):
    return any(words in warning for warning in result.warnings)


@pytest.fixture(scope="module")
def plane():
    return lfim.infer(gaussian(lambda g, k: [g, 10 * k], "gk"), [5, 1], n_sims=500)


def test_importing_the_engine_loads_no_interface():
    check = "import sys, lfim_engine; assert not {'streamlit', 'plotly'} & set(sys.modules)"
    assert subprocess.run([sys.executable, "-c", check]).returncode == 0


def test_no_query_changes_the_answer_to_another():
    questions = [
        lambda result: result.belief("a > -1 and b < 2"),
        lambda result: result.interval("a + b", 0.8),
        lambda result: result.marginal("a*b").contour.tolist(),
        lambda result: (result.fit, result.contour([0.3, 0.3]), result.to_frame().to_numpy().tolist()),
    ]
    first, second = (lfim.infer(gaussian(lambda a, b: [a, b], "ab"), [0, 0], n_sims=100) for _ in range(2))
    assert [ask(first) for ask in questions] == [ask(second) for ask in questions[::-1]][::-1]


def test_the_same_random_numbers_serve_every_theta_in_blocks_of_a_fixed_size():
    seen = set()

    def simulate(theta, size, rng):
        noise = rng.normal(size=size)
        seen.add((size, noise[0]))
        return theta["mu"] + noise

    result = lfim.infer(one(simulate), [0], n_sims=2300, window={"mu": (-4, 4)})
    seen.clear()
    result.contour([0.123]), result.contour([1.234])
    assert sorted(size for size, _ in seen) == [300, 1000, 1000]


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
    assert (result.belief("beta >= 0"), result.plausibility("beta < 0"), result.interval("beta").low) == (1, 0, 0)
    assert min(theta["beta"] for theta in model.calls) > 0
    assert {"beta": -1} not in result.region()


def test_normalising_does_not_hide_a_misfit():
    result = lfim.infer(lfim.models.private_bernoulli(), [-4])
    assert result.fit < 0.05
    assert warned(result, "Poor fit")
    assert result.to_frame()["contour"].max() == 1
    assert not warned(lfim.infer(lfim.models.private_bernoulli(), [4]), "Poor fit")


def test_a_rounded_discrete_summary_is_pointed_out():
    model = one(lambda theta, size, rng: rng.binomial(30, theta["mu"], size) / 30, (0, 1))
    assert warned(lfim.infer(model, [0.37], n_sims=200), "the nearest is 0.36666666666")
    assert not warned(lfim.infer(model, [11 / 30], n_sims=200), "discrete")


def test_failed_rows_are_counted():
    result = lfim.infer(
        one(lambda theta, size, rng: np.where(np.arange(size) < 7, np.nan, theta["mu"] + rng.normal(size=size))),
        [0],
        100,
    )
    assert warned(result, "up to 7 of 100")
    assert result.to_frame()["delta"].min() == 1 / 94


def test_a_pool_starved_by_failures_is_not_taken_for_a_second_mode():
    def simulate(theta, size, rng):
        survivors = size if theta["mu"] < 20 else 1
        return np.where(np.arange(size) < survivors, theta["mu"] + rng.normal(size=size), np.nan)

    result = lfim.infer(one(simulate), [0], 200)
    assert (result.interval("mu").high < 2, result.warnings, result.contour([30])) == (True, [], 1)
    assert lfim.infer(one(simulate), [-15], 200, window={"mu": (0, 30)}).fit < 0.01


def gives_up_above(limit, error=lfim.NotEvaluated):
    def simulate(theta, size, rng):
        if theta["mu"] > limit:
            raise error
        return theta["mu"] + rng.normal(size=size)

    return one(simulate)


def test_a_theta_that_is_not_evaluated_is_plausible_inside_the_window_only():
    inside = lfim.infer(gives_up_above(6), [0], window={"mu": (-5, 8)})
    assert (inside.plausibility("mu > 6"), inside.belief("mu < 6"), inside.contour([7])) == (1, 0, 1)
    assert warned(inside, "not evaluated")
    assert lfim.infer(gives_up_above(6), [9], window={"mu": (-5, 8)}).fit < 0.02
    assert lfim.infer(gives_up_above(3.5), [0]).belief("mu < 3") > 0.98


def test_an_error_stops_the_run_and_names_theta_unless_it_is_a_far_probe():
    with pytest.raises(lfim.InputError, match=r"mu = \d.*ZeroDivisionError") as caught:
        lfim.infer(gives_up_above(1, ZeroDivisionError), [0])
    assert isinstance(caught.value.__cause__, ZeroDivisionError)
    assert lfim.infer(gives_up_above(100, ZeroDivisionError), [0]).warnings == []


@pytest.mark.parametrize(
    ("noise", "words"),
    [
        (lambda size, rng: np.random.default_rng().normal(size=size), "ignores rng"),
        (lambda size, rng: np.random.default_rng(1).normal(size=size), "seeds itself"),
        (lambda size, rng: np.full(size, rng.normal()), "identical rows"),
    ],
)
def test_misused_randomness_is_pointed_out(noise, words):
    result = lfim.infer(one(lambda theta, size, rng: theta["mu"] + noise(size, rng)), [0], 50, window={"mu": (-4, 4)})
    assert warned(result, words)


@pytest.mark.parametrize(
    ("simulate", "words"),
    [
        (lambda theta, size, rng: rng.normal(size=(2, size)), "transposed"),
        (lambda theta, size, rng: rng.normal(size=2), "one_at_a_time"),
        (lambda theta, rng: rng.normal(size=2), "one_at_a_time"),
        (lambda theta, size, rng: None, "real numbers"),
        (lambda theta, size, rng: np.full((size, 2), np.nan), "no finite summaries"),
    ],
)
def test_a_simulators_mistakes_are_explained(simulate, words):
    with pytest.raises(lfim.InputError, match=words):
        lfim.infer(lfim.Model(simulate, {"mu": REAL}, ["a", "b"]), [0, 0], 10)


def test_progress_is_reported_and_can_stop_the_work():
    seen = []
    lfim.infer(lfim.models.correlation(), {"r": 0.4}, progress=lambda done, total: seen.append((done, total)))
    assert seen == sorted(seen) and all(done <= total for done, total in seen) and seen[-1][0] == seen[-1][1]
    with pytest.raises(ZeroDivisionError):
        lfim.infer(lfim.models.correlation(), [0.4], progress=lambda done, total: 1 / (done - 20))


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
        ({"focus": "rho", "depth": "tukey"}, "Mahalanobis"),
    ],
)
def test_bad_arguments_name_the_cause(options, words):
    with pytest.raises(lfim.InputError, match=words):
        lfim.infer(lfim.models.correlation(), **{"observed": [0.4]} | options)


@pytest.mark.parametrize(
    "claim", ["not g <= 4", "4 < g", "g^2 > 16 and g > 0", "exp(g) > exp(4)", "g − 4 ≥ 0", "4 < g < 100"]
)
def test_spellings_of_one_claim_agree(plane, claim):
    assert plane.belief(claim) == pytest.approx(plane.belief("g > 4"), abs=0.01)
    assert 0.3 < plane.belief(claim) < 0.5


def test_belief_and_plausibility_are_dual(plane):
    assert plane.belief("g > 4 or k < 0") == 1 - plane.plausibility("g <= 4 and k >= 0")
    assert (plane.belief("g > 4 or g <= 4"), plane.plausibility("g > 4 and g < 3"), plane.belief("g == 5")) == (1, 0, 0)


def test_an_undefined_point_counts_against_belief_on_both_sides(plane):
    at_zero = plane.plausibility("k == 0")
    assert at_zero > 0.5
    assert plane.belief("abs(g/k) > 1") == pytest.approx(1 - at_zero, abs=0.01)
    assert plane.plausibility("abs(g/k) <= 1") == pytest.approx(at_zero, abs=0.01)
    assert plane.belief("sqrt(k) >= 0") == pytest.approx(1 - at_zero, abs=0.01)
    assert list(plane.interval("g/k")) == [-np.inf, np.inf]


def test_a_marginal_is_the_plausibility_of_each_value(plane):
    curve = plane.marginal("exp(4*k)")
    assert (np.diff(curve.values) > 0).all() and curve.contour.max() == 1
    for value, height in zip(curve.values[::8].tolist(), curve.contour[::8], strict=True):
        assert height == pytest.approx(plane.plausibility(f"exp(4*k) == {value}"), abs=0.015)
    assert np.log(list(plane.interval("exp(4*k)"))) / 4 == pytest.approx(list(plane.interval("k")), abs=0.004)


def test_greek_letters_and_python_keywords_can_name_parameters():
    result = lfim.infer(
        lfim.Model(lambda theta, size, rng: theta["lambda"] + rng.normal(size=size), {"lambda": REAL}, ["s"]), [1], 100
    )
    assert 0 < result.belief("λ > 0") == result.belief("lambda > 0")


@pytest.mark.parametrize(
    ("claim", "words"),
    [
        ("mu > 0", "Unknown name 'mu'. The parameters are g, k"),
        ("__import__('os').getcwd() > 0", "Unknown name"),
        ("g.real > 0", "not accepted"),
        ("g + k", "not a claim"),
        ("g > 0,5", "decimals with a point"),
        ("g > ", "Cannot read"),
        ("g > 9^9^9^9", "no value"),
        ("g/0 > 1", "no value"),
        ("", "must be text"),
        ("(" * 30 + "g" + ")" * 30 + " > 0", "nested"),
        ("g > 0 or " * 80 + "k > 0", "limit is 500"),
    ],
)
def test_a_bad_claim_is_refused_and_never_run(plane, claim, words):
    with pytest.raises(lfim.InputError, match=words):
        plane.belief(claim)
