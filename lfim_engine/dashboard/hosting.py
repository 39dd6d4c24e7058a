"""What the person who starts the server decides, through environment variables. Visitors can change none of it."""

import atexit
import os
import threading
from concurrent.futures import Executor
from contextlib import ExitStack
from functools import cache

from lfim_engine.errors import InputError
from lfim_engine.files.model_file import load_model
from lfim_engine.files.numbers import typed_number
from lfim_engine.inference.executors import executor_for
from lfim_engine.models.analysis import Analysis, Setup
from lfim_engine.models.description import Description

# What one request may ask for. LFIM_WORK_LIMIT multiplies each.
SECONDS = 120
SIMULATIONS = 10_000
REPLICATES = 5_000
ABC_DRAWS = 500_000
VALUES_PER_THETA = 5_000_000
NODES = 20_000

_RAISE = "The host can raise this with LFIM_WORK_LIMIT; the command line has no such limit."
_lock, _resources = threading.Lock(), ExitStack()
atexit.register(_resources.close)


def allowed(limit: int) -> int:
    return max(1, int(limit * typed_number(os.environ.get("LFIM_WORK_LIMIT", "1"), "LFIM_WORK_LIMIT")))


def out_of_time() -> InputError:
    return InputError(
        f"Stopped after {allowed(SECONDS)} seconds, this server's limit. Try a smaller M, window or study. {_RAISE}"
    )


def check_size(setup: Setup) -> None:
    if setup.graph and setup.graph.size > allowed(NODES):
        raise InputError(f"The graph has {setup.graph.size:,} nodes; this server allows {allowed(NODES):,}. {_RAISE}")


def check_work(analysis: Analysis) -> None:
    """Work can be stopped only between parameter values, so the work at one of them is bounded too."""
    setup = analysis.setup
    values = analysis.n_sims * setup.description.values_per_data_set(setup.inputs)
    if values > allowed(VALUES_PER_THETA):
        raise InputError(
            f"M = {analysis.n_sims:,} data sets of this size are {values:,} simulated values at each θ; this server "
            f"allows {allowed(VALUES_PER_THETA):,}. Lower M under Advanced. {_RAISE}"
        )


def executor(thread_safe: bool = True) -> Executor | None:
    with _lock:
        return _executor(thread_safe or bool(os.environ.get("LFIM_WORKERS") or os.environ.get("LFIM_SCHEDULER")))


@cache
def _executor(parallel: bool) -> Executor | None:
    workers = int(os.environ.get("LFIM_WORKERS") or 0) or None
    return _resources.enter_context(executor_for(workers, os.environ.get("LFIM_SCHEDULER"), True)) if parallel else None


def own_model() -> Description | None:
    with _lock:
        return _loaded(reference) if (reference := os.environ.get("LFIM_MODEL")) else None


_loaded = cache(load_model)
