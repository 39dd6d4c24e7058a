"""Adjacency matrices: written out in a sheet, or in a MatrixMarket file."""

import io
import re
from typing import Any

import numpy as np

from lfim_engine import limits
from lfim_engine.arrays import Array
from lfim_engine.errors import InputError
from lfim_engine.files.account import Role
from lfim_engine.files.formats.sheet import Sheet, counts_up
from lfim_engine.files.graphs.graph import Graph
from lfim_engine.files.graphs.nodes import node_name
from lfim_engine.files.numbers import is_number

_DEFAULT_NAME = re.compile(r"[VX](\d+)")  # R's, for columns that have none


def matrix_market_graph(text: str) -> Graph:
    from scipy.io import mminfo, mmread

    content = text.lstrip().encode() + b"\n"
    try:
        rows, columns, entries, *_ = mminfo(io.BytesIO(content))
        if max(rows, columns) > limits.NODES or entries > limits.CELLS:
            raise InputError(
                f"The matrix is {rows:,} × {columns:,} with {entries:,} entries, which is past "
                "the limits."
            )
        return _numbered(Graph.from_matrix(mmread(io.BytesIO(content))))
    except InputError:
        raise
    except (ValueError, OverflowError, RuntimeError) as error:
        raise InputError(f"The MatrixMarket file cannot be read: {error}") from None


def matrix_graph(sheet: Sheet) -> Graph | None:
    """A square matrix that ends the sheet, with or without labels; None if there is none."""
    width = int(sheet.widths[-1])
    for has_labels in (False, True):
        size = width - has_labels
        start = len(sheet) - size
        if size < 2 or start < 0 or (sheet.widths[start:] != width).any():
            continue
        block = sheet.cells[sheet.starts[start] :].reshape(size, width)
        above = sheet.row(start - 1) if start else []
        names = above[-size:] if len(above) in (size, size + 1) else None
        labels = block[:, 0].tolist() if has_labels else None
        entries = _entries(sheet, block[:, has_labels:])
        if entries is not None and _is_matrix(entries, names, labels, sheet.layout.header):
            return _labelled_graph(sheet, start, entries, names, labels)
    return None


def _entries(sheet: Sheet, block: Array) -> Array | None:
    spellings, which = np.unique(block, return_inverse=True)
    texts = [{"true": "1", "false": "0"}.get(cell.lower(), cell) for cell in spellings.tolist()]
    if not all(map(is_number, texts)):
        return None
    values = np.array([sheet.numbers.read(text, "An entry of the matrix") for text in texts])
    return values[which].reshape(block.shape)


def _is_matrix(entries: Array, names: Any, labels: Any, header: int | None) -> bool:
    """A short edge list, or the end of a long one, can be square too."""
    size = len(entries)
    if names and header is None and all(map(is_number, names)) and not counts_up(names):
        are_ids = labels is not None and sorted(names) == sorted(labels)
        if not are_ids:
            return False
    is_binary = bool(np.isin(entries, (0, 1)).all())
    joined = entries != 0  # weights are refused later, by their name
    is_adjacency = bool((joined == joined.T).all() and not joined.diagonal().any())
    if size == 2:
        return bool(names and labels and sorted(names) == sorted(labels))
    if size == 3 and names and all(map(is_number, names)):
        return is_binary and is_adjacency
    return is_binary or is_adjacency


def _labelled_graph(
    sheet: Sheet, start: int, entries: Array, names: list[str] | None, labels: list[str] | None
) -> Graph:
    sheet.leave_out(range(start - bool(names)), Role.UNUSED)
    if names:
        sheet.account.mark([int(sheet.lines[start - 1])], Role.HEADER)
        defaults = [_DEFAULT_NAME.fullmatch(name) for name in names]
        if all(defaults) and names != labels:
            names = [match[1] for match in defaults if match]
    if names and labels and sorted(names) == sorted(labels):
        entries = entries[:, [names.index(label) for label in labels]]
    nodes = (
        names if names and (not labels or (counts_up(labels) and not counts_up(names))) else labels
    )
    graph = Graph.from_matrix(entries)
    if nodes is None:
        return _numbered(graph)
    nodes = list(map(node_name, nodes))
    if len(set(nodes)) < len(nodes):
        raise InputError("Each row and column of the matrix needs a name of its own.")
    return Graph(graph.size, graph.edges, tuple(nodes))


def _numbered(graph: Graph) -> Graph:
    return Graph(graph.size, graph.edges, tuple(map(str, range(1, graph.size + 1))))
