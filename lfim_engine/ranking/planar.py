"""Compiled kernels for exact halfspace depth in the plane."""

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.compiled import kernel, subroutine
from lfim_engine.ranking.whitening import ROUNDING, TOLERANCE

# Directions closer than this many times the tolerance on coordinates are one line.
ANGLE_TOLERANCE = 20.0
# A bound on depth counts the points in sectors that hold about this many each.
POINTS_PER_SECTOR = 2
# Turning by one radian keeps the lines of a lattice away from the seam where angles wrap round.
_COS, _SIN = np.cos(1), np.sin(1)


def workspace(size: int) -> tuple[Array, Array]:
    return np.empty((3, size + 2)), np.empty((5, size + 2), dtype=np.int64)


@kernel
def lay_out(columns: Array, ordered: Array, sds: Array, plane: Array) -> float:
    """Put two summaries in the plane, and return the distance within which points are the same.

    Quartiles set the scale, so that one far point does not squash the rest into a tie.
    """
    last = columns.shape[1] - 1
    offset = 0.0
    for j in range(2):
        middle = ordered[j, last // 2]
        spread = ordered[j, last - last // 4] - ordered[j, last // 4]
        scale = spread if spread > 1e3 * ROUNDING * abs(middle) else sds[j]
        offset = max(offset, abs(middle) / scale)
        for i in range(last + 1):
            plane[j, i] = (columns[j, i] - middle) / scale
    for i in range(last + 1):
        x = plane[0, i]
        y = plane[1, i]
        plane[0, i] = _COS * x + _SIN * y
        plane[1, i] = _COS * y - _SIN * x
    return TOLERANCE + ROUNDING * offset


@subroutine
def _sort_angles(size: int, reals: Array, integers: Array) -> None:
    """Sort angles in [0, 1] and their sides from row 0 into row 1: buckets, then a Shell sort of
    what is left.
    """
    angle = reals[0]
    side = integers[0]
    ordered = reals[1]
    ordered_side = integers[1]
    start = integers[2]
    for b in range(size + 2):
        start[b] = 0
    for i in range(size):
        start[int(angle[i] * size) + 1] += 1
    fullest = 0
    for b in range(size + 1):
        fullest = max(fullest, start[b + 1])
        start[b + 1] += start[b]
    for i in range(size):
        b = int(angle[i] * size)
        ordered[start[b]], ordered_side[start[b]] = angle[i], side[i]
        start[b] += 1
    gap = 1
    while 24 * gap < fullest:
        gap = 3 * gap + 1
    while gap:
        for i in range(gap, size):
            value = ordered[i]
            sign = ordered_side[i]
            j = i
            while j >= gap and ordered[j - gap] > value:
                ordered[j], ordered_side[j] = ordered[j - gap], ordered_side[j - gap]
                j -= gap
            ordered[j], ordered_side[j] = value, sign
        gap //= 3


@subroutine
def _look_from(
    x: Array, y: Array, tolerance: float, point: int, reals: Array, integers: Array
) -> tuple[int, int]:
    """Put in row 0 the angle in [0, 1] of the line to each point, and its side, or 0 for a copy.

    Returns how many are copies, and how many lie above.
    """
    angle = reals[0]
    side = integers[0]
    own_x = x[point]
    own_y = y[point]
    copies = above = 0
    for i in range(len(x)):
        dx = x[i] - own_x
        dy = y[i] - own_y
        length = abs(dx) + abs(dy)
        sign = 0 if length <= tolerance else (1 if dy > 0 else -1)
        angle[i], side[i] = 0.5 - 0.5 * sign * dx / max(length, tolerance), sign
        copies += sign == 0
        above += sign == 1
    return copies, above


@subroutine
def _bounds(
    size: int, copies: int, above: int, reals: Array, integers: Array
) -> tuple[int, int, float, float]:
    """Bounds on `_depth` that need no sort, and the normal of a halfplane that attains the upper.

    For the lower, the points of each sector pass in the worst order. For the upper, only lines
    through the middle of empty sectors are tried.
    """
    angle = reals[0]
    side = integers[0]
    leaving = integers[1]
    entering = integers[2]
    last = size // POINTS_PER_SECTOR
    for sector in range(last + 1):
        leaving[sector] = entering[sector] = 0
    for i in range(size):
        sector = int(angle[i] * last)
        leaving[sector] += side[i] == 1
        entering[sector] += side[i] == -1
    others = lower = upper = size - copies
    turn = 0.0
    facing = 1
    for sector in range(last + 1):
        fewest = min(above - leaving[sector], others - above - entering[sector])
        lower = min(lower, fewest)
        if fewest < upper and sector < last and leaving[sector] + entering[sector] == 0:
            upper = fewest
            turn = (sector + 0.5) / last
            facing = 1 if 2 * above < others else -1
        above += entering[sector] - leaving[sector]
    nx, ny = _normal(turn, facing)
    return lower + copies, upper + copies, nx, ny


@subroutine
def _normal(turn: float, facing: int) -> tuple[float, float]:
    along = 1 - 2 * turn
    return facing * (abs(along) - 1), facing * along


@subroutine
def _depth(
    size: int, copies: int, above: int, tolerance: float, reals: Array, integers: Array
) -> tuple[int, float, float]:
    """The depth of the point last looked from, and the normal of a halfplane that attains it.

    A line through the point turns through half a circle. The count on one side changes only when
    the line passes other points, and all points on one line pass at once, so the minimum between
    passes is the depth.
    """
    _sort_angles(size, reals, integers)
    ordered = reals[1]
    ordered_side = integers[1]
    others = size - copies
    fewest = min(above, others - above)
    turn = 0.0
    facing = 1 if 2 * above < others else -1
    for i in range(size - 1):
        above -= ordered_side[i]
        if (
            min(above, others - above) < fewest
            and ordered[i + 1] - ordered[i] > ANGLE_TOLERANCE * tolerance
        ):
            fewest = min(above, others - above)
            turn = (ordered[i] + ordered[i + 1]) / 2
            facing = 1 if 2 * above < others else -1
    nx, ny = _normal(turn, facing)
    return fewest + copies, nx, ny


@kernel
def depth_of_last(x: Array, y: Array, tolerance: float, reals: Array, integers: Array) -> int:
    copies, above = _look_from(x, y, tolerance, len(x) - 1, reals, integers)
    return _depth(len(x), copies, above, tolerance, reals, integers)[0]


@subroutine
def _ranked_value(values: Array, size: int, rank: int) -> float:
    """The value with `rank` values above it, by Hoare's selection."""
    left = 0
    right = size - 1
    while left < right:
        pivot = values[rank]
        i = left
        j = right
        while i <= j:
            while values[i] > pivot:
                i += 1
            while values[j] < pivot:
                j -= 1
            if i <= j:
                values[i], values[j] = values[j], values[i]
                i = i + 1
                j = j - 1
        if j < rank:
            left = i
        if rank < i:
            right = j
    return values[rank]


@subroutine
def _is_between(x: Array, y: Array, point: int, deep: Array, count: int) -> bool:
    """Whether a point lies well inside the deep points' hull: no line through it leaves them all on
    one side.
    """
    if count < 3:
        return False
    ax = x[deep[0]] - x[point]
    ay = y[deep[0]] - y[point]
    lx = ax
    ly = ay
    rx = ax
    ry = ay
    for k in range(1, count):
        dx = x[deep[k]] - x[point]
        dy = y[deep[k]] - y[point]
        margin = 1e-7 * (abs(dx) + abs(dy) + 1) * (abs(ax) + abs(ay) + 1)
        if ax * dy - ay * dx > margin and lx * dy - ly * dx > 0:
            lx = dx
            ly = dy
        elif ax * dy - ay * dx < -margin and rx * dy - ry * dx < 0:
            rx = dx
            ry = dy
        if lx * ry - ly * rx > 1e-7 * (abs(lx) + abs(ly) + 1) * (abs(rx) + abs(ry) + 1):
            return True
    return False


@kernel
def count_at_most(
    x: Array, y: Array, tolerance: float, depth: int, order: Array, reals: Array, integers: Array
) -> int:
    """How many of the points in `order` have at most this depth.

    Exact bounds settle most points without a sweep. A halfplane that holds at most `depth`
    points shows all of them to be shallow. Depth regions are convex, so a point between deeper
    points is deeper too.
    """
    size = len(x)
    shallow = integers[3]
    deep = integers[4]
    heights = reals[2]
    if depth >= size:
        return len(order)
    for i in range(size):
        shallow[i] = 0
    is_too_coarse = ANGLE_TOLERANCE * tolerance * size >= 1  # even a sector may be one line
    total = deep_count = 0
    for point in order:
        if not shallow[point] and not _is_between(x, y, point, deep, deep_count):
            copies, above = _look_from(x, y, tolerance, point, reals, integers)
            lower, found, nx, ny = _bounds(size, copies, above, reals, integers)
            if lower <= depth < found or is_too_coarse:
                found, nx, ny = _depth(size, copies, above, tolerance, reals, integers)
            if found > depth:
                deep[deep_count] = point
                deep_count += 1
                continue
            shallow[point] = 1
            for i in range(size):
                heights[i] = nx * x[i] + ny * y[i]
            cut = _ranked_value(heights, size, depth)
            for i in range(size):
                shallow[i] |= nx * x[i] + ny * y[i] > cut + 1e3 * tolerance * (
                    1 + abs(x[i]) + abs(y[i])
                )
        total += shallow[point]
    return total
