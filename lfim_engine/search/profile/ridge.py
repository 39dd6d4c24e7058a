"""The highest δ on one level of a quantity, over all the nuisance parameters."""

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.evaluation.budget import BudgetSpent
from lfim_engine.evaluation.evaluations import Evaluations
from lfim_engine.language.claims import Case
from lfim_engine.language.features import Condition, Feature
from lfim_engine.language.solving import is_linear
from lfim_engine.search.local import sobol
from lfim_engine.search.local.climb import Aim, Top, climb
from lfim_engine.search.local.linear import LinearModel, Steering
from lfim_engine.search.local.stepping import Search, together

# Another arm of a level is one that lies this many standard errors from the ridge. It is climbed if
# it is at most the second number farther from the summit.
OTHER_ARM = 1.5
ARM_LAG = 2.0
MOST_ARMS = 2
# A climb that runs out of steps goes on this many times.
MOST_RESUMPTIONS = 3
# On a plateau, a level is entered at this many random points for each parameter.
BLIND_STEPS = 2


def settled(
    start: Evaluations,
    case: Case,
    steering: Steering,
    aim: Aim,
    reach: float | None,
    model: LinearModel,
) -> Search[Top]:
    """A climb, resumed while it is still rising."""
    top = Top(start, converged=False)
    for _ in range(1 + MOST_RESUMPTIONS):
        top = yield from climb(top.at, case, steering, aim, reach, model)
        if top.spent:
            raise BudgetSpent
        if top.converged:
            break
    return top


class Ridge:
    """Levels are values of the feature, on the side of the `summit` that `sign` gives."""

    def __init__(self, feature: Feature, sign: int, summit: Array, steering: Steering) -> None:
        self._feature = feature
        self._sign = sign
        self._summit = summit
        self._steering = steering
        self._is_linear = is_linear(self.case(0))

    def case(self, level: float) -> Case:
        """Whole numbers may not meet a level exactly."""
        if self._steering.arena.domain.integers:
            return (Condition(self._feature, ">=", level, self._sign),)
        return (Condition(self._feature, "==", level),)

    def entry(self, level: float, guess: Array, model: LinearModel) -> Array:
        """The point of a level that is nearest to a guess; none if the level cannot be reached."""
        return self._steering.arena.project(guess[None], self.case(level), model.frame, guess)

    def top(
        self, level: float, entries: Array, model: LinearModel, aim: Aim, reach: float | None
    ) -> Search[Top]:
        """From the best of the `entries`, and from any other arm of the level.

        `reach` is how far away a linear model may have been measured, and yet end a climb.
        """
        seen = yield np.vstack([entries, self._other_arms(level, entries[0])])
        starts = [seen[: len(entries)].best(), *(seen[i] for i in range(len(entries), len(seen)))]
        case = self.case(level)
        tops = yield from together(
            settled(start, case, self._steering, aim, reach, model) for start in starts
        )
        return max(tops, key=lambda top: (np.nan_to_num(top.at.delta[0]), -top.at.radius[0]))

    def blind_entries(self, level: float, last: Array) -> Array:
        """For a plateau, which has no slope to steer by: straight on from the summit, in proportion
        to θ, as separated counts allow, and at random about those.
        """
        before, first = self._feature(np.array([last, self._summit]))
        with np.errstate(all="ignore"):
            onward = last + (last - self._summit) * (level - before) / (before - first)
            guesses = np.array([self._summit * level / first, last * level / before, onward])
            share = abs(level - before) / max(abs(before), abs(level))
        guesses = guesses[np.isfinite(guesses).all(axis=1)]
        sizes = np.abs(last) + np.abs(last - self._summit)
        sizes = np.where(sizes > 0, sizes, self._steering.nearest(last).errors)
        steps = sobol.normal(BLIND_STEPS * len(last), len(last)) * sizes
        lengths = np.resize([share, np.sqrt(share) / 2], len(steps))[:, None]
        guesses = np.vstack([guesses, last + lengths * steps])
        return self._steering.arena.project(guesses, self.case(level), np.diag(sizes))

    def _other_arms(self, level: float, entry: Array) -> Array:
        """A curved level, as of |a| or max(a, b), can meet the region in several places."""
        if self._is_linear:
            return entry[None][:0]
        arena, model = self._steering.arena, self._steering.nearest(self._summit)
        distance = model.distance(entry, self._summit)
        rows = sorted(self._feature.parameters)
        ways = model.frame[rows] @ model.frame.T / model.errors[rows, None]
        seeds = arena.box.clip(self._summit + (distance + ARM_LAG) * np.vstack([ways, -ways]))
        arms = [entry[None][:0]]
        for seed in arena.project(seeds, self.case(level), model.frame):
            arms.append(arena.project(self._summit[None], self.case(level), model.frame, seed))
        points = np.vstack(arms)
        chosen = [entry]
        for point in points[np.argsort(model.distance(points, self._summit))]:
            is_new = model.distance(np.array(chosen), point).min() > OTHER_ARM
            if is_new and model.distance(point, self._summit) < distance + ARM_LAG:
                chosen.append(point)
        return np.array(chosen)[1 : 1 + MOST_ARMS]
