"""Each distribution as a transform of its arguments and then of fixed noise.

The noise is named by its kind: z is normal, u is uniform, and e is exponential. In a loop,
the same formulas are given registers in place of arrays, and so write the machine's code.
"""

import numpy as np
from scipy import special

from lfim_engine.arrays import Array
from lfim_engine.language.text.machine.arithmetic import Op
from lfim_engine.language.text.machine.assembly import choose, operation

# Nearer than this to α = 1, the stable's general formula loses more digits than its limit does.
NEAR_ONE = 1e-8
# How far probabilities may be from summing to 1.
SUM_TOLERANCE = 1e-8


def normal(mu: Array, sigma: Array, z: Array) -> Array:
    return mu + sigma * z


def lognormal(mu: Array, sigma: Array, z: Array) -> Array:
    return np.exp(mu + sigma * z)


def uniform(low: Array, high: Array, u: Array) -> Array:
    return low + choose(low <= high, high - low, np.nan) * u


def exponential(rate: Array, e: Array) -> Array:
    return e / rate


def weibull(shape: Array, scale: Array, e: Array) -> Array:
    return scale * e ** (1 / shape)


def pareto(lowest: Array, shape: Array, e: Array) -> Array:
    return lowest * np.exp(e / shape)


def cauchy(mu: Array, sigma: Array, u: Array) -> Array:
    return mu + sigma * np.tan(np.pi * (u - 0.5))


def laplace(mu: Array, sigma: Array, up: Array, down: Array) -> Array:
    return mu + sigma * (up - down)


def logistic(mu: Array, sigma: Array, u: Array) -> Array:
    return mu + sigma * special.logit(u)


def gumbel(mu: Array, scale: Array, e: Array) -> Array:
    return mu - scale * np.log(e)


def gev(mu: Array, sigma: Array, xi: Array, e: Array) -> Array:
    standard = -np.log(e)
    return mu + sigma * standard * special.exprel(xi * standard)


def stable(alpha: Array, beta: Array, scale: Array, location: Array, u: Array, e: Array) -> Array:
    """By the method of Chambers, Mallows and Stuck, in Nolan's S0 form, which is smooth in α."""
    angle = np.pi * (u - 0.5)
    lean = beta * np.tan(np.pi * alpha / 2)
    tilt = np.arctan(lean)
    length = np.hypot(1, lean)
    turned = alpha * angle + tilt
    cosine = np.cos(angle)
    spread = (length * np.cos(angle - turned) / (e * cosine)) ** (1 / alpha - 1)
    standard = length * np.sin(turned) / cosine * spread - lean
    is_one = np.abs(alpha - 1) < NEAR_ONE
    if not isinstance(is_one, np.ndarray | np.generic) or is_one.any():
        weight = 1 + beta * angle * 2 / np.pi
        at_one = weight * np.tan(angle) - beta * np.log(e * cosine / weight) * 2 / np.pi
        standard = choose(is_one, at_one, standard)
    return location + scale * standard


def _log_gamma(shape: Array, z: Array, test: Array, boost: Array, u: Array) -> Array:
    """One try of Marsaglia and Tsang's method for shape + 1, and inversion for the few it rejects.

    The boost brings the shape back down. Logs keep the draws of a tiny shape apart from 0.
    """
    d = shape + 2 / 3
    t = z / np.sqrt(9 * d)
    log_cube = 3 * np.log1p(t)
    is_accepted = z * z / 2 + d * (log_cube - t * (3 + t * (3 + t))) > -test
    logs = np.log(d) + log_cube + 0 / is_accepted  # undefined where it is rejected
    logs = operation(Op.OR_LOG_GAMMA, logs, shape + 1, u)
    return logs - boost / shape


def gamma(shape: Array, rate: Array, *noise: Array) -> Array:
    return np.exp(_log_gamma(shape, *noise) - np.log(rate))


def beta(a: Array, b: Array, *noise: Array) -> Array:
    half = len(noise) // 2
    return special.expit(_log_gamma(a, *noise[:half]) - _log_gamma(b, *noise[half:]))


def student_t(nu: Array, mu: Array, sigma: Array, z: Array, *noise: Array) -> Array:
    return mu + sigma * z * np.exp((np.log(nu / 2) - _log_gamma(nu / 2, *noise)) / 2)


def bernoulli(chance: Array, u: Array) -> Array:
    return 1.0 * (u < chance)


def poisson(mean: Array, z: Array) -> Array:
    return operation(Op.POISSON, mean, z)


def binomial(trials: Array, chance: Array, z: Array) -> Array:
    return operation(Op.BINOMIAL, trials, chance, z)


def multinomial(chances: Array, trials: Array, z: Array) -> Array:
    """Each cell is binomial, given those before it. `rests` are its chance and all later ones."""
    rests = np.cumsum(chances[::-1], axis=0)[::-1]
    is_valid = (np.abs(rests[0] - 1) < SUM_TOLERANCE) & (chances >= 0).all(axis=0)
    left, shares = np.where(is_valid, trials, np.nan), np.where(chances, chances / rests, 0)
    cells = np.empty(z.shape)
    for k in range(len(z)):
        cells[k] = binomial(left, shares[k], z[k])
        left = left - cells[k]
    return cells


def discrete_gaussian(mu: Array, sigma: Array, z: Array) -> Array:
    return mu + operation(Op.DISCRETE_GAUSSIAN, sigma, z)


def neg_binomial(alpha: Array, rate: Array, z: Array, *noise: Array) -> Array:
    return poisson(gamma(alpha, rate, *noise), z)


def neg_binomial_2(mu: Array, phi: Array, z: Array, *noise: Array) -> Array:
    return poisson(mu * gamma(phi, phi, *noise), z)


def discrete_laplace(mu: Array, scale: Array, up: Array, down: Array) -> Array:
    """The difference of two geometric counts."""
    return mu + (np.floor(scale * up) - np.floor(scale * down))


def tulap(mu: Array, b: Array, up: Array, down: Array, u: Array) -> Array:
    return discrete_laplace(mu, -1 / np.log(b), up, down) + (u - 0.5)
