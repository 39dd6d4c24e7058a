"""A check of the model on patterns of spins that its summaries do not fix."""

from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse.csgraph import connected_components

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, NotEvaluated
from lfim_engine.files.graphs.graph import Graph
from lfim_engine.inference.model_check import beside_simulations
from lfim_engine.model.data_sets import raw_data_sets, true_point
from lfim_engine.model.model import Model
from lfim_engine.model.streams import Stream, generator
from lfim_engine.parallel import progress
from lfim_engine.space.points import Theta

if TYPE_CHECKING:
    import pandas as pd

PATTERNS = ("Largest cluster", "Number of clusters", "Clusters of one")
# With so many draws a two-sided p-value can reach 0.005, which the verdict needs.
DRAWS = 399
DRAWS_PER_STEP = 57
MISFIT_LEVEL = 0.05


def patterns_of(graph: Graph, spins: Array) -> list[int]:
    """A cluster is a connected group of plus spins."""
    plus = np.flatnonzero(spins == 1)
    sizes = np.bincount(connected_components(graph.matrix[plus][:, plus], directed=False)[1])
    return [int(sizes.max(initial=0)), len(sizes), int((sizes == 1).sum())]


def pattern_check(
    model: Model, graph: Graph, spins: Array, theta: Theta, seed: int
) -> "pd.DataFrame":
    """As `Result.check` gives it, from exact draws at θ."""
    point = true_point(model, theta)
    rng = generator(seed, Stream.PREVIEW)
    simulated: list[list[int]] = []
    progress.expect(DRAWS)
    while len(simulated) < DRAWS:
        try:
            stack = raw_data_sets(model, point, DRAWS_PER_STEP, rng)
        except NotEvaluated:
            raise InputError("The sampler gave up at the best fit when asked again.") from None
        simulated += [patterns_of(graph, each) for each in stack]
        progress.advance(len(stack))
    observed = dict(zip(PATTERNS, patterns_of(graph, spins), strict=True))
    return beside_simulations(observed, np.array(simulated, dtype=float))


def misfits(check: "pd.DataFrame") -> list[str]:
    """The patterns that are out of line, by Bonferroni's rule, each with its direction."""
    unusual = check[check["p_value"] <= MISFIT_LEVEL / len(check)]
    return [
        f"{str(name).lower()}: {row['observed']:.0f}, against about {row['mean']:.0f}"
        for name, row in unusual.iterrows()
    ]


def verdict(check: "pd.DataFrame") -> str:
    if found := misfits(check):
        patterns = "; ".join(found)
        return (
            f"The model misfits: at its best fit it rarely gives these patterns ({patterns}). "
            "The guarantee assumes that the model is right, so read its answers with caution."
        )
    return "These patterns are all usual at the best fit, so they show no misfit."
