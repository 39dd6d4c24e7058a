"""The parts of a model whose simulator returns raw data."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from lfim_engine import limits
from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, SimulatorError, check_function, quoted, whole_number
from lfim_engine.model.automatic.bank import Bank
from lfim_engine.model.automatic.of_frame import beside_covariates, covariates_in, rows_of
from lfim_engine.model.cost import Cost, block_for
from lfim_engine.model.data.raw_data import AutomaticData, RawData, Table, with_table
from lfim_engine.model.output import numbers
from lfim_engine.model.simulators import FromDraws, Simulate, Summarised
from lfim_engine.model.users_code import blamed_on

KINDS = ("sample", "series")
Summarise: TypeAlias = Callable[[Array], ArrayLike]
# A function's summaries are counted on this many stand-in data sets.
PROBES = 3
USUAL_SIZE = 100


@dataclass(frozen=True)
class DataSets:
    """Turns what a simulator returned into a (size, n) array, and says if it is not one."""

    n: int

    def __call__(self, output: Any) -> Array:
        if isinstance(output, list | tuple):  # a lone NaN stands for a failed data set
            output = [np.full(self.n, np.nan) if _is_nan(row) else row for row in output]
        try:
            data = numbers(output).astype(float, copy=False)
        except SimulatorError:
            raise
        except (TypeError, ValueError):
            raise SimulatorError(
                f"The simulator must return a (size, {self.n}) array of raw data, not "
                f"{quoted(output)}."
            ) from None
        if data.ndim == 1 and self.n == 1:
            return data[:, None]
        if data.ndim != 2 or data.shape[1] != self.n:
            advice = (
                " It looks transposed." if data.shape[:1] == (self.n,) and data.ndim == 2 else ""
            )
            raise SimulatorError(
                f"The simulator returned shape {data.shape}, but raw data sets of n = {self.n} "
                f"values make (size, {self.n}).{advice}"
            )
        return data


def _is_nan(row: Any) -> bool:
    return isinstance(row, float) and bool(np.isnan(row))


def data_arguments(
    simulate: Simulate, n: int | None, kind: Any, summaries: Sequence[str] | None, data: Any
) -> dict[str, Any]:
    """The arguments of `Model` that follow from the raw data."""
    check_function("simulate", simulate, "theta, size, rng")
    n = n if n is None else whole_number("n", n, 1, limits.SAMPLE_SIZE)
    covariates = [] if data is None else covariates_in(data, n)
    if n is None:
        n = rows_of(covariates[0]) if covariates else USUAL_SIZE
    notes = []
    if not (callable(kind) or (isinstance(kind, str) and kind in KINDS)):
        raise InputError(
            f'kind must be "sample", "series" or a function of the raw data, not {quoted(kind)}.'
        )
    draw = followed_by(simulate, DataSets(n))
    advice = f"One column of {n:,} values{', in order' * (kind == 'series')}."
    if callable(kind) and covariates:
        raise InputError("data= serves the automatic summaries. With your own, leave it out.")
    if callable(kind):
        raw = RawData(kind, draw, rows=n, help=advice)
        summaries = _summary_names(kind, n) if summaries is None else summaries
    elif summaries is not None:
        raise InputError("Automatic summaries name themselves. Leave summaries= out.")
    elif covariates:
        raw, automatic = beside_covariates(draw, covariates, n, kind == "series", advice)
        summaries, notes = automatic.names, automatic.notes
    else:
        bank = Bank(n, is_series=kind == "series")
        table = Table(is_series=bank.is_series, is_sample=not bank.is_series)
        raw = with_table(AutomaticData(bank, draw, rows=n, help=advice), table)
        summaries = bank.names
    return {
        "simulate": followed_by(simulate, DataSets(n), raw.summarise),
        "summaries": summaries,
        "raw": raw,
        "notes": notes,
        "cost": Cost(block=block_for(n), values=n),
    }


def _summary_names(summarise: Summarise, n: int) -> Sequence[str]:
    probes = np.random.default_rng(0).permuted(np.tile(np.arange(1.0, n + 1), (PROBES, 1)), axis=1)
    with (
        blamed_on("Without summaries=, kind is tried on stand-in data. It"),
        np.errstate(all="ignore"),
    ):
        output = summarise(probes)
        labels = output if isinstance(output, Mapping) else getattr(output, "columns", [None])
        if all(isinstance(label, str) for label in labels):
            return list(labels)
        shape = np.shape(output)
    if shape[:1] != (PROBES,) or len(shape) > 2:
        raise InputError(
            f"kind must turn (size, n) raw data into (size, d) summaries, not {shape}."
        )
    return [f"s{j + 1}" for j in range(shape[1] if len(shape) == 2 else 1)]


def followed_by(simulate: Simulate, *steps: Callable[[Any], Any]) -> Simulate:
    """A simulator whose draws do not depend on θ stays one."""
    if isinstance(simulate, FromDraws):
        return replace(simulate, transform=Summarised(simulate.transform, steps))
    return Summarised(simulate, steps)
