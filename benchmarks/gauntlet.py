"""The search on hard problems: `python -m benchmarks.gauntlet [PROBLEM ...]`."""

import argparse
from collections.abc import Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np

import lfim_engine as lfim
from benchmarks import problems
from benchmarks.peers.brute_force import ALPHA, Reference, brute_force
from benchmarks.problems import Maker
from benchmarks.timing import header, row

N_SIMS = 200
BUDGET_PER_PARAMETER = 10_000
# A region is lost if the intervals leave out its peak, and δ is above this there.
WELL_ABOVE = 0.15
# The ends that are off by more than this share of the width are counted.
CLOSE = 0.05
# Brute force takes this many points for each parameter, but fewer where a point is slow, and
# more on a ridge that is hard to follow blind.
POINTS = 4_000
OTHER_POINTS: dict[Maker, int] = {
    problems.banana: 16_000,
    problems.ricker: 400,
    problems.private_regression: 240,
}


class Score(NamedTuple):
    lost: int | None  # brute force starts at the twins, and so cannot lose one
    errors: np.ndarray  # of each end, as a share of the width; positive where the search is wider
    simulations: int
    converged: bool


def case(maker: Maker, seed: int) -> tuple[problems.Problem, np.ndarray]:
    """Data set number `seed` of a problem."""
    rng = np.random.default_rng([seed, *maker.__name__.encode()])
    problem = maker(rng)
    return problem, problem.observed(rng)


def is_held(point: Iterable[float], intervals: Sequence[lfim.Interval]) -> bool:
    """Whether each of its values lies in a piece of that parameter's interval."""
    pairs = zip(point, intervals, strict=True)
    return all(any(a <= value <= b for a, b in each.pieces) for value, each in pairs)


def score(result: lfim.Result, reference: Reference) -> Score:
    intervals = [result.interval(name) for name in result.parameters]
    peaks = reference.peaks[reference.deltas > WELL_ABOVE]
    lost = sum(not is_held(peak, intervals) for peak in peaks)
    ends = np.array([list(interval) for interval in intervals])
    errors = errors_of(ends, reference)
    if focus := result.provenance["focus"]:  # only its profile completes the reference
        errors = errors.reshape(-1, 2)[list(result.parameters).index(focus)]
    return Score(lost, errors, result.simulations or 0, result.converged)


def errors_of(ends: np.ndarray, reference: Reference) -> np.ndarray:
    widths = np.ptp(reference.ends, axis=1, keepdims=True)
    return ((ends - reference.ends) * [-1, 1] / widths).ravel()


def completed(reference: Reference, result: lfim.Result) -> Reference:
    """Brute force can fall short too, so any plausible point that the search evaluated counts."""
    frame = result.to_frame()
    is_inside = (frame["contour"] > ALPHA) & (frame["delta"] > ALPHA * reference.deltas.max())
    points = np.vstack([frame.loc[is_inside, list(result.parameters)], reference.ends.T])
    return reference._replace(ends=np.array([points.min(axis=0), points.max(axis=0)]).T)


def scores(maker: Maker, seed: int) -> list[Score]:
    """With no budget, with one if the problem has one region, and by a second brute force if it is
    rough. That shows how well any search could agree with the reference.
    """
    problem, observed = case(maker, seed)
    size = len(problem.model.parameters)
    analyse = partial(lfim.infer, observed=observed, n_sims=N_SIMS, seed=seed, focus=problem.focus)
    results = [analyse(problem.model)]
    if maker in problems.ONE_REGION:
        declared = problems.with_one_region(problem.model)
        results.append(analyse(declared, budget=size * BUDGET_PER_PARAMETER))
    points = size * OTHER_POINTS.get(maker, POINTS)
    reference = completed(brute_force(problem, observed, N_SIMS, seed, points), results[0])
    found = [score(result, reference) for result in results]
    if maker in problems.ROUGH:
        again = brute_force(problem, observed, N_SIMS, seed, points, run=1)
        found.append(Score(None, errors_of(again.ends, reference), points * N_SIMS, converged=True))
    return found


def report(label: str, found: list[Score]) -> None:
    """The errors are those of the analyses that converged."""
    errors = np.concatenate(
        [each.errors for each in found if each.converged] or [np.full(1, np.nan)]
    )
    row(
        label,
        "" if found[0].lost is None else sum(each.lost or 0 for each in found),
        f"{sum(each.converged for each in found)} of {len(found)}",
        f"{np.median(np.abs(errors)):.1%}",
        f"{errors.min():+.1%} to {errors.max():+.1%}",
        f"{np.count_nonzero(np.abs(errors) > CLOSE)} of {len(errors)}",
        f"{np.mean([each.simulations for each in found]):,.0f}",
    )


def main() -> None:
    makers = {maker.__name__: maker for maker in problems.GAUNTLET}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="PROBLEM", help=", ".join(makers))
    parser.add_argument("--data-sets", type=int, default=20)
    parser.add_argument("--first-seed", type=int, default=0)
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.data_sets)
    columns = ["Regions lost", "Converged", "Median error", "Errors", f"Ends off by {CLOSE:.0%}"]
    header("Problem", *columns, "Data sets simulated")
    with ProcessPoolExecutor() as processes:
        for name in options.names or makers:
            found = processes.map(partial(scores, makers[name]), seeds)
            suffixes = ("", ", with a budget", ", by brute force again")
            for suffix, column in zip(suffixes, zip(*found, strict=True), strict=False):
                report(name + suffix, list(column))


if __name__ == "__main__":
    main()
