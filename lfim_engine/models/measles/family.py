"""A county's spin is +1 if it reported a case, and −1 if not."""

import datetime
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import Caution, InputError
from lfim_engine.files.graphs.graph import Graph
from lfim_engine.input_file import InputFile
from lfim_engine.model.data.raw_data import Reading
from lfim_engine.model.example import Example
from lfim_engine.model.model import Model
from lfim_engine.model.settings.family import Family, Listing
from lfim_engine.model.settings.setting import FileSetting, Setting, Settings
from lfim_engine.models.ising.covariates import (
    Design,
    by_name,
    can_take_logarithms,
    designed,
    preparation_settings,
)
from lfim_engine.models.ising.family import GRAPH
from lfim_engine.models.ising.model import spin_model
from lfim_engine.models.measles.cases import read_cases
from lfim_engine.models.measles.counties import cases_2025, county_graph, county_name
from lfim_engine.models.measles.county_tables import POPULATION, populations_2020, read_county_table

ODDS_RATIO = "exp(4*beta)"  # of a case in a county, for one more neighbour with a case
CLAIMS = ["beta > 0", "beta > 0.16", f"{ODDS_RATIO} > 2"]


ADJUST = Setting(
    "adjust",
    "no",
    label="Adjust for",
    choices={"no": "Nothing, as in the paper", POPULATION: "Population"},
    help="By the Census Bureau's 2020 estimates, unless you upload others.",
    applies=lambda settings: POPULATION not in _uploaded(settings),
    optional=True,
)
COVARIATES = FileSetting(
    "covariates",
    read_county_table,
    label="Your own covariates",
    help="The Census Bureau's county population file, or any table with a column of FIPS codes. "
    "A column called population is always taken as a centred logarithm.",
)


def _uploaded(settings: Settings) -> list[str]:
    return list(settings["covariates"].values) if settings["covariates"] else []


def whole_graph(settings: Settings) -> Graph:
    return settings["graph"] or county_graph()


def design_of(settings: Settings) -> Design:
    """The counties that the model is on, with any covariates."""
    graph = whole_graph(settings)
    tables = [populations_2020()] * (settings["adjust"] == POPULATION) + [settings["covariates"]]
    values: dict[str, Array] = {}
    for table in filter(None, tables):
        values |= by_name(table, graph.labels)
    if not values:
        return Design(graph, slice(None))
    positive = [name for name in values if can_take_logarithms(values[name])]
    logged = [name for name in positive if name == POPULATION or settings["logarithms"] == "yes"]
    centred = [name for name in values if name == POPULATION or settings["centre"] == "yes"]
    return designed(graph, [county_name(code) for code in graph.labels], values, logged, centred)


def without_covariates(design: Design) -> Model:
    """The paper's model, on the same counties."""
    return spin_model(Design(design.graph, design.kept), True, Example())


def codes_with_a_case(graph: Graph, spins: Array) -> list[str]:
    return np.array(graph.labels)[spins == 1].tolist()


def codes_left_out(settings: Settings) -> list[str]:
    """Those of the counties that lack a covariate."""
    return np.delete(whole_graph(settings).labels, design_of(settings).kept).tolist()


def _build(**settings: Any) -> Model:
    whole, design = whole_graph(settings), design_of(settings)
    return spin_model(
        design,
        field=True,
        example=Example(
            claims=CLAIMS,
            data=lambda: _spins_2025(whole)[design.kept],
            n_sims=200,
            quantities={"Odds ratio": ODDS_RATIO},
        ),
        help="The JHU tracker's county file as published, or a plain list of the FIPS codes of "
        "counties with a case.",
        read=partial(_read, whole, design, settings["start"], settings["end"]),
        write=partial(_code_rows, design.graph),
    )


def _read(
    whole: Graph, design: Design, start: datetime.date, end: datetime.date, file: InputFile
) -> Reading:
    reading = read_cases(whole, start, end, file)
    lost = np.delete(reading.value, design.kept).clip(min=0)
    notes = list(reading.notes)
    if lost.any():
        counties = f"{np.count_nonzero(lost):,} of the counties with a case lack a covariate"
        notes.append(Caution(f"{counties}, which loses {lost.sum():,.0f} case(s)."))
    return replace(reading, value=np.where(reading.value[design.kept] > 0, 1, -1), notes=notes)


def _spins_2025(graph: Graph) -> Array:
    codes = cases_2025()
    has_case = np.isin([label.zfill(5) for label in graph.labels], codes)
    if has_case.sum() < len(codes) / 2:
        raise InputError(
            "The graph's nodes are not the counties of the 2025 example. They must be named by "
            "FIPS code."
        )
    return np.where(has_case, 1, -1)


def _code_rows(graph: Graph, spins: Array) -> list[list[str]]:
    return [["fips"], *([code] for code in codes_with_a_case(graph, spins))]


_DATES = [
    Setting("start", datetime.date(2025, 1, 1), label="First day", aliases=["from"], for_data=True),
    Setting("end", datetime.date(2025, 12, 31), label="Last day", aliases=["to"], for_data=True),
]
_PREPARATION = preparation_settings(
    "yes", lambda settings: bool(set(_uploaded(settings)) - {POPULATION})
)
_SETTINGS: list[Setting | FileSetting] = [GRAPH, COVARIATES, *_DATES, ADJUST, *_PREPARATION]
LISTING = Listing("measles", Family(_build, _SETTINGS))
