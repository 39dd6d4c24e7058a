"""An M/G/1 queue of which only the times between departures are seen.

    python examples/mg1_queue.py
    lfim app --model examples/mg1_queue.py

Customers arrive at `rate`, and each is served for a time uniform on (1, 1 + `spread`).
"""

import numpy as np

import lfim_engine as lfim

CUSTOMERS = 100


def simulate_one(theta: dict[str, float], rng: np.random.Generator) -> list[float]:
    arrivals = np.cumsum(rng.standard_exponential(CUSTOMERS)) / theta["rate"]
    services = 1 + theta["spread"] * rng.random(CUSTOMERS)
    served = np.cumsum(services)
    # Lindley's recursion, unrolled: each departure follows all the service so far, plus the
    # server's idle time.
    departures = served + np.maximum.accumulate(arrivals - served + services)
    gaps = np.sort(np.diff(departures, prepend=0))
    return [np.log(gaps.mean()), np.log(gaps[: CUSTOMERS // 2].mean())]


model = lfim.Model(
    lfim.one_at_a_time(simulate_one),
    {"rate": (0, np.inf), "spread": (0, np.inf)},
    ["log_mean_gap", "log_short_gap"],
)

if __name__ == "__main__":
    observed = simulate_one({"rate": 0.2, "spread": 4}, np.random.default_rng(1))
    result = lfim.infer(model, observed, n_sims=99, window={"rate": (0.1, 0.4), "spread": (1, 9)})
    print("Arrival rate:", result.interval("rate"))
    print("Belief that the queue is stable:", result.belief("rate * (1 + spread/2) < 1"))
