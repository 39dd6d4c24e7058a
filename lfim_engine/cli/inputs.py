"""From a command's options to a model, its data and an analysis."""

import io
import shlex
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeAlias

from lfim_engine.analysis import RANKING_FILE, Analysis
from lfim_engine.errors import InputError, listed, quoted
from lfim_engine.files.account import WhichColumns
from lfim_engine.files.numbers import NotANumber, Numbers, typed_codes, typed_number, typed_ranges
from lfim_engine.files.questions import SHEET, Question
from lfim_engine.files.tables.entries import setting_from
from lfim_engine.files.tables.simulations import read_table
from lfim_engine.files.tables.summaries import WhichRow
from lfim_engine.inference.prediction import check_can_predict
from lfim_engine.input_file import InputFile, open_file
from lfim_engine.learning.learn import USUAL_SIMULATIONS, planned_training
from lfim_engine.model.model import Model
from lfim_engine.model.new_rows import OfText
from lfim_engine.model.settings.family import Family, Setup, Unstated, setting_named
from lfim_engine.model.settings.origin import FileId
from lfim_engine.model.settings.setting import spelled_setting
from lfim_engine.model.widened import raw_of
from lfim_engine.models.catalogue import find_model
from lfim_engine.models.reading import FileData, new_rows_in, read_observed, read_raw
from lfim_engine.models.rows import read_rows
from lfim_engine.ranking.learned.ranking import read_ranking
from lfim_engine.ranking.learned.training import Training
from lfim_engine.ranking.registry import LEARNED
from lfim_engine.space.points import Ranges

if TYPE_CHECKING:
    import pandas as pd

Options: TypeAlias = Mapping[str, Any]


def setup_from(options: Options) -> Setup:
    listing = find_model(options["model"])
    values = _typed_settings(options, listing.family)
    if "graph" in values and "graph" in listing.family.file_settings:
        values["graph"] = file_from(values["graph"], options, "graph_")
    with answered_by("--graph-"):
        return listing.setup(values)


def _typed_settings(options: Options, family: Family) -> dict[str, Any]:
    """A file is given by its path."""
    return {
        name: text
        if name in family.file_settings
        else setting_from(setting_named(family, name), text, Numbers())
        for name, text in _given_settings(options).items()
    }


def data_from(options: Options) -> FileData:
    setup = setup_from(options)
    if bool(options["observed"]) == bool(options["data"]):
        raise InputError("Give either --observed FILE (summaries) or --data FILE (raw data).")
    file = file_from(options["observed"] or options["data"], options, "")
    with answered_by("--"):
        if options["all_rows"]:  # the first row stands for all in setting the analysis up
            rows = read_rows(file, setup)
            read = replace(read_observed(file, setup, rows.value[0].number), notes=rows.notes)
        elif options["observed"]:
            read = read_observed(file, setup, options["row"])
        else:
            read = read_raw(file, setup)
    given = setup.translated(_typed_settings(options, setup.family)).value
    for name in given.keys() & read.settings.keys():
        if setup.settings[name] != read.settings[name]:
            raise InputError(
                f"--set gives {name} = {spelled_setting(setup.settings[name])}, but the file has "
                f"{name} = {spelled_setting(read.settings[name])}. Drop or change one."
            )
    return read


def new_rows_from(options: Options, read: FileData) -> dict[str, Any] | None:
    """It refuses a prediction that cannot be made, before the long part."""
    name, model = options["predict"], read.setup.model
    if name is None:
        if options["at"] or options["steps"] is not None:
            raise InputError("--at and --steps go with --predict NAME.")
        return None
    if options["all_rows"]:
        raise InputError("--predict is for one data set. Leave --all-rows out.")
    check_can_predict(model)
    rows = new_rows_in(open_file(options["at"]), raw_of(model), name) if options["at"] else None
    if isinstance(text := raw_of(model).table.targets, OfText):
        text.check(name, rows, options["steps"])
    return rows


def analysis_from(
    options: Options, setup: Setup, observed: Mapping[str, float], **more: Any
) -> Analysis:
    ranking = {name: options[name] for name in ("n_sims", "depth", "seed", "focus")}
    analysis = Analysis.of(setup, observed, **ranking, **more)
    is_trained_here = analysis.ranking_type.needs_training and not options["ranking"]
    if not is_trained_here and (options["training"] is not None or options["ranges"]):
        raise InputError("--training and --range go with --depth learned, and no --ranking.")
    if is_trained_here:
        return replace(analysis, training=training_from(options, setup.model))
    return _with_saved_ranking(analysis, options) if options["ranking"] else analysis


def training_from(options: Options, model: Model) -> Training:
    count = USUAL_SIMULATIONS if options["training"] is None else options["training"]
    return planned_training(model, count, ranges_from(options), options["seed"])


def ranges_from(options: Options) -> Ranges:
    return typed_ranges(";".join(options["ranges"]), "--range")


def _with_saved_ranking(analysis: Analysis, options: Options) -> Analysis:
    if options["depth"] not in (None, LEARNED):
        raise InputError("Give either --depth or --ranking.")
    file = open_file(options["ranking"])
    learned = read_ranking(io.BytesIO(file.content))
    files = {**analysis.files, RANKING_FILE: FileId.of(file)}
    return replace(analysis, depth=LEARNED, training=learned.training, learned=learned, files=files)


def table_from(options: Options) -> "pd.DataFrame":
    with answered_by("--"):
        return read_table(file_from(options["table"], options, ""))


def truth_from(options: Options, model: Model) -> dict[str, float]:
    parts = [part for text in options["truths"] for part in text.split(",")]
    given = {name: typed_number(value, name) for name, value in _pairs("--truth", parts)}
    truth = {**model.traits.example.truth, **given}
    if missing := [name for name in model.parameters if name not in truth]:
        raise InputError(f"Give the truth of {listed(missing)} as --truth NAME=VALUE.")
    return truth


def file_from(path: str, options: Options, prefix: str) -> InputFile:
    header = options[f"{prefix}header"]
    if header is not None:
        header = 0 if header.lower() == "none" else typed_number(header, "--header")
    missing = typed_codes(options[f"{prefix}missing"])
    sheet, columns, answers = (options[prefix + name] for name in ("sheet", "column", "answer"))
    return open_file(path, sheet, header, columns, missing, answers)


@contextmanager
def answered_by(prefix: str) -> Iterator[None]:
    """A reader's question becomes an error that names the option to answer it with."""
    try:
        yield
    except Question as question:
        flag = prefix + (SHEET if question.key == SHEET else "answer")
        ways = [f"{flag} {shlex.quote(answer.value)}" for answer in question.answers]
        raise InputError(question.settled_by(ways)) from None
    except NotANumber as error:
        advice = (
            f"If that stands for a missing value, add {prefix}missing {shlex.quote(error.cell)}."
        )
        raise InputError(f"{error} {advice}") from None
    except Unstated as lack:
        values = ("A,B,..." if each.kind is tuple else "VALUE" for each in lack.settings)
        flags = (f"--set {name}={value}" for name, value in zip(lack.names, values, strict=True))
        raise InputError(f"{lack} Add {' '.join(flags)}.{lack.hint}") from None
    except (WhichRow, WhichColumns) as question:
        flag = (
            "--row N, or take them all with --all-rows"
            if isinstance(question, WhichRow)
            else f"{prefix}column NAME"
        )
        raise InputError(f"{str(question).removesuffix('.')} with {flag}.") from None


def _given_settings(options: Options) -> dict[str, str]:
    graph = {"graph": options["graph"]} if options["graph"] else {}
    return dict(_pairs("--set", options["settings"])) | graph


def _pairs(flag: str, texts: Iterable[str]) -> Iterator[tuple[str, str]]:
    for text in texts:
        name, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"{flag} takes NAME=VALUE, not {quoted(text)}.")
        yield name.strip(), value.strip()
