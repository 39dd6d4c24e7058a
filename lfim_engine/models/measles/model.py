"""A county's spin is +1 if it reported a case, and −1 if not."""

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError
from lfim_engine.inference.model import Model, Theta
from lfim_engine.models.description import Description, RawData, Setting, Settings
from lfim_engine.models.ising.model import ALIASES, ising, summarise
from lfim_engine.models.measles.counties import cases_2025, county_graph

ODDS_RATIO = "exp(4*beta)"  # of a case in a county, for one more neighbour with a case


def _spins_2025(_: Theta, __: Model, settings: Settings, ___: np.random.Generator) -> Array:
    spins = np.where(np.isin([label.zfill(5) for label in settings["graph"].labels], cases_2025()), 1, -1)
    if (spins == 1).sum() < len(cases_2025()) / 2:
        raise InputError("The graph's nodes are not the counties of the 2025 example. They must be named by FIPS code.")
    return spins


DESCRIPTION = Description(
    "measles",
    (
        Setting("start", "First day", "2025-01-01", aliases=("from",), applies=lambda s: s["raw"]),
        Setting("end", "Last day", "2025-12-31", aliases=("to",), applies=lambda s: s["raw"]),
    ),
    lambda settings: ising(settings["graph"]),
    truth={},
    claims=("beta > 0", "beta > 0.16", f"{ODDS_RATIO} > 2"),
    n_sims=200,
    values_per_data_set=lambda settings: settings["graph"].size,
    raw=RawData(
        "cases",
        ("location_id", "date", "value"),
        "The JHU tracker's county file as published, or a plain list of the FIPS codes of counties with a case.",
        summarise,
        _spins_2025,
    ),
    aliases=ALIASES,
    graph=lambda _: county_graph(),
)
