"""No fact about a user's data is taken from a default or an example."""

import json

import numpy as np
import pytest

from lfim_engine.models.gallery import gallery

MOMENTS = "n,mean,variance,epsilon\n100,1.1,0.7,1"
COUNTIES = "county,residents,count,epsilon\nAsh,900,100,1\nElm,800,50,1"


@pytest.mark.parametrize(
    ("model", "content", "options", "flags"),
    [
        ("correlation", "r\n0.4", [], "--set n=VALUE."),
        ("noisy-count", "count\n30", [], "--set n=VALUE --set epsilon=VALUE."),
        ("noisy-count", "n,count,epsilon\n150,30,", [], "--set epsilon=VALUE."),
        (
            "noisy-count",
            "n,count\n150,30",
            ["--set", "measure=rho"],
            "--set mechanism=VALUE --set rho=",
        ),
        ("noisy-count", "n,count,rho\n150,30,0.1", [], "--set mechanism=VALUE."),
        ("noisy-count", "n,count,scale\n150,30,2", [], "--set mechanism=VALUE."),
        (
            "noisy-count",
            COUNTIES,
            ["--row", 1],
            "--set n=VALUE. Or, if one of the columns 'residents'",
        ),
        (
            "noisy-count",
            COUNTIES,
            ["--all-rows"],
            "--set n=VALUE. Or, if one of the columns 'residents'",
        ),
        ("private-bernoulli", "n,release\n25,4.2", [], "--set epsilon=VALUE."),
        ("noisy-mean-and-variance", MOMENTS, [], "--set clamp_low=VALUE --set clamp_high=VALUE."),
        ("ising", "edge_sum,spin_sum\n4,2", [], "--set rows=VALUE --set columns=VALUE."),
    ],
)
def test_the_run_stops_and_names_what_is_needed(command, write, model, content, options, flags):
    status, output, errors = command("run", model, "--observed", write(content), *options)
    assert (status, output) == (2, "") and f"Add {flags}" in errors


def test_summaries_need_their_own_covariate(command, write):
    arguments = ["run", write(gallery()["dose_response"].text, "doses.model"), "--n-sims", 50]
    arguments += ["--observed", write("deaths,weighted\n18,50")]
    assert "Add --set dose=A,B,...." in command(*arguments)[2]
    assert command(*arguments, "--set", "dose=0,1,2,4")[0] == 0


def test_a_stated_value_may_equal_the_default(command, write):
    status, output, _ = command(
        "run", "correlation", "--observed", write("r\n0.4"), "--set", "n=30", "--json"
    )
    assert status == 0 and json.loads(output)["settings"]["n"] == 30


def test_a_stated_size_gives_the_share_of_it(command, write):
    options = ["--row", 1, "--set", "n=900", "--n-sims", 200, "--json"]
    output = command("run", "noisy-count", "--observed", write(COUNTIES), *options)[1]
    low, high = json.loads(output)["intervals"]["p"]
    assert 0.08 < low < 1 / 9 < high < 0.14


def test_a_row_may_leave_out_an_optional_setting_but_not_a_fact(command, write):
    rows = "id,n,count,epsilon,delta\na,90,9,1,0\nb,90,20,1,\nc,90,30,,0"
    status, output, _ = command(
        "run", "noisy-count", "--observed", write(rows), "--all-rows", "--n-sims", 50
    )
    assert status == 0 and "Left out for a missing value: 'c'." in output


def test_a_text_with_several_parameters_says_how_its_intervals_hold(write, command, tmp_path):
    text = "parameter a, b; summary s ~ normal(a, 1); summary t ~ normal(b, 1)"
    run = ["run", write(text, "two.model"), "--observed", write("s,t\n0,1\n"), "--n-sims", 200]
    apart = json.loads(command(*run, "--json")[1])
    together = json.loads(command(*run, "--json", "--focus", "none")[1])
    assert (apart["hold"], apart["focus"], together["hold"]) == ("each", "each", "together")
    assert np.ptp(apart["intervals"]["a"]) < 0.9 * np.ptp(together["intervals"]["a"])
    printed = command(*run, "--out", tmp_path / "r.html")[1]
    for shown in (printed, (tmp_path / "r.html").read_text()):
        assert "Each interval holds by itself." in shown
