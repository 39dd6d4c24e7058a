"""What `lfim run` writes, and where."""

import json
import os
import stat
import subprocess
import sys
from pathlib import Path

import pytest

from lfim_engine.analysis import Analysis

NOISY_MODEL = """
import lfim_engine as lfim
print("loading")
def simulate(theta, size, rng):
    print("simulating")
    return theta["mu"] + rng.normal(size=size)
model = lfim.Model(simulate, {"mu": (-9, 9)}, ["r"])
"""


@pytest.fixture
def run(command, write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("n,r\n30,0.4", "r.csv")
    write(NOISY_MODEL, "m.py")
    return lambda *more, model="correlation": command(
        "run", model, "--observed", "r.csv", "--n-sims", 50, *more
    )


@pytest.mark.parametrize(
    ("out", "words"),
    [
        ("./r.csv", "overwrite the input"),
        ("linked.csv", "overwrite the input"),
        ("m.py", "overwrite the input"),
        ("run.jsonl", "overwrite the input"),
        (".", "is a folder"),
        ("x" * 300, "too long"),
    ],
    ids=lambda text: text[:12],
)
def test_out_is_checked_before_the_work(run, monkeypatch, out, words):
    os.link("r.csv", "linked.csv")
    monkeypatch.setattr(Analysis, "run", lambda *_: pytest.fail("The work began."))
    status, _, errors = run("--out", out, "--checkpoint", "run.jsonl", model="m.py")
    assert status == 2 and words in errors and Path("r.csv").read_text() == "n,r\n30,0.4"


@pytest.mark.parametrize(("out", "words"), [("x.pdf", "saved result (JSON)"), ("x.csv", "(CSV)")])
def test_it_says_what_it_wrote_and_keeps_permissions(run, out, words):
    Path(out).touch()
    Path(out).chmod(0o640)
    assert words in run("--out", out)[2]
    assert stat.S_IMODE(Path(out).stat().st_mode) == 0o640 and Path(out).stat().st_size


def test_a_full_disk_gets_one_line_after_the_results(run, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    status, output, errors = run("--out", "x.lfim")
    assert (status, errors) == (2, "lfim: Cannot write x.lfim: No space left on device.\n")
    assert "90% interval" in output


def test_what_a_model_prints_stays_out_of_the_json(run):
    assert json.loads(run("--json", model="m.py")[1])["observed"] == {"r": 0.4}


@pytest.mark.parametrize("encoding", ["cp1252", "latin-1"])
def test_a_narrow_encoding_loses_no_sign(write, encoding):
    arguments = ["run", "correlation", "--observed", write("n,r\n30,-0.6"), "--claim", "ρ ≤ 0"]
    environment = os.environ | {"PYTHONIOENCODING": encoding}
    printed = subprocess.check_output(
        [sys.executable, "-m", "lfim_engine.cli", *arguments], env=environment
    )
    assert b" -0.7" in printed and b"rho <= 0" in printed
    assert b"?" not in printed
