"""Models as a user of the release ee6e5a1 writes them."""

import numpy as np

import lfim_engine as lfim

calls = []


def two_counts(theta, size, rng):
    calls.append(theta)
    first = rng.poisson(theta["a"], size)
    return np.column_stack([first, first + rng.poisson(theta["b"], size)])


def one_mean(theta, rng):
    return rng.exponential(1 / theta["rate"], 20).mean()


def running_sums(names):
    def simulate(theta, size, rng):
        return np.cumsum(list(theta.values())) + rng.normal(size=(size, len(names)))

    summaries = [f"to_{name}" for name in names]
    return lfim.Model(simulate, dict.fromkeys(names, (-np.inf, np.inf)), summaries)


counts = lfim.Model(two_counts, {"a": (0, 100), "b": (0, 100)}, ["first", "both"])
waits = lfim.Model(lfim.one_at_a_time(one_mean), {"rate": (0, 10)}, ["mean"])
