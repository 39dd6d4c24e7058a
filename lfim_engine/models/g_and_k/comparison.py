"""The paper's window and ABC settings for (g, k), and the area of a region within that window."""

import numpy as np

from lfim_engine.inference.result import Result
from lfim_engine.space.box import Box

PAPER_WINDOW = {"g": (-2.0, 10.0), "k": (-0.49, 3.0)}
PAPER_PRIORS = {"g": (-10.0, 10.0), "k": (-0.5, 10.0)}
PAPER_DRAWS = 100_000
# Along each side of the grid on which an area is measured.
CELLS = 24


def region_area(result: Result, level: float) -> float:
    """By the midpoint rule on π itself, over the part of the window that the intervals span."""
    spanned = Box.of(result.interval(name, level) for name in PAPER_WINDOW)
    box = Box(Box.of(PAPER_WINDOW.values()).clip(spanned.ends))
    half_cell = np.array([[1], [-1]]) * box.width / CELLS / 2
    region = result.region(level)
    inside = [point in region for point in Box(box.ends + half_cell).grid(CELLS)]
    return float(np.mean(inside) * box.width.prod())
