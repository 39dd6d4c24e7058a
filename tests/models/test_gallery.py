"""The gallery's models, and text models on the command line."""

import json
from pathlib import Path

import numpy as np
import pytest

import lfim_engine as lfim
from benchmarks.gallery import agreement, like_its_peer
from benchmarks.peers.gallery import PEERS
from lfim_engine.model.data_sets import example_data
from lfim_engine.models.gallery import gallery

SIZE = 5000
FALSE_ALARM = 1e-5
DOSES = "note,dose,died\na,0,1\nb,1,2\nc,2,6\nd,4,10"


@pytest.mark.parametrize("name", gallery())
def test_a_model_has_a_purpose_a_truth_and_claims(name):
    title, text = gallery()[name]
    model = lfim.Model.from_text(text)
    assert title and text.splitlines()[1].startswith("# ")
    assert model.traits.example.truth.keys() == model.parameters.keys()
    assert model.traits.example.claims


@pytest.mark.parametrize("name", gallery())
def test_a_model_agrees_in_law_with_numpy_and_not_at_another_theta(name):
    truth, simulate = like_its_peer(gallery()[name].text)
    rng = np.random.default_rng(0)
    for theta in (truth, {key: 0.7 * value - 0.03 for key, value in truth.items()}):
        ours = simulate(theta, SIZE, rng)
        assert agreement(ours, PEERS[name](theta, SIZE, rng)) > FALSE_ALARM
    assert agreement(ours, PEERS[name](truth, SIZE, rng)) < FALSE_ALARM


@pytest.fixture
def doses(write):
    return write(gallery()["dose_response"].text.encode("utf-16"), "doses.model")


def printed(command, *arguments):
    status, output, errors = command("run", *arguments, "--n-sims", 50, "--json")
    assert status == 0, errors
    return json.loads(output)


def test_raw_data_bring_their_covariate_and_summaries_take_it_by_set(command, write, doses):
    raw = printed(command, doses, "--data", write(DOSES), "--set", "animals=12")
    assert raw["settings"] == {"animals": 12, "dose": [0, 1, 2, 4]}
    assert raw["observed"] == {"deaths": 19, "weighted": 54} and "b > 0" in raw["claims"]
    summaries = write("deaths,weighted,animals\n19,54,12")
    same = printed(command, doses, "--observed", summaries, "--set", "dose=0, 1, 2, 4")
    assert same["intervals"] == raw["intervals"]


@pytest.mark.parametrize(
    ("lines", "settings"),
    [
        ("constant n = 40, m = 40\nx[1:n] ~ normal(a, m)", {"n": 5, "m": 40}),
        ("constant n = 40\ny[1:n] ~ normal(a, 1)\nx = diff(y) + a", {"n": 6}),
        ("constant n = 8\nx[1:n/2] ~ normal(a, 1)", {"n": 10}),
        ("constant n = 40\ndata w\nx[1:n] ~ normal(a, w)", {"n": 5, "w": [1, 2, 1, 2, 1]}),
    ],
)
def test_a_file_sets_the_constant_that_is_its_size(command, write, lines, settings):
    model = write(f"parameter a\n{lines}\nobserve x\nsummary s = mean(x)", "m.model")
    data = write("w,x\n1,0.3\n2,1.2\n1,-0.4\n2,2.0\n1,0.9")
    assert printed(command, model, "--data", data)["settings"] == settings


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (
            "constant n = 2, m = 2\nx[1:n+m] ~ normal(a, 1)\nobserve x",
            "Set n, m so that they agree",
        ),
        ("x[1:3] ~ normal(a, 1)\nobserve x", "5 rows, but the model simulates data sets of 3"),
        ("x[1:5] ~ normal(a, 1)", "no observe line"),
        ("x[1:5] ~ norml(a, 1)\nobserve x", "Line 2, column 10"),
    ],
)
def test_a_file_that_cannot_fit_is_refused(command, write, lines, words):
    model = write(f"parameter a\n{lines}\nsummary s = mean(x)", "m.model")
    status, _, errors = command("run", model, "--data", write("x\n0.3\n1.2\n-0.4\n2.0\n0.9"))
    assert status == 2 and words in errors


def test_a_likely_mistake_gets_a_warning(command, write):
    lines = "parameter a; data x; e ~ normal(0, 1); y = a * x + e; observe y; summary s = mean(y)"
    found = printed(command, write(lines, "m.model"), "--data", write("x,y\n1,2\n2,3\n3,7"))
    assert "share very few draws" in " ".join(found["warnings"])


def test_true_and_false_are_read_as_1_and_0(command, write):
    model = write(
        "parameter 0 < p < 1; y[1:4] ~ bernoulli(p); observe y; summary k = sum(y)", "m.model"
    )
    data = write('"","y"\n"1",TRUE\n"2",FALSE\n"3",TRUE\n"4",TRUE')
    assert printed(command, model, "--data", data)["observed"] == {"k": 3}


def test_the_text_stays_text_in_the_report_and_the_saved_result(command, write, tmp_path):
    text = "# </pre><script>alert(1)</script>\nparameter a\nsummary s ~ normal(a, 1)"
    arguments = ["run", write(text, "m.model"), "--observed", write("s\n1"), "--n-sims", 30]
    for name in ("r.html", "r.lfim"):
        assert command(*arguments, "--out", tmp_path / name)[0] == 0
    report = (tmp_path / "r.html").read_text("utf-8")
    assert "&lt;/pre&gt;&lt;script&gt;alert(1)" in report and "<script>alert(1)" not in report
    assert lfim.load(tmp_path / "r.lfim").provenance["model"]["text"] == text
    assert command(*arguments, "--out", arguments[1])[0] == 2
    assert Path(arguments[1]).read_text() == text


def test_absorption_has_two_pieces_and_no_third_where_its_curve_levels_off():
    model = lfim.Model.from_text(gallery()["absorption"].text)
    observed = example_data(model, model.traits.example.truth, 1).observed
    result = lfim.infer(model, observed, 200, focus=None)
    (_, slow), (fast, _) = result.interval("ka").pieces
    assert slow < 0.5 < fast and result.plausibility("ka == 0.5") < 0.1
    assert len(result.region().pieces) == 2
