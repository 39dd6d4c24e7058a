"""A loop gives what its turns give when they are written out."""

import numpy as np
import pytest

import lfim_engine as lfim
from lfim_engine.language.text.distributions.catalogue import DISTRIBUTIONS
from lfim_engine.models.text_family import simulator_of

START = """
parameter a, 0 < b < 1; data d; factor g
x[1:4] ~ normal(a, b); u[g] ~ normal(0, 1); y[1] = 0; s = 1; k = 1
"""
DATA = {"d": [1, 2, 0, 9], "g": ["q", "p", "q", "p"]}
THETA = {"a": 0.7, "b": 0.3}
ARGUMENTS = {
    "uniform": "-t, b", "bernoulli": "b / t", "binomial": "9 * t, b", "tulap": "t, b",
    "multinomial": "[b, 0.5, 0.5 - b], 9 * t", "stable": "0.25 * t, b, 1, a",
}  # fmt: skip
TURNS = [
    *(
        f"s ~ {name}({ARGUMENTS.get(name) or ', '.join(['b * t'] * len(law.arguments))})\n"
        "y[t] = sum(s)"
        for name, law in DISTRIBUTIONS.items()
    ),
    *(
        f"y[t] = sum({call})"
        for call in [
            *(f"{f}(x[t])" for f in ("exp", "log", "sqrt", "abs", "expit", "logit", "sin", "cos")),
            *(f"{f}(c(x[1:t], d))" for f in ("mean", "var", "sd", "median", "min", "max")),
            *(f"(1:(t + 1)) * {f}(c(x[1:t], a))" for f in ("sort", "cumsum")),
            *(f"x[t] {sign} d" for sign in ("^", "/", "<", "<=", ">", ">=", "==", "!=", "or")),
            "length(x[1:t])", "diff(x * t)^2",
            "quantile(x + t, [0, 0.3, 1])", "cor(x^2 + t, d)", "floor(x * t)",
            "acf(x * d[t] + x^2, [0, 1, 3])", "rep(x[1:2], t) * (1:(2 * t))", "round(x * t, 1)",
            "clamp(x, 0, t / 4)", "ifelse(not d[t], log(-x), -x)", "x[1 + (x[t] > a)] and d[t]",
            "min(x, t / 4, 0.9)", "u[g[t]] * t", "(u * t)[g] * d", "median([x[t], log(-t * b)])",
        ]
    ),
    "y = c(y, x[t]); s = s * b + y[t]",
    "k = k + t; y[k] = s; y[1:k] ~ normal(t, 1)",
    "z = s; s = s + x[t]; y[t] = z",
    "x ~ normal(s, 1); s = x[t]",
    "x[[4, 1, 2, 3]] = x",
    "for j in 1:t { s = s * x[j]; for i in [2, j] { k = k + i } }",
]  # fmt: skip


def simulated(lines):
    model = lfim.Model.from_text(f"{START}{lines}\nsummary m = c(x, y, s, k)", data=DATA)
    return model.traits.simulator(THETA, 30, np.random.default_rng(0))


@pytest.mark.parametrize("turn", TURNS)
def test_a_loop_gives_what_its_turns_do(turn):
    written_out = [f"t = {t}; {turn}".replace("u[g[t]]", "u[g][t]") for t in (1, 2, 3, 4)]
    expected = simulated("\n".join(written_out))
    assert simulated(f"for t in 1:4 {{ {turn} }}") == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize(
    ("turn", "words"),
    [
        ("y[t] = y[t + 1]", "y[2] has no value yet"),
        ("y[t] = x[t - 1]", "Indices start at 1"),
        ("y[t / 2] = 1", "needs whole numbers, not 0.5"),
        ("y[t + 2] = 1; s = sum(y)", "y[2] has no value yet"),
        ("y[x[t]] = 1", "must follow from constants and data"),
        ("s = x[1:t] + d", "not of 2 and 4"),
        ("y[t] = x", "Expected 1 value(s), not 4"),
        ("s = sum(x[2:t])", "The range 2:1 is empty"),
        ("s = sd(x[1:t])", "needs a vector"),
        ("s ~ normal(0, d[t] - 1)", "sigma must be 0 or more, not -1"),
        ("s = z; z = 1", "'z' has no value here"),
        ("t = 2", "t is the counter"),
    ],
)
def test_a_fault_in_any_turn_is_found_before_anything_runs(turn, words):
    with pytest.raises(lfim.InputError) as raised:
        simulated(f"for t in 1:4 {{ {turn} }}")
    assert str(raised.value).startswith("Line 4") and words in str(raised.value)


def test_a_failure_in_a_loop_is_traced_to_its_draw():
    text = "parameter a; v = 1\nfor t in 1:9 { v = v - a; x[t] ~ normal(0, v) }\nobserve x"
    simulator = simulator_of(lfim.Model.from_text(text))
    share, cause = simulator.failures({"a": 0.3}, 5, np.random.default_rng(0))
    assert share == 1 and cause.line == 2 and "sigma must be 0 or more, not -0.2" in str(cause)


def test_a_name_may_serve_a_draw_and_then_a_summary():
    text = """
    parameter a; x[1] = 0; total = 0
    for t in 2:4 { e ~ normal(a, 1); x[t] = x[t-1] + e }
    for t in 2:4 { e = x[t] - x[t-1]; total = total + e^2 }
    observe x; summary total
    """
    assert lfim.Model.from_text(text).summarise([0, 1, 3, 6]) == {"total": 14}


def test_a_loop_knows_each_rows_number_of_trials():
    text = "parameter 0 < p < 1; data n; for i in 1:2 { y[i] ~ binomial(n[i], p) }; observe y"
    model = lfim.Model.from_text(text, data={"n": [5, 20]})
    assert model.summarise([5, 14])
    with pytest.raises(lfim.InputError, match="14"):
        model.summarise([14, 5])


def test_an_autoregression_may_have_a_hundred_thousand_values():
    text = """
    parameter -1 < phi < 1; x[1] = 0
    for t in 2:100000 { x[t] ~ normal(phi * x[t-1], 1) }
    summary r = acf(x, 1)
    """
    rows = lfim.Model.from_text(text).simulate({"phi": 0.6}, 3, np.random.default_rng(0))
    assert rows == pytest.approx(0.6, abs=0.01)
