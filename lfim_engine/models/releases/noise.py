"""The noise of a release: its mechanism, and its scale from a privacy budget.

The conversions of ε and ρ are OpenDP's. Those that tools make in different ways are refused, since
a guess would give a model with the wrong noise.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from scipy.optimize import brentq
from scipy.special import log_ndtr, ndtr

from lfim_engine.errors import InputError, listed
from lfim_engine.model.settings.setting import Setting, Settings
from lfim_engine.models.releases.terms import DELTA, MECHANISM_ALIASES

FOR_ANY = {"laplace": "Laplace", "gaussian": "Gaussian"}
FOR_COUNTS = {
    "discrete-laplace": "Discrete Laplace",
    "discrete-gaussian": "Discrete Gaussian",
    **FOR_ANY,
    "tulap": "Tulap",
}
_BUDGET_LABELS = {
    "epsilon": "Budget ε",
    "rho": "Budget ρ (zCDP)",
    "mu": "Budget μ (Gaussian privacy)",
}
# A count's sensitivity is 1. Other statistics differ in theirs, and so seldom share a scale.
_BY_SCALE = {"scale": "The noise's scale"}
_BY_MULTIPLIER = {"multiplier": "Scale ÷ sensitivity", "scale": "One scale for every statistic"}
# How Gaussian noise was sized from (ε, δ). Separate statistics may or may not have shared them out.
_UNKNOWN = "unknown"
_CALIBRATIONS = {"classical": "Classical", "analytic": "Analytic"}
_CALIBRATIONS_OF_SEVERAL = {
    f"{name}-{way}": f"{label}, {words}"
    for name, label in _CALIBRATIONS.items()
    for way, words in {"joint": "of all at once", "split": "of each with its share"}.items()
}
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
AMOUNT = Setting("amount", 1.0, 1e-9, 1e9, label="Its value", required=True, measure="measure")
REPLACED = "differ in one person's values, so n is public"
ADDED = "differ by one person added or removed"


def noise_settings(
    mechanisms: Mapping[str, str], mechanism: str, measure: str, are_separate: bool = False
) -> list[Setting]:
    """Among these mechanisms, with the usual one and the usual measure of its size."""
    direct = _BY_SCALE if "discrete-laplace" in mechanisms else _BY_MULTIPLIER
    advice = "A budget is for the whole release. A scale is the Laplace's b or the Gaussian's σ."
    return [
        Setting(
            "mechanism",
            mechanism,
            label="Mechanism",
            choices=mechanisms,
            aliases=MECHANISM_ALIASES,
            # ε alone means Laplace noise, and μ Gaussian. Either can have a ρ or a scale.
            required=lambda settings: settings["measure"] not in ("epsilon", "mu"),
        ),
        Setting("measure", measure, label="Noise given as", choices=_BUDGET_LABELS | direct),
        replace(AMOUNT, help=advice),
        replace(DELTA, applies=lambda settings: settings["measure"] == "epsilon"),
        Setting(
            "calibration",
            _UNKNOWN,
            label="Calibration from ε and δ",
            help="How the Gaussian's σ was worked out from ε and δ.",
            choices={_UNKNOWN: "Not known"} | _calibrations(are_separate),
            # A page must offer it before it reads a file that gives ε.
            applies=lambda settings: settings["measure"] in ("epsilon", measure),
            optional=True,
        ),
    ]


def _calibrations(are_separate: bool) -> dict[str, str]:
    return _CALIBRATIONS_OF_SEVERAL if are_separate else _CALIBRATIONS


def classical_mu(epsilon: float, delta: float) -> float:
    """Sensitivity ÷ σ, by Dwork and Roth's bound."""
    return epsilon / math.sqrt(2 * math.log(1.25 / delta))


def analytic_mu(epsilon: float, delta: float) -> float:
    """Sensitivity ÷ σ, for the least σ that is (ε, δ)-private, as Balle and Wang find it."""

    def overspent(log_mu: float) -> float:
        mu = math.exp(log_mu)
        second = min(0, epsilon + log_ndtr(-mu / 2 - epsilon / mu))  # rounding could pass 0
        return float(ndtr(mu / 2 - epsilon / mu) - math.exp(second) - delta)

    return math.exp(brentq(overspent, -40, 40))


@dataclass(frozen=True)
class Noise:
    """`sensitivities` say how far one person can move each statistic, and `moved` how many.

    Statistics `are_separate` if each is measured by itself, and not as a cell of one table.
    """

    settings: Settings
    sensitivities: Mapping[str, float]
    moved: int
    neighbours: str
    are_separate: bool = False

    @property
    def unit_scale(self) -> float:
        """For a statistic with sensitivity 1. The budget is spread evenly over those moved."""
        mechanism, measure, amount = (
            self.settings[key] for key in ("mechanism", "measure", "amount")
        )
        if measure not in _SYMBOLS:
            return amount
        if measure == "epsilon" and self.settings.get("delta"):
            return self._calibrated(amount, self.settings["delta"])
        if measure not in _BUDGETS[mechanism]:
            accepted = listed(_SYMBOLS[each] for each in _BUDGETS[mechanism])
            accepted += ", ε with δ and its calibration" * (mechanism == "gaussian")
            raise InputError(
                f"{_SYMBOLS[measure]} does not fix the scale of {FOR_COUNTS[mechanism]} noise. "
                f"Give {accepted}, or {self._direct}."
            )
        if measure == "epsilon":
            return self.moved / amount
        # ρ is μ²/2 for Gaussian noise, and ε²/2 for a pure mechanism. It adds up over separate
        # measurements, while one pure measurement of a table adds up ε over its cells first.
        budget = math.sqrt(2 * amount) if measure == "rho" else amount
        adds_squares = self.are_separate or mechanism.endswith("gaussian")
        return (math.sqrt(self.moved) if adds_squares else self.moved) / budget

    @property
    def _direct(self) -> str:
        is_unit = set(self.sensitivities.values()) == {1}
        return (
            "the scale that your tool reports" if is_unit else "scale ÷ sensitivity as multiplier"
        )

    def _calibrated(self, epsilon: float, delta: float) -> float:
        mechanism, calibration = self.settings["mechanism"], self.settings["calibration"]
        if mechanism != "gaussian":
            raise InputError(
                f"ε with a δ above 0 does not fix the scale of {FOR_COUNTS[mechanism]} noise. Give "
                f"{self._direct}; or mechanism=gaussian, if it is that; or no δ, if none was spent."
            )
        if calibration == _UNKNOWN:
            raise InputError(
                "ε and δ do not fix the scale of Gaussian noise, since tools calibrate it in "
                f"different ways. Give its sigma, or set calibration to one of "
                f"{listed(_calibrations(self.are_separate))}."
            )
        mu_of = analytic_mu if calibration.startswith("analytic") else classical_mu
        if calibration.endswith("split"):
            return 1 / mu_of(epsilon / self.moved, delta / self.moved)
        return math.sqrt(self.moved) / mu_of(epsilon, delta)

    def lines(self, values: Mapping[str, str]) -> str:
        """A `summary` line for each statistic, from its expression without noise."""
        draw = _DRAWS[self.settings["mechanism"]]
        return "".join(
            f"summary {name} ~ {draw.format(value=values[name], scale=repr(scale))}\n"
            for name, scale in self.scales.items()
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
        if self.settings["measure"] == "scale":
            return dict.fromkeys(self.sensitivities, self.unit_scale)
        return {name: self.unit_scale * size for name, size in self.sensitivities.items()}


def _by_statistic(values: Mapping[str, float]) -> str:
    if len(distinct := set(values.values())) == 1:
        return f"{distinct.pop():.4g}"
    return listed(f"{value:.4g} for {name}" for name, value in values.items())
