"""The state of each node of a graph, from a table with a row for each."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, listed, quoted
from lfim_engine.files.account import NotHere, Role, WhichColumns
from lfim_engine.files.formats.sheet import Sheet
from lfim_engine.files.graphs.graph import Graph
from lfim_engine.files.graphs.nodes import node_name, one_spelling
from lfim_engine.files.numbers import is_number
from lfim_engine.files.opening import read_file
from lfim_engine.files.tables.columns import Table, tabulate
from lfim_engine.files.tables.header import OPENING_ROWS, Heading
from lfim_engine.input_file import InputFile
from lfim_engine.model.data.raw_data import Reading
from lfim_engine.models.ising.data.node_tables import NODE_NAMES
from lfim_engine.models.ising.data.state_words import STATE_NAMES, spins_of, state_test


@dataclass(frozen=True, eq=False)
class States:
    spins: Mapping[str, int]  # by node
    # The names of the nodes' column and of the further ones that hold numbers, if there are any.
    further: tuple[str, ...]
    are_chosen: bool  # whether the user picked those


def read_states(graph: Graph, file: InputFile) -> Reading:
    """Its value is the `States` of any nodes, in the graph or not."""
    return read_file(file, partial(_states_in, graph), wanted="cells")


def spins_in_order(spins: Mapping[str, int], labels: Sequence[str]) -> Array:
    if missing := [label for label in labels if label not in spins]:
        extra = sorted(spins.keys() - set(labels))
        others = (
            f" The file has {listed(map(quoted, extra))}, which the graph lacks." if extra else ""
        )
        raise InputError(
            f"Every node needs a state, and {len(missing):,} have none: "
            f"{listed(map(quoted, missing))}.{others}"
        )
    return np.array([spins[label] for label in labels])


def state_rows(graph: Graph, spins: Array) -> list[Sequence[object]]:
    return [("node", "state"), *zip(graph.labels, spins.tolist(), strict=False)]


def _states_in(graph: Graph, sheet: Sheet) -> Reading:
    is_state = state_test(sheet)
    table = tabulate(sheet, heading=_heading(sheet, set(graph.labels), is_state), least_width=2)
    if len(table.columns) < 2:
        raise NotHere("With an edge list, the states need two columns: node and state.")
    node, state = _node_and_state(table, set(graph.labels), is_state)
    table.use([node, state])
    states = spins_of(sheet, table.cells(state)[:, None], table.lines)[:, 0]
    nodes = _nodes(table, node, graph)
    spins: dict[str, int] = {}
    for cell, spin, line in zip(nodes, states, table.lines, strict=True):
        if not cell:
            raise InputError(f"On line {line}, a state has no node.")
        if spins.setdefault(cell, spin) != spin:
            raise InputError(
                f"On line {line}, node {quoted(cell)} is given a second, different state."
            )
    chosen = table.chosen()[2:]
    table.use(chosen)
    others = [j for j in table.holding() if j not in (node, state, *table.row_names())]
    further = [node, *(chosen or others)] if chosen or others else []
    names = tuple(
        table.name(j) if table.header and table.header[j] else str(j + 1) for j in further
    )
    note = f"Read the states of {len(spins):,} nodes from {table.described([node, state])}."
    return Reading(States(spins, names, bool(chosen)), [note])


def _nodes(table: Table, j: int, graph: Graph) -> list[str]:
    """A name that the graph lacks may be another spelling of one that it has."""
    names = [node_name(cell) for cell in table.cells(j)]
    extra = sorted(set(names) - set(graph.labels))
    spelling = one_spelling([*graph.labels, *extra], table.account) if extra else {}
    respelled = {name: spelling[name] for name in extra if name in spelling}
    return [respelled.get(name, name) for name in names]


def _heading(sheet: Sheet, labels: set[str], is_state: Callable[[str], bool]) -> Heading | None:
    """The data start at the first row that holds a state, or a node beside something else."""
    if sheet.layout.header is not None:
        return None
    rows = sheet.first_rows(OPENING_ROWS)
    for i, row in enumerate(rows):
        is_pandas_header = row[0] == "" and row[1:] in (["0"], ["0", "1"]) and i == 0
        # A heading such as "infected" can pass for a state, but not above a row with numbers.
        below = rows[i + 1] if i + 1 < len(rows) else []
        heads_numbers = not any(map(is_number, row)) and any(map(is_number, below))
        has_state = any(map(is_state, row)) and not heads_numbers
        is_data = has_state or any(node_name(cell) in labels for cell in row)
        if len(row) > 1 and is_data and not is_pandas_header:
            return Heading(_header_above(rows[:i], len(row)), i)
    raise NotHere(
        f"The file holds no states of this graph's nodes. It begins {quoted(sheet.text(0))}."
    )


def _header_above(rows: list[list[str]], width: int) -> int | None:
    """The nearest full row that is not of units; or else one that lacks a name for row labels."""
    nearest_first = range(len(rows))[::-1]
    full = (i for i in nearest_first if len(rows[i]) >= width and rows[i][-1][0] not in "([")
    short = (i for i in nearest_first if len(rows[i]) >= width - 1)
    return next(full, next(short, None))


def _node_and_state(
    table: Table, labels: set[str], is_state: Callable[[str], bool]
) -> tuple[int, int]:
    chosen = table.chosen()
    if len(chosen) >= 2:
        return chosen[0], chosen[1]
    row_names = table.row_names()
    table.use(row_names, Role.INDEX)
    named_state = chosen[0] if chosen else table.find(*STATE_NAMES)
    candidates = [j for j in table.columns if j != named_state]
    covered = {j: len(labels.intersection(map(node_name, table.cells(j)))) for j in candidates}
    best = [j for j in candidates if covered[j] == max(covered.values())]
    named_node = table.find(*NODE_NAMES)
    if named_node in best:
        best = [j for j in best if j == named_node]
    best = [j for j in best if j not in row_names] or best
    others = [j for j in table.columns if j not in best[:1] and j not in row_names]
    with_states = [
        j for j in table.holding(is_state) if j in others and len(set(table.cells(j))) <= 3
    ]
    states = [named_state] if named_state is not None else with_states or others
    rivals = [
        j for j in best[1:] if j not in states and (table.cells(j) != table.cells(best[0])).any()
    ]
    if rivals:
        raise WhichColumns("columns", [*table.names(table.columns)], 2)
    if len(states) != 1:
        raise WhichColumns("columns of states", table.names(states or table.columns), 1)
    return best[0], states[0]
