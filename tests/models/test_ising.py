import itertools
from collections import Counter

import numpy as np
import pytest
from conftest import built_in
from scipy import special, stats

import lfim_engine as lfim
from lfim_engine.files.graphs.graph import Graph
from lfim_engine.model.data_sets import example_data
from lfim_engine.models.ising.lattices import lattice_graph
from lfim_engine.models.ising.model import spin_sums
from lfim_engine.models.ising.sampling import clusters
from lfim_engine.models.ising.sampling import sampler as exact
from lfim_engine.models.ising.sampling.enumeration import Enumeration
from lfim_engine.models.ising.sampling.lanes import LANES
from lfim_engine.models.ising.sampling.spins import SpinGraph, SpinSampler

DRAWS = 640 * LANES
KEYS = exact.draw_keys(DRAWS, np.random.default_rng(0))
GRAPHS = {
    "lattice": lattice_graph(3, 4),
    # A hub with a triangle, a separate pair, and an isolated node.
    "irregular": Graph.from_pairs(
        10, np.array([[0, 1], [0, 2], [0, 3], [0, 4], [0, 5], [1, 2], [5, 6], [7, 8]])
    ),
}
METHODS = {
    "spins": lambda graph, beta, field: SpinSampler(SpinGraph(graph), beta, field).draw(
        KEYS[::LANES], 1, 2**20
    ),
    "clusters": lambda graph, beta, field: clusters.draw(graph, beta, field, KEYS, 10**9)[0],
    "enumeration": lambda graph, beta, field: Enumeration.of(graph).draw((beta, field), KEYS),
}


def fits(sums, graph, beta, field):
    """A chi-square test against every configuration, with a false-alarm rate of 1e-5."""
    spins = np.array(list(itertools.product((-1, 1), repeat=graph.size)))
    edge_sums, spin_sums = (
        (spins[:, graph.edges[:, 0]] * spins[:, graph.edges[:, 1]]).sum(axis=1),
        spins.sum(axis=1),
    )
    expected, seen = Counter(), Counter(map(tuple, sums.tolist()))
    for outcome, chance in zip(
        zip(edge_sums, spin_sums, strict=True),
        special.softmax(beta * edge_sums + field * spin_sums),
        strict=True,
    ):
        expected[outcome] += chance * len(sums)
    common = [outcome for outcome, count in expected.items() if count > 10]
    counts = np.array([[table[outcome] for outcome in common] for table in (seen, expected)])
    counts[:, counts[1].argmin()] += len(sums) - counts.sum(axis=1)
    return set(seen) <= set(expected) and stats.chisquare(*counts).pvalue > 1e-5


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("graph", GRAPHS)
@pytest.mark.parametrize(
    ("beta", "field"), [(0, 0.3), (0.15, 0), (0.4, -0.2), (0.7, 0), (0.9, 0.05)]
)
def test_draws_fit_the_full_enumeration(method, graph, beta, field):
    assert fits(METHODS[method](GRAPHS[graph], beta, field), GRAPHS[graph], beta, field)


def test_a_short_gibbs_run_is_rejected():
    graph, rng = GRAPHS["lattice"], np.random.default_rng(0)
    spins, adjacency = rng.choice([-1, 1], (DRAWS, graph.size)), graph.matrix.toarray()
    for node in list(range(graph.size)) * 5:
        spins[:, node] = np.where(
            rng.random(DRAWS) < special.expit(2 * 0.7 * spins @ adjacency[node]), 1, -1
        )
    assert not fits(spin_sums(graph, spins), graph, 0.7, 0)


def test_chances_finer_than_one_random_digit_are_kept():
    chance, size = 0.5 / 2**16, 20_000
    unlinked = SpinGraph(Graph.from_pairs(size, np.empty((0, 2))))
    sums = SpinSampler(unlinked, 0, special.logit(chance) / 2).draw(KEYS[:100], 1, 1)
    assert (
        stats.binomtest(int((sums[:, 1] + size).sum() // 2), size * len(sums), chance).pvalue > 1e-5
    )


def test_a_draw_does_not_depend_on_how_far_back_the_coupling_starts():
    graph = lattice_graph(8, 8)
    sampler = SpinSampler(SpinGraph(graph), 0.35, 0.02)
    np.testing.assert_array_equal(
        sampler.draw(KEYS[:4], 1, 2**20), sampler.draw(KEYS[:4], 999, 2**20)
    )
    forwards, backwards = (
        clusters.draw(graph, 0.45, 0.02, keys, 10**9)[0]
        for keys in (KEYS[:50], KEYS[:50][::-1].copy())
    )
    np.testing.assert_array_equal(forwards, backwards[::-1])


def test_a_trial_that_is_cut_short_agrees_with_the_whole_one():
    graph = SpinGraph(lattice_graph(8, 8))
    needed = SpinSampler(graph, 0.3, 0.02).sweeps_to_meet(KEYS[0], 2000, 2000)
    limits = [needed - 1, needed, 2000, needed - 1]
    for order in (limits, limits[::-1], limits[2:]):
        sampler = SpinSampler(graph, 0.3, 0.02)
        found = [sampler.sweeps_to_meet(KEYS[0], 2000, most) for most in order]
        assert found == [needed if most >= needed else None for most in order]


@pytest.mark.parametrize("beta", [0.3, 0.55])
def test_a_large_torus_matches_onsager(beta):
    modulus = 2 * np.sinh(2 * beta) / np.cosh(2 * beta) ** 2
    per_node = (
        1 + 2 / np.pi * (2 * np.tanh(2 * beta) ** 2 - 1) * special.ellipk(modulus**2)
    ) / np.tanh(2 * beta)
    draws = lfim.models.ising(lfim.models.lattice(48, 48, periodic=True), field=False).simulate(
        {"beta": beta}, 400, np.random.default_rng(0)
    )
    assert abs(draws.mean() - 48**2 * per_node) < 4 * draws.std() / 20


def test_a_hub_with_too_many_neighbours_for_a_lane_is_still_exact():
    star = Graph.from_pairs(401, np.column_stack([np.zeros(400), np.arange(1, 401)]))
    draws = lfim.models.ising(star.matrix, field=False).simulate(
        {"beta": 0.3}, 900, np.random.default_rng(0)
    )
    assert abs(draws.mean() - 400 * np.tanh(0.3)) < 4 * draws.std() / 30


def test_past_its_budget_a_sampler_gives_up(monkeypatch):
    with pytest.raises(lfim.NotEvaluated):
        SpinSampler(SpinGraph(lattice_graph(20, 20)), 0.6, 0).draw(KEYS[:1], 8, 64)
    monkeypatch.setattr(exact, "CLUSTER_STEPS", 1)
    result = lfim.infer(
        lfim.models.ising(lfim.models.lattice(10, 10), field=False),
        [40],
        50,
        window={"beta": (0, 1)},
    )
    assert result.contour([0.9]) == 1
    assert any("not evaluated" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("matrix", "words"),
    [
        ([[0, 1], [0, 0]], "symmetric"),
        ([[0, 2], [2, 0]], "weight 2"),
        ([[1, 0], [0, 0]], "diagonal"),
        ([[0, 1]], "square"),
        ("x", "matrix"),
    ],
)
def test_a_bad_graph_is_refused(matrix, words):
    with pytest.raises(lfim.InputError, match=words):
        lfim.models.ising(matrix)


def test_a_negative_beta_is_refused():
    with pytest.raises(lfim.InputError, match="beta must be at least 0"):
        lfim.models.ising(lfim.models.lattice(2, 2)).simulate(
            {"beta": -0.1, "B": 0}, 1, np.random.default_rng(0)
        )


@pytest.mark.slow
def test_a_descent_that_overshoots_into_the_frozen_phase_recovers():
    result = lfim.infer(lfim.models.ising(lfim.models.lattice(20, 20)), [630, 324], n_sims=30)
    assert (
        result.fit > 0.8
        and result.contour([0.5, 0.01]) > 0.1
        and result.to_frame()["delta"].notna().all()
    )


def test_the_built_in_measles_example():
    model = built_in("measles").model
    observed = example_data(model, {}, 0).observed
    graph = lfim.models.counties()
    assert (graph.shape[0], graph.nnz // 2) == (3233, 9345)
    assert observed == {"edge_sum": 7503, "spin_sum": -2821}
    result = lfim.infer(
        model, observed, n_sims=1000
    )  # at 200, the seed alone moves an end by 0.005
    # An independent program put the centre at β = 0.179 with standard error 0.019; the 90% region
    # reaches 2.15 of those.
    assert list(result.interval("beta")) == pytest.approx([0.179 - 0.041, 0.179 + 0.041], abs=0.008)
    assert result.belief("beta > 0") > 0.99
