"""The first model that is offered for a table."""

import csv
import io

import numpy as np
import pytest
from conftest import as_file
from hypothesis import given, settings
from hypothesis import strategies as st

import lfim_engine as lfim
from lfim_engine.files.tables.survey import Kind, surveyed
from lfim_engine.models.starting_text import (
    covariates_for,
    laws_for,
    responses_among,
    starting_text,
)

ROWS = 32
rng = np.random.default_rng(0)
TABLE = {
    "id": range(1, ROWS + 1),
    "name": [f"plant {j}" for j in range(ROWS)],
    "Height (cm)": rng.lognormal(3, 0.3, ROWS).round(3),
    "pests": rng.poisson(3, ROWS),
    "alive": rng.choice(["yes", "no"], ROWS),
    "soil type": ["clay", "sandy loam"] * 16,
    "bench": [*"ABCDEFGH"] * 4,
    "sown": [f"2024-03-{1 + 7 * j % 29:02}" for j in range(ROWS)],
    "farm": ["north"] * ROWS,
}


def file_of(table):
    text = io.StringIO()
    csv.writer(text).writerows([table, *zip(*table.values(), strict=True)])
    return as_file(text.getvalue())


def test_columns_are_told_apart_by_their_values():
    columns = {each.header: each for each in surveyed(file_of(TABLE))}
    assert "id" not in columns and "farm" not in columns and columns["sown"].kind is Kind.DATES
    laws = {each.header: laws_for(each)[0] for each in responses_among(list(columns.values()))}
    assert laws == {"Height (cm)": "normal", "pests": "counts", "alive": "binary"}
    assert "name" not in [
        each.header for each in covariates_for(columns["pests"], columns.values())
    ]


@pytest.mark.parametrize("with_covariates", [True, False])
def test_every_text_that_is_offered_reads_its_file(with_covariates):
    columns = surveyed(file_of(TABLE))
    for response in responses_among(columns):
        covariates = covariates_for(response, columns) * with_covariates
        for law in laws_for(response):
            text = starting_text(response, covariates, law)
            model, _ = lfim.read_data(file_of(TABLE), text=text)
            assert model.traits.raw.rows == ROWS
            assert ({"soil_type_sandy_loam", "sd_bench"} <= {*model.parameters}) == with_covariates


WORDS = st.sampled_from(
    [
        "x",
        "X",
        "n",
        "sigma",
        "σ",
        "in",
        "exp",
        "2020 sales",
        "%",
        'a"b',
        "#; ~",
        "年龄",
        "data",
        "centre",
    ]
)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.lists(WORDS, min_size=3, max_size=3, unique=True), WORDS)
def test_any_headings_and_labels_stay_text(headers, label):
    table = dict(
        zip(headers, [TABLE["Height (cm)"], TABLE["pests"], [label, "“b”"] * 16], strict=True)
    )
    response, *covariates = surveyed(file_of(table))
    model, observed = lfim.read_data(
        file_of(table), text=starting_text(response, covariates, "normal")
    )
    assert len(model.parameters) == 4
    assert observed["mean"] == pytest.approx(TABLE["Height (cm)"].mean())


def test_a_table_of_words_has_no_response():
    with pytest.raises(lfim.InputError, match="A response must be numbers"):
        responses_among(surveyed(as_file("a,b\nred,tall\nblue,short\nred,short")))


@pytest.mark.parametrize(
    "levels", ["none,yes,no", "none,5,10", "0,10,20,control", "1,2,3,4+", "+,-"]
)
def test_a_column_with_a_level_in_words_is_a_factor(levels):
    cells = levels.split(",") * 4
    content = "arm,y\n" + "".join(f"{cell},{j**0.5}\n" for j, cell in enumerate(cells))
    arm, _ = surveyed(as_file(content))
    assert arm.kind is Kind.LABELS and arm.values.tolist() == cells
