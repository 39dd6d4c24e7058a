"""The noise of a release: its mechanism, and its scale from a privacy budget.

The conversions are OpenDP's. Those that tools make in different ways are refused, since a guess
would give a model with the wrong noise.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from lfim_engine.errors import InputError, listed
from lfim_engine.simulation.settings import Amount, Setting, Settings

FOR_ANY = {"laplace": "Laplace", "gaussian": "Gaussian"}
FOR_COUNTS = {
    "discrete-laplace": "Discrete Laplace",
    "discrete-gaussian": "Discrete Gaussian",
    **FOR_ANY,
    "tulap": "Tulap",
}
_BUDGET_LABELS = {
    "epsilon": "Budget ε (pure privacy)",
    "rho": "Budget ρ (zCDP)",
    "mu": "Budget μ (Gaussian privacy)",
}
# A count's sensitivity is 1. Other statistics differ in theirs, and so share no scale.
_BY_SCALE = {"scale": "The noise's scale"}
_BY_MULTIPLIER = {"multiplier": "Scale ÷ sensitivity"}
_SYMBOLS = {"epsilon": "ε", "rho": "ρ", "mu": "μ"}
# The budgets from which each mechanism's scale follows in one way only.
_BUDGETS = {
    "laplace": ("epsilon", "rho"),
    "discrete-laplace": ("epsilon", "rho"),
    "tulap": ("epsilon", "rho"),
    "gaussian": ("rho", "mu"),
    "discrete-gaussian": ("rho",),
}
_DRAWS = {
    "laplace": "laplace({value}, {scale})",
    "gaussian": "normal({value}, {scale})",
    "discrete-laplace": "discrete_laplace({value}, {scale})",
    "discrete-gaussian": "discrete_gaussian({value}, {scale})",
    "tulap": "tulap({value}, exp(-1 / {scale}))",
}
REPLACED = "differ in one person's values, so n is public"
ADDED = "differ by one person added or removed"


def noise_settings(is_of_counts: bool, mechanism: str, measure: str) -> list[Setting]:
    mechanisms, direct = (FOR_COUNTS, _BY_SCALE) if is_of_counts else (FOR_ANY, _BY_MULTIPLIER)
    advice = "A budget is for the whole release. A scale is the Laplace's b or the Gaussian's σ."
    return [
        Setting("mechanism", mechanism, label="Mechanism", choices=mechanisms),
        Setting("measure", measure, label="Noise given as", choices=_BUDGET_LABELS | direct),
        Amount("amount", 1.0, 1e-9, 1e9, label="Its value", help=advice, measure="measure"),
    ]


@dataclass(frozen=True)
class Noise:
    """`sensitivities` say how far one person can move each statistic, and `moved` how many."""

    settings: Settings
    sensitivities: Mapping[str, float]
    moved: int
    neighbours: str

    @property
    def unit_scale(self) -> float:
        """For a statistic with sensitivity 1. The budget is spread evenly over those moved."""
        mechanism, measure, amount = (
            self.settings[key] for key in ("mechanism", "measure", "amount")
        )
        if measure not in _SYMBOLS:
            return amount
        if measure not in _BUDGETS[mechanism]:
            accepted = listed(_SYMBOLS[each] for each in _BUDGETS[mechanism])
            is_unit = set(self.sensitivities.values()) == {1}
            direct = "the scale that your tool reports" if is_unit else "scale ÷ sensitivity"
            raise InputError(
                f"{_SYMBOLS[measure]} does not fix the scale of {FOR_COUNTS[mechanism]} noise. "
                f"Give {accepted}, or {direct}."
            )
        # ρ is μ²/2 for Gaussian noise, and ε²/2 for any pure mechanism.
        budget = math.sqrt(2 * amount) if measure == "rho" else amount
        norm = math.sqrt(self.moved) if mechanism.endswith("gaussian") else self.moved
        return norm / budget

    def lines(self, values: Mapping[str, str]) -> str:
        """A `summary` line for each statistic, from its expression without noise."""
        draw = _DRAWS[self.settings["mechanism"]]
        scales = self.scales
        drawn = (draw.format(value=values[name], scale=repr(scales[name])) for name in values)
        return "".join(
            f"summary {name} ~ {each}\n" for name, each in zip(values, drawn, strict=True)
        )

    @property
    def notes(self) -> list[str]:
        label = FOR_COUNTS[self.settings["mechanism"]]
        return [
            f"{label} noise of scale {_by_statistic(self.scales)}.",
            f"Neighbouring data sets {self.neighbours}. One person moves {self.moved} of the "
            f"statistics, with sensitivity {_by_statistic(self.sensitivities)}.",
        ]

    @property
    def scales(self) -> dict[str, float]:
        return {name: self.unit_scale * size for name, size in self.sensitivities.items()}


def _by_statistic(values: Mapping[str, float]) -> str:
    if len(distinct := set(values.values())) == 1:
        return f"{distinct.pop():.4g}"
    return listed(f"{value:.4g} for {name}" for name, value in values.items())
