"""What a ranking was learned from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from lfim_engine import limits
from lfim_engine.errors import texts, whole_number
from lfim_engine.plain_data import AS_PAIRS, freeze_fields
from lfim_engine.space.points import Ranges, checked_parameters


@dataclass(frozen=True)
class Training:
    simulations: int
    ranges: Ranges = field(metadata=AS_PAIRS)  # of every parameter, in order
    seed: int
    integers: Sequence[str] = ()
    from_table: bool = False

    def __post_init__(self) -> None:
        freeze_fields(self, "ranges", "integers")


def checked_training(document: Mapping[str, Any]) -> Training:
    return Training(
        whole_number("simulations", document["simulations"], 1, limits.LARGEST_WHOLE),
        checked_parameters(dict(document["ranges"])),
        whole_number("seed", document["seed"], 0, limits.SEED),
        texts("integers", document["integers"]),
        bool(document["from_table"]),
    )
