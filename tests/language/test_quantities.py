"""Which contour a feature or a claim goes to is decided by its text alone."""

import numpy as np
import pytest

from lfim_engine.language.parsing import parse_feature
from lfim_engine.language.quantities import monotone, named
from lfim_engine.space.domain import Domain

DOMAIN = Domain({"a": (-np.inf, np.inf), "b": (-np.inf, np.inf), "s": (0, np.inf)})


@pytest.mark.parametrize(
    ("claim", "quantity"),
    [
        ("1 < a < 2", "a"),
        ("a > b", "a - b"),
        ("b + 1 >= a or exp(2 * (a - b)) > 9", "a - b"),
        ("not expit(a) < 0.2", "a"),
        ("log(s) > 0 and sqrt(s) < 3", "s"),
        ("-a / b > 2", "a / b"),
        ("log(a) > 0", "log(a)"),  # it has no value where a is negative
        ("a > 0 and b > 0", None),
        ("a > 0 and a > b", None),
        ("1 < 2", None),
    ],
)
def test_a_claim_is_about_one_quantity_or_none(claim, quantity):
    found = DOMAIN.claim(claim).quantity
    assert (found and named(found, DOMAIN.names)) == quantity


@pytest.mark.parametrize(
    "claim",
    [
        "1 < a <= 2",
        "3 - 2 * a > 1 or a == 4",
        "a != 1",
        "exp(-a) >= 1",
        "exp(a) > -1",
        "exp(a) <= 0",
        "expit(a) > 2",
        "sqrt(s) > -1",
        "-log(s) > 0",
        "b - a >= 1",
    ],
)
def test_its_ranges_hold_just_the_values_at_which_it_is_true(claim):
    parsed = DOMAIN.claim(claim)
    points = np.random.default_rng(0).integers([-6, -6, 1], 7, (300, 3)) / 1.0
    values = parsed.quantity.feature(points)
    for negated in (False, True):
        held = [any(low <= x <= high for low, high in parsed.ranges(negated)) for x in values]
        assert held == list(parsed.is_true(points) != negated)


@pytest.mark.parametrize(
    "text", ["a", "1 - 3 * exp(b - a)", "log(s) / 2", "a * b / b", "a / b + 1"]
)
def test_a_feature_is_its_monotone_function_of_its_quantity(text):
    feature = parse_feature(text, DOMAIN.names)
    function = monotone(feature, DOMAIN.limits.ends)
    points = np.random.default_rng(0).uniform(0.1, 2, (9, 3))
    inner = function.quantity.feature(points)
    assert list(map(function, inner)) == pytest.approx(feature(points))
    assert list(map(function.inverse, feature(points))) == pytest.approx(inner)
    assert any(function.quantity.feature.undefined_where()) == ("/ b" in text)
