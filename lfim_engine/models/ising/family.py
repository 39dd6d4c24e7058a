"""The Ising model's settings: a lattice of any size, or the user's own graph."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from lfim_engine import limits
from lfim_engine.errors import Caution, InputError, listed, quoted
from lfim_engine.files.account import NOT_USED
from lfim_engine.files.graphs.edges import read_edges
from lfim_engine.files.graphs.graph import Graph
from lfim_engine.input_file import InputFile
from lfim_engine.model.data.raw_data import Reading
from lfim_engine.model.model import Model
from lfim_engine.model.settings.family import Family, Listing, LoadedFile
from lfim_engine.model.settings.setting import FileSetting, Setting, Settings
from lfim_engine.models.ising.covariates import (
    Design,
    by_name,
    can_take_logarithms,
    designed,
    on_lattice,
    preparation_settings,
)
from lfim_engine.models.ising.data.grids import grid_rows, read_grid
from lfim_engine.models.ising.data.node_tables import NodeTable, read_node_table
from lfim_engine.models.ising.data.states import States, read_states, spins_in_order, state_rows
from lfim_engine.models.ising.lattices import lattice_graph
from lfim_engine.models.ising.model import drawn_example, spin_model

HELP = (
    "A grid of ±1, 0/1 or two words, or a table of row, column and state. With your own graph: "
    "one row per node with its state."
)
GRAPH = FileSetting(
    "graph",
    read_edges,
    label="Your own graph",
    help="Two columns of node names, a matrix of 0 and 1, a GAL, MatrixMarket, GML, GraphML or "
    "Pajek file, or the Census county adjacency file.",
)


COVARIATES = FileSetting(
    "covariates",
    read_node_table,
    label="Covariates",
    help="A row for each node: its name, and then its values. On a lattice, give its row and "
    "column in place of a name.",
)


def design_of(settings: Settings) -> Design:
    """The graph that the model is on, with any covariates."""
    own, table = settings["graph"], settings["covariates"]
    if own is None:
        rows, columns = settings["rows"], settings["columns"]
        graph = lattice_graph(rows, columns, settings["boundary"] == "periodic")
    else:
        graph = own.with_isolated(settings["isolated"])
    if table is None:
        return Design(graph, slice(None))
    if own is None:
        labels = [f"({row + 1}, {column + 1})" for row, column in np.ndindex(rows, columns)]
        values = on_lattice(table, rows, columns)
    else:
        labels = [*own.labels, *_isolated_names(own, table, settings["isolated"])]
        graph = replace(graph, labels=tuple(labels))
        values = by_name(table, labels)
    logged = [name for name in values if can_take_logarithms(values[name])]
    logged = logged if settings["logarithms"] == "yes" else []
    return designed(graph, labels, values, logged, values if settings["centre"] == "yes" else ())


def _isolated_names(graph: Graph, table: NodeTable, count: int) -> list[str]:
    """An edge list cannot name them. The covariates do, if they have just as many more nodes."""
    extra = sorted(set(table.nodes) - set(graph.labels))
    return extra if len(extra) == count else [f"unnamed {j + 1}" for j in range(count)]


def _build(**settings: Any) -> Model:
    design = design_of(settings)
    write: Any = partial(state_rows, design.graph)
    if _is_lattice(settings):
        is_whole = design.graph.size == settings["rows"] * settings["columns"]
        write = partial(grid_rows, settings["rows"]) if is_whole else None
    field = settings["field"] == "yes"
    read = partial(_read_grid if _is_lattice(settings) else _read_nodes, settings)
    example = drawn_example(design, field, n_sims=250)
    return spin_model(design, field, example, help=HELP, read=read, write=write)


def _read_grid(settings: Settings, file: InputFile) -> Reading:
    reading = read_grid(file)
    if settings["further"] == "yes":
        reading = _with_covariates(reading, file, ())
    return replace(reading, value=reading.value[design_of(_under(settings, reading)).kept])


def _read_nodes(settings: Settings, file: InputFile) -> Reading:
    reading = read_states(settings["graph"], file)
    states: States = reading.value
    extra = sorted(states.spins.keys() - set(settings["graph"].labels))
    reading = replace(reading, settings={"isolated": len(extra)})
    notes = []
    if states.are_chosen or settings["further"] == "yes":
        if not states.further:
            raise InputError("The file has no further columns of numbers to take as covariates.")
        reading = _with_covariates(reading, file, states.further)
    elif states.further and settings["covariates"] is None:
        notes.append(
            f"To use {listed(map(quoted, states.further[1:]))} as covariates, change the setting "
            "“Further columns” (further=yes)."
        )
    design = design_of(_under(settings, reading))
    has_names = _under(settings, reading)["covariates"] is not None
    labels = design.graph.labels if has_names else (*design.graph.labels, *extra)
    if used := [node for node in extra if node in labels]:
        notes.append(
            Caution(
                "These are not in the edge list, and count as nodes without neighbours: "
                f"{listed(map(quoted, used))}."
            )
        )
    spins = spins_in_order(states.spins, labels)
    return replace(reading, value=spins, notes=[*reading.notes, *notes])


def _with_covariates(reading: Reading, file: InputFile, columns: tuple[str, ...]) -> Reading:
    """The states' file is then that of the covariates too, and links name it by its checksum."""
    again = replace(file, layout=replace(file.layout, columns=columns))
    loaded = LoadedFile.of(COVARIATES, again)
    file.previews[:] = [each.with_columns_of(again.previews[0]) for each in file.previews]
    notes = [note for note in reading.notes if not note.startswith(NOT_USED)]
    return replace(reading, settings={**reading.settings, "covariates": loaded}, notes=notes)


def _under(settings: Settings, reading: Reading) -> Settings:
    """With those that a file implies."""
    implied = reading.settings.items()
    values = {k: v.reading.value if isinstance(v, LoadedFile) else v for k, v in implied}
    return {**settings, **values}


def _has_covariates(settings: Settings) -> bool:
    return settings["covariates"] is not None or settings["further"] == "yes"


def _is_lattice(settings: Settings) -> bool:
    return settings["graph"] is None


_side = partial(Setting, default=20, low=1, high=limits.NODES, applies=_is_lattice, from_data=True)
_SETTINGS: list[Setting | FileSetting] = [
    GRAPH,
    COVARIATES,
    _side("rows", label="Rows"),
    _side("columns", label="Columns", aliases=["cols"]),
    Setting(
        "boundary",
        "free",
        label="Boundary",
        choices={"free": "Free", "periodic": "Periodic (a torus)"},
        applies=_is_lattice,
    ),
    Setting(
        "field", "yes", label="External field", choices={"yes": "Unknown B", "no": "None (B = 0)"}
    ),
    Setting(
        "isolated",
        0,
        low=0,
        high=limits.NODES,
        label="Nodes beyond the edge list",
        help="Nodes without neighbours that it does not name.",
        applies=lambda settings: not _is_lattice(settings),
        from_data=True,
        required=False,
    ),
    Setting(
        "further",
        "no",
        label="Further columns",
        choices={"no": "Not used", "yes": "Are covariates"},
        help="Of the file of states, beside each node and its state.",
        for_data=True,
        optional=True,
    ),
    *preparation_settings("no", _has_covariates),
]
LISTING = Listing("ising", Family(_build, _SETTINGS))
