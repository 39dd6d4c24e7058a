"""Each piece of work beside its peer, in the same run: `python -m benchmarks.speed`."""

import time
from concurrent.futures import Executor, ThreadPoolExecutor
from functools import partial
from operator import call

import numpy as np

import lfim_engine as lfim
from benchmarks import peers
from benchmarks.timing import header, row, seconds
from lfim_engine.inference.result import terrain_of
from lfim_engine.models.analysis import Setup
from lfim_engine.models.catalogue import BUILT_IN
from lfim_engine.models.measles.counties import county_graph
from lfim_engine.paper.experiments import G_AND_K_WINDOW

CORES = 2


def report(work: str, ours: float, peer: float, required: float) -> None:
    """A negative requirement is an upper limit on ours / peer."""
    ratio = peer / ours if required > 0 else ours / peer
    wanted = f"at least {required:g}×" if required > 0 else f"at most {-required:g}×"
    met = ratio >= required if required > 0 else ratio <= -required
    row(work, f"{1000 * ours:,.3f} ms", f"{1000 * peer:,.1f} ms", f"{ratio:,.2f}×", wanted, "met" if met else "missed")


def ranks() -> None:
    rng = np.random.default_rng(0)
    for depth, peer, size, required in (
        ("mahalanobis", peers.leave_one_out, 1000, 500),
        ("tukey", peers.data_depth, 250, 20),
        ("tukey", peers.data_depth, 1000, 50),
    ):
        # The time depends on where the observed point lies, so it is averaged over pools in which it is inside the
        # hull.
        pools = [pool for pool in rng.normal(size=(12, size + 1, 2)) if lfim.rank(pool[:-1], pool[-1], "tukey") > 0.1][
            :8
        ]
        assert all(lfim.rank(pool[:-1], pool[-1], depth) == peer(pool) for pool in pools), "the peer disagrees"
        ours = np.mean([seconds(partial(lfim.rank, pool[:-1], pool[-1], depth), 0.1) for pool in pools])
        theirs = np.mean([seconds(partial(peer, pool), 0.1) for pool in pools])
        report(f"{depth.title()} δ, M = {size:,}", float(ours), float(theirs), required)


def measles(pool: Executor) -> None:
    setup = Setup(BUILT_IN["measles"], {})
    model, observed, rng = setup.model, setup.example({}, 0).observed, np.random.default_rng(0)

    def analysis(executor: Executor | None) -> lfim.Result:
        result = lfim.infer(model, observed, n_sims=200, executor=executor)
        result.interval("beta")
        for claim in setup.description.claims:
            result.belief(claim)
        return result

    beta, field = terrain_of(analysis(pool)).cloud.best().points[0]
    gibbs = seconds(partial(peers.gibbs, *county_graph().links[:2], beta, field, rng), 4)
    report(
        "200 exact Ising draws, counties",
        seconds(partial(model.simulate, {"beta": beta, "B": field}, 200, rng)),
        gibbs,
        200,
    )
    two = seconds(partial(analysis, pool), 8)
    report("Measles: contour, interval for β, three beliefs", two, gibbs, -2)
    with ThreadPoolExecutor(1) as single:
        report("The same on two threads, against one", two, seconds(partial(analysis, single), 12, warm=False), 1.7)
        study = partial(lfim.calibrate, model, [beta, field], 200)
        times = [seconds(partial(study, executor=executor), 3, warm=False) for executor in (pool, single)]
        report("Measles calibration on two threads, against one", times[0], times[1], 1.7)
    # What the machine allows: two independent compiled runs at once, against one after the other.
    chains = [partial(peers.gibbs, *county_graph().links[:2], beta, field, stream) for stream in rng.spawn(2)]
    report(
        "The peer's Gibbs runs on two threads, against one",
        seconds(lambda: list(pool.map(call, chains)), 4),
        2 * gibbs,
        1.7,
    )


def g_and_k(pool: Executor) -> None:
    description = BUILT_IN["g-and-k"]
    setup = Setup(description, description.completed({}))
    observed = setup.example({"g": 2, "k": 0.25}, 1).observed

    def analysis() -> None:
        result = lfim.infer(setup.model, observed, n_sims=250, depth="tukey", window=G_AND_K_WINDOW, executor=pool)
        result.interval("g"), result.interval("k")

    report(
        "g-and-k contour and intervals",
        seconds(analysis, 4),
        seconds(partial(peers.py_abc, observed, CORES), warm=False),
        30,
    )


def overhead() -> None:
    inside = []

    def simulate(theta: dict[str, float], size: int, rng: np.random.Generator) -> np.ndarray:
        start = time.perf_counter()
        rows = np.array([theta["a"], theta["a"] + theta["b"]]) + rng.normal(size=(size, 2))
        while time.perf_counter() < start + 0.005:
            pass
        inside.append(time.perf_counter() - start)
        return rows

    model = lfim.Model(simulate, dict.fromkeys("ab", (-np.inf, np.inf)), ["s", "t"])
    total = seconds(partial(lfim.infer, model, [1, 2]), 1e-9, warm=False)
    report("`infer` on a 5 ms simulator", total, sum(inside), -1.2)


if __name__ == "__main__":
    header("Work", "Ours", "Peer", "Ratio", "Required", "Outcome")
    ranks()
    with ThreadPoolExecutor(CORES) as threads:
        measles(threads)
        g_and_k(threads)
    overhead()
