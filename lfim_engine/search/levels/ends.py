"""Placing one end of a level set: by a forecast if there is one that can, or else by pushes."""

from collections.abc import Sequence

import numpy as np

from lfim_engine.evaluation.evaluations import Evaluations
from lfim_engine.language.features import Feature
from lfim_engine.search.levels.forecast import Forecast
from lfim_engine.search.levels.push import Push
from lfim_engine.search.levels.reach import RIVAL_LAG, LevelSet, Precision, Reach
from lfim_engine.search.local.linear import Steering
from lfim_engine.search.local.stepping import Search, joined, together

# An end is also pushed from a point that is nearly the farthest, if that lies this far away.
RIVAL_DISTANCE = 2.0


class Ends:
    """`trail` holds the evaluations so far. Whoever runs the searches adds theirs to it.

    `forecast_among` is M if ends are to be forecast, as they are where simulations are dear.
    """

    def __init__(
        self,
        trail: list[Evaluations],
        level_set: LevelSet,
        steering: Steering,
        forecast_among: int | None = None,
    ) -> None:
        self._trail = trail
        self._level_set = level_set
        self._steering = steering
        self._forecast: Forecast | None = None
        if forecast_among is not None:
            best = joined(trail).best()
            peak = steering.model_for(best).moved_to(best.point)
            self._forecast = Forecast(trail, peak, level_set, steering, forecast_among)

    def farthest(self, feature: Feature, sign: int) -> Evaluations:
        """The points of the level set at which the feature has a value, the farthest first."""
        seen = joined(self._trail)
        return outermost_first(seen[self._level_set.holds(seen)], feature, sign)

    def reaches(
        self,
        feature: Feature,
        sign: int,
        precision: Precision,
        inside: Evaluations | None = None,
        wall: float = np.inf,
        earlier: Sequence[Reach] = (),
    ) -> Search[list[Reach]]:
        """How far `sign` × the feature goes, from each start that was worth a push.

        Pushes start from the points `inside` one piece. Without those they follow the farthest
        point that any search has found. `earlier` ends serve if the budget runs out.
        """
        if self._forecast is not None:
            estimate = yield from self._forecast.end(feature, sign, precision.doubt)
            if estimate.reach and not estimate.needs_push:
                return [estimate.reach]
            earlier = [estimate.reach] if estimate.reach else earlier
            inside = inside and self.farthest(feature, sign)
        if inside is None:
            push = Push(feature, sign, self._level_set, self._steering, precision)

            def leader() -> Evaluations:
                return self.farthest(feature, sign)[0]

            return [(yield from push.run(leader(), next(iter(earlier), None), leader))]
        starts = self._starts(outermost_first(inside, feature, sign), feature, sign)
        pushes = [
            Push(feature, sign, self._level_set, self._steering, precision, wall) for _ in starts
        ]
        searches = []
        for push, start in zip(pushes, starts, strict=True):
            push.rivals = pushes
            searches.append(push.run(start, _nearest(earlier, feature(start.points)[0])))
        return (yield from together(searches))

    def _starts(self, inside: Evaluations, feature: Feature, sign: int) -> list[Evaluations]:
        """The farthest point, and a rival that is nearly as far but lies elsewhere."""
        values = sign * feature(inside.points)
        model = self._steering.model_for(inside[0])
        error = model.error_of(feature, inside[0])
        # On a plateau the residual can tell places apart that the model's frame does not.
        shifts = np.linalg.norm(inside.residual - inside.residual[0], axis=1)
        distances = np.fmax(model.distance(inside.points, inside.point), shifts)
        distances[~(values > values[0] - RIVAL_LAG * error)] = 0
        has_rival = distances.max() > RIVAL_DISTANCE
        return [inside[0], inside[distances.argmax()]] if has_rival else [inside[0]]


def outermost_first(seen: Evaluations, feature: Feature, sign: int) -> Evaluations:
    values = sign * feature(seen.points)
    order = np.lexsort((seen.radius, -values))
    return seen[order[~np.isnan(values[order])]]


def _nearest(ends: Sequence[Reach], value: float) -> Reach | None:
    return min(ends, key=lambda reach: abs(reach.bound - value), default=None)
