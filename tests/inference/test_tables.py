import numpy as np
import pandas as pd
import pytest
from conftest import REAL

import lfim_engine as lfim


def filled(design):
    noise = {seed: np.random.default_rng(seed).normal(size=2) for seed in design["seed"].unique()}
    rows = np.array([noise[seed] for seed in design["seed"]])
    return design.assign(s=design["a"] + rows[:, 0], t=design.get("b", 0) + rows[:, 1])


def test_a_table_is_exact_at_its_points_and_takes_the_highest_neighbour_between(tmp_path):
    table = filled(lfim.design({"a": (-4, 4)}, 9, 200))
    result = lfim.infer_from_table(table.sample(frac=1, random_state=0), {"s": 0.2}, {"a": REAL})
    at_one = lfim.rank(table.loc[table["a"] == 1, "s"], [0.2]) / result.fit
    assert (
        result.contour([1])
        == result.contour([1.9])
        == result.plausibility("a > 1.5")
        == at_one
        > result.contour([2])
    )
    assert list(result.interval("a")) == pytest.approx([-2, 2], abs=0.01)
    assert "assumed" in result.warnings[0]
    result.save(tmp_path / "t.lfim")
    assert lfim.load(tmp_path / "t.lfim").plausibility("a > 2.5") == result.plausibility("a > 2.5")


def test_follow_up_designs_refine_a_coarse_table_until_it_is_fine():
    table, rounds = filled(lfim.design({"a": (-4, 4)}, 9, 200)), 0
    while len(
        more := lfim.follow_up_design(
            result := lfim.infer_from_table(table, {"s": 0.2}, {"a": REAL})
        )
    ):
        assert any("follow-up design" in warning for warning in result.warnings)
        table, rounds = pd.concat([table, filled(more)]), rounds + 1
    assert 2 <= rounds <= 5
    assert not any("follow-up design" in warning for warning in result.warnings)


def test_follow_up_designs_narrow_the_interval_to_the_simulators():
    def summaries(mu, sigma, normals):
        return mu + sigma * normals.mean(axis=1), sigma * normals.std(axis=1, ddof=1)

    def filled(design):
        normals = by_replicate[design["replicate"] - 1]
        mean, sd = summaries(design["mu"], design["sigma"], normals)
        return design.assign(mean=mean, sd=sd)

    def simulate(theta, size, rng):  # the table's own draws, so that δ is the same
        return np.column_stack(summaries(*theta.values(), by_replicate[:size]))

    by_replicate = np.random.default_rng(0).normal(size=(200, 20))
    limits, observed = {"mu": REAL, "sigma": (0, np.inf)}, {"mean": 1.3, "sd": 1.2}
    exact = lfim.infer(lfim.Model(simulate, limits, list(observed)), observed, 200).interval("mu")
    table = filled(lfim.design({"mu": (-3, 5), "sigma": (0.2, 4)}, 100, 200))
    for _ in range(7):
        result = lfim.infer_from_table(table, observed, limits)
        table = pd.concat([table, filled(lfim.follow_up_design(result, feature="mu"))])
    found = lfim.infer_from_table(table, observed, limits).interval("mu")
    assert list(found) == pytest.approx(list(exact), abs=0.025 * exact.width)
    assert len(table) < 100_000


def test_a_two_parameter_table_errs_on_the_wide_side():
    table = filled(lfim.design({"a": (-4, 4), "b": (-4, 1)}, 289, 100))
    result = lfim.infer_from_table(table, {"s": 0, "t": 0}, {"a": REAL, "b": REAL})
    frame = result.to_frame()
    inside = frame.loc[frame["contour"] > 0.1, "a"]
    # One step of the grid.
    assert inside.max() + 0.45 < result.interval("a").high < inside.max() + 0.55
    assert result.interval("b").high == np.inf
    assert result.plausibility("a > 1.2") == frame.loc[frame["a"] >= 1, "contour"].max()


def test_a_table_with_one_row_for_each_theta_is_refused_with_the_way_out():
    rng = np.random.default_rng(0)
    with pytest.raises(lfim.InputError, match=r"as ABC tools write.*design_from_table"):
        lfim.infer_from_table({"a": rng.random(500), "s": rng.random(500)}, {"s": 0}, {"a": REAL})


def test_a_theta_with_too_few_rows_is_named():
    table = filled(lfim.design({"a": (-4, 4)}, 9, 200))
    cut_short = table[(table["a"] < 4) | (table["replicate"] <= 3)]
    for rows, is_named in ((table, False), (cut_short, True)):
        warnings = lfim.infer_from_table(rows, {"s": 0}, {"a": REAL}).warnings
        assert any("a = 4 has 3" in warning for warning in warnings) == is_named
