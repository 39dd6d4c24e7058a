import numpy as np
import pytest
from conftest import gaussian
from promise import is_calibrated
from scipy import stats

import lfim_engine as lfim
from lfim_engine.baselines import abc, likelihood
from lfim_engine.baselines.pseudo_likelihood import PseudoLikelihood
from lfim_engine.inference.calibration import band, data_sets, excess
from lfim_engine.inference.false_confidence import beliefs_over
from lfim_engine.models.analysis import Analysis, Setup
from lfim_engine.models.catalogue import BUILT_IN
from lfim_engine.models.ising.enumeration import Enumeration
from lfim_engine.models.ising.graph import lattice_graph
from lfim_engine.paper import experiments


@pytest.mark.parametrize("scale", [0.4, 1, 2], ids=["two local maxima", "ordinary", "overdispersed"])
def test_the_correlations_mle_maximises_its_likelihood(scale):
    x, y = pairs = scale * np.random.default_rng(0).multivariate_normal([0, 0], [[1, -0.3], [-0.3, 1]], 10).T
    grid = np.linspace(-0.999, 0.999, 1999)
    logs = [stats.multivariate_normal([0, 0], [[1, rho], [rho, 1]]).logpdf(pairs.T).sum() for rho in grid]
    assert likelihood.correlation_mle(10, x @ x + y @ y, x @ y) == pytest.approx(grid[np.argmax(logs)], abs=0.001)


def test_the_correlations_likelihood_based_contour_is_calibrated_at_the_truth_only():
    sums = data_sets(lfim.models.correlation(30, "sufficient"), np.array([0.5]), 60, 0)
    curves = [likelihood.correlation_contour(30, *row, n_sims=99, seed=seed) for seed, row in enumerate(sums)]
    assert is_calibrated([np.interp(0.5, curve.values, curve.contour) for curve in curves])
    assert not is_calibrated([np.interp(0.2, curve.values, curve.contour) for curve in curves])
    assert stats.kstest(likelihood.correlation_ranks(30, 0.5, 2000), "uniform").pvalue > 1e-4


@pytest.mark.parametrize("release", [-2.2, 3.4, 9.9])
def test_the_private_likelihood_is_the_binomial_tulap_convolution(release):
    n, epsilon, outcomes, thetas = 10, 0.7, np.arange(-60, 71), np.linspace(0, 1, 2001)
    counts = np.arange(n + 1)
    chances = stats.binom.pmf(counts, n, thetas[:, None]) @ stats.dlaplace.pmf(outcomes - counts[:, None], epsilon)
    relative = chances / chances.max(axis=0)
    plain = (chances * (relative <= relative[:, outcomes == round(release)] * (1 + 1e-9))).sum(axis=1)
    curve = likelihood.bernoulli_contour(n, epsilon, release)
    assert np.quantile(np.abs(curve.contour - np.interp(curve.values, thetas, plain)), 0.95) < 1e-3


def test_the_exact_ising_contour_is_valid_and_tight():
    enumeration = Enumeration.of(lattice_graph(3, 3))
    chances = enumeration.chances(0.3, 0)
    values = {
        e: likelihood.ising_contour(enumeration, np.array([e]), np.array([[0.3]]))[0]
        for e in set(enumeration.sums[:, 0])
    }
    contour = np.array([values[e] for e in enumeration.sums[:, 0]])
    assert [chances[contour <= alpha].sum() for alpha in contour] == pytest.approx(contour)


def test_abc_approaches_a_known_posterior():
    table = abc.reference_table(gaussian(lambda mu: mu, ["mu"]), {"mu": (-6, 6)}, 20_000)
    posterior = table.posterior(np.array([0.0]), 0.04)
    assert posterior.probability("mu > 1") == pytest.approx(stats.norm.sf(1), abs=0.05)  # four standard errors
    density = posterior.density()
    assert np.ptp(density.axes[0][density.values > density.threshold(0.8)]) == pytest.approx(
        2 * stats.norm.ppf(0.9), rel=0.15
    )


def test_the_pseudo_posterior_matches_importance_sampling():
    setup = Setup(BUILT_IN["ising"], BUILT_IN["ising"].completed({"rows": 8, "columns": 8}))
    spins = setup.example({"beta": 0.2, "B": 0.1}, 0).raw
    normal = np.random.default_rng(0).normal(size=(100_000, 2))
    beta, field = np.exp(normal[:, :1]), normal[:, 1:]
    logs = -np.logaddexp(0, -2 * spins * (beta * (setup.graph.matrix @ spins) + field)).sum(axis=1)
    pseudo = PseudoLikelihood(setup.graph, spins)
    assert pseudo.posterior().probability("beta > 0.2") == pytest.approx(
        np.average(beta[:, 0] > 0.2, weights=np.exp(logs - logs.max())), abs=0.04
    )
    assert pseudo.log(np.array(list(pseudo.estimate().values()))) >= logs.max()


def test_shared_simulations_give_the_beliefs_of_full_analyses():
    model, claims = gaussian(lambda a, b: [a, a + b], "ab"), ["a > -1", "a + b < 1.5"]
    data = data_sets(model, np.zeros(2), 6, 0)
    full = [list(map(lfim.infer(model, row, 200).belief, claims)) for row in data]
    assert beliefs_over(model, data, claims, {}, 200, "mahalanobis", 0, None) == pytest.approx(np.array(full), abs=0.05)


def test_abc_has_false_confidence_where_belief_has_none():
    description = BUILT_IN["g-and-k"]
    analysis = Analysis(
        Setup(description, description.completed({})), {}, 250, "tukey", window=experiments.G_AND_K_WINDOW
    )
    table = abc.reference_table(analysis.setup.model, abc.PAPER_PRIORS, abc.PAPER_DRAWS)
    studies = experiments.false_confidence(
        analysis, {"g": 2, "k": 0.25}, description.claims, 500, (table, abc.PAPER_SHARE)
    ).values()
    assert not any(study.is_true for study in studies)
    assert all(is_calibrated(1 - study.beliefs) for study in studies)
    # ABC's probability for the first claim is small but never near 0, so its curve leaves the band only above α = 0.85.
    assert [excess(1 - study.probabilities) > band(500) for study in studies] == [True, False, True]
