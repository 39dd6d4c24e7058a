"""One ridge of a quantity, followed both ways, and the signs that there is another.

A ladder follows only the ridge that it starts on. A twin beside it, or the far side of a fold, is
found from a witness: a point that the first stage found plausible, and that no track accounts for.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.evaluation.evaluations import Evaluations
from lfim_engine.language.features import Feature
from lfim_engine.search.contour import USUAL_ALPHA, Contour
from lfim_engine.search.local.climb import Aim, is_top
from lfim_engine.search.local.linear import EXACT_RANGE, Steering
from lfim_engine.search.local.stepping import Search
from lfim_engine.search.profile.ladder import Ladder, deviate
from lfim_engine.search.profile.ridge import OTHER_ARM, Ridge

# A witness may lie this many standard errors lower than the tracks do at its level, since the
# focus weighs most of a misfit lightly.
LEEWAY = 1.0
# Two points lie across a valley if the residual between them is this much longer than at either.
VALLEY = 1.0


class Track:
    """Two ladders from one start, which need not be its highest point."""

    def __init__(self, feature: Feature, start: Evaluations, steering: Steering, size: int) -> None:
        self.ladders = [Ladder(feature, sign, start, steering, size) for sign in (-1, 1)]

    @property
    def rungs(self) -> Evaluations:
        """From left to right, as the `levels` are."""
        return self.ladders[0].rungs[::-1] + self.ladders[1].rungs[1:]

    @property
    def levels(self) -> Array:
        return np.array([*self.ladders[0].levels[::-1], *self.ladders[1].levels[1:]])

    def at(self, level: float) -> tuple[float, Array]:
        """Its δ as a deviate, and its θ, by interpolation."""
        levels, rungs = self.levels, self.rungs
        point = [np.interp(level, levels, column) for column in rungs.points.T]
        return float(np.interp(level, levels, deviate(rungs.delta))), np.array(point)

    def bound(self, level: float) -> float:
        """The deviate of the higher of the rungs beside a level."""
        after = int(np.searchsorted(self.levels, level))
        return float(deviate(self.rungs.delta[max(after - 1, 0) : after + 1].max()))

    def halves(self, heights_of: Callable[[Evaluations], Array]) -> Iterator[tuple[Array, ...]]:
        """From its highest rung, left and then right: the levels, their θ, and the highest π at or
        past each among all that was evaluated on the way.
        """
        rungs, levels = self.rungs, self.levels
        start = len(self.ladders[0].levels) - 1
        top = start if rungs.delta[start] == rungs.delta.max() else int(rungs.delta.argmax())
        for ladder in self.ladders:
            sign = ladder.sign
            values, seen = ladder.seen()
            values, heights = sign * np.append(levels, values), heights_of(rungs + seen)
            own = levels[top::sign]
            highest = np.array([heights[values >= sign * level].max() for level in own])
            yield own, rungs.points[top::sign], highest


class Witnesses:
    """The `steering` is under the feature's focus, and the `peaks` may be under another."""

    def __init__(self, peaks: Contour, feature: Feature, steering: Steering) -> None:
        seen = peaks.evaluations[peaks.evaluations.above_floor]
        seen = seen[(seen.delta > USUAL_ALPHA * peaks.fit) & np.isfinite(feature(seen.points))]
        self._unheard = seen
        self._least_radius = peaks.evaluations.radius.min()
        self._peaks = peaks
        self._feature = feature
        self._steering = steering

    def strongest(self, tracks: Sequence[Track]) -> tuple[Evaluations, float] | None:
        """One that lies off every track, and by how many standard errors it is above them."""
        seen = self._unheard
        depths = np.sqrt(np.square(seen.radius) - np.square(self._least_radius))
        levels = self._feature(seen.points)
        places = [[track.at(level) for track in tracks] for level in levels]
        leads = np.array([min(depth for depth, _ in each) for each in places]) - depths
        for index in np.argsort(-leads)[: np.count_nonzero(leads > -LEEWAY)]:
            is_off = all(self._is_off(known, seen.points[index]) for _, known in places[index])
            if is_off or leads[index] > LEEWAY:
                return seen[index], float(leads[index])
        return None

    def heard(self, witness: Evaluations, tracks: Sequence[Track]) -> Search[Evaluations | None]:
        """The top of its level, if it stands above the tracks, or across a valley from them.

        Its neighbours are dismissed with it.
        """
        plain = self._peaks.steering().model_for(witness)
        is_far = plain.distance(self._unheard.points, witness.point) > OTHER_ARM
        self._unheard = self._unheard[is_far]
        level = float(self._feature(witness.points)[0])
        depth, known = min((track.at(level) for track in tracks), key=lambda place: place[0])
        line = self._peaks.domain.rounded(np.linspace(witness.point, known, 3))
        seen = yield line
        here, ends = seen[0], seen[[0, 2]]
        is_above = deviate(here.delta[0]) < min(each.bound(level) for each in tracks) - LEEWAY / 2
        is_across = seen.radius[1] > ends.radius.max() + VALLEY
        if not (here.above_floor[0] and (is_above or is_across)):
            return None
        model = yield from self._steering.measure_first(here, plain.frame, self._peaks.n_sims)
        side = 1 if level > self._feature(tracks[0].rungs.best().points)[0] else -1
        ridge = Ridge(self._feature, side, witness.point, self._steering)
        top = yield from ridge.top(level, here.points, model, Aim(is_top), EXACT_RANGE)
        return top.at if deviate(top.at.delta[0]) < depth + LEEWAY / 2 else None

    def _is_off(self, known: Array, point: Array) -> bool:
        return bool(self._steering.nearest(known).distance(point, known) > OTHER_ARM)
