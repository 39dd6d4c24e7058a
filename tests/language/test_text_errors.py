"""A text gives a model or an error that says where and why, within the limits."""

import random
import re
import tracemalloc

import numpy as np
import pytest

import lfim_engine as lfim
from lfim_engine import limits
from lfim_engine.language.text.distributions.catalogue import DISTRIBUTIONS
from lfim_engine.language.text.functions import FUNCTIONS
from lfim_engine.language.text.graph import Dataflow
from lfim_engine.model.data_sets import usual_truth
from lfim_engine.models.gallery import gallery
from lfim_engine.models.text_family import simulator_of

START = "parameter sigma > 0\nconstant n = 5\nx[1:n] ~ normal(0, sigma)\n"


@pytest.mark.parametrize(
    ("line", "column", "words"),
    [
        ("y = sigam + 1", 5, "Did you mean sigma?"),
        ("y = meen(x)", 5, "no function 'meen'. Did you mean mean?"),
        ("y ~ rnorm(0, 1)", 5, "write normal(mean, sd)"),
        ("y ~ negative_binomial(1, 1)", 5, "write neg_binomial(n, p / (1 - p))"),
        ("y ~ student_t(3)", 5, "Expected student_t(nu, mu, sigma), but found 1"),
        ("y = clamp(x, 1)", 5, "Expected clamp(x, low, high)"),
        ("y ~ normal(0, -1)", 5, "sigma must be 0 or more, not -1"),
        ("y ~ normal(mu = 0, sd = 1)", 15, "without names"),
        ("y ~ normal(0, 1) + 2", 18, "one distribution alone"),
        ("y = normal(0, 1)", 5, "Draw from it first"),
        ("y = (x + 1", 5, "Expected a ) to close this ("),
        ("y = x + 1)", 10, "closes nothing"),
        ("y = x +", 8, "Expected a number, a name or an opening bracket, not the end of the line"),
        ("y = 2 x", 7, "Write products with *"),
        ("paramter mu", 10, "Did you mean parameter?"),
        ("parameter mu ~ normal(0, 1)", 14, "no prior"),
        ("sigma ~ gamma(1, 1)", 1, "It has no prior"),
        ("parameter 3 < mu < 1", 11, "no room"),
        ("parameter mu < sigma", 16, "require a < b"),
        ("parameter n", 11, "n is already a constant"),
        ("constant m = 2 * n", 18, "A constant is a plain number"),
        ("if (sigma > 1) { y = 1 }", 4, "ifelse(condition, yes, no)"),
        ("y = x[0]", 7, "Indices start at 1"),
        ("y = x[n + 1]", 5, "x[6] has no value yet"),
        ("z[3] = 1; y = z", 15, "z[1] has no value yet"),
        ("y = x[n / 2]", 7, "needs whole numbers, not 2.5"),
        ("y = x[x > 0]", 5, "sum(x * (x > 0))"),
        ("y = 1:n / n", 5, "Add brackets"),
        ("y = x + [1, 2]", 5, "one length, not of 2 and 5"),
        ("y[1:3] = x", 10, "Expected 3 value(s), not 5"),
        ("y = sd(sigma)", 5, "needs a vector"),
        ("for t in 1:sigma { y = t }", 12, "must follow from constants and data"),
        ("for t in 1:2 { summary y = t }", 24, "inside a loop"),
        ("observe sampel x", 9, "Did you mean sample?"),
        ("summary y = sum(x) / sigma; observe x", 9, "cannot be computed from the observed x"),
        ("summary y[1:201] ~ normal(0, 1)", 9, "observe sample y"),
        ("example sigma = -1", 17, "at least 0"),
        ("example sgima = 1", 9, "Did you mean sigma?"),
        ("require sigma = 1", 9, "is an equation"),
        ("claim tau > 1", 7, "Unknown name 'tau'"),
        ("ranking best", 9, "must be one of"),
        ("focus nu", 7, "or an expression of them"),
        ("ranking tukey; focus mu", 22, "With a focus, the ranking must be one of"),
        ("y = x.real", 6, "Names have no dots"),
        ("y = log10(x)", 5, "There are exp, log,"),
        ("y ~ inv_gamma(1, 1)", 5, "There are normal,"),
        ("y ~ dlnorm(1, 1)", 5, "write lognormal(mu, 1 / sqrt(tau))"),
        ("y <- rnorm(5, 0, 1)", 6, "Draw from it first"),
        ("k = x > 0; y = x[k]", 16, "A condition cannot select"),
        ("y = x[[1, 0, 1, 1, 0]]", 5, "A condition cannot select"),
        ("parameter 0 < p, q < 1", 18, "its own line"),
        ("parameter a, b > 0", 14, "its own line"),
        ("for t in 5:1 { y = t }", 1, "counts upwards"),
        ("for (t in 1:5) y = t", 16, "for t in 1:n { ... }"),
        ("y = sum(x) // 2", 13, "floor(a / b)"),
        ("y = x[1, 2]", 8, "no matrices"),
        ("y = __import__('os')", 16, "Expected a number"),
        ("import os", 8, "Expected = or ~"),
    ],
)
def test_an_error_says_where_and_what(line, column, words):
    with pytest.raises(lfim.InputError) as raised:
        lfim.Model.from_text(f"{START}{line}\nsummary s = mean(x)")
    assert str(raised.value).startswith(f"Line 4, column {column}: ")
    assert words in str(raised.value)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "at least one parameter"),
        (START, "Expected what was observed"),
        (START + "summary s = sigma", "Nothing that is observed is random"),
        (b"parameter a", "must be a str"),
    ],
)
def test_a_text_that_is_no_model_says_what_it_lacks(text, words):
    with pytest.raises(lfim.InputError, match=words):
        lfim.Model.from_text(text)


@pytest.fixture
def spent(monkeypatch):
    """The steps that the checker took, which bound its time."""
    steps = []
    spend = Dataflow.spend
    monkeypatch.setattr(Dataflow, "spend", lambda *a, **k: steps.append(1) or spend(*a, **k))
    return steps


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ("#" * limits.MODEL_LENGTH, "the limit is 10,000"),
        ("y = 1\n" * limits.MODEL_STATEMENTS, "at most 300 statements"),
        ("y = " + "(" * 21 + "1" + ")" * 21, "nested more than 20"),
        ("for t in 1:1 {" * 21 + "}" * 21, "nested more than 20"),
        ("y = " + "-" * 5000 + "1", "one within another"),
        ("y = " + "2^" * 4000 + "1", "one within another"),
        ("for t in 1:1e15 { y = 1 }", "10,000,000 computed values"),
        ("for t in 1:1e15 { }", "10,000,000 computed values"),
        ("for t in 1:1e4 { for u in 1:1e4 { y = 1 } }", "10,000,000 computed values"),
        ("for t in 1:400 { for u in 1:400 { for v in 1:400 { } } }", "10,000,000 computed values"),
        ("y[1:1e12] ~ normal(0, 1)", "at most 1,000,000 values"),
        ("y[1e9] = 1", "at most 1,000,000 values"),
        ("for t in 1:100 { x = [x, x] }", "at most 1,000,000 values"),
        ("y[1:1e6] ~ normal(0, 1); for t in 1:99 { y = y + 1 }", "10,000,000 computed values"),
        ("lags = (1:1e6) * 0; for t in 1:9999 { z = acf(x, lags) }", "10,000,000 computed"),
        ("".join(f"data d{j}; example d{j} = 1:1e6\n" for j in range(11)), "10,000,000 computed"),
        ("y[1:1e5] ~ normal(0, 1); z = acf(y, 1:9999)", "10,000,000 computed values"),
    ],
    ids=lambda value: value[:30],
)
def test_past_a_limit_the_refusal_is_immediate(lines, words, spent):
    with pytest.raises(lfim.InputError, match=words):
        lfim.Model.from_text(f"{START}{lines}\nsummary s = mean(x)")
    assert len(spent) < 2000


class Writer:
    """Random programs, of which most are right in their grammar and many in their shapes."""

    NUMBERS = ("0", "1", "2", "3", "4", "0.5", "-1", "n", "1e308", "1e-320", "inf")

    def __init__(self, seed):
        self.rng = random.Random(seed)
        self.names = ["a", "b", "d", "x"]

    def expression(self, depth=0):
        choose = self.rng.choice
        if depth > 2 or self.rng.random() < 0.4:
            return choose([*8 * self.names, *self.NUMBERS])
        first, second = self.expression(depth + 1), self.expression(depth + 1)
        name = choose(list(FUNCTIONS))
        return choose(
            [
                f"({first} {choose(['+', '-', '*', '/', '^', '<', '==', 'and'])} {second})",
                f"({first} {choose('+*')} {second})",
                f"(-{first})",
                f"[{first}, {second}]",
                f"x[{choose([first, '2', '1:n', '2:3'])}]",
                self.call(name, FUNCTIONS[name].arguments.count(",") + 1, depth + 1),
            ]
        )

    def call(self, name, count, depth):
        return f"{name}({', '.join(self.expression(depth) for _ in range(count))})"

    def statement(self):
        choose = self.rng.choice
        if self.rng.random() < 0.15:
            return f"for t in 1:{choose(['n', '2', '0', '1e9'])} {{ {self.statement()} }}"
        name, law = choose("xyz"), choose(list(DISTRIBUTIONS))
        draw = self.call(law, len(DISTRIBUTIONS[law].arguments), 2)
        right = choose([f"~ {draw}", f"= {self.expression()}"])
        self.names.append(name)
        return f"{name}{choose(['', '', '', '', '', '[1]', '[1:n]'])} {right}"

    def program(self):
        lines = ["parameter a, 0 < b < 1; constant n = 4; data d; example d = [1, 2, 0, 9]"]
        lines.append("x[1:n] ~ normal(a, b)")
        lines += [self.statement() for _ in range(self.rng.randint(1, 4))]
        lines.append(f"summary s = {self.expression()}; summary m = sum({self.names[-1]})")
        lines.append(self.rng.choice(["", "", "", "", "observe x", "observe series x"]))
        return "\n".join(lines)

    def damaged(self, text):
        tokens = re.findall(r"\w+|\s+|.", text)
        others = [*tokens, *self.NUMBERS, *"{}[]():;,~=\n\0\"'\\²σ\ud800%", "9" * 400, "1e999"]
        for _ in range(self.rng.randint(1, 3)):
            at = self.rng.randrange(len(tokens))
            tokens[at : at + self.rng.randint(0, 2)] = self.rng.sample(
                others, self.rng.randint(0, 2)
            )
        return "".join(tokens)


def runs(text):
    """Whether it is a model. A model must then simulate, and explain any failure."""
    try:
        model = lfim.Model.from_text(text)
    except lfim.InputError:
        return False
    theta = usual_truth(model) or dict.fromkeys(model.parameters, 0.5)
    for size in (1, 3):
        rows = model.traits.simulator(theta, size, np.random.default_rng(0))
        assert rows.shape == (size, len(model.summaries)) and rows.dtype == float
    simulator_of(model).failures(theta, 2, np.random.default_rng(0))
    return True


@pytest.mark.slow
def test_generated_and_damaged_programs_give_a_model_or_an_input_error():
    texts = [entry.text for entry in gallery().values()]
    outcomes = []
    tracemalloc.start()
    for seed in range(400):
        writer = Writer(seed)
        program = writer.program()
        for text in (program, writer.damaged(program), writer.damaged(texts[seed % len(texts)])):
            try:
                outcomes.append(runs(text))
            except Exception as error:
                raise AssertionError(f"Seed {seed}:\n{text!r}") from error
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3 * 8 * limits.MODEL_VALUES
    assert 100 < sum(outcomes) < len(outcomes) - 100  # both outcomes are well tried
