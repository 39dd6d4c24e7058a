"""The paper's window and ABC settings for (g, k), and the area of a region within that window."""

import numpy as np

from lfim_engine.inference.answers import Surface
from lfim_engine.simulation.box import Box

PAPER_WINDOW = {"g": (-2.0, 10.0), "k": (-0.49, 3.0)}
PAPER_PRIORS = {"g": (-10.0, 10.0), "k": (-0.5, 10.0)}
PAPER_DRAWS = 100_000


def region_area(surface: Surface, level: float) -> float:
    in_region = ~(surface.heights.ravel() <= 1 - level)  # NaN, not evaluated, counts as inside
    in_window = Box.of(PAPER_WINDOW.values()).holds(surface.points)
    share = (in_region & in_window).mean()
    return float(share * np.ptp(surface.axes[0]) * np.ptp(surface.axes[1]))
