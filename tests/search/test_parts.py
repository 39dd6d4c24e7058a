"""Each part of the search by itself, on a residual that is known exactly."""

import numpy as np
import pytest
from conftest import POSITIVE, REAL
from scipy.stats import chi2

import lfim_engine as lfim
from lfim_engine.evaluation.budget import BudgetSpent
from lfim_engine.evaluation.evaluations import HEAD, Evaluations, RowLayout
from lfim_engine.language.claims import Claim
from lfim_engine.language.features import Feature
from lfim_engine.search.joint.fill import fill
from lfim_engine.search.levels.push import Push
from lfim_engine.search.levels.reach import EXACT, LevelSet, Outcome
from lfim_engine.search.local import sobol
from lfim_engine.search.local.climb import LEAST_GAIN, RELATIVE_GAIN, Aim, climb
from lfim_engine.search.local.linear import ROUGH_STEP, SMOOTH_STEP, Steering
from lfim_engine.search.local.links import links
from lfim_engine.search.local.projection import Arena
from lfim_engine.search.local.stepping import recorded, run, together
from lfim_engine.search.regions import starts
from lfim_engine.search.regions.coordinates import Unconstrained
from lfim_engine.search.regions.descent import Descent
from lfim_engine.space.box import Box
from lfim_engine.space.domain import Domain

PLANE = dict.fromkeys("ab", REAL)
RADIUS = np.sqrt(chi2.ppf(0.9, 2))


def arena(parameters=PLANE, **options):
    domain = Domain(parameters, **options)
    return Arena(domain, domain.limits)


def exactly(mean, most=np.inf):
    """Normal summaries of unit variance, with zero observed and no Monte Carlo error."""

    def evaluate(points):
        if evaluate.count + len(points) > most:
            raise BudgetSpent
        evaluate.count += len(points)
        means = np.column_stack(mean(*points.T))
        delta = np.maximum(chi2.sf(np.square(means).sum(axis=1), means.shape[1]), 0.001)
        head = np.column_stack([delta, delta <= 0.001, 0 * delta, delta, 0 * delta])
        return Evaluations(
            points,
            np.hstack([head, -means, means, np.ones_like(means)]),
            RowLayout(means.shape[1], means.shape[1]),
        )

    evaluate.count = 0
    return evaluate


def measured(evaluate, point, space=None):
    steering = Steering(space or arena())
    here = evaluate(np.array([point], dtype=float))
    run(steering.measure_first(here, 0.01 * np.eye(len(point)), 1000), evaluate)
    return here, steering


def pushed(mean, sign=1, most=np.inf, space=None):
    start, steering = measured(exactly(mean), [0, 0], space)
    level_set = LevelSet(lambda seen: seen.delta > 0.1, 0.1)
    push = Push(Feature.parameter(0), sign, level_set, steering, EXACT)
    return run(push.run(start), exactly(mean, most))


def case(text, names="ab"):
    return Claim(text, list(names)).holds[0]


def test_searches_in_unison_share_batches_and_only_the_unaffordable_are_stopped():
    def asking(*counts):
        try:
            for count in counts:
                yield np.zeros((count, 1))
        except BudgetSpent:
            return "stopped"
        return "done"

    trail = []
    search = recorded(together([asking(1, 9), asking(2, 1), asking()]), trail)
    assert run(search, exactly(lambda a: [a], most=5)) == ["stopped", "done", "done"]
    assert [len(batch) for batch in trail] == [3, 1]


def test_sobol_points_are_even_and_inside():
    points = sobol.uniform(256, 12)
    assert points.min() > 0 and points.max() < 1
    assert (np.array([np.histogram(column, 8, (0, 1))[0] for column in points.T]) == 32).all()


def test_unconstrained_coordinates_keep_the_digits_beside_a_limit():
    space = arena(
        {"a": REAL, "b": POSITIVE, "c": (-np.inf, 3), "d": (0, 1), "n": (0, 9)}, integers="n"
    )
    points = np.array([[-4e9, 1e-12, -7, 1e-13, 0], [1e-9, 1e9, 2.5, 0.75, 9]])
    free = Unconstrained(space)
    assert free.points(free.of(points)) == pytest.approx(points, rel=1e-12, abs=0)
    assert space.holds(free.points(np.full((2, 5), [[-1e3], [1e3]]))).all()


def test_projection_finds_the_nearest_point_in_the_frames_metric():
    along_the_diagonal = np.array([[1, 0.001], [1, -0.001]])
    start = np.zeros((1, 2))
    assert arena().project(start, case("a >= 2"), along_the_diagonal)[0] == pytest.approx(
        [2, 2], abs=1e-4
    )
    assert arena().project(start, case("a + b == 2 and a >= 1.5"), np.eye(2))[0] == pytest.approx(
        [1.5, 0.5]
    )
    capped = arena({"a": REAL, "b": (-1, 1)})
    assert capped.project(start, case("a >= 2"), along_the_diagonal)[0] == pytest.approx([2, 1])


@pytest.mark.parametrize(
    ("claim", "options", "is_empty"),
    [
        ("a > 1 and a <= 1", {}, True),
        ("a >= 1 and a <= 1", {}, False),
        ("a + b >= 1", {"constraints": "a + b < 1"}, True),
        ("a + b >= 1", {"constraints": "a + b <= 1"}, False),
        ("1 < a < 2", {"integers": "a"}, True),
        ("1 < a <= 2", {"integers": "a"}, False),
        ("a > 4", {"constraints": "a < 0 or b > a"}, False),
    ],
)
def test_projection_tells_a_set_that_only_touches_from_an_empty_one(claim, options, is_empty):
    space = arena(**options)
    found = space.project(np.array([[-1.0, 0.25]]), case(claim), np.eye(2))
    assert len(found) == (not is_empty) and space.holds(found).all()


@pytest.mark.parametrize("target", [(3e9, 1e-7), (-2e-6, 5e6)])
def test_a_descent_crosses_many_scales(target):
    evaluate = exactly(lambda a, b: [100 * (a / target[0] - 1), 100 * np.log(b / target[1])])
    descent = Descent(
        evaluate(np.ones((1, 2))), np.zeros(2), arena({"a": REAL, "b": POSITIVE}), True
    )
    assert run(descent.run(lambda _: False), evaluate).point == pytest.approx(target, rel=0.01)
    assert evaluate.count < 100


def normal_sample(mu, sigma):
    """Steering rows for the mean and variance of 30 values, whose spreads follow σ."""
    means, sds = [mu, sigma**2], [sigma / np.sqrt(30), sigma**2 * np.sqrt(2 / 29)]
    return np.column_stack([np.full((len(mu), HEAD + 2), np.nan), *means, *sds])


@pytest.mark.parametrize("target", [(9e8, 7e6), (1e-6, 2e-8), (-7e-5, 1e-9)])
def test_a_descent_crosses_scales_where_the_spread_changes_with_them(target):
    def evaluate(points):
        return Evaluations(points, normal_sample(*points.T), RowLayout(2, 2))

    observed = np.array([target[0], target[1] ** 2])
    space = arena({"mu": REAL, "sigma": POSITIVE})
    descent = Descent(evaluate(np.array([[0.0, 1]])), observed, space, True)
    mu, sigma = run(descent.run(lambda _: False), evaluate).point
    assert abs(mu - target[0]) < target[1] / 5 and sigma == pytest.approx(target[1], rel=0.1)


def test_a_straight_step_follows_the_tangent_of_each_coordinate():
    free = Unconstrained(arena({"a": REAL, "b": POSITIVE, "c": (-np.inf, 3), "d": (2, 6)}))
    point = np.array([-40, 1e-3, 2.5, 3])
    rates = (free.points(free.of(point) + 1e-7) - point) / 1e-7
    assert free.straight(point, np.full(4, 50)) == pytest.approx(point + 50 * rates, rel=1e-5)


def test_peaks_are_looked_for_in_step_with_known_ones_only_between_limits():
    box = Box.of([REAL, (0, 20)])
    images = starts.in_step(np.array([1, 8]), np.array([[1.1, 2]]), box).tolist()
    assert [1, 14] in images and [1, 5] in images
    assert len(starts.in_step(np.array([1, 8]), np.array([[7, 8]]), box)) == 0


def test_starts_cover_signs_and_scales_and_a_peaks_symmetries():
    box = Box.of([REAL, POSITIVE, (0, 1)])
    points = np.vstack([starts.anywhere(box, 100, wave) for wave in range(3)])
    assert box.holds(points).all() and points[:, 0].min() < -1e4 and points[:, 1].min() < 1e-4
    images = starts.mirrored(np.array([2, 5, 0.25]), box).tolist()
    assert [-2, 5, 0.25] in images and [5, 2, 0.75] in images


def test_a_linear_model_has_the_covariance_of_the_estimate():
    mixing = np.array([[300, -299], [0.02, 0.01]])
    _, steering = measured(exactly(lambda *theta: mixing @ theta), [0, 0])
    (model,) = steering.models
    assert model.frame @ model.frame.T == pytest.approx(np.linalg.inv(mixing.T @ mixing), rel=1e-3)
    assert model.step == SMOOTH_STEP


def test_a_rough_simulator_gets_long_differences():
    rng = np.random.default_rng(0)
    _, steering = measured(exactly(lambda *theta: rng.normal(theta, 0.1)), [0, 0])
    assert steering.models[0].step == ROUGH_STEP


def test_a_climb_follows_a_curved_ridge_to_the_top_of_a_case():
    evaluate = exactly(lambda a, b: [a, 8 * (b - a * a)])
    start, steering = measured(evaluate, [1.9, 3.5])
    top = run(climb(start, case("a >= 1"), steering, Aim(lambda seen: seen.delta >= 1)), evaluate)
    assert top.converged and top.at.delta[0] == pytest.approx(chi2.sf(1, 2), abs=0.01)


def test_a_climb_corrects_a_step_whose_slope_was_wrong():
    start, steering = measured(exactly(lambda a, b: [a, b]), [0, 9])
    evaluate = exactly(lambda a, b: [a, (b + 9) / 2])
    aim = Aim(lambda seen: seen.delta > 0.99)
    assert run(climb(start, (), steering, aim), evaluate).at.point == pytest.approx(
        [0, -9], abs=0.1
    )
    assert evaluate.count == 2


@pytest.mark.parametrize(
    ("noise", "slope", "is_one"), [(0.1, 0, True), (0, 0, False), (0.1, 1, False)]
)
def test_a_rough_plateau_is_both_noisy_and_flat(noise, slope, is_one):
    evaluate = exactly(lambda a, b: [a + noise * np.sin(1e6 * a), slope * b])
    _, steering = measured(evaluate, [0, 0], arena(dict.fromkeys("ab", (-9, 9))))
    assert steering.models[0].is_rough_plateau == is_one


@pytest.mark.parametrize("bend", [0, 8])
def test_a_push_ends_just_past_the_level_set(bend):
    reach = pushed(lambda a, b: [a, 8 * b - bend * a * a], sign=-1)
    assert reach.outcome is Outcome.CLOSED
    # A climb stops within this much of its level's least radius.
    slack = LEAST_GAIN + RELATIVE_GAIN * RADIUS
    assert reach.bound - slack < -RADIUS < reach.inside.point[0] < reach.bound + 0.03


def test_a_push_says_why_it_found_no_end():
    assert pushed(lambda a, b: [a + b]).outcome is Outcome.ENDLESS
    assert pushed(lambda a, b: [a, b], most=0).outcome is Outcome.UNFINISHED
    assert pushed(lambda a, b: [np.where(a > 1, np.nan, a), b]).outcome is Outcome.BLOCKED
    at_constraint = pushed(lambda a, b: [a, b], space=arena(constraints="a <= 1"))
    assert (at_constraint.outcome, at_constraint.bound) == (Outcome.CLOSED, pytest.approx(1))


def test_filling_leaves_no_wide_gap_in_a_region():
    evaluate = exactly(lambda a, b: [a, b])
    peak, steering = measured(evaluate, [0, 0])
    trail = []
    search = fill(peak, Box.of([(-30, 30)] * 2), steering.models[0], steering.arena, 150)
    run(recorded(search, trail), evaluate)
    points = np.vstack([batch.points for batch in trail])
    probes = sobol.across(Box.of([(-1.5, 1.5)] * 2), 100)
    assert len(points) <= 165
    assert np.linalg.norm(probes[:, None] - points, axis=2).min(axis=1).max() < 0.8


def test_links_join_neighbours_only():
    assert links(np.array([[3.0], [1], [2]])).tolist() == [[0, 2], [1, 2]]
    kite = np.array([[0, 0], [1, 5], [2, 0], [1, -5.0]])
    assert [1, 3] not in links(kite).tolist() and len(links(kite)) == 5


@pytest.mark.parametrize(
    ("found", "words"),
    [
        ((), "9 starts found no"),
        ((1,), "1 region, once"),
        ((5, 2, 1), "3 regions, 5, 2 and 1 times"),
    ],
)
def test_an_account_reads_as_a_sentence(found, words):
    assert words in str(lfim.SearchAccount(9, found))
