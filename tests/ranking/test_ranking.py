import numpy as np
import oracle
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lfim_engine as lfim

ORACLES = {
    "mahalanobis": oracle.mahalanobis,
    "tukey": oracle.tukey,
    "tukey-mahalanobis": oracle.tukey_mahalanobis,
}
PAPER_DEPTHS = list(ORACLES)
UNITS = st.sampled_from([1, 1 / 30, 0.1, 1e-10, 1e10, 7 / 3])


@st.composite
def pools(draw, widest):
    """Integer pools with heavy ties, and with constant, copied and collinear columns."""
    size, reach = draw(st.integers(2, 16)), draw(st.sampled_from([1, 2, 5, 1000]))
    column = st.lists(st.integers(-reach, reach), min_size=size, max_size=size)
    columns = [draw(column)]
    for _ in range(draw(st.integers(0, widest - 1))):
        a, b, c = (draw(st.integers(-2, 2)) for _ in range(3))
        derived = [a * x + b * y + c for x, y in zip(columns[0], columns[-1], strict=True)]
        columns.append(draw(st.one_of(column, column, st.just(derived))))
    return list(zip(*columns, strict=True))


@pytest.mark.parametrize("depth", PAPER_DEPTHS)
@settings(max_examples=400, deadline=None, derandomize=True)
@given(data=st.data())
def test_rank_is_the_literal_formula_in_any_unit(depth, data):
    pool = data.draw(pools(4 if depth == "mahalanobis" else 2))
    units = np.array([data.draw(UNITS) for _ in pool[0]])
    rows = (np.array(pool) + data.draw(st.sampled_from([0, 3, 1000]))) * units
    assert lfim.rank(rows[:-1], rows[-1], depth) == oracle.delta(pool, ORACLES[depth])


@pytest.mark.parametrize("reach", [3, 12, 10**5])
def test_tukey_bounds_change_nothing_in_a_large_pool(reach):
    rows = np.round(
        np.random.default_rng(0).normal(size=(90, 2)) @ [[1, 0.8], [0, 0.5]] * reach
    ).astype(int)
    pool = [tuple(row) for row in rows.tolist()]
    depths = np.array(
        [oracle.tukey(pool[:i] + pool[i + 1 :], point) for i, point in enumerate(pool)]
    )
    found = [
        lfim.rank(np.delete(rows, i, axis=0) / 30, rows[i] / 30, "tukey") for i in range(len(rows))
    ]
    assert found == [np.mean(depths <= own) for own in depths]


def test_a_point_off_the_span_of_the_others_is_the_least_deep():
    assert lfim.rank(np.zeros(19), [5]) == 1 / 20


@pytest.mark.parametrize("depth", [*PAPER_DEPTHS, "neighbours"])
@pytest.mark.parametrize("summaries", [1, 2, 4])
def test_every_point_of_a_pool_gets_a_valid_rank(depth, summaries):
    """Validity without Monte Carlo error: at most k points of a pool can have δ ≤ k / (M + 1)."""
    rng = np.random.default_rng(1)
    for pool in (rng.exponential(size=(summaries, 40)), rng.poisson(1, size=(summaries, 40)) / 7):
        ranks = [lfim.rank(np.delete(pool.T, i, axis=0), pool.T[i], depth) for i in range(40)]
        assert (np.sort(ranks) >= np.arange(1, 41) / 40).all()
        assert min(ranks) < 0.8


@pytest.mark.parametrize("depth", PAPER_DEPTHS)
def test_units_do_not_matter_with_many_summaries(depth):
    rows, units = np.random.default_rng(2).normal(size=(120, 4)), np.array([1e-10, 1, 1e10, 1e200])
    assert lfim.rank(rows[1:] * units, rows[0] * units, depth) == lfim.rank(
        rows[1:], rows[0], depth
    )


def test_breaking_ties_removes_the_tukey_floor():
    cloud = np.random.default_rng(3).normal(size=(250, 2))
    assert lfim.rank(cloud, [1e6, 1e6], "tukey") > 0.02
    assert lfim.rank(cloud, [1e6, 1e6], "tukey-mahalanobis") == 1 / 251


def test_single_precision_simulations_still_tie():
    counts = np.random.default_rng(5).binomial(30, 0.3, size=200)
    for observed in range(5, 14):
        assert lfim.rank((counts / 30).astype(np.float32), [observed / 30]) == lfim.rank(
            counts, [observed]
        )


def test_failed_rows_are_left_out():
    assert lfim.rank([0, 1, np.nan, 2, np.inf], [9]) == 1 / 4
    assert lfim.rank([np.nan], [9]) == 1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((np.zeros((5, 2)), [1]), "shape"),
        ((np.zeros(5), [np.nan]), "finite"),
        ((["a"], [1]), "real numbers"),
        ((np.zeros(5), [1], "oja"), "mahalanobis"),
        ((np.zeros(5), [1], "score"), "neighbours"),
    ],
)
def test_bad_input_names_the_cause(arguments, cause):
    with pytest.raises(lfim.InputError, match=cause):
        lfim.rank(*arguments)
