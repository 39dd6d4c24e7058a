import numpy as np
import pytest
from conftest import gaussian
from promise import is_calibrated
from scipy import stats

import lfim_engine as lfim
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
    assert beliefs_over(model, data, claims, {}, 200, "mahalanobis", 0, None) == pytest.approx(
        np.array(full), abs=0.05
    )


@pytest.mark.slow
def test_the_papers_study_measures_the_beliefs_that_users_get():
    model = lfim.models.g_and_k()
    claims = model.traits.example.claims
    data = data_sets(model, np.array([2, 0.25]), 200, 0)
    shared = beliefs_over(model, data, claims, PAPER_WINDOW, 250, "tukey", 0, None)[:20]
    results = [lfim.infer(model, row, 250, "tukey", window=PAPER_WINDOW) for row in data[:20]]
    gaps = np.abs(shared - [list(map(result.belief, claims)) for result in results])
    # Beliefs have a Monte Carlo error of about 0.03 here.
    assert gaps.mean() < 0.03 and gaps.max() < 0.1


@pytest.mark.slow
@pytest.mark.exhaustive
def test_abc_has_false_confidence_where_belief_has_none():
    model = lfim.models.g_and_k()
    table = abc.reference_table(model, PAPER_PRIORS, PAPER_DRAWS)
    options = {"n_sims": 250, "depth": "tukey", "seed": 0, "focus": None, "window": PAPER_WINDOW}
    study = (model, {"g": 2, "k": 0.25}, model.traits.example.claims, 500, (table, abc.KEPT_SHARE))
    studies = false_confidence(*study, **options).values()
    assert not any(study.is_true for study in studies)
    assert all(is_calibrated(1 - study.beliefs) for study in studies)
    # ABC's probability for the first claim is small but never near 0, so its curve leaves the band
    # only above α = 0.85.
    assert [excess(1 - study.probabilities) > band(500) for study in studies] == [True, False, True]
