"""The survey that `infer` runs: locate the live regions, chart each, and settle the window and the
fit.
"""

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError
from lfim_engine.language.features import Condition, Feature
from lfim_engine.search import locate
from lfim_engine.search.charter import Charter, peak_of
from lfim_engine.search.climb import Climber, Effort, climb
from lfim_engine.search.patch import Patch
from lfim_engine.search.stepping import run, together
from lfim_engine.search.terrain import Terrain
from lfim_engine.search.thoroughness import BY_COST
from lfim_engine.simulation import progress
from lfim_engine.simulation.box import Box
from lfim_engine.simulation.cache import INSET, EvaluationCache
from lfim_engine.simulation.evaluations import Evaluations
from lfim_engine.simulation.evaluator import LOW_TAIL
from lfim_engine.simulation.model import space_of, starting_guess
from lfim_engine.simulation.space import by_name, centre, spelled

MOST_PATCHES = 12
MOST_DEAD_ENDS = 4
# A descent that ends with δ below this may have stalled on a tail, so others are tried.
PROMISING = 0.1


class Survey:
    """`given` holds the ends of the window that the user chose, and NaN for those left to the
    survey.
    """

    def __init__(self, cache: EvaluationCache, given: Array) -> None:
        self._cache, self._given, self._model = cache, given, cache.evaluator.model
        self._space, self._thoroughness = (
            space_of(self._model),
            BY_COST[self._model.traits.cost.level],
        )
        self._bounds = Box(np.where(np.isnan(given), self._space.ends, given))
        self._dimension = given.shape[1]
        self._patches: list[Patch] = []
        self._complete = True

    def terrain(self) -> Terrain:
        progress.expect(450 * self._dimension)
        leads = self._first_leads()
        mode, *others = self._first_modes(leads)
        self._cache.inset = INSET * np.minimum(
            np.linalg.norm(mode.frame, axis=1), self._bounds.width
        )
        self._chart(mode)
        self._follow_leads(sum((other.at for other in others), leads))
        hull = Box.around(*(patch.box.ends for patch in self._patches))
        window = Box(np.where(np.isnan(self._given), hull.ends, self._given))
        self._touch_empty_faces(window)
        self._cache.raise_first_error(self._cache.visited(window))
        self._polish(window)
        cloud = self._cache.visited(window)
        converged = self._complete and all(patch.converged for patch in self._patches)
        return Terrain(
            self._space, window, tuple(self._patches), cloud, converged, self._thoroughness.factor
        )

    def _first_leads(self) -> Evaluations:
        """Starting points, the most natural first.

        A whole window is covered, faces included, and must not fail.
        """
        guess = starting_guess(self._model, self._cache.evaluator.observed)
        usable = (guess > self._bounds.low) & (guess < self._bounds.high)
        first = np.where(usable, guess, centre(self._bounds))
        leads = self._cache.probe(first[None])
        if not np.isnan(self._given).any():
            self._cache.raise_first_error(leads)
            cover = self._cache(self._cover())
            leads += cover[np.argsort(cover.radius)]
        elif not leads.evaluated[0]:
            leads += self._cache.probe(locate.scattered(self._bounds, 40 * self._dimension))
            if not leads.evaluated.any():
                self._cache.raise_first_error(leads)
        if not leads.evaluated.any():
            raise InputError(
                f"The simulator gave no finite summaries at any of {len(leads)} parameter values, "
                f"such as {spelled(by_name(self._model.parameters, first))}. Check it for NaN, or "
                "give a window where it works."
            )
        return leads[leads.evaluated]

    def _cover(self) -> Array:
        if self._dimension <= 2:
            return self._bounds.grid(33 if self._dimension == 1 else 7)
        padded = Box(self._bounds.ends + np.array([[-0.1], [0.1]]) * self._bounds.width)
        return self._bounds.clip(padded.scatter(30 * self._dimension))

    def _first_modes(self, leads: Evaluations) -> list[Climber]:
        """Descend from one lead after another until the fit is good.

        The best comes first, be it only a near miss.
        """
        modes: list[Climber] = []
        for attempt in range(2 * MOST_DEAD_ENDS):
            if attempt == 1:
                others = leads[1:] + self._second_leads(leads.points[0], modes[0])
                leads = leads[:1] + others[np.argsort(others.radius, kind="stable")]
            if attempt >= len(leads):
                break
            mode = self._descend(leads[attempt])
            assert mode is not None  # no ground is known yet
            modes.append(mode)
            if mode.at.above_floor[0] and mode.at.delta[0] > PROMISING:
                break
        return sorted(
            modes, key=lambda mode: (-mode.at.delta[0] * mode.at.above_floor[0], mode.at.radius[0])
        )

    def _second_leads(self, start: Array, failed: Climber) -> Evaluations:
        if self._dimension == 1 or not self._model.traits.one_region:
            return self._leads_from(failed)
        # The model's own start was near, so the descent has overshot.
        between = self._cache.probe(
            Box.around(start[None], failed.at.points).scatter(8 * self._dimension)
        )
        return between[between.evaluated]

    def _descend(self, lead: Evaluations) -> Climber | None:
        search = locate.descend(
            lead, self._cache.evaluator.observed, self._bounds, self._is_charted
        )
        mode = run(search, self._cache.probe)
        if mode and not mode.at.above_floor[0] and not lead.above_floor[0]:
            # The descent weighs summaries one by one. With more of them than parameters, their
            # correlation matters too.
            reach = np.array([[-40], [40]]) * np.linalg.norm(mode.frame, axis=1)
            nearby = Box(self._bounds.clip(mode.point + reach))
            mode = run(
                climb(mode, (), nearby, Effort(8, 0, 0), lambda seen: seen.delta > 0.5),
                self._cache.probe,
            )
        return (
            Climber(lead, mode.frame)
            if mode and lead.above_floor[0] and not mode.at.above_floor[0]
            else mode
        )

    def _is_charted(self, point: Array) -> bool:
        """Ground beyond an open face counts too: it is already taken to be as plausible as that
        face.
        """
        for patch in self._patches:
            nearest = patch.box.clip(point)
            if (nearest == point).all():
                return True
            cloud = self._cache.visited(patch.box)
            crossed = [
                (int(point[j] > nearest[j]), int(j)) for j in np.flatnonzero(nearest != point)
            ]
            if any(
                (patch.box.on_face(cloud.points, face) & cloud.above_floor).any()
                for face in crossed
            ):
                return True
        return False

    def _leads_from(self, mode: Climber) -> Evaluations:
        spread, observed = np.linalg.norm(mode.frame, axis=1), self._cache.evaluator.observed
        return run(locate.leads_from(mode.point, spread, observed, self._bounds), self._cache.probe)

    def _follow_leads(self, first: Evaluations) -> None:
        leads, explored, dead_ends = first[first.above_floor], 0, 0
        while len(self._patches) < MOST_PATCHES:
            if not leads:
                if self._model.traits.one_region or explored >= len(self._patches):
                    return
                peak = peak_of(self._cache.visited(self._bounds), self._patches[explored])
                leads, explored, dead_ends = self._leads_from(peak), explored + 1, 0
                continue
            lead, leads = leads[:1], leads[1:]
            if self._is_charted(lead.points[0]) or (
                dead_ends >= MOST_DEAD_ENDS and not _is_region(lead)
            ):
                continue
            mode = self._descend(lead)
            if mode and _is_region(mode.at):
                self._chart(mode)
            elif _is_region(lead):  # live ground that the descent left behind
                self._chart(Climber(lead, self._patches[0].frame))
            else:
                dead_ends += 1
        self._complete = False

    def _chart(self, mode: Climber) -> None:
        patch = Charter(self._cache, self._bounds, mode, self._thoroughness).chart()
        while touching := [other for other in self._patches if other.box.overlaps(patch.box)]:
            self._patches = [other for other in self._patches if other not in touching]
            hull = Box.around(patch.box.ends, *(other.box.ends for other in touching))
            patch = Charter(self._cache, self._bounds, mode, self._thoroughness).chart(hull)
        self._patches.append(patch)

    def _touch_empty_faces(self, window: Box) -> None:
        """A face without a point would pass for closed."""
        cloud = self._cache.visited(window)
        for face in window.faces():
            if not window.on_face(cloud.points, face).any():
                points = np.vstack([cloud.best().points, window.scatter(2 * self._dimension - 2)])
                points[:, face[1]] = window.ends[face]
                self._cache.probe(points[: 1 if self._model.traits.cost.slow_at else None])

    def _polish(self, window: Box) -> None:
        """Climb to the top of each patch, which fixes the fit, and of each face on which the
        contour is alive.
        """
        cloud, searches = self._cache.visited(window), []
        effort = Effort(6, 5, 6 * self._dimension * self._thoroughness.factor)
        for patch in self._patches:
            searches.append(climb(peak_of(cloud, patch), (), window, effort, _is_top))
            for face in window.faces() if self._dimension > 1 else ():
                edge = cloud[
                    window.on_face(cloud.points, face)
                    & cloud.above_floor
                    & patch.box.holds(cloud.points)
                ]
                if edge:
                    case = (Condition(Feature.parameter(face[1]), "==", window.ends[face]),)
                    lighter = Effort(4, 3, effort.batch // 2)
                    searches.append(climb(peak_of(edge, patch), case, window, lighter, _is_top))
        run(together(searches), self._cache)


def _is_region(point: Evaluations) -> bool:
    """Heavy-tailed simulations give any observation a faint δ, which is no sign that the summaries
    match there.
    """
    return bool(point.above_floor[0] and point.delta[0] > LOW_TAIL)


def _is_top(cloud: Evaluations) -> Array:
    return cloud.delta >= 1
