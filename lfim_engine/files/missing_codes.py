"""Numbers that look like codes for a missing value."""

import re

import numpy as np

from lfim_engine.arrays import Array

# Runs of one high digit, as in −99.99, 9999 or −8888; their neighbours −998 and −997; and the fill
# values of NetCDF and of GIS programs.
_USUAL_CODE = re.compile(
    r"-9|-?(?:9{2,}[78]?|8{3,}|7{3,})(?:\.9+)?|-?9\.9{2,}|-32768|-?.*e\+[23]\d"
)
# A usual code counts if it lies this many ranges of the other values away from them. Any other
# value counts if it lies this many away and occurs more than once.
USUAL_GAP = 0.5
REPEATED_GAP = 20
# Codes are looked for among this many of the lowest and of the highest values.
EXTREMES = 3
FEWEST_OTHERS = 3


def likely_codes(values: Array) -> list[float]:
    distinct, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    places = sorted({*range(len(distinct))[:EXTREMES], *range(len(distinct))[-EXTREMES:]})
    usual = [i for i in places if _USUAL_CODE.fullmatch(f"{distinct[i]:.10g}")]
    repeated = [i for i in (0, len(distinct) - 1) if i in places and counts[i] > 1]
    codes = []
    for i in sorted({*usual, *repeated}):
        others = np.delete(distinct, [*usual, i])
        if len(others) < FEWEST_OTHERS:
            continue
        gap = max(others[0] - distinct[i], distinct[i] - others[-1])
        is_wrong_sign = i in usual and distinct[i] < 0 <= others[0]
        if is_wrong_sign or gap > (USUAL_GAP if i in usual else REPEATED_GAP) * np.ptp(others):
            codes.append(float(distinct[i]))
    return codes
