"""From a command's options to a model, its data and an analysis."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeAlias

from lfim_engine.analysis import Analysis
from lfim_engine.errors import InputError, listed, quoted
from lfim_engine.files.numbers import Numbers, typed_number
from lfim_engine.files.samples import WhichColumns
from lfim_engine.files.summaries import setting_from
from lfim_engine.models.catalogue import find_model
from lfim_engine.models.reading import FileData, WhichRow, read_observed, read_raw
from lfim_engine.simulation.family import Setup, setting_named
from lfim_engine.simulation.model import Model
from lfim_engine.simulation.raw_data import InputFile

Options: TypeAlias = Mapping[str, Any]


def setup_from(options: Options) -> Setup:
    listing = find_model(options["model"])
    values = {}
    for name, text in _given_settings(options).items():
        if name in listing.family.file_settings:
            values[name] = text
        else:
            values[name] = setting_from(setting_named(listing.family, name), text, Numbers())
    return listing.setup(values)


def data_from(options: Options) -> FileData:
    setup = setup_from(options)
    if bool(options["observed"]) == bool(options["data"]):
        raise InputError("Give either --observed FILE (summaries) or --data FILE (raw data).")
    try:
        if options["observed"]:
            read = read_observed(InputFile.at(options["observed"]), setup, options["row"])
        else:
            read = read_raw(InputFile.at(options["data"]), setup, options["columns"])
    except (WhichRow, WhichColumns) as question:
        flag = "--row N" if isinstance(question, WhichRow) else "--column NAME"
        raise InputError(f"{str(question).removesuffix('.')} with {flag}.") from None
    for name in _given_settings(options).keys() & read.settings.keys():
        if setup.settings[name] != read.settings[name]:
            raise InputError(
                f"--set gives {name} = {setup.settings[name]}, but the file has {name} = "
                f"{read.settings[name]}. Drop or change one."
            )
    return read


def analysis_from(
    options: Options, setup: Setup, observed: Mapping[str, float], **more: Any
) -> Analysis:
    ranking = {name: options[name] for name in ("n_sims", "depth", "seed", "focus")}
    return Analysis.of(setup, observed, **ranking, **more)


def truth_from(options: Options, model: Model) -> dict[str, float]:
    parts = [part for text in options["truths"] for part in text.split(",")]
    given = {name: typed_number(value, name) for name, value in _pairs("--truth", parts)}
    truth = {**model.traits.example.truth, **given}
    if missing := [name for name in model.parameters if name not in truth]:
        raise InputError(f"Give the truth of {listed(missing)} as --truth NAME=VALUE.")
    return truth


def _given_settings(options: Options) -> dict[str, str]:
    graph = {"graph": options["graph"]} if options["graph"] else {}
    return dict(_pairs("--set", options["settings"])) | graph


def _pairs(flag: str, texts: Iterable[str]) -> Iterator[tuple[str, str]]:
    for text in texts:
        name, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"{flag} takes NAME=VALUE, not {quoted(text)}.")
        yield name.strip(), value.strip()
