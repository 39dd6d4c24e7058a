"""Ordinary jobs, from the file to the answer."""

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
from lfim_engine.models.gallery import gallery

COUNTIES = "county,n,count,eps\nAsh,,3,1\nBeech,0,0,1\nCedar,150,30,1\nDamson,120,12,1"
TABLE = "a,b,c,d,n,eps\n81,118,37,166,{},1"
MEAN = "parameter mu\nx[1:9] ~ normal(mu, 1)\ny = x\nsummary m = mean(y)\nsummary s = sd(x)"
slow = pytest.mark.slow


@pytest.mark.parametrize(
    ("page", "query"),
    [
        ("g_and_k", {}),
        pytest.param("measles", {}, marks=slow),
        *(pytest.param(page, {}, marks=slow) for page in ("correlation", "ising", "privacy")),
        *(
            pytest.param(
                "your_model",
                {"model__text": entry.text, "page__tab": "claims"},
                id=name,
                marks=[slow, pytest.mark.exhaustive],
            )
            for name, entry in gallery().items()
        ),
    ],
)
def test_a_page_opens_on_its_own_example_without_a_warning_box(page, query):
    app = opened(page, **query)
    assert intervals(app) and not app.warning and not app.error
    assert texts(app).count("An open end means") == (page == "g_and_k")
    assert ("The model misfits" in texts(app)) == (page == "measles")


def test_bad_rows_do_not_block_a_file_of_counties_and_each_county_has_one_answer():
    app = on_tab(uploaded(opened("privacy", model="noisy-count", n_sims=200), COUNTIES), "All rows")
    assert app.metric[0].label.endswith("Cedar") and not errors(app)
    table = app.dataframe[-1].value
    assert table["Data set"].tolist() == ["Cedar", "Damson"] and table["p"][0] == shown(app)[0][0]
    assert "'Beech': n must be" in texts(app) and "missing value: 'Ash'" in texts(app)
    assert "are for 'Cedar' alone" in texts(app) and "data set 3 of the file" in app.code[0].value


def test_a_two_by_two_table_is_sharpened_for_its_odds_ratio():
    app = uploaded(opened("privacy", model="noisy-two-by-two", n_sims=30), TABLE.format(4000))
    assert "sum to 402, too far from n = 4,000" in errors(app) and not intervals(app)
    app = on_tab(
        uploaded(
            opened("privacy", model="noisy-two-by-two", n_sims=30, page__tab="claims"),
            TABLE.format(400),
        ),
        "Claims",
    )
    box = labelled(app.selectbox, "Intervals hold")
    assert box.value == "each" and box.options[-2].endswith("sharpened for Odds ratio")
    assert "interval('risk1 - risk0'" in app.code[0].value
    app = ran(box.select_index(len(box.options) - 2))
    assert app.metric[-1].label == "90% interval for Odds ratio" and "risk0" in link(app)["focus"]


def test_a_word_among_numbers_names_its_file_and_is_one_click_from_missing():
    pairs = "\n".join(f"{x},{y}" for x, y in np.random.default_rng(0).normal(size=(12, 2)))
    app = uploaded(opened("correlation", n_sims=99), f"x,y\n{pairs}\n0.5,NR", "raw")
    assert "data.csv: On line 14" in errors(app).replace("\u2060", "")
    assert "“Codes for missing”" in errors(app)
    app = ran(labelled(app.button, "Read 'NR' as missing").click())
    assert intervals(app) and not errors(app)


def test_a_typed_value_belongs_to_its_formula():
    query = {"data": "typed", "observed__m": 3, "observed__s": 1, "n_sims": 30}
    app = opened("your_model", model__text=MEAN, **query)
    app = ran(labelled(app.text_area, "Model text").set_value(MEAN.replace("normal", "laplace")))
    assert link(app)["observed.m"] == "3.0"
    app = ran(labelled(app.text_area, "Model text").set_value(MEAN.replace("y = x", "y = exp(x)")))
    assert "fill in “Observed m”." in texts(app) and not intervals(app)


def test_a_plan_takes_thousands_and_says_when_every_value_is_enough():
    query = {"plan__setting": "n", "plan__values": "1,000, 2,000", "plan__replicates": 16}
    app = ran(
        labelled(
            opened("correlation", n_sims=99, page__tab="plan", **query).button, "Run the plan"
        ).click()
    )
    assert app.table[1].value.iloc[:, 0].tolist() == ["1000", "2000"]
    assert "in 100% of data sets or more at every n" in texts(app)


def test_a_posterior_states_no_prior_for_a_field_that_it_lacks():
    app = opened("ising", rows=4, columns=4, field="no", n_sims=50, page__tab="comparison")
    assert "log β ~ N(0, 1), carries" in texts(app)


def test_a_vector_summarys_formula_reaches_each_of_its_values():
    text = "parameter mu; x[1:9] ~ normal(mu, 1); summary q2 = quantile(x, [0.25, 0.75])"
    formulas = lfim.Model.from_text(text).traits.formulas
    assert formulas == dict.fromkeys(["q21", "q22"], "q2 = quantile(x, [0.25, 0.75])")


def test_back_never_answers_from_a_later_paste():
    app = opened("correlation", data="file", n_sims=50)
    addresses = []
    for r in (0.1, 0.3, 0.5, 0.9):
        app = ran(labelled(app.text_area, "Paste the file").set_value(f"n,r\n30,{r}"))
        addresses.append(address(app))
    assert "r = 0.5" in texts(gone_to(app, addresses[2]))
    assert "were pasted" in texts(gone_to(app, addresses[0])) and not intervals(app)


def test_the_address_holds_no_estimate_from_a_file_of_summaries():
    app = on_tab(uploaded(opened("correlation", n_sims=50), "n,r\n30,0.4"), "Plan")
    assert address(app)["correlation.file.name"] == "data.csv" and "plan.truth" not in address(app)


def test_an_error_in_a_box_uses_its_label():
    app = ran(
        labelled(opened("measles", data="raw").text_input, "Last day").set_value("2026-13-31")
    )
    assert errors(app).startswith("“Last day” must be a date")
