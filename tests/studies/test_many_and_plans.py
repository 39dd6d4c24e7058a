"""Many data sets at once, and planning: both must give what full analyses give."""

import csv
import json

import numpy as np
import pandas as pd
import pytest
from conftest import POSITIVE, one
from scipy import stats

import lfim_engine as lfim
from lfim_engine.model.data_sets import data_sets
from lfim_engine.studies.planning import grouped, smallest_reaching

text = lfim.Model.from_text
NORMAL = text("parameter mu; summary x ~ normal(mu, 1)")
COUNT = text("parameter 0 < mu < 1; k ~ binomial(200, mu); summary s ~ discrete_laplace(k, 2)")
ROUGH = one(lambda theta, size, rng: rng.poisson(theta["mu"], (size, 10)).mean(axis=1), POSITIVE)
TWO_SUMMARIES = text("parameter mu > 0; x[1:20] ~ exponential(mu); summary s = [mean(x), sd(x)]")
# The search itself places an end to 2% of the width, to 5% where δ has steps, and to 8% on a
# simulator whose random numbers fall out of step (docs/benchmarks.md).
CASES = {
    "normal": (NORMAL, [-1e6, 0.5, 0.5, 3], 0.02),
    "noisy counts, some negative": (COUNT, [-4, 0, 37, 100, 203], 0.05),
    "heavy tails": (text("parameter mu; summary s ~ cauchy(mu, 1)"), [-30, 0, 8], 0.05),
    "rough": (ROUGH, [0, 0.3, 1, 40], 0.08),
    "two summaries": (TWO_SUMMARIES, [[1, 1.1], [0.1, 0.07], [3, 5]], 0.02),
    "two regions": (text("parameter mu; summary s ~ normal(mu^2, 1)"), [0, 9], 0),
    "an open end": (text("parameter mu; summary s ~ normal(expit(mu), 0.1)"), [0.5, 0.97], 0.02),
    "two parameters": (
        text("parameter mu, b; summary s ~ normal([mu, b], 1)"),
        [[0, 1], [3, 1]],
        0,
    ),
}
CLAIMS = ["mu > 0.3", "0.2 < mu < 2", "mu == 0.5"]


@pytest.mark.parametrize("case", CASES)
def test_each_row_gets_what_its_own_analysis_gives(case):
    model, rows, slack = CASES[case]
    table = lfim.infer_many(model, rows, CLAIMS, n_sims=500)
    for observed, (_, row) in zip(rows, table.iterrows(), strict=True):
        result = lfim.infer(model, observed, 500)
        interval = result.interval("mu")
        tolerance = slack * interval.width if np.isfinite(interval.width) else 0
        assert [row["mu low"], row["mu high"]] == pytest.approx(list(interval), abs=tolerance)
        for claim in CLAIMS:
            support = [row[f"belief: {claim}"], row[f"plausibility: {claim}"]]
            expected = [result.belief(claim), result.plausibility(claim)]
            assert support == pytest.approx(expected, abs=2 * slack)


@pytest.mark.parametrize(
    "model", [lfim.models.private_bernoulli(200), COUNT], ids=["Tulap", "text"]
)
def test_twenty_noisy_counts_cost_at_most_three_times_one(model):
    table = lfim.infer_many(model, np.round(np.linspace(-2, 200, 20)))
    assert table.attrs["simulations"] <= 3 * lfim.infer(model, [60]).simulations


def test_intervals_that_hold_together_are_bonferronis():
    observed = pd.DataFrame({"x": [0.0, 1, 2, 3], "other": "a"}, index=list("wxyz"))
    table = lfim.infer_many(NORMAL, observed, together=True, n_sims=20_000)
    reach = stats.norm.isf(0.1 / 4 / 2)
    assert (table["mu high"] - observed["x"]).tolist() == pytest.approx([reach] * 4, abs=0.12)
    with pytest.raises(lfim.InputError, match="M must be at least 40"):
        lfim.infer_many(NORMAL, observed, together=True, n_sims=19)
    with pytest.raises(lfim.InputError, match="In row 2: x must be a finite"):
        lfim.infer_many(NORMAL, [0, np.nan])


def test_a_plan_matches_the_normal_closed_form_for_the_cost_of_a_few_analyses():
    plan = lfim.plan(NORMAL, {"mu": 2.5}, "mu > 0")
    reach = stats.norm.isf(0.025)
    assert plan.power == pytest.approx(stats.norm.cdf(2.5 - reach), abs=3 * plan.power_error)
    assert plan.widths["mu"] == pytest.approx(2 * reach, abs=3 * plan.width_errors["mu"])
    assert plan.power_error < 0.07 and plan.width_errors["mu"] < 0.25
    assert plan.simulations <= 10 * lfim.infer(NORMAL, [2.5], 200).simulations


@pytest.mark.slow
@pytest.mark.exhaustive
def test_a_large_plan_matches_the_normal_closed_form_closely():
    reach = stats.norm.isf(0.025)
    fine = lfim.plan(NORMAL, {"mu": 2.5}, "mu > 0", replicates=2000, n_sims=2000)
    assert fine.power == pytest.approx(stats.norm.cdf(2.5 - reach), abs=0.035)
    assert fine.widths["mu"] == pytest.approx(2 * reach, rel=0.03)


@pytest.mark.parametrize(
    ("model", "truth"), [(NORMAL, 2.2), (COUNT, 0.37)], ids=["normal", "count"]
)
@pytest.mark.slow
def test_a_plan_gives_what_full_analyses_of_its_data_sets_give(model, truth):
    plan = lfim.plan(model, [truth], "mu > 0.3", replicates=32)
    groups = grouped(data_sets(model, np.array([truth]), 32, 0), 0)
    results = [lfim.infer(model, row, 200, seed=seed) for seed, rows in groups for row in rows]
    beliefs = np.array([result.belief("mu > 0.3") for result in results])
    assert plan.beliefs == pytest.approx(beliefs, abs=0.05)
    # Where δ has steps, a search can find a spike of one simulation between two shared values.
    is_borderline = np.abs(beliefs - 0.95) < 1 / 201
    assert ((plan.beliefs >= 0.95) == (beliefs >= 0.95))[~is_borderline].all()
    assert 0.2 < plan.power == np.mean(plan.beliefs >= 0.95) < 0.8 and is_borderline.mean() < 0.2
    widths = [result.interval("mu", 0.95).width for result in results]
    assert plan.widths["mu"] == pytest.approx(np.median(widths), rel=0.03)


def test_the_smallest_value_is_read_off_between_those_tried():
    assert smallest_reaching([40, 10, 20], [0.9, 0.2, 0.7], 0.8) == pytest.approx(30)
    assert smallest_reaching([10, 20], [0.85, 0.9], 0.8) == 10
    assert smallest_reaching([10, 20], [0.1, 0.7], 0.8) is None


@pytest.mark.slow
@pytest.mark.exhaustive
def test_the_command_line_finds_the_sample_size(command, write):
    model = write("parameter mu; constant n = 9; summary x ~ normal(mu, 1 / sqrt(n))", "m.model")
    arguments = ["--truth", "mu=0.5", "--claim", "mu > 0", "--vary", "n=16,25,36,49"]
    more = ["--replicates", 600, "--n-sims", 500, "--json"]
    printed = json.loads(command("plan", model, *arguments, *more)[1])
    assert printed["smallest"] == pytest.approx(((1.96 + 0.84) / 0.5) ** 2, abs=3)
    assert "no setting 'm'" in command("plan", model, *arguments[:4], "--vary", "m=1,2")[2]


def test_the_command_line_takes_every_row_with_its_own_settings(command, write, tmp_path):
    rows = write("county,n,release\n=Adams,100,12.3\nBrown,100,-1.2\nDane,250,40")
    arguments = ["run", "private-bernoulli", "--observed", rows, "--n-sims", 200]
    arguments += ["--set", "epsilon=1"]
    assert "--all-rows" in command(*arguments)[2]
    assert command(*arguments, "--all-rows", "--out", tmp_path / "t.csv")[0] == 0
    table = list(csv.DictReader((tmp_path / "t.csv").read_text().splitlines()))
    assert [row["data set"] for row in table] == ["'=Adams", "Brown", "Dane"]
    alone = json.loads(command(*arguments, "--row", 3, "--json")[1])["intervals"]["theta"]
    assert [float(table[2][f"theta {end}"]) for end in ("low", "high")] == pytest.approx(
        alone, 0.02
    )


def test_the_printout_of_every_row_says_what_was_assumed_and_left_out(command, write):
    rows = write("county,count,residents\nAdams,,90\nBrown,12,120\nErie,900,1200\nSource: made up")
    stated = ["--set", "n=200", "--set", "epsilon=1"]
    status, printed, _ = command("run", "noisy-count", "--observed", rows, "--all-rows", *stated)
    assert status == 0 and "n=200 mechanism=discrete-laplace" in printed
    assert "noise of scale 1." in printed and "Belief" not in printed
    assert "Warning: Left out for a missing value: 'Adams'." in printed
    assert "Warning: Erie: Poor fit" in printed and "Source: made up" in printed


def test_a_frame_whose_setting_differs_from_the_models_is_refused():
    model = lfim.models.built_in("noisy-count", n=100)
    frame = pd.DataFrame({"n": [100, 1000], "count": [30, 30]})
    with pytest.raises(lfim.InputError, match="n = 100, but the column n has other values"):
        lfim.infer_many(model, frame, n_sims=99)
    assert lfim.infer_many(model, frame[:1], n_sims=99)["p low"][0] > 0.15


def test_a_plan_over_the_noise_reads_off_the_most_that_will_do(command):
    arguments = ["plan", "noisy-count", "--set", "n=400", "--truth", "p=0.1", "--replicates", 48]
    arguments += ["--claim", "p < 0.18", "--vary", "scale=1,30"]
    assert "up to about scale = " in command(*arguments)[1]
    assert 1 < json.loads(command(*arguments, "--json")[1])["largest"] < 30


def test_a_plan_says_why_its_claim_can_get_no_support(command):
    arguments = ["plan", "noisy-count", "--claim", "p < 0.18", "--replicates", 8]
    assert "false at this truth" in command(*arguments, "--truth", "p=0.25")[1]
    assert "false at this truth" not in command(*arguments, "--truth", "p=0.1")[1]
    assert "M must be at least 1,000" in command(*arguments, "--level", 0.999, "--n-sims", 200)[2]
