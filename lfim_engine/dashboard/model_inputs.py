"""The controls for a model's settings."""

from functools import partial

import streamlit as st

from lfim_engine.dashboard import hosting, work
from lfim_engine.dashboard.controls import Controls
from lfim_engine.dashboard.display import plain, reported
from lfim_engine.errors import InputError
from lfim_engine.reports.link import setting_key
from lfim_engine.simulation.family import Listing, LoadedFile, Setup


def file_inputs(controls: Controls, listing: Listing) -> Setup:
    """The model's defaults, with the files that the visitor gave for its settings."""
    files = {}
    for name, setting in listing.family.file_settings.items():
        key = setting_key(name)
        with st.expander(plain(setting.label), expanded=controls.expects(key)), reported(stop=True):
            advice = setting.help and plain(setting.help)
            if file := controls.file(key, "Choose a file", linked=True, help=advice):
                memo_key = [listing.name, name, file.name, file.sha256]
                files[name] = work.own(memo_key, partial(LoadedFile.of, setting, file))
                st.caption(plain(" ".join(files[name].reading.notes)))
    return listing.setup(files)


def takes_raw_data(setup: Setup) -> bool:
    try:
        return built(setup).model.raw is not None
    except InputError:  # the defaults make no model, as when a file is still to come
        return any(each.from_data or each.for_data for each in setup.family.settings.values())


def setting_inputs(controls: Controls, setup: Setup, has_raw_data: bool) -> Setup:
    for name, setting in setup.family.settings.items():
        is_hidden = setting.from_data if has_raw_data else setting.for_data
        if setup.applies(setting) and not is_hidden:
            setup = setup.changed({name: controls.setting(setting, setup.name)})
    setup = built(setup)
    hosting.check_size(setup.model)
    return setup


def built(setup: Setup) -> Setup:
    """An equal setup from an earlier run, if there is one, since a model may be slow to build."""
    return work.own(["setup", setup.key], lambda: setup)
