"""Searches as generators: each yields the points it wants, and is sent their evaluations.

When the budget cannot pay for them, `BudgetSpent` is raised at the `yield`.
"""

from collections.abc import Callable, Generator, Iterable
from typing import Any, TypeAlias, TypeVar

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.evaluation.budget import BudgetSpent
from lfim_engine.evaluation.evaluations import Evaluations

T = TypeVar("T")
Search: TypeAlias = Generator[Array, Evaluations, T]
Evaluate: TypeAlias = Callable[[Array], Evaluations]
# For each evaluation, whether it is good enough.
Test: TypeAlias = Callable[[Evaluations], Array]


def run(search: Search[T], evaluate: Evaluate) -> T:
    reply: Any = None
    try:
        while True:
            wanted = _resume(search, reply)
            try:
                reply = evaluate(wanted)
            except BudgetSpent as spent:
                reply = spent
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
                wanted[index] = _resume(active[index], reply)
            except StopIteration as finished:
                answers[index] = finished.value
        if not wanted:
            return [answers[index] for index in active]
        replies = yield from _share_batch(wanted)


def recorded(search: Search[T], trail: list[Evaluations]) -> Search[T]:
    """The same search, adding all that it evaluates to a list."""
    reply: Any = None
    try:
        while True:
            wanted = _resume(search, reply)
            try:
                reply = yield wanted
                trail.append(reply)
            except BudgetSpent as spent:
                reply = spent
    except StopIteration as finished:
        return finished.value


def joined(trail: list[Evaluations]) -> Evaluations:
    """All of a list that `recorded` adds to. They stay joined, as searches ask at every step."""
    trail[:] = [sum(trail[1:], trail[0])]
    return trail[0]


def evaluation(points: Array) -> Search[Evaluations]:
    return (yield points)


def _resume(search: Search[T], reply: Any) -> Array:
    return search.throw(reply) if isinstance(reply, BudgetSpent) else search.send(reply)


def _share_batch(wanted: dict[int, Array]) -> Search[dict[int, Any]]:
    replies: dict[int, Any] = {}
    try:
        batch = yield np.vstack(list(wanted.values()))
    except BudgetSpent:  # some of them may still be affordable
        for index, points in wanted.items():
            try:
                replies[index] = yield points
            except BudgetSpent as spent:
                replies[index] = spent
        return replies
    start = 0
    for index, points in wanted.items():
        replies[index] = batch[start : start + len(points)]
        start += len(points)
    return replies
