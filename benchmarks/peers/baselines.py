"""What the product is timed against."""

import logging
import tempfile
from typing import Any

import numba
import numpy as np


def leave_one_out(pool: np.ndarray) -> float:
    """The paper's formula as written, with the observed point last."""
    depths = np.empty(len(pool))
    for i, point in enumerate(pool):
        others = np.delete(pool, i, axis=0)
        gap = point - others.mean(axis=0)
        depths[i] = 1 / (1 + gap @ np.linalg.solve(np.cov(others.T), gap))
    return float(np.mean(depths <= depths[-1]))


def data_depth(pool: np.ndarray) -> float:
    from depth.model import DepthEucl

    depths = DepthEucl().load_dataset(pool).halfspace(pool, exact=True)
    return float(np.mean(depths <= depths[-1]))


@numba.njit(nogil=True)
def gibbs(
    starts: np.ndarray, neighbours: np.ndarray, beta: float, field: float, rng: np.random.Generator
) -> np.ndarray:
    """200 chains of 100 sweeps, one spin at a time."""
    spins = np.where(rng.random((200, len(starts) - 1)) < 0.5, 1, -1)
    for chain in spins:
        for _ in range(100):
            for node in range(len(chain)):
                around = 0
                for link in range(starts[node], starts[node + 1]):
                    around += chain[neighbours[link]]
                chain[node] = (
                    1 if rng.random() < 1 / (1 + np.exp(-2 * (beta * around + field))) else -1
                )
    return spins


def _g_and_k(theta: Any) -> dict[str, float]:
    z = np.random.standard_normal(100)  # noqa: NPY002 - pyABC seeds the global stream in each worker
    x = (1 + 0.8 * np.tanh(theta["g"] * z / 2)) * (1 + z * z) ** theta["k"] * z
    x -= x.mean()
    variance = np.mean(x**2)
    return {"skewness": np.mean(x**3) / variance**1.5, "kurtosis": np.mean(x**4) / variance**2}


def py_abc(observed: dict[str, float], cores: int) -> None:
    """The paper's priors, a population of 1,000, seven generations."""
    import pyabc

    logging.getLogger("ABC").setLevel(logging.ERROR)
    prior = pyabc.Distribution(g=pyabc.RV("uniform", -10, 20), k=pyabc.RV("uniform", -0.5, 10.5))
    sampler = pyabc.MulticoreEvalParallelSampler(n_procs=cores)
    run = pyabc.ABCSMC(
        _g_and_k, prior, pyabc.PNormDistance(), population_size=1000, sampler=sampler
    )
    with tempfile.TemporaryDirectory() as folder:
        run.new(f"sqlite:///{folder}/abc.db", observed)
        run.run(max_nr_populations=7)
