"""A checkpoint resumes its own run, and no other."""

import json
import runpy
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import one

import lfim_engine as lfim

SOURCE = """
import functools
import lfim_engine as lfim

BUMP = {"height": 0}
EDGE = 1.99
calls = 0

class Shape:
    def bump(self, mu):
        return 0

@functools.cache
def helper(mu):
    return BUMP["height"] * (EDGE < mu < 2) + Shape().bump(mu)

def made_with(low):
    def simulate(theta, size, rng):
        global calls
        calls += 1
        mu = theta["mu"]
        return mu + helper(mu) + 0 * (low < mu < 2) + rng.normal(size=size)
    return simulate

model = lfim.Model(made_with(1.98), {"mu": (-5, 5)}, ["s"])
print("done")
"""


def run(path, source):
    (script := path / "model.py").write_text(source)
    return lfim.infer(runpy.run_path(str(script))["model"], [0], 19, checkpoint=path / "run.jsonl")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("0 * (low", "5 * (low"),
        ('"height": 0', '"height": 5'),
        ("EDGE = 1.99", "EDGE = 1.9"),
        ("return 0", "return 5 * (1.99 < mu < 2)"),
        ("made_with(1.98)", "made_with(1.97)"),
    ],
)
def test_an_edit_to_a_small_part_of_the_space_is_noticed(tmp_path, old, new):
    run(tmp_path, SOURCE)
    with pytest.raises(lfim.InputError, match="different simulator"):
        run(tmp_path, SOURCE.replace(old, new))


def test_comments_other_code_and_another_process_change_nothing(tmp_path, write):
    whole = run(tmp_path, SOURCE).to_frame()
    edited = SOURCE.replace("        mu =", "        # why\n\n        mu =").replace(
        "done", "finished"
    )
    recorded = (tmp_path / "run.jsonl").read_bytes()
    assert run(tmp_path, edited).to_frame().equals(whole)
    assert (tmp_path / "run.jsonl").read_bytes() == recorded
    arguments = [
        "model.py",
        "--observed",
        write("s\n0"),
        "--n-sims",
        "19",
        "--checkpoint",
        "run.jsonl",
    ]
    subprocess.run(
        [sys.executable, "-m", "lfim_engine.cli", "run", *arguments], cwd=tmp_path, check=True
    )


@pytest.mark.parametrize("as_released", [False, True])
def test_a_passing_exception_does_not_ruin_the_checkpoint(tmp_path, as_released):
    calls = []

    def simulate(theta, size, rng):
        calls.append(theta["mu"])
        if len(calls) == 20:
            raise ConnectionError
        return theta["mu"] + rng.normal(size=size)

    path = tmp_path / "run.jsonl"
    options = {"observed": [0], "n_sims": 19, "window": {"mu": (-4, 4)}}
    with pytest.raises(lfim.InputError, match="not when called again"):
        lfim.infer(one(simulate), **options, checkpoint=path)
    if as_released:  # the first release recorded the exception
        with path.open("a") as file:
            print(json.dumps([[calls[19]], [float("nan"), 0, -1, *[float("nan")] * 4]]), file=file)
    resumed = lfim.infer(one(simulate), **options, checkpoint=path)
    assert resumed.to_frame().equals(lfim.infer(one(simulate), **options).to_frame())


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="It needs a device that is always full.")
def test_a_full_disk_is_one_line():
    with pytest.raises(lfim.InputError, match="checkpoint /dev/full: No space"):
        lfim.infer(lfim.models.correlation(), [0.4], checkpoint="/dev/full")
