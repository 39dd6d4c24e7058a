"""Loops and dynamics beside their peers: `python -m benchmarks.machine`. It needs `rebop`."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numba
import numpy as np
import rebop
from scipy.integrate import odeint

import lfim_engine as lfim
from benchmarks.gauntlet import N_SIMS
from benchmarks.speed import CORES
from benchmarks.timing import Work, header, in_turns, row, seconds
from lfim_engine.arrays import Array

ROUNDS = 5
DAYS = np.arange(1.0, 15)
RATES = {"beta": 1.8, "gamma": 0.5}
EPIDEMIC = """
data day; parameter beta > 0, gamma > 0; constant people = 1, ill = 1
dynamics day from 0 {
  start S = people - ill, I = ill
  S -> I at beta / people * S * I
  I -> at gamma * I
}
observe I
"""
AUTOREGRESSION = """
parameter -1 < phi < 1, sigma > 0; constant n = 1000
x[1] ~ normal(0, sigma)
for t in 2:n { x[t] ~ normal(phi * x[t-1], sigma) }
observe x
"""
SERIES = {"phi": 0.6, "sigma": 1.0}
PREDATORS = """
data day; parameter s > 0
a ~ lognormal(0, s)
dynamics day from 0 { start H = 2, L = 1; H' = a * H - H * L; L' = H * L - L }
observe H
"""


def drawing(text: str, theta: dict[str, float], size: int, **constants: float) -> Work:
    data = {"day": DAYS} if "day" in text else None
    raw = lfim.Model.from_text(text, constants, data).traits.raw
    assert raw and raw.draw
    return partial(raw.draw, theta, size, np.random.default_rng(0))


def in_rebop(people: int, ill: int, size: int) -> Work:
    system, rng = rebop.Gillespie(), np.random.default_rng(0)
    system.add_reaction(RATES["beta"] / people, ["S", "I"], ["I", "I"])
    system.add_reaction(RATES["gamma"], ["I"], [])
    start = {"S": people - ill, "I": ill}
    return lambda: [system.run(start, DAYS[-1], len(DAYS), rng=rng) for _ in range(size)]


@numba.njit
def by_hand(phi: float, sigma: float, size: int, rng: np.random.Generator) -> Array:
    x = np.empty((size, 1000))
    for j in range(size):
        x[j, 0] = sigma * rng.standard_normal()
        for t in range(1, 1000):
            x[j, t] = phi * x[j, t - 1] + sigma * rng.standard_normal()
    return x


def in_scipy(size: int) -> Work:
    def slopes(states: Array, _: float, a: float) -> list[float]:
        prey, predators = states
        return [a * prey - prey * predators, prey * predators - predators]

    rates = np.random.default_rng(0).lognormal(0, 0.2, size)
    return lambda: [odeint(slopes, [2, 1], [0, *DAYS], (a,), rtol=1e-6) for a in rates]


def simulators() -> None:
    epidemics: Callable[..., Work] = partial(drawing, EPIDEMIC, RATES)
    pairs = {
        f"{size:,} epidemic(s) among {people:,}; rebop": (
            epidemics(size, people=people, ill=ill),
            in_rebop(people, ill, size),
        )
        for size, people, ill in [
            (1, 400_000, 400),
            (8, 400_000, 400),
            (50, 400_000, 400),
            (1000, 763, 1),
        ]
    }
    pairs[f"{N_SIMS} autoregressions of 1,000; a Numba loop"] = (
        drawing(AUTOREGRESSION, SERIES, N_SIMS),
        partial(by_hand, SERIES["phi"], SERIES["sigma"], N_SIMS, np.random.default_rng(0)),
    )
    pairs[f"{N_SIMS} paths of predators and prey; SciPy's odeint"] = (
        drawing(PREDATORS, {"s": 0.2}, N_SIMS),
        in_scipy(N_SIMS),
    )
    header("Work; peer", "Milliseconds", "The peer's", "Ratio")
    for name, works in pairs.items():
        ours, theirs = in_turns(works, ROUNDS)
        row(name, f"{1000 * ours:.3g}", f"{1000 * theirs:.3g}", f"{ours / theirs:.3g}")


def analysis() -> None:
    data = by_hand(SERIES["phi"], SERIES["sigma"], 1, np.random.default_rng(0))[0]
    model = lfim.Model.from_text(AUTOREGRESSION, data={"x": data})
    with ThreadPoolExecutor(CORES) as threads:
        spent = seconds(lambda: lfim.infer(model, n_sims=N_SIMS, executor=threads))
    print(f"\nAn autoregression of 1,000 values is analysed in {spent:.1f} seconds.")


if __name__ == "__main__":
    simulators()
    analysis()
