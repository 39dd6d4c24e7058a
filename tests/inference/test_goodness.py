"""Checking a model on what its fit did not use, and comparing it with rivals."""

import re

import numpy as np
import pytest
from conftest import warned
from promise import is_calibrated

import lfim_engine as lfim
from lfim_engine.inference.fitted import Fitted
from lfim_engine.inference.goodness import judge_for
from lfim_engine.model.data_sets import raw_data_set
from lfim_engine.reports.findings import about_fit
from lfim_engine.studies.comparison import judge_beside, verdict


def sample(draw, parameters="parameter a > 0, b > 0", y=None):
    text = f"{parameters}; constant n = 60; y[1:n] ~ {draw}; observe y"
    return lfim.Model.from_text(text, data=None if y is None else {"y": y})


def poisson(y=None):
    return sample("poisson(a)", "parameter a > 0", y)


# A model and its truth, and a rival with a truth of its own.
PAIRS = {
    "continuous": (sample("lognormal(a, b)"), [0.4, 0.9], sample("gamma(a, b)"), [1.5, 1]),
    "counts": (poisson(), [4.0], sample("neg_binomial_2(a, b)"), [4, 6]),
}


def deltas(pair, has_rival, is_wrong, replicates):
    model, truth, rival, its_truth = PAIRS[pair]
    source, point = (rival, its_truth) if is_wrong else (model, truth)
    for seed in range(replicates):
        data_set = raw_data_set(source, np.array(point, dtype=float), seed)
        observed = np.array(list(model.summarise(data_set).values()))
        fitted = Fitted(model, observed, data_set, None, None, 59, seed, None, None)
        judge = judge_beside(fitted, [rival]) if has_rival else judge_for(fitted, 59)
        # Wrong data are judged where the model comes nearest, so the fitted summaries cannot tell.
        nearest = (
            [np.log(data_set).mean(), np.log(data_set).std()]
            if len(truth) > 1
            else [data_set.mean()]
        )
        yield judge(np.abs(nearest) if is_wrong else np.array(truth)).delta


@pytest.mark.slow
@pytest.mark.parametrize("has_rival", [False, True])
@pytest.mark.parametrize("pair", PAIRS)
@np.errstate(all="ignore")
def test_delta_at_the_truth_is_calibrated(pair, has_rival):
    assert is_calibrated(list(deltas(pair, has_rival, False, 150 if has_rival else 400)))
    assert not is_calibrated(list(deltas(pair, has_rival, True, 40)))


def overdispersed():
    return np.random.default_rng(0).negative_binomial(3, 0.2, 60)


def test_a_misfit_stands_beside_the_answer_in_words():
    wrong = lfim.infer(poisson(overdispersed()), n_sims=200)
    assert wrong.fit > 0.9 and warned(wrong, "the counts vary more than it allows")
    assert wrong.goodness_of_fit().p_value < 0.01
    right = lfim.infer(sample("neg_binomial_2(a, b)", y=overdispersed()), n_sims=200)
    assert not warned(right, "does not fit") and "No misfit" in about_fit(right)


X = np.linspace(1, 10, 60)
NOISE = np.random.default_rng(1).normal(size=60)
LINE = "data x; parameter a, b; parameter s > 0; y ~ normal(a + b * x, s); observe y"
WHITE = "parameter a; parameter s > 0; constant n = 60; y[1:n] ~ normal(a, s); observe series y"
ZEROS = "data x; parameter a, b; y ~ poisson(exp(a + b * x)); observe y"


@pytest.mark.parametrize(
    ("text", "y", "words"),
    [
        (LINE, X**2 / 4 + NOISE, "the mean bends with x"),
        (LINE, X * (9 + NOISE), "high ones vary more"),
        (LINE, X + np.exp(NOISE), "longer upper tail"),
        (WHITE, np.convolve(NOISE, np.ones(4), "same"), "1 step.* apart are alike more"),
        (ZEROS, np.random.default_rng(2).poisson(6, 60) * (NOISE > -0.6), "too many zeros"),
    ],
)
def test_the_words_name_what_is_missed(text, y, words):
    data = {"x": X, "y": y} if "data x" in text else {"y": y}
    result = lfim.infer(lfim.Model.from_text(text, data=data), n_sims=100, focus="a")
    assert re.search(words, " ".join(result.warnings))


def test_with_nothing_left_to_check_on_no_number_reassures():
    coins = sample("bernoulli(a)", "parameter 0 < a < 1", 1.0 * (NOISE > 0))
    result = lfim.infer(coins, n_sims=100)
    assert result.goodness_of_fit().p_value is None
    typed = lfim.infer(lfim.models.correlation(n=30), {"r": 0.4}, n_sims=100)
    for each in (result, typed):
        assert about_fit(each).startswith("Nothing is left") and "1" not in about_fit(each)
    with pytest.raises(lfim.InputError, match="needs the raw data"):
        typed.goodness_of_fit()


def test_summaries_without_a_unit_leave_the_datas_own_unchecked():
    pairs = np.round(np.random.default_rng(3).normal(170, 9, (30, 2)))
    model = lfim.models.correlation(n=30)
    goodness = lfim.infer(model, model.summarise(pairs), n_sims=100).goodness_of_fit()
    assert goodness.p_value > 0.05 and not any("spread" in name for name in goodness.deviates)


def test_changed_summaries_forget_their_raw_data():
    model = poisson()
    observed = model.summarise(overdispersed())
    observed["mean"] += 1
    assert not warned(lfim.infer(model, observed, n_sims=100), "does not fit")


def test_a_wider_model_stays_where_a_narrower_one_falls():
    y = overdispersed()
    models = {"poisson": poisson(y), "wider": sample("neg_binomial_2(a, b)", y=y)}
    found = lfim.compare(models, n_sims=100)
    assert found.plausibility["poisson"] < 0.02 < 0.1 < found.plausibility["wider"]
    assert "vary more" in found.misses["poisson"] and "Only wider" in found.attrs["verdict"]


def test_a_covariate_that_only_the_rival_has_rules_a_model_out():
    data = {"x": X, "y": 0.3 * X + NOISE}
    models = {
        "flat": sample("normal(a, b)", y=data["y"]),
        "line": lfim.Model.from_text(LINE, data=data),
    }
    flat, line = lfim.compare(models, n_sims=100).plausibility
    assert flat < 0.05 and line > 0.1


def test_a_model_that_cannot_give_the_data_has_no_plausibility():
    models = {"normal": sample("normal(a - 5, b)"), "gamma": sample("gamma(a, b)")}
    assert lfim.compare(models, NOISE, n_sims=100).plausibility["gamma"] == 0


def test_the_words_allow_for_all_and_for_none():
    assert verdict({"a": 0.5, "b": 0.11}).startswith("All of these models stay plausible")
    assert verdict({"a": 0.1, "b": 0.01}).startswith("The data rule out all")


@pytest.mark.parametrize(
    ("other", "words"),
    [
        (poisson(overdispersed() + 1), "models of different data: they have other values"),
        (poisson(overdispersed()[1:]), "60 and 59 rows"),
        (lfim.models.private_bernoulli(), "simulates no raw data"),
    ],
)
def test_models_of_different_data_are_refused(other, words):
    with pytest.raises(lfim.InputError, match=words):
        lfim.compare({"one": poisson(overdispersed()), "other": other})


def test_columns_in_another_order_are_refused():
    text = "parameter a; x[1:5] ~ normal(a, 1); y[1:5] ~ normal(a, 5); observe "
    models = {order: lfim.Model.from_text(text + order) for order in ("x, y", "y, x")}
    with pytest.raises(lfim.InputError, match="same names, in the same order"):
        lfim.compare(models, np.ones((5, 2)))
