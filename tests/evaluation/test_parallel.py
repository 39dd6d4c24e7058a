"""Every executor, and a resumed run, must give the same bits."""

import json
import multiprocessing
import os
import signal
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from conftest import gaussian
from distributed import Client

import lfim_engine as lfim
from lfim_engine.models.model_file import load_model

MODEL_FILE = """
import lfim_engine as lfim
from neighbour import SCALE, draw

simulate = lambda theta, size, rng: draw(rng, SCALE * theta["rate"], size)
model = lfim.Model(simulate, {"rate": (0, 100)}, ["count"])
"""


def answers(model, observed, **options):
    result = lfim.infer(model, observed, n_sims=60, **options)
    name = next(iter(model.parameters))
    ranks = lfim.calibrate(
        model,
        result.to_frame().iloc[9, : len(model.parameters)],
        20,
        19,
        executor=options.get("executor"),
    ).ranks
    return (
        result.to_frame().to_numpy().tobytes(),
        result.interval(name),
        result.belief(f"{name} > 0.1"),
        ranks.tobytes(),
    )


@pytest.fixture
def model_file(write):
    write(
        "SCALE = 3\ndef draw(rng, mean, size):\n    return rng.poisson(mean, size)\n",
        "neighbour.py",
    )
    return write(MODEL_FILE, "counts.py")


@pytest.fixture(scope="module")
def cluster():
    with Client(
        n_workers=2, threads_per_worker=1, dashboard_address=None, host="127.0.0.1"
    ) as client:
        yield client


@pytest.mark.parametrize("kind", ["threads", "processes", "dask"])
@pytest.mark.slow
def test_executors_change_nothing(kind, model_file, request):
    cases = [
        (load_model(model_file).setup().model, [12]),
        (lfim.models.ising(lfim.models.lattice(6, 6), field=False), [20]),
    ]
    executor = {
        "threads": lambda: ThreadPoolExecutor(3),
        "processes": lambda: ProcessPoolExecutor(2, multiprocessing.get_context("spawn")),
        "dask": lambda: request.getfixturevalue("cluster").get_executor(),
    }[kind]()
    with executor:
        assert [answers(*case, executor=executor) for case in cases] == [
            answers(*case) for case in cases
        ]


def test_a_killed_dask_worker_changes_nothing(cluster):
    victims = list(cluster.run(os.getpid).values())[:1]

    def kill_one(done, total):
        if done > 200 and victims:
            os.kill(victims.pop(), signal.SIGKILL)

    model = lfim.models.correlation()
    assert answers(
        model, [0.4], executor=cluster.get_executor(pure=False), progress=kill_one
    ) == answers(model, [0.4])
    assert not victims


def test_the_command_line_runs_a_model_file_on_a_cluster(cluster, model_file, write, command):
    arguments = ["run", model_file, "--observed", write("count\n12"), "--n-sims", 50, "--json"]
    assert json.loads(
        command(*arguments, "--scheduler", cluster.scheduler.address)[1]
    ) == json.loads(command(*arguments)[1])


def test_a_result_outlives_its_executor():
    with ThreadPoolExecutor(2) as executor:
        result = lfim.infer(lfim.models.private_normal(), [1, 0.7], executor=executor)
    assert result.interval("mu") == lfim.infer(lfim.models.private_normal(), [1, 0.7]).interval(
        "mu"
    )


def stop_at(limit):
    def progress(done, total):
        if done >= limit:
            raise KeyboardInterrupt

    return progress


def test_an_interrupted_run_resumes_with_nothing_lost(tmp_path):
    model, path = gaussian(lambda a, b: [a, b], "ab"), tmp_path / "run.jsonl"
    whole = lfim.infer(model, [0, 0], 50).to_frame()
    needed = len(model.calls)
    with pytest.raises(KeyboardInterrupt):
        lfim.infer(model, [0, 0], 50, checkpoint=path, progress=stop_at(300))
    with path.open("a") as file:
        file.write("[[0.5, 0.2")  # as a kill in the middle of a write leaves it
    model.calls.clear()
    assert lfim.infer(model, [0, 0], 50, checkpoint=path).to_frame().equals(whole)
    assert len(model.calls) <= needed - 290


def test_a_result_outlives_its_checkpoint(tmp_path):
    result = lfim.infer(lfim.models.correlation(), [0.4], checkpoint=tmp_path / "run.jsonl")
    (tmp_path / "run.jsonl").unlink()
    assert 0.4 in result.interval("rho")
    assert list(tmp_path.iterdir()) == []


def test_an_interrupted_calibration_resumes(tmp_path):
    model, path = gaussian(lambda a: a, "a"), tmp_path / "study.jsonl"
    with pytest.raises(KeyboardInterrupt):
        lfim.calibrate(model, [0], 100, checkpoint=path, progress=stop_at(70))
    model.calls.clear()
    resumed = lfim.calibrate(model, [0], 100, checkpoint=path).ranks
    assert len(model.calls) < 40
    np.testing.assert_array_equal(resumed, lfim.calibrate(model, [0], 100).ranks)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"seed": 1}, "seed"),
        ({"observed": [0.5]}, "observed"),
        ({"model": lfim.models.correlation(31)}, "simulator"),
    ],
)
def test_a_checkpoint_from_another_run_is_refused_and_kept(tmp_path, change, words):
    run = {
        "model": lfim.models.correlation(),
        "observed": [0.4],
        "n_sims": 50,
        "checkpoint": tmp_path / "run.jsonl",
    }
    lfim.infer(**run)
    before = run["checkpoint"].read_bytes()
    with pytest.raises(lfim.InputError, match=f"different {words}"):
        lfim.infer(**run | change)
    assert run["checkpoint"].read_bytes() == before


def test_another_file_is_not_overwritten_by_a_checkpoint(write):
    with pytest.raises(lfim.InputError, match="not a checkpoint"):
        lfim.infer(lfim.models.correlation(), [0.4], checkpoint=write("my,data"))
