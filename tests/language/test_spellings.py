"""A hint for another language's distribution gives a conversion that draws the same values."""

import re

import numpy as np
import pytest
from scipy import stats

import lfim_engine as lfim
from lfim_engine.language.text.distributions.spellings import SPELLINGS


def error_of(line):
    with pytest.raises(lfim.InputError) as raised:
        lfim.Model.from_text(f"parameter theta\n{line}\nsummary s = y")
    return str(raised.value)


@pytest.mark.parametrize(
    ("theirs", "values", "law"),
    [
        ("dnorm(mu, tau)", [1, 4], stats.norm(1, 0.5)),
        ("dlnorm(mu, tau)", [1, 4], stats.lognorm(0.5, 0, np.e)),
        ("dt(mu, tau, k)", [1, 4, 3], stats.t(3, 1, 0.5)),
        ("ddexp(mu, tau)", [1, 4], stats.laplace(1, 0.25)),
        ("dlogis(mu, tau)", [1, 4], stats.logistic(1, 0.25)),
        ("dweib(v, lambda)", [2, 9], stats.weibull_min(2, 0, 1 / 3)),
        ("dpar(alpha, c)", [3, 2], stats.pareto(3, 0, 2)),
        ("dbin(p, n)", [0.3, 9], stats.binom(9, 0.3)),
        ("dnegbin(p, r)", [0.3, 4], stats.nbinom(4, 0.3)),
        ("rnbinom(n, size, prob)", [1, 4, 0.3], stats.nbinom(4, 0.3)),
        ("rnbinom(n, size, mu = m)", [1, 4, 6], stats.nbinom(4, 0.4)),
        ("rgamma(n, shape, scale = s)", [1, 2, 3], stats.gamma(2, 0, 3)),
        ("rgeom(n, prob)", [1, 0.3], stats.geom(0.3, -1)),
        ("rchisq(n, df)", [1, 3], stats.chi2(3)),
        ("negative_binomial(n, p)", [4, 0.3], stats.nbinom(4, 0.3)),
        ("lognorm(s, 0, scale)", [0.5, 0, 3], stats.lognorm(0.5, 0, 3)),
        ("genextreme(c, loc, scale)", [0.3, 1, 2], stats.genextreme(0.3, 1, 2)),
    ],
)
def test_a_conversion_draws_what_the_other_language_does(theirs, values, law):
    hint = error_of(f"y ~ {theirs.split('(')[0]}(1, 1)")
    ours = re.search(rf"For {re.escape(theirs)} of [^,]+, write (.*?\))\.( For|$)", hint)[1]
    for name, value in zip(re.findall(r"(\w+)[,)]", theirs), values, strict=True):
        ours = re.sub(rf"\b{name}\b", str(value), ours) if name.isalpha() else ours
    model = lfim.Model.from_text(f"parameter theta\ny ~ {ours}\nsummary s = y + theta")
    drawn = model.simulate({"theta": 0}, 4000, np.random.default_rng(0))
    places = law.ppf([0.1, 0.3, 0.5, 0.7, 0.9])
    # Five standard errors of a share
    assert (drawn <= places).mean(axis=0) == pytest.approx(law.cdf(places), abs=2.5 / 4000**0.5)


def test_every_spelling_is_explained_wherever_it_is_used():
    for spelling in SPELLINGS:
        call = f"{spelling.theirs.split('(')[0]}(1, 1, 1, 1, 1)"
        assert str(spelling) in error_of(f"y ~ {call}")
        assert str(spelling) in error_of(f"y = {call}")


@pytest.mark.parametrize(
    ("name", "meant"),
    [
        ("N", "normal(mu, sigma)"),
        ("gama", "gamma(shape, rate)"),
        ("rpareto", "pareto(minimum, shape)"),
    ],
)
def test_a_guess_comes_with_its_arguments(name, meant):
    assert f"Did you mean {meant}?" in error_of(f"y ~ {name}(1, 1)")
