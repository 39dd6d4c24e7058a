"""The controls for a model's settings."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from lfim_engine.dashboard.inputs.controls import Controls
from lfim_engine.dashboard.inputs.file_reading import FileReader
from lfim_engine.dashboard.inputs.uploads import Upload
from lfim_engine.dashboard.runtime import hosting, work
from lfim_engine.dashboard.runtime.display import plain, spoken
from lfim_engine.errors import InputError, listed
from lfim_engine.files.numbers import Numbers
from lfim_engine.files.tables.entries import setting_from
from lfim_engine.model.model import Traits
from lfim_engine.model.settings.family import Listing, LoadedFile, Setup
from lfim_engine.model.settings.setting import Setting, spelled_setting
from lfim_engine.models.reading import FileData
from lfim_engine.reports.link import FILE_SOURCES, setting_key

NEEDED = "Needed for your data"


def file_inputs(controls: Controls, listing: Listing, main: DeltaGenerator) -> Setup:
    """The model's defaults, with the files that the visitor gave for its settings."""
    files = {}
    for name, setting in listing.family.file_settings.items():
        key = setting_key(name)
        upload = Upload(controls, key, f"a file under “{setting.label}”")
        with st.expander(spoken(setting.label), expanded=upload.is_wanted_or_here):
            upload.draw("Choose a file", setting.help and plain(setting.help))
            if file := upload.optional(main):
                reader = FileReader(controls, key, partial(LoadedFile.of, setting), listing.name)
                _, files[name] = reader.read(file, main)
    return listing.setup(files)


def takes_raw_data(setup: Setup) -> bool:
    if traits := _usual_traits(setup):
        return traits.raw is not None
    return any(each.from_data or each.for_data for each in setup.family.settings.values())


def _usual_traits(setup: Setup) -> Traits | None:
    try:
        return built(setup).model.traits
    except InputError:  # the defaults make no model, as when a file is still to come
        return None


def setting_inputs(
    controls: Controls, setup: Setup, source: str, data_box: DeltaGenerator
) -> tuple[Setup, dict[str, DeltaGenerator]]:
    """With the place of each setting's box, for a file to overrule.

    Those that say how to read raw data stand with the upload, in `data_box`.
    """
    waiting = _asked_for(controls, setup, source)
    settings = setup.family.settings
    places = {name: data_box.empty() if settings[name].for_data else st.empty() for name in waiting}
    # Whether a setting applies can depend on one that stands below it.
    waiting.sort(key=lambda name: setup.family.settings[name].applies is not None)
    while due := [name for name in waiting if setup.applies(setup.family.settings[name])]:
        waiting.remove(name := due[0])
        setting = settings[name]
        is_blank = bool(setting.required) and source != "example"
        label = label_of(setup, setting)
        with places[name], _called(name, label):
            value = _box(controls, setting, label, setup.name, is_blank)
        if value is not None:
            setup = setup.changed({name: value})
    setup = built(setup)
    if source not in FILE_SOURCES or _usual_traits(setup):  # a model may need its file first
        hosting.check_size(setup.model)
    return setup, places


def _box(controls: Controls, setting: Setting, label: str, variant: str, is_blank: bool) -> Any:
    """A box that `is_blank` has no default, and gives None until it is filled in."""
    key = setting_key(setting.name)
    label = spoken(label)
    more: dict[str, Any] = {"variant": variant, "help": setting.help and plain(setting.help)}
    if setting.kind is str and is_blank:
        return controls.choice(key, label, {"": "Not stated", **setting.choices}, **more) or None
    if setting.kind is str:
        return controls.choice(key, label, setting.choices, setting.default, **more)
    if setting.kind is bool:
        options = {"True": "Yes", "False": "No"}
        return controls.choice(key, label, options, str(setting.default), **more) == "True"
    if is_blank:
        more["placeholder"] = NEEDED
    if setting.kind is int:
        default = None if is_blank else setting.default
        return controls.whole(key, label, default, *setting.whole_limits, **more)
    usual = "" if is_blank else str(setting.default).removesuffix(".0")
    if setting.kind is tuple:
        usual = ""
        more.setdefault("placeholder", "As in the model's example")
    text = controls.text(key, label, usual, **more).strip()
    return None if is_blank and not text else setting_from(setting, text, Numbers())


@contextmanager
def _called(name: str, label: str) -> Iterator[None]:
    """An error in a box goes by the box's label, and not by the setting's name."""
    try:
        yield
    except InputError as error:
        if label == name or not str(error).startswith(f"{name} "):
            raise
        raise InputError(f"“{label}”{str(error).removeprefix(name)}") from None


def asking_for(labels: Iterable[str]) -> str:
    return f"In the side panel, fill in {listed(f'“{label}”' for label in labels)}."


def label_of(setup: Setup, setting: Setting) -> str:
    """An amount goes by what it measures."""
    if setting.measure:
        return setup.family.settings[setting.measure].choices[setup.called(setting.name)]
    return setting.label


def show_overruled(places: Mapping[str, DeltaGenerator], read: FileData) -> None:
    for name in read.settings.keys() & places.keys():
        setting = read.setup.family.settings[name]
        value = read.setup.settings[name]
        text = spelled_setting(setting.choices.get(value, value))
        label = f"{spoken(label_of(read.setup, setting))} (from the file)"
        places[name].text_input(label, text, disabled=True, key=f"overruled.{name}.{text}")


def _asked_for(controls: Controls, setup: Setup, source: str) -> list[str]:
    """The settings that the data do not settle."""
    settings = setup.family.settings.values()
    if source == "raw":
        return [each.name for each in settings if not each.from_data]
    traits = _usual_traits(setup)
    has_real_data = source == "example" and traits and traits.example.data is not None
    settled = [each.name for each in settings if each.from_data and has_real_data]
    for name in settled:
        controls.link.take(setting_key(name))  # a link repeats the example's own value
    return [each.name for each in settings if not each.for_data and each.name not in settled]


def built(setup: Setup) -> Setup:
    """An equal setup from an earlier run, if there is one, since a model may be slow to build."""
    return work.own(["setup", setup.key], lambda: setup)
