"""How a built-in model describes itself, once, for its page and for the command line."""

import datetime
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, listed, one_of, quoted, real_number, whole_number
from lfim_engine.inference.model import Model, Theta
from lfim_engine.models.ising.graph import Graph

Settings: TypeAlias = Mapping[str, Any]


@dataclass(frozen=True)
class Setting:
    """A choice among texts, a date, a whole number or a real one, as the type of its default says."""

    name: str
    label: str
    default: str | int | float
    low: float = -np.inf
    high: float = np.inf
    choices: Mapping[str, str] = field(default_factory=dict)  # value: label
    help: str | None = None
    aliases: tuple[str, ...] = ()
    # Whether a page offers it, given the other settings and whether the user brings an "own graph" or "raw" data.
    applies: Callable[[Settings], bool] = field(default=lambda _: True)

    def checked(self, value: Any) -> Any:
        if self.choices:
            return one_of(self.name, value, self.choices)
        if isinstance(self.default, str):
            try:
                return datetime.date.fromisoformat(str(value)).isoformat()
            except ValueError:
                raise InputError(f"{self.name} must be a date such as {self.default}, not {quoted(value)}.") from None
        if isinstance(self.default, int):
            return whole_number(self.name, value, int(self.low), int(self.high))
        return real_number(self.name, value, self.low, self.high)


@dataclass(frozen=True)
class RawData:
    """Data from which a model's summaries are computed."""

    kind: Literal["columns", "states", "cases"]
    columns: tuple[str, ...]
    help: str
    summarise: Callable[[Array, Model, Settings], Array]
    draw: Callable[[Theta, Model, Settings, np.random.Generator], Array]


@dataclass(frozen=True)
class Description:
    name: str
    settings: tuple[Setting, ...]
    build: Callable[[Settings], Model]  # takes the settings, among them the `graph` if the model has one
    truth: Theta  # of the example data
    claims: tuple[str, ...]
    n_sims: int = 1000
    depth: Callable[[Settings], str] = field(default=lambda _: "mahalanobis")
    values_per_data_set: Callable[[Settings], int] = field(default=lambda _: 1)  # simulated, for hosts' limits
    raw: RawData | None = None
    aliases: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # other names of its summaries
    graph: Callable[[Settings], Graph] | None = None  # the graph to use when the user brings none

    def setting(self, name: str) -> Setting:
        for setting in self.settings:
            if setting.name == name:
                return setting
        raise InputError(
            f"{self.name} has no setting {quoted(name)}; it has {listed(s.name for s in self.settings) or 'none'}."
        )

    def completed(self, given: Settings) -> dict[str, Any]:
        """The given settings, checked, with defaults for the rest."""
        checked = {name: self.setting(name).checked(value) for name, value in given.items()}
        return {setting.name: setting.default for setting in self.settings} | checked


def sample_size(default: int, fewest: int, most: int) -> Setting:
    return Setting(
        "n",
        "Sample size n",
        default,
        fewest,
        most,
        aliases=("sample size", "size", "nobs"),
        applies=lambda s: not s["raw"],
    )
