import numpy as np
import pytest
from conftest import REAL, gaussian
from promise import is_calibrated

import lfim_engine as lfim
from lfim_engine.evaluation.evaluator import Evaluator
from lfim_engine.evaluation.method import Method
from lfim_engine.studies.calibration import band, excess

models, GK = lfim.models, {"g": 2, "k": 0.25}
CASES = [
    *((models.correlation(), {"rho": 0.5}, {"rho": 0.75}, {"n_sims": m}) for m in (5, 19, 200)),
    *(
        (models.private_bernoulli(), {"theta": 0.1}, {"theta": 0.3}, {"n_sims": m})
        for m in (5, 19, 200)
    ),
    *(
        (models.g_and_k(summary=summary), GK, {"g": 0.5, "k": 0.1}, {"n_sims": 100, "depth": depth})
        for summary in ("moments", "l-moments")
        for depth in ("mahalanobis", "tukey", "tukey-mahalanobis")
    ),
    (
        models.ising(models.lattice(6, 6)),
        {"beta": 0.3, "B": 0.1},
        {"beta": 0.1, "B": -0.1},
        {"n_sims": 50, "depth": "tukey"},
    ),
    *(
        (
            models.private_normal(),
            {"mu": 1, "sigma": 1},
            {"mu": 1.3, "sigma": 1},
            {"n_sims": m, "focus": "mu"},
        )
        for m in (19, 200)
    ),
    (
        models.private_normal(),
        {"mu": 1, "sigma": 0.01},
        {"mu": 1, "sigma": 0.5},
        {"n_sims": 19, "focus": "sigma"},
    ),
    (
        models.correlation(summary="sufficient"),
        {"rho": 0.999},
        {"rho": 0.995},
        {"n_sims": 19, "focus": "rho"},
    ),
]


@pytest.mark.parametrize(("model", "truth", "wrong", "options"), CASES)
def test_ranks_are_calibrated_and_a_wrong_simulator_is_caught(model, truth, wrong, options):
    ranks = lfim.calibrate(model, truth, 1000, **options).ranks
    assert is_calibrated(ranks)
    assert np.mean(ranks) < 0.5 + 1 / options["n_sims"] + (
        0.2 if options.get("depth") == "tukey" else 0.05
    )

    settings = options["n_sims"], options.get("depth", "mahalanobis")
    data = model.simulate(wrong, 300, np.random.default_rng(0))
    point = np.array(list(truth.values()), dtype=float)
    control = [
        Evaluator(model, row, Method.of(model, *settings, seed, options.get("focus"))).row(point)[0]
        for seed, row in enumerate(data)
    ]
    assert not is_calibrated(control)


def test_a_rank_that_loses_ties_is_caught():
    pools = np.random.default_rng(0).poisson(2, size=(1000, 20))
    assert is_calibrated([lfim.rank(pool[1:], pool[:1]) for pool in pools])
    gaps = np.abs(pools - pools.mean(axis=1, keepdims=True))
    assert not is_calibrated(((gaps > gaps[:, :1]).sum(axis=1) + 1) / 20)


def test_draws_that_are_not_exchangeable_with_the_data_are_caught():
    def chain(theta, size, rng):
        return theta["mu"] + rng.normal() + 0.1 * rng.normal(size=size)

    assert not is_calibrated(
        lfim.calibrate(lfim.Model(chain, {"mu": REAL}, ["s"]), [0], 300, 19).ranks
    )


def test_each_replicate_has_fresh_simulations_apart_from_its_data():
    firsts = []

    def simulate(theta, size, rng):
        rows = rng.normal(size=size)
        firsts.append(rows[0])
        return rows

    lfim.calibrate(lfim.Model(simulate, {"mu": REAL}, ["s"]), [0], replicates=50, n_sims=5)
    assert len(set(firsts)) == len(firsts) == 51


def test_failed_draws_leave_the_rank_exact_and_giving_up_counts_as_one():
    def truncated(theta, size, rng):
        rows = rng.normal(size=size)
        return np.where(rows > 0.5, np.nan, rows)

    def gives_up(theta, size, rng):
        raise lfim.NotEvaluated

    ranks = lfim.calibrate(lfim.Model(truncated, {"mu": REAL}, ["s"]), [0], 1000, 40).ranks
    assert len(ranks) == 1000
    assert is_calibrated(ranks)
    assert (
        lfim.calibrate(lfim.Model(gives_up, {"mu": REAL}, ["s"]), [0], 7).ranks.tolist() == [1] * 7
    )


@pytest.mark.slow
def test_belief_in_a_false_claim_is_calibrated_with_the_truth_on_a_limit():
    model, rng = gaussian(lambda beta: beta, {"beta": (0, np.inf)}), np.random.default_rng(0)
    beliefs = [
        lfim.infer(model, [rng.normal()], n_sims=19, seed=seed, window={"beta": (0, 6)}).belief(
            "beta > 0"
        )
        for seed in range(60)
    ]
    assert is_calibrated(1 - np.array(beliefs))
    assert max(beliefs) > 0.5


def test_the_band_holds_a_calibrated_curve_and_not_a_bold_one():
    uniform = np.random.default_rng(0).random(1000)
    assert excess(uniform) < band(1000) < excess(uniform**1.3)
