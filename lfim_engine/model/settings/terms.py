"""Other terms in which people state a family's settings."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from lfim_engine.errors import InputError, check_function, quoted
from lfim_engine.model.data.raw_data import Reading
from lfim_engine.model.settings.setting import Setting, Settings


@dataclass(frozen=True)
class Terms:
    """Names that files, `--set` and keywords may use beside a `Family`'s own settings.

    Parameters
    ----------
    names
        A `Setting` for each, with its limits and aliases. Its default only gives its type.
    translate
        A function of the values that are given together, and of the settings that stood before.
        It returns the values in the family's own settings, or a `Reading` of them with notes. It
        may raise `InputError`.

    Examples
    --------
    >>> def in_days(given, before):
    ...     return {"days": 7 * given["weeks"]} if "weeks" in given else given
    >>> terms = Terms([Setting("weeks", 1, low=1)], in_days)
    """

    names: Sequence[Setting]
    translate: Callable[[Settings, Settings], Settings | Reading]

    def __post_init__(self) -> None:
        is_list = isinstance(self.names, list | tuple)
        if not (is_list and all(isinstance(each, Setting) for each in self.names)):
            raise InputError(f"names must be a list of lfim.Setting, not {quoted(self.names)}.")
        check_function("translate", self.translate, "given, before")
