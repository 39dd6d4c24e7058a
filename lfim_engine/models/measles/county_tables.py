"""Covariates by county: the built-in populations, the Census Bureau's file, or any FIPS table."""

import re
from functools import cache
from importlib.resources import files

import numpy as np

from lfim_engine.files.account import NotHere
from lfim_engine.files.formats.sheet import Sheet
from lfim_engine.files.graphs.nodes import node_name
from lfim_engine.files.opening import read_file
from lfim_engine.files.tables.columns import Table, tabulate
from lfim_engine.input_file import InputFile
from lfim_engine.language.headings import key
from lfim_engine.model.data.raw_data import Reading
from lfim_engine.models.ising.data.node_tables import (
    NodeTable,
    covariates_in,
    keyed_by,
    node_column,
    one_row_each,
)
from lfim_engine.models.measles.codes import CODE_NAMES, PART_NAMES, code_parts, joined_codes

POPULATION = "population"
_ESTIMATE = re.compile(r"popestimate\d{4}")


@cache
def populations_2020() -> NodeTable:
    lines = (files(__package__) / "populations_2020.csv").read_text("utf-8").splitlines()
    rows = [line.split(",") for line in lines if line[0].isdigit()]
    populations = np.array([float(population) for _, population in rows])
    return NodeTable({POPULATION: populations}, [node_name(code) for code, _ in rows])


def read_county_table(file: InputFile) -> Reading:
    return read_file(file, _table_in)


def _table_in(sheet: Sheet) -> Reading:
    table = tabulate(sheet, [*CODE_NAMES, *PART_NAMES, *sheet.layout.columns], least_width=2)
    if parts := code_parts(table):
        return _with_split_codes(table, parts)
    node = node_column(table, CODE_NAMES)
    if node not in table.holding():
        raise NotHere(
            "The file needs a column of county codes named fips, or else choose that column and "
            f"then the covariates. It has {table.described(table.columns)}."
        )
    return keyed_by(table, node)


def _with_split_codes(table: Table, parts: list[int]) -> Reading:
    nodes = joined_codes(table, parts)
    estimates = [j for j in table.columns if _ESTIMATE.fullmatch(key(table.name(j)))]
    chosen = [j for j in table.chosen() if j not in parts]
    if estimates and (not chosen or (len(chosen) == 1 and chosen[0] in estimates)):
        latest = max(chosen or estimates, key=table.name)
        values = {POPULATION: table.values(latest)}
        note = f"Read each county's population from {table.described([latest])}."
    else:
        values, note = covariates_in(table, parts)
    return Reading(one_row_each(table, nodes, values), [note])
