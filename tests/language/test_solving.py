"""Algebra and interval arithmetic on random expressions, against their plain evaluation."""

import numpy as np
import pytest

from lfim_engine.language.bounds import bounds
from lfim_engine.language.claims import Claim, meets_any
from lfim_engine.language.features import FUNCTIONS
from lfim_engine.language.parsing import parse_feature
from lfim_engine.search.levels.exclusion import box_around, not_excluded
from lfim_engine.space.domain import Domain

SPACE = Domain({"a": (-np.inf, np.inf), "b": (-np.inf, np.inf), "s": (0, np.inf), "p": (0, 1)})
FORMS = [
    *(f"({{}} {operator} {{}})" for operator in "+-*/^"),
    *(f"{name}({{}})" for name in FUNCTIONS),
    *(f"({{}}^{power})" for power in (2, 3, 4, -1, -2, 0.5, -1.5)),
    *("min({}, {})", "max({}, {}, 1)", "(2 * {})", "(1 - {})", "(3 / {})", "(-{})", "(0.5^{})"),
]


def expression(rng, depth):
    if depth == 0 or rng.random() < 0.15:
        return str(rng.choice(SPACE.names))
    return rng.choice(FORMS).format(expression(rng, depth - 1), expression(rng, depth - 1))


def points_of(rng, count):
    return np.column_stack(
        [rng.normal(size=(count, 2)), rng.gamma(2, size=count), rng.random(count)]
    )


def test_bounds_hold_every_value_in_a_box():
    rng = np.random.default_rng(0)
    for _ in range(100):
        text = expression(rng, 3)
        feature = parse_feature(text, SPACE.names)
        corners = points_of(rng, 20)
        others = corners + (points_of(rng, 20) - corners) * 10 ** rng.uniform(-4, 0, (20, 1))
        boxes = np.sort([corners, others], axis=0)
        low, high = bounds(feature, boxes)
        for share in rng.random((5, 20, 4)):
            values = feature(boxes[0] + share * (boxes[1] - boxes[0]))
            values[np.isinf(values)] = np.nan
            slack = 1e-9 * (1 + np.abs(values))
            assert not ((values < low - slack) | (values > high + slack)).any(), text


def test_a_solved_claim_is_the_set_that_was_typed():
    rng = np.random.default_rng(1)
    compared = 0
    for _ in range(400):
        right = rng.choice([expression(rng, 2), "0", "1", "0.3", "-2"])
        left, relation = expression(rng, 3), rng.choice(["<", "<=", ">", ">="])
        text = f"{left} {relation} {right}"
        claim, points = SPACE.claim(text), points_of(rng, 200)
        difference = parse_feature(f"{left} - {right}", SPACE.names)
        is_undefined = meets_any([(gap,) for gap in difference.undefined_where()], points)
        gaps = np.where(is_undefined, np.nan, difference(points))
        is_clear = (np.abs(gaps) > 1e-6) & (np.abs(gaps) < 1e6)  # rounding decides the others
        is_true = meets_any(claim.holds, points)
        may_hold, may_fail = (meets_any(side, points) for side in (claim.may_hold, claim.may_fail))
        assert (may_hold == is_true)[is_clear].all() and (may_fail != is_true)[is_clear].all(), text
        assert (may_hold & may_fail)[is_undefined].all(), text
        compared += is_clear.sum()
    assert compared > 40_000


@pytest.mark.parametrize(
    "text", ["log(n) > log(5)", "0.1 * n > 0.5", "sqrt(n) > sqrt(5)", "n^3 > 125", "2^n > 32"]
)
def test_rounding_does_not_move_a_whole_number_across_a_boundary(text):
    claim = Domain({"n": (1, 20)}, integers=["n"]).claim(text)
    assert claim.is_true(np.array([[4.0], [5.0], [6.0]])).tolist() == [False, False, True]


def test_a_whole_number_has_no_value_from_inside():
    domain = Domain({"n": (0, 20), "s": (0, 20)}, integers=["n"])
    assert not domain.claim("1 / n > 0.1").is_true(np.zeros((1, 2)))[0]
    assert domain.claim("1 / s > 0.1").is_true(np.zeros((1, 2)))[0]


@pytest.mark.parametrize(
    "text",
    [
        "abs(" * 15 + "a" + " - b) + a" * 15 + " > 1",
        "a * 1e300 * 1e300 > b",
        "(2 * a)^100000 > b",
        " and ".join(f"a * (b - {k}) * (a - {k}) > 0" for k in range(12)),
    ],
)
def test_a_claim_too_intricate_to_solve_keeps_its_meaning(text):
    claim, points = SPACE.claim(text), points_of(np.random.default_rng(2), 100)
    assert (meets_any(claim.may_hold, points) == meets_any(claim.holds, points)).all()


def test_a_degenerate_root_is_not_excluded_and_a_near_miss_is():
    def boxes(text):
        case = Claim(text, SPACE.names).holds[0]
        return not_excluded(case, SPACE, np.array([0.3, 0.2, 1, 0.5]), np.eye(4))

    (box,) = boxes("a^4 + b^4 <= 0")
    assert np.abs(box_around(box, SPACE.limits).ends[:, :2]).max() < 1e-5
    assert not boxes("a^4 + b^4 + 1e-6 <= 0")
