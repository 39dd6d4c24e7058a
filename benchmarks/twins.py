"""Regions lost on problems drawn at random: `python -m benchmarks.twins [FAMILY ...]`."""

import argparse
from collections.abc import Sequence

import numpy as np

import lfim_engine as lfim
from benchmarks.families import FAMILIES
from benchmarks.gauntlet import N_SIMS, case, is_held
from benchmarks.problems import Maker
from benchmarks.timing import header, row
from lfim_engine.evaluation.evaluations import DELTA
from lfim_engine.evaluation.evaluator import Evaluator
from lfim_engine.evaluation.method import Method

# A twin belongs in the 90% region if π is above this there, which leaves room for its jitter.
WELL_INSIDE = 0.15

Twin = Sequence[float]


def left_out(result: lfim.Result, twins: Sequence[Twin]) -> list[Twin]:
    """The twins that are well inside the region by their own δ, and outside an interval."""
    intervals = [result.interval(name) for name in result.parameters]
    inside = (twin for twin in twins if result.contour(twin) > WELL_INSIDE)
    return [twin for twin in inside if not is_held(twin, intervals)]


def lost(family: Maker, seed: int) -> tuple[bool, lfim.Result]:
    """Whether an analysis left a twin out, or never came near its height. An interval that is open
    for want of any peak holds every twin, and has found none.
    """
    problem, observed = case(family, seed)
    result = lfim.infer(problem.model, observed, N_SIMS, seed=seed)
    evaluator = Evaluator(
        problem.model, observed, Method.of(problem.model, N_SIMS, "mahalanobis", seed, None)
    )
    highest = max(evaluator.row(np.array(twin))[DELTA] for twin in problem.twins)
    has_no_peak = highest > max(WELL_INSIDE, 2 * result.fit)
    return bool(has_no_peak or left_out(result, problem.twins)), result


def report(family: Maker, seeds: range) -> None:
    failures, converged, simulations = [], 0, []
    for seed in seeds:
        is_lost, result = lost(family, seed)
        failures += [seed] if is_lost else []
        converged += result.converged
        simulations.append(result.simulations or 0)
    row(
        family.__name__,
        f"{len(failures)} of {len(seeds)}" + (f", at seeds {failures}" if failures else ""),
        f"{converged} of {len(seeds)}",
        f"{np.mean(simulations):,.0f}",
    )


def main() -> None:
    families = {family.__name__: family for family in FAMILIES}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="FAMILY", help=", ".join(families))
    parser.add_argument("--problems", type=int, default=20)
    parser.add_argument("--first-seed", type=int, default=0)
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.problems)
    header("Family", "Analyses that lost a region", "Converged", "Data sets simulated")
    for name in options.names or families:
        report(families[name], seeds)


if __name__ == "__main__":
    main()
