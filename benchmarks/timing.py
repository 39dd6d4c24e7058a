"""Timing and printing, shared by the benchmarks."""

import os
import platform
import re
import statistics
import time
from collections.abc import Callable, Sequence
from pathlib import Path

Work = Callable[[], object]


def seconds(work: Work) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def in_turns(works: Sequence[Work], rounds: int, least: float = 0.05) -> list[float]:
    """The median time of each work, after a run that compiles and warms caches.

    The works take turns, so that a slow spell of a shared machine falls on all alike. In its turn,
    a quick one is repeated for `least` seconds.
    """
    for work in works:
        work()
    times: list[list[float]] = [[] for _ in works]
    for _ in range(rounds):
        for work, own in zip(works, times, strict=True):
            turn = [seconds(work)]
            while sum(turn) < least:
                turn.append(seconds(work))
            own.append(statistics.fmean(turn))
    return [statistics.median(own) for own in times]


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    processor = named[1] if named else platform.processor()
    return f"{processor}, {os.cpu_count()} cores, Python {platform.python_version()}"


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells: str) -> None:
    print(f"\n{hardware()}\n")
    row(*cells)
    row(*["---"] * len(cells))
