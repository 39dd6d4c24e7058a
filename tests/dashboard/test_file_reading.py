"""The page and the command line show how a file was read, and overrule it alike."""

import io
import json

import numpy as np
import openpyxl
from app_test import errors, intervals, labelled, link, opened, ran, shown, uploaded

PAIRS = [[0.4, 1.25], [-1.1, 0.3], [2.05, 1.9], [0.75, -0.2], [-0.3, -0.85], [1.35, 0.6]]
R = np.corrcoef(np.transpose(PAIRS))[0, 1]


def awkward_workbook():
    """Each of the four choices is needed to get the pairs out of it."""
    book = openpyxl.Workbook()
    for row in [["x", "y"], *([x, -y] for x, y in PAIRS), [1, 2], [2, 4]]:
        book.active.append(row)
    sheet = book.create_sheet("Autumn")
    for row in [[7, 8, 9], *([5.5, *pair] for pair in PAIRS), [5.5, -99, 1]]:
        sheet.append(row)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def test_the_page_overrules_the_sheet_header_columns_and_codes(write, tmp_path, monkeypatch):
    app = ran(labelled(opened("correlation").radio, "Data").set_value("raw"))
    app = ran(app.file_uploader[0].set_value(("pairs.xlsx", awkward_workbook(), "text/csv")))
    app = ran(labelled(app.button, "Read the sheet 'Autumn'").click())
    assert labelled(app.selectbox, "Sheet").value == "Autumn"
    app = ran(labelled(app.selectbox, "Header row").set_value("1"))
    app = ran(labelled(app.multiselect, "Columns").set_value(["8", "9"]))
    assert "like a code" in app.warning[0].value
    app = ran(labelled(app.text_input, "Codes for missing").set_value("-99"))
    assert app.dataframe[0].value["Read as"].tolist() == ["header", *["data"] * 6, "missing"]
    monkeypatch.chdir(tmp_path)
    write(awkward_workbook(), "pairs.xlsx")
    script = {}
    exec(app.code[0].value, script)
    assert np.isclose(script["result"].observed["r"], R)


def test_each_question_takes_one_click_and_can_be_asked_again():
    rows = [f"{x},{y}" for x, y in PAIRS]
    app = uploaded(opened("correlation"), "\n".join(["0,1", *rows, "0.5,-99.99"]), "raw")
    assert not intervals(app)
    app = ran(labelled(app.button, "Read it as the header").click())
    app = ran(labelled(app.button, "Read as missing").click())
    assert labelled(app.text_input, "Answers").value == "first-row=header; codes=missing"
    assert f"{R:.3f}"[:-1] in app.success[0].value.replace("\\", "")
    app = ran(labelled(app.text_input, "Answers").set_value("missing"))
    assert "Write an answer as in" in errors(app)
    app = ran(labelled(app.text_input, "Answers").set_value(""))
    assert "could be a header" in app.warning[0].value


def test_the_command_line_names_the_option_for_each_answer(command, write):
    path = write("\n".join(["x,y", *(f"{x},{y}" for x, y in PAIRS), "0.5,-99.99"]))
    run = ["run", "correlation", "--data", path, "--n-sims", 50, "--json"]
    status, _, message = command(*run)
    assert status == 2
    assert "Read as missing: --answer codes=missing." in message
    printed = json.loads(command(*run, "--answer", "codes=missing")[1])
    assert np.isclose(printed["observed"]["r"], R)


def test_the_command_line_has_the_same_options(command, write):
    path = write(awkward_workbook(), "pairs.xlsx")
    options = ["--sheet", "Autumn", "--header", 1, "--column", 8, "--column", 9, "--missing", -99]
    printed = json.loads(command("run", "correlation", "--data", path, *options, "--json")[1])
    assert np.isclose(printed["observed"]["r"], R)
    assert any("missing value, on line 8" in warning for warning in printed["warnings"])


def test_the_preview_shows_the_lines_that_were_left_out():
    content = "x,y\n# 50,50\n" + "\n".join(f"{x},{y}" for x, y in PAIRS)
    preview = uploaded(opened("correlation"), content, "raw").dataframe[0].value
    assert preview.iloc[1].tolist()[:3] == [2, "comment", "# 50,50"]


def test_a_link_and_a_script_keep_how_the_graph_was_read(tmp_path, monkeypatch):
    edges = ("edges.csv", b"ann,bob\ncy,dee\ndee,eve\neve,cy", "text/csv")
    app = ran(opened("ising", field="no", n_sims=50).file_uploader[0].set_value(edges))
    app = ran(labelled(app.button, "Read it as data").click())
    as_guessed = shown(app)
    app = ran(labelled(app.selectbox, "Header row").set_value("1"))
    assert shown(app) != as_guessed
    again = ran(opened("ising", **link(app)).file_uploader[0].set_value(edges))
    assert (shown(again), errors(again)) == (shown(app), "")

    monkeypatch.chdir(tmp_path)
    (tmp_path / edges[0]).write_bytes(edges[1])
    script = {}
    exec(app.code[0].value, script)
    ((_, belief, *_), *_) = shown(app)[1]
    assert "header=1, answers=('first-row=data',)" in app.code[0].value
    assert f"{script['result'].belief(link(app)['claims'].split(';')[0]):.3f}" == belief
