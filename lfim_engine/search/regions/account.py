"""How a search went."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SearchAccount:
    """How the search for plausible regions went. `str` gives it in a sentence.

    Parameters
    ----------
    starts
        How many local searches were started, from different places.
    found
        For each region, how many of them ended there. One that was found only once or twice
        suggests that there could be others.
    one_region
        Whether the model says that it has one region, so that no other was looked for.
    """

    starts: int
    found: tuple[int, ...]
    one_region: bool = False

    def __str__(self) -> str:
        starts = "1 start" if self.starts == 1 else f"{self.starts} starts"
        if not self.found:
            return f"{starts} found no plausible region."
        if self.one_region and len(self.found) == 1:
            return f"{starts} found the model's one region."
        *others, last = map(str, self.found)
        if not others:
            return f"{starts} found 1 region, {'once' if last == '1' else last + ' times'}."
        return f"{starts} found {len(self.found)} regions, {', '.join(others)} and {last} times."
