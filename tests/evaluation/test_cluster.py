"""A cluster that fails gets one line, and never a hang. Each test starts its own, on loopback."""

import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from types import SimpleNamespace

import psutil
import pytest
from browser import free_port, server

import lfim_engine as lfim
from lfim_engine.dashboard.runtime import hosting
from lfim_engine.parallel.progress import reporting
from lfim_engine.parallel.runner import Runner

LFIM = [sys.executable, "-m", "lfim_engine.cli"]
MODEL = """
import os, time
import lfim_engine as lfim

def simulate(theta, size, rng):
    {}
    return theta["mu"] + rng.normal(size=size)

model = lfim.Model(simulate, {{"mu": (-5, 5)}}, ["s"])
"""
CLUSTER = """
import sys, time, distributed
cluster = distributed.LocalCluster(
    n_workers=int(sys.argv[2]), processes=False, protocol="tcp", host="127.0.0.1",
    scheduler_port=int(sys.argv[1]), dashboard_address=None, silence_logs=50,
    scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
)
print(cluster.scheduler_address, flush=True)
time.sleep(300)
"""


@pytest.fixture
def port():
    return free_port()


@contextmanager
def cluster(port, workers):
    command = [sys.executable, "-c", CLUSTER, str(port), str(workers)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process.stdout.readline().strip(), process
        finally:
            process.kill()


def complaint(write, statement, *options, **environment):
    files = [write(MODEL.format(statement), "model.py"), "--observed", write("s\n0")]
    command = [*LFIM, "run", *files, "--n-sims", "19", *options]
    ended = subprocess.run(
        command, capture_output=True, text=True, timeout=120, env=os.environ | environment
    )
    assert (ended.returncode, ended.stderr.count("\n")) == (2, 1), ended.stderr
    return ended.stderr


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="It needs signals.")
@pytest.mark.parametrize("fate", ["SIGKILL", "SIGSTOP"])
def test_a_lost_scheduler(write, port, fate):
    with cluster(port, 1) as (address, process):
        statement = f"os.kill({process.pid}, {int(getattr(signal, fate))})"
        assert "Lost the Dask scheduler" in complaint(write, statement, "--scheduler", address)


def test_no_workers(write, port):
    with cluster(port, 0) as (address, _):
        message = complaint(write, "pass", "--scheduler", address, LFIM_WORKER_WAIT="1")
    assert "no workers for 1 seconds" in message


@pytest.mark.slow
def test_a_worker_that_keeps_dying(write):
    assert "keeps dying" in complaint(write, "os._exit(1)", "--workers", "2")


@pytest.mark.slow
@pytest.mark.exhaustive
def test_the_dashboard_connects_again(port, monkeypatch):
    def ranks():
        return lfim.calibrate(lfim.models.correlation(), [0], 5, executor=hosting.executor()).ranks

    hosting._executor.cache_clear()
    try:
        with cluster(port, 1) as (address, _):
            monkeypatch.setenv("LFIM_SCHEDULER", address)
            before = ranks()
        with pytest.raises(lfim.InputError, match="Dask scheduler"):
            ranks()
        with cluster(port, 1):
            assert (ranks() == before).all()
    finally:
        hosting._resources.close()
        hosting._executor.cache_clear()


@pytest.mark.slow
def test_a_package_beside_the_model_file_travels(write, tmp_path, port, command):
    (tmp_path / "parts" / "inner").mkdir(parents=True)
    write("", "parts/__init__.py")
    write("def shift(mu):\n    return mu + 2\n", "parts/inner/maths.py")
    source = "from parts.inner import maths\n" + MODEL.format(
        "theta['mu'] = maths.shift(theta['mu'])"
    )
    arguments = ["run", write(source, "model.py"), "--observed", write("s\n0"), "--n-sims", 19]
    with cluster(port, 1) as (address, _):
        assert command(*arguments, "--scheduler", address) == command(*arguments)


class LargeCluster(Executor):
    """It finishes no task until each of its threads has one."""

    THREADS = 500

    def __init__(self):
        scheduler = SimpleNamespace(ncores=lambda: {"worker": self.THREADS})
        self._client = SimpleNamespace(
            nthreads=None, scheduler=scheduler, sync=lambda ask, **_: ask()
        )
        self.tasks = []

    def submit(self, function, *arguments):
        self.tasks.append((Future(), function(*arguments)))
        for future, result in self.tasks if len(self.tasks) >= self.THREADS else ():
            if not future.done():
                future.set_result(result)
        return self.tasks[-1][0]


def test_a_large_cluster_is_kept_busy():
    def stalled(done, total):
        assert done

    with reporting(stalled):
        assert list(Runner(abs, LargeCluster()).map(range(600))) == list(range(600))


def test_one_slow_task_does_not_hold_back_the_rest():
    last_is_done = threading.Event()

    def work(number):
        time.sleep(0.001)
        return last_is_done.wait(20) if number == 0 else number == 49 and last_is_done.set()

    with ThreadPoolExecutor(2) as pool:
        assert next(Runner(work, pool).map(range(50))) is True


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="It needs signals.")
def test_ctrl_c_stops_the_dashboard_and_its_workers_cleanly(capfd):
    with server([*LFIM, "app", "--workers", "2"]) as (_, process):
        time.sleep(2)  # Streamlit sets its handler just after it starts to listen
        family = [
            psutil.Process(process.pid),
            *psutil.Process(process.pid).children(recursive=True),
        ]
        for member in family:
            member.send_signal(signal.SIGINT)
        assert process.wait(60) == 0 and len(family) >= 3
        _, alive = psutil.wait_procs(family, 20)
    assert [member for member in alive if member.status() != psutil.STATUS_ZOMBIE] == []
    assert [line for line in capfd.readouterr().err.splitlines() if "started" not in line] == []
