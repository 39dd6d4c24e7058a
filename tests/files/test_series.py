"""A series is read in order of time, and never across a gap in silence."""

import numpy as np
import pandas as pd
import pytest
from conftest import built_in
from file_readers import asked, read_raw

import lfim_engine as lfim
from lfim_engine.model.settings.family import Setup
from lfim_engine.models.text_family import text_listing

X = [0.1, 0.19, 0.43, 0.58, 0.81, 1.02]


def model(lines):
    return text_listing(f"parameter r; constant n = 10\n{lines}").setup()


WALK = "x[1] ~ normal(0, 1); for t in 2:n { x[t] ~ normal(x[t-1] + r, 0.1) }"
GROWTH = model(f"{WALK}; observe x; summary step = mean(diff(x))")


def from_data(kind):
    def build(n):
        return lfim.Model.from_data(
            lambda _, size, rng: rng.random((size, n)), {"r": (0, 1)}, n, kind
        )

    return Setup.of(lfim.Family(build, [lfim.Setting("n", 12, from_data=True)]), {})


def table(header, times, values=X):
    return "\n".join([f"{header},x", *(f"{t},{x}" for t, x in zip(times, values, strict=True))])


def series(content, *answers, setup=GROWTH):
    return read_raw(content, setup, answers=answers).data.raw.tolist()


def dates(start, step, spelling="%Y-%m-%d"):
    return pd.date_range(start, periods=len(X), freq=step).strftime(spelling).tolist()


EVEN_TIMES = [
    ("day", [1, 2, 3, 4, 5, 6]),
    ("Time (min)", [0, 2.5, 5, 7.5, 10, 12.5]),
    ("week", [f"week {number}" for number in range(8, 14)]),
    ("year", [1990, 1995, 2000, 2005, 2010, 2015]),
    ("month", ["Oct", "Nov", "Dec", "Jan", "Feb", "Mar"]),
    ("time", ["9:30", "9:45", "10:00", "10:15", "10:30", "10:45"]),
    ("year,month", ["2023,10", "2023,11", "2023,12", "2024,1", "2024,2", "2024,3"]),
    ("Year,Month,Day", dates("2024-02-27", "B", "%Y,%m,%d")),
    ("quarter", ["2023Q3", "2023Q4", "2024Q1", "2024Q2", "2024Q3", "2024Q4"]),
    ("date", dates("2024-01-01", "D")),
    ("", dates("2024-01-01", "D")),
    ("when", dates("2024-01-01", "6h", "%Y-%m-%d %H:%M")),
    ("date", dates("2024-01-04", "B", "%Y%m%d")),
    ("date", dates("2024-01-10", "D", "%d/%m/%Y")),
    ("date", dates("2023-11-01", "MS", "%m/%d/%Y")),
    ("date", dates("2023-11-30", "BME")),
    ("month", dates("2023-11-01", "MS", "%Y-%m")),
    ("month", dates("2023-11-01", "MS", "%b-%y")),
    ("date", dates("2019-01-01", "YS")),
    ("date", ["2024-07-01", "2024-07-02", "2024-07-03", "2024-07-05", "2024-07-08", "2024-07-09"]),
]


@pytest.mark.parametrize(("header", "times"), EVEN_TIMES, ids=range(len(EVEN_TIMES)))
def test_even_times_are_read_in_order_whichever_way_they_run(header, times):
    assert series(table(header, times)) == X
    assert series(table(header, times[::-1], X[::-1])) == X


@pytest.mark.parametrize(
    ("header", "times"),
    [
        ("day", [1, 2, 3, 9, 10, 11]),
        ("date", [f"2024-01-{day:02}" for day in (1, 2, 3, 9, 10, 11)]),
        ("date", [f"2024-01-{day:02}" for day in (1, 2, 3, 5, 6, 7)]),
        ("month", [f"2024-{month:02}" for month in (1, 2, 3, 5, 6, 7)]),
        ("year,month", ["2023,9", "2023,10", "2023,11", "2024,1", "2024,2", "2024,3"]),
    ],
)
def test_times_that_skip_are_asked_about(header, times):
    content = table(header, times)
    assert "skips, or is unevenly spaced, between lines 4 and 5" in asked(series, content).cause
    assert series(content, "gaps=cut") == X[:3]
    assert series(content, "gaps=join") == X


def test_times_that_cannot_be_read_are_not_passed_over():
    with pytest.raises(lfim.InputError, match="'day' gives no time on line 4"):
        series(table("day", [6, 5, "NA", 3, 2, 1]))
    german = [f"{day}. März 2024" for day in range(6, 0, -1)]
    assert asked(series, table("Datum", german)).key == "order"


def test_shuffled_dates_are_sorted_and_shuffled_numbers_are_asked_about():
    places = [2, 0, 5, 1, 4, 3]
    values = np.take(X, places)
    assert series(table("date", np.take(dates("2024-01-01", "D"), places), values)) == X
    assert asked(series, table("t", places, values)).key == "order"
    assert series(table("t", places, values), "order=time") == X


@pytest.mark.parametrize("cell", ["NA", "", '""'])
def test_where_a_gap_cannot_be_hidden_it_is_harmless_only_at_an_end(cell):
    setup = from_data(lambda sets: np.diff(sets).std(axis=1))
    assert series(f"x\n{cell}\n0.1\n0.3\n0.4\n{cell}", setup=setup) == [0.1, 0.3, 0.4]
    inside = f"x\n0.1\n0.3\n{cell}\n0.4\n0.9"
    assert "a value is missing" in asked(series, inside, setup=setup).cause


def test_a_text_keeps_its_place_in_time_after_a_missing_start():
    assert np.array_equal(series("x\nNA\n0.1\n0.3\nNA"), [np.nan, 0.1, 0.3], equal_nan=True)


SAMPLE = "x[1:n] ~ normal(r, 1); observe x"
MEAN = "observe x; summary m = mean(x)"
HIDING = [
    model("x[1:n] ~ normal(r, 1); observe series x"),
    model(f"{WALK}; {MEAN}"),
    model(f"level = 0; for t in 1:n {{ level ~ normal(level + r, 1); x[t] = level }}; {MEAN}"),
    model(f"for t in 1:n {{ x[t] ~ normal(r * t, 1) }}; {MEAN}"),
    model(f"x ~ normal(r * (1:n), 1); {MEAN}"),
    model(f"e[1:n] ~ normal(r, 1); x = cumsum(e); {MEAN}"),
    model(f"e[1:n+1] ~ normal(0, 1); x = e[2:n+1] + r * e[1:n]; {MEAN}"),
]
ASKING = [
    model(f"{SAMPLE}; summary a = acf(x, 1)"),
    model(f"{SAMPLE}; summary rise = x[n] - x[1]"),
    from_data("series"),
    from_data(lambda sets: np.diff(sets).std(axis=1)),
]
SAMPLES = [
    model("x[1:n] ~ normal(r, 1); observe sample x"),
    model(f"for i in 1:n {{ e ~ normal(r, 1); x[i] = e }}; {MEAN}"),
    model(f"for i in 1:n {{ s = 0; for j in 1:3 {{ s ~ normal(s + r, 1) }}; x[i] = s }}; {MEAN}"),
    model(f"{SAMPLE}; q = quantile(x, [0.2, 0.8]); summary spread = q[2] - q[1]"),
    model(f"{SAMPLE}; summary widest = max(diff(sort(x)))"),
    from_data("sample"),
    built_in("g-and-k"),
]
LONGER = np.random.default_rng(0).normal(size=20).round(3).tolist()
NEWEST_FIRST = table("day", range(20, 0, -1), LONGER[::-1])
WITH_A_GAP = table("day", range(21), [*LONGER[:9], "NA", *LONGER[9:]])


@pytest.mark.parametrize("setup", HIDING)
def test_each_way_to_write_a_series_keeps_its_gap(setup):
    assert series(NEWEST_FIRST, setup=setup) == LONGER
    kept = series(WITH_A_GAP, setup=setup)
    assert np.array_equal(kept, np.insert(LONGER, 9, np.nan), equal_nan=True)
    assert series(WITH_A_GAP, "gaps=join", setup=setup) == LONGER


@pytest.mark.parametrize("setup", ASKING)
def test_summaries_that_need_every_value_ask_about_a_gap(setup):
    assert series(NEWEST_FIRST, setup=setup) == LONGER
    assert asked(series, WITH_A_GAP, setup=setup).key == "gaps"


@pytest.mark.parametrize("setup", SAMPLES)
def test_independent_rows_need_no_order(setup):
    assert series(WITH_A_GAP, setup=setup) == LONGER


def test_a_model_that_takes_the_times_as_data_knows_their_gaps():
    walk = "for i in 2:length(day) { x[i] ~ normal(x[i-1] + r * (day[i] - day[i-1]), 1) }"
    setup = model(f"data day; x[1] ~ normal(0, 1); {walk}; {MEAN}")
    reading = read_raw("day,x\n9,1.6\n4,NA\n2,0.2\n1,0.1", setup)
    assert reading.settings["day"] == (1, 2, 4, 9)
    assert np.array_equal(reading.data.raw, [0.1, 0.2, np.nan, 1.6], equal_nan=True)
