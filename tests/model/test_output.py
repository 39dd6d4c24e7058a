"""A simulator's output is read as its author meant it, or refused."""

import re
import subprocess
import sys
from collections import namedtuple

import numpy as np
import pandas as pd
import pyarrow
import pytest
from conftest import REAL, gaussian, one, warned

import lfim_engine as lfim

MEAN, SD = np.array([1.0, 2, 3]), np.array([10.0, 20, 30])
EXPECTED = np.column_stack([MEAN, SD])
Pair = namedtuple("Pair", "sd mean")


def rows_of(output, size=3):
    model = lfim.Model(lambda *_: output, {"mu": REAL}, ["mean", "sd"])
    return model.simulate([0], size, np.random.default_rng(0))


def each(make):
    return [make(mean, sd) for mean, sd in EXPECTED]


OUTPUTS = {
    "frame": pd.DataFrame({"SD": SD, "Mean": MEAN}),
    "frame with more": pd.DataFrame({"sd": SD, "note": list("abc"), "mean": MEAN}),
    "frame on its side": pd.DataFrame([SD, MEAN], index=["sd", "mean"]),
    "numbered frame": pd.DataFrame(EXPECTED),
    "columns": {"sd": SD, "MEAN": MEAN[:, None]},
    "arrow": pyarrow.table({"sd": SD, "mean": MEAN}),
    "structured": np.rec.fromarrays([SD, MEAN], names="sd,mean"),
    "named tuple of columns": Pair(SD, MEAN),
    "series": each(lambda mean, sd: pd.Series({"Sd": sd, "mean": mean})),
    "dicts": each(lambda mean, sd: {"sd": np.array([sd]), "mean": mean}),
    "named tuples": each(lambda mean, sd: Pair(sd, mean)),
    "frames of one row": each(lambda mean, sd: pd.DataFrame({"sd": [sd], "mean": [mean]})),
    "rows of shape (1, d)": each(lambda mean, sd: np.array([[mean, sd]])),
    "changing order": [{"mean": 1, "sd": 10}, {"sd": 20, "mean": 2}, [3, 30]],
}


@pytest.mark.parametrize("container", OUTPUTS)
def test_labelled_output_is_matched_by_name(container):
    np.testing.assert_array_equal(rows_of(OUTPUTS[container]), EXPECTED)


def test_case_tells_apart_summaries_that_differ_in_nothing_else():
    model = lfim.Model(lambda *_: {"S": [2], "s": [1]}, {"mu": REAL}, ["s", "S"])
    assert model.simulate([0], 1, None).tolist() == [[1, 2]]


@pytest.mark.parametrize(
    ("output", "words"),
    [
        (pd.DataFrame({"spread": SD, "mean": MEAN}), "only in part"),
        (each(lambda mean, sd: {"sd": sd, "avg": mean}), "only in part"),
        ({"Mean": MEAN, "MEAN": MEAN, "sd": SD}, "More than one"),
        ({"sd": 10, "mean": 1}, "one_at_a_time"),
        ([[1, 10], 2, [3, 30]], "real numbers"),
        ([[1, 10], None, [3, 30]], "real numbers"),
    ],
)
def test_output_that_could_be_misread_is_refused(output, words):
    with pytest.raises(lfim.InputError, match=words):
        rows_of(output)


@pytest.mark.parametrize(
    "output",
    [
        [[1, 10], np.nan, [3, 30]],
        [{"sd": 10, "mean": 1}, [np.nan], {"sd": 30, "mean": 3}],
        np.ma.masked_array(EXPECTED, [[0, 0], [1, 1], [0, 0]]),
    ],
)
def test_a_failed_data_set_may_be_one_nan_or_masked(output):
    np.testing.assert_array_equal(rows_of(output), [[1, 10], [np.nan, np.nan], [3, 30]])
    assert np.isnan(rows_of([np.nan] * 3)).all()


@pytest.mark.parametrize(
    "output",
    [
        pd.DataFrame({"x": [1, 2, 3], "y": [10, 20, 30]}),
        {"x": [1, 2, 3], "y": [10, 20, 30]},
        np.array([(1, 10), (2, 20), (3, 30)], [("x", float), ("y", float)]),
        [{"x": 1, "y": 10}] * 3,
        [pd.Series([1, 10], ["x", "y"])] * 3,
        [pd.Series([0, 1, 1]).value_counts()] * 3,
    ],
)
def test_labels_that_are_not_the_summaries_names_are_refused(output):
    with pytest.raises(lfim.InputError, match="Use the same names in both places"):
        rows_of(output)


def test_one_value_needs_no_name_and_numbers_in_order_are_positions():
    lone = one(lambda *_: {"x": [4, 5]})
    assert lone.simulate([0], 2, np.random.default_rng(0)).tolist() == [[4], [5]]
    assert rows_of([pd.Series([1, 10], [7, 8])] * 3).tolist() == [[1, 10]] * 3


@pytest.mark.parametrize("depth", ["mahalanobis", "tukey"])
def test_as_many_summaries_as_simulations_stop_before_anything_is_simulated(depth):
    model, observed = gaussian(lambda a: [a] * 12, "a"), np.zeros(12)
    for run, first in (
        (lfim.infer, observed),
        (lfim.infer_many, [observed]),
        (lfim.calibrate, [0]),
        (lfim.plan, [0]),
    ):
        with pytest.raises(lfim.InputError, match=r'only M = 12.*M to 120, or .* "score"'):
            run(model, first, n_sims=12, depth=depth)
    assert not model.calls
    rows = np.random.default_rng(0).normal(size=(24, 12))
    table = pd.DataFrame(rows, columns=model.summaries).assign(a=[0, 1] * 12)
    with pytest.raises(lfim.InputError, match=r"only 12 rows.*Simulate 120"):
        lfim.infer_from_table(table, dict.fromkeys(model.summaries, 0), model.parameters, depth)
    assert lfim.rank(rows[:12], observed, depth) == 1


def totals(theta, size, rng):
    total = 30 * theta["a"] + rng.normal(size=size)
    return np.column_stack([total / 30, total, np.full(size, 1 / 3)])


@pytest.mark.parametrize(
    ("observed", "cause"),
    [
        ([1.0433333, 31.3, 1 / 3], "total is redundant: in every simulation, mean = 1.04"),
        ([31.3 / 30, 31.3, 0.333], "share is 0.333333333333 in every simulation"),
    ],
)
def test_a_relation_broken_by_rounding_stops_with_a_value_that_works(observed, cause):
    model = lfim.Model(totals, {"a": (0, 5)}, ["mean", "total", "share"])
    with pytest.raises(lfim.InputError, match=cause) as raised:
        lfim.infer(model, observed, 100)
    name, value = re.search(r"Enter (\w+) = (\S+)", str(raised.value)).groups()
    mended = dict(zip(model.summaries, observed, strict=True)) | {name: float(value)}
    assert lfim.infer(model, mended, 100).warnings == []


def test_a_broken_relation_among_summaries_is_named():
    model = lfim.Model(totals, {"a": (0, 5)}, ["mean", "total", "share"])
    result = lfim.infer(model, [1.2, 41.3, 1 / 3], 100)
    assert warned(result, "mean = 1.2 makes it 36") and warned(result, "Poor fit")
    assert lfim.infer(model, [31.3 / 30, 31.3, 1 / 3], 100).warnings == []


def run_a_failing_program(*_):
    subprocess.run(
        [sys.executable, "-c", "exit('no ' + 'licence')"], capture_output=True, check=True
    )


@pytest.mark.parametrize(
    ("simulate", "words"),
    [(lambda *_: sys.exit(), r"sys\.exit\(\)"), (run_a_failing_program, "said: no licence")],
)
def test_a_simulator_that_exits_or_whose_program_fails_is_reported(simulate, words):
    with pytest.raises(lfim.InputError, match=words):
        lfim.infer(one(simulate), [0], window={"mu": (0, 1)})


@pytest.mark.parametrize(
    "mistake",
    [
        lambda: lfim.models.ising(lfim.models.lattice(2, 2), field=[0.1, 0.2, 0.3, 0.4]),
        lambda: lfim.models.ising(lfim.models.lattice(2, 2), field=0.3),
        lambda: lfim.models.lattice(2, 2, periodic="no"),
        lambda: lfim.Calibration(np.ones(3)).coverage(90),
    ],
)
def test_an_argument_of_another_meaning_is_refused(mistake):
    with pytest.raises(lfim.InputError, match=r"True or False|between 0 and 1"):
        mistake()


@pytest.mark.parametrize("returned", [None, [None], {"s": None}])
def test_none_is_not_taken_for_a_failed_data_set(returned):
    simulate = lfim.one_at_a_time(lambda theta, rng: returned)
    with pytest.raises(lfim.InputError, match="None was returned"):
        lfim.Model(simulate, {"mu": (0, 1)}, ["s"]).simulate([0.5], 3, np.random.default_rng(0))


def test_none_is_not_taken_for_raw_data():
    model = lfim.Model.from_data(lfim.one_at_a_time(lambda theta, rng: None), {"mu": (0, 1)}, n=1)
    with pytest.raises(lfim.InputError, match="None was returned"):
        model.simulate([0.5], 3, np.random.default_rng(0))
