"""Claims and features, as a result answers them."""

import numpy as np
import pytest
from conftest import REAL, gaussian

import lfim_engine as lfim


@pytest.fixture(scope="module")
def plane():
    return lfim.infer(gaussian(lambda g, k: [g, 10 * k], "gk"), [5, 1], n_sims=500)


@pytest.mark.parametrize(
    "claim",
    ["not g <= 4", "4 < g", "g^2 > 16 and g > 0", "exp(g) > exp(4)", "g − 4 ≥ 0", "4 < g < 100"],
)
def test_spellings_of_one_claim_agree(plane, claim):
    assert plane.belief(claim) == pytest.approx(plane.belief("g > 4"), abs=0.01)
    assert 0.3 < plane.belief(claim) < 0.5


@pytest.mark.parametrize(
    "claim",
    ["expit(g) > expit(4)", "min(g, 9, 10) > 4", "max(g, k) > 4", "logit(g / 100) > logit(0.04)"],
)
def test_claims_have_the_functions_of_models(plane, claim):
    assert plane.belief(claim) == pytest.approx(plane.belief("g > 4"), abs=0.01)


def test_a_wave_has_its_interval(plane):
    ends = np.array(list(plane.interval("k")))
    assert list(plane.interval("sin(k)")) == pytest.approx(np.sin(ends), abs=0.004)
    assert list(plane.interval("cos(k)")) == pytest.approx([np.cos(ends[1]), 1], abs=0.004)


def test_belief_and_plausibility_are_dual(plane):
    assert plane.belief("g > 4 or k < 0") == 1 - plane.plausibility("g <= 4 and k >= 0")
    assert (
        plane.belief("g > 4 or g <= 4"),
        plane.plausibility("g > 4 and g < 3"),
        plane.belief("g == 5"),
    ) == (1, 0, 0)


def test_an_undefined_point_counts_against_belief_on_both_sides(plane):
    at_zero = plane.plausibility("k == 0")
    assert at_zero > 0.5
    assert plane.belief("abs(g/k) > 1") == pytest.approx(1 - at_zero, abs=0.01)
    assert plane.plausibility("abs(g/k) <= 1") == pytest.approx(at_zero, abs=0.01)
    assert plane.belief("sqrt(k) >= 0") == pytest.approx(1 - at_zero, abs=0.01)
    assert list(plane.interval("g/k")) == [-np.inf, np.inf]


def test_a_marginal_is_the_plausibility_of_each_value(plane):
    curve = plane.marginal("exp(4*k)")
    assert (np.diff(curve.values) > 0).all() and curve.contour.max() == 1
    for value, height in zip(curve.values[::8].tolist(), curve.contour[::8], strict=True):
        assert height == pytest.approx(plane.plausibility(f"exp(4*k) == {value}"), abs=0.015)
    assert np.log(list(plane.interval("exp(4*k)"))) / 4 == pytest.approx(
        list(plane.interval("k")), abs=0.004
    )


def test_greek_letters_and_python_keywords_can_name_parameters():
    result = lfim.infer(
        lfim.Model(
            lambda theta, size, rng: theta["lambda"] + rng.normal(size=size),
            {"lambda": REAL},
            ["s"],
        ),
        [1],
        100,
    )
    assert 0 < result.belief("λ > 0") == result.belief("lambda > 0")


@pytest.mark.parametrize(
    ("claim", "words"),
    [
        ("mu > 0", "Unknown name 'mu'. The parameters are g, k"),
        ("__import__('os').getcwd() > 0", "Unknown name"),
        ("g.real > 0", "not accepted"),
        ("g + k", "not a claim"),
        ("g > 0,5", "decimals with a point"),
        ("g > ", "Cannot read"),
        ("g > 9^9^9^9", "no value"),
        ("g/0 > 1", "no value"),
        ("", "must be text"),
        ("(" * 30 + "g" + ")" * 30 + " > 0", "nested"),
        ("g > 0 or " * 80 + "k > 0", "limit is 500"),
    ],
)
def test_a_bad_claim_is_refused_and_never_run(plane, claim, words):
    with pytest.raises(lfim.InputError, match=words):
        plane.belief(claim)
