"""The range of a feature in which the contour does its rising and falling, which is the part worth
drawing.
"""

import numpy as np

from lfim_engine.arrays import Array

# A curve counts as level while it stays this near to its height at an end, or at the top.
LEVEL_SLACK = 0.07
# A curve's margins, in widths of its slopes: where it has fallen, and where it stays high.
CURVE_MARGIN = 0.45
PLATEAU_MARGIN = 4


def plot_range(values: Array, contour: Array) -> tuple[float, float]:
    """A window can hold a long tail or a plateau, thousands of times as wide as the slopes."""
    order = np.argsort(values, kind="stable")
    values, contour = values[order], contour[order]
    slack = LEVEL_SLACK
    slopes, margins = [], []
    for way in (1, -1):
        inward, rise = values[::way], np.maximum.accumulate(contour[::way])
        start, top = rise[inward == inward[0]].max(), rise[-1]
        falls = start + slack < top - slack
        margins.append(CURVE_MARGIN if falls else PLATEAU_MARGIN)
        if falls:  # from the last point before the slope to the first one after it
            slopes += [
                inward[np.argmax(rise > start + slack) - 1],
                inward[np.argmax(rise >= top - slack)],
            ]
    width = np.ptp(slopes) if slopes else 0
    if not width:
        return float(values[0]), float(values[-1])
    low, high = min(slopes) - margins[0] * width, max(slopes) + margins[1] * width
    return float(max(low, values[0])), float(min(high, values[-1]))
