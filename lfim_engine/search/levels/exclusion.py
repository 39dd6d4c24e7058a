"""Showing where a case of a claim is not, by branch and bound. This costs no simulations.

Newton's method can miss a set, or a thin part of one, and that shows nothing. So boxes are halved,
and dropped only when interval arithmetic proves that the case fails all over them. What is left
counts as part of the case.
"""

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.language.bounds import bounds
from lfim_engine.language.claims import Case
from lfim_engine.language.features import Condition, Feature
from lfim_engine.language.solving import is_contradictory, is_linear
from lfim_engine.space.box import Box
from lfim_engine.space.domain import Domain

# A box is not halved below this many standard errors, over which the contour does not change.
FINEST = 1e-6
# The space is taken to end this many standard errors away.
FARTHEST = 1e15
# The boxes nearest to the peak are halved first, this many at a time, for at most so many rounds
# for each parameter. Going from the whole space to the finest box takes 26.
BEAM = 256
ROUNDS = 80
# Up to this many boxes are handed on, at least this many standard errors apart.
MOST_BOXES = 4
APART = 0.5


def not_excluded(
    case: Case, domain: Domain, peak: Array, frame: Array, is_reached: bool = False
) -> list[Case]:
    """The boxes nearest to `peak`, in `frame`, that a case is not shown to miss.

    If the case `is_reached` already, only a further part is looked for. A linear one has none.
    """
    if is_reached and is_linear(case):
        return []
    boxes = []
    for constraints in domain.cases:
        if not is_contradictory((*case, *constraints), domain.limits.ends):
            left, is_finished = _Bisection(case, constraints, domain, peak, frame).run()
            boxes += left if is_finished or not is_reached else []
    return boxes


def box_around(case: Case, limits: Box) -> Box:
    """The limits, moved in to the case's conditions on bare parameters."""
    ends = limits.ends.copy()
    for condition in case:
        if (j := condition.feature.index) is None:
            continue
        if condition.relation == "==" or condition.sign > 0:
            ends[0, j] = max(ends[0, j], condition.level)
        if condition.relation == "==" or condition.sign < 0:
            ends[1, j] = min(ends[1, j], condition.level)
    return Box(ends)


class _Bisection:
    """Boxes are arrays of shape (2, count, parameters)."""

    def __init__(
        self, case: Case, constraints: Case, domain: Domain, peak: Array, frame: Array
    ) -> None:
        self._conditions = (*case, *constraints)
        self._domain = domain
        self._peak = peak
        self._errors = np.linalg.norm(frame, axis=1)
        self._used = sorted({j for each in self._conditions for j in each.feature.parameters})
        self._stated = sorted({j for each in case for j in each.feature.parameters})
        # Distance is measured with the other parameters at their best.
        unit_rows = (frame / self._errors[:, None])[self._used]
        self._whitening = np.linalg.pinv(unit_rows) / self._errors[self._used]

    def run(self) -> tuple[list[Case], bool]:
        """The nearest boxes left, and whether that is after all the halving that could help."""
        space = box_around(self._conditions, self._domain.limits)
        if (space.width < 0).any():
            return [], True
        far = space.clip(self._peak + np.outer([-FARTHEST, FARTHEST], self._errors))
        waiting = [self._possible(far[:, None])]
        for _ in range(ROUNDS * max(1, len(self._used))):
            waiting = [boxes for boxes in waiting if boxes.size]
            if not waiting:
                return [], True
            boxes = self._nearest_first(waiting.pop())
            waiting.append(boxes[:, BEAM:])
            boxes = boxes[:, :BEAM]
            lengths, middles = self._cuts(boxes)
            if not lengths[0].any():
                return self._as_cases(boxes[:, ~lengths.any(axis=1)]), True
            waiting.append(self._possible(self._halved(boxes, lengths, middles)))
        left = self._nearest_first(np.concatenate(waiting, axis=1))
        return self._as_cases(left), False

    def _possible(self, boxes: Array) -> Array:
        inward = np.array([np.ceil(boxes[0]), np.floor(boxes[1])])
        boxes = np.where(self._domain.whole, inward, boxes)
        boxes = boxes[:, (boxes[0] <= boxes[1]).all(axis=1)]
        for condition in self._conditions:
            excess = condition.sign * (bounds(condition.feature, boxes) - condition.level)
            low, high = excess.min(axis=0), excess.max(axis=0)
            fails = high <= 0 if condition.relation == ">" else high < 0
            if condition.relation == "==":
                fails |= low > 0
            boxes = boxes[:, ~fails]
        return boxes

    def _nearest_first(self, boxes: Array) -> Array:
        """By a lower bound on the distance, of which the first is better for a large box."""
        low, high = (boxes - self._peak)[..., self._used]
        gaps = np.maximum(low, -high) / self._errors[self._used]
        to_middle = np.linalg.norm((low + high) / 2 @ self._whitening.T, axis=1)
        radius = np.linalg.norm((high - low) / 2 @ np.abs(self._whitening.T), axis=1)
        least = np.maximum(gaps.max(axis=1, initial=0), to_middle - radius)
        return boxes[:, np.lexsort((to_middle, least))]

    def _cuts(self, boxes: Array) -> tuple[Array, Array]:
        """Each side's length, or 0 if it is not to be halved, and its middle.

        Both are on a scale that is linear near the peak and logarithmic far from it.
        """
        low, high = np.arcsinh((boxes - self._peak) / self._errors)
        middles = self._peak + self._errors * np.sinh((low + high) / 2)
        middles = np.where(self._domain.whole, np.floor(middles) + 0.5, middles)
        can_halve = (high - low > FINEST) & (boxes[0] < middles) & (middles < boxes[1])
        is_used = np.isin(np.arange(len(self._peak)), self._used)
        return np.where(can_halve & is_used, high - low, 0), middles

    def _halved(self, boxes: Array, lengths: Array, middles: Array) -> Array:
        rows = np.flatnonzero(lengths.any(axis=1))
        longest = lengths[rows].argmax(axis=1)
        lower, upper = boxes.copy(), boxes.copy()
        lower[1, rows, longest] = upper[0, rows, longest] = middles[rows, longest]
        return np.concatenate([lower, upper[:, rows]], axis=1)

    def _as_cases(self, boxes: Array) -> list[Case]:
        cases: list[Case] = []
        places = boxes.mean(axis=0)[:, self._used] @ self._whitening.T
        while len(places) and len(cases) < MOST_BOXES:
            sides = [
                Condition(Feature.parameter(j), ">=", float(boxes[side, 0, j]), sign)
                for j in self._stated
                for side, sign in enumerate((1, -1))
            ]
            cases.append(tuple(sides))
            is_apart = np.linalg.norm(places - places[0], axis=1) > APART
            boxes, places = boxes[:, is_apart], places[is_apart]
        return cases
