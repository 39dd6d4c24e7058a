"""A checkpoint resumes its own run, and no other."""

import json
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from conftest import gaussian, one

import lfim_engine as lfim

SOURCE = """
import lfim_engine as lfim

def simulate(theta, size, rng):
    mu = theta["mu"]
    return mu + 0 * (mu < -4) + rng.normal(size=size)

model = lfim.Model(simulate, {"mu": (-5, 5)}, ["s"])
print("done")
"""


def run(path, source):
    (script := path / "model.py").write_text(source)
    return lfim.infer(runpy.run_path(str(script))["model"], [0], 19, checkpoint=path / "run.jsonl")


@pytest.mark.parametrize("new", ["1e-6", "5 * (mu < -1.5)", "5 * (mu > 1.5)"])
def test_an_edit_is_noticed_even_if_it_changes_only_a_tail(tmp_path, new):
    run(tmp_path, SOURCE)
    with pytest.raises(lfim.InputError, match="different simulator"):
        run(tmp_path, SOURCE.replace("0 * (mu < -4)", new))


def test_comments_other_code_and_another_process_change_nothing(tmp_path, write):
    whole = run(tmp_path, SOURCE).to_frame()
    edited = SOURCE.replace("    mu =", "    # why\n\n    mu =").replace("done", "finished")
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
        if size == 19:  # a smaller sample only steers, and its failure is passed over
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


def analysis(path):
    """Everything that a run found, and how many values of θ it simulated."""
    model = gaussian(lambda a: [a], "a")
    result = lfim.infer(model, [0.3], 19, window={"a": (-4, 4)}, checkpoint=path)
    found = result.to_frame().to_numpy().tolist(), result.interval("a"), result.simulations
    return found, len(model.calls)


def flipped(content, place, bit):
    return content[:place] + bytes([content[place] ^ 1 << bit]) + content[place + 1 :]


@pytest.mark.parametrize(
    "trials", [12, pytest.param(300, marks=[pytest.mark.slow, pytest.mark.exhaustive])]
)
def test_a_flipped_bit_in_a_row_changes_no_answer_and_costs_only_that_row(tmp_path, trials):
    path = tmp_path / "run.jsonl"
    right, _ = analysis(path)
    sound = path.read_bytes()
    _, calls_to_resume = analysis(path)
    rng = np.random.default_rng(0)
    places = rng.integers(sound.index(b"\n") + 1, len(sound), trials)
    for place in [*places, sound.rindex(b"\n", 0, -1), len(sound) - 1]:
        path.write_bytes(flipped(sound, place, rng.integers(8)))
        found, calls = analysis(path)
        assert found == right and calls <= calls_to_resume + 3  # two rows, and a spot check


@pytest.mark.slow
def test_a_flipped_bit_in_the_header_is_named_and_loses_nothing(tmp_path):
    path = tmp_path / "run.jsonl"
    right, first_calls = analysis(path)
    header, rows = path.read_bytes().split(b"\n", 1)
    version = header.index(b'"version": 3') + 11
    rng = np.random.default_rng(0)
    flips = [(place, rng.integers(8)) for place in range(len(header) + 1)]
    for place, bit in [*flips, (version, 0), (version, 1)]:
        path.write_bytes(damaged := flipped(header + b"\n" + rows, place, bit))
        with pytest.raises(lfim.InputError, match="first line is damaged"):
            analysis(path)
        assert path.read_bytes() == damaged
    path.write_bytes(header + b"\n" + damaged.split(b"\n", 1)[1])  # as the message advises
    found, calls = analysis(path)
    assert found == right and calls < first_calls / 2


def test_a_checkpoint_without_checksums_resumes_past_a_garbled_row(tmp_path):
    path = tmp_path / "run.jsonl"
    right, first_calls = analysis(path)
    header, *rows = map(json.loads, path.read_text().splitlines())
    del header["checksum"]
    del header["ranking"]
    rows = [[theta, np.hstack(list(parts.values())).tolist()] for theta, parts, _ in rows]
    lines = [json.dumps(header | {"version": 2}), *map(json.dumps, rows)]
    lines[1] = lines[1].replace("[", "{", 1)
    lines[2] = json.dumps([rows[1][0], rows[1][1][:-2]])
    path.write_text("\n".join(lines) + "\n")
    for _ in range(2):  # the second time, it has rows of both kinds
        found, calls = analysis(path)
        assert found == right and calls < first_calls / 2
