"""What a visitor has chosen on a page."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

T = TypeVar("T")


@dataclass
class Choices:
    """A widget follows its default until the visitor or a link sets it, and then it stays."""

    page: str
    # By slot, which is a widget's key with its variant: the values that were set, and those drawn.
    chosen: dict[str, Any] = field(default_factory=dict)
    drawn: dict[str, Any] = field(default_factory=dict)
    # Slots that were set before the address was opened. Those that it draws start afresh.
    earlier: set[str] = field(default_factory=set)
    # By key, as a link spells them: values from a button that no widget has taken yet.
    preset: dict[str, str] = field(default_factory=dict)
    # By any name: the first value that was offered, for a default that must not move.
    firsts: dict[str, Any] = field(default_factory=dict)

    def slot(self, key: str, variant: str = "") -> str:
        return f"{self.page}.{key}/{variant}"

    def is_set(self, key: str, variant: str) -> bool:
        return self.slot(key, variant) in self.chosen

    def value(self, slot: str, default: T, text: str | None, read: Callable[[str], T]) -> T:
        """A link's or a preset's `text` replaces what was chosen, even if it is refused."""
        if slot in self.earlier or text is not None:
            self.earlier.discard(slot)
            self.chosen.pop(slot, None)
        if text is not None and (value := read(text)) != default:
            self.chosen[slot] = value
        return self.chosen.get(slot, default)

    def forget(self, key: str) -> None:
        """Put a widget back on its default, in all its variants."""
        for slot in [slot for slot in self.chosen if slot.startswith(self.slot(key))]:
            del self.chosen[slot]

    def forget_unless(self, key: str, variant: str, is_offered: Callable[[Any], bool]) -> None:
        slot = self.slot(key, variant)
        if slot in self.chosen and not is_offered(self.chosen[slot]):
            del self.chosen[slot]

    def forget_all_but(self, key: str) -> None:
        self.chosen = {slot: value for slot, value in self.chosen.items() if slot == self.slot(key)}
        self.firsts.clear()
