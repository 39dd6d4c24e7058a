"""Warnings that another ranking would be sharper."""

from collections.abc import Iterator, Mapping

import numpy as np

from lfim_engine.errors import listed
from lfim_engine.inference.answers import Interval
from lfim_engine.inference.notices import Kind, Notice
from lfim_engine.inference.specification import Specification

# Summaries are many if they are this many times the parameters, and this many more. The plain
# region is then at least half as wide again as it need be.
TIMES_AS_MANY = 3
MANY_MORE = 6
# The region is most of the space if its intervals fill this share of the limits, in the mean.
MOST_OF_THE_SPACE = 0.7
CHOOSE_FIRST = "Compare rankings on simulated data, and not on these."


def has_many_summaries(parameters: int, summaries: int) -> bool:
    return summaries >= max(TIMES_AS_MANY * parameters, parameters + MANY_MORE)


def about_ranking(
    specification: Specification, intervals: Mapping[str, Interval]
) -> Iterator[Notice]:
    """`intervals` are those of the parameters, or of the focus alone."""
    parameters, summaries = len(specification.parameters), len(specification.observed)
    ranking, is_joint = specification.ranking_type, specification.focus is None
    is_plain = is_joint and ranking.is_depth
    is_unlearned = is_joint and not (ranking.needs_training or ranking.follows_shapes)
    could_be_sharper = is_unlearned and summaries > parameters
    if is_plain and has_many_summaries(parameters, summaries):
        yield Notice(
            Kind.MANY_SUMMARIES,
            f"There are {summaries} summaries for {parameters} parameter(s), and this ranking pays "
            'for each in width. The ranking "score" compresses them, and a learned ranking can be '
            f"sharper still. {CHOOSE_FIRST}",
        )
    elif could_be_sharper and _share_of_space(specification, intervals) > MOST_OF_THE_SPACE:
        yield Notice(
            Kind.MOSTLY_PLAUSIBLE,
            "The 90% intervals fill most of the parameters' limits. The data may say little, or "
            f"this ranking may miss what they say. A learned ranking would tell. {CHOOSE_FIRST}",
        )
    if specification.training:
        yield from _about_training(specification, intervals)


def _share_of_space(specification: Specification, intervals: Mapping[str, Interval]) -> float:
    """The geometric mean over the parameters. An interval open at both ends fills its limits."""
    shares = []
    for name, (low, high) in specification.parameters.items():
        interval = intervals[name]
        length = sum(end - start for start, end in interval.pieces)
        is_whole = (interval.low, interval.high) == (low, high)
        shares.append(length / (high - low) if np.isfinite(high - low) else float(is_whole))
    return float(np.prod(shares) ** (1 / len(shares)))


def _about_training(
    specification: Specification, intervals: Mapping[str, Interval]
) -> Iterator[Notice]:
    assert specification.training is not None
    beyond = []
    for name, (low, high) in specification.training.ranges.items():
        # A table's values stop just short of the limits that they were drawn within.
        slack = (high - low) / 100
        reached = intervals.get(name, (low, high))
        if min(reached) < low - slack or max(reached) > high + slack:
            beyond.append(f"{name} from {low:.4g} to {high:.4g}")
    if beyond:
        yield Notice(
            Kind.BEYOND_TRAINING,
            f"The region reaches beyond where the ranking was learned ({listed(beyond)}). It is "
            "still exact, but may be wider there than it need be.",
        )
