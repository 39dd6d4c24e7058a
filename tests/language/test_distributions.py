"""Each distribution of the language, against SciPy or its formula."""

import numpy as np
import pytest
from scipy import special, stats

import lfim_engine as lfim
from lfim_engine.language.text.distributions import transforms
from lfim_engine.language.text.distributions.catalogue import DISTRIBUTIONS

SIZE = 40_000
FALSE_ALARM = 1e-6  # for each of about a hundred cases
CELLS = 30


def drawn(name, arguments, size=SIZE):
    """The arguments come as parameters, so that nothing is checked before the run."""
    theta = {f"a{j}": value for j, value in enumerate(arguments)}
    listing = ", ".join(theta)
    model = lfim.Model.from_text(f"parameter {listing}; summary x ~ {name}({listing})")
    return model.simulate(theta, size, np.random.default_rng(1))[:, 0]


def fits(sample, cdf):
    """Pearson's test on cells between the quantiles of an independent half of the sample."""
    edges = np.unique(np.quantile(sample[::2], np.arange(1, CELLS) / CELLS, method="lower"))
    tested = sample[1::2]
    found = np.bincount(np.searchsorted(edges, tested), minlength=len(edges) + 1)
    expected = np.diff([0, *cdf(edges), 1]) * len(tested)
    possible = expected > 1e-6
    statistic = ((found - expected)[possible] ** 2 / expected[possible]).sum()
    p_value = stats.chi2.sf(statistic, max(possible.sum() - 1, 1))
    return not np.isnan(sample).any() and not found[~possible].any() and p_value > FALSE_ALARM


def discrete_gaussian(mu, sigma):
    values = np.arange(-np.ceil(12 * sigma), np.ceil(12 * sigma) + 1)
    cumulative = np.cumsum(special.softmax(-(values**2) / (2 * sigma**2)))
    return lambda x: cumulative[np.searchsorted(values, np.round(x - mu))]


def tulap(mu, b):
    """Awan and Slavković's closed form."""

    def cdf(x):
        nearest = np.round(-np.abs(x - mu))
        tail = b**-nearest / (1 + b) * (b + (-np.abs(x - mu) - nearest + 0.5) * (1 - b))
        return np.where(x < mu, tail, 1 - tail)

    return cdf


def stable(alpha, beta, scale, location):
    law = stats.levy_stable(alpha, beta, location, scale)
    law.parameterization = "S0"
    return law.cdf


SCALES = [(1, 2), (-1e9, 1e-3), (0, 1e200)]
CASES = {
    "normal": (lambda m, s: stats.norm(m, s).cdf, SCALES),
    "lognormal": (lambda m, s: stats.lognorm(s, scale=np.exp(m)).cdf, [(1, 0.5), (-100, 50)]),
    "cauchy": (lambda m, s: stats.cauchy(m, s).cdf, SCALES),
    "laplace": (lambda m, s: stats.laplace(m, s).cdf, SCALES),
    "logistic": (lambda m, s: stats.logistic(m, s).cdf, SCALES),
    "gumbel": (lambda m, s: stats.gumbel_r(m, s).cdf, SCALES),
    "gev": (
        lambda m, s, xi: stats.genextreme(-xi, m, s).cdf,
        [(1, 2, 0.3), (0, 1, 0), (0, 1, 1e-14), (0, 1, -3), (0, 1, 20)],
    ),
    "student_t": (lambda nu, m, s: stats.t(nu, m, s).cdf, [(4, 1, 2), (0.1, 0, 1), (1e12, 0, 1)]),
    "uniform": (lambda a, b: stats.uniform(a, b - a).cdf, [(-1, 3), (1e9, 1e9 + 1)]),
    "exponential": (lambda rate: stats.expon(scale=1 / rate).cdf, [(2,), (1e-200,), (1e200,)]),
    "gamma": (
        lambda shape, rate: stats.gamma(shape, scale=1 / rate).cdf,
        [(2.5, 3), (1, 1), (0.3, 1), (0.01, 1e-100), (1e12, 1)],
    ),
    "beta": (lambda a, b: stats.beta(a, b).cdf, [(2, 5), (0.02, 0.3), (1e8, 3e8), (0.5, 1e9)]),
    "weibull": (
        lambda shape, scale: stats.weibull_min(shape, scale=scale).cdf,
        [(1.5, 5), (0.02, 1), (1e6, 1e-9)],
    ),
    "pareto": (lambda low, a: stats.pareto(a, scale=low).cdf, [(2, 3), (1, 0.05), (1e-9, 1e6)]),
    "stable": (
        stable,
        [(1.5, 0.5, 2, 1), (1, 0.7, 3, -1), (2, 1, 1, 0), (0.5, 1, 1, 0), (0.3, -0.4, 1, 0)],
    ),
    "bernoulli": (lambda p: stats.bernoulli(p).cdf, [(0.3,), (0.999,), (0,), (1,)]),
    "binomial": (
        lambda n, p: stats.binom(n, p).cdf,
        [(10, 0.3), (763, 0.9), (1e12, 0.4), (1e12, 3e-12), (0, 0.5), (7, 1), (7, 0)],
    ),
    "poisson": (lambda mean: stats.poisson(mean).cdf, [(3,), (0.001,), (45,), (1e13,), (0,)]),
    "neg_binomial": (
        lambda shape, rate: stats.nbinom(shape, rate / (1 + rate)).cdf,
        [(3, 0.5), (0.05, 1e-4), (1e7, 1e6)],
    ),
    "neg_binomial_2": (
        lambda mean, phi: stats.nbinom(phi, phi / (phi + mean)).cdf,
        [(6, 2), (1e6, 0.2), (4, 1e9)],
    ),
    "discrete_laplace": (
        lambda mu, scale: stats.dlaplace(1 / scale, mu).cdf,
        [(5, 2), (0, 0.2), (-3, 1e7)],
    ),
    "discrete_gaussian": (discrete_gaussian, [(5, 2), (0, 0.35), (0, 1.4), (0, 99), (-7, 5000)]),
    "tulap": (tulap, [(3, np.exp(-1)), (0, 1e-9), (0, 0.9999)]),
}
EACH_CASE = [(name, each) for name, (_, cases) in CASES.items() for each in cases]


def test_every_distribution_is_tested():
    assert {*CASES, "multinomial"} == set(DISTRIBUTIONS)


@pytest.mark.parametrize(("name", "arguments"), EACH_CASE, ids=str)
def test_a_distribution_fits_its_law(name, arguments):
    assert fits(drawn(name, arguments), CASES[name][0](*arguments))


@pytest.mark.parametrize(
    ("name", "arguments", "other"),
    [
        ("gamma", (2.5, 3), (2.6, 3)),
        ("poisson", (45,), (45.5,)),
        ("stable", (1.5, 0.5, 2, 1), (1.5, 0.3, 2, 1)),
        ("discrete_gaussian", (0, 0.5), (0, 0.53)),
    ],
)
def test_that_test_rejects_a_nearby_law(name, arguments, other):
    assert not fits(drawn(name, arguments), CASES[name][0](*other))


def test_the_stable_law_is_continuous_at_alpha_1():
    at_one = drawn("stable", (1, 0.7, 1, 0), 200)
    for alpha in (1 - 1e-6, 1 + 2e-8, 1 + 1e-12):
        assert drawn("stable", (alpha, 0.7, 1, 0), 200) == pytest.approx(at_one, 1e-3, 1e-3)


@pytest.mark.parametrize("chances", [[0.2, 0.5, 0.3], [1e-9, 0.4, 0, 0.6 - 1e-9, 0]])
@pytest.mark.parametrize("trials", [12, 10**10])
def test_a_multinomial_has_binomial_cells_and_sums(chances, trials):
    model = lfim.Model.from_text(f"parameter n; summary x ~ multinomial({chances}, n)")
    cells = model.simulate([trials], SIZE, np.random.default_rng(1))
    assert (cells.sum(axis=1) == trials).all()
    for column, chance in zip(cells.T, chances, strict=True):
        assert fits(column, stats.binom(trials, chance).cdf)
    assert fits(cells[:, 0] + cells[:, 2], stats.binom(trials, chances[0] + chances[2]).cdf)


def test_counts_are_the_quantiles_of_their_noise_value_by_value():
    rng = np.random.default_rng(2)
    size = 60_000
    z = rng.standard_normal(size) * rng.choice([1, 1.4], size)
    share = special.ndtr(z)
    mean = 10 ** rng.uniform(-2, 4, size)
    k = transforms.poisson(mean, z)
    assert ((stats.poisson.cdf(k - 1, mean) < share) & (share <= stats.poisson.cdf(k, mean))).all()
    n, p = np.round(10 ** rng.uniform(0, 5, size)), rng.beta(0.6, 0.6, size)
    k = transforms.binomial(n, p, z)
    assert ((stats.binom.cdf(k - 1, n, p) < share) & (share <= stats.binom.cdf(k, n, p))).all()


def outside(allowed):
    values = [allowed.low - 0.5, allowed.high + 0.5, np.nan, np.inf, -np.inf, 0, 1]
    values += [2.5] * allowed.is_whole
    return [value for value in values if not allowed.holds(np.float64(value))]


@pytest.mark.parametrize("name", CASES)
def test_an_argument_outside_its_domain_fails_the_data_set_or_is_refused(name):
    usual = CASES[name][1][0]
    for j, (argument, allowed) in enumerate(DISTRIBUTIONS[name].arguments.items()):
        for wrong in outside(allowed):
            text = "0 / 0" if np.isnan(wrong) else repr(float(wrong))
            listing = ", ".join("w" if k == j else str(value) for k, value in enumerate(usual))
            draw = f"x ~ {name}({listing}); summary hidden = clamp(x > a, 0, 1)"
            model = lfim.Model.from_text(f"parameter a; w = {text} + 0 * a; {draw}")
            assert np.isnan(model.simulate([1], 20, np.random.default_rng(0))).all()
            with pytest.raises(lfim.InputError, match=rf"Line 1.*, {argument} must be"):
                lfim.Model.from_text(f"parameter a; w = {text}; {draw}")


@pytest.mark.parametrize(
    "draw",
    [
        "uniform(a, 0)",
        "multinomial([a, 0.5], 3)",
        "multinomial([2 * a, -a], 3)",
        "multinomial([0.5, 0.5], a / 2)",
    ],
)
def test_arguments_that_do_not_go_together_fail(draw):
    model = lfim.Model.from_text(f"parameter a; summary x ~ {draw}")
    assert np.isnan(model.simulate([1], 20, np.random.default_rng(0))).all()


def test_only_the_data_sets_with_a_wrong_argument_fail():
    text = "parameter a; summary s ~ normal(a, 1); summary x ~ gamma(s, 1)"
    shape, x = lfim.Model.from_text(text).simulate([0], 200, np.random.default_rng(0)).T
    assert (np.isnan(x) == (shape < 0)).all()


@pytest.mark.parametrize("name", CASES)
def test_draws_keep_their_random_numbers_as_an_argument_moves(name):
    first, *rest = CASES[name][1][0]
    moved = first + 1 if name == "binomial" else first * 1.02
    before, after = (drawn(name, (value, *rest), 2000) for value in (first, moved))
    assert stats.spearmanr(before, after).statistic > 0.93
