"""Record the second release's files: `PYTHONPATH=CHECKOUT python tests/release/record_second.py`.

The files in recorded/second/ come from 8d2297c. Never write them again from a later version.
"""

import contextlib
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np
import pins
import second_pins as second
from record import keep, keep_file

import lfim_engine as lfim
from lfim_engine.learning import fitting


def tiny_ranking():
    with mock.patch.multiple(fitting, HIDDEN_LAYERS=(8,), COMPONENTS=1):
        return lfim.learn(second.MODEL, 2000)


def results(ranking):
    for name, options in second.OPTIONS.items():
        path = Path(f"{name}.jsonl")
        result = lfim.infer(second.MODEL, **second.RUN, **options, checkpoint=path)
        yield name, result
        path.write_bytes(b"".join(path.read_bytes().splitlines(True)[: 1 + second.ROWS]))
    yield "learned", lfim.infer(second.MODEL, **second.RUN, depth=ranking)
    table = lfim.design({"a": (-4, 4)}, 21, 39)
    noise = np.random.default_rng(0).normal(size=39)
    table["s"] = table["a"] + noise[table["replicate"] - 1]
    yield "table", lfim.infer_from_table(table, {"s": 0.2}, {"a": (-9, 9)})


def record_files():
    ranking = tiny_ranking()
    ranking.save("ranking.json")
    keep_file("ranking.json", second.RECORDED)
    answers = {"scores": ranking.scores([second.OBSERVED], [0, 1]).tolist()}
    for name, result in results(ranking):
        answers[name] = second.saved_answers(result)
        result.save(f"{name}.lfim")
        answers[name]["new belief"] = result.belief("a < 1.2")
        answers[name]["interpolated"] = lfim.load(f"{name}.lfim").belief("a < 1.2")
    sloped = lfim.Model.from_text(second.WITH_COVARIATE)
    observed = sloped.summarise([1.3, 1.7, 3.4, 4.2, 4.6, 6.5])
    lfim.infer(sloped, observed, 39, budget=3000).save("covariate.lfim")
    study = lfim.calibrate(second.MODEL, **second.CALIBRATE_RUN, checkpoint="calibrate.jsonl")
    answers["calibrate"] = study.ranks.tolist()
    for path in [*Path().glob("*.lfim"), *Path().glob("*.jsonl")]:
        keep_file(path.name, second.RECORDED)
    keep("second/answers", answers)


def record_links():
    visits = {}
    for name, (page, query) in second.VISITS.items():
        with mock.patch("streamlit.download_button") as button:
            app = pins.visit(page, query, None)
        script = pins.script_on(app)
        outcome = pins.outcome_of(script)
        visits[name] = {"link": pins.link_on(app), "script": script, "outcome": outcome}
        if name == "text":
            downloads = dict(call.args[:2] for call in button.call_args_list)
            Path("text.lfim").write_bytes(downloads["Saved result"]())
            keep_file("text.lfim", second.RECORDED)
    keep("second/visits", visits)


if __name__ == "__main__":
    second.RECORDED.mkdir()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        record_files()
        record_links()
