"""The settings of a model: values that are known, and that its users choose."""

import datetime
import keyword
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar, TypeAlias

import numpy as np

from lfim_engine.errors import (
    InputError,
    check_function,
    listed,
    one_of,
    quoted,
    real_number,
    texts,
    whole_number,
)
from lfim_engine.input_file import InputFile
from lfim_engine.limits import LARGEST_WHOLE, SAMPLE_SIZE
from lfim_engine.model.data.frames import labels_of
from lfim_engine.model.data.raw_data import Reading

Settings: TypeAlias = Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class Setting:
    """A setting of a `Family`. It becomes a control on the page, and `--set NAME=VALUE`.

    Parameters
    ----------
    name
        The keyword under which the family's function gets the value.
    default
        The usual value. Its type is the setting's: `40` makes a whole number, `10.0` a real one,
        `True` a yes or no, a `datetime.date` a date, and a text one of `choices`.
    low, high
        The limits of a number, both included.
    choices
        The texts to choose among, or {text: label}.
    label, help
        The control's label, by default the name, and its tooltip.
    aliases
        Other names that it has in a file of summaries.
    applies
        A function of the family's settings, {name: value}, that says whether this one matters.
        Where it does not, it is hidden and keeps its default.
    from_data
        Whether raw data settle it, so that users who bring them are not asked. Unless the model
        has a reader of its own, it is set to the number of rows.
    for_data
        Whether it only says how to read raw data, and so is asked for only with them.
    optional
        Whether links, scripts and printouts leave it out while it has its default.
    required
        Whether it is a fact about the data, such as a privacy budget, that users who bring their
        own must state. Its default then serves the example alone. By default it is, if `from_data`.
        It may be a function of the settings, as `applies` is.
    measure
        The name of another setting, whose choice says what this number is. Each choice is then a
        name for both: `rho=0.1` may stand for `measure="rho"` and `amount=0.1`.
    """

    name: str
    default: Any
    low: float = -math.inf
    high: float = math.inf
    _: KW_ONLY
    choices: Any = ()
    label: str = ""
    help: str | None = None
    aliases: Sequence[str] = ()
    applies: Callable[[Settings], bool] | None = None
    from_data: bool = False
    for_data: bool = False
    optional: bool = False
    required: bool | Callable[[Settings], bool] | None = None
    measure: str | None = None
    holds_labels: ClassVar[bool] = False  # a text's factor does

    def __post_init__(self) -> None:
        self._check_own_name()
        check_function("applies", self.applies, "settings", optional=True)
        options = texts(f"The choices of {self.name}", self.choices)
        labels = self.choices.values() if isinstance(self.choices, Mapping) else options
        default = self.default.item() if isinstance(self.default, np.generic) else self.default
        object.__setattr__(self, "default", default)
        object.__setattr__(self, "choices", dict(zip(options, labels, strict=True)))
        object.__setattr__(self, "label", self.label or self.name)
        if self.required is None:
            object.__setattr__(self, "required", self.from_data)
        object.__setattr__(self, "aliases", texts("aliases", self.aliases))
        if isinstance(default, str) and not options:
            raise InputError(f"The setting {self.name} is a text, so it needs choices=[...].")
        self.checked(default)

    def _check_own_name(self) -> None:
        _check_name(self.name)

    @property
    def kind(self) -> type:
        """bool, int, float, str or datetime.date."""
        if self.choices:
            return str
        kinds = (bool, int, datetime.date)
        return next((kind for kind in kinds if isinstance(self.default, kind)), float)

    @property
    def whole_limits(self) -> tuple[int, int]:
        return math.ceil(max(self.low, -LARGEST_WHOLE)), math.floor(min(self.high, LARGEST_WHOLE))

    def checked(self, value: Any) -> Any:
        """The value as JSON holds it, in which a date is a text."""
        if self.kind is str:
            return one_of(self.name, value, self.choices)
        if self.kind is int:
            if isinstance(value, float) and value % 1 > 0 and not self.from_data:
                raise InputError(
                    f"{self.name} must be a whole number, as its default {self.default} is, not "
                    f"{value:g}."
                )
            return whole_number(self.name, value, *self.whole_limits)
        if self.kind is float:
            return real_number(self.name, value, self.low, self.high)
        if self.kind is bool:
            if not isinstance(value, bool | np.bool_):
                raise InputError(f"{self.name} must be true or false, not {quoted(value)}.")
            return bool(value)
        try:
            return datetime.date.fromisoformat(str(value)).isoformat()
        except ValueError:
            raise InputError(
                f"{self.name} must be a date such as {self.default}, not {quoted(value)}."
            ) from None


@dataclass(frozen=True, eq=False)
class FileSetting:
    """A setting of a `Family` that comes in a file: an upload box, and `--set NAME=FILE`.

    A share link holds the file's SHA-256, and asks for the file when it is opened.

    Parameters
    ----------
    name
        The keyword under which the family's function gets the value, or None without a file.
    read
        A function from a file, which has a `.name` and a `.content` in bytes, to the value or to a
        `Reading`. `read_table` and `read_graph` are such functions.
    label, help
        The upload box's label, by default the name, and its tooltip.
    """

    name: str
    read: Callable[[InputFile], Any]
    _: KW_ONLY
    label: str = ""
    help: str | None = None

    def __post_init__(self) -> None:
        _check_name(self.name)
        check_function("read", self.read, "file")
        object.__setattr__(self, "label", self.label or self.name)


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


def plain_number(value: float) -> float:
    """A whole number is shown without a point."""
    return int(value) if value % 1 == 0 and abs(value) <= LARGEST_WHOLE else value


def spelled_setting(value: Any) -> str:
    """For people to read, so a long column is cut short."""
    if not isinstance(value, list | tuple):
        return str(value)
    return f"[{listed(plain_number(each) if type(each) is float else each for each in value)}]"


def checked_column(name: str, values: Any) -> tuple[float, ...]:
    try:
        column = np.atleast_1d(np.asarray(values, dtype=float).squeeze())
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be a list of numbers, not {quoted(values)}.") from None
    if column.ndim > 1 or len(column) > SAMPLE_SIZE:
        raise InputError(
            f"{name} must be one column of up to {SAMPLE_SIZE:,} numbers, not shape {column.shape}."
        )
    if not (is_finite := np.isfinite(column)).all():
        raise InputError(f"Value {is_finite.argmin() + 1} of {name} is missing or infinite.")
    return tuple(column.tolist())


def checked_labels(name: str, values: Any) -> tuple[str, ...]:
    cells = labels_of(name, values)
    if len(cells.values) > SAMPLE_SIZE:
        raise InputError(f"{name} may have {SAMPLE_SIZE:,} labels, not {len(cells.values):,}.")
    if cells.is_missing.any():
        raise InputError(f"Value {cells.is_missing.argmax() + 1} of {name} is missing.")
    return tuple(cells.values.tolist())


def checked_rows(name: str, values: Any) -> tuple[int, ...]:
    rows = checked_column(name, values)
    return tuple(
        sorted({whole_number(f"A row of the {name}", row, 1, SAMPLE_SIZE) for row in rows})
    )


def sample_size(default: int, fewest: int, most: int) -> Setting:
    aliases = ["sample size", "size", "nobs"]
    return Setting(
        "n", default, fewest, most, label="Sample size n", aliases=aliases, from_data=True
    )


def _check_name(name: Any) -> None:
    if not isinstance(name, str) or not name.isidentifier() or keyword.iskeyword(name):
        raise InputError(f"A setting's name must be a Python name, such as n, not {quoted(name)}.")


def check_settings_in(frame: Any, settings: Settings, other_way: str) -> None:
    """A data frame's column that is named after a setting must agree with the model's."""
    for name, value in settings.items():
        is_column = isinstance(value, tuple) and len(value) == len(frame)
        is_there = name in frame.columns and (is_column or isinstance(value, int | float | str))
        if is_there and (np.asarray(frame[name], dtype=object) != np.asarray(value)).any():
            raise InputError(
                f"The model has {name} = {spelled_setting(value)}, but the column {name} has "
                f"other values. Give each {name} a model of its own, {other_way}."
            )
