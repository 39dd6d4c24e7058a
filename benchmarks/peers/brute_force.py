"""The 90% region by brute force on δ. It starts at the twins, and uses no part of the search."""

from typing import NamedTuple

import numpy as np

from benchmarks.problems import Problem
from lfim_engine.evaluation.evaluations import Evaluations
from lfim_engine.evaluation.evaluator import Evaluator
from lfim_engine.evaluation.method import Method

ALPHA = 0.1
GENERATION = 120
# The points in the family of an end.
ELITE = 30
# Moves are the difference between two points of a family, times these powers of ten.
MOVES = (-1, 0.3)
# The leaders of a family also move by differences across the whole region, times these.
SMALL_MOVES = (-2.5, 0)
# Until there are points to take differences of, they are θ itself times these.
BLIND_MOVES = (-8, -0.5)


class Reference(NamedTuple):
    ends: np.ndarray  # (parameters, 2)
    peaks: np.ndarray  # the best point found from each twin
    deltas: np.ndarray  # at those


def brute_force(
    problem: Problem, observed: np.ndarray, n_sims: int, seed: int, points: int, run: int = 0
) -> Reference:
    """Differential evolution from each twin, of the whole region and of each of its ends.

    Another `run` searches the same δ by other random moves.
    """
    evaluator = Evaluator(
        problem.model,
        observed,
        Method.of(problem.model, n_sims, "mahalanobis", seed, problem.focus),
    )
    rng = np.random.default_rng([seed, run])
    generations = points // GENERATION // len(problem.twins)
    clouds = [
        _evolved(evaluator, np.array(twin, float), generations, rng) for twin in problem.twins
    ]
    inside = _inside(np.vstack(clouds))
    best = np.array([cloud[cloud[:, -1].argmax()] for cloud in clouds])
    return Reference(
        np.array([inside.min(axis=0), inside.max(axis=0)]).T, best[:, :-2], best[:, -1]
    )


def _inside(cloud: np.ndarray) -> np.ndarray:
    """From rows of θ, whether it is above the floor, and δ. Where none is, the best stands in."""
    delta = cloud[:, -1]
    is_inside = (delta > ALPHA * delta.max()) & (cloud[:, -2] == 1)
    return cloud[is_inside if is_inside.any() else [delta.argmax()], :-2]


def _evolved(
    evaluator: Evaluator, twin: np.ndarray, generations: int, rng: np.random.Generator
) -> np.ndarray:
    cloud = _evaluated(evaluator, twin[None])
    for _ in range(generations):
        inside = _inside(cloud)
        highest = cloud[np.argsort(-cloud[:, -1])[:ELITE], :-2]
        orders = [np.argsort(way * column) for column in inside.T for way in (1, -1)]
        families = [inside, highest, *(inside[order[:ELITE]] for order in orders)]
        count = GENERATION // 3 // len(families)
        children = [_children(each, each, MOVES, count, rng) for each in families]
        children += [_children(each[:3], inside, SMALL_MOVES, count, rng) for each in families]
        for order in orders:  # going on from a point further in follows a curved ridge
            behind = inside[order[(len(order) ** rng.random(count)).astype(int) - 1]]
            onward = (inside[order[0]] - behind) * 10 ** rng.uniform(*MOVES, (count, 1))
            children.append(inside[order[0]] + onward)
        # Blind moves get a family going, and give it directions that it has lost.
        count = GENERATION if len(inside) < ELITE else GENERATION // 5
        parents = rng.choice(np.vstack(families), count)
        sizes = parents * 10 ** rng.uniform(*BLIND_MOVES, parents.shape)
        children.append(parents + sizes * rng.standard_normal(parents.shape))
        cloud = np.vstack([cloud, _evaluated(evaluator, np.vstack(children))])
    return cloud


def _children(
    parents: np.ndarray,
    others: np.ndarray,
    decades: tuple[float, float],
    count: int,
    rng: np.random.Generator,
) -> np.ndarray:
    differences = rng.choice(others, count) - rng.choice(others, count)
    return rng.choice(parents, count) + differences * 10 ** rng.uniform(*decades, (count, 1))


def _evaluated(evaluator: Evaluator, points: np.ndarray) -> np.ndarray:
    domain = evaluator.model.traits.domain
    points = np.unique(domain.off_the_limits(points, 1e-12), axis=0)
    points = points[domain.holds(points)]
    seen = Evaluations(points, np.array([evaluator(point) for point in points]), evaluator.layout)
    return np.column_stack([points, seen.above_floor, np.nan_to_num(seen.delta)])
