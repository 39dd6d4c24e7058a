"""Dynamics beside the likelihood: `python -m benchmarks.paths [DESIGN ...]`.

`drug` is held against nonlinear least squares, and `school` against a particle filter's profile.
"""

import numba
import numpy as np
import pandas as pd
from scipy import optimize, special, stats

from benchmarks.designs import UPPER, Design, Ends, around
from benchmarks.tables import main
from lfim_engine.arrays import Array

DOSE = 4.02
BOYS = 763
PARTICLES = 1000
# The filter's log likelihood is smoothed by a cubic through so many values of θ near its top.
PLACES = 150
ROUNDS = 3
NEAR_THE_TOP = 6.0


def _drug(frame: pd.DataFrame) -> Ends:
    def curve(time: Array, ke: float, ka: float, volume: float) -> Array:
        return DOSE * ka / volume / (ka - ke) * (np.exp(-ke * time) - np.exp(-ka * time))

    best, covariance = optimize.curve_fit(curve, frame.Time, frame.conc, [0.05, 1.8, 0.37])
    return around(best[0], np.sqrt(covariance[0, 0]), len(frame) - 3)


@numba.njit(cache=True)
def _a_day_later(states: Array, beta: float, gamma: float, rng: np.random.Generator) -> None:
    for j in range(len(states)):
        well, ill, time = states[j, 0], states[j, 1], 0.0
        while ill:
            rate = beta * well / BOYS
            time += rng.standard_exponential() / ((rate + gamma) * ill)
            if time > 1:
                break
            is_infection = rng.random() * (rate + gamma) < rate
            well, ill = well - is_infection, ill + 2 * is_infection - 1
        states[j] = well, ill


def _filtered(counts: Array, point: Array, rng: np.random.Generator) -> float:
    """A bootstrap filter's log likelihood. θ is the logs of beta / gamma, gamma and phi."""
    ratio, gamma, phi = np.exp(point)
    states, total = np.tile([BOYS - 1, 1], (PARTICLES, 1)), 0.0
    for count in counts:
        _a_day_later(states, ratio * gamma, gamma, rng)
        logs = stats.nbinom.logpmf(count, phi, phi / (phi + states[:, 1] + 0.5))
        total += special.logsumexp(logs) - np.log(PARTICLES)
        states = states[rng.choice(PARTICLES, PARTICLES, p=special.softmax(logs))]
    return total


def _cubic(points: Array) -> Array:
    powers = [each for each in np.ndindex(4, 4, 4) if sum(each) <= 3]
    return np.column_stack([np.prod(points**each, axis=1) for each in np.array(powers)])


def _school(frame: pd.DataFrame) -> Ends:
    """Values of θ gather near the top in rounds, and the profile is read off the last ones."""
    rng, counts = np.random.default_rng(0), frame.in_bed.to_numpy()
    centre, reach = np.log([3.8, 0.47, 30]), np.array([0.7, 0.35, 3.4])
    for _ in range(ROUNDS):
        ends = np.array([centre - reach, centre + reach])
        ends[:, 2] = ends[:, 2].clip(0, np.log(500))
        points = rng.uniform(ends[0], ends[1], (PLACES, 3))
        heights = np.array([_filtered(counts, each, rng) for each in points])
        top = points[heights >= min(heights.max() - NEAR_THE_TOP, np.quantile(heights, 0.8))]
        centre, reach = (top.max(axis=0) + top.min(axis=0)) / 2, 0.55 * np.ptp(top, axis=0)
    weights = np.exp((heights - heights.max()) / NEAR_THE_TOP)
    fit = np.linalg.lstsq(_cubic(points - centre) * weights[:, None], heights * weights)[0]
    grid = rng.uniform(ends[0], ends[1], (50_000, 3))
    smooth = _cubic(grid - centre) @ fit
    inside = np.exp(grid[smooth > smooth.max() - stats.norm.ppf(UPPER) ** 2 / 2, 0])
    return inside.min(), inside.max()


DESIGNS = {
    "drug": Design(
        "subset(Theoph, Subject == 1 & Time > 0)",
        "conc",
        f"""
        data Time
        parameter ka > 0, ke > 0, V > 0, sigma > 0
        require ka > ke
        dynamics Time from 0 {{
          start gut = {DOSE}, blood = 0
          gut' = -ka * gut
          blood' = ka * gut - ke * blood
        }}
        conc ~ normal(blood / V, sigma)
        """,
        [1.78, 0.054, 0.37, 0.7],
        "ke",
        _drug,
    ),
    "school": Design(
        # British Medical Journal, 4 March 1978
        "data.frame(day = 1:14, in_bed = c(3,8,26,76,225,298,258,233,189,128,68,29,14,4))",
        "in_bed",
        f"""
        data day
        parameter 0.3 < beta < 5, 0.05 < gamma < 2, 1 < phi < 500
        dynamics day from 0 {{
          start S = {BOYS - 1}, I = 1
          S -> I at beta * S * I / {BOYS}
          I -> at gamma * I
        }}
        in_bed ~ neg_binomial_2(I + 0.5, phi)
        """,
        [1.85, 0.49, 30],
        "beta / gamma",
        _school,
        least_total=100,
    ),
}

if __name__ == "__main__":
    main(DESIGNS, __doc__)
