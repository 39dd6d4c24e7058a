"""The view of a model that can be simulated here."""

from collections.abc import Callable, Sequence

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from lfim_engine.analysis import Analysis, RawSource
from lfim_engine.arrays import Array
from lfim_engine.dashboard.inputs.controls import Controls
from lfim_engine.dashboard.inputs.data import data_inputs
from lfim_engine.dashboard.inputs.ranking import ranking_download, ranking_inputs
from lfim_engine.dashboard.inputs.ranking_comparison import comparison_button
from lfim_engine.dashboard.runtime import work
from lfim_engine.dashboard.runtime.display import plain, reported
from lfim_engine.dashboard.view import View
from lfim_engine.files.account import cautions_among
from lfim_engine.model.example import window_around
from lfim_engine.model.settings.family import Listing
from lfim_engine.ranking.registry import check_focus


def analyse(
    controls: Controls,
    listing: Listing,
    meanwhile: Callable[[Analysis, Array | None], None] | None = None,
    is_users: bool = False,
) -> View:
    """Draw a model's controls in the side panel, and compute the contour.

    `meanwhile` gets the analysis and its raw data before the long work starts. If the model
    `is_users`, the ranking is not the point of the page, and stands under Advanced.
    """
    main = st.container()
    # Errors go beside the answer, since on a phone the side panel is closed.
    with reported(stop=True):
        with st.sidebar:
            setup, data, example, files, read = data_inputs(controls, listing, main)
            _show_notes(controls, setup.model.traits.notes, main)
            window = window_around(setup.model.traits.example, example.truth) if example else {}
            options, below = ranking_inputs(controls, setup, window, main, is_users)
        files |= options.pop("files", {})
        options |= {"example": example, "files": files, "raw_source": RawSource.of(read)}
        analysis = Analysis.of(setup, data.observed, **options)
        if analysis.learned:
            analysis.learned.check_suits(list(analysis.parameters), setup.model.summaries)
        check_focus(analysis.depth, analysis.focus, list(analysis.parameters))
        if meanwhile:
            meanwhile(analysis, data.raw)
        with below:
            comparison_button(analysis, main)
        analysis = work.with_ranking(analysis)
        if analysis.learned:
            with below:
                ranking_download(analysis.learned)
        result = work.result_of(analysis, data.raw)
    return View(controls, analysis, result, setup.model.traits.example.claims, data.raw, read)


def _show_notes(controls: Controls, notes: Sequence[str], main: DeltaGenerator) -> None:
    cautions = cautions_among(notes)
    controls.cautions += cautions
    for note in notes:
        (main.warning if note in cautions else st.caption)(plain(note))
