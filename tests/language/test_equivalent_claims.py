"""Belief depends on the set that a claim describes, and not on how it is written."""

import io
from functools import cache

import numpy as np
import pytest
from conftest import REAL, gaussian

import lfim_engine as lfim
from lfim_engine.evaluation.method import Method
from lfim_engine.studies.false_confidence import false_confidence

M = 400
# Each is zero where x is, and positive elsewhere. Algebra solves only the first group.
SOLVED = ["{x}^2", "{x}^4", "abs({x})", "sqrt(abs({x}))", "exp(-1/{x}^2)", "log(1 + {x}^6)"]
UNSOLVED = ["(exp({x}) - 1 - {x})", "(exp({x}) + exp(-{x}) - 2)", "({x}^2 - log(1 + {x}^2) / 2)"]
INCREASING = ["exp({} / 4)", "expit({})", "({})^3", "(3 * {} - 7)", "2^({} / 4)", "(-exp(-{} / 4))"]


@cache
def analysed(kind):
    """A result, and the plain quantities that its claims are about."""
    if kind == "one":
        return lfim.infer(gaussian(lambda a: [a], "a"), [1.2], M), ["a"]
    if kind == "two":
        model = gaussian(lambda a, b: [a, a + b], "ab")
        return lfim.infer(model, [1.2, 1], M), ["a", "b", "(a - b)"]
    if kind == "five":
        model = gaussian(lambda a, b, c, d, e: [a, a + b, c - b, d, e + a], "abcde")
        return lfim.infer(model, [2, 1, 0, 1, 1], M), ["a", "(a - b)", "(c + d - e)"]
    if kind == "loaded":
        analysed("two")[0].copy().save(file := io.BytesIO())
        return lfim.load(io.BytesIO(file.getvalue())), ["a", "b", "(a - b)"]
    table = lfim.design({"a": (-4, 6)}, 41, M)
    noise = {seed: np.random.default_rng(seed).normal() for seed in table["seed"].unique()}
    table["s"] = table["a"] + table["seed"].map(noise)
    return lfim.infer_from_table(table, {"s": 1.2}, {"a": REAL}), ["a"]


def comparison(rng, quantities):
    """A plain comparison, and another way to write it."""
    quantity, relation = rng.choice(quantities), rng.choice(["<", ">", "!="])
    level = {"<": 3.1, ">": -0.9, "!=": 0}[relation] + round(rng.uniform(-0.5, 0.5), 2)
    plain = f"{quantity} {relation} {level:.2f}"
    left, right = quantity, f"({level:.2f})"
    if relation == "!=":
        forms = UNSOLVED if rng.random() < 0.4 else SOLVED
        left, relation, right = rng.choice(forms).format(x=f"({left} - {right})"), ">", "0"
    else:
        for form in rng.choice(INCREASING, rng.integers(1, 3), replace=False):
            left, right = form.format(left), form.format(right)
    moved = rng.choice(quantities)
    opposite, mirrored = {"<": (">=", ">"), ">": ("<=", "<")}[relation]
    ways = [
        f"{left} {relation} {right}",
        f"0 {relation} {right} - {left}",
        f"{left} + {moved} {relation} {moved} + {right}",
        f"-({left}) {mirrored} -({right})",
        f"not {left} {opposite} {right}",
    ]
    return plain, rng.choice(ways)


def equivalent_claims(rng, quantities):
    first, second = comparison(rng, quantities), comparison(rng, quantities)
    if rng.random() < 0.6:
        return first
    joint, dual = rng.permutation(["and", "or"])
    return f"{first[0]} {joint} {second[0]}", f"not (not ({first[1]}) {dual} not ({second[1]}))"


def check_rewritten_claims(kind, seed, count):
    result, quantities = analysed(kind)
    rng = np.random.default_rng(seed)
    # Just off one of a table's values, the contour is that of the highest neighbour.
    step = result.to_frame()["contour"].diff().abs().max() if kind == "table" else 0
    beliefs = []
    for _ in range(count):
        plain, rewritten = equivalent_claims(rng, quantities)
        beliefs.append(belief := result.belief(plain))
        # A search's error is the roughness of δ, which is at most its Monte Carlo error.
        error = 2 * result.monte_carlo_error(1 - belief) + 1 / M
        assert result.belief(rewritten) <= belief + error, rewritten
        if belief < 1:  # a tautology may be too well disguised to prove
            assert result.belief(rewritten) >= belief - error - step, rewritten
    assert sum(0.02 < belief < 0.98 for belief in beliefs) > count / 3


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["one", "two", "five", "table", "loaded"])
def test_rewritten_claims_get_the_same_belief(kind):
    check_rewritten_claims(kind, seed=0, count=12)


@pytest.mark.slow
@pytest.mark.exhaustive
@pytest.mark.parametrize("kind", ["one", "two", "five", "table", "loaded"])
def test_many_rewritten_claims_get_the_same_belief(kind):
    check_rewritten_claims(kind, seed=1, count=200)


@pytest.mark.parametrize(
    "claim",
    [
        *(f"{form.format(x='a')} > 0" for form in SOLVED + UNSOLVED),
        "cos(a) < 1",
        "exp(a) * (20 - a) > (1 + a) * (20 - a)",  # it fails past 20 too, which is easy to reach
        "abs(a) >= 1e-30",
    ],
)
def test_a_claim_that_fails_at_one_point_is_believed_as_far_as_that_is_implausible(claim):
    result = analysed("one")[0]
    assert result.belief(claim) == pytest.approx(1 - result.contour([0]), abs=1 / M)


@pytest.mark.parametrize(
    "claim",
    [
        "a^2 >= 0",
        "exp(a) > 0",
        "expit(a) < 1",
        "a^2 - a + 1 > 0",
        "a^2 + b^2 >= 2*a*b",
        "abs(a + b) <= abs(a) + abs(b)",
        "max(a, b) >= a",
        "a*b > 1 or a*b <= 1",
        "a > b/3 or 3*a <= b",
        "exp(a) > a",
        "sin(a) + cos(b) <= 2",
    ],
)
def test_a_tautology_is_believed(claim):
    result = analysed("two")[0]
    assert result.belief(claim) == 1 and result.plausibility(f"not ({claim})") == 0


def test_what_the_space_rules_out_is_believed_and_what_it_allows_is_not():
    def simulate(theta, size, rng):
        return np.array([theta["a"], theta["n"]]) + rng.normal(size=(size, 2))

    limits = {"a": REAL, "n": (0, 9)}
    model = lfim.Model(simulate, limits, ["s", "t"], constraints=["a < n"], integers=["n"])
    result = lfim.infer(model, [2, 2.4], 100)
    assert result.belief("a < n") == result.belief("n <= 2 or n >= 3") == 1
    assert result.belief("(n - 2)^2 > 0") == result.belief("n != 2") < 0.2


@pytest.fixture(scope="module")
def near_a_limit():
    return lfim.infer(gaussian(lambda a: [15 * a], {"a": (0, 1)}), [0.3], M)


@pytest.mark.parametrize(
    "claim", ["logit(a) < logit(0.15)", "log(a) < log(0.15)", "1/a > 1/0.15", "a/(1 - a) < 3/17"]
)
def test_a_feature_takes_its_value_on_a_limit_from_inside(near_a_limit, claim):
    assert near_a_limit.belief(claim) == near_a_limit.belief("a < 0.15") > 0.9
    assert near_a_limit.plausibility(f"not {claim}") == near_a_limit.plausibility("a >= 0.15")


@pytest.mark.parametrize("claim", ["a^2 > 0", "exp(-1/a) > 0", "exp(log(a)) > 0", "a*log(a) < 0"])
def test_a_limit_still_belongs_to_the_space(near_a_limit, claim):
    assert near_a_limit.belief(claim) == 1 - near_a_limit.contour([0])


@pytest.mark.parametrize("claim", ["a^4 > 0", "exp(a) > 1 + a"])
def test_many_data_sets_get_no_belief_for_free(claim):
    model = gaussian(lambda a: [a], "a")
    table = lfim.infer_many(model, [[0.1], [-1.0]], ["a != 0", claim], n_sims=200)
    plain, rewritten = table.filter(like="belief").to_numpy().T
    assert rewritten == pytest.approx(plain, abs=1 / 200)


def test_a_study_of_false_confidence_finds_no_belief_for_free():
    claims = ["a != 0", "sqrt(abs(a)) > 0", "exp(a) > 1 + a", "a^2 >= 0"]
    model = gaussian(lambda a, b: [a, b], "ab")
    method = Method.of(model, 100, "mahalanobis")
    studies = false_confidence(model, {"a": 0, "b": 1}, claims, 40, None, method, {})
    plain, root, curved, tautology = (studies[claim].beliefs for claim in claims)
    assert np.abs([root - plain, curved - plain]).max() < 0.1 and (tautology == 1).all()
