"""Each gallery model in plain NumPy, written from its usual formulas and not from its text.

A peer returns the raw data where the model has automatic summaries, and otherwise the summaries.
"""

from collections.abc import Callable

import numpy as np
from scipy.integrate import odeint
from scipy.special import expit

from lfim_engine.arrays import Array
from lfim_engine.space.points import Theta

Rng = np.random.Generator


def absorption(theta: Theta, size: int, rng: Rng) -> Array:
    hours = np.tile([0.5, 1, 2, 4, 8, 12], 2)
    ka, ke = theta["ka"], theta["ke"]
    curve = 100 * ka / (theta["V"] * (ka - ke)) * (np.exp(-ke * hours) - np.exp(-ka * hours))
    return rng.lognormal(np.log(curve), theta["error"], (size, len(hours)))


def counts(theta: Theta, size: int, rng: Rng) -> Array:
    bases = np.repeat([theta["base[east]"], theta["base[west]"]], 24)
    means, phi = np.exp(bases + np.tile([0, theta["spray"]], 24)), theta["phi"]
    return rng.negative_binomial(phi, phi / (phi + means), (size, 48))


def dose_response(theta: Theta, size: int, rng: Rng) -> Array:
    doses = np.arange(6.0)
    died = rng.binomial(10, expit(theta["a"] + theta["b"] * doses), (size, len(doses)))
    return np.column_stack([died.sum(axis=1), died @ doses])


def floods(theta: Theta, size: int, rng: Rng) -> Array:
    return (
        theta["mu"]
        + theta["sigma"] * np.expm1(theta["xi"] * rng.gumbel(size=(size, 60))) / theta["xi"]
    )


def g_and_k_errors(theta: Theta, size: int, rng: Rng) -> Array:
    z = rng.standard_normal((size, 150))
    errors = (1 + 0.8 * np.tanh(theta["g"] * z / 2)) * (1 + z**2) ** theta["k"] * z
    return theta["a"] + theta["slope"] * np.tile(np.arange(21, 71), 3) + theta["scale"] * errors


def growth_curve(theta: Theta, size: int, rng: Rng) -> Array:
    days = np.tile(np.arange(7, 85, 7), 2)
    curve = theta["top"] / (1 + np.exp((theta["middle"] - days) / theta["pace"]))
    return curve * rng.lognormal(0, theta["error"], (size, 24))


def heaped_counts(theta: Theta, size: int, rng: Rng) -> Array:
    smoked = rng.poisson(theta["usual"] * np.tile([theta["ratio"], 1], 60), (size, 120))
    told = np.where(rng.random(smoked.shape) < theta["heap"], (smoked + 2) // 5 * 5, smoked)
    return told * (rng.random(smoked.shape) >= theta["deny"])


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


def mixture(theta: Theta, size: int, rng: Rng) -> Array:
    centres = np.where(rng.random((size, 150)) < theta["p"], theta["young"], theta["old"])
    return rng.normal(centres, theta["sigma"])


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


def random_effects(theta: Theta, size: int, rng: Rng) -> Array:
    levels = rng.normal(theta["mu"], theta["between"], (size, 8))
    return rng.normal(np.tile(levels, 5), theta["within"])


def regression(theta: Theta, size: int, rng: Rng) -> Array:
    fertiliser, rain = np.tile([0, 40, 80, 120], 6), np.tile([310, 420, 380, 510, 460, 350], 4)
    centres = theta["a"] + theta["per_kg"] * fertiliser + theta["per_mm"] * rain
    return rng.normal(centres, theta["sigma"], (size, 24))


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


def two_groups(theta: Theta, size: int, rng: Rng) -> Array:
    groups = (
        rng.normal(theta[f"centre[{label}]"], theta[f"sigma[{label}]"], (size, rows))
        for label, rows in (("control", 14), ("treated", 9))
    )
    return np.hstack(list(groups))


def drug_equations(theta: Theta, size: int, rng: Rng) -> Array:
    return absorption(theta, size, rng)


def _gillespie(
    start: list[int],
    changes: Array,
    rates: Callable[..., list[Array]],
    times: Array,
    size: int,
    rng: Rng,
) -> Array:
    """The last state at each time, by the direct method."""
    states, readings = np.tile(np.array(start, dtype=float), (size, 1)), []
    for gap in np.diff(times, prepend=0):
        left, active = np.full(size, float(gap)), np.arange(size)
        while len(active):
            totals = np.cumsum(rates(*states[active].T), axis=0)
            with np.errstate(divide="ignore"):
                left[active] -= rng.standard_exponential(len(active)) / totals[-1]
            kinds = (totals < rng.random(len(active)) * totals[-1]).sum(axis=0)
            active, kinds = active[left[active] > 0], kinds[left[active] > 0]
            states[active] += changes[kinds]
        readings.append(states[:, -1].copy())
    return np.transpose(readings)


def gene(theta: Theta, size: int, rng: Rng) -> Array:
    def rates(on: Array, rna: Array) -> list[Array]:
        return [theta["k_on"] * (1 - on), theta["k_off"] * on, theta["output"] * on, 0.2 * rna]

    changes = np.array([[1, 0], [-1, 0], [0, 1], [0, -1]])
    return _gillespie([0, 0], changes, rates, 2 * np.arange(1, 151), size, rng)


def outbreak(theta: Theta, size: int, rng: Rng) -> Array:
    def rates(well: Array, ill: Array) -> list[Array]:
        return [theta["beta"] * well * ill / 763, theta["gamma"] * ill]

    ill = _gillespie([762, 1], np.array([[-1, 1], [0, -1]]), rates, np.arange(1, 15), size, rng)
    return rng.negative_binomial(theta["phi"], theta["phi"] / (theta["phi"] + ill + 0.5))


def predators(theta: Theta, size: int, rng: Rng) -> Array:
    def slopes(logs: Array, _: float) -> Array:
        hares, lynx = theta["hunting"] * np.exp(logs)
        return np.array([theta["birth"] - lynx, hares - theta["death"]])

    logs = odeint(slopes, np.log([30, 4]), np.arange(21))[1:]
    return rng.lognormal(logs, theta["error"], (size, *logs.shape))


PEERS: dict[str, Callable[[Theta, int, Rng], Array]] = {
    peer.__name__: peer
    for peer in (
        *(absorption, counts, dose_response, floods, g_and_k_errors, growth_curve, heaped_counts),
        *(influenza, lifetimes, mixture, moving_average, private_mean, random_effects, regression),
        *(ricker, stable_returns, two_groups),
        *(drug_equations, gene, outbreak, predators),
    )
}
