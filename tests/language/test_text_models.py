"""What the statements of a model's text mean."""

import pickle
import re
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from promise import is_calibrated

import lfim_engine as lfim
from lfim_engine.model.sampler import Sampler

X = np.array([3.0, -1, 4, 1.5, -5, 9])
DOSES = """
data dose
parameter a
parameter b
died ~ binomial(10, expit(a + b * dose))
summary deaths = sum(died)
summary weighted = sum(dose * died)
observe died
"""
AUTOREGRESSION = """
parameter -1 < phi < 1
constant T = 30
x[1] = 0
total = 0
for t in 2:T {
  e ~ normal(0, 1)
  x[t] = phi * x[t-1] + e
  total = total + x[t] * x[t-1]
}
summary products = total
summary last = x[T]
observe x
"""


def simulated(text, theta=(1,), size=5, **options):
    return lfim.Model.from_text(text, **options).simulate(theta, size, np.random.default_rng(0))


def of_x(expression):
    """From observed data, and from constants, which the checker works out by itself."""
    start = "parameter a; x[1:6] ~ normal(a, 1); observe x\n"
    model = lfim.Model.from_text(f"{start}summary s = {expression}")
    found = list(model.summarise(X).values())
    fixed = f"parameter a; summary e ~ normal(a, 1); x = {X.tolist()}; summary s = {expression}"
    assert simulated(fixed)[0, 1:] == pytest.approx(found)
    return found


CENTRED = X - X.mean()


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("-x[1]^2 + 2^-1 + 2^3^2 + x[1]²", 512.5),
        ("x[1] − 2 × 3 ** 2 / 4", -1.5),
        ("[sum(x), mean(x), median(x), length(x)]", [X.sum(), X.mean(), 2.25, 6]),
        ("c(var(x), sd(x))", [X.var(ddof=1), X.std(ddof=1)]),
        ("quantile(x, [0, 0.3, 1])", np.quantile(X, [0, 0.3, 1])),
        ("cor(x, 1:6)", np.corrcoef(X, range(6))[0, 1]),
        ("acf(x, 0:1)", [1, CENTRED[1:] @ CENTRED[:-1] / (CENTRED @ CENTRED)]),
        ("sort(x)", np.sort(X)),
        ("sort(x)[2]", -1),
        ("diff(x)", np.diff(X)),
        ("diff(x[1:2]) + cumsum(x)", np.cumsum(X) - 4),
        ("[min(x), max(x), max(x[1], 5, 7)]", [-5, 9, 7]),
        ("min(x, 2)", np.minimum(X, 2)),
        ("clamp(x, 0, 3)", X.clip(0, 3)),
        ("[round(x[4]), round(x[4] + 1), floor(-x[4]), round(x[1] / 7, 2)]", [2, 2, -2, 0.43]),
        ("logit(expit(x[1])) + sin(pi / 2) + cos(0) + sqrt(abs(-4)) + log(exp(1))", 8),
        ("(x > 0) + (x == 4) + (0 < x <= 3)", [2, 0, 2, 2, 0, 1]),
        ("(x > 0 and not x > 3) + 2 * (x < -2 || x != x)", [1, 0, 0, 1, 2, 0]),
        ("ifelse(x > 0, log(x), 0)", np.log(np.where(X > 0, X, 1))),
        ("ifelse(x[5]<-1, 1, 2)", 1),
        ("x[[6, 1, 1]]", [9, 3, 3]),
        ("x[2:length(x) - 3]", [-1, 4]),
        ("x[1 + (x[1] > 0) + (x[2] > 0)]", -1),
        ("(1:3) / 2 + 0 * x[1]", [0.5, 1, 1.5]),
        ("sum(x[1]) + mean(x[2]) + median(x[3]) + max(x[4])", 7.5),
    ],
)
def test_an_expression_has_the_value_that_r_gives(expression, value):
    assert of_x(expression) == pytest.approx(np.atleast_1d(value))


@pytest.mark.parametrize(
    "expression",
    ["y > 0", "not y", "ifelse(y, 1, 2)", "median(y)", "sort(y)[1]", "min(y)", "x[7 + (x[1] > 0)]"],
)
def test_an_undefined_value_is_never_hidden(expression):
    text = (
        f"parameter a; x[1:6] ~ uniform(a, 2); y = log(x * [1, 1, 1, 1, 1, -1]); s = {expression}"
    )
    assert np.isnan(simulated(f"{text}; summary total = sum(s)")).all()


def test_a_loop_runs_in_order_with_fresh_draws():
    model = lfim.Model.from_text(AUTOREGRESSION, constants={"T": 4})
    x = model.traits.raw.draw({"phi": 0.5}, 20_000, np.random.default_rng(0))
    shocks = x[:, 1:] - 0.5 * x[:, :-1]
    assert (x[:, 0] == 0).all()
    assert np.cov(shocks.T) == pytest.approx(np.eye(3), abs=0.04)


def test_summaries_come_from_raw_data_even_through_a_loop():
    model = lfim.Model.from_text(AUTOREGRESSION, constants={"T": 6})
    x = X - X[0]
    assert model.summarise(x) == pytest.approx({"products": x[1:] @ x[:-1], "last": 6})
    raw = model.traits.raw.draw({"phi": 0.5}, 3, np.random.default_rng(0))
    rows = model.simulate([0.5], 3, np.random.default_rng(0))
    assert rows == pytest.approx(np.array([list(model.summarise(x).values()) for x in raw]))


def test_an_observed_value_is_the_last_that_its_name_had():
    text = "parameter a; x[1:6] ~ normal(a, 1); x = x^2; x[2] = x[1]; summary s = x[2:3]; observe x"
    assert lfim.Model.from_text(text).summarise(X) == {"s1": -1, "s2": 4}


def test_several_observed_columns_and_automatic_summaries():
    text = """
    parameter rate > 0
    life[1:6] ~ exponential(rate)
    time = min(life, 2); died = life < 2
    observe sample time
    observe died
    summary mean = mean(died)
    """
    model = lfim.Model.from_text(text)
    observed = model.summarise(pd.DataFrame({"died": X > 0, "time": abs(X) / 5}))
    assert (observed["mean"], observed["time_mean"]) == pytest.approx((4 / 6, abs(X).mean() / 5))
    assert model.traits.example.depth == "score"


@pytest.mark.parametrize("kind", ["sample", "series"])
def test_automatic_summaries_are_those_of_from_data(kind):
    text = lfim.Model.from_text(f"parameter a; x[1:6] ~ normal(a, 1); observe {kind} x")
    in_python = lfim.Model.from_data(lambda *_: None, {"a": (0, 1)}, 6, kind)
    assert text.summarise(X) == in_python.summarise(X)


@pytest.mark.parametrize(
    ("line", "limits"),
    [
        ("a", (-np.inf, np.inf)),
        ("a > 0", (0, np.inf)),
        ("0 <= a", (0, np.inf)),
        ("a<-1", (-np.inf, -1)),
        ("n > a", (-np.inf, 8)),
        ("1 > a >= -1e-3", (-0.001, 1)),
        ("0 < a < 2 * pi", (0, 2 * np.pi)),
        ("-inf < a < n / 2", (-np.inf, 4)),
        ("integer 0 < a <= n", (1, 8)),
        ("integer 0.5 <= a < 7", (1, 6)),
    ],
)
def test_limits_stand_on_either_side(line, limits):
    model = lfim.Model.from_text(f"parameter {line}\nconstant n = 8\nsummary s ~ normal(a, 1)")
    assert model.parameters == {"a": limits}
    assert bool(model.traits.domain.integers) == ("integer" in line)


def test_constraints_claims_and_the_example_use_the_constants():
    text = """
    parameter 0 < p < 1, 0 < q < 1
    constant most = 1, n = 20
    require p + q < most
    summary k ~ multinomial([p, q, 1 - p - q], n)
    example p = 0.2, q = 3 / n
    claim p > most / 10  # a comment
    ranking neighbours
    """
    model = lfim.Model.from_text(text, {"most": 0.5})
    example = model.traits.example
    assert model.traits.domain.constraints == ("p + q < 0.5",)
    assert (example.truth, example.claims) == ({"p": 0.2, "q": 0.15}, ("p > 0.5 / 10",))
    assert (example.depth, model.summaries) == ("neighbours", ["k1", "k2", "k3"])


def test_the_habits_of_r_and_stan_users_are_understood():
    usual = "parameter sigma > 0\nfor t in 1:3 {\n x[t] ~ laplace(0, sigma)\n}\nsummary s = sum(x)"
    other = (
        "\ufeffparameter σ > 0; // scale\r\nfor (t in 1:3)\r\n{\r\n\tx[t] ~ double_exponential(0,"
        "\r\n sigma);\r\n}\r\ns <- sum(x)\r\nsummary s"
    )
    assert simulated(other).tolist() == simulated(usual).tolist()
    filled = simulated("parameter a; x[1:3] = 0; x ~ normal(a, 1); summary x")
    assert len(np.unique(filled)) == filled.size == 15


def test_no_name_is_reserved():
    text = """
    parameter pi, integer, mean
    constant lambda = 2, self = 1
    data[1:9] ~ normal(pi + integer, lambda)
    summary = mean(data) + mean
    for = 3; sample = data
    summary in_all = summary + for
    """
    assert simulated(text, (1, 2, 3), 9000).mean() == pytest.approx(9, abs=0.03)


def test_a_rough_draw_leaves_the_next_statements_random_numbers_alone():
    text = (
        "parameter a > 0; summary k ~ poisson(a); summary g ~ gamma(a, 1); summary z ~ normal(0, 1)"
    )
    assert simulated(text, [0.1])[:, 2].tolist() == simulated(text, [500])[:, 2].tolist()


def test_it_is_an_ordinary_model():
    model = lfim.Model.from_text(DOSES, data=pd.DataFrame({"dose": [0, 1, 2], "other": 0}))
    model = pickle.loads(pickle.dumps(model))
    assert is_calibrated(lfim.calibrate(model, [-1, 1], 400, 19).ranks)
    result = lfim.infer(model, model.summarise([1, 5, 9]), 100)
    assert result.converged and result.belief("b > 0") > 0.95
    assert 0.5 in result.interval("expit(a + b)")
    assert result.provenance["model"]["text"] == DOSES


def test_a_theta_at_which_the_text_is_undefined_is_ruled_out():
    model = lfim.Model.from_text("parameter s; x[1:20] ~ normal(0, s); summary v = log(sd(x))")
    assert 0.6 < lfim.infer(model, [0], 200).interval("s").low < 1


def test_each_data_set_may_have_its_own_theta():
    model = lfim.Model.from_text("parameter a; x[1:2000] ~ normal(a, 1e-9); summary m = mean(x)")
    values = np.arange(1500.0)[:, None]
    rows = model.traits.simulator({"a": values}, 1500, np.random.default_rng(0))
    assert rows == pytest.approx(values, abs=1e-6)


def test_memory_is_bounded_however_many_data_sets_are_asked_for():
    text = """
    parameter a
    e ~ normal(a, 1)
    for t in 1:20 { wide = e * (1:5000) + t; kept[t] = wide[2] }
    summary s = sum(kept)
    """
    model = lfim.Model.from_text(text)
    tracemalloc.start()
    rows = Sampler(model, 1000, 0).at(np.zeros(1))
    model.simulate([0], 3000, np.random.default_rng(0))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30e6 and rows.std() == pytest.approx(40, rel=0.1)


def test_a_checkpoint_notices_another_text(tmp_path):
    text = "parameter a; x ~ normal(a, 1); summary s = min(x, 1000)"
    lfim.infer(lfim.Model.from_text(text), [0], 19, checkpoint=tmp_path / "c")
    with pytest.raises(lfim.InputError, match="another run"):
        lfim.infer(lfim.Model.from_text(text + "; y = 1"), [0], 19, checkpoint=tmp_path / "c")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "Line 2, column 6: The model needs the values of dose"),
        ({"data": {"dosee": [1]}}, "no column of data called 'dosee'. Did you mean dose?"),
        ({"data": {"dose": [1, np.nan]}}, "Value 2 of dose is missing"),
        ({"data": {"dose": [[1, 2], [3, 4]]}}, "one column"),
        ({"data": {"dose": ["low"]}}, "holds labels, such as 'low', and not numbers"),
        ({"constants": {"n": 3}}, "no constant called 'n'. It has none."),
        ({"constants": [3]}, "must map names to values"),
    ],
)
def test_bad_constants_and_data_are_named(options, words):
    with pytest.raises(lfim.InputError, match=re.escape(words)):
        lfim.Model.from_text(DOSES, **options)
