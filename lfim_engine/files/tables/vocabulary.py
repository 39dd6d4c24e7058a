"""The names that a model's summaries and settings may have in a file."""

from collections.abc import Sequence

from lfim_engine.files.numbers import is_number
from lfim_engine.language.headings import key
from lfim_engine.model.data.aliases import Aliases, Convention, Crossing
from lfim_engine.model.settings.setting import Setting


class Vocabulary:
    """Each spelling leads to one name: a setting's, a summary's, or the first of a convention's."""

    def __init__(
        self, summaries: Sequence[str], aliases: Aliases, settings: Sequence[Setting] = ()
    ) -> None:
        self.summaries = list(summaries)
        self.settings = {setting.name: setting for setting in settings}
        self.conventions: dict[str, list[Convention]] = {}
        self.crossings = {
            summary: other
            for summary, others in aliases.items()
            for other in others
            if isinstance(other, Crossing)
        }
        spellings = {setting.name: [setting.label, *setting.aliases] for setting in settings}
        self._without_units = set()
        for summary in summaries:
            others = aliases.get(summary, ())
            stated = [other for other in others if isinstance(other, Convention)]
            spellings[summary] = [other for other in others if isinstance(other, str)]
            for first, *more in (convention.names for convention in stated):
                spellings.setdefault(first, []).extend(more)
                self._without_units.add(first)
            plain = [] if summary in self._without_units else [Convention([summary])]
            self.conventions[summary] = plain + stated
        self._exact = set(spellings)
        self._loose = {key(other): name for name, others in spellings.items() for other in others}
        self._loose |= {key(name): name for name in spellings}

    def name(self, cell: str) -> str | None:
        if cell in self._exact:
            return cell
        if is_number(cell) or not key(cell):
            return None
        with_brackets = key(cell.replace("(", " ").replace("[", " "))
        if with_brackets in self._loose:
            return self._loose[with_brackets]
        name = self._loose.get(key(cell))
        return None if name in self._without_units else name

    def is_summary(self, cell: str) -> bool:
        name = self.name(cell)
        return name is not None and name not in self.settings
