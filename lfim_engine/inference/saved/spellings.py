"""The answers that came with a loaded result, found however their question is spelled."""

from contextlib import suppress

from lfim_engine.errors import InputError
from lfim_engine.inference.answers import USUAL_LEVEL
from lfim_engine.inference.notices import Kind, has_kind
from lfim_engine.inference.record import Answers, Record
from lfim_engine.language.parsing import meaning


class SavedAnswers:
    """A `question` is "belief", "plausibility" or "interval", and only the last has a level."""

    def __init__(self, record: Record, answers: Answers) -> None:
        self._names = list(record.specification.parameters)
        self._contours = record.contours
        self._profiled = record.specification.profiled
        self._claims = {"belief": list(answers.belief), "plausibility": list(answers.plausibility)}
        self._intervals = list(answers.intervals)
        # Approximate answers can be saved too, and nothing then says which they were.
        self._are_exact = not has_kind(answers.notices, Kind.APPROXIMATE)

    def spelling(self, question: str, text: str, level: float | None = None) -> str | None:
        """How the question was put when it was saved, if it was."""
        features = [feature for feature, its_level in self._intervals if its_level == level]
        saved = self._claims.get(question, features)
        if not saved:  # as for every result that was not loaded
            return None
        wanted = meaning(text, self._names)
        for other in saved:
            with suppress(InputError):  # a saved file may hold any text
                if meaning(other, self._names) == wanted:
                    return other
        return None

    def has_exact(self, question: str, text: str, level: float) -> bool:
        is_usual = question == "interval" and level == USUAL_LEVEL
        if is_usual and (text in self._profiled or text in self._contours.joint().intervals):
            return True
        return self._are_exact and self.spelling(question, text, level) is not None
