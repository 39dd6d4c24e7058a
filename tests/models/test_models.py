"""Each built-in simulator against the plain way of drawing its data."""

import numpy as np
import pytest
from conftest import built_in
from scipy import stats

import lfim_engine as lfim
from lfim_engine.models.g_and_k.simulator import exp

SIZE = 6000


def agree(ours, plain):
    """Kolmogorov–Smirnov tests of each summary, with a false-alarm rate of 1e-4 each."""
    return all(
        stats.ks_2samp(a, b).pvalue > 1e-4
        for a, b in zip(ours.T, np.reshape(plain, (SIZE, -1)).T, strict=True)
    )


def rng(seed=0):
    return np.random.default_rng(seed)


@pytest.mark.parametrize("summary", ["r", "sufficient", "cross-product"])
def test_correlation(summary):
    pairs = rng(1).multivariate_normal([0, 0], [[1, -0.6], [-0.6, 1]], (SIZE, 5))
    formulas = {
        "r": lambda x, y: np.corrcoef(x, y)[0, 1],
        "sufficient": lambda x, y: [x @ x + y @ y, x @ y],
        "cross-product": np.dot,
    }
    plain, model = (
        [formulas[summary](*sample.T) for sample in pairs],
        lfim.models.correlation(5, summary),
    )
    assert agree(model.simulate({"rho": -0.6}, SIZE, rng()), plain)
    assert not agree(model.simulate({"rho": -0.4}, SIZE, rng()), plain)


@pytest.mark.parametrize(
    ("n", "epsilon", "theta"), [(25, 1, 0.1), (1, 0.1, 0.5), (10**6, 5, 0.999)]
)
def test_private_bernoulli(n, epsilon, theta):
    source, chance = rng(1), 1 - np.exp(-epsilon)
    plain = (
        source.binomial(n, theta, SIZE)
        + source.geometric(chance, SIZE)
        - source.geometric(chance, SIZE)
        + source.uniform(-0.5, 0.5, SIZE)
    )
    assert agree(
        lfim.models.private_bernoulli(n, epsilon).simulate({"theta": theta}, SIZE, rng()), plain
    )


@pytest.mark.parametrize("noise", ["gaussian", "laplace"])
def test_private_normal(noise):
    source = rng(1)
    clamped = np.clip(source.normal(1, 2, (SIZE, 6)), 0, 3)
    added = (source.normal if noise == "gaussian" else source.laplace)(0, [0.5, 0.2], (SIZE, 2))
    plain = np.column_stack([clamped.mean(axis=1), clamped.var(axis=1, ddof=1)]) + added
    assert agree(
        lfim.models.private_normal(6, (0, 3), noise, (0.5, 0.2)).simulate(
            {"mu": 1, "sigma": 2}, SIZE, rng()
        ),
        plain,
    )


def by_scipy(x, summary):
    if summary == "moments":
        return np.column_stack([stats.skew(x, axis=1), stats.kurtosis(x, axis=1, fisher=False)])
    if summary == "l-moments":
        return stats.lmoment(x, axis=1).T
    e = np.quantile(x, np.arange(8) / 8, axis=1)
    return np.column_stack(
        [
            e[4],
            e[6] - e[2],
            (e[6] + e[2] - 2 * e[4]) / (e[6] - e[2]),
            (e[7] - e[5] + e[3] - e[1]) / (e[6] - e[2]),
        ]
    )


@pytest.mark.parametrize("summary", ["moments", "l-moments", "octiles"])
@pytest.mark.parametrize("k", [0.25, -0.45], ids=["increasing", "folded"])
def test_g_and_k(summary, k):
    z = rng().standard_normal((20, 50))
    x = 3 + 2 * z * (1 + 0.8 * np.tanh(2 * z / 2)) * (1 + z**2) ** k
    model = lfim.models.g_and_k(50, summary, {"sigma": 2})
    ours = model.simulate({"mu": 3, "g": 2, "k": k}, 20, rng())
    assert ours == pytest.approx(by_scipy(x, summary))
    assert list(model.summarise(x[0]).values()) == pytest.approx(ours[0])


def test_the_kernels_exponential_is_accurate():
    values = np.append(rng().uniform(-700, 700, 2000), [0, 1e-20])
    assert [exp(value) for value in values] == pytest.approx(np.exp(values), rel=1e-15, abs=0)
    assert exp(800.0) == np.inf


def test_skewness_and_kurtosis_say_nothing_of_mu():
    result = lfim.infer(lfim.models.g_and_k(fixed={"sigma": 1, "g": 2}), [2, 8], n_sims=100)
    assert list(result.interval("mu")) == [-np.inf, np.inf]
    assert any("no information on mu" in warning for warning in result.warnings)
    assert result.plausibility("mu > 1e12") > 0.95


def test_all_four_g_and_k_parameters_are_recovered():
    model, truth = (
        lfim.models.g_and_k(300, "l-moments", fixed={}),
        {"mu": -1e-4, "sigma": 2e-3, "g": 0.3, "k": 0.3},
    )
    result = lfim.infer(model, model.simulate(truth, 400, rng()).mean(axis=0), n_sims=100)
    assert all(
        value in result.interval(name) and np.isfinite(result.interval(name).width)
        for name, value in truth.items()
    )


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: lfim.models.correlation(n=2), "n must be"),
        (lambda: lfim.models.correlation(summary="tau"), "one of r, sufficient"),
        (lambda: lfim.models.private_bernoulli(epsilon=0), "epsilon"),
        (lambda: lfim.models.private_normal(clamp=(3, 0)), "low end"),
        (lambda: lfim.models.g_and_k(fixed={"sigma": 0}), "above 0"),
        (lambda: lfim.models.g_and_k(fixed={"c": 1}), "one of mu"),
        (lambda: lfim.infer(lfim.models.g_and_k(), [2, 3]), "excess"),
        (lambda: built_in("ising", size=3), "no setting"),
    ],
)
def test_bad_settings_name_the_cause(build, words):
    with pytest.raises(lfim.InputError, match=words):
        build()
