"""The numbers of an analysis, and the words that go with them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from lfim_engine.inference.answers import Interval
from lfim_engine.inference.result import Result, record_of


@dataclass(frozen=True)
class Findings:
    """The numbers that the command line prints, a page shows and a report holds."""

    level: float
    intervals: dict[str, Interval]
    claims: dict[str, tuple[float, float]]  # belief, plausibility

    @classmethod
    def of(cls, result: Result, level: float, claims: Sequence[str]) -> "Findings":
        intervals = {name: result.interval(name, level) for name in record_of(result).parameters}
        return cls(level, intervals, {claim: (result.belief(claim), result.plausibility(claim)) for claim in claims})

    def claim_table(self) -> list[tuple[str, ...]]:
        rows = [(claim, f"{pair[0]:.3f}", f"{pair[1]:.3f}", verdict(*pair)) for claim, pair in self.claims.items()]
        return [("Claim", "Belief", "Plausibility", "In words"), *rows]


def interval_text(interval: Interval) -> str:
    """Both ends to the place that gives the width three digits."""
    largest = max((abs(end) for end in interval if math.isfinite(end)), default=0)
    scale = interval.width if 0 < interval.width < math.inf else largest or 1
    low, high = (_rounded(end, math.floor(math.log10(scale)) - 2) for end in interval)
    return f"{low} to {high} (open)" if interval.open_low or interval.open_high else f"{low} to {high}"


def _rounded(value: float, place: int) -> str:
    """To the power of ten `place`, but never to fewer than two digits."""
    if value == 0 or math.isinf(value):
        return "0" if value == 0 else "∞" if value > 0 else "−∞"
    size = math.floor(math.log10(abs(value)))
    place = min(place, size - 1)
    digits = f"{abs(value):.{max(-place, 0)}f}" if -5 < size < 9 else f"{abs(value):.{size - place}e}"
    return f"−{digits}" if value < 0 else digits


def verdict(belief: float, plausibility: float) -> str:
    """Belief and plausibility in plain words."""
    strength, side = max((belief, "support"), (1 - plausibility, "speak against"))
    if strength < 0.5:
        return "The data leave this open: the claim and its opposite are both plausible."
    if strength < 0.9:
        return f"The data lean {'towards' if side == 'support' else 'against'} this claim, but do not settle it."
    kind = "a false claim gets this much belief" if side == "support" else "a true claim gets this little plausibility"
    return (
        f"The data {side} this claim: {kind} in at most {math.ceil(round(1000 * (1 - strength), 6)) / 10 or 0.1:g}% "
        "of data sets."
    )
