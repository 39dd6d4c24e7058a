"""A family of models, one for each choice of its settings."""

import copy
import datetime
import json
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from lfim_engine.errors import InputError, check_function, listed, one_of, quoted
from lfim_engine.input_file import InputFile, as_input_file
from lfim_engine.model.data.raw_data import Reading, as_reading
from lfim_engine.model.model import Model
from lfim_engine.model.settings.origin import FileId, Origin
from lfim_engine.model.settings.setting import FileSetting, Setting, Settings, Terms
from lfim_engine.model.users_code import blamed_on, code_name
from lfim_engine.parallel.locks import lock_named
from lfim_engine.plain_data import plain


class Family:
    """A model with settings. Pages show them as controls, and the command line takes `--set`.

    Call a family with any of its settings to get a `Model`. A `FileSetting` takes a path, or
    `open_file(...)`.

    Parameters
    ----------
    build
        A function that takes each setting by its name and returns a `Model`.
    settings
        A `Setting` or a `FileSetting` for each.
    terms
        Other `Terms` in which people state the settings.

    Examples
    --------
    >>> def counts(n):
    ...     def simulate(theta, size, rng):
    ...         return rng.poisson(theta["rate"], (size, n)).mean(axis=1)
    ...     return Model(simulate, {"rate": (0, 100)}, ["mean"])
    >>> family = Family(counts, [Setting("n", 30, low=1)])
    >>> model = family(n=50)
    """

    def __init__(
        self,
        build: Callable[..., Model],
        settings: Sequence[Setting | FileSetting],
        terms: Terms | None = None,
    ) -> None:
        check_function("build", build, "its settings")
        given: list[Any] = list(settings) if isinstance(settings, list | tuple) else [settings]
        if not all(isinstance(setting, Setting | FileSetting) for setting in given):
            raise InputError(f"settings must be a list of lfim.Setting, not {quoted(settings)}.")
        names = [setting.name for setting in given]
        if len(set(names)) < len(names):
            raise InputError(f"Each setting needs a name of its own, not {listed(names)}.")
        if not isinstance(terms, Terms | None):
            raise InputError(f"terms must be an lfim.Terms, not {quoted(terms)}.")
        self.build = build
        self.terms = {each.name: each for each in terms.names} if terms else {}
        self.translate = terms.translate if terms else None
        self.settings = {each.name: each for each in given if isinstance(each, Setting)}
        self.file_settings = {each.name: each for each in given if isinstance(each, FileSetting)}
        self.name: str = getattr(build, "__name__", "model")
        self.shorthands: dict[str, Setting] = {}
        for amount in self.settings.values():
            if amount.measure is not None:
                with_choices = [each.name for each in self.settings.values() if each.choices]
                measure = one_of(f"The measure of {amount.name}", amount.measure, with_choices)
                self.shorthands |= dict.fromkeys(self.settings[measure].choices, amount)

    def __repr__(self) -> str:
        return f"Family({self.name}, settings={[*self.settings, *self.file_settings]})"

    def __call__(self, /, **values: Any) -> Model:
        return Setup.of(self, values).model


class LoadedFile(NamedTuple):
    """The file that was given for a `FileSetting`, and what was read from it."""

    id: FileId
    reading: Reading

    @property
    def notes(self) -> Sequence[str]:
        return self.reading.notes

    @classmethod
    def of(cls, setting: FileSetting, file: InputFile) -> "LoadedFile":
        with blamed_on(f"Reading {setting.name} from {file.name}"):
            return cls(FileId.of(file), as_reading(setting.read(file)))


@dataclass(frozen=True, eq=False)
class Listing:
    """A family as the pages and the command line find it: in the package, or in a user's file."""

    name: str
    family: Family
    expression: Callable[[Settings], str] | None = None  # in place of a call of `built_in`
    source: str | None = None  # the SHA-256 of its file
    text: str | None = None  # if it is written as text

    def setup(self, values: Settings | None = None) -> "Setup":
        return Setup.of(self.family, values or {}, self)

    def python(self, values: Settings) -> str:
        """From the settings, with files by their names, to the expression that builds the model."""
        if self.expression:
            return self.expression(values)
        return python_call("lfim.models.built_in", {"name": self.name, **values})


def python_call(function: str, arguments: Mapping[str, Any]) -> str:
    """The text of a call. Users' text appears in it only as Python literals."""
    keywords = ", ".join(f"{name}={value!r}" for name, value in arguments.items())
    return f"{function}({keywords})"


def spelled_out(family: Family, values: Settings) -> dict[str, Any]:
    """With each shorthand replaced by the two settings that it stands for."""
    found = {name: value for name, value in values.items() if name not in family.shorthands}
    for name in sorted(values.keys() & family.shorthands.keys()):
        amount = family.shorthands[name]
        for key, value in ((str(amount.measure), name), (amount.name, values[name])):
            if found.setdefault(key, value) != value:
                raise InputError(f"{name} does not go with {key} = {found[key]}. Keep one.")
    return found


def setting_named(family: Family, name: str) -> Setting:
    if name in family.terms:
        return family.terms[name]
    if name in family.shorthands:
        return replace(family.shorthands[name], name=name, label="")
    if name not in family.settings:
        names = listed([*family.settings, *family.file_settings]) or "none"
        raise InputError(f"The model has no setting {quoted(name)}; it has {names}.")
    return family.settings[name]


class Unstated(InputError):
    """The data are the user's own, and some facts about them were not given.

    `spare` names a file's other columns of numbers, which may hold them.
    """

    def __init__(
        self, setup: "Setup", settings: Sequence[Setting], spare: Sequence[str] = ()
    ) -> None:
        self.settings = settings
        self.names = [setup.called(each.name) for each in settings]
        self.hint = ""
        if spare and any(each.kind is not tuple for each in settings):
            self.hint = (
                f" Or, if one of the columns {listed(map(quoted, spare))} holds it, rename it."
            )
        super().__init__(
            f"Your data need their own {listed(self.names)}, which the file does not give."
        )


@dataclass(frozen=True, eq=False)
class Setup:
    """A family with a value for each setting, and the model that they make."""

    family: Family
    settings: Settings
    files: Mapping[str, LoadedFile] = field(default_factory=dict)
    listing: Listing | None = None
    given: frozenset[str] = frozenset()  # the required settings that have been stated

    @classmethod
    def of(cls, family: Family, values: Settings, listing: Listing | None = None) -> "Setup":
        defaults = {name: each.checked(each.default) for name, each in family.settings.items()}
        return cls(family, defaults, {}, listing).changed(values)

    def changed(self, values: Settings) -> "Setup":
        """With other values, checked. A file setting takes a path, a `LoadedFile` or None."""
        settings = dict(self.settings)
        files = dict(self.files)
        given = set(self.given)
        for name, value in self.translated(values).value.items():
            if name not in self.family.file_settings:
                setting = setting_named(self.family, name)
                settings[name] = setting.checked(value)
                if setting.required and settings[name] != ():
                    given.add(name)
            elif isinstance(value, LoadedFile):
                files[name] = value
            elif isinstance(value, str | os.PathLike | InputFile):
                files[name] = LoadedFile.of(self.family.file_settings[name], as_input_file(value))
            elif value is not None:
                raise InputError(f"{name} must be the path of a file, not {quoted(value)}.")
        return replace(self, settings=settings, files=files, given=frozenset(given))

    @property
    def unstated(self) -> list[Setting]:
        """The facts about the data that still have the example's value."""
        settings = self.family.settings.values()
        return [each for each in settings if each.name not in self.given and self._needs(each)]

    def _needs(self, setting: Setting) -> bool:
        required = setting.required
        if callable(required):
            with blamed_on(f"required, of the setting {setting.name},"):
                required = required(self._arguments(self.settings))
        return bool(required) and self.applies(setting)

    def translated(self, values: Settings) -> Reading:
        """Values in any of the family's terms, as its own settings."""
        family = self.family
        if family.translate is None:
            return Reading(spelled_out(family, values))
        checked = {
            name: value
            if name in family.file_settings
            else setting_named(family, name).checked(value)
            for name, value in values.items()
        }
        with blamed_on(f"Translating the settings of {self.name}"):
            reading = as_reading(family.translate(checked, self.settings))
        return replace(reading, value=spelled_out(family, reading.value))

    @property
    def name(self) -> str:
        return self.listing.name if self.listing else self.family.name

    def called(self, name: str) -> str:
        """What a setting stands for here, such as epsilon for an amount."""
        setting = self.family.settings.get(name)
        return self.settings[setting.measure] if setting and setting.measure else name

    def applies(self, setting: Setting) -> bool:
        if setting.applies is None:
            return True
        with blamed_on(f"applies, of the setting {setting.name},"):
            return bool(setting.applies(self._arguments(self.settings)))

    @property
    def arguments(self) -> dict[str, Any]:
        """What the family's function is called with."""
        in_force = {
            name: self.settings[name] if self.applies(setting) else setting.checked(setting.default)
            for name, setting in self.family.settings.items()
        }
        return self._arguments(in_force)

    def _arguments(self, settings: Settings) -> dict[str, Any]:
        arguments = dict.fromkeys(self.family.file_settings) | dict(settings)
        for name, file in self.files.items():
            arguments[name] = file.reading.value
        for name, setting in self.family.settings.items():
            if setting.kind is datetime.date:
                arguments[name] = datetime.date.fromisoformat(settings[name])
        return arguments

    @property
    def stated_settings(self) -> dict[str, Any]:
        """Without the optional ones that have their default."""
        return {
            name: self.settings[name]
            for name, setting in self.family.settings.items()
            if not (setting.optional and self.settings[name] == setting.checked(setting.default))
        }

    @cached_property
    def origin(self) -> Origin:
        """It holds just the settings on which the simulations depend."""
        settings = {
            name: value
            for name, value in self.stated_settings.items()
            if self.applies(setting := self.family.settings[name]) and not setting.for_data
        }
        files = {name: file.id for name, file in self.files.items()}
        if self.listing is None:
            return Origin(self.name, settings, files)
        return Origin(self.name, settings, files, self.listing.source, text=self.listing.text)

    @property
    def key(self) -> str:
        """A text that differs between any two setups that differ."""
        return json.dumps([plain(self.origin), self.settings, sorted(self.given)], sort_keys=True)

    @cached_property
    def model(self) -> Model:
        # A family's models take turns with each other, and with the building of one.
        lock = code_name(self.family.build)
        with lock_named(lock), blamed_on(f"Building {self.name}"):
            built = self.family.build(**self.arguments)
        if not isinstance(built, Model):
            raise InputError(f"{self.name} must return an lfim.Model, not {quoted(built)}.")
        if shared := [name for name in built.summaries if name in self.settings]:
            raise InputError(f"{listed(shared)} names both a setting and a summary. Rename one.")
        model = copy.copy(built)  # the function may hand out one model again and again
        origin = self.origin
        stated = built.traits.origin
        if not (self.settings or self.family.file_settings or stated.text):
            # Then only its author describes it.
            named = {"name": stated.name} if stated.name else {}
            origin = replace(origin, details={**named, **stated.settings})
        model.traits = replace(built.traits, origin=replace(origin, text=stated.text), lock=lock)
        return model
