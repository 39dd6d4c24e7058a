"""A stochastic SIR epidemic, fitted to the 1978 influenza outbreak at an English boarding school.

    python examples/influenza.py
    lfim app --model examples/influenza.py

The counts are boys in bed on 14 successive days, out of 763 (British Medical Journal, 4 March 1978,
page 587).
"""

import numpy as np

import lfim_engine as lfim

BOYS = 763
STEPS_PER_DAY = 4
IN_BED = np.array([3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4])


def summarise(counts: np.ndarray) -> np.ndarray:
    """The height of the peak, and the days spent in bed by all boys together, for each row of daily
    counts.
    """
    return np.column_stack([counts.max(axis=1), counts.sum(axis=1)])


def simulate(theta: dict[str, float], size: int, rng: np.random.Generator) -> np.ndarray:
    susceptible = np.full(size, BOYS - IN_BED[0])
    ill = np.full(size, IN_BED[0])
    days = []
    for _ in IN_BED:
        days.append(ill)
        for _ in range(STEPS_PER_DAY):
            infected = rng.binomial(
                susceptible, -np.expm1(-theta["beta"] * ill / BOYS / STEPS_PER_DAY)
            )
            recovered = rng.binomial(ill, -np.expm1(-theta["gamma"] / STEPS_PER_DAY))
            susceptible = susceptible - infected
            ill = ill + infected - recovered
    summaries = summarise(np.column_stack(days)).astype(float)
    # An outbreak that dies out is never reported, so it has no summaries.
    summaries[summaries[:, 0] < 20] = np.nan
    return summaries


# It could have died out here too, and did not, which is evidence: failures="outcome". Left out,
# such failures would make every θ with R0 < 1 fully plausible, for want of anything to compare.
limits = {"beta": (0.3, 5), "gamma": (0.05, 2)}
model = lfim.Model(simulate, limits, ["peak", "bed_days"], failures="outcome")
observed = summarise(IN_BED[None])[0]

if __name__ == "__main__":
    result = lfim.infer(model, observed, n_sims=200)
    print("R0:", result.interval("beta/gamma"))
    print("Belief in R0 > 1:", result.belief("beta/gamma > 1"))
    print("Belief in R0 > 3:", result.belief("beta/gamma > 3"))
