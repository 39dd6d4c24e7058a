"""From a name to a ranking."""

from collections.abc import Collection, Sequence
from typing import Any, TypeAlias

from lfim_engine.errors import InputError, listed, quoted
from lfim_engine.language.parsing import focused_feature
from lfim_engine.language.quantities import Quantity, monotone
from lfim_engine.ranking.focus.rankings import FocusedMahalanobis, FocusedScore
from lfim_engine.ranking.function import Ranking
from lfim_engine.ranking.interface import BaseRanking
from lfim_engine.ranking.learned.ranking import LearnedRanking
from lfim_engine.ranking.mahalanobis import Mahalanobis
from lfim_engine.ranking.neighbours import Neighbours
from lfim_engine.ranking.score import Score
from lfim_engine.ranking.tukey import Tukey, TukeyMahalanobis
from lfim_engine.space.domain import Domain

Depth: TypeAlias = str | Ranking  # what users give as `depth=`
RankingType: TypeAlias = type[BaseRanking]

# All that can be picked by name, in the order in which a page offers them.
_OFFERED: list[RankingType] = [
    Mahalanobis,
    Score,
    LearnedRanking,
    Neighbours,
    Tukey,
    TukeyMahalanobis,
]
RANKINGS = {each.name: each for each in _OFFERED}
RECORDED = RANKINGS | {Ranking.name: Ranking}  # all that a result can name
# The usual one, the usual one for many summaries, and the one that is trained.
PLAIN, COMPRESSED, LEARNED = Mahalanobis.name, Score.name, LearnedRanking.name
EACH = "each"  # as a focus: one for every quantity


def ranking_of(depth: Any, parameters: Sequence[str], summaries: Sequence[str]) -> BaseRanking:
    if isinstance(depth, BaseRanking):
        depth.check_suits(parameters, summaries)
        return depth
    ready = [name for name, each in RANKINGS.items() if not each.needs_training]
    if isinstance(depth, str) and depth in ready:
        return RANKINGS[depth]()
    raise InputError(
        f"depth must be one of {listed(ready)}, or a Ranking such as lfim.learn or "
        f"lfim.Ranking(function) returns, not {quoted(depth)}."
    )


def check_focus(name: str, focus: Any, parameters: Sequence[str]) -> None:
    if focus is None:
        return
    if not RECORDED[name].can_focus:
        able = [name for name, each in RANKINGS.items() if each.can_focus]
        raise InputError(f"With a focus, the ranking must be one of {listed(able)}, or no focus.")
    if not is_each(focus, parameters):
        focused_feature(focus, parameters)


def is_each(focus: Any, parameters: Collection[str]) -> bool:
    """A parameter that is itself called "each" keeps that name."""
    return focus == EACH and EACH not in parameters


def profiled(focus: str | None, domain: Domain) -> dict[str, Quantity]:
    """The quantities whose intervals an analysis finds at once, each under its own focus."""
    texts = domain.names if is_each(focus, domain.names) else [] if focus is None else [focus]
    features = {text: focused_feature(text, domain.names) for text in texts}
    return {text: monotone(each, domain.limits.ends).quantity for text, each in features.items()}


def in_effect(name: str, parameters: int, summaries: int, is_focused: bool) -> RankingType:
    """The plain ranking and the score take pilots if, and only if, those can help."""
    if name == COMPRESSED and summaries <= (1 if is_focused else parameters):
        return Mahalanobis
    if name in (PLAIN, COMPRESSED) and is_focused and summaries > 1:
        focused = FocusedMahalanobis if name == PLAIN else FocusedScore
        return focused if parameters > 1 else Score
    return RECORDED[name]


def current_version(name: str, parameters: int, summaries: int, is_focused: bool) -> str:
    """What a file records, so as to tell later whether δ is still computed in the same way."""
    ranking = in_effect(name, parameters, summaries, is_focused)
    return f"{ranking.name} {ranking.version}"


def first_version(name: str, parameters: int, summaries: int, is_focused: bool) -> str:
    """That of a file which records none. Its focus was not studentised."""
    is_plain = name == COMPRESSED and summaries <= (1 if is_focused else parameters)
    return f"{PLAIN if is_plain else name} 1"
