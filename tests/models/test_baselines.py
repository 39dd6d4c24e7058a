"""Each model's own baseline against the plain way of computing it."""

import numpy as np
import pytest
from promise import is_calibrated
from scipy import stats

import lfim_engine as lfim
from lfim_engine.model.data_sets import data_sets, example_data
from lfim_engine.models.correlation.likelihood import (
    contour_in_any_units,
    correlation_contour,
    correlation_mle,
    correlation_ranks,
)
from lfim_engine.models.ising.lattices import lattice_graph
from lfim_engine.models.ising.likelihood import ising_contour
from lfim_engine.models.ising.pseudo_likelihood import PseudoLikelihood
from lfim_engine.models.ising.sampling.enumeration import Enumeration
from lfim_engine.models.releases.likelihood import bernoulli_contour


@pytest.mark.parametrize(
    "scale", [0.4, 1, 2], ids=["two local maxima", "ordinary", "overdispersed"]
)
def test_the_correlations_mle_maximises_its_likelihood(scale):
    x, y = pairs = (
        scale * np.random.default_rng(0).multivariate_normal([0, 0], [[1, -0.3], [-0.3, 1]], 10).T
    )
    grid = np.linspace(-0.999, 0.999, 1999)
    logs = [
        stats.multivariate_normal([0, 0], [[1, rho], [rho, 1]]).logpdf(pairs.T).sum()
        for rho in grid
    ]
    assert correlation_mle(10, x @ x + y @ y, x @ y) == pytest.approx(
        grid[np.argmax(logs)], abs=0.001
    )


def test_the_correlations_likelihood_based_contour_is_calibrated_at_the_truth_only():
    sums = data_sets(lfim.models.correlation(30, "sufficient"), np.array([0.5]), 60, 0)
    curves = [correlation_contour(30, *row, n_sims=99, seed=seed) for seed, row in enumerate(sums)]
    assert is_calibrated([np.interp(0.5, curve.values, curve.contour) for curve in curves])
    assert not is_calibrated([np.interp(0.2, curve.values, curve.contour) for curve in curves])
    assert stats.kstest(correlation_ranks(30, 0.5, 2000), "uniform").pvalue > 1e-4


@pytest.mark.parametrize("release", [-2.2, 3.4, 9.9])
def test_the_private_likelihood_is_the_binomial_tulap_convolution(release):
    n, epsilon, outcomes, thetas = 10, 0.7, np.arange(-60, 71), np.linspace(0, 1, 2001)
    counts = np.arange(n + 1)
    chances = stats.binom.pmf(counts, n, thetas[:, None]) @ stats.dlaplace.pmf(
        outcomes - counts[:, None], epsilon
    )
    relative = chances / chances.max(axis=0)
    plain = (chances * (relative <= relative[:, outcomes == round(release)] * (1 + 1e-9))).sum(
        axis=1
    )
    curve = bernoulli_contour(n, epsilon, release)
    assert np.quantile(np.abs(curve.contour - np.interp(curve.values, thetas, plain)), 0.95) < 1e-3


def test_the_exact_ising_contour_is_valid_and_tight():
    enumeration = Enumeration.of(lattice_graph(3, 3))
    chances = enumeration.chances(0.3, 0)
    values = {
        e: ising_contour(enumeration, np.array([e]), np.array([[0.3]]))[0]
        for e in set(enumeration.sums[:, 0])
    }
    contour = np.array([values[e] for e in enumeration.sums[:, 0]])
    assert [chances[contour <= alpha].sum() for alpha in contour] == pytest.approx(contour)


def test_the_pseudo_posterior_matches_importance_sampling():
    graph = lattice_graph(8, 8)
    spins = example_data(lfim.models.ising(graph.matrix), {"beta": 0.2, "B": 0.1}, 0).raw
    normal = np.random.default_rng(0).normal(size=(100_000, 2))
    beta, field = np.exp(normal[:, :1]), normal[:, 1:]
    logs = -np.logaddexp(0, -2 * spins * (beta * (graph.matrix @ spins) + field)).sum(axis=1)
    pseudo = PseudoLikelihood(graph, spins)
    assert pseudo.posterior().probability("beta > 0.2") == pytest.approx(
        np.average(beta[:, 0] > 0.2, weights=np.exp(logs - logs.max())), abs=0.04
    )
    assert pseudo.log(np.array(list(pseudo.estimate().values()))) >= logs.max()


def test_the_contour_for_unknown_means_and_variances_is_close_to_fishers():
    curve = contour_in_any_units(n := 200, r := 0.6, n_sims=20_000)
    fisher = 2 * stats.norm.sf(np.abs(np.arctanh(curve.values) - np.arctanh(r)) * np.sqrt(n - 3))
    assert np.abs(curve.contour - fisher).max() < 0.02
