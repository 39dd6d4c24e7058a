"""The score, neighbours and users' own scores: exact, sharp, and closed far from the data."""

import io

import numpy as np
import pytest
from conftest import POSITIVE, REAL, gaussian, warned
from promise import is_calibrated
from scipy.stats import chi2, norm

import lfim_engine as lfim
from benchmarks import problems
from lfim_engine.evaluation.evaluator import Evaluator
from lfim_engine.evaluation.method import Method
from lfim_engine.model.sampler import counting
from lfim_engine.ranking.interface import pooled
from lfim_engine.ranking.outliers import penalties, spread_of
from lfim_engine.ranking.pilots import Pilots

Z = norm.ppf(0.95)


def line(count):
    """Summaries a + b x at so many places, with the standard error of either estimate."""
    x = np.resize([-1, 1], count)
    return gaussian(lambda a, b: a + b * x, "ab"), count**-0.5


def counts():
    def simulate(theta, size, rng):
        return rng.negative_binomial(theta["r"], theta["r"] / (theta["r"] + theta["m"]), (size, 30))

    return lfim.Model.from_data(simulate, {"m": POSITIVE, "r": (0.1, 50)}, n=30)


def by_mean(summaries, theta):
    return -np.square(summaries.mean(axis=1) - theta["a"])


MOONS = problems.two_moons(None).model
CASES = {
    "score, tied counts": (counts(), [0.3, 2], [1.5, 2], {"depth": "score"}),
    "score, focused": (line(30)[0], [1, 2], [2, 2], {"depth": "score", "focus": "a/b"}),
    "plain, focused": (line(4)[0], [1, 2], [3, 2], {"depth": "mahalanobis", "focus": "a/b"}),
    "neighbours": (MOONS, [0.3, 0.1], [0.35, 0.15], {"depth": "neighbours"}),
    "function": (line(6)[0], [0, 0], [1, 0], {"depth": lfim.Ranking(by_mean)}),
}


@pytest.mark.parametrize("n_sims", [19, pytest.param(200, marks=pytest.mark.slow)])
@pytest.mark.parametrize("case", CASES)
def test_ranks_are_calibrated_and_a_wrong_simulator_is_caught(case, n_sims):
    model, truth, wrong, options = CASES[case]
    ranks = lfim.calibrate(model, truth, 400, n_sims, **options).ranks
    assert is_calibrated(ranks) and ranks.mean() < 0.6
    control = [
        Evaluator(
            model, row, Method.of(model, n_sims, options["depth"], seed, options.get("focus"))
        ).row(np.array(truth, dtype=float))[0]
        for seed, row in enumerate(model.simulate(wrong, 60, np.random.default_rng(0)))
    ]
    assert not is_calibrated(control)


@pytest.mark.parametrize("n_sims", [19, 200])
def test_a_ranking_that_has_seen_the_data_is_rejected(n_sims):
    model, truth = line(6)[0], np.zeros(2)
    ranks = []
    for seed, observed in enumerate(model.simulate(truth, 200, np.random.default_rng(0))):
        peeking = lfim.Ranking(lambda rows, theta, seen=observed: -rows @ seen)
        ranks.append(
            Evaluator(model, observed, Method.of(model, n_sims, peeking, seed, None)).row(truth)[0]
        )
    assert not is_calibrated(ranks)


@pytest.mark.parametrize("case", CASES)
def test_every_place_in_the_pool_is_treated_alike(case):
    """Taking each point as the observed one gives each rank at most once: exactness itself."""
    model, truth, _, options = CASES[case]
    evaluator = Evaluator(
        model, np.zeros(0), Method.of(model, 19, options["depth"], 0, options.get("focus"))
    )
    rule = evaluator.method.ranking.at(np.array(truth, dtype=float), evaluator.context)
    rows = model.simulate(truth, 20, np.random.default_rng(1))
    rows[1] = rows[0]
    deltas = [rule(pooled(np.delete(rows, i, axis=0), rows[i])).count / 20 for i in range(20)]
    assert deltas[0] == deltas[1]
    assert (np.sort(deltas) >= np.arange(1, 21) / 20).all() and len(set(deltas)) > 12


def test_a_function_cannot_tell_the_observed_row_by_its_place():
    last_is_worst = lfim.Ranking(lambda rows, theta: -np.arange(len(rows)))
    assert is_calibrated(lfim.calibrate(line(2)[0], [0, 0], 300, 19, last_is_worst).ranks)


def test_the_score_has_the_likelihoods_region_for_little_more_than_twice_the_cost():
    model, error = line(24)
    observed = model.simulate([1, 2], 1, np.random.default_rng(0))[0]
    plain, score = (lfim.infer(model, observed, 600, depth) for depth in ("mahalanobis", "score"))
    assert score.interval("a").width == pytest.approx(2 * chi2.ppf(0.9, 2) ** 0.5 * error, rel=0.1)
    assert sum(score.interval("a")) / 2 == pytest.approx(observed.mean(), abs=0.5 * error)
    assert score.converged and score.simulations < 3 * plain.simulations
    assert warned(plain, '"score"') and not score.warnings
    assert max(score.contour(far) for far in ([30, 2], [1, -1e6], [1e12, 1e12])) < 0.004


@pytest.mark.parametrize(("depth", "count"), [("score", 12), ("mahalanobis", 4)])
def test_a_focus_on_any_feature_gives_its_normal_interval(depth, count):
    model, error = line(count)
    observed = 1 + 2 * np.resize([-1, 1], count)
    result = lfim.infer(model, observed, 1000, depth, focus="a - 3*b")
    assert result.interval("a - 3*b").width == pytest.approx(2 * Z * 10**0.5 * error, rel=0.1)
    assert result.interval("a").width < np.inf and result.provenance["focus"] == "a - 3*b"


def test_the_score_takes_more_summaries_than_simulations():
    model, error = line(200)
    observed = model.simulate([1, 2], 1, np.random.default_rng(0))[0]
    evaluator = Evaluator(model, observed, Method.of(model, 99, "score", 0, None))
    deltas = [evaluator.row(np.array([observed.mean() + z * error, 2]))[0] for z in (0, 6, 1e4)]
    assert deltas[0] > 0.1 and deltas[1:] == [0.01, 0.01]


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
def test_the_scores_pilots_find_their_own_scale_on_a_rough_simulator(scale):
    def simulate(theta, size, rng):
        return rng.poisson([*np.full(10, 50 * theta["rate"] / scale), *[50] * 10], (size, 20))

    model = lfim.Model(simulate, {"rate": POSITIVE}, [f"s{j}" for j in range(20)])
    evaluator = Evaluator(model, np.zeros(20), Method.of(model, 400, "score", 0, None))
    with counting() as sizes:
        changes = Pilots(evaluator.context).slopes(np.array([scale])).changes[:, 0]
    assert changes[:10].mean() > 10 * np.abs(changes[10:]).mean()
    assert sum(sizes) + 400 <= evaluator.greatest_cost < 3 * 400


def test_a_rough_simulator_leaves_the_score_no_stray_peaks_along_a_ridge():
    def totals(theta, size, rng):
        return theta["mean"] * rng.gamma(4 * rng.poisson(theta["rate"], (size, 100))) / 4

    model = lfim.Model.from_data(totals, {"rate": POSITIVE, "mean": POSITIVE}, n=100)
    typical = np.median(model.simulate([3, 1], 2000, np.random.default_rng(0)), axis=0)
    evaluator = Evaluator(model, typical, Method.of(model, 200, "score", 0, None))
    # The mean total is right at each of these, but the rate is over three standard errors off.
    deltas = [evaluator(np.array([rate, 3 / rate]))[0] for rate in np.linspace(4.8, 5.4, 60)]
    assert max(deltas) < 0.2


def test_the_scores_step_does_not_jump_on_a_simulator_that_is_partly_in_step():
    def totals(theta, size, rng):
        is_wet = rng.random((size, 104, 7)) < theta["wet"]
        return (is_wet * rng.lognormal(0, 0.8, is_wet.shape)).sum(axis=2)

    model = lfim.Model.from_data(totals, {"wet": (0, 1)}, n=104)
    pilots = Pilots(Evaluator(model, np.zeros(0), Method.of(model, 200, "score")).context)
    lengths = np.log(
        [pilots.slopes(np.array([wet])).steps[0] for wet in np.linspace(0.2, 0.36, 33)]
    )
    assert np.abs(np.diff(lengths)).max() < np.log(2.5)


def test_the_scores_delta_depends_on_no_unit_and_no_redundant_summary():
    base = line(8)[0]
    units = 10.0 ** np.arange(-200, 240, 55)
    names = [f"s{j}" for j in range(9)]

    def rescaled(theta, size, rng):
        return np.column_stack([base.simulate(theta, size, rng) * units, np.full(size, 0.1)])

    observed = base.simulate([0.5, 0], 1, np.random.default_rng(0))[0]
    other = lfim.Model(rescaled, base.parameters, names)
    first = Evaluator(base, observed, Method.of(base, 400, "score", 0, None)).row(np.zeros(2))[0]
    second = Evaluator(
        other, np.append(observed * units, 0.1), Method.of(other, 400, "score", 0, None)
    )
    assert 0.01 < first == second.row(np.zeros(2))[0]


def test_pilots_stay_in_the_space():
    called = []

    def simulate(theta, size, rng):
        called.append(theta)
        return rng.binomial(theta["n"], [theta["p"], theta["q"]] * 3, (size, 6))

    limits = {"p": (0, 1), "q": (0, 1), "n": (1, 30)}
    model = lfim.Model(simulate, limits, list("abcdef"), constraints=["p + q < 1"], integers=["n"])
    evaluator = Evaluator(model, np.ones(6), Method.of(model, 19, "score", 0, "p/q"))
    for point in ([1e-12, 0.5, 1], [0.499, 0.5, 30]):
        assert 0 < evaluator.row(np.array(point))[0] <= 1
    assert all(model.traits.domain.holds(np.array([[*each.values()]]))[0] for each in called)
    assert min(each["p"] for each in called) > 0


def test_leaving_a_point_out_is_the_literal_formula():
    columns = np.random.default_rng(0).normal(size=(3, 200))
    others = columns[:, 1:] - columns[:, 1:].mean(axis=1, keepdims=True)
    columns[:, 0] = 30
    gap = columns[:, 0] - columns[:, 1:].mean(axis=1)
    literal = gap @ np.linalg.solve(others @ others.T / 199, gap)
    assert spread_of(columns).distances[0] == pytest.approx(literal, rel=0.02)


def test_heavy_tails_do_not_hide_a_point_that_is_outside_in_most_summaries():
    columns = np.exp(4 * np.random.default_rng(0).normal(size=(20, 301)))
    columns[:, -1] = 0
    distances = spread_of(columns).distances
    found = penalties(columns, distances)
    assert np.mean(distances > distances[-1]) > 0.2
    assert found[-1] > 20 and np.mean(found > 2) < 0.05


def test_neighbours_leave_out_the_hollow_of_a_crescent():
    cloud = MOONS.simulate([0, 0], 1000, np.random.default_rng(0))
    hollow, on_the_arc = cloud.mean(axis=0), [0.35, 0]
    assert lfim.rank(cloud, hollow) > 0.99 and lfim.rank(cloud, hollow, "neighbours") < 0.02
    assert lfim.rank(cloud, on_the_arc, "neighbours") > 0.3


def test_neighbours_split_the_interval_of_a_two_peaked_cloud():
    def simulate(theta, size, rng):
        return theta["mu"] + rng.choice([-10, 10], size) + rng.normal(size=size)

    result = lfim.infer(lfim.Model(simulate, {"mu": REAL}, ["s"]), [0], 400, "neighbours")
    expected = [(-10 - Z, -10 + Z), (10 - Z, 10 + Z)]
    assert np.array(result.interval("mu").pieces) == pytest.approx(np.array(expected), abs=0.35)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
@pytest.mark.exhaustive
def test_neighbours_lose_no_region_of_a_cloud_in_three_parts(seed):
    centres = np.random.default_rng(seed).normal(0, 15, (3, 2))

    def simulate(theta, size, rng):
        parts = rng.choice(centres, size, p=[0.5, 0.3, 0.2])
        return np.array([*theta.values()]) + parts + rng.normal(0, 0.5, (size, 2))

    model = lfim.Model(simulate, dict.fromkeys("ab", REAL), ["x", "y"])
    boxes = lfim.infer(model, [0, 0], 200, "neighbours").region().pieces
    for a, b in -centres:
        assert any(box["a"][0] < a < box["a"][1] and box["b"][0] < b < box["b"][1] for box in boxes)
    assert max(np.ptp(box["a"]) for box in boxes) < 8


def test_a_likelihood_ratio_as_the_ranking_gives_the_likelihoods_interval():
    def simulate(theta, size, rng):
        return rng.normal(theta["a"], 1, (size, 40))

    model = lfim.Model(simulate, {"a": REAL}, [f"x{j}" for j in range(40)])
    observed = simulate({"a": 3}, 1, np.random.default_rng(0))[0]
    result = lfim.infer(model, observed, 2000, lfim.Ranking(by_mean))
    expected = observed.mean() + np.array([-Z, Z]) / 40**0.5
    assert tuple(result.interval("a")) == pytest.approx(expected, abs=0.02)
    simulated = result.summaries_at([3.2])
    scores = by_mean(np.vstack([simulated, observed]), {"a": 3.2})
    assert result.contour([3.2]) * result.fit == pytest.approx(np.mean(scores <= scores[-1]))


def test_a_one_sided_score_gives_a_one_sided_interval():
    ranking = lfim.Ranking(lambda rows, theta: -rows[:, 0])
    interval = lfim.infer(gaussian(lambda a: a, "a"), [0], 2000, ranking).interval("a")
    assert interval.low == pytest.approx(norm.ppf(0.1), abs=0.1) and interval.high == np.inf


def test_impossible_rows_may_score_minus_infinity():
    def simulate(theta, size, rng):
        return rng.uniform(0, theta["top"], (size, 10)).max(axis=1)

    def log_ratio(rows, theta):
        return np.where(rows[:, 0] > theta["top"], -np.inf, 10 * np.log(rows[:, 0]))

    model = lfim.Model(simulate, {"top": POSITIVE}, ["max"])
    interval = lfim.infer(model, [1], 2000, lfim.Ranking(log_ratio)).interval("top")
    assert tuple(interval) == pytest.approx((1, 0.1**-0.1), abs=0.015)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"depth": lfim.Ranking(lambda rows, theta: 1.0)}, "one score for each of 20 rows"),
        ({"depth": lfim.Ranking(lambda rows, theta: rows[:, 0] * np.nan)}, "NaN at a = "),
        (
            {"depth": lfim.Ranking(lambda rows, theta: theta["c"])},
            "ranking failed at a = .*KeyError",
        ),
        ({"depth": lfim.Ranking(by_mean), "focus": "a"}, "no focus"),
        ({"depth": "neighbours", "focus": "a"}, "no focus"),
        ({"depth": "score", "focus": "a/c"}, "focus must be one of a, b.*Unknown name 'c'"),
        ({"depth": "learned"}, "lfim.learn"),
        ({"depth": lambda pool: pool[:, 0]}, r"lfim.Ranking\(function\)"),
    ],
)
def test_a_bad_ranking_is_named(options, words):
    with pytest.raises(lfim.InputError, match=words):
        lfim.infer(line(2)[0], [0, 0], 19, **options)


def test_a_score_result_is_saved_resumed_and_taken_up_again(tmp_path):
    model = line(8)[0]
    run = lambda: lfim.infer(model, np.ones(8), 49, "score", checkpoint=tmp_path / "log")  # noqa: E731
    result = run()
    calls = len(model.calls)
    assert run().interval("a") == result.interval("a") and len(model.calls) < 1.1 * calls
    result.save(file := io.BytesIO())
    for given in (None, model):
        loaded = lfim.load(io.BytesIO(file.getvalue()), given)
        assert loaded.interval("a") == result.interval("a") and len(loaded.check()) == 8
    assert loaded.belief("a > 0.5") == result.belief("a > 0.5")


def test_a_region_that_fills_the_space_suggests_a_learned_ranking():
    model = gaussian(lambda a: [a, a], {"a": (0, 0.1)})
    assert warned(lfim.infer(model, [0, 0], 99), "A learned ranking")
    assert not warned(lfim.infer(gaussian(lambda a: a, {"a": (0, 0.1)}), [0], 99), "ranking")
