"""What was asked of the release 8d2297c, whose answers are in recorded/second/."""

import numpy as np
import pins

import lfim_engine as lfim

RECORDED = pins.RECORDED / "second"
OBSERVED = [0.2, 0.5, 0.1]
calls = []


def simulate(theta, size, rng):
    calls.append(theta)
    a, b = theta["a"], theta["b"]
    return np.array([a, a + b, b]) + rng.normal(size=(size, 3))


LIMITS = dict.fromkeys("ab", (-6, 6))
MODEL = lfim.Model(simulate, LIMITS, list("xyz"), one_region=True, cost=lfim.Cost("high"))
RUN = {"observed": OBSERVED, "n_sims": 39, "seed": 2}
# Each was saved as a result, and its checkpoint was cut off after so many rows.
OPTIONS = {
    "plain": {},
    "focused": {"focus": "a"},
    "score": {"depth": "score"},
    "focused-score": {"depth": "score", "focus": "a"},
}
ROWS = 40
CALIBRATE_RUN = {"truth": [1, 2], "replicates": 40, "n_sims": 19, "seed": 2}

TEXT = """parameter 0 < a < 10
constant n = 8
x[1:n] ~ normal(a, 1)
observe x
summary m = mean(x)
example a = 1
"""
# Its summaries are automatic, and so it opens under the score.
SAMPLE = TEXT.replace("x\nsummary m = mean(x)", "sample x")
WITH_COVARIATE = (
    "data x; parameter 0 < a < 9; y ~ normal(a * x, 1); observe sample y; example x = 1:6"
)
# For each share link: its page, and the query that led to it.
VISITS = {
    "text": ("your_model", {"model.text": TEXT, "n": "6", "n_sims": "39", "claims": "a > 0.5"}),
    "score": ("your_model", {"model.text": SAMPLE, "n_sims": "99"}),
    "budget": ("correlation", {"budget": "6000", "n_sims": "39"}),
    "release": ("privacy", {"model": "randomised-response", "n": "80", "n_sims": "39"}),
}


def saved_answers(result):
    """Besides what the first release could be asked, what the second added."""
    interval = result.interval("a")
    return pins.saved_answers(result) | {
        "search": [result.converged, result.simulations, str(result.search)],
        "ends": [interval.low_is_limit, interval.high_is_limit, *map(list, interval.pieces)],
        "provenance": result.provenance,
    }
