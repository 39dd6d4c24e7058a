"""The other names that a model's summaries have in people's files."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from lfim_engine.errors import InputError, check_function, one_of, quoted, texts


@dataclass(frozen=True)
class Convention:
    """One of several ways to state a summary, for `Model(aliases=...)`.

    A file's value is taken under the first of a summary's conventions that the file uses. Words in
    brackets after such a name are part of it, and are not passed over as a unit.

    Parameters
    ----------
    names
        The names that stand for this convention.
    convert
        A function from the file's value to the summary's. It may raise `InputError`, to refuse a
        name that is unclear.
    note
        A sentence that tells the user how the value was read.

    Examples
    --------
    >>> aliases = {"variance": ["var", Convention(["sd"], lambda sd: sd**2, "Squared the sd.")]}
    """

    names: Sequence[str]
    convert: Callable[[float], float] = float
    note: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "names", texts("names", self.names))
        if not self.names:
            raise InputError("A convention needs at least one name.")
        check_function("convert", self.convert, "value")


@dataclass(frozen=True)
class Crossing:
    """A summary's cell in a 2 × 2 table with labels, for `Model(aliases=...)`.

    Either factor may be the table's rows. Labels such as yes and no, or "ill" and "not ill", need
    no listing: yes is the level of the model's first summary.

    Parameters
    ----------
    first, second
        The labels that the cell's level of each factor may have.

    Examples
    --------
    >>> aliases = {"a": [Crossing(["treated", "exposed"], ["event", "died"])]}
    """

    first: Sequence[str]
    second: Sequence[str]

    def __post_init__(self) -> None:
        for name in ("first", "second"):
            object.__setattr__(self, name, tuple(texts(name, getattr(self, name))))
        if not (self.first and self.second):
            raise InputError("A crossing needs at least one label for each factor.")


Aliases: TypeAlias = Mapping[str, Sequence[str | Convention | Crossing]]


def checked_aliases(aliases: Any, summaries: Sequence[str]) -> Aliases:
    if not isinstance(aliases, Mapping):
        raise InputError(f"aliases must map summaries to their other names, not {quoted(aliases)}.")
    checked = {}
    for summary, others in aliases.items():
        one_of("A name in aliases", summary, summaries)
        others = tuple(others) if isinstance(others, list | tuple | set) else (others,)
        names = [other for other in others if not isinstance(other, Convention | Crossing)]
        texts(f"The aliases of {summary}", names)
        checked[summary] = others
    return checked
