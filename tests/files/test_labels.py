"""Raw data with labels, dates and columns of unequal length."""

import numpy as np
import pandas as pd
import pytest
from conftest import as_file

import lfim_engine as lfim

GROUPS = "factor arm; parameter m[arm]; y ~ normal(m[arm], 1); observe y"
CLEAN = "arm,y\nnone,1.25\ndrug,4.5\nnone,2.125\ndrug,6.75\ndrug,5.5\n"


def read(content, text=GROUPS, **layout):
    return lfim.read_data(as_file(content, **layout), text=text)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        CLEAN.replace("drug", '" drug "').replace("arm,y", "ARM,Y (cm)"),
        "\n".join(f'"{j or ""}",{line}' for j, line in enumerate(CLEAN.split())),
        CLEAN + "NA,3\ndrug,\n",
    ],
)
def test_labels_as_people_save_them_give_the_clean_result(content):
    model, observed = read(content)
    assert list(model.parameters) == ["m[drug]", "m[none]"] and observed == read(CLEAN)[1]
    assert observed["on_arm_none"] == pytest.approx(3.375 / 2 - 16.75 / 3)


def test_labels_that_differ_only_in_case_are_asked_about():
    content = CLEAN.replace("drug,5.5", "Drug,5.5")
    with pytest.raises(lfim.InputError, match="has both 'Drug' and 'drug'"):
        read(content)
    assert len(read(content, answers=["spellings=same"])[0].parameters) == 2
    assert len(read(content, answers=["spellings=different"])[0].parameters) == 3


@pytest.mark.parametrize(
    ("content", "text", "words"),
    [
        (CLEAN + "other,\n", GROUPS, "The level 'other' of 'arm' has no complete row"),
        (CLEAN, "data arm; parameter b; y ~ normal(b * arm, 1); observe y", "as: factor arm"),
        ("a,b,y\nu,v,1\nw,x,2", GROUPS, "No column is called arm"),
    ],
)
def test_bad_labels_get_a_line_that_names_the_column(content, text, words):
    with pytest.raises(lfim.InputError, match=words):
        read(content, text)


def test_dates_are_days_since_the_first():
    text = "data day; parameter b; y ~ normal(b * day, 1); observe y"
    dated = read("day,y\n28/02/2024,1.25\n01/03/2024,2.5\n15/03/2024,9.125", text)
    assert dated[1] == read("day,y\n0,1.25\n2,2.5\n16,9.125", text)[1]


def test_a_shorter_column_keeps_all_the_values_of_the_longer():
    text = (
        "parameter a, b; constant n = 9, m = 9; u[1:n] ~ normal(a, 1); v[1:m] ~ normal(b, 1)\n"
        "observe u, v; summary s = sum(u); summary t = sum(v)"
    )
    model, observed = read("u,v\n1.25,5.5\n2.5,7.125\n3.75,\n9.125,\n", text)
    assert observed == {"s": 16.625, "t": 12.625}
    means = model.simulate({"a": 100, "b": 100}, 50, np.random.default_rng(0)).mean(axis=0)
    assert means == pytest.approx([400, 200], abs=2)


def test_a_minus_beside_a_plus_is_a_label():
    model, _ = read(CLEAN.replace("none", "-").replace("drug", "+"))
    assert list(model.parameters) == ["m[+]", "m[-]"]


def test_two_labels_that_are_one_number_are_not_merged():
    with pytest.raises(lfim.InputError, match=r"both '1.1' and '1.10'"):
        read(CLEAN.replace("none", "1.1").replace("drug", "1.10"))
    with pytest.raises(lfim.InputError, match="which are one number"):
        lfim.Model.from_text(GROUPS, data={"arm": ["1.1", "1.10"]})


def test_a_stated_unit_counts():
    text = """data x = "Weight (before)"; parameter b
    y ~ normal(b * x, 1); observe y = "Weight (after)"
    """
    rows = [[2.5, 1], [4.25, 2], [5.5, 3], [9, 4]]
    frame = pd.DataFrame(rows, columns=["Weight (after)", "Weight before"])
    model, observed = read(frame.to_csv(index=False), text)
    assert model.traits.origin.settings["x"] == (1, 2, 3, 4)
    assert lfim.Model.from_text(text, data=frame).summarise(frame) == observed
    with pytest.raises(lfim.InputError, match="Both x and y find the column 'Weight'"):
        lfim.Model.from_text(text, data=frame.set_axis(["Weight", "Age"], axis=1))
    with pytest.raises(lfim.InputError):
        read(frame.to_csv(index=False, header=["Weight", "Age"]), text)
