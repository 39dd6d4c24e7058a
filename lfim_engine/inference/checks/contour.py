"""Warnings on the contour: the ways in which it can look right and not be."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import listed
from lfim_engine.evaluation.evaluations import Evaluations
from lfim_engine.inference import notices
from lfim_engine.inference.notices import Kind, Notice
from lfim_engine.inference.specification import Specification
from lfim_engine.model.model import LEFT_OUT
from lfim_engine.search.contour import Contour
from lfim_engine.search.edges import Edges
from lfim_engine.search.joint.stage import Found
from lfim_engine.search.optional import MOST_WORK
from lfim_engine.search.profile.ladder import Stop
from lfim_engine.search.profile.stage import Profile
from lfim_engine.search.regions.regions import Regions
from lfim_engine.space.points import by_name, spelled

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
FAILURES_OPTION = (
    " If a failure is a result that you could have observed, such as an outbreak that dies out, "
    'give the model failures="outcome".'
)


def about_regions(regions: Regions) -> Iterator[Notice]:
    if regions.has_no_end:
        yield notices.NO_END_OF_REGIONS
    elif not (regions.is_complete or regions.account.one_region):
        yield notices.STARTS_OUT_OF_BUDGET


def about_search(found: Found, specification: Specification) -> Iterator[Notice]:
    if found.stopped:
        last = max(found.stopped, key=lambda point: point.delta[0])
        yield _costly_notice(last.point, found.contour.heights(last)[0], specification)
    yield from (failures := list(about_regions(found.regions)))
    if not (failures or found.contour.converged):
        yield _not_converged(specification)


def _costly_notice(point: Array, height: float, specification: Specification) -> Notice:
    return Notice(
        Kind.COSTLY,
        f"The search stopped at {spelled(by_name(specification.parameters, point))}, where the "
        f"contour is {height:.2g}, because simulating beyond it costs over {MOST_WORK} times what "
        "it does at the best fit. The 90% region was searched in full.",
    )


def _not_converged(specification: Specification) -> Notice:
    return notices.NOT_CONVERGED if specification.budget is None else notices.OUT_OF_BUDGET


def about_peaks(peaks: Contour, specification: Specification) -> Iterator[Notice]:
    seen = peaks.evaluations[peaks.evaluations.evaluated]
    floor = 1 / (peaks.n_sims + 1)
    yield from _about_fit(seen)
    yield from _about_floor(peaks, floor, floor, has_hull=False)
    yield from _about_failures(seen, specification, peaks.n_sims)


def about_profile(profile: Profile, name: str, specification: Specification) -> Iterator[Notice]:
    contour = profile.contour
    flat = set()
    for branch, stop in zip(profile.branches, profile.stops, strict=True):
        last = branch.rung(-1)
        if stop is Stop.COSTLY:
            yield _costly_notice(last.point, last.height, specification)
        is_open = stop not in (Stop.FLOOR, Stop.WALL) and contour.converged
        if is_open and last.height > max(HARMLESS, CLEAR_OF_FLOOR / (contour.n_sims + 1)):
            place = f"{name} = {last.level:.6g}"
            is_low = last.height < LOW_EDGE
            yield _tail_notice({place: last.height}) if is_low else _edge_notice(place, last.height)
            flat |= {branch.sign} if last.height > FLAT else set()
    if len(flat) == 2:
        yield _flat_notice(name)
    if not contour.converged:
        yield _not_converged(specification)
    seen = contour.evaluations
    yield from _about_failures(seen[seen.evaluated], specification, contour.n_sims)


def about_contour(contour: Contour, specification: Specification) -> Iterator[Notice]:
    names = list(specification.parameters)
    n_sims = contour.n_sims
    surveyed = contour.evaluations
    yield from _about_fit(surveyed)
    at_floor = contour.heights(surveyed)[(surveyed.delta > 0) & ~surveyed.above_floor]
    # Points on the hull all tie, so Tukey's floor varies from one θ to the next.
    has_hull = bool(specification.ranking_type.without_floor) and surveyed.mean.shape[1] > 1
    floor = float(np.quantile(at_floor, 0.5 if has_hull else 0)) if len(at_floor) else 0.0
    highest = float(at_floor.max(initial=0)) if has_hull else floor
    yield from _about_floor(contour, floor, highest, has_hull)
    yield from _about_edges(contour, names, floor)
    yield from _about_failures(surveyed, specification, n_sims)


def _about_floor(
    contour: Contour, typical: float, highest: float, has_hull: bool
) -> Iterator[Notice]:
    if (n_sims := contour.n_sims) < FEWEST_SIMULATIONS:
        yield Notice(
            Kind.FLOOR,
            f"With M = {n_sims}, δ is never below {1 / (n_sims + 1):.2g}, so a 90% region is the "
            "whole space. Use more simulations.",
        )
    elif typical > HARMLESS and contour.evaluations.above_floor.any():
        yield _floor_notice(typical, highest, n_sims, has_hull)


def _about_fit(surveyed: Evaluations) -> Iterator[Notice]:
    highest = float(np.nanmax(surveyed.unfocused_delta))
    is_far_off = not surveyed.above_floor.any() and surveyed.radius.min() > FAR_OFF
    if highest < POOR_FIT or is_far_off:
        yield Notice(
            Kind.POOR_FIT,
            f"Poor fit: the highest δ found is {highest:.3g}. The model cannot produce these "
            "summaries, or the window missed where it does. Check any settings, such as n. The "
            "contour only compares poor explanations, so its intervals cannot be trusted.",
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


def _about_edges(contour: Contour, names: Sequence[str], floor: float) -> Iterator[Notice]:
    edges = Edges(contour)
    simulations_vary = (contour.evaluations.sd > 0).any()
    noticeable = max(HARMLESS, CLEAR_OF_FLOOR * floor)
    flat = []
    low_edges = {}
    for face in edges.faces:
        j = face[1]
        edge = edges.sections.get(face, contour.evaluations[:0])
        heights = contour.heights(edge)
        counts = edge.above_floor | ~edge.evaluated | (heights > noticeable)
        # What the search did not finish has a warning of its own.
        beyond = contour.unexplored.get(face, 0) if contour.converged else 0
        height = float(heights[counts].max(initial=beyond if beyond > noticeable else 0))
        if not height:
            continue
        place = f"{names[j]} = {contour.window.ends[face]:.6g}"
        if (edge.delta > FLAT * contour.fit).any() and simulations_vary:
            flat.append(j)
        if height < LOW_EDGE:
            low_edges[place] = height
        else:
            yield _edge_notice(place, height, [names[i] for _, i in edges.slants[face]])
    if low_edges:
        yield _tail_notice(low_edges)
    for j in sorted({j for j in flat if flat.count(j) == 2}):
        yield _flat_notice(names[j])


def _tail_notice(heights: Mapping[str, float]) -> Notice:
    height = max(heights.values())
    return Notice(
        Kind.OPEN_EDGE,
        f"The contour has a faint tail, still up to {height:.2g} at the edge of the window "
        f"({listed(heights)}). It is assumed to go on, so intervals above the "
        f"{100 - 100 * height:.3g}% level can be open.",
    )


def _flat_notice(name: str) -> Notice:
    return Notice(
        Kind.NO_INFORMATION,
        f"The summaries carry no information on {name} by itself. Fix it, or add a summary that "
        "depends on it.",
    )


def _edge_notice(place: str, height: float, drifting: Sequence[str] = ()) -> Notice:
    levels = "intervals are" if height > 0.5 else f"intervals above the {1 - height:.0%} level are"
    others = listed(dict.fromkeys(drifting))
    slant = f", and as it leaves at a slant, to be open in {others} too" if others else ""
    return Notice(
        Kind.OPEN_EDGE,
        f"The contour is still {height:.2g} at the edge of the window, {place}, so {levels} open "
        f"there. Beyond that edge it is assumed to stay as high{slant}.",
    )


def _about_failures(
    surveyed: Evaluations, specification: Specification, n_sims: int
) -> Iterator[Notice]:
    is_left_out = specification.failures == LEFT_OUT
    option = "" if specification.from_table or not is_left_out else FAILURES_OPTION
    skipped = surveyed[~surveyed.evaluated]
    if skipped:
        example = spelled(by_name(specification.parameters, skipped.point))
        yield Notice(
            Kind.NOT_EVALUATED,
            f"{len(skipped)} of {len(surveyed)} parameter values were not evaluated, such as "
            f"{example}: the simulator gave up or returned next to nothing finite. They count as "
            f"fully plausible.{option if skipped.failed.any() else ''}",
        )
    failed = surveyed.failed[surveyed.evaluated]
    if failed.any() and is_left_out:
        yield Notice(
            Kind.FAILED_SIMULATIONS,
            f"{int(failed.sum()):,} simulations failed (a summary was NaN or infinite), up to "
            f"{int(failed.max())} of {n_sims} at one θ. They were left out, so the result is "
            f"conditional on a finite summary.{option}",
        )
