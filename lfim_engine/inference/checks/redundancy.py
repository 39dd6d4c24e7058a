"""Observed summaries that break a relation which holds in every simulation.

Such data lie off the span of the simulated ones, so every θ is rejected, however small the gap.
A real gap is a misfit, and gets a warning. One that comes from rounding stops the analysis.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, listed
from lfim_engine.evaluation.evaluations import Evaluations
from lfim_engine.inference.checks.lattice import half_a_digit
from lfim_engine.inference.notices import Kind, Notice
from lfim_engine.ranking.interface import finite_rows

# A relation is exact if it holds to this share of a summary's size, in double or single precision.
EXACT = {np.dtype(float): 1e-11, np.dtype(np.float32): 1e-6}
# An observed gap counts if it is this many times the largest simulated one.
CLEAR = 10
# A summary takes part in a relation if it carries this share of the other's spread.
LEAST_SHARE = 1e-4


def about_relations(
    rows: Array, surveyed: Evaluations, observed: Array, names: Sequence[str]
) -> Iterator[Notice]:
    """`rows` are the simulations at the best θ. The means at every other θ must agree with them."""
    if surveyed.above_floor.any():
        return
    precision = EXACT[rows.dtype]
    rows = finite_rows(rows)
    table = np.vstack([rows, surveyed.mean[np.isfinite(surveyed.radius)]])
    if not len(table):
        return
    centre = table.mean(axis=0)
    centred = table - centre
    spread = centred.std(axis=0)
    free: list[int] = []
    for j in range(len(names) if len(table) > 2 * len(names) else 0):
        scaled_weights = np.linalg.lstsq(centred[:, free] / spread[free], centred[:, j])[0]
        weights = scaled_weights / spread[free]
        error = np.abs(centred[:, j] - centred[:, free] @ weights).max()
        size = np.abs(table[:, j]).max()
        if error > precision * size:
            free.append(j)
            continue
        expected = centre[j] + (observed - centre)[free] @ weights
        gap = abs(observed[j] - expected)
        if gap > CLEAR * max(error, np.spacing(size)):
            # A whole number is exact.
            roundings = np.array([half_a_digit(value) * bool(value % 1) for value in observed])
            is_rounding = gap <= roundings[j] + np.abs(weights) @ roundings[free]
            shares = zip(free, np.abs(scaled_weights), strict=True)
            partners = [
                i for i, share in shares if share > LEAST_SHARE * max(spread[j], error * 1e6)
            ]
            yield _notice(names, observed, j, partners, expected, is_rounding)


def _notice(
    names: Sequence[str],
    observed: Array,
    j: int,
    partners: list[int],
    expected: float,
    is_rounding: bool,
) -> Notice:
    relation = f"{names[j]} is {expected:.12g} in every simulation"
    if partners:
        given = listed(f"{names[i]} = {observed[i]:.12g}" for i in partners)
        relation = f"{names[j]} is redundant: in every simulation, {given} makes it {expected:.12g}"
    found = f"{relation}. The observed {observed[j]:.12g}"
    if is_rounding:
        raise InputError(
            f"{found} misses that only by rounding, but that is enough to reject every θ. Enter "
            f"{names[j]} = {expected:.15g} or all the summaries in full, or leave {names[j]} out "
            "of the model."
        )
    return Notice(Kind.BROKEN_RELATION, f"{found} is therefore impossible at every θ.")
