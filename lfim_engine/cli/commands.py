"""The commands of `lfim`."""

import errno
import os
import sys
from collections.abc import Sequence
from contextlib import redirect_stdout
from dataclasses import replace
from typing import Any

import click

from lfim_engine.analysis import DATA_FILE, USUAL_LEVEL, RawSource
from lfim_engine.cli import INTERRUPTED, all_rows, printouts
from lfim_engine.cli.comparing import compare
from lfim_engine.cli.inputs import (
    analysis_from,
    data_from,
    new_rows_from,
    ranges_from,
    setup_from,
    table_from,
    truth_from,
)
from lfim_engine.cli.options import (
    HELP_WIDTH,
    layout_options,
    model_options,
    models_help,
    ranking_options,
    training_options,
    truth_option,
    worker_options,
)
from lfim_engine.cli.out_file import check_out, write_out
from lfim_engine.cli.planning import plan
from lfim_engine.cli.serve import serve
from lfim_engine.cli.terminal import spell_out_what_cannot_be_printed
from lfim_engine.cli.working import working
from lfim_engine.errors import InputError, on_one_line
from lfim_engine.files.account import cautions_among
from lfim_engine.files.numbers import typed_ranges
from lfim_engine.inference.answers import alpha_of
from lfim_engine.inference.result import with_raw_data
from lfim_engine.language.claims import Claim
from lfim_engine.language.parsing import parse_feature
from lfim_engine.learning import learn as learning
from lfim_engine.models.catalogue import CATALOGUE
from lfim_engine.parallel.executors import executor_for
from lfim_engine.reports.findings import Findings
from lfim_engine.version import __version__
from lfim_engine.writing import write_atomically

BAD_INPUT = 2


@click.group(
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": HELP_WIDTH}
)
@click.version_option(__version__)
def lfim() -> None:
    """Calibrated inference from a simulator, with no likelihood and no prior."""


@lfim.command(epilog=models_help())
@model_options
@click.option(
    "--observed", metavar="FILE", help="Observed summaries: CSV, TSV, text, JSON or xlsx."
)
@click.option("--data", metavar="FILE", help="Raw data, in place of --observed.")
@click.option(
    "--row", type=int, help="Which data set to use, from 1, when --observed holds several."
)
@click.option("--all-rows", is_flag=True, help="Analyse each of them, and print a table.")
@click.option("--together", is_flag=True, help="With --all-rows: intervals that all hold at once.")
@layout_options("", "that file")
@click.option(
    "--claim",
    "claims",
    multiple=True,
    metavar="TEXT",
    help='A claim to assess, such as "rho > 0.2".',
)
@click.option(
    "--interval",
    "quantities",
    multiple=True,
    metavar="TEXT",
    help='An expression to give an interval for too, such as "beta/gamma".',
)
@click.option("--predict", metavar="NAME", help="Predict what is observed, or any drawn value.")
@click.option("--at", metavar="FILE", help="The new rows to predict at.  [default: the data's]")
@click.option("--steps", type=int, metavar="N", help="Or how many next values to predict.")
@click.option(
    "--level",
    type=float,
    default=USUAL_LEVEL,
    show_default=True,
    help="The level of the intervals.",
)
@click.option(
    "--window",
    "windows",
    multiple=True,
    metavar="NAME=LOW:HIGH",
    help="Where to search.  [default: automatic]",
)
@click.option(
    "--budget",
    type=int,
    metavar="N",
    help="The most data sets to simulate, 90% intervals included. Each other question adds up to a "
    "fifth.  [default: no limit]",
)
@click.option(
    "--out",
    metavar="FILE",
    help="Write a report (.html), the contour (.csv), or else the saved result.",
)
@ranking_options
@worker_options
def run(**options: Any) -> None:
    """Compute intervals, and belief in claims, from observed summaries or raw data."""
    all_rows.check_options(options)
    with redirect_stdout(sys.stderr):  # what a model prints is no part of the answer
        read = data_from(options)
    traits = read.setup.model.traits
    # A built-in model's claims are about its example, but those in a user's text are the user's.
    is_users_text = traits.origin.text and read.setup.name not in CATALOGUE
    own_claims = traits.example.claims if is_users_text else ()
    analysis = analysis_from(
        options,
        read.setup,
        read.data.observed,
        window=typed_ranges(";".join(options["windows"]), "--window"),
        budget=options["budget"],
        claims=options["claims"] or own_claims,
        level=options["level"],
        files={DATA_FILE: read.file},
        raw_source=RawSource.of(read),
    )
    # Refuse what is wrong before the long part.
    alpha_of(analysis.level)
    for claim in analysis.claims:
        Claim(claim, list(analysis.parameters))
    quantities = list(dict.fromkeys([*analysis.focused_expressions, *options["quantities"]]))
    for quantity in quantities:
        parse_feature(quantity, list(analysis.parameters))
    new_rows = new_rows_from(options, read)
    if options["out"]:
        files = [*analysis.files.values(), *analysis.origin.files.values()]
        inputs = [options[key] for key in ("model", "checkpoint", "at")]
        inputs += [file.name for file in files]
        check_out(options["out"], inputs)
    if options["all_rows"]:
        all_rows.run_all_rows(options, analysis, read)
        return
    printout = printouts.analysis_json if options["as_json"] else printouts.analysis_text
    with executor_for(options["workers"], options["scheduler"]) as executor:
        with working():
            result = with_raw_data(analysis.run(executor, options["checkpoint"]), read.data.raw)
            findings = Findings.of(result, analysis.level, analysis.claims, quantities)
            if name := options["predict"]:
                predictions = result.predict(name, new_rows, analysis.level, steps=options["steps"])
                findings = replace(findings, predictions=predictions)
            text = printout(analysis, read, result, findings)
        click.echo(text)  # first, so that no failure loses it
        if options["out"]:
            with working():
                notes = printouts.notes_of(read)
                wrote = write_out(options["out"], analysis, result, findings, notes)
            click.echo(wrote, err=True)


@lfim.command(epilog=models_help())
@model_options
@truth_option
@click.option(
    "--replicates", type=int, default=1000, show_default=True, help="How many data sets to draw."
)
@ranking_options
@worker_options
def calibrate(**options: Any) -> None:
    """How often do regions hold the truth, in data sets drawn from the model itself?"""
    with redirect_stdout(sys.stderr):
        setup = setup_from(options)
    for caution in cautions_among(printouts.file_notes(setup)):
        click.echo(f"Warning: {caution}", err=True)
    truth = truth_from(options, setup.model)
    analysis = analysis_from(options, setup, {})
    with executor_for(options["workers"], options["scheduler"]) as executor, working():
        study = analysis.calibrate(truth, options["replicates"], executor, options["checkpoint"])
    printout = printouts.calibration_json if options["as_json"] else printouts.calibration_text
    click.echo(printout(truth, study))


@lfim.command(epilog=models_help())
@model_options
@click.option("--out", required=True, metavar="FILE", help="Where to write the ranking.")
@click.option(
    "--table",
    metavar="FILE",
    help="Learn from these simulations, a row for each θ: CSV, Parquet or npz. Rows that were "
    "selected by closeness to the data will not do.",
)
@layout_options("", "that table")
@training_options
@worker_options
def learn(**options: Any) -> None:
    """Learn a ranking once, for `lfim run --ranking` on any data set."""
    with redirect_stdout(sys.stderr):
        setup = setup_from(options)
    check_out(
        options["out"], [options["table"], *(file.name for file in setup.origin.files.values())]
    )
    table = table_from(options) if options["table"] else None
    if table is not None and options["training"] is not None:
        raise InputError("Give either --training or --table.")
    for note in table.attrs["notes"] if table is not None else ():
        click.echo(note, err=True)
    count = learning.USUAL_SIMULATIONS if options["training"] is None else options["training"]
    with executor_for(options["workers"], options["scheduler"]) as executor, working():
        arguments = (count, ranges_from(options), table, options["seed"], executor)
        ranking = learning.learn(setup.model, *arguments)
    ranking.save(options["out"])
    simulations = ranking.training.simulations
    click.echo(f"Wrote a ranking, learned from {simulations:,} simulations, to {options['out']}.")


lfim.add_command(compare)
lfim.add_command(plan)


@lfim.command(context_settings={"ignore_unknown_options": True})
@click.option(
    "--model", metavar="FILE", help='Put FILE.model or FILE.py[:name] on the "Your model" page.'
)
@worker_options
@click.argument("streamlit_options", nargs=-1, type=click.UNPROCESSED)
def app(
    model: str | None, workers: int | None, scheduler: str | None, streamlit_options: Sequence[str]
) -> None:
    """Open the dashboard. Other options, such as --server.port 8600, go to Streamlit."""
    serve(model, workers, scheduler, streamlit_options)


@lfim.command()
@click.option(
    "--out",
    default="lfim-paper.html",
    show_default=True,
    metavar="FILE",
    help="Where to write the report.",
)
@click.option(
    "--share",
    type=click.FloatRange(0.005, 1),
    default=1.0,
    help="Use this share of the paper's replicates.",
)
@click.option(
    "--graph", metavar="FILE", help="The Census county adjacency file, which is the paper's graph."
)
@worker_options
def reproduce(**options: Any) -> None:
    """Recompute the paper's figures and table, beside its published values."""
    from lfim_engine.reports.paper.reproduction import reproduction

    check_out(options["out"], [options["graph"]])
    with executor_for(options["workers"], options["scheduler"]) as executor, working():
        write_atomically(options["out"], reproduction(options["share"], options["graph"], executor))
    click.echo(f"Wrote the report (HTML) to {options['out']}.")


def run_command(arguments: Sequence[str] | None) -> int:
    spell_out_what_cannot_be_printed()
    try:
        lfim.main(arguments, "lfim", standalone_mode=False)
    except click.exceptions.NoArgsIsHelpError as error:
        click.echo(error.format_message())
    except (InputError, click.ClickException) as error:
        message = error.format_message() if isinstance(error, click.ClickException) else error
        click.echo(f"lfim: {on_one_line(message)}", err=True)
        return BAD_INPUT
    except OSError as error:
        if error.errno != errno.ENOSPC:
            raise
        click.echo(f"lfim: Cannot write the output: {error.strerror}.", err=True)
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # or Python would try again as it exits
        return BAD_INPUT
    except click.Abort:
        return INTERRUPTED
    return 0
