"""From a visitor's table to an answer, on Your model."""

import re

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

ROWS = [(1.31, "a", 2), (2.87, '"b, c"', 3), (1.94, "a", 5), (4.42, '"b, c"', 7), (2.55, "a", 9)]
ROWS += [(3.76, '"b, c"', 4), (1.12, "a", 1)]
TABLE = "Yield (t),Plot,Rain\n" + "".join(f"{y},{plot},{rain}\n" for y, plot, rain in ROWS)
TEXT = """data water; factor field
parameter m[field], b
crop ~ normal(m[field] + b * water, 0.3)
observe crop
claim b > 0
"""


def test_a_file_and_a_response_give_a_model_that_runs():
    app = uploaded(opened("your_model", n_sims=30), TABLE, "raw")
    assert labelled(app.expander, "Start from your own table").proto.expanded
    app = ran(labelled(app.selectbox, "Response").set_value("Yield (t)"))
    app = ran(labelled(app.multiselect, "Explained by").set_value(["Plot"]))
    app = ran(labelled(app.button, "Write the model").click())
    assert 'Plot_b_c * (Plot == "b, c")' in app.text_area[0].value and errors(app) == ""
    assert len(intervals(app)) == 3 and "Automatic summaries of Yield: a fit on" in texts(app)


def test_names_are_matched_to_columns_and_the_link_repeats_the_analysis():
    app = ran(opened("your_model", model__text=TEXT, n_sims=30))
    app = uploaded(app, TABLE, "raw")
    assert "no column called water, field, crop" in texts(app)
    for name, column in {"water": "Rain", "field": "Plot", "crop": "Yield (t)"}.items():
        assert labelled(app.button, "Use these columns").disabled
        app = ran(labelled(app.selectbox, name).set_value(column))
    app = revealed(ran(labelled(app.button, "Use these columns").click()))
    assert {"water", "field"} <= {tab.label for tab in app.tabs} and errors(app) == ""
    assert shown(opened("your_model", **link(app))) == shown(app)

    renamed = ran(app.text_area[0].set_value(TEXT.replace("water", "sun")))
    assert "no column called sun" in texts(renamed)


def test_the_address_holds_a_picked_level_by_its_place():
    text = "factor plot; parameter m[plot]; y ~ normal(m[plot], 1); observe y"
    table = "plot,y\nHill,1.25\nMarsh,3.5\nHill,0.75\nMarsh,2.125"
    app = uploaded(opened("your_model", model__text=text, n_sims=30), table, "raw")
    app = ran(labelled(app.selectbox, "Intervals hold").set_value("m[Marsh]"))
    for tab in ("Claims", "Plan"):
        app = on_tab(app, tab)
        assert not re.search("Hill|Marsh", str([address(app), link(app)]))
    other = opened("your_model", **address(app))
    other = ran(other.sidebar.file_uploader[0].set_value(("data.csv", table.encode(), "text/csv")))
    assert labelled(other.selectbox, "Intervals hold").value == "m[Marsh]"
