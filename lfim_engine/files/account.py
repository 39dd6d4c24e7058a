"""What became of every line and column of a file, and the notes that tell its user so."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import StrEnum

from lfim_engine import limits
from lfim_engine.errors import Caution, InputError, listed, quoted
from lfim_engine.files.questions import Question, given_answer

# A note quotes this many of the lines that were left out for one reason, and counts the rest.
QUOTED_LINES = 4
NOT_USED = "Not used"


class Role(StrEnum):
    HEADER = "header"
    DATA = "data"
    COMMENT = "comment"
    FOOTER = "footer"
    MISSING = "missing"
    INDEX = "index"
    UNUSED = "not used"


def cautions_among(notes: Iterable[str]) -> list[str]:
    return [note for note in notes if isinstance(note, Caution)]


class NotHere(InputError):
    """A sheet holds nothing of the kind that is wanted, so another sheet may."""


class WhichColumns(InputError):
    """More columns could hold the data than are needed."""

    def __init__(
        self, kind: str, choices: Sequence[str], count: int, missing: Sequence[str] = ()
    ) -> None:
        lack = f"No column is called {listed(missing)}. " * bool(missing)
        super().__init__(
            f"{lack}The file has the {kind} {listed(map(quoted, choices))}. Choose {count} of them."
        )


_REASONS = {Role.COMMENT: "a comment", Role.FOOTER: "a total or a footer", Role.UNUSED: "not data"}


@dataclass
class Account:
    """A line with no other role is data, and a column with none is not used."""

    answers: Sequence[str] = ()
    most_rows: int = limits.ROWS
    sheets: Sequence[str] = ()
    roles: dict[int, Role] = field(default_factory=dict)
    names: Sequence[str] = ()
    column_roles: dict[int, Role] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)
    _open: Question | None = None
    _left_out: dict[Role, dict[int, str]] = field(default_factory=dict)

    def check_size(self, rows: int, cells: int = 0) -> None:
        if rows > self.most_rows + limits.OTHER_ROWS or cells > limits.CELLS:
            raise InputError(
                f"The file has more than the limit of {self.most_rows:,} rows or "
                f"{limits.CELLS:,} cells."
            )

    def mark(self, lines: Iterable[int], role: Role) -> None:
        """For lines that need no note, or that have one of their own."""
        self.roles.update(dict.fromkeys(lines, role))

    def leave_out(self, line: int, text: str, role: Role) -> None:
        self.roles[line] = role
        self._left_out.setdefault(role, {})[line] = text

    def take_back(self, line: int) -> None:
        """A comment turned out to be the header."""
        del self._left_out[self.roles.pop(line)][line]

    def left_out(self, role: Role) -> dict[int, str]:
        return self._left_out.get(role, {})

    def note(self, text: str) -> None:
        if text not in self.remarks:
            self.remarks.append(text)

    def caution(self, text: str) -> None:
        """For a reading that is right, and needs care. For a guess, `ask`."""
        self.note(Caution(text))

    def ask(self, key: str, cause: str, meanings: Mapping[str, str], meanwhile: str = "") -> str:
        """The user's answer, which is one of `meanings`.

        Without one, reading goes on under the first or under `meanwhile`, so that a page can show
        the whole table. `settled` then raises the question.
        """
        if answer := given_answer(self.answers, key, meanings):
            self.note(f"{meanings[answer]}, as was answered ({key}={answer}).")
            return answer
        self._open = self._open or Question(key, cause, meanings)
        return meanwhile or next(iter(meanings))

    @contextmanager
    def settled(self) -> Iterator[None]:
        """A block that ends with the first open question. That may be the cause of an error."""
        try:
            yield
        except NotHere:
            raise
        except InputError:
            if self._open is None:
                raise
        if self._open:
            raise self._open

    def notes(self) -> list[str]:
        notes = list(self.remarks)
        for role, texts in self._left_out.items():
            shown = [f"line {line}, {quoted(texts[line])}" for line in sorted(texts)[:QUOTED_LINES]]
            if len(texts) > QUOTED_LINES:
                shown.append(f"and {len(texts) - QUOTED_LINES:,} more")
            if shown:
                notes.append(f"Left out as {_REASONS[role]}: {'; '.join(shown)}.")
        roles = [self.column_roles.get(j, Role.UNUSED) for j in range(len(self.names))]
        for role, words in ((Role.INDEX, "Left out as row labels"), (Role.UNUSED, NOT_USED)):
            if names := [name for name, own in zip(self.names, roles, strict=True) if own is role]:
                notes.append(f"{words}: {listed(map(quoted, names))}.")
        return notes
