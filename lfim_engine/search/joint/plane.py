"""The part of two parameters' plane that a map shows, and where the region leaves it."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.evaluation.evaluations import Evaluations
from lfim_engine.search.contour import USUAL_ALPHA, Contour
from lfim_engine.search.pieces import pieces_of, up_to_neighbours
from lfim_engine.search.plot_range import plot_range
from lfim_engine.space.box import Box, Face, outward

# A view holds the slopes down to this height, and a margin of this share of its width.
VISIBLE = 0.05
MARGIN = 0.07
# It also holds the whole 90% region, unless that has no end, or would leave the slopes less than
# this share of the picture.
LEAST_SHARE = 0.04
# A region is taken to be at least so thick, and at most so long, as a share of its patch. Its shape
# is judged from its plausible points, if it has more than so many.
THINNEST = 0.003
LONGEST = 0.25
FEWEST_FOR_AXES = 5


class Exit(NamedTuple):
    """A place on a side of the view, and a height that π has there or past it."""

    face: Face
    place: Array
    height: float


@dataclass(frozen=True, eq=False)
class Patch:
    """One region's part of a view. Each is drawn by itself, since each has a shape of its own."""

    pair: list[int]
    region: Box  # in all the parameters
    box: Box
    axes: Array  # columns are steps of about one standard error

    def places(self, evaluations: Evaluations) -> Array:
        return evaluations.points[:, self.pair]

    def coordinates(self, places: Array) -> Array:
        """In which the region is roughly round."""
        return np.linalg.solve(self.axes, (places - self.box.low).T).T

    def known(self, contour: Contour) -> Evaluations:
        """The search's own points, the most plausible first."""
        own = contour.ranked.within(self.region)
        return own[self.box.holds(self.places(own))]


@dataclass(frozen=True, eq=False)
class Plane:
    pair: list[int]
    view: Box

    @classmethod
    def of(
        cls, contour: Contour, seen: Evaluations, pair: list[int], include: Array | None
    ) -> "Plane":
        return cls(pair, _view(contour, seen, pair, include))

    def patches(self, contour: Contour) -> list[Patch]:
        patches = []
        for region in contour.regions:
            box = Box(self.view.clip(region.ends[:, self.pair]))
            patch = Patch(self.pair, region, box, np.diag(LONGEST * box.width))
            if (box.width > 0).all() and (known := patch.known(contour)):
                plausible = patch.places(known[contour.heights(known) > USUAL_ALPHA])
                is_enough = len(plausible) > FEWEST_FOR_AXES
                patches.append(replace(patch, axes=_axes(plausible, box)) if is_enough else patch)
        return patches

    def exits(self, contour: Contour, seen: Evaluations) -> list[Exit]:
        """On each side but a limit: for the highest point past it, and any interval's end."""
        seen = seen.ranked()
        places, heights = seen.points[:, self.pair], contour.heights(seen)
        exits = []
        for side, axis in self.view.faces():
            face, border = (side, self.pair[axis]), self.view.ends[side, axis]
            if border == contour.domain.limits.ends[face]:
                continue
            outer = np.where(outward(side) * (places[:, axis] - border) >= 0, heights, 0)
            ends = [i for i in farthest(places, heights)[1 - axis :: 2] if outer[i]]
            for i in [outer.argmax(), *ends]:
                place = self.view.clip(places[i])
                place[axis] = border
                height = max(outer[i], contour.unexplored.get(face, 0))
                exits.append(Exit((side, axis), place, float(height)))
        return exits


def known_points(contour: Contour) -> Evaluations:
    """A table's region goes on as far as the next values, and so do its intervals."""
    seen = contour.evaluations
    if not contour.is_table:
        return seen
    pieces = pieces_of(contour, USUAL_ALPHA)
    return sum((up_to_neighbours(piece, contour)[len(piece) :] for piece in pieces), seen)


def farthest(places: Array, heights: Array) -> Array:
    """The indices of the ends of the 90% region: both low ones, and then both high ones."""
    inside = np.flatnonzero(heights > USUAL_ALPHA)
    if not len(inside):
        return inside
    return inside[np.append(places[inside].argmin(axis=0), places[inside].argmax(axis=0))]


def _view(contour: Contour, seen: Evaluations, pair: list[int], include: Array | None) -> Box:
    """With the peak and the point `include` in it."""
    heights, places = contour.heights(seen), seen.points[:, pair]
    window = Box(contour.window.ends[:, pair])
    slopes = Box.of(plot_range(column, heights) for column in places.T)
    shown = slopes.clip(places[(seen.above_floor | ~seen.evaluated) & (heights > VISIBLE)])
    if len(shown) <= 2 or not np.ptp(shown, axis=0).all():
        return window
    marks = [seen.best().point] if include is None else [seen.best().point, include]
    view = Box.around(shown, np.array(marks)[:, pair])
    region = Box.around(view.ends, places[heights > USUAL_ALPHA])
    is_open = (region.ends == window.ends) & (window.ends != contour.domain.limits.ends[:, pair])
    is_near = np.abs(region.ends - view.ends) * LEAST_SHARE < view.width
    view = Box(np.where(is_near & ~is_open, region.ends, view.ends))
    return Box(window.clip(view.ends + np.array([[-1], [1]]) * MARGIN * view.width))


def _axes(plausible: Array, box: Box) -> Array:
    variances, directions = np.linalg.eigh(np.cov((plausible / box.width).T))
    lengths = np.sqrt(np.clip(variances, THINNEST**2, LONGEST**2))
    return box.width[:, None] * directions * lengths
