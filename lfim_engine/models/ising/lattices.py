"""Square lattices."""

import numpy as np
from scipy import sparse

from lfim_engine import limits
from lfim_engine.errors import whole_number, yes_or_no
from lfim_engine.files.graphs.graph import Graph


def lattice(rows: int, columns: int, periodic: bool = False) -> sparse.csr_array:
    """The adjacency matrix of a square lattice, with nodes numbered row by row.

    Parameters
    ----------
    rows, columns
        Its size.
    periodic
        Whether opposite sides are joined, which makes it a torus.
    """
    return lattice_graph(rows, columns, yes_or_no("periodic", periodic)).matrix


def lattice_graph(rows: int, columns: int, periodic: bool = False) -> Graph:
    rows = whole_number("rows", rows, 1, limits.NODES)
    columns = whole_number("columns", columns, 1, limits.NODES)
    size = whole_number("rows × columns", rows * columns, 1, limits.NODES)
    nodes = np.arange(size).reshape(rows, columns)
    pairs = []
    for grid in (nodes, nodes.T):
        downward = np.stack([grid, np.roll(grid, -1, axis=0)], axis=-1)
        pairs.append((downward if periodic else downward[:-1]).reshape(-1, 2))
    return Graph.from_pairs(size, np.vstack(pairs))
