"""Where a guess could change the answer, the file shows what is meant or the reader asks."""

import io

import numpy as np
import pandas as pd
import pytest
from conftest import as_file
from file_readers import asked, read_raw, setup

import lfim_engine as lfim
from lfim_engine.files.decoding import decoded
from lfim_engine.files.tables.simulations import read_simulations
from lfim_engine.model.settings.family import Setup
from lfim_engine.models.text_family import text_listing

COUNTS = text_listing(
    "parameter rate > 0; constant n = 10; y[1:n] ~ poisson(rate); observe y; summary m = mean(y)"
).setup()
DOSES = text_listing(
    """data dose; parameter a, b; constant animals = 10
    died ~ binomial(animals, expit(a + b * dose)); observe died
    summary deaths = sum(died); summary weighted = sum(dose * died)
    example dose = [0, 1, 2]"""
).setup()


def counts(content, *answers, **layout):
    return read_raw(content, COUNTS, answers=answers, **layout).data.raw.tolist()


def doses(content, *answers):
    reading = read_raw(content, DOSES, answers=answers)
    return list(reading.settings["dose"]), reading.data.raw.tolist()


def family(summarise, columns):
    def build(n, scale):
        raw = lfim.RawData(summarise, rows=n, columns=columns)
        return lfim.Model(lambda _, size, rng: rng.random(size), {"a": (0, 1)}, ["s"], raw=raw)

    settings = [lfim.Setting("n", 10, from_data=True), lfim.Setting("scale", 1.0)]
    return Setup.of(lfim.Family(build, settings), {})


@pytest.mark.parametrize("rest", ["20", ""])
def test_a_column_named_after_a_constant_sets_it(rest):
    content = f"mg,died,Animals\n0.5,1,20\n1,12,{rest}\n4,17,{rest}"
    reading = read_raw(content, DOSES)
    assert (reading.settings["animals"], reading.data.raw.tolist()) == (20, [1, 12, 17])


def test_a_constant_that_varies_must_be_declared_as_data():
    assert "write data animals" in asked(doses, "dose,died,animals\n0,1,20\n1,2,19\n2,6,20").cause


def test_a_blank_column_does_not_leave_the_constant_at_its_default():
    assert "holds no number" in asked(doses, "dose,died,animals\n0,1,\n1,2,\n2,6,").cause


def test_a_hedged_first_value_is_no_second_header():
    with pytest.raises(lfim.InputError, match="line 2, 'y' must be a number"):
        counts("dept,y\nAisne,about 15\nNord,26\nOise,8")


def test_a_column_sets_a_python_familys_number():
    model = family(lambda sets: sets.mean(axis=1), ["x"])
    assert read_raw("x,scale\n1.5,2.5\n4,2.5", model).settings == {"scale": 2.5, "n": 2}


@pytest.mark.parametrize("header", ["deaths,mg\n", ""])
def test_columns_with_other_names_are_not_matched_by_position(header):
    content = header + "1,0\n2,1\n6,2\n9,4"
    assert asked(doses, content).key == "columns"
    assert doses(content, "columns=reversed") == ([0, 1, 2, 4], [1, 2, 6, 9])
    assert doses(content, "columns=in-order") == ([1, 2, 6, 9], [0, 1, 2, 4])


def test_the_one_column_that_is_left_goes_to_the_one_name_that_is_left():
    assert doses("deaths,dose\n1,0\n2,1\n6,2\n9,4") == ([0, 1, 2, 4], [1, 2, 6, 9])
    assert doses("mg,died\n0,1\n1,2\n2,6\n3,8") == ([0, 1, 2, 3], [1, 2, 6, 8])


def test_columns_go_by_position_only_if_their_order_cannot_matter():
    content = "height,mass\n1.5,60\n1.7,72\n1.6,58\n1.9,90"
    product = family(lambda sets: (sets[..., 0] * sets[..., 1]).mean(axis=1), ["x", "y"])
    ratio = family(lambda sets: (sets[..., 0] / sets[..., 1]).mean(axis=1), ["x", "y"])
    assert read_raw(content, product).data.raw[0].tolist() == [1.5, 60]
    assert asked(read_raw, content, ratio).key == "columns"


def test_row_numbers_do_not_stand_in_for_a_column():
    assert asked(doses, "id,died\n1,1\n2,2\n3,6").key == "first-column"


@pytest.mark.parametrize("header", ["y,freq", "deaths,corps", "kicks,n", "y,count"])
def test_a_table_of_values_and_frequencies(header):
    content = f"{header}\n0,109\n1,65\n2,22\n3,3\n4,1"
    assert asked(counts, content).key == "frequencies"
    values = counts(content, "frequencies=yes")
    assert (len(values), np.mean(values)) == (200, 0.61)


@pytest.mark.parametrize("header", ["day,count", "plot,insects", "k,y"])
def test_counts_beside_their_row_numbers_are_no_frequencies(header):
    assert counts(f"{header}\n1,9\n2,4\n3,7\n4,5") == [9, 4, 7, 5]


@pytest.mark.parametrize("between", [";", "\t"])
def test_a_point_that_could_part_thousands(between):
    content = "Ort;y\nA;1.234\nB;987\nC;1.450".replace(";", between)
    assert "could be 1234 or 1.234" in asked(counts, content).cause
    assert counts(content, "decimal=comma") == [1234, 987, 1450]
    pairs = "x;y\n1.234;2\n987;3\n1.450;7".replace(";", between)
    assert read_raw(pairs, setup("correlation"), answers=("decimal=point",)).data.raw[0, 0] == 1.234


def test_other_numbers_settle_what_a_point_means():
    assert counts("Ort;y\nA;1.234\nB;987\nC;1.450.000") == [1234, 987, 1_450_000]
    assert read_raw("x;y\n1.234;2.5\n987;3\n5;7", setup("correlation")).data.raw[0, 0] == 1.234


def test_where_a_file_mixes_decimal_marks_each_column_has_its_own():
    reading = read_raw("x;y\n0.5;6,122\n1.234;5,9\n3;7", setup("correlation"))
    assert reading.data.raw.tolist() == [[0.5, 6.122], [1.234, 5.9], [3, 7]]


def test_a_row_called_somme_is_a_sum_only_if_it_adds_up():
    content = "dept,y\nAisne,5\nNord,26\nOise,8\nPas-de-Calais,14\nSomme,"
    assert counts(content + "6") == [5, 26, 8, 14, 6]
    assert counts(content + "53") == [5, 26, 8, 14]
    assert asked(counts, content + "55").key == "totals"


def test_a_total_that_is_no_total_is_asked_about():
    assert asked(counts, "firm,y\nShell,50\nEni,26\nBP,38\nTotal,70").key == "totals"


def test_ordinary_samples_are_hardly_ever_asked_about():
    """The rule for unlabelled totals allows 0.2%. At that rate, 4 of 200 has a chance of 0.001."""
    rng = np.random.default_rng(0)
    stopped = 0
    for _ in range(200):
        values = rng.normal(rng.choice([0, 10]), 1, rng.integers(8, 30)).round(1)
        try:
            read_simulations(as_file("\n".join(["x", *map(str, values)])))
        except lfim.InputError:
            stopped += 1
    assert stopped < 4


@pytest.mark.parametrize("cell", ["'-", "'--", "'NA"])
def test_a_spreadsheets_text_for_missing(cell):
    assert counts(f"y\n3\n{cell}\n5") == [3, 5]


@pytest.mark.parametrize("form", ["parquet", "npz", "csv"])
def test_a_code_for_missing_in_float32(form):
    summary = np.array([0.3, -0.2, 1.1, -99.99, 0.7], dtype=np.float32)
    frame = pd.DataFrame({"mu": np.linspace(0, 1, 5), "s": summary})
    buffer = io.BytesIO()
    if form == "npz":
        np.savez(buffer, **frame)
    elif form == "parquet":
        frame.to_parquet(buffer)
    else:
        frame.astype(float).to_csv(buffer, index=False)
    assert "-99.99 in 's'" in asked(read_simulations, as_file(buffer.getvalue())).cause
    for layout in ({"answers": ("codes=missing",)}, {"missing": ("-99.99",)}):
        table = read_simulations(as_file(buffer.getvalue(), **layout)).value
        assert table["s"].isna().tolist() == [False, False, False, True, False]


def test_a_code_among_zeros_and_ones_but_not_a_high_mark():
    assert asked(counts, "y\n0\n1\n1\n99\n0").key == "codes"
    assert counts("y\n90\n99\n92\n94") == [90, 99, 92, 94]


def test_json_that_does_not_say_what_its_rows_are():
    content = pd.DataFrame([[1.5, 2], [3, 5], [4, 4.5]]).to_json()
    assert asked(read_raw, content, setup("correlation")).key == "rows"
    reading = read_raw(content, setup("correlation"), answers=("rows=inner",))
    assert reading.data.raw.tolist() == [[1.5, 2], [3, 5], [4, 4.5]]


def test_json_with_several_tables():
    content = '{"pilot": [{"y": 1}, {"y": 7}, {"y": 2}], "trial": [{"y": 4}, {"y": 6}]}'
    assert "'trial': open_file(..., answers=['list=2'])" in str(asked(counts, content))
    assert counts(content, "list=2") == [4, 6]


def test_open_file_takes_answers_and_refuses_wrong_ones(write):
    path = write("a,s\n1,0.5\n2,-99\n3,0.7\n4,0.1")
    assert lfim.read_table(lfim.open_file(path, answers=["codes=numbers"]))["s"][1] == -99
    with pytest.raises(lfim.InputError, match="one of missing, numbers, not 'yes'"):
        lfim.read_table(lfim.open_file(path, answers=["codes=yes"]))
    with pytest.raises(lfim.InputError, match="as in hidden=skip"):
        lfim.open_file(path, answers=["missing"])


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]
)
def test_text_in_each_encoding(encoding):
    assert decoded("Ort;Größe\r\nDoña;1,5 €".encode(encoding)) == "Ort;Größe\nDoña;1,5 €"


def test_the_only_accent_may_come_late_in_a_long_file():
    text = "1,2\n" * 100_000 + "Doña,3\n"
    assert decoded(text.encode("cp1252")) == text
