"""Boxes of parameter values: the limits, a window, or the extent of a region."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from lfim_engine.arrays import Array

# A side of a box, 0 for low and 1 for high, and a parameter's index.
Face: TypeAlias = tuple[int, int]


@dataclass(frozen=True, eq=False)
class Box:
    ends: Array  # row 0 holds the low ends, and row 1 the high ends

    @classmethod
    def of(cls, ranges: Iterable[Iterable[float]]) -> "Box":
        return cls(np.array([list(pair) for pair in ranges], dtype=float).T)

    @classmethod
    def around(cls, *point_sets: Array) -> "Box":
        points = np.vstack(point_sets)
        return cls(np.array([points.min(axis=0), points.max(axis=0)]))

    @property
    def low(self) -> Array:
        return self.ends[0]

    @property
    def high(self) -> Array:
        return self.ends[1]

    @property
    def width(self) -> Array:
        return self.high - self.low

    def clip(self, points: Array) -> Array:
        return np.minimum(np.maximum(points, self.low), self.high)

    def holds(self, points: Array) -> Any:
        return ((points >= self.low) & (points <= self.high)).all(axis=-1)

    def overlaps(self, other: "Box") -> bool:
        return bool(((self.low <= other.high) & (other.low <= self.high)).all())

    def faces(self) -> Iterator[Face]:
        return ((side, j) for j in range(len(self.low)) for side in (0, 1))

    def on_face(self, points: Array, face: Face) -> Array:
        return points[:, face[1]] == self.ends[face]

    def moved(self, face: Face, value: float) -> "Box":
        ends = self.ends.copy()
        ends[face] = value
        return Box(ends)

    def grid(self, per_side: int) -> Array:
        axes = [np.linspace(low, high, per_side) for low, high in self.ends.T]
        return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))


def within_any(boxes: Iterable[Box], points: Array) -> Array:
    return np.any([box.holds(points) for box in boxes], axis=0)


def outward(side: int) -> int:
    """−1 for the low side of a box, and +1 for the high side."""
    return 2 * side - 1
