"""The tabs for every row of a file, and for planning."""

from app_test import errors, intervals, labelled, link, on_tab, opened, ran, texts, uploaded


def test_a_file_with_several_rows_gets_a_table_of_them():
    app = opened("privacy", n_sims=200, n=100)
    assert "All rows" not in [tab.label for tab in app.tabs]
    app = uploaded(app, "county,release\nAdams,12.3\nBrown,-1.2\nClark,55")
    assert "fill in “Privacy budget ε”." in errors(app) and not intervals(app)
    app = on_tab(ran(labelled(app.text_input, "Privacy budget").set_value("1")), "All rows")
    each = app.dataframe[-1].value
    assert each["Data set"].tolist() == ["Adams", "Brown", "Clark"] and errors(app) == ""
    together = ran(labelled(app.radio, "Intervals hold").set_value("together")).dataframe[-1].value
    low, wider_low = (float(table["θ"][2].split(" to ")[0]) for table in (each, together))
    assert wider_low < low < 0.55


def test_rows_with_one_label_can_each_be_chosen():
    app = opened("privacy", model="noisy-count", n_sims=200)
    app = uploaded(app, "county,n,count,eps\nAdams,150,30,1\nAdams,120,12,1")
    box = labelled(app.selectbox, "Which data set?")
    assert box.options == ["Adams, line 2", "Adams, line 3"]
    assert link(on_tab(app, "Claims"))["observed.count"] == "30.0"


def test_a_plan_over_the_privacy_budget_reads_off_the_smallest():
    query = {"plan__setting": "epsilon", "plan__values": "0.05, 0.3, 2", "plan__replicates": 40}
    app = opened("privacy", n=100, n_sims=100, page__tab="plan", **query)
    assert not app.table[1:]
    app = ran(labelled(app.button, "Run the plan").click())
    shares = [float(cell.split()[0]) for cell in app.table[1].value.iloc[:, 1]]
    assert shares[0] < 0.8 < shares[-1] and "from about ε = 0." in texts(app)
    assert link(app)["plan.values"] == "0.05, 0.3, 2"
    assert "theta must be between 0 and 1" in errors(
        ran(
            labelled(
                ran(labelled(app.text_input, "Supposed").set_value("theta = 2")).button,
                "Run the plan",
            ).click()
        )
    )


def test_a_release_shows_its_scale_and_the_interval_that_ignores_it():
    app = opened("privacy", model="noisy-count", amount=0.1, n_sims=200)
    assert "Discrete Laplace noise of scale 10." in texts(app)
    _, ours, theirs, coverage = app.table[1].value.iloc[0]
    assert ours != theirs and int(coverage.removesuffix("%")) < 70
    names = {"print": lambda *_: None}
    exec(app.code[0].value, names)
    assert names["result"].observed == {"count": float(link(app)["observed.count"])}
