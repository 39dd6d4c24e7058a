"""Formats that declare their nodes and then link them: GAL, Pajek, GML and GraphML."""

import io
import re
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeAlias

import numpy as np
from defusedxml import DefusedXmlException, ElementTree

from lfim_engine import limits
from lfim_engine.errors import InputError, listed, on_one_line, quoted
from lfim_engine.files.account import NOT_USED, Account, Role
from lfim_engine.files.formats.sheet import Sheet
from lfim_engine.files.graphs.graph import Graph
from lfim_engine.files.graphs.nodes import in_order_of_name, node_name
from lfim_engine.files.numbers import Numbers, cell_text

Link: TypeAlias = tuple[Any, Any]  # the ids of two nodes

_PAJEK_LINKS = ("*edges", "*arcs", "*edgeslist", "*arcslist")
# Where nodes have names, ids such as these only serve to link them. igraph and yEd write n0, n1.
_SERIAL = re.compile(r"n\d+")
LONGEST_CAUSE = 200  # a parser may quote all that follows a fault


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
    arcs = ((node, other) for node, others in neighbours.items() for other in others)
    return _linked({name: name for name in neighbours}, [], arcs, sheet.account)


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


def pajek_graph(sheet: Sheet) -> Graph:
    """Not by networkx, which misreads lists, comments, and vertices that share or lack a label."""
    labels: dict[str, str] = {}
    edges: list[Link] = []
    arcs: list[Link] = []
    section = ""
    for line, (first, *rest) in sheet.numbered():
        if first.startswith("*"):
            section = first.lower()
            sheet.account.mark([line], Role.HEADER)
            has_count = bool(rest) and re.fullmatch(r"\d{1,18}", rest[0])
            if section == "*vertices" and has_count and not labels:
                _check_counts(int(rest[0]), 0)
                labels = {str(i): str(i) for i in range(1, int(rest[0]) + 1)}
            elif section not in ("*network", *_PAJEK_LINKS):
                raise InputError(
                    f"Line {line} of the Pajek file begins {quoted(first)}. The file may have one "
                    "*Vertices with their number, and then *Edges, *Arcs or their lists."
                )
        elif section == "*vertices" and first in labels:
            labels[first] = rest[0] if rest else first
        else:
            links = arcs if section.startswith("*arcs") else edges
            links += _pajek_links(line, [first, *rest], section.endswith("list"), labels)
    names = _distinct(labels, "label", sheet.account) or {number: number for number in labels}
    return _linked(names, edges, arcs, sheet.account)


def _pajek_links(line: int, row: list[str], is_list: bool, labels: Mapping[str, str]) -> list[Link]:
    """A list has a vertex and its neighbours. Any other line has two, and may go on to a weight."""
    first, *others = row if is_list else row[:2]
    if not (others or is_list) or not all(end in labels for end in (first, *others)):
        raise InputError(
            f"Line {line} of the Pajek file must give vertices by their numbers, 1 to "
            f"{len(labels):,}, not {quoted(' '.join(row))}."
        )
    has_weight = not is_list and len(row) > 2 and not row[2].isalpha()
    if has_weight and not _is_joined(row[2], f"On line {line}, the weight"):
        return []
    return [(first, other) for other in others]


def parsed_gml(text: str) -> Any:
    import networkx as nx

    _check_counts(*(len(re.findall(rf"\b{kind}\s*\[", text)) for kind in ("node", "edge")))
    with _parsing("GML"):
        # Many files repeat an edge, which networkx takes only from a multigraph.
        text = re.sub(r"(?m)^\s*+graph\s*\[", r"\g<0> multigraph 1 ", text, count=1)
        return nx.parse_gml(text, label=None)


def parsed_graphml(text: str) -> Any:
    import networkx as nx

    if text.count("<") > limits.EDGE_ROWS:
        raise InputError(f"The GraphML file has more than the limit of {limits.EDGE_ROWS:,} tags.")
    _check_counts(text.count("<node "), text.count("<edge "))
    with _parsing("GraphML"):
        # networkx's parser would expand entities, so it sees no text that defusedxml refuses.
        elements = ElementTree.iterparse(io.StringIO(text), forbid_dtd=True)
        tags = Counter(element.tag.rpartition("}")[2] for _, element in elements)
        network = nx.parse_graphml(text, force_multigraph=True)
    if (len(network), network.size()) != (tags["node"], tags["edge"]):
        raise InputError(
            f"The GraphML file lists {tags['node']:,} nodes and {tags['edge']:,} edges, but its "
            f"first graph has {len(network):,} and {network.size():,}. Save one graph with none "
            "inside it, in which each node is listed once."
        )
    return network


@contextmanager
def _parsing(kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except DefusedXmlException:
        raise InputError(f"The {kind} file has a DOCTYPE, which is not read. Remove it.") from None
    except Exception as error:  # networkx lets the errors of its conversions through
        cause = on_one_line(error)[:LONGEST_CAUSE]
        raise InputError(f"The {kind} file cannot be read: {cause}") from None


def network_graph(network: Any, account: Account) -> Graph:
    """From one of networkx's."""
    names = _node_names(network, account)
    defaults = network.graph.get("edge_default")
    defaults = defaults if isinstance(defaults, dict) else {}
    links = []
    unused: set[str] = set()
    for a, b, data in network.edges(data=True):
        data = {str(name).lower(): value for name, value in (defaults | data).items()}
        weight = data.pop("weight", 1)
        unused.update(data)
        if _is_joined(weight, f"Between {quoted(names[a])} and {quoted(names[b])}, the weight"):
            links.append((a, b))
    if unused:
        account.note(f"{NOT_USED}: the edges' {listed(map(quoted, sorted(unused)))}.")
    edges, arcs = ([], links) if network.is_directed() else (links, [])
    return _linked(names, edges, arcs, account)


def _node_names(network: Any, account: Account) -> dict[Any, str]:
    """By id. A file may hold several names for each node, of which the states go by one."""
    ids = {node: node_name(cell_text(node)) for node in network}
    choices = {}
    if not all(isinstance(node, int) or _SERIAL.fullmatch(str(node)) for node in network):
        choices["id"] = ids
    for field in ("name", "label"):
        names = _distinct(dict(network.nodes(data=field)), field, account)
        if names and names not in choices.values():
            choices[field] = names
    if len(choices) < 2:
        return next(iter(choices.values()), ids)
    meanings = {
        field: f"Name the nodes by their {field}, such as {quoted(next(iter(names.values())))}"
        for field, names in choices.items()
    }
    return choices[account.ask("node-names", "The nodes have more than one name.", meanings)]


def _distinct(given: Mapping[Any, Any], field: str, account: Account) -> dict[Any, str] | None:
    """The nodes' names, if each has one of its own."""
    names = {node: node_name(cell_text(name)) for node, name in given.items()}
    if len(set(names.values()) - {""}) == len(names):
        return names
    if any(names.values()):
        account.note(f"{NOT_USED}: the nodes' {quoted(field)}, since some lack or share one.")
    return None


def _is_joined(weight: Any, what: str) -> bool:
    """An edge without a weight has weight 1."""
    value = weight if isinstance(weight, int | float) else Numbers().read(str(weight), what)
    is_absent = isinstance(value, float) and np.isnan(value)
    if value not in (0, 1) and not is_absent:
        raise InputError(f"{what} is {quoted(weight)}. Only weights of 0 and 1 are supported.")
    return value != 0


def _check_counts(nodes: int, links: int) -> None:
    if nodes > limits.NODES or links > 2 * limits.EDGES:  # each edge may be listed both ways
        raise InputError(
            f"The file is past the limits of {limits.NODES:,} nodes and {limits.EDGES:,} edges."
        )


def _linked(
    names: Mapping[Any, str], edges: Iterable[Link], arcs: Iterable[Link], account: Account
) -> Graph:
    """`names` are by id. An arc runs one way."""
    labels = in_order_of_name(set(names.values()))
    place = {label: i for i, label in enumerate(labels)}
    place_of = {node: place[name] for node, name in names.items()}
    joined = np.array([place_of[end] for edge in edges for end in edge]).reshape(-1, 2)
    directed = {(place_of[a], place_of[b]) for a, b in arcs}
    if one_way := {(a, b) for a, b in directed if (b, a) not in directed}:
        cause = f"{len(one_way):,} link(s) are listed one way only, and an edge joins both ways."
        meanings = {"edges": "Count them as edges", "skip": "Leave them out"}
        if account.ask("one-way", cause, meanings) == "skip":
            directed -= one_way
    pairs = np.vstack([joined, np.reshape(list(directed), (-1, 2))])
    return Graph.from_pairs(len(labels), pairs, tuple(labels))
