"""The options that several commands share."""

import textwrap
from collections.abc import Callable
from typing import Any

import click

from lfim_engine.learning.learn import USUAL_SIMULATIONS
from lfim_engine.model.settings.setting import Setting
from lfim_engine.models.catalogue import CATALOGUE
from lfim_engine.ranking.registry import RANKINGS

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]
HELP_WIDTH = 110
MOST_CHOICES_SHOWN = 4


def _together(*options: Decorator) -> Decorator:
    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


worker_options = _together(
    click.option(
        "--workers",
        type=click.IntRange(1, 4096),
        help="Run on this many local Dask processes (1: in series).",
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at this address."),
)


def layout_options(prefix: str, file: str) -> Decorator:
    """The options that overrule the guesses of a file's reader."""
    return _together(
        click.option(
            f"--{prefix}sheet", metavar="NAME", help=f"The sheet of {file}, if it is a workbook."
        ),
        click.option(
            f"--{prefix}header", metavar="LINE", help="The line of its header; 0 for none."
        ),
        click.option(
            f"--{prefix}column",
            multiple=True,
            metavar="NAME",
            help="A column to use, by its name or number.",
        ),
        click.option(
            f"--{prefix}missing",
            multiple=True,
            metavar="CODE",
            help="A code that stands for a missing value.",
        ),
        click.option(
            f"--{prefix}answer",
            multiple=True,
            metavar="KEY=ANSWER",
            help="An answer to a question that its reader stopped with.",
        ),
    )


model_options = _together(
    click.argument("model"),
    click.option(
        "--set",
        "settings",
        multiple=True,
        metavar="KEY=VALUE",
        help="A setting of the model, such as n=50.",
    ),
    click.option("--graph", metavar="FILE", help="Short for --set graph=FILE."),
    layout_options("graph-", "the graph's file"),
)
training_options = _together(
    click.option(
        "--training",
        type=int,
        metavar="N",
        help=f"The simulations that a ranking is learned from.  [default: {USUAL_SIMULATIONS}]",
    ),
    click.option(
        "--range",
        "ranges",
        multiple=True,
        metavar="NAME=LOW:HIGH",
        help="Where it is learned. Choose this without the data.  [default: the limits]",
    ),
    click.option(
        "--seed", type=int, default=0, show_default=True, help="The seed of the simulations."
    ),
)
truth_option = click.option(
    "--truth",
    "truths",
    multiple=True,
    metavar="NAME=VALUE",
    help="The θ at which to draw data sets.  [default: the example's]",
)
ranking_options = _together(
    click.option(
        "--n-sims",
        type=int,
        metavar="M",
        help="Simulations at each θ.  [default: the model's, else 1000]",
    ),
    click.option(
        "--depth",
        type=click.Choice(list(RANKINGS)),
        help="How to rank.  [default: the model's, else mahalanobis]",
    ),
    click.option("--ranking", metavar="FILE", help="Rank by this file from `lfim learn`."),
    training_options,
    click.option(
        "--focus",
        metavar="TEXT",
        help="'each' for sharp intervals that hold each by itself; 'none' for intervals that hold "
        "all together; or one quantity to sharpen those for. Choose before you look.  [default: "
        "the model's]",
    ),
    click.option("--checkpoint", metavar="FILE", help="Record the work here, and resume from it."),
    click.option("--json", "as_json", is_flag=True, help="Print one JSON object."),
)


def models_help() -> str:
    lines = ["\b", "MODEL is FILE.model, FILE.py[:name], or one of these, shown with its settings:"]
    for name, listing in CATALOGUE.items():
        settings = [_usage(setting) for setting in listing.family.settings.values()]
        settings += [f"{setting}=FILE" for setting in listing.family.file_settings]
        lines += textwrap.wrap(
            f"{name}: {' '.join(settings)}",
            HELP_WIDTH - 4,
            initial_indent="  ",
            subsequent_indent="      ",
            break_on_hyphens=False,
        )
    return "\n".join(lines)


def _usage(setting: Setting) -> str:
    values = list(setting.choices) or [str(setting.default)]
    if len(values) > MOST_CHOICES_SHOWN:
        values[MOST_CHOICES_SHOWN - 1 :] = ["..."]
    return f"{setting.name}={'|'.join(values)}"
