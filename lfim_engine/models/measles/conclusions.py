"""What a result says of clustering, in words."""

from collections.abc import Sequence

from lfim_engine.errors import listed
from lfim_engine.inference.result import Result

STRONG = 0.95
# A change in the most plausible β by less than this share of its interval's width is slight.
SLIGHT = 0.15


def strength(result: Result) -> str:
    return "strong" if result.belief("beta > 0") >= STRONG else "not strong"


def adjustment(covariates: Sequence[str], before: Result, after: Result, level: float) -> str:
    old, new = before.estimate["beta"], after.estimate["beta"]
    change = "falls" if new < old else "rises"
    if abs(new - old) < SLIGHT * after.interval("beta", level).width:
        change = "hardly moves,"
    sentences = [
        f"Adjusted for {listed(covariates)}, the most plausible β {change} from {old:.2f} to "
        f"{new:.2f}.",
        f"The evidence that cases still cluster (β > 0) is {strength(after)}.",
    ]
    for name in covariates:
        low, high = after.interval(f"B_{name}", level)
        effect = "more likely" if low > 0 else "less likely" if high < 0 else None
        sentences.append(
            f"With {level:.0%} confidence, a higher {name} makes a case {effect}."
            if effect
            else f"At the {level:.0%} level, the data leave open whether {name} matters."
        )
    return " ".join(sentences)
