"""Automatic summaries that use the design, and models that hold their own data."""

import datetime

import numpy as np
import pandas as pd
import pytest
from conftest import POSITIVE, REAL
from promise import is_calibrated
from scipy import stats
from sklearn.mixture import GaussianMixture

import lfim_engine as lfim
from benchmarks.designs import student
from lfim_engine.evaluation.evaluations import DELTA
from lfim_engine.evaluation.evaluator import Evaluator
from lfim_engine.evaluation.method import Method
from lfim_engine.model.automatic import fits, peaks
from lfim_engine.model.data_sets import raw_data_set
from lfim_engine.model.sampler import Sampler, at_each

ROWS = 36
LINE = "data x; parameter a, b; parameter s > 0; y ~ normal(a + b * x, s); observe y"
DESIGN = {"x": np.linspace(1, 8, ROWS), "g": ["p", "q", "r", "s"] * 9}
DRAWS = {
    "normal": "y ~ normal(a + b * x, 1)",
    "changing spread": "y ~ normal(a, exp(b * x))",
    "counts": "y ~ neg_binomial_2(exp(a + b * x), 3)",
    "0 or 1": "y ~ bernoulli(expit(b * x - a))",
    "curve": "y ~ lognormal(log(a * x / (b + x)), 0.2)",
    "groups": "u[g] ~ normal(0, b); y ~ normal(a + u[g], 1)",
    "censored": "z ~ normal(b * x - a, 1); y = max(z, 0)",
    "excess zeros": "k[1:36] ~ bernoulli(b); z ~ gamma(2, a / x); y = k * z",
    "two peaks": "k[1:36] ~ bernoulli(b); y ~ normal(ifelse(k, 4 * a, 0), 1)",
}
TRUTH = {"a": 1.0, "b": 0.3}


def two_parameters(name):
    text = f"data x; factor g; parameter a > 0, b > 0; {DRAWS[name]}; observe y"
    return lfim.Model.from_text(text, data=DESIGN)


def frame_of(seed=0):
    rng = np.random.default_rng(seed)
    return pd.DataFrame(DESIGN).assign(y=lambda f: 2 + 0.5 * f.x + rng.normal(size=ROWS))


@pytest.mark.parametrize("observe", ["observe", "observe sample"])
def test_a_regression_with_no_option_is_about_as_narrow_as_students(observe):
    frame = frame_of()
    model = lfim.Model.from_text(LINE.replace("observe", observe), data=frame)
    ours, (low, high) = lfim.infer(model, n_sims=200).interval("b"), student(frame.y, frame.x)
    assert np.abs(np.subtract(list(ours), [low, high])).max() < 0.15 * (high - low)
    assert "Automatic summaries of y: a fit on x; the spread about it." in model.traits.notes


@pytest.mark.parametrize("name", DRAWS)
def test_a_data_sets_summaries_are_finite_and_do_not_depend_on_its_neighbours(name):
    raw = two_parameters(name).traits.raw
    stack = raw.draw(TRUTH, 50, np.random.default_rng(0))
    together = raw.summarise(stack)
    assert np.isfinite(together).all() and together.shape[1] <= ROWS / 2
    assert np.vstack([raw.summarise(each[None]) for each in stack]) == pytest.approx(together)


def deltas(model, theta, count):
    data = model.simulate(theta, count, np.random.default_rng(1))
    method, point = Method.of(model, 39, None, 0, "b"), np.array([*TRUTH.values()])
    return [Evaluator(model, each, method, j)(point)[DELTA] for j, each in enumerate(data)]


@pytest.mark.parametrize("name", DRAWS)
def test_delta_is_calibrated_and_sees_another_theta(name):
    model = two_parameters(name)
    assert is_calibrated(deltas(model, TRUTH, 120))
    assert not is_calibrated(deltas(model, {"a": 1.0, "b": 0.9}, 60))


def test_underflow_fails_a_data_set_and_real_zeros_do_not():
    with np.errstate(all="ignore"):
        logs = fits.logarithm(np.array([[0, 0, 0, 2], [4, 1e-200, 0, 3], [9, 5, 0, 4.0]]))
    assert np.isfinite(logs).all(axis=0).tolist() == [True, False, False, True]
    assert logs[:, 3] == pytest.approx(np.log([2, 3, 4]))


def test_two_peaks_are_where_the_likelihood_puts_them():
    rng = np.random.default_rng(0)
    values = np.where(rng.random(5000) < 0.3, rng.normal(0, 1, 5000), rng.normal(6, 1.5, 5000))
    standard = stats.zscore(values)[:, None]
    shares = peaks.soft_histogram(
        standard, np.zeros(1), np.array([peaks.FINE_REACH]), peaks.FINE_KNOTS
    )
    share, *centres, low, high = peaks.two_peaks(shares)[:, 0]
    fit = GaussianMixture(2, means_init=[[-1], [1]], tol=1e-6).fit(standard)
    assert [share, *centres] == pytest.approx([fit.weights_[0], *fit.means_.flat], abs=0.02)
    assert np.exp([low, high]) == pytest.approx(np.sqrt(fit.covariances_.ravel()), abs=0.02)


def delta_at(model, truth, point, focus):
    observed = model.simulate(truth, 1, np.random.default_rng(0))[0]
    return Evaluator(model, observed, Method.of(model, 200, None, 0, focus))(np.array(point))[DELTA]


@pytest.mark.parametrize("point", [[400, 0, 0.002], *([3.3, 0, 10.0**k] for k in range(4, 9))])
def test_overdispersed_counts_rule_out_wild_and_poisson_sizes(point):
    text = """
    data x; parameter a, b; parameter size > 0
    y ~ neg_binomial_2(exp(a + b * x), size); observe y
    """
    model = lfim.Model.from_text(text, data={"x": [0, 1] * 27})
    assert delta_at(model, {"a": 3.3, "b": 0, "size": 8}, point, "b") < 0.02


MIXTURE = """
parameter 0 < p < 1, m[1:2]; parameter s[1:2] > 0
low[1:272] ~ bernoulli(p)
y ~ normal(ifelse(low, m[1], m[2]), ifelse(low, s[1], s[2])); observe y
"""


@pytest.mark.parametrize(
    ("seed", "point"), [(37, [0.67, 67.7, 79.6, 13.9, 4]), (57, [0.58, 61.7, 78.7, 12.9, 5.8])]
)
def test_a_narrow_peak_on_a_broad_one_does_not_pass_for_two_distinct_peaks(seed, point):
    """Without their separation, these θ were plausible."""
    model = lfim.Model.from_text(MIXTURE)
    observed = model.summarise(raw_data_set(model, np.array([0.36, 54.6, 80.1, 5.9, 5.9]), seed))
    method = Method.of(model, 200, None, seed, "m[1]")
    assert Evaluator(model, np.array([*observed.values()]), method)(np.array(point))[DELTA] < 0.03


def test_a_contaminated_normals_centre_is_about_as_sharp_as_by_students_interval():
    text = """
    parameter mu; parameter s > 0
    wild[1:100] ~ bernoulli(0.1); y ~ normal(mu, ifelse(wild, 4 * s, s)); observe y
    """
    model = lfim.Model.from_text(text)
    y = raw_data_set(model, np.array([0.0, 1.0]), 0)
    ours = lfim.infer(model, model.summarise(y), 200, focus="mu").interval("mu")
    assert ours.width < 1.45 * np.ptp(student(y.ravel()))


def test_samples_that_share_a_call_are_those_that_each_would_get():
    model = two_parameters("counts")
    wanted = [(Sampler(model, 5 + j, 0, j), np.array([1 + j, 0.1])) for j in range(3)]
    for rows, (sampler, point) in zip(at_each(wanted), wanted, strict=True):
        assert rows == pytest.approx(sampler.at(point))


def test_related_columns_get_their_correlation():
    text = (
        "parameter -1 < r < 1; u[1:40] ~ normal(0, 1); v ~ normal(r * u, sqrt(1 - r^2))\n"
        "observe u, v"
    )
    u, v = np.random.default_rng(0).normal(size=(2, 40))
    found = lfim.Model.from_text(text).summarise(np.column_stack([u, u + v]))
    assert np.tanh(found["u_with_v"]) == pytest.approx(stats.pearsonr(u, u + v)[0])


def test_rows_with_a_missing_value_are_left_out_with_a_warning():
    frame = frame_of()
    holed = frame.copy()
    holed.loc[3, "y"] = holed.loc[7, "x"] = np.nan
    ours, theirs = (
        lfim.infer(lfim.Model.from_text(LINE, data=each), n_sims=40, focus="b")
        for each in (holed, frame.drop([3, 7]))
    )
    assert ours.observed == theirs.observed and ours.interval("b") == theirs.interval("b")
    assert "Left out 2 row(s) with a missing value, in row 4, 8." in ours.warnings


def test_two_columns_of_unequal_length_lose_no_value():
    text = "parameter a, b; constant n = 9; u[1:n] ~ normal(a, 1); v[1:n] ~ normal(b, 1)"
    data = {"u": [1.11, 2.72, 3.31, 9.14, 4.87], "v": [5.23, 7.41]}
    for given in (data, pd.DataFrame({name: pd.Series(each) for name, each in data.items()})):
        model = lfim.Model.from_text(f"{text}; observe u, v", data=given)
        found = lfim.infer(model, n_sims=40, focus="a").observed
        assert [found["u_mean"], found["v_mean"]] == pytest.approx([4.23, 6.32])


def test_a_gap_in_a_series_is_hidden_in_the_simulations_too():
    text = "parameter r; constant n = 5; e[1:n] ~ normal(r, 0.1); y = cumsum(e); observe y"
    series = np.cumsum(np.random.default_rng(0).normal(1, 0.1, 16))
    series[5:11] = np.nan
    model = lfim.Model.from_text(text, data={"y": series})
    drawn = model.traits.raw.draw({"r": 1}, 1, np.random.default_rng(1))[0]
    assert (np.isnan(drawn) == np.isnan(series)).all()
    low, high = lfim.infer(model, n_sims=200).interval("r")
    assert 0.85 < low < high < 1.15  # with the gap closed up, it would be about 1.6


def test_headers_may_differ_in_case_and_punctuation_or_be_given():
    frame = frame_of()
    expected = lfim.Model.from_text(LINE, data=frame).summarise(frame)
    renamed = frame.rename(columns={"x": "Dose (mg)", "y": "Y."})
    text = LINE.replace("data x", 'data x = "Dose (mg)"')
    assert lfim.Model.from_text(text, data=renamed).summarise(renamed) == expected
    with pytest.raises(lfim.InputError, match="needs x, but the data frame has only 'Dose"):
        lfim.Model.from_text(LINE, data=renamed)


def test_dates_count_days_from_the_first():
    frame = frame_of().assign(x=7.0 * np.arange(ROWS))
    dated = frame.assign(x=pd.date_range("2024-02-26", periods=ROWS, freq="7D"))
    model = lfim.Model.from_text(LINE, data=dated)
    assert model.summarise(dated) == lfim.Model.from_text(LINE, data=frame).summarise(frame)
    assert "The dates in 'x' were read as days since 2024-02-26." in model.traits.notes


def test_a_level_with_no_complete_row_is_refused():
    frame = frame_of()
    frame.loc[frame.g == "q", "y"] = np.nan
    with pytest.raises(lfim.InputError, match="The level 'q' of 'g' has no complete row"):
        lfim.Model.from_text("factor g; parameter m[g]; y ~ normal(m[g], 1); observe y", data=frame)


def test_a_simulator_of_ones_own_is_summarised_beside_its_covariates():
    frame = frame_of()

    def simulate(theta, size, rng):
        centres = theta["a"] + theta["b"] * frame.x.to_numpy()
        return centres + theta["s"] * rng.standard_normal((size, ROWS))

    limits = {"a": REAL, "b": REAL, "s": POSITIVE}
    model = lfim.Model.from_data(simulate, limits, data=frame[["x"]])
    ours = lfim.infer(model, model.summarise(frame.y), 200, focus="b").interval("b")
    low, high = student(frame.y, frame.x)
    assert (low + high) / 2 in ours and ours.width < 1.45 * (high - low)
    with pytest.raises(lfim.InputError, match="'y' of data= holds the observed values"):
        lfim.Model.from_data(simulate, limits, data=frame).summarise(frame.y)


def test_a_model_without_data_asks_for_them():
    with pytest.raises(lfim.InputError, match="no data of its own"):
        lfim.infer(two_parameters("normal"))


LINE = "data x; parameter a, b; y ~ normal(a + b * x, 1); observe y"
WALK = "parameter r; constant n = 9; e[1:n] ~ normal(r, 1); y = cumsum(e); observe y"
VALUES = [0.5, 1.75, 2.25, 4.5, 4.75, 6.125, 7.5, 7.75]


@pytest.mark.parametrize("column", [{"other": [9, 7, 4, 1]}, {"y": np.nan}])
def test_the_examples_response_never_stands_in_for_a_tables(column):
    text = f"{LINE}; example x = [1, 2, 3, 4], y = [1, 2, 3, 5]"
    model = lfim.Model.from_text(text, data=pd.DataFrame({"x": [4, 3, 2, 1], **column}))
    with pytest.raises(lfim.InputError, match="no data of its own"):
        lfim.infer(model)


@pytest.mark.parametrize(
    "times",
    [
        {"day": np.arange(8)},
        {"when": pd.bdate_range("2024-01-01", periods=8)},
        {"when": pd.date_range("2024-01-01", periods=8, freq="MS").astype(str)},
    ],
)
def test_a_series_whose_times_run_backwards_or_skip_is_refused(times):
    frame = pd.DataFrame({**times, "y": VALUES})
    assert lfim.Model.from_text(WALK, data=frame).traits.raw.rows == 8
    for wrong in (frame[::-1], frame.drop([2, 3, 4])):
        with pytest.raises(lfim.InputError, match="out of order, or skips"):
            lfim.Model.from_text(WALK, data=wrong)


def test_a_frame_is_read_as_its_file_would_be():
    text = "data day; constant trials = 10; parameter b; y ~ binomial(trials, expit(b * day))"
    frame = pd.DataFrame(
        {"Day": ["2024-02-27", "2024-03-01"] * 2, "Trials": 20, "y": [3, 15, 9, 12]}
    )
    details = lfim.Model.from_text(f"{text}; observe y", data=frame).traits.origin.settings
    assert (details["day"], details["trials"]) == ((0, 3, 0, 3), 20)


@pytest.mark.parametrize(
    ("text", "data"),
    [
        (LINE, {"x": [datetime.time(9), datetime.time(10)]}),
        (LINE, {"x": [1, 2], "y": pd.date_range("2024-01-01", periods=2)}),
        (LINE, {"x": ["2024-13-45", "2024-01-01"]}),
        (
            "factor g; parameter m[g]; y ~ normal(m[g], 1); observe y",
            {"g": pd.Series([[1], [1, 2]])},
        ),
    ],
)
def test_a_column_of_the_wrong_kind_is_an_input_error(text, data):
    with pytest.raises(lfim.InputError):
        lfim.Model.from_text(text, data=data)


def test_a_simulators_covariates_may_not_spell_the_response_nor_may_that_have_gaps():
    outcomes = np.array([0, 1, 1, 0, 1, 0, 0, 1.0])

    def model(**data):
        return lfim.Model.from_data(
            lambda theta, size, rng: rng.random((size, 8)) < theta["p"], {"p": (0, 1)}, data=data
        )

    with pytest.raises(lfim.InputError, match="'answer' of data= holds the observed values"):
        model(answer=np.where(outcomes, "yes", "no")).summarise(outcomes)
    with pytest.raises(lfim.InputError, match="missing value in row 3"):
        model(x=VALUES).summarise(np.where(np.arange(8) == 2, np.nan, outcomes))


@pytest.mark.parametrize(
    ("step", "is_normal"),
    [
        ("x[t] ~ normal(a + 0.5 * x[t-1], 1)", True),
        ("e ~ normal(0, 1); x[t] = (x[t-1] - e) / a", True),
        ("x[t] ~ normal(a * sin(x[t-1]), 1)", False),
        ("x[t] ~ normal(a, 1 + abs(x[t-1]))", False),
        ("x[t] ~ laplace(a * x[t-1], 1)", False),
    ],
)
def test_only_a_series_that_is_jointly_normal_makes_do_with_its_second_moments(step, is_normal):
    model = lfim.Model.from_text(f"parameter a; x[1] = 0; for t in 2:50 {{ {step} }}; observe x")
    assert ("pacf1" in model.summaries, "skewness" in model.summaries) == (is_normal, not is_normal)


@pytest.mark.parametrize(("read", "lags"), [("x[t-1]", 1), ("x[t-1] - x[t-9]", 9), ("e[t-1]", 7)])
def test_an_autoregression_gets_as_many_lags_as_it_reads(read, lags):
    loop = f"for t in 10:50 {{ x[t] = a * ({read}) + e[t] }}"
    model = lfim.Model.from_text(
        f"parameter a; e[1:50] ~ normal(0, 1); x[1:9] = 0; {loop}; observe x"
    )
    assert sum(name.startswith("pacf") for name in model.summaries) == lags
