"""Keeping watch on a Dask cluster, which would otherwise wait for ever."""

import os
import time
from typing import Any

from lfim_engine.errors import InputError, quoted

# How long a scheduler may take to answer, and how long its answer is relied on.
ANSWER_SECONDS = 10
FRESH_SECONDS = 2
# How long a cluster may have no workers. LFIM_WORKER_WAIT replaces it.
WORKER_SECONDS = 20


class ClusterWatch:
    def __init__(self, client: Any) -> None:
        self._client = client
        self._address = getattr(client.scheduler, "address", "its address")
        self._threads = 0
        self._asked_at = -float("inf")
        self._empty_since: float | None = None

    @classmethod
    def of(cls, executor: Any) -> "ClusterWatch | None":
        client = getattr(executor, "_client", None)
        return cls(client) if hasattr(client, "nthreads") else None

    def threads(self) -> int:
        """How many tasks the cluster can run at once. It raises if the scheduler is lost."""
        if time.monotonic() > self._asked_at + FRESH_SECONDS:
            try:
                ask = self._client.scheduler.ncores
                counts = self._client.sync(ask, callback_timeout=ANSWER_SECONDS)
            except Exception:  # Dask raises many kinds, by the state of the connection
                raise self.lost() from None
            self._threads = sum(counts.values())
            self._asked_at = time.monotonic()
        return self._threads

    def check(self) -> None:
        """For a caller that is waiting: raise if its tasks will never be done."""
        if self.threads() or self._expects_workers():
            self._empty_since = None
            return
        self._empty_since = self._empty_since or time.monotonic()
        patience = _patience()
        if time.monotonic() > self._empty_since + patience:
            self._empty_since = None
            raise InputError(
                f"The Dask scheduler at {self._address} has had no workers for {patience:g} "
                "seconds. Start some, or set LFIM_WORKER_WAIT to wait longer."
            )

    def lost(self) -> InputError:
        return InputError(f"Lost the Dask scheduler at {self._address}. Run again once it is back.")

    def _expects_workers(self) -> bool:
        """A cluster that this program manages may be waiting for its jobs in a batch queue."""
        cluster = getattr(self._client, "cluster", None)
        return hasattr(cluster, "job_script") or bool(getattr(cluster, "_adaptive", None))


def _patience() -> float:
    text = os.environ.get("LFIM_WORKER_WAIT") or WORKER_SECONDS
    try:
        return float(text)
    except ValueError:
        raise InputError(f"LFIM_WORKER_WAIT must be seconds, not {quoted(text)}.") from None
