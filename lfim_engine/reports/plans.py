"""An analysis's plan, at its own settings or over a range of one, in tables and words."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass

from lfim_engine.analysis import Analysis
from lfim_engine.errors import InputError
from lfim_engine.inference.summary import how_they_hold
from lfim_engine.language.claims import Claim
from lfim_engine.model.data_sets import true_point
from lfim_engine.model.settings.family import setting_named
from lfim_engine.space.points import Theta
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
    truth: Theta
    setting: str | None
    by_value: dict[float, Plan]
    target: float = USUAL_TARGET

    @property
    def claim(self) -> str | None:
        return next(iter(self.analysis.claims), None)

    @property
    def varied(self) -> str:
        """What to call the setting."""
        return self.analysis.setup.called(str(self.setting))

    @property
    def smallest(self) -> float | None:
        """The setting's smallest value that reaches the target."""
        return self._farthest(1)

    @property
    def largest(self) -> float | None:
        """Its largest, which is what matters of a setting such as the noise's scale."""
        return self._farthest(-1)

    def _farthest(self, sign: int) -> float | None:
        """It is rounded inward if it counts things."""
        if self.setting is None or self.claim is None:
            return None
        powers = [each.power for each in self.by_value.values()]
        found = smallest_reaching([sign * value for value in self.by_value], powers, self.target)
        if found is None:
            return None
        counts = all(isinstance(value, int) for value in self.by_value)
        return sign * (math.ceil(found) if counts else found)

    def table(self) -> list[list[str]]:
        level = f"{100 * self.analysis.level:g}%"
        widths = [f"Median width for {name}" for name in self.analysis.parameters]
        rows = [[self.varied, f"Share with belief of {level} or more", *widths]]
        for value, each in self.by_value.items():
            pairs = zip(each.widths.values(), each.width_errors.values(), strict=True)
            power = f"{each.power:.2f} ± {each.power_error:.2f}"
            rows.append([f"{value:g}", power, *(_with_error(*pair) for pair in pairs)])
        is_shown = [self.setting is not None, self.claim is not None, *(True for _ in widths)]
        return [[cell for cell, shown in zip(row, is_shown, strict=True) if shown] for row in rows]

    def verdict(self) -> str:
        errors = f"Each ± is a Monte Carlo standard error. {how_they_hold(self.analysis)}".strip()
        if self.claim is None:
            return errors
        support = f"The claim {self.claim} gets belief of at least {self.analysis.level:g} in"
        point = true_point(self.analysis.model, self.truth)
        if not Claim(self.claim, list(self.analysis.parameters)).is_true(point[None])[0]:
            errors = f"It is false at this truth, so any support misleads. {errors}"
        if self.setting is None:
            return f"{support} {self.by_value[0].power:.0%} of data sets. {errors}"
        return f"{support} {self._where_enough()}. {errors}"

    def _where_enough(self) -> str:
        share = f"{self.target:.0%} of data sets"
        smallest, largest = self.smallest, self.largest
        if smallest is None or largest is None:
            return f"under {share} at every {self.varied} that was tried"
        plans = list(self.by_value.values())
        is_falling = plans[-1].power < self.target <= plans[0].power
        if smallest == min(self.by_value) and not is_falling:
            ends = min(plans[0].power, plans[-1].power)
            lowest = min(each.power for each in plans)
            if lowest >= self.target:
                return f"{lowest:.0%} of data sets or more at every {self.varied} that was tried"
            return f"{ends:.0%} of data sets or more at both ends of the range, but fewer within it"
        way, found = ("up to", largest) if is_falling else ("from", smallest)
        value = found if isinstance(found, int) else f"{found:.3g}"
        return f"{share} {way} about {self.varied} = {value}, read off between the values tried"


def _with_error(value: float, error: float) -> str:
    if math.isinf(value):
        return "Open"
    return f"{value:.3g} ± {error:.2g}" if math.isfinite(error) else f"{value:.3g}"
