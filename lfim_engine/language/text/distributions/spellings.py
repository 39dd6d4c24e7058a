"""What other languages call our distributions, and how their arguments become ours."""

import re
from typing import NamedTuple

from lfim_engine.language.faults import A_SLIP, nearest
from lfim_engine.language.text.distributions.catalogue import DISTRIBUTIONS, SYNONYMS

R, BUGS, NUMPY, SCIPY, STAN = "R", "BUGS and JAGS", "NumPy", "SciPy", "Stan"


class Spelling(NamedTuple):
    source: str
    theirs: str
    ours: str

    def __str__(self) -> str:
        return f"For {self.theirs} of {self.source}, write {self.ours}."


# R's names without their first letter. Its r functions take the number of values first.
_IN_R = {
    "norm(mean, sd)": "normal(mean, sd)",
    "lnorm(meanlog, sdlog)": "lognormal(meanlog, sdlog)",
    "cauchy(location, scale)": "cauchy(location, scale)",
    "logis(location, scale)": "logistic(location, scale)",
    "t(df)": "student_t(df, 0, 1)",
    "unif(min, max)": "uniform(min, max)",
    "exp(rate)": "exponential(rate)",
    "gamma(shape, rate)": "gamma(shape, rate)",
    "gamma(shape, scale = s)": "gamma(shape, 1 / s)",
    "chisq(df)": "gamma(df / 2, 0.5)",
    "beta(shape1, shape2)": "beta(shape1, shape2)",
    "weibull(shape, scale)": "weibull(shape, scale)",
    "binom(size, prob)": "binomial(size, prob)",
    "multinom(size, prob)": "multinomial(prob, size)",
    "pois(lambda)": "poisson(lambda)",
    "nbinom(size, prob)": "neg_binomial(size, prob / (1 - prob))",
    "nbinom(size, mu = m)": "neg_binomial_2(m, size)",
    "geom(prob)": "neg_binomial(1, prob / (1 - prob))",
}
_ELSEWHERE = {
    BUGS: {
        "dnorm(mu, tau)": "normal(mu, 1 / sqrt(tau))",
        "dlnorm(mu, tau)": "lognormal(mu, 1 / sqrt(tau))",
        "dt(mu, tau, k)": "student_t(k, mu, 1 / sqrt(tau))",
        "ddexp(mu, tau)": "laplace(mu, 1 / tau)",
        "dlogis(mu, tau)": "logistic(mu, 1 / tau)",
        "dweib(v, lambda)": "weibull(v, lambda^(-1 / v))",
        "dgamma(r, lambda)": "gamma(r, lambda)",
        "dexp(lambda)": "exponential(lambda)",
        "dbeta(a, b)": "beta(a, b)",
        "dunif(a, b)": "uniform(a, b)",
        "dpois(lambda)": "poisson(lambda)",
        "dpar(alpha, c)": "pareto(c, alpha)",
        "dchisqr(k)": "gamma(k / 2, 0.5)",
        "dbern(p)": "bernoulli(p)",
        "dbin(p, n)": "binomial(n, p)",
        "dmulti(p, n)": "multinomial(p, n)",
        "dnegbin(p, r)": "neg_binomial(r, p / (1 - p))",
    },
    NUMPY: {
        "exponential(scale)": "exponential(1 / scale)",
        "gamma(shape, scale)": "gamma(shape, 1 / scale)",
        "weibull(a)": "weibull(a, 1)",
        "pareto(a)": "pareto(1, a), and subtract 1",
        "multinomial(n, pvals)": "multinomial(pvals, n)",
        "negative_binomial(n, p)": "neg_binomial(n, p / (1 - p))",
        "geometric(p)": "neg_binomial(1, p / (1 - p)), and add 1",
        "chisquare(df)": "gamma(df / 2, 0.5)",
        "standard_t(df)": "student_t(df, 0, 1)",
        "standard_normal()": "normal(0, 1)",
        "standard_cauchy()": "cauchy(0, 1)",
        "standard_exponential()": "exponential(1)",
        "standard_gamma(shape)": "gamma(shape, 1)",
    },
    SCIPY: {
        "norm(loc, scale)": "normal(loc, scale)",
        "lognorm(s, 0, scale)": "lognormal(log(scale), s)",
        "t(df, loc, scale)": "student_t(df, loc, scale)",
        "expon(0, scale)": "exponential(1 / scale)",
        "weibull_min(c, 0, scale)": "weibull(c, scale)",
        "gumbel_r(loc, scale)": "gumbel(loc, scale)",
        "genextreme(c, loc, scale)": "gev(loc, scale, -c)",
        "chi2(df)": "gamma(df / 2, 0.5)",
        "binom(n, p)": "binomial(n, p)",
        "nbinom(n, p)": "neg_binomial(n, p / (1 - p))",
    },
    STAN: {
        "chi_square(nu)": "gamma(nu / 2, 0.5)",
        "bernoulli_logit(alpha)": "bernoulli(expit(alpha))",
        "binomial_logit(n, alpha)": "binomial(n, expit(alpha))",
        "poisson_log(alpha)": "poisson(exp(alpha))",
        "neg_binomial_2_log(eta, phi)": "neg_binomial_2(exp(eta), phi)",
    },
}
# Names that belong to no one language, so that their arguments are not known.
_INFORMAL = {"n": "normal", "gaussian": "normal", "exp": "exponential", "bern": "bernoulli"}
_INFORMAL |= {"unif": "uniform", "pois": "poisson", "lnorm": "lognormal", "logis": "logistic"}
SPELLINGS = [
    *(Spelling(name, *pair) for name, pairs in _ELSEWHERE.items() for pair in pairs.items()),
    *(
        Spelling(R, lead + theirs.replace("(", f"({first}, "), ours)
        for theirs, ours in _IN_R.items()
        for lead, first in (("r", "n"), ("d", "x"))
    ),
]


def conversions(name: str) -> str:
    """Sentences on what to write for another language's distribution, if it is one."""
    found = [each for each in SPELLINGS if each.theirs.startswith(f"{name.lower()}(")]
    return "".join(f" {each}" for each in found)


def usage(name: str) -> str | None:
    """The distribution that a name may stand for, with our arguments."""
    for spelling in (name.lower(), re.sub("^[rd]|_rng$", "", name.lower())):
        ours = (_INFORMAL | SYNONYMS).get(spelling, spelling)
        if ours in DISTRIBUTIONS:
            return f"{ours}({', '.join(DISTRIBUTIONS[ours].arguments)})"
    return None


def advice_on(name: str) -> str:
    """For a distribution that there is not. One of ours is never offered without its arguments."""
    if known := conversions(name):
        return known
    # Only a slip of the hand is mended, since inv_gamma is not gamma.
    near = [each for each in DISTRIBUTIONS if abs(len(each) - len(name)) <= 1]
    meant = usage(name) or usage(nearest(name, near, A_SLIP) or "")
    return f" Did you mean {meant}?" if meant else f" There are {', '.join(DISTRIBUTIONS)}."
