"""`--predict`, and `lfim compare`."""

import json

import numpy as np
import pytest

TEXT = """
data dose = "Dose (mg)"
factor sex
parameter a[sex]
parameter b
parameter s > 0
y ~ normal(a[sex] + b * dose, s)
observe y
"""
FLAT = "parameter a; parameter s > 0; constant n = 5; y[1:n] ~ normal(a, s); observe y"
NOISE = np.random.default_rng(0).normal(size=20)
TABLE = "Dose (mg),sex,y\n" + "".join(f"{j},{'FM'[j % 2]},{j + NOISE[j]:.3f}\n" for j in range(20))


@pytest.fixture
def run(command, write):
    return lambda *more: command("run", write(TEXT, "m.model"), "--data", write(TABLE), *more)


def test_new_rows_come_from_a_file_as_people_save_it(run, write, tmp_path):
    rows = write("\ufeffSex;note;Dose (mg)\r\nF;first;2,5\r\nM;second;30\r\n", "new.csv")
    report = tmp_path / "report.html"
    status, output, _ = run("--predict", "y", "--at", rows, "--json", "--out", report)
    first, second = json.loads(output)["predictions"]
    assert status == 0 and (first["sex"], first["dose"]) == ("F", 2.5)
    assert 0 < first["low"] < 2.5 < first["high"] < 5 and second["low"] < 30 < second["high"]
    assert "The fit to y" in report.read_text("utf-8") and "Predicted y" in report.read_text(
        "utf-8"
    )


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("Dose (mg)\n3", "The new rows lack sex"),
        ("Dose (mg),sex\n3,F\n,M", "New row 2 has no value of dose"),
        ("Dose (mg),sex\n3,X", "cannot speak for the level 'X'"),
        ("Dose (mg),sex\n2020-03-01,F", "number of days"),
    ],
)
def test_bad_new_rows_get_one_line(run, write, rows, words):
    status, output, errors = run("--predict", "y", "--at", write(rows, "new.csv"))
    assert (status, output, errors.count("\n")) == (2, "", 1) and words in errors


def test_compare_prints_each_models_plausibility(command, write):
    models = write(TEXT, "line.model"), write(FLAT, "flat.model")
    status, output, _ = command("compare", *models, "--data", write(TABLE), "--n-sims", 100)
    assert status == 0 and "The data rule out flat at the 10% level. Only line stays" in output
    gapped = write(TABLE + ",F,3\n")
    status, _, errors = command("compare", *models, "--data", gapped)
    assert status == 2 and "models of different data: they have 20 and 21 rows" in errors
