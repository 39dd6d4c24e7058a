"""Graphs that are not plain edge lists: adjacency matrices, MatrixMarket, GAL and networkx's."""

import io
import re
from dataclasses import replace
from typing import Any

import numpy as np

from lfim_engine import limits
from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, listed, quoted
from lfim_engine.files.account import Account, Role
from lfim_engine.files.formats.sheet import NumberedRows, Sheet, counts_up
from lfim_engine.files.graphs.graph import Graph
from lfim_engine.files.graphs.nodes import in_order_of_name, node_name
from lfim_engine.files.numbers import is_number
from lfim_engine.input_file import Layout

_NETWORKX_LINE = re.compile(r"(?m)^([^#\s,{]+)[\s,]([^\s,{]+)[\s,](\{.*\})[ \t]*$")
_GAL_START = re.compile(
    r"\s*(?:0[ \t]+(?P<named>\d+)[ \t]+\S.*[^\d\s].*|\d+)[ \t]*\n\s*\S+[ \t]+\d+[ \t]*\n"
)
_UNSUPPORTED = {
    "Pajek": r"(?:%[^\n]*\n|\s)*\*(?:vertices|network)\b",
    "GML": r"(?:creator[^\n]*\n|\s)*graph\s*\[",
    "GraphML or GEXF": r"\s*<.*<(?:graphml|gexf)\b",
    "DOT": r"\s*(?:strict\s+)?(?:di)?graph\b[^\n]*\{",
}
_DEFAULT_NAME = re.compile(r"[VX](\d+)")  # R's, for columns that have none


def numbered(graph: Graph) -> Graph:
    return Graph(graph.size, graph.edges, tuple(map(str, range(1, graph.size + 1))))


def is_matrix_market(text: str) -> bool:
    return text[:100].lstrip().lower().startswith("%%matrixmarket")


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
        return numbered(Graph.from_matrix(mmread(io.BytesIO(content))))
    except InputError:
        raise
    except (ValueError, OverflowError, RuntimeError) as error:
        raise InputError(f"The MatrixMarket file cannot be read: {error}") from None


def may_be_gal(text: str) -> bool:
    return bool(_GAL_START.match(text[:2000]))


def gal_graph(sheet: Sheet) -> Graph | None:
    """GeoDa's format: the count of nodes, then for each its name and degree above its neighbours.

    None if the file begins with a bare number and is something else.
    """
    first = sheet.row(0)
    try:
        neighbours = _gal_records(sheet, int(first[len(first) > 1]))
    except InputError:
        if len(first) > 1:
            raise
        return None
    sheet.account.mark([int(sheet.lines[0])], Role.HEADER)
    labels = in_order_of_name(neighbours)
    index = {label: i for i, label in enumerate(labels)}
    pairs = {(index[node], index[other]) for node in labels for other in neighbours[node]}
    if one_way := {(a, b) for a, b in pairs if (b, a) not in pairs}:
        cause = f"{len(one_way):,} link(s) are listed one way only, and an edge joins both ways."
        meanings = {"edges": "Count them as edges", "skip": "Leave them out"}
        if sheet.account.ask("one-way", cause, meanings) == "skip":
            pairs -= one_way
    return Graph.from_pairs(len(labels), np.array(list(pairs)), tuple(labels))


def _gal_records(sheet: Sheet, count: int) -> dict[str, list[str]]:
    rows = iter(sheet.numbered())
    next(rows)
    neighbours: dict[str, list[str]] = {}
    for line, row in rows:
        if len(row) != 2 or not row[1].isdecimal() or node_name(row[0]) in neighbours:
            raise InputError(
                f"Line {line} of the GAL file must be a new node and its number of neighbours."
            )
        others = next(rows, (0, []))[1] if int(row[1]) else []
        if len(others) != int(row[1]):
            raise InputError(
                f"Line {line} of the GAL file announces {row[1]} neighbours, but {len(others)} "
                "follow."
            )
        neighbours[node_name(row[0])] = list(map(node_name, others))
    if len(neighbours) != count:
        raise InputError(f"The GAL file announces {count:,} nodes, but has {len(neighbours):,}.")
    if unknown := {other for others in neighbours.values() for other in others} - neighbours.keys():
        raise InputError(f"The GAL file has no entry for the neighbours {listed(sorted(unknown))}.")
    return neighbours


def is_networkx(text: str) -> bool:
    return bool(_NETWORKX_LINE.search(text[:2000]))


def networkx_sheet(text: str, layout: Layout) -> Sheet:
    """Each line is two nodes and a dictionary of the edge's data, of which only a weight counts."""
    account = Account(layout.answers)

    def rows() -> NumberedRows:
        for line, words in enumerate(text.split("\n"), 1):
            if match := _NETWORKX_LINE.fullmatch(words):
                weight = re.search(r"""["']weight["']: (?:np\.\w+\()?([^,})]+)""", match[3])
                yield line, [match[1], match[2], weight[1] if weight else "1"]
            elif words.startswith("#"):
                account.leave_out(line, words, Role.COMMENT)
            elif words.strip():
                raise InputError(
                    f"Line {line} is not two nodes and their data, as networkx writes: "
                    f"{quoted(words)}."
                )

    return Sheet.of(rows(), replace(layout, header=0, columns=("1", "2", "3")), account, " ")


def json_edges(document: Any) -> list[list[Any]] | None:
    """networkx's node-link form, or each node with a list of its neighbours."""
    if not isinstance(document, dict) or not all(map(_is_flat_list, document.values())):
        return _node_link_edges(document) if isinstance(document, dict) else None
    rows = [[node, other] for node, others in document.items() for other in others or [""]]
    are_nodes = {str(other) for _, other in rows} <= {"", *document}
    return [["from", "to"], *rows] if are_nodes else None


def _is_flat_list(value: Any) -> bool:
    return isinstance(value, list) and not any(isinstance(each, list | dict) for each in value)


def _node_link_edges(document: dict[str, Any]) -> list[list[Any]] | None:
    try:
        links = document["links" if "links" in document else "edges"]
        rows = [[link["source"], link["target"], link.get("weight", 1)] for link in links]
        nodes = [node["id"] for node in document["nodes"]]
        joined = {end for row in rows for end in row[:2]}
        return [["from", "to", "weight"], *rows, *([node] for node in nodes if node not in joined)]
    except (KeyError, TypeError):
        return None


def check_supported(text: str) -> None:
    for name, start in _UNSUPPORTED.items():
        if re.match(start, text[:2000], re.IGNORECASE | re.DOTALL):
            raise InputError(
                f"This is a {name} file. Save the graph as an edge list, a matrix, or a GAL or "
                "MatrixMarket file."
            )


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
        return numbered(graph)
    nodes = list(map(node_name, nodes))
    if len(set(nodes)) < len(nodes):
        raise InputError("Each row and column of the matrix needs a name of its own.")
    return Graph(graph.size, graph.edges, tuple(nodes))
