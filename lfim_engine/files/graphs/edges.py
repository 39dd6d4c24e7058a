"""Graphs from files. A format that announces itself is read as such, and any other as a table."""

import itertools
import re
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from lfim_engine import limits
from lfim_engine.errors import InputError, listed, quoted
from lfim_engine.files.account import Account, Role
from lfim_engine.files.formats.json_rows import is_json, json_sheet
from lfim_engine.files.formats.sheet import NumberedRows, Sheet
from lfim_engine.files.formats.text_rows import text_sheet
from lfim_engine.files.graphs import networks
from lfim_engine.files.graphs.edge_lists import listed_graph
from lfim_engine.files.graphs.graph import Graph
from lfim_engine.files.graphs.matrices import matrix_graph, matrix_market_graph
from lfim_engine.files.opening import Interpret, read_file
from lfim_engine.input_file import FilePath, InputFile, Layout, as_input_file
from lfim_engine.model.data.raw_data import Reading

# A format with no mark of its own shows within this many characters.
OPENING = 2000
_NETWORKX_LINE = re.compile(r"(?m)^([^#\s,{]+)[\s,]([^\s,{]+)[\s,](\{.*\})[ \t]*$")
_GAL_START = re.compile(
    r"\s*(?:0[ \t]+(?P<named>\d+)[ \t]+\S.*[^\d\s].*|\d+)[ \t]*\n\s*\S+[ \t]+\d+[ \t]*\n"
)
_MATRIX_MARKET = re.compile(r"(?i)\s*%%matrixmarket")
_PAJEK = re.compile(r"(?i)(?:%.*+|\s)*+\*(?:vertices|network)\b")
_GML = re.compile(r"(?i)(?:(?:#|creator|version).*+|\s)*+graph\s*\[")
_GRAPHML = re.compile(r"(?s)\s*<(?:.*<)?(?:graphml|!DOCTYPE\s+graphml)\b")
_UNSUPPORTED = {
    "GEXF": re.compile(r"(?s)\s*<(?:.*<)?gexf\b"),
    "DOT": re.compile(r"(?i)\s*(?:strict\s+)?(?:di)?graph\b.*\{"),
}


def read_graph(path: FilePath | InputFile, isolated: int = 0) -> sparse.csr_array:
    """The adjacency matrix of the graph in a file. Nodes are in order of name, or in a matrix's
    own.

    Parameters
    ----------
    path
        An edge list, a matrix of 0 and 1, or a GAL, MatrixMarket, GML, GraphML or Pajek file; or
        `open_file(...)`, to say how to read it.
    isolated
        How many nodes without neighbours to add at the end.
    """
    return read_edges(as_input_file(path)).value.with_isolated(isolated).matrix


def read_edges(file: InputFile) -> Reading:
    """A `Graph`."""
    return read_file(file, _graph_in, "cells", most_rows=limits.EDGE_ROWS, own_format=_own_format)


def _own_format(text: str, layout: Layout) -> tuple[Sheet, Interpret] | None:
    account = Account(layout.answers, limits.EDGE_ROWS)
    opening = text[:OPENING]
    for name, start in _UNSUPPORTED.items():
        if start.match(opening):
            raise InputError(
                f"This is a {name} file. Save the graph as an edge list, a matrix, or a GAL, "
                "MatrixMarket, GML, GraphML or Pajek file."
            )
    if is_json(text):
        return json_sheet(text, layout, account, _json_edges), _graph_in
    if _GML.match(text):
        return _of_network(networks.parsed_gml(text), "a GML file", layout, account)
    if _GRAPHML.match(text):
        return _of_network(networks.parsed_graphml(text), "a GraphML file", layout, account)
    if _PAJEK.match(text):
        sheet = text_sheet(text, layout, account, delimiter=" ")
        return sheet, lambda _: _reading(networks.pajek_graph(sheet), "a Pajek file")
    if _MATRIX_MARKET.match(opening):
        graph = matrix_market_graph(text)
        sheet = text_sheet(text, layout, account, delimiter=" ")
        account.take_back(min(account.roles))
        account.mark([int(sheet.lines[0])], Role.HEADER)
        return sheet, lambda _: _reading(graph, "a MatrixMarket file")
    if _NETWORKX_LINE.search(opening):
        layout = replace(layout, header=0, columns=("1", "2", "3"))
        sheet = Sheet.of(_networkx_rows(text, account), layout, account, " ")
        return sheet, lambda _: _reading(*listed_graph(sheet))
    if _GAL_START.match(opening):
        sheet = text_sheet(text, layout, account, delimiter=" ")
        if gal := networks.gal_graph(sheet):
            return sheet, lambda _: _reading(gal, "a GAL file")
    return None


def _of_network(
    network: Any, source: str, layout: Layout, account: Account
) -> tuple[Sheet, Interpret]:
    """Its sheet shows the edges as they were read."""
    graph = networks.network_graph(network, account)
    rows = ([graph.labels[a], graph.labels[b]] for a, b in graph.edges.tolist())
    sheet = Sheet.of(enumerate(itertools.chain([["from", "to"]], rows), 1), layout, account)
    account.mark([1], Role.HEADER)
    return sheet, lambda _: _reading(graph, source)


def _graph_in(sheet: Sheet) -> Reading:
    if not sheet.layout.columns and (graph := matrix_graph(sheet)):
        source = f"an adjacency matrix, whose nodes are {listed(graph.labels[:3])}, …"
        return _reading(graph, source)
    return _reading(*listed_graph(sheet))


def _reading(graph: Graph, source: str) -> Reading:
    alone = int((np.diff(graph.links[0]) == 0).sum())
    nodes = f"{graph.size:,} nodes, {alone:,} of them without neighbours"
    return Reading(graph, [f"Read {nodes}, and {len(graph.edges):,} edges from {source}."])


def _networkx_rows(text: str, account: Account) -> NumberedRows:
    """Each line is two nodes and a dictionary of the edge's data, of which only a weight counts.

    networkx cannot read all that it writes so, such as np.float64(1.0) or a colour with a #.
    """
    for line, words in enumerate(text.split("\n"), 1):
        if match := _NETWORKX_LINE.fullmatch(words):
            weight = re.search(r"""["']weight["']: (?:np\.\w+\()?([^,})]+)""", match[3])
            yield line, [match[1], match[2], weight[1] if weight else "1"]
        elif words.startswith("#"):
            account.leave_out(line, words, Role.COMMENT)
        elif words.strip():
            raise InputError(
                f"Line {line} is not two nodes and their data, as networkx writes: {quoted(words)}."
            )


def _json_edges(document: Any) -> list[list[Any]] | None:
    """networkx's node-link form, or each node with a list of its neighbours."""
    if not isinstance(document, dict) or not all(map(_is_flat_list, document.values())):
        return _node_link_edges(document) if isinstance(document, dict) else None
    rows = [[node, other] for node, others in document.items() for other in others or [""]]
    are_nodes = {str(other) for _, other in rows} <= {"", *document}
    return [["from", "to"], *rows] if are_nodes else None


def _is_flat_list(value: Any) -> bool:
    return isinstance(value, list) and not any(isinstance(each, list | dict) for each in value)


def _node_link_edges(document: dict[str, Any]) -> list[list[Any]] | None:
    import networkx as nx

    try:
        # networkx would number a node without an id, though the links may go by its name.
        if not all("id" in node for node in document["nodes"]):
            return None
        links = "links" if "links" in document else "edges"
        network = nx.node_link_graph(document | {"multigraph": True}, edges=links)
    except (AttributeError, KeyError, TypeError):
        return None
    except ValueError:
        raise InputError("In the JSON, a node's id or an end of a link is null. Name it.") from None
    edges = map(list, network.edges(data="weight", default=1))
    return [["from", "to", "weight"], *edges, *([node] for node in nx.isolates(network))]
