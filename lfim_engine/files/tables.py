"""Simulation tables."""

from typing import TYPE_CHECKING

from lfim_engine.errors import InputError
from lfim_engine.files.columns import tabulate
from lfim_engine.files.sheet import read_sheet
from lfim_engine.simulation.raw_data import FilePath, InputFile, Reading

if TYPE_CHECKING:
    import pandas as pd


def read_simulations(file: InputFile) -> Reading:
    """A data frame of the numeric columns."""
    import pandas as pd

    table = tabulate(read_sheet(file)).without_index(spare=False)
    if table.header is None:
        raise InputError(
            "A simulation table needs a header that names its parameters and summaries."
        )
    for name in table.names:
        if table.names.count(name) > 1:
            table.find(name)  # refuses them if they differ
    columns = {table.names[j]: table.values(j, infinite=True) for j in table.numeric()}
    return Reading(pd.DataFrame(columns), [f"Read {len(table.lines):,} rows.", *table.notes])


def read_table(path: FilePath) -> "pd.DataFrame":
    """The numeric columns of a simulation table, as a data frame for `infer_from_table`.

    Parameters
    ----------
    path
        A CSV, TSV, text, JSON or xlsx file.
    """
    return read_simulations(InputFile.at(path)).value
