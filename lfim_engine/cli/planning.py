"""The command `lfim plan`."""

import json
import sys
from contextlib import redirect_stdout
from typing import Any

import click

from lfim_engine.cli import printouts
from lfim_engine.cli.inputs import analysis_from, setup_from, truth_from
from lfim_engine.cli.options import (
    model_options,
    models_help,
    ranking_options,
    truth_option,
    worker_options,
)
from lfim_engine.cli.printouts import finite
from lfim_engine.cli.working import working
from lfim_engine.errors import InputError, quoted, real_number
from lfim_engine.files.numbers import typed_column
from lfim_engine.model.settings.family import spelled_out
from lfim_engine.parallel.executors import executor_for
from lfim_engine.reports.plans import USUAL_TARGET, Plans, plan_of, varied
from lfim_engine.space.points import spelled


@click.command(epilog=models_help())
@model_options
@truth_option
@click.option("--claim", metavar="TEXT", help="The claim to support.  [default: the example's]")
@click.option(
    "--level",
    type=float,
    default=0.95,
    show_default=True,
    help="The belief that counts as support, and the level of the intervals.",
)
@click.option(
    "--replicates", type=int, default=200, show_default=True, help="How many data sets to draw."
)
@click.option("--vary", metavar="NAME=A,B,...", help="Plan at each of these values of a setting.")
@click.option(
    "--target",
    type=float,
    default=USUAL_TARGET,
    show_default=True,
    help="With --vary: the share of data sets that should support the claim.",
)
@ranking_options
@worker_options
def plan(**options: Any) -> None:
    """Before a study: how often would a claim be supported, and how wide would intervals be?"""
    if options["checkpoint"]:
        raise InputError("A plan keeps no checkpoint. Leave --checkpoint out.")
    with redirect_stdout(sys.stderr):
        setup = setup_from(options)
    truth = truth_from(options, setup.model)
    claims = [options["claim"]] if options["claim"] else setup.model.traits.example.claims[:1]
    analysis = analysis_from(options, setup, {}, claims=claims, level=options["level"])
    target = real_number("--target", options["target"], 0, 1)
    setting, variants = None, {0.0: analysis}
    if options["vary"]:
        setting, equals, values = options["vary"].partition("=")
        if not equals:
            raise InputError(f"--vary takes NAME=A,B,..., not {quoted(options['vary'])}.")
        variants = varied(analysis, setting, typed_column(values, setting))
    with executor_for(options["workers"], options["scheduler"]) as executor, working():
        count = options["replicates"]
        by_value = {
            value: plan_of(each, truth, count, executor) for value, each in variants.items()
        }
    plans = Plans(analysis, truth, setting, by_value, target)
    if options["as_json"]:
        click.echo(_as_json(plans))
    else:
        click.echo(_as_text(plans, count))


def _as_text(plans: Plans, count: int) -> str:
    setup = plans.analysis.setup
    if plans.setting is None:
        head = printouts.heading(plans.analysis, printouts.file_notes(setup), {})
    else:  # the model's own notes would hold for one value only
        head = printouts.heading(
            plans.analysis, [], spelled_out(setup.family, {plans.setting: "(varied)"})
        )
    head.append(("Drawn", f"{count:,} data sets at {spelled(plans.truth)}"))
    return "\n\n".join([printouts.aligned(head), printouts.aligned(plans.table()), plans.verdict()])


def _as_json(plans: Plans) -> str:
    found = [
        {
            "power": finite(each.power),
            "power_error": finite(each.power_error),
            "widths": {name: finite(width) for name, width in each.widths.items()},
            "width_errors": {name: finite(error) for name, error in each.width_errors.items()},
            "simulations": each.simulations,
        }
        for each in plans.by_value.values()
    ]
    document = {"truth": plans.truth, "claim": plans.claim, "level": plans.analysis.level}
    if plans.setting is None:
        return json.dumps(document | found[0])
    curve = [{"value": value} | each for value, each in zip(plans.by_value, found, strict=True)]
    enough = {"target": plans.target, "smallest": plans.smallest, "largest": plans.largest}
    return json.dumps(document | {"setting": plans.setting, **enough, "curve": curve})
