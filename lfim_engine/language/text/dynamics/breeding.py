"""Whether events let something multiply itself, as the ill do in an outbreak."""

from collections import Counter

from lfim_engine.language import statements as s
from lfim_engine.language.text.dependence import leading_to
from lfim_engine.language.trees import values_read


def breeds(dynamics: s.Dynamics) -> bool:
    """Whether some state makes another without being used up, and that one leads back to it."""
    makes: set[tuple[str, str]] = set()
    makes_freely: set[tuple[str, str]] = set()
    for event in dynamics.all(s.Event):
        gains = _gains(event)
        for maker in leading_to(values_read(event.rate), dynamics.all(s.Assignment)):
            links = {(maker, made) for made, gain in gains.items() if gain > 0}
            makes |= links
            if gains[maker] >= 0:
                makes_freely |= links
    return any(maker in _reached(made, makes) for maker, made in makes_freely)


def _gains(event: s.Event) -> Counter[str]:
    gains: Counter[str] = Counter()
    for sign, side in ((-1, event.taken), (1, event.given)):
        for count, name in map(s.count_and_name, side.elts):
            gains[name.id] += sign * int(count)
    return gains


def _reached(start: str, links: set[tuple[str, str]]) -> set[str]:
    reached = {start}
    while more := {end for begin, end in links if begin in reached} - reached:
        reached |= more
    return reached
