"""The Ising model's settings: a lattice of any size, or the user's own graph."""

from functools import partial
from typing import Any

from lfim_engine import limits
from lfim_engine.files.edges import read_edges
from lfim_engine.files.graph import Graph
from lfim_engine.models.ising.grids import grid_rows, read_grid
from lfim_engine.models.ising.lattices import lattice_graph
from lfim_engine.models.ising.model import drawn_example, spin_model
from lfim_engine.models.ising.states import read_states, state_rows
from lfim_engine.simulation.family import Family, Listing
from lfim_engine.simulation.model import Model
from lfim_engine.simulation.settings import FileSetting, Setting, Settings

HELP = (
    "A grid of ±1, 0/1 or two words, or a table of row, column and state. With your own graph: "
    "one row per node with its state."
)
GRAPH = FileSetting(
    "graph",
    read_edges,
    label="Your own graph",
    help="Two columns of node names, a matrix of 0 and 1, a GAL or MatrixMarket file, or the "
    "Census county adjacency file.",
)


def graph_of(settings: Settings) -> Graph:
    if settings["graph"] is not None:
        return settings["graph"].with_isolated(settings["isolated"])
    return lattice_graph(settings["rows"], settings["columns"], settings["boundary"] == "periodic")


def _build(**settings: Any) -> Model:
    reader: dict[str, Any]
    if (own := settings["graph"]) is None:
        reader = {"read": read_grid, "write": partial(grid_rows, settings["rows"])}
    else:
        reader = {"read": partial(read_states, own), "write": partial(state_rows, own)}
    field = settings["field"] == "yes"
    return spin_model(
        graph_of(settings), field, drawn_example(field, n_sims=250), help=HELP, **reader
    )


def _python(settings: Settings) -> str:
    if "graph" in settings:
        graph = f"lfim.read_graph({settings['graph']!r}, isolated={settings['isolated']})"
    else:
        size = f"{settings['rows']}, {settings['columns']}"
        graph = f"lfim.models.lattice({size}, periodic={settings['boundary'] == 'periodic'})"
    return f"lfim.models.ising({graph}, field={settings['field'] == 'yes'})"


def _is_lattice(settings: Settings) -> bool:
    return settings["graph"] is None


_side = partial(Setting, default=20, low=1, high=limits.NODES, applies=_is_lattice, from_data=True)
_SETTINGS: list[Setting | FileSetting] = [
    GRAPH,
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
    ),
]
LISTING = Listing("ising", Family(_build, _SETTINGS), _python)
