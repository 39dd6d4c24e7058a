"""A part of the gauntlet in benchmarks/problems.py, judged by the twins alone."""

import numpy as np
import pytest
from conftest import POSITIVE, gaussian, warned
from scipy.stats import chi2

import lfim_engine as lfim
from benchmarks import problems
from benchmarks.gauntlet import BUDGET_PER_PARAMETER, N_SIMS, case, score
from benchmarks.peers.brute_force import brute_force
from benchmarks.twins import left_out

QUICK = [problems.absorption, problems.aliased, problems.two_roots, problems.two_moons]
# Half of what the first release simulated on each.
MOST_SIMULATED = {
    problems.absorption: 284_000,
    problems.aliased: 290_000,
    problems.two_moons: 110_000,
}


def named(maker):
    return maker.__name__


def analysed(maker, seed, **options):
    problem, observed = case(maker, seed)
    result = lfim.infer(problem.model, observed, N_SIMS, seed=seed, focus=problem.focus, **options)
    return problem, observed, result


@pytest.mark.parametrize("maker", QUICK, ids=named)
def test_every_twin_is_found_for_few_simulations(maker):
    problem, _, result = analysed(maker, 0)
    assert result.converged and left_out(result, problem.twins) == []
    assert len(result.search.found) == len(problem.twins)
    assert result.simulations <= MOST_SIMULATED.get(maker, np.inf)


@pytest.mark.slow
def test_a_low_plateau_found_first_does_not_hide_the_peak():
    """Any huge σ gives these data a δ of 0.015, and the truth is at σ = 1e-9."""
    problem, _, result = analysed(problems.far_scales, 10)
    assert result.fit > 0.9 and result.interval("sigma").high < 3 * problem.twins[0][1]


@pytest.mark.parametrize(("seed", "budget"), [(54, None), (32, 80_000)])
def test_a_peak_far_from_every_start_is_reached(seed, budget):
    """One is at μ = 9e8, and the other at σ = 3e-10."""
    problem, _, result = analysed(problems.far_scales, seed, budget=budget)
    spread = result.interval("sigma")
    assert result.converged and result.fit > 0.9 and spread.width < 2 * problem.twins[0][1]


@pytest.mark.slow
@pytest.mark.parametrize("seed", [30, 248])
def test_a_twin_that_few_starts_lead_to_is_found(seed):
    problem, _, result = analysed(problems.aliased, seed)
    assert len(result.search.found) == 4 and left_out(result, problem.twins) == []


def test_a_search_of_one_region_loses_a_twin():
    """The negative control of `left_out`."""
    problem, observed = case(problems.two_roots, 0)
    blinkered = problems.with_one_region(problem.model)
    assert len(left_out(lfim.infer(blinkered, observed, N_SIMS), problem.twins)) == 1


@pytest.mark.slow
@pytest.mark.parametrize(
    "maker", [m for m in problems.GAUNTLET if m is not problems.private_regression], ids=named
)
@pytest.mark.exhaustive
def test_no_twin_is_lost_on_further_data_sets(maker):
    for seed in (101, 102):
        problem, _, result = analysed(maker, seed)
        assert result.converged and left_out(result, problem.twins) == []


@pytest.mark.parametrize(
    "maker",
    [
        problems.growth_1,
        problems.growth_2,
        pytest.param(problems.regression_4, marks=pytest.mark.slow),
    ],
    ids=named,
)
def test_ten_thousand_data_sets_for_each_parameter_place_the_ends(maker):
    problem, observed = case(maker, 0)
    model, size = problems.with_one_region(problem.model), len(problem.twins[0])
    result = lfim.infer(model, observed, N_SIMS, budget=size * BUDGET_PER_PARAMETER)
    found = score(result, brute_force(problem, observed, N_SIMS, 0, 2000 * size))
    assert found.converged and np.abs(found.errors).max() < 0.05


@pytest.mark.slow
@pytest.mark.parametrize("size", [10, pytest.param(12, marks=pytest.mark.exhaustive)])
def test_many_correlated_parameters_match_their_closed_form(size):
    """At M = 4,000 a width has a Monte Carlo error of 1.3%. The tolerance is four times that."""
    rng = np.random.default_rng(size)
    mixing, truth = problems.mixing_matrix(rng, size), rng.normal(0, 10, size)
    result = lfim.infer(problems.correlated(mixing, truth).model, mixing @ truth, 4000)
    reach = np.sqrt(np.diag(np.linalg.inv(mixing.T @ mixing)) * chi2.ppf(0.9, size))
    ends = np.array([list(result.interval(name)) for name in result.parameters])
    assert result.converged
    assert np.ptp(ends, axis=1) == pytest.approx(2 * reach, rel=0.05)
    assert (np.abs(ends.mean(axis=1) - truth) < 0.03 * reach).all()


def test_endless_regions_open_only_the_parameter_in_which_they_differ():
    # Near w = 1e9 one difference spans many periods, and about half of all seeds then open r too.
    limits = {"r": POSITIVE, "w": (-1e4, 1e4)}
    model = gaussian(lambda r, w: [r * np.sin(w), r * np.cos(w)], limits, 0.1)
    result = lfim.infer(model, [1, 1], 50)
    assert not result.converged and warned(result, "kept finding new regions")
    assert list(result.interval("w")) == [-1e4, 1e4] and result.interval("r").width < 1
    assert result.belief("w < 9999") == 0


def test_creeping_among_strays_beside_an_end_does_not_open_it():
    problem, observed = case(problems.counts, 105)
    interval = lfim.infer(problem.model, observed, 200, seed=105).interval("p")
    assert interval.low == pytest.approx(0.227, abs=0.01)  # by brute force


def test_a_slow_push_around_a_ring_is_not_taken_for_an_endless_one():
    _, observed, result = analysed(problems.ring, 339)
    reach = observed[0] + 0.1 * np.sqrt(chi2.ppf(0.9, 1))
    assert list(result.interval("a")) == pytest.approx([7 - reach, 7 + reach], abs=0.05)
