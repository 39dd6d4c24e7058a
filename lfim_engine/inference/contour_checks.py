"""Warnings on the contour: the ways in which it can look right and not be."""

from collections.abc import Iterator, Sequence

import numpy as np

from lfim_engine.errors import listed
from lfim_engine.inference.notices import NOT_CONVERGED, Kind, Notice
from lfim_engine.search.beyond import Beyond
from lfim_engine.search.terrain import Terrain
from lfim_engine.simulation.evaluations import Evaluations
from lfim_engine.simulation.space import by_name, spelled

POOR_FIT = 0.1
# A contour that is at its floor everywhere fits poorly if the data are this many s.d. away.
FAR_OFF = 3
# With fewer simulations than this, δ never falls to 0.1.
FEWEST_SIMULATIONS = 9
# A floor lower than this affects no level that people use.
HARMLESS = 0.01
# An edge counts if it is this many times as high as the floor.
CLEAR_OF_FLOOR = 3
# Edges lower than this leave the 90% intervals closed, and share one warning.
LOW_EDGE = 0.1
# A parameter is not identified if π is this high on both of its edges.
FLAT = 0.9


def about_contour(
    terrain: Terrain, names: Sequence[str], n_sims: int, depth: str
) -> Iterator[Notice]:
    surveyed = terrain.cloud
    yield from _about_fit(surveyed)
    at_floor = terrain.contour(surveyed)[surveyed.evaluated & ~surveyed.above_floor]
    # Points on the hull all tie, so Tukey's floor varies from one θ to the next.
    has_hull = depth == "tukey" and surveyed.mean.shape[1] > 1
    floor = float(np.quantile(at_floor, 0.5 if has_hull else 0)) if len(at_floor) else 0.0
    if n_sims < FEWEST_SIMULATIONS:
        yield Notice(
            Kind.FLOOR,
            f"With M = {n_sims}, δ is never below {1 / (n_sims + 1):.2g}, so a 90% region is the "
            "whole space. Use more simulations.",
        )
    elif floor > HARMLESS and surveyed.above_floor.any():
        yield _floor_notice(floor, float(at_floor.max()) if has_hull else floor, n_sims, has_hull)
    yield from _about_edges(terrain, names, floor)
    yield from _about_failures(surveyed, names, n_sims)
    if not terrain.converged:
        yield NOT_CONVERGED


def _about_fit(surveyed: Evaluations) -> Iterator[Notice]:
    highest = float(np.nanmax(surveyed.unfocused_delta))
    is_far_off = not surveyed.above_floor.any() and surveyed.radius.min() > FAR_OFF
    if highest < POOR_FIT or is_far_off:
        yield Notice(
            Kind.POOR_FIT,
            f"Poor fit: the highest δ found is {highest:.3g}. The model cannot produce these "
            "summaries, or the window missed where it does. The contour is scaled up to reach 1, "
            "so it only compares poor explanations.",
        )


def _floor_notice(typical: float, highest: float, n_sims: int, has_hull: bool) -> Notice:
    cause = f"With M = {n_sims}, the contour"
    remedy = "More simulations lower it."
    if has_hull:
        cause = "Tukey depth ties all points on the hull of the simulations, so the contour"
        remedy = "The depth tukey-mahalanobis has no such floor."
    return Notice(
        Kind.FLOOR,
        f"{cause} has a floor near {typical:.2g} however far away θ is. Regions above the "
        f"{1 - highest:.0%} level can be open or the whole space, and belief stops near "
        f"{1 - typical:.2f}. {remedy}",
    )


def _about_edges(terrain: Terrain, names: Sequence[str], floor: float) -> Iterator[Notice]:
    drifts = Beyond(terrain).drifts
    simulations_vary = terrain.cloud.sd[terrain.cloud.evaluated].any()
    noticeable = max(HARMLESS, CLEAR_OF_FLOOR * floor)
    flat = []
    low_edges = {}
    for (side, j), edge in terrain.edges().items():
        edge = edge[edge.above_floor | ~edge.evaluated | (terrain.contour(edge) > noticeable)]
        if not edge:
            continue
        height = float(terrain.contour(edge).max())
        place = f"{names[j]} = {terrain.window.ends[side, j]:.6g}"
        if (edge.delta > FLAT * terrain.fit).any() and simulations_vary:
            flat.append(j)
        if height < LOW_EDGE:
            low_edges[place] = height
        else:
            yield _edge_notice(place, height, [names[i] for _, i in drifts[side, j]])
    if low_edges:
        height = max(low_edges.values())
        yield Notice(
            Kind.OPEN_EDGE,
            f"The contour has a faint tail, still up to {height:.2g} at the edge of the window "
            f"({listed(low_edges)}). It is assumed to go on, so intervals above the "
            f"{100 - 100 * height:.3g}% level can be open.",
        )
    for j in sorted({j for j in flat if flat.count(j) == 2}):
        yield Notice(
            Kind.NO_INFORMATION,
            f"The summaries carry no information on {names[j]} by itself. Fix it, or add a summary "
            "that depends on it.",
        )


def _edge_notice(place: str, height: float, drifting: Sequence[str]) -> Notice:
    levels = "intervals are" if height > 0.5 else f"intervals above the {1 - height:.0%} level are"
    others = listed(dict.fromkeys(drifting))
    slant = f", and as it leaves at a slant, to be open in {others} too" if others else ""
    return Notice(
        Kind.OPEN_EDGE,
        f"The contour is still {height:.2g} at the edge of the window, {place}, so {levels} open "
        f"there. Beyond that edge it is assumed to stay as high{slant}.",
    )


def _about_failures(surveyed: Evaluations, names: Sequence[str], n_sims: int) -> Iterator[Notice]:
    skipped = surveyed.points[~surveyed.evaluated]
    if len(skipped):
        yield Notice(
            Kind.NOT_EVALUATED,
            f"{len(skipped)} of {len(surveyed)} parameter values were not evaluated, such as "
            f"{spelled(by_name(names, skipped[0]))}: the simulator gave up or returned next to "
            "nothing finite. They count as fully plausible.",
        )
    failed = surveyed.failed[surveyed.evaluated]
    if failed.any():
        yield Notice(
            Kind.FAILED_SIMULATIONS,
            f"{int(failed.sum()):,} simulations failed (a summary was NaN or infinite), up to "
            f"{int(failed.max())} of {n_sims} at one θ. They were left out, so the result is "
            "conditional on a finite summary.",
        )
