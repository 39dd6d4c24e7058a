"""Factors, vector parameters, draws for each level, and grouped summaries."""

import numpy as np
import pandas as pd
import pytest

import lfim_engine as lfim

GROUPS = {"g": ["low", "high dose", "low", "high dose", "mid", "mid"]}
Y = [1.5, 7.25, 2.5, 9.5, 4.125, 3.0]


def drawn(text, theta, size=1, data=GROUPS):
    model = lfim.Model.from_text(text, data=data)
    return model.traits.raw.draw(theta, size, np.random.default_rng(0))


def test_a_parameter_for_each_level_is_named_by_it_and_read_back_for_each_row():
    text = "factor g; parameter m[g]; y ~ normal(m[g], 1e-9); observe y"
    theta = {'m["high dose"]': 9, "m[low]": 1, "m[mid]": 4}
    assert list(lfim.Model.from_text(text, data=GROUPS).parameters) == list(theta)
    assert drawn(text, theta)[0] == pytest.approx([1, 9, 1, 9, 4, 4])


def test_numbers_as_labels_are_sorted_as_numbers_however_they_are_written():
    text = "factor g; parameter m[g]; y ~ normal(m[g] + 5 * (g == 10), 1e-9); observe y"
    data = {"g": [10, "9", 10.0, "9.0"]}
    assert drawn(text, {"m[9]": 1, "m[10]": 2}, data=data)[0] == pytest.approx([7, 1, 7, 1])


def test_each_element_of_a_vector_has_the_limits():
    model = lfim.Model.from_text("parameter b[1:3] > 0; y[1:3] ~ normal(b, 1); observe y")
    assert model.parameters == {f"b[{j}]": (0, np.inf) for j in (1, 2, 3)}


def test_rows_share_their_levels_draw_and_no_others():
    text = "factor g; parameter t > 0; u[g] ~ normal(0, t); y ~ normal(u[g], 1); observe y"
    same = np.equal.outer(GROUPS["g"], GROUPS["g"])
    covariance = np.cov(drawn(text, {"t": 2}, 20_000).T)
    assert covariance == pytest.approx(4 * same + np.eye(6), abs=0.2)


@pytest.mark.parametrize("name", ["mean", "sum", "sd", "var", "median"])
def test_a_grouped_summary_agrees_with_pandas(name):
    text = f"factor g; parameter a; y[1:6] ~ normal(a, 1); observe y; summary s = {name}(y, by = g)"
    expected = pd.Series(Y).groupby(GROUPS["g"]).agg(name.replace("sd", "std"))
    found = lfim.Model.from_text(text, data=GROUPS).summarise(Y)
    assert list(found.values()) == pytest.approx(expected.tolist())


def test_a_claim_names_a_level_with_or_without_quotes():
    text = "factor g; parameter m[g]; y ~ normal(m[g], 1); observe y"
    result = lfim.infer(lfim.Model.from_text(text, data=GROUPS | {"y": Y}), n_sims=60)
    beliefs = {result.belief(f"m[{label}] > m[low] + 1") for label in ('"high dose"', "high dose")}
    assert len(beliefs) == 1 and beliefs.pop() > 0.95
    with pytest.raises(lfim.InputError, match=r"m has no level 'top'\. It has 'high dose', 'low'"):
        result.belief("m[top] > 0")


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ('parameter a; y ~ normal(a * (g == "top"), 1)', "g has no level 'top'. It has 'high"),
        ("parameter a; y ~ normal(a * (g == low), 1)", 'double quotes, as in "low"'),
        ("parameter a; y ~ normal(a * g, 1)", "g holds labels, not numbers"),
        ("parameter m[g]; y ~ normal(m[g], 1); claim m[top] > 0", "m has no level 'top'"),
        ("parameter m[1:2]; y ~ normal(m[g], 1)", "m has 2 value(s), but g has 3 levels"),
        ("parameter a, m[g]; y ~ normal(a + m[g], 1)", "No data can tell a, m["),
    ],
)
def test_a_mistake_gets_one_line_that_names_its_cause(lines, words):
    with pytest.raises(lfim.InputError) as caught:
        lfim.Model.from_text(f"factor g; {lines}; observe y", data=GROUPS)
    assert words in str(caught.value) and "\n" not in str(caught.value)


def test_more_levels_than_the_limit_on_parameters_names_the_column():
    with pytest.raises(lfim.InputError, match=r"site.* 41 levels.*40"):
        text = "factor site; parameter m[site]; y ~ normal(m[site], 1); observe y"
        lfim.Model.from_text(text, data={"site": range(41)})


@pytest.mark.parametrize(
    ("z", "cause"),
    [([2, 4, 6, 10], "z repeats what the other terms hold"), ([3] * 4, "z is the same in every")],
)
def test_a_parameter_that_the_design_cannot_identify_names_the_column(z, cause):
    text = "data x, z; parameter a, b, c; y ~ normal(a + b * x + c * z, 1); observe y"
    with pytest.raises(lfim.InputError, match=cause):
        lfim.Model.from_text(text, data={"x": [1, 2, 3, 5], "z": z})
    assert lfim.Model.from_text(text, data={"x": [1, 2, 3, 5], "z": [1, 0, 1, 7]}).summaries


@pytest.mark.parametrize(
    "lines",
    [
        "u[g] ~ normal(b * x, 1e-9)",
        "line = b * x; u[g] ~ normal(line, 1e-9)",
        "line = b * mean(x, by = g); u[g] ~ normal(line, 1e-9)",
        "v[g] = b * x; half = v / 2; u[g] ~ normal(half + b * x / 2, 1e-9)",
    ],
)
def test_with_one_row_for_each_level_a_covariate_stays_with_its_row(lines):
    text = f"factor g; data x; parameter b; {lines}; y ~ normal(u[g], 1e-9); observe y"
    data = {"g": [*"dacb"], "x": [1, 2, 4, 8]}
    assert drawn(f"{text}; summary m = mean(y)", {"b": 2}, data=data)[0] == pytest.approx(
        [2, 4, 8, 16]
    )


def test_an_index_that_could_be_a_label_or_a_place_is_refused():
    text = "factor g; parameter m[g]; constant k = 1; y ~ normal(m[g] + m[k], 1e-9); observe y"
    with pytest.raises(lfim.InputError, match="could be a label or a place"):
        lfim.Model.from_text(text, data={"g": [0, 1, 2, 2]})
    theta = {"m[301]": 1, "m[302]": 5}
    assert drawn(text, theta, data={"g": [302, 301, 301]})[0] == pytest.approx([6, 2, 2])


@pytest.mark.parametrize(
    ("x", "mean"),
    [
        (np.tile(np.arange(2020, 2024), 3), "a + b * x + c * x^2"),
        (1.7e9 + 60 * np.arange(12), "a + b * x"),
    ],
)
def test_a_column_far_from_zero_is_not_taken_for_a_constant(x, mean):
    names = ["a", "b", "c"][: 1 + mean.count("+")]
    text = f"data x; parameter {', '.join(names)}; y ~ normal({mean}, 1); observe y"
    assert list(lfim.Model.from_text(text, data={"x": x}).parameters) == names
