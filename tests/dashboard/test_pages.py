"""The pages, through Streamlit's AppTest. tests/browser covers what needs a real browser."""

import json
import re

import pytest
from app_test import (
    ROOT,
    errors,
    intervals,
    labelled,
    link,
    on_tab,
    opened,
    ran,
    revealed,
    shown,
    texts,
    uploaded,
)

from lfim_engine.analysis import Analysis
from lfim_engine.dashboard.runtime import hosting
from lfim_engine.dashboard.runtime.display import plain


def test_the_page_the_command_line_and_the_python_lines_agree(command, write, capsys):
    content, claim = "n,epsilon,release\n60,0.5,13.25", "theta > 0.15"
    app = ran(labelled(uploaded(opened("privacy"), content).text_input, "Claims").set_value(claim))
    printed = json.loads(
        command(
            "run", "private-bernoulli", "--observed", write(content), "--claim", claim, "--json"
        )[1]
    )
    script = {}
    exec(app.code[0].value, script)
    assert list(script["result"].interval("theta")) == printed["intervals"]["theta"]
    assert script["result"].belief(claim) == printed["claims"][claim]["belief"]
    (interval,), ((_, belief, *_),) = shown(app)
    assert [float(end) for end in interval.split(" to ")] == pytest.approx(
        printed["intervals"]["theta"], abs=5e-4
    )
    assert belief == f"{printed['claims'][claim]['belief']:.3f}"


def test_a_new_level_or_claim_does_not_redo_the_contour(monkeypatch):
    app = opened("correlation")
    before = shown(app)
    monkeypatch.setattr(Analysis, "run", lambda *_: pytest.fail("computed again"))
    labelled(app.text_input, "Claims").set_value("rho < 0.6")
    after = shown(ran(app.slider[0].set_value(0.5)))
    assert before[0] != after[0] and before[1] != after[1]


def test_bad_input_is_explained_and_other_input_is_kept():
    app = opened("correlation", data="typed", n=77, claims="rho > 0.1")
    for text, words in (
        ("1.3", "between -1 and 1, not 1.3"),
        ("high", "must be a number"),
    ):
        app = ran(labelled(app.text_input, "Observed").set_value(text))
        assert words in errors(app)
    app = ran(labelled(app.text_input, "Observed").set_value("0,3"))
    assert (errors(app), link(app)["n"], link(app)["claims"]) == ("", "77", "rho > 0.1")
    assert "unknown means and variances" in texts(on_tab(app, "Comparison"))
    app = ran(labelled(app.text_input, "Claims").set_value("mu > 0; rho > 0"))
    assert "Unknown name 'mu'" in errors(app)
    assert len(shown(app)[1]) == 1


def test_a_link_from_a_case_file_holds_the_dates_only_while_it_asks_for_the_file():
    app = opened("measles", data="raw", n_sims=20)
    app = ran(
        app.file_uploader[1].set_value(
            ("edges.csv", b"1001,1003\n1003,1005\n1005,1007\n1007,1009", "text/csv")
        )
    )
    app = ran(app.file_uploader[0].set_value(("cases.csv", b"fips\n1001\n1003\n99999", "text/csv")))
    assert app.sidebar.dataframe[0].value["code"].tolist() == ["99999"]
    assert link(app)["start"] == "2025-01-01" and "observed.edge_sum" not in link(app)
    app = revealed(app)
    assert link(app)["observed.edge_sum"] == "2.0" and "start" not in link(app)


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ({"n": "many"}, "n must be"),
        ({"n_sims": 10**7}, "10,000"),
        ({"depth": "oja"}, "one of"),
    ],
)
def test_a_bad_value_in_a_link_is_reported(query, words):
    message = errors(opened("correlation", **query))
    assert "not the analysis in the link" in message and words in message


def test_a_links_summaries_win_over_its_example():
    assert link(opened("correlation", data="example", observed__r=0.125))["observed.r"] == "0.125"


def test_a_link_asks_for_its_graph_and_accepts_no_other():
    edges = ("edges.csv", b"from,to\n1,2\n2,3\n3,4\n4,1\n1,3", "text/csv")
    first = ran(
        opened("ising", rows=3, columns=3, field="no", n_sims=50).file_uploader[0].set_value(edges)
    )
    second = opened("ising", **link(first))
    assert link(first)["graph.sha256"] in second.warning[0].value and not intervals(second)
    second = ran(second.file_uploader[0].set_value(("edges.csv", b"from,to\n1,2", "text/csv")))
    assert "not the link's file" in second.warning[0].value and not intervals(second)
    second = ran(second.file_uploader[0].set_value(edges))
    assert (shown(second), errors(second)) == (shown(first), "")


def test_the_host_sets_the_cap_on_work(monkeypatch):
    assert "this server allows" in errors(opened("g_and_k", n=100_000))
    monkeypatch.setattr(hosting, "SECONDS", 1)
    app = opened("privacy", table__replicates=5000, page__tab="studies")
    assert "Stopped after 1 seconds" in errors(
        ran(labelled(app.button, "Compute the table").click())
    )
    monkeypatch.setenv("LFIM_WORK_LIMIT", "10")
    assert hosting.allowed(hosting.SIMULATIONS) == 100_000


def test_studies_run_on_demand():
    app = opened("privacy", replicates=200, table__replicates=10, study__replicates=20)
    app = on_tab(app, "Studies")
    for label in ("Compute the table", "Run the calibration", "Run the false-confidence"):
        app = ran(labelled(app.button, label).click())
    assert [table.value.iloc[-1, -1] for table in app.table[1:]] == ["23.76 \\(0.90\\)", "Yes"]
    assert any("True at this truth" in caption.value for caption in app.caption)


@pytest.mark.slow
def test_one_click_switches_to_l_moments_and_shows_the_gain():
    app = opened("g_and_k", abc__draws=5000)
    app = on_tab(ran(labelled(app.button, "Switch to L-moments").click()), "Comparison")
    assert (link(app)["summary"], link(app)["depth"], errors(app)) == (
        "l-moments",
        "mahalanobis",
        "",
    )
    before, after = re.search(r"from (\S+) to (\S+), which is a gain", texts(app)).groups()
    assert float(after) < float(before) / 2


@pytest.mark.slow
def test_four_parameters_get_marginals_and_a_profile_map():
    app = opened("g_and_k", summary="l-moments", free="mu,sigma,g,k", n_sims=30, n=1000)
    assert (len(intervals(app)), errors(app)) == (4, "")
    assert len(labelled(app.selectbox, "Profile map").options) == 6


def test_any_parameter_of_g_and_k_can_be_fixed():
    app = opened("g_and_k", summary="l-moments", free="sigma", g=1, n_sims=50)
    assert ([metric.label[-1] for metric in app.metric], errors(app)) == (["σ"], "")
    assert "'g': 1.0" in app.code[0].value and link(app)["claims"].startswith("sigma > ")


def test_the_servers_own_model_gets_every_panel(monkeypatch, write):
    source = (
        "import lfim_engine as lfim\n"
        "m = lfim.Model(lambda t, size, rng: t['a'] + rng.normal(size=size), {'a': (-9, 9)}, ['s'])"
    )
    monkeypatch.setenv("LFIM_MODEL", write(source, "mine.py"))
    app = ran(
        labelled(
            opened("your_model", abc__draws=2000, page__tab="comparison").button, "Run ABC"
        ).click()
    )
    assert list(app.table[1].value.columns)[-1] == "ABC probability"
    assert "runpy.run_path('mine.py')['m']" in app.code[0].value


@pytest.mark.slow
def test_a_saved_result_opens_on_its_own_claims_and_level(command, write, tmp_path):
    asked = ["--claim", "rho < 0.77", "--level", 0.95, "--out", tmp_path / "r"]
    command("run", "correlation", "--observed", write("n,r\n30,0.4"), *asked)
    app = ran(labelled(opened("your_model").radio, "Model").set_value("saved"))
    app = ran(app.file_uploader[0].set_value(("r", (tmp_path / "r").read_bytes(), "text/plain")))
    assert (link(app)["claims"], link(app)["level"]) == ("rho < 0.77", "0.95")


def test_the_dashboard_opens_a_saved_result():
    content = (ROOT / "tests" / "inference" / "saved" / "format-1.lfim").read_bytes()
    app = ran(
        opened("your_model", model="saved")
        .file_uploader[0]
        .set_value(("r.lfim", content, "application/json"))
    )
    assert shown(app)[1][0][0] == plain("ρ > 0.2")


def test_a_budget_travels_in_the_link_and_the_page_says_how_the_search_went():
    app = opened("privacy", n_sims=200, budget=400)
    assert link(app)["budget"] == "400" and "budget=400" in app.code[0].value
    assert any("did not converge after" in caption.value for caption in app.caption)
    app = ran(labelled(app.number_input, "Most data sets").set_value(0))
    assert link(app).get("budget", "0") == "0"
    assert any("The search converged after" in caption.value for caption in app.caption)
