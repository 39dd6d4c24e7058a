"""Which model an analysis used, said without its code."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from lfim_engine.errors import InputError, quoted
from lfim_engine.input_file import InputFile
from lfim_engine.language.text.outline import checked_text
from lfim_engine.plain_data import OMIT_EMPTY, freeze_fields, plain

# The name of a model that is written as text, and comes from no file.
TEXT = "text"


class PastedText(str):
    """A script writes it to disk, so it is of a class that no saved file can supply."""


@dataclass(frozen=True)
class FileId:
    """A file, known by its content. `choices` are those made in reading it."""

    name: str
    sha256: str
    choices: Mapping[str, Any] = field(default_factory=dict)
    # The text of one that was pasted, and so is on nobody's disk. It is never saved.
    pasted: PastedText | None = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        freeze_fields(self, "choices")

    @classmethod
    def of(cls, file: InputFile, /, **choices: Any) -> "FileId":
        pasted = PastedText(file.content.decode()) if file.is_pasted else None
        return cls(file.name, file.sha256, file.layout.choices | choices, pasted)


@dataclass(frozen=True)
class Origin:
    name: str | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)
    files: Mapping[str, FileId] = field(default_factory=dict)  # by the setting that each one gave
    source: str | None = None  # the SHA-256 of the model's own file
    # What a model in a file says of itself.
    details: Mapping[str, Any] = field(default_factory=dict)
    text: str | None = field(default=None, metadata=OMIT_EMPTY)  # of a model written as text

    def __post_init__(self) -> None:
        freeze_fields(self, "settings", "files", "details")
        if self.text is not None:
            object.__setattr__(self, "text", checked_text(self.text))


def stated_origin(name: Any, details: Any) -> Origin:
    """The origin that a model's author gives, checked so that any result of it can be saved."""
    if name is not None and not isinstance(name, str):
        raise InputError(f"name must be a text, not {quoted(name)}.")
    try:
        return Origin(name, json.loads(json.dumps(plain(dict(details or {})))))
    except (TypeError, ValueError):
        raise InputError(
            f"details must map names to numbers, texts or lists of them, not {quoted(details)}."
        ) from None
