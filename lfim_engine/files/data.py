"""From a user's file to a model's data, for any described model."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from scipy import sparse

from lfim_engine.errors import InputError, whole_number
from lfim_engine.files.cases import Unplaced, read_cases
from lfim_engine.files.columns import read_columns, tabulate
from lfim_engine.files.graphs import read_edges, read_grid, read_states
from lfim_engine.files.sheet import read_path, read_sheet
from lfim_engine.files.summaries import Vocabulary, find_entries, settings_in, summaries_in
from lfim_engine.inference.checkpoint import FilePath
from lfim_engine.inference.infer import checked_observed
from lfim_engine.models.analysis import Data, Setup

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Reading:
    setup: Setup  # with the settings that the file gave or implied
    data: Data
    settings: dict[str, Any]  # those settings alone
    notes: list[str]
    unplaced: list[Unplaced] = field(default_factory=list)


class WhichRow(InputError):
    """A file holds the summaries of several data sets."""

    def __init__(self, choices: list[str]) -> None:
        super().__init__(f"The file holds {len(choices):,} sets of summaries. Choose one.")
        self.choices = choices


def _changed(setup: Setup, settings: dict[str, Any]) -> Setup:
    return replace(setup, settings=setup.description.completed({**setup.settings, **settings}))


def read_observed(content: bytes, setup: Setup, row: int | None = None) -> Reading:
    """Summaries. If they belong to another of the model's choices of summary, that choice is taken. `row` counts from 1."""
    choices = next((setting.choices for setting in setup.description.settings if setting.name == "summary"), {})
    errors = []
    for change in ({}, *({"summary": choice} for choice in choices if choice != setup.settings["summary"])):
        try:
            reading = _read_observed(content, _changed(setup, change), row)
            if not change or not any("no names" in note for note in reading.notes):
                return replace(reading, settings=change | reading.settings)
        except WhichRow:
            raise
        except InputError as error:
            errors.append(error)
            if "no value for" not in str(error):
                raise
    raise errors[0]


def _read_observed(content: bytes, setup: Setup, row: int | None) -> Reading:
    description, sheet = setup.description, read_sheet(content, one_column=len(setup.model.summaries) == 1)
    vocabulary = Vocabulary(setup.model.summaries, description.aliases, description.settings)
    entries, notes = find_entries(sheet, vocabulary)
    if row is None and len(entries) > 1:
        raise WhichRow([entry.label for entry in entries])
    entry = entries[whole_number("The row", 1 if row is None else row, 1, len(entries)) - 1]
    settings = settings_in(entry, vocabulary, sheet.numbers)
    observed, more = summaries_in(entry, vocabulary, sheet.numbers)
    setup = _changed(setup, settings)
    if list(observed) != setup.model.summaries:  # a setting in the file changed which summaries the model has
        return replace(_read_observed(content, setup, row), settings=settings)
    checked_observed(setup.model, observed)
    return Reading(setup, Data(observed), settings, notes + more)


def read_raw(content: bytes, setup: Setup, columns: Sequence[str] = ()) -> Reading:
    raw, unplaced = setup.description.raw, list[Unplaced]()
    if raw is None:
        raise InputError(f"{setup.description.name} takes summaries only, not raw data.")
    if raw.kind == "columns":
        values, notes = read_columns(content, raw.columns, columns)
        settings = {"n": len(values)}
    elif raw.kind == "cases":
        assert setup.graph is not None
        values, notes, unplaced = read_cases(content, setup.graph, setup.settings["start"], setup.settings["end"])
        settings = {}
    elif setup.own_graph is not None:
        values, notes = read_states(content, setup.own_graph)
        settings = {"isolated": len(values) - setup.own_graph.size}
    else:
        grid, notes = read_grid(content)
        values, settings = grid.ravel(), dict(zip(("rows", "columns"), grid.shape, strict=True))
    setup = _changed(setup, settings)
    return Reading(setup, setup.summarised(values), settings, notes, unplaced)


def read_graph(path: FilePath, isolated: int = 0) -> sparse.csr_array:
    """The adjacency matrix of an edge list, with its nodes in order of name and then `isolated` more without neighbours."""
    return read_edges(read_path(path))[0].with_isolated(isolated).matrix


def table_from(content: bytes) -> tuple["pd.DataFrame", list[str]]:
    import pandas as pd

    table = tabulate(read_sheet(content)).without_index(spare=False)
    if table.header is None:
        raise InputError("A simulation table needs a header that names its parameters and summaries.")
    if repeated := [name for name in table.names if table.names.count(name) > 1]:
        table.find(repeated[0])
    columns = {table.names[j]: table.values(j, infinite=True) for j in table.numeric()}
    return pd.DataFrame(columns), [f"Read {len(table.lines):,} rows.", *table.notes]


def read_table(path: FilePath) -> "pd.DataFrame":
    """The numeric columns of a simulation table, from any format that the dashboard reads."""
    return table_from(read_path(path))[0]
