"""The values that a text can produce, where they follow from the functions of intervals."""

import numpy as np
import pytest

import lfim_engine as lfim


@pytest.mark.parametrize(
    ("value", "possible"),
    [
        ("2 * sin(9 * x)", "-2 to 2"),
        ("abs(x + 2)", "2 to 3"),
        ("sqrt(4 + 5 * x)", "2 to 3"),
        ("6 / (x - 3)", "-3 to -2"),
    ],
)
def test_the_support_holds_every_draw_and_little_else(value, possible):
    text = f"parameter a > 0; x[1:2] ~ beta(a, 1); y = {value}; observe y; summary m = mean(y)"
    model = lfim.Model.from_text(text)
    for each in model.traits.raw.draw({"a": 1}, 50, np.random.default_rng(0)):
        model.summarise(each)
    with pytest.raises(lfim.InputError, match=f"only values from {possible}"):
        model.summarise([9.5, 9.5])
