"""Columns of labels, and the names of parameters that have an element for each label."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, listed, quoted

_NUMBER = re.compile(r"-?\d+(?:\.\d+)?")


def label_of(value: Any) -> str:
    """2, 2.0 and "2.0" are one label, since programs write a whole number either way."""
    if isinstance(value, float | np.floating):
        return np.format_float_positional(value + 0.0, trim="-")
    text = " ".join(re.sub('["“”„]', "'", str(value)).split())
    return text.rstrip("0").removesuffix(".") if "." in text and _NUMBER.fullmatch(text) else text


def check_distinct(header: str, labels: Mapping[Any, str]) -> None:
    """`labels` are by their spellings. The sections 1.1 and 1.10 must not become one level."""
    first: dict[str, str] = {}
    for spelling, label in labels.items():
        is_fraction = "." in label and _NUMBER.fullmatch(label) and isinstance(spelling, str)
        if is_fraction and first.setdefault(label, spelling.strip()) != spelling.strip():
            raise InputError(
                f"The column {quoted(header)} has both {quoted(first[label])} and "
                f"{quoted(spelling)}, which are one number. If they are one level, spell them "
                "alike. If not, begin them with a letter."
            )


def element_name(name: str, label: str) -> str:
    return f"{name}[{label}]" if re.fullmatch(r"[\w.+-]+", label) else f'{name}["{label}"]'


def no_such_level(name: str, label: str, levels: Sequence[str]) -> InputError:
    return InputError(f"{name} has no level {quoted(label)}. It has {listed(map(quoted, levels))}.")


def no_rows(column: str, label: str) -> str:
    return (
        f"The level {quoted(label)} of {quoted(column)} has no complete row, so its parameter "
        "cannot be estimated. Fill it in, or remove that level."
    )


@dataclass(frozen=True, eq=False)
class Factor:
    """Its levels are sorted, as R's are, so the order of the rows cannot change a model."""

    name: str
    levels: tuple[str, ...]
    codes: Array  # for each row, its level's place

    @classmethod
    def of(cls, name: str, values: Iterable[Any]) -> "Factor":
        labels = list(map(label_of, values))
        levels = sorted(set(labels))
        if all(map(_NUMBER.fullmatch, levels)):
            levels.sort(key=float)
        places = {label: place for place, label in enumerate(levels)}
        return cls(name, tuple(levels), np.array([places[label] for label in labels]))

    @property
    def labels(self) -> Array:
        return np.array(self.levels, dtype=object)[self.codes]

    @property
    def sizes(self) -> Array:
        return np.bincount(self.codes)

    def place_of(self, label: str) -> int:
        if label not in self.levels:
            raise no_such_level(self.name, label, self.levels)
        return self.levels.index(label)
