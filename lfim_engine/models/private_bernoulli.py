"""A count of successes, released with ε-differential privacy by adding Tulap noise."""

from functools import partial

import numpy as np
from scipy.special import gammaln, xlog1py, xlogy

from lfim_engine.arrays import Array
from lfim_engine.inference.model import Model, Theta, Traits, Transformed, built_in
from lfim_engine.models.description import Description, Setting, sample_size

N = sample_size(25, 1, 10**8)
EPSILON = Setting(
    "epsilon",
    "Privacy budget ε",
    1.0,
    1e-4,
    100,
    help="A smaller ε adds more noise.",
    aliases=("eps", "privacy budget"),
)


def private_bernoulli(n: int = 25, epsilon: float = 1.0) -> Model:
    """The `release` is the number of successes in `n` trials with chance `theta`, plus Tulap(0, e^−ε, 0) noise."""
    n, epsilon = N.checked(n), EPSILON.checked(epsilon)
    traits = Traits(
        {"name": "private-bernoulli", "n": n, "epsilon": epsilon},
        block=50_000,
        start=lambda observed: {"theta": float(np.clip(observed[0] / n, 0.5 / n, 1 - 0.5 / n))},
        one_region=True,  # every simulated release rises with θ
        thoroughness=4,
    )
    return built_in(Transformed(partial(_draw, epsilon), partial(_release, n)), {"theta": (0, 1)}, ["release"], traits)


def _draw(epsilon: float, size: int, rng: np.random.Generator) -> tuple[Array, ...]:
    up, down = rng.geometric(-np.expm1(-epsilon), (2, size))
    return rng.random(size), up - down + rng.uniform(-0.5, 0.5, size)


def _release(n: int, theta: Theta, uniform: Array, noise: Array) -> Array:
    counts, chances = binomial(n, theta["theta"])
    cumulative = np.cumsum(chances)
    return counts[np.searchsorted(cumulative, uniform * cumulative[-1])] + noise


def binomial(n: int, theta: float) -> tuple[Array, Array]:
    """The counts that hold all but 1e-16 of the binomial distribution, and their chances."""
    reach = 9 * np.sqrt(n * theta * (1 - theta)) + 25
    counts = np.arange(max(0, int(n * theta - reach)), min(n, int(n * theta + reach)) + 1)
    logs = xlogy(counts, theta) + xlog1py(n - counts, -theta) - gammaln(counts + 1) - gammaln(n - counts + 1)
    chances = np.exp(logs - logs.max())
    return counts, chances / chances.sum()


DESCRIPTION = Description(
    "private-bernoulli",
    (N, EPSILON),
    lambda settings: private_bernoulli(settings["n"], settings["epsilon"]),
    truth={"theta": 0.1},
    claims=("theta < 0.3",),
    aliases={"release": ("released", "noisy count", "private count", "released count", "count", "noisy sum")},
)
