"""The built-in county graph and outlines, which scripts/build_counties.py derives from Census
Bureau boundaries.
"""

from functools import cache
from importlib.resources import files

import numpy as np
from scipy import sparse

from lfim_engine.arrays import Array
from lfim_engine.files.graphs.graph import Graph


@cache
def atlas() -> dict[str, Array]:
    """The counties' `fips`, `names` and `edges`; and outlines of `counties` and `states` as (shape,
    ring, x, y).
    """
    with (files(__package__) / "counties.npz").open("rb") as file:
        return dict(np.load(file))


@cache
def county_graph() -> Graph:
    return Graph.from_pairs(len(atlas()["fips"]), atlas()["edges"], tuple(atlas()["fips"].tolist()))


def counties() -> sparse.csr_array:
    """The adjacency matrix of the 3,233 counties of the United States in 2023, in order of FIPS
    code.
    """
    return county_graph().matrix.copy()


def county_codes() -> list[str]:
    """The five-digit FIPS code of each node of `counties()`, in order."""
    return list(county_graph().labels)


def county_name(code: str) -> str:
    """With its code, which stands alone for a county that the atlas lacks."""
    code = code.zfill(5)
    return f"{_names()[code]} ({code})" if code in _names() else code


@cache
def _names() -> dict[str, str]:
    return dict(zip(atlas()["fips"].tolist(), atlas()["names"].tolist(), strict=True))


def cases_2025() -> list[str]:
    lines = (files(__package__) / "cases_2025.txt").read_text("utf-8").splitlines()
    return [code for line in lines if not line.startswith("#") for code in line.split()]
