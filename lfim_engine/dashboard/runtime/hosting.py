"""What the person who starts the server decides, through environment variables.

Visitors can change none of it.
"""

import atexit
import os
import threading
from concurrent.futures import Executor
from contextlib import ExitStack
from functools import cache

from lfim_engine.analysis import Analysis
from lfim_engine.errors import InputError
from lfim_engine.files.numbers import typed_number
from lfim_engine.model.model import Model
from lfim_engine.model.settings.family import Listing
from lfim_engine.models.catalogue import model_in_file
from lfim_engine.parallel.cluster import ClusterWatch
from lfim_engine.parallel.executors import executor_for

# What one request may ask for. LFIM_WORK_LIMIT multiplies each.
SECONDS = 120
SIMULATIONS = 10_000
REPLICATES = 5_000
ABC_DRAWS = 500_000
TRAINING = 200_000
VALUES_PER_THETA = 5_000_000
VALUES_PER_COSTLY_DATA_SET = 20_000

_RAISE = "The host can raise this with LFIM_WORK_LIMIT; the command line has no such limit."
_lock = threading.Lock()
_resources = ExitStack()
atexit.register(_resources.close)


def allowed(limit: int) -> int:
    return max(
        1, int(limit * typed_number(os.environ.get("LFIM_WORK_LIMIT", "1"), "LFIM_WORK_LIMIT"))
    )


def out_of_time() -> InputError:
    return InputError(
        f"Stopped after {allowed(SECONDS)} seconds, this server's limit. Try a smaller M, window "
        f"or study. {_RAISE}"
    )


def check_size(model: Model) -> None:
    """Drawing one data set cannot be stopped, so that of a costly model is bounded by itself."""
    most = allowed(VALUES_PER_COSTLY_DATA_SET)
    if model.traits.cost.level == "high" and model.traits.cost.values > most:
        raise InputError(
            f"One data set has {model.traits.cost.values:,} values; for a model as costly as this "
            f"one, this server allows {most:,}. {_RAISE}"
        )


def check_work(analysis: Analysis) -> None:
    check_values(analysis.options["n_sims"], analysis.model)


def check_values(n_sims: int, model: Model) -> None:
    """Work can be stopped only between values of θ, so the work at one is bounded too."""
    values = n_sims * model.traits.cost.values
    if values > allowed(VALUES_PER_THETA):
        raise InputError(
            f"M = {n_sims:,} data sets of this size are {values:,} simulated values at "
            f"each θ; this server allows {allowed(VALUES_PER_THETA):,}. Lower M under Advanced. "
            f"{_RAISE}"
        )


def executor() -> Executor | None:
    """The server's executor. A scheduler that was lost is connected to again."""
    with _lock:
        if _is_lost(_executor()):
            _resources.close()
            _executor.cache_clear()
        return _executor()


@cache
def _executor() -> Executor | None:
    workers = int(os.environ.get("LFIM_WORKERS") or 0) or None
    return _resources.enter_context(executor_for(workers, os.environ.get("LFIM_SCHEDULER")))


def _is_lost(current: Executor | None) -> bool:
    try:
        if cluster := ClusterWatch.of(current):
            cluster.threads()
    except InputError:
        return True
    return False


def own_model() -> Listing | None:
    with _lock:
        return _loaded(reference) if (reference := os.environ.get("LFIM_MODEL")) else None


_loaded = cache(model_in_file)
