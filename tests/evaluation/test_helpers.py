"""Idle threads share the work at one θ, and change no result."""

import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
from conftest import REAL
from threadpoolctl import threadpool_info, threadpool_limits

import lfim_engine as lfim
from lfim_engine.model.sampler import Sampler
from lfim_engine.model.streams import Stream
from lfim_engine.parallel import runner
from lfim_engine.parallel.executors import executor_for
from lfim_engine.parallel.helpers import helped_by, shared

PATIENCE = 30  # seconds, which only a deadlock uses up


def covered(count):
    return [item for run in shared(span, count) for item in run]


def span(start, stop):
    return list(range(start, stop))


@pytest.mark.parametrize("threads", [1, 2, 5])
@pytest.mark.parametrize("count", [0, 1, 7, 100])
def test_runs_cover_the_work_once_and_in_order(threads, count):
    with ThreadPoolExecutor(threads) as pool, helped_by(pool):
        assert covered(count) == span(0, count)


def test_an_idle_thread_takes_a_run():
    both = threading.Barrier(2)
    with ThreadPoolExecutor(2) as pool, helped_by(pool):
        assert sorted(shared(lambda *_: both.wait(PATIENCE), 2)) == [0, 1]


def test_a_busy_or_closed_pool_does_not_hold_up_the_caller():
    done = threading.Event()
    with ThreadPoolExecutor(2) as pool, helped_by(pool):
        busy = [pool.submit(done.wait, PATIENCE) for _ in range(2)]
        assert covered(9) == span(0, 9)
        done.set()
        assert all(task.result() for task in busy)
    with helped_by(pool):
        assert covered(9) == span(0, 9)


@pytest.mark.parametrize(("side_by_side", "threads_used"), [(3, False), (1, True)])
def test_threads_are_left_idle_once_they_prove_slower(monkeypatch, side_by_side, threads_used):
    """By a clock that each item moves on: 2 seconds alone, and otherwise so many."""
    now, lock, threads = [0], threading.Lock(), []

    def work(seconds):
        with lock:
            now[0] += seconds
        threads.append(threading.current_thread())

    monkeypatch.setattr(runner, "time", SimpleNamespace(perf_counter=lambda: now[0]))
    with ThreadPoolExecutor(2) as pool:
        mapping = runner.Runner(work, pool)
        for items in [[2], [side_by_side] * 4] * (runner.FEWEST_TO_COMPARE + 1):
            threads.clear()
            list(mapping.map(items))
    assert (threading.current_thread() not in threads) == threads_used


def test_blas_keeps_to_one_thread_beside_the_pool():
    with threadpool_limits(2), executor_for(None, None):
        assert {each["num_threads"] for each in threadpool_info()} == {1}


def test_the_error_of_the_earliest_run_is_raised():
    later_has_failed = threading.Event()

    def fail(start, _):
        if start == 0:
            later_has_failed.wait(PATIENCE)
        later_has_failed.set()
        raise IndexError(start)

    with ThreadPoolExecutor(2) as pool, helped_by(pool), pytest.raises(IndexError, match="0"):
        shared(fail, 2)


@pytest.mark.parametrize(("beta", "is_split"), [(0.2, True), (0.7, False)])
def test_ising_draws_are_the_same_with_helpers(beta, is_split):
    model = lfim.models.ising(lfim.models.lattice(12, 12), covariates={"x": np.arange(144) / 144})
    theta = {"beta": beta, "B": 0.0, "B_x": 0.001}
    assert bool(model.traits.cost.piece_at(theta)) == is_split
    sampler, point = Sampler(model, 150, 0, Stream.RANKED), np.array(list(theta.values()))
    alone = sampler.at(point)
    with ThreadPoolExecutor(3) as pool, helped_by(pool):
        assert np.array_equal(sampler.at(point), alone)


def shifted(draw, piece, sizes):
    def transform(theta, noise):
        sizes.append(len(noise))
        threading.Event().wait(0.002)  # slow enough for threads
        return theta["mu"] + noise

    cost = lfim.Cost("high", piece_at=lambda theta: piece)
    simulator = lfim.from_draws(draw, transform)
    return lfim.Model(simulator, {"mu": REAL}, ["x"], thread_safe=True, one_region=True, cost=cost)


def test_a_users_model_is_split_at_its_pieces_and_gives_the_same_result():
    sizes = []
    model = shifted(lambda size, rng: rng.normal(size=size), 30, sizes)
    alone = lfim.infer(model, [1], 100)
    assert set(sizes) == {8, 100}
    with ThreadPoolExecutor(2) as pool:
        helped = lfim.infer(model, [1], 100, executor=pool)
    assert {60, 30, 10} <= set(sizes)
    assert helped.to_frame().equals(alone.to_frame()) and helped.simulations == alone.simulations


@pytest.mark.parametrize(
    ("shape", "piece", "words"),
    [(lambda size: (1, size), 1, "along the first axis"), (lambda size: size, 0.5, "whole number")],
)
def test_pieces_that_cannot_be_cut_are_refused(shape, piece, words):
    model = shifted(lambda size, rng: rng.normal(size=shape(size)), piece, [])
    with pytest.raises(lfim.InputError, match=words):
        lfim.infer(model, [1], 100)
