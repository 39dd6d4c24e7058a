"""The Fit tab, a misfit beside the answer, and a rival model."""

import numpy as np
from app_test import errors, labelled, link, on_tab, opened, ran, texts, uploaded

POISSON = "data x\nparameter a, b\ny ~ poisson(exp(a + b * x))\nobserve y\nexample x = 1:9\n"
WIDER = POISSON.replace("poisson(exp(a + b * x))", "neg_binomial_2(exp(a + b * x), phi)")
WIDER += "parameter 0.1 < phi < 100\n"
COUNTS = np.random.default_rng(0).negative_binomial(2, 0.1, 30)
TABLE = "x,y\n" + "".join(f"{j % 5},{count}\n" for j, count in enumerate(COUNTS))


def with_data(**query):
    return uploaded(opened("your_model", model__text=POISSON, n_sims=100, **query), TABLE, "raw")


def test_a_misfit_shows_at_once_and_new_rows_are_predicted():
    app = with_data()
    assert "the counts vary more than it allows" in app.warning[-1].value
    app = on_tab(app, "Fit")
    assert "90% prediction interval at each value of x" in texts(app)
    app = ran(labelled(app.text_area, "New rows").set_value("x\n1\n7"))
    assert app.table[-1].value["x"].tolist() == ["1", "7"]
    assert "lack x" in errors(ran(labelled(app.text_area, "New rows").set_value("z,w\n1,2")))


def test_a_kept_text_is_compared_with_its_edit_and_the_link_holds_both():
    app = on_tab(with_data(), "Comparison")
    app = ran(labelled(app.button, "Keep this text").click())
    app = ran(labelled(app.text_area, "Model text").set_value(WIDER))
    app = ran(labelled(app.button, "Compare the two").click())
    assert "The data rule out the rival at the 10% level" in texts(app)
    query = link(on_tab(app, "Export"))
    assert (query["model.text"], query["rival.text"]) == (WIDER, POISSON)
