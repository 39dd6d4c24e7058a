"""Each gallery model in plain NumPy, written from its usual formulas and not from its text.

A peer returns the raw data where the model has automatic summaries, and otherwise the summaries.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import expit

from lfim_engine.arrays import Array
from lfim_engine.space.points import Theta

Rng = np.random.Generator


def absorption(theta: Theta, size: int, rng: Rng) -> Array:
    hours = np.array([0.5, 1, 2, 4, 8, 12])
    ka, ke = theta["ka"], theta["ke"]
    curve = 100 * ka / (theta["V"] * (ka - ke)) * (np.exp(-ke * hours) - np.exp(-ka * hours))
    return np.log(rng.lognormal(np.log(curve), 0.1, (size, len(hours))))


def dose_response(theta: Theta, size: int, rng: Rng) -> Array:
    doses = np.arange(6.0)
    died = rng.binomial(10, expit(theta["a"] + theta["b"] * doses), (size, len(doses)))
    return np.column_stack([died.sum(axis=1), died @ doses])


def floods(theta: Theta, size: int, rng: Rng) -> Array:
    return (
        theta["mu"]
        + theta["sigma"] * np.expm1(theta["xi"] * rng.gumbel(size=(size, 60))) / theta["xi"]
    )


def influenza(theta: Theta, size: int, rng: Rng) -> Array:
    susceptible, ill = np.full(size, 760), np.full(size, 3)
    days = [ill]
    for step in range(1, 53):
        infected = rng.binomial(susceptible, -np.expm1(-theta["beta"] / 763 / 4 * ill))
        recovered = rng.binomial(ill, -np.expm1(-theta["gamma"] / 4))
        susceptible = susceptible - infected
        ill = ill + infected - recovered
        if step % 4 == 0:
            days.append(ill)
    in_bed = np.array(days)
    total = in_bed.sum(axis=0)
    return np.column_stack([in_bed.max(axis=0), total, np.arange(1, 15) @ in_bed / total])


def lifetimes(theta: Theta, size: int, rng: Rng) -> Array:
    return np.minimum(theta["scale"] * rng.weibull(theta["shape"], (size, 40)), 10)


def moving_average(theta: Theta, size: int, rng: Rng) -> Array:
    shocks = rng.normal(0, theta["sigma"], (size, 102))
    x = shocks[:, 2:] + theta["a"] * shocks[:, 1:-1] + theta["b"] * shocks[:, :-2]
    centre = x.mean(axis=1)
    x -= centre[:, None]
    squares, *products = (np.vecdot(x[:, lag:], x[:, : 100 - lag]) for lag in range(6))
    return np.column_stack([*(products / squares), theta["mu"] + centre, np.sqrt(squares / 99)])


def private_mean(theta: Theta, size: int, rng: Rng) -> Array:
    clamped = rng.normal(theta["mu"], theta["sigma"], (size, 100)).clip(0, 3)
    mean = rng.laplace(clamped.mean(axis=1), 0.06)
    return np.column_stack([mean, rng.laplace(clamped.var(axis=1, ddof=1), 0.18)])


def ricker(theta: Theta, size: int, rng: Rng) -> Array:
    logs = [np.zeros(size)]
    for _ in range(69):
        shock = 0.3 * rng.standard_normal(size)
        logs.append(theta["log_r"] + logs[-1] - np.exp(logs[-1]) + shock)
    counts = rng.poisson(theta["phi"] * np.exp(logs[20:]))
    before, after = counts[:-1], counts[1:]
    growth = np.diff(np.log(counts + 0.5), axis=0)
    weights = before * after / (before + after + 0.5)
    weights /= weights.sum(axis=0)
    mean_before, mean_growth = (weights * before).sum(axis=0), (weights * growth).sum(axis=0)
    gaps = before - mean_before
    slope = (weights * gaps * growth).sum(axis=0) / (weights * gaps**2).sum(axis=0)
    misfit = (weights * (growth - mean_growth - slope * gaps) ** 2).sum(axis=0)
    rate = mean_growth - slope * mean_before
    return np.column_stack(
        [rate, np.log(misfit), np.log(counts.mean(axis=0)), (counts == 0).mean(axis=0)]
    )


def stable_returns(theta: Theta, size: int, rng: Rng) -> Array:
    """Weron's form of the generator, for α other than 1, shifted from S1 to S0."""
    alpha = theta["alpha"]
    zeta = theta["beta"] * np.tan(np.pi * alpha / 2)
    v = rng.uniform(-np.pi / 2, np.pi / 2, (size, 200))
    w = rng.standard_exponential((size, 200))
    shifted = alpha * v + np.arctan(zeta)
    x = (1 + zeta**2) ** (0.5 / alpha) * np.sin(shifted) / np.cos(v) ** (1 / alpha)
    x *= (np.cos(v - shifted) / w) ** ((1 - alpha) / alpha)
    returns = theta["scale"] * (x - zeta)
    q05, q25, q50, q75, q95 = np.quantile(returns, [0.05, 0.25, 0.5, 0.75, 0.95], axis=1)
    tails = np.log((q95 - q05) / (q75 - q25))
    return np.column_stack([tails, (q95 + q05 - 2 * q50) / (q95 - q05), np.log(q75 - q25)])


PEERS: dict[str, Callable[[Theta, int, Rng], Array]] = {
    peer.__name__: peer
    for peer in (
        *(absorption, dose_response, floods, influenza, lifetimes),
        *(moving_average, private_mean, ricker, stable_returns),
    )
}
