"""Timing and printing, shared by the benchmarks."""

import platform
import time
from collections.abc import Callable
from pathlib import Path

import psutil


def seconds(work: Callable[[], object], budget: float = 2.0, warm: bool = True) -> float:
    """The best time of as many runs as fit in the budget, after one that compiles and warms caches."""
    if warm:
        work()
    times: list[float] = []
    while sum(times) < budget:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    names = (
        [line.split(":")[1].strip() for line in info.read_text().splitlines() if "model name" in line]
        if info.exists()
        else []
    )
    return (
        f"{names[0] if names else platform.processor()}, {psutil.cpu_count()} cores, Python {platform.python_version()}"
    )


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*cells: str) -> None:
    print(f"\n{hardware()}\n")
    row(*cells)
    row(*["---"] * len(cells))
