"""Every line and column of a table is accounted for, and each guess can be overruled."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from conftest import as_file
from file_readers import asked, cautions, read_observed, read_raw, setup, told

import lfim_engine as lfim
from lfim_engine.files.account import WhichColumns
from lfim_engine.files.tables.samples import Needs, read_columns
from lfim_engine.files.tables.simulations import read_simulations

PAIRS = [[0.4, 1.25], [-1.1, 0.3], [2.05, 1.9], [0.75, -0.2], [-0.3, -0.85], [1.35, 0.6]]
ROWS = [f"{x},{y}" for x, y in PAIRS]
LABELLED = [f"p{i},{row}" for i, row in enumerate(ROWS)]


def pairs(*lines, **layout):
    return read_columns(as_file("\n".join(lines), **layout), Needs(["x", "y"]))


@pytest.mark.parametrize(
    ("lines", "note"),
    [
        (["x,y", *ROWS[:2], "# 50,50", *ROWS[2:]], "comment: line 4, '# 50,50'"),
        (["x,y", *ROWS[:2], "#50,50", *ROWS[2:]], "comment: line 4"),
        (["x,y", *ROWS, "% 50,50"], "comment: line 8"),
        (["x,y", "// 50,50", *ROWS], "comment: line 2"),
        (["x,y", ROWS[0] + "  # was 50", *ROWS[1:]], "ends of lines"),
        (["id,x,y", "# p9,50,50", *LABELLED], "comment: line 2"),
        (["# x,y", *ROWS], "'x', 'y'"),
        (
            ["id,x,y", *LABELLED, "Mean,0.525,0.5", "SD,1.13,1.0"],
            "line 8, 'Mean 0.525 0.5'; line 9",
        ),
        (["id,x,y", *LABELLED, "Total,3.15,3"], "footer: line 8"),
        (["id,x,y", *LABELLED, "median,0.575,0.45"], "footer: line 8"),
        (["id,x,y", *LABELLED[:2], "Subtotal,-0.7,1.55", *LABELLED[2:]], "footer: line 4"),
        (["x,y", *ROWS, "Source: the 2024 survey"], "footer: line 8"),
        (["x,y", ROWS[0] + "*", *ROWS[1:]], "'1.25*': line 2"),
        (["x,y", *ROWS, "******,0.5"], "missing value, on line 8"),
        (["Kind,x,y", "Site,A,A", "Day,,", *LABELLED], "line 2, 'Site A A'; line 3, 'Day'"),
        (["x,y", *ROWS[:3], "x,y", *ROWS[3:]], "header stands again on line 5"),
        (["site,x,y", *LABELLED], "Not used: 'site'"),
        ([",x,y", *(f"{i},{row}" for i, row in enumerate(ROWS))], "row labels"),
    ],
)
def test_what_is_not_data_is_left_out_and_named(lines, note):
    reading = pairs(*lines)
    assert reading.value.tolist() == PAIRS
    assert note in told(reading.notes)


def test_a_place_that_is_named_like_a_statistic_is_data():
    reading = pairs("id,x,y", LABELLED[0], f"SD,{ROWS[1]}", *LABELLED[2:])
    assert reading.value.tolist() == PAIRS


@pytest.mark.parametrize("footer", [["3.15,3"], ["0.525,0.5"], ["0.53,0.5", "1.13,0.99"]])
def test_last_rows_that_are_statistics_of_the_others_are_doubted(footer):
    lines = ["x,y", *ROWS, *footer]
    assert asked(pairs, *lines).key == "totals"
    assert pairs(*lines, answers=("totals=skip",)).value.tolist() == PAIRS
    assert len(pairs(*lines, answers=("totals=data",)).value) == len(PAIRS) + len(footer)


def test_a_data_frames_description_is_left_out():
    frame = pd.DataFrame(PAIRS, columns=["x", "y"])
    assert pairs(pd.concat([frame, frame.describe()]).to_csv()).value.tolist() == PAIRS


@pytest.mark.parametrize("first", [range(1, 7), [3, 0, 5, 1, 4, 2]])
def test_a_column_that_counts_the_rows_was_not_simulated(first):
    reading = pairs("k,a,b", *(f"{label},{row}" for label, row in zip(first, ROWS, strict=True)))
    assert reading.value.tolist() == PAIRS
    assert "row labels: 'k'" in told(reading.notes)


@pytest.mark.parametrize(
    "content",
    ["[1.5 2.  3.5\n 4.  5. ]", "[1] 1.5 2.0 3.5\n[4] 4.0 5.0", "1.5 2 3.5\n4 5"],
    ids=["NumPy", "R's print", "R's write"],
)
def test_a_sample_that_is_wrapped_over_lines(content):
    assert read_columns(as_file(content), Needs(["x"])).value.ravel().tolist() == [
        1.5,
        2,
        3.5,
        4,
        5,
    ]


def test_a_stray_quote_swallows_no_rows():
    rows = [f"{row},ok" for row in ROWS]
    rows[1], rows[4] = f'{ROWS[1]},"tall', f'{ROWS[4]},5" wide'
    with pytest.raises(lfim.InputError, match="Line 3 has a quote"):
        pairs("x,y,remark", *rows)


def test_a_cell_may_span_lines():
    rows = [f'{ROWS[0]},"two\nlines"', *(f"{row},ok" for row in ROWS[1:])]
    assert pairs("x,y,remark", *rows).value.tolist() == PAIRS
    assert pairs("id,x,y", f'"two\nlines",{ROWS[0]}', *LABELLED[1:]).value.tolist() == PAIRS


@pytest.mark.parametrize("code", ["-99.99", "-999", "9999", "-9999.0", "9.96921e+36"])
def test_a_likely_code_for_missing_is_named_and_can_be_declared(code):
    lines = ["x,y", *ROWS, f"{code},0.5"]
    assert "in 'x' (line 8)" in asked(pairs, *lines).cause
    assert pairs(*lines, answers=("codes=missing",)).value.tolist() == PAIRS
    assert pairs(*lines, answers=("codes=numbers",)).value[-1, 0] == float(code)
    assert pairs(*lines, missing=(code,)).value.tolist() == PAIRS


def test_a_word_can_be_declared_missing():
    lines = ["x,y", *ROWS, "n.d.,0.5"]
    with pytest.raises(lfim.InputError, match=r"line 8.*'n\.d\.'"):
        pairs(*lines)
    assert pairs(*lines, missing=("n.d.",)).value.tolist() == PAIRS


def test_an_ordinary_table_gets_no_caution():
    assert not cautions(pairs("x,y", *ROWS).notes)
    assert not cautions(pairs("x,y", "97,101", "99,98", "103,99", "100,96", "95,102").notes)


def test_a_first_row_that_could_be_a_header_is_named_and_can_be_overruled():
    lines = ["0,1", *ROWS]
    assert "Line 1" in asked(pairs, *lines).cause
    assert pairs(*lines, answers=("first-row=header",)).value.tolist() == PAIRS
    assert pairs(*lines, answers=("first-row=data",)).value.tolist() == [[0, 1], *PAIRS]
    assert pairs(*lines, header=1).value.tolist() == PAIRS
    assert pairs(*lines, header=0).value.tolist() == [[0, 1], *PAIRS]
    assert not cautions(pairs(*lines, header=0).notes)


def test_a_sample_that_starts_with_zero():
    content = "0\n1.5\n2.25\n0.5\n7.5\n3.25"
    assert "Line 1" in asked(read_raw, content, setup("g-and-k")).cause
    assert read_raw(content, setup("g-and-k"), header=0).data.raw[0] == 0


def test_columns_are_chosen_by_name_or_number():
    lines = ["a,b,c", *(f"7.{i},{row}" for i, row in enumerate(ROWS))]
    with pytest.raises(WhichColumns):
        pairs(*lines)
    for columns in (("b", "c"), ("2", "3")):
        reading = pairs(*lines, columns=columns)
        assert reading.value.tolist() == PAIRS
        assert "Not used: 'a'" in told(reading.notes)
    with pytest.raises(lfim.InputError, match="Choose 2 of the columns 'a', 'b', 'c'"):
        pairs(*lines, columns=("b", "z"))


def test_the_preview_gives_each_line_and_column_its_role():
    lines = ["Trial 4", "id,x,y", *LABELLED[:3], "# p9,9,9", "p7,NA,1", "Total,1.35,4.45"]
    file = as_file("\n".join(lines))
    read_columns(file, Needs(["x", "y"]))
    (preview,) = file.previews
    roles = ["not used", "header", "data", "data", "data", "comment", "missing", "footer"]
    assert [line.role for line in preview.lines] == roles
    assert preview.column_roles == ["not used", "data", "data"]


@pytest.mark.parametrize("comment", ["# n = 300", "#n,300", "% n: 300"])
def test_a_comment_sets_no_setting(comment):
    reading = read_observed(f"r = 0.42\n{comment}", setup("correlation", n=30))
    assert (reading.data.observed, reading.settings) == ({"r": 0.42}, {})


@pytest.mark.parametrize("orient", ["columns", "index", "records", "split", "table", "values"])
def test_json_in_each_of_pandas_orientations(orient):
    content = pd.DataFrame(PAIRS, columns=["x", "y"]).to_json(orient=orient)
    assert pairs(content).value.tolist() == PAIRS


@pytest.mark.parametrize("orient", ["index", "split", "records", "table"])
def test_a_series_as_json(orient):
    values = [x for x, _ in PAIRS]
    content = pd.Series(values).to_json(orient=orient)
    assert read_columns(as_file(content), Needs(["x"])).value.ravel().tolist() == values


def test_json_is_refused_before_it_is_parsed(monkeypatch):
    monkeypatch.setattr(json, "loads", lambda *_, **__: pytest.fail("It was parsed."))
    with pytest.raises(lfim.InputError, match="1,000,000 rows"):
        pairs("[" + "1," * 2_000_000 + "1]")


def simulations(count=300):
    rng = np.random.default_rng(0)
    return pd.DataFrame({"mu": np.arange(count) // 10 / 4, "s": rng.normal(size=count).round(4)})


def test_a_summary_that_starts_with_many_failures_is_kept():
    frame = simulations()
    frame.loc[:249, "s"] = np.nan
    content = frame.to_csv(index=False, na_rep="NA")
    pd.testing.assert_frame_equal(read_simulations(as_file(content)).value, frame)


def test_row_numbers_of_joined_files_are_no_summary():
    frame = simulations(100)
    frame.index += 1
    from_r = '"","mu","s"\n' + frame.to_csv(header=False)
    read_back = pd.read_csv(io.StringIO(from_r)).set_axis(["X", "mu", "s"], axis=1)
    bound = pd.concat([read_back] * 2, ignore_index=True)
    for content in (from_r * 2, bound.to_csv(index=False), bound.to_csv()):
        reading = read_simulations(as_file(content))
        np.testing.assert_array_equal(reading.value, np.vstack([frame] * 2))
        assert "row labels" in told(reading.notes)


def test_a_program_overrules_the_reader_with_open_file(write):
    path = write("run 7,,\na,b,s\n1,5,-99\n2,5,0.5")
    table = lfim.read_table(lfim.open_file(path, header=2, columns=["a", 3], missing=[-99]))
    np.testing.assert_array_equal(table, [[1, np.nan], [2, 0.5]])
    assert "Not used: 'b'." in table.attrs["notes"]
