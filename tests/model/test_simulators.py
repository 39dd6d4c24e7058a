"""How simulators are called, and what becomes of their failures."""

import numpy as np
import pytest
from conftest import REAL, one, warned

import lfim_engine as lfim


def test_the_same_random_numbers_serve_every_theta_in_blocks_of_a_fixed_size():
    seen = set()

    def simulate(theta, size, rng):
        noise = rng.normal(size=size)
        seen.add((size, noise[0]))
        return theta["mu"] + noise

    result = lfim.infer(one(simulate), [0], n_sims=2300, window={"mu": (-4, 4)})
    seen.clear()
    result.contour([0.123]), result.contour([1.234])
    assert sorted(size for size, _ in seen) == [300, 1000, 1000]


def test_failed_rows_are_counted():
    result = lfim.infer(
        one(
            lambda theta, size, rng: np.where(
                np.arange(size) < 7, np.nan, theta["mu"] + rng.normal(size=size)
            )
        ),
        [0],
        100,
    )
    assert warned(result, "up to 7 of 100")
    assert result.to_frame()["delta"].min() == 1 / 94


def test_a_pool_starved_by_failures_is_not_taken_for_a_second_mode():
    def simulate(theta, size, rng):
        survivors = size if theta["mu"] < 20 else 1
        return np.where(np.arange(size) < survivors, theta["mu"] + rng.normal(size=size), np.nan)

    result = lfim.infer(one(simulate), [0], 200)
    assert (result.interval("mu").high < 2, result.warnings) == (True, [])
    assert result.contour([30]) <= result.plausibility("mu > 25") < 0.01
    assert lfim.infer(one(simulate), [-15], 200, window={"mu": (0, 30)}).fit < 0.01


def gives_up_above(limit, error=lfim.NotEvaluated):
    def simulate(theta, size, rng):
        if theta["mu"] > limit:
            raise error
        return theta["mu"] + rng.normal(size=size)

    return one(simulate)


def test_a_theta_that_is_not_evaluated_is_plausible_inside_the_window_only():
    inside = lfim.infer(gives_up_above(6), [0], window={"mu": (-5, 8)})
    assert (inside.plausibility("mu > 6"), inside.belief("mu < 6"), inside.contour([7])) == (
        1,
        0,
        1,
    )
    assert warned(inside, "not evaluated")
    assert lfim.infer(gives_up_above(6), [9], window={"mu": (-5, 8)}).fit < 0.02
    assert lfim.infer(gives_up_above(3.5), [0]).belief("mu < 3") > 0.98


def test_an_error_stops_the_run_and_names_theta_unless_it_is_a_far_probe():
    with pytest.raises(lfim.InputError, match=r"mu = \d.*ZeroDivisionError") as caught:
        lfim.infer(gives_up_above(1, ZeroDivisionError), [0])
    assert isinstance(caught.value.__cause__, ZeroDivisionError)
    assert lfim.infer(gives_up_above(100, ZeroDivisionError), [0]).warnings == []


@pytest.mark.parametrize(
    ("noise", "words"),
    [
        (lambda size, rng: np.random.default_rng().normal(size=size), "ignores rng"),
        (lambda size, rng: np.random.default_rng(1).normal(size=size), "seeds itself"),
        (lambda size, rng: np.full(size, rng.normal()), "identical rows"),
    ],
)
def test_misused_randomness_is_pointed_out(noise, words):
    result = lfim.infer(
        one(lambda theta, size, rng: theta["mu"] + noise(size, rng)),
        [0],
        50,
        window={"mu": (-4, 4)},
    )
    assert warned(result, words)


@pytest.mark.parametrize(
    ("simulate", "words"),
    [
        (lambda theta, size, rng: rng.normal(size=(2, size)), "transposed"),
        (lambda theta, size, rng: rng.normal(size=2), "one_at_a_time"),
        (lambda theta, rng: rng.normal(size=2), "one_at_a_time"),
        (lambda theta, size, rng: None, "real numbers"),
        (lambda theta, size, rng: np.full((size, 2), np.nan), "no finite summaries"),
    ],
)
def test_a_simulators_mistakes_are_explained(simulate, words):
    with pytest.raises(lfim.InputError, match=words):
        lfim.infer(lfim.Model(simulate, {"mu": REAL}, ["a", "b"]), [0, 0], 10)


def test_progress_is_reported_and_can_stop_the_work():
    seen = []
    lfim.infer(
        lfim.models.correlation(),
        {"r": 0.4},
        progress=lambda done, total: seen.append((done, total)),
    )
    assert (
        seen == sorted(seen)
        and all(done <= total for done, total in seen)
        and seen[-1][0] == seen[-1][1]
    )
    with pytest.raises(ZeroDivisionError):
        lfim.infer(lfim.models.correlation(), [0.4], progress=lambda done, total: 1 / (done - 20))
