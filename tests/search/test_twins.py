"""Twins on problems drawn at random, and what a search that could not finish may claim."""

import json

import numpy as np
import pytest
from conftest import REAL, gaussian, warned

import lfim_engine as lfim
from benchmarks import families, problems
from benchmarks.gauntlet import N_SIMS, case
from benchmarks.twins import left_out, lost
from lfim_engine.inference.answers import belief_above
from lfim_engine.search.levels import push
from lfim_engine.search.regions.discovery import Discovery


def named(family):
    return family.__name__


def is_lost(family, seed):
    return lost(family, seed)[0]


@pytest.mark.parametrize("family", families.FAMILIES, ids=named)
def test_a_familys_twins_simulate_the_same_data(family):
    problem, _ = case(family, 0)
    model, size = problem.model, 2000
    first, *others = (
        model.simulate(
            dict(zip(model.parameters, twin, strict=True)), size, np.random.default_rng(0)
        )
        for twin in problem.twins
    )
    # Five standard errors of a difference of means.
    allowed = 5 * first.std(axis=0) * np.sqrt(2 / size)
    assert all((np.abs(each.mean(axis=0) - first.mean(axis=0)) <= allowed).all() for each in others)


@pytest.mark.slow
@pytest.mark.parametrize("family", families.FAMILIES, ids=named)
def test_no_twin_is_lost(family):
    assert not is_lost(family, 0)


@pytest.mark.slow
@pytest.mark.exhaustive
@pytest.mark.parametrize("family", families.FAMILIES, ids=named)
def test_no_twin_is_lost_on_further_problems(family):
    assert [seed for seed in range(1, 6) if is_lost(family, seed)] == []


def test_a_twin_that_no_blind_start_reaches_is_found_along_a_valley(monkeypatch):
    assert not is_lost(families.ward, 9)
    monkeypatch.setattr(Discovery, "_unfollowed", lambda _: None)
    assert is_lost(families.ward, 9)


@pytest.mark.slow
def test_starts_that_all_stall_on_a_plateau_still_lead_to_the_regions(monkeypatch):
    assert not is_lost(families.wards, 20)
    monkeypatch.setattr(Discovery, "_foothold", lambda _: None)
    assert is_lost(families.wards, 20)


@pytest.mark.parametrize("budget", [10_000, 20_000, 60_000])
def test_a_budget_finds_both_roots_or_has_not_converged(budget):
    problem, observed = case(problems.two_roots, 4)
    result = lfim.infer(problem.model, observed, N_SIMS, seed=4, budget=budget)
    assert left_out(result, problem.twins) == [] and result.belief("b > 0") < 0.5
    assert result.converged == (budget == 60_000)


@pytest.fixture(scope="module")
def cut_short():
    """Its window is the whole space, so that nothing lies beyond an edge."""
    model = gaussian(lambda a: [a], {"a": (-20, 20)})
    return lfim.infer(model, [0], 30, budget=2000, window={"a": (-20, 20)})


def test_starts_that_were_cut_short_leave_no_belief_even_inside_the_window(cut_short):
    assert not cut_short.converged and warned(cut_short, "one_region=True")
    assert cut_short.belief("a < 10") == 0 and cut_short.plausibility("5 < a < 6") == 1
    assert not belief_above(cut_short.marginal("a")).any()


def test_an_unfinished_end_is_shown_and_saved_as_such(cut_short, tmp_path):
    cut_short.save(tmp_path / "r.lfim")
    for result in (cut_short, lfim.load(tmp_path / "r.lfim")):
        interval = result.interval("a")
        assert list(interval) == [-20, 20]
        assert interval.low_is_unfinished and interval.high_is_unfinished
        assert result.summary().loc["a", "note"] == "low is unfinished; high is unfinished"


def test_the_command_line_marks_an_unfinished_end(command, write):
    arguments = ["run", "correlation", "--observed", write("r,n\n0.4,30"), "--n-sims", 200]
    for budget, is_unfinished in [(400, True), (10_000, False)]:
        assert ("(unfinished)" in command(*arguments, "--budget", budget)[1]) == is_unfinished
        printed = json.loads(command(*arguments, "--budget", budget, "--json")[1])
        assert printed["unfinished_ends"] == {"rho": [is_unfinished] * 2}


def test_an_end_moves_out_while_its_climb_is_still_rising(monkeypatch):
    model = problems.with_one_region(gaussian(lambda a, b: [a, b], {"a": REAL, "b": REAL}))
    right = lfim.infer(model, [0, 0], 200).interval("a")
    climb = push.climb

    def never_sure(*arguments):
        top = yield from climb(*arguments)
        return top._replace(converged=not top.at.above_floor[0])

    monkeypatch.setattr(push, "climb", never_sure)
    wider = lfim.infer(model, [0, 0], 200).interval("a")
    assert right.high + 0.3 < wider.high < np.inf and not wider.high_is_unfinished
    monkeypatch.setattr("lfim_engine.search.levels.push.MOST_DOUBTS", 1)
    unsure = lfim.infer(model, [0, 0], 200).interval("a")
    assert unsure.high == np.inf and unsure.high_is_unfinished
