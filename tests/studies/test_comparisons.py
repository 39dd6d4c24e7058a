import numpy as np
import pytest
from conftest import gaussian
from promise import is_calibrated
from scipy import stats

import lfim_engine as lfim
from lfim_engine.evaluation.method import Method
from lfim_engine.model.data_sets import data_sets
from lfim_engine.models.g_and_k.comparison import PAPER_DRAWS, PAPER_PRIORS, PAPER_WINDOW
from lfim_engine.studies import abc
from lfim_engine.studies.calibration import band, excess
from lfim_engine.studies.false_confidence import false_confidence
from lfim_engine.studies.shared_beliefs import beliefs_over


def test_abc_approaches_a_known_posterior():
    table = abc.reference_table(gaussian(lambda mu: mu, ["mu"]), {"mu": (-6, 6)}, 20_000)
    posterior = table.posterior(np.array([0.0]), 0.04)
    # Four standard errors.
    assert posterior.probability("mu > 1") == pytest.approx(stats.norm.sf(1), abs=0.05)
    density = posterior.density()
    assert np.ptp(density.axes[0][density.values > density.threshold(0.8)]) == pytest.approx(
        2 * stats.norm.ppf(0.9), rel=0.15
    )


def test_shared_simulations_give_the_beliefs_of_full_analyses():
    model, claims = gaussian(lambda a, b: [a, a + b], "ab"), ["a > -1", "a + b < 1.5"]
    data = data_sets(model, np.zeros(2), 6, 0)
    full = [list(map(lfim.infer(model, row, 200).belief, claims)) for row in data]
    assert beliefs_over(
        model, data, claims, Method.of(model, 200, "mahalanobis"), {}
    ) == pytest.approx(np.array(full), abs=0.05)


def test_the_study_ranks_by_a_users_own_ranking():
    def by_mean(summaries, theta):
        return -np.square(summaries.mean(axis=1) - theta["a"])

    x = np.resize([-1, 1], 10)
    model, ranking = gaussian(lambda a, b: a + b * x, "ab"), lfim.Ranking(by_mean)
    data = model.simulate([0.5, 0], 4, np.random.default_rng(0))
    window = {"a": (-3, 3), "b": (-1, 1)}
    shared = beliefs_over(model, data, ["a > 0"], Method.of(model, 49, ranking), window)[:, 0]
    alone = [lfim.infer(model, row, 49, ranking, window=window).belief("a > 0") for row in data]
    assert shared == pytest.approx(alone, abs=0.03) and max(alone) > 0.5


@pytest.mark.slow
def test_the_papers_study_measures_the_beliefs_that_users_get():
    model = lfim.models.g_and_k()
    claims = model.traits.example.claims
    data = data_sets(model, np.array([2, 0.25]), 40, 0)
    shared = beliefs_over(model, data, claims, Method.of(model, 250, "tukey"), PAPER_WINDOW)
    results = [lfim.infer(model, row, 250, "tukey", window=PAPER_WINDOW) for row in data]
    gaps = shared - [list(map(result.belief, claims)) for result in results]
    # Beliefs have a Monte Carlo error of about 0.03 here. The study must be no bolder on average.
    assert gaps.mean() < 0.002
    assert np.abs(gaps).mean() < 0.005 and np.abs(gaps).max() < 0.1


@pytest.mark.slow
@pytest.mark.exhaustive
def test_abc_has_false_confidence_where_belief_has_none():
    model = lfim.models.g_and_k()
    table = abc.reference_table(model, PAPER_PRIORS, PAPER_DRAWS)
    study = (model, {"g": 2, "k": 0.25}, model.traits.example.claims, 500, (table, abc.KEPT_SHARE))
    studies = false_confidence(*study, Method.of(model, 250, "tukey"), PAPER_WINDOW).values()
    assert not any(study.is_true for study in studies)
    assert all(is_calibrated(1 - study.beliefs) for study in studies)
    # ABC's probability for the first claim is small but never near 0, so its curve leaves the band
    # only above α = 0.85.
    assert [excess(1 - study.probabilities) > band(500) for study in studies] == [True, False, True]
