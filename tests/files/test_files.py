"""Files as people save them must read as the clean file does, or be refused with the cause."""

import datetime
import io
import json
import zipfile

import numpy as np
import pytest
from conftest import as_file
from file_readers import read_edges, read_observed, read_raw, setup, workbook

import lfim_engine as lfim
from lfim_engine import limits
from lfim_engine.files.tables.simulations import read_simulations
from lfim_engine.files.tables.summaries import WhichRow
from lfim_engine.models.measles.counties import county_graph

SUMMARY_FILES = [
    "n,r\n40,-0.42\n",
    "R ; N ;\r\n-0,42;40;\r\n",
    "n\tcorrelation\r40\t−0.42\r",
    "n   r\n 40  -4.2e-1",
    '"","n","r"\n"1",40,-0.42',
    '"n" "r"\n"1" 40 -0.42',
    ",n,r\n0,40.0,-0.42",
    'Study 7, 2025\n\nSample size,r,note\n40,"-0,42",café\n\nSource: our lab'.encode("cp1252"),
    "n,r\n40,-0.42".encode("utf-16"),
    "n,r\n40,-0.42".encode("utf-16-le"),
    "\ufeffsep=;\nn;r\n40;-42%",
    "name,value\nn,40\nr,-0.42",
    "n;40\nr;-0,42",
    "n = 40\nr = -0.42",
    "n: 40, r: -0.42",
    "n,40\n\nr\n-0.42",
    '{"n": 40, "r": -0.42}',
    '[{"n": "40", "r": "-0.42"}]',
    '// exported by the lab\n{"n": 40, "r": -0.42}',
    '{"n": [40], "r": [-0.42]}',
    '{"n": {"0": 40}, "r": {"0": -0.42}}',
    '{"settings": {"n": 40}, "observed": {"r": -0.42}}',
    workbook(["Results"], [], [None, "n", "r"], [None, 40, -0.42]),
]


@pytest.mark.parametrize("content", SUMMARY_FILES, ids=range(len(SUMMARY_FILES)))
def test_summaries_in_any_spelling(content):
    reading = read_observed(content, setup("correlation"))
    assert (reading.data.observed, reading.settings) == ({"r": -0.42}, {"n": 40})


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "empty"),
        ("n\n30", "no value for r"),
        ("n,r\n30,", "no value for r"),
        ("n,r\n", "names but no values"),
        ("n,r\n30,high", "line 2, r must be a number"),
        ("r,high\nn,30", "line 1, r must be a number"),
        ("n,r\n30,1.3", "between -1 and 1"),
        ("n,r\n30,0,42", "3 values under 2 names"),
        ("r,0,42\nn,30", "2 values after its name"),
        ("r,correlation\n0.4,0.5", "twice"),
        ('{"r": 0.4, "r": 0.5}', "twice"),
        ('n,r\n"1,234",0', "could be 1234 or 1.234"),
        ('{"r": 0.4', "not valid JSON"),
        ("[" * 100_000, "nested too deeply"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "not text"),
        (b"PK\x03\x04 not really", "not a readable xlsx"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_summaries_name_the_cause(content, words):
    with pytest.raises(lfim.InputError, match=words):
        read_observed(content, setup("correlation"))


def test_another_cell_settles_what_a_comma_means():
    assert read_observed(b'n,r\n"1,234",0.42', setup("correlation")).settings == {"n": 1234}
    assert read_observed(b"n;r\n1.234;0,42", setup("correlation")).settings == {"n": 1234}


def test_one_of_several_rows_must_be_picked():
    content = b"site,n,r\nNorth,30,0.1\nSouth,50,0.6"
    with pytest.raises(WhichRow) as question:
        read_observed(content, setup("correlation"))
    assert question.value.choices == ["North", "South"]
    assert read_observed(content, setup("correlation"), 2).data.observed == {"r": 0.6}


def test_kurtosis_is_never_guessed():
    def kurtosis(name):
        return read_observed(f"skew,{name}\n1,4".encode(), setup("g-and-k", n=100)).data.observed[
            "kurtosis"
        ]

    assert [kurtosis(name) for name in ("Kurtosis", "excess_kurtosis", "Kurtosis (excess)")] == [
        4,
        7,
        7,
    ]
    with pytest.raises(lfim.InputError, match="may or may not"):
        kurtosis("kurt")


def test_the_names_in_a_file_choose_among_a_models_summaries():
    reading = read_observed(b"l1,l2,tau3,tau4\n0.5,0.8,0.4,0.3", setup("g-and-k", n=100))
    assert (reading.settings, reading.setup.model.summaries) == (
        {"summary": "l-moments"},
        ["l1", "l2", "t3", "t4"],
    )


SAMPLE = [1.5, -2.25, 3, 1234.5, 0.125]
SAMPLE_FILES = [
    "x\n1.5\n-2.25\n3\n1234.5\n0.125",
    "1.5\n-2.25\n3\n1234.5\n0.125",
    "1,5\n-2,25\n3\n1234,5\n0,125",
    "Weight (kg)\n1,5\n−2,25\n3\n1.234,5\n0,125",
    'x\n1.5\n(2.25)\n3\n"1,234.5"\n.125',
    "1.5, -2.25, 3, 1234.5, 0.125",
    ",0\n0,1.5\n1,-2.25\n2,3\n3,1234.5\n4,0.125",
    "id,value\n11,1.5\n12,-2.25\n13,3\n14,1234.5\n15,0.125",
    "day,gain\nMon,1.5\nTue,-2.25\nWed,3\nThu,1234.5\nFri,0.125\nTotal,1236.875",
    "```csv\nx\n１.５\n-2.25\n3\n1234.5\n0.125\n```",
    "day,gain\n-,(kg)\nMon,1.5\nTue,-2.25\nWed,3\nThu,1234.5\nFri,0.125",
    json.dumps(SAMPLE),
    json.dumps({"units": "kg", "weights": SAMPLE}),
]


@pytest.mark.parametrize("content", SAMPLE_FILES, ids=range(len(SAMPLE_FILES)))
def test_a_sample_in_any_spelling(content):
    assert read_raw(content.encode(), setup("g-and-k")).data.raw.ravel().tolist() == SAMPLE


def test_missing_values_are_counted_and_text_is_not_skipped():
    reading = read_raw(b"x,y\n1,2\nNA,3\n2,\n3,1\n4,5", setup("correlation"))
    assert reading.settings == {"n": 3}
    assert "file.csv: Left out 2 row(s) with a missing value, on line 3, 4." in reading.notes
    with pytest.raises(lfim.InputError, match="line 3, 'x' must be a number"):
        read_raw(b"x,y\n1,2\nabc,3\n3,1\n4,5", setup("correlation"))


@pytest.mark.parametrize(
    ("model", "content"),
    [("g-and-k", "weight\nabout 1.5\n2\n3\n4\n5\n6"), ("ising", "inf,1,1\n1,0,1\n0,0,1")],
)
def test_a_spoilt_first_row_is_not_taken_for_a_header(model, content):
    with pytest.raises(lfim.InputError, match="must be a number"):
        read_raw(content.encode(), setup(model))


@pytest.mark.parametrize(
    ("content", "words"),
    [("x,y\n1,\n2,\n3,\n4,", "column 'y' has no values"), ("date,gain", "no numbers")],
)
def test_raw_data_without_values_name_the_cause(content, words):
    with pytest.raises(lfim.InputError, match=words):
        read_raw(content.encode(), setup("correlation"))


def test_an_edge_with_a_missing_end_is_reported():
    assert (
        "file.csv: 1 row(s) name one node only, and add no edge: line 3."
        in read_edges(b"from,to\n1,2\nNA,3\n2,3")[1]
    )
    with pytest.raises(lfim.InputError, match="no edges"):
        read_edges(b"from,to\n1,\n2,\n3,")


def test_one_of_several_columns_must_be_picked():
    content = b"date,price,gain\n" + b"".join(
        b"2025-01-0%d,1.%d,0.%d\n" % (i, i, 7 * i) for i in range(1, 8)
    )
    with pytest.raises(lfim.InputError, match="'price', 'gain'"):
        read_raw(content, setup("g-and-k"))
    assert read_raw(content, setup("g-and-k"), ["gain"]).data.raw[1] == 0.14


GRIDS = [
    "1,-1,1\n1,1,-1",
    "1 0 1\n1 1 0",
    "101\n110",
    "+ - +\n+ + -",
    '"","V1","V2","V3"\n"1",1,-1,1\n"2",1,1,-1',
    ",0,1,2\n0,1,0,1\n1,1,1,0",
    "0,1,2\n1,0,1\n1,1,0",
    "[[true, false, true], [true, true, false]]",
]


@pytest.mark.parametrize("content", GRIDS)
def test_a_lattice_in_any_spelling(content):
    reading = read_raw(content.encode(), setup("ising"))
    assert (reading.settings, reading.data.observed) == (
        {"rows": 2, "columns": 3},
        {"edge_sum": -3, "spin_sum": 2},
    )


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("1,0,-1\n1,1,1", "mix"),
        ("1,1,1\n1,2,1", "line 2, a state is 2"),
        ("1,,1\n1,1,1", "missing"),
    ],
)
def test_a_bad_lattice_names_the_cause(content, words):
    with pytest.raises(lfim.InputError, match=words):
        read_raw(content.encode(), setup("ising"))


CENSUS = """County Name|County GEOID|Neighbor Name|Neighbor GEOID|Length
North County, AL|01001|South County, AL|01003|120
South County, AL|01003|North County, AL|01001|120
South County, AL|01003|Doña County, NM|35013|0
Doña County, NM|35013|South County, AL|01003|0
Island County, HI|15001|||
"""


@pytest.mark.parametrize(
    "content",
    [
        CENSUS,
        "from,to\n1001,1003\n1003,35013\n15001,",
        "1001 1003\n35013 1.003e+03\n15001 15001",
        "from,to,note\n(id),(id),\n1001,1003,a\n1003,35013,b\n15001,n/a,c",
        "to,from,weight\n1003,1001,1\n35013,1003,1\n15001,1001,0",
    ],
)
def test_an_edge_list_keeps_its_isolated_nodes(content):
    graph, _ = read_edges(content.encode())
    assert (graph.labels, graph.edges.tolist()) == (
        ("1001", "1003", "15001", "35013"),
        [[0, 1], [1, 3]],
    )


def test_consecutive_nodes_are_not_taken_for_row_numbers():
    assert read_edges(b"from,to,batch\n1,2,7\n2,3,7\n3,1,7")[0].edges.tolist() == [
        [0, 1],
        [0, 2],
        [1, 2],
    ]
    with pytest.raises(lfim.InputError, match="line 3, the node 'ca 2'"):
        read_edges(b"from,to\n1,2\nca 2,3\n3,4\n4,5")


def test_states_are_matched_to_nodes_by_name():
    graph = "source,target\nann,bob\nbob,cy"
    reading = read_raw(b"node,state\ncy,0\ndee,1\nann,1\nbob,1", setup("ising", graph))
    assert (reading.data.observed, reading.settings) == (
        {"edge_sum": 0, "spin_sum": 2},
        {"isolated": 1},
    )
    with pytest.raises(lfim.InputError, match="none: 'cy'"):
        read_raw(b"node,state\nann,1\nbob,1", setup("ising", graph))
    with pytest.raises(lfim.InputError, match=r"weight is 0\.5"):
        read_edges(b"from,to,weight\n1,2,0.5")


def cases(*dates):
    places = [
        '"North, Alabama",1001',
        '"South, Alabama",1003',
        '"Unknown County, Kansas",20',
        '"Elsewhere, Ohio",39999',
    ]
    rows = [
        f"{place},county,{date},case_lab-confirmed,2"
        for place, date in zip(places, dates, strict=True)
    ]
    return "\n".join(
        ["location_name,location_id,location_type,date,outcome_type,value", *rows]
    ).encode()


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%d",
        "%m/%d/%Y",
        "%d/%m/%y",
        "%d.%m.%Y",
        "%d %b %Y",
        '"%B %d, %Y"',
        "%Y%m%d",
        "%Y-%m-%dT23:00:00Z",
    ],
)
def test_cases_are_placed_or_reported(spelling):
    days = [
        datetime.date(2025, 3, 4),
        datetime.date(2026, 1, 2),
        datetime.date(2025, 3, 25),
        datetime.date(2025, 3, 6),
    ]
    measles = setup("measles", CENSUS, start="2025-03-01", end="2025-03-31")
    reading = read_raw(cases(*(day.strftime(spelling) for day in days)), measles)
    assert reading.data.raw.tolist() == [1, -1, -1, -1]
    assert [(row["line"], row["reason"]) for row in reading.unplaced] == [
        (4, "no county code"),
        (5, "the code is not in the graph"),
    ]


@pytest.mark.parametrize(
    ("date", "words"),
    [("03/04/2025", "day or the month first"), ("March 2025", "not a whole date")],
)
def test_an_unclear_date_is_refused(date, words):
    with pytest.raises(lfim.InputError, match=words):
        read_raw(cases(*[date] * 4), setup("measles"))


@pytest.mark.parametrize(
    "content", ["fips\n08001\n48165", "8001\n48165\n8001", "08001, 48165", '["08001", "48165"]']
)
def test_a_plain_list_of_counties(content):
    measles = setup("measles")
    assert np.array(county_graph().labels)[
        read_raw(content.encode(), measles).data.raw == 1
    ].tolist() == [
        "08001",
        "48165",
    ]


def test_a_simulation_table_keeps_its_failed_rows():
    content = '"";"a";"s"\n-;-;-\n"1";0,5;NA\n"2";0,5;Inf\n"3";1;2,5\n"4";1;3\n"5";1;4'
    table = read_simulations(as_file(content)).value
    np.testing.assert_array_equal(table, [[0.5, np.nan], [0.5, np.inf], [1, 2.5], [1, 3], [1, 4]])


def test_files_past_the_limits_are_refused():
    bomb = io.BytesIO()
    with zipfile.ZipFile(bomb, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(limits.UNPACKED_BYTES + 1))
    for content, words in (
        (bomb.getvalue(), "unpacks to"),
        (bytes(limits.FILE_BYTES + 1), "50 MB"),
        (b"1\n" * 3 * limits.ROWS, "1,000,000 rows"),
    ):
        with pytest.raises(lfim.InputError, match=words):
            read_raw(content, setup("g-and-k"))
