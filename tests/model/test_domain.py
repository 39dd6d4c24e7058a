"""Spaces as people have them: constraints, whole numbers, and failures that are outcomes."""

import numpy as np
import pytest
from conftest import REAL, gaussian, one, warned
from promise import is_calibrated

import lfim_engine as lfim
from lfim_engine.model.data_sets import usual_truth
from lfim_engine.studies.abc import reference_table


def three_kinds(theta, size, rng):
    assert theta["p"] + theta["q"] < 1
    return rng.multinomial(50, [*theta.values(), 1 - theta["p"] - theta["q"]], size)[:, :2]


def binomial(theta, size, rng):
    assert type(theta["n"]) is int
    counts = rng.binomial(theta["n"], theta["p"], (size, 100))
    return np.column_stack([counts.mean(axis=1), counts.var(axis=1)])


SIMPLEX = lfim.Model(
    three_kinds, dict.fromkeys("pq", (0, 1)), ["x", "y"], constraints=["p + q < 1"]
)
BINOMIAL = lfim.Model(binomial, {"n": (1, 100), "p": (0, 1)}, ["mean", "variance"], integers=["n"])


def watched(model, **options):
    """The search passes over errors at far probes, so a list holds each θ that was wrong."""
    wrong = []

    def simulate(theta, size, rng):
        try:
            return model.traits.simulator(theta, size, rng)
        except AssertionError:
            wrong.append(theta)
            raise

    return lfim.Model(simulate, model.parameters, model.summaries, **options), wrong


@pytest.mark.parametrize(
    ("model", "options", "observed"),
    [
        (SIMPLEX, {"constraints": ["p + q < 1"]}, [30, 20]),
        (BINOMIAL, {"integers": ["n"]}, [6, 2.4]),
    ],
)
@pytest.mark.slow
def test_nothing_simulates_outside_the_space(model, options, observed):
    model, wrong = watched(model, **options)
    result = lfim.infer(model, observed, 50, focus="p")
    result.belief("p > 0.5"), result.marginal("p"), result.surface(*model.parameters)
    lfim.calibrate(model, usual_truth(model), 5, 19)
    reference_table(model, model.parameters, 100)
    assert wrong == []


def test_a_constraint_bounds_claims_and_intervals_even_in_a_loaded_result(tmp_path):
    result = lfim.infer(SIMPLEX, [30, 20], 200)
    result.save(tmp_path / "r.lfim")
    for each in (result, lfim.load(tmp_path / "r.lfim")):
        assert each.belief("p + q < 1") == 1 and each.plausibility("p + q > 0.999") > 0.9
        assert each.interval("p + q").high == pytest.approx(1)
    assert {"p": 0.6, "q": 0.41} not in result.region()
    with pytest.raises(lfim.InputError, match="breaks the constraint 'p \\+ q < 1'"):
        result.contour([0.6, 0.41])
    with pytest.raises(lfim.InputError, match="other constraints"):
        lfim.load(tmp_path / "r.lfim", watched(SIMPLEX)[0])


def test_a_constraint_with_or_splits_an_interval():
    model = one(
        lambda theta, size, rng: rng.normal(theta["mu"], 3, size), constraints="mu < -2 or mu > 2"
    )
    (_, below), (above, _) = lfim.infer(model, [0], 200).interval("mu").pieces
    assert (below, above) == pytest.approx((-2, 2), abs=0.01)


@pytest.mark.parametrize("budget", [None, 10_000])
def test_a_large_whole_number_has_whole_ends(budget):
    def recaptures(theta, size, rng):
        return rng.hypergeometric(50, theta["mu"] - 50, 40, size)

    result = lfim.infer(one(recaptures, (90, 100_000), integers="mu"), [4], 200, budget=budget)
    assert [end % 1 for end in result.interval("mu")] == [0, 0] and 500 in result.interval("mu")


def test_whole_numbers_match_trying_each():
    result = lfim.infer(BINOMIAL, [6, 2.4], 200)
    means = np.linspace(5.6, 6.4, 25)
    tops = {n: max(result.contour([n, mean / n]) for mean in means) for n in range(7, 17)}
    interval = result.interval("n")
    assert interval.low % 1 == interval.high % 1 == 0
    assert all(n in interval for n, top in tops.items() if top > 0.13)
    assert not any(n in interval for n, top in tops.items() if top < 0.07)
    assert result.plausibility("n == 11") == pytest.approx(tops[11], abs=0.06)
    assert result.plausibility("10 < n < 11") == 0


def test_a_whole_number_is_simulated_on_its_limits():
    model = one(lambda theta, size, rng: rng.normal(theta["mu"], 0.1, size), (0, 3), integers="mu")
    result = lfim.infer(model, [3.05], 200)
    assert list(result.interval("mu")) == [3, 3] and result.belief("mu == 3") > 0.99


def takes_off(theta, size, rng):
    succeeds = rng.random(size) < 1 / (1 + np.exp(-3 * theta["mu"]))
    return np.where(succeeds, rng.normal(size=size), np.nan)


def test_failures_as_outcomes_rule_out_a_theta_at_which_nearly_all_fail():
    left_out, outcome = (
        lfim.infer(one(takes_off, (-5, 5), failures=failures), [0], 200)
        for failures in ("left-out", "outcome")
    )
    assert left_out.belief("mu > -2") == 0 and warned(left_out, 'failures="outcome"')
    assert outcome.belief("mu > -2") > 0.98 and not warned(outcome, "fail")
    rows = outcome.summaries_at([0])
    finite = np.isfinite(rows).sum()
    assert outcome.contour([0]) * outcome.fit == pytest.approx(
        lfim.rank(rows, [0]) * (finite + 1) / 201
    )


def test_failures_as_outcomes_are_calibrated_over_all_data_sets_but_not_over_the_finite_ones():
    ranks = lfim.calibrate(one(takes_off, failures="outcome"), [0], 1000, 39).ranks
    assert is_calibrated(ranks)
    assert not is_calibrated(ranks[ranks < 1])


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (lambda: one(takes_off, constraints=["nu < 1"]), "constraints: Unknown name 'nu'"),
        (lambda: one(takes_off, constraints=["mu == 1"]), "is an equation"),
        (lambda: one(takes_off, integers=["n"]), "one of mu"),
        (lambda: one(takes_off, (0.2, 1.5), integers=["mu"]), "two whole numbers"),
        (lambda: one(takes_off, failures="drop"), "one of left-out, outcome"),
        (
            lambda: lfim.infer(one(takes_off, (0, 1), constraints="mu > 2"), [0]),
            "meets the constraints",
        ),
        (lambda: lfim.calibrate(BINOMIAL, [2.5, 0.5]), "whole number"),
        (lambda: gaussian(lambda **_: 0, {f"b{j}": REAL for j in range(41)}), "1 to 40"),
    ],
)
def test_a_mistake_in_the_space_is_named(mistake, words):
    with pytest.raises(lfim.InputError, match=words):
        mistake()
