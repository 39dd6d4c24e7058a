"""CSV files that users take away."""

from lfim_engine.reports.csv_export import csv_bytes


def test_text_in_a_csv_cannot_become_a_formula():
    assert (
        csv_bytes([["=1+1", "@a", "b"], [-1.5, "-x", float("nan")]]) == b"'=1+1,'@a,b\n-1.5,'-x,\n"
    )
