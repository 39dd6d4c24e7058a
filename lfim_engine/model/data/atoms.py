"""The ties that a simulator makes by itself, as counts, censoring and excess zeros do.

Any other tie in real data comes from rounding. They are found by drawing data sets all over the
parameter space, from a stream of their own, so they owe nothing to the observed values.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.model.data.raw_data import RawData, filled_columns, is_whole
from lfim_engine.model.streams import Stream, generator
from lfim_engine.space.domain import Domain

# So many values of θ are tried, or fewer if that would simulate too many values.
MOST_PROBES = 128
FEWEST_PROBES = 16
MOST_VALUES = 2_000_000
# The standard deviation of a probe's magnitude, in powers of ten.
DECADES = 3
# If this many data sets with some spread hold only whole numbers, the column is one of counts.
COUNTS_AFTER = 8
# Floating point makes ties too, where values underflow or are lost beside a far larger one. Other
# values then crowd in on the tie: to this share of the largest, or to this distance.
CROWDED = 1e-6
LEAST_GAP = 1e-12
# Limits and censoring tie at a few places. A column that ties at more is discrete.
MOST_ATOMS = 8


class Atoms(NamedTuple):
    """Of one column: the values that have a chance of their own."""

    values: tuple[float, ...] = ()
    are_counts: bool = False
    are_many: bool = False  # so many that `values` holds only some

    @property
    def are_few(self) -> bool:
        return not (self.are_counts or self.are_many)


def atoms_of(raw: RawData, domain: Domain, values: int) -> list[Atoms]:
    """`values` are those that one data set costs."""
    count = int(np.clip(MOST_VALUES // values, FEWEST_PROBES, MOST_PROBES))
    seen = []
    for data_set in _probes(raw, domain, count):
        seen.append(filled_columns(data_set))
        if len(seen) >= COUNTS_AFTER and all(map(_are_counts, zip(*seen, strict=True))):
            break
    return [_atoms([data_set[j] for data_set in seen]) for j in range(len(raw.columns))]


def _probes(raw: RawData, domain: Domain, count: int) -> Iterator[Array]:
    assert raw.draw is not None
    rng = generator(0, Stream.ATOMS)
    points = _points(domain, rng)[:count]
    # Counts show themselves at once, and are then spared values that may be slow to simulate.
    wildness = np.abs(np.log10(np.abs(points) + LEAST_GAP)).max(axis=1)
    for point in points[np.argsort(wildness)]:
        # A simulator may well fail this far out, and that says nothing of its ties.
        with suppress(Exception, SystemExit), np.errstate(all="ignore"):
            data_set = np.array(raw.draw(domain.theta(point), 1, rng), dtype=float)[0]
            if is_whole(raw, data_set):
                yield data_set


def _points(domain: Domain, rng: np.random.Generator) -> Array:
    """Of every magnitude from a limit, or from 0. Between two limits, even ones too."""
    low, high = domain.limits.ends
    shape = (8 * MOST_PROBES, len(low))  # constraints may leave few
    sizes = 10 ** rng.normal(0, DECADES, shape)
    signed = sizes * rng.choice([-1, 1], shape)
    points = np.where(np.isfinite(low), low + sizes, np.where(high < np.inf, high - sizes, signed))
    with np.errstate(invalid="ignore"):
        even = low + (high - low) * rng.random(shape)
    is_even = np.isfinite(even) & ((points >= high) | (rng.random(shape) < 0.5))
    points = domain.off_the_limits(domain.rounded(np.where(is_even, even, points)), 0)
    return points[domain.holds(points)]


def _are_counts(columns: Sequence[Array]) -> bool:
    varied = sum(np.ptp(column) > 0 for column in columns)
    return varied >= COUNTS_AFTER and all((column % 1 == 0).all() for column in columns)


def _atoms(columns: list[Array]) -> Atoms:
    if not columns:  # then any tie may be the simulator's own
        return Atoms(are_many=True)
    if _are_counts(columns):
        return Atoms(are_counts=True)
    occurrences = Counter(value for column in columns for value in set(column.tolist()))
    if len(occurrences) <= MOST_ATOMS:
        return Atoms(tuple(sorted(occurrences)))
    lumps = {value for column in columns for value in _lumps(column)}
    # A value that comes again at another θ is an atom too, unless values merely saturate there.
    recurring = {value for value, count in occurrences.items() if count > 1} - {-1.0, 0.0, 1.0}
    return Atoms(tuple(sorted(lumps | recurring)), are_many=len(lumps) > MOST_ATOMS)


def _lumps(column: Array) -> list[float]:
    """The tied values that stand clear of the others."""
    values, counts = np.unique(column, return_counts=True)
    if len(values) <= 2:  # they may be the two ends at which values saturate
        return []
    is_clear = gaps_around(values) > max(CROWDED * np.abs(values).max(), LEAST_GAP)
    return values[(counts > 1) & is_clear].tolist()


def gaps_around(ordered: Array) -> Array:
    """From each of some distinct values to the nearest other."""
    gaps = np.diff(ordered, prepend=-np.inf, append=np.inf)
    return np.minimum(gaps[:-1], gaps[1:])
