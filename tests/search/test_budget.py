"""A budget is a cap on what is really simulated, and too small a one errs toward less belief."""

import json

import numpy as np
import pytest
from conftest import REAL, warned

import lfim_engine as lfim
from benchmarks import problems
from benchmarks.gauntlet import case
from lfim_engine.inference.result import tabulated


def counted(**options):
    sizes = []

    def simulate(theta, size, rng):
        sizes.append(size)
        return [theta["a"], theta["a"] + np.exp(theta["b"] / 9)] + rng.normal(size=(size, 2)) / [
            1,
            9,
        ]

    return lfim.Model(simulate, dict.fromkeys("ab", REAL), ["s", "t"], **options), sizes


OBSERVED = [1, 12]
QUESTIONS = [
    lambda result: result.belief("a > -1"),
    lambda result: result.plausibility("a/b > 0.1 or b < 20"),
    lambda result: result.interval("a*b", 0.8),
    lambda result: result.region(0.5).pieces,
    lambda result: result.marginal("b").contour.tolist(),
    lambda result: result.surface("a", "b").heights.sum(),
    lambda result: result.contour([0, 21]),
]


@pytest.fixture(scope="module")
def unlimited():
    return lfim.infer(counted()[0], OBSERVED, 200)


@pytest.mark.parametrize(
    ("budget", "focus"), [(200, None), (3000, None), (20_000, None), (30_000, "a"), (None, "a")]
)
def test_the_count_is_true_and_within_the_budget(budget, focus):
    model, sizes = counted()
    result = lfim.infer(model, OBSERVED, 200, focus=focus, budget=budget)
    result.interval("a")
    assert sum(sizes) == result.simulations
    result.interval("b")
    assert sum(sizes) == tabulated(result).simulations <= (budget or np.inf)
    for ask in QUESTIONS if budget else ():
        sizes.clear()
        ask(result)
        assert sum(sizes) <= budget / 5


@pytest.mark.parametrize("budget", [200, 1000, 3000, 6000])
def test_too_small_a_budget_says_so_and_errs_wide(unlimited, budget):
    result = lfim.infer(counted()[0], OBSERVED, 200, budget=budget)
    assert not result.converged and not result.marginal("a").converged
    assert warned(result, "within its budget")
    for name in "ab":
        found, right = result.interval(name), unlimited.interval(name)
        assert found.low <= right.low + 0.01 * right.width
        assert found.high >= right.high - 0.01 * right.width
    assert result.belief("a > -1") <= unlimited.belief("a > -1") + 0.01


def test_a_fair_budget_gives_the_answers_of_none_and_interpolates_its_pictures(unlimited):
    result = lfim.infer(counted(one_region=True)[0], OBSERVED, 200, budget=20_000)
    assert result.converged and result.warnings == []
    assert result.belief("a > -1") == pytest.approx(unlimited.belief("a > -1"), abs=0.03)
    rough, exact = result.marginal("a"), unlimited.marginal("a")
    assert (rough.interpolated, exact.interpolated) == (True, False)
    assert np.interp(exact.values, rough.values, rough.contour) == pytest.approx(
        exact.contour, abs=0.1
    )


def test_an_unfinished_interval_stays_within_that_of_a_higher_level(monkeypatch, unlimited):
    monkeypatch.setattr("lfim_engine.inference.questions.QUESTION_SHARE", 0)
    result = lfim.infer(counted(one_region=True)[0], OBSERVED, 200, budget=20_000)
    usual, found, right = (
        result.interval("a"),
        result.interval("a", 0.6),
        unlimited.interval("a", 0.6),
    )
    assert usual.low <= found.low <= right.low and right.high <= found.high <= usual.high < np.inf
    assert found.low_is_unfinished and not (usual.low_is_unfinished or found.open_low)
    assert warned(result, "fifth of the budget") and result.interval("a", 0.99).high == np.inf


def test_ends_that_were_found_under_a_lower_peak_do_not_count_as_converged():
    """The plateau, at δ = 0.03, is found before the peak and lies outside its 90% region."""
    problem, observed = case(problems.plateau, 7)
    result = lfim.infer(problem.model, observed, 200, seed=7, budget=20_000)
    assert result.fit > 0.9 and result.converged == (result.interval("rate").high < 4)


def test_no_question_spends_anothers_budget():
    first, second = (lfim.infer(counted()[0], OBSERVED, 200, budget=15_000) for _ in range(2))
    assert [ask(first) for ask in QUESTIONS] == [ask(second) for ask in QUESTIONS[::-1]][::-1]


def test_a_resumed_run_stops_where_the_first_did(tmp_path):
    model, sizes = counted()
    options = {"focus": "a", "budget": 40_000, "checkpoint": tmp_path / "run.jsonl"}
    first = lfim.infer(model, OBSERVED, 200, **options)
    frame = first.to_frame()
    sizes.clear()
    second = lfim.infer(model, OBSERVED, 200, **options)
    assert second.to_frame().equals(frame)
    assert sum(sizes) < second.simulations / 4 and second.simulations == first.simulations


def test_an_unfinished_search_stays_cautious_when_it_is_loaded(tmp_path):
    lfim.infer(counted()[0], OBSERVED, 200, budget=1000).save(tmp_path / "r.lfim")
    loaded = lfim.load(tmp_path / "r.lfim")
    assert (loaded.converged, loaded.belief("a < 50"), loaded.provenance["budget"]) == (
        False,
        0,
        1000,
    )


@pytest.mark.parametrize(("budget", "words"), [(199, "too small to evaluate"), (0.5, "budget")])
def test_an_impossible_budget_is_refused(budget, words):
    with pytest.raises(lfim.InputError, match=words):
        lfim.infer(counted()[0], OBSERVED, 200, budget=budget)


def test_the_command_line_takes_a_budget_and_says_how_it_went(command, write, tmp_path):
    arguments = [
        "run",
        "correlation",
        "--observed",
        write("n,r\n30,0.4"),
        "--n-sims",
        200,
        "--budget",
    ]
    printed = json.loads(command(*arguments, 10_000, "--json")[1])
    assert printed["converged"] and printed["simulations"] <= printed["budget"] == 10_000
    assert printed["search"] == {"starts": 1, "found": [1], "one_region": True}
    text = command(*arguments, 400, "--out", tmp_path / "r.html")[1]
    for shown in (text, (tmp_path / "r.html").read_text("utf-8")):
        assert "The search did not converge after" in shown
    assert "budget=400" in (tmp_path / "r.html").read_text("utf-8")
