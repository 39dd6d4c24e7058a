import io

import numpy as np
import pytest
from conftest import POSITIVE, gaussian

import lfim_engine as lfim
from lfim_engine.inference.model_check import most_out_of_line


@pytest.fixture(scope="module")
def misfit():
    """Five summaries have the mean a, and the fourth is observed far from the rest."""
    return lfim.infer(gaussian(lambda a: [a] * 5, {"a": (-9, 9)}), [0, 0, 0, 5, 0], 2000)


def test_a_summary_has_each_parameters_estimate_and_interval():
    result = lfim.infer(gaussian(lambda a, b: [a, b], {"a": (-9, 9), "b": POSITIVE}), [1, 0.5], 200)
    frame = result.summary(0.8)
    assert frame["estimate"].to_dict() == result.estimate
    assert frame.loc["a", ["low", "high"]].tolist() == list(result.interval("a", 0.8))
    assert frame["note"].tolist() == ["", "low is the limit"]


def test_a_check_puts_the_worst_summary_first(misfit):
    frame = misfit.check()
    worst = frame.iloc[0]
    assert worst["observed"] == 5 and misfit.fit < 0.01
    assert worst[["mean", "sd", "z"]].tolist() == pytest.approx([1, 1, 4], abs=0.4)
    assert worst["high"] - worst["low"] == pytest.approx(3.29, abs=0.2)
    assert worst["p_value"] < 0.005 and frame["p_value"][1:].min() > 0.1


def test_a_result_without_its_simulator_is_checked_by_moments(misfit):
    misfit.save(file := io.BytesIO())
    frame = lfim.load(io.BytesIO(file.getvalue())).check()
    assert frame["z"].tolist() == pytest.approx(misfit.check()["z"][frame.index].tolist())
    assert frame.index[0] == misfit.check().index[0] and frame["p_value"].isna().all()


def test_two_summaries_that_are_ordinary_alone_can_be_the_most_out_of_line():
    a, b, c, noise = np.random.default_rng(0).normal(size=(4, 500))
    simulated = np.column_stack([a, b, c, c + 0.1 * noise])
    assert set(most_out_of_line({"a": 1.5, "b": -1.5, "c": 0.3, "d": -0.3}, simulated)) == {
        "c",
        "d",
    }


def test_a_notebook_shows_a_table_in_which_names_stay_text():
    result = lfim.infer(
        lfim.Model(lambda t, size, rng: rng.normal(t["<i>"], 1, size), {"<i>": (-9, 9)}, ["s"]),
        [0],
        5,
    )
    page = result._repr_html_()
    assert "<table" in page and "&lt;i&gt;" in page and "<i>" not in page and "With M = 5" in page
