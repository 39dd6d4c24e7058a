"""The controls for how to rank: the ranking, its focus, M, the seed, the budget and the window."""

import io
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from lfim_engine.analysis import RANKING_FILE
from lfim_engine.dashboard.inputs.controls import Controls
from lfim_engine.dashboard.inputs.uploads import Upload
from lfim_engine.dashboard.runtime import hosting, work
from lfim_engine.dashboard.runtime.display import download
from lfim_engine.files.numbers import ranges_text, typed_ranges
from lfim_engine.input_file import InputFile
from lfim_engine.learning.learn import FEWEST_ROWS, USUAL_SIMULATIONS, planned_training
from lfim_engine.limits import LARGEST_WHOLE
from lfim_engine.model.settings.family import Setup
from lfim_engine.model.settings.origin import FileId
from lfim_engine.plots.theme import greek
from lfim_engine.ranking.learned.ranking import LearnedRanking, read_ranking
from lfim_engine.ranking.registry import EACH, PLAIN, RANKINGS, is_each
from lfim_engine.space.points import Ranges

RANKING_HELP = (
    "How to judge whether your data look like the simulations at a θ. All keep the guarantee, and "
    "differ in how narrow the intervals are.\n"
) + "".join(f"\n- **{each.label}:** {each.advice}" for each in RANKINGS.values())
FOCUS_HELP = (
    "All keep the guarantee. Sharpening narrows one interval and widens the rest. To sharpen for "
    "an expression, type it here, such as `a/b`."
)
WHEN_WHICH = (
    "Each by itself is what most software reports, and is narrower. Choose all together if you "
    "will pick out findings after seeing them all."
)
BUDGET_STEP = 10_000
BUDGET_HELP = (
    "0 means no limit. Fifty times M for each parameter is usually enough, and several times "
    "that with sharpening or compression. Looking for a second region takes about 15,000 more for "
    "each. Each claim or chart may add up to a fifth."
)


def ranking_inputs(
    controls: Controls, setup: Setup, usual_window: Ranges, main: DeltaGenerator, is_advanced: bool
) -> tuple[dict[str, Any], DeltaGenerator]:
    """The options of the analysis, and the place under the ranking for more about it.

    If the ranking `is_advanced`, it stands with the other settings that most people leave alone.
    """
    above, advanced = st.container(), st.expander("Advanced")
    home = advanced if is_advanced else above
    ranking_box = home.container()
    # The focus stands below the ranking, but decides which rankings are on offer.
    with above if len(setup.model.parameters) > 1 else home:
        focus = _focus_input(controls, setup)
    with ranking_box:
        depth = _depth_input(controls, setup, focus)
    below = home.container()
    with advanced:
        options = _advanced_inputs(controls, setup, usual_window)
    if RANKINGS[depth].needs_training:
        with ranking_box:
            options |= _training_inputs(controls, setup, options["seed"], main)
    return options | {"depth": depth, "focus": focus}, below


def _depth_input(controls: Controls, setup: Setup, focus: str) -> str:
    usual = setup.model.traits.example.depth or PLAIN
    offered = {name: each.label for name, each in RANKINGS.items() if each.can_focus or not focus}
    default = usual if usual in offered else PLAIN
    variant = f"{setup.name} {usual}"
    return controls.choice("depth", "Ranking", offered, default, variant, help=RANKING_HELP)


def _focus_input(controls: Controls, setup: Setup) -> str:
    if len(setup.model.summaries) == 1:
        return ""
    example, names = setup.model.traits.example, list(setup.model.parameters)
    usual = example.focus or ""
    variant = f"{setup.name} {names} {usual}"
    quantities = {text: greek(text) for text in (usual, *names) if text}
    quantities |= {text: name for name, text in example.quantities.items()}
    if len(names) == 1:
        options = {usual: "", "": "Nothing"} | quantities
        return controls.open_choice("focus", "Sharpen for", options, variant, help=FOCUS_HELP)
    options = {usual: "", EACH: "", "": "All together"}
    options |= {text: f"Together, sharpened for {name}" for text, name in quantities.items()}
    options |= {EACH: "Each by itself"} if is_each(EACH, names) else {}
    focus = controls.open_choice("focus", "Intervals hold", options, variant, help=FOCUS_HELP)
    st.caption(WHEN_WHICH)
    return focus


def _training_inputs(
    controls: Controls, setup: Setup, seed: int, main: DeltaGenerator
) -> dict[str, Any]:
    box = st.container()
    with st.expander("Use a saved ranking"):
        if file := ranking_upload(controls).optional(main):
            return saved_ranking(file)
    with box:
        most = hosting.allowed(hosting.TRAINING)
        count = controls.whole(
            "training.simulations",
            "Simulations to learn from",
            USUAL_SIMULATIONS,
            FEWEST_ROWS,
            most,
            step=BUDGET_STEP,
        )
        text = controls.text(
            "training.ranges",
            "Ranges to learn over",
            ranges_text(setup.model.traits.example.window),
            f"{setup.name} {list(setup.model.parameters)}",
            placeholder="The parameters' limits",
            help="Such as `g = -2:10; k = -0.4:3`. Choose them without looking at your data.",
        )
    return {"training": planned_training(setup.model, count, typed_ranges(text, "A range"), seed)}


def ranking_upload(controls: Controls) -> Upload:
    return Upload(controls, RANKING_FILE, "a saved ranking").draw("Saved ranking", paste=False)


def saved_ranking(file: InputFile) -> dict[str, Any]:
    """The options of an analysis by an uploaded ranking."""
    learned = work.own(["ranking", file.sha256], lambda: read_ranking(io.BytesIO(file.content)))
    return {
        "learned": learned,
        "training": learned.training,
        "files": {RANKING_FILE: FileId.of(file)},
    }


def ranking_download(learned: LearnedRanking) -> None:
    download("Download the ranking", learned.to_bytes, "lfim-ranking.json", "application/json")


def _advanced_inputs(controls: Controls, setup: Setup, usual_window: Ranges) -> dict[str, Any]:
    usual = setup.model.traits.example.n_sims
    most = hosting.allowed(hosting.SIMULATIONS)
    n_sims = controls.whole("n_sims", "Simulations at each θ (M)", usual, 1, most, setup.name)
    seed = controls.whole("seed", "Seed", 0, 0, LARGEST_WHOLE)
    label = "Most data sets to simulate"
    budget = controls.whole(
        "budget", label, 0, 0, LARGEST_WHOLE, step=BUDGET_STEP, help=BUDGET_HELP
    )
    text = controls.text(
        "window",
        "Search window",
        ranges_text(usual_window),
        f"{setup.name} {list(setup.model.parameters)}",
        placeholder="Automatic",
        help="Such as `g = -2:10; k = -0.4:3`. It is found for any parameter left out.",
    )
    st.caption("Choose the seed, ranking and summaries before you see the results.")
    window = typed_ranges(text, "The window")
    return {"n_sims": n_sims, "seed": seed, "window": window, "budget": budget or None}
