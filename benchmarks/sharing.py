"""The simulations of many data sets, against one analysis: `python -m benchmarks.sharing`."""

import numpy as np

import lfim_engine as lfim
from benchmarks.timing import header, row

NORMAL = "parameter mu; summary x ~ normal(mu, 1)"


def main() -> None:
    header("Work", "Data sets simulated", "One analysis", "Ratio")
    for n in (100, 10_000):
        model = lfim.models.private_bernoulli(n)
        many = lfim.infer_many(model, np.linspace(0, n, 20)).attrs["simulations"]
        one = lfim.infer(model, [0.3 * n]).simulations or 0
        row(f"20 noisy counts from 0 to {n:,}", f"{many:,}", f"{one:,}", f"{many / one:.1f}×")
    model = lfim.Model.from_text(NORMAL)
    many = lfim.plan(model, [2.5], "mu > 0").simulations
    one = lfim.infer(model, [2.5], 200).simulations or 0
    row("A plan of 200 normal data sets", f"{many:,}", f"{one:,}", f"{many / one:.1f}×")


if __name__ == "__main__":
    main()
