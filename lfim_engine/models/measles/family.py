"""A county's spin is +1 if it reported a case, and −1 if not."""

import datetime
from functools import partial

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError
from lfim_engine.files.graph import Graph
from lfim_engine.models.ising.family import GRAPH
from lfim_engine.models.ising.model import spin_model
from lfim_engine.models.measles.cases import read_cases
from lfim_engine.models.measles.counties import cases_2025, county_graph
from lfim_engine.simulation.example import Example
from lfim_engine.simulation.family import Family, Listing
from lfim_engine.simulation.model import Model
from lfim_engine.simulation.settings import Setting, Settings

ODDS_RATIO = "exp(4*beta)"  # of a case in a county, for one more neighbour with a case
CLAIMS = ["beta > 0", "beta > 0.16", f"{ODDS_RATIO} > 2"]


def graph_of(settings: Settings) -> Graph:
    return settings["graph"] or county_graph()


def codes_with_a_case(graph: Graph, spins: Array) -> list[str]:
    return np.array(graph.labels)[spins == 1].tolist()


def _build(graph: Graph | None, start: datetime.date, end: datetime.date) -> Model:
    graph = graph or county_graph()
    return spin_model(
        graph,
        field=True,
        example=Example(claims=CLAIMS, data=partial(_spins_2025, graph), n_sims=200),
        help="The JHU tracker's county file as published, or a plain list of the FIPS codes of "
        "counties with a case.",
        read=partial(read_cases, graph, start, end),
        write=partial(_code_rows, graph),
    )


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


def _python(settings: Settings) -> str:
    graph = "lfim.models.counties()"
    if "graph" in settings:
        graph = f"lfim.read_graph({settings['graph']!r})"
    return f"lfim.models.ising({graph}, field=True)"


_DATES = [
    Setting("start", datetime.date(2025, 1, 1), label="First day", aliases=["from"], for_data=True),
    Setting("end", datetime.date(2025, 12, 31), label="Last day", aliases=["to"], for_data=True),
]
LISTING = Listing("measles", Family(_build, [GRAPH, *_DATES]), _python)
