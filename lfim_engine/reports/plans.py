"""An analysis's plan, at its own settings or over a range of one, in tables and words."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass

from lfim_engine.analysis import Analysis
from lfim_engine.errors import InputError
from lfim_engine.simulation.family import setting_named
from lfim_engine.simulation.space import Theta
from lfim_engine.studies.planning import Plan, plan, smallest_reaching

MOST_VALUES = 12
USUAL_TARGET = 0.8


def plan_of(
    analysis: Analysis, truth: Theta, replicates: int, executor: Executor | None = None
) -> Plan:
    """For its first claim, at its level."""
    claim = next(iter(analysis.claims), None)
    ranking = analysis.ranking | {"depth": analysis.with_ranking(executor).options["depth"]}
    return plan(
        analysis.model, truth, claim, analysis.level, replicates, **ranking, executor=executor
    )


def varied(analysis: Analysis, name: str, values: Sequence[float]) -> dict[float, Analysis]:
    """By each value of a setting, in order."""
    setting = setting_named(analysis.setup.family, name)
    if setting.kind not in (int, float):
        raise InputError(f"{name} is not a number, so it has no range to try.")
    if not 2 <= len(set(values)) <= MOST_VALUES:
        raise InputError(f"Give 2 to {MOST_VALUES} different values of {name}.")
    checked = [setting.checked(value) for value in sorted(set(values))]
    return {value: analysis.with_settings(**{name: value}) for value in checked}


@dataclass(frozen=True, eq=False)
class Plans:
    """Without a `setting` there is one plan, under the key 0."""

    analysis: Analysis
    setting: str | None
    by_value: dict[float, Plan]
    target: float = USUAL_TARGET

    @property
    def claim(self) -> str | None:
        return next(iter(self.analysis.claims), None)

    @property
    def smallest(self) -> float | None:
        """The setting's smallest value that reaches the target, rounded up if it counts things."""
        if self.setting is None or self.claim is None:
            return None
        powers = [each.power for each in self.by_value.values()]
        found = smallest_reaching(list(self.by_value), powers, self.target)
        counts = all(isinstance(value, int) for value in self.by_value)
        return math.ceil(found) if found is not None and counts else found

    def table(self) -> list[list[str]]:
        level = f"{100 * self.analysis.level:g}%"
        widths = [f"Median width for {name}" for name in self.analysis.parameters]
        rows = [[str(self.setting), f"Share with belief of {level} or more", *widths]]
        for value, each in self.by_value.items():
            pairs = zip(each.widths.values(), each.width_errors.values(), strict=True)
            power = f"{each.power:.2f} ± {each.power_error:.2f}"
            rows.append([f"{value:g}", power, *(_with_error(*pair) for pair in pairs)])
        is_shown = [self.setting is not None, self.claim is not None, *(True for _ in widths)]
        return [[cell for cell, shown in zip(row, is_shown, strict=True) if shown] for row in rows]

    def verdict(self) -> str:
        errors = "Each ± is a Monte Carlo standard error."
        if self.claim is None:
            return errors
        support = f"The claim {self.claim} gets belief of at least {self.analysis.level:g} in"
        if self.setting is None:
            return f"{support} {self.by_value[0].power:.0%} of data sets. {errors}"
        share = f"{self.target:.0%} of data sets"
        if (smallest := self.smallest) is None:
            return f"{support} under {share} at every {self.setting} that was tried. {errors}"
        value = smallest if isinstance(smallest, int) else f"{smallest:.3g}"
        where = f"from about {self.setting} = {value}, read off between the values tried"
        if smallest == min(self.by_value):
            where = f"already at {self.setting} = {value}, the smallest tried"
        return f"{support} {share} {where}. {errors}"


def _with_error(value: float, error: float) -> str:
    if math.isinf(value):
        return "Open"
    return f"{value:.3g} ± {error:.2g}" if math.isfinite(error) else f"{value:.3g}"
