"""Choosing the automatic summaries of a text, from what it says of each observed column."""

import itertools
from collections.abc import Mapping

import numpy as np

from lfim_engine.errors import InputError, listed
from lfim_engine.language.text.declarations import Declarations
from lfim_engine.language.text.dependence import (
    columns_behind,
    dynamics_behind,
    is_jointly_normal,
    order_of,
    share_draws,
    simulates_a_series,
)
from lfim_engine.language.text.design import Errors, design_of
from lfim_engine.language.text.dynamics.breeding import breeds
from lfim_engine.language.text.outline import TextOutline
from lfim_engine.language.text.program import Program
from lfim_engine.model.automatic.bank import Bank
from lfim_engine.model.automatic.columns import Automatic
from lfim_engine.model.automatic.paths import PathSummaries
from lfim_engine.model.automatic.regression import Range, Regression
from lfim_engine.model.automatic.signs import Observable


def automatic_for(outline: TextOutline, declared: Declarations, program: Program) -> Automatic:
    names = program.observed
    parts: dict[int, Bank | Regression] = {}
    designs = []
    for observe in outline.automatic:
        j = names.index(observe.name)
        design = design_of(outline, declared, observe.name, program.lengths[j], program.kept[j])
        designs.append(design)
        rows = len(program.kept[j])
        is_series = observe.kind == "series" or (
            not observe.kind and simulates_a_series(outline) and design.errors > Errors.SIMPLE
        )
        uses_columns = bool(design.covariates | design.spreads)
        if observe.kind:
            uses_columns &= bool(columns_behind(outline, observe.name))
        if not uses_columns and (observe.kind or is_series):
            is_normal = not observe.kind and is_jointly_normal(outline, observe.name)
            parts[j] = Bank(rows, is_series, is_normal, order_of(outline, observe.name))
            continue
        values = _range_of(program, j)
        dynamics = dynamics_behind(outline, observe.name)
        places = program.places[dynamics.at] if dynamics and dynamics.has_events else None
        if dynamics and places and len(places.times) == program.lengths[j]:
            times, levels = (each[program.kept[j]] for each in places)
            parts[j] = PathSummaries(design, values, times, levels, breeds(dynamics))
        else:
            parts[j] = Regression(design, rows, values, is_series)
    fits = [part for part in parts.values() if isinstance(part, Regression)]
    if fits and outline.columns and not any(each.curves for each in designs):
        _check_identified(program, declared, fits)
    pairs = itertools.combinations(range(len(names)), 2)
    related = [(i, j) for i, j in pairs if share_draws(outline, names[i], names[j])]
    taken = [*program.summaries, *outline.constants, *outline.columns]
    return Automatic(dict(zip(names, program.kept, strict=True)), parts, related, taken)


@np.errstate(all="ignore")
def observables_of(
    outline: TextOutline, constants: Mapping[str, float], program: Program
) -> list[Observable]:
    declared = Declarations(outline, constants, program.columns)
    found = []
    for j, (name, kept) in enumerate(zip(program.observed, program.kept, strict=True)):
        design = design_of(outline, declared, name, program.lengths[j], kept)
        found.append(Observable(name, kept, design, _range_of(program, j)))
    return found


def _range_of(program: Program, column: int) -> Range:
    low, high, is_whole = program.supports[column]
    return Range(float(low.min()), float(high.max()), bool(is_whole.all()))


def _check_identified(program: Program, declared: Declarations, fits: list[Regression]) -> None:
    """Only for a linear predictor. A curve may be flat in one place, and tell much in another."""
    if not (parameters := program.confounded()):
        return
    constant = [name for name, values in declared.columns.items() if len(set(values)) == 1]
    redundant = list(dict.fromkeys(name for each in fits for name in each.basis.redundant))
    # One level of a factor always follows from the others.
    columns = constant or [name for name in redundant if name not in declared.factors] or redundant
    cause = "only their sum enters the model"
    if columns:
        fault = "is the same in every row" if constant else "repeats what the other terms hold"
        cause = f"{listed(columns)} {fault}"
    raise InputError(
        f"No data can tell {listed(parameters)} apart, since {cause}. Drop one of them."
    )
