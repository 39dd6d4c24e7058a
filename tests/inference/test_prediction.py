"""Intervals for new values."""

import io
from functools import cache

import numpy as np
import pandas as pd
import pytest
from promise import FALSE_ALARM
from scipy import stats

import lfim_engine as lfim
from lfim_engine.inference.fitted import Fitted
from lfim_engine.inference.prediction import judge_for, targets_of

X = np.linspace(0, 10, 24)
LINE = "data x; parameter a, b; parameter s > 0; y ~ normal(a + b * x, s); observe y"
COUNTS = "data x; parameter a, b; y ~ poisson(exp(a + b * x)); observe y"
GROUPS = """
factor g
parameter mu
parameter tau > 0, s > 0
shift[g] ~ normal(0, tau)
y ~ normal(mu + shift[g], s)
observe y
"""
SERIES = """
parameter -1 < phi < 1
constant n = 40
y[1] ~ normal(0, 1)
for t in 2:n { y[t] ~ normal(phi * y[t-1], 1) }
observe y
"""
LABELS = np.repeat(list("abcdefgh"), 6)
# A text, its columns and its truth; what to predict; and a truth with more spread.
CASES = {
    "line": (LINE, {"x": X}, [1, 2, 3], ("y", {"x": [12]}, None), [1, 2, 5]),
    "counts": (COUNTS, {"x": X}, [1, 0.2], ("y", {"x": [9]}, None), [1.4, 0.2]),
    "effect": (GROUPS, {"g": LABELS}, [0, 2, 1], ("shift", {"g": ["c"]}, None), [0, 4, 1]),
    "series": (SERIES, {}, [0.8], ("y", None, 1), [-0.5]),
}


def misses(case, is_wrong, replicates=300):
    """How often the true θ refuses the new value. A wrong one comes from another data set's θ."""
    text, columns, truth, question, other = CASES[case]
    model = lfim.Model.from_text(text, data=columns)
    truth = np.array(truth, dtype=float)
    targets, rng = targets_of(model, *question, truth), np.random.default_rng(0)
    stack, new = targets.draw(model.traits.domain.theta(truth), replicates, rng)
    if is_wrong:
        new = targets.draw(model.traits.domain.theta(np.array(other)), replicates, rng)[1]
    count = 0
    for seed, (data_set, value) in enumerate(zip(stack, new[:, 0], strict=True)):
        observed = np.array(list(model.summarise(data_set).values()))
        fitted = Fitted(model, observed, data_set, None, None, 79, seed, None, budget=1)
        low, _, high = judge_for(fitted, targets, 0.2)(truth).ends(0)
        count += not low[0] <= value <= high[0]
    return stats.binom.sf(count - 1, replicates, 0.2)


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_the_true_theta_accepts_a_new_value_often_enough(case):
    assert misses(case, is_wrong=False) > FALSE_ALARM > misses(case, is_wrong=True)


@cache
def line():
    y = 1 + 2 * X + 3 * np.random.default_rng(1).normal(size=len(X))
    return lfim.infer(lfim.Model.from_text(LINE, data={"x": X, "y": y}), n_sims=200), y


@cache
def groups():
    rng = np.random.default_rng(2)
    shifts = rng.normal(0, 3, 8)
    data = {"g": LABELS, "y": np.repeat(shifts, 6) + rng.normal(size=48)}
    return lfim.infer(lfim.Model.from_text(GROUPS, data=data), n_sims=200), shifts


def test_a_line_gets_students_interval_even_far_from_the_data():
    result, y = line()
    new = pd.DataFrame({"X": [0, 5, 30]}, index=list("abc"))
    found = result.predict("y", new)
    design, rows = np.vander(X, 2), np.vander(new.X, 2)
    slopes, (squares,) = np.linalg.lstsq(design, y)[:2]
    leverage = np.square(rows @ np.linalg.pinv(design)).sum(axis=1)
    half = stats.t.ppf(0.95, 22) * np.sqrt(squares / 22 * (1 + leverage))
    assert list(found) == ["x", "estimate", "low", "high"] and list(found.index) == list("abc")
    # The Monte Carlo error of an end is 4% of the half-width.
    assert (abs(found.low - (rows @ slopes - half)) < 0.2 * half).all()
    assert (abs(found.high - (rows @ slopes + half)) < 0.2 * half).all()
    assert found.equals(result.predict("y", new))
    assert (result.predict("y", new, level=0.5).high < found.high).all()


def test_new_rows_do_not_move_a_covariates_mean():
    result, y = line()
    text = LINE.replace("b * x", "b * (x - mean(x))")
    centred = lfim.infer(lfim.Model.from_text(text, data={"x": X, "y": y}), n_sims=200)
    first, second = (each.predict("y", {"x": [30] * 20}).estimate[0] for each in (result, centred))
    assert second == pytest.approx(first, abs=0.5)


def test_each_group_has_its_effect_and_a_new_group_is_less_sure():
    result, shifts = groups()
    effects = result.predict("shift")
    assert list(effects.g) == list("abcdefgh")
    assert np.corrcoef(effects.estimate, shifts)[0, 1] > 0.95
    known, new = result.predict("y", {"g": ["a", "other"]}).eval("high - low")
    assert known < new / 1.5


def test_a_series_goes_on_from_its_last_value():
    y = np.append(np.random.default_rng(3).normal(size=39).cumsum() / 2, 0)
    y[-3:] = 3, 4.5, 6
    result = lfim.infer(lfim.Model.from_text(SERIES, data={"y": y}), n_sims=200)
    found = result.predict("y", steps=6)
    assert list(found.row) == list(range(41, 47)) and found.low[0] > 2
    assert found.eval("high - low").diff()[1:].sum() > 1


def test_counts_have_whole_ends():
    y = np.random.default_rng(4).poisson(np.exp(0.3 * X - 1))
    result = lfim.infer(lfim.Model.from_text(COUNTS, data={"x": X, "y": y}), n_sims=200)
    found = result.predict("y", {"x": [0, 9]})
    assert (found[["low", "high"]] % 1 == 0).all(axis=None) and found.low[0] == 0 < found.low[1]


def test_a_simulator_in_python_repeats_its_own_rows():
    def simulate(theta, size, rng):
        return theta["mu"] + rng.normal(size=(size, 30))

    model = lfim.Model.from_data(simulate, {"mu": (-np.inf, np.inf)}, n=30)
    y = simulate({"mu": 5}, 1, np.random.default_rng(5))[0]
    result = lfim.infer(model, model.summarise(y), n_sims=100)
    (low, high), *more = result.predict("x")[["low", "high"]].to_numpy() - y.mean()
    assert not more and (low, high) == pytest.approx((-1.67, 1.67), abs=0.4)
    with pytest.raises(lfim.InputError, match="write the model as a text"):
        result.predict("x", {"dose": [1]})


def test_a_saved_result_predicts_with_its_model():
    result, y = line()
    result.save(file := io.BytesIO())
    model = lfim.Model.from_text(LINE, data={"x": X, "y": y})
    loaded = lfim.load(io.BytesIO(file.getvalue()), model)
    assert loaded.predict("y", {"x": [3]}).equals(result.predict("y", {"x": [3]}))
    with pytest.raises(lfim.InputError, match="no simulator"):
        lfim.load(io.BytesIO(file.getvalue())).predict("y", {"x": [3]})


def test_a_search_that_did_not_finish_leaves_the_ends_open():
    model = lfim.Model.from_text(LINE, data={"x": X, "y": line()[1]})
    found = lfim.infer(model, n_sims=50, budget=3000).predict("y", {"x": [3]})
    assert (found.low[0], found.high[0], found.attrs["converged"]) == (-np.inf, np.inf, False)


LEVELS = "factor g; parameter m[g]; y ~ normal(m[g], 1); observe y"
COMPARED = 'factor g; parameter m; y ~ normal(m * (g == "a"), 1); observe y'
SCALED = "parameter b; constant n = 24; y ~ normal(b * (1:n) / n, 1); observe y"


@pytest.mark.parametrize(
    ("text", "name", "data", "words"),
    [
        (LINE, "y", {"z": [1]}, "The new rows lack x"),
        (LINE, "y", {"x": [1, None]}, "New row 2 has no value of x"),
        (LINE, "y", {"x": ["2020-01-01"]}, "number of days"),
        (LINE, "y", {"x": range(1001)}, "1 to 1,000 values"),
        (LINE, "b", None, "b is a parameter"),
        (LINE, "yy", None, "Did you mean y"),
        (LINE.replace("* x", "* sqrt(x)"), "y", {"x": [-1]}, "cannot take the new rows|no finite"),
        (LEVELS, "y", {"g": ["z"]}, "cannot speak for the level 'z' of g"),
        (COMPARED, "y", {"g": ["z"]}, "cannot speak for the level 'z' of g"),
        (GROUPS, "y", {"g": ["A"]}, "spell the level 'A' as 'a'"),
        (SERIES, "y", {"x": [1]}, "Give steps"),
        (SCALED, "y", None, "would change what the text says"),
        ("parameter m; y[1:9] ~ normal(m, 1); observe y", "y", None, "constant n = 9"),
        ("parameter m; summary y ~ normal(m, 1)", "y", None, "needs simulated raw data"),
    ],
)
def test_what_cannot_be_predicted_is_refused(text, name, data, words):
    columns = {"x": X} if "data x" in text else {"g": LABELS} if "factor" in text else {}
    model = lfim.Model.from_text(text, data=columns)
    with pytest.raises(lfim.InputError, match=words):
        targets_of(model, name, data, None, np.full(len(model.parameters), 0.5))


def test_the_picture_of_the_fit_has_the_data_and_their_band():
    result, y = line()
    band, curve, points = lfim.plot(result, "y").data
    assert np.array_equal(points.y, y) and len(band.x) == 2 * len(curve.x)
    assert np.abs(np.diff(curve.customdata[:, 1], 2)).max() < 0.3  # it is smooth
    intervals, points = lfim.plot(groups()[0], "y", "g").data
    assert len(intervals.x) == 8 and len(points.x) == 48


@pytest.mark.parametrize(
    ("lines", "name"),
    [
        ("e[1:n] ~ normal(0, s); y = e - 0.8 * c(0, e[1:n-1])", "y"),
        ("y[1:n] ~ normal(0, s); change = c(0, diff(y))", "change"),
    ],
)
def test_new_rows_that_read_each_others_draws_do_not_share_them(lines, name):
    model = lfim.Model.from_text(f"parameter s > 0; constant n = 30; {lines}; observe y")
    targets = targets_of(model, name, None, 3, np.ones(1))
    assert targets.draw({"s": 1.0}, 500, np.random.default_rng(0))[1].std(axis=0).min() > 1.1


def test_a_groups_effect_can_be_asked_for_in_any_rows():
    model = lfim.Model.from_text(GROUPS, data={"g": LABELS})
    targets = targets_of(model, "shift", {"g": LABELS}, None, np.ones(3))
    effects = targets.draw({"mu": 0, "tau": 1, "s": 1}, 1, np.random.default_rng(0))[1][0]
    assert np.array_equal(
        effects, np.repeat(np.unique(effects)[effects[::6].argsort().argsort()], 6)
    )


def test_counts_that_are_all_zero_predict_few():
    text = "parameter 0 < r < 50; constant n = 20; y[1:n] ~ poisson(r); observe y"
    result = lfim.infer(lfim.Model.from_text(text, data={"y": np.zeros(20)}), n_sims=100)
    assert result.predict("y").high[0] <= 2
    with pytest.raises(lfim.InputError, match="n_sims of at least 4,000"):
        result.predict("y", level=0.999)


def test_a_theta_that_cannot_be_simulated_is_not_thereby_ruled_out():
    highest = [np.inf]

    def simulate(theta, size, rng):
        if theta["mu"] > highest[0]:
            raise lfim.NotEvaluated
        return theta["mu"] + rng.normal(size=(size, 10))

    model = lfim.Model.from_data(simulate, {"mu": (-9, 9)}, n=10)
    result = lfim.infer(model, model.summarise(np.linspace(-1.5, 1.5, 10)), n_sims=100)
    highest[0] = 0.2
    assert result.predict("x").high[0] == np.inf


@pytest.mark.slow
def test_poisson_counts_with_an_effect_for_each_group_are_closed_in():
    text = GROUPS.replace("normal(mu + shift[g], s)", "poisson(exp(mu + shift[g]))")
    data = {"g": LABELS, "y": np.random.default_rng(6).poisson(8, 48)}
    result = lfim.infer(lfim.Model.from_text(text.replace(", s > 0", ""), data=data), n_sims=200)
    assert result.interval("tau").high < 0.5 and result.interval("mu").width < 0.5
    assert result.predict("y", {"g": ["new"]}).high[0] < 20
