"""The studentised focus: exact, as narrow as Student's interval, and closed far from the data."""

import numpy as np
import pytest
from promise import is_calibrated

import lfim_engine as lfim
from benchmarks.classical import PROBLEMS, analysed
from lfim_engine.evaluation.evaluations import COST, DELTA, HEAD
from lfim_engine.evaluation.evaluator import Evaluator
from lfim_engine.evaluation.method import Method
from lfim_engine.model.data_sets import example_data
from lfim_engine.models.gallery import gallery
from lfim_engine.ranking.focus import rankings
from lfim_engine.ranking.pilots import Pilots

SMALL = ["mean-of-10-variance", "random-groups", "two-counts"]


def problem(name):
    return PROBLEMS[name](np.random.default_rng(0))


def evaluator(name, observed, n_sims=200, depth="mahalanobis", seed=0):
    model, _, focus, _ = problem(name)
    return Evaluator(model, np.array(observed), Method.of(model, n_sims, depth, seed, focus))


@pytest.mark.parametrize("depth", ["mahalanobis", "score"])
@pytest.mark.parametrize("name", SMALL)
def test_it_is_calibrated_and_a_wrong_simulator_is_caught(name, depth):
    model, truth, focus, _ = problem(name)
    ranks = lfim.calibrate(model, truth, 300, 19, depth, focus=focus).ranks
    assert is_calibrated(ranks) and ranks.mean() < 0.6
    wrong = np.array(truth) + 2 * np.abs(truth) * [name == focus for name in model.parameters]
    data = model.simulate(wrong + np.sign(wrong - truth), 60, np.random.default_rng(0))
    point = np.array(truth, dtype=float)
    control = [evaluator(name, row, 19, depth, k).row(point)[DELTA] for k, row in enumerate(data)]
    assert not is_calibrated(control)


@pytest.mark.parametrize("name", ["mean-of-10", "mean-of-10-variance", "mean-of-6-sd"])
def test_a_normal_mean_gets_students_interval_however_its_spread_is_stated(name):
    ratios = [analysed(name, seed)[0] for seed in range(4)]
    # With M = 200, one width has a standard error of about 0.08 of Student's.
    assert np.mean(ratios) == pytest.approx(1.05, abs=0.15)


def test_a_large_spread_does_not_make_a_far_mean_plausible():
    """The mean is 4.7 of the sample's standard errors off, and only 1.2 of those at σ = 4."""
    assert evaluator("mean-of-10-variance", [0, 1]).row(np.array([1.5, 4]))[DELTA] < 0.03


@pytest.mark.parametrize("name", ["mean-of-10-variance", "least-squares-variance"])
def test_a_variance_near_zero_rules_out_a_huge_spread_whatever_the_pilots_luck(name):
    size = len(problem(name).truth)
    observed, point = np.append(np.zeros(size - 1), 4), np.append(np.zeros(size - 1), 1000)
    assert max(evaluator(name, observed, seed=k).row(point)[DELTA] for k in range(200)) < 0.05


def test_studentising_does_not_hide_data_that_are_far_from_every_simulation():
    model, truth, *_ = problem("logistic")
    rng = np.random.default_rng(0)
    ranked = evaluator("logistic", model.simulate(truth, 1, rng)[0])
    assert max(ranked.row(point)[DELTA] for point in rng.normal(0, 200, (60, 5))) < 0.03


def test_pilots_grow_only_where_they_are_noisy():
    costs = {}
    for name in ("least-squares", "logistic"):
        ranked = evaluator(name, np.zeros(5))
        cost = ranked(np.array(problem(name).truth, dtype=float))[COST]
        assert cost <= ranked.greatest_cost
        costs[name] = cost / ranked.usual_cost
    assert costs["least-squares"] < 1.2 and costs["logistic"] > 3


@pytest.mark.parametrize(("name", "is_noisy"), [("least-squares", False), ("logistic", True)])
def test_damping_turns_the_residual_only_under_noisy_pilots_and_leaves_delta(
    name, is_noisy, monkeypatch
):
    model, truth, *_ = problem(name)
    ranked = evaluator(name, model.simulate(truth, 1, np.random.default_rng(0))[0])
    damped = ranked(np.array(truth, dtype=float))
    monkeypatch.setattr(rankings, "DAMPING", 1)
    plain = ranked(np.array(truth, dtype=float))
    residuals = np.array([damped, plain])[:, HEAD : HEAD + len(truth) + 1]
    lengths = np.linalg.norm(residuals, axis=1)
    assert damped[DELTA] == plain[DELTA] and lengths[0] == pytest.approx(lengths[1])
    assert np.allclose(*residuals) != is_noisy


def test_many_summaries_are_not_bent_so_a_far_point_cannot_hide():
    """With each order statistic on a scale of its own, δ at this θ was above 0.4."""
    model = lfim.Model.from_text(gallery()["floods"].text)
    observed = example_data(model, model.traits.example.truth, 1).observed
    evaluator = Evaluator(
        model, np.array([*observed.values()]), Method.of(model, 200, None, 0, "xi")
    )
    assert evaluator(np.array([3.894, 0.596, 0.778]))[DELTA] < 0.1


def test_a_first_step_that_is_far_too_long_does_not_pass_for_a_rough_simulator():
    model = lfim.Model.from_text(gallery()["mixture"].text)
    for seed in range(5):
        evaluator = Evaluator(
            model, np.zeros(len(model.summaries)), Method.of(model, 200, None, seed)
        )
        near, far = (
            Pilots(evaluator.context).slopes(np.array([0.35, young, young + 12, 3])).steps
            for young in (-2, 28)
        )
        assert far[2] < 2 * near[2]
