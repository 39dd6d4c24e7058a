"""A model of raw data, under each ranking, on its page and on the command line."""

import io
import json
from pathlib import Path

import numpy as np
import pytest
from app_test import errors, labelled, link, opened, ran, shown, texts, uploaded

import lfim_engine as lfim

SOURCE = """
import numpy as np
import lfim_engine as lfim


def simulate(theta, size, rng):
    return theta["scale"] * rng.standard_exponential((size, 12))


model = lfim.Model.from_data(
    simulate, {"scale": (0.1, np.inf)}, n=12, one_region=True,
    example=lfim.Example({"scale": 2}, ["scale > 1"], n_sims=49),
)
"""
DATA = "wait\n" + "\n".join(map(str, [0.3, 1.2, 4.4, 2.0, 0.1, 0.9, 3.1, 6.5, 1.7, 2.2, 0.6, 1.1]))
LEARNED = {"depth": "learned", "training__simulations": 300, "training__ranges": "scale = 0.2:9"}


@pytest.fixture(autouse=True)
def hosted(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LFIM_MODEL", write(SOURCE, "waits.py"))


def test_the_page_and_the_command_line_take_raw_data_and_compress_it(command, write):
    app = uploaded(opened("your_model"), DATA, "raw")
    assert link(app)["depth"] == "score" and errors(app) == ""
    status, printed, _ = command("run", "waits.py", "--data", write(DATA), "--json")
    low, high = json.loads(printed)["intervals"]["scale"]
    assert status == 0 and 0.9 < low < 2 < high < 4.5
    assert f"{high:.3g}"[:3] in shown(app)[0][0]


def test_the_plain_ranking_of_many_summaries_offers_its_cure():
    app = opened("your_model", depth="mahalanobis")
    assert "With this many summaries" in texts(app)
    app = ran(labelled(app.button, "Compress the summaries").click())
    assert link(app)["depth"] == "score" and "With this many summaries" not in texts(app)


@pytest.mark.slow
def test_a_learned_ranking_asks_for_ranges_and_then_its_script_and_command_agree(command, write):
    assert "Give ranges" in errors(opened("your_model", depth="learned"))
    app = uploaded(opened("your_model", **LEARNED), DATA, "raw")
    assert link(app)["training.simulations"] == "300" and errors(app) == ""
    write(DATA, "data.csv")
    exec(app.code[0].value, names := {})
    options = ["--training", 300, "--range", "scale=0.2:9"]
    assert command("learn", "waits.py", "--out", "ranking.json", *options)[0] == 0
    assert lfim.Ranking.load("ranking.json").checksum == names["ranking"].checksum
    run = ["run", "waits.py", "--data", write(DATA), "--json", "--out", "report.html"]
    printed = command(*run, "--ranking", "ranking.json")[1]
    assert json.loads(printed)["intervals"]["scale"] == list(names["result"].interval("scale"))
    assert "from 300 separate simulations" in Path("report.html").read_text("utf-8")
    assert "go with --depth learned" in command(*run, *options)[2]


def test_the_comparison_of_rankings_never_sees_the_data():
    tables = []
    for app in (opened("your_model"), uploaded(opened("your_model"), DATA, "raw")):
        app = ran(labelled(app.button, "Compare rankings").click())
        tables.append(app.table[0].value.to_numpy().tolist())
    (_, plain), (_, compressed) = tables[0]
    assert tables[0] == tables[1] and float(compressed) < float(plain)


@pytest.mark.slow
def test_a_typed_focus_goes_into_the_link_and_keeps_the_ranking():
    app = opened("privacy", model="private-normal", depth="score", focus="mu/sigma", n_sims=19)
    assert (link(app)["focus"], link(app)["depth"], errors(app)) == ("mu/sigma", "score", "")
    assert app.metric[2].label == "90% interval for μ/σ"
    app = ran(labelled(app.selectbox, "Intervals hold").set_value("mu"))
    assert (link(app)["focus"], link(app)["depth"]) == ("mu", "score")
    assert "Unknown name" in errors(opened("privacy", model="private-normal", focus="nu"))


def test_a_table_with_a_row_for_each_theta_gives_a_design():
    rng = np.random.default_rng(0)
    theta = rng.uniform(-10, 10, (600, 1))
    np.savez(file := io.BytesIO(), theta=theta, x=rng.normal(theta, 0.3))
    app = opened("your_model", model="table")
    app = ran(app.file_uploader[0].set_value(("sbi.npz", file.getvalue(), "application/zip")))
    assert "one row for each parameter value" in texts(app) and errors(app) == ""
    app = ran(labelled(app.button, "Write a design").click())
    assert "200 replicates each" in app.success[0].value
