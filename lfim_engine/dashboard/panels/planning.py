"""The tab that plans a study before it is run."""

from dataclasses import replace
from functools import partial

import streamlit as st

from lfim_engine.analysis import Analysis
from lfim_engine.dashboard.inputs.settings import label_of
from lfim_engine.dashboard.runtime import hosting, work
from lfim_engine.dashboard.runtime.display import spoken
from lfim_engine.dashboard.view import View
from lfim_engine.files.numbers import number_text, typed_column, typed_values
from lfim_engine.model.settings.setting import Setting
from lfim_engine.plots.studies import power_curve, width_curve
from lfim_engine.plots.theme import greek
from lfim_engine.reports.plans import USUAL_TARGET, Plans, plan_of, varied
from lfim_engine.space.points import Theta, spelled
from lfim_engine.studies.planning import GROUPS, Plan
from lfim_engine.studies.shared_line import can_share

# Data sets that share their simulations are cheap; the others take a full analysis each.
SHARED_REPLICATES = 200
FULL_REPLICATES = 2 * GROUPS
# A setting is first tried at these multiples of its present value.
MULTIPLES = (0.25, 0.5, 1, 2, 4)


def plan_panel(view: View) -> None:
    view.record.heading("Plan a study")
    view.record.say(
        "Suppose a truth, and see how often a claim would be supported and how wide the intervals "
        "would be. Try a range of one setting to find how much is enough."
    )
    analysis, truth, replicates = _plan_inputs(view)
    setting, variants, target = _range_inputs(view, analysis)
    key = [analysis.study_key, analysis.claims, analysis.level, truth, replicates]
    if not view.is_asked_for("Run the plan", [key, setting, list(variants)]):
        return
    by_value = {value: _planned(each, truth, replicates) for value, each in variants.items()}
    plans = Plans(analysis, truth, setting, by_value, target)
    view.record.say(greek(f"{replicates:,} data sets at {spelled(truth)}. {plans.verdict()}"))
    view.record.table([[greek(cell) for cell in row] for row in plans.table()])
    if setting is not None:
        _curves(view, plans, plans.varied)


def _plan_inputs(view: View) -> tuple[Analysis, Theta, int]:
    controls, variant = view.controls, f"{view.subject} {view.names}"
    left, middle, right = st.columns([2, 2, 1])
    with left:
        usual = "; ".join(f"{name} = {value:.3g}" for name, value in view.truth.items())
        truth = typed_values(controls.text("plan.truth", "Supposed truth", usual, variant))
    with middle:
        advice = "It counts as supported when its belief reaches the confidence level above."
        usual = next(iter(view.claims), "")
        claim = controls.text("plan.claim", "Claim to support", usual, variant, help=advice)
    with right:
        count = SHARED_REPLICATES if can_share(view.analysis.model) else FULL_REPLICATES
        most = hosting.allowed(hosting.REPLICATES)
        count = controls.whole("plan.replicates", "Data sets", count, GROUPS, most, variant)
    claims = [claim] if claim.strip() else []
    return replace(view.analysis, claims=claims, window={}, budget=None), truth, count


def _range_inputs(
    view: View, analysis: Analysis
) -> tuple[str | None, dict[float, Analysis], float]:
    setup = analysis.setup
    numeric = {
        name: setting
        for name, setting in setup.family.settings.items()
        if setting.kind in (int, float) and name in setup.origin.settings
    }
    if not numeric:
        return None, {0: analysis}, USUAL_TARGET
    controls = view.controls
    left, middle, right = st.columns([2, 2, 1])
    with left:
        labels = {name: spoken(label_of(setup, each)) for name, each in numeric.items()}
        options = {"": "Nothing"} | labels
        name = controls.choice("plan.setting", "Vary", options, variant=setup.name)
    if not name:
        return None, {0: analysis}, USUAL_TARGET
    with middle:
        usual = _usual_values(numeric[name], setup.settings[name])
        text = controls.text("plan.values", "Over the values", usual, f"{setup.name} {name}")
    with right:
        target = controls.slider("plan.target", "Target share", USUAL_TARGET, 0.5, 0.99, 0.01)
    return name, varied(analysis, name, typed_column(text, name)), target


def _usual_values(setting: Setting, value: float) -> str:
    values = (
        min(max(multiple * (value or 1), setting.low), setting.high) for multiple in MULTIPLES
    )
    is_count = isinstance(value, int) and value >= 1 / MULTIPLES[0]
    rounded = (round(each) if is_count or setting.kind is int else each for each in values)
    return ", ".join(dict.fromkeys(number_text(float(each)) for each in rounded))


def _planned(analysis: Analysis, truth: Theta, replicates: int) -> Plan:
    hosting.check_size(analysis.model)
    hosting.check_work(analysis)
    key = [analysis.study_key, analysis.claims, analysis.level, truth, replicates]
    ready = work.with_ranking(analysis)
    return work.shared(
        "Planning", key, partial(plan_of, ready, truth, replicates, hosting.executor())
    )


def _curves(view: View, plans: Plans, setting: str) -> None:
    charts = [
        (width_curve(plans.by_value, setting, name), f"The width of the interval for {name}.")
        for name in view.names[:1]
    ]
    if plans.claim is not None:
        caption = f"How often {plans.claim} is supported."
        charts.insert(0, (power_curve(plans.by_value, setting, plans.target), caption))
    for (chart, caption), column in zip(charts, st.columns(len(charts)), strict=True):
        with column:
            view.record.chart(chart, greek(f"{caption} Bars are standard errors."))
