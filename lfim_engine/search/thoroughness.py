"""How hard the search works, for each level of a model's `Cost`."""

from typing import NamedTuple


class Thoroughness(NamedTuple):
    factor: int  # this many times the usual evaluations
    mesh_points: int  # the most that one region may take


BY_COST = {
    "negligible": Thoroughness(4, 3000),
    "low": Thoroughness(2, 3000),
    "ordinary": Thoroughness(1, 3000),
    "high": Thoroughness(1, 600),
}
