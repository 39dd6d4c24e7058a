"""Graphs, grids, states and cases, in the forms that their programs write."""

import json
import unicodedata

import numpy as np
import pytest
from file_readers import asked, cautions, read_edges, read_raw, setup, told

import lfim_engine as lfim
from lfim_engine.files.account import WhichColumns
from lfim_engine.models.measles.counties import county_graph

# A triangle with a tail, and one node alone.
EDGES = [[0, 1], [0, 2], [1, 2], [2, 3]]
MATRIX = ["0 1 1 0 0", "1 0 1 0 0", "1 1 0 1 0", "0 0 1 0 0", "0 0 0 0 0"]
COMMAS = [row.replace(" ", ",") for row in MATRIX]
GAL = "1 2\n2 3\n2 2\n1 3\n3 3\n1 2 4\n4 1\n3\n5 0\n\n"
GRAPHS = {
    "GAL": "5\n" + GAL,
    "GeoDa's GAL": "0 5 plots ID\n" + GAL,
    "MatrixMarket": "%%MatrixMarket matrix coordinate pattern symmetric\n%\n5 5 4\n"
    "2 1\n3 1\n3 2\n4 3",
    "networkx": "a b {}\na c {'weight': 1}\nb c {}\nc d {'colour': 'red'}\ne e {}",
    "savetxt": "\n".join(" ".join(f"{int(cell):.18e}" for cell in row.split()) for row in MATRIX),
    "write.csv": '"","V1","V2","V3","V4","V5"\n'
    + "\n".join(f'"{i}",{row}' for i, row in enumerate(COMMAS, 1)),
    "write.table": '"1" "2" "3" "4" "5"\n'
    + "\n".join(f'"{i}" {row}' for i, row in enumerate(MATRIX, 1)),
    "to_csv": ",0,1,2,3,4\n" + "\n".join(f"{i},{row}" for i, row in enumerate(COMMAS)),
    "neighbours in JSON": '{"0": [1, 2], "1": [0, 2], "2": [0, 1, 3], "3": [2], "4": []}',
    "node-link": json.dumps(
        {
            "nodes": [{"id": i} for i in range(5)],
            "links": [{"source": a, "target": b} for a, b in EDGES],
        }
    ),
    "node is no index": "node,neighbour\n1,2\n2,3\n3,1\n4,3\n5,",
    "id is no index": "id,next\n1,2\n2,3\n3,1\n4,3\n5,",
    "unknown header": "plot_a,plot_b\nP1,P2\nP1,P3\nP2,P3\nP3,P4\nP5,",
    "row numbers": ",from,to\n0,1,2\n1,1,3\n2,2,3\n3,3,4\n4,5,",
    "comments": "# FromNodeId\tToNodeId\n1\t2\n1\t3\n# 1\t4\n2\t3\n3\t4\n5",
}


@pytest.mark.parametrize("form", GRAPHS)
def test_a_graph_in_any_format(form):
    graph, notes = read_edges(GRAPHS[form])
    assert (graph.size, graph.edges.tolist()) == (5, EDGES)
    assert "5 nodes, 1 of them without neighbours, and 4 edges" in notes[0]


def test_a_chain_is_not_a_column_of_row_numbers():
    assert read_edges("1,2\n2,3\n3,4")[0].edges.tolist() == [[0, 1], [1, 2], [2, 3]]


def test_most_nodes_may_be_alone():
    graph, _ = read_edges("1,2\n3\n4\n5\n6")
    assert (graph.size, len(graph.edges)) == (6, 1)


def test_a_first_edge_that_could_be_a_header_is_named_and_can_be_overruled():
    content = "ann,bob\ncy,dee\ndee,eve"
    assert "Line 1" in asked(read_edges, content).cause
    assert [read_edges(content, header=line)[0].size for line in (0, 1)] == [5, 3]


def test_the_unicode_form_of_a_name_makes_no_difference():
    decomposed = unicodedata.normalize("NFD", "Doña")
    assert read_edges(f"from,to\nDoña,Luna\n{decomposed},Otero")[0].size == 3


@pytest.mark.parametrize("twin", ["doña", "Doña."])
def test_names_that_differ_only_in_spelling_may_be_one_node(twin):
    content = f"from,to\nDoña,Luna\n{twin},Otero"
    assert "differ only" in asked(read_edges, content).cause
    assert read_edges(content, answers=("spellings=same",))[0].size == 3
    assert read_edges(content, answers=("spellings=different",))[0].size == 4


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("0 3 plots ID\n1 1\n2\n2 1\n1\n", "announces 3 nodes, but has 2"),
        ("%%MatrixMarket matrix coordinate pattern general\n2 2 1\n5 1", "MatrixMarket"),
        ("%%MatrixMarket matrix coordinate pattern general\n999999999 999999999 1\n2 1", "limits"),
        ("a b {'weight': 0.5}", "weight is 0.5"),
        ("V1,V2,V3,V4\n0,1,0,0\n0.5,0,0.5,0\n0,0.5,0,0.5\n0,0,1,0", "not the weight 0.5"),
    ],
)
def test_a_bad_graph_names_the_cause(content, words):
    with pytest.raises(lfim.InputError, match=words):
        read_edges(content)


@pytest.mark.parametrize(
    ("content", "answer", "nodes", "edges"),
    [
        ('node,neighbors\nA,"B,C"\nB,"A,C"\nC,"A,B"', "names=nodes", 6, 3),
        ("from,to,adjacent\na,b,1\na,c,0\nb,c,1", "edges=3", 3, 2),
        ("from,to,adjacent\na,b,1\na,c,0\nb,c,1", "edges=all", 3, 3),
        ("from,to\na,b\nb,c\nTotal,2", "totals=skip", 3, 2),
        ("from,to\nNA,ZA\nZA,BW\nBW,NA", "na=node", 3, 3),
        ("from,to\nNA,ZA\nZA,BW\nBW,NA", "na=missing", 2, 1),
        ("4 3\n1 2\n2 3\n3 4", "first-row=header", 4, 3),
        ("0 3 plots ID\n1 2\n2 3\n2 1\n1\n3 0\n", "one-way=skip", 3, 1),
        ("0 3 plots ID\n1 2\n2 3\n2 1\n1\n3 0\n", "one-way=edges", 3, 2),
    ],
)
def test_a_table_that_may_be_no_plain_edge_list_is_asked_about(content, answer, nodes, edges):
    assert answer in str(asked(read_edges, content))
    graph, _ = read_edges(content, answers=(answer,))
    assert (graph.size, len(graph.edges)) == (nodes, edges)


def test_a_third_column_may_say_which_rows_are_edges():
    graph, _ = read_edges("a,b,c\n1,2,TRUE\n1,3,FALSE\n2,3,TRUE", columns=("a", "b", "c"))
    assert graph.edges.tolist() == [[0, 1], [1, 2]]


SPINS = [1, -1, 1, 1, 1, -1]
GRIDS = [
    "Plot,A,B,C\nr1,1,0,1\nr2,1,1,0",
    "row\\col,1,2,3\n1,1,0,1\n2,1,1,0",
    ",10,20,30\n5,1,-1,1\n15,1,1,-1",
    "Y,N,Y\nY,Y,N",
    "[[ 1 -1  1]\n [ 1  1 -1]]",
    "     [,1] [,2] [,3]\n[1,]    1    0    1\n[2,]    1    1    0",
    "infected healthy infected\nInfected infected healthy",
    "row,col,sick\n1,1,Y\n1,2,N\n1,3,Y\n2,1,Y\n2,2,Y\n2,3,N",
    "row,col,state,remark\n(m),(m),,\n1,1,1,ok\n1,2,0,ok\n1,3,1,ok\n2,1,1,ok\n2,2,1,ok\n2,3,0,ok",
    "x,y,z\n3,2,0\n1,1,1\n2,1,0\n3,1,1\n1,2,1\n2,2,1",
]


@pytest.mark.parametrize("content", GRIDS)
def test_a_grid_with_labels_words_or_as_a_long_table(content):
    reading = read_raw(content, setup("ising"))
    assert (reading.settings, reading.data.raw.tolist()) == ({"rows": 2, "columns": 3}, SPINS)


def test_two_grids_are_not_joined_in_silence():
    content = "1,0\n1,1\n\n0,0\n1,0"
    assert "blank line" in asked(read_raw, content, setup("ising")).cause
    assert read_raw(content, setup("ising"), answers=("gaps=cut",)).data.raw.tolist() == [
        1,
        -1,
        1,
        1,
    ]
    assert read_raw(content, setup("ising"), answers=("gaps=join",)).settings["rows"] == 4


def test_rows_with_names_that_show_no_order_are_asked_about():
    content = "row,col,state\nnorth,A,1\nnorth,B,1\nmiddle,A,0\nmiddle,B,0\nsouth,A,1\nsouth,B,1"
    assert "north, middle, south" in str(asked(read_raw, content, setup("ising")))
    reading = read_raw(content, setup("ising"), answers=("order-1=file",))
    assert reading.data.raw.tolist() == [1, 1, -1, -1, 1, 1]


def test_words_that_do_not_say_which_is_plus_get_a_caution():
    reading = read_raw("oak,ash,oak\noak,oak,ash", setup("ising"))
    assert reading.data.raw.tolist() == SPINS
    assert "'ash' as −1 and 'oak' as +1" in cautions(reading.notes)


@pytest.mark.parametrize(
    ("last", "words"),
    [("", "row 2, column 2 has none"), ("2,1,0", "Line 5 gives"), (",2,0", "'row' is missing")],
)
def test_a_long_table_gives_each_place_once(last, words):
    with pytest.raises(lfim.InputError, match=words):
        read_raw(f"row,col,state\n1,1,1\n1,2,0\n2,1,1\n{last}", setup("ising"))


def test_of_two_columns_of_states_the_user_chooses():
    model = setup("ising", "from,to\na,b\nb,c")
    content = "plot,sick,wet\na,1,0\nb,0,0\nc,1,1"
    with pytest.raises(WhichColumns, match="'sick', 'wet'"):
        read_raw(content, model)
    reading = read_raw(content, model, ["sick"])
    assert reading.data.raw.tolist() == [1, -1, 1]
    assert "Not used: 'wet'" in told(reading.notes)


def counties_with_cases(content, **layout):
    reading = read_raw(content, setup("measles"), **layout)
    return np.array(county_graph().labels)[reading.data.raw == 1].tolist(), reading


@pytest.mark.parametrize("name", ["total_cases", "Cases (2025)", "n", "confirmed"])
def test_a_count_of_zero_is_no_case_under_any_name(name):
    assert counties_with_cases(f"fips,{name}\n08001,0\n48165,4\n35025,0")[0] == ["48165"]


def test_years_stand_for_dates_and_other_times_are_asked_about():
    assert counties_with_cases("fips,year,cases\n48165,2025,3\n35025,2019,1")[0] == ["48165"]
    assert "'week'" in asked(counties_with_cases, "fips,week,cases\n48165,5,3\n35025,9,1").cause


@pytest.mark.parametrize("rows", ["48165,3\n35025,0", "48165,yes\n35025,no"])
def test_a_column_that_may_count_the_cases_is_asked_about(rows):
    content = f"fips,measles\n{rows}"
    assert "'measles'" in asked(counties_with_cases, content).cause
    assert counties_with_cases(content, answers=("cases=2",))[0] == ["48165"]
    assert counties_with_cases(content, answers=("cases=rows",))[0] == ["35025", "48165"]


def test_a_short_code_in_a_list_is_reported():
    found, reading = counties_with_cases("08001 48165\n77\n35025")
    assert found == ["08001", "35025", "48165"]
    assert [row["code"] for row in reading.unplaced] == ["77"]
