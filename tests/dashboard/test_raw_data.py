"""Nothing that a file of raw data gave enters the address, nor a link or a script unasked."""

import html
import re
from pathlib import Path

import numpy as np
import pytest
from app_test import (
    address,
    errors,
    gone_to,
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

import lfim_engine as lfim
from lfim_engine.cli import main

TEXT = """data dose
parameter slope
y ~ normal(slope * dose, 1)
observe y
summary s = sum(dose * y) / sum(dose^2)
claim slope > 0
"""
COUNTS = """parameter rate > 0
constant n = 20
count[1:n] ~ poisson(rate)
observe count
summary m = mean(count)
example rate = 3
"""
DOSES = "dose,y\n1.375,1.1\n2.625,1.9\n4.875,4.2"
OTHER_DOSES = "dose,y\n3.5,-21.3\n0.5,-2.7\n1.5,-9.1\n7.5,-44.6"


def editor(text=TEXT, **query):
    return opened("your_model", model__text=text, n_sims=39, **query)


def typed(app, label, text):
    return ran(labelled(app.text_input, label).set_value(text))


def given(app, content, name="data.csv"):
    return ran(app.sidebar.file_uploader[0].set_value((name, content.encode(), "text/csv")))


def result_of(script):
    names = {"print": lambda *_: None}
    exec(script, names)
    return names["result"]


def trail(text, content):
    """Each address, link and script of a visit with edits and mistakes."""
    seen = []

    def noted(app):
        seen.append([address(app), [code.value for code in app.code]])
        return app

    app = noted(uploaded(editor(text), content, "raw"))
    assert intervals(app)
    app = noted(on_tab(app, "Plan"))
    truth = labelled(app.text_input, "Supposed truth").value
    app = noted(typed(app, "Supposed truth", f"{truth};"))
    app = noted(typed(app, "Search window", "wide"))
    assert errors(app)
    app = noted(typed(app, "Search window", ""))
    app = noted(ran(app.text_area[0].set_value(f"{text}oops")))
    app = noted(ran(app.text_area[0].set_value(text)))
    for source in ("typed", "example"):
        app = noted(ran(labelled(app.radio, "Data").set_value(source)))
    return seen


@pytest.mark.parametrize(
    ("text", "first", "second"),
    [
        (TEXT, DOSES, OTHER_DOSES),
        pytest.param(COUNTS, "count\n4\n6\n3", "count\n41\n52\n38\n47", marks=pytest.mark.slow),
    ],
    ids=["a covariate", "a size, and no claim"],
)
def test_addresses_links_and_scripts_are_the_same_whatever_the_file_holds(text, first, second):
    assert trail(text, first) == trail(text, second)


def test_a_claim_that_follows_the_files_size_stays_out_of_the_address():
    app = uploaded(editor(f"{COUNTS}claim rate > n"), "count\n4\n6\n3", "raw")
    assert "3" in shown(app)[1][0][0] and "claims" not in address(app) | link(app)
    assert address(typed(app, "Claims", "rate > 1"))["claims"] == "rate > 1"


def test_the_address_asks_for_the_file_by_name_and_then_gives_the_same_answer():
    app = typed(uploaded(editor(), DOSES, "raw"), "Claims", "slope > 0.5")
    other = opened("your_model", **address(app))
    assert not intervals(other) and "the file “data.csv”" in texts(other) and errors(other) == ""
    other = given(other, OTHER_DOSES, "other.csv")
    assert not intervals(other) and "not the link's file" in texts(other)
    other = given(other, DOSES)
    assert shown(other) == shown(app) and not other.info


def test_the_name_outlasts_an_error_and_goes_with_the_file():
    app = uploaded(opened("correlation", n_sims=39), "x,y\n0.1,1\n2,1.5\n-1,0\n0.5,-1", "raw")
    named = address(app)
    assert address(typed(app, "Search window", "wide"))["correlation.raw.name"] == "data.csv"
    app = ran(typed(app, "Search window", "").file_uploader[0].set_value(None))
    assert "correlation.raw.name" not in address(app) and not intervals(app)
    assert "from data.csv" in texts(gone_to(app, named))

    app = ran(labelled(opened("correlation", **named).radio, "Data").set_value("example"))
    assert intervals(app) and "correlation.raw.name" not in address(app)


def test_a_paste_is_in_neither_the_link_nor_the_script_and_is_asked_for_again():
    app = ran(editor(data="raw").text_area[1].set_value(DOSES))
    assert "1.375" not in str([address(app), link(app), app.code[0].value])
    other = opened("your_model", **link(app))
    assert not intervals(other) and "which were pasted" in texts(other)
    assert shown(ran(other.text_area[1].set_value(DOSES))) == shown(app)


def test_values_go_into_the_link_and_the_script_by_choice_and_for_that_file_alone():
    app = uploaded(editor(), DOSES, "raw")
    before = address(app)
    assert "every row's dose" in texts(app)
    app = revealed(app)
    assert link(app)["dose"] == "1.375,2.625,4.875" and address(app) == before
    assert shown(opened("your_model", **link(app))) == shown(app)
    assert f"{result_of(app.code[0].value).belief('slope > 0'):.3f}" == shown(app)[1][0][1]
    assert "dose" not in link(given(app, OTHER_DOSES))


def test_the_script_reads_the_file_as_the_page_did(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = np.random.default_rng(0).normal(size=(12, 3))
    content = "a,b,c\n" + "\n".join(",".join(map(str, row)) for row in rows)
    Path("data.csv").write_text(content)
    app = uploaded(opened("correlation", n_sims=39), content, "raw")
    app = ran(labelled(app.multiselect, "Columns").set_value(["c", "a"]))
    result = result_of(app.code[0].value)
    assert result.observed["r"] == pytest.approx(np.corrcoef(rows[:, 2], rows[:, 0])[0, 1])
    assert f"{result.belief('rho > 0.2'):.3f}" == shown(app)[1][0][1]
    assert shown(given(opened("correlation", **link(app)), content)) == shown(app)


def test_a_released_address_of_raw_data_goes_on_from_its_summaries_and_says_so():
    released = {"data": "typed", "data.upload": "raw.0123456789ab", "n": 12, "observed.r": 0.4}
    app = opened("correlation", **released, n_sims=39)
    assert intervals(app) and "goes on from that file's summaries" in texts(app)
    assert (link(app)["n"], link(app)["observed.r"], errors(app)) == ("12", "0.4", "")


def test_the_lines_in_the_command_lines_report_read_the_file(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(TEXT, "doses.model")
    write(DOSES, "doses.csv")
    for out in ("report.html", "result.lfim"):
        assert main(["run", "doses.model", "--data", "doses.csv", "--out", out]) == 0
    page = Path("report.html").read_text("utf-8")
    script = html.unescape(re.findall(r"(?s)<pre>(?:<code>)?(.*?)</", page)[-1])
    saved = lfim.load("result.lfim")
    assert "1.375" not in script and str(saved.observed["s"])[:6] not in script
    assert result_of(script).interval("slope") == saved.interval("slope")
    assert "This report shows values from that file" in page


@pytest.mark.parametrize("model", [{}, {"model": "correlation", "text": TEXT}])
def test_reading_data_takes_one_model(write, model):
    with pytest.raises(lfim.InputError, match="either a model's name or its text"):
        lfim.read_data(write(DOSES, "doses.csv"), **model)
