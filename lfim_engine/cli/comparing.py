"""`lfim compare`."""

import json
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

import click

from lfim_engine.cli import printouts
from lfim_engine.cli.inputs import answered_by, file_from
from lfim_engine.cli.options import layout_options, worker_options
from lfim_engine.cli.working import working
from lfim_engine.errors import InputError
from lfim_engine.files.account import cautions_among
from lfim_engine.models.catalogue import find_model
from lfim_engine.models.reading import FileData, read_raw
from lfim_engine.parallel.executors import executor_for
from lfim_engine.reports.findings import ABOUT_PLAUSIBILITY, comparison_table
from lfim_engine.studies import comparison


@click.command()
@click.argument("models", nargs=-1, required=True)
@click.option("--data", required=True, metavar="FILE", help="The raw data that they all describe.")
@layout_options("", "that file")
@click.option("--n-sims", default=1000, show_default=True, help="Simulations at each θ.")
@click.option("--seed", default=0, show_default=True, help="The seed of the simulations.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@worker_options
def compare(**options: Any) -> None:
    """How plausible is each of several models, such as A.model B.model, for the same data?"""
    paths = options["models"]
    stems = [Path(path).name.removesuffix(".model") for path in paths]
    names = stems if len(set(stems)) == len(stems) else paths
    with redirect_stdout(sys.stderr):
        reads = {name: _read(path, options) for name, path in zip(names, paths, strict=True)}
    data_set = comparison.same_data({name: read.data.raw for name, read in reads.items()})
    models = {name: read.setup.model for name, read in reads.items()}
    with executor_for(options["workers"], options["scheduler"]) as executor, working():
        found = comparison.compare(models, data_set, options["n_sims"], options["seed"], executor)
    notes = [note for read in reads.values() for note in printouts.notes_of(read)]
    cautions = list(dict.fromkeys(cautions_among(notes)))
    if options["as_json"]:
        click.echo(json.dumps({**found.to_dict(), **found.attrs, "warnings": cautions}))
        return
    parts = [printouts.aligned(comparison_table(found)), found.attrs["verdict"], ABOUT_PLAUSIBILITY]
    click.echo("\n\n".join([*parts, *(f"Warning: {caution}" for caution in cautions)]))


def _read(model: str, options: dict[str, Any]) -> FileData:
    file = file_from(options["data"], options, "")
    try:
        with answered_by("--"):
            return read_raw(file, find_model(model).setup({}))
    except InputError as error:
        raise InputError(f"{model}: {error}") from None
