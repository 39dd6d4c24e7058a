from math import inf

import pytest

import lfim_engine as lfim
from lfim_engine.reports.findings import interval_text


@pytest.mark.parametrize(
    ("interval", "text"),
    [
        (lfim.Interval(0.31834, 0.733), "0.318 to 0.733"),
        (lfim.Interval(0, 0.733, low_is_limit=True), "0 (limit) to 0.733"),
        (lfim.Interval(-0.0537, inf, open_high=True), "−0.0537 to ∞ (open)"),
        (lfim.Interval(0.00031, 52.5), "0.00031 to 52.5"),
        (lfim.Interval(999999.9836, 1000000.0164), "999999.9836 to 1000000.0164"),
        (lfim.Interval(8.48e-8, 1.179e-7), "8.48e-08 to 1.179e-07"),
        (lfim.Interval(0, 1), "0 to 1.00"),
        (lfim.Interval(-inf, inf), "−∞ to ∞"),
    ],
)
def test_an_interval_is_written_with_the_digits_that_its_width_needs(interval, text):
    assert interval_text(interval) == text
