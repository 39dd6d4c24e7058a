"""The `lfim` command."""

import os
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click
from tqdm import tqdm

from lfim_engine.errors import InputError, listed, quoted
from lfim_engine.files.csv_export import frame_csv
from lfim_engine.files.data import Reading, WhichRow, read_observed, read_raw
from lfim_engine.files.findings import Findings
from lfim_engine.files.graphs import read_edges
from lfim_engine.files.model_file import load_model
from lfim_engine.files.numbers import Numbers, typed_number, typed_ranges
from lfim_engine.files.printouts import analysis_json, analysis_text, calibration_json, calibration_text
from lfim_engine.files.samples import WhichColumns
from lfim_engine.files.script import analysis_lines, python_lines
from lfim_engine.files.sheet import read_path
from lfim_engine.files.summaries import setting_from
from lfim_engine.inference.answers import alpha_of
from lfim_engine.inference.archive import write_atomically
from lfim_engine.inference.claims import Claim
from lfim_engine.inference.executors import executor_for
from lfim_engine.inference.progress import reporting
from lfim_engine.inference.result import Result
from lfim_engine.models.analysis import Analysis, Setup
from lfim_engine.models.catalogue import BUILT_IN
from lfim_engine.ranking.rank import DEPTHS
from lfim_engine.version import __version__

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]


def _some(choices: Iterable[str]) -> list[str]:
    return [*shown[:3], "..."] if len(shown := list(choices)) > 4 else shown


def _models_help() -> str:
    lines = ["\b", "MODEL is FILE.py[:name], or one of these, shown with its settings:"]
    for name, model in BUILT_IN.items():
        settings = " ".join(f"{s.name}={'|'.join(_some(s.choices) or [str(s.default)])}" for s in model.settings)
        lines += textwrap.wrap(
            f"{name}: {settings}", 106, initial_indent="  ", subsequent_indent="      ", break_on_hyphens=False
        )
    return "\n".join(lines)


def _options(*options: Decorator) -> Decorator:
    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


_workers = _options(
    click.option(
        "--workers", type=click.IntRange(1, 4096), help="Run on this many local Dask processes (1: in series)."
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at this address."),
)
_model = _options(
    click.argument("model"),
    click.option("--set", "settings", multiple=True, metavar="KEY=VALUE", help="A setting of the model, such as n=50."),
    click.option("--graph", metavar="FILE", help="An edge list, for ising and measles."),
)
_ranking = _options(
    click.option(
        "--n-sims",
        type=int,
        metavar="M",
        help="Simulations at each θ.  [default: the paper's for the model, else 1000]",
    ),
    click.option("--depth", type=click.Choice(DEPTHS), help="[default: mahalanobis; tukey for g-and-k's moments]"),
    click.option("--seed", type=int, default=0, show_default=True, help="The seed of the simulations."),
    click.option("--focus", metavar="NAME", help="Sharpen the ranking for this parameter. Choose it before you look."),
    click.option("--checkpoint", metavar="FILE", help="Record the work here, and resume from it."),
    click.option("--json", "as_json", is_flag=True, help="Print one JSON object."),
)


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__)
def lfim() -> None:
    """Calibrated inference from a simulator, with no likelihood and no prior."""


@lfim.command(epilog=_models_help())
@_model
@click.option("--observed", metavar="FILE", help="Observed summaries: CSV, TSV, text, JSON or xlsx.")
@click.option("--data", metavar="FILE", help="Raw data, in place of --observed.")
@click.option("--row", type=int, help="Which data set to use, from 1, when --observed holds several.")
@click.option("--column", "columns", multiple=True, metavar="NAME", help="Which column of --data to use.")
@click.option("--claim", "claims", multiple=True, metavar="TEXT", help='A claim to assess, such as "rho > 0.2".')
@click.option("--level", type=float, default=0.9, show_default=True, help="The level of the intervals.")
@click.option(
    "--window", "windows", multiple=True, metavar="NAME=LOW:HIGH", help="Where to search.  [default: automatic]"
)
@click.option("--out", metavar="FILE", help="Write a report (.html), the contour (.csv), or else the saved result.")
@_ranking
@_workers
def run(**options: Any) -> None:
    """Compute intervals, and belief in claims, from observed summaries or raw data."""
    reading = _reading(options)
    analysis = _analysis(reading.setup, reading.data.observed, options)
    alpha_of(options["level"])  # refuse what is wrong before the long part
    for claim in options["claims"]:
        Claim(claim, list(analysis.setup.model.parameters))
    if options["out"] and not Path(options["out"]).resolve().parent.is_dir():
        raise InputError(f"Cannot write {options['out']}: its folder does not exist.")
    with _working(options) as executor:
        result = analysis.run(executor, options["checkpoint"])
        findings = Findings.of(result, options["level"], options["claims"])
        if options["out"]:
            _write(Path(options["out"]), analysis, result, findings)
    click.echo((analysis_json if options["as_json"] else analysis_text)(analysis, reading, result, findings))


@lfim.command(epilog=_models_help())
@_model
@click.option("--truth", "truths", multiple=True, metavar="NAME=VALUE", help="The true θ.  [default: the example's]")
@click.option("--replicates", type=int, default=1000, show_default=True, help="How many data sets to draw.")
@_ranking
@_workers
def calibrate(**options: Any) -> None:
    """Check the guarantee by simulation: how often do regions hold the truth?"""
    setup, _ = _setup(options)
    given = {
        name: typed_number(value, name)
        for text in options["truths"]
        for name, value in _pairs("--truth", text.split(","))
    }
    usual = setup.description.truth if setup.description.name in BUILT_IN else {}
    if missing := [name for name in setup.model.parameters if name not in {**usual, **given}]:
        raise InputError(f"Give the truth of {listed(missing)} as --truth NAME=VALUE.")
    truth = {name: usual[name] for name in setup.model.parameters if name in usual} | given
    with _working(options) as executor:
        study = _analysis(setup, {}, options).calibrate(truth, options["replicates"], executor, options["checkpoint"])
    click.echo((calibration_json if options["as_json"] else calibration_text)(truth, study))


@lfim.command(context_settings={"ignore_unknown_options": True})
@click.option("--model", metavar="FILE.py[:name]", help='Add this model to the "Your model" page.')
@_workers
@click.argument("streamlit_options", nargs=-1, type=click.UNPROCESSED)
def app(model: str | None, workers: int | None, scheduler: str | None, streamlit_options: Sequence[str]) -> None:
    """Open the dashboard. Other options, such as --server.port 8600, go to Streamlit."""
    if model:
        load_model(model)
    for name, value in {"LFIM_MODEL": model, "LFIM_WORKERS": workers, "LFIM_SCHEDULER": scheduler}.items():
        if value:
            os.environ[name] = str(value)
    package = Path(__file__).parent
    script = next(path for path in (package / "_app" / "app.py", package.parent / "app.py") if path.exists())
    arguments = [sys.executable, "-m", "streamlit", "run", str(script), *streamlit_options]
    os.execv(sys.executable, arguments)


@lfim.command()
@click.option("--out", default="lfim-paper.html", show_default=True, metavar="FILE", help="Where to write the report.")
@click.option("--share", type=click.FloatRange(0.005, 1), default=1.0, help="Use this share of the paper's replicates.")
@click.option("--graph", metavar="FILE", help="The Census county adjacency file, which is the paper's graph.")
@_workers
def reproduce(**options: Any) -> None:
    """Recompute the paper's figures and table, beside its published values."""
    from lfim_engine.paper.reproduction import reproduction

    if not Path(options["out"]).resolve().parent.is_dir():
        raise InputError(f"Cannot write {options['out']}: its folder does not exist.")
    graph = read_edges(read_path(options["graph"]))[0] if options["graph"] else None
    with _working(options) as executor:
        write_atomically(options["out"], reproduction(options["share"], graph, executor))
    click.echo(f"Wrote {options['out']}")


@contextmanager
def _working(options: dict[str, Any]) -> Iterator[Executor | None]:
    # A user's simulator may not be safe to call from two threads, so it runs in series unless asked.
    threads = options.get("model", "measles") in BUILT_IN
    with (
        executor_for(options["workers"], options["scheduler"], threads) as executor,
        tqdm(disable=None, leave=False, unit=" θ") as bar,
    ):

        def show(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        with reporting(show):
            yield executor


def _pairs(flag: str, texts: Sequence[str]) -> Iterator[tuple[str, str]]:
    for text in texts:
        name, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"{flag} takes NAME=VALUE, not {quoted(text)}.")
        yield name.strip(), value.strip()


def _setup(options: dict[str, Any]) -> tuple[Setup, dict[str, Any]]:
    """The model with its settings, and those settings that were given."""
    name = options["model"]
    if name not in BUILT_IN and ".py" not in name:
        raise InputError(f"Unknown model {quoted(name)}. Give FILE.py[:name] or one of {listed(BUILT_IN)}.")
    description = BUILT_IN.get(name) or load_model(name)
    given = {
        key: setting_from(description.setting(key), text, Numbers())
        for key, text in _pairs("--set", options["settings"])
    }
    if options["graph"] and not description.graph:
        raise InputError(f"{name} takes no --graph; only ising and measles do.")
    graph = read_edges(read_path(options["graph"]))[0] if options["graph"] else None
    return Setup(description, description.completed(given), graph, options["graph"] or ""), given


def _reading(options: dict[str, Any]) -> Reading:
    setup, given = _setup(options)
    if bool(options["observed"]) == bool(options["data"]):
        raise InputError("Give either --observed FILE (summaries) or --data FILE (raw data).")
    try:
        if options["observed"]:
            reading = read_observed(read_path(options["observed"]), setup, options["row"])
        else:
            reading = read_raw(read_path(options["data"]), setup, options["columns"])
    except (WhichRow, WhichColumns) as error:
        raise InputError(
            f"{str(error)[:-1]} with {'--row N' if isinstance(error, WhichRow) else '--column NAME'}."
        ) from None
    for name in given.keys() & reading.settings.keys():
        if given[name] != reading.settings[name]:
            raise InputError(
                f"--set gives {name} = {given[name]}, but the file has {name} = {reading.settings[name]}. Drop or "
                "change one."
            )
    return reading


def _analysis(setup: Setup, observed: dict[str, float], options: dict[str, Any]) -> Analysis:
    n_sims = setup.description.n_sims if options["n_sims"] is None else options["n_sims"]
    depth = options["depth"] or ("mahalanobis" if options["focus"] else setup.description.depth(setup.settings))
    window = typed_ranges(";".join(options.get("windows", ())), "--window")
    return Analysis(setup, observed, n_sims, depth, options["seed"], options["focus"], window)


def _write(path: Path, analysis: Analysis, result: Result, findings: Findings) -> None:
    if path.suffix.lower() in (".html", ".htm"):
        from lfim_engine.files.report import analysis_report
        from lfim_engine.plots.overview import overview

        code = python_lines(analysis_lines(analysis), findings.level, list(findings.claims), findings.intervals)
        write_atomically(path, analysis_report(result, findings, overview(result, findings.level), code))
    elif path.suffix.lower() == ".csv":
        write_atomically(path, frame_csv(result.to_frame()))
    else:
        result.save(path)


def main(arguments: Sequence[str] | None = None) -> int:
    """Bad input ends with one line on stderr and status 2."""
    for stream in (sys.stdout, sys.stderr):  # Greek letters must not crash a terminal that lacks them
        getattr(stream, "reconfigure", dict)(errors="replace")
    try:
        lfim.main(arguments, "lfim", standalone_mode=False)
    except click.exceptions.NoArgsIsHelpError as error:
        click.echo(error.format_message())
    except (InputError, click.ClickException) as error:
        message = error.format_message() if isinstance(error, click.ClickException) else str(error)
        click.echo(f"lfim: {' '.join(message.split())}", err=True)
        return 2
    except click.Abort:
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
