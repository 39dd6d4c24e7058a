"""A question pays for the stages that it needs, and its answer depends on no other question."""

import io

import numpy as np
import pytest
from conftest import REAL, gaussian, warned
from scipy.stats import norm

import lfim_engine as lfim
from lfim_engine.inference.result import is_approximate, tabulated, without_simulator
from lfim_engine.parallel.progress import reporting
from lfim_engine.reports.findings import about_search

QUESTIONS = [
    lambda result: result.interval("a"),
    lambda result: result.interval("a", 0.7),
    lambda result: result.belief("a > -1"),
    lambda result: result.interval("b"),
    lambda result: result.belief("a > b"),
    lambda result: result.region().pieces,
    lambda result: (result.fit, result.window, result.simulations, result.contour([1, 0])),
]


def focused(**options):
    model = gaussian(lambda a, b: [a + b / 2, b], "ab")
    return model, lfim.infer(model, [0, 0], 99, focus="a", **options)


def test_a_focus_on_one_of_four_parameters_does_not_pay_for_the_other_three():
    model = gaussian(lambda **theta: list(theta.values()), "abcd")
    result = lfim.infer(model, np.zeros(4), 200, focus="b")
    calls = len(model.calls)
    interval = result.interval("b")
    assert interval.width == pytest.approx(2 * norm.ppf(0.95), rel=0.15)
    assert interval.stops == ("level", "level") and len(model.calls) == calls
    assert result.belief("b > -3") > 0.95 and len(model.calls) < 1.5 * calls
    assert result.simulations < tabulated(result).simulations / 3


def test_no_answer_depends_on_the_order_of_the_questions():
    first, second = focused()[1], focused()[1]
    backwards = [ask(second) for ask in reversed(QUESTIONS)]
    assert [ask(first) for ask in QUESTIONS] == backwards[::-1]


def test_a_joint_stage_that_was_stopped_leaves_no_trace():
    def stop(done, total):
        if done > 30:
            raise KeyboardInterrupt

    result = focused()[1]
    with pytest.raises(KeyboardInterrupt), reporting(stop):
        result.interval("b")
    assert result.interval("b") == focused()[1].interval("b")


def test_a_profile_does_not_pass_over_values_at_which_the_simulator_gives_up():
    def simulate(theta, size, rng):
        if theta["b"] > 6:
            raise lfim.NotEvaluated
        return rng.normal([*theta.values()], 1, (size, 2))

    model = lfim.Model(simulate, dict.fromkeys("ab", REAL), ["s", "t"])
    result = lfim.infer(model, [0, 0], 99, focus="a", window=dict.fromkeys("ab", (-8, 8)))
    assert result.plausibility("a > 3") == result.contour([5, 7]) == 1
    assert warned(result, "not evaluated")


def test_a_budget_that_pays_only_for_the_profile_keeps_it_and_says_so_of_the_rest():
    simulate = gaussian(lambda a, b, c: [a + b / 2, b, c], "abc").traits.simulator
    model = lfim.Model(simulate, dict.fromkeys("abc", REAL), list("stu"), one_region=True)
    tries = (lfim.infer(model, [0, 0, 0], 200, focus="a", budget=3000 * k) for k in range(6, 20))
    spent = next(result for result in tries if result.converged)
    copy = spent.copy()
    assert "unfinished" in spent.interval("b").stops
    assert warned(spent, "within its budget") and "did not converge" in about_search(spent)
    assert not warned(copy, "within its budget")

    spent.save(file := io.BytesIO())
    for sketch in (lfim.load(io.BytesIO(file.getvalue())), without_simulator(spent)):
        assert sketch.interval("a") == spent.interval("a")
        assert not is_approximate(sketch, "interval", "a")
        assert sketch.interval("a", 0.8).width == pytest.approx(2.56 * 1.25**0.5, rel=0.2)


def test_each_end_says_why_it_stopped():
    model = gaussian(lambda a: a, {"a": (0, np.inf)})
    assert lfim.infer(model, [1], 99).interval("a").stops == ("limit", "level")
    assert lfim.infer(model, [1], 99, window={"a": (0, 2)}).interval("a").stops[1] == "open"
    assert lfim.infer(model, [1], 99).interval("1 / (a - 1)").stops == ("pole", "pole")
