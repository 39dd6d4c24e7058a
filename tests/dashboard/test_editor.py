"""Writing a model on the page."""

import json

import numpy as np
import pytest
from app_test import (
    address,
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

from lfim_engine.models.gallery import gallery

TEXT = """# "quotes" ''' \\ & <b>
parameter rate > 0
constant n = 20, lambda = 1
count[1:n] ~ poisson(lambda * rate)
observe count
summary m = mean(count)
example rate = 3
claim rate > 2
"""
WITH_COVARIATE = """data x
parameter slope
y ~ normal(slope * x, 1)
observe y
summary s = sum(x * y)
claim slope > 0
"""


def editor(text=TEXT, **query):
    return opened("your_model", model__text=text, **query)


def rewritten(app, text):
    return ran(app.text_area[0].set_value(text))


def test_it_opens_on_an_example_whose_constants_are_controls():
    app = opened("your_model", n_sims=50, depth="mahalanobis")
    assert app.text_area[0].value == gallery()["lifetimes"].text == link(app)["model.text"]
    assert labelled(app.text_input, "end").value == "10" and len(shown(app)[0]) == 2
    assert "Preview: simulated at the example's truth" in texts(app)


def test_the_preview_of_dynamics_draws_paths_behind_the_data():
    app = opened("your_model", n_sims=20, **{"model.text": gallery()["drug_equations"].text})
    traces = json.loads(app.get("plotly_chart")[0].proto.spec)["data"]
    assert [each["name"] for each in traces] == ["Simulated", "Data"] and not errors(app)


def test_the_link_and_the_script_hold_the_text_and_repeat_the_analysis():
    app = uploaded(editor(), "count\n4\n6\n3\n7\n5", "raw")
    app = revealed(ran(labelled(app.text_input, "λ").set_value("2.5")))
    assert {"model.text": TEXT, "n": "5", "lambda": "2.5"}.items() <= link(app).items()
    assert "simulated at the best fit" in texts(app) and errors(app) == ""
    assert shown(opened("your_model", **link(app))) == shown(app)

    names = {"print": lambda *_: None}
    exec(app.code[0].value, names)
    assert names["result"].provenance["model"]["text"] == TEXT
    ends = [float(end) for end in shown(app)[0][0].split(" to ")]
    assert ends == pytest.approx(list(names["result"].interval("rate")), 0.01)
    assert ends[0] < 2 < ends[1]


@pytest.mark.parametrize(
    ("wrong", "words"),
    [
        ("poison(lambda * rate)", "Line 4, column 14: There is no distribution 'poison'"),
        ("poisson(-rate)", "Line 4, column 14: In poisson(mean), mean must be 0 or more, not -3"),
        ("poisson(log(-rate))", "Line 4, column 22: log gives no finite value"),
    ],
)
def test_an_error_points_at_its_line_and_keeps_the_text_and_the_result(wrong, words):
    app = editor()
    before = shown(app)
    broken = TEXT.replace("poisson(lambda * rate)", wrong)
    app = rewritten(app, broken)
    assert words in errors(app) and app.code[0].value.startswith("4  count[1:n] ~ ")
    assert shown(app) == before and link(app)["model.text"] == TEXT
    assert app.text_area[0].value == broken == address(app)["model.text"]

    reloaded = opened("your_model", **address(app))
    assert reloaded.text_area[0].value == broken and words in errors(reloaded)
    assert shown(rewritten(reloaded, TEXT)) == before


def test_an_edit_of_the_text_overrules_the_control_for_the_same_thing_and_no_other():
    app = editor(n=50, claims="rate > 1", truth__rate=4)
    app = rewritten(app, TEXT.replace("n = 20", "n = 30"))
    assert {"n": "30", "claims": "rate > 1", "truth.rate": "4"}.items() <= link(app).items()
    app = rewritten(app, TEXT.replace("rate", "mu"))
    assert link(app)["claims"] == "mu > 2" and errors(app) == ""


def test_the_gallery_starts_afresh():
    app = uploaded(editor(n_sims=77), "count\n4\n6\n3\n7\n5", "raw")
    app = ran(labelled(app.selectbox, "Gallery").set_value("private_mean"))
    expected = {"model.text": gallery()["private_mean"].text, "data": "example", "n": "100"}
    assert expected.items() <= link(app).items() and link(app)["n_sims"] != "77"


def test_a_covariate_comes_with_the_raw_data_and_can_go_into_the_link():
    app = editor(WITH_COVARIATE)
    assert "needs the values of x" in errors(app)
    app = revealed(uploaded(app, "y,x\n1.1,1\n1.9,2\n4.2,4", "raw"))
    assert errors(app) == "" and link(app)["x"] == "1,2,4"
    assert shown(opened("your_model", **link(app))) == shown(app)
    broken = rewritten(app, WITH_COVARIATE.replace("slope * x", "slop * x"))
    assert "Did you mean slope?" in errors(broken) and len(shown(broken)[0]) == 1


def test_a_covariate_too_long_for_a_link_makes_it_ask_for_the_file():
    rows = np.random.default_rng(0).normal(size=(300, 2))
    content = "x,y\n" + "\n".join(f"{x},{y}" for x, y in rows)
    app = revealed(uploaded(editor(WITH_COVARIATE), content, "raw"))
    assert "x" not in link(app) and "too many for a link" in texts(app)
    other = opened("your_model", **link(app))
    assert not intervals(other) and errors(other) == ""
    assert shown(uploaded(other, content, "raw")) == shown(app)


def test_costly_curves_are_interpolated_until_they_are_asked_for():
    text = "parameter a, b, c; summary s ~ normal([a, b, c], 1); focus none"
    app = editor(text, n_sims=30)
    before = shown(app)
    assert texts(app).count("It is approximate") == 3 and "≈" not in str(before)
    app = ran(labelled(app.button, "Refine the curves").click())
    assert "It is approximate" not in texts(app) and shown(app) == before


def test_work_is_held_against_the_hosts_caps_before_it_is_done():
    assert "this server allows 5,000,000" in errors(editor(n=100_000))
    assert "the limit is 10,000" in errors(rewritten(editor(), TEXT + "#" * 10_000))


def test_a_hosts_text_file_opens_in_the_editor(write, monkeypatch):
    monkeypatch.setenv("LFIM_MODEL", write(TEXT, "counts.model"))
    assert link(opened("your_model"))["model.text"] == TEXT


def test_several_parameters_get_a_table_whose_intervals_hold_each_by_itself_or_all_together():
    app = on_tab(editor("parameter a, b, c; summary s ~ normal([a, b, c], 1)", n_sims=99), "Export")
    assert list(app.table[0].value["Quantity"]) == ["a", "b", "c"] and not app.metric
    assert "Each interval holds by itself." in texts(app) and link(app)["focus"] == "each"
    assert labelled(labelled(app.sidebar.expander, "Advanced").selectbox, "Ranking")
    assert shown(opened("your_model", **link(app))) == shown(app)
    apart = intervals(app)
    app = ran(labelled(app.selectbox, "Intervals hold").set_value(""))
    assert "The intervals hold all together." in texts(app) and link(app)["focus"] == ""
    assert "focus=None" in app.code[0].value and intervals(app) != apart
