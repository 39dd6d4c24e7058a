import io
import json
import os
from functools import partial, reduce
from operator import getitem
from pathlib import Path

import numpy as np
import pytest
from conftest import gaussian, warned

import lfim_engine as lfim
from lfim_engine import limits
from lfim_engine.envelope import RESULT

# The files of saved/ must never be written again. This is the belief and interval in the first two.
SAVED = (0.7647058823529411, 0.12778821404514693, 0.5928030576853015)
# A belief and two intervals in format-3.lfim, a focused result.
SAVED_FOCUSED = (
    0.675,
    -1.4029979377622244,
    1.7767119053477576,
    -3.943423557798129,
    5.274154266381903,
)


@pytest.mark.parametrize("names", ["a", "ab", "abc"])
def test_a_loaded_result_repeats_old_answers_and_approximates_new_ones(tmp_path, names):
    model = gaussian(lambda **theta: np.cumsum(list(theta.values())), names)
    result = lfim.infer(model, np.zeros(len(names)), 300)
    asked = (
        result.belief("a > -1"),
        result.plausibility("a > 1"),
        result.interval("exp(a)", 0.8),
        result.interval("a"),
    )
    result.save(tmp_path / "r.lfim")

    loaded = lfim.load(tmp_path / "r.lfim")
    assert (
        loaded.belief("a > -1"),
        loaded.plausibility("a > 1"),
        loaded.interval("exp(a)", 0.8),
        loaded.interval("a"),
    ) == asked
    assert (loaded.fit, loaded.window, loaded.warnings) == (
        result.fit,
        result.window,
        result.warnings,
    )
    assert loaded.to_frame().equals(result.to_frame())
    assert loaded.belief("a < 1.7") == pytest.approx(result.belief("a < 1.7"), abs=0.05)
    assert "approximate" in loaded.warnings[-1]

    full = lfim.load(tmp_path / "r.lfim", model)
    assert (full.belief("a < 1.7"), full.interval("a", 0.7), full.warnings) == (
        result.belief("a < 1.7"),
        result.interval("a", 0.7),
        result.warnings,
    )


def test_a_result_saved_in_format_1_still_opens():
    loaded = lfim.load(Path(__file__).parent / "saved" / "format-1.lfim")
    assert loaded.observed == {"r": 0.42}
    assert (loaded.belief("rho > 0.2"), *loaded.interval("rho")) == SAVED
    assert [warning[:11] for warning in loaded.warnings] == ["With M = 50"]
    assert 0 < loaded.belief("rho > 0.3") < SAVED[0]


@pytest.fixture
def saved(tmp_path):
    lfim.infer(lfim.models.correlation(), [0.42], 50, window={"rho": (0, 0.5)}).save(
        tmp_path / "r.lfim"
    )
    return tmp_path / "r.lfim"


def test_the_file_is_strict_json_even_with_open_ends(saved):
    document = json.loads(saved.read_text(), parse_constant=pytest.fail)
    assert document["content"]["analysis"]["model"]["settings"] == {"n": 30, "summary": "r"}
    assert lfim.load(saved).interval("rho").open_high


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda text: text[:900], "damaged"),
        (lambda text: text.replace("0.42", "0.43"), "damaged"),
        (lambda text: "[]", "damaged"),
        (lambda text: text.replace('"version":3', '"version":4'), "newer LFIM"),
    ],
)
def test_a_damaged_or_newer_file_is_refused(saved, spoil, words):
    saved.write_text(spoil(saved.read_text()))
    with pytest.raises(lfim.InputError, match=words):
        lfim.load(saved)


def test_the_wrong_model_is_refused(saved):
    with pytest.raises(lfim.InputError, match="another model"):
        lfim.load(saved, lfim.models.correlation(n=40))


def test_a_failed_save_leaves_the_old_file(saved, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    before, result = saved.read_bytes(), lfim.infer(lfim.models.correlation(), [0.1], 20)
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(lfim.InputError, match="No space"):
        result.save(saved)
    assert (saved.read_bytes(), list(saved.parent.iterdir())) == (before, [saved])


def test_a_result_saved_in_format_2_still_opens():
    loaded = lfim.load(Path(__file__).parent / "saved" / "format-2.lfim")
    assert (loaded.belief("rho > 0.2"), *loaded.interval("rho")) == SAVED
    assert (loaded.n_sims, loaded.provenance["claims"]) == (50, ["rho > 0.2"])
    assert loaded.provenance["model"]["name"] == "correlation"


def rewritten(path, change):
    document = json.loads(path.read_text())
    change(document["content"])
    path.write_text(json.dumps(document | {"sha256": RESULT.checksum(document["content"])}))
    return path


@pytest.mark.parametrize("names", ["a", "ab", "abc"])
def test_a_result_from_another_search_opens_without_its_hints(tmp_path, names):
    model = gaussian(lambda **theta: np.cumsum(list(theta.values())), names)
    result = lfim.infer(model, np.zeros(len(names)), 300)
    result.save(tmp_path / "r.lfim")
    path = rewritten(tmp_path / "r.lfim", lambda saved: saved["contours"][0].update(hints={}))
    for loaded in (lfim.load(path), lfim.load(path, model)):
        assert loaded.interval("a") == result.interval("a")
        assert loaded.belief("a < 1.7") == pytest.approx(result.belief("a < 1.7"), abs=0.05)


def test_warnings_are_known_by_their_kind_and_not_by_their_words(saved):
    def reword(content):
        for warning in content["contours"][0]["notices"]:
            warning[1] = warning[0]

    loaded = lfim.load(rewritten(saved, reword), lfim.models.correlation())
    assert loaded.interval("rho", 0.8).open_high
    assert "open-edge" in loaded.warnings and not any(" " in text for text in loaded.warnings)


def test_version_1_gets_the_kinds_of_its_warnings():
    loaded = lfim.load(Path(__file__).parent / "saved" / "format-1.lfim")
    loaded.belief("rho > 0.3")
    loaded.save(file := io.BytesIO())
    content = json.loads(file.getvalue())["content"]
    warnings = content["contours"][0]["notices"] + content["answers"]["notices"]
    assert [kind for kind, _ in warnings] == ["floor", "approximate"]


@pytest.mark.parametrize("limit", ["SAVED_BYTES", "SAVED_LISTS", "SAVED_VALUES"])
def test_a_file_past_the_limits_is_refused_before_it_is_parsed(saved, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 10)
    monkeypatch.setattr(json, "loads", lambda *_, **__: pytest.fail("It was parsed."))
    with pytest.raises(lfim.InputError, match="past the limits"):
        lfim.load(saved)


def test_a_file_one_byte_past_the_limit_is_refused_and_one_at_it_opens(saved, monkeypatch):
    monkeypatch.setattr(limits, "SAVED_BYTES", saved.stat().st_size)
    assert lfim.load(saved).observed == {"r": 0.42}
    saved.write_bytes(saved.read_bytes() + b" ")
    with pytest.raises(lfim.InputError, match="past the limits"):
        lfim.load(saved)


def test_a_result_saved_in_format_3_opens_with_both_its_contours():
    path = Path(__file__).parent / "saved" / "format-3.lfim"
    loaded = lfim.load(path)
    assert (loaded.belief("a > -1"), *loaded.interval("a"), *loaded.interval("b")) == SAVED_FOCUSED
    assert loaded.marginal("b").contour.max() == 1 and not warned(loaded, "approximate")
    assert (loaded.provenance["focus"], loaded.observed) == ("a", {"s0": 0.2, "s1": 0.5})
    full = lfim.load(path, two_sums())
    assert full.belief("a < 1.2") == pytest.approx(loaded.belief("a < 1.2"), abs=0.1)


def two_sums():
    model = gaussian(lambda a, b: [a, a + b], dict.fromkeys("ab", (-6, 6)))
    cost = lfim.Cost("high")  # which keeps the search short
    return lfim.Model(model.simulate, model.parameters, model.summaries, cost=cost, one_region=True)


QUESTIONS = {
    "the focus's interval": lambda result: result.interval("a"),
    "at another level": lambda result: result.interval("a", 0.7),
    "a claim about the focus": lambda result: result.belief("a > -1"),
    "the focus's marginal": lambda result: result.marginal("a").contour.tolist(),
    "a point": lambda result: result.contour([0.5, 0.1]),
    "another interval": lambda result: result.interval("b"),
    "a joint claim": lambda result: result.plausibility("a > 1 and b > 1"),
    "the region": lambda result: result.region(0.8).pieces,
    "the search": lambda result: (result.fit, result.window, result.simulations, result.search),
    "the warnings": lambda result: set(result.warnings),
}


@pytest.fixture(scope="module", params=[None, pytest.param(40_000, marks=pytest.mark.slow)])
def focused(request):
    """A way to get a new focused result, and what one that was never saved answers."""
    run = partial(lfim.infer, two_sums(), [0.2, 0.5], 39, focus="a", budget=request.param)
    result = run()
    return run, {name: ask(result) for name, ask in QUESTIONS.items()}


@pytest.mark.parametrize("asked", [slice(0), slice(5), slice(None, None, -1)])
def test_a_focused_result_answers_alike_whatever_was_asked_before_saving(focused, asked):
    run, expected = focused
    result = run()
    for ask in list(QUESTIONS.values())[asked]:
        ask(result)
    result.save(file := io.BytesIO())
    assert len(json.loads(file.getvalue())["content"]["contours"]) == 2
    loaded = lfim.load(io.BytesIO(file.getvalue()), two_sums())
    assert {name: ask(loaded) for name, ask in QUESTIONS.items()} == expected


GRAPH = {"name": "g.csv", "sha256": "0"}


@pytest.mark.parametrize(
    ("keys", "value", "words"),
    [
        (["analysis", "seed"], -1, "seed must be a whole number"),
        (["analysis", "depth"], "other", "depth must be one of"),
        (["analysis", "model", "text"], "x" * 10_001, "the limit is 10,000"),
        (["analysis", "model", "settings"], 3, "damaged"),
        (["analysis", "model", "files"], {"graph": GRAPH | {"pasted": "1,2"}}, "damaged"),
        (["search"], {}, "damaged"),
        (["contours"], [], "damaged"),
        (["contours", 0, "window"], [[1, 0]], "damaged"),
        (["contours", 0, "evaluations", "delta"], [0.5], "damaged"),
        (["contours", 0, "intervals", "rho", "low"], "low", "damaged"),
        (["answers", "belief"], {"rho > 0": None}, "damaged"),
        (["answers", "marginals"], {"rho": {"values": [0, 1], "contour": [1]}}, "damaged"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_wrong_content_under_a_right_checksum_is_refused(saved, keys, value, words):
    def spoil(content):
        reduce(getitem, keys[:-1], content)[keys[-1]] = value

    with pytest.raises(lfim.InputError, match=words):
        lfim.load(rewritten(saved, spoil))


def test_a_file_name_that_is_not_utf_8_is_kept(saved):
    files = {"\udcff": GRAPH | {"name": "\udcff.csv"}}
    path = rewritten(saved, lambda content: content["analysis"]["model"].update(files=files))
    assert lfim.load(path).provenance["model"]["files"] == files


def test_a_result_is_not_taken_for_a_ranking(saved):
    with pytest.raises(lfim.InputError, match=r"holds a result.*lfim\.load"):
        lfim.Ranking.load(saved)
