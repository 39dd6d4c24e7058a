"""Under a budget, ends are placed by a regression on all evaluations, and confirmed by δ."""

import numpy as np
import pytest
from conftest import POSITIVE, REAL, gaussian
from scipy.optimize import OptimizeResult

import lfim_engine as lfim
from benchmarks import problems
from benchmarks.gauntlet import case
from lfim_engine.model.data_sets import example_data
from lfim_engine.search.levels import outlook
from lfim_engine.search.levels.kriging import Prior, Process, Separations, likeliest


def errors(found, right):
    """Of both ends, as shares of the width; positive where `found` is wider."""
    return np.array([right.low - found.low, found.high - right.high]) / right.width


def is_close(found, right):
    return bool(((errors(found, right) > -0.02) & (errors(found, right) < 0.05)).all())


def test_a_process_recovers_a_quadratic_and_knows_where_it_has_no_data():
    places = np.random.default_rng(0).normal(size=(12, 2))

    def bowl(at):
        return (1 + at[:, 0] - 3 * at[:, 0] * at[:, 1])[:, None]

    noise = np.full(12, 1e-4)
    process = Process(Prior(9, 9, 3, 0.01), Separations.of(places, places), bowl(places), noise)
    new = np.array([places[0], [4, -5]])
    mean, variance = process.predict(new, Separations.of(new, places))
    assert mean == pytest.approx(bowl(new), abs=0.05)
    assert np.sqrt(variance[0]) < 2e-4 and np.sqrt(variance[1]) > 0.005


@pytest.mark.parametrize("noise", [0.01, 1])
def test_the_likeliest_process_has_the_true_noise(noise):
    rng = np.random.default_rng(1)
    places = rng.normal(size=(60, 1))
    values = 2 * places + noise * rng.normal(size=(60, 1))
    among = Separations.of(places, places)

    def process(sd):
        return Process(Prior(9, 9, 0, 0.01), among, values, np.full(60, sd))

    assert likeliest(process, [(0.001, 0.01, 0.1, 1, 10)])[1] == [noise]


@pytest.fixture(scope="module")
def banana():
    problem, observed = case(problems.banana, 0)
    model = problems.with_one_region(problem.model)
    return model, observed, lfim.infer(model, observed, 200)


def test_a_curved_ridge_is_outlined_on_a_budget_that_pushes_alone_run_out_of(banana, monkeypatch):
    model, observed, unlimited = banana
    result = lfim.infer(model, observed, 200, budget=14_000)
    assert result.converged
    assert all(is_close(result.interval(name), unlimited.interval(name)) for name in "ab")
    monkeypatch.setattr("lfim_engine.search.levels.forecast.FRUGAL_EVALUATIONS", 0)
    assert not lfim.infer(model, observed, 200, budget=14_000).converged


@pytest.mark.parametrize("question", [("a", 0.95), ("b", 0.6), ("b - a", 0.9)])
def test_a_later_interval_is_forecast_within_its_fifth(banana, question):
    model, observed, unlimited = banana
    result = lfim.infer(model, observed, 200, budget=20_000)
    assert is_close(result.interval(*question), unlimited.interval(*question))


@pytest.mark.parametrize(("maker", "seed"), [(problems.growth_1, 508), (problems.growth_2, 240)])
def test_a_peak_just_above_the_floor_is_outlined_within_the_budget(maker, seed):
    problem, observed = case(maker, seed)
    budget = 10_000 * len(problem.model.parameters)
    result = lfim.infer(problem.model, observed, 200, seed=seed, budget=budget)
    unlimited = lfim.infer(problem.model, observed, 200, seed=seed)
    assert result.fit < 0.025 and result.converged
    assert is_close(result.interval("rate"), unlimited.interval("rate"))


def test_an_optimiser_that_fails_does_not_shorten_an_interval(banana, monkeypatch):
    model, observed, unlimited = banana
    monkeypatch.setattr(outlook, "minimize", lambda *_, **__: OptimizeResult(success=False))
    result = lfim.infer(model, observed, 200, budget=40_000)
    for question in [("a", 0.9), ("b", 0.9), ("a", 0.6)]:
        assert errors(result.interval(*question), unlimited.interval(*question)).min() > -0.02


@pytest.mark.parametrize("n_sims", [4, 15, 40, 2000])
def test_any_number_of_simulations_gives_the_ends_of_no_budget(n_sims):
    model = problems.with_one_region(gaussian(lambda a: [a], ["a"]))
    result = lfim.infer(model, [0], n_sims, budget=150 * n_sims)
    found, right = result.interval("a"), lfim.infer(model, [0], n_sims).interval("a")
    assert list(found) == list(right) or is_close(found, right)


def test_an_endless_ridge_stays_open_under_a_budget():
    model = gaussian(lambda a, b: [a, np.tanh(b)], {"a": REAL, "b": REAL}, 0.2)
    found = lfim.infer(model, [0, 0.9], 200, budget=30_000).interval("b")
    assert found.high == np.inf and 0 < found.low < 0.7


def test_a_limit_and_a_constraint_end_a_forecast_region():
    limits = {"a": POSITIVE, "b": REAL}
    simulator = gaussian(lambda a, b: [a, b], limits).traits.simulator
    model = lfim.Model(simulator, limits, ["s", "t"], constraints=["a + b < 2"])
    result = lfim.infer(model, [0.5, 1], 200, budget=20_000)
    unlimited = lfim.infer(model, [0.5, 1], 200)
    assert result.converged and result.interval("a").low_is_limit
    assert all(is_close(result.interval(name), unlimited.interval(name)) for name in "ab")


@pytest.mark.slow
def test_one_unfinished_end_leaves_no_interval_too_short():
    """The region runs off along g, and takes the other parameters with it."""
    model = lfim.models.g_and_k(summary="l-moments", fixed=None)
    observed = example_data(model, model.traits.example.truth, 1).observed
    result = lfim.infer(model, observed, 200, seed=1, budget=40_000)
    unlimited = lfim.infer(model, observed, 200, seed=1)
    assert not result.converged
    for name in model.parameters:
        found, right = result.interval(name), unlimited.interval(name)
        assert found.low <= right.low and found.high >= right.high
