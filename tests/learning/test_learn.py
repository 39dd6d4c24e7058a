"""Learned rankings. Each takes seconds to train, so the tests share a few."""

import io
import json
import pickle
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
import pytest
from conftest import REAL, as_file, gaussian, warned
from promise import is_calibrated
from scipy.stats import chi2, multivariate_normal, norm

import lfim_engine as lfim
from lfim_engine.evaluation.evaluator import Evaluator
from lfim_engine.evaluation.method import Method
from lfim_engine.learning.pairs import opened_table, pairs_in, simulated_pairs, summaries_among
from lfim_engine.ranking.learned.mixture import Mixtures, outputs_for

# |a| and b are each seen four times with noise, beside four summaries that are noise alone.
LIMITS = {"a": (-4, 4), "b": (-4, 4)}
ERROR = 0.15
OBSERVED = np.repeat([2.0, 1, 0], 4)


def twins(parameters=LIMITS):
    return gaussian(lambda a, b: np.repeat([abs(a), b, 0], 4), parameters, sd=2 * ERROR)


@pytest.fixture(scope="module")
def table():
    pairs = simulated_pairs(twins(), 8000, LIMITS, 0, None)
    return pd.DataFrame(np.hstack(pairs), columns=[*LIMITS, *twins().summaries])


@pytest.fixture(scope="module")
def ranking(table):
    return lfim.learn(LIMITS, table=table.assign(**{"Unnamed: 0": table.index, "note": "text"}))


@pytest.fixture(scope="module")
def poor():
    return lfim.learn(twins(), simulations=12)


def test_a_mixtures_density_and_slopes_are_right():
    rng = np.random.default_rng(0)
    outputs, point = rng.normal(0, 0.5, (1, outputs_for(3, 2))), rng.normal(size=3)
    mixture = Mixtures.of(outputs, 3)
    parts = zip(mixture.log_weights[0], mixture.means[0], mixture.covariances[0], strict=True)
    density = sum(np.exp(w) * multivariate_normal(mean, cov).pdf(point) for w, mean, cov in parts)
    assert mixture.log_density(point)[0] == pytest.approx(np.log(density * (2 * np.pi) ** 1.5))
    nudged = Mixtures.of(outputs + 1e-7 * np.eye(outputs.size), 3).log_density(point)
    slopes = (nudged - mixture.log_density(point)) / 1e-7
    assert mixture.slope_in_outputs(point[None])[0] == pytest.approx(slopes, abs=1e-4)
    nudged = np.ravel([mixture.log_density(each) for each in point + 1e-7 * np.eye(3)])
    slopes = (nudged - mixture.log_density(point)) / 1e-7
    assert mixture.slope_in_theta(point)[0] == pytest.approx(slopes, abs=1e-4)


@pytest.mark.slow
def test_it_finds_both_regions_as_sharply_as_the_likelihood(ranking):
    result = lfim.infer(twins(), OBSERVED, 400, ranking)
    reach = chi2.ppf(0.9, 2) ** 0.5 * ERROR
    expected = np.array([[-2], [2]]) + np.array([-reach, reach])
    assert np.array(result.interval("a").pieces) == pytest.approx(expected, abs=0.6 * ERROR)
    assert result.converged and not result.warnings
    assert max(result.contour(far) for far in ([0, 1], [2, -4], [-4, 4])) < 0.004


@pytest.mark.slow
def test_a_focus_narrows_a_features_interval(ranking):
    window = {"a": (0, 4)}
    result = lfim.infer(twins(), OBSERVED, 1000, ranking, window=window, focus="a + b")
    expected = 2 * norm.ppf(0.95) * 2**0.5 * ERROR
    assert result.interval("a + b").width == pytest.approx(expected, rel=0.15)


@pytest.mark.parametrize("n_sims", [19, pytest.param(200, marks=pytest.mark.slow)])
@pytest.mark.parametrize("focus", [None, "a*b"])
@pytest.mark.parametrize("which", ["ranking", "poor"])
def test_it_is_calibrated_however_it_was_trained(which, focus, n_sims, request):
    depth, model = request.getfixturevalue(which), twins()
    ranks = lfim.calibrate(model, [2, 1], 400, n_sims, depth, focus=focus).ranks
    assert is_calibrated(ranks) and ranks.mean() < 0.6
    control = [
        Evaluator(model, row, Method.of(model, n_sims, depth, seed, focus)).row(np.array([2.0, 1]))[
            0
        ]
        for seed, row in enumerate(model.simulate([3.5, 2.5], 60, np.random.default_rng(0)))
    ]
    assert not is_calibrated(control)


def test_a_poor_ranking_loses_no_region(poor):
    result = lfim.infer(twins(), OBSERVED, 99, poor)
    for a in (-2, 2):
        assert result.contour([a, 1]) > 0.1
        assert any(low < a < high for low, high in result.interval("a").pieces)


def test_it_stays_closed_beyond_its_ranges_and_says_when_it_is_there(ranking):
    model = twins(dict.fromkeys("ab", REAL))
    result = lfim.infer(model, np.repeat([2.0, 6, 0], 4), 99, ranking)
    assert 6 in result.interval("b") and result.contour([2, 12]) <= 0.01 / result.fit
    assert warned(result, "beyond where the ranking was learned (b from -")


def test_it_is_saved_alone_and_within_a_result(ranking, tmp_path):
    ranking.save(path := tmp_path / "ranking.json")
    again = lfim.Ranking.load(path)
    rows = twins().simulate([2, 1], 5, np.random.default_rng(0))
    assert np.array_equal(again.scores(rows, [2, 1]), ranking.scores(rows, [2, 1]))
    result = lfim.infer(twins(), OBSERVED, 19, again, budget=5000)
    result.save(file := io.BytesIO())
    loaded = lfim.load(io.BytesIO(file.getvalue()), twins())
    assert loaded.contour([2.2, 1.1]) == result.contour([2.2, 1.1])
    assert loaded.ranking.checksum == ranking.checksum
    assert loaded.provenance["depth"] == "learned"
    assert loaded.provenance["training"]["simulations"] == 8000
    with pytest.raises(lfim.InputError, match=r"Ranking\.load"):
        lfim.load(path)


def test_a_damaged_ranking_is_refused(poor):
    document = json.loads(poor.to_bytes())
    document["content"]["network"]["biases"][0][0] += 1
    for content in (
        json.dumps(document).encode(),
        poor.to_bytes()[:-99],
        pickle.dumps(poor),
        b"[]",
    ):
        with pytest.raises(lfim.InputError, match="damaged"):
            lfim.Ranking.load(io.BytesIO(content))


def test_workers_learn_and_rank_alike(poor):
    with ProcessPoolExecutor(1) as workers:
        assert lfim.learn(twins(), 12, executor=workers).checksum == poor.checksum
        there = lfim.calibrate(twins(), [2, 1], 20, 19, poor, executor=workers).ranks
    assert np.array_equal(there, lfim.calibrate(twins(), [2, 1], 20, 19, poor).ranks)


def test_a_checkpoint_knows_its_ranking(ranking, poor, tmp_path):
    lfim.calibrate(twins(), [2, 1], 5, 19, ranking, checkpoint=tmp_path / "log")
    with pytest.raises(lfim.InputError, match="another run"):
        lfim.calibrate(twins(), [2, 1], 5, 19, poor, checkpoint=tmp_path / "log")


def test_training_simulations_fill_the_space_and_no_more():
    def simulate(theta, size, rng):
        if theta["p"] < 0.05:
            raise lfim.NotEvaluated
        return rng.binomial(theta["n"], theta["p"], size)

    limits = {"p": (0, 1), "n": (1, 4)}
    model = lfim.Model(simulate, limits, ["k"], constraints=["p < 0.5"], integers=["n"])
    points, summaries = simulated_pairs(model, 8001, limits, 0, None)
    assert len(points) == 8001 and points[:, 0].max() < 0.5
    assert np.bincount(points[:, 1].astype(int))[1:] == pytest.approx(2000, rel=0.12)
    assert np.array_equal(np.isnan(summaries[:, 0]), points[:, 0] < 0.05)


def test_a_design_from_a_table_covers_both_regions(ranking):
    model = twins()
    observed = dict(zip(model.summaries, OBSERVED, strict=True))
    design = lfim.design_from_table(ranking, observed, LIMITS, points=300, replicates=99)
    filled = design.copy()
    for theta, rows in design.groupby(["a", "b"]).groups.items():
        filled.loc[rows, model.summaries] = model.simulate(theta, 99, np.random.default_rng(1))
    result = lfim.infer_from_table(filled, observed, LIMITS, ranking)
    assert design["b"].max() - design["b"].min() < 4  # the table spans 8
    assert 4 * ERROR < result.interval("b").width < 8 * ERROR and 1 in result.interval("b")
    assert result.interval("a").low < -2.2 and 2.2 < result.interval("a").high < 2.8
    assert result.belief("abs(a) > 1") > 0.95 and result.ranking is ranking


def test_a_design_keeps_to_whole_numbers_and_constraints():
    rng = np.random.default_rng(0)
    k, p = rng.integers(1, 40, 300), rng.random(300)
    table, limits = {"k": k, "p": p, "s": rng.normal(k, 2)}, {"k": (1, 99), "p": (0, 1)}
    design = lfim.design_from_table(table, {"s": 10}, limits, constraints=["p < k/20"])
    assert (design["k"] % 1 == 0).all() and (design["p"] < design["k"] / 20).all()
    assert design["k"].min() < 6 and design["k"].max() > 14 and design.to_parquet()


def test_theta_is_never_taken_for_a_summary():
    for table in (
        {"theta": np.ones((5, 2)), "x": np.ones((5, 2))},
        dict.fromkeys(["theta_0", "theta_1", "x1", "x2"], np.ones(5)),
        {"a": np.ones((5, 1)), "b": np.ones(5), "x": np.ones((5, 2))},
    ):
        assert summaries_among(opened_table(table), ["a", "b"]) == ["x1", "x2"]


def _written(kind, table):
    file = io.BytesIO()
    theta, x = table.iloc[:, :2].to_numpy(), table.iloc[:, 2:].to_numpy()
    if kind == "csv":
        table.to_csv(file)
    elif kind == "parquet":
        table.assign(note="text").set_axis(table.index[::-1] ** 2).to_parquet(file)
    elif kind == "parquet of lists":
        pd.DataFrame({"theta": list(theta), "x": list(x)}).to_parquet(file)
    elif kind == "npz":
        np.savez_compressed(file, **table, seed=3, about=np.array([{}]))
    elif kind == "npz from sbi":
        np.savez(file, theta=theta, x=x)
    else:
        np.savez(file, table.to_records(index=False))
    return as_file(file.getvalue())


@pytest.mark.parametrize(
    "kind", ["csv", "parquet", "parquet of lists", "npz", "npz from sbi", "npz of records"]
)
def test_a_table_is_read_alike_in_every_format(kind, table):
    part = table[:50].copy()
    part.iloc[3, 4] = np.nan
    pairs = pairs_in(opened_table(_written(kind, part)), list(LIMITS), twins().summaries)
    assert np.array_equal(np.hstack(pairs), part.to_numpy(), equal_nan=True)


def test_a_table_may_hold_raw_data():
    model = lfim.Model.from_data(lambda *_: None, {"mu": (0, 1)}, 40)
    raw = np.random.default_rng(0).random((9, 40))
    pairs = pairs_in(opened_table({"theta": raw[:, 0], "x": raw}), ["mu"], model.summaries, model)
    assert pairs.summaries[4] == pytest.approx(list(model.summarise(raw[4]).values()))


def test_bad_input_is_named(table, poor):
    unbounded = twins({"a": REAL, "b": (0, 1)})
    raw = lfim.Model.from_data(lambda *_: None, {"mu": (0, 1)}, 45, "series")
    cut = as_file(_written("parquet", table).content[:500])
    for attempt, words in [
        (lambda: lfim.learn(unbounded), "limits of a are infinite. Give ranges"),
        (lambda: lfim.learn(unbounded, ranges={"a": (0, 1), "b": (0, 2)}), "within its limits"),
        (lambda: lfim.learn(twins(), table=table.drop(columns="s3")), "lacks the column s3"),
        (lambda: lfim.learn(twins(), table=table[:5]), "Only 5 simulations"),
        (lambda: lfim.learn(twins(), table=table.assign(b=1)), "only one value of b"),
        (lambda: lfim.learn(twins(), table={"theta": np.ones((20, 3))}), "theta has 3 columns"),
        (lambda: lfim.learn(twins(), table={"a": [1, 2], "b": [1]}), "differ in length"),
        (lambda: lfim.learn(twins(), table={"theta": ["text"], "x": 1}), "lacks the column a, b"),
        (
            lambda: lfim.learn(twins(), table={"theta": np.ones((0, 2)), "x": np.ones((0, 12))}),
            "Only 0",
        ),
        (
            lambda: lfim.learn(raw, table={"mu": np.ones(20), "x": np.ones((20, 45))}),
            "raw data or summ",
        ),
        (lambda: lfim.learn(twins(), table=cut), "Parquet file cannot be read"),
        (
            lambda: lfim.infer(gaussian(lambda a, b: a, "ab"), [0], depth=poor),
            "learned for the summ",
        ),
        (lambda: lfim.Ranking(len).save(io.BytesIO()), "cannot be saved"),
    ]:
        with pytest.raises(lfim.InputError, match=words):
            attempt()
