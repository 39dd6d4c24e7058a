"""Each piece of work beside its peer, in the same run: `python -m benchmarks.speed`."""

import time
from concurrent.futures import Executor, ThreadPoolExecutor
from functools import partial

import numpy as np

import lfim_engine as lfim
from benchmarks.peers import baselines
from benchmarks.timing import header, in_turns, row, seconds
from lfim_engine.model.data_sets import example_data
from lfim_engine.models.catalogue import CATALOGUE
from lfim_engine.models.g_and_k.comparison import PAPER_WINDOW
from lfim_engine.models.measles.counties import county_graph

CORES = 2


def report(work: str, ours: float, peer: float, required: float) -> None:
    """A negative requirement is an upper limit on ours / peer."""
    ratio = peer / ours if required > 0 else ours / peer
    wanted = f"at least {required:g}×" if required > 0 else f"at most {-required:g}×"
    met = ratio >= required if required > 0 else ratio <= -required
    row(
        work,
        f"{1000 * ours:,.3f} ms",
        f"{1000 * peer:,.1f} ms",
        f"{ratio:,.2f}×",
        wanted,
        "met" if met else "missed",
    )


def ranks() -> None:
    rng = np.random.default_rng(0)
    for depth, peer, size, required in (
        ("mahalanobis", baselines.leave_one_out, 1000, 500),
        ("tukey", baselines.data_depth, 250, 20),
        ("tukey", baselines.data_depth, 1000, 50),
    ):
        # The time depends on where the observed point lies, so it is averaged over pools that have
        # it inside.
        drawn = rng.normal(size=(12, size + 1, 2))
        pools = [pool for pool in drawn if lfim.rank(pool[:-1], pool[-1], "tukey") > 0.1]
        assert all(lfim.rank(pool[:-1], pool[-1], depth) == peer(pool) for pool in pools), (
            "the peer disagrees"
        )
        times = [
            in_turns([partial(lfim.rank, pool[:-1], pool[-1], depth), partial(peer, pool)], 3)
            for pool in pools
        ]
        ours, theirs = np.mean(times, axis=0)
        report(f"{depth.title()} δ, M = {size:,}", ours, theirs, required)


def measles(pool: Executor) -> None:
    model = CATALOGUE["measles"].setup().model
    observed = example_data(model, {}, 1).observed
    rng = np.random.default_rng(0)

    def analysis(executor: Executor | None, n_sims: int = 200) -> lfim.Result:
        result = lfim.infer(model, observed, n_sims=n_sims, executor=executor)
        result.interval("beta")
        for claim in model.traits.example.claims:
            result.belief(claim)
        return result

    beta, field = analysis(pool).estimate.values()
    gibbs = partial(baselines.gibbs, *county_graph().links[:2], beta, field)
    draws = partial(model.simulate, {"beta": beta, "B": field}, 200, rng)
    with ThreadPoolExecutor(1) as single:
        peer, drawn, two, one, both_peers = in_turns(
            [
                partial(gibbs, rng),
                draws,
                partial(analysis, pool),
                partial(analysis, single),
                lambda: list(pool.map(gibbs, rng.spawn(2))),
            ],
            rounds=9,
            least=0.5,
        )
        larger = in_turns([partial(analysis, each, 1000) for each in (pool, single)], rounds=5)
    report("200 exact Ising draws, counties", drawn, peer, 200)
    report("Measles: contour, interval for β, three beliefs", two, peer, -1)
    report("The same on two threads, against one", two, one, 1.7)
    report("The same at M = 1,000", larger[0], larger[1], 1.7)
    report(
        "What the machine allows: two of the peer's Gibbs runs at once", both_peers, 2 * peer, 1.7
    )


def g_and_k(pool: Executor) -> None:
    model = lfim.models.g_and_k()
    observed = example_data(model, model.traits.example.truth, 1).observed

    def analysis() -> None:
        result = lfim.infer(
            model, observed, n_sims=250, depth="tukey", window=PAPER_WINDOW, executor=pool
        )
        result.interval("g"), result.interval("k")

    ours, peer = in_turns([analysis, partial(baselines.py_abc, observed, CORES)], rounds=3, least=3)
    report("g-and-k contour and intervals", ours, peer, 50)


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
    total = seconds(partial(lfim.infer, model, [1, 2]))
    report("`infer` on a 5 ms simulator", total, sum(inside), -1.2)


if __name__ == "__main__":
    header("Work", "Ours", "Peer", "Ratio", "Required", "Outcome")
    ranks()
    with ThreadPoolExecutor(CORES) as threads:
        measles(threads)
        g_and_k(threads)
    overhead()
