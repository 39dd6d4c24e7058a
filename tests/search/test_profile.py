"""A quantity's own contour, against closed forms and on shapes that could mislead its search."""

from functools import cache

import numpy as np
import pytest
from conftest import POSITIVE, REAL, gaussian, one, warned
from scipy.stats import norm

import lfim_engine as lfim
from benchmarks import problems, whole
from lfim_engine.ranking.focus.direction import SIDE_WEIGHT

Z = norm.ppf(0.95)
# With M = 1000 an end has a standard error of 0.05, and the other parameters add about as much.
NEAR = 0.2


def exact(errors):
    """The chance that Z² + w R² passes their square, with one nuisance parameter."""
    sides = SIDE_WEIGHT * norm.ppf(np.arange(0.5, 500) / 500) ** 2
    return 2 * norm.sf(np.sqrt(np.maximum(np.subtract.outer(np.square(errors), sides), 0))).mean(-1)


def each(model, observed, n_sims=1000, **options):
    return lfim.infer(model, observed, n_sims, focus="each", **options)


@cache
def independent():
    """a is 0.2 ± 1, and b is −0.3 ± 3."""
    return each(gaussian(lambda a, b: [a, b / 3], "ab"), [0.2, -0.1])


@cache
def rough():
    def simulate(theta, size, rng):
        return rng.poisson(theta["rate"] * np.array([10, 10 * theta["x"]]), (size, 2))

    model = lfim.Model(simulate, {"rate": POSITIVE, "x": POSITIVE}, ["s", "t"])
    return each(model, [20, 78], 200)


@pytest.mark.parametrize(
    ("feature", "centre", "error"), [("a", 0.2, 1), ("b", -0.3, 3), ("a - b", 0.5, 10**0.5)]
)
def test_a_linear_quantity_gets_the_normal_interval_and_beliefs(feature, centre, error):
    result = independent()
    ends = (np.array(list(result.interval(feature))) - centre) / error
    assert ends == pytest.approx([-Z, Z], abs=NEAR)
    assert result.belief(f"{feature} < {centre + error}") == pytest.approx(1 - exact(1), abs=0.05)
    far = result.plausibility(f"{feature} == {centre - 2 * error}")
    assert far == pytest.approx(exact(2), abs=0.03)
    curve = result.marginal(feature)
    assert (
        np.abs(curve.contour - exact((curve.values - centre) / error)).max() < 0.1
        and not curve.interpolated
    )


def test_a_monotone_function_shares_its_quantitys_contour():
    result = independent()
    low, high = result.interval("a - b")
    assert list(result.interval("exp(b - a)")) == pytest.approx(np.exp([-high, -low]))
    assert result.belief("b < a + 4") == result.belief("a - b > -4")
    assert result.marginal("-a").values == pytest.approx(-result.marginal("a").values[::-1])


def test_a_claim_about_two_quantities_goes_to_the_joint_contour():
    joint = lfim.infer(gaussian(lambda a, b: [a, b / 3], "ab"), [0.2, -0.1])
    claim = "a < 2 and b < 90"
    assert independent().belief(claim) == pytest.approx(joint.belief(claim), abs=0.02)
    assert independent().belief("a < 2") > joint.belief(claim) + 0.08


def test_the_far_arm_of_a_curved_level_is_found():
    """The larger is a at the summit, but b reaches farther."""
    assert independent().interval("max(a, b)").high == pytest.approx(-0.3 + 3 * Z, abs=3 * NEAR)
    assert independent().interval("abs(a)").low == 0


def test_a_plausible_pole_leaves_a_ratio_unbounded_and_counts_against_belief():
    result = each(gaussian(lambda a, b: [a, b], "ab"), [5, 1])
    assert list(result.interval("a / b")) == [-np.inf, np.inf]
    assert result.belief("a / b > 0") == pytest.approx(1 - exact(1), abs=0.05)
    roots = np.roots([25 - Z**2, -10, 1 - Z**2])  # Fieller's interval
    assert list(result.interval("b / a")) == pytest.approx(sorted(roots), abs=NEAR / 4)


@pytest.mark.parametrize("seed", range(3))
def test_separated_counts_bound_the_half_dose_but_not_the_slope(seed):
    model = lfim.Model.from_text(
        """data dose; parameter a, b
        died ~ binomial(10, expit(a + b * dose)); observe died
        summary deaths = sum(died); summary weighted = sum(dose * died)""",
        data={"dose": range(6)},
    )
    result = lfim.infer(model, model.summarise([0, 0, 0, 10, 10, 10]), 200, seed=seed)
    assert [round(end) for end in result.interval("-a / b")] == [2, 3]  # the nearest doses
    assert 2 < result.interval("b").low < 5 and result.interval("b").stops[1] == "open"


def test_beliefs_in_nested_claims_and_nested_intervals_stay_in_order_on_a_rough_simulator():
    result = rough()
    beliefs = [result.belief(f"x > {x}") for x in np.arange(2.2, 3.6, 0.02)]
    assert (np.diff(beliefs) <= 0).all() and len(set(beliefs)) > 15
    levels = np.arange(0.5, 0.98, 0.04).round(2)
    lows = [result.interval("x", level).low for level in levels]
    assert (np.diff(lows) <= 0).all()
    for level, low in zip(levels, lows, strict=True):
        assert result.belief(f"x > {low - 1e-9}") >= level > result.belief(f"x > {low + 0.1}") - 0.2


def test_so_do_those_of_a_model_with_one_parameter():
    model = one(lambda theta, size, rng: rng.poisson(30 * theta["mu"], size), POSITIVE)
    result = lfim.infer(model, [95], 200)
    beliefs = [result.belief(f"mu > {x}") for x in np.arange(2.4, 3.1, 0.01)]
    assert (np.diff(beliefs) <= 0).all() and len(set(beliefs)) > 15


def test_limits_constraints_and_whole_numbers_end_an_interval():
    simulate = gaussian(lambda p, q, k: [8 * p, 8 * q, k / 2], "pqk").traits.simulator
    limits = {"p": (0, 1), "q": (0, 1), "k": (0, 100)}
    model = lfim.Model(simulate, limits, list("stu"), constraints=["p + q < 0.8"], integers=["k"])
    result = each(model, [0.5, 5.5, 10])
    assert result.interval("p").stops == ("limit", "level") and result.belief("p > 0") < 0.5
    assert result.belief("p >= 0") == 1 and result.plausibility("p + q > 0.9") == 0
    assert result.interval("p + q").high == pytest.approx(0.8, abs=0.01)
    assert list(result.interval("k")) == [17, 23]
    assert result.belief("k > 16") == result.belief("k > 16.5") == result.belief("k >= 17") > 0.9


def test_a_parameter_without_effect_is_open_and_leaves_the_others_sharp():
    result = each(gaussian(lambda a, b: [a, 0], "ab"), [0, 0])
    assert result.interval("b").stops == ("open", "open") and warned(result, "no information on b")
    assert result.interval("a").width == pytest.approx(2 * Z, abs=2 * NEAR) and result.converged


def test_a_ridge_that_leaves_the_users_window_at_a_slant_is_open():
    model = gaussian(lambda a, b: [a / 5, 3 * (b - a)], "ab")
    result = each(model, [0, 0], 200, window={"a": (-2, 2)})
    assert result.interval("a").stops == result.interval("b").stops == ("open", "open")


def test_values_at_which_the_simulator_gives_up_count_as_plausible():
    def simulate(theta, size, rng):
        if theta["b"] > 6:
            raise lfim.NotEvaluated
        return rng.normal([*theta.values()], 1, (size, 2))

    model = lfim.Model(simulate, dict.fromkeys("ab", REAL), ["s", "t"])
    result = each(model, [0, 0], 99, window=dict.fromkeys("ab", (-8, 8)))
    assert result.plausibility("a > 3") == 1 and warned(result, "not evaluated")


def test_every_twin_is_in_a_piece_of_every_interval():
    verdict = whole.judged(problems.absorption, 0)
    assert verdict.converged and not (verdict.lost or any(verdict.missed))


@pytest.mark.slow
def test_so_it_is_with_many_parameters():
    verdict = whole.judged(problems.squares_8, 0)
    assert verdict.converged and not (verdict.lost or any(verdict.missed))


@pytest.mark.parametrize("focus", ["each", "a - b"])
@pytest.mark.parametrize("seed", range(2))
def test_a_twin_that_runs_beside_a_ridge_is_followed_too(focus, seed):
    model = gaussian(lambda a, b: [3 * (a - b) ** 2, 0.3 * (a + b)], "ab")
    result = lfim.infer(model, [12, 0], 99, focus=focus, seed=seed)
    pieces = np.ravel(result.interval("a - b").pieces)
    near, far = np.sqrt([(12 - Z) / 3, (12 + Z) / 3])
    assert pieces == pytest.approx([-far, -near, near, far], abs=0.06)
    assert result.belief("a > b") < 0.2 and result.belief("a < b") < 0.2


@pytest.mark.parametrize("at", [0, -1])
@pytest.mark.parametrize("focus", ["each", "b"])
def test_a_ridge_is_followed_past_its_folds(focus, at):
    """Along it, b = a³ − 3a turns at a = ±1, and a reaches over 3 from its estimate."""
    model = gaussian(lambda a, b: [4 * (b - (a**3 - 3 * a)), 0.4 * a], "ab")
    result = lfim.infer(model, [0, 0.4 * at], 99, focus=focus)
    low, high = result.interval("b")
    assert low < -18 and high > 4 and result.belief("b > -4") < 0.8 and result.converged


def test_regions_whose_boxes_overlap_each_keep_their_summit():
    model = gaussian(lambda a, b: [5 * (b - np.sin(a) * (1 + 0.3 * a)), 0.15 * a], "ab")
    result = each(model, [0, 0], 99)
    assert result.interval("a").width == pytest.approx(2 * Z / 0.15, rel=0.3)
    assert result.belief("a < 4") < 0.6


@pytest.mark.parametrize("shift", [0.1, 0.7, 1000.1])
def test_a_shift_does_not_move_a_whole_number_across_a_threshold(shift):
    simulate = gaussian(lambda k, a: [5 * k, a], "ka").traits.simulator
    model = lfim.Model(simulate, {"k": (0, 20), "a": REAL}, ["s", "t"], integers=["k"])
    result = each(model, [20, 0], 99)
    for relation in "<>":
        assert result.belief(f"k + {shift} {relation} {4 + shift:.1f}") == 0
    assert result.plausibility(f"k + {shift} == {4 + shift:.1f}") == 1


def test_a_question_about_a_new_quantity_spends_at_most_a_fifth_of_the_budget():
    model = gaussian(lambda a, b: [a, b], "ab")
    result = each(model, [3, 4], 99, budget=60_000)
    before = len(model.sizes)
    result.interval("a * b", 0.8)
    assert 0 < sum(model.sizes[before:]) <= 12_000


@pytest.mark.slow
def test_a_learned_focus_closes_beyond_its_training():
    model = gaussian(lambda a, b: [a, b, a + b], "ab")
    ranking = lfim.learn(model, 2000, ranges=dict.fromkeys("ab", (-5, 5)))
    result = each(model, [1, 2, 3], 99, depth=ranking)
    assert result.contour({"a": 256, "b": -38}) < 0.02
    assert all(result.interval(name).width < 4 for name in "ab")


@pytest.mark.parametrize("focus", ["each", "top"])
def test_a_ridge_is_followed_from_the_shoulder_of_a_plateau(focus):
    """With a fast rate the three counts pin the top down. A slower one allows a higher top."""
    model = problems.plateau(None).model
    assert 0.72 in lfim.infer(model, [35, 40, 39], 200, focus=focus).interval("top")
