"""Time and peak memory at the usual size and ten times it, and the time to compile: `python -m
benchmarks.growth`.
"""

import os
import subprocess
import sys
import tempfile
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np

import lfim_engine as lfim
from benchmarks.timing import Work, header, in_turns, row
from lfim_engine.files.tables.simulations import read_simulations
from lfim_engine.input_file import InputFile
from lfim_engine.reports.csv_export import frame_csv

EVERY_KERNEL = """
import time, numpy as np, lfim_engine as lfim
rng, models, start = np.random.default_rng(0), lfim.models, time.perf_counter()
lfim.rank(rng.normal(size=(50, 2)), [0, 0], "tukey")
models.g_and_k().simulate([1, 0], 5, rng), models.private_normal().simulate([1, 1], 5, rng)
[models.ising(models.lattice(8, 8)).simulate([beta, 0], 5, rng) for beta in (0.1, 2)]
print(time.perf_counter() - start)
"""


def _analysis(model: lfim.Model, truth: list[float], n_sims: int) -> Work:
    rows = model.simulate(
        dict(zip(model.parameters, truth, strict=True)), 200, np.random.default_rng(0)
    )
    return partial(lfim.infer, model, rows.mean(axis=0), n_sims)


def _table(rows: int) -> Work:
    table = lfim.design({"mu": (-4, 4)}, rows // 200, 200)
    content = frame_csv(table.assign(s=table["mu"] + np.random.default_rng(0).normal(size=rows)))
    return lambda: lfim.infer_from_table(
        read_simulations(InputFile("table.csv", content)).value, {"s": 0}, {"mu": (-9, 9)}
    )


SIZES: dict[str, tuple[int, Callable[[int], Work]]] = {
    "M (private normal)": (1000, lambda m: _analysis(lfim.models.private_normal(), [1, 1], m)),
    "n (g-and-k, L-moments)": (
        200,
        lambda n: _analysis(lfim.models.g_and_k(n, "l-moments"), [2, 0.25], 250),
    ),
    "Graph nodes (Ising)": (
        400,
        lambda n: _analysis(lfim.models.ising(lfim.models.lattice(20, n // 20)), [0.2, 0.1], 250),
    ),
    "Table rows (read and infer)": (50_000, _table),
}


def peak_megabytes(work: Work) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


if __name__ == "__main__":
    header("What grows", "Sizes", "Seconds", "Peak MB allocated")
    for name, (usual, prepare) in SIZES.items():
        works = [prepare(usual), prepare(10 * usual)]
        times = " → ".join(f"{taken:.2f}" for taken in in_turns(works, rounds=1))
        row(
            name,
            f"{usual:,} → {10 * usual:,}",
            times,
            " → ".join(f"{peak_megabytes(work):.1f}" for work in works),
        )
    with tempfile.TemporaryDirectory() as empty:
        printed = subprocess.check_output(
            [sys.executable, "-c", EVERY_KERNEL], env=os.environ | {"NUMBA_CACHE_DIR": empty}
        )
    print(f"\nCompiling every kernel on a new install: {float(printed):.1f} s")
