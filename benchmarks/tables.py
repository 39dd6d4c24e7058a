"""Automatic summaries beside the classical interval: `python -m benchmarks.tables [DESIGN ...]`."""

import argparse
import itertools
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import numpy as np
import pandas as pd

import lfim_engine as lfim
from benchmarks.designs import DESIGNS, Design, from_r
from benchmarks.gauntlet import N_SIMS
from benchmarks.speed import CORES
from benchmarks.timing import header, row
from benchmarks.whole import ALPHA, coverage_columns
from lfim_engine.evaluation.evaluations import DELTA
from lfim_engine.evaluation.evaluator import Evaluator
from lfim_engine.evaluation.method import Method
from lfim_engine.language.parsing import parse_feature
from lfim_engine.model.data_sets import raw_data_set


def model_of(design: Design, frame: pd.DataFrame) -> lfim.Model:
    observed = design.response.replace(".", "_")
    return lfim.Model.from_text(f"{design.text}\nobserve {observed}", data=frame)


def analysed(design: Design, seed: int) -> list[float]:
    """Data are drawn on the real design, with its gaps. Only the quantity's interval is found."""
    frame, truth = from_r(design.table).astype({design.response: float}), np.array(design.truth)
    model = model_of(design, frame)
    draws = (raw_data_set(model, truth, seed + again * 10**6) for again in itertools.count())
    drawn = next(each for each in draws if each.sum() > design.least_total)
    frame.loc[frame[design.response].notna(), design.response] = drawn
    observed = model.summarise(drawn)
    result = lfim.infer(model, observed, N_SIMS, seed=seed, focus=design.quantity)
    interval = result.interval(design.quantity)

    value = parse_feature(design.quantity, list(model.parameters))(truth[None])[0]
    method = Method.of(model, N_SIMS, None, seed, design.quantity)
    own = Evaluator(model, np.array([*observed.values()]), method)(truth)[DELTA]
    is_covered = value in interval
    ratio = interval.width / np.ptp(design.classical(frame))
    is_missed = not is_covered and own > ALPHA
    return [ratio, is_covered, is_missed, result.converged, result.simulations or 0]


def simulated(designs: dict[str, Design], seeds: range) -> None:
    columns = ["Coverage", "Its p-value", "Missed against its own δ", "Converged", "Data sets"]
    header("Design", "Width over the classical (most)", "Open", *columns)
    with ProcessPoolExecutor() as processes:
        for name, design in designs.items():
            found = np.array(list(processes.map(partial(analysed, design), seeds)))
            ratios, covered, missed, converged, simulations = found.T
            closed = ratios[np.isfinite(ratios)]
            row(
                name,
                f"{closed.mean():.2f} ({closed.max():.2f})",
                len(ratios) - len(closed),
                *coverage_columns(covered[:, None], missed[:, None]),
                f"{converged.sum():.0f} of {len(seeds)}",
                f"{simulations.mean():,.0f}",
            )


def real(designs: dict[str, Design]) -> None:
    """The whole table of intervals is timed on threads, as the command line and the page run it."""
    header("Real data", "Interval", "Classical", "Converged", "Data sets", "Seconds")
    with ThreadPoolExecutor(CORES) as threads:
        for name, design in designs.items():
            frame = from_r(design.table)
            started = time.perf_counter()
            result = lfim.infer(model_of(design, frame), n_sims=N_SIMS, executor=threads)
            spent = time.perf_counter() - started
            both = (result.interval(design.quantity), design.classical(frame))
            ends = (" to ".join(f"{end:.4g}" for end in each) for each in both)
            row(name, *ends, result.converged, f"{result.simulations:,}", f"{spent:.1f}")


def main(designs: dict[str, Design], description: str | None) -> None:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("names", nargs="*", metavar="DESIGN", help=", ".join(designs))
    parser.add_argument("--data-sets", type=int, default=200, help="0 for the real data")
    parser.add_argument("--first-seed", type=int, default=0)
    options = parser.parse_args()
    chosen = {name: designs[name] for name in options.names or designs}
    if options.data_sets:
        simulated(chosen, range(options.first_seed, options.first_seed + options.data_sets))
    else:
        real(chosen)


if __name__ == "__main__":
    main(DESIGNS, __doc__)
