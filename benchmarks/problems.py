"""Hard problems for the search, whose truths and twins are known without it.

Each is a function from a random generator to a `Problem`, so that modes can be placed at random.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import Any

import numpy as np

import lfim_engine as lfim

REAL = (-np.inf, np.inf)
POSITIVE = (0, np.inf)
Rng = np.random.Generator
Theta = dict[str, float]


@dataclass(frozen=True)
class Problem:
    model: lfim.Model
    twins: Sequence[Sequence[float]]  # the truth, then every θ that simulates the same data
    focus: str | None = None

    def observed(self, rng: Rng) -> np.ndarray:
        return self.model.simulate(
            dict(zip(self.model.parameters, self.twins[0], strict=True)), 1, rng
        )[0]


def numbered_model(simulate: Any, parameters: Any, summaries: int, **options: Any) -> lfim.Model:
    """Its summaries are called s0, s1 and so on."""
    return lfim.Model(simulate, parameters, [f"s{j}" for j in range(summaries)], **options)


def with_one_region(model: lfim.Model) -> lfim.Model:
    """The same model, saying that it has one region."""
    simulate, constraints = model.traits.simulator, model.traits.domain.constraints
    return lfim.Model(
        simulate, model.parameters, model.summaries, constraints=constraints, one_region=True
    )


def _noisy(mean: Callable[..., Any], parameters: Any, sd: Any, **options: Any) -> lfim.Model:
    """Summaries that are a function of θ plus normal noise."""
    count = np.size(mean(*np.arange(1.0, len(parameters) + 1)))

    def simulate(theta: Theta, size: int, rng: Rng) -> np.ndarray:
        return np.asarray(mean(*theta.values())) + sd * rng.standard_normal((size, count))

    return numbered_model(simulate, parameters, count, **options)


# ---- Several regions


def absorption(_: Rng) -> Problem:
    """One oral dose. The curve is the same with the rates swapped and the volume rescaled."""
    hours = np.array([0.5, 1, 2, 4, 8, 12])

    def log_levels(ka: float, ke: float, volume: float) -> np.ndarray:
        shape = (np.exp(-ke * hours) - np.exp(-ka * hours)) / (ka - ke + 1e-12)
        return np.log(np.maximum(100 * ka / volume * shape, 1e-300))

    model = _noisy(log_levels, dict.fromkeys(["ka", "ke", "V"], POSITIVE), 0.1)
    return Problem(model, [(1.5, 0.2, 30), (0.2, 1.5, 4)])


def aliased(_: Rng) -> Problem:
    """A sine that is seen only at whole times."""
    times = np.arange(1, 7)
    model = _noisy(lambda amp, w: amp * np.sin(w * times), {"amp": (0, 5), "w": (0, 20)}, 0.2)
    return Problem(model, [(1, 1.1 + 2 * np.pi * turns) for turns in range(4)])


def _roots(roots: np.ndarray, sd: float) -> Problem:
    def polynomial(a: float, b: float) -> list[float]:
        value = np.prod(a + 1j * b - roots)
        return [value.real, value.imag]

    model = _noisy(polynomial, dict.fromkeys("ab", REAL), sd)
    return Problem(model, [(root.real, root.imag) for root in roots])


def two_roots(rng: Rng) -> Problem:
    """The roots of a complex quadratic, each anywhere within 10 of zero."""
    return _roots(rng.uniform(-10, 10, (2, 2)) @ [1, 1j], 0.3)


def scattered_roots(rng: Rng) -> Problem:
    """Four roots, each of a size between 0.1 and 1,000."""
    roots = 10 ** rng.uniform(-1, 3, 4) * np.exp(2j * np.pi * rng.random(4))
    slopes = [np.abs(np.prod(root - roots[roots != root]) * root) for root in roots]
    return _roots(roots, 0.02 * min(slopes))


def two_moons(_: Rng) -> Problem:
    """Two crescents (Greenberg, Nonnenmacher and Macke, 2019)."""

    def simulate(theta: Theta, size: int, rng: Rng) -> np.ndarray:
        angles = np.pi * (rng.random(size) - 1 / 2)
        arc = rng.normal(0.1, 0.01, size) * np.exp(1j * angles)
        a, b = theta.values()
        moon = arc + 0.25 + (-abs(a + b) + 1j * (b - a)) / np.sqrt(2)
        return np.column_stack([moon.real, moon.imag])

    return Problem(
        numbered_model(simulate, dict.fromkeys("ab", (-1, 1)), 2), [(-0.82, -0.58), (0.58, 0.82)]
    )


def beacons(rng: Rng) -> Problem:
    """A place in space from its distances to three beacons, or its mirror image in their plane."""
    sites = rng.normal(0, 50, (3, 3))
    normal = np.cross(sites[1] - sites[0], sites[2] - sites[0])
    height = rng.uniform(20, 60) * normal / np.linalg.norm(normal)
    foot = sites.mean(axis=0) + (sites[1:] - sites[0]).T @ rng.normal(0, 0.3, 2)
    model = _noisy(lambda *at: np.linalg.norm(sites - at, axis=1), dict.fromkeys("xyz", REAL), 0.3)
    return Problem(model, [foot + height, foot - height])


def three_rates(_: Rng) -> Problem:
    """Poisson counts of a sum of three decays, whose labels can be switched."""
    times = np.array([0.1, 0.3, 1, 3, 10])

    def simulate(theta: Theta, size: int, rng: Rng) -> np.ndarray:
        decays = np.exp(-np.outer(times, list(theta.values())))
        return rng.poisson(2000 * decays.sum(axis=1), (size, len(times)))

    model = numbered_model(simulate, dict.fromkeys("abc", POSITIVE), len(times))
    return Problem(model, list(permutations([0.1, 0.8, 6])))


# ---- Ridges and plateaus


def banana(_: Rng) -> Problem:
    return Problem(
        _noisy(lambda a, b: [a, 8 * (b - a * a)], dict.fromkeys("ab", REAL), 1), [(0.5, 1)]
    )


def thin_ridge(_: Rng) -> Problem:
    """A thousand times longer than it is wide, and bent in a third parameter."""

    def mean(a: float, b: float, c: float) -> list[float]:
        return [1000 * (a - b), a + b, 3 * (c - a * b)]

    return Problem(_noisy(mean, dict.fromkeys("abc", REAL), 1), [(2, 2, 3)])


def ring(_: Rng) -> Problem:
    """Only the distance from a centre is identified."""
    model = _noisy(lambda a, b: np.hypot(a - 7, b + 3), dict.fromkeys("ab", REAL), 0.1)
    return Problem(model, [(9, -3), (5, -3), (7, -1), (7, -5)])


def plateau(_: Rng) -> Problem:
    """Binomial counts that saturate, so that a high enough rate fits as well as any higher."""
    doses = np.array([1, 2, 4])

    def simulate(theta: Theta, size: int, rng: Rng) -> np.ndarray:
        return rng.binomial(60, -theta["top"] * np.expm1(-theta["rate"] * doses), (size, 3))

    return Problem(numbered_model(simulate, {"top": (0, 1), "rate": (0, 100)}, 3), [(0.7, 1.8)])


def ricker_counts(theta: Theta, size: int, rng: Rng) -> np.ndarray:
    """Fifty counts of a chaotic population (Wood, 2010)."""
    shocks = theta["log_r"] + theta["sigma"] * rng.standard_normal((70, size))
    logs = np.zeros((71, size))
    for year, shock in enumerate(shocks):
        logs[year + 1] = logs[year] - np.exp(logs[year]) + shock
    return rng.poisson(theta["phi"] * np.exp(logs[-50:].T))


def ricker(_: Rng) -> Problem:
    """With the raw counts as its summaries."""
    limits = {"log_r": (2, 6), "sigma": (0, 1), "phi": (2, 20)}
    return Problem(numbered_model(ricker_counts, limits, 50), [(3.8, 0.3, 10)])


def private_regression(_: Rng) -> Problem:
    """Five clamped moments of 300 pairs, released under 1-GDP (Awan and Wang)."""
    n = 300

    def transform(theta: Theta, normals: np.ndarray, noise: np.ndarray) -> np.ndarray:
        x = theta["mean"] + theta["spread"] * normals[0]
        y = theta["intercept"] + theta["slope"] * x + theta["noise"] * normals[1]
        products = (x * y).clip(-4, 4)
        x, y = x.clip(-2, 2), y.clip(-2, 2)
        moments = np.column_stack([each.mean(axis=1) for each in (x, y, x**2, y**2, products)])
        return moments + noise * [4, 4, 4, 4, 8] * np.sqrt(5) / n

    def draw(size: int, rng: Rng) -> tuple[np.ndarray, np.ndarray]:
        return rng.standard_normal((2, size, n)), rng.standard_normal((size, 5))

    limits = dict.fromkeys(["slope", "intercept", "mean"], (-5.0, 5.0))
    limits |= dict.fromkeys(["spread", "noise"], (0.001, 5))
    return Problem(
        numbered_model(lfim.from_draws(draw, transform), limits, 5),
        [(0.2, -0.5, 0.5, 1, 0.5)],
        "slope",
    )


# ---- One region


def _growth(unknown: int) -> Problem:
    """A logistic curve, with its first so many parameters unknown."""
    truth = (0.8, 100.0, 5.0)
    times = np.arange(1, 9)

    def logs(*values: float) -> np.ndarray:
        rate, capacity, start = (*values, *truth[unknown:])
        return np.log(capacity) - np.log1p((capacity / start - 1) * np.exp(-rate * times))

    limits = dict.fromkeys(["rate", "capacity", "start"][:unknown], POSITIVE)
    return Problem(_noisy(logs, limits, 0.05), [truth[:unknown]])


def growth_1(_: Rng) -> Problem:
    return _growth(1)


def growth_2(_: Rng) -> Problem:
    return _growth(2)


def growth_3(_: Rng) -> Problem:
    return _growth(3)


def far_scales(rng: Rng) -> Problem:
    """A normal sample's mean and variance, with μ up to 1e9 and σ down to 1e-6 of it."""

    def simulate(theta: Theta, size: int, rng: Rng) -> np.ndarray:
        means = theta["mu"] + theta["sigma"] * rng.standard_normal(size) / np.sqrt(30)
        return np.column_stack([means, theta["sigma"] ** 2 * rng.chisquare(29, size) / 29])

    mu = rng.choice([-1, 1]) * 10 ** rng.uniform(-6, 9)
    model = numbered_model(simulate, {"mu": REAL, "sigma": POSITIVE}, 2)
    return Problem(model, [(mu, abs(mu) * 10 ** rng.uniform(-6, 0))])


def rare_events(_: Rng) -> Problem:
    """One Poisson count, at a rate of 1e-7."""
    model = numbered_model(
        lambda theta, size, rng: rng.poisson(4e8 * theta["rate"], size), {"rate": (0, 1)}, 1
    )
    return Problem(model, [(1e-7,)])


def counts(_: Rng) -> Problem:
    """A Poisson number of trials, and the successes among them."""

    def simulate(theta: Theta, size: int, rng: Rng) -> np.ndarray:
        trials = rng.poisson(theta["rate"], size)
        return np.column_stack([trials, rng.binomial(trials, theta["p"])])

    return Problem(numbered_model(simulate, {"rate": POSITIVE, "p": (0, 1)}, 2), [(150, 0.3)])


def blood_groups(rng: Rng) -> Problem:
    """Two allele frequencies, from the counts of groups A, B and AB among 50 to 500 people."""
    people = rng.integers(50, 500)

    def simulate(theta: Theta, size: int, rng: Rng) -> np.ndarray:
        p, q = theta.values()
        r = 1 - p - q
        shares = [p * p + 2 * p * r, q * q + 2 * q * r, 2 * p * q, r * r]
        return rng.multinomial(people, shares, size)[:, :3]

    model = numbered_model(simulate, dict.fromkeys("pq", (0, 1)), 3, constraints=["p + q < 1"])
    return Problem(model, [(0.26, 0.09)])


def moving_series(theta: Theta, size: int, rng: Rng) -> np.ndarray:
    shocks = rng.standard_normal((size, 102))
    return shocks[:, 2:] + theta["a"] * shocks[:, 1:101] + theta["b"] * shocks[:, :100]


def moving_average(_: Rng) -> Problem:
    """MA(2) from three autocovariances of 100 values, within the triangle that identifies it."""

    def simulate(theta: Theta, size: int, rng: Rng) -> np.ndarray:
        series = moving_series(theta, size, rng)
        return np.column_stack(
            [(series[:, lag:] * series[:, : 100 - lag]).mean(axis=1) for lag in range(3)]
        )

    model = numbered_model(
        simulate, {"a": (-2, 2), "b": (-1, 1)}, 3, constraints=["a + b > -1", "a - b < 1"]
    )
    return Problem(model, [(0.6, 0.2)])


def regression_4(_: Rng) -> Problem:
    """A quadratic's fitted coefficients, and the residual standard deviation, from 40 points."""
    design = np.vander(np.linspace(0, 2, 40), 3)
    solver = np.linalg.pinv(design)

    def simulate(theta: Theta, size: int, rng: Rng) -> np.ndarray:
        *coefficients, sigma = theta.values()
        responses = design @ coefficients + sigma * rng.standard_normal((size, 40))
        fitted = responses @ solver.T
        return np.column_stack([fitted, (responses - fitted @ design.T).std(axis=1)])

    limits = dict.fromkeys("abc", REAL) | {"sigma": POSITIVE}
    return Problem(numbered_model(simulate, limits, 4), [(1, -3, 20, 2)])


def mixing_matrix(rng: Rng, size: int) -> np.ndarray:
    return np.eye(size) + rng.normal(0, 0.7, (size, size))


def correlated(mixing: np.ndarray, truth: np.ndarray) -> Problem:
    """Summaries that are a matrix times θ, plus standard normal noise."""
    limits = dict.fromkeys([f"x{j}" for j in range(len(truth))], REAL)
    return Problem(_noisy(lambda *values: mixing @ values, limits, 1), [tuple(truth)])


def gaussian_5(rng: Rng) -> Problem:
    return correlated(mixing_matrix(rng, 5), rng.normal(0, 10, 5))


# ---- Many parameters, which brute force cannot judge


def squares_8(rng: Rng) -> Problem:
    """The sign of the first of eight correlated parameters cannot be told."""
    mixing, truth = mixing_matrix(rng, 8), np.append(6, rng.normal(0, 10, 7))
    limits = dict.fromkeys([f"x{j}" for j in range(8)], REAL)
    model = _noisy(lambda first, *rest: mixing @ [first * first, *rest], limits, 1)
    return Problem(model, [tuple(truth), (-6, *truth[1:])])


def counts_12(rng: Rng) -> Problem:
    """A log-linear model from the sufficient statistics of 60 Poisson counts. It is rough."""
    design = np.column_stack([np.ones(60), rng.normal(size=(60, 11))])

    def simulate(theta: Theta, size: int, rng: Rng) -> np.ndarray:
        means = np.exp(np.minimum(design @ list(theta.values()), 30))
        return rng.poisson(means, (size, 60)) @ design

    limits = dict.fromkeys([f"b{j}" for j in range(12)], REAL)
    return Problem(numbered_model(simulate, limits, 12), [(2, *rng.normal(0, 0.2, 11))])


def gaussian_40(rng: Rng) -> Problem:
    return correlated(np.eye(40) + rng.normal(0, 0.1, (40, 40)), rng.normal(0, 10, 40))


Maker = Callable[[Rng], Problem]
ONE_REGION: list[Maker] = [
    *(growth_1, rare_events, growth_2, far_scales, counts, blood_groups, plateau, moving_average),
    *(banana, growth_3, thin_ridge, regression_4, gaussian_5),
]
# Their samplers use a varying number of random draws, so δ jitters from one θ to the next.
ROUGH: list[Maker] = [rare_events, counts, blood_groups, plateau]
GAUNTLET: list[Maker] = [
    *(absorption, aliased, two_roots, two_moons, scattered_roots, beacons, three_rates),
    *(ring, ricker, private_regression, *ONE_REGION),
]
MANY_PARAMETERS: list[Maker] = [squares_8, counts_12, gaussian_40]
