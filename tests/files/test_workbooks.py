"""A workbook is read as a spreadsheet program shows it, or the difference is told."""

import io
import zipfile

import openpyxl
import pytest
from conftest import as_file
from file_readers import asked, read_observed, setup, told, workbook
from openpyxl.worksheet.table import Table

import lfim_engine as lfim
from lfim_engine.files.tables.samples import Needs, read_columns

PAIRS = [[0.4, 1.25], [-1.1, 0.3], [2.05, 1.9], [0.75, -0.2], [-0.3, -0.85]]


def book_of(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


def pairs(book, **layout):
    buffer = io.BytesIO()
    book.save(buffer)
    return read_columns(as_file(buffer.getvalue(), **layout), Needs(["x", "y"]))


def with_stored(value, is_calculated):
    """r is a formula. XlsxWriter stores 0 for it, and asks for a calculation on opening."""
    source = zipfile.ZipFile(io.BytesIO(workbook(["n", "r"], [40, "=CORREL(D:D,E:E)"])))
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name in source.namelist():
            text = source.read(name).decode()
            for empty in ("</f><v />", "</f><v/>", "</f><v></v>"):
                text = text.replace(empty, f"</f><v>{value}</v>")
            if is_calculated:
                text = text.replace('fullCalcOnLoad="1"', "")
            archive.writestr(name, text)
    return buffer.getvalue()


@pytest.mark.parametrize("stored", ["", 0])
def test_a_formula_without_a_value_is_no_number(stored):
    with pytest.raises(lfim.InputError, match="formula with no stored value"):
        read_observed(with_stored(stored, is_calculated=False), setup("correlation"))


def test_a_formula_with_a_value_is_read():
    reading = read_observed(with_stored(0.42, is_calculated=True), setup("correlation"))
    assert reading.data.observed == {"r": 0.42}


def test_formulas_that_all_hold_zero_are_doubted():
    question = asked(read_observed, with_stored(0, is_calculated=True), setup("correlation"))
    assert "Every formula" in question.cause


def test_a_calculation_beside_the_table_is_not_used():
    book = book_of(Data=[["x", "y"], [*PAIRS[0], None, "mean x", 0.36], *PAIRS[1:]])
    assert pairs(book).value.tolist() == PAIRS


def test_hidden_rows_are_asked_about():
    book = book_of(Data=[["x", "y"], *PAIRS])
    book["Data"].row_dimensions[3].hidden = True
    assert "hidden or filtered out: line 3" in asked(pairs, book).cause
    assert pairs(book, answers=("hidden=read",)).value.tolist() == PAIRS
    assert pairs(book, answers=("hidden=skip",)).value.tolist() == [PAIRS[0], *PAIRS[2:]]


def test_a_tables_totals_row_is_left_out():
    book = book_of(Data=[["x", "y"], *PAIRS, [7, 7]])
    book["Data"].add_table(Table(displayName="Pairs", ref="A1:B7", totalsRowCount=1))
    reading = pairs(book)
    assert reading.value.tolist() == PAIRS
    assert "footer: line 7" in told(reading.notes)


@pytest.mark.parametrize("cover", [[["Field trial"], ["Version", 2]], [["Year", 2024, 3]], []])
def test_a_cover_sheet_does_not_hide_the_data(cover):
    reading = pairs(book_of(Cover=cover, Data=[["x", "y"], *PAIRS]))
    assert reading.value.tolist() == PAIRS
    assert "sheet 'Data'" in told(reading.notes)


def test_a_sheet_that_cannot_hold_the_data_is_no_rival():
    codebook = [["name", "width"], *([f"field {letter}", 8] for letter in "abcdefgh")]
    assert pairs(book_of(Codes=codebook, Data=[["x", "y"], *PAIRS])).value.tolist() == PAIRS


def test_a_rival_sheet_is_named_and_can_be_chosen():
    book = book_of(Spring=[["x", "y"], *PAIRS], Autumn=[["x", "y"], *PAIRS[::-1]])
    assert "open_file(..., sheet='Autumn')" in str(asked(pairs, book))
    for choice in ("Autumn", "2"):
        assert pairs(book, sheet=choice).value.tolist() == PAIRS[::-1]
    with pytest.raises(lfim.InputError, match="no sheet 'Winter'"):
        pairs(book, sheet="Winter")
