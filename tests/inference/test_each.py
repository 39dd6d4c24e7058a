"""focus="each": who gets it by default, and that it survives budgets, files and studies."""

import io
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from conftest import REAL, gaussian, warned
from promise import is_calibrated

import lfim_engine as lfim
from lfim_engine.evaluation.method import Method
from lfim_engine.studies.shared_beliefs import beliefs_over

TEXT = "parameter a, b; summary s ~ normal(a + b / 2, 1); summary t ~ normal(b, 1)\n"
QUESTIONS = [
    lambda result: result.interval("a"),
    lambda result: result.interval("b", 0.7),
    lambda result: result.belief("a > -1"),
    lambda result: result.interval("a + b"),
    lambda result: result.plausibility("a > b + 2"),
    lambda result: result.marginal("b").contour.tolist(),
    lambda result: result.belief("a < 2 and b < 2"),
    lambda result: result.region().pieces,
    lambda result: (result.fit, result.window, result.simulations, result.contour([1, 0])),
]


def analysed(**options):
    return lfim.infer(lfim.Model.from_text(TEXT, one_region=True), [0, 0], 99, **options)


def ranking_of(model, observed=(0, 0), **options):
    provenance = lfim.infer(model, observed, 19, **options).provenance
    return provenance["depth"], provenance["focus"]


def reloaded(result, model=None):
    result.save(file := io.BytesIO())
    return lfim.load(io.BytesIO(file.getvalue()), model)


@pytest.mark.parametrize(
    ("line", "options", "expected"),
    [
        ("", {}, ("mahalanobis", "each")),
        ("", {"focus": None}, ("mahalanobis", None)),
        ("", {"depth": "tukey"}, ("tukey", None)),
        ("focus none", {}, ("mahalanobis", None)),
        ("focus a / b", {}, ("mahalanobis", "a / b")),
        ("ranking score; focus each", {}, ("score", "each")),
        ("ranking learned", {}, ("score", "each")),
        ("ranking neighbours", {}, ("neighbours", None)),
        ("ranking neighbours", {"focus": "each"}, ("mahalanobis", "each")),
    ],
)
def test_infer_takes_a_texts_usual_ranking_and_focus(line, options, expected):
    model = lfim.Model.from_text(TEXT + line, one_region=True)
    assert ranking_of(model, [5, 9], **options) == expected


def test_a_model_from_data_gets_the_score_and_each_and_a_bare_model_neither():
    def simulate(theta, size, rng):
        return theta["mu"] + theta["sd"] * rng.standard_normal((size, 20))

    model = lfim.Model.from_data(simulate, {"mu": REAL, "sd": (0, 9)}, 20, one_region=True)
    assert ranking_of(model, model.summarise(np.sin(np.arange(20)))) == ("score", "each")
    assert ranking_of(gaussian(lambda a, b: [a, b], "ab")) == ("mahalanobis", None)


def test_parameters_called_each_and_none_keep_their_names():
    text = TEXT.replace("a, b", "each, none").replace("a + b", "each + none").replace("(b", "(none")
    assert ranking_of(lfim.Model.from_text(text + "focus none"))[1] == "none"
    assert ranking_of(lfim.Model.from_text(text))[1] is None
    result = lfim.infer(lfim.Model.from_text(text), [0, 0], 200, focus="each")
    assert result.summary().attrs["hold"] == "together"
    assert result.interval("none").width > 1.15 * analysed().interval("b").width


def test_it_is_refused_with_a_ranking_that_has_no_focus():
    with pytest.raises(lfim.InputError, match="With a focus, the ranking must be"):
        analysed(depth="tukey", focus="each")


def test_no_answer_depends_on_the_order_of_the_questions_or_on_the_workers():
    first = analysed()
    with ProcessPoolExecutor(2) as processes:
        second = analysed(executor=processes)
    backwards = [ask(second) for ask in reversed(QUESTIONS)]
    assert [ask(first) for ask in QUESTIONS] == backwards[::-1]
    assert "Each interval holds by itself" in first._repr_html_()


def test_a_saved_result_gives_the_same_answers_with_its_model_and_near_ones_without():
    result = analysed()
    asked = result.interval("a - b")
    full, sketch = reloaded(result, lfim.Model.from_text(TEXT, one_region=True)), reloaded(result)
    assert [ask(full) for ask in QUESTIONS] == [ask(result) for ask in QUESTIONS]
    assert sketch.interval("b - a").low == -asked.high and not warned(sketch, "approximate")
    assert sketch.belief("a > -1.5") == pytest.approx(result.belief("a > -1.5"), abs=0.06)
    assert sketch.interval("a + b").width > result.interval("a + b").width  # from the joint contour
    assert warned(sketch, "approximate")


def test_a_copy_holds_no_contour_of_a_quantity_that_someone_else_asked_about():
    result = analysed()
    result.interval("a + 7.25 * b")
    result.copy().save(file := io.BytesIO())
    assert b"7.25 *" not in file.getvalue()


def test_a_checkpoint_keeps_each_quantitys_rows_apart(tmp_path):
    model = gaussian(lambda a, b: [a + b / 2, b], "ab")
    options = {"focus": "each", "checkpoint": tmp_path / "run.jsonl"}
    first = lfim.infer(model, [0, 0], 99, **options)
    calls = len(model.calls)
    second = lfim.infer(model, [0, 0], 99, **options)
    assert len(model.calls) - calls < calls / 8
    assert second.summary().equals(first.summary())
    assert second.summary().equals(lfim.infer(model, [0, 0], 99, focus="each").summary())


@pytest.mark.parametrize("budget", [600, 3000, 9000, 40_000])
def test_a_budget_caps_the_whole_table_and_only_ever_widens_it(budget):
    full, capped = analysed(), analysed(budget=budget)
    assert capped.simulations <= budget and capped.converged == (budget == 40_000)
    assert capped.converged or warned(capped, "budget")
    for name in "ab":
        assert capped.interval(name).width > 0.95 * full.interval(name).width
    assert capped.belief("a + b > -2") < full.belief("a + b > -2") + 0.03


def test_it_is_calibrated_and_a_wrong_simulator_is_caught():
    model = lfim.Model.from_text(TEXT)
    assert is_calibrated(lfim.calibrate(model, [1, 2], 400, 19).ranks)

    def simulate(theta, size, rng):  # its data sets are not independent
        shared = rng.normal(0, 3, 2) if size < 400 else 0
        return model.simulate(theta, size, rng) + shared

    wrong = lfim.Model(simulate, model.parameters, model.summaries)
    assert not is_calibrated(lfim.calibrate(wrong, [1, 2], 400, 19, focus="each").ranks)


def test_plans_many_rows_and_the_false_confidence_study_use_each_quantitys_own_contour():
    model, result = lfim.Model.from_text(TEXT, one_region=True), analysed()
    rows = lfim.infer_many(model, [[0, 0]], ["b > -1.5"], n_sims=99)
    assert (rows["b low"][0], rows["b high"][0]) == tuple(result.interval("b"))
    assert rows["belief: b > -1.5"][0] == result.belief("b > -1.5")
    widths = [
        lfim.plan(model, [0, 0], replicates=4, n_sims=99, level=0.9, focus=focus).widths["b"]
        for focus in ("each", None)
    ]
    assert widths[0] < 0.9 * widths[1]
    claims = ["b > -1.5", "a < 2 and b < 2"]
    method = Method.of(model, 99, None, focus="each")
    shared = beliefs_over(model, np.zeros((1, 2)), claims, method, {})
    assert shared[0] == pytest.approx(list(map(result.belief, claims)), abs=0.05)
