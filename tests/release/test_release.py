"""The programs, links and files of the release ee6e5a1 keep working.

All that was saved must be the same, and so must δ under the paper's rankings. What a search finds
may move as the search improves.
"""

import json
import pickle
from pathlib import Path

import numpy as np
import pins
import pytest
from pins import BELIEF_SLACK, assert_same_intervals, unpacked

import lfim_engine as lfim

# Intervals for which the release's search had left out plausible values. A test below shows them.
CORRECTED = {pins.COMMANDS[2]: {"g": [None, None]}}
# Commands that relied on a default that has gone or changed, with the changelog's upgrade step.
UPGRADED = {
    pins.COMMANDS[2]: "--set n=100 --depth tukey",
    pins.COMMANDS[11]: "--depth tukey",
    pins.COMMANDS[5]: "--set n=100 --set clamp_low=0 --set clamp_high=3 --set mean_scale=0.03 "
    "--set variance_scale=0.09",
}

RANKING = "--set --graph --n-sims --depth --seed --focus --checkpoint --json --workers --scheduler"
OPTIONS = {
    "run": f"--observed --data --row --column --claim --level --window --out {RANKING}",
    "calibrate": f"--truth --replicates {RANKING}",
    "app": "--model --workers --scheduler",
    "reproduce": "--out --share --graph --workers --scheduler",
}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pins.write_files(tmp_path)
    return tmp_path


@pytest.mark.parametrize("ranking", pins.RANKINGS)
@pytest.mark.parametrize("model", pins.MODELS)
def test_delta_is_the_same_number_under_the_papers_rankings(model, ranking):
    released = pins.recorded("deltas")[f"{model} / {ranking}"]
    assert pins.deltas(model, ranking) == pytest.approx(released, abs=1e-12)


def test_objects_have_the_same_members(folder):
    model = lfim.models.correlation()
    assert (model.parameters, model.summaries) == ({"rho": (-1, 1)}, ["r"])
    assert model.simulate({"rho": 0}, 3, np.random.default_rng(0)).shape == (3, 1)
    result = pickle.loads(pickle.dumps(lfim.infer(model, {"r": 0.42}, 50)))
    interval, region, curve = result.interval("ρ"), result.region(), result.marginal("rho")
    assert interval.width == interval.high - interval.low > 0 and 0.4 in interval
    assert (interval.open_low, interval.open_high) == (False, False)
    assert isinstance(region, lfim.Region) and {"rho": 0.4} in region
    assert list(region.pieces) == [{"rho": tuple(interval)}]
    assert curve.values.shape == curve.contour.shape
    assert (result.observed, list(result.window)) == ({"r": 0.42}, ["rho"])
    assert type(result.warnings) is list and [type(text) for text in result.warnings] == [str]
    assert list(result.to_frame()) == ["rho", "delta", "contour"]
    assert 0 < result.monte_carlo_error(0.1) < 0.1 < result.fit <= 1
    assert issubclass(lfim.InputError, ValueError) and issubclass(lfim.NotEvaluated, Exception)
    assert isinstance(lfim.__version__, str)
    assert lfim.read_graph("edges.csv", isolated=2).shape == (8, 8)
    assert lfim.read_table("pairs.csv").shape == (6, 3)
    assert list(lfim.design({"a": (0, 1)}, 3, 5)) == ["a", "replicate", "seed"]


@pytest.mark.parametrize("name", OPTIONS)
def test_a_command_has_the_same_options(command, name):
    assert set(OPTIONS[name].split()) <= set(command(name, "--help")[1].split())


@pytest.mark.parametrize("line", pins.COMMANDS)
def test_a_command_prints_the_same_json(command, folder, line):
    status, output, _ = command(*line.split(), *UPGRADED.get(line, "").split(), "--json")
    printed, released = json.loads(output), pins.recorded("commands")[line]
    assert status == 0 and released.keys() <= printed.keys()
    searched = {"window", "fit", "intervals", "pieces", "claims", "warnings", "notes", "observed"}
    for key in released.keys() - searched:
        assert printed[key] == released[key]
    assert printed.get("observed", {}) == pytest.approx(released.get("observed", {}), rel=1e-12)
    released.get("intervals", {}).update(CORRECTED.get(line, {}))
    assert_same_intervals(printed.get("intervals", {}), released.get("intervals", {}))
    for claim, support in released.get("claims", {}).items():
        assert printed["claims"][claim] == pytest.approx(support, abs=BELIEF_SLACK)


def test_the_corrected_interval_had_left_out_plausible_values_on_both_edges_of_its_window():
    window = {"g": (-1, 1), "k": (-0.3, 0.6)}
    result = lfim.infer(lfim.models.g_and_k(), [0.4, 3.9], 100, "tukey", window=window)
    for g in window["g"]:
        assert max(result.contour([g, k]) for k in np.linspace(*window["k"], 100)) > 0.1


@pytest.mark.parametrize(
    ("name", "start"), [("r.html", "<!doctype"), ("r.csv", "rho,"), ("r", "{")]
)
def test_out_writes_the_same_kinds_of_file(command, folder, write, name, start):
    command("run", "correlation", "--observed", write("n,r\n30,0.4"), "--n-sims", 50, "--out", name)
    assert Path(name).read_text("utf-8").startswith(start)


@pytest.mark.parametrize("name", pins.VISITS)
def test_a_share_link_opens_its_analysis_and_its_script_runs(folder, monkeypatch, name):
    monkeypatch.setenv("LFIM_MODEL", "users_models.py:waits")
    unpacked("a.lfim", "saved.lfim")
    page, _, upload = pins.VISITS[name]
    pins.assert_link_opens(page, pins.recorded("visits")[name], upload)


@pytest.mark.parametrize("name", ["a", "ab", "abc", "abcd", "table"])
def test_a_saved_result_opens_whole_and_can_be_saved_again(folder, name):
    released = pins.recorded("saved")[name]
    new_belief = released.pop("new belief")
    loaded = lfim.load(unpacked(f"{name}.lfim"))
    loaded.save("again.lfim")
    for result in (loaded, lfim.load("again.lfim")):
        assert pins.saved_answers(result) == released
        assert result.belief("a < 1.7") == pytest.approx(new_belief, abs=2 * BELIEF_SLACK)
    if name != "table":
        full = lfim.load(f"{name}.lfim", pins.USERS["running_sums"](name))
        assert full.belief("a < 1.7") == pytest.approx(new_belief, abs=BELIEF_SLACK)
        assert pins.saved_answers(full) == released


def test_a_checkpoint_resumes(folder):
    model, calls = pins.USERS["counts"], pins.USERS["two_counts"].__globals__["calls"]
    released = pins.recorded("checkpoints")
    result = lfim.infer(model, **pins.INFER_RUN, checkpoint=unpacked("infer.jsonl"))
    assert result.to_frame().equals(lfim.infer(model, **pins.INFER_RUN).to_frame())
    assert_same_intervals({"a": result.interval("a")}, {"a": released["infer"]})
    calls.clear()
    study = lfim.calibrate(model, **pins.CALIBRATE_RUN, checkpoint=unpacked("calibrate.jsonl"))
    assert study.ranks.tolist() == released["calibrate"]
    assert 0 < len(calls) < pins.CALIBRATE_RUN["replicates"] / 2
