"""No page changes the analysis behind the visitor's back."""

import io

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
    shown,
    texts,
    uploaded,
)

import lfim_engine as lfim
from lfim_engine.analysis import Analysis
from lfim_engine.dashboard.inputs import uploads
from lfim_engine.dashboard.runtime import work
from lfim_engine.dashboard.runtime.memo import Memo

EDGES = "from,to\n1,2\n2,3\n3,4\n4,1\n1,3"
SMALL_ISING = {"rows": 3, "columns": 3, "field": "no", "n_sims": 50}


def typed(app, label, text):
    return ran(labelled(app.text_input, label).set_value(text))


def file(content):
    return ("data.csv", content.encode(), "text/csv")


def table(values):
    return "a,s\n" + "\n".join(f"{a / 4},{a / 4 + z / 10}" for a in values for z in range(-15, 16))


def test_an_appended_table_keeps_the_typed_summaries_and_limits():
    app = ran(
        opened("your_model", model="table")
        .file_uploader[0]
        .set_value(file(table(range(-20, 21, 2))))
    )
    app = typed(typed(app, "Observed", "1.25"), "Parameter limits", "a = -9:9")
    app = ran(app.file_uploader[0].set_value(file(table(range(-20, 31)))))
    assert (link(app)["observed.s"], link(app)["limits"]) == ("1.25", "a = -9:9")


def test_other_summaries_are_not_offered_without_raw_data():
    app = opened(
        "g_and_k", data="typed", observed__skewness=0.5, observed__kurtosis=4, n=100, n_sims=50
    )
    assert labelled(app.button, "Switch to L-moments").disabled
    assert "need the raw data" in texts(app)


@pytest.mark.slow
def test_typed_claims_outlive_a_change_of_the_unknowns_and_a_quantity_stays_behind():
    app = opened("g_and_k", summary="l-moments", n_sims=30, claims="g > 1", feature="g/k")
    app = ran(labelled(app.selectbox, "Unknown parameters").set_value("g"))
    assert (link(app)["claims"], link(app)["feature"], errors(app)) == ("g > 1", "", "")


def test_each_model_has_its_own_claims_and_quantity():
    app = opened("privacy", claims="theta < 0.3", feature="theta^2", n_sims=50)
    app = ran(labelled(app.selectbox, "What was released").set_value("private-normal"))
    assert "theta" not in link(app)["claims"] + link(app)["feature"] and errors(app) == ""


def test_the_last_of_a_paste_and_an_upload_is_both_named_and_analysed():
    app = uploaded(opened("correlation", n=40), "r\n0.1")
    app = ran(app.text_area[0].set_value("r\n0.2"))
    assert "r = 0.2; from pasted-" in texts(app) and not app.file_uploader[0].value
    app = ran(app.file_uploader[0].set_value(file("r\n0.3")))
    assert "r = 0.3; from data.csv" in texts(app) and app.text_area[0].value == ""


def test_a_paste_over_the_limit_is_refused_aloud_and_kept(monkeypatch):
    monkeypatch.setattr(uploads, "LONGEST_PASTE", 9)
    app = ran(
        uploaded(opened("correlation", n=40), "r\n0.1").text_area[0].set_value("r\n0.2222222")
    )
    assert "11 characters, and was not used" in errors(app)
    assert (link(app)["observed.r"], app.text_area[0].value) == ("0.1", "r\n0.2222222")


def test_a_box_that_a_file_overrules_shows_the_files_value():
    app = uploaded(opened("correlation"), "n,r\n99,0.1")
    box = labelled(app.text_input, "Sample size n")
    assert (box.value, box.disabled) == ("99", True)
    assert not [each for each in app.number_input if each.label.startswith("Sample size")]


def test_the_script_for_a_pasted_graph_runs_anywhere(tmp_path, monkeypatch):
    app = ran(opened("ising", **SMALL_ISING).text_area[0].set_value(EDGES))
    monkeypatch.chdir(tmp_path)
    names = {"print": lambda *_: None}
    exec(app.code[0].value, names)
    assert f"{names['result'].belief('beta > 0.1'):.3f}" == shown(app)[1][0][1]
    assert not [button for button in app.button if "Figure" in button.label]  # lattice presets


def test_a_links_unused_value_is_mentioned_until_the_next_edit_and_tracking_never():
    app = opened("correlation", utm_source="mail", colour="red")
    assert errors(app) == "" and "colour" in texts(app) and "utm" not in texts(app)
    assert "colour" not in texts(typed(app, "Claims", "rho > 0"))


def test_a_link_to_an_example_does_not_depend_on_a_floats_last_bit():
    query = link(opened("correlation"))
    query["observed.r"] = repr(float(np.nextafter(float(query["observed.r"]), 1)))
    assert link(opened("correlation", **query))["data"] == "example"


def test_a_hidden_tab_computes_nothing(monkeypatch):
    ran_on = []
    run = Analysis.run
    monkeypatch.setattr(
        Analysis, "run", lambda self, *more: ran_on.append(self) or run(self, *more)
    )
    app = opened("correlation", example=314)
    assert len(ran_on) == 1
    on_tab(app, "Comparison")
    assert len(ran_on) == 3


def test_a_visitors_contour_is_not_computed_again_when_others_push_it_out(monkeypatch):
    app = opened("correlation")
    monkeypatch.setattr(work, "_shared", Memo(0))
    monkeypatch.setattr(Analysis, "run", lambda *_: pytest.fail("computed again"))
    assert "ρ \\< 0.6" in shown(typed(app, "Claims", "rho < 0.6"))[1][0]


def test_a_warning_is_one_sentence_and_its_button_cures_it():
    app = ran(labelled(opened("g_and_k", n_sims=100).button, "Use the paper's plain Tukey").click())
    assert app.warning and all(each.value.count(". ") == 0 for each in app.warning)
    assert "never falls to zero" in texts(app)
    app = ran(labelled(app.button, "Break Tukey").click())
    assert "never falls to zero" not in texts(app)


def test_pairs_in_ordinary_units_get_only_contours_that_are_free_of_units():
    heights, weights = np.random.default_rng(0).normal([[170], [70]], 9, (2, 30))
    pairs = "x,y\n" + "\n".join(f"{x},{y + x}" for x, y in zip(heights, weights, strict=True))
    app = on_tab(uploaded(opened("correlation", n_sims=99), pairs, "raw"), "Comparison")
    assert "unknown means and variances" in texts(app) and len(app.get("plotly_chart")) == 1
    app = ran(labelled(app.selectbox, "Summary").set_value("sufficient"))
    assert "needs means of 0 and variances of 1" in errors(app) and not intervals(app)
    app = ran(labelled(app.button, "Use the sample correlation").click())
    assert labelled(app.selectbox, "Summary").value == "r" and intervals(app) and not errors(app)


def test_claims_that_differ_only_in_spacing_are_one():
    app = opened("correlation", claims="rho>0.2; rho  >  0.2", study__replicates=20, n_sims=99)
    app = ran(labelled(on_tab(app, "Studies").button, "Run the false-confidence").click())
    assert (len(shown(app)[1]), errors(app)) == (1, "") and "True at this truth" in texts(app)


def test_on_a_saved_result_only_the_answers_that_were_not_saved_are_marked():
    result = lfim.infer(lfim.models.correlation(), [0.4], 99)
    belief = result.belief(" rho  >0.2")
    result.save(saved := io.BytesIO())
    app = opened("your_model", model="saved", claims="rho > 0.2; rho > 0.3")
    app = ran(app.file_uploader[0].set_value(("r.lfim", saved.getvalue(), "text/plain")))
    (interval,), (kept, new) = shown(app)
    assert "≈" not in interval and kept[1] == f"{belief:.3f}"
    assert [cell[0] for cell in (kept[2], new[1], new[2])] == ["≈"] * 3
    assert shown(ran(app.slider[0].set_value(0.8)))[0][0].startswith("≈")


def test_a_bad_value_leaves_the_rest_of_the_analysis_in_the_address():
    app = typed(
        opened("correlation", data="typed", n=30, observed__r=0.5, n_sims=99),
        "Claims",
        "rho < 0.7; rho <",
    )
    reloaded = opened("correlation", **address(typed(app, "Observed", "high")))
    mended = typed(reloaded, "Observed", "0.3")
    assert (link(mended)["n_sims"], link(mended)["claims"]) == ("99", "rho < 0.7")
    assert "Cannot read 'rho <'" in errors(mended)


def test_a_bookmark_takes_a_longer_table_in_place_of_its_own():
    app = ran(
        opened("your_model", model="table").file_uploader[0].set_value(file(table(range(-20, 21))))
    )
    app = opened("your_model", **address(typed(app, "Observed", "1.25")))
    app = ran(app.file_uploader[0].set_value(file(table(range(-20, 31)))))
    assert link(ran(labelled(app.button, "Use this file").click()))["observed.s"] == "1.25"


def test_back_and_forward_put_a_graph_away_and_take_it_up_again():
    app = opened("ising", **SMALL_ISING)
    lattice = address(app), shown(app)
    app = ran(app.text_area[0].set_value(EDGES))
    graph = address(app), shown(app)
    for query, numbers in (lattice, graph):
        app = gone_to(app, query)
        assert shown(app) == numbers


def test_back_keeps_raw_data_that_the_server_still_has():
    app = uploaded(opened("correlation"), "x,y\n0.1,1\n2,1.5\n-1,0\n0.5,-1", "raw")
    before = address(app)
    app = gone_to(typed(app, "Claims", "rho > 0"), before)
    assert "from data.csv" in texts(app) and not app.info
    assert labelled(app.text_input, "Claims").value == "rho > 0.2"


def test_back_leaves_alone_what_was_typed_for_another_model():
    app = typed(opened("privacy"), "Privacy budget", "0.5")
    app = ran(labelled(app.selectbox, "What was").set_value("private-normal"))
    before = address(app)
    app = gone_to(typed(app, "Claims", "mu > 0"), before)
    app = ran(labelled(app.selectbox, "What was").set_value("private-bernoulli"))
    assert link(app)["epsilon"] == "0.5"


@pytest.mark.slow
def test_ising_and_measles_keep_their_own_claims():
    app = opened("ising", n_sims=19, rows=4, columns=4)
    app = gone_to(app.switch_page("pages/measles.py"), {"n_sims": "19"})
    assert link(app)["claims"] == "beta > 0; beta > 0.16; exp(4*beta) > 2"
    assert link(gone_to(app.switch_page("pages/ising.py"), {}))["claims"] == "beta > 0.1"


def test_a_box_that_was_emptied_stays_for_the_file_that_replaces_its_last():
    """A browser empties the box first, and may already be sending the next file to it."""
    app = uploaded(opened("correlation", n_sims=39), "n,r\n30,0.42")
    box = app.sidebar.file_uploader[0]
    app = ran(box.set_value(None))
    assert not intervals(app) and app.sidebar.file_uploader[0].key == box.key
