"""The numbers of an analysis, and the words that go with them."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from lfim_engine.inference.answers import Interval
from lfim_engine.inference.checks.contour import POOR_FIT
from lfim_engine.inference.goodness import GoodnessOfFit
from lfim_engine.inference.result import (
    Result,
    can_be_checked,
    is_approximate,
    specification_of,
    tabulated,
)
from lfim_engine.language.parsing import parse_feature

if TYPE_CHECKING:
    import pandas as pd

ROUGHLY = "≈ "
MOST_SIGNS = 12
ABOUT_PLAUSIBILITY = (
    "The true model's plausibility is 0.1 or less in at most 10% of data sets. A high one does not "
    "show that a model is true."
)
_SUPPORT = ("belief", "plausibility")


@dataclass(frozen=True)
class Findings:
    """The numbers that the command line prints, a page shows and a report holds."""

    level: float
    intervals: dict[str, Interval]  # of the parameters, and then of any other quantities
    claims: dict[str, tuple[float, float]]  # belief, plausibility
    pieces: tuple[dict[str, tuple[float, float]], ...]  # of the joint region, unless under "each"
    estimates: dict[str, float]
    # The (question, text) of each answer that was interpolated, for want of a simulator.
    approximate: frozenset[tuple[str, str]]
    predictions: "pd.DataFrame | None" = field(default=None, compare=False)

    @classmethod
    def of(
        cls, result: Result, level: float, claims: Sequence[str], quantities: Sequence[str] = ()
    ) -> "Findings":
        features = [*result.parameters, *quantities]
        intervals = {feature: result.interval(feature, level) for feature in features}
        weighed = {claim: (result.belief(claim), result.plausibility(claim)) for claim in claims}
        asked = [("interval", feature) for feature in features]
        asked += [(question, claim) for claim in claims for question in _SUPPORT]
        approximate = frozenset(each for each in asked if is_approximate(result, *each, level))
        names, best = list(result.parameters), np.array([list(result.estimate.values())])
        estimates = {each: float(parse_feature(each, names)(best)[0]) for each in features}
        pieces = () if specification_of(result).is_each else result.region(level).pieces
        return cls(level, intervals, weighed, pieces, estimates, approximate)

    def interval_of(self, feature: str) -> str:
        return self._mark("interval", feature) + interval_text(self.intervals[feature])

    def _mark(self, question: str, text: str) -> str:
        return ROUGHLY if (question, text) in self.approximate else ""

    def about_pieces(self) -> list[str]:
        """A sentence if the region is split, or else for each interval that is."""
        if not self.pieces:
            split = {name: each for name, each in self.intervals.items() if len(each.pieces) > 1}
            return [
                f"The interval for {name} spans separate pieces: {pieces_text(interval)}."
                for name, interval in split.items()
            ]
        if len(self.pieces) == 1:
            return []
        spans = "; and ".join(ranges_prose(piece) for piece in self.pieces[:6])
        return [
            f"The region has {len(self.pieces)} separate pieces, and an interval spans them all: "
            f"{spans}."
        ]

    def claim_table(self) -> list[tuple[str, ...]]:
        rows = []
        for claim, pair in self.claims.items():
            marks = [self._mark(question, claim) for question in _SUPPORT]
            numbers = [f"{mark}{value:.3f}" for mark, value in zip(marks, pair, strict=True)]
            rows.append((claim, *numbers, verdict(*pair)))
        return [("Claim", "Belief", "Plausibility", "In words"), *rows]


def largest_error(result: Result) -> float:
    """The largest Monte Carlo standard error of a belief or plausibility, which is at δ = 1/2."""
    return result.monte_carlo_error(min(1, 0.5 / result.fit))


def ranges_prose(ranges: Mapping[str, tuple[float, float]]) -> str:
    return ", ".join(
        f"{name} from {interval_text(Interval(*ends))}" for name, ends in ranges.items()
    )


def interval_text(interval: Interval) -> str:
    """Both ends to the place that gives the width three digits. A bare limit is marked as one."""
    limits = (interval.low_is_limit, interval.high_is_limit)
    opens = (interval.open_low, interval.open_high)
    ends = []
    for end, is_limit, is_open_end in zip(interval, limits, opens, strict=True):
        text = _rounded(end, _last_place(interval))
        ends.append(f"{text} (limit)" if is_limit and not is_open_end else text)
    if interval.low_is_unfinished or interval.high_is_unfinished:
        return " to ".join(ends) + " (unfinished)"
    return " to ".join(ends) + (" (open)" if any(opens) else "")


def estimate_text(estimate: float, interval: Interval) -> str:
    """There is none in an interval that is open both ways, or where the feature has no value."""
    if math.isnan(estimate) or (interval.open_low and interval.open_high):
        return ""
    scale = interval if math.isfinite(interval.width) else Interval(estimate, estimate)
    return _rounded(estimate, _last_place(scale))


def _last_place(interval: Interval) -> int:
    largest = max((abs(end) for end in interval if math.isfinite(end)), default=0)
    scale = interval.width if 0 < interval.width < math.inf else largest or 1
    return math.floor(math.log10(scale)) - 2


def pieces_text(interval: Interval) -> str:
    return "; ".join(interval_text(Interval(*piece)) for piece in interval.pieces)


def about_search(result: Result) -> str:
    """How the search went. It is empty for a table, and for a result of the first release."""
    if result.search is None:
        return ""
    converged, simulations = tabulated(result)
    outcome = "converged" if converged else "did not converge"
    return f"The search {outcome} after {simulations:,} simulated data sets: {result.search}"


def about_fit(result: Result) -> str:
    """sup δ is at least δ at the truth, so it is a valid p-value for the model as a whole. But with
    no summary to spare it is 1 for almost any model, and then it is not shown.
    """
    stated = specification_of(result)
    number = f"The fit is {result.fit:.2g}. It is a p-value for the model itself."
    if result.fit < POOR_FIT:
        return f"{number} No parameter value explains these summaries well."
    if can_be_checked(result):
        return str(result.goodness_of_fit())
    if is_saturated(result):
        return "Nothing is left to check the model on: it has a parameter for each summary."
    if (stated.focus and not stated.is_each) or stated.ranking_type.compresses:
        return "A sharpened ranking passes over most misfits, so go by each summary's own check."
    return f"{number} These summaries give no reason to doubt it."


def is_saturated(result: Result) -> bool:
    """Whether its summaries are matched only because there is a parameter for each."""
    return len(result.observed) <= len(result.parameters) and result.fit >= POOR_FIT


def goodness_table(goodness: GoodnessOfFit) -> list[tuple[str, ...]]:
    """The farthest first."""
    ordered = sorted(goodness.deviates.items(), key=lambda pair: -abs(pair[1]))
    rows = [(name, f"{deviate:+z.1f}") for name, deviate in ordered[:MOST_SIGNS]]
    return [("Not used by the fit", "Standard deviations off"), *rows]


def prediction_table(frame: "pd.DataFrame") -> list[tuple[str, ...]]:
    """What `Result.predict` gives."""
    name, level = frame.attrs["name"], frame.attrs["level"]
    rows = [(*frame.columns[:-3], f"Predicted {name}", f"{100 * level:g}% prediction interval")]
    for *cells, estimate, low, high in frame.itertuples(index=False):
        interval = Interval(low, high)
        ends = interval_text(interval)
        if all(end.is_integer() or math.isinf(end) for end in interval):
            ends = re.sub(r"\.0+\b", "", ends)
        places = (each if isinstance(each, str) else f"{each:g}" for each in cells)
        rows.append((*places, estimate_text(estimate, interval), ends))
    return rows


def about_predictions(frame: "pd.DataFrame") -> str:
    holds = (
        f"Each interval holds its value with a chance of at least {100 * frame.attrs['level']:g}%."
    )
    unfinished = " Ends that could not be settled are left open."
    return holds + unfinished * (not frame.attrs["converged"])


def comparison_table(frame: "pd.DataFrame") -> list[tuple[str, ...]]:
    """What `compare` gives."""
    rows = [(str(name), f"{value:.3f}", words) for name, value, words in frame.itertuples()]
    columns = 3 if any(frame["misses"]) else 2
    return [row[:columns] for row in [("Model", "Plausibility", "What it misses"), *rows]]


def check_table(frame: "pd.DataFrame", kind: str = "Summary") -> list[tuple[str, ...]]:
    """What `Result.check` gives, in words and rounded numbers."""
    has_tails = bool(frame["p_value"].notna().any())
    rows = [(kind, "Observed", "Simulated mean", "Standard deviations off")]
    tails = [("p-value", "Middle 90% of simulations")]
    for name, row in frame.iterrows():
        rows.append(
            (str(name), f"{row['observed']:.6g}", f"{row['mean']:.6g}", f"{row['z']:+z.2f}")
        )
        if has_tails:
            tails.append(
                (f"{row['p_value']:.3f}", interval_text(Interval(row["low"], row["high"])))
            )
    if has_tails:
        return [(*row[:2], *tail, *row[2:]) for row, tail in zip(rows, tails, strict=True)]
    return [*rows]


def _rounded(value: float, place: int) -> str:
    """To the power of ten `place`, but never to fewer than two digits."""
    if value == 0:
        return "0"
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    size = math.floor(math.log10(abs(value)))
    place = min(place, size - 1)
    style = f".{max(-place, 0)}f" if -5 < size < 9 else f".{size - place}e"
    digits = format(abs(value), style)
    return f"−{digits}" if value < 0 else digits


def verdict(belief: float, plausibility: float) -> str:
    """Belief and plausibility in plain words."""
    strength, side = max((belief, "support"), (1 - plausibility, "speak against"))
    if strength < 0.5:
        return "The data leave this open: the claim and its opposite are both plausible."
    if strength < 0.9:
        direction = "towards" if side == "support" else "against"
        return f"The data lean {direction} this claim, but do not settle it."
    kind = (
        "a false claim gets this much belief"
        if side == "support"
        else "a true claim gets this little plausibility"
    )
    per_mille = max(1, math.ceil(round(1000 * (1 - strength), 6)))
    return f"The data {side} this claim: {kind} in at most {per_mille / 10:g}% of data sets."
