"""Answering one visitor's questions: each on the contour that it needs, and each only once."""

import ast
from collections.abc import Sequence
from dataclasses import replace

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, quoted
from lfim_engine.evaluation.cache import EvaluationCache
from lfim_engine.inference import notices
from lfim_engine.inference.answers import USUAL_LEVEL, Interval, Marginal, alpha_of
from lfim_engine.inference.notices import Kind, Notice, has_kind
from lfim_engine.inference.questions import Questions, interval_of, kept_within
from lfim_engine.inference.record import Answers, Record, Surveyed
from lfim_engine.inference.saved.spellings import SavedAnswers
from lfim_engine.language.claims import Case, Claim
from lfim_engine.language.features import Feature
from lfim_engine.language.parsing import focused_feature, parse_feature
from lfim_engine.space.points import by_name, spelled

# A θ outside the window contradicts the other answers if its π is this much higher than assumed.
NOTICEABLE = 0.05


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

    @property
    def is_exact(self) -> bool:
        return self._cache is not None or self._specification.from_table

    @property
    def notices(self) -> list[Notice]:
        first = self._contours.first.notices
        return list(dict.fromkeys([*self._record.notices, *first, *self.answers.notices]))

    def joint(self) -> Surveyed:
        """Its warnings come with it, but for those that the first has given in other words."""
        joint, first = self._contours.joint(), self._contours.first
        for notice in joint.notices if joint is not first else ():
            if notice.kind is Kind.BEYOND_TRAINING or not has_kind(first.notices, notice.kind):
                self._note(notice)
        return joint

    def questions(self, surveyed: Surveyed) -> Questions:
        return Questions(surveyed.contour, self._cache, self._specification.budget)

    def plausibility(self, claim: str) -> float:
        parsed = self._domain.claim(claim)
        known = self.answers.plausibility
        if claim not in known:
            alike = self.saved.spelling("plausibility", claim)
            known[claim] = known[alike] if alike else self._sup(parsed, parsed.may_hold)
        return known[claim]

    def belief(self, claim: str) -> float:
        parsed = self._domain.claim(claim)
        known = self.answers.belief
        if claim not in known:
            alike = self.saved.spelling("belief", claim)
            known[claim] = known[alike] if alike else 1 - self._sup(parsed, parsed.may_fail)
        return known[claim]

    def interval(self, text: str, level: float) -> Interval:
        feature = parse_feature(text, self._names)  # bad input is refused before it is looked up
        alpha_of(level)
        known = self.answers.intervals
        if (text, level) not in known:
            if alike := self.saved.spelling("interval", text, level):
                found = known[alike, level]
            else:
                found = self.interval_on(self._about([feature]), text, level)
            known[text, float(level)] = found
        return known[text, level]

    def marginal(self, text: str) -> Marginal:
        feature = parse_feature(text, self._names)
        known = self.answers.marginals
        if text not in known:
            surveyed = self._about([feature])
            if not self.questions(surveyed).affords_marginal:  # a profile is too bare to draw from
                surveyed = self.joint()
            # A parameter's is costly, and nobody's secret, so copies of a result share it.
            shared = surveyed.marginals if text in self._names and self.is_exact else {}
            if text not in shared:
                shared[text] = self._asked(surveyed).marginal(feature)
            known[text] = shared[text]
        curve = known[text]
        return replace(curve, values=curve.values.copy(), contour=curve.contour.copy())

    def interval_on(
        self, surveyed: Surveyed, text: str, level: float, share: float = 1
    ) -> Interval:
        """It may spend a `share` of one question's budget."""
        feature = parse_feature(text, self._names)
        found = surveyed.intervals.items()
        usual = next((each for own, each in found if self._means(own, feature)), None)
        interval = usual if level == USUAL_LEVEL else None
        if interval is None:
            spans = self._asked(surveyed).spans(feature, alpha_of(level), share)
            if not spans:
                raise InputError(f"{quoted(text)} has no value anywhere in the {level:.0%} region.")
            if not all(end.converged for span in spans for end in span):
                self._note_failure()
            if usual is not None and level < USUAL_LEVEL:
                spans = kept_within(spans, usual)
            interval = interval_of(spans, feature, surveyed.contour)
        is_explained = any(
            has_kind(self.notices, kind) for kind in (Kind.OPEN_EDGE, Kind.NOT_CONVERGED)
        )
        if (interval.open_low or interval.open_high) and not is_explained:
            self._note(notices.OPEN_INTERVAL)
        return interval

    def height_at(self, point: Array, surveyed: Surveyed) -> float:
        contour, questions = surveyed.contour, self._asked(surveyed)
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

    def _about(self, features: Sequence[Feature]) -> Surveyed:
        """A quantity's own contour serves a question about it alone."""
        for text, profile in self._contours.profiles.items():
            if all(self._means(text, each) for each in features):
                return profile
        return self.joint()

    def _means(self, text: str, feature: Feature) -> bool:
        return ast.dump(focused_feature(text, self._names).tree) == ast.dump(feature.tree)

    def _asked(self, surveyed: Surveyed) -> Questions:
        if not self.is_exact:
            self._note(notices.APPROXIMATE)
        return self.questions(surveyed)

    def _note(self, notice: Notice) -> None:
        if notice not in self.answers.notices:
            self.answers.notices.append(notice)

    def _note_failure(self) -> None:
        if not has_kind(self.notices, Kind.NOT_CONVERGED):
            has_budget = self._specification.budget is not None and self._cache is not None
            self._note(notices.QUESTION_OUT_OF_BUDGET if has_budget else notices.NOT_CONVERGED)

    def _sup(self, claim: Claim, cases: Sequence[Case]) -> float:
        surveyed = self._about(claim.quantities)
        height = self._asked(surveyed).height(cases)
        if not height.converged:
            self._note_failure()
        is_first_gap = surveyed.contour.evaluations.evaluated.all()
        if height.at and not height.at.evaluated[0] and height.value == 1 and is_first_gap:
            theta = spelled(by_name(self._names, height.at.point))
            text = f"The simulator was not evaluated at {theta}, which counts as fully plausible."
            self._note(Notice(Kind.NOT_EVALUATED, text))
        return height.value
