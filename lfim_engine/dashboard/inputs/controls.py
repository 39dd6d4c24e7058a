"""Widgets whose values belong to the page's state, and go into and come out of its address."""

import json
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar
from urllib.parse import urlencode

import streamlit as st

from lfim_engine.analysis import Analysis
from lfim_engine.dashboard.runtime import state, work
from lfim_engine.dashboard.runtime.display import plain, spoken
from lfim_engine.errors import InputError, listed, one_of, quoted, real_number, whole_number
from lfim_engine.files.numbers import Numbers, number_text, typed_number
from lfim_engine.files.tables.entries import setting_from
from lfim_engine.model.settings.setting import Setting
from lfim_engine.reports.link import (
    FILE_SOURCES,
    MODEL_TEXT,
    PANEL_KEYS,
    RAW,
    TAB,
    link_query,
    setting_key,
)

T = TypeVar("T")
# It draws a widget with a key and a first value, and passes on any keywords.
Draw = Callable[..., Any]
LONGEST_TEXT = 2000
NEEDED = "Needed for your data"
# With a file, these boxes open on estimates and on settings that it gave. An edit may leave
# some of those in place, so the address never holds them.
_OPEN_ON_THE_DATA = {"plan.truth", "plan.values"}
# These open on what the model offers, which may follow such settings. It holds them once typed.
_OPEN_ON_THE_MODEL = {"claims", "plan.claim", "training.ranges"}


class Controls:
    """One page's widgets.

    Each has a `key` that is stable across releases, because share links use it.
    """

    def __init__(self, page: str) -> None:
        self.state = state.enter(page)
        # What readers of files doubted. The report repeats it.
        self.cautions: list[str] = []
        self.has_lost_upload = False  # so that the link's ways of reading it are of no use
        self._messages = st.empty()
        self._show_messages()
        work.begin_request()

    def refuse(self, cause: str) -> None:
        self.state.refusals.append(f"This is not the analysis in the link. {cause}")
        self._show_messages()

    def remark(self, text: str) -> None:
        self.state.remarks.append(text)
        self._show_messages()

    def _show_messages(self) -> None:
        self._messages.empty()
        if self.state.refusals or self.state.remarks:
            with self._messages.container():
                for text in self.state.refusals:
                    st.error(plain(text))
                for text in self.state.remarks:
                    st.info(plain(text))

    def from_link(self, key: str) -> str | None:
        return self.state.linked.pop(key, None)

    def finish_link(self) -> None:
        """Say which of a link's values the page has no use for, and drop a preset's."""
        self.state.preset.clear()
        unused = [key for key in self.state.linked if key not in PANEL_KEYS]
        for key in unused:
            del self.state.linked[key]
        if unused and not self.has_lost_upload:
            self.remark(f"This page does not use the link's {listed(map(quoted, unused))}.")

    def query(self, analysis: Analysis) -> dict[str, str]:
        query = link_query(analysis)
        if "model" not in self.state.inputs:  # the page's address says which
            del query["model"]
        return query

    def link(self, analysis: Analysis | None = None, reveal: bool = False) -> str:
        """The analysis, and then the options of the panels that show it.

        Of raw data it holds the file's name and what the visitor chose, unless it is to `reveal`
        what they gave.
        """
        query = dict(self.state.inputs)
        if analysis and (reveal or not analysis.raw_source):
            query = self.query(analysis)
        elif analysis and MODEL_TEXT in query:  # the editor's may have a mistake
            query[MODEL_TEXT] = str(analysis.origin.text)
        query |= self.state.panel_query
        query.pop(TAB, None)
        return f"{st.context.url or ''}?{urlencode(query)}"

    def preset(self, values: Mapping[str, Any]) -> None:
        """Set widgets by key, from a button's callback."""
        self.state.touch()
        self.state.edit()
        self.state.preset |= {key: str(value) for key, value in values.items()}

    def forget(self, key: str) -> None:
        """Put a widget back on its default, in all its variants."""
        for slot in [slot for slot in self.state.chosen if slot.startswith(self._slot(key, ""))]:
            del self.state.chosen[slot]

    def start_afresh(self, keep: str) -> None:
        """Put every other widget back on its default, and every file away."""
        state = self.state
        kept = self._slot(keep, "")
        state.chosen = {slot: value for slot, value in state.chosen.items() if slot == kept}
        for key in list(state.files):
            state.put_away(key)
        for values in (state.firsts, state.linked, state.wanted):
            values.clear()

    def is_set(self, key: str, variant: str = "") -> bool:
        """Whether the visitor or a link moved a widget off its default."""
        return self._slot(key, variant) in self.state.chosen

    def first(self, key: str, value: T) -> T:
        """The first value that was offered under this key, for a default that must not move."""
        return self.state.firsts.setdefault(key, value)

    def _slot(self, key: str, variant: str) -> str:
        return f"{self.state.page}.{key}/{variant}"

    def _widget(
        self,
        key: str,
        default: T,
        read: Callable[[str], T],
        draw: Draw,
        variant: str = "",
        spell: Callable[[T], str] = str,
    ) -> T:
        """`variant` gives the widget a separate memory, for one whose meaning depends on other
        choices. `read` refuses the text of a value that it cannot take.
        """
        state = self.state
        has_file = state.inputs.get("data") in FILE_SOURCES
        is_private = has_file and key in _OPEN_ON_THE_DATA
        # A private value does not carry over to other data, whose address would hold it.
        slot = self._slot(key, f"{variant} {RAW}" if is_private else variant)
        given = self._given(key, slot, default, read)
        # The browser's value is overruled only if it is known to be out of date. So an edit counts
        # even if it is the first that reaches a server which has forgotten the visitor.
        if state.drawn.get(slot, given) != given:
            st.session_state[slot] = given
        state.drawn[slot] = value = draw(slot, given, on_change=state.touch)
        if value != given:
            state.chosen[slot] = value
            state.edit()
            self._show_messages()
            if key == "model":  # what a link still holds was meant for the other one
                state.linked.clear()
                state.wanted.clear()
        addressed = state.panels if key in PANEL_KEYS else state.inputs
        addressed[key] = spell(value)
        if is_private or (has_file and key in _OPEN_ON_THE_MODEL and value == default):
            del addressed[key]
        return value

    def _given(self, key: str, slot: str, default: T, read: Callable[[str], T]) -> T:
        chosen = self.state.chosen
        if slot in self.state.earlier:
            self.state.earlier.remove(slot)
            chosen.pop(slot, None)
        linked = self.from_link(key)
        if (text := self.state.preset.pop(key, linked)) is not None:
            chosen.pop(slot, None)
            try:
                if (value := read(text)) != default:
                    chosen[slot] = value
            except InputError as error:
                self.refuse(f"{error} The page's own value is used for {key}.")
        return chosen.get(slot, default)

    def tabs(self, labels: Mapping[str, str]) -> dict[str, Any]:
        """Containers by key, of which one is `open`."""
        keys = {label: key for key, label in labels.items()}
        boxes: list[Any] = []

        def draw(slot: str, label: str, **more: Any) -> str:
            if slot not in st.session_state:  # a new `default` would make it another widget
                st.session_state[slot] = label
            boxes.extend(st.tabs(list(keys), key=slot, **more))
            return next(text for text, box in zip(keys, boxes, strict=True) if box.open)

        def read(text: str) -> str:
            return labels.get(text, next(iter(keys)))

        self._widget(TAB, next(iter(keys)), read, draw, ",".join(labels), keys.__getitem__)
        return dict(zip(labels, boxes, strict=True))

    def asked_for(self, label: str, key: Any) -> bool:
        """A button whose press holds until the input changes."""
        text = json.dumps(key, sort_keys=True)

        def ask() -> None:
            self.state.touch()
            self.state.asked[label] = text

        # The callback tells what stands above the button. It has the last run's key, though, and
        # the press may have come with an edit.
        if st.button(label, icon=":material/play_arrow:", on_click=ask):
            self.state.asked[label] = text
        return self.has_asked(label, key)

    def has_asked(self, label: str, key: Any) -> bool:
        return self.state.asked.get(label) == json.dumps(key, sort_keys=True)

    def choice(
        self,
        key: str,
        label: str,
        options: Mapping[str, str],
        default: str | None = None,
        variant: str = "",
        radio: bool = False,
        **more: Any,
    ) -> str:
        def draw(slot: str, value: str, **own: Any) -> Any:
            widget: Any = st.radio if radio else st.selectbox
            keys, texts = list(options), _told_apart(options)
            return widget(label, keys, keys.index(value), texts.__getitem__, slot, **own, **more)

        self._forget_unless(key, variant, lambda value: value in options)
        usual = default or next(iter(options))
        return self._widget(key, usual, lambda text: one_of(key, text, options), draw, variant)

    def open_choice(
        self, key: str, label: str, options: Mapping[str, str], variant: str, **more: Any
    ) -> str:
        """One of the options, the first by default, or any text that the visitor types."""

        def read(text: str) -> str:
            return text[:LONGEST_TEXT]

        def draw(slot: str, value: str, **own: Any) -> Any:
            keys = list(dict.fromkeys([*options, value]))
            chosen = st.selectbox(
                label,
                keys,
                keys.index(value),
                lambda each: options.get(each, each),
                slot,
                accept_new_options=True,
                **own,
                **more,
            )
            return read(chosen or "")

        return self._widget(key, next(iter(options)), read, draw, variant)

    def _forget_unless(self, key: str, variant: str, is_offered: Callable[[Any], bool]) -> None:
        slot = self._slot(key, variant)
        if slot in self.state.chosen and not is_offered(self.state.chosen[slot]):
            del self.state.chosen[slot]

    def several(
        self, key: str, label: str, options: Sequence[str], variant: str, **more: Any
    ) -> tuple[str, ...]:
        """In the order in which they were picked. A link holds them as a JSON list."""

        def read(text: str) -> list[str]:
            try:
                return [one_of(key, each, options) for each in json.loads(text)]
            except (TypeError, json.JSONDecodeError, RecursionError):
                raise InputError(f"{key} must be a list of names, not {quoted(text)}.") from None

        def draw(slot: str, value: list[str], **own: Any) -> Any:
            return st.multiselect(label, options, value, key=slot, **own, **more)

        self._forget_unless(key, variant, lambda value: set(value) <= set(options))
        return tuple(self._widget(key, list[str](), read, draw, variant, json.dumps))

    def whole(
        self,
        key: str,
        label: str,
        default: int,
        low: int,
        high: int,
        variant: str = "",
        **more: Any,
    ) -> int:
        def read(text: str) -> int:
            return whole_number(key, typed_number(text, key), low, high)

        def draw(slot: str, value: int, **own: Any) -> Any:
            return st.number_input(label, low, high, value, key=slot, **own, **more)

        return self._widget(key, min(default, high), read, draw, variant)

    def _whole_or_blank(
        self, key: str, label: str, low: int, high: int, variant: str, **more: Any
    ) -> int | None:
        def read(text: str) -> int | None:
            return whole_number(key, typed_number(text, key), low, high) if text else None

        def draw(slot: str, value: int | None, **own: Any) -> Any:
            return st.number_input(label, low, high, value, key=slot, **own, **more)

        def spell(value: int | None) -> str:
            return "" if value is None else str(value)

        return self._widget(key, None, read, draw, variant, spell)

    def slider(
        self,
        key: str,
        label: str,
        default: float,
        low: float,
        high: float,
        step: float,
        variant: str = "",
        **more: Any,
    ) -> float:
        def read(text: str) -> float:
            return real_number(key, typed_number(text, key), low, high)

        def draw(slot: str, value: float, **own: Any) -> Any:
            return st.slider(label, low, high, value, step, key=slot, **own, **more)

        return self._widget(key, default, read, draw, variant)

    def text(self, key: str, label: str, default: str, variant: str = "", **more: Any) -> str:
        def checked(text: str) -> str:
            if len(text) > LONGEST_TEXT:
                raise InputError(
                    f"{key} has {len(text):,} characters; the limit is {LONGEST_TEXT:,}."
                )
            return text

        def draw(slot: str, value: str, **own: Any) -> Any:
            return st.text_input(label, value, key=slot, **own, **more)

        return checked(
            self._widget(key, default, checked, draw, variant, lambda text: text[:LONGEST_TEXT])
        )

    def area(self, key: str, label: str, default: str, most: int, **more: Any) -> str:
        """The caller refuses a text of more than `most` characters, and the visitor keeps it."""

        def draw(slot: str, value: str, **own: Any) -> Any:
            return st.text_area(label, value, key=slot, label_visibility="collapsed", **own, **more)

        return self._widget(key, default, str, draw, spell=lambda text: text[: most + 1])

    def number(
        self, key: str, label: str, default: float, what: str, variant: str = "", **more: Any
    ) -> float:
        """A text box, because a number box would round what it shows."""
        return typed_number(self.text(key, label, number_text(default), variant, **more), what)

    def setting(self, setting: Setting, label: str, variant: str, is_blank: bool = False) -> Any:
        """A box that `is_blank` has no default, and gives None until it is filled in."""
        key = setting_key(setting.name)
        label = spoken(label)
        more: dict[str, Any] = {"variant": variant, "help": setting.help and plain(setting.help)}
        if setting.kind is str and is_blank:
            return self.choice(key, label, {"": "Not stated", **setting.choices}, **more) or None
        if setting.kind is str:
            return self.choice(key, label, setting.choices, setting.default, **more)
        if setting.kind is bool:
            options = {"True": "Yes", "False": "No"}
            return self.choice(key, label, options, str(setting.default), **more) == "True"
        if is_blank:
            more["placeholder"] = NEEDED
        if setting.kind is int and is_blank:
            return self._whole_or_blank(key, label, *setting.whole_limits, **more)
        if setting.kind is int:
            return self.whole(key, label, setting.default, *setting.whole_limits, **more)
        usual = "" if is_blank else str(setting.default).removesuffix(".0")
        if setting.kind is tuple:
            usual = ""
            more.setdefault("placeholder", "As in the model's example")
        text = self.text(key, label, usual, **more).strip()
        return None if is_blank and not text else setting_from(setting, text, Numbers())


def _told_apart(options: Mapping[str, str]) -> dict[str, str]:
    """Streamlit knows an option by its text, and takes the last of those that share one."""
    counts = Counter(options.values())
    return {key: text if counts[text] == 1 else f"{text} ({key})" for key, text in options.items()}
