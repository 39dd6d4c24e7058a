"""How far a surrogate says that a feature can go. This costs no simulations."""

from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from lfim_engine.arrays import Array
from lfim_engine.language.claims import Case, meets
from lfim_engine.language.features import Feature
from lfim_engine.search.levels.reach import RIVAL_LAG
from lfim_engine.search.levels.surrogate import Prediction, Surrogate
from lfim_engine.search.local.climb import MOST_CLIMB_STEPS
from lfim_engine.search.local.linear import APART
from lfim_engine.search.local.projection import Arena

# While such aims prove wrong, or have been tried already, these margins are added to them in turn.
SURER_AIMS = (0, 0.04, 0.1, 0.25)
# The optimiser on it takes differences of the first length, and meets constraints to the second.
NUDGE = 1e-5
FEASIBLE = 1e-3
# The longest residual that counts as within the level set.
Allowed = Callable[[Prediction], Array]


class Farthest(NamedTuple):
    point: Array
    value: float  # of the scaled feature
    converged: bool


class Outlook:
    """`scale` × the feature is to be made large, and changes by about 1 in a standard error."""

    def __init__(self, surrogate: Surrogate, arena: Arena, feature: Feature, scale: float) -> None:
        self._surrogate = surrogate
        self._arena = arena
        self._feature = feature
        self._scale = scale

    def farthest(self, start: Array, allowed: Allowed) -> Farthest:
        """From `start`, and from any scanned point that lies as far out as that leads."""
        found = self._improved(start, allowed)
        points, predicted = self._surrogate.scan
        points = points[(predicted.radius < allowed(predicted)) & self._arena.holds(points)]
        is_far = self._values(points) > found.value - RIVAL_LAG
        is_apart = self._surrogate.peak.distance(points, found.point) > APART
        rivals = points[is_far & is_apart]
        if len(rivals):
            other = self._improved(rivals[self._values(rivals).argmax()], allowed)
            found = max(found, other, key=lambda each: each.value)
        return found

    def ever_surer(self, aim: Array, is_inward: bool, surprises: int) -> Iterator[Array]:
        """The aim, and then points that lie ever more surely inside the level set, or outside it.

        One is passed over for each of the latest aims that proved to be on the wrong side.
        """
        usual = Prediction.likely if is_inward else Prediction.possible
        for margin in SURER_AIMS[min(surprises, len(SURER_AIMS) - 1) :]:
            allowed = _widened(usual, -margin if is_inward else margin)
            yield self._improved(aim, allowed).point if margin else aim

    def _values(self, points: Array) -> Array:
        return self._scale * self._feature(points)

    def _improved(self, start: Array, allowed: Allowed) -> Farthest:
        """By sequential quadratic programming. It is `start` if nothing is allowed."""
        frame = self._surrogate.peak.frame
        size = len(start)
        nudges = np.vstack([np.zeros(size), NUDGE * np.eye(size)])
        rooms = self._rooms(start, allowed)
        origin = self._values(start[None])
        feasible: list[tuple[float, Array]] = []

        @cache
        def table(*step: float) -> tuple[Array, Array]:
            """The loss and then each constraint, with their gradients."""
            points = start + (np.array(step) + nudges) @ frame.T
            columns = np.column_stack([origin - self._values(points), rooms(points)])
            loss, *slacks = columns[0]
            if np.isfinite(loss) and np.min(slacks) > -FEASIBLE:
                feasible.append((loss, points[0]))
            return columns[0], (columns[1:] - columns[0]).T / NUDGE

        constraints = {
            "type": "ineq",
            "fun": lambda step: table(*step)[0][1:],
            "jac": lambda step: table(*step)[1][1:],
        }
        with np.errstate(all="ignore"):
            outcome = minimize(
                lambda step: table(*step)[0][0],
                np.zeros(size),
                jac=lambda step: table(*step)[1][0].copy(),  # SciPy needs it contiguous
                method="SLSQP",
                constraints=constraints,
                options={"ftol": FEASIBLE / 2, "maxiter": MOST_CLIMB_STEPS},
            )
        best = min(feasible, key=lambda pair: pair[0], default=(0, start))[1]
        best = self._arena.box.clip(best)
        return Farthest(best, self._values(best[None])[0], bool(outcome.success and feasible))

    def _rooms(self, start: Array, allowed: Allowed) -> Callable[[Array], Array]:
        """For each point and each boundary, about how many standard errors it lies inside."""
        surrogate, box = self._surrogate, self._arena.box
        cases = self._arena.domain.cases
        case: Case = next((each for each in cases if meets(each, start[None])[0]), cases[0])
        gradients = [each.feature.with_gradient(start[None])[1][0] for each in case]
        units = [np.linalg.norm(gradient @ surrogate.peak.frame) or 1 for gradient in gradients]

        def rooms(points: Array) -> Array:
            predicted = surrogate.predict(points)
            most = allowed(predicted)
            # In squares, which are smooth where the residual passes through zero.
            in_level_set = (most * np.abs(most) - predicted.radius**2) / (2 * surrogate.boundary)
            in_box = np.hstack([points - box.low, box.high - points])
            in_space = [
                each.sign * (each.feature(points) - each.level) / unit
                for each, unit in zip(case, units, strict=True)
            ]
            in_errors = in_box / np.tile(surrogate.peak.errors, 2)
            return np.column_stack([in_level_set, in_errors, *in_space])

        return rooms


def _widened(allowed: Allowed, margin: float) -> Allowed:
    return lambda predicted: allowed(predicted) + margin
