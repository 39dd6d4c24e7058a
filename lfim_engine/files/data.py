"""From a user's file to a model's data, for any described model."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from scipy import sparse

from lfim_engine.errors import InputError, whole_number
from lfim_engine.files.cases import Unplaced, read_cases
from lfim_engine.files.columns import tabulate
from lfim_engine.files.graphs import read_edges, read_grid, read_states
from lfim_engine.files.samples import read_columns
from lfim_engine.files.sheet import Sheet, read_path, read_sheet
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
    """Summaries, with any settings beside them. `row` picks one of several data sets, counting from 1."""
    sheet = read_sheet(content, one_column=len(setup.model.summaries) == 1)
    settings = _summary_named_in(sheet, setup)
    entries, notes = find_entries(sheet, vocabulary := _vocabulary(_changed(setup, settings)))
    if row is None and len(entries) > 1:
        raise WhichRow([entry.label for entry in entries])
    index = whole_number("The row", 1 if row is None else row, 1, len(entries)) - 1
    settings |= settings_in(entries[index], vocabulary, sheet.numbers)
    setup = _changed(setup, settings)
    if setup.model.summaries != vocabulary.summaries:  # a setting in the file changed which summaries the model has
        entries, notes = find_entries(sheet, vocabulary := _vocabulary(setup))
    observed, more = summaries_in(entries[min(index, len(entries) - 1)], vocabulary, sheet.numbers)
    checked_observed(setup.model, observed)
    return Reading(setup, Data(observed), settings, notes + more)


def _vocabulary(setup: Setup) -> Vocabulary:
    return Vocabulary(setup.model.summaries, setup.description.aliases, setup.description.settings)


def _summary_named_in(sheet: Sheet, setup: Setup) -> dict[str, Any]:
    """If the file names none of the chosen summaries but all of another choice's, that choice."""
    cells = {cell for row in sheet.rows[:300] for cell in row[:300]}
    if not any(map(_vocabulary(setup).is_summary, cells)):
        for choice in next((s.choices for s in setup.description.settings if s.name == "summary"), ()):
            other = _vocabulary(_changed(setup, {"summary": choice}))
            if len({other.name(cell) for cell in cells if other.is_summary(cell)}) >= len(other.summaries):
                return {"summary": choice}
    return {}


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
    """The adjacency matrix of an edge list: its nodes in order of name, then `isolated` more without neighbours."""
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
