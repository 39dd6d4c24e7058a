"""The paper's count of successes, released with ε-differential privacy by adding Tulap noise.

It has the law of a `noisy-count`, but its simulator is quicker, and its draws fix the paper's δ.
"""

from functools import partial

import numpy as np
from scipy.special import gammaln, xlog1py, xlogy

from lfim_engine.arrays import Array
from lfim_engine.model.cost import Cost
from lfim_engine.model.example import Example
from lfim_engine.model.model import Model
from lfim_engine.model.settings.family import Family, Listing
from lfim_engine.model.settings.setting import Setting, sample_size
from lfim_engine.model.simulators import from_draws
from lfim_engine.models.releases.terms import pure_terms
from lfim_engine.space.points import Theta

N = sample_size(25, 1, 10**8)
EPSILON = Setting(
    "epsilon",
    1.0,
    1e-4,
    100,
    label="Privacy budget ε",
    help="A smaller ε adds more noise.",
    aliases=["eps", "privacy budget"],
    required=True,
)
ALIASES = ["released", "noisy count", "private count", "released count", "count", "noisy sum"]


def private_bernoulli(n: int = 25, epsilon: float = 1.0) -> Model:
    """The `release` is a count of successes with chance `theta`, plus Tulap(0, e^−ε, 0) noise.

    Parameters
    ----------
    n
        The number of trials.
    epsilon
        The privacy budget ε.
    """
    n = N.checked(n)
    epsilon = EPSILON.checked(epsilon)
    return Model(
        from_draws(partial(_draw, epsilon), partial(_release, n)),
        {"theta": (0, 1)},
        ["release"],
        start=partial(_start, n),
        one_region=True,  # every simulated release rises with θ
        thread_safe=True,
        example=Example({"theta": 0.1}, ["theta < 0.3"]),
        aliases={"release": ALIASES},
        cost=Cost("negligible", block=50_000),
        name="private-bernoulli",
        details={"n": n, "epsilon": epsilon},
    )


def _start(n: int, observed: dict[str, float]) -> Theta:
    return {"theta": float(np.clip(observed["release"] / n, 0.5 / n, 1 - 0.5 / n))}


def _draw(epsilon: float, size: int, rng: np.random.Generator) -> tuple[Array, ...]:
    """A uniform for the count, and Tulap noise: a discrete Laplace variable plus a uniform."""
    up, down = rng.geometric(-np.expm1(-epsilon), (2, size))
    uniform = rng.random(size)
    return uniform, up - down + rng.uniform(-0.5, 0.5, size)


def _release(n: int, theta: Theta, uniform: Array, noise: Array) -> Array:
    counts, chances = binomial(n, theta["theta"])
    cumulative = np.cumsum(chances)
    return counts[np.searchsorted(cumulative, uniform * cumulative[-1])] + noise


def binomial(n: int, theta: float) -> tuple[Array, Array]:
    """The counts that hold all but 1e-16 of the binomial distribution, and their chances."""
    reach = 9 * np.sqrt(n * theta * (1 - theta)) + 25
    counts = np.arange(max(0, int(n * theta - reach)), min(n, int(n * theta + reach)) + 1)
    failures = n - counts
    logs = xlogy(counts, theta) + xlog1py(failures, -theta)
    logs = logs - gammaln(counts + 1) - gammaln(failures + 1)
    chances = np.exp(logs - logs.max())
    return counts, chances / chances.sum()


_TERMS = pure_terms("tulap", "For other noise, use noisy-count.")
LISTING = Listing("private-bernoulli", Family(private_bernoulli, [N, EPSILON], _TERMS))
