"""The columns that hold counties' FIPS codes: whole, or as a state's part and a county's."""

import numpy as np

from lfim_engine.files.tables.columns import Table

CODE_NAMES = (
    *("location_id", "fips", "county fips", "fips code"),
    *("geoid", "county geoid", "county code", "code"),
)
_ENDINGS = ("fips", "fp", "fips code", "code", "id", "")
_STATE = [*(f"state {ending}".strip() for ending in _ENDINGS), "fips state", "st fips"]
_COUNTY = [*(f"county {ending}".strip() for ending in _ENDINGS), "fips county", "cty fips"]
PART_NAMES = (*_STATE, *_COUNTY)
_STATES = 100
_PER_STATE = 1000


def code_parts(table: Table) -> list[int]:
    """The state's column and the county's; none if a column has whole codes."""
    whole = table.find(*CODE_NAMES)
    if whole is not None and max(table.distinct(whole), default=0) >= _PER_STATE:
        return []
    parts = [_part(table, _STATE, _STATES), _part(table, _COUNTY, _PER_STATE)]
    return [j for j in parts if j is not None] if None not in parts else []


def _part(table: Table, names: list[str], limit: int) -> int | None:
    numeric = table.holding()
    found = (j for j in map(table.find, names) if j is not None and j in numeric)
    return next((j for j in found if max(table.distinct(j), default=limit) < limit), None)


def joined_codes(table: Table, parts: list[int]) -> list[str]:
    """A state's own row has the county 0, and so gets no code. Nor does a row of totals."""
    table.use(parts)
    read = table.sheet.numbers.value_or_nan
    state, county = (np.array([read(cell) for cell in table.cells(j).tolist()]) for j in parts)
    codes = np.nan_to_num(state * _PER_STATE + county).astype(int)
    return [str(code) if code % _PER_STATE else "" for code in codes.tolist()]
