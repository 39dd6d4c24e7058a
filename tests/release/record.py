"""Record a release's answers: `PYTHONPATH=CHECKOUT python tests/release/record.py`.

The files in recorded/ come from ee6e5a1. Never write them again from a later version.
"""

import contextlib
import gzip
import io
import json
import os
import tempfile
from pathlib import Path

import numpy as np
import pins

import lfim_engine as lfim
from lfim_engine import cli


def keep(name, answers):
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in answers.items()]
    (pins.RECORDED / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")


def keep_file(name, folder=pins.RECORDED):
    packed = gzip.compress(Path(name).read_bytes(), mtime=0)
    (folder / f"{name}.gz").write_bytes(packed)


def printed(command):
    with contextlib.redirect_stdout(io.StringIO()) as output:
        assert cli.main([*command.split(), "--json"]) == 0
    return json.loads(output.getvalue())


def saved_results():
    for names in ("a", "ab", "abc", "abcd"):
        model = pins.USERS["running_sums"](names)
        yield names, lfim.infer(model, np.zeros(len(names)), 100)
    table = lfim.design({"a": (-4, 4)}, 41, 100)
    noise = np.random.default_rng(0).normal(size=100)
    table["s"] = table["a"] + noise[table["replicate"] - 1]
    yield "table", lfim.infer_from_table(table, {"s": 0.2}, {"a": (-9, 9)})


def record_files():
    answers = {}
    for name, result in saved_results():
        answers[name] = pins.saved_answers(result)
        result.save(f"{name}.lfim")
        keep_file(f"{name}.lfim")
        answers[name]["new belief"] = result.belief("a < 1.7")
    keep("saved", answers)
    model = pins.USERS["counts"]
    result = lfim.infer(model, **pins.INFER_RUN, checkpoint="infer.jsonl")
    keep_file("infer.jsonl")
    study = lfim.calibrate(model, **pins.CALIBRATE_RUN, checkpoint="calibrate.jsonl")
    keep_file("calibrate.jsonl")
    keep("checkpoints", {"infer": list(result.interval("a")), "calibrate": study.ranks.tolist()})


def record_links():
    os.environ["LFIM_MODEL"] = "users_models.py:waits"
    Path("saved.lfim").write_bytes(Path("a.lfim").read_bytes())
    visits = {}
    for name, visit in pins.VISITS.items():
        app = pins.visit(*visit)
        script = pins.script_on(app)
        visits[name] = {"link": pins.link_on(app), "script": script}
        if name not in ("home", "table"):  # the example table is a separate download
            visits[name]["outcome"] = pins.outcome_of(script)
    keep("visits", visits)


if __name__ == "__main__":
    pins.RECORDED.mkdir()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        pins.write_files(Path())
        cases = [(name, ranking) for name in pins.MODELS for ranking in pins.RANKINGS]
        keep("deltas", {" / ".join(case): pins.deltas(*case) for case in cases})
        keep("commands", {command: printed(command) for command in pins.COMMANDS})
        record_files()
        record_links()
