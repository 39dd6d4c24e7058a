"""GML, GraphML, Pajek and networkx's other formats, and the limits on a graph's file."""

import json

import networkx as nx
import numpy as np
import pytest
from file_readers import asked, read_edges, read_raw, setup, told, workbook

import lfim_engine as lfim
from lfim_engine import limits

WRITERS = {
    "GML": nx.generate_gml,
    "GraphML": nx.generate_graphml,
    "Pajek": nx.generate_pajek,
    "node-link": lambda network: [json.dumps(nx.node_link_data(network, edges="edges"))],
}


def written(form, network):
    return "\n".join(WRITERS[form](network))


def pairs_in(content, **layout):
    graph, _ = read_edges(content, **layout)
    return [f"{graph.labels[a]}-{graph.labels[b]}" for a, b in graph.edges]


def graphml(body, keys="", prolog=""):
    return (
        f'<?xml version="1.0"?>{prolog}<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
        f'{keys}<graph edgedefault="undirected">{body}</graph></graphml>'
    )


def named_nodes(first, second):
    return graphml(
        f'<node id="{first}"><data key="v">b</data></node>'
        f'<node id="{second}"><data key="v">a</data></node>'
        f'<edge source="{first}" target="{second}"/>',
        '<key id="v" for="node" attr.name="name" attr.type="string"/>',
    )


@pytest.mark.parametrize("form", WRITERS)
@pytest.mark.parametrize("names", [[3, 0, 10, 2, 1], ["Doña Ana", "O'Brien", "a", "b", "c"]])
def test_what_networkx_writes_is_read(form, names):
    a, b, c, d, alone = names
    network = nx.MultiGraph([(a, b), (b, a), (b, c), (c, c), (c, d)])
    network.add_edge(a, d, weight=0.0)
    network.add_node(alone)
    graph, _ = read_edges(written(form, network))
    assert graph.labels == tuple(map(str, sorted(names)))
    found = {frozenset(graph.labels[end] for end in edge) for edge in graph.edges}
    assert found == {frozenset(map(str, edge)) for edge in [(a, b), (b, c), (c, d)]}


@pytest.mark.parametrize("form", WRITERS)
def test_a_lattice_whose_nodes_are_pairs(form):
    graph, _ = read_edges(written(form, nx.grid_2d_graph(3, 4)))
    assert (graph.size, len(graph.edges)) == (12, 17)


@pytest.mark.parametrize("form", WRITERS)
def test_a_weight_is_refused(form):
    with pytest.raises(lfim.InputError, match=r"weight is '?0\.5"):
        read_edges(written(form, nx.Graph([(1, 2, {"weight": 0.5})])))


@pytest.mark.parametrize("form", ["GML", "GraphML", "Pajek"])
def test_arcs_that_run_one_way_are_asked_about(form):
    content = written(form, nx.DiGraph(["ab", "ba", "bc"]))
    assert "1 link(s)" in asked(read_edges, content).cause
    assert pairs_in(content, answers=("one-way=edges",)) == ["a-b", "b-c"]
    assert pairs_in(content, answers=("one-way=skip",)) == ["a-b"]


def test_an_edge_list_that_networkx_cannot_read_back():
    network = nx.Graph([(1, 2, {"weight": np.float64(1)}), (2, 3, {"colour": "#fff"})])
    assert pairs_in("\n".join(nx.generate_edgelist(network))) == ["1-2", "2-3"]


@pytest.mark.parametrize(
    ("content", "pairs"),
    [
        ("*Vertices 3\n*Edges\n1 2\n2 3", ["1-2", "2-3"]),
        ("*Vertices 3 1\n*Edgeslist\n1 2 3\n2", ["1-2", "1-3"]),
        ('% a\n*Network x\n*Vertices 2\n 1 "b"\n 2 "a"\n*Arcs\n*Edges\n% b\n1 2 c Blue', ["a-b"]),
        ("*Vertices 3\n1 a\n2 b\n3 a\n*Edges\n1 2\n2 3", ["1-2", "2-3"]),
        ("*Vertices 3\n*Arcs\n1 2\n2 1\n*Edges\n2 3", ["1-2", "2-3"]),
        (
            'Creator "igraph"\nVersion 1\ngraph\n[\nnode [ id 0 name "b" ] node [ id 1 name "a" ]\n'
            "edge [ source 0 target 1 ] edge [ source 1 target 0 ] ]",
            ["a-b"],
        ),
        ("graph [ node [ id 4 ] node [ id 7 ] edge [ source 4 target 7 ] ]", ["4-7"]),
        (named_nodes("n0", "n1"), ["a-b"]),
    ],
)
def test_what_other_programs_write_is_read(content, pairs):
    assert pairs_in(content) == pairs


def test_of_two_names_for_each_node_the_user_chooses():
    content = named_nodes("08001", "08003")
    assert "node-names=name" in str(asked(read_edges, content))
    assert pairs_in(content, answers=("node-names=id",)) == ["8001-8003"]
    assert pairs_in(content, answers=("node-names=name",)) == ["a-b"]


def test_other_data_of_the_edges_are_named():
    _, notes = read_edges(written("GML", nx.Graph([(1, 2, {"value": 3})])))
    assert "Not used: the edges' 'value'" in told(notes)


def test_states_go_by_the_names_in_the_file():
    model = setup("ising", written("GML", nx.Graph(["cb", "ba"])))
    assert read_raw("node,state\nc,0\na,1\nb,1", model).data.raw.tolist() == [1, 1, -1]


BAD = {
    "entity": (graphml('<node id="&a;"/>', prolog='<!DOCTYPE x [<!ENTITY a "b">]>'), "DOCTYPE"),
    "cut XML": (named_nodes("a", "b")[:-20], "GraphML file cannot be read"),
    "unknown end": (graphml('<node id="a"/><edge source="a" target="b"/>'), "lists 1 nodes"),
    "nested": (graphml('<node id="a"><graph><node id="b"/></graph></node>'), "none inside"),
    "default weight": (
        graphml(
            '<node id="a"/><node id="b"/><edge source="a" target="b"/>',
            '<key id="w" for="edge" attr.name="Weight" attr.type="int"><default>2</default></key>',
        ),
        "weight is 2",
    ),
    "no nodes": (graphml(""), "0 nodes"),
    "cut GML": ("graph [ node [ id 1 ", "GML file cannot be read"),
    "deep GML": ("graph [ " + "a [ " * 5000, "GML file cannot be read"),
    "GML's end": ("graph [ node [ id 1 ] edge [ source 1 target 2 ] ]", "undefined target 2"),
    "Pajek's end": ("*Vertices 2\n*Edges\n1 3", "Line 3 .* 1 to 2"),
    "cut Pajek": ("*Vertices 2\n*Edges\n1", "Line 3"),
    "Pajek's matrix": ("*Vertices 2\n*Matrix\n0 1\n1 0", r"Line 2 .*'\*Matrix'"),
    "Pajek's size": ("*Vertices 99999999999\n*Edges\n1 2", "250,000 nodes"),
    "GML's size": ("graph [" + "node [" * (limits.NODES + 1), "250,000 nodes"),
    "GraphML's size": (graphml("<node />" * (limits.NODES + 1)), "250,000 nodes"),
    "rows": ("1\n" * (limits.LINES + 200), "4,250,000 rows"),
    "null": ('{"nodes": [{"id": 1}], "links": [{"source": 1, "target": null}]}', "is null"),
    "GEXF": ('<?xml version="1.0"?>\n<gexf></gexf>', "This is a GEXF"),
    "DOT": ("graph G {\n a -- b\n}", "This is a DOT"),
}


@pytest.mark.parametrize("fault", BAD)
def test_a_bad_file_gets_one_line(fault):
    content, words = BAD[fault]
    with pytest.raises(lfim.InputError, match=words) as raised:
        read_edges(content)
    assert "\n" not in str(raised.value)


def test_the_rows_of_a_graph_leave_room_for_all_its_edges():
    assert limits.EDGE_ROWS >= 2 * limits.EDGES + limits.NODES


@pytest.mark.parametrize("form", ["text", "JSON", "xlsx", "networkx", "MatrixMarket"])
def test_a_graph_is_held_to_its_own_limit_of_rows(form, monkeypatch):
    """With the limits scaled down, since two million rows take a while."""
    ends = [[i, i + 1] for i in range(1, 301)]
    lines = [f"{b} {a}" for a, b in ends]
    banner = "%%MatrixMarket matrix coordinate pattern symmetric\n301 301 300"
    content = {
        "text": "\n".join(lines),
        "JSON": json.dumps(ends),
        "xlsx": workbook(*ends),
        "networkx": "\n".join(f"{line} {{}}" for line in lines),
        "MatrixMarket": "\n".join([banner, *lines]),
    }[form]
    monkeypatch.setattr(limits, "EDGE_ROWS", 300)
    assert len(read_edges(content)[0].edges) == 300
    monkeypatch.setattr(limits, "EDGE_ROWS", 150)
    with pytest.raises(lfim.InputError, match="limit of 150 rows"):
        read_edges(content)
