"""What a reader asks when a file does not show what is meant, and a guess would matter."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from lfim_engine.errors import InputError, one_of

# This question is answered by an option of its own, and any other through `answers`.
SHEET = "sheet"
# This one is about columns that lack the model's names.
WHICH_IS_WHICH = "columns"


class Reply(NamedTuple):
    meaning: str
    option: str  # the field of `Layout` that takes it
    value: str


class Question(InputError):
    """`meanings` are {answer: what it does}. A user gives one as `key=answer`."""

    def __init__(self, key: str, cause: str, meanings: Mapping[str, str]) -> None:
        super().__init__(key, cause, meanings)
        self.key = key
        self.cause = cause
        self.answers = [
            Reply(meaning, SHEET, word)
            if key == SHEET
            else Reply(meaning, "answers", f"{key}={word}")
            for word, meaning in meanings.items()
        ]

    def __str__(self) -> str:
        form = "sheet={!r}" if self.key == SHEET else "answers=[{!r}]"
        return self.settled_by([f"open_file(..., {form.format(a.value)})" for a in self.answers])

    def settled_by(self, options: Sequence[str]) -> str:
        """The message, given the way to say each answer."""
        ways = zip(self.answers, options, strict=True)
        return " ".join([self.cause, *(f"{each.meaning}: {option}." for each, option in ways)])


def given_answer(answers: Sequence[str], key: str, meanings: Mapping[str, str]) -> str | None:
    """The last one counts."""
    for text in reversed(answers):
        asked, _, word = text.partition("=")
        if asked.strip() == key:
            return one_of(f"The answer to {key}", word.strip(), meanings)
    return None
