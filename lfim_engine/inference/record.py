"""What was analysed, and what has been asked of it."""

from dataclasses import dataclass, field
from typing import Any

from lfim_engine.inference.answers import Interval, Marginal


@dataclass(frozen=True)
class Record:
    parameters: dict[str, tuple[float, float]]
    observed: dict[str, float]
    n_sims: int
    depth: str  # "custom" for a function
    seed: int
    focus: str | None
    warnings: tuple[str, ...] = ()
    from_table: bool = False
    model: dict[str, Any] = field(default_factory=dict)  # a built-in model's name and settings


@dataclass
class Answers:
    """Every answer is a pure function of its question, so remembering it changes nothing but the time."""

    plausibility: dict[str, float] = field(default_factory=dict)
    belief: dict[str, float] = field(default_factory=dict)
    intervals: dict[tuple[str, float], Interval] = field(default_factory=dict)
    marginals: dict[str, Marginal] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
