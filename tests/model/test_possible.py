"""Raw data that a model cannot have produced."""

import numpy as np
import pandas as pd
import pytest
from conftest import POSITIVE

import lfim_engine as lfim
from lfim_engine.model.data_sets import usual_truth
from lfim_engine.models.gallery import gallery

DOSES = gallery()["dose_response"].text


def model_of(lines):
    return lfim.Model.from_text(f"parameter 0 < a < 5; {lines}; observe y; summary m = mean(y)")


@pytest.mark.parametrize(
    ("lines", "rare", "impossible", "possible"),
    [
        ("y[1:2] ~ binomial(10, a / 5)", [0, 10], [3, 14], "whole numbers from 0 to 10"),
        ("y ~ binomial([20, 5], a / 5)", [20, 5], [6, 6], "whole numbers from 0 to 5"),
        ("x[1:2] ~ exponential(a); y = x < 1", [0, 1], [1, 2], "whole numbers from 0 to 1"),
        ("y[1:2] ~ poisson(a)", [0, 900], [1, 2.5], "whole numbers of 0 or more"),
        ("y[1:2] ~ lognormal(a, 1)", [0, 1e9], [1, -9], "values of 0 or more"),
        ("x[1:2] ~ normal(a, 1); y = min(x, 10.06)", [-99, 10.1], [1, 10.2], "values up to 10.06"),
        ("y[1:2] ~ uniform(0, a)", [0, 5], [1, 5.5], "values from 0 to 5"),
        ("x[1:2] ~ beta(a, 1); y = 100 * x", [0, 100], [1, 101], "values from 0 to 100"),
        ("y[1] ~ normal(a, 1); y[2] = 3", [-99, 3], [1, 4], "only 3"),
        ("k[1:2] ~ bernoulli(a / 5); y = cumsum(k)", [1, 2], [1, 3], "from 0 to 2"),
    ],
)
def test_an_impossible_value_is_refused_and_a_rare_one_is_data(lines, rare, impossible, possible):
    model = model_of(lines)
    assert model.summarise(rare)["m"] == pytest.approx(np.mean(rare))
    with pytest.raises(lfim.InputError, match=f"y = {impossible[1]}, in row 2 .*{possible}"):
        model.summarise(impossible)


@pytest.mark.parametrize(
    "lines",
    [
        "x[1:9] ~ normal(0, a); y = sqrt(abs(x)) / a - floor(x) * exp(-a)",
        "x[1:9] ~ beta(a, a); k ~ poisson(a); y = ifelse(x > 0.5, logit(x), k) + log(x)",
        "x[1:9] ~ pareto(a, 2); y = round(clamp(sort(x), 1, a + 1)) - mean(1 / x) * sum(x > 2)",
        "y[1] ~ poisson(a); for t in 2:9 { k ~ binomial(y[t-1], 0.5); y[t] = max(k, 1) * -2 + 9 }",
        "k[1:9] ~ binomial(2, a / 5); x[1:3] ~ uniform(-a, 1); y = x[k + 1] / (a - 2)",
    ],
)
def test_no_simulated_data_are_refused(lines):
    raw, rng = model_of(lines).traits.raw, np.random.default_rng(0)
    data = np.vstack([raw.draw({"a": a}, 30, rng) for a in (0.05, 1, 4.99)])
    whole = data[np.isfinite(data).all(axis=1)]
    assert len(whole) > 30
    for each in whole:
        raw.check(each)


@pytest.mark.parametrize("name", [name for name in gallery() if "observe" in gallery()[name].text])
def test_nor_are_the_gallerys(name):
    model = lfim.Model.from_text(gallery()[name].text)
    truth = usual_truth(model) or model.traits.example.truth
    raw = model.traits.raw
    for each in raw.draw(truth, 10, np.random.default_rng(0)):
        assert np.isfinite([*model.summarise(each).values()]).all()


def test_a_walk_may_start_anywhere_if_no_summary_can_tell():
    walk = "parameter r; x[1] = 0; for t in 2:3 { x[t] ~ normal(x[t-1] + r, 1) }; observe x"
    steps = lfim.Model.from_text(f"{walk}; summary s = mean(diff(x))")
    assert steps.summarise([7.1, 8.3, 11.1]) == pytest.approx({"s": 2})
    with pytest.raises(lfim.InputError, match=r"x = 7\.1, in row 1"):
        lfim.Model.from_text(f"{walk}; summary s = x[3]").summarise([7.1, 8.3, 11.1])


def test_a_python_simulator_of_counts_takes_no_fraction():
    def counts(theta, size, rng):
        return rng.poisson(theta["rate"], (size, 6))

    model = lfim.Model.from_data(counts, {"rate": POSITIVE}, n=6)
    assert model.summarise([1, 2, 3, 3, 0, 90])["mean"] == 16.5
    with pytest.raises(lfim.InputError, match=r"x = 2\.5, in row 2"):
        model.summarise([1, 2.5, 3, 3, 0, 9])


def test_a_data_frame_sets_constants_and_is_never_filled_from_the_example():
    frame = pd.DataFrame({"dose": [0, 2, 4, 6, 8, 9], "died": [1, 2, 3, 5, 7, 9], "animals": 20})
    model = lfim.Model.from_text(DOSES, data=frame)
    assert model.summarise(frame) == {"deaths": 27, "weighted": 183}
    assert model.traits.origin.settings["animals"] == 20
    for other, cause in [
        (frame.rename(columns={"dose": "mg"}), "needs dose"),
        (frame.assign(animals=[20, 20, 20, 20, 20, 19]), "Declare it as: data animals"),
    ]:
        with pytest.raises(lfim.InputError, match=cause):
            lfim.Model.from_text(DOSES, data=other)
    with pytest.raises(lfim.InputError, match="the column animals has other values"):
        lfim.Model.from_text(DOSES, data={"dose": frame["dose"]}).summarise(frame)
    with pytest.raises(lfim.InputError, match="the column dose has other values"):
        lfim.Model.from_text(DOSES, {"animals": 20}, {"dose": range(6)}).summarise(frame)


@pytest.mark.parametrize(("skewness", "excess"), [(0.1, 1.2), (2, 5.5), (0.5, 0.8)])
def test_a_kurtosis_that_can_only_be_an_excess_is_refused(skewness, excess):
    model = lfim.models.g_and_k(100)
    with pytest.raises(lfim.InputError, match="If it is an excess kurtosis"):
        lfim.infer(model, [skewness, excess])
    model.traits.check({"skewness": skewness, "kurtosis": excess + 3})


@pytest.mark.parametrize("n", [5, 30, 300])
def test_the_kurtosis_of_a_g_and_k_sample_is_not(n):
    model, rng = lfim.models.g_and_k(n), np.random.default_rng(0)
    for theta in ([0, -0.499], [2, -0.499], [30, 0], [2, 10]):
        for row in model.simulate(theta, 30, rng):
            model.traits.check(dict(zip(model.summaries, row, strict=True)))
