"""What a ranking was learned from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from lfim_engine import limits
from lfim_engine.errors import texts, whole_number
from lfim_engine.plain_data import freeze_fields, plain
from lfim_engine.space.points import Ranges, checked_parameters


@dataclass(frozen=True)
class Training:
    simulations: int
    ranges: Ranges  # of every parameter, in order
    seed: int
    integers: Sequence[str] = ()
    from_table: bool = False

    def __post_init__(self) -> None:
        freeze_fields(self, "ranges", "integers")

    def to_json(self) -> dict[str, Any]:
        return plain(vars(self) | {"ranges": list(self.ranges.items())})

    @classmethod
    def from_json(cls, document: Mapping[str, Any]) -> "Training":
        return cls(
            whole_number("simulations", document["simulations"], 1, limits.LARGEST_WHOLE),
            checked_parameters(dict(document["ranges"])),
            whole_number("seed", document["seed"], 0, limits.SEED),
            texts("integers", document["integers"]),
            bool(document["from_table"]),
        )
