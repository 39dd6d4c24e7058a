"""Where to start descents: points spread over every scale, and the likely twins of a known peak."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.cluster.vq import kmeans
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist
from scipy.special import logit

from lfim_engine.arrays import Array
from lfim_engine.ranking.whitening import moments
from lfim_engine.search.local import sobol
from lfim_engine.search.local.linear import LinearModel
from lfim_engine.space.box import Box

# A start must fit better than this many of its nearest neighbours, so that each basin gets one.
NEIGHBOURS_TO_BEAT = 4
# Starts are kept apart within this range of unconstrained coordinates: magnitudes up to 10,000.
SPREAD_OF_STARTS = 10.0
# Screened magnitudes are 10^(spread × logistic), with these spreads in turn, and within 10^±9.
SPREADS = (0.7, 2.5, 0.35)
MOST_DECADES = 9
# Twins are looked for within multiples of a known peak's size, from the first to the second. That
# size is taken to be at least a few standard errors.
TWIN_REACHES = (2, 300)
LEAST_PEAK_SIZE = 5
# They are also looked for at these shares of the way from one peak to another.
PERIOD_SHARES = (-1, 1 / 3, 1 / 2, 2 / 3, 2)
# A peak has at most this many mirror images, the simplest first. That is all, with 8 parameters.
MOST_IMAGES = 1000
# Under a ranking that follows a cloud's shape, the data are matched to each of this many parts.
CLUMPS = 8


def anywhere(box: Box, count: int, wave: int) -> Array:
    """Magnitudes of every order and either sign. Between finite limits, half are even instead."""
    shares = sobol.uniform(count, len(box.low), wave * count)
    origin = box.clip(np.zeros(len(box.low)))
    two_sided = (box.low < 0) & (box.high > 0)
    signs = np.where(two_sided, np.sign(shares - 1 / 2), np.where(box.low < 0, -1, 1))
    folded = np.where(two_sided, np.abs(2 * shares - 1), shares)
    decades = SPREADS[wave % len(SPREADS)] * logit(folded)
    points = origin + signs * 10 ** np.clip(decades, -MOST_DECADES, MOST_DECADES)
    with np.errstate(invalid="ignore"):
        even = box.low + box.width * sobol.uniform(count, len(box.low), (wave + 1) * count)
    is_even = (np.arange(count) % 2 == 0)[:, None] | (points <= box.low) | (points >= box.high)
    points = np.where(np.isfinite(box.width) & is_even, even, points)
    # Beside a single limit that is far from zero, a value past it is folded back.
    edge = box.clip(points)
    return edge + (edge - points)


def around(peaks: Sequence[LinearModel], box: Box, count: int, wave: int) -> Array:
    """Half at the scale of a known peak, and half that keep some of its parameters."""
    size = len(box.low)
    chosen = [peaks[(wave + index) % len(peaks)] for index in range(count)]
    centres = np.array([peak.point for peak in chosen])
    errors = np.array([peak.errors for peak in chosen])
    scale = np.maximum(np.abs(centres), LEAST_PEAK_SIZE * errors)
    if wave % 2:  # parameters of one kind share a scale
        scale = scale.max(axis=1, keepdims=True)
    shares = sobol.uniform(count, 2 * size + 1, wave * count)
    least, most = TWIN_REACHES
    reach = scale * least * (most / least) ** np.square(shares[:, -1:])
    low, high = box.clip(centres - reach), box.clip(centres + reach)
    nearby = low + (high - low) * shares[:, :size]
    kept = shares[:, size:-1] > shares[:, size:-1].min(axis=1, keepdims=True) + 1 / size
    mixed = np.where(kept, centres, anywhere(box, count, wave + 1))
    return np.vstack([nearby[: count // 2], mixed[count // 2 :]])


def mirrored(peak: Array, box: Box) -> Array:
    """Images under the usual symmetries: changes of sign, w → 1 − w, and switched labels."""
    size = len(peak)
    with np.errstate(invalid="ignore"):
        reflected = np.where(np.isfinite(box.width), box.low + box.high - peak, -peak)
    alone = np.eye(size, dtype=bool)
    pairs = itertools.combinations_with_replacement(range(size), 2)
    images = itertools.chain(
        [-peak],
        (np.where(np.isin(np.arange(size), pair), -peak, peak) for pair in pairs),
        np.where(alone, reflected, peak),
        (peak[order] for order in _switches(size)),
        (image for order in _switches(size) for image in np.where(alone, reflected, peak[order])),
    )
    images_once = np.unique(list(itertools.islice(images, MOST_IMAGES)), axis=0)
    return images_once[(images_once != peak).any(axis=1)]


def in_step(peak: Array, others: Array, box: Box) -> Array:
    """Where a period would put more peaks: between this one and each other, and beyond both.

    Only between limits can they all be found.
    """
    gaps = np.where(np.isfinite(box.width), others - peak, 0)
    gaps = gaps[gaps.any(axis=1)]
    return np.vstack([peak + share * gaps for share in PERIOD_SHARES])


def _switches(size: int) -> Iterator[Array]:
    """The order itself, and each with two equally long runs of parameters swapped."""
    yield np.arange(size)
    for first, second in itertools.combinations(range(size), 2):
        for length in range(1, min(second - first, size - second) + 1):
            order = np.arange(size)
            order[first : first + length] += second - first
            order[second : second + length] -= second - first
            yield order
    for first in range(size - 3):  # as in (mean 1, mean 2, sd 1, sd 2)
        order = np.arange(size)
        order[first : first + 4] += [1, -1, 1, -1]
        yield order


def clumps(rows: Array) -> Array:
    """The centres of a cloud's parts, by k-means from its outermost points (Gonzalez, 1985)."""
    mean, sd = moments(rows.T)
    standard = (rows - mean) / np.where(sd > 0, sd, 1)
    gaps = np.linalg.norm(standard, axis=1)
    picks: list[int] = []
    while len(picks) < CLUMPS and (not picks or gaps.max() > 0):
        picks.append(int(gaps.argmax()))
        apart = np.linalg.norm(standard - standard[picks[-1]], axis=1)
        gaps = np.minimum(gaps, apart) if len(picks) > 1 else apart
    return mean + sd * kmeans(standard, standard[picks])[0]


def chosen(
    free: Array, misfits: Array, distances: Array, unused: Array, used: Array, count: int
) -> Array:
    """Indices of starts, taken by four rules in turn.

    - The best fit among points that beat their neighbours, so that each basin gets one (Törn and
      Viitanen's topographical rule, 1992).
    - The point farthest from all earlier starts, in the unconstrained coordinates `free`.
    - Any point, since a basin's screened points may all look poor.
    - The best fit for its `distances` from the known peaks, as in the deflation of a known root.
    """
    ranks = np.argsort(np.argsort(free, axis=0), axis=0)
    nearest = range(1, min(NEIGHBOURS_TO_BEAT + 1, len(ranks)) + 1)
    neighbours = KDTree(ranks).query(ranks, list(nearest))[1]
    beaten = (misfits[neighbours] < misfits[:, None]).any(axis=1)
    best = np.argsort(np.lexsort((misfits, beaten)))
    blind = sobol.uniform(len(free), 1, len(free))[:, 0]
    deflated = np.log1p(misfits) - np.log1p(distances).sum(axis=0)
    places = np.clip(free, -SPREAD_OF_STARTS, SPREAD_OF_STARTS)
    gaps = cdist(places, places[[0, *used]]).min(axis=1)
    left = np.flatnonzero(unused)
    picks: list[int] = []
    for turn in range(min(count, len(left))):
        score = (best, -gaps, blind, deflated)[turn % 4]
        pick = int(left[score[left].argmin()])
        picks.append(pick)
        left = left[left != pick]
        gaps = np.minimum(gaps, cdist(places, places[[pick]])[:, 0])
    return np.array(picks, dtype=int)
