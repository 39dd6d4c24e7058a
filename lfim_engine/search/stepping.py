"""Searches as generators: each yields the points it wants, and is sent their evaluations."""

from collections.abc import Callable, Generator, Iterable
from functools import cache
from typing import Any, TypeAlias, TypeVar

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.simulation.evaluations import Evaluations

T = TypeVar("T")
Search: TypeAlias = Generator[Array, Evaluations, T]
Evaluate: TypeAlias = Callable[[Array], Evaluations]


def run(search: Search[T], evaluate: Evaluate) -> T:
    try:
        wanted = next(search)
        while True:
            wanted = search.send(evaluate(wanted))
    except StopIteration as finished:
        return finished.value


def together(searches: Iterable[Search[T]]) -> Search[list[T]]:
    """Step searches in unison, so that their points make one batch for the workers."""
    active = dict(enumerate(searches))
    replies: dict[int, Any] = dict.fromkeys(active)
    answers: dict[int, T] = {}
    while True:
        wanted = {}
        for index, reply in replies.items():
            try:
                wanted[index] = active[index].send(reply)
            except StopIteration as finished:
                answers[index] = finished.value
        if not wanted:
            return [answers[index] for index in active]
        cloud, start, replies = (yield np.vstack(list(wanted.values()))), 0, {}
        for index, points in wanted.items():
            replies[index] = cloud[start : start + len(points)]
            start += len(points)


def jitter(count: int, dimension: int, turn: int) -> Array:
    """Standard normal vectors that depend on the arguments alone."""
    table = _normals(dimension)
    return table[(turn * 97 + np.arange(count)) % len(table)]


@cache
def _normals(dimension: int) -> Array:
    return np.random.RandomState(0).standard_normal((4099, dimension))
