"""Answering one visitor's questions: each on the contour that it needs, and each only once."""

from collections.abc import Sequence, Set
from dataclasses import replace
from typing import TypeVar

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, quoted
from lfim_engine.evaluation.cache import EvaluationCache
from lfim_engine.inference import notices
from lfim_engine.inference.answers import (
    USUAL_LEVEL,
    Interval,
    Marginal,
    alpha_of,
    interval_through,
    marginal_through,
)
from lfim_engine.inference.notices import Kind, Notice, has_kind
from lfim_engine.inference.questions import (
    ProfileQuestions,
    Questions,
    allowance,
    interval_of,
    kept_within,
)
from lfim_engine.inference.record import Answers, Record, Surveyed
from lfim_engine.inference.saved.spellings import SavedAnswers
from lfim_engine.inference.stages import own_contour
from lfim_engine.language.claims import Claim
from lfim_engine.language.features import Feature
from lfim_engine.language.parsing import parse_feature
from lfim_engine.language.quantities import Quantity, monotone
from lfim_engine.search.profile.curve import line_branches
from lfim_engine.space.points import by_name, spelled

# A θ outside the window contradicts the other answers if its π is this much higher than assumed.
NOTICEABLE = 0.05
# Of what a question may spend, a quantity outside the table has this share for its contour.
FOR_ITS_CONTOUR = 0.8
# Warnings of these kinds are each about one quantity.
_PARTICULAR = {Kind.OPEN_EDGE, Kind.NO_INFORMATION, Kind.BEYOND_TRAINING}
AnyQuestions = TypeVar("AnyQuestions", bound=Questions)


class Answering:
    """Without a `cache` there is no simulator, and new answers are interpolated."""

    def __init__(
        self, record: Record, cache: EvaluationCache | None, answers: Answers | None = None
    ) -> None:
        self.answers = answers or Answers()
        self.saved = SavedAnswers(record, self.answers)
        self._cache = cache
        self._record = record
        self._contours = record.contours
        self._specification = record.specification
        self._names = list(record.specification.parameters)
        self._domain = record.contours.first.contour.domain
        self._caches: dict[str, EvaluationCache] = {}  # by the key of a quantity

    @property
    def is_exact(self) -> bool:
        return self._cache is not None or self._specification.from_table

    @property
    def notices(self) -> list[Notice]:
        found = [*self._record.notices, *self._contours.first.notices]
        for later in self._contours.table.values():
            found += _new(later().notices, found) if later.is_found else []
        return list(dict.fromkeys([*found, *self.answers.notices]))

    def joint(self) -> Surveyed:
        """Its warnings come with it."""
        joint = self._contours.joint()
        if joint is not self._contours.first:
            self.answers.notices += _new(joint.notices, self.notices, {Kind.BEYOND_TRAINING})
        return joint

    def questions(self, surveyed: Surveyed) -> Questions:
        """On a contour under the analysis's own ranking."""
        return Questions(surveyed.contour, self._cache, self._specification.budget)

    def plausibility(self, claim: str) -> float:
        parsed = self._domain.claim(claim)
        known = self.answers.plausibility
        if claim not in known:
            alike = self.saved.spelling("plausibility", claim)
            known[claim] = known[alike] if alike else self._sup(parsed, negated=False)
        return known[claim]

    def belief(self, claim: str) -> float:
        parsed = self._domain.claim(claim)
        known = self.answers.belief
        if claim not in known:
            alike = self.saved.spelling("belief", claim)
            known[claim] = known[alike] if alike else 1 - self._sup(parsed, negated=True)
        return known[claim]

    def interval(self, text: str, level: float) -> Interval:
        feature = parse_feature(text, self._names)  # bad input is refused before it is looked up
        alpha_of(level)
        known = self.answers.intervals
        if (text, level) not in known:
            alike = self.saved.spelling("interval", text, level)
            found = known[alike, level] if alike else self._interval(text, feature, level)
            known[text, float(level)] = found
        return known[text, level]

    def marginal(self, text: str) -> Marginal:
        feature = parse_feature(text, self._names)
        known = self.answers.marginals
        if text not in known:
            function = monotone(feature, self._domain.limits.ends)
            surveyed, questions = self._about(function.quantity)
            # A parameter's is costly, and nobody's secret, so copies of a result share it.
            shared = surveyed.marginals if text in self._names and self.is_exact else {}
            if text not in shared:
                curve = self._asked(questions).marginal(feature)
                shared[text] = marginal_through(function, curve) if surveyed.branches else curve
            known[text] = shared[text]
        curve = known[text]
        return replace(curve, values=curve.values.copy(), contour=curve.contour.copy())

    def joint_interval(self, name: str, level: float, share: float) -> Interval:
        """It may spend a `share` of one question's budget."""
        joint, feature = self.joint(), Feature.parameter(self._names.index(name))
        usual = joint.intervals.get(name)
        return self._explained(self._ends(self.questions(joint), feature, level, usual, share))

    def _interval(self, text: str, feature: Feature, level: float) -> Interval:
        function = monotone(feature, self._domain.limits.ends)
        surveyed, questions = self._about(function.quantity)
        if not surveyed.branches:
            usual = None if feature.index is None else self._names[feature.index]
            found = self._ends(questions, feature, level, surveyed.intervals.get(usual or ""))
        else:
            quantity = function.quantity
            found = self._ends(questions, quantity.feature, level, surveyed.intervals[quantity.key])
            found = found if feature.index is not None else interval_through(function, found)
        if np.isnan(found.low):
            raise InputError(f"{quoted(text)} has no value anywhere in the {level:.0%} region.")
        return self._explained(found)

    def _ends(
        self,
        questions: Questions,
        feature: Feature,
        level: float,
        usual: Interval | None,
        share: float = 1,
    ) -> Interval:
        """They are NaN if the feature has no value in the region."""
        if usual is not None and level == USUAL_LEVEL:
            return usual
        spans = self._asked(questions).spans(feature, alpha_of(level), share)
        if not spans:
            return Interval(np.nan, np.nan)
        if not all(end.converged for span in spans for end in span):
            self._note_failure()
        if usual is not None and level < USUAL_LEVEL:
            spans = kept_within(spans, usual)
        return interval_of(spans, feature, questions.contour)

    def _explained(self, interval: Interval) -> Interval:
        is_explained = any(
            has_kind(self.notices, kind) for kind in (Kind.OPEN_EDGE, Kind.NOT_CONVERGED)
        )
        if (interval.open_low or interval.open_high) and not is_explained:
            self._note(notices.OPEN_INTERVAL)
        return interval

    def height_at(self, point: Array, surveyed: Surveyed) -> float:
        contour, questions = surveyed.contour, self._asked(self.questions(surveyed))
        seen = questions.at(point)
        if seen is None:
            self._note(notices.QUESTION_OUT_OF_BUDGET)
            return 1.0
        height = float(contour.heights(seen)[0])
        if seen.evaluated[0] and (height < NOTICEABLE or contour.window.holds(point)):
            return height
        if surveyed is not self.joint():  # only that says what is assumed of such a θ
            joint_height = self.height_at(point, self.joint())
            return height if seen.evaluated[0] else joint_height
        if contour.window.holds(point):
            return height
        assumed = questions.assumed_at(point)
        if not seen.evaluated[0]:  # only inside the window does that count as fully plausible
            return assumed
        if height > assumed + NOTICEABLE and not has_kind(self.notices, Kind.OUTSIDE_WINDOW):
            self._note(notices.outside_window(by_name(self._names, point), height, assumed))
        return height

    def _about(self, quantity: Quantity | None) -> tuple[Surveyed, Questions]:
        """The contour for a question about that quantity alone: its own, if it has one."""
        if quantity is None or (own := self._own_contour(quantity)) is None:
            return self.joint(), self.questions(self.joint())
        if self._cache is not None and quantity.key not in self._caches:
            self._caches[quantity.key] = self._cache.about(quantity)
        cache, budget = self._caches.get(quantity.key), self._specification.budget
        if budget is not None and quantity.key not in self._contours.table:
            budget = int((1 - FOR_ITS_CONTOUR) * budget)
        if own.branches:
            return own, ProfileQuestions(own.contour, quantity.feature, own.branches, cache, budget)
        return own, Questions(own.contour, cache, budget)

    def _own_contour(self, quantity: Quantity) -> Surveyed | None:
        if quantity.key in self._contours.table:
            return self._contours.table[quantity.key]()
        profiles, specification = self.answers.profiles, self._specification
        if specification.is_each and self._cache is not None and quantity.key not in profiles:
            most = FOR_ITS_CONTOUR * allowance(specification.budget)
            own = own_contour(self._contours.first, self._cache, quantity, most, specification)
            profiles[quantity.key] = own
            self.answers.notices += _new(own.notices, self.notices)
        return profiles.get(quantity.key)

    def _asked(self, questions: AnyQuestions) -> AnyQuestions:
        if not self.is_exact:
            self._note(notices.APPROXIMATE)
        return questions

    def _note(self, notice: Notice) -> None:
        if notice not in self.answers.notices:
            self.answers.notices.append(notice)

    def _note_failure(self) -> None:
        if not has_kind(self.notices, Kind.NOT_CONVERGED):
            has_budget = self._specification.budget is not None and self._cache is not None
            self._note(notices.QUESTION_OUT_OF_BUDGET if has_budget else notices.NOT_CONVERGED)

    def _on_a_line(self, joint: Surveyed, claim: Claim, negated: bool) -> Questions | None:
        """Thresholds on a model's only parameter are read off one curve too, to stay in order."""
        if self._cache is None or claim.quantity is None or claim.quantity.feature.index is None:
            return None
        branches = line_branches(joint.contour)
        if not (branches and np.isinf(claim.ranges(negated)).any(axis=-1).all()):
            return None
        feature, budget = claim.quantity.feature, self._specification.budget
        return ProfileQuestions(joint.contour, feature, branches, self._cache, budget)

    def _sup(self, claim: Claim, negated: bool) -> float:
        surveyed, questions = self._about(claim.quantity)
        questions = self._on_a_line(surveyed, claim, negated) or questions
        if isinstance(questions, ProfileQuestions):
            height = self._asked(questions).over(claim.ranges(negated))
        else:
            height = self._asked(questions).height(claim.may_fail if negated else claim.may_hold)
        if not height.converged:
            self._note_failure()
        is_first_gap = surveyed.contour.evaluations.evaluated.all()
        if height.at and not height.at.evaluated[0] and height.value == 1 and is_first_gap:
            theta = spelled(by_name(self._names, height.at.point))
            text = f"The simulator was not evaluated at {theta}, which counts as fully plausible."
            self._note(Notice(Kind.NOT_EVALUATED, text))
        return height.value


def _new(
    found: Sequence[Notice], known: Sequence[Notice], particular: Set[Kind] = _PARTICULAR
) -> list[Notice]:
    """Those that no other contour has given, in the same words or in others."""
    unsaid = [each for each in found if each not in known]
    return [each for each in unsaid if each.kind in particular or not has_kind(known, each.kind)]
