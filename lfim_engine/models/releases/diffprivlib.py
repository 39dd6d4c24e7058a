"""What IBM's diffprivlib 0.6 releases from `tools.count_nonzero`, `histogram2d`, `mean` and `var`.

Each keeps its result within the range that the statistic can have.
"""

import math
from collections.abc import Callable, Mapping

from scipy.optimize import brentq

from lfim_engine.errors import InputError
from lfim_engine.model.data.aliases import Convention
from lfim_engine.model.settings.setting import Settings

NAME = "diffprivlib"
STD = Convention(["std", "sd"], lambda sd: sd * abs(sd), "Squared diffprivlib's std.")


def check_within(
    settings: Settings, ranges: Mapping[str, tuple[float, float]]
) -> Callable[[Mapping[str, float]], None] | None:
    """A model's `check` that its summaries are in these ranges, if they are diffprivlib's."""

    def check(observed: Mapping[str, float]) -> None:
        for name, (low, high) in ranges.items():
            if not low <= observed[name] <= high:
                raise InputError(
                    f"diffprivlib keeps {name} between {low:g} and {high:g}, so it cannot be "
                    f"{observed[name]:g}. Check the mechanism and the other settings."
                )

    return check if settings["mechanism"] == NAME else None


def count_lines(settings: Settings, values: Mapping[str, str], most: float) -> tuple[str, str]:
    """The `summary` lines, and a note. Each count gets the whole ε, and is moved into 0 to most."""
    scale = 1 / _epsilon(settings)
    kept = "max({}, 0)" if math.isinf(most) else f"clamp({{}}, 0, {most})"
    lines = "".join(
        f"noisy_{name} ~ discrete_laplace({value}, {scale!r})\n"
        f"summary {name} = {kept.format(f'noisy_{name}')}\n"
        for name, value in values.items()
    )
    limits = "at 0 or above" if math.isinf(most) else "between 0 and n"
    return lines, f"diffprivlib's discrete Laplace noise of scale {scale:.4g}, kept {limits}."


def moment_lines(settings: Settings) -> tuple[str, str]:
    """The `summary` lines for the mean and variance of the clamped values y, and a note."""
    n, low, high = settings["n"], settings["clamp_low"], settings["clamp_high"]
    epsilon = _epsilon(settings) / 2
    width = high - low
    largest = width**2 / 4
    mean_scale = width / n / epsilon
    scale = bounded_scale((width / n) ** 2 * (n - 1), largest, epsilon)
    lines = f"""noisy_mean ~ laplace(mean(y), {mean_scale!r})
summary mean = clamp(noisy_mean, {low!r}, {high!r})
# Laplace noise, given that the result is a possible variance, by its quantile function
v = var(y) * {n - 1} / {n}
u ~ uniform(exp(-v / {scale!r}) / 2, 1 - exp((v - {largest!r}) / {scale!r}) / 2)
summary variance = v + {scale!r} * ifelse(u < 0.5, log(2 * u), -log(2 - 2 * u))
"""
    note = (
        f"diffprivlib's mean and var, each called with epsilon={epsilon:.4g}, half of the budget. "
        f"The mean has Laplace noise of scale {mean_scale:.4g}, and is kept within the clamp. The "
        f"variance divides by n, and has Laplace noise of scale {scale:.4g}, drawn until the "
        f"result is between 0 and {largest:.4g}."
    )
    return lines, note


def bounded_scale(sensitivity: float, length: float, epsilon: float) -> float:
    """The least scale at which Laplace noise, redrawn into a range of this length, is ε-private.

    This is the bounded Laplace mechanism of Holohan, Antonatos, Braghin and Mac Aonghusa.
    """
    ratio = length / sensitivity

    def overspent(plain: float) -> float:
        """`plain` is the ε that this noise would spend without the bounds."""
        gained = -math.expm1(-plain) * math.expm1(plain - ratio * plain)
        return plain + math.log1p(gained / math.expm1(-ratio * plain)) - epsilon

    # The bounds at most double what is spent.
    return sensitivity / brentq(overspent, epsilon / 3, 2 * epsilon, xtol=1e-14 * epsilon)


def _epsilon(settings: Settings) -> float:
    if settings["measure"] != "epsilon" or settings["delta"]:
        raise InputError("diffprivlib's tools take only ε. Give epsilon, and no other size or δ.")
    return settings["amount"]
