"""With the visitor's own data, no box opens on the example's value."""

import numpy as np
from app_test import (
    errors,
    intervals,
    labelled,
    link,
    opened,
    ran,
    revealed,
    shown,
    texts,
    uploaded,
)

SPREAD = "parameter s > 0\nconstant n = 9\nx[1:n] ~ normal(0, s)\nobserve x\nsummary v = sd(x)"


def test_typed_summaries_wait_for_every_box():
    app = ran(
        labelled(opened("privacy", model="noisy-count", n_sims=99).radio, "Data").set_value("typed")
    )
    assert "fill in “Observed count”, “Sample size n”, “Budget ε”." in texts(app)
    app = ran(labelled(app.text_input, "Observed count").set_value("40"))
    app = ran(labelled(app.number_input, "Sample size").set_value(200))
    assert "fill in “Budget ε”." in texts(app) and not intervals(app)
    app = ran(labelled(app.text_input, "Budget ε").set_value("1"))
    assert (link(app)["n"], link(app)["amount"]) == ("200", "1") and intervals(app)


def test_a_file_of_several_rows_asks_for_its_size():
    app = opened("privacy", model="noisy-count", n_sims=200)
    app = uploaded(app, "county,residents,count,epsilon\nAsh,900,100,1\nElm,800,50,1")
    assert "“Sample size n”" in errors(app) and "'residents'" in errors(app) and not intervals(app)
    app = ran(labelled(app.number_input, "Sample size").set_value(900))
    low, high = map(float, shown(app)[0][0].split(" to "))
    assert 0.08 < low < 1 / 9 < high < 0.14


def test_a_budget_that_either_noise_can_have_asks_for_the_mechanism():
    app = uploaded(opened("privacy", model="noisy-count", n_sims=99), "n,count,rho\n150,30,0.1")
    assert "“Mechanism”" in errors(app) and not intervals(app)
    app = ran(labelled(app.selectbox, "Mechanism").set_value("discrete-laplace"))
    assert intervals(app) and link(app)["mechanism"] == "discrete-laplace"


def test_a_link_with_the_summaries_of_coarse_data_keeps_their_rounding():
    values = 2 * np.round(np.random.default_rng(0).normal(0, 1, 80))
    app = opened("your_model", model="text", model__text=SPREAD, n_sims=99)
    app = uploaded(app, "\n".join(["x", *map(str, values)]), "raw")
    assert "rounded alike" in texts(app) and "rounding.x.step" not in link(app)
    query = link(revealed(app))
    again = opened("your_model", **query)
    assert query["rounding.x.step"] == "2" and again.metric[0].value == app.metric[0].value
