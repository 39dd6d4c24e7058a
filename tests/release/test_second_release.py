"""The links and files of the release 8d2297c keep working."""

import json

import pins
import pytest
import second_pins as second
from pins import BELIEF_SLACK, assert_same_intervals, unpacked

import lfim_engine as lfim
from lfim_engine.analysis import checked_analysis
from lfim_engine.inference.notices import RANKING_CHANGED
from lfim_engine.plain_data import plain

RELEASED = pins.recorded("second/answers")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def answers_of(name):
    """Those that were saved, and a belief that was not: in full, and as it was interpolated."""
    saved = dict(RELEASED[name])
    return saved, saved.pop("new belief"), saved.pop("interpolated")


@pytest.mark.parametrize("name", [*second.OPTIONS, "learned", "table"])
def test_a_saved_result_opens_whole_and_can_be_saved_again(name):
    saved, _, interpolated = answers_of(name)
    loaded = lfim.load(unpacked(f"second/{name}.lfim"))
    loaded.save("again.lfim")
    for result in (loaded, lfim.load("again.lfim")):
        assert second.saved_answers(result) == saved
        assert result.belief("a < 1.2") == pytest.approx(interpolated, abs=BELIEF_SLACK)


@pytest.mark.parametrize("name", ["plain", "learned"])
def test_with_its_model_it_answers_new_questions_in_full(name):
    saved, new_belief, _ = answers_of(name)
    result = lfim.load(unpacked(f"second/{name}.lfim"), second.MODEL)
    assert second.saved_answers(result) == saved
    second.calls.clear()
    assert result.belief("a < 1.2") == pytest.approx(new_belief, abs=BELIEF_SLACK)
    assert second.calls and result.warnings == saved["warnings"]


@pytest.mark.parametrize("name", ["focused", "score", "focused-score"])
def test_a_result_whose_ranking_has_changed_repeats_its_answers_and_marks_new_ones(name):
    saved, _, interpolated = answers_of(name)
    second.calls.clear()
    result = lfim.load(unpacked(f"second/{name}.lfim"), second.MODEL)
    warnings = [*saved["warnings"], RANKING_CHANGED.text]
    assert second.saved_answers(result) == saved | {"warnings": warnings}
    assert result.belief("a < 1.2") == pytest.approx(interpolated, abs=BELIEF_SLACK)
    assert "approximate" in result.warnings[-1] and not second.calls
    result.save("again.lfim")
    again = lfim.load("again.lfim", second.MODEL)
    assert again.warnings == result.warnings and not second.calls
    assert list(again.interval("a")) == saved["intervals"]["a"]


def test_a_pages_result_of_a_text_model_keeps_its_whole_provenance():
    path = unpacked("second/text.lfim")
    provenance = json.loads(path.read_text())["content"]["analysis"]
    visit = pins.recorded("second/visits")["text"]
    result = lfim.load(path, lfim.Model.from_text(second.TEXT, {"n": 6}))
    assert result.provenance == provenance == plain(checked_analysis(provenance))
    assert provenance["model"]["text"] == second.TEXT and provenance["example"]
    assert list(result.interval("a")) == visit["outcome"]["intervals"]["a"]
    assert 0 < result.belief("a < 2") <= 1 and "approximate" not in str(result.warnings)


def test_a_result_whose_automatic_summaries_have_changed_opens_with_its_model():
    path, model = unpacked("second/covariate.lfim"), lfim.Model.from_text(second.WITH_COVARIATE)
    alone, result = lfim.load(path), lfim.load(path, model)
    assert model.summaries != list(result.observed)
    assert result.interval("a") == alone.interval("a") and RANKING_CHANGED.text in result.warnings
    with pytest.raises(lfim.InputError, match="but the model is"):
        lfim.load(path, lfim.Model.from_text(second.WITH_COVARIATE, data={"x": range(9)}))


def test_a_saved_ranking_gives_the_same_scores_and_the_same_file():
    path = unpacked("second/ranking.json")
    ranking = lfim.Ranking.load(path)
    assert ranking.scores([second.OBSERVED], [0, 1]) == pytest.approx(RELEASED["scores"], 1e-12)
    assert ranking.to_bytes() == path.read_bytes()
    assert lfim.load(unpacked("second/learned.lfim")).ranking.checksum == ranking.checksum


def shifted(theta, size, rng):
    return second.simulate(theta, size, rng) + 1


def test_a_checkpoint_resumes():
    options, path = second.RUN, unpacked("second/plain.jsonl")
    edited = lfim.Model(shifted, second.LIMITS, list("xyz"))
    with pytest.raises(lfim.InputError, match="simulator"):  # so its rows are read
        lfim.infer(edited, **options, checkpoint=path)
    result = lfim.infer(second.MODEL, **options, checkpoint=path)
    fresh = lfim.infer(second.MODEL, **options)
    assert result.fit == fresh.fit
    assert list(result.interval("a")) == pytest.approx(list(fresh.interval("a")), rel=1e-9)
    assert_same_intervals({"a": result.interval("a")}, {"a": RELEASED["plain"]["intervals"]["a"]})


@pytest.mark.parametrize("name", ["focused", "score", "focused-score"])
def test_a_checkpoint_whose_ranking_has_changed_is_explained_and_left_untouched(name):
    path = unpacked(f"second/{name}.jsonl")
    path.write_bytes(torn := path.read_bytes()[:-9])  # resuming would cut off that last line
    with pytest.raises(lfim.InputError, match=r"another version of this ranking.*left as it is"):
        lfim.infer(second.MODEL, **second.RUN, **second.OPTIONS[name], checkpoint=path)
    assert path.read_bytes() == torn


def test_a_checkpoint_of_a_calibration_resumes():
    path = unpacked("second/calibrate.jsonl")
    second.calls.clear()
    study = lfim.calibrate(second.MODEL, **second.CALIBRATE_RUN, checkpoint=path)
    assert study.ranks.tolist() == RELEASED["calibrate"]
    assert 0 < len(second.calls) < second.CALIBRATE_RUN["replicates"] / 2


@pytest.mark.parametrize("name", second.VISITS)
def test_a_share_link_opens_its_analysis_and_its_script_runs(name):
    page, _ = second.VISITS[name]
    pins.assert_link_opens(page, pins.recorded("second/visits")[name])
